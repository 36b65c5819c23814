//! Undoes what a linuxptp servo has done to its clock.

use tckf_model::Time;

use super::steering::Steering;
use crate::record::Correction;

/// The states `s0` and `s1`. Higher ones are locked.
const UNLOCKED: u8 = 0;
const JUMP: u8 = 1;
const STABLE: u8 = 3;
/// This many lines in a row in state `s3` with a `freq` of zero are the sign of `write_phase_mode`.
const PHASE_MODE_LINES: u64 = 8;
/// A slip leaves the offset this near to whole seconds from the last one, in seconds.
const SLIP_SLACK: f64 = 0.1;
/// A free-running `freq` is the offset's slope, to within this share and this many ppb of rounding.
const SLOPE_SHARE: f64 = 0.05;
const SLOPE_PPB: f64 = 2.0;

/// The numbers of one line.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Reading {
    pub(super) offset: Time,
    pub(super) state: u8,
    pub(super) ppb: f64,
}

impl Reading {
    pub(super) fn is_unlocked(self) -> bool {
        self.state <= JUMP
    }
}

#[derive(Default)]
pub(super) struct Servo {
    steering: Steering,
    pub(super) last: Option<(Time, Reading)>,
    has_steered: bool,
    runs_free: bool,
    lines_at_zero: u64,
    /// The last free-running offset of a clock that follows pulses, and the whole seconds by which it had slipped.
    last_free: Option<Time>,
    slip: Time,
    slips: u64,
    /// A topic and a remark that have yet to reach the notes.
    pub(super) remark: Option<(&'static str, String)>,
}

impl Servo {
    /// What gives the offset that the clock would have had with no servo.
    pub(super) fn undo(&mut self, time: Time, reading: Reading) -> Correction {
        if let Some((then, before)) = self.last.replace((time, reading)).filter(|_| !self.has_steered) {
            self.judge_start(before, reading, time - then);
        }
        let correction = self.steering.until(time);
        // An unlocked servo leaves the clock as it is.
        if reading.state != UNLOCKED {
            (self.has_steered, self.steering.slowing) = (true, reading.ppb / 1e9);
        }
        if reading.state == JUMP {
            self.steering.taken += reading.offset;
        }
        self.lines_at_zero = if reading.state == STABLE && reading.ppb == 0.0 { self.lines_at_zero + 1 } else { 0 };
        if self.lines_at_zero == PHASE_MODE_LINES {
            let text = "freq stays at 0 in state s3, as it does with write_phase_mode. The hardware then steers the \
                clock and the log does not say how, so the skew there is not the oscillator's";
            self.remark = Some(("warning", text.into()));
        }
        correction
    }

    /// A pulse does not say which second it starts. That comes from a sentence or another clock, and may slip.
    pub(super) fn undo_slips(&mut self, offset: Time, correction: Correction) -> Correction {
        let free = offset + correction.taken - self.slip;
        let jump = free - self.last_free.unwrap_or(free);
        let whole = jump.rounded(0);
        let is_slip = whole != Time::ZERO && (jump - whole).abs().seconds() < SLIP_SLACK;
        if is_slip {
            (self.slip, self.slips) = (self.slip + whole, self.slips + 1);
            let text =
                format!("{}, each of whole seconds in the numbering of the pulses, taken off the offsets", self.slips);
            self.remark = Some(("slips", text));
        }
        self.last_free = Some(if is_slip { free - whole } else { free });
        Correction { taken: correction.taken - self.slip, ..correction }
    }

    /// Before a servo locks, `freq` is the correction that it found in place, and does not change.
    /// With `free_running 1` the state is `s0` too, but `freq` is a measurement, and is not applied.
    fn judge_start(&mut self, before: Reading, now: Reading, interval: Time) {
        let slope = (now.offset - before.offset).seconds() / interval.seconds() * 1e9;
        let is_slope = (slope - now.ppb).abs() <= SLOPE_SHARE * now.ppb.abs() + SLOPE_PPB;
        self.runs_free |= now.state == UNLOCKED && now.ppb != before.ppb;
        let is_applied = !self.runs_free && (now.state != UNLOCKED || !is_slope || self.steering.slowing != 0.0);
        self.steering.slowing = if is_applied { before.ppb / 1e9 } else { 0.0 };
    }

    pub(super) fn verdict(&self) -> &'static str {
        if self.has_steered || self.steering.taken != Time::ZERO {
            "undone, from the logged frequencies and steps"
        } else {
            "none to undo, because the servo has not acted"
        }
    }
}
