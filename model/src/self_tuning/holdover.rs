//! Learns a slope that helps only over many horizons, and applies it while there are no measurements.
//!
//! The Kalman filter fits its curve to the next sample, and a noisy sensor then gets too little weight. Here the skew
//! that the curve leaves is regressed on the temperature over a long time.

use crate::tuning::Tuning;

#[derive(Clone, Debug, Default)]
pub(super) struct Holdover {
    /// As [`crate::Learned::slow_means`].
    pub(super) means: [f64; 2],
    /// The recent change of the smoothed local temperature.
    pub(super) warming: f64,
    /// The recent change of the skew that the curve did not explain.
    pub(super) drift: f64,
}

impl Holdover {
    pub(super) fn slope(&self, k: &Tuning) -> f64 {
        self.means[0] / (self.means[1] + k.least_warming)
    }

    /// Takes a row that lasted `horizons`, with its change of the smoothed temperature and its unexplained one of the skew.
    pub(super) fn advance(&mut self, k: &Tuning, horizons: f64, warming: f64, drift: f64) {
        let fading = (horizons / k.slow_fading).min(1.0);
        self.warming += warming - fading * self.warming;
        self.drift += drift - fading * self.drift;
    }

    /// Takes a measurement's correction of the skew, `horizons` after the last. Those of a young filter show its own
    /// ignorance and not the clock.
    pub(super) fn learn(&mut self, k: &Tuning, horizons: f64, correction: f64, is_young: bool) {
        self.drift += correction;
        if is_young {
            self.drift = 0.0;
            self.warming = 0.0;
            return;
        }
        let rate = (horizons / k.slow_fading).min(1.0) / k.short_memory;
        for (mean, value) in self.means.iter_mut().zip([self.drift, self.warming]) {
            *mean += (value * self.warming - *mean) * rate;
        }
    }
}
