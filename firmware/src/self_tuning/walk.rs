//! The small build's stand-in for the spectrum: it learns the skew's random walk alone.

use tckf_builder::{Builder, Value, Var};

use super::{Innovation, K};
use crate::WORD;

/// The variance has this many fraction bits, because a long memory makes it small.
const FINE: i32 = 42;

#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub(super) variance: Var,
    pub(super) count: Var,
    pub(super) corrections: [Var; 2],
}

impl Walk {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { variance: p.state(FINE), count: p.state(WORD), corrections: [(); 2].map(|()| p.state(WORD)) }
    }

    pub(super) fn renew(&self, p: &mut Builder) {
        p.at_most(self.count, K.short_memory);
    }

    pub(super) fn learn(&self, p: &mut Builder, it: Innovation, gain: Var, needed: Var) {
        let ([once, twice], score) = (self.corrections, p.eval(it.score * it.inlier));
        let agreement = p.eval(score * twice);
        p.clamp(agreement, -1.0, 1.0);
        p.set(once, once + gain * (score - once * 0.5));
        p.follow(twice, once, gain * 0.5);
        p.set(self.count, self.count + gain);
        p.at_most(self.count, K.expiry);
        let per_count = p.rough_divisor(2.0 + self.count * (1.0 / K.walk_pace));
        let factor = p.square(1.0 + per_count.divide(agreement));
        p.set(self.variance, self.variance * factor);
        p.at_least(self.variance, (needed * (1.0 / K.expiry)).in_format(FINE));
        p.at_most(self.variance, K.ceiling);
    }
}
