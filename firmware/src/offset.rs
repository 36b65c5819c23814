//! The offset and its prediction, which every program keeps in the registers that it reports.

use tckf_abi::registers::{self as r, verdict};
use tckf_builder::{Builder, Condition, Value, Var, shared};

use super::INTERVAL;
use super::long::Long;

pub(super) const OFFSET: Long = Long { seconds: shared(r::OFFSET_SECONDS), remainder: shared(r::OFFSET_REMAINDER) };
pub(super) const PREDICTED: Long =
    Long { seconds: shared(r::PREDICTED_SECONDS), remainder: shared(r::PREDICTED_REMAINDER) };
pub(super) const MEASURED: Long =
    Long { seconds: shared(r::MEASURED_SECONDS), remainder: shared(r::MEASURED_REMAINDER) };
pub(super) const VERDICT: Var = shared(r::VERDICT);

/// Whether an offset has drifted so far that a [carry](Long::carry) is due.
pub(super) fn carry_is_due(p: &mut Builder, offset: Long) -> Condition {
    p.decide(offset.remainder.abs().above(64.0))
}

/// Answers a sample that must not touch the filter, with the last estimate as it stands, and a
/// prediction for `elapsed` after it.
pub(super) fn turn_away(p: &mut Builder, elapsed: Var) {
    p.set(PREDICTED.seconds, OFFSET.seconds);
    p.set(PREDICTED.remainder, OFFSET.remainder + shared(r::SKEW).fine(elapsed));
    p.set(VERDICT, verdict::REJECTED);
}

/// Answers a sample whose stamps make no sense.
pub(super) fn refuse(p: &mut Builder, has_estimate: Condition) {
    let no_time = p.constant(0.0, INTERVAL);
    turn_away(p, no_time);
    p.set_if(!has_estimate, VERDICT, verdict::REJECTED + verdict::NO_PREDICTION + verdict::NO_ESTIMATE);
}

/// Takes the status out of the verdict, which makes it `acquiring`, and keeps the flag.
pub(super) fn clear_status(p: &mut Builder) {
    let plain = p.decide(VERDICT.below(verdict::BAD_TEMPERATURE));
    p.set(VERDICT, verdict::ACQUIRING + verdict::BAD_TEMPERATURE);
    p.set_if(plain, VERDICT, verdict::ACQUIRING);
}
