use super::*;
use crate::Measurement;

fn filter(model: &ClockModel) -> Modelled {
    Modelled::new(model, Path::default()).unwrap()
}

fn offset(time: f64, offset: f64) -> Sample {
    Measurement::Offset { time: Time::from_seconds(time), offset: Time::from_seconds(offset) }.into()
}

fn lost(time: f64) -> Sample {
    Measurement::Lost { time: Time::from_seconds(time) }.into()
}

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value - expected).abs() <= share * expected.abs(), "{value:e} is not {expected:e}");
}

/// A filter that has followed a clock with no offset or skew for 100 s.
fn settled(change: impl FnOnce(&mut ClockModel)) -> Modelled {
    let mut model = ClockModel::new(1.0, &[1.0], 1e-6, 1e-8);
    change(&mut model);
    let mut filter = filter(&model);
    (0..=100).for_each(|time| _ = filter.update(&offset(time.into(), 0.0)));
    filter
}

#[test]
fn the_ar_5_model_of_the_thesis_gives_the_known_gains_and_deviations() {
    let mut model = ClockModel::new(900.0, &[0.9271, 0.4163, 0.07483, -0.387, -0.03118], 3e-4, 3.91502e-15_f64.sqrt());
    model.initial_skew_sd = 1.29446e-13_f64.sqrt();
    let mut filter = filter(&model);
    (0..2).for_each(|row| _ = filter.update(&offset(900.0 * f64::from(row), 0.0)));
    assert_near(filter.gains()[0], 0.68405, 2e-5);
    assert_near(filter.gains()[1], 3.7917e-4, 2e-5);

    let last = (2..500).map(|row| filter.update(&offset(900.0 * f64::from(row), 0.0))).last().unwrap();
    assert_near(filter.gains()[0], 0.53558, 2e-5);
    assert_near(filter.gains()[1], 2.3718e-4, 4e-5);
    assert_near(last.offset_sd.unwrap(), 2.1955e-4, 4e-5);
    assert_near(filter.skew_sd(), 1.4557e-7, 4e-5);
}

#[test]
fn a_gap_is_the_same_as_its_lost_rows() {
    for (ar, gap) in [(&[0.5, 0.3, 0.2][..], 50), (&[1.0], 5000)] {
        let mut with_rows = settled(|model| model.ar = ar.to_vec());
        with_rows.update(&offset(101.0, 3e-6));
        let mut without = with_rows.clone();
        let stepwise = (102..=101 + gap).map(|time| with_rows.update(&lost(time.into()))).last().unwrap();
        let at_once = without.update(&lost((101 + gap).into()));
        assert_near(at_once.offset.unwrap().seconds(), stepwise.offset.unwrap().seconds(), 1e-9);
        assert_near(at_once.offset_sd.unwrap(), stepwise.offset_sd.unwrap(), 1e-3);
    }
}

#[test]
fn samples_closer_than_the_period_still_step_the_model() {
    let (mut close, mut even) = (settled(|_| ()), settled(|_| ()));
    let fine = (1..=400).map(|row| close.update(&lost(100.0 + f64::from(row) / 4.0))).last().unwrap();
    assert_near(fine.offset_sd.unwrap(), even.update(&lost(200.0)).offset_sd.unwrap(), 0.01);
}

#[test]
fn a_temperature_step_lasts_in_the_level_form_and_fades_in_the_increment_form() {
    let skew_after_a_step = |ar: &[f64], form| {
        let mut filter = settled(|model| (model.ar, model.kappa_local, model.temperature) = (ar.to_vec(), 1e-6, form));
        let rows = (101..400).map(|time| filter.update(&Sample { temp_local: Some(30.0), ..lost(time.into()) }));
        rows.last().unwrap().skew.unwrap()
    };
    assert_near(skew_after_a_step(&[0.9], TemperatureForm::Level), 5e-6, 1e-9);
    assert!(skew_after_a_step(&[0.9], TemperatureForm::Increment).abs() < 1e-15);
    assert_near(skew_after_a_step(&[1.0], TemperatureForm::Increment), 5e-6, 1e-9);
}

