//! The states of one Kalman filter, and their covariance.

use tckf_abi::Target;
use tckf_builder::{Builder, Divisor, Expr, Value, Var};
use tckf_model::tuning::state::{ERRORS, is_offset};

use super::motion::{Factors, Motion};
use crate::symmetric::Symmetric;
use crate::{REMAINDER, SKEW, WORD};

/// It has some of the golden model's states, and knows them by their numbers there.
pub(super) struct Track {
    pub(super) members: Vec<usize>,
    /// The first is only the remainder of the offset.
    states: Vec<Var>,
    covariance: Symmetric,
}

impl Track {
    pub(super) fn new(p: &mut Builder, members: Vec<usize>) -> Self {
        let format = |state| if is_offset(state) { REMAINDER } else { SKEW };
        let mut state = |state| if state < 2 { p.state(format(state)) } else { p.array(1, format(state)).at(0) };
        let states = members.iter().map(|&member| state(member)).collect();
        Self { states, covariance: Symmetric::bulky(p, members.len()), members }
    }

    fn place(&self, state: usize) -> usize {
        self.members.binary_search(&state).expect("the track has the state")
    }

    pub(super) fn state(&self, state: usize) -> Var {
        self.states[self.place(state)]
    }

    pub(super) fn c(&self, i: usize, j: usize) -> Var {
        self.covariance[(self.place(i), self.place(j))]
    }

    /// Those of some states that it has.
    pub(super) fn among(&self, states: std::ops::Range<usize>) -> impl Iterator<Item = usize> + Clone {
        self.members.iter().copied().filter(move |state| states.contains(state))
    }

    /// Each pair of its states, once.
    pub(super) fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.covariance.triangle_from(0).into_iter().map(|(i, j)| (self.members[i], self.members[j]))
    }

    /// Takes on the states of a track that has fewer.
    pub(super) fn copy_from(&self, p: &mut Builder, other: &Self) {
        other.members.iter().for_each(|&state| p.set(self.state(state), other.state(state)));
        other.pairs().for_each(|(i, j)| p.set(self.c(i, j), other.c(i, j)));
    }

    /// The variance of the offset without the reference's errors.
    pub(super) fn variance(&self) -> Expr {
        let of_errors = self.pairs().filter(|&(i, j)| is_offset(i) && is_offset(j)).skip(1);
        of_errors.fold(self.c(0, 0).into(), |sum, (i, j)| match j {
            0 => sum - self.c(i, j) * 2.0,
            _ if i == j => sum + self.c(i, j),
            _ => sum + self.c(i, j) * 2.0,
        })
    }

    /// Makes some states zero, and certain.
    pub(super) fn clear(&self, p: &mut Builder, states: std::ops::Range<usize>) {
        self.among(states.clone()).for_each(|state| p.set(self.state(state), 0.0));
        self.clear_covariance(p, |state| states.contains(&state));
    }

    pub(super) fn clear_covariance(&self, p: &mut Builder, is_chosen: impl Fn(usize) -> bool) {
        self.pairs().filter(|&(i, j)| is_chosen(i) || is_chosen(j)).for_each(|(i, j)| p.set(self.c(i, j), 0.0));
    }

    pub(super) fn reanchor(&self, p: &mut Builder, remainder: Var) {
        self.clear(p, ERRORS);
        self.members[1..].iter().for_each(|&state| p.set(self.c(0, state), 0.0));
        p.set(self.state(0), remainder);
        p.set(self.c(0, 0), 1.0);
    }

    /// `start`, plus these states times their factors.
    pub(super) fn sum(&self, start: impl Into<Expr>, factors: &[(usize, Var)]) -> Expr {
        factors.iter().fold(start.into(), |sum, &(state, factor)| sum + self.state(state) * factor)
    }

    /// `gained` is a further change of the skew, even over the time.
    pub(super) fn predict_states(&self, p: &mut Builder, motion: &Motion, gained: Var) {
        let (offset, skew) = (self.state(0), self.state(1));
        let mean_skew = p.quietly(|p| {
            let gained = p.eval(self.sum(gained, &motion.to_skew));
            let mean_skew = p.eval(self.sum(skew + gained * 0.5, &motion.lagging));
            p.set(skew, skew + gained);
            mean_skew
        });
        p.set(offset, self.sum(offset + mean_skew.fine(motion.elapsed), &motion.to_offset));
        motion.kept.iter().for_each(|&(state, kept)| p.set(self.state(state), self.state(state) * kept));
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
            // Only the floors give a measurement next to no weight.
            Target::Extended => self.covariance.update_faintly(p, &gains, per_total, variance),
            Target::Basic => self.covariance.update(p, &gains, per_total, variance),
        }
        p.set(self.state(0), self.state(0) + innovation * gains[0]);
        p.quietly(|p| {
            p.set(self.state(1), self.state(1) + innovation * gains[1] * per_horizon);
            if self.members.len() > 2 {
                let rate = p.eval(innovation * per_horizon);
                for ((&member, &state), &gain) in self.members.iter().zip(&self.states).zip(&gains).skip(2) {
                    p.set(state, state + if is_offset(member) { innovation } else { rate } * gain);
                }
            }
        });
    }
}
