//! State files: what the self-tuning filter has learned, in TOML with a version and a checksum.

use std::io;
use std::path::Path;

use tckf_model::Learned;
use tckf_model::tuning::{ERROR_ROWS, OLD_ERROR_TIMES, Tuning};
use toml::{Table, Value};

use crate::document::Document;
use crate::{Error, WholeFile};

const VERSION: i64 = 3;
const VERSION_KEY: &str = "tckf_state";
const CHECKSUM_KEY: &str = "checksum = ";
/// TOML has no value for a missing anchor, so each has a key of its own. The other keys are the fields of [`Learned`].
const ANCHOR_KEYS: [&str; 2] = ["anchor_local", "anchor_ref"];

/// The line that ends a file with this text. White space does not count, so an editor may change it.
fn checksum_line(text: &str) -> String {
    let ink: Vec<u8> = text.bytes().filter(|byte| !byte.is_ascii_whitespace()).collect();
    format!("{CHECKSUM_KEY}\"{:08x}\"", crc32fast::hash(&ink))
}

/// Reads a state file. One that is damaged, cut short or from a later version is refused.
pub fn read_state(path: &Path) -> Result<Learned, Error> {
    let file = path.display().to_string();
    let document = Document::open(path, &file)?;
    let refuse = |cause: &str| Err(Error::new(&file, None, cause));
    let version = document.parse::<Table>().ok().and_then(|keys| keys.get(VERSION_KEY)?.as_integer());
    if let Some(version) = version.filter(|version| !(1..=VERSION).contains(version)) {
        return refuse(&format!("the state has version {version}, and this tckf reads versions 1 to {VERSION}"));
    }
    // Comments do not count either, so a user may note where the state is from.
    let text: String = document.text().lines().filter_map(|line| line.split('#').next()).collect();
    let text = text.trim_end();
    if text.rfind(CHECKSUM_KEY).is_none_or(|at| text[at..] != checksum_line(&text[..at])) {
        return refuse("this is not a whole state file: its checksum is missing or wrong");
    }

    let mut keys: Table = document.parse()?;
    let anchors = ANCHOR_KEYS.map(|key| keys.remove(key).and_then(|anchor| anchor.as_float()));
    keys.retain(|key, _| ![VERSION_KEY, "checksum"].contains(&key));
    if version < Some(VERSION) {
        migrate_keys(&mut keys);
    }
    let mut learned: Learned = match keys.try_into() {
        Ok(learned) => learned,
        Err(error) => return refuse(error.message()),
    };
    learned.anchors = anchors;
    if version < Some(VERSION) {
        migrate_from_2(&mut learned);
    }
    if version == Some(1) {
        migrate_from_1(&mut learned);
    }
    if learned.is_sound() { Ok(learned) } else { refuse("the state holds a value that no filter can reach") }
}

/// Gives an earlier version today's keys, and its lists today's lengths.
fn migrate_keys(keys: &mut Table) {
    keys.remove("fixed_share");
    if let Some(Value::Array(means)) = keys.get_mut("slow_means") {
        means.truncate(2);
    }
    if let Some(Value::Array(levels)) = keys.get_mut("levels") {
        levels.insert(levels.len().saturating_sub(OLD_ERROR_TIMES.len()), 0.0.into());
    }
    // Both lack the range, and version 1 all that only the full build learns.
    for (key, zeros) in Table::try_from(Learned::default()).unwrap_or_default() {
        keys.entry(key).or_insert(zeros);
    }
}

/// Gives the values of version 2 today's meanings.
fn migrate_from_2(learned: &mut Learned) {
    // The reference's errors faded over times, and now over measurements. Each keeps its size.
    let errors = learned.levels.iter_mut().rev().zip(OLD_ERROR_TIMES.iter().rev().zip(ERROR_ROWS.iter().rev()));
    errors.for_each(|(level, (time, rows))| *level *= (time / rows).sqrt());
    // The curve was learned at least between its anchor and the last temperature.
    learned.warmth_range = [learned.warmth[0].min(0.0), learned.warmth[0].max(0.0)];
    // This was the filter's own floor, where the stamps were fine.
    if learned.least_noise_sd <= 2.0 * Tuning::DEFAULT.least_noise {
        learned.least_noise_sd = 0.0;
    }
}

