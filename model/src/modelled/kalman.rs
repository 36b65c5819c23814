//! Equations 26 to 31 of Kim's thesis. State 0 is the offset, and the rest are skews, newest first.

use nalgebra::{DMatrix, DVector};

use super::{Storage, Variable};
use crate::{ClockModel, Time};

#[derive(Clone, Debug)]
pub(super) struct Kalman {
    /// Kept apart from the skews, and exactly, because it may be billions of seconds.
    pub(super) offset: Time,
    pub(super) skews: DVector<f64>,
    pub(super) covariance: DMatrix<f64>,
    pub(super) gains: DVector<f64>,
    pub(super) innovation_variance: f64,
    period: f64,
    /// The AR model's companion matrix.
    companion: DMatrix<f64>,
    process_noise: DMatrix<f64>,
    noise: f64,
}

impl Kalman {
    pub(super) fn new(model: &ClockModel) -> Self {
        let (order, size) = (model.ar.len(), model.ar.len() + 1);
        let mut process_noise = DMatrix::zeros(size, size);
        process_noise[(0, 0)] = model.offset_noise_sd.powi(2);
        process_noise[(1, 1)] = model.skew_noise_sd.powi(2);
        Self {
            offset: Time::ZERO,
            skews: DVector::zeros(order),
            covariance: DMatrix::zeros(size, size),
            gains: DVector::zeros(size),
            innovation_variance: 0.0,
            period: model.period,
            companion: DMatrix::from_fn(order, order, |i, j| if i == 0 { model.ar[j] } else { f64::from(i == j + 1) }),
            process_noise,
            noise: model.measurement_sd.powi(2),
        }
    }

    fn identity(&self) -> DMatrix<f64> {
        DMatrix::identity(self.covariance.nrows(), self.covariance.ncols())
    }

    /// The transition in which the offset gathers the skew for `span`, and the skews hold still.
    fn gathering(&self, span: f64) -> DMatrix<f64> {
        let mut transition = self.identity();
        transition[(0, 1)] = span;
        transition
    }

    fn transform(&mut self, transition: &DMatrix<f64>) {
        self.covariance = transition * &self.covariance * transition.transpose();
    }

    pub(super) fn start(&mut self, measured: Time, skew_sd: f64) {
        self.offset = measured;
        self.covariance = self.identity() * skew_sd.powi(2);
        self.covariance[(0, 0)] = self.noise;
    }

    pub(super) fn start_from_two(&mut self, measured: Time, span: f64) {
        self.skews.add_scalar_mut((measured - self.offset).seconds() / span);
        self.offset = measured;
        // Each state, as a sum of the two measurements.
        let line = DMatrix::from_fn(self.gains.len(), 2, |state, measurement| match (state, measurement) {
            (0, 0) => 0.0,
            (0, _) => 1.0,
            (_, 0) => -1.0 / span,
            _ => 1.0 / span,
        });
        self.covariance = &line * line.transpose() * self.noise;
        self.covariance[(1, 1)] += self.process_noise[(1, 1)];
    }

    /// Crosses `span` with no step of the AR model.
    pub(super) fn advance(&mut self, span: f64, with_covariance: bool) {
        self.offset += Time::from_seconds(self.skews[0] * span);
        if with_covariance {
            self.transform(&self.gathering(span));
            self.add_offset_noise(span);
        }
    }

    /// Crosses `span` with one step of the AR model.
    pub(super) fn step(&mut self, span: f64, with_covariance: bool) {
        self.offset += Time::from_seconds(self.skews[0] * span);
        self.skews = &self.companion * &self.skews;
        if with_covariance {
            let mut transition = self.gathering(span);
            transition.view_mut((1, 1), self.companion.shape()).copy_from(&self.companion);
            self.transform(&transition);
            self.covariance[(1, 1)] += self.process_noise[(1, 1)];
            self.add_offset_noise(span);
        }
    }

    fn add_offset_noise(&mut self, span: f64) {
        self.covariance[(0, 0)] += self.process_noise[(0, 0)] * (span / self.period);
    }

    /// Crosses a long `span` in which all the skews take one random walk together.
    pub(super) fn coast(&mut self, span: f64) {
        self.advance(span, true);
        let gathered = self.process_noise.clone() * (span / self.period);
        self.covariance += DMatrix::from_fn(self.gains.len(), self.gains.len(), |i, j| match (i, j) {
            (0, 0) => gathered[(1, 1)] * span * span / 3.0,
            (0, _) | (_, 0) => gathered[(1, 1)] * span / 2.0,
            _ => gathered[(1, 1)],
        });
    }

    pub(super) fn expect_measurement(&mut self) {
        self.innovation_variance = self.covariance[(0, 0)] + self.noise;
    }

    /// Computes the gains, and the covariance after a measurement in Joseph's form.
    pub(super) fn update_covariance(&mut self, storage: &mut impl Storage) {
        let variance = storage.store(Variable::InnovationVariance, self.innovation_variance);
        for (state, gain) in self.gains.iter_mut().enumerate() {
            *gain = storage.store(Variable::Gain(state), self.covariance[(state, 0)] / variance);
        }
        let mut kept = self.identity();
        kept.column_mut(0).axpy(-1.0, &self.gains, 1.0);
        self.transform(&kept);
        self.covariance += &self.gains * self.gains.transpose() * self.noise;
        self.store_covariance(storage, Variable::Posterior);
    }

    pub(super) fn store_prediction(&mut self, storage: &mut impl Storage) {
        self.store_state(storage);
        self.store_covariance(storage, Variable::Prior);
    }

    pub(super) fn store_state(&mut self, storage: &mut impl Storage) {
        self.offset = storage.store_time(Variable::State(0), self.offset);
        for (skew, state) in self.skews.iter_mut().zip(1..) {
            *skew = storage.store(Variable::State(state), *skew);
        }
    }

    fn store_covariance(&mut self, storage: &mut impl Storage, entry: fn(usize, usize) -> Variable) {
        for j in 0..self.covariance.ncols() {
            for i in 0..self.covariance.nrows() {
                self.covariance[(i, j)] = storage.store(entry(i.min(j), i.max(j)), self.covariance[(i, j)]);
            }
        }
    }

    pub(super) fn update_state(&mut self, innovation: f64) {
        self.offset += Time::from_seconds(self.gains[0] * innovation);
        self.skews += self.gains.rows(1, self.skews.len()) * innovation;
    }
}
