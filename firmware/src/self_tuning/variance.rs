//! Learns a variance from observations of it: as a long mean while they agree, and anew when they stop agreeing.

use tckf_builder::{Builder, Condition, Expr, Value, Var};
use tckf_model::tuning::MEDIAN_SQUARE;

use super::K;

#[derive(Clone, Copy)]
pub(super) struct Evidence {
    pub(super) count: Var,
    pub(super) lean: Var,
}

#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub(super) ratio: Var,
    pub(super) weight: Var,
    pub(super) inlier: Var,
}

impl Evidence {
    pub(super) fn has_changed(self) -> Condition {
        self.lean.abs().above(K.change_threshold)
    }

    /// Gives the variance's change as a share of itself.
    pub(super) fn observe(self, p: &mut Builder, pace: f64, Observation { ratio, weight, inlier }: Observation) -> Var {
        let per_sum = p.rough_divisor(ratio + MEDIAN_SQUARE);
        p.follow(self.lean, per_sum.divide(ratio - MEDIAN_SQUARE), weight * (1.0 / K.short_memory));
        let has_changed = p.decide(self.has_changed());
        let few = p.min(self.count, K.recurrence);
        p.set_if(has_changed, self.count, few);
        p.set(self.count, self.count + weight);
        let per_count = p.rough_divisor(self.count + pace);
        let (rate, clipped) = (p.max(per_count.divide(pace), 1.0 / K.expiry), p.min(ratio, K.clip));
        let inlier = p.choose(self.lean.above(K.change_threshold), 1.0, inlier);
        p.eval((clipped - 1.0) * (weight * inlier) * rate)
    }
}

/// Moves a running median of sizes towards `size`, but not below `least`. Gives the side on which the size was.
pub(super) fn follow_median(p: &mut Builder, median: Var, size: Var, rate: impl Into<Expr>, least: Var) -> Var {
    let per_sum = p.rough_divisor(size + median);
    let side = p.eval(per_sum.divide(size - median));
    let step = p.eval(side * rate);
    p.set(median, median + (median + median) * (step + step * step));
    p.at_least(median, least);
    side
}
