//! The points at which the golden filter stores a value, and where a short word would round it.

use std::fmt;

use crate::Time;

/// One stored number of the filter. State 0 is the offset, and the rest are skews, newest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    /// The measured offset.
    Measured,
    /// The measured offset less the predicted one.
    Innovation,
    /// The variance of that.
    InnovationVariance,
    /// A state. The skews are the AR model's, so they leave out the mean.
    State(usize),
    /// A state's Kalman gain.
    Gain(usize),
    /// An entry of the covariance before a measurement.
    Prior(usize, usize),
    /// An entry of the covariance after it.
    Posterior(usize, usize),
}

impl fmt::Display for Variable {
    /// With the letters of Kim's thesis, which counts from 1.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(&match *self {
            Self::Measured => "measured offset".into(),
            Self::Innovation => "innovation".into(),
            Self::InnovationVariance => "its variance".into(),
            Self::State(0) => "offset x[1]".into(),
            Self::State(state) => format!("skew x[{}]", state + 1),
            Self::Gain(state) => format!("gain G[{}]", state + 1),
            Self::Prior(i, j) => format!("prior Σ[{},{}]", i + 1, j + 1),
            Self::Posterior(i, j) => format!("posterior M[{},{}]", i + 1, j + 1),
        })
    }
}

/// What keeps the filter's numbers.
pub(crate) trait Storage {
    /// What is read back after `value` was stored.
    fn store(&mut self, variable: Variable, value: f64) -> f64;

    /// The same for an offset, which keeps its digits if the storage does.
    fn store_time(&mut self, variable: Variable, value: Time) -> Time {
        value + Time::from_seconds(self.store(variable, value.seconds()) - value.seconds())
    }
}

/// Keeps every number as it is.
pub(super) struct Exact;

impl Storage for Exact {
    fn store(&mut self, _: Variable, value: f64) -> f64 {
        value
    }
}
