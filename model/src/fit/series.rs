//! Turns samples into a series of sound offsets, each with the temperatures that led up to it.

use super::{Error, MIN_MEASUREMENTS};
use crate::median::median;
use crate::modelled::possible;
use crate::{Path, Sample, SelfTuning, Status, Time};

/// The changes from one sound measurement to the next.
#[derive(Clone, Copy)]
pub(super) struct Point {
    /// In periods.
    pub(super) elapsed: f64,
    /// The offset's, less the mean skew's part, and the integrals of the local temperature and of
    /// minus the reference's, each from its first reading.
    pub(super) changes: [f64; 3],
    /// The offset has stepped, so the changes say nothing.
    pub(super) restarts: bool,
}

pub(super) struct Series {
    pub(super) points: Vec<Point>,
    pub(super) period: f64,
    pub(super) mean_skew: f64,
    pub(super) has_sensor: [bool; 2],
    /// The degrees from 25 °C that the integrals count from, with their signs.
    origins: [f64; 2],
}

fn temp_delta(sample: &Sample) -> [Option<f64>; 2] {
    let [local, reference] = [sample.temp_local, sample.temp_ref].map(|reading| reading.and_then(possible));
    [local.map(|celsius| celsius - 25.0), reference.map(|celsius| 25.0 - celsius)]
}

impl Series {
    /// The self-tuning filter says which measurements are sound, and where the offset steps.
    pub(super) fn of(samples: &[Sample], path: Path) -> Result<Self, Error> {
        let firsts = [0, 1].map(|node| samples.iter().find_map(|sample| temp_delta(sample)[node]));
        let origins = firsts.map(Option::unwrap_or_default);
        let (mut screen, mut held, mut gathered) = (SelfTuning::new(path), origins, [0.0; 2]);
        let (mut points, mut intervals) = (Vec::new(), Vec::new());
        let (mut row_time, mut last): (Option<Time>, Option<(Time, Time)>) = (None, None);
        for sample in samples {
            let estimate = screen.update(sample);
            let interval = row_time.map_or(0.0, |time| (estimate.time - time).seconds());
            if interval > 0.0 || row_time.is_none() || estimate.status == Status::Stepped {
                row_time = Some(estimate.time);
                intervals.push(interval);
                for (node, reading) in temp_delta(sample).into_iter().enumerate() {
                    let before = held[node];
                    held[node] = reading.filter(|_| !estimate.bad_temperature).unwrap_or(before);
                    gathered[node] += ((before + held[node]) / 2.0 - origins[node]) * interval;
                }
            }
            match (estimate.status, estimate.measured) {
                (Status::Locked, Some(offset)) => {
                    let (time, before) = last.unwrap_or((estimate.time, offset));
                    let [local, reference] = std::mem::take(&mut gathered);
                    let changes = [(offset - before).seconds(), local, reference];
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
        let has_sensor = firsts.map(|first| first.is_some());
        let mut series = Self { points, period, mean_skew: 0.0, has_sensor, origins };
        series.compensate([0.0; 2]);
        Ok(series)
    }

    /// Takes out the temperatures' part and the mean skew, and gives the rms of the skew that is left.
    pub(super) fn compensate(&mut self, kappas: [f64; 2]) -> f64 {
        self.points.iter_mut().for_each(|Point { changes, .. }| {
            changes[0] -= kappas[0] * changes[1] + kappas[1] * changes[2];
        });
        let sum = |points: &[Point], of: fn(&Point) -> f64| {
            points.iter().filter(|point| !point.restarts).map(of).sum::<f64>()
        };
        let rate = sum(&self.points, |point| point.changes[0]) / sum(&self.points, |point| point.elapsed);
        self.points.iter_mut().for_each(|point| point.changes[0] -= rate * point.elapsed);
        self.mean_skew += rate / self.period - kappas[0] * self.origins[0] - kappas[1] * self.origins[1];
        let squares = sum(&self.points, |point| (point.changes[0] / point.elapsed).powi(2));
        (squares / self.points.len() as f64).sqrt() / self.period
    }
}
