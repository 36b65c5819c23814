//! What the tests in this folder share.
#![allow(dead_code, reason = "each test file uses a part")]

pub mod command;
pub mod latency;
pub mod ordeal;

use tckf_driver::{BitTrue, Device};
use tckf_model::{ClockModel, Estimate, Measurement, Modelled, Path, Sample, Time};
use tckf_sim::{Backend, Chip, InProcess, Scenario, Step};

/// One AR model of each order that the tests use. The third and the fifth order are the thesis's.
pub const AR: [&[f64]; 4] = [
    &[1.0],
    &[0.4397, 0.3106, 0.1874],
    &[0.9271, 0.4163, 0.07483, -0.387, -0.03118],
    &[0.4, 0.25, 0.15, 0.1, -0.1, 0.1, 0.07, 0.03],
];

/// The most that the self-tuning filter's error may be in each scenario, over the oracle's.
pub const TARGETS: [(&str, f64); 8] = [
    ("steady", 1.05),
    ("fast", 1.1),
    ("thermal", 1.25),
    ("wifi", 1.5),
    ("lossy", 1.25),
    ("mote", 1.05),
    ("watch-crystal", 1.15),
    ("both-ends", 1.25),
];

pub fn connect(chip: impl Chip + 'static) -> Device {
    Device::connect(InProcess(Box::new(chip))).unwrap()
}

pub fn device(backend: Backend) -> Device {
    Device::connect(InProcess(backend.start().unwrap())).unwrap()
}

pub fn bit_true(model: &ClockModel, samples: &[Sample]) -> Vec<Estimate> {
    BitTrue::for_model(model, Path::default()).unwrap().update_all(samples).unwrap()
}

pub fn golden(model: &ClockModel, samples: &[Sample]) -> Vec<Estimate> {
    let mut filter = Modelled::new(model, Path::default()).unwrap();
    samples.iter().map(|sample| filter.update(sample)).collect()
}

pub fn scenario(change: impl FnOnce(&mut Scenario)) -> Scenario {
    let mut scenario = Scenario::default();
    change(&mut scenario);
    scenario
}

pub fn samples(steps: &[Step]) -> Vec<Sample> {
    steps.iter().map(|step| step.sample).collect()
}

pub fn seconds(value: f64) -> Time {
    Time::from_seconds(value)
}

pub fn offset_at(time: f64, offset: f64) -> Sample {
    Measurement::Offset { time: seconds(time), offset: seconds(offset) }.into()
}

/// The sample with `reference` added to the reference's stamps and `local` to the local ones.
pub fn shifted(sample: Sample, reference: Time, local: Time) -> Sample {
    let measurement = match sample.measurement {
        Measurement::Lost { time } => Measurement::Lost { time: time + reference },
        Measurement::Offset { time, offset } => {
            Measurement::Offset { time: time + reference, offset: offset + local - reference }
        }
        Measurement::OneWay { t1, t2 } => Measurement::OneWay { t1: t1 + reference, t2: t2 + local },
        Measurement::TwoWay { t1, t2, t3, t4 } => {
            Measurement::TwoWay { t1: t1 + reference, t2: t2 + local, t3: t3 + local, t4: t4 + reference }
        }
    };
    Sample { measurement, ..sample }
}

pub fn mean_square(errors: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = errors.fold((0.0, 0), |(sum, count), error| (sum + error * error, count + 1));
    assert!(count > 0);
    sum / f64::from(count)
}

/// What the chip's default program makes of the samples.
pub fn tuned(samples: &[Sample]) -> Vec<Estimate> {
    BitTrue::self_tuning(None, Path::default()).unwrap().update_all(samples).unwrap()
}

/// The errors of the predictions, in seconds.
pub fn errors(estimates: &[Estimate], steps: &[Step]) -> impl Iterator<Item = f64> {
    estimates.iter().zip(steps).map(|(estimate, step)| (estimate.predicted.unwrap() - step.offset).seconds())
}
