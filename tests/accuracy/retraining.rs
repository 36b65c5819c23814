//! A running filter that is given new models.

use tckf_model::{ClockModel, Modelled, Path, Status, TemperatureForm};
use tckf_sim::{Backend, Scenario, Step};

use crate::common::command::*;
use crate::common::*;

const WRONG_MODEL: &str = "period = 10.0\nar = [1.0]\nmeasurement_sd = 1e-3\nskew_noise_sd = 1e-7\n";

#[test]
fn the_same_model_goes_on_as_if_it_had_not_been_reloaded() {
    for (name, ar, form) in [("thermal", AR[1], TemperatureForm::Increment), ("steady", AR[0], TemperatureForm::Level)]
    {
        let scenario = Scenario::named(name).unwrap();
        let samples = samples(&scenario.steps(1).take(1200).collect::<Vec<_>>());
        let mut model = scenario.model();
        (model.ar, model.temperature, model.mean_skew) = (ar.to_vec(), form, scenario.skew);
        let temperatures = [samples[999].temp_local.unwrap_or(25.0), 25.0];

        let mut chip = device(Backend::BitTrue);
        chip.load_model(&model, Path::default()).unwrap();
        assert_eq!(chip.progress().unwrap(), None);
        chip.update_all(&samples[..1000]).unwrap();
        let progress = chip.progress().unwrap().unwrap();
        chip.resume_model(&model, &progress, temperatures).unwrap();
        assert!((chip.path_delay().unwrap().seconds() - scenario.delay).abs() < 20e-9);

        let resumed = chip.update_all(&samples[1000..]).unwrap();
        for (resumed, unbroken) in resumed.iter().zip(&bit_true(&model, &samples)[1000..]) {
            assert_eq!(resumed.status, Status::Locked);
            assert!((resumed.offset.unwrap() - unbroken.offset.unwrap()).seconds().abs() < 1e-12, "{name}");
        }
    }
}

#[test]
fn chip_and_golden_model_agree_after_a_change_of_order_units_and_temperature_coefficients() {
    let scenario = Scenario::named("both-ends").unwrap();
    let steps: Vec<Step> = scenario.steps(2).take(700).collect();
    let (samples, before) = (samples(&steps), ClockModel::new(10.0, AR[1], 3e-4, 1e-6));
    let temperatures = [samples[499].temp_local.unwrap(), samples[499].temp_ref.unwrap()];

    let (mut chip, mut golden) = (device(Backend::BitTrue), Modelled::new(&before, Path::default()).unwrap());
    chip.load_model(&before, Path::default()).unwrap();
    chip.update_all(&samples[..500]).unwrap();
    samples[..500].iter().for_each(|sample| _ = golden.update(sample));
    let progress = chip.progress().unwrap().unwrap();
    let mut after = scenario.model();
    (after.square_local, after.square_ref) = (1e-10, -2e-9);
    chip.resume_model(&after, &progress, temperatures).unwrap();
    golden = Modelled::resume(&after, Path::default(), &golden.progress().unwrap(), temperatures).unwrap();

    let estimates = chip.update_all(&samples[500..]).unwrap();
    for (sample, estimate) in samples[500..].iter().zip(&estimates) {
        assert_eq!(estimate.status, Status::Locked);
        assert!((estimate.offset.unwrap() - golden.update(sample).offset.unwrap()).seconds().abs() < 1e-8);
    }
    assert!(mean_square(errors(&estimates[100..], &steps[600..])).sqrt() < scenario.noise);
}

fn late_error(trace: &str, estimates: &str) -> f64 {
    let rows = column(trace, "true_offset").into_iter().zip(column(estimates, "offset")).skip(1500);
    mean_square(rows.map(|(truth, offset)| truth.parse::<f64>().unwrap() - offset.parse::<f64>().unwrap())).sqrt()
}

#[test]
fn retraining_mends_a_wrong_model_and_stays_locked() {
    let desk = Desk::new();
    let trace = desk.run("simulate both-ends --rows 2500").ok();
    desk.write("trace.csv", &trace);
    desk.write("wrong.toml", WRONG_MODEL);
    assert!(late_error(&trace, &desk.run("track trace.csv --model wrong.toml").ok()) > 1e-3);
    for start in ["--model wrong.toml", "--model wrong.toml --engine golden", ""] {
        let ran = desk.run(&format!("track trace.csv --retrain 3h {start}"));
        assert!(ran.stderr.contains("retrained 2 times"), "{}", ran.stderr);
        let estimates = ran.ok();
        assert!(column(&estimates, "status")[10..].iter().all(|&status| status == "locked"));
        assert!(late_error(&trace, &estimates) < 10e-6, "{start}");
    }
}

#[test]
fn a_fit_that_fails_is_reported_and_changes_nothing() {
    let desk = Desk::new();
    desk.write("trace.csv", desk.run("simulate both-ends --rows 80").ok());
    let ran = desk.run("track trace.csv --retrain 5min");
    assert!(ran.stderr.contains("2 fits failed") && ran.stderr.contains("too few samples"), "{}", ran.stderr);
    assert_eq!(ran.ok(), desk.run("track trace.csv").ok());
}
