//! A least-squares line through all the measurements, which stands in for the Kalman filter while that agrees with it.
//!
//! The Kalman filter must allow for any wander that could be there unseen, and what it has forgotten is gone. If the
//! clock has none, the line is several times better. Its distance from the filter is then only the filter's own error.

use crate::Time;
use crate::tuning::Tuning;

#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    pub(super) offset: Time,
    pub(super) skew: f64,
    /// The sum of its measurements' information. It is zero if there is no line.
    pub(super) information: f64,
    /// Their mean age in seconds, and the variance of their ages over its square.
    pub(super) age: f64,
    pub(super) scatter: f64,
    /// The mean square of its distance from the filter, in that one's deviations, and the number of observations.
    pub(super) distance: f64,
    pub(super) count: f64,
}

/// The Kalman filter's estimate, with its variance in square units.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    pub(super) offset: Time,
    pub(super) skew: f64,
    pub(super) variance: f64,
    pub(super) unit: f64,
    pub(super) horizon: f64,
}

impl Line {
    pub(super) fn predict(&mut self, elapsed: f64) {
        if self.information > 0.0 {
            self.offset += Time::from_seconds(self.skew * elapsed);
            self.scatter *= (self.age / (self.age + elapsed)).powi(2);
            self.age += elapsed;
        }
    }

    /// Its lead over the filter in seconds, and the square of that in the filter's deviations.
    fn apart(&self, rival: &Rival) -> (f64, f64) {
        let lead = if self.information > 0.0 { (self.offset - rival.offset).seconds() } else { 0.0 };
        (lead, (lead / rival.unit).powi(2) / rival.variance)
    }

    /// The offset that the two give together.
    pub(super) fn blend(&self, k: &Tuning, rival: &Rival) -> Time {
        let (lead, square) = self.apart(rival);
        let doubt = (self.distance + square / k.short_memory) / k.line_tolerance;
        rival.offset + Time::from_seconds(lead / (1.0 + doubt.powi(4)))
    }

    /// Takes a measurement that the filter has used. A line that has strayed starts again from the filter.
    pub(super) fn update(&mut self, k: &Tuning, measured: Time, information: f64, rival: &Rival) {
        let (_, square) = self.apart(rival);
        self.count += 1.0;
        self.distance += (square.min(k.significance) - self.distance) / (self.count / 2.0 + 1.0).min(k.expiry);
        if self.information == 0.0 || square > k.rejection * k.significance {
            let Rival { offset, skew, variance, horizon, .. } = *rival;
            let information = (2.0 / variance).min(k.ceiling);
            *self = Self { offset, skew, information, age: horizon, scatter: 0.5, ..*self };
            return;
        }
        let limit = k.huber * rival.unit;
        let miss = (measured - self.offset).seconds().clamp(-limit, limit);
        self.information = self.information.min(k.ceiling) + information;
        let share = (information / self.information).min(0.5);
        let leverage = share / (self.scatter + share);
        self.offset += Time::from_seconds(miss * (share + (1.0 - share) * leverage));
        self.skew += miss * leverage / self.age;
        self.scatter = (self.scatter + share) / (1.0 - share);
        self.age *= 1.0 - share;
    }
}
