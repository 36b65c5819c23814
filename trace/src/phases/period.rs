//! Finds the period of a trace, also from stamps that are too coarse to show it.

use tckf_model::Time;

use super::readings::Reading;
use super::{SLACK, elapsed, quantile};
use crate::Notes;
use crate::value::date::seconds;

/// About this many intervals, from all over the trace, have a vote.
const VOTERS: usize = 4096;
/// The period is measured over spans of this many rows in turn. Each makes it good enough to count the next one's periods.
const SPANS: [usize; 6] = [1, 4, 16, 64, 256, 1024];
/// Stamps are coarse if their last digit is worth more than this many periods.
const COARSE: f64 = 0.01;
/// How late a coarse stamp may be taken, in periods, and how fast the clock that takes it may be.
const LATENESS: f64 = 0.05;
const STAMP_SKEW: f64 = 1e-4;
/// Rows are even if no more than one coarse stamp in this many disagrees.
const MISFIT_ONE_IN: usize = 200;

/// The period in seconds. Coarse stamps are replaced by the even times that they were rounded from.
pub(super) fn settle(readings: &mut [Reading], given: Option<Time>, notes: &Notes) -> Result<f64, String> {
    let step = resolution(readings);
    let given = given.map(Time::seconds);
    if let Some(period) = given.filter(|period| is_whole(period / step.seconds(), 1e-6)) {
        return Ok(period);
    }
    let mean = mean_interval(readings, step.seconds());
    // Any other stamps that skip a step now and then mean lost rows.
    let guess = || round_period(mean).filter(|_| is_decimal_of_a_day(step) && !is_whole(mean / step.seconds(), 0.02));
    if let Some(period) = given.or_else(guess).filter(|period| (mean / period - 1.0).abs() < 0.1)
        && restamp(readings, period, step.seconds())
    {
        let remedy = if given.is_some() { "" } else { ". If it is another, give --period" };
        notes.remark("period", format!("{period} s, with stamps that are rounded to {} s{remedy}", step.seconds()));
        return Ok(period);
    }
    if let Some(period) = given {
        return Ok(period);
    }

    let (usual, share) = vote(readings);
    if usual <= 0.0 {
        return Err("most rows are no later than the one before, and stability needs even spacing. If they are of \
            several clocks, name their column with --column source=NAME. If the stamps are coarser than the period, \
            give --period"
            .into());
    }
    let period = refined(readings, usual);
    let percent = (100.0 * share).floor();
    notes.remark("period", format!("{period} s, which {percent}% of the rows agree on. For another, give --period"));
    Ok(period)
}

fn is_whole(value: f64, within: f64) -> bool {
    value.round() >= 1.0 && (value - value.round()).abs() <= within
}

/// The greatest time of which every interval is a multiple. The first is left out: before a frequency, it has no stamp.
fn resolution(readings: &[Reading]) -> Time {
    let common = |mut a: i128, mut b: i128| {
        while a != 0 {
            (a, b) = (b % a, a);
        }
        b
    };
    let intervals = readings[1..].windows(2).map(|pair| (pair[1].time - pair[0].time).abs().attoseconds());
    Time::from_attoseconds(intervals.fold(0, common))
}

fn is_decimal_of_a_day(step: Time) -> bool {
    (1..=7).any(|decimals| step.attoseconds() * 10_i128.pow(decimals) == seconds(86_400).attoseconds())
}

/// The mean of the intervals that rounding can explain, which leaves out the gaps.
fn mean_interval(readings: &[Reading], step: f64) -> f64 {
    let intervals = || readings.windows(2).map(|pair| elapsed(&pair[0], &pair[1]));
    let middle = quantile(intervals().collect(), 0.5).unwrap_or_default();
    let usual = intervals().filter(|interval| *interval >= 0.0 && (interval - middle).abs() < 1.5 * step);
    let (sum, count) = usual.fold((0.0, 0.0), |(sum, count), interval| (sum + interval, count + 1.0));
    sum / count
}

fn to_digits(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}

/// The period that someone would have set an instrument to. Lost rows make the mean a little too long.
fn round_period(mean: f64) -> Option<f64> {
    let power_of_two = mean.log2().round().exp2();
    let candidates = [(to_digits(mean, 1), 0.03), (to_digits(mean, 2), 0.005), (power_of_two, 0.01)];
    candidates.into_iter().find(|(period, within)| (mean / period - 1.0).abs() < *within).map(|(period, _)| period)
}

