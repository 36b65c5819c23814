//! Measures the tuning range and its sign.
//!
//! A round holds the DAC low, high and low again, so that a steady drift cancels, and takes each leg's frequency from
//! the measured offsets at its ends. The next round is longer, and is centred where the frequency would be right.
//! So the result is the slope at that point. Two rounds in a row must agree.

use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Expr, Flag, Label, Value, Var, shared};

use crate::long::Long;
use crate::offset::MEASURED;
use crate::{INTERVAL, REMAINDER, WORD};

pub(super) const RANGE: Var = shared(r::TUNING_RANGE);
const TIME: Long = Long { seconds: shared(r::TIME_SECONDS), remainder: shared(r::TIME_REMAINDER) };

/// A leg is this share of the range from the centre.
pub(super) const SWING: f64 = 1.0 / 8.0;
/// The seconds of a leg: at first, their growth in each round, and the most. All rounds take 14 minutes, in which an oven warms up.
const FIRST_LEG: f64 = 8.0;
const GROWTH: f64 = 1.5;
const LONGEST_LEG: f64 = 100.0;
/// The share of the swing by which two rounds may differ. The two low legs may differ by twice that.
const AGREEMENT: f64 = 1.0 / 16.0;

pub(super) struct Range {
    centre: Var,
    /// The legs of this round that have ended, their frequencies, and their length.
    legs: Var,
    frequencies: [Var; 2],
    length: Var,
    /// The leg has its first sample, which is here.
    has_start: Flag,
    start: [Long; 2],
    /// The last round's change of frequency, or zero.
    previous: Var,
}

impl Range {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self {
            centre: p.state_at(0.5, WORD),
            legs: p.stored_integer(0, 0..=3),
            frequencies: [(); 2].map(|()| p.state(REMAINDER)),
            length: p.state_at(FIRST_LEG, INTERVAL),
            has_start: p.stored_flag(),
            start: [Long::stored(p), Long::stored(p)],
            previous: p.state(REMAINDER),
        }
    }

    pub(super) fn has_given_up(&self) -> Condition {
        self.length.above(LONGEST_LEG)
    }

    /// Sets `level` to where this leg wants the DAC.
    pub(super) fn aim(&self, p: &mut Builder, level: Var) {
        p.set(level, self.centre - SWING);
        p.when(self.legs.equals(1.0), |p| p.set(level, self.centre + SWING));
        p.set_if(self.has_given_up(), level, 0.5);
    }

    /// Takes a sample of a settled oscillator. Goes on if it ends a leg, with `level` set if the range is then known.
    pub(super) fn sample(&self, p: &mut Builder, level: Var, unfinished: Label) {
        let [time, offset] = self.start;
        let [low, high] = self.frequencies;
        p.block(|p, done| {
            p.when(!self.has_start.is_raised(), |p| {
                time.set(p, TIME);
                offset.set(p, MEASURED);
                self.has_start.raise(p);
            });
            let span = p.eval(TIME.since(time));
            self.has_start.lower_if(p, span.negative());
            p.jump_if(span.below(self.length), unfinished);
            let (per_span, rise) = (p.divisor(span), p.eval(MEASURED.minus(offset)));
            let slope = per_span.slope(p, rise);
            let frequency = p.eval(slope.in_format(REMAINDER));
            self.has_start.lower(p);
            p.set(self.legs, self.legs + 1.0);
            p.set_if(self.legs.below(2.0), low, frequency);
            p.set_if(self.legs.below(3.0), high, frequency);
            p.leave_if(self.legs.below(3.0), done);

            let change = p.eval(high - (low + frequency) * 0.5);
            let (leeway, drift, disagreement) =
                (p.eval(change.abs() * AGREEMENT), p.abs(frequency - low), p.abs(change - self.previous));
            p.set(self.legs, 0.0);
            p.set(self.length, self.length * GROWTH);
            p.set(self.previous, 0.0);
            p.leave_if(!drift.below(leeway * 2.0), done);
            p.set(self.previous, change);
            let range = p.eval(change * (0.5 / SWING));
            let excess = share_of(p, range, high - change * 0.5);
            p.set(level, self.centre - excess);
            p.set(self.centre, level);
            p.clamp(self.centre, SWING, 1.0 - SWING);
            p.set_if(disagreement.below(leeway), RANGE, range);
        });
    }
}

/// The share of a tuning range, of either sign, that makes this change of frequency.
pub(super) fn share_of(p: &mut Builder, range: Var, frequency: Expr) -> Var {
    let per_range = p.divisor(range.abs());
    p.eval(per_range.divide(frequency).times_sign_of(range))
}
