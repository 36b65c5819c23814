//! Learns a slope that helps only over many horizons, and applies it while there are no measurements.

use tckf_builder::{Builder, Condition, Var};

use super::K;
use crate::{SKEW, WORD};

#[derive(Clone, Copy)]
pub(super) struct Holdover {
    pub(super) means: [Var; 2],
    pub(super) warming: Var,
    pub(super) drift: Var,
}

/// The share of the recent changes that fades in this many horizons.
fn fading(p: &mut Builder, horizons: Var) -> Var {
    p.min(horizons * (1.0 / K.slow_fading), 1.0)
}

impl Holdover {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { means: [SKEW, WORD].map(|format| p.state(format)), warming: p.state(WORD), drift: p.state(SKEW) }
    }

    pub(super) fn slope(&self, p: &mut Builder) -> Var {
        let per_square = p.rough_divisor(self.means[1] + K.least_warming);
        p.eval(per_square.divide(self.means[0]))
    }

    pub(super) fn advance(&self, p: &mut Builder, horizons: Var, warming: Var, drift: Var) {
        let fading = fading(p, horizons);
        for (recent, change) in [(self.warming, warming), (self.drift, drift)] {
            p.set(recent, recent - recent * fading + change);
        }
    }

    pub(super) fn learn(&self, p: &mut Builder, horizons: Var, correction: Var, is_young: Condition) {
        p.set(self.drift, self.drift + correction);
        p.if_else(
            is_young,
            |p| [self.drift, self.warming].into_iter().for_each(|recent| p.set(recent, 0.0)),
            |p| {
                let fading = fading(p, horizons);
                let rate = p.eval(fading * (1.0 / K.short_memory));
                for (mean, value) in self.means.into_iter().zip([self.drift, self.warming]) {
                    p.follow(mean, value * self.warming, rate);
                }
            },
        );
    }
}
