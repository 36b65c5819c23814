//! A simulated chip, seen from its serial port.

use std::io;
use std::time::Duration;

use tckf_abi::Target;
use tckf_driver::Transport;
use tckf_model::Time;

/// Anything that answers the host's protocol.
pub trait Chip: Send {
    /// Puts bytes on the line to the chip.
    fn feed(&mut self, bytes: &[u8]);

    /// Works for a moment, and appends what the chip sent. Says whether there is more to do.
    fn work(&mut self, sent: &mut Vec<u8>) -> bool;

    /// Sets the rate of the host's end of the line, if the simulation has one.
    fn set_baud(&mut self, _baud: u32) -> bool {
        false
    }

    /// Lets time pass, for a chip that has a source of its own or a load that has stalled.
    fn pass(&mut self, _time: Duration) {}

    /// Tells such a chip the host's date, before any time has passed.
    fn set_date(&mut self, _date: Time) {}

    /// How long after the last bytes were fed a real line would deliver what the chip then sent.
    /// It is zero unless the host is timing it.
    fn take_line_time(&mut self) -> Duration {
        Duration::ZERO
    }

    /// What it has sent on its NMEA time output since the last call, if it has a GNSS receiver.
    fn take_time_output(&mut self) -> Option<Vec<u8>> {
        None
    }

    /// Puts a frame on its Ethernet port, if it has one. The frame has no checksum.
    fn receive_frame(&mut self, _frame: &[u8]) {}

    /// The frames that it has sent there since the last call.
    fn take_frames(&mut self) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// The part of its flash from the first record on, if a host can see that. Bytes past the end are erased.
    fn records(&self) -> &[u8] {
        &[]
    }

    /// Pulls the antenna of its GNSS receiver, or puts it back.
    fn pull_antenna(&mut self, _is_pulled: bool) {}

    /// Which engine it has.
    fn engine(&self) -> Target {
        Target::Extended
    }

    /// Its green and its red LED. Only a circuit has them.
    fn lights(&self) -> (bool, bool) {
        (false, false)
    }

    /// The clock cycles of each run of the engine since the last call. Only a circuit counts them.
    fn take_run_cycles(&mut self) -> Vec<u32> {
        Vec::new()
    }
}

/// Joins a driver to a simulated chip with no port between them.
pub struct InProcess(pub Box<dyn Chip>);

impl Transport for InProcess {
    fn name(&self) -> &str {
        "the simulated chip"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.feed(bytes);
        Ok(())
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<bool> {
        Ok(self.0.set_baud(baud))
    }

    /// The wait is in the chip's time, so there is no need to sit it out.
    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        const SLICES: u32 = 16;
        let before = bytes.len();
        for _ in 0..=SLICES {
            while self.0.work(bytes) && bytes.len() == before {}
            if bytes.len() > before {
                break;
            }
            self.0.pass(wait / SLICES);
        }
        Ok(())
    }
}
