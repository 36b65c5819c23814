//! The description of a pair of clocks that a model file holds.

use std::ops::RangeInclusive;

use crate::modelled::possible;
use crate::{Sample, Slope};

/// How the temperatures enter the skew.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TemperatureForm {
    /// They set a level, and the AR model describes only the deviation from it.
    #[default]
    Level,
    /// Their changes are inputs to the AR model, as in equation 46 of Kim's thesis. Unless the
    /// coefficients sum to 1, the effect of a change then fades away.
    Increment,
}

/// A Kalman filter's model of two clocks and of the measurements between them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClockModel {
    /// The step of the AR model, in seconds.
    pub period: f64,
    /// The AR coefficients, newest first. `[1.0]` is a random walk.
    pub ar: Vec<f64>,
    /// The noise of a measured offset, in seconds.
    pub measurement_sd: f64,
    /// The noise that drives the AR model, per period.
    pub skew_noise_sd: f64,
    /// The noise that each period adds to the offset, in seconds.
    pub offset_noise_sd: f64,
    /// How far the skew may be from its expected value at the start.
    pub initial_skew_sd: f64,
    /// The skew with both clocks at 25 °C.
    pub mean_skew: f64,
    /// Skew per degree of the local clock.
    pub kappa_local: f64,
    /// Skew per degree of the reference. It enters with a minus sign.
    pub kappa_ref: f64,
    /// Skew per degree squared of the local clock, from 25 °C. A tuning fork has about −0.034 ppm.
    pub square_local: f64,
    /// The same of the reference. It enters with a minus sign.
    pub square_ref: f64,
    /// How the temperatures enter.
    pub temperature: TemperatureForm,
    /// Rejects a measurement beyond this many deviations of the innovation.
    pub gate_sd: Option<f64>,
    /// Rejects a measurement whose soft threshold is not zero: one further than half of this many
    /// seconds from the prediction.
    pub lasso_lambda: Option<f64>,
    /// Computes the gain on every Nth sample only.
    pub gain_every: u32,
}

/// A value that no filter can run with.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key} {problem}")]
#[non_exhaustive]
pub struct InvalidModel {
    /// The field, which is also the key in a model file.
    pub key: &'static str,
    /// What is wrong with it.
    pub problem: String,
}

impl ClockModel {
    /// The highest AR order.
    pub const MAX_ORDER: usize = 8;

    /// A model without temperatures or gates.
    pub fn new(period: f64, ar: &[f64], measurement_sd: f64, skew_noise_sd: f64) -> Self {
        Self {
            period,
            ar: ar.to_vec(),
            measurement_sd,
            skew_noise_sd,
            offset_noise_sd: 0.0,
            initial_skew_sd: 1e-4,
            mean_skew: 0.0,
            kappa_local: 0.0,
            kappa_ref: 0.0,
            square_local: 0.0,
            square_ref: 0.0,
            temperature: TemperatureForm::Level,
            gate_sd: None,
            lasso_lambda: None,
            gain_every: 1,
        }
    }

    /// Checks that each value is within the envelope.
    pub fn validate(&self) -> Result<(), InvalidModel> {
        if !(1..=Self::MAX_ORDER).contains(&self.ar.len()) {
            let problem = format!("has {} coefficients, but must have from 1 to {}", self.ar.len(), Self::MAX_ORDER);
            return Err(InvalidModel { key: "ar", problem });
        }
        self.ar.iter().try_for_each(|&coefficient| within("ar", coefficient, -100.0..=100.0))?;
        within("period", self.period, 1.0 / 128.0..=3600.0)?;
        within("measurement_sd", self.measurement_sd, 1e-11..=0.1)?;
        within("skew_noise_sd", self.skew_noise_sd, 0.0..=0.01)?;
        within("offset_noise_sd", self.offset_noise_sd, 0.0..=1.0)?;
        within("initial_skew_sd", self.initial_skew_sd, 0.0..=1.0)?;
        within("mean_skew", self.mean_skew, -0.02..=0.02)?;
        within("kappa_local", self.kappa_local, -1e-3..=1e-3)?;
        within("kappa_ref", self.kappa_ref, -1e-3..=1e-3)?;
        within("square_local", self.square_local, -1e-5..=1e-5)?;
        within("square_ref", self.square_ref, -1e-5..=1e-5)?;
        self.gate_sd.map_or(Ok(()), |gate| within("gate_sd", gate, 0.1..=1e4))?;
        self.lasso_lambda.map_or(Ok(()), |lambda| within("lasso_lambda", lambda, 1e-12..=1e4))?;
        within("gain_every", self.gain_every.into(), 1.0..=1e6)
    }

    /// The local and the reference crystal's curve, where the model has one.
    pub fn slopes(&self) -> [Option<Slope>; 2] {
        let curve =
            |(kappa, square)| (kappa != 0.0 || square != 0.0).then(|| Slope { square, ..Slope::straight(25.0, kappa) });
        [(self.kappa_local, self.square_local), (self.kappa_ref, self.square_ref)].map(curve)
    }

    /// The skew that the local and the reference temperature explain.
    pub(crate) fn thermal_skew(&self, temperatures: [f64; 2]) -> f64 {
        thermal_skew(self.slopes(), temperatures)
    }

    /// Whether the filter starts from a line through its first two measurements.
    ///
    /// It does when `initial_skew_sd` allows more than 32 noise deviations in one period. Such a
    /// prior changes that line by under 0.2%, and its variance would cost the covariance its digits.
    pub fn starts_from_two(&self) -> bool {
        self.initial_skew_sd * self.period > 32.0 * self.measurement_sd
    }
}

/// The skew that the local and the reference crystal's curves give at their temperatures.
pub(crate) fn thermal_skew(curves: [Option<Slope>; 2], temperatures: [f64; 2]) -> f64 {
    let [local, reference] = [0, 1].map(|node| curves[node].map_or(0.0, |curve| curve.change_at(temperatures[node])));
    local - reference
}

/// Holds the possible readings of the sensors that have a curve, and says if there were others.
pub(crate) fn read_temperatures(curves: [Option<Slope>; 2], sample: &Sample, held: &mut [f64; 2]) -> bool {
    let mut impossible = false;
    for (node, reading) in [sample.temp_local, sample.temp_ref].into_iter().enumerate() {
        if let Some(reading) = curves[node].and(reading) {
            held[node] = possible(reading).unwrap_or(held[node]);
            impossible |= possible(reading).is_none();
        }
    }
    impossible
}

fn within(key: &'static str, value: f64, range: RangeInclusive<f64>) -> Result<(), InvalidModel> {
    if range.contains(&value) {
        return Ok(());
    }
    Err(InvalidModel {
        key,
        problem: format!("is {value:?}, but must be from {:?} to {:?}", range.start(), range.end()),
    })
}
