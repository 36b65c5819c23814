//! The states of one Kalman filter, and their covariance.

use std::array::from_fn;
use std::collections::BTreeMap;

use tckf_abi::Target;
use tckf_builder::{Builder, Divisor, Expr, Value, Var};
use tckf_model::tuning::{CURVE, ERRORS, is_offset};

use super::motion::{Factors, Motion};
use crate::long::Long;
use crate::symmetric::Symmetric;
use crate::{REMAINDER, SKEW, WORD};

/// It has some of the golden model's states, and knows them by their numbers there. The others are zeros.
#[derive(Clone)]
pub(super) struct Track {
    pub(super) members: Vec<usize>,
    pub(super) shown: Long,
    /// The first is the remainder of `shown`.
    pub(super) states: [Var; CURVE.end],
    pub(super) covariance: [[Var; CURVE.end]; CURVE.end],
    /// The same variables, of the members alone.
    matrix: Symmetric,
}

impl Track {
    pub(super) fn new(p: &mut Builder, seconds: Var, members: Vec<usize>) -> Self {
        let (place, none) = (|state| members.binary_search(&state).ok(), p.constant(0.0, WORD));
        let states = from_fn(|state| match (place(state), if is_offset(state) { REMAINDER } else { SKEW }) {
            (None, _) => none,
            (Some(..2), format) => p.state(format),
            (Some(_), format) => p.array(1, format).at(0),
        });
        let matrix = Symmetric::bulky(p, members.len());
        let covariance = from_fn(|i| from_fn(|j| place(i).zip(place(j)).map_or(none, |at| matrix[at])));
        Self { shown: Long { seconds, remainder: states[0] }, states, covariance, matrix, members }
    }

    fn c(&self, i: usize, j: usize) -> Var {
        self.covariance[i][j]
    }

    /// Those of some states that it has.
    pub(super) fn among(&self, states: std::ops::Range<usize>) -> impl Iterator<Item = usize> + Clone {
        self.members.iter().copied().filter(move |state| states.contains(state))
    }

