//! The yardstick: a Kalman filter that is told the wander, each sample's noise, what the
//! temperatures did, and which samples are wild.

/// It follows only its own error, so it needs no offset and no skew.
pub(super) struct Oracle {
    /// The estimate less the truth, of the offset and of the skew.
    error: [f64; 2],
    /// Of the offset, between the two, and of the skew.
    covariance: [f64; 3],
}

impl Oracle {
    /// It starts on the truth, but with the doubt of one sample with this variance.
    pub(super) fn new(variance: f64, period: f64) -> Self {
        Self { error: [0.0; 2], covariance: [variance, 0.0, variance / (period * period)] }
    }

    pub(super) fn offset_error(&self) -> f64 {
        self.error[0]
    }

    /// Crosses `span`, in which the random walk moved the offset and the skew by `walked`.
    pub(super) fn predict(&mut self, span: f64, wander: f64, walked: [f64; 2]) {
        let ([offset, skew], [a, b, c], added) = (self.error, self.covariance, wander * wander * span);
        self.error = [offset + skew * span - walked[0], skew - walked[1]];
        self.covariance = [a + (2.0 * b + (c + added / 3.0) * span) * span, b + (c + added / 2.0) * span, c + added];
    }

    /// Uses a measurement that is off by `error`.
    pub(super) fn update(&mut self, error: f64, variance: f64) {
        let ([offset, skew], [a, b, c]) = (self.error, self.covariance);
        let (innovation, gains) = (error - offset, [a, b].map(|cross| cross / (a + variance)));
        self.error = [offset + gains[0] * innovation, skew + gains[1] * innovation];
        self.covariance = [gains[0] * variance, gains[1] * variance, c - gains[1] * b];
    }
}
