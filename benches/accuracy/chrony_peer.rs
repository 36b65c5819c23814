//! Runs the real chronyd on a trace, in the simulated world of `chrony_world.c`. It adjusts no clock.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, iter};

use anyhow::{Context, Result, ensure};
use tckf_model::Time;
use tckf_sim::Step;
use tempfile::TempDir;

use crate::exchange::Exchange;
use crate::trace::Trace;

/// What the library writes when it is loaded.
const GREETING: &[u8] = b"simulate";
const ATTOSECONDS: i128 = 1_000_000_000_000_000_000;
/// From NTP's epoch to Unix's.
const NTP_EPOCH: i128 = 2_208_988_800 * ATTOSECONDS;

/// Options for the `server` line, and whether the crystal's true curve is typed into `tempcomp`.
#[derive(Clone)]
pub struct Setting {
    options: String,
    compensated: bool,
}

impl Setting {
    /// The help that a user who knew the scenario could give. The first is none. If the user has
    /// `chosen` options, only those are tried.
    pub fn all(trace: &Trace, chosen: &[String]) -> Vec<Self> {
        let mut options =
            ["", "minsamples 3 maxsamples 4", "minsamples 16", "minsamples 64"].map(String::from).to_vec();
        options.extend([4, 16, 64, 256].map(|samples| format!("filter {samples}")));
        if trace.is_queued {
            let mut trips: Vec<f64> = trace.steps.iter().filter_map(Exchange::of).map(|it| 2.0 * it.delay).collect();
            trips.sort_by(f64::total_cmp);
            let trip = |share: f64| trips[(share * trips.len() as f64) as usize].abs();
            let weighed = format!("mindelay {:e} maxdelaydevratio 1e6", trip(0.01));
            for limit in [0.005, 0.01, 0.1, 0.3].map(trip) {
                options.extend(["", "maxsamples 16", &weighed].map(|more| format!("maxdelay {limit:e} {more}")));
            }
            options.extend(["maxdelayquant 0.05", "maxdelaydevratio 0.5"].map(String::from));
        }
        let options = if chosen.is_empty() { &options } else { chosen };
        let setting = |options: &String, compensated| Self { options: options.clone(), compensated };
        let compensated = options.iter().filter(|_| trace.curve.is_some()).map(|options| setting(options, true));
        options.iter().map(|options| setting(options, false)).chain(compensated).collect()
    }

    pub fn describe(&self) -> String {
        format!("{}{}", self.options, if self.compensated { " tempcomp" } else { "" })
    }
}

pub struct Chronyd {
    program: PathBuf,
    /// Holds the compiled library.
    folder: TempDir,
}

/// One row, as chronyd lives through it.
struct Turn {
    row: usize,
    /// The local clock when the poll leaves, and when its answer arrives.
    local: [Time; 2],
    /// The server's stamps, unless the row is lost.
    server: Option<[Time; 2]>,
}

fn nanoseconds(time: Time) -> [u8; 8] {
    ((time.attoseconds() / 1_000_000_000) as i64).to_ne_bytes()
}

fn to_ntp(time: Time) -> u64 {
    (((time.attoseconds() + NTP_EPOCH) << 32) / ATTOSECONDS) as u64
}

fn from_ntp(stamp: u64) -> Time {
    Time::from_attoseconds(((i128::from(stamp) * ATTOSECONDS) >> 32) - NTP_EPOCH)
}

/// chronyd sleeps through the last of a run of lost rows. It polls at most once a second while it has no
/// answer, and would otherwise miss the first exchange that works. It also loses an answer that comes after its next poll.
fn turns(steps: &[Step], period: f64) -> Vec<Turn> {
    let turn = |(row, step): (usize, &Step)| {
        let (middle, exchange) = (step.sample.measurement.time() + step.offset, Exchange::of(step));
        if exchange.is_none() && steps.get(row + 1).and_then(Exchange::of).is_some() {
            return None;
        }
        // The local clock keeps the true time of the row, so a wild stamp's error goes to the server's.
        let half = Time::from_seconds(exchange.map_or(0.0, |it| it.delay.abs().min(period / 4.0)));
        let local = [middle - half, middle + half].map(|time| time.rounded(9));
        let server = exchange.map(|Exchange { offset, delay }| {
            let delay = Time::from_seconds(delay);
            [local[0] - offset + delay, local[1] - offset - delay]
        });
        Some(Turn { row, local, server })
    };
    let mut turns: Vec<Turn> = steps.iter().enumerate().rev().filter_map(turn).collect();
    turns.dedup_by(|earlier, later| earlier.local[1] >= later.local[0]);
    turns.reverse();
    turns
}

fn script(turns: &[Turn], steps: &[Step]) -> Vec<u8> {
    let start = nanoseconds(turns[0].local[0] - Time::from_seconds(2.0));
    let mut celsius = 25_f64;
    let words = |turn: &Turn| {
        let [received, sent] = turn.server.map_or([0; 2], |stamps| stamps.map(to_ntp)).map(u64::to_ne_bytes);
        celsius = steps[turn.row].sample.temp_local.unwrap_or(celsius);
        [nanoseconds(turn.local[0]), nanoseconds(turn.local[1]), received, sent, celsius.to_ne_bytes()]
    };
    iter::once(start).chain(turns.iter().flat_map(words)).flatten().collect()
}

