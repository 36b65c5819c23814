//! Puts the offsets of a trace at even intervals.

use tckf_model::median;
use tckf_model::stability::Phases;
use tckf_model::{Path, Time, median_by};

use crate::row::Quantity;
use crate::{Error, Reader};

/// The most intervals, missing ones included.
const MAX_POINTS: usize = 5_000_000;
const TOO_MANY: &str = "there are more intervals than the limit of 5 million";
/// How far from a whole number of periods an interval may be.
const SLACK: f64 = 0.25;
/// One interval in this many may be further off, as after an outage or a restart.
const UNEVEN_ONE_IN: usize = 20;
/// The skew that moves an offset to its even time is the median over this many rows.
const SKEW_ROWS: usize = 64;

/// A row, as it follows the one before.
struct Step {
    interval: f64,
    /// The offset from the first one, or NaN.
    offset: f64,
    /// The frequency that was integrated over the interval, or zero.
    frequency: f64,
}

/// A measured row, as it follows the measured one before.
struct Point {
    periods: usize,
    /// By how many seconds the interval is longer than those periods.
    excess: f64,
    offset: f64,
    is_even: bool,
}

impl Reader {
    /// All the offsets less the first, `period` apart, or else the usual interval apart.
    pub fn phases(self, period: Option<Time>) -> Result<Phases, Error> {
        Ok(self.phases_from_origin(period, &Path::default())?.0)
    }

    /// The [`phases`](Self::phases) on a path, and the first offset. A file of frequencies has none.
    pub fn phases_from_origin(mut self, period: Option<Time>, path: &Path) -> Result<(Phases, Option<Time>), Error> {
        let (mut steps, mut before, mut origin) = (Vec::new(), None, None);
        while let Some(entry) = self.next_entry()? {
            let (time, offset) = (entry.time(), entry.row.sample.measurement.offset(path));
            let interval = (time - before.replace(time).unwrap_or(time)).seconds();
            origin = origin.or(offset);
            let offset = offset.zip(origin).map_or(f64::NAN, |(offset, origin)| (offset - origin).seconds());
            steps.extend(origin.map(|_| Step { interval, offset, frequency: entry.frequency.unwrap_or_default() }));
            if steps.len() > MAX_POINTS {
                return Err(Error::new(&self.file, None, TOO_MANY));
            }
        }
        let notes = self.notes();
        notes.applied("--period");
        if self.temperatures.is_some() {
            notes.warn("--temperature", "--temperature is ignored, because stability uses only the offsets");
        }
        let (period, mut points, uneven) =
            on_grid(&steps, period).map_err(|cause| Error::new(&self.file, None, cause))?;
        if uneven > 0 {
            notes.remark("uneven rows", format!("{uneven}, left out with the terms that touch them"));
        }
        if steps.into_iter().all(|step| step.frequency == 0.0) && move_to_even_times(&mut points, period) {
            notes.remark("times", "they are not quite even, so each offset is moved along the skew to its even time");
        }
        let mut offsets = Vec::new();
        for point in points {
            offsets.resize(offsets.len() + point.periods - 1, f64::NAN);
            offsets.push(if point.is_even { point.offset } else { f64::NAN });
        }
        Ok((Phases { period, offsets }, origin.filter(|_| self.quantity != Quantity::Frequencies)))
    }
}

/// The mean of the intervals near the median, because a log's stamps may be too coarse to show
/// the period in any one of them. The stamps' noise is not part of it, so it is cut to four digits.
fn usual_interval(intervals: impl Iterator<Item = f64> + Clone) -> f64 {
    let middle = median(intervals.clone().collect());
    let near = intervals.filter(|interval| (interval - middle).abs() <= SLACK * middle.abs());
    let (sum, count) = near.fold((0.0, 0.0), |(sum, count), interval| (sum + interval, count + 1.0));
    format!("{:.3e}", sum / count).parse().unwrap_or_default()
}

/// The period, the points, and how many rows were left out as uneven.
///
/// A frequency was integrated between the rows' stamps, so their jitter is in the offsets. Here it
/// counts for whole periods instead.
fn on_grid(steps: &[Step], period: Option<Time>) -> Result<(f64, Vec<Point>, usize), String> {
    let measured = steps.iter().filter(|step| !step.offset.is_nan()).count();
    if measured < 3 {
        return Err(format!("there are {measured} offsets, and stability needs at least 3"));
    }
    let period = period.map_or_else(|| usual_interval(steps[1..].iter().map(|step| step.interval)), Time::seconds);
    if period <= 0.0 {
        return Err("most rows are no later than the one before, and stability needs even spacing".into());
    }
    let mut points = Vec::with_capacity(measured);
    points.push(Point { periods: 1, excess: 0.0, offset: 0.0, is_even: true });
    let (mut length, mut uneven, mut carried, mut jitter) = (1, 0, 0.0, 0.0);
    for (index, &Step { interval, offset, frequency }) in steps.iter().enumerate().skip(1) {
        let periods = interval / period + std::mem::take(&mut carried);
        let is_even = periods >= 0.5 && (periods - periods.round()).abs() <= SLACK;
        uneven += usize::from(!is_even && !offset.is_nan());
        if uneven > steps.len() / UNEVEN_ONE_IN {
            let row = index + 1;
            return Err(format!(
                "row {row} is {periods:.3} periods of {period} s after the last, and stability needs even spacing"
            ));
        }
        if length as f64 + periods > MAX_POINTS as f64 {
            return Err(TOO_MANY.into());
        }
        if periods < 0.5 || offset.is_nan() {
            carried = periods;
            continue;
        }
        let excess = (periods - periods.round()) * period;
        jitter += frequency * excess;
        length += periods.round() as usize;
        points.push(Point { periods: periods.round() as usize, excess, offset: offset - jitter, is_even });
    }
    Ok((period, points, uneven))
}

/// Uneven times mean one of two things. If the offsets were measured at those times, the skew turns their
/// jitter into phase noise, and this takes it out. If the offsets were measured evenly and only logged
/// late, that would put noise in. So it is done only if it makes the offsets clearly smoother.
fn move_to_even_times(points: &mut [Point], period: f64) -> bool {
    let change = |index: usize| points[index].offset - points[index - 1].offset;
    let mut leaks = vec![0.0];
    for start in (1..points.len()).step_by(SKEW_ROWS) {
        let end = points.len().min(start + SKEW_ROWS);
        let slope = |index: usize| change(index) / (points[index].periods as f64 * period + points[index].excess);
        let skew = median((end.saturating_sub(SKEW_ROWS).max(1)..end).map(slope).collect());
        leaks.extend(points[start..end].iter().map(|point| skew * point.excess));
    }
    let bend = |of: &dyn Fn(usize) -> f64, index: usize| {
        of(index) / points[index].periods as f64 - of(index - 1) / points[index - 1].periods as f64
    };
    let bends = || (2..points.len()).map(|index| (bend(&change, index), bend(&|index| leaks[index], index)));
    // Sizes are summed rather than squares, so that a wild offset counts for no more than its leak.
    let gain: f64 = bends().map(|(bend, leak)| bend.abs() - (bend - leak).abs()).sum();
    let noise = median_by(bends().map(|(bend, _)| bend.abs()), f64::total_cmp).unwrap_or_default();
    let total: f64 = bends().map(|(_, leak)| leak.abs()).sum();
    if gain <= 0.01 * noise * points.len() as f64 || gain <= 0.05 * total {
        return false;
    }
    let mut leaked = 0.0;
    for (point, leak) in points.iter_mut().zip(leaks) {
        leaked += leak;
        point.offset -= leaked;
    }
    true
}
