//! Holds a recording against a mask.

use std::f64::consts::PI;

use super::mask::{Mask, Measure, SHORTEST_TAU};
use super::phases::{Phases, Statistic};
use super::record::{Record, longest, pooled};

/// The corner of the measurement filters of G.8273.2, in hertz.
const CORNER: f64 = 0.1;
/// The window of cTE and of the high-pass time error, in seconds.
const WINDOW: f64 = 1000.0;
/// The ITU-T measures a TDEV over at least this many times its tau.
const TDEV_SPANS: usize = 12;
const TAUS_IN_A_DECADE: u32 = 10;
/// The search for the worst MTIE ends when no other tau can be worse by more than this factor.
const MARGIN_TOLERANCE: f64 = 1.01;
/// It goes on while another tau could break the mask by more than this one.
const VERDICT_TOLERANCE: f64 = 1.0001;

/// A measured value beside its limit, both in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The time over which it is measured, in seconds.
    pub tau: f64,
    /// The value.
    pub value: f64,
    /// The most that the mask allows.
    pub limit: f64,
}

impl Reading {
    /// The value over the limit. More than 1 breaks the mask.
    pub fn share(&self) -> f64 {
        self.value / self.limit
    }

    /// Whether the value is within the limit, but for rounding error.
    pub fn passes(&self) -> bool {
        self.share() <= 1.0 + 1e-9
    }
}

/// One limit of a mask, held against a recording.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Check {
    /// What is limited.
    pub measure: Measure,
    /// In the order of their taus. There are none if the recording cannot show this measure.
    pub readings: Vec<Reading>,
}

impl Check {
    /// The reading that takes the largest share of its limit, at the shortest such tau.
    pub fn worst(&self) -> Option<Reading> {
        self.readings.iter().copied().rev().max_by(|a, b| a.share().total_cmp(&b.share()))
    }
}

/// How a recording stands against a mask.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The mask.
    pub mask: Mask,
    /// One for each of its limits.
    pub checks: Vec<Check>,
}

impl Verdict {
    /// The largest share of any limit that is taken. `None` if nothing could be measured.
    pub fn worst_share(&self) -> Option<f64> {
        self.checks.iter().filter_map(Check::worst).map(|worst| worst.share()).reduce(f64::max)
    }

    /// Whether something was measured, and nothing is beyond its limit.
    pub fn passes(&self) -> bool {
        self.worst_share().is_some() && self.checks.iter().flat_map(|check| &check.readings).all(Reading::passes)
    }
}

impl Mask {
    /// Judges a clock whose time error is `origin` plus each of the `phases`. With no origin, as for
    /// a recording of frequencies, the limits on the time error itself are left unjudged.
    pub fn judge(&self, phases: &Phases, origin: Option<f64>) -> Verdict {
        self.judge_parts(&[phases], &[origin])
    }

    /// The same for a recording with breaks. Each limit holds within each part, and none across a break.
    pub fn judge_record(&self, record: &Record) -> Verdict {
        self.judge_parts(&record.phases(), &record.parts.iter().map(|part| part.origin).collect::<Vec<_>>())
    }

    fn judge_parts(&self, parts: &[&Phases], origins: &[Option<f64>]) -> Verdict {
        let (period, points) = longest(parts).map_or((1.0, 0), |longest| (longest.period, longest.offsets.len()));
        let low: Vec<Phases> = parts.iter().filter(|_| self.is_filtered).filter_map(|part| low_pass(part)).collect();
        let wander = if low.is_empty() { parts.to_vec() } else { low.iter().collect() };
        let intervals = points.saturating_sub(1);
        let window = ((WINDOW / period).round() as usize).max(1);
        // The mean of a short part is mostly noise.
        let largest_mean = |width: usize| {
            let long_enough = parts.iter().zip(origins).filter(|(part, _)| 2 * part.offsets.len() >= width.min(points));
            long_enough.filter_map(|(part, &origin)| largest_mean(part, origin?, width)).reduce(f64::max)
        };
        let check = |measure: Measure| {
            let single = |value: Option<f64>, periods: usize| {
                let (tau, limit) = (periods.min(intervals) as f64 * period, self.limit(measure, WINDOW));
                value.zip(limit).map(|(value, limit)| Reading { tau, value, limit }).into_iter().collect()
            };
            let readings = match measure {
                Measure::MaxTimeError => single(largest_mean(1), intervals),
                Measure::ConstantTimeError => single(largest_mean(window), window),
                Measure::HighPassTimeError => {
                    let high: Vec<Phases> = parts.iter().zip(&low).map(|(part, low)| difference(part, low)).collect();
                    let widest = pooled(&high.iter().collect::<Vec<_>>(), Statistic::Mtie, window.min(intervals));
                    single(widest.map(|(value, _)| value), window)
                }
                Measure::Mtie => self.search_mtie(&wander, period, self.sweep(&wander, period, measure, intervals)),
                Measure::Tdev => self.sweep(&wander, period, measure, points / TDEV_SPANS),
            };
            Check { measure, readings }
        };
        Verdict { mask: *self, checks: self.limits.iter().map(|&(measure, _)| check(measure)).collect() }
    }

