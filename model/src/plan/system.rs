//! A linear system with noise, checked so that the rest can trust it.

use nalgebra::{DMatrix, DVector};

use crate::{ClockModel, InvalidModel};

/// Why a question has no answer.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum PlanError {
    /// A matrix or a model's value is not what it must be.
    #[error(transparent)]
    Invalid(#[from] InvalidModel),
    /// No arrival rate is enough.
    #[error("a state that does not decay is not seen through c, so no arrival rate bounds the covariance")]
    Undetectable,
    /// This arrival rate is not enough.
    #[error("the covariance has no bound at an arrival rate of {0}")]
    Unbounded(f64),
    /// The target is below what measuring at every step gives.
    #[error("the target {target:e} cannot be reached: an exchange at every step gives {best:.4e}")]
    Unreachable {
        /// What was asked for.
        target: f64,
        /// The least that can be had.
        best: f64,
    },
}

/// `x' = A x + w` and `y = C x + v`, where `w` has the covariance `Q` and `v` has `R`.
#[derive(Clone, Debug)]
pub struct System {
    pub(super) a: DMatrix<f64>,
    pub(super) c: DMatrix<f64>,
    pub(super) q: DMatrix<f64>,
    pub(super) r: DMatrix<f64>,
    /// The square of each state's unit. The matrices are in units that keep them near 1.
    pub(super) weights: DVector<f64>,
    /// Falling arrival rates, each with a gain under which the covariance is bounded at that rate.
    pub(super) ladder: Vec<(f64, DMatrix<f64>)>,
}

fn invalid(key: &'static str, problem: impl Into<String>) -> PlanError {
    InvalidModel { key, problem: problem.into() }.into()
}

fn matrix(key: &'static str, rows: &[Vec<f64>], shape: (usize, usize)) -> Result<DMatrix<f64>, PlanError> {
    if rows.len() != shape.0 || rows.iter().any(|row| row.len() != shape.1) {
        let lengths: Vec<usize> = rows.iter().map(Vec::len).take(System::MAX_SIZE + 1).collect();
        return Err(invalid(
            key,
            format!("must have {} rows of {} numbers, but its rows have {lengths:?}", shape.0, shape.1),
        ));
    }
    if !rows.iter().flatten().all(|value| value.abs() < 1e30) {
        return Err(invalid(key, "must hold finite numbers below 1e30"));
    }
    Ok(DMatrix::from_fn(shape.0, shape.1, |i, j| rows[i][j]))
}

fn covariance(key: &'static str, rows: &[Vec<f64>], size: usize) -> Result<DMatrix<f64>, PlanError> {
    let matrix = matrix(key, rows, (size, size))?;
    let slack = 1e-12 * matrix.amax() + f64::MIN_POSITIVE;
    if (&matrix - matrix.transpose()).amax() > slack
        || (&matrix + DMatrix::identity(size, size) * slack).cholesky().is_none()
    {
        return Err(invalid(key, "is not a covariance: it must be symmetric, with no negative eigenvalue"));
    }
    Ok(matrix)
}

impl System {
    /// The most states, and the most measurements.
    pub const MAX_SIZE: usize = 12;

    /// From the four matrices, each as its rows.
    pub fn new(a: &[Vec<f64>], c: &[Vec<f64>], q: &[Vec<f64>], r: &[Vec<f64>]) -> Result<Self, PlanError> {
        let (states, outputs) = (a.len(), c.len());
        if let Some((key, rows)) =
            [("a", states), ("c", outputs)].into_iter().find(|(_, rows)| !(1..=Self::MAX_SIZE).contains(rows))
        {
            return Err(invalid(key, format!("has {rows} rows, but must have from 1 to {}", Self::MAX_SIZE)));
        }
        let (a, c) = (matrix("a", a, (states, states))?, matrix("c", c, (outputs, states))?);
        let (q, r) = (covariance("q", q, states)?, covariance("r", r, outputs)?);
        if r.clone().cholesky().is_none() {
            return Err(invalid("r", "must be positive definite: every measurement has some noise"));
        }
        let unit = r.amax();
        Self::scaled(a, c, q / unit, r / unit, DVector::repeat(states, unit))
    }

    /// The system of a clock model: the offset in seconds, and the skews. The temperatures are
    /// known inputs, so they do not enter.
    pub fn of_clock(model: &ClockModel) -> Result<Self, PlanError> {
        model.validate()?;
        let size = model.ar.len() + 1;
        let a = DMatrix::from_fn(size, size, |i, j| match (i, j) {
            (0, _) => f64::from(j < 2),
            (_, 0) => 0.0,
            (1, _) => model.ar[j - 1],
            _ => f64::from(i == j + 1),
        });
        let unit = |state: usize| if state == 0 { model.measurement_sd } else { model.measurement_sd / model.period };
        let noise = |state: usize| {
            [model.offset_noise_sd, model.skew_noise_sd].get(state).map_or(0.0, |sd| (sd / unit(state)).powi(2))
        };
        let q = DMatrix::from_diagonal(&DVector::from_fn(size, |state, _| noise(state)));
        let weights = DVector::from_fn(size, |state, _| unit(state).powi(2));
        Self::scaled(a, DMatrix::identity(1, size), q, DMatrix::identity(1, 1), weights)
    }

    fn scaled(
        a: DMatrix<f64>,
        c: DMatrix<f64>,
        q: DMatrix<f64>,
        r: DMatrix<f64>,
        weights: DVector<f64>,
    ) -> Result<Self, PlanError> {
        let mut system = Self { a, c, q, r, weights, ladder: Vec::new() };
        system.ladder = system.build_ladder().ok_or(PlanError::Undetectable)?;
        Ok(system)
    }

    /// The same system when it is measured only at every `steps` steps.
    pub(super) fn every(&self, steps: u32) -> Option<Self> {
        let size = self.a.nrows();
        let (mut a, mut q) = (DMatrix::identity(size, size), DMatrix::zeros(size, size));
        for bit in (0..=steps.ilog2()).rev() {
            (q, a) = (&a * &q * a.transpose() + &q, &a * &a);
            if steps >> bit & 1 != 0 {
                (q, a) = (&self.a * q * self.a.transpose() + &self.q, &self.a * a);
            }
        }
        // Skews per step become skews per `steps`, which keeps the transition near 1.
        let scale = |state: usize| if state == 0 { 1.0 } else { f64::from(steps) };
        let (a, q) = (
            a.map_with_location(|i, j, x| x * scale(i) / scale(j)),
            q.map_with_location(|i, j, x| x * scale(i) * scale(j)),
        );
        let weights = self.weights.map_with_location(|state, _, weight| weight / scale(state).powi(2));
        Self::scaled(a, self.c.clone(), q, self.r.clone(), weights).ok()
    }

    /// The trace of a covariance, in the states' own units.
    pub(super) fn trace(&self, covariance: &DMatrix<f64>) -> f64 {
        covariance.diagonal().dot(&self.weights)
    }
}
