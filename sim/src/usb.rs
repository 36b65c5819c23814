//! A stream of samples through a USB bridge and a board's line, counted in simulated time.

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::protocol::{BAUD, FLAG, line_time};
use tckf_driver::{Device, Error, Recovery, Transport};
use tckf_model::Sample;

use crate::Chip;
use crate::uart::BATCH;

/// An FTDI bridge holds bytes for the host this long at most. Here it holds every byte that long.
const LATENCY: Duration = Duration::from_millis(16);

/// How well a stream used the line, from its first byte to its last estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LineUse {
    /// The share of that time for which the busier direction carried frames. Padding does not count.
    pub share: f64,
    /// In simulated seconds.
    pub samples_per_second: f64,
    /// Requests that were sent again.
    pub retries: u64,
}

#[derive(Clone, Copy, Default)]
struct Meter {
    now: Duration,
    /// To the chip and from it: the bytes of frames, and whether a frame is open.
    directions: [(usize, bool); 2],
}

impl Meter {
    fn count(&mut self, direction: usize, bytes: &[u8]) {
        let (count, is_open) = &mut self.directions[direction];
        for &byte in bytes {
            *count += usize::from(*is_open || byte != FLAG);
            *is_open = byte != FLAG;
        }
    }
}

struct Bridge {
    chip: Box<dyn Chip>,
    /// What the chip has sent, with the time at which the host gets it.
    held: VecDeque<(Duration, Vec<u8>)>,
    meter: Arc<Mutex<Meter>>,
}

impl Transport for Bridge {
    fn name(&self) -> &str {
        "the simulated bridge"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.meter.lock().unwrap_or_else(PoisonError::into_inner).count(0, bytes);
        self.chip.feed(bytes);
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        let mut meter = self.meter.lock().unwrap_or_else(PoisonError::into_inner);
        let end = meter.now + wait;
        while meter.now < end {
            if let Some((_, due)) = self.held.pop_front_if(|(due, _)| *due <= meter.now) {
                bytes.extend(due);
                break;
            }
            // A chip that stops early has nothing to do for the rest of the moment.
            let mut sent = Vec::new();
            self.chip.work(&mut sent);
            meter.now += Duration::from_secs(BATCH as u64) / CLOCK_HZ;
            meter.count(1, &sent);
            self.held.extend((!sent.is_empty()).then_some((meter.now + LATENCY, sent)));
        }
        Ok(())
    }
}

impl LineUse {
    /// Streams the samples to a chip from [`Backend::on_board_line`](crate::Backend::on_board_line).
    pub fn of(chip: Box<dyn Chip>, samples: &[Sample]) -> Result<Self, Error> {
        let meter = Arc::<Mutex<Meter>>::default();
        let mut device = Device::connect(Bridge { chip, held: VecDeque::new(), meter: meter.clone() })?;
        // As on a real port. The first sample makes the driver look at the chip, which is not the stream.
        device.set_recovery(Some(Recovery::default()));
        let (first, samples) = samples.split_at(samples.len().min(1));
        device.update_all(first)?;
        let read = || *meter.lock().unwrap_or_else(PoisonError::into_inner);
        let start = read();
        device.update_all(samples)?;
        let (end, retries) = (read(), device.link_counts().retries);
        let [out, back] = [0, 1].map(|direction| end.directions[direction].0 - start.directions[direction].0);
        let elapsed = end.now - start.now;
        let samples_per_second = samples.len() as f64 / elapsed.as_secs_f64();
        Ok(Self { share: line_time(out.max(back), BAUD).div_duration_f64(elapsed), samples_per_second, retries })
    }
}
