//! Places each reading a whole number of periods after the last.

use tckf_model::Time;

use super::readings::Reading;
use super::{MAX_POINTS, SLACK, TOO_MANY, elapsed, quantile};
use crate::{Break, BreakCause, Error, Notes};

/// Rows that stay off the grid for this many periods, and this many rows, have slipped onto a new one.
const STRAY_PERIODS: f64 = 8.0;
const STRAY_ROWS: usize = 3;
/// A trace is refused if one row in this many is off the grid, and leaves a gap in it.
const UNEVEN_ONE_IN: usize = 4;
/// A period is doubtful if the usual interval misses it by this share.
const DOUBTFUL: f64 = 0.02;

/// A reading on the grid, as it follows the one before.
#[derive(Clone, Copy)]
pub(super) struct Point {
    pub(super) offset: Time,
    /// By how many seconds the interval is longer than its periods.
    pub(super) excess: f64,
    reading: u32,
    /// At the start of a part, these and the excess mean nothing.
    pub(super) periods: u32,
    /// The break before it.
    pub(super) cause: Option<BreakCause>,
}

impl Point {
    pub(super) fn reading<'a>(&self, readings: &'a [Reading]) -> &'a Reading {
        &readings[self.reading as usize]
    }

    pub(super) fn as_break(&self, readings: &[Reading]) -> Option<Break> {
        let reading = self.reading(readings);
        Some(Break { line: reading.line(), time: reading.time, cause: self.cause? })
    }

    /// The seconds since the point before.
    pub(super) fn interval(&self, period: f64) -> f64 {
        f64::from(self.periods) * period + self.excess
    }
}

/// The index of the reading that follows the one at `last`, and the break between them.
fn next(readings: &[Reading], last: usize, period: f64) -> Option<(usize, Option<BreakCause>)> {
    let periods = |index: usize| elapsed(&readings[last], &readings[index]) / period;
    let (mut first_stray, mut strayed) = (None, 0.0);
    for index in last + 1..readings.len() {
        if readings[index].cause.is_some() {
            return Some((index, readings[index].cause));
        }
        let whole = periods(index).round();
        let miss = |index: usize| (periods(index) - whole).abs();
        if (1.0..=MAX_POINTS as f64).contains(&whole) && miss(index) <= SLACK {
            // Where rows are closer than the period, several are within the slack.
            let is_nearer = |index: &usize| readings[*index].cause.is_none() && miss(*index) < miss(index - 1);
            return Some(((index + 1..readings.len()).take_while(is_nearer).last().unwrap_or(index), None));
        }
        let Some(first) = first_stray else {
            first_stray = Some(index).filter(|_| !(0.0..1.0).contains(&periods(index)));
            continue;
        };
        strayed += (periods(index) - periods(index - 1)).abs();
        if strayed >= STRAY_PERIODS && index - first >= STRAY_ROWS {
            return Some(match periods(first) {
                ..0.0 if periods(first + 1) < 0.0 => (first, Some(BreakCause::Restart)),
                // One row is out of order, and the next has slipped.
                ..0.0 => (first + 1, None),
                _ => (first, None),
            });
        }
    }
    None
}

pub(super) fn place(readings: &[Reading], period: f64, file: &str, notes: &Notes) -> Result<Vec<Point>, Error> {
    let start = |index: usize, cause| Point {
        offset: readings[index].offset,
        excess: 0.0,
        reading: index as u32,
        periods: 1,
        cause,
    };
    let mut points = Vec::with_capacity(readings.len());
    points.push(start(0, None));
    let (mut last, mut length, mut uneven, mut first_uneven) = (0, 1, 0, None);
    while let Some((index, cause)) = next(readings, last, period) {
        let interval = elapsed(&readings[last], &readings[index]);
        let cause = cause.or((interval / period > MAX_POINTS as f64).then_some(BreakCause::NewEpoch));
        let mut point = start(index, cause);
        if cause.is_none() {
            point.periods = ((interval / period).round() as u32).max(1);
            point.excess = interval - f64::from(point.periods) * period;
        }
        // Rows between two neighbours on the grid are only more than is needed.
        if index > last + 1 && (point.periods > 1 || cause.is_some()) {
            uneven += index - last - 1;
            first_uneven.get_or_insert(last + 1);
        }
        length += point.periods as usize;
        if length > MAX_POINTS {
            return Err(Error::new(file, readings[index].line(), TOO_MANY));
        }
        points.push(point);
        last = index;
    }
    let rest = &readings[last + 1..];
    if let Some(far) = rest.iter().find(|it| elapsed(&readings[last], it) / period > MAX_POINTS as f64) {
        return Err(Error::new(file, far.line(), TOO_MANY));
    }
    if (uneven + rest.len()) * UNEVEN_ONE_IN >= readings.len() {
        let first = first_uneven.unwrap_or(last + 1);
        let periods = elapsed(&readings[first - 1], &readings[first]) / period;
        let cause = format!(
            "the row is {periods:.3} periods of {period} s after the last, {} rows in all are off that grid, and \
             stability needs even spacing",
            uneven + rest.len()
        );
        return Err(Error::new(file, readings[first].line(), cause));
    }
    describe(&points, readings, period, notes);
    Ok(points)
}

fn describe(points: &[Point], readings: &[Reading], period: f64, notes: &Notes) {
    let is_placed = |index: &usize| points.get(*index).is_some_and(|point| point.reading as usize == *index);
    if let Some(first) = (0..readings.len()).find(|index| !is_placed(index)) {
        let (count, first) = (readings.len() - points.len(), readings[first].place());
        notes.remark("uneven rows", format!("{count} are off the grid of periods and are left out, from {first} on"));
    }
    let neighbours = points[1..].iter().filter(|point| point.periods == 1 && point.cause.is_none());
    let excess = quantile(neighbours.map(|point| point.excess).collect(), 0.5).unwrap_or_default();
    if excess.abs() > DOUBTFUL * period {
        let text =
            format!("the rows that are used are {:.4} s apart, and not the period of {period} s", period + excess);
        notes.warn("period", text);
    }
}
