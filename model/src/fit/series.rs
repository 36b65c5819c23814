//! Turns samples into a series of sound offsets, each with the temperatures that led up to it.

use super::{Error, MIN_MEASUREMENTS};
use crate::median::median;
use crate::modelled::possible;
use crate::{Path, Sample, SelfTuning, Status, Time};

/// A linear and a square term for each of the two temperatures.
pub(super) const TERMS: usize = 4;

/// The changes from one sound measurement to the next.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// In periods.
    pub(super) elapsed: f64,
    /// The offset's, less the mean skew's part, and then the integral of each term, counted from its first value.
    pub(super) changes: [f64; 1 + TERMS],
    /// The offset has stepped, so the changes say nothing.
    pub(super) restarts: bool,
}

pub(super) struct Series {
    pub(super) points: Vec<Point>,
    pub(super) period: f64,
    pub(super) mean_skew: f64,
    pub(super) has_sensor: [bool; 2],
    /// The values of the terms that the integrals count from.
    origins: [f64; TERMS],
}

/// What each coefficient multiplies: the local and the reference's degrees from 25 °C, and then their squares.
/// The reference's have a minus sign.
fn terms(sample: &Sample) -> [Option<f64>; TERMS] {
    let [local, reference] = [sample.temp_local, sample.temp_ref].map(|reading| Some(possible(reading?)? - 25.0));
    [local, reference.map(|it| -it), local.map(|it| it * it), reference.map(|it| -it * it)]
}

impl Series {
    /// The self-tuning filter says which measurements are sound, and where the offset steps.
    pub(super) fn of(samples: &[Sample], path: Path) -> Result<Self, Error> {
        let firsts: [_; TERMS] = std::array::from_fn(|term| samples.iter().find_map(|sample| terms(sample)[term]));
        let origins = firsts.map(Option::unwrap_or_default);
        let (mut screen, mut held, mut gathered) = (SelfTuning::new(path), origins, [0.0; TERMS]);
        let (mut points, mut intervals) = (Vec::new(), Vec::new());
        let (mut row_time, mut last): (Option<Time>, Option<(Time, Time)>) = (None, None);
        for sample in samples {
            let estimate = screen.update(sample);
            let interval = row_time.map_or(0.0, |time| (estimate.time - time).seconds());
            if interval > 0.0 || row_time.is_none() || estimate.status == Status::Stepped {
                row_time = Some(estimate.time);
                intervals.push(interval);
                for (term, reading) in terms(sample).into_iter().enumerate() {
                    let before = held[term];
                    held[term] = reading.filter(|_| !estimate.bad_temperature).unwrap_or(before);
                    gathered[term] += ((before + held[term]) / 2.0 - origins[term]) * interval;
                }
            }
            match (estimate.status, estimate.measured) {
                (Status::Locked, Some(offset)) => {
                    let (time, before) = last.unwrap_or((estimate.time, offset));
                    let mut changes = [(offset - before).seconds(); 1 + TERMS];
                    changes[1..].copy_from_slice(&std::mem::take(&mut gathered));
                    points.push(Point { elapsed: (estimate.time - time).seconds(), changes, restarts: last.is_none() });
                    last = Some((estimate.time, offset));
                }
                (Status::Stepped | Status::Acquiring, _) => last = None,
                _ => {}
            }
        }
        let usable = points.iter().filter(|point| !point.restarts).count();
        if usable < MIN_MEASUREMENTS {
            return Err(Error::TooFew(usable));
        }

        // The stamps' own noise is not part of the period, so the median is cut to five digits.
        let period: f64 = format!("{:.4e}", median(intervals)).parse().unwrap_or_default();
        points.iter_mut().for_each(|point| point.elapsed /= period);
        let has_sensor = [0, 1].map(|node| firsts[node].is_some());
        let mut series = Self { points, period, mean_skew: 0.0, has_sensor, origins };
        series.compensate([0.0; TERMS]);
        Ok(series)
    }

    /// Takes out the temperatures' part and the mean skew, and gives the rms of the skew that is left.
    pub(super) fn compensate(&mut self, coefficients: [f64; TERMS]) -> f64 {
        let explained =
            |terms: &[f64]| coefficients.iter().zip(terms).map(|(coefficient, term)| coefficient * term).sum::<f64>();
        self.points.iter_mut().for_each(|Point { changes, .. }| {
            changes[0] -= explained(&changes[1..]);
        });
        let sum = |points: &[Point], of: fn(&Point) -> f64| {
            points.iter().filter(|point| !point.restarts).map(of).sum::<f64>()
        };
        let rate = sum(&self.points, |point| point.changes[0]) / sum(&self.points, |point| point.elapsed);
        self.points.iter_mut().for_each(|point| point.changes[0] -= rate * point.elapsed);
        self.mean_skew += rate / self.period - explained(&self.origins);
        let squares = sum(&self.points, |point| (point.changes[0] / point.elapsed).powi(2));
        (squares / self.points.len() as f64).sqrt() / self.period
    }
}
