//! The states of one Kalman filter, and their covariance.

use std::array::from_fn;

use super::motion::{CLOCK, Motion};
use crate::Time;
use crate::tuning::{ERRORS, is_offset};

#[derive(Clone, Debug)]
pub(super) struct Track<const STATES: usize> {
    /// The first state, which an f64 cannot hold.
    pub(super) shown: Time,
    /// The others, in their places.
    pub(super) states: [f64; STATES],
    pub(super) covariance: [[f64; STATES]; STATES],
}

/// What the rest of the filter needs of either.
#[derive(Clone, Copy)]
pub(super) struct View {
    /// The offset that a measurement is expected to show, and its variance.
    pub(super) shown: Time,
    pub(super) shown_variance: f64,
    /// The reference's errors in that, and the offset's variance without them.
    pub(super) errors: f64,
    pub(super) offset_variance: f64,
    pub(super) skew: f64,
}

/// No oscillator is this far off, but a line through two wild samples can be.
pub(super) fn bounded(skew: f64) -> f64 {
    skew.clamp(-8.0, 8.0)
}

impl<const STATES: usize> Track<STATES> {
    pub(super) const BLANK: Self =
        Self { shown: Time::ZERO, states: [0.0; STATES], covariance: [[0.0; STATES]; STATES] };

    pub(super) fn view(&self) -> View {
        let without_errors = |row: &[f64; STATES]| row[0] - row[ERRORS].iter().sum::<f64>();
        let c = &self.covariance;
        View {
            shown: self.shown,
            shown_variance: c[0][0],
            errors: self.states[ERRORS].iter().sum(),
            offset_variance: without_errors(&c[0]) - c[ERRORS].iter().map(without_errors).sum::<f64>(),
            skew: self.states[1],
        }
    }

    /// Takes on the states of another track, but for the curve.
    pub(super) fn copy_from<const OTHERS: usize>(&mut self, other: &Track<OTHERS>) {
        self.shown = other.shown;
        self.states[..CLOCK].copy_from_slice(&other.states[..CLOCK]);
        for (row, other) in self.covariance.iter_mut().zip(&other.covariance).take(CLOCK) {
            row[..CLOCK].copy_from_slice(&other[..CLOCK]);
        }
    }

    /// Copies the covariance's lower triangle to the upper.
    pub(super) fn mirror(&mut self) {
        self.covariance = from_fn(|i| from_fn(|j| self.covariance[i.max(j)][i.min(j)]));
    }

    /// Makes a state independent of the others.
    fn isolate(&mut self, state: usize, variance: f64) {
        self.covariance[state].fill(0.0);
        self.covariance.iter_mut().for_each(|row| row[state] = 0.0);
        self.covariance[state][state] = variance;
    }

    pub(super) fn reanchor(&mut self, measured: Time) {
        self.shown = measured;
        self.states[ERRORS].fill(0.0);
        ERRORS.for_each(|state| self.isolate(state, 0.0));
        self.isolate(0, 1.0);
    }

    pub(super) fn scale(&mut self, factors: &[f64]) {
        for (row, left) in self.covariance.iter_mut().zip(factors) {
            row.iter_mut().zip(factors).for_each(|(entry, right)| *entry *= left * right);
        }
    }

    /// `extra` is a further change of the skew, even over the time.
    pub(super) fn predict(&mut self, motion: &Motion, extra: f64) {
        self.states[0] = motion.elapsed * extra / 2.0;
        motion.apply(&mut self.states, motion.elapsed);
        self.states[1] = bounded(self.states[1] + extra);
        self.shown += Time::from_seconds(self.states[0]);

        let c = &mut self.covariance;
        c.iter_mut().for_each(|row| motion.apply(row, motion.horizons));
        let columns: [[f64; STATES]; CLOCK] = from_fn(|i| from_fn(|j| c[j][i]));
        for (i, mut column) in columns.into_iter().enumerate() {
            motion.apply(&mut column, motion.horizons);
            column.iter_mut().zip(motion.noise[i]).for_each(|(entry, noise)| *entry += noise);
            (i..STATES).for_each(|j| (c[i][j], c[j][i]) = (column[j], column[j]));
        }
    }

    /// Uses a measurement of the first state. Gives its innovation, and the innovation's variance.
    pub(super) fn update(&mut self, measured: Time, variance: f64, per_horizon: f64) -> (f64, f64) {
        let (innovation, cross) = ((measured - self.shown).seconds(), self.covariance[0]);
        let weight = 1.0 / (cross[0] + variance);
        for (state, (row, left)) in self.covariance.iter_mut().zip(cross).enumerate() {
            self.states[state] += left * weight * innovation * if is_offset(state) { 1.0 } else { per_horizon };
            row.iter_mut().zip(cross).for_each(|(entry, right)| *entry -= left * right * weight);
        }
        self.states[1] = bounded(self.states[1]);
        self.shown += Time::from_seconds(cross[0] * weight * innovation);
        (innovation, cross[0] + variance)
    }
}
