//! Learns the oscillator's wander from how the innovations agree with earlier corrections.
//!
//! A filter that is too slow keeps correcting the same way, and one that is too fast takes its
//! corrections back. The corrections are smoothed twice, at the filter's own bandwidth. That leaves
//! the newest ones out, so noise that is correlated over a few samples does not pass for wander.

use super::kalman::Update;
use crate::Learned;

/// The least boldness after the horizon has set a record.
const RENEWED: f64 = 0.5;

#[derive(Clone, Debug)]
pub(super) struct Wander {
    /// What one horizon adds to the skew's variance.
    pub(super) variance: f64,
    /// The offset's variance as the corrections show it, which is more than the filter's own where
    /// the noise is not white.
    pub(super) seen_variance: f64,
    /// How boldly the variance is changed. It falls with each memory's worth of measurements.
    boldness: f64,
    corrections: [f64; 2],
    power: f64,
    /// The horizon over the longest that it has been.
    from_longest: f64,
}

impl Default for Wander {
    fn default() -> Self {
        Self { variance: 0.0, seen_variance: 0.0, boldness: 4.0, corrections: [0.0; 2], power: 0.0, from_longest: 1.0 }
    }
}

impl Wander {
    pub(super) fn resume(&mut self, learned: &Learned) {
        (self.variance, self.boldness) = ((learned.wander / learned.noise_sd).powi(2) * learned.horizon.powi(3), 0.25);
    }

    /// The horizon has grown by `factor`. While it sets new records, the search is not over.
    pub(super) fn rescale(&mut self, factor: f64) {
        self.variance *= factor.powi(3);
        if self.from_longest * factor > 1.0 {
            self.boldness = self.boldness.max(RENEWED);
        }
        self.from_longest = (self.from_longest * factor).min(1.0);
    }

    pub(super) fn has_settled(&self) -> bool {
        self.boldness < 0.5
    }

    pub(super) fn forget_corrections(&mut self) {
        self.corrections = [0.0; 2];
    }

    /// `reach` is the last row's time in horizons, and `missed` the number of rows since the
    /// measurement before.
    pub(super) fn learn(&mut self, update: &Update, reach: f64, missed: u32) {
        let Update { size, skew_variance, .. } = *update;
        let [once, twice] = &mut self.corrections;
        let agreement = (size * update.weight * *twice).clamp(-2.0, 2.0);
        let turnover = (update.bandwidth * reach).min(1.0);
        let rate = turnover * (0.625 + 0.25 * turnover);
        *once += update.offset_gain * size - rate * *once;
        *twice += rate * (*once - *twice);
        if missed > 8 || reach > 16.0 {
            (*once, *twice) = (0.0, 0.0);
        }
        let kept = 1.0 - update.offset_gain;
        self.power += rate / 4.0 * (*once * *once * kept - self.power);
        self.seen_variance = self.power * kept;

        // A noise that is drowned 256 times over cannot be told from none, so there the rise stops.
        let mut change = agreement * self.boldness.min(2.0);
        if self.variance * reach.powi(3) > 256.0 {
            change = change.min(0.0);
        }
        let factor = (1.0 + change / 8.0).powi(8);
        self.variance = (self.variance * factor).max(skew_variance * update.bandwidth / 1024.0).min(32_768.0);
        self.boldness = (self.boldness - self.boldness * self.boldness * turnover / 64.0).max(1.0 / 16.0);
        // What has been learned so far took the temperature for wander.
        if update.curve_has_won {
            self.boldness = 4.0;
        }
    }
}