    /// Each pair of its states, once.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.matrix.triangle_from(0).into_iter().map(|(i, j)| (self.members[i], self.members[j]))
    }

    /// Takes on the states of another track, but for the curve.
    pub(super) fn copy_from(&self, p: &mut Builder, other: &Self) {
        self.among(0..CURVE.start).for_each(|state| p.set(self.states[state], other.states[state]));
        self.pairs().filter(|&(i, _)| i < CURVE.start).for_each(|(i, j)| p.set(self.c(i, j), other.c(i, j)));
    }

    /// The sum of the reference's errors, if the build has any.
    pub(super) fn errors(&self) -> Option<Expr> {
        self.among(ERRORS).map(|error| Expr::from(self.states[error])).reduce(|sum, error| sum + error)
    }

    /// The remainder of the offset without this share of those.
    pub(super) fn offset(&self, known_errors: Option<Var>) -> Expr {
        self.errors().zip(known_errors).map_or(self.states[0].into(), |(errors, share)| self.states[0] - errors * share)
    }

    /// Its variance without all of them.
    pub(super) fn offset_variance(&self, p: &mut Builder) -> Var {
        let of_errors = || self.pairs().filter(|&(i, j)| is_offset(i) && is_offset(j)).skip(1);
        let variances =
            of_errors().filter(|(i, j)| i == j).fold(self.c(0, 0).into(), |sum: Expr, (i, j)| sum + self.c(i, j));
        let signed = of_errors().filter(|(i, j)| i != j).map(|(i, j)| (self.c(i, j), if j == 0 { -2.0 } else { 2.0 }));
        p.eval(signed.fold(variances, |sum, (entry, factor)| sum + entry * factor))
    }

    pub(super) fn clear_covariance(&self, p: &mut Builder, is_chosen: impl Fn(usize, usize) -> bool) {
        self.pairs().filter(|&(i, j)| is_chosen(i, j)).for_each(|(i, j)| p.set(self.c(i, j), 0.0));
    }

    pub(super) fn reanchor(&self, p: &mut Builder, remainder: Var) {
        self.among(ERRORS).for_each(|state| p.set(self.states[state], 0.0));
        self.clear_covariance(p, |i, j| i > 0 && (is_offset(i) || is_offset(j)));
        p.set(self.states[0], remainder);
        p.set(self.c(0, 0), 1.0);
    }

    /// Multiplies the size of each state by its factor.
    pub(super) fn scale(&self, p: &mut Builder, factors: &BTreeMap<usize, Var>) {
        for &i in &self.members {
            let mut products: Vec<(Var, Var)> = Vec::new();
            for j in self.among(0..i + 1) {
                let known = products.iter().find(|&&(factor, _)| factor == factors[&j]).map(|&(_, product)| product);
                let product = known.unwrap_or_else(|| p.eval(factors[&i] * factors[&j]));
                products.push((factors[&j], product));
                p.set(self.c(i, j), self.c(i, j) * product);
            }
        }
    }

    /// `start`, plus these states times their factors.
    pub(super) fn sum(&self, start: impl Into<Expr>, factors: &[(usize, Var)]) -> Expr {
        factors.iter().fold(start.into(), |sum, &(state, factor)| sum + self.states[state] * factor)
    }

    /// `gained` is a further change of the skew, even over the time.
    pub(super) fn predict_states(&self, p: &mut Builder, motion: &Motion, gained: Var) {
        let (offset, skew) = (self.states[0], self.states[1]);
        let mean_skew = p.quietly(|p| {
            let gained = p.eval(self.sum(gained, &motion.to_skew));
            let mean_skew = p.eval(self.sum(skew + gained * 0.5, &motion.lagging));
            p.set(skew, skew + gained);
            mean_skew
        });
        p.set(offset, self.sum(offset + mean_skew.fine(motion.elapsed), &motion.to_offset));
        motion.kept.iter().for_each(|&(state, kept)| p.set(self.states[state], self.states[state] * kept));
    }

    /// Changes the covariance as adding other states, times their factors, to `target` would.
    fn shear(&self, p: &mut Builder, target: usize, factors: &[(usize, Var)]) {
        let others = self.members.iter().copied().filter(|&state| state != target);
        for column in [target].into_iter().chain(others).chain([target]) {
            let entry = self.c(target, column);
            factors.iter().for_each(|&(state, factor)| p.set(entry, entry + self.c(state, column) * factor));
        }
    }

    pub(super) fn predict_covariance(&self, p: &mut Builder, motion: &Motion, first_half: &Factors, change: &Factors) {
        self.shear(p, 0, first_half);
        self.shear(p, 1, &[&motion.to_skew[..], change].concat());
        self.shear(p, 0, &[(1, motion.half)]);
        for &(state, kept) in &motion.kept {
            for &other in self.members.iter().chain([&state]) {
                p.set(self.c(state, other), self.c(state, other) * kept);
            }
        }
        motion.noise.iter().for_each(|(&(i, j), &added)| p.set(self.c(i, j), self.c(i, j) + added));
    }

    /// Uses a measurement of the first state, with this variance.
    pub(super) fn update(&self, p: &mut Builder, innovation: Var, per_total: Divisor, variance: Var, per_horizon: Var) {
        let gains: Vec<Var> = self.members.iter().map(|_| p.temporary(WORD)).collect();
        match p.target() {
            // Only a window gives a measurement next to no weight.
            Target::Extended => self.matrix.update_faintly(p, &gains, per_total, variance),
            Target::Basic => self.matrix.update(p, &gains, per_total, variance),
        }
        p.set(self.states[0], self.states[0] + innovation * gains[0]);
        p.quietly(|p| {
            p.set(self.states[1], self.states[1] + innovation * gains[1] * per_horizon);
            if self.members.len() > 2 {
                let rate = p.eval(innovation * per_horizon);
                for (&member, &gain) in self.members.iter().zip(&gains).skip(2) {
                    let state = self.states[member];
                    p.set(state, state + if is_offset(member) { innovation } else { rate } * gain);
                }
            }
        });
    }
}
