//! Fits a [`ClockModel`] to a recording, after chapters 3 and 5 of Kim's thesis.
//!
//! Every model is judged by the likelihood of the offsets under its Kalman filter, which allows for
//! gaps and for the noise of the measurements.

mod autoregression;
mod likelihood;
mod regression;
mod retraining;
mod series;

use crate::{ClockModel, InvalidModel, Path, Sample};
use regression::Slopes;
pub use retraining::Retraining;
use series::Series;

/// The fewest usable measurements.
pub const MIN_MEASUREMENTS: usize = 100;
/// The gate of a fitted model, in deviations.
const GATE: f64 = 5.0;
/// A square term is clear from this many standard errors on. A false one does harm outside the recording's temperatures.
const CLEAR: f64 = 5.0;

/// Why a recording gives no model.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is its description")]
pub enum Error {
    #[error("too few samples: {0} measurements are usable, and a fit needs {MIN_MEASUREMENTS}")]
    TooFew(usize),
    #[error("the two temperatures move together, so their coefficients cannot be told apart. Leave one column out")]
    TemperaturesTogether,
    #[error("the offsets have no noise, so there is nothing to fit")]
    Noiseless,
    #[error("the fitted model is outside the envelope: {0}")]
    Invalid(#[from] InvalidModel),
}

/// How an AR model's coefficients were found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Not fitted: the one coefficient is 1.
    RandomWalk,
    /// From the covariances of whole windows of skews.
    LeastSquares,
    /// From the autocovariance.
    YuleWalker,
}

/// A rule for choosing the order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Criterion {
    /// Akaike's.
    Aic,
    /// Minimum description length.
    Mdl,
    /// Akaike's, corrected for a short recording.
    Aicc,
}

/// A model of the skew that the temperatures leave.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// Where it comes from.
    pub method: Method,
    /// The AR coefficients, newest first.
    pub ar: Vec<f64>,
    /// As in [`ClockModel`].
    pub measurement_sd: f64,
    /// As in [`ClockModel`].
    pub skew_noise_sd: f64,
    deviance: f64,
    count: f64,
}

impl Candidate {
    /// Its score. The lowest is the best.
    pub fn score(&self, criterion: Criterion) -> f64 {
        let free = 2.0 + if self.method == Method::RandomWalk { 0.0 } else { self.ar.len() as f64 };
        self.deviance
            + free
                * match criterion {
                    Criterion::Aic => 2.0,
                    Criterion::Mdl => self.count.ln(),
                    Criterion::Aicc => 2.0 * self.count / (self.count - free - 1.0),
                }
    }
}

/// What a node's temperature does, as skew per degree with the signs of [`ClockModel`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[allow(missing_docs, reason = "the fields are named for their estimators")]
pub enum Coefficient {
    /// The recording has no readings.
    NoSensor,
    /// The temperature is constant, so it cannot be told.
    ConstantTemperature,
    /// The estimates, and the standard error of either.
    Fitted { least_squares: f64, tukey: f64, error: f64 },
}

/// All that a recording tells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// How many measurements were used.
    pub used: usize,
    /// The local and the reference temperature's. With a square term, it is the slope at 25 °C.
    pub coefficients: [Coefficient; 2],
    /// Their square terms, per degree squared, where the recording clearly shows one.
    pub squares: [Option<Coefficient>; 2],
    /// The random walk, and then each stable AR model that the noise lets through.
    pub candidates: Vec<Candidate>,
    /// The square terms as they came out, clear or not.
    trial_squares: [Option<Coefficient>; 2],
    period: f64,
    mean_skew: f64,
    skew_spread: f64,
}

impl Fit {
    /// Fits the samples, which are in the order of their times. A crystal gets a square term if it clearly has one.
    pub fn of(samples: &[Sample], path: Path) -> Result<Self, Error> {
        let series = Series::of(samples, path)?;
        let parabolas = regression::slopes(&series.points, [true; 2])?;
        let trial_squares = [parabolas[2], parabolas[3]];
        let has_square = trial_squares.map(|square| square.is_some_and(|square| square.differs_from(0.0)));
        let all_are_kept = has_square == trial_squares.map(|square| square.is_some());
        let slopes = if all_are_kept { parabolas } else { regression::slopes(&series.points, has_square)? };
        Ok(Self { trial_squares, ..Self::with_slopes(series, slopes)? })
    }

    /// The same with no square terms.
    pub fn linear(samples: &[Sample], path: Path) -> Result<Self, Error> {
        let series = Series::of(samples, path)?;
        let slopes = regression::slopes(&series.points, [false; 2])?;
        Self::with_slopes(series, slopes)
    }

    fn with_slopes(mut series: Series, slopes: Slopes) -> Result<Self, Error> {
        let coefficients = std::array::from_fn(|node| match slopes[node] {
            Some(fitted) => fitted,
            None if series.has_sensor[node] => Coefficient::ConstantTemperature,
            None => Coefficient::NoSensor,
        });
        let skew_spread = series.compensate(slopes.map(|slope| slope.map_or(0.0, Coefficient::value)));
        Ok(Self {
            used: series.points.len(),
            coefficients,
            squares: [slopes[2], slopes[3]],
            candidates: autoregression::candidates(&series.points, series.period)?,
            trial_squares: [None; 2],
            period: series.period,
            mean_skew: series.mean_skew,
            skew_spread,
        })
    }

    /// The candidate that a criterion picks.
    pub fn best(&self, criterion: Criterion) -> &Candidate {
        let better = |best: &Candidate, other: &Candidate| other.score(criterion) < best.score(criterion);
        self.candidates.iter().fold(&self.candidates[0], |best, other| if better(best, other) { other } else { best })
    }

    /// The model with that candidate, and Tukey's temperature coefficients.
    pub fn model(&self, candidate: &Candidate) -> Result<ClockModel, Error> {
        let mut model = ClockModel::new(self.period, &candidate.ar, candidate.measurement_sd, candidate.skew_noise_sd);
        [model.kappa_local, model.kappa_ref] = self.coefficients.map(Coefficient::value);
        [model.square_local, model.square_ref] = self.squares.map(|square| square.map_or(0.0, Coefficient::value));
        model.initial_skew_sd = model.initial_skew_sd.max(self.skew_spread);
        (model.mean_skew, model.gate_sd) = (self.mean_skew, Some(GATE));
        model.validate()?;
        Ok(model)
    }
}

impl Coefficient {
    fn differs_from(self, value: f64) -> bool {
        matches!(self, Self::Fitted { tukey, error, .. } if (tukey - value).abs() > CLEAR * error)
    }

    fn value(self) -> f64 {
        if let Self::Fitted { tukey, .. } = self { tukey } else { 0.0 }
    }
}
