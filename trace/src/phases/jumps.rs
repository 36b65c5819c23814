//! Finds steps and wild readings that the file does not announce.

use std::ops::Range;

use super::grid::Point;
use super::quantile;
use super::readings::Reading;
use crate::{BreakCause, Notes};

/// A change is held against the median skew of this many intervals on each side.
const NEIGHBOURS: usize = 3;
/// The noise is the miss that this share of the changes stay within, but at least this many seconds.
const USUAL_SHARE: f64 = 0.9;
const LEAST_NOISE: f64 = 1e-12;
/// A miss of this many times the noise is a jump. No noise of a clock or a counter has such tails.
const JUMP: f64 = 1000.0;
/// A jump that is taken back within this many points was a run of wild readings.
const WILD_POINTS: usize = 8;
/// Misses of this many times the noise get a warning if they are most of the variance.
const SUSPECT: f64 = 10.0;

/// The slope of the offset over the interval that ends at each point. The first of a part has NaN.
pub(super) struct Slopes(Vec<f64>);

impl Slopes {
    pub(super) fn of(points: &[Point], period: f64) -> Self {
        let slope = |pair: &[Point]| match pair[1].cause {
            None => (pair[1].offset - pair[0].offset).seconds() / pair[1].interval(period),
            Some(_) => f64::NAN,
        };
        Self([f64::NAN].into_iter().chain(points.windows(2).map(slope)).collect())
    }

    /// The skew around the interval that ends at `index`, without that interval's own.
    pub(super) fn near(&self, index: usize) -> Option<f64> {
        let before = &self.0[index.saturating_sub(NEIGHBOURS)..index];
        let after = self.0[index + 1..].iter().take(NEIGHBOURS);
        let (mut others, mut count) = ([0.0; 2 * NEIGHBOURS], 0);
        for &slope in before.iter().chain(after).filter(|slope| slope.is_finite()) {
            others[count] = slope;
            count += 1;
        }
        others[..count].sort_unstable_by(f64::total_cmp);
        others[..count].get(count / 2).copied()
    }

    /// By how much the change over some intervals misses the skew, as for one period of white frequency noise.
    fn miss(&self, points: &[Point], ends: Range<usize>, period: f64) -> f64 {
        let Some(skew) = self.near(ends.start) else { return 0.0 };
        let change = (points[ends.end - 1].offset - points[ends.start - 1].offset).seconds();
        let span: f64 = points[ends].iter().map(|point| point.interval(period)).sum();
        (change - skew * span).abs() / (span / period).sqrt()
    }
}

/// Coarse readings mostly repeat themselves, and then their noise is their step.
fn noise(misses: &[f64]) -> f64 {
    let usual = quantile(misses.to_vec(), USUAL_SHARE).filter(|&miss| miss > 0.0);
    let step = || quantile(misses.iter().copied().filter(|&miss| miss > 0.0).collect(), 0.5);
    usual.or_else(step).unwrap_or_default().max(LEAST_NOISE)
}

/// Marks each jump as a break and takes out wild readings, unless it `keeps_jumps`.
pub(super) fn screen(points: &mut Vec<Point>, readings: &[Reading], period: f64, keeps_jumps: bool, notes: &Notes) {
    let slopes = Slopes::of(points, period);
    let follows = |index: usize| index > 0 && points[index].cause.is_none();
    let one_miss = |index: usize| if follows(index) { slopes.miss(points, index..index + 1, period) } else { 0.0 };
    let mut misses: Vec<f64> = (0..points.len()).map(one_miss).collect();
    let noise = noise(&misses);
    let limit = if keeps_jumps { f64::INFINITY } else { JUMP * noise };

    let (mut is_wild, mut jumps, mut index) = (vec![false; points.len()], Vec::new(), 1);
    while index < points.len() {
        if misses[index] > limit {
            let later = (index + 1..points.len()).take(WILD_POINTS).take_while(|&later| follows(later));
            let mut returns = later.filter(|&later| misses[later] > limit);
            let back = returns.find(|&later| slopes.miss(points, index..later + 1, period) <= limit / SUSPECT);
            let end = back.unwrap_or(index);
            jumps.extend(back.is_none().then_some(index));
            is_wild[index..end].fill(true);
            misses[index..=end].fill(0.0);
            index = end;
        }
        index += 1;
    }
    warn_of_suspects(points, readings, &misses, noise, notes);
    jumps.into_iter().for_each(|jump| points[jump].cause = Some(BreakCause::Jump));
    take_out(points, readings, &is_wild, notes);
}

fn take_out(points: &mut Vec<Point>, readings: &[Reading], is_wild: &[bool], notes: &Notes) {
    let Some(first) = is_wild.iter().position(|&is_wild| is_wild) else { return };
    let (first, count) = (points[first].reading(readings).place(), is_wild.iter().filter(|&&it| it).count());
    notes.remark(
        "wild readings",
        format!("{count} are off by over {JUMP} times the noise and are left out, from {first} on"),
    );
    for index in (0..points.len()).filter(|&index| is_wild[index]) {
        points[index + 1].periods += points[index].periods;
        points[index + 1].excess += points[index].excess;
    }
    let mut is_wild = is_wild.iter();
    points.retain(|_| is_wild.next() == Some(&false));
}

fn warn_of_suspects(points: &[Point], readings: &[Reading], misses: &[f64], noise: f64, notes: &Notes) {
    let suspects = || (0..misses.len()).filter(|&index| misses[index] > SUSPECT * noise);
    let Some(largest) = suspects().max_by(|&a, &b| misses[a].total_cmp(&misses[b])) else { return };
    let all: f64 = misses.iter().map(|miss| miss * miss).sum();
    let share = suspects().map(|index| misses[index].powi(2)).sum::<f64>() / all;
    if share > 0.5 {
        let text = format!(
            "sudden changes make {:.0}% of the variance over one period, and they count as the clock's own. The \
             largest of {} is {:.1e} s, at {}. For the figures without it, choose a part with --from or --to",
            100.0 * share,
            suspects().count(),
            misses[largest],
            points[largest].reading(readings).place()
        );
        notes.warn("jumps", text);
    }
}
