//! The bit-true filter is as accurate as the golden model, everywhere in the envelope.

use tckf_model::{ClockModel, Estimate, Measurement, Sample, Status, TemperatureForm};
use tckf_sim::{Climate, Scenario, Stamps, Step};

use crate::common::*;

/// Checks the mean square errors of prediction, offset and skew, the deviation, and the statuses.
#[track_caller]
fn assert_agreement(model: &ClockModel, steps: &[Step]) {
    let samples = samples(steps);
    let (fixed, float) = (bit_true(model, &samples), golden(model, &samples));
    assert!(!fixed.iter().any(|estimate| estimate.saturated), "saturated with {model:?}");
    let disputed = fixed.iter().zip(&float).filter(|(fixed, float)| fixed.status != float.status).count();
    assert_eq!(disputed, 0, "statuses differ with {model:?}");

    type Error = fn(&Estimate, &Step) -> f64;
    let errors: [(&str, Error); 4] = [
        ("predicted", |estimate, step| (estimate.predicted.unwrap() - step.offset).seconds()),
        ("offset", |estimate, step| (estimate.offset.unwrap() - step.offset).seconds()),
        ("skew", |estimate, step| estimate.skew.unwrap() - step.skew),
        ("offset_sd", |estimate, _| estimate.offset_sd.unwrap()),
    ];
    for (name, error) in errors {
        let score =
            |estimates: &[Estimate]| mean_square(estimates.iter().zip(steps).skip(20).map(|(e, s)| error(e, s)));
        let ratio = score(&fixed) / score(&float);
        assert!((ratio - 1.0).abs() < 0.01, "{name}: {ratio} times the golden model's, with {model:?}");
    }
}

#[test]
fn the_error_is_within_1_percent_at_every_corner() {
    for corner in 0..64_usize {
        let pick = |bit: usize, low: f64, high: f64| if corner >> bit & 1 == 0 { low } else { high };
        let scenario = scenario(|s| {
            (s.rows, s.loss, s.stamps) = (3000, 0.1, [Stamps::Offsets, Stamps::OneWay, Stamps::TwoWay][corner % 3]);
            (s.period, s.noise, s.wander) = (pick(0, 1.0 / 128.0, 3600.0), pick(1, 1e-9, 0.1), pick(2, 1e-13, 1e-8));
            (s.offset, s.skew) = (seconds(pick(3, -4e9, 4e9)), pick(4, -0.01, 0.01));
            if s.noise > s.period {
                // Noise on t1 would turn time backwards.
                s.stamps = Stamps::Offsets;
            }
        });
        let mut model = scenario.model();
        model.ar = AR[pick(5, 0.0, 3.0) as usize].to_vec();
        model.initial_skew_sd = if corner % 5 < 3 { 0.01 } else { model.initial_skew_sd };
        assert_agreement(&model, &scenario.steps(corner as u64).collect::<Vec<_>>());
    }
}

#[test]
fn the_error_is_within_1_percent_at_every_noise_ratio() {
    for exponent in -18..=-4 {
        let scenario = scenario(|s| (s.noise, s.wander, s.skew) = (1e-7, 10_f64.powi(exponent), 1e-7));
        for initial_skew_sd in [3e-6, 1e-4] {
            let mut model = scenario.model();
            model.initial_skew_sd = initial_skew_sd;
            assert_agreement(&model, &scenario.steps(1).collect::<Vec<_>>());
        }
    }
}

#[test]
fn the_error_is_within_1_percent_with_every_option() {
    for variant in 0..24 {
        let mut scenario = Scenario::named(["both-ends", "holdover", "lossy"][variant % 3]).unwrap();
        (scenario.rows, scenario.unevenness) = (5000, [0.0, 0.9][variant % 2]);
        let mut model = scenario.model();
        (model.ar, model.mean_skew) = (AR[variant % 4].to_vec(), scenario.skew);
        model.skew_noise_sd *= 10.0;
        match variant / 6 {
            0 => model.temperature = TemperatureForm::Increment,
            1 => model.gain_every = 7,
            2 => (model.gate_sd, model.lasso_lambda) = (None, Some(0.01)),
            _ => model.offset_noise_sd = scenario.noise,
        }
        assert_agreement(&model, &scenario.steps(variant as u64).collect::<Vec<_>>());
    }
}

#[test]
fn the_error_is_within_1_percent_from_the_coldest_to_the_hottest() {
    let oven = Climate { swing: 102.5, cycle: 5000.0, curve: [1e-6, 0.0, 0.0], ..Climate::default() };
    let scenario = scenario(|s| (s.rows, s.local, s.skew) = (6000, Some(oven), 22.5e-6));
    let mut steps: Vec<Step> = scenario.steps(1).collect();
    steps.iter_mut().for_each(|step| step.sample.temp_local = step.sample.temp_local.map(|celsius| celsius + 22.5));
    assert_agreement(&scenario.model(), &steps);
}

