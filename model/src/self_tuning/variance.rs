//! Learns a variance from observations of it: as a long mean while they agree, and anew when they stop agreeing.
//!
//! The measurement noise and each band of the spectrum are learned by this, so neither can stay wrong.

use crate::tuning::{MEDIAN_SQUARE, Tuning};

/// What is known of a variance, beside its value.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Evidence {
    /// The observations since it last changed.
    pub(super) count: f64,
    /// From -1 if the recent ones were all far below it, to 1 if they were all far above.
    pub(super) lean: f64,
}

/// One observation, over the variance as it is now.
#[derive(Clone, Copy)]
pub(super) struct Observation {
    pub(super) ratio: f64,
    /// From 0 to 1.
    pub(super) weight: f64,
    /// The same, but low for an outlier. It is ignored once outliers are the rule.
    pub(super) inlier: f64,
}

impl Evidence {
    pub(super) fn has_changed(&self, k: &Tuning) -> bool {
        self.lean.abs() > k.change_threshold
    }

    /// Gives the variance's change as a share of itself. The mean is over the last one in `pace` of the observations.
    pub(super) fn observe(&mut self, k: &Tuning, pace: f64, Observation { ratio, weight, inlier }: Observation) -> f64 {
        self.lean += (side(ratio, MEDIAN_SQUARE) - self.lean) * weight / k.short_memory;
        if self.has_changed(k) {
            self.count = self.count.min(k.recurrence);
        }
        self.count += weight;
        let rate = (pace / (self.count + pace)).max(1.0 / k.expiry);
        (ratio.min(k.clip) - 1.0) * rate * weight * if self.lean > k.change_threshold { 1.0 } else { inlier }
    }
}

/// From -1 for a size that is far below the median, to 1 for one that is far above.
pub(super) fn side(size: f64, median: f64) -> f64 {
    (size - median) / (size + median)
}

/// Moves a running median of sizes towards `size`. Its logarithm moves by at most twice the `rate`.
pub(super) fn follow_median(median: f64, size: f64, rate: f64) -> f64 {
    let step = rate * side(size, median);
    median * (1.0 + 2.0 * step * (1.0 + step))
}
