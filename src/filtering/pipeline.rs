//! Moves rows from the reader through the filter to the outputs.

use std::collections::VecDeque;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;
use tckf_model::Estimate;
use tckf_report::{Recording, Truth};
use tckf_trace::Row;

use crate::console::{interrupt, progress};
use crate::filtering::filter::Filter;
use crate::filtering::retrain::Retrainer;
use crate::output::outputs::Outputs;

/// Rows in a batch. The reader may be two batches ahead of the filter.
const READ_AHEAD: usize = 2048;
/// How often a busy run brings its outputs up to date, and a quiet one looks for Ctrl-C.
const BEAT: Duration = Duration::from_millis(100);

/// The rows that the reader's thread has sent.
struct Rows {
    channel: Receiver<Result<Row, tckf_trace::Error>>,
    /// They are taken in batches. Taking one from a full channel would wake the reader for each.
    batch: VecDeque<Result<Row, tckf_trace::Error>>,
}

pub struct Pipeline {
    pub filter: Filter,
    pub retrainer: Option<Retrainer>,
    pub outputs: Outputs,
    pub recording: Option<Recording>,
}

/// What the reader has for the filter.
enum Input {
    Row(Row),
    Quiet,
    /// There will be no more: the input is over, or bad, or the user has had enough.
    End(Result<()>),
}

fn next(rows: &mut Rows, wait: Duration) -> Input {
    if interrupt::requested() {
        return Input::End(Ok(()));
    }
    if rows.batch.is_empty() {
        rows.batch.extend(rows.channel.try_iter().take(READ_AHEAD));
    }
    match rows.batch.pop_front().map_or_else(|| rows.channel.recv_timeout(wait), Ok) {
        Ok(Ok(row)) => Input::Row(row),
        Ok(Err(error)) => Input::End(Err(error.into())),
        Err(RecvTimeoutError::Timeout) => Input::Quiet,
        Err(RecvTimeoutError::Disconnected) => Input::End(Ok(())),
    }
}

impl Pipeline {
    /// Runs to the end of the input. Whatever ends it, the estimates so far have been written.
    pub fn run(
        &mut self,
        reader: impl Iterator<Item = Result<Row, tckf_trace::Error>> + Send + 'static,
        progress: &progress::Rows,
    ) -> Result<()> {
        // The reader has a thread of its own, so that estimates are not held up while a live input is quiet.
        let (sender, channel) = mpsc::sync_channel(READ_AHEAD);
        let mut reader = progress.count_rows(reader);
        thread::spawn(move || reader.try_for_each(|row| sender.send(row).ok()));
        let streamed = self.stream(&mut Rows { channel, batch: VecDeque::new() }, progress);
        progress.clear();
        self.outputs.flush(self.filter.link_counts())?;
        streamed
    }

    /// Keeps the filter's window full while there are rows.
    fn stream(&mut self, rows: &mut Rows, progress: &progress::Rows) -> Result<()> {
        let (mut in_flight, mut end, mut flushed) = (VecDeque::new(), None, Instant::now());
        loop {
            // A new model is loaded between two samples, with none in flight.
            while end.is_none() && self.filter.has_room() && (in_flight.is_empty() || !self.retraining_is_due()) {
                match next(rows, Duration::ZERO) {
                    Input::Row(row) => in_flight.push_back(self.submit(row)?),
                    Input::Quiet => break,
                    Input::End(result) => end = Some(result),
                }
            }
            if let Some((row, estimate)) = in_flight.pop_front().zip(self.filter.next_estimate()?) {
                self.take(&row, &estimate, in_flight.is_empty())?;
                if flushed.elapsed() > BEAT {
                    flushed = self.flush(progress)?;
                }
                continue;
            }
            if let Some(result) = end {
                return result;
            }
            flushed = self.flush(progress)?;
            match next(rows, BEAT) {
                Input::Row(row) => in_flight.push_back(self.submit(row)?),
                Input::Quiet => {}
                Input::End(result) => return result,
            }
        }
    }

    fn retraining_is_due(&self) -> bool {
        self.retrainer.as_ref().is_some_and(Retrainer::is_due)
    }

    fn submit(&mut self, row: Row) -> Result<Row> {
        self.filter.submit(&row.sample)?;
        self.retrainer.iter_mut().for_each(|retrainer| retrainer.add(&row.sample));
        Ok(row)
    }

    fn take(&mut self, row: &Row, estimate: &Estimate, is_latest: bool) -> Result<()> {
        self.outputs.add(estimate, row.true_offset)?;
        self.outputs.summary.add_exchange(&row.sample.measurement, estimate);
        if let Some(recording) = &mut self.recording {
            recording.add(&row.sample, estimate, Truth { offset: row.true_offset, skew: row.true_skew });
        }
        match &mut self.retrainer {
            Some(retrainer) if is_latest && retrainer.is_due() => retrainer.retrain(&mut self.filter, estimate),
            _ => Ok(()),
        }
    }

    fn flush(&mut self, progress: &progress::Rows) -> Result<Instant> {
        progress.show(self.outputs.summary.rows());
        self.outputs.flush(self.filter.link_counts())?;
        Ok(Instant::now())
    }
}
