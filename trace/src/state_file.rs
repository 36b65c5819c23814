//! State files: what the self-tuning filter has learned, in TOML with a version and a checksum.

use std::io;
use std::path::Path;

use serde::{Deserialize, Serialize};
use tckf_model::Learned;

use crate::document::Document;
use crate::{Error, WholeFile};

const VERSION: u32 = 2;
const CHECKSUM_KEY: &str = "checksum = ";

#[derive(Deserialize)]
struct Versioned {
    tckf_state: u32,
}

/// The fields of [`Learned`]. Those with a default are new in version 2.
#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    tckf_state: u32,
    noise_sd: f64,
    least_noise_sd: f64,
    fixed_share: f64,
    wander: f64,
    horizon: f64,
    skew: f64,
    anchor_local: Option<f64>,
    anchor_ref: Option<f64>,
    warmth: [f64; 2],
    curve: [f64; 7],
    sensor_doubt: f64,
    slow_means: [f64; 4],
    covariance: [[f64; 9]; 9],
    #[serde(default)]
    slow_curve: [f64; 5],
    #[serde(default)]
    slow_covariance: [[f64; 12]; 5],
    #[serde(default)]
    ageing: f64,
    #[serde(default)]
    ageing_sd: f64,
    #[serde(default)]
    levels: [f64; 10],
    #[serde(default)]
    band_length: f64,
    #[serde(default)]
    band_counts: [f64; 9],
    #[serde(skip_serializing, rename = "checksum")]
    _checksum: String,
}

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
    if let Ok(Versioned { tckf_state: version @ (0 | 3..) }) = document.parse() {
        return refuse(&format!("the state has version {version}, and this tckf reads versions 1 to {VERSION}"));
    }
    // Comments do not count either, so a user may note where the state is from.
    let text: String = document.text().lines().filter_map(|line| line.split('#').next()).collect();
    let text = text.trim_end();
    if text.rfind(CHECKSUM_KEY).is_none_or(|at| text[at..] != checksum_line(&text[..at])) {
        return refuse("this is not a whole state file: its checksum is missing or wrong");
    }

    let keys: Keys = document.parse()?;
    let mut learned = Learned::default();
    (learned.noise_sd, learned.least_noise_sd, learned.fixed_share) =
        (keys.noise_sd, keys.least_noise_sd, keys.fixed_share);
    (learned.wander, learned.horizon, learned.skew) = (keys.wander, keys.horizon, keys.skew);
    (learned.anchors, learned.warmth, learned.curve) = ([keys.anchor_local, keys.anchor_ref], keys.warmth, keys.curve);
    (learned.sensor_doubt, learned.slow_means, learned.covariance) =
        (keys.sensor_doubt, keys.slow_means, keys.covariance);
    (learned.slow_curve, learned.slow_covariance) = (keys.slow_curve, keys.slow_covariance);
    (learned.ageing, learned.ageing_sd) = (keys.ageing, keys.ageing_sd);
    (learned.levels, learned.band_length, learned.band_counts) = (keys.levels, keys.band_length, keys.band_counts);
    if keys.tckf_state == 1 {
        migrate(&mut learned);
    }
    if learned.is_sound() { Ok(learned) } else { refuse("the state holds a value that no filter can reach") }
}

/// Gives the values of version 1 today's meanings.
fn migrate(learned: &mut Learned) {
    // The curve's third term lagged by twice the second's time, and now lags by four times. Moving two
    // thirds of it to the second keeps both the slope and the mean lag.
    let share_out = |terms: &mut [f64]| (terms[1], terms[2]) = (terms[1] + terms[2] * 2.0 / 3.0, terms[2] / 3.0);
    share_out(&mut learned.curve);
    for _ in 0..2 {
        learned.covariance.iter_mut().for_each(|row| share_out(&mut row[2..]));
        learned.covariance = std::array::from_fn(|i| learned.covariance.map(|row| row[i]));
    }
    // The last mean was of another smoothing. Equal means claim no return to the mean, until one is learned.
    learned.slow_means[3] = learned.slow_means[2];
}

/// Writes a state file. The old one stays whole until the new one is on the disk.
pub fn write_state(path: &Path, learned: &Learned) -> Result<(), Error> {
    let &Learned { noise_sd, least_noise_sd, fixed_share, wander, horizon, skew, warmth, curve, .. } = learned;
    let &Learned { anchors: [anchor_local, anchor_ref], sensor_doubt, slow_means, covariance, .. } = learned;
    let keys = Keys {
        tckf_state: VERSION,
        noise_sd,
        least_noise_sd,
        fixed_share,
        wander,
        horizon,
        skew,
        anchor_local,
        anchor_ref,
        warmth,
        curve,
        sensor_doubt,
        slow_means,
        covariance,
        slow_curve: learned.slow_curve,
        slow_covariance: learned.slow_covariance,
        ageing: learned.ageing,
        ageing_sd: learned.ageing_sd,
        levels: learned.levels,
        band_length: learned.band_length,
        band_counts: learned.band_counts,
        _checksum: String::new(),
    };
    let write = || {
        let text = toml::to_string(&keys).map_err(io::Error::other)?;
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
