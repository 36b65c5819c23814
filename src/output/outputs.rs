//! Everywhere that an estimate goes.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use tckf_driver::{BoardStatus, ClockStatus, Device, LinkCounts, NetworkStatus};
use tckf_model::{Estimate, Time};
use tckf_trace::EstimateWriter;

use crate::console::files;
use crate::console::pipe::messages;
use crate::output::metrics::{Metrics, Snapshot};
use crate::output::summary::Summary;

/// The metrics of the Ethernet port and the DAC are read from the board this often.
const BOARD_INTERVAL: Duration = Duration::from_secs(1);

pub struct Outputs {
    writer: EstimateWriter<BufWriter<Box<dyn Write>>>,
    name: String,
    metrics: Option<Metrics>,
    pub summary: Summary,
    pub clock: Option<ClockStatus>,
    pub output_error: Option<f64>,
    /// The state of the Ethernet port and of the oscillator, after the time at which they were read.
    board: Option<(Instant, Option<NetworkStatus>, Option<BoardStatus>)>,
}

impl Outputs {
    /// Writes rows to the file, or else to standard output.
    pub fn create(file: Option<&Path>, metrics: Option<Metrics>) -> Result<Self> {
        Self::with_columns(files::create(file)?, &[], metrics)
    }

    /// Writes rows with `more` columns to an output that has this name.
    pub fn with_columns(
        (output, name): (Box<dyn Write>, String),
        more: &[&str],
        metrics: Option<Metrics>,
    ) -> Result<Self> {
        let writer = EstimateWriter::with_columns(BufWriter::new(output), more).context(name.clone())?;
        Ok(Self { writer, name, metrics, summary: Summary::default(), clock: None, output_error: None, board: None })
    }

    pub fn add(&mut self, estimate: &Estimate, true_offset: Option<Time>) -> Result<()> {
        self.add_with(estimate, true_offset, &[])
    }

    pub fn add_with(&mut self, estimate: &Estimate, true_offset: Option<Time>, more: &[String]) -> Result<()> {
        self.summary.add(estimate, true_offset);
        self.summary.rejections.take_alarm().map_or(Ok(()), |alarm| writeln!(messages(), "{alarm}"))?;
        self.writer.write_with(estimate, more).with_context(|| self.name.clone())
    }

    /// Reads the state of the board's Ethernet port and its DAC, if the metrics need that. They change without any estimate.
    pub fn watch_board(&mut self, device: &mut Device) -> Result<()> {
        if self.metrics.is_some() && self.board.is_none_or(|(read, ..)| read.elapsed() > BOARD_INTERVAL) {
            self.board = Some((Instant::now(), device.network_status()?, device.board_status()?));
        }
        Ok(())
    }

    /// Brings the metrics and the output up to date.
    pub fn flush(&mut self, link: LinkCounts) -> Result<()> {
        if let Some(metrics) = &self.metrics {
            let (network, board) = self.board.map_or((None, None), |(_, network, board)| (network, board));
            metrics.publish(Snapshot {
                summary: self.summary.clone(),
                link,
                clock: self.clock,
                output_error: self.output_error,
                network,
                board,
            });
        }
        self.writer.flush().with_context(|| self.name.clone())
    }
}
