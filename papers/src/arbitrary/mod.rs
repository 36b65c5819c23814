//! GMKPF, VB-CPF and RTS, beside a Kalman filter that is told the true variances.

mod delays;
mod published;

use rand::Rng;
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_model::particle::{ParticleFilter, Settings};
use tckf_model::{ClockModel, Estimate, Measurement, Modelled, Path, Sample, SelfTuning, Time};

use crate::{Failure, Paper};

pub const PAPER: Paper = Paper {
    name: "hu-arbitrary",
    authors: "Bing Hu and others",
    title: "Research on Time Synchronization Method Under Arbitrary Network Delay in Wireless Sensor Networks",
    experiments: &[published::accuracy, published::dropout, delays::comparison],
};

/// One exchange, with the true offset.
#[derive(Clone, Copy)]
struct Row {
    measurement: Measurement,
    offset: f64,
}

/// The paper's equations 7, 11 and 12: the skew walks, and the offset holds still during an
/// exchange. `legs` draws the delay of each way.
fn exchanges(
    model: &ClockModel,
    (mut offset, mut skew): (f64, f64),
    count: u32,
    random: &mut ChaCha8Rng,
    legs: impl Fn(&mut ChaCha8Rng) -> [f64; 2],
) -> Vec<Row> {
    let row = |index: u32| {
        skew += model.skew_noise_sd * random.sample::<f64, _>(StandardNormal);
        offset += skew * model.period;
        let ([out, back], time) = (legs(random), f64::from(index) * model.period);
        let t1 = time - (out + back) / 2.0;
        let [t1, t2, t4] = [t1, t1 + out + offset, t1 + out + back].map(Time::from_seconds);
        Row { measurement: Measurement::TwoWay { t1, t2, t3: t2, t4 }, offset }
    };
    (0..count).map(row).collect()
}

#[derive(Clone, Copy)]
enum Filter {
    Kalman,
    SelfTuning,
    Particle(Settings),
}

impl Filter {
    /// The estimated offset at each row.
    fn offsets(self, model: Option<&ClockModel>, rows: &[Row], seed: u64) -> Result<Vec<f64>, Failure> {
        let run = |update: &mut dyn FnMut(&Sample) -> Estimate| {
            let offsets = rows.iter().map(|row| update(&row.measurement.into()).offset.map(Time::seconds));
            offsets.collect::<Option<_>>().ok_or("a row has no estimate".into())
        };
        match self {
            Self::Kalman => {
                let mut filter = Modelled::new(model.ok_or("the Kalman filter needs a model")?, Path::default())?;
                run(&mut |sample| filter.update(sample))
            }
            Self::SelfTuning => {
                let mut filter = SelfTuning::new(Path::default());
                run(&mut |sample| filter.update(sample))
            }
            Self::Particle(mut settings) => {
                settings.seed = seed;
                let mut filter = ParticleFilter::new(settings, model, Path::default())?;
                run(&mut |sample| filter.update(sample))
            }
        }
    }
}

fn squared_errors(offsets: &[f64], rows: &[Row]) -> Vec<f64> {
    offsets.iter().zip(rows).map(|(offset, row)| (offset - row.offset).powi(2)).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
