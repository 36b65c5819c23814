//! How long a board takes from an input at its pins to the result, in seconds of true time.

use std::error::Error;
use std::io;
use std::time::Duration;

use tckf_abi::protocol::FLAG;
use tckf_driver::{ClockSettings, Device, Source, Transport};
use tckf_model::{ClockModel, Path, Sample, Time};

use super::{Oscillator, Rig};

const EXACT: Oscillator = Oscillator { skew: 0.0, drift: 0.0 };

/// A line that leaves out the driver's padding, so that its last bit is the frame's.
struct Unpadded<T>(T);

impl<T: Transport> Transport for Unpadded<T> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut bytes = bytes.to_vec();
        bytes.dedup_by(|next, last| [*next, *last] == [FLAG; 2]);
        self.0.send(&bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        self.0.receive(bytes, wait)
    }
}

/// For each sample, from the last stop bit of its frame to the first start bit of the reply. That takes in the
/// check of the frame, copying the sample in, the update, and copying the estimate out.
pub fn reply_delays(model: &ClockModel, samples: &[Sample]) -> Result<Vec<f64>, Box<dyn Error + Send + Sync>> {
    let rig = Rig::new(&[(EXACT, 0)])?;
    rig.connect(0)?.load_model(model, Path::default())?;
    let mut device = Device::connect(Unpadded(rig.port(0)))?;
    let delay = |sample| {
        rig.run_until(rig.now() + 2e-5);
        device.update(sample)?;
        let [(_, last_bit), (first_bit, _)] = rig.bench().boards[0].bursts;
        Ok(first_bit - last_bit)
    };
    samples.iter().map(delay).collect()
}

/// The longest time from a pulse at the pin to the end of the run that filters it and moves the next output pulse.
pub fn correction_delay(pulses: u32) -> Result<f64, Box<dyn Error + Send + Sync>> {
    const PERIOD: f64 = 2e-3;
    let (rig, mut settings) = (Rig::new(&[(EXACT, 1)])?, ClockSettings::default());
    (settings.source, settings.period) = (Source::Pulse, Time::from_seconds(PERIOD).rounded(12));
    settings.output_period = settings.period;
    rig.connect(0)?.start_clock(&settings, None)?;
    // Up to 20 ns of jitter, which is enough for the filter to have a noise to learn.
    let (start, jitter) = (rig.now() + PERIOD / 2.0, |index: u32| f64::from(index * index * 7 % 23) * 1e-9);
    let rises: Vec<f64> = (0..pulses).map(|index| start + f64::from(index) * PERIOD + jitter(index)).collect();
    rig.drive(0, rises.iter().flat_map(|&rise| [(rise, true), (rise + PERIOD / 10.0, false)]));
    rig.run_until(start + f64::from(pulses) * PERIOD);

    let bench = rig.bench();
    let (runs, _) = bench.boards[0].run_edges.as_chunks();
    // The runs for ticks and for the output pulse are far shorter.
    let delay = |&rise: &f64| {
        let soon = runs.iter().filter(|[began, _]| (rise..rise + PERIOD / 2.0).contains(began));
        soon.max_by(|one, other| (one[1] - one[0]).total_cmp(&(other[1] - other[0]))).map(|[_, ended]| ended - rise)
    };
    // The first few only start the train, and are not filtered.
    rises.iter().skip(4).filter_map(delay).reduce(f64::max).ok_or("the engine never ran".into())
}
