//! The Kalman filter's equations for an offset and an AR model of the skew.
//!
//! State 0 is the offset, and states 1 to P are the skew's deviation, now and in earlier periods.
//! The transition matrix is mostly zeros and ones, which cost nothing here.

use fixed::types::I20F44;
use tckf_abi::formats::Word;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Divisor, Expr, Value, Var, shared};

use super::{FinerUnit, Parameters};
use crate::offset::OFFSET;
use crate::symmetric::{Symmetric, dot};
use crate::{SKEW, WORD};

/// The skews change to their finer unit when their variances sum to less than this.
pub(super) const SETTLED: f64 = 1.0 / 64.0;

/// The noise's variance is about 2^-18 over the square of the gain. Above this, the gains are so small that they
/// need 16 more fraction bits, and can never be so large as to overflow with them.
const LONG_MEMORY: i32 = 16;

pub(super) struct Kalman {
    pub(super) skews: Vec<Var>,
    pub(super) covariance: Symmetric,
    pub(super) gains: Vec<Var>,
    /// The variance of the innovation when the gains were computed.
    pub(super) innovation_variance: Var,
    ar: Vec<Var>,
    pub(super) skew_scale: Var,
    noise: Var,
    offset_noise: Var,
    pub(super) skew_noise: Var,
    /// [`SETTLED`] while the skews have their coarse unit, and otherwise not above zero.
    pub(super) settled: Var,
}

impl Kalman {
    pub(super) fn new(p: &mut Builder, model: &Parameters) -> Self {
        let order = model.ar.len();
        let gain_format = if model.measurement_variance > LONG_MEMORY { WORD + 16 } else { WORD };
        Self {
            skews: (0..order).map(|_| p.state(SKEW)).collect(),
            covariance: Symmetric::new(p, order + 1),
            gains: (0..=order).map(|_| p.state(gain_format)).collect(),
            innovation_variance: p.state(WORD),
            ar: model.ar.iter().map(|&coefficient| p.parameter(coefficient)).collect(),
            skew_scale: p.parameter(model.skew_scale),
            noise: p.parameter(model.measurement_variance),
            offset_noise: p.parameter(model.offset_variance),
            skew_noise: p.parameter(model.skew_variance),
            settled: p.state(WORD),
        }
    }

    fn order(&self) -> usize {
        self.ar.len()
    }

    /// The transition matrix's term from skew to offset: how much of a unit of offset a unit of skew gathers over `span`.
    pub(super) fn transition(&self, span: Var) -> Expr {
        span.fine(self.skew_scale)
    }

    /// Lets the offset gather the present skew for `span`.
    pub(super) fn advance_state(&self, p: &mut Builder, span: Var) {
        p.set(OFFSET.remainder, OFFSET.remainder + self.skews[0].fine(span));
    }

    pub(super) fn advance_covariance(&self, p: &mut Builder, transition: Var) {
        let c = &self.covariance;
        p.set(c[(0, 0)], c[(0, 0)] + c[(0, 1)] * transition);
        for i in 1..c.size() {
            p.set(c[(0, i)], c[(0, i)] + c[(1, i)] * transition);
        }
        p.set(c[(0, 0)], c[(0, 0)] + c[(0, 1)] * transition);
    }

    /// It follows the time and not the AR model's steps, so that a sample between two steps has its share.
    pub(super) fn add_offset_noise(&self, p: &mut Builder, periods: Var) {
        let variance = self.covariance[(0, 0)];
        p.set(variance, variance + self.offset_noise * periods);
    }

    /// Takes one step of the AR model on `values`, newest first.
    fn shift_in(&self, p: &mut Builder, values: &[Var]) {
        let newest = p.eval(dot(&self.ar, values.iter().copied()));
        for pair in values.windows(2).rev() {
            p.set(pair[1], pair[0]);
        }
        p.set(values[0], newest);
    }

    pub(super) fn step_state(&self, p: &mut Builder) {
        self.shift_in(p, &self.skews);
    }

    pub(super) fn step_covariance(&self, p: &mut Builder) {
        let (c, lags) = (&self.covariance, 1..=self.order());
        self.shift_in(p, &lags.clone().map(|i| c[(0, i)]).collect::<Vec<_>>());

        let cross: Vec<Var> = lags.clone().map(|i| p.eval(dot(&self.ar, lags.clone().map(|j| c[(i, j)])))).collect();
        for (i, j) in c.triangle_from(2).into_iter().rev() {
            p.set(c[(i, j)], c[(i - 1, j - 1)]);
        }
        for i in 2..c.size() {
            p.set(c[(i, 1)], cross[i - 2]);
        }
        p.set(c[(1, 1)], dot(&self.ar, cross) + self.skew_noise);
    }

