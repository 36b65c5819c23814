//! How many bits a filter needs, after chapter 8 of Kim's thesis.
//!
//! A run in floating point gives each variable's range, and so its integer bits. Further runs round
//! every stored value to a wordlength. As in the thesis, the wordlength is that of a variable that is
//! all fraction, and a larger variable has its integer bits on top.

use std::collections::BTreeMap;

use crate::modelled::Storage;
pub use crate::modelled::Variable;
use crate::{ClockModel, InvalidModel, Measurement, Modelled, Path, Sample, Status, Time};

/// The errors are measured on this many rows from the start.
pub const TRIAL_ROWS: usize = 20_000;

/// Why a recording gives no study.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message is its description")]
pub enum Error {
    #[error("too few samples: the filter does not lock")]
    NoLock,
    #[error("the model's {0}")]
    Invalid(#[from] InvalidModel),
}

/// The values that a variable took.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    /// The least.
    pub min: f64,
    /// The greatest.
    pub max: f64,
}

impl Range {
    /// The bits before the binary point, without the sign. They are negative for a variable that is
    /// below a half. The thesis takes one fewer, which cannot hold the largest value.
    pub fn integer_bits(&self) -> i32 {
        let largest = self.min.abs().max(self.max.abs());
        if largest > 0.0 { largest.log2().floor() as i32 + 1 } else { 0 }
    }

    /// The bits after the binary point at a wordlength.
    pub fn fraction_bits(&self, wordlength: u32) -> i32 {
        wordlength as i32 - 1 - self.integer_bits().min(0)
    }
}

/// The mean square errors at a wordlength, over those in floating point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Loss {
    /// The offset's.
    pub offset: f64,
    /// The skew's.
    pub skew: f64,
}

/// A model's filter on one recording.
#[derive(Clone, Debug)]
pub struct Study {
    /// Each variable's range. Offsets count from the first measured one.
    pub ranges: BTreeMap<Variable, Range>,
    filter: Modelled,
    /// The first rows, each with the offset and the skew in floating point if it was locked.
    trial: Vec<(Sample, Option<(Time, f64)>)>,
    /// The sums of the variances of those.
    variances: [f64; 2],
}

impl Storage for BTreeMap<Variable, Range> {
    fn store(&mut self, variable: Variable, value: f64) -> f64 {
        let range = self.entry(variable).or_insert(Range { min: value, max: value });
        *range = Range { min: range.min.min(value), max: range.max.max(value) };
        value
    }
}

/// Each variable's step, and the most steps that it holds.
struct Words(BTreeMap<Variable, (f64, f64)>);

impl Storage for Words {
    /// Rounds and saturates. A division by a variance that was rounded away gives zero.
    fn store(&mut self, variable: Variable, value: f64) -> f64 {
        let Some(&(step, most)) = self.0.get(&variable) else { return value };
        if value.is_nan() { 0.0 } else { (value / step).round().clamp(-most, most - 1.0) * step }
    }
}

impl Study {
    /// Runs the filter in floating point.
    pub fn of(model: &ClockModel, samples: &[Sample], path: Path) -> Result<Self, Error> {
        let origin = samples.iter().find_map(|sample| sample.measurement.offset(&path)).ok_or(Error::NoLock)?;
        let mut filter = Modelled::new(model, Path::default())?;
        let mut study = Self { ranges: BTreeMap::new(), filter: filter.clone(), trial: vec![], variances: [0.0; 2] };
        for sample in samples {
            let time = sample.measurement.time();
            let measurement = match sample.measurement.offset(&path) {
                Some(offset) => Measurement::Offset { time, offset: offset - origin },
                None => Measurement::Lost { time },
            };
            let sample = Sample { measurement, ..*sample };
            let estimate = filter.update_in(&sample, &mut study.ranges);
            if study.trial.len() < TRIAL_ROWS {
                let locked = estimate.offset.zip(estimate.skew).filter(|_| estimate.status == Status::Locked);
                if let Some(offset_sd) = locked.and(estimate.offset_sd) {
                    study.variances[0] += offset_sd.powi(2);
                    study.variances[1] += filter.skew_sd().powi(2);
                }
                study.trial.push((sample, locked));
            }
        }
        if study.variances[0] > 0.0 { Ok(study) } else { Err(Error::NoLock) }
    }

    /// What a wordlength costs.
    ///
    /// This needs no truth. A Kalman filter's error is uncorrelated with whatever is computed from
    /// its measurements, so the mean square difference from it adds to its own variance.
    pub fn loss(&self, wordlength: u32) -> Loss {
        let word = |range: &Range| {
            let fraction = range.fraction_bits(wordlength);
            (2_f64.powi(-fraction), 2_f64.powi(range.integer_bits() + fraction))
        };
        let mut words = Words(self.ranges.iter().map(|(&variable, range)| (variable, word(range))).collect());
        let (mut filter, mut squares) = (self.filter.clone(), [0.0; 2]);
        for (sample, exact) in &self.trial {
            let rounded = filter.update_in(sample, &mut words);
            if let Some(((offset, skew), exact)) = rounded.offset.zip(rounded.skew).zip(*exact) {
                squares[0] += (offset - exact.0).seconds().powi(2);
                squares[1] += (skew - exact.1).powi(2);
            }
        }
        let [offset, skew] = [0, 1].map(|state| 1.0 + squares[state] / self.variances[state].max(f64::MIN_POSITIVE));
        Loss { offset, skew }
    }
}

/// The least wordlength from which every longer one in `losses` keeps both ratios within `limit`.
pub fn least_wordlength(losses: &[(u32, Loss)], limit: f64) -> Option<u32> {
    let within = losses.iter().rev().take_while(|(_, loss)| loss.offset.max(loss.skew) <= limit);
    within.last().map(|&(wordlength, _)| wordlength)
}