/// The same for what only version 1 has.
fn migrate_from_1(learned: &mut Learned) {
    // The curve's third term lagged by twice the second's time, and now lags by four times. Moving two
    // thirds of it to the second keeps both the slope and the mean lag.
    let share_out = |terms: &mut [f64]| (terms[1], terms[2]) = (terms[1] + terms[2] * 2.0 / 3.0, terms[2] / 3.0);
    share_out(&mut learned.curve);
    for _ in 0..2 {
        learned.covariance.iter_mut().for_each(|row| share_out(&mut row[2..]));
        learned.covariance = std::array::from_fn(|i| learned.covariance.map(|row| row[i]));
    }
}

/// Writes a state file. The old one stays whole until the new one is on the disk.
pub fn write_state(path: &Path, learned: &Learned) -> Result<(), Error> {
    let write = || {
        let anchors = ANCHOR_KEYS.into_iter().zip(learned.anchors);
        let anchors = anchors.filter_map(|(key, anchor)| Some(format!("{key} = {}\n", Value::from(anchor?))));
        let fields = toml::to_string(learned).map_err(io::Error::other)?;
        let text = format!("{VERSION_KEY} = {VERSION}\n{}{fields}", anchors.collect::<String>());
        WholeFile::prepare(path)?.write(&format!("{text}{}\n", checksum_line(&text)))
    };
    write().map_err(|cause| Error::new(&path.display().to_string(), None, format!("the state was not saved: {cause}")))
}

#[cfg(test)]
mod tests {
    use tckf_model::{Measurement, Sample, SelfTuning, Status, Time};

    use super::*;

    fn reopened(learned: &Learned) -> Learned {
        let folder = tempfile::tempdir().unwrap();
        write_state(&folder.path().join("s.toml"), learned).unwrap();
        read_state(&folder.path().join("s.toml")).unwrap()
    }

    #[test]
    fn all_that_was_learned_is_saved() {
        let mut filter = SelfTuning::new(Default::default());
        for second in (0..3000).map(f64::from) {
            let offset = 1e-5 * second + 6e-5 * (second / 200.0).sin() + 2e-8 * (second * second).sin();
            let (time, offset) = (Time::from_seconds(second), Time::from_seconds(offset));
            let temp_local = Some(25.0 + (second / 200.0).cos());
            filter.update(&Sample { measurement: Measurement::Offset { time, offset }, temp_local, temp_ref: None });
        }
        let learned = filter.learned().unwrap();
        assert!(learned.levels[0] > 0.0 && learned.slow_curve[0] != 0.0 && learned.band_counts[0] > 0.0);
        assert_eq!(reopened(&learned), learned);
    }

    #[test]
    fn version_1_keeps_its_noise_its_slope_and_its_lag_and_locks_at_once() {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/data/state-1.toml");
        #[derive(serde::Deserialize)]
        struct Keys {
            noise_sd: f64,
            wander: f64,
            skew: f64,
            curve: [f64; 7],
            covariance: [[f64; 9]; 9],
        }
        let old: Keys = toml::from_str(&std::fs::read_to_string(&path).unwrap()).unwrap();
        let new = read_state(&path).unwrap();
        assert_eq!((new.noise_sd, new.wander, new.skew), (old.noise_sd, old.wander, old.skew));
        let sum = |curve: [f64; 7], weights: [f64; 3]| (0..3).map(|term| curve[term] * weights[term]).sum::<f64>();
        assert!((sum(new.curve, [1.0; 3]) / sum(old.curve, [1.0; 3]) - 1.0).abs() < 1e-9);
        assert!((sum(new.curve, [0.0, 16.0, 64.0]) / sum(old.curve, [0.0, 16.0, 32.0]) - 1.0).abs() < 1e-9);
        let slope_variance = |c: [[f64; 9]; 9]| c[2..5].iter().flat_map(|row| &row[2..5]).sum::<f64>();
        assert!((slope_variance(new.covariance) / slope_variance(old.covariance) - 1.0).abs() < 1e-6);
        assert_eq!(reopened(&new), new);

        let mut filter = SelfTuning::resume(&new, Default::default());
        let statuses = [0.0, 1.0].map(|second| {
            let (time, offset) = (Time::from_seconds(second), Time::from_seconds(new.skew * second));
            filter.update(&Measurement::Offset { time, offset }.into()).status
        });
        assert_eq!(statuses, [Status::Acquiring, Status::Locked]);
    }
}
