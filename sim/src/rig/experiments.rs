//! Locks a simulated board to each source, and times its output pin against the truth.

use std::error::Error;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_driver::{ClockSettings, Source, SyncPairing};
use tckf_model::Time;

use super::{Oscillator, Rig, Thermometer, ethernet_frame, ptp_message};

/// The errors of a board's output pulses, in seconds, once it has had a third of the run to settle.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Figures {
    /// How many pulses count.
    pub pulses: usize,
    /// Their mean error.
    pub mean: f64,
    /// Their root mean square error, which includes the mean.
    pub rms: f64,
}

type Outcome = Result<Figures, Box<dyn Error + Send + Sync>>;

impl Figures {
    fn of(pulses: &[f64], from: f64, to: f64, error: impl Fn(f64) -> f64) -> Self {
        let errors: Vec<f64> = pulses
            .iter()
            .filter(|&&time| (from + (to - from) / 3.0..to).contains(&time))
            .map(|&time| error(time))
            .collect();
        let mean = |values: &mut dyn Iterator<Item = f64>| values.sum::<f64>() / errors.len() as f64;
        Self {
            pulses: errors.len(),
            mean: mean(&mut errors.iter().copied()),
            rms: mean(&mut errors.iter().map(|error| error * error)).sqrt(),
        }
    }

    /// Against the true times `origin` plus whole periods.
    fn on_grid(pulses: &[f64], origin: f64, end: f64, period: f64) -> Self {
        Self::of(pulses, origin, end, |time| time - origin - ((time - origin) / period).round() * period)
    }
}

fn settings(source: Source, period: f64) -> ClockSettings {
    let mut settings = ClockSettings::default();
    (settings.source, settings.period) = (source, Time::from_seconds(period).rounded(12));
    settings.output_period = settings.period;
    settings
}

/// A crystal whose skew changes by 1 ppb over the run, as a real one does in a minute or two.
fn oscillator(skew: f64, period: f64, periods: usize) -> Oscillator {
    Oscillator { skew, drift: 1e-9 / (period * periods as f64) }
}

/// A pulse train with 10 ns of jitter. With a period of 1 s the board runs on its straps alone.
pub fn pulse(period: f64, periods: usize, seed: u64) -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let rig = Rig::new(&[(oscillator(23.7e-6, period, periods), 1)])?;
    if period != 1.0 {
        rig.connect(0)?.start_clock(&settings(Source::Pulse, period), None)?;
    }
    let origin = rig.now() + period * random.random_range(0.05..0.2);
    let rises =
        (0..periods).map(|index| origin + index as f64 * period + 10e-9 * random.sample::<f64, _>(StandardNormal));
    rig.drive(0, rises.flat_map(|rise| [(rise, true), (rise + period / 10.0, false)]));
    let end = origin + (periods as f64 - 0.5) * period;
    rig.run_until(end);
    let from = if period == 1.0 { origin + 3.0 * period } else { origin };
    Ok(Figures::on_grid(&rig.pulses(0), from, end, period))
}

/// Two boards 80 ppm apart on 10 m of wire that loses a fifth of its frames. The truth is the
/// reference's own output pin.
pub fn wire(period: f64, periods: usize, seed: u64) -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let (follower, reference) = (oscillator(47.3e-6, period, periods), Oscillator { skew: -32.7e-6, drift: 0.0 });
    let rig = Rig::new(&[(follower, 2), (reference, 3)])?;
    rig.set_wire(48.1e-9, move || random.random_bool(0.2));
    for board in [1, 0] {
        rig.set_thermometer(board, Some(Thermometer::tmp117(0x48, 21.0 + board as f64)));
        if period != 1.0 {
            rig.connect(board)?.start_clock(&settings(Source::Straps, period), None)?;
        }
    }
    let (start, end) = (rig.now(), rig.now() + periods as f64 * period);
    rig.run_until(end + period);
    let truth = rig.pulses(1);
    let nearest = |time: f64| truth.iter().map(|pulse| time - pulse).min_by(|a, b| a.abs().total_cmp(&b.abs()));
    Ok(Figures::of(&rig.pulses(0), start, end, |time| nearest(time).unwrap_or(f64::INFINITY)))
}

/// Two-step Syncs through a transparent clock, with the driver pairing them.
pub fn rmii(period: f64, periods: usize, seed: u64) -> Outcome {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let rig = Rig::new(&[(oscillator(-18.9e-6, period, periods), 0)])?;
    let mut device = rig.connect(0)?;
    device.start_clock(&settings(Source::Paired, period), None)?;
    device.subscribe(true)?;

    let origin = rig.now() + period * random.random_range(0.2..0.4);
    let frame = |message: [u8; 44]| {
        ethernet_frame(&[&[1, 0x1b, 0x19, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0x88, 0xf7], &message[..]].concat())
    };
    for index in 0..periods {
        let (sent, held) = ((index as f64 + random.random_range(0.3..0.4)) * period, random.random_range(1e-6..2e-5));
        let timestamp = Time::from_seconds(1.7e9) + Time::from_seconds(sent);
        let correction = Time::from_seconds(held) + timestamp
            - Time::from_attoseconds(timestamp.attoseconds() / 1_000_000_000 * 1_000_000_000);
        rig.receive_frame(origin + sent + held, &frame(ptp_message(0, true, index as u16, Time::ZERO, correction)));
        rig.receive_frame(
            origin + sent + held + 3e-5,
            &frame(ptp_message(8, false, index as u16, timestamp, Time::ZERO)),
        );
    }
    let (mut pairing, end) = (SyncPairing::default(), origin + periods as f64 * period);
    while rig.now() < end {
        if let Some(measurement) = device.next_report(Duration::from_secs(1))?.and_then(|report| pairing.take(&report))
        {
            device.update(&measurement.into())?;
        }
    }
    Ok(Figures::on_grid(&rig.pulses(0), origin, end, period))
}
