//! A clock model in the chip's units.

use fixed::types::{I10F54, I20F44, I48F16};
use tckf_abi::formats::{Interval, Remainder, Skew, Word};

/// A clock model in the chip's units.
///
/// Variances span too many decades for one fixed-point format, so the covariance is kept in two
/// units that the host chooses for each model: `offset_unit` for the offset, and `offset_unit`
/// times `skew_scale` for the skews. The states themselves stay in seconds.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameters {
    /// The step of the AR model.
    pub period: Interval,
    /// One over `period`.
    pub rate: I20F44,
    /// From 1 to 8 coefficients.
    pub ar: Vec<Word>,
    /// The unit of the offset's deviation, in seconds.
    pub offset_unit: Remainder,
    /// One over `offset_unit`.
    pub per_offset_unit: I48F16,
    /// The skews' unit over the offset's, per second.
    pub skew_scale: I20F44,
    /// The deviation of a measurement, in seconds.
    pub measurement_sd: Remainder,
    /// The variance of a measurement.
    pub measurement_variance: Word,
    /// The variance that each period adds to the offset.
    pub offset_variance: Word,
    /// The variance that drives the AR model.
    pub skew_variance: Word,
    /// A finer unit for the skews, if their variance at the start needs a coarse one.
    pub finer: Option<FinerUnit>,
    /// The variance of each skew at the start, or `None` to start from two measurements.
    pub initial_variance: Option<Word>,
    /// The deviation of the skew until the second measurement.
    pub initial_skew_sd: Skew,
    /// The skew at 25 °C.
    pub mean_skew: Skew,
    /// Skew per degree of the local clock.
    pub kappa_local: I10F54,
    /// Skew per degree of the reference, which enters with a minus sign.
    pub kappa_ref: I10F54,
    /// Skew per degree squared of the local clock.
    pub square_local: Skew,
    /// Skew per degree squared of the reference, which enters with a minus sign.
    pub square_ref: Skew,
    /// Whether changes of temperature pass through the AR model.
    pub increment: bool,
    /// The square of the gate, in deviations of the innovation.
    pub gate_squared: Option<Word>,
    /// The largest innovation that the LASSO gate lets through: half of its lambda.
    pub lasso_limit: Option<Remainder>,
    /// The gain is computed on every Nth sample.
    pub gain_every: u32,
}

/// The skews' unit once their variance has fallen. A very stable clock's variance falls through
/// more decades than one unit can hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FinerUnit {
    /// How many times finer it is: a power of two, up to 2^12.
    pub factor: Word,
    /// The variance that drives the AR model, in this unit.
    pub skew_variance: Word,
}

impl Parameters {
    /// The linear and the square coefficient of the local temperature and of the reference's, with their signs.
    pub(super) fn curves(&self) -> [(I10F54, Skew); 2] {
        [(self.kappa_local, self.square_local), (self.kappa_ref.saturating_neg(), self.square_ref.saturating_neg())]
    }
}
