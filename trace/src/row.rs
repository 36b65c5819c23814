//! What every format is read into.

use tckf_model::{Measurement, Sample, Time};

use crate::{BreakCause, Error};

/// One row of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// What a filter may see.
    pub sample: Sample,
    /// The true offset, if the trace knows it.
    pub true_offset: Option<Time>,
    /// The true skew, if the trace knows it.
    pub true_skew: Option<f64>,
}

impl Row {
    /// A row with its truth.
    pub fn with_truth(sample: Sample, true_offset: Time, true_skew: f64) -> Self {
        Self { sample, true_offset: Some(true_offset), true_skew: Some(true_skew) }
    }
}

impl From<Measurement> for Row {
    fn from(measurement: Measurement) -> Self {
        Self { sample: measurement.into(), true_offset: None, true_skew: None }
    }
}

/// A row, and where it came from.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) row: Row,
    /// Zero if the format has no lines.
    pub(crate) line: u64,
    /// The frequency that is integrated over the time since the last row to give the offset, if one is.
    pub(crate) frequency: Option<f64>,
    /// The break between the row before and this one, if the file shows one.
    pub(crate) break_before: Option<BreakCause>,
    /// The clock's servo has not locked.
    pub(crate) is_unlocked: bool,
}

impl Entry {
    pub(crate) fn new(row: impl Into<Row>, line: u64) -> Self {
        Self { row: row.into(), line, frequency: None, break_before: None, is_unlocked: false }
    }

    pub(crate) fn time(&self) -> Time {
        self.row.sample.measurement.time()
    }
}

/// What a file's numbers are, which decides the advice when they look wrong.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quantity {
    /// A table of times and offsets.
    Offsets,
    /// A table of t1 and t2, or of all four stamps.
    Stamps,
    /// One column of offsets.
    Phases,
    Frequencies,
    /// Pulses, logs and captures, whose units are known.
    Other,
}

/// What is known of a file before its rows are read.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) quantity: Quantity,
    /// The time between rows, where no stamps decide it.
    pub(crate) period: Option<Time>,
    /// The place of a lone column of values in its line, counted from 1, and whether time tags stand before it.
    pub(crate) place: usize,
    pub(crate) has_tags: bool,
}

impl From<Quantity> for Layout {
    fn from(quantity: Quantity) -> Self {
        Self { quantity, period: None, place: 1, has_tags: false }
    }
}

/// The reader of one format.
pub(crate) trait Rows: Send {
    fn next_entry(&mut self) -> Result<Option<Entry>, Error>;
}
