//! What the page needs of a run, gathered row by row in bounded memory.

use std::collections::BTreeMap;

use tckf_model::{Estimate, Sample, Status, Time};

use super::delays::Delays;
use super::outages::{Outages, Reception};
use super::timeline::{Quantity, Timeline};
use super::wander::{self, Wander};
use crate::date::Date;
use crate::spread::Spread;

/// Skews are gathered in this many steps for each degree.
const STEPS_PER_DEGREE: f64 = 16.0;

/// What a trace knows of the true clock at one row.
#[derive(Clone, Copy, Debug, Default)]
pub struct Truth {
    /// The offset.
    pub offset: Option<Time>,
    /// The skew.
    pub skew: Option<f64>,
}

/// The rows at one temperature of one node: that temperature, the skew, and the other node's temperature.
pub(crate) type AtTemperature = [Spread; 3];

/// A run of the filter, to be shown on a [page](Self::page).
#[derive(Default)]
pub struct Recording {
    /// The time and the offset of the first estimate.
    pub(crate) origin: Option<(Time, Time)>,
    pub(crate) timeline: Timeline,
    pub(crate) outages: Outages,
    pub(crate) wander: Wander,
    pub(crate) delays: Delays,
    pub(crate) by_temperature: [BTreeMap<i32, AtTemperature>; 2],
    /// The time of the last row that was not rejected. A rejected row's own may be anything.
    time: f64,
    /// How often the time has gone back, and by how much in all. The charts go on from where they were.
    pub(crate) restarts: (u64, f64),
    /// The filter has locked since it last had to acquire.
    has_locked: bool,
    /// The sum of the reference's steps, which are not instability.
    steps: Time,
    temperatures: [Option<f64>; 2],
    /// What has been noted for the next row.
    output_error: Option<f64>,
    contest: [Option<f64>; 2],
}

impl Recording {
    /// Gives the next row the error of a board's output, in seconds. That is then shown in place of the offset.
    pub fn note_output_error(&mut self, error: Option<f64>) {
        self.output_error = error;
    }

    /// Gives the next row the errors of the filter and of a PI servo, in seconds. The page then opens with those.
    pub fn note_contest(&mut self, errors: [Option<f64>; 2]) {
        self.contest = errors;
    }

    /// Takes the next row.
    pub fn add(&mut self, sample: &Sample, estimate: &Estimate, truth: Truth) {
        let &Estimate { status, offset: Some(offset), skew, .. } = estimate else { return };
        let (start, first_offset) = *self.origin.get_or_insert((estimate.time, offset));
        if status != Status::Rejected {
            self.advance((estimate.time - start).seconds());
        }
        if !estimate.bad_temperature {
            let readings = [sample.temp_local, sample.temp_ref].map(|it| it.filter(|it| (-55.0..=150.0).contains(it)));
            self.temperatures = [0, 1].map(|node| readings[node].or(self.temperatures[node]));
        }
        let when = |wanted: Status| (status == wanted).then_some(self.time);
        let is_used = !matches!(status, Status::Rejected | Status::Holdover);
        let innovation = estimate.measured.zip(estimate.predicted).filter(|_| self.has_locked);
        let innovation = innovation.map(|(measured, predicted)| (measured - predicted).seconds());
        self.has_locked = status == Status::Locked || (self.has_locked && status != Status::Acquiring);
        let is_settled = self.has_locked && matches!(status, Status::Locked | Status::Holdover);
        let measured = estimate.measured.filter(|_| is_used);
        let beside_estimate = |value: Option<Time>| value.filter(|_| is_settled).map(|it| (it - offset).seconds());
        let (residual, error) = (beside_estimate(measured), beside_estimate(truth.offset));
        self.timeline.add(&[
            (Quantity::Time, Some(self.time).filter(|_| status != Status::Rejected)),
            (Quantity::Offset, Some((offset - first_offset).seconds()).filter(|_| status != Status::Rejected)),
            (Quantity::MeasuredAt, measured.map(|_| self.time)),
            (Quantity::Measured, measured.map(|measured| (measured - first_offset).seconds())),
            (Quantity::Residual, residual),
            (Quantity::Error, error),
            (Quantity::Deviation, estimate.offset_sd.filter(|_| is_settled)),
            (Quantity::OutputError, self.output_error.take()),
            (Quantity::OwnError, self.contest[0].take()),
            (Quantity::ServoError, self.contest[1].take()),
            (Quantity::Skew, skew.filter(|_| is_settled)),
            (Quantity::TrueSkew, truth.skew),
            (Quantity::LocalTemperature, self.temperatures[0]),
            (Quantity::ReferenceTemperature, self.temperatures[1]),
            (Quantity::RejectedAt, when(Status::Rejected)),
            (Quantity::SteppedAt, when(Status::Stepped)),
        ]);
        let reception = match status {
            Status::Holdover => Reception::Lost,
            Status::Rejected => Reception::Rejected,
            _ => Reception::Used { innovation },
        };
        let holdover_error = self.outages.add(self.time, reception);
        self.add_wander(estimate, first_offset, truth, [holdover_error.or(residual), error]);
        self.delays.add(sample, estimate);
        if status == Status::Locked {
            self.add_temperatures(skew);
        }
    }

    /// The date at which the charts' time is zero, if it holds for the whole run.
    pub(crate) fn start_date(&self) -> Option<Date> {
        Date::of(self.origin?.0).filter(|_| self.restarts.0 == 0)
    }

    fn advance(&mut self, elapsed: f64) {
        let (count, lost) = self.restarts;
        let back = self.time - (elapsed + lost);
        if back > 0.0 && self.outages.is_long(back) {
            self.restarts = (count + 1, lost + back);
        }
        self.time = self.time.max(elapsed + lost);
    }

    fn add_wander(&mut self, estimate: &Estimate, first_offset: Time, truth: Truth, errors: [Option<f64>; 2]) {
        if let (Status::Stepped, Some((offset, predicted))) = (estimate.status, estimate.offset.zip(estimate.predicted))
        {
            self.steps += offset - predicted;
        }
        // The estimate bridges a few lost rows, which would otherwise leave no long stretch for a TDEV.
        let is_tracking = self.has_locked
            && !matches!(estimate.status, Status::Stepped | Status::Rejected)
            && !self.outages.is_open();
        let since = |offset: Option<Time>, base: Option<Time>| {
            offset.zip(base).filter(|_| is_tracking).map_or(f64::NAN, |(offset, base)| (offset - base).seconds())
        };
        let (base, skew) = (Some(first_offset + self.steps), estimate.skew.unwrap_or_default());
        let offsets =
            [since(estimate.measured, base), since(estimate.offset, base), since(truth.offset, estimate.offset)];
        self.wander.add(wander::Row { time: self.time, offsets, skew }, errors.map(|error| error.unwrap_or(f64::NAN)));
    }

    fn add_temperatures(&mut self, skew: Option<f64>) {
        for (node, steps) in self.by_temperature.iter_mut().enumerate() {
            let Some(celsius) = self.temperatures[node] else { continue };
            let gathered = steps.entry((celsius * STEPS_PER_DEGREE).round() as i32).or_default();
            for (spread, value) in gathered.iter_mut().zip([Some(celsius), skew, self.temperatures[1 - node]]) {
                *spread = spread.join(Spread::of(value));
            }
        }
    }
}
