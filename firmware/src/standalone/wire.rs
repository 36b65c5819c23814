//! The two-way exchange between two boards. The follower asks, and the reference answers.

use tckf_abi::capture::{PHASES, latency};
use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Flag, Label, Value, Var, shared};

use super::counter::trimmed;
use super::discipline::Discipline;
use super::{STAMP, counts};
use crate::REMAINDER;
use crate::long::Long;
use crate::measurement::{T1, T2, T3, T4};

/// A frame is ordered this many clocks ahead, which leaves time for one update to come first.
const LEAD: f64 = 6000.0;

const TAG: Var = shared(r::WIRE_TAG);

/// A register of the frame that has arrived, which has the layout of the one that is sent.
fn heard<F: fixed::traits::Fixed>(register: r::Register<F>) -> Var {
    shared(register).moved_to(r::EVENT_HEAD.address + 1 + (register.address - r::WIRE_TAG.address))
}

pub(super) struct Wire {
    /// When the follower's last request left.
    asked: Long,
    /// It has yet to be answered.
    awaiting: Flag,
}

impl Wire {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { asked: Long::state(p), awaiting: p.stored_flag() }
    }

    /// Orders the frame, and gives the local time from the event until its start bit.
    fn send(p: &mut Builder) -> Var {
        let count = shared(r::EVENT_COUNT);
        let clock = p.eval(count * (1.0 / f64::from(PHASES)) + LEAD);
        p.set(shared(r::WIRE_SEND), clock);
        let one_count = p.constant(counts(1.0), REMAINDER + 32);
        let wait = p.eval((clock * f64::from(PHASES) - count) * one_count + counts(latency::WIRE));
        trimmed(p, wait)
    }

    /// Sends a request. The condition holds if the one before it was answered.
    pub(super) fn ask(&self, p: &mut Builder) -> Condition {
        let was_awaited = p.remember(self.awaiting.is_raised());
        let wait = Self::send(p);
        p.set(TAG, TAG.abs() + 1.0);
        self.awaiting.raise(p);
        self.asked.set(p, STAMP);
        p.set(self.asked.remainder, STAMP.remainder + wait);
        !was_awaited
    }

    /// Answers a request, in the board's time of day.
    pub(super) fn answer(&self, p: &mut Builder, discipline: &Discipline) {
        p.when(heard(r::WIRE_TAG).above(0.0), |p| {
            let wait = Self::send(p);
            p.set(TAG, -heard(r::WIRE_TAG));
            p.set(shared(r::WIRE_SECONDS), STAMP.seconds - discipline.shown.seconds + shared(r::EPOCH));
            p.set(shared(r::WIRE_REMAINDER), STAMP.remainder - discipline.shown.remainder);
            p.set(shared(r::WIRE_TURNAROUND), wait - wait.fine(discipline.rate));
            p.set(shared(r::WIRE_TEMPERATURE), shared(r::TEMPERATURE));
        });
    }

    /// Jumps to `feed` with a sample if this frame answers the last request.
    pub(super) fn hear(&self, p: &mut Builder, feed: Label) {
        p.when(self.awaiting.is_raised(), |p| {
            p.when((heard(r::WIRE_TAG) + TAG).zero(), |p| {
                let arrived = Long { seconds: heard(r::WIRE_SECONDS), remainder: heard(r::WIRE_REMAINDER) };
                p.set(T1.seconds, arrived.seconds);
                p.set(T1.remainder, arrived.remainder + heard(r::WIRE_TURNAROUND));
                [(T2, STAMP), (T3, self.asked), (T4, arrived)].into_iter().for_each(|(stamp, time)| stamp.set(p, time));
                p.set(shared(r::TEMP_REF), heard(r::WIRE_TEMPERATURE));
                p.set(shared(r::KIND), kind::TWO_WAY);
                self.awaiting.lower(p);
                p.jump(feed);
            });
        });
    }
}
