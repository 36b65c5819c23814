//! Keeps the jitter of a log's stamps out of the phases.

use tckf_model::{Time, median, median_by};

use super::grid::Point;
use super::jumps::Slopes;
use super::readings::Reading;
use super::{SLACK, quantile};
use crate::Notes;

/// The skew that moves an offset to its even time is the median over this many rows.
const SKEW_ROWS: usize = 64;
/// An interval has slipped if it is off by this many times the usual jitter, and by more than this share of a period.
const RARE: f64 = 10.0;
const NEGLIGIBLE: f64 = 1e-3;

/// A frequency was integrated between the rows' stamps, so their jitter is in the offsets. This makes it count
/// for whole periods instead, and gives `false` if there is none.
pub(super) fn count_whole_periods(points: &mut [Point], readings: &[Reading]) -> bool {
    if readings.iter().all(|reading| reading.frequency == 0.0) {
        return false;
    }
    let mut jitter = 0.0;
    for point in points {
        jitter += point.reading(readings).frequency * std::mem::take(&mut point.excess);
        point.offset += Time::from_seconds(-jitter);
    }
    true
}

/// Where the rows slip by a part of a period, the later ones are drawn back into step. The skew moves their offsets
/// too, unless those show that only the stamps have slipped.
pub(super) fn mend_slips(points: &mut [Point], period: f64, notes: &Notes) {
    let usual = quantile(points.iter().map(|point| point.excess.abs()).collect(), 0.9).unwrap_or_default();
    let least = (RARE * usual).clamp(NEGLIGIBLE * period, SLACK * period);
    let places: Vec<usize> = (1..points.len()).filter(|&at| points[at].excess.abs() > least).collect();
    if places.is_empty() {
        return;
    }
    notes.remark("slips of the rows", format!("{}, each by a part of a period, which is taken out", places.len()));
    let slopes = Slopes::of(points, period);
    let leak = |index: usize| {
        let (point, skew) = (&points[index], slopes.near(index).unwrap_or_default());
        let unexplained = (point.offset - points[index - 1].offset).seconds() - skew * point.interval(period);
        let leak = skew * point.excess;
        (index, if unexplained.abs() < (unexplained + leak).abs() { leak } else { 0.0 })
    };
    let slips: Vec<(usize, f64)> = places.into_iter().map(leak).collect();
    let (mut slips, mut leaked) = (slips.into_iter().peekable(), 0.0);
    for (index, point) in points.iter_mut().enumerate() {
        if let Some((_, leak)) = slips.next_if(|slip| slip.0 == index) {
            leaked += leak;
            point.excess = 0.0;
        }
        point.offset += Time::from_seconds(-leaked);
    }
}

/// Uneven times mean one of two things. If the offsets were measured at those times, the skew turns their
/// jitter into phase noise, and this takes it out. If the offsets were measured evenly and only logged
/// late, that would put noise in. So it is done only if it makes the offsets clearly smoother.
pub(super) fn move_to_even_times(points: &mut [Point], period: f64) -> bool {
    if points.iter().all(|point| point.excess == 0.0) {
        return false;
    }
    let change = |index: usize| (points[index].offset - points[index - 1].offset).seconds();
    let mut leaks = vec![0.0];
    for start in (1..points.len()).step_by(SKEW_ROWS) {
        let end = points.len().min(start + SKEW_ROWS);
        let slope = |index: usize| change(index) / points[index].interval(period);
        let skew = median((end.saturating_sub(SKEW_ROWS).max(1)..end).map(slope).collect());
        leaks.extend(points[start..end].iter().map(|point| skew * point.excess));
    }
    let bend = |of: &dyn Fn(usize) -> f64, index: usize| {
        of(index) / f64::from(points[index].periods) - of(index - 1) / f64::from(points[index - 1].periods)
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
        point.offset += Time::from_seconds(-leaked);
    }
    true
}
