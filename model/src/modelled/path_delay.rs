use crate::Measurement;

/// The mean follows about this many exchanges.
const MEMORY: u32 = 64;

/// A running mean of the path delay. The nth exchange weighs `1/n`, rounded up to a power of two.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct PathDelay {
    mean: f64,
    count: u32,
}

impl PathDelay {
    /// A mean that has had all the exchanges that it follows, if there is one.
    pub(crate) fn settled(mean: Option<f64>) -> Self {
        mean.map_or_else(Self::default, |mean| Self { mean, count: MEMORY })
    }

    pub(crate) fn observe(&mut self, measurement: &Measurement, skew: f64) {
        if let Some(delay) = measurement.path_delay(skew) {
            self.count = MEMORY.min(self.count + 1);
            self.mean += (delay - self.mean) / f64::from(1 << self.count.ilog2());
        }
    }

    pub(crate) fn mean(&self) -> Option<f64> {
        (self.count > 0).then_some(self.mean)
    }
}