#[test]
fn the_error_is_within_1_percent_on_a_parabola_from_the_faintest_to_the_steepest() {
    for (square, temperature) in
        [(1e-12, TemperatureForm::Level), (-0.034e-6, TemperatureForm::Increment), (1e-6, TemperatureForm::Level)]
    {
        let oven = |cycle, curve| Some(Climate { swing: 75.0, cycle, curve, ..Climate::default() });
        let (local, reference) = (oven(50_000.0, [1e-7, square, 0.0]), oven(80_000.0, [0.0, square / 2.0, 0.0]));
        let scenario = scenario(|s| (s.rows, s.local, s.reference) = (2000, local, reference));
        let mut model = scenario.model();
        (model.kappa_local, model.square_local, model.square_ref) = (1e-7, square, square / 2.0);
        model.temperature = temperature;
        assert_agreement(&model, &scenario.steps(1).collect::<Vec<_>>());
    }
}

#[test]
fn the_error_is_within_1_percent_across_gaps_of_many_periods() {
    for ar in AR {
        let scenario = scenario(|s| (s.rows, s.period, s.wander) = (60_000, 1.0 / 128.0, 1e-9));
        let mut model = scenario.model();
        (model.ar, model.mean_skew) = (ar.to_vec(), scenario.skew);
        let heard = |row: usize| row % 20_000 < 2000 || (2300..3000).contains(&(row % 20_000));
        assert_agreement(
            &model,
            &scenario.steps(1).enumerate().filter(|(row, _)| heard(*row)).map(|(_, step)| step).collect::<Vec<_>>(),
        );
    }
}

#[test]
fn the_chip_gives_the_known_values_of_the_thesis() {
    let mut model = ClockModel::new(900.0, AR[2], 3e-4, 3.91502e-15_f64.sqrt());
    model.initial_skew_sd = 1.29446e-13_f64.sqrt();
    let samples: Vec<_> =
        (0..500).map(|row| offset_at(900.0 * f64::from(row), if row == 1 { 1e-3 } else { 0.0 })).collect();
    let estimates = bit_true(&model, &samples);
    assert!((estimates[1].offset.unwrap().seconds() / 1e-3 - 0.68405).abs() < 1e-5);
    assert!((estimates[1].skew.unwrap() / 1e-3 - 3.7917e-4).abs() < 1e-8);
    assert!((estimates[499].offset_sd.unwrap() - 2.1955e-4).abs() < 2e-8);
}

#[test]
fn an_outage_that_saturates_the_covariance_is_flagged_and_the_filter_acquires_again() {
    let clock = |time: f64| offset_at(time, time * 1e-6);
    let mut samples: Vec<Sample> = (0..50).map(|time| clock(time.into())).collect();
    samples.push(Measurement::Lost { time: seconds(3e7) }.into());
    samples.extend((1..10).map(|time| clock(3e7 + f64::from(time))));
    let estimates = bit_true(&ClockModel::new(1.0, &[1.0], 1e-8, 1e-9), &samples);
    assert!(estimates[50].saturated && estimates[50].status == Status::Holdover);
    assert!((estimates[50].offset.unwrap().seconds() - 30.0).abs() < 1e-3);
    assert_eq!(estimates[51].status, Status::Acquiring);
    assert_eq!((estimates[59].status, estimates[59].saturated), (Status::Locked, false));
    assert!((estimates[59].predicted.unwrap() - estimates[59].measured.unwrap()).seconds().abs() < 1e-10);
}

#[test]
fn a_jump_too_large_for_the_innovation_is_flagged_and_followed() {
    let samples: Vec<_> = (0..20).map(|time| offset_at(time.into(), if time < 10 { 0.0 } else { 2e9 })).collect();
    let estimates = bit_true(&ClockModel::new(1.0, &[1.0], 1e-8, 1e-9), &samples);
    assert!(estimates[10].saturated && estimates[10].status == Status::Acquiring);
    assert_eq!(estimates[19].predicted, Some(seconds(2e9)));
}

#[test]
fn a_time_that_does_not_advance_is_rejected_and_leaves_the_chip_as_it_was() {
    let scenario = scenario(|s| (s.rows, s.local) = (100, Some(Climate::default())));
    let clean = samples(&scenario.steps(1).collect::<Vec<_>>());
    let disturbed = [&clean[..50], &clean[49..50], &clean[10..40], &clean[50..]].concat();
    let (expected, estimates) = (bit_true(&scenario.model(), &clean), bit_true(&scenario.model(), &disturbed));
    assert!(estimates[50..81].iter().all(|estimate| estimate.status == Status::Rejected));
    assert_eq!(estimates[81..], expected[50..]);
}

#[test]
fn the_16th_rejection_in_a_row_starts_the_filter_again() {
    let mut model = ClockModel::new(1.0, &[1.0], 1e-8, 1e-12);
    model.gate_sd = Some(5.0);
    let samples: Vec<_> = (0..50).map(|row| offset_at(row.into(), if row < 20 { 0.0 } else { 1.0 })).collect();
    for estimates in [bit_true(&model, &samples), golden(&model, &samples)] {
        assert_eq!(estimates.iter().position(|estimate| estimate.status == Status::Stepped), Some(35));
    }
}
