//! Extends the 32-bit counter into the local time, and counts the events that were dropped.

use tckf_abi::{Target, registers as r};
use tckf_builder::{Builder, Expr, Value, Var, shared};

use super::counts;
use crate::long::Long;
use crate::{INTEGER, REMAINDER};

pub(super) const TRIM: Var = shared(r::COUNT_TRIM);
pub(super) const WRAP: f64 = (1_u64 << 32) as f64;
const NUMBERS: f64 = 65_536.0;

/// The local time in which the counter counts as far as it usually does in `time`.
pub(super) fn trimmed(p: &mut Builder, time: Var) -> Var {
    if p.target() == Target::Basic { time } else { p.eval(time + time.fine(TRIM)) }
}

/// The inverse of that. Each round gains two digits and a half.
pub(super) fn untrimmed(p: &mut Builder, time: Expr) -> Expr {
    if p.target() == Target::Basic {
        return time;
    }
    let time = p.eval(time);
    (0..4).fold(time, |guess, _| p.eval(time - guess.fine(TRIM))).into()
}

pub(super) struct Counter {
    /// The local time of the event's count.
    pub(super) now: Long,
    pub(super) count: Var,
    /// The number that the next event should have, or negative before the first.
    expected: Var,
}

impl Counter {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { now: Long::state(p), count: p.state(INTEGER), expected: p.state_at(-1.0, INTEGER) }
    }

    /// Gives the time since the last event. Events come a little out of order, so it may be
    /// negative, and the tick keeps it far below half a turn of the counter.
    pub(super) fn advance(&self, p: &mut Builder) -> Var {
        let (count, number, overflows) = (shared(r::EVENT_COUNT), shared(r::EVENT_NUMBER), shared(r::OVERFLOWS));
        let change = p.eval(count - self.count);
        p.set_if(change.below(-WRAP / 2.0), change, change + WRAP);
        p.set_if(change.above(WRAP / 2.0), change, change - WRAP);
        p.set(self.count, count);
        let one_count = p.constant(counts(1.0), REMAINDER + 32);
        let elapsed = p.eval(change * one_count);
        let elapsed = trimmed(p, elapsed);
        p.set(self.now.remainder, self.now.remainder + elapsed);
        self.now.carry(p);

        let dropped = p.eval(number - self.expected);
        p.set_if(dropped.negative(), dropped, dropped + NUMBERS);
        p.set_if(!self.expected.negative(), overflows, overflows + dropped);
        p.set(self.expected, number + 1.0);
        elapsed
    }
}