    /// Crosses `span`, which is `periods` long, with the skew held still. The covariance grows as
    /// it would for a random walk.
    pub(super) fn coast(&self, p: &mut Builder, span: Var, periods: Var) {
        let (c, transition) = (&self.covariance, p.eval(self.transition(span)));
        self.advance_state(p, span);
        self.advance_covariance(p, transition);
        let wander = p.eval(self.skew_noise * periods);
        let cross = p.eval(wander * transition * 0.5);
        p.set(c[(0, 0)], c[(0, 0)] + cross * transition * (2.0 / 3.0));
        for i in 1..c.size() {
            p.set(c[(0, i)], c[(0, i)] + cross);
        }
        for at in c.triangle_from(1) {
            p.set(c[at], c[at] + wander);
        }
    }

    /// The innovation's variance in the format by which the gains are divided, and the divisor that it makes.
    pub(super) fn total(&self, p: &mut Builder) -> (Var, Divisor) {
        let format = 2 * WORD - self.gains[0].format;
        let total = if format == WORD { self.innovation_variance } else { p.temporary(format) };
        (total, Divisor::of(p, total))
    }

    /// Works out the innovation's variance, and prepares to divide by it.
    pub(super) fn weigh(&self, p: &mut Builder, (total, per_total): (Var, Divisor)) {
        p.set(self.innovation_variance, self.covariance[(0, 0)] + self.noise);
        if total != self.innovation_variance {
            p.set(total, self.innovation_variance.in_format(total.format));
        }
        p.quietly(|p| per_total.prepare(p));
    }

    /// Computes the gains, and the covariance after a measurement.
    pub(super) fn update_covariance(&self, p: &mut Builder, per_total: Divisor) {
        self.covariance.update(p, &self.gains, per_total, self.noise);
    }

    pub(super) fn update_state(&self, p: &mut Builder, innovation: Var) {
        p.set(OFFSET.remainder, OFFSET.remainder + self.gains[0].times(innovation));
        let scaled = p.eval(innovation * self.skew_scale);
        for (&skew, &gain) in self.skews.iter().zip(&self.gains[1..]) {
            p.set(skew, skew + gain.times(scaled));
        }
        p.set(shared(r::VARIANCE), self.gains[0].in_format(WORD));
    }

    fn set_unit(&self, p: &mut Builder, skew_scale: I20F44, skew_variance: Word) {
        let (skew_scale, skew_variance) = (p.parameter(skew_scale), p.parameter(skew_variance));
        p.set(self.skew_scale, skew_scale);
        p.set(self.skew_noise, skew_variance);
    }

    pub(super) fn has_settled(&self, p: &mut Builder) -> Condition {
        let first = Expr::from(self.covariance[(1, 1)]);
        p.decide((2..=self.order()).fold(first, |sum, i| sum + self.covariance[(i, i)]).below(self.settled))
    }

    pub(super) fn refine_unit(&self, p: &mut Builder, model: &Parameters, finer: FinerUnit) {
        let (c, factor, square) =
            (&self.covariance, p.parameter(finer.factor), p.parameter(finer.factor * finer.factor));
        for (i, j) in c.triangle_from(0).into_iter().skip(1) {
            p.set(c[(i, j)], c[(i, j)] * if j == 0 { factor } else { square });
        }
        self.set_unit(p, model.skew_scale >> finer.factor.int_log2(), finer.skew_variance);
        p.set(self.settled, -1.0);
    }

    /// The covariance after a first measurement.
    pub(super) fn start(&self, p: &mut Builder, model: &Parameters) {
        if model.finer.is_some() {
            self.set_unit(p, model.skew_scale, model.skew_variance);
            p.set(self.settled, SETTLED);
        }
        let (c, skew_variance) = (&self.covariance, p.parameter(model.initial_variance.unwrap_or_default()));
        for (i, j) in c.triangle_from(0) {
            match (i, j) {
                (0, 0) => p.set(c[(i, j)], self.noise),
                _ if i == j => p.set(c[(i, j)], skew_variance),
                _ => p.set(c[(i, j)], 0.0),
            }
        }
    }

    /// Draws a line through the first two measurements, which are `span` apart.
    pub(super) fn start_from_two(&self, p: &mut Builder, innovation: Var, span: Var) {
        let slope = p.divisor(span).slope(p, innovation);
        p.set(OFFSET.remainder, OFFSET.remainder + innovation);
        for &skew in &self.skews {
            p.set(skew, skew + slope);
        }

        let (c, transition) = (&self.covariance, p.eval(self.transition(span)));
        let per_transition = p.divisor(transition);
        let cross = p.eval(per_transition.divide(self.noise));
        let variance = p.eval(per_transition.divide(cross * 2.0));
        p.set(c[(0, 0)], self.noise);
        for i in 1..c.size() {
            p.set(c[(0, i)], cross);
        }
        for at in c.triangle_from(1) {
            p.set(c[at], variance);
        }
        p.set(c[(1, 1)], c[(1, 1)] + self.skew_noise);
    }
}
