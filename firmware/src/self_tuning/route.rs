//! Weighs a two-way sample by its round trip.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::route::*;

use super::noise::Noise;
use crate::{INTEGER, REMAINDER, WORD};

pub(super) struct Route {
    pub(super) fixed_share: Var,
    pub(super) least: Var,
    spread: Var,
    previous: Var,
    seen: Var,
    earliest: Var,
    latest: Var,
    /// Samples left in this block.
    left: Var,
}

/// What its round trip says of a sample.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    /// Its delay beyond the least, in spreads.
    signed: Var,
    pub(super) excess_delay: Var,
    /// Its variance over the noise's.
    pub(super) variance: Var,
}

impl Route {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [least, spread, previous] = [(); 3].map(|()| p.state(REMAINDER));
        let [fixed_share, seen, earliest, latest] = [(); 4].map(|()| p.state(WORD));
        Self { fixed_share, least, spread, previous, seen, earliest, latest, left: p.state(INTEGER) }
    }

    pub(super) fn start(&self, p: &mut Builder) {
        p.set(self.fixed_share, SHARES[0]);
        p.set(self.seen, 0.0);
    }

    pub(super) fn shows_queues(&self) -> Condition {
        self.fixed_share.below(QUEUED_SHARE)
    }

    fn begin_block(&self, p: &mut Builder) {
        p.set(self.left, f64::from(BLOCK));
        p.set(self.earliest, f64::from(i32::MAX));
        p.set(self.latest, -f64::from(i32::MAX));
    }

    /// Takes a delay into the spread.
    pub(super) fn observe(&self, p: &mut Builder, delay: Var, noise: Var) {
        p.when(self.seen.zero(), |p| {
            p.set(self.least, delay);
            p.set(self.previous, delay);
            p.set(self.spread, noise * 2.0);
            self.begin_block(p);
        });
        p.set_if(self.seen.below(f64::from(MEMORY)), self.seen, self.seen + 1.0);
        let change = p.abs((delay - self.previous) * SPREAD);
        p.at_most(change, self.spread * CLIP);
        p.set(self.spread, self.spread + (change - self.spread).normalized_by(self.seen));
        p.at_least(self.spread, noise * (1.0 / CLIP));
        p.set(self.previous, delay);
    }

    /// It takes no jump, so that its division overlaps others. Unless the sample is `routed`, its excess delay is 1.
    pub(super) fn weigh(&self, p: &mut Builder, delay: Var, noise: &Noise, routed: Condition) -> Weight {
        let per_spread = p.divisor(self.spread);
        let signed = p.eval(per_spread.divide(delay - self.least));
        let counts = p.choose(routed, f64::from(WARM_UP) - self.seen, 0.0);
        // Coarse stamps hide the spread.
        p.set_if(noise.sd.below(noise.least * CLIP), counts, 0.0);
        let excess_delay = p.choose(counts.negative(), signed.abs(), 1.0);
        let variance = p.eval(self.fixed_share + (1.0 - self.fixed_share) * excess_delay * excess_delay);
        Weight { signed, excess_delay, variance }
    }

    /// Moves the least delay after each block whose samples all lay on one side of it.
    pub(super) fn follow_changes(&self, p: &mut Builder, Weight { signed, .. }: Weight) {
        p.at_most(self.earliest, signed);
        p.at_least(self.latest, signed);
        p.set(self.left, self.left - 1.0);
        p.when(self.left.zero(), |p| {
            let (rise, fall) = (p.max(self.earliest, 0.0), p.min(self.latest, 0.0));
            let share = p.min(rise, 1.0);
            let square = p.square(share);
            p.set(self.least, self.least + self.spread * (fall + rise * square * (square * square)));
            self.begin_block(p);
        });
    }

    pub(super) fn learn(&self, p: &mut Builder, delay: Var, excess_delay: Var, slope: Var) {
        let share = self.fixed_share;
        p.at_most(self.least, delay);
        let change = p.eval((RATE * BEYOND - share * RATE) * share * ((1.0 - excess_delay * excess_delay) * slope));
        p.clamp(change, -MOST_STEP, MOST_STEP);
        p.set(share, share + share * change);
        p.clamp(share, SHARES[1], SHARES[2]);
    }
}
