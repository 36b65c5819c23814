//! The samples of a log or a capture, which may have several clocks.

use tckf_model::{Measurement, Time};

use crate::{BreakCause, Error};

/// What is said of a clock whose log does not show its steering.
pub(crate) const STILL_STEERED: &str =
    "not undone, because it is not recorded. If the clock was being steered, the skew is what the steering left";

/// A sample of one clock.
pub(crate) struct Record {
    /// Words that tell the clock from the others.
    pub(crate) clock: String,
    pub(crate) standing: Standing,
    pub(crate) measurement: Measurement,
    /// What became of the clock's steering.
    pub(crate) steering: &'static str,
    /// The steering, where the log records it.
    pub(crate) correction: Option<Correction>,
    /// A topic and a remark, for the notes if this clock is chosen.
    pub(crate) remark: Option<(&'static str, String)>,
    pub(crate) line: u64,
    /// The break between the clock's last sample and this one, if the log shows one.
    pub(crate) break_before: Option<BreakCause>,
    /// The clock's servo has not locked.
    pub(crate) is_unlocked: bool,
}

/// What a daemon has done to its clock.
#[derive(Clone, Copy)]
pub(crate) struct Correction {
    /// Adding this to the logged offset gives the free-running one.
    pub(crate) taken: Time,
    /// The rate at which the clock was slowed since the last sample.
    pub(crate) slowing: f64,
}

/// A clock's claim to be the one that is meant.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Standing {
    First,
    Second,
    /// Second, and a first one is about to appear.
    Waiting,
}

impl Record {
    pub(crate) fn new(clock: &str, measurement: Measurement, steering: &'static str) -> Self {
        let clock = clock.chars().filter(|character| !character.is_control()).take(200).collect();
        Self {
            clock,
            standing: Standing::First,
            measurement,
            steering,
            correction: None,
            remark: None,
            line: 0,
            break_before: None,
            is_unlocked: false,
        }
    }
}

/// The samples of all clocks.
pub(crate) trait Records: Send + 'static {
    fn next_record(&mut self) -> Result<Option<Record>, Error>;
}
