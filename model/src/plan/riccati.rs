//! The bounds on the mean covariance, and on the critical arrival rate.
//!
//! Iterating the Riccati map crawls near the critical rate, and for a very stable clock. Under a
//! fixed gain the map is linear, so here its fixed point is solved for, the gain is improved, and
//! so on. That needs a first gain that keeps the covariance bounded, which the ladder supplies.

use nalgebra::DMatrix;

use super::System;

type Matrix = DMatrix<f64>;

/// Rates are found to within this.
const TOLERANCE: f64 = 1e-6;

/// The solution of `X = Σ weight F X Fᵀ + noise`, if the sum contracts. It does just when the
/// solution for a positive definite noise is positive definite.
fn fixed_point(terms: &[(f64, &Matrix)], noise: &Matrix) -> Option<Matrix> {
    let size = noise.nrows();
    let map = terms
        .iter()
        .fold(Matrix::identity(size * size, size * size), |map, (weight, f)| map - f.kronecker(f) * *weight)
        .lu();
    let solve = |noise: &Matrix| {
        let solution = Matrix::from_column_slice(
            size,
            size,
            map.solve(&Matrix::from_column_slice(size * size, 1, noise.as_slice()))?.as_slice(),
        );
        solution.iter().all(|value| value.is_finite()).then(|| (&solution + solution.transpose()) / 2.0)
    };
    solve(&Matrix::identity(size, size))?.cholesky()?;
    solve(noise)
}

impl System {
    /// The best gain for a prior covariance, with the transition worked in.
    pub(super) fn gain(&self, prior: &Matrix) -> Option<Matrix> {
        let total = &self.c * prior * self.c.transpose() + &self.r;
        Some(&self.a * total.cholesky()?.solve(&(&self.c * prior)).transpose())
    }

    /// The prior covariance after a step, with or without a measurement.
    pub(super) fn step(&self, prior: &Matrix, gain: Option<&Matrix>, q: &Matrix) -> Matrix {
        let Some(gain) = gain else { return &self.a * prior * self.a.transpose() + q };
        let closed = &self.a - gain * &self.c;
        &closed * prior * closed.transpose() + gain * &self.r * gain.transpose() + q
    }

    /// The mean prior covariance under a fixed gain.
    fn under(&self, gain: &Matrix, rate: f64, q: &Matrix) -> Option<Matrix> {
        let closed = &self.a - gain * &self.c;
        fixed_point(&[(1.0 - rate, &self.a), (rate, &closed)], &(gain * &self.r * gain.transpose() * rate + q))
    }

    pub(super) fn build_ladder(&self) -> Option<Vec<(f64, Matrix)>> {
        // The noise does not matter to what is bounded, and this one leaves no state out.
        let q = Matrix::identity(self.a.nrows(), self.a.nrows());
        let prior = (0..500).try_fold(q.clone(), |prior, _| Some(self.step(&prior, Some(&self.gain(&prior)?), &q)))?;
        let (mut rate, mut gain) = (1.0, self.gain(&prior)?);
        self.under(&gain, rate, &q)?;
        let (mut ladder, mut stride) = (vec![(rate, gain.clone())], 0.5);
        while stride > TOLERANCE && rate > TOLERANCE && ladder.len() < 400 {
            let next = rate * (1.0 - stride);
            match self.under(&gain, next, &q).and_then(|prior| self.gain(&prior)) {
                Some(better) => (rate, gain, stride) = (next, better, (stride * 1.5).min(0.5)),
                None => {
                    gain = self.under(&gain, rate, &q).and_then(|prior| self.gain(&prior)).unwrap_or(gain);
                    stride /= 2.0;
                    continue;
                }
            }
            ladder.push((rate, gain.clone()));
        }
        Some(ladder)
    }

    /// The fixed point of the modified Riccati map.
    pub(super) fn upper(&self, rate: f64) -> Option<Matrix> {
        let rung = self.ladder.iter().find(|(lower, _)| *lower <= rate).or(self.ladder.last())?;
        let above = self.ladder.iter().rfind(|(higher, _)| *higher >= rate).unwrap_or(rung);
        let mut prior = self.under(&rung.1, rate, &self.q).or_else(|| self.under(&above.1, rate, &self.q))?;
        for _ in 0..200 {
            let better = self.gain(&prior).and_then(|gain| self.under(&gain, rate, &self.q));
            match better.filter(|better| better.trace() < prior.trace() * (1.0 - 1e-13)) {
                Some(better) => prior = better,
                None => break,
            }
        }
        Some(prior)
    }

    /// The growth of `A` in a step, from the size of a very high power of it.
    fn spectral_radius(&self) -> f64 {
        let (mut power, mut logarithm) = (self.a.clone(), 0.0);
        for squarings in 0..48 {
            let size = power.amax();
            if size == 0.0 {
                return 0.0;
            }
            logarithm += size.ln() / 2_f64.powi(squarings);
            power = (&power / size).pow(2);
        }
        logarithm.exp()
    }

    /// Below this arrival rate the mean covariance grows without bound.
    pub fn critical_rate_lower(&self) -> f64 {
        Some(1.0 - self.spectral_radius().powi(-2)).filter(|&rate| rate > TOLERANCE).unwrap_or(0.0)
    }

    /// Above this arrival rate it is bounded.
    pub fn critical_rate_upper(&self) -> f64 {
        match (self.critical_rate_lower(), self.ladder.last()) {
            (lower, Some(&(rate, _))) if lower > 0.0 => rate.max(lower),
            _ => 0.0,
        }
    }

    /// The least that the mean trace of the prior covariance can be. `None` if it has no bound.
    pub fn trace_lower(&self, rate: f64) -> Option<f64> {
        fixed_point(&[(1.0 - rate, &self.a)], &self.q).map(|lower| self.trace(&lower))
    }

    /// The most that it can be. This is also just what the best fixed gain gives.
    pub fn trace_upper(&self, rate: f64) -> Option<f64> {
        self.upper(rate).map(|upper| self.trace(&upper))
    }

    pub(super) fn first_variance(&self, rate: f64) -> Option<f64> {
        self.upper(rate).map(|upper| upper[(0, 0)] * self.weights[0])
    }
}
