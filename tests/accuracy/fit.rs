//! Models fitted to traces.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_driver::Device;
use tckf_model::fit::{Coefficient, Criterion, Error, Fit, Method, Retraining};
use tckf_model::{Measurement, Path, Sample, Time};
use tckf_sim::{Backend, InProcess, Scenario, Score, Step};

use crate::common::command::*;

fn samples(scenario: &Scenario, seed: u64) -> Vec<Sample> {
    scenario.steps(seed).map(|step| step.sample).collect()
}

#[test]
fn it_finds_both_curves_through_loss_and_dirt_and_the_chip_tracks_another_seed() {
    let mut scenario = Scenario::named("both-ends").unwrap();
    (scenario.loss, scenario.wild) = (0.1, 0.02);
    for seed in 1..=4 {
        let fit = Fit::of(&samples(&scenario, seed), Path::default()).unwrap();
        let model = fit.model(fit.best(Criterion::Mdl)).unwrap();
        assert!((model.kappa_local / -5.411e-6 - 1.0).abs() < 0.03, "{model:?}");
        assert!((model.kappa_ref / -3.676e-6 - 1.0).abs() < 0.05, "{model:?}");
        assert_eq!(fit.squares, [None; 2]);

        let steps: Vec<Step> = scenario.steps(seed + 10).collect();
        let mut device = Device::connect(InProcess(Backend::BitTrue.start().unwrap())).unwrap();
        device.load_model(&model, Path::default()).unwrap();
        let estimates = device.update_all(steps.iter().map(|step| &step.sample)).unwrap();
        let score = Score::of(&steps, estimates.iter().map(|estimate| estimate.predicted));
        assert!(score.tracking < 1.5 * Score::of_oracle(&steps).tracking, "{model:?}");
    }
}

#[test]
fn it_finds_a_tuning_forks_parabola_and_the_chip_tracks_as_the_oracle_does() {
    let scenario = Scenario::named("watch-crystal").unwrap();
    let (recorded, steps) = (samples(&scenario, 1), scenario.steps(2).collect::<Vec<_>>());
    let [curved, straight] = [Fit::of, Fit::linear].map(|fit| {
        let fit = fit(&recorded, Path::default()).unwrap();
        let model = fit.model(fit.best(Criterion::Mdl)).unwrap();
        let estimates = crate::common::bit_true(&model, &crate::common::samples(&steps));
        (model.square_local, Score::of(&steps, estimates.iter().map(|estimate| estimate.predicted)).tracking)
    });
    assert!((curved.0 / -0.034e-6 - 1.0).abs() < 0.03 && straight.0 == 0.0, "{curved:?}");
    assert!(
        curved.1 < 1.2 * Score::of_oracle(&steps).tracking && curved.1 < 0.8 * straight.1,
        "{curved:?} {straight:?}"
    );
}

#[test]
fn retraining_keeps_a_square_term_until_the_rows_rule_it_out() {
    let refitted = |scenario: &Scenario, rows: usize| {
        let mut retraining = Retraining::new(Time::from_seconds(1e9), Path::default());
        samples(scenario, 1).iter().take(rows).for_each(|sample| retraining.add(sample));
        let mut current = scenario.model();
        current.square_local = -0.034e-6;
        retraining.fit(Some(&current)).unwrap().square_local
    };
    let mut indoors = Scenario::named("watch-crystal").unwrap();
    indoors.local.iter_mut().for_each(|climate| climate.swing = 0.5);
    assert_eq!(refitted(&indoors, 300), -0.034e-6);
    assert_eq!(refitted(&Scenario::named("thermal").unwrap(), 3000), 0.0);
}

#[test]
fn both_methods_recover_an_ar_2_skew_from_noisy_offsets_with_gaps() {
    let (mut random, mut skews, mut offset) = (ChaCha8Rng::seed_from_u64(1), [0.0; 2], 0.0);
    let mut row = |index: i32| {
        let [drive, noise] = [1e-8, 1e-8].map(|deviation| deviation * random.sample::<f64, _>(StandardNormal));
        offset += 2e-5 + skews[0];
        skews = [1.5 * skews[0] - 0.6 * skews[1] + drive, skews[0]];
        let (time, offset) = (Time::from_seconds(index.into()), Time::from_seconds(offset + noise));
        if random.random_bool(0.05) { Measurement::Lost { time } } else { Measurement::Offset { time, offset } }.into()
    };
    let fit = Fit::of(&(0..20_000).map(&mut row).collect::<Vec<_>>(), Path::default()).unwrap();
    assert_eq!(fit.best(Criterion::Mdl).ar.len(), 2);
    for method in [Method::LeastSquares, Method::YuleWalker] {
        let found = fit.candidates.iter().find(|found| (found.method, found.ar.len()) == (method, 2)).unwrap();
        assert!((found.ar[0] - 1.5).abs() < 0.05 && (found.ar[1] + 0.6).abs() < 0.05, "{found:?}");
        assert!(
            [found.measurement_sd, found.skew_noise_sd].iter().all(|sd| (sd / 1e-8 - 1.0).abs() < 0.1),
            "{found:?}"
        );
    }
}

#[test]
fn temperatures_that_tell_nothing_are_named() {
    let fit = |reference: fn(f64) -> f64| {
        let mut samples = samples(&Scenario::named("thermal").unwrap(), 1);
        samples.iter_mut().for_each(|sample| sample.temp_ref = sample.temp_local.map(reference));
        Fit::of(&samples[..3000], Path::default())
    };
    assert_eq!(fit(|_| 31.3).unwrap().coefficients[1], Coefficient::ConstantTemperature);
    assert_eq!(fit(|local| local * 0.5 + 7.0), Err(Error::TemperaturesTogether));
}

#[test]
fn the_command_writes_a_model_that_track_reads_or_names_the_cause() {
    let desk = Desk::new();
    desk.write("t.csv", desk.run("simulate thermal --rows 2000").ok());
    let report = desk.run("fit t.csv --output m.toml").ok();
    assert!(["kappa_local: -0.", "AICc", "*   1  random walk"].iter().all(|part| report.contains(part)), "{report}");
    assert_eq!(desk.run("fit t.csv").ok(), desk.read("m.toml"));
    assert_eq!(desk.run("track t.csv --model m.toml").ok().lines().count(), 2001);

    desk.run("fit t.csv --output t.csv").fails_with(1, "would destroy it");
    desk.write("short.csv", desk.run("simulate steady --rows 40").ok());
    desk.run("fit short.csv").fails_with(1, "short.csv: too few samples");
    desk.write(
        "line.csv",
        (0..300).fold("time,offset\n".into(), |text: String, row| text + &format!("{row},{row}e-6\n")),
    );
    desk.run("fit line.csv").fails_with(1, "no noise");
}

#[test]
#[ignore = "needs ../shared"]
fn shared_gpsdo_recording_has_its_slope_found_through_a_coarse_sensor() {
    let desk = Desk::new();
    finish(desk.command("fit --output m.toml").arg(shared("recordings/gpsdo-temperature.csv"))).ok();
    let kappa = tckf_trace::read_model(&desk.path("m.toml")).unwrap().kappa_local;
    assert!((kappa / 0.0119e-6 - 1.0).abs() < 0.05, "{kappa:e}");
}
