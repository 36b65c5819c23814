//! The places where a record's offsets stop being comparable with those before.

use std::fmt;

use tckf_model::Time;

/// The first row after a break.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Break {
    /// Its line, if the format has lines.
    pub line: Option<u64>,
    /// Its time.
    pub time: Time,
    /// What happened before it.
    pub cause: BreakCause,
}

/// Why a record is broken.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BreakCause {
    /// The stamps go back, as when a counter or a logger restarts.
    Restart,
    /// The host's uptime starts again.
    Reboot,
    /// A servo has lost its lock, or found it.
    Lock,
    /// The file itself declares a discontinuity.
    Discontinuity,
    /// The stamps leap ahead by more than a record can hold, as when a host's date is first set.
    NewEpoch,
    /// The offset jumps by far more than its noise.
    Jump,
}

impl BreakCause {
    /// One word, for programs.
    pub fn name(self) -> &'static str {
        self.words().0
    }

    fn words(self) -> (&'static str, &'static str) {
        match self {
            Self::Restart => ("restart", "the stamps go back, as after a restart"),
            Self::Reboot => ("reboot", "the host has rebooted"),
            Self::Lock => ("lock", "the servo's lock was lost or found"),
            Self::Discontinuity => ("discontinuity", "the file declares a discontinuity"),
            Self::NewEpoch => ("new_epoch", "the stamps leap to another epoch"),
            Self::Jump => ("jump", "the offset jumps"),
        }
    }
}

/// A time without the zeros at its end.
pub(crate) fn shown(time: Time) -> String {
    time.to_string().trim_end_matches('0').trim_end_matches('.').into()
}

/// Where a row is, for a message. Its time is one that `--from` and `--to` take.
pub(crate) fn place(line: Option<u64>, time: Time) -> String {
    let time = shown(time);
    line.map_or(format!("time {time}"), |line| format!("line {line} (time {time})"))
}

impl fmt::Display for Break {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "at {} {}", place(self.line, self.time), self.cause.words().1)
    }
}
