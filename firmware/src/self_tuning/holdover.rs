//! Learns what helps only over many horizons, and applies it while there are no measurements.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::holdover::*;

use crate::{SKEW, WORD};

pub(super) struct Holdover {
    pub(super) means: [Var; 4],
    warming: Var,
    drift: Var,
    smoothed: Var,
    pub(super) slope: Var,
}

/// The share of the recent changes that fades in a row of this many horizons.
pub(super) fn fading(p: &mut Builder, reach: Var) -> Var {
    p.min(reach * (1.0 / FADING), 1.0)
}

impl Holdover {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [drift, smoothed, slope] = [(); 3].map(|()| p.state(SKEW));
        let means = [SKEW, WORD, SKEW, SKEW].map(|format| p.state(format));
        Self { means, warming: p.state(WORD), drift, smoothed, slope }
    }

    /// `coasted` is the time since the last measurement, in horizons.
    pub(super) fn advance(&self, p: &mut Builder, change: Var, fading: Var, coasted: Var) -> Var {
        let Self { means, warming, drift, slope, .. } = *self;
        let extra = p.temporary(SKEW);
        p.set(extra, 0.0);
        p.when(coasted.above(PATIENCE), |p| {
            let per_smoothed = p.divisor(means[3] + 1e-18);
            let rate = p.square(per_smoothed.divide(means[2]));
            p.set(rate, rate - 2.0);
            p.clamp(rate, 0.0, FASTEST);
            let share = p.min(rate * fading, 0.5);
            p.set(extra, slope * change - (drift - slope * warming) * share);
        });
        p.set(warming, warming - warming * fading + change);
        p.set(drift, drift - drift * fading);
        extra
    }

    pub(super) fn note(&self, p: &mut Builder, change: Var) {
        p.set(self.drift, self.drift + change);
    }

    pub(super) fn learn(&self, p: &mut Builder, fading: Var, settled: Condition, doubt_sensor: Condition) {
        let Self { means, warming, drift, smoothed, slope } = *self;
        let share = p.choose(settled, 1.0, 0.0);
        [drift, warming, smoothed].into_iter().for_each(|recent| p.set(recent, recent * share));
        let residual = p.eval(drift - slope * warming);
        p.follow(smoothed, residual, fading);
        let values = [p.eval(drift * warming), p.square(warming), p.abs(residual), p.abs(smoothed)];
        let rate = p.eval(share * (1.0 / MEMORY) * fading);
        means.into_iter().zip(values).for_each(|(mean, value)| p.follow(mean, value, rate));
        let per_temp_delta = p.divisor(means[1] + LEAST_TEMP_VARIANCE);
        p.set(slope, per_temp_delta.divide(means[0]));
        p.set_if(doubt_sensor, slope, 0.0);
    }
}
