//! The offset and its prediction, which every program keeps in the registers that it reports.

use super::measurement::Long;
use super::{INTEGER, REMAINDER, SECONDS};
use crate::builder::{Builder, Condition, Value, Var, shared};
use crate::registers::{self as r, verdict};

pub(super) const OFFSET: Long = Long { seconds: shared(r::OFFSET_SECONDS), remainder: shared(r::OFFSET_REMAINDER) };
pub(super) const PREDICTED: Long =
    Long { seconds: shared(r::PREDICTED_SECONDS), remainder: shared(r::PREDICTED_REMAINDER) };
pub(super) const VERDICT: Var = shared(r::VERDICT);

/// Whether the offset has drifted so far that [`carry`] is due.
pub(super) fn carry_is_due(p: &mut Builder) -> Condition {
    p.decide(OFFSET.remainder.abs().above(64.0))
}

/// Moves the whole seconds out of a remainder.
pub(super) fn carry(p: &mut Builder, value: Long) {
    let whole = p.eval(value.remainder.in_format(INTEGER).in_format(SECONDS));
    p.set(value.seconds, value.seconds + whole);
    p.set(value.remainder, value.remainder - whole.in_format(REMAINDER));
}

/// Answers a sample that must not touch the filter, with the last estimate as it stands, and a
/// prediction for `elapsed` after it.
pub(super) fn turn_away(p: &mut Builder, elapsed: Var) {
    p.set(PREDICTED.seconds, OFFSET.seconds);
    p.set(PREDICTED.remainder, OFFSET.remainder + shared(r::SKEW).fine(elapsed));
    p.set(VERDICT, verdict::REJECTED);
    p.halt();
}
