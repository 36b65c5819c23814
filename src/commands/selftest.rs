use std::io::{self, Write};
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use tckf_driver::formats::Seconds;
use tckf_driver::{
    BitTrue, ClockSettings, Device, FlashProgram, Input, Path, RecordState, Report, Sample, Sensor, Source, Target,
    registers,
};
use tckf_model::Time;
use tckf_sim::Scenario;

use crate::output::board;

/// Check a board, and print a report to paste into a bug report
///
/// Join the pulse output to edge input 1 with a wire: on an iCEBreaker, pins 3 and 2 of PMOD 1A. The test takes a few
/// seconds, in which the output is not the time. Then the board starts again as at power-up.
#[derive(clap::Args)]
pub struct Arguments {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: String,
}

const WORDS: u64 = 64;
const SAMPLES: usize = 1000;
const PULSES: usize = 100;
/// It divides a second, and is no whole number of counts, so the rounding of the pulses averages out.
const PULSE_PERIOD: f64 = 1.0 / 199.0;
const PATIENCE_WITH_PULSE: Duration = Duration::from_secs(2);
/// A jumper and two pads take a few nanoseconds, and a count is 5.2.
const LONGEST_LOOP: f64 = 100e-9;
const MOST_SPREAD: f64 = 11e-9;

/// What a check found, unless it failed.
enum Finding {
    Passed(String),
    Skipped(&'static str),
}

type Check = fn(&mut Device) -> Result<Finding>;

pub fn run(Arguments { port }: &Arguments) -> Result<()> {
    let (mut device, mut out) = (Device::open(port)?, io::stdout());
    // A reset is a fault to report.
    device.set_recovery(None);
    let engine = format!("{:?}", device.identity()?.engine).to_lowercase();
    let (version, system) = (env!("CARGO_PKG_VERSION"), [std::env::consts::OS, std::env::consts::ARCH].join(" "));
    writeln!(out, "tckf {version} on {system}, {port} at {} baud, {engine} engine", device.baud())?;
    let checks: [(&str, Check); 5] =
        [("link", link), ("engine", self::engine), ("pulse", pulse), ("sensor", sensor), ("flash", flash)];
    let mut failed = Vec::new();
    for (name, check) in checks {
        let (verdict, words) = match check(&mut device) {
            Ok(Finding::Passed(words)) => ("ok", words),
            Ok(Finding::Skipped(words)) => ("skipped", words.into()),
            Err(cause) => {
                failed.push(name);
                ("FAILED", format!("{cause:#}"))
            }
        };
        writeln!(out, "{name:<7} {verdict:<8} {words}")?;
    }
    if let Ok(Some(status)) = device.board_status() {
        writeln!(out, "{}", board::oscillator(&status).0)?;
    }
    ensure!(failed.is_empty(), "these checks failed: {}", failed.join(", "));
    Ok(())
}

/// Writes words to a register, and reads each back.
fn link(device: &mut Device) -> Result<Finding> {
    device.load_self_tuning(None, Path::default())?;
    let before = device.identity()?.bad_frames;
    for index in 0..WORDS {
        let word = Seconds::from_bits((index.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ 0x7e7d) as i64);
        device.write(registers::T1_SECONDS, word)?;
        ensure!(device.read(registers::T1_SECONDS)? == word, "a word came back changed");
    }
    let (counts, damaged) = (device.link_counts(), device.identity()?.bad_frames.wrapping_sub(before));
    let damaged = counts.bad_frames + u64::from(damaged);
    let words = format!("{WORDS} words came back, with {damaged} damaged frames and {} retries", counts.retries);
    ensure!(damaged == 0, words);
    Ok(Finding::Passed(words))
}

fn engine(device: &mut Device) -> Result<Finding> {
    let Some(scenario) = Scenario::named("holdover") else { bail!("the test's scenario is missing") };
    let samples: Vec<Sample> = scenario.steps(1).take(SAMPLES).map(|step| step.sample).collect();
    let mut model = match device.identity()?.engine {
        Target::Basic => {
            BitTrue::for_program(tckf_driver::self_tuning_program(tckf_abi::Target::Basic), Path::default())?
        }
        Target::Extended => BitTrue::self_tuning(None, Path::default())?,
    };
    device.load_self_tuning(None, Path::default())?;
    let (expected, found) = (model.update_all(&samples)?, device.update_all(&samples)?);
    if let Some(row) = (0..samples.len()).find(|&row| found.get(row) != expected.get(row)) {
        bail!("row {row} is {:?}, and the bit-true model has {:?}", found.get(row), expected[row]);
    }
    Ok(Finding::Passed(format!("{} estimates equal the bit-true model's", samples.len())))
}

/// With no samples the time of day is the local time, so a pulse leaves on a whole period of that.
fn pulse(device: &mut Device) -> Result<Finding> {
    let mut settings = ClockSettings::default();
    (settings.source, settings.output_period) = (Source::Paired, Time::from_seconds(PULSE_PERIOD));
    (settings.period, settings.dac) = (Time::from_seconds(0.02), tckf_driver::DacChoice::None);
    device.start_clock(&settings, None)?;
    device.wait_until(Duration::from_millis(50), |_| Ok(false))?;
    device.subscribe(true)?;
    let (mut delays, mut heard) = (Vec::new(), Instant::now());
    while delays.len() < PULSES && heard.elapsed() < PATIENCE_WITH_PULSE {
        if let Some(Report::Stamp(stamp)) = device.next_report(PATIENCE_WITH_PULSE)?
            && stamp.input == Input::Edge(1)
        {
            let local = stamp.local.seconds();
            delays.push(local - (local / PULSE_PERIOD).round() * PULSE_PERIOD);
            heard = Instant::now();
        }
    }
    device.subscribe(false)?;
    ensure!(delays.len() == PULSES, "{} of {PULSES} pulses came back: join `pulse` to `edge_1`", delays.len());
    let mean = delays.iter().sum::<f64>() / PULSES as f64;
    let spread = delays.iter().fold(0.0, |most: f64, delay| most.max((delay - mean).abs()));
    let words = format!(
        "the loop's delay is {:.1} ns, and {PULSES} pulses are within {:.1} ns of that",
        mean * 1e9,
        spread * 1e9
    );
    ensure!(mean.abs() < LONGEST_LOOP && spread < MOST_SPREAD, words);
    Ok(Finding::Passed(words))
}

/// The clock of the last check is still running, and has had time to search.
fn sensor(device: &mut Device) -> Result<Finding> {
    let Some(clock) = device.clock_status()? else { bail!("the clock did not start") };
    match (clock.sensor, clock.celsius) {
        (Sensor::Absent, _) => Ok(Finding::Skipped("none answers")),
        (Sensor::BusStuck, _) => bail!("the I2C bus is held low, or has no pull-ups"),
        (sensor, Some(celsius)) if (-55.0..=150.0).contains(&celsius) => {
            Ok(Finding::Passed(format!("the {} reads {celsius:.2} °C", format!("{sensor:?}").to_uppercase())))
        }
        (_, reading) => bail!("its reading is {reading:?}"),
    }
}

/// Boots from the flash, and saves again the record that came back from it.
fn flash(device: &mut Device) -> Result<Finding> {
    device.reboot()?;
    match device.identity()?.flash {
        FlashProgram::Sound => {}
        FlashProgram::NotUsed => return Ok(Finding::Skipped("this board's program is in its bitstream")),
        _ => bail!("its program is missing or damaged: run `tckf flash`"),
    }
    let mut record = None;
    device.wait_until(Duration::from_secs(2), |device| {
        record = device.board_status()?.map(|status| status.record).filter(|&record| record != RecordState::Unused);
        Ok(record.is_some())
    })?;
    match record {
        None => return Ok(Finding::Skipped("its program is sound, but is no clock that keeps a record")),
        Some(RecordState::TooNew) => return Ok(Finding::Skipped("its program is sound, and its record is too new")),
        _ => device.save_record()?,
    }
    if record == Some(RecordState::Empty) {
        device.clear_record()?;
        device.reboot()?;
    }
    Ok(Finding::Passed("its program is sound, and a record was written and read back".into()))
}
