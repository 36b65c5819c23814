//! The Allan deviation, TDEV and MTIE of a run of any length, in bounded memory.
//!
//! When the store is full, it gives the statistics at its own spacing and merges its blocks in pairs.
//! So the shortest taus come from the start of a long run, and the rest from all of it.

use tckf_model::median;
use tckf_model::stability::{Phases, Statistic};

const MOST_BLOCKS: usize = 1 << 16;
/// Blocks past this many intervals from the first are left out.
const MOST_SLOTS: f64 = (1 << 19) as f64;
/// A deviation is shown if the run is this many times as long as its tau.
const LEAST_SPANS: usize = 5;

#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) time: f64,
    /// The measured offset, the estimate, and the truth less the estimate. NaN where one is missing.
    pub(crate) offsets: [f64; 3],
    /// The rate of the first two, which moves an uneven row to its place on the grid.
    pub(crate) skew: f64,
}

/// The lowest and the highest value of an error, or NaNs.
type Extremes = (f64, f64);

fn widest(a: Extremes, b: Extremes) -> Extremes {
    (a.0.min(b.0), a.1.max(b.1))
}

/// What each statistic needs of some rows: the Allan deviation one of them, TDEV their mean, and MTIE their extremes.
#[derive(Clone, Copy)]
struct Block {
    first: Row,
    mean: Row,
    errors: [Extremes; 2],
}

impl Block {
    /// With a later block, which has this `share` of the rows of both.
    fn join(self, later: Self, share: f64) -> Self {
        let (mix, a, b) = (|a: f64, b: f64| a + (b - a) * share, self.mean, later.mean);
        let offsets = std::array::from_fn(|series| mix(a.offsets[series], b.offsets[series]));
        let mean = Row { time: mix(a.time, b.time), offsets, skew: mix(a.skew, b.skew) };
        Self { first: self.first, mean, errors: [0, 1].map(|series| widest(self.errors[series], later.errors[series])) }
    }
}

/// Each series' statistics at one tau, or NaN.
#[derive(Clone, Copy)]
pub(crate) struct Point {
    pub(crate) tau: f64,
    pub(crate) adev: [f64; 3],
    pub(crate) tdev: [f64; 3],
    pub(crate) mtie: [f64; 2],
}

#[derive(Default)]
pub(crate) struct Wander {
    blocks: Vec<Block>,
    rows: u64,
    merges: u32,
    shortest: Vec<Point>,
}

impl Wander {
    /// The `errors` are the measurement's and the truth's, for MTIE.
    pub(crate) fn add(&mut self, row: Row, errors: [f64; 2]) {
        if self.rows == MOST_BLOCKS as u64 * self.rows_in_a_block() {
            self.shortest.extend(self.octaves(1));
            self.blocks = self.blocks.chunks(2).map(|pair| pair[0].join(pair[1], 0.5)).collect();
            self.merges += 1;
        }
        let block = Block { first: row, mean: row, errors: errors.map(|error| (error, error)) };
        let share = 1.0 / (self.rows % self.rows_in_a_block() + 1) as f64;
        match self.blocks.get_mut((self.rows >> self.merges) as usize) {
            Some(last) => *last = last.join(block, share),
            None => self.blocks.push(block),
        }
        self.rows += 1;
    }

    pub(crate) fn rows_in_a_block(&self) -> u64 {
        1 << self.merges
    }

    /// The offsets of one row from each block.
    pub(crate) fn sampled(&self) -> impl Iterator<Item = [f64; 3]> {
        self.blocks.iter().map(|block| block.first.offsets)
    }

    pub(crate) fn points(&self) -> Vec<Point> {
        [self.shortest.clone(), self.octaves(usize::MAX)].concat()
    }

