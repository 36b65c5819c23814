use std::io::{self, Write};

use anyhow::Result;
use tckf_driver::Device;
use tckf_model::{Estimate, Time};

use super::arguments::Arguments;
use crate::commands::holder::Holder;
use crate::console::pipe::messages;
use crate::output::outputs::Outputs;
use crate::output::summary::Seconds;

/// All that the command tells the user.
pub struct Log {
    outputs: Outputs,
    /// The number of exchanges that were used, and the sum of their round trips in seconds.
    pub round_trips: (u64, f64),
    notice: String,
    pub holder: Holder,
}

impl Log {
    pub fn new(arguments: &Arguments) -> Result<Self> {
        let outputs = Outputs::create(arguments.output.as_deref(), arguments.metrics.serve()?)?;
        Ok(Self { outputs, round_trips: (0, 0.0), notice: String::new(), holder: Holder::open(&arguments.port) })
    }

    pub fn estimate(&mut self, estimate: &Estimate, device: &Device) -> Result<()> {
        self.outputs.add(estimate, None)?;
        self.outputs.flush(device.link_counts())
    }

    pub fn round_trip(&mut self, time: Time) {
        self.round_trips = (self.round_trips.0 + 1, self.round_trips.1 + time.seconds());
    }

    /// Says what the command is doing, unless that was the last thing said.
    pub fn notice(&mut self, notice: String) -> io::Result<()> {
        if notice != self.notice {
            writeln!(messages(), "{notice}")?;
            self.notice = notice;
        }
        Ok(())
    }

    pub fn finish(mut self, device: &Device) -> Result<()> {
        let (mut out, counts) = (messages(), device.link_counts());
        self.outputs.flush(counts)?;
        write!(out, "{}", self.outputs.summary)?;
        if let (count @ 1.., sum) = self.round_trips {
            let mean = Seconds(sum / count as f64);
            writeln!(out, "round trip: {mean} on average, of which up to half may be an error in the offset")?;
        }
        Ok(writeln!(
            out,
            "serial line: {} retries, {} damaged frames, {} lost reports",
            counts.retries, counts.bad_frames, counts.lost_reports
        )?)
    }
}
