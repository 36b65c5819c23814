//! The thesis's two pairs of clocks, and how a filter is scored on them.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_model::{ClockModel, Measurement, Modelled, Path, Sample, Time};

use crate::Failure;

/// The temperature records are not public. These are the swing and the cycle of each node's sine.
const CLIMATES: [(f64, f64); 2] = [(4.5, 6.0 * 3600.0), (2.0, 10.0 * 3600.0)];

/// The 32.768 kHz clock of chapter 4.
pub(super) fn mote() -> ClockModel {
    let mut model = ClockModel::new(900.0, &[0.9271, 0.4163, 0.07483, -0.387, -0.03118], 3e-4, 3.91502e-15_f64.sqrt());
    (model.mean_skew, model.initial_skew_sd) = (40e-6, 1.29446e-13_f64.sqrt());
    model
}

/// The two wireless nodes of chapters 5 and 6, with Tukey's coefficients for the air's temperature.
pub(super) fn nodes() -> ClockModel {
    let mut model = ClockModel::new(10.0, &[0.4397, 0.3106, 0.1874], 0.833e-2, 6.8578e-6);
    (model.kappa_local, model.kappa_ref) = (5.411e-6, 3.676e-6);
    model.mean_skew = -44.475e-6 + 25.0 * (model.kappa_local - model.kappa_ref);
    model
}

/// One exchange, with its truth.
#[derive(Clone, Copy)]
pub(super) struct Row {
    pub(super) time: f64,
    pub(super) measured: Option<f64>,
    /// The local and the reference's, in degrees from 25 °C.
    pub(super) temp_delta: [f64; 2],
    pub(super) offset: f64,
    pub(super) skew: f64,
}

impl Row {
    pub(super) fn sample(&self) -> Sample {
        let time = Time::from_seconds(self.time);
        let offset = |offset| Measurement::Offset { time, offset: Time::from_seconds(offset) };
        let [temp_local, temp_ref] = self.temp_delta.map(|temp_delta| Some(25.0 + temp_delta));
        Sample { measurement: self.measured.map_or(Measurement::Lost { time }, offset), temp_local, temp_ref }
    }
}

pub(super) fn samples(rows: &[Row]) -> Vec<Sample> {
    rows.iter().map(Row::sample).collect()
}

/// Draws recordings.
pub(super) struct Bench(pub(super) ChaCha8Rng);

impl Bench {
    pub(super) fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    pub(super) fn normal(&mut self) -> f64 {
        self.0.sample(StandardNormal)
    }

    /// Clocks that follow `model` exactly.
    pub(super) fn record(&mut self, model: &ClockModel, rows: usize) -> Vec<Row> {
        let phases: [f64; 2] = self.0.random();
        let temp_delta =
            |time: f64| [0, 1].map(|node| CLIMATES[node].0 * (TAU * (time / CLIMATES[node].1 + phases[node])).sin());
        let level =
            |[local, reference]: [f64; 2]| model.mean_skew + model.kappa_local * local - model.kappa_ref * reference;
        let (mut offset, mut deviations) = (0.0, vec![0.0; model.ar.len()]);
        let row = |index: usize| {
            let (time, noise) = (index as f64 * model.period, model.measurement_sd * self.normal());
            let skew = level(temp_delta(time)) + deviations[0];
            let row = Row { time, measured: Some(offset + noise), temp_delta: temp_delta(time), offset, skew };
            offset += (level(temp_delta(time + model.period / 2.0)) + deviations[0]) * model.period;
            let newest: f64 = model.ar.iter().zip(&deviations).map(|(coefficient, past)| coefficient * past).sum();
            deviations.rotate_right(1);
            deviations[0] = newest + model.skew_noise_sd * self.normal();
            row
        };
        (0..rows).map(row).collect()
    }

    /// The rows after `spoil` has met each measurement but the first with this probability.
    pub(super) fn spoiled(
        &mut self,
        rows: &[Row],
        probability: f64,
        spoil: impl Fn(&mut Self, f64) -> Option<f64>,
    ) -> Vec<Row> {
        let mut rows = rows.to_vec();
        for row in &mut rows[1..] {
            if self.0.random_bool(probability) {
                row.measured = row.measured.and_then(|measured| spoil(self, measured));
            }
        }
        rows
    }
}

/// The golden filter's offset and skew after each row.
pub(super) fn track(model: &ClockModel, rows: &[Row]) -> Result<Vec<[f64; 2]>, Failure> {
    let mut filter = Modelled::new(model, Path::default())?;
    let estimates = rows.iter().map(|row| filter.update(&row.sample()));
    Ok(estimates.map(|it| [it.offset.unwrap_or_default().seconds(), it.skew.unwrap_or_default()]).collect())
}

/// The errors of the offset and of the skew, gathered over runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Errors {
    squares: [f64; 2],
    count: f64,
}

impl Errors {
    pub(super) fn add(&mut self, rows: &[Row], estimates: &[[f64; 2]]) {
        for (row, [offset, skew]) in rows.iter().zip(estimates) {
            self.squares =
                [self.squares[0] + (offset - row.offset).powi(2), self.squares[1] + (skew - row.skew).powi(2)];
            self.count += 1.0;
        }
    }

    pub(super) fn mean_squares(self) -> [f64; 2] {
        self.squares.map(|sum| sum / self.count)
    }

    pub(super) fn rms(self) -> [f64; 2] {
        self.mean_squares().map(f64::sqrt)
    }
}