    /// At up to `count` taus, from the blocks' spacing on.
    fn octaves(&self, count: usize) -> Vec<Point> {
        let intervals = self.blocks.windows(2).map(|pair| pair[1].first.time - pair[0].first.time);
        let intervals: Vec<f64> = intervals.filter(|&interval| interval > 0.0).collect();
        if intervals.is_empty() {
            return Vec::new();
        }
        let period = median(intervals);
        let firsts = [0, 1, 2].map(|series| self.phases(period, |block| block.first, series));
        let means = [0, 1, 2].map(|series| self.phases(period, |block| block.mean, series));
        let mut windows = [0, 1].map(|series| {
            let mut windows =
                self.on_grid(period, |block| block.first, (f64::NAN, f64::NAN), |it, _| it.errors[series]);
            // An interval of one row has two rows in it. One of a block is near enough the block itself.
            if self.merges == 0 {
                widen(&mut windows, 1);
            }
            windows
        });
        let slots = firsts[0].offsets.len();
        let factors = (0..usize::BITS).map(|octave| 1 << octave).take(count).take_while(|&factor| factor < slots);
        let point = |factor: usize| {
            let of = |all: &[Phases; 3], statistic| {
                let value =
                    |phases: &Phases| phases.statistic(statistic, factor).filter(|_| factor * LEAST_SPANS <= slots);
                all.each_ref().map(|phases| value(phases).unwrap_or(f64::NAN))
            };
            let mtie = windows.each_mut().map(|windows| {
                let range = windows.iter().map(|(low, high)| high - low).fold(f64::NAN, f64::max);
                widen(windows, factor);
                range
            });
            let (adev, tdev) = (of(&firsts, Statistic::Oadev), of(&means, Statistic::Tdev));
            Point { tau: factor as f64 * period, adev, tdev, mtie }
        };
        factors.map(point).collect()
    }

    fn phases(&self, period: f64, row: fn(&Block) -> Row, series: usize) -> Phases {
        let rate = |row: Row| [row.skew, row.skew, 0.0][series];
        let offset = |block: &Block, early: f64| row(block).offsets[series] + rate(row(block)) * early;
        Phases { period, offsets: self.on_grid(period, row, f64::NAN, offset) }
    }

    /// A `value` for each slot that has a block. It is told by how much the block's `row` is early for its slot.
    fn on_grid<T: Copy>(
        &self,
        period: f64,
        row: fn(&Block) -> Row,
        gap: T,
        value: impl Fn(&Block, f64) -> T,
    ) -> Vec<T> {
        let mut values = Vec::new();
        for block in &self.blocks {
            let elapsed = row(block).time - row(&self.blocks[0]).time;
            let slot = (elapsed / period).round();
            if (values.len() as f64..MOST_SLOTS).contains(&slot) {
                values.resize(slot as usize, gap);
                values.push(value(block, slot * period - elapsed));
            }
        }
        values
    }
}

/// Joins each window with the one that starts `shift` later.
fn widen(windows: &mut [Extremes], shift: usize) {
    (shift..windows.len()).for_each(|later| windows[later - shift] = widest(windows[later - shift], windows[later]));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn points_of(offsets: &[f64]) -> Vec<Point> {
        let mut wander = Wander::default();
        for (time, &offset) in (0..).map(f64::from).zip(offsets) {
            wander.add(Row { time, offsets: [offset, 0.0, f64::NAN], skew: 0.0 }, [offset, f64::NAN]);
        }
        assert!(wander.blocks.len() <= MOST_BLOCKS);
        wander.points()
    }

    #[test]
    fn a_steady_drift_has_its_known_deviation_at_every_tau_of_a_run_that_overflows_the_store() {
        let points = points_of(&(0..300_000).map(f64::from).map(|time| time * time / 2.0).collect::<Vec<_>>());
        assert_eq!(points.iter().map(|point| point.tau.log2() as u32).collect::<Vec<_>>(), (0..19).collect::<Vec<_>>());
        for &Point { tau, adev: [drifting, still, missing], .. } in &points[..16] {
            assert!((drifting * 2_f64.sqrt() / tau - 1.0).abs() < 1e-9 && still == 0.0 && missing.is_nan());
        }
    }

    #[test]
    fn tdev_and_mtie_are_exact_for_a_short_run_and_close_for_a_long_one() {
        for (rows, tolerance) in [(5000, 1e-9), (300_000, 0.05)] {
            let draws = std::iter::successors(Some(1_u64), |n| Some(16_807 * n % 2_147_483_647));
            let mut offsets: Vec<f64> = draws.take(rows).map(|n| n as f64 / 2_147_483_647.0).collect();
            offsets[4001] = 9.0;
            let (points, exact) = (points_of(&offsets), Phases { period: 1.0, offsets });
            for point in &points[..9] {
                for (statistic, value) in [(Statistic::Tdev, point.tdev[0]), (Statistic::Mtie, point.mtie[0])] {
                    let ratio = value / exact.statistic(statistic, point.tau as usize).unwrap();
                    assert!((ratio - 1.0).abs() < tolerance, "{statistic:?} at {} of {rows}: {ratio}", point.tau);
                }
            }
        }
    }
}