/// For each reading after the first, its periods since the one before, or `None` if its stamp allows no whole number.
///
/// A stamp bounds its row's true time. The bounds move on by whole periods, and each stamp narrows them.
fn count_periods(readings: &[Reading], period: f64, step: f64) -> Vec<Option<u32>> {
    let reach = step / period / 2.0 + LATENESS;
    let (mut earliest, mut latest) = (-reach, reach);
    let count = |pair: &[Reading]| {
        let interval = elapsed(&pair[0], &pair[1]) / period;
        let (from, to) = (earliest - interval - STAMP_SKEW, latest - interval + STAMP_SKEW);
        let periods = (-reach - to).ceil().max(1.0);
        let fits = from + periods <= reach && periods < f64::from(u32::MAX);
        earliest = if fits { (from + periods).max(-reach) } else { -reach };
        latest = if fits { (to + periods).min(reach) } else { reach };
        fits.then_some(periods as u32)
    };
    readings.windows(2).map(count).collect()
}

/// Gives `false`, and changes nothing, unless the stamps are those of even rows, rounded to a coarse `step`.
fn restamp(readings: &mut [Reading], period: f64, step: f64) -> bool {
    if step < COARSE * period {
        return false;
    }
    let counts = count_periods(readings, period, step);
    if counts.iter().filter(|count| count.is_none()).count() > counts.len() / MISFIT_ONE_IN {
        return false;
    }
    let (mut time, mut shift, mut summed) = (readings[0].time, Time::ZERO, 0.0);
    for (reading, count) in readings[1..].iter_mut().zip(counts) {
        time = count.map_or(reading.time, |count| time + Time::from_seconds(f64::from(count) * period));
        // A frequency was integrated between the old stamps.
        let shift_before = std::mem::replace(&mut shift, time - reading.time);
        summed += reading.frequency * (shift - shift_before).seconds();
        reading.time = time;
        reading.offset += Time::from_seconds(summed);
    }
    true
}

/// Pairs of readings that are `span` rows apart, from all over the trace.
fn sampled(readings: &[Reading], span: usize) -> impl Iterator<Item = (&Reading, &Reading)> {
    // Steps of the golden ratio keep clear of any pattern in the rows.
    let starts = readings.len() - span;
    let start = move |voter: usize| match starts <= VOTERS {
        true => voter,
        false => ((voter as f64 * 0.618_033_988_749_895).fract() * starts as f64) as usize,
    };
    (0..starts.min(VOTERS)).map(start).map(move |start| (&readings[start], &readings[start + span]))
}

/// The interval that most others are near, and their share. A line that is there twice has no vote.
fn vote(readings: &[Reading]) -> (f64, f64) {
    let pairs = sampled(readings, 1).filter(|(from, to)| (from.time, from.offset) != (to.time, to.offset));
    let mut intervals: Vec<f64> = pairs.map(|(from, to)| elapsed(from, to).max(0.0)).collect();
    intervals.sort_by(f64::total_cmp);
    let widest = (1.0 + SLACK) / (1.0 - SLACK);
    let near = |start: usize| &intervals[start..intervals.partition_point(|&it| it <= intervals[start] * widest)];
    let winners = (0..intervals.len()).rev().map(near).max_by_key(|near| near.len());
    winners.map_or((0.0, 0.0), |near| (near[near.len() / 2], near.len() as f64 / intervals.len() as f64))
}

/// The stamps' noise is not part of the period, so unless they are exact it is cut to four digits.
fn refined(readings: &[Reading], usual: f64) -> f64 {
    let spans = SPANS.into_iter().filter(|&span| span == 1 || 4 * span <= readings.len());
    let period = spans.fold(usual, |period, span| {
        let lengths = sampled(readings, span).map(|(from, to)| elapsed(from, to));
        let periods = lengths.filter(|&length| length > period / 2.0).map(|length| length / (length / period).round());
        quantile(periods.collect(), 0.5).unwrap_or(period)
    });
    let is_exact = to_digits(period, 12) == to_digits(usual, 5);
    to_digits(period, if is_exact { 5 } else { 4 })
}