fn configuration(trace: &Trace, setting: &Setting, folder: &Path) -> String {
    // Its timers run out in half a period, so that each is due when it wakes for a row.
    let (poll, folder) = (trace.period.log2().floor() - 1.0, folder.display());
    let mut text = format!(
        "server 127.0.0.2 minpoll {poll} maxpoll {poll} {}\nclockprecision 1e-9\nallow 127.0.0.3\nnoclientlog\n\
         port 123\nacquisitionport 123\ncmdport 0\nbindcmdaddress /\npidfile {folder}/pid\n",
        setting.options
    );
    if let Some(curve) = trace.curve.filter(|_| setting.compensated) {
        let [linear, square] = curve.map(|skew| skew * -1e6);
        // It takes only ±10 ppm, and a parabola lies to one side of zero.
        let constant = if square == 0.0 { 0.0 } else { -9.0 * square.signum() };
        text += &format!("tempcomp {folder}/celsius {} 25 {constant} {linear} {square}\n", trace.period / 2.0);
    }
    text
}

impl Chronyd {
    /// Finds chronyd where `scripts/unpack-chrony` puts it or on the path, and compiles its world.
    pub fn find() -> Result<Self> {
        let root = Path::new(env!("CARGO_MANIFEST_DIR"));
        let path = env::var_os("PATH").unwrap_or_default();
        let folders =
            [root.join("target/chrony/usr/sbin"), "/usr/sbin".into()].into_iter().chain(env::split_paths(&path));
        let program = folders.map(|folder| folder.join("chronyd")).find(|program| program.is_file());
        let program = program.context("there is no chronyd: run scripts/unpack-chrony, or give --no-chrony")?;
        let chronyd = Self { program, folder: tempfile::tempdir()? };

        let mut compiler = Command::new("cc");
        compiler.args(["-O2", "-shared", "-fPIC", "-o"]).arg(chronyd.library());
        let compiled = compiler.arg(root.join("benches/accuracy/chrony_world.c")).status().context("cc")?;
        ensure!(compiled.success(), "chrony_world.c did not compile");
        let greeting = chronyd.command().arg("--version").stdin(Stdio::null()).output()?.stdout;
        ensure!(greeting.starts_with(GREETING), "chronyd did not load the simulated world");
        Ok(chronyd)
    }

    fn library(&self) -> PathBuf {
        self.folder.path().join("world.so")
    }

    fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        command.env("LD_PRELOAD", self.library());
        command
    }

    /// chronyd's own estimate of the offset before each row: the time that it serves, against its raw clock.
    pub fn predictions(&self, trace: &Trace, setting: &Setting) -> Result<Vec<Option<Time>>> {
        let steps = &trace.steps;
        let (turns, folder) = (turns(steps, trace.period), tempfile::tempdir()?);
        let file = |name: &str| folder.path().join(name);
        fs::write(file("script"), script(&turns, steps))?;
        fs::write(file("chrony.conf"), configuration(trace, setting, folder.path()))?;
        fs::write(file("celsius"), "25\n")?;
        let user = Command::new("id").arg("-un").output()?.stdout;
        let mut command = self.command();
        command
            .args(["-x", "-d", "-4", "-L", "2", "-U", "-u", str::from_utf8(&user)?.trim(), "-f"])
            .arg(file("chrony.conf"));
        command.envs(setting.compensated.then(|| ("TCKF_THERMOMETER", file("celsius"))));
        let output = command.stdin(File::open(file("script"))?).output()?;
        let words = output.stdout.strip_prefix(GREETING).unwrap_or_default().as_chunks().0;
        let outcomes: Vec<[u64; 3]> = words.as_chunks().0.iter().map(|words| words.map(u64::from_ne_bytes)).collect();
        ensure!(outcomes.len() == turns.len(), "chronyd stopped: {}", String::from_utf8_lossy(&output.stderr));

        // A setting that starves it of samples makes it poll less, as it would in the field. The default must not.
        let missed = iter::zip(&turns, &outcomes).filter(|(turn, [.., polled])| turn.server.is_some() && *polled == 0);
        let is_fair = !setting.options.is_empty() || missed.count() < steps.len() / 200;
        ensure!(is_fair, "chronyd did not poll for over 0.5% of the exchanges");
        Ok(estimates(steps, &turns, &outcomes))
    }
}

/// Between two turns its estimate is a straight line, from its second answer in one to its first in the next.
fn estimates(steps: &[Step], turns: &[Turn], outcomes: &[[u64; 3]]) -> Vec<Option<Time>> {
    let mut predictions = vec![None; steps.len()];
    for (pair, outcomes) in turns.windows(2).zip(outcomes.windows(2)) {
        // If it did not poll, no answer arrived, and no time passed in its turn.
        let has_polled = outcomes[0][2] != 0;
        let (start, end) = (pair[0].local[usize::from(has_polled)], pair[1].local[0]);
        let (first, last) = (start - from_ntp(outcomes[0][1]), end - from_ntp(outcomes[1][0]));
        let slope = (last - first).seconds() / (end - start).seconds();
        for row in pair[0].row + 1..=pair[1].row {
            let local = steps[row].sample.measurement.time() + steps[row].offset;
            predictions[row] = Some(last + Time::from_seconds(slope * (local - end).seconds()));
        }
    }
    predictions
}
