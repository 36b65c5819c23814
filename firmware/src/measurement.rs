//! From a sample's stamps to its time, its measured offset and the path delay.

use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Label, Value, Var, shared};

use crate::long::Long;
use crate::{REMAINDER, SKEW};

pub(super) const T1: Long = Long { seconds: shared(r::T1_SECONDS), remainder: shared(r::T1_REMAINDER) };
pub(super) const T2: Long = Long { seconds: shared(r::T2_SECONDS), remainder: shared(r::T2_REMAINDER) };
pub(super) const T3: Long = Long { seconds: shared(r::T3_SECONDS), remainder: shared(r::T3_REMAINDER) };
pub(super) const T4: Long = Long { seconds: shared(r::T4_SECONDS), remainder: shared(r::T4_REMAINDER) };
const KIND: Var = shared(r::KIND);

/// The mean path delay follows about this many exchanges.
pub(super) const DELAY_MEMORY: f64 = 64.0;

pub(super) struct Measurement {
    /// The reference time at which it holds.
    pub(super) time: Long,
    /// The measured offset. It means nothing for a lost exchange.
    pub(super) offset: Long,
    pub(super) two_way: Condition,
    /// t4 - t1
    round_trip: Var,
    /// t3 - t2
    turnaround: Var,
}

impl Measurement {
    /// Reads the sample, and jumps to `unusable` if its two legs are more than 9 hours apart.
    pub(super) fn read(p: &mut Builder, unusable: Label) -> Self {
        let time = Long { seconds: T1.seconds, remainder: p.copy(T1.remainder) };
        let offset = Long { seconds: p.copy(T2.seconds), remainder: p.copy(T2.remainder) };
        let (round_trip, turnaround) = (p.temporary(REMAINDER), p.temporary(REMAINDER));
        let two_way = p.decide(KIND.equals(kind::TWO_WAY));
        p.block(|p, done| {
            p.leave_if(KIND.below(kind::ONE_WAY), done);

            p.set(offset.seconds, T2.seconds - T1.seconds);
            p.set(offset.remainder, T2.remainder - T1.remainder);
            p.when(!two_way.clone(), |p| {
                p.set(offset.remainder, offset.remainder - shared(r::DELAY));
                p.leave(done);
            });

            p.set(round_trip, T4.minus(T1));
            p.set(turnaround, T3.minus(T2));
            p.set(time.remainder, time.remainder + round_trip * 0.5);
            p.set(offset.remainder, offset.remainder - shared(r::ASYMMETRY) - round_trip * 0.5 + turnaround * 0.5);
            p.jump_if_saturated(unusable);
        });
        Self { time, offset, two_way, round_trip, turnaround }
    }

    pub(super) fn lost() -> Condition {
        KIND.zero()
    }

    /// The same as [`two_way`](Self::two_way), as a test of a sign.
    pub(super) fn has_two_legs() -> Condition {
        KIND.above(kind::ONE_WAY)
    }

    /// The mean of the two legs' delays. The turnaround was timed by the local clock, so it is
    /// divided by `1 + skew`, to second order. It means nothing unless the sample is two-way.
    pub(super) fn path_delay(&self, p: &mut Builder, skew: Var) -> Var {
        assert_eq!(skew.format, SKEW);
        p.quietly(|p| {
            let skew = p.eval(skew.in_format(REMAINDER));
            let gained = self.turnaround.fine(skew - skew.fine(skew));
            p.eval((self.round_trip - self.turnaround + gained) * 0.5)
        })
    }

    /// The same by the local clock. A wait on one leg adds as much to this as to the measured offset.
    /// Here and in the next, the `skew` has a remainder's format.
    pub(super) fn local_delay(&self, p: &mut Builder, skew: Var) -> Var {
        p.eval((self.round_trip - self.turnaround + self.round_trip.fine(skew)) * 0.5)
    }

    /// Divides such a delay by `1 + skew`, to first order.
    pub(super) fn in_reference_time(p: &mut Builder, delay: Var, skew: Var) -> Var {
        p.quietly(|p| p.eval(delay - delay.fine(skew)))
    }

    /// Moves the mean path delay towards `delay`, by `1/count` rounded up to a power of two.
    pub(super) fn average_delay(p: &mut Builder, delay: Var, count: Var) {
        let mean = shared(r::PATH_DELAY);
        p.set(count, count + 1.0);
        p.at_most(count, DELAY_MEMORY);
        p.quietly(|p| p.set(mean, mean + (delay - mean).normalized_by(count) * 2.0));
    }
}
