//! Learns what helps only over hundreds of rows, and applies it while there are no measurements.
//!
//! The Kalman filter fits its curve to the next sample, and a noisy sensor then gets too little
//! weight. Here the skew that the curve leaves is regressed on the temperature over a long time. If
//! what is then left keeps returning to its mean, and does not walk away, it is expected to return.

use crate::Learned;

/// Recent changes fade at this rate for each row.
const FADING: f64 = 1.0 / 256.0;
/// The means follow about this many measurements.
const MEMORY: f64 = 4096.0;
/// It acts after this many rows without a measurement.
const PATIENCE: u32 = 4;

#[derive(Clone, Debug, Default)]
pub(super) struct Holdover {
    /// As [`Learned::slow_means`].
    pub(super) means: [f64; 4],
    /// The recent change of the smoothed local temperature.
    warming: f64,
    /// The recent change of the skew that the curve did not explain.
    drift: f64,
    /// What the residual gains if it fades four times slower.
    older: f64,
    slope: f64,
}

impl Holdover {
    fn residual(&self) -> f64 {
        self.drift - self.slope * self.warming
    }

    /// Takes a row's change of the smoothed temperature, and gives what to add to the skew.
    pub(super) fn advance(&mut self, change: f64, missed: u32, trust_sensor: bool) -> f64 {
        self.slope = if trust_sensor { self.means[0] / (self.means[1] + Learned::STILL_WARMTH) } else { 0.0 };
        self.warming += change - FADING * self.warming;
        self.drift -= FADING * self.drift;
        if missed <= PATIENCE {
            return 0.0;
        }
        // A random walk is twice as large over four times as long.
        let growth = self.means[3] / (self.means[2] + 1e-18);
        let returning = ((3.0 - growth * growth) / 2.0).clamp(0.0, 1.0);
        let extra = self.slope * change - 6.0 * FADING * returning * self.residual();
        self.drift += extra;
        extra
    }

    /// Until the filter has `settled`, its corrections show its own ignorance and not the clock.
    pub(super) fn learn(&mut self, skew_correction: f64, settled: bool) {
        if !settled {
            (self.drift, self.warming, self.older) = (0.0, 0.0, 0.0);
            return;
        }
        self.drift += skew_correction;
        let residual = self.residual();
        self.older += FADING / 4.0 * (3.0 * residual - self.older);
        let values = [self.warming * self.drift, self.warming.powi(2), residual.abs(), (residual + self.older).abs()];
        for (mean, value) in self.means.iter_mut().zip(values) {
            *mean += (value - *mean) / MEMORY;
        }
    }
}