#[test]
fn a_warmer_reference_lowers_the_skew() {
    let mut filter = settled(|model| model.kappa_ref = 2e-6);
    assert_near(filter.update(&Sample { temp_ref: Some(26.0), ..lost(101.0) }).skew.unwrap(), -2e-6, 1e-9);
}

#[test]
fn a_square_term_alone_bends_the_skew_on_both_sides_of_25_degrees() {
    for celsius in [15.0, 35.0] {
        let mut filter = settled(|model| (model.square_local, model.square_ref) = (-3e-8, -1e-8));
        let sample = Sample { temp_local: Some(celsius), temp_ref: Some(45.0), ..lost(101.0) };
        assert_near(filter.update(&sample).skew.unwrap(), -3e-6 + 4e-6, 1e-9);
    }
}

#[test]
fn the_gate_widens_during_an_outage() {
    let gated = settled(|model| model.gate_sd = Some(5.0));
    assert_eq!(gated.clone().update(&offset(101.0, 2e-5)).status, Status::Rejected);
    assert_eq!(gated.clone().update(&offset(400.0, 2e-5)).status, Status::Locked);
}

#[test]
fn the_lasso_gate_stands_at_half_of_lambda() {
    let gated = settled(|model| model.lasso_lambda = Some(0.01));
    assert_eq!(gated.clone().update(&offset(101.0, -0.0051)).status, Status::Rejected);
    assert_eq!(gated.clone().update(&offset(101.0, 0.0049)).status, Status::Locked);
}

#[test]
fn a_gate_cannot_shut_the_filter_out_for_ever() {
    let mut filter = settled(|model| model.gate_sd = Some(5.0));
    let statuses: Vec<_> = (101..120).map(|time| filter.update(&offset(time.into(), 1.0)).status).collect();
    assert_eq!(statuses[14..18], [Status::Rejected, Status::Stepped, Status::Acquiring, Status::Locked]);
}

#[test]
fn a_time_that_does_not_advance_leaves_the_filter_as_it_was() {
    let mut clean = settled(|model| model.kappa_local = 1e-6);
    let mut disturbed = clean.clone();
    for time in [100.0, 7.0] {
        assert_eq!(disturbed.update(&Sample { temp_local: Some(90.0), ..offset(time, 1.0) }).status, Status::Rejected);
    }
    assert_eq!(disturbed.update(&offset(101.0, 1e-6)), clean.update(&offset(101.0, 1e-6)));
}

#[test]
fn the_gain_changes_only_on_every_nth_sample() {
    let mut model = ClockModel::new(1.0, &[1.0], 1e-6, 0.0);
    model.gain_every = 3;
    let mut filter = filter(&model);
    let gains: Vec<f64> = (0..9).map(|time| (filter.update(&offset(time.into(), 0.0)), filter.gains()[0]).1).collect();
    let changed: Vec<bool> = gains[2..].windows(2).map(|pair| pair[0] != pair[1]).collect();
    assert_eq!(changed, [false, false, true, false, false, true]);
}

#[test]
fn two_way_samples_give_the_path_delay_despite_the_skew() {
    let mut filter = filter(&ClockModel::new(1.0, &[1.0], 1e-9, 1e-12));
    for second in 0..20 {
        let local = |time: f64| Time::from_seconds(4e9) + Time::from_seconds(time * 1.01);
        let start = f64::from(second);
        let (t1, t4) = (Time::from_seconds(start), Time::from_seconds(start + 0.10001));
        filter.update(&Measurement::TwoWay { t1, t2: local(start + 5e-6), t3: local(start + 0.100005), t4 }.into());
    }
    assert_near(filter.path_delay().unwrap(), 5e-6, 1e-6);
}
