//! The small build's stand-in for the spectrum: it learns the skew's random walk alone.
//!
//! A filter that is too slow keeps correcting the same way, and one that is too fast takes its corrections back.

use super::Innovation;
use crate::tuning::Tuning;

#[derive(Clone, Debug, Default)]
pub(super) struct Walk {
    /// What one horizon adds to the skew's variance.
    pub(super) variance: f64,
    /// The number of the filter's memories that it rests on.
    pub(super) count: f64,
    /// The corrections, smoothed once and twice at the filter's own bandwidth. Twice leaves the newest out, so noise
    /// that is correlated over a few samples does not pass for wander.
    pub(super) corrections: [f64; 2],
}

impl Walk {
    pub(super) fn resume(&mut self, k: &Tuning, variance: f64) {
        self.variance = variance.min(k.ceiling);
        self.count = k.most_count;
    }

    /// The filter has been found wrong.
    pub(super) fn renew(&mut self, k: &Tuning) {
        self.count = self.count.min(k.short_memory);
    }

    /// `gain` is the offset's, and `needed` the variance that would keep the filter's present bandwidth.
    pub(super) fn learn(&mut self, k: &Tuning, it: &Innovation, gain: f64, needed: f64) {
        let [once, twice] = &mut self.corrections;
        let score = it.score * it.inlier;
        let agreement = (score * *twice).clamp(-1.0, 1.0);
        *once += gain * (score - *once / 2.0);
        *twice += gain / 2.0 * (*once - *twice);
        self.count = (self.count + gain).min(k.expiry);
        let rate = k.walk_pace / (self.count + 2.0 * k.walk_pace);
        let grown = self.variance * (1.0 + rate * agreement).powi(2);
        self.variance = grown.max(needed / k.expiry).min(k.ceiling);
    }
}
