//! A Kalman filter that turns a series into independent residuals, and so gives its likelihood.

use super::series::Point;
use crate::ClockModel;

const SIZE: usize = ClockModel::MAX_ORDER + 1;
/// The variance of a skew that is not known, beside the noise.
const UNKNOWN: f64 = 1e10;
/// After a gap of more periods than this, the filter starts again.
const LONGEST_GAP: f64 = 1024.0;

/// An AR skew in offset per period. Its noise has `ratio` times the variance of a measurement.
pub(super) struct Process {
    pub(super) ar: Vec<f64>,
    pub(super) ratio: f64,
}

/// The first N columns' innovations, each scaled to the deviation of one measurement.
pub(super) struct Whitened<const N: usize> {
    pub(super) rows: Vec<[f64; N]>,
    /// The sum of the logarithms of the innovations' variances.
    log_variances: f64,
}

impl<const N: usize> Whitened<N> {
    /// Minus twice the log likelihood, up to a constant, if the residuals have this variance.
    pub(super) fn deviance(&self, variance: f64) -> f64 {
        self.rows.len() as f64 * variance.ln() + self.log_variances
    }
}

impl Whitened<1> {
    pub(super) fn variance(&self) -> f64 {
        self.rows.iter().map(|[residual]| residual * residual).sum::<f64>() / self.rows.len() as f64
    }
}

impl Process {
    /// The random walk whose whitened series has the least `deviance`.
    pub(super) fn best_walk<const N: usize>(points: &[Point], deviance: impl Fn(&Whitened<N>) -> f64) -> Self {
        let walk = |log_ratio: f64| Self { ar: vec![1.0], ratio: log_ratio.exp() };
        walk(minimise(-40.0, 12.0, |log_ratio| deviance(&walk(log_ratio).whiten(points))))
    }

    fn advance(&self, state: &mut [f64; SIZE], span: f64) {
        let (order, newest) = (self.ar.len(), self.ar.iter().zip(&state[1..]).map(|(a, skew)| a * skew).sum());
        state[0] += state[1] * span;
        state.copy_within(1..order, 2);
        state[1] = newest;
    }

    pub(super) fn whiten<const N: usize>(&self, points: &[Point]) -> Whitened<N> {
        let size = self.ar.len() + 1;
        let mut whitened = Whitened { rows: Vec::with_capacity(points.len()), log_variances: 0.0 };
        // Each state's offset is counted from the last measurement.
        let (mut states, mut covariance, mut seen) = ([[0.0; SIZE]; N], [[0.0; SIZE]; SIZE], 0);
        for point in points {
            if seen == 0 || point.restarts || point.elapsed > LONGEST_GAP {
                covariance = [[UNKNOWN * (1.0 + self.ratio); SIZE]; SIZE];
                covariance[0] = [0.0; SIZE];
                covariance.iter_mut().for_each(|row| row[0] = 0.0);
                (covariance[0][0], states, seen) = (1.0, [[0.0; SIZE]; N], 1);
                continue;
            }
            let steps = point.elapsed.round().max(1.0);
            for _ in 0..steps as usize {
                let span = point.elapsed / steps;
                states.iter_mut().chain(&mut covariance[..size]).for_each(|state| self.advance(state, span));
                covariance = std::array::from_fn(|i| std::array::from_fn(|j| covariance[j][i]));
                covariance[..size].iter_mut().for_each(|row| self.advance(row, span));
                covariance[1][1] += self.ratio;
            }
            let (first, variance) = (covariance[0], covariance[0][0] + 1.0);
            let innovations: [f64; N] = std::array::from_fn(|column| point.changes[column] - states[column][0]);
            for (state, innovation) in states.iter_mut().zip(innovations) {
                state.iter_mut().zip(first).for_each(|(value, share)| *value += share / variance * innovation);
                state[0] = -innovation / variance;
            }
            for (row, share) in covariance[..size].iter_mut().zip(first) {
                row.iter_mut().zip(first).for_each(|(value, other)| *value -= share * other / variance);
            }
            seen += 1;
            if seen > 2 {
                whitened.rows.push(innovations.map(|innovation| innovation / variance.sqrt()));
                whitened.log_variances += variance.ln();
            }
        }
        whitened
    }
}

/// Where `cost` is least from `low` to `high`, by ever finer grids. A cost that is not a number loses.
pub(super) fn minimise(low: f64, high: f64, cost: impl Fn(f64) -> f64) -> f64 {
    let mut step = (high - low) / 16.0;
    let mut best = (low, f64::INFINITY);
    let attempt = |best: &mut (f64, f64), x: f64| {
        let value = if (low..=high).contains(&x) { cost(x) } else { f64::NAN };
        if value < best.1 {
            *best = (x, value);
        }
    };
    (0..=16).for_each(|index| attempt(&mut best, low + f64::from(index) * step));
    for _ in 0..8 {
        step /= 2.0;
        [best.0 - step, best.0 + step].into_iter().for_each(|x| attempt(&mut best, x));
    }
    best.0
}