    fn read(&self, parts: &[&Phases], measure: Measure, factor: usize) -> Option<Reading> {
        let statistic = if measure == Measure::Mtie { Statistic::Mtie } else { Statistic::Tdev };
        let tau = factor as f64 * parts.first()?.period;
        Some(Reading { tau, limit: self.limit(measure, tau)?, value: pooled(parts, statistic, factor)?.0 })
    }

    /// Readings at even ratios of tau and at the limit's corners, up to `longest` periods.
    fn sweep(&self, parts: &[&Phases], period: f64, measure: Measure, longest: usize) -> Vec<Reading> {
        let shortest = ((SHORTEST_TAU / period - 1e-9).ceil() as usize).max(1);
        // Long windows are slow, and the search fills in wherever an MTIE could matter.
        let is_needed = |step: &u32| measure == Measure::Tdev || *step < 3 * TAUS_IN_A_DECADE || step.is_multiple_of(5);
        let factor = |step: u32| 10_f64.powf(f64::from(step) / f64::from(TAUS_IN_A_DECADE)).round() as usize;
        let steps = (0..).filter(is_needed).map(factor);
        let corners = self.pieces(measure).iter().map(|(end, _)| (end / period + 1e-9) as usize);
        let mut factors: Vec<usize> =
            steps.take_while(|&factor| factor < longest).chain(corners).chain([shortest, longest]).collect();
        factors.retain(|factor| (shortest..=longest).contains(factor));
        factors.sort_unstable();
        factors.dedup();
        factors.into_iter().filter_map(|factor| self.read(parts, measure, factor)).collect()
    }

    /// Adds readings wherever the worst MTIE could lie between two. Neither MTIE nor its limit falls
    /// as tau grows, so the later value over the earlier limit bounds all that is between.
    fn search_mtie(&self, parts: &[&Phases], period: f64, mut readings: Vec<Reading>) -> Vec<Reading> {
        let factor = |reading: &Reading| (reading.tau / period).round() as usize;
        loop {
            let worst = readings.iter().map(Reading::share).fold(0.0, f64::max);
            let enough = if worst > 1.0 { f64::INFINITY } else { VERDICT_TOLERANCE }.min(worst * MARGIN_TOLERANCE);
            let open = (1..readings.len()).filter(|&at| factor(&readings[at]) - factor(&readings[at - 1]) > 1);
            let bounds = open.map(|at| (at, readings[at].value / readings[at - 1].limit));
            let highest = bounds.max_by(|a, b| a.1.total_cmp(&b.1)).filter(|&(_, bound)| bound > enough);
            let between = highest.and_then(|(at, _)| {
                let middle = factor(&readings[at - 1]).midpoint(factor(&readings[at]));
                Some((at, self.read(parts, Measure::Mtie, middle)?))
            });
            let Some((at, reading)) = between else { return readings };
            readings.insert(at, reading);
        }
    }
}

/// The largest size of the mean time error over `width` points in a row, or over all if there are
/// fewer. A window counts if it has at least half as many points as the fullest.
fn largest_mean(phases: &Phases, origin: f64, width: usize) -> Option<f64> {
    let (offsets, width) = (&phases.offsets, width.min(phases.offsets.len()).max(1));
    let term = |offset: f64| if offset.is_nan() { (0.0, 0.0) } else { (offset, 1.0) };
    let windows = || {
        let sums = (0..offsets.len()).scan((0.0, 0.0), |(sum, count), at| {
            let (new, old) = (term(offsets[at]), at.checked_sub(width).map_or((0.0, 0.0), |at| term(offsets[at])));
            (*sum, *count) = (*sum - old.0 + new.0, *count - old.1 + new.1);
            Some((*sum, *count))
        });
        sums.skip(width - 1)
    };
    let fullest = windows().map(|(_, count)| count).fold(1.0, f64::max);
    let full = windows().filter(|(_, count)| 2.0 * count >= fullest);
    full.map(|(sum, count)| (origin + sum / count).abs()).reduce(f64::max)
}

/// The phases behind a first-order filter, by the bilinear transform with its corner kept. `None`
/// if they are too far apart to show anything above the corner.
fn low_pass(phases: &Phases) -> Option<Phases> {
    let cycles_in_a_period = Some(CORNER * phases.period).filter(|&cycles| cycles < 0.25)?;
    let warped = (PI * cycles_in_a_period).tan();
    let gain = warped / (1.0 + warped);
    // It starts settled on the mean of one cycle, so that the first point's noise is filtered too.
    let first = || phases.offsets.iter().filter(|it| !it.is_nan()).take((1.0 / cycles_in_a_period).ceil() as usize);
    let mut output = first().sum::<f64>() / first().count() as f64;
    let mut last = output;
    let filter = |&offset: &f64| {
        if offset.is_nan() {
            return f64::NAN;
        }
        output += gain * (offset + std::mem::replace(&mut last, offset) - 2.0 * output);
        output
    };
    Some(Phases { period: phases.period, offsets: phases.offsets.iter().map(filter).collect() })
}

fn difference(whole: &Phases, part: &Phases) -> Phases {
    let offsets = whole.offsets.iter().zip(&part.offsets).map(|(whole, part)| whole - part).collect();
    Phases { period: whole.period, offsets }
}
