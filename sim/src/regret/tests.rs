use tckf_model::{Estimate, Measurement, Status, Time};

use super::*;
use crate::{Scenario, Score, Stamps, Step};

fn steps(change: impl FnOnce(&mut Scenario)) -> Vec<Step> {
    let mut scenario = Scenario { rows: 5000, ..Scenario::default() };
    change(&mut scenario);
    scenario.steps(1).collect()
}

/// Those of a locked filter that is off by `error` in each row, and claims this deviation.
fn estimates(steps: &[Step], deviation: f64, error: impl Fn(usize) -> f64) -> Vec<Estimate> {
    let estimate = |(row, step): (usize, &Step)| {
        let mut estimate = Estimate::blank(step.sample.measurement.time(), None, Status::Locked);
        estimate.predicted = Some(step.offset + Time::from_seconds(error(row)));
        estimate.offset = estimate.predicted;
        estimate.offset_sd = Some(deviation);
        estimate
    };
    steps.iter().enumerate().map(estimate).collect()
}

fn zigzag(row: usize) -> f64 {
    if row.is_multiple_of(2) { 1e-8 } else { -1e-8 }
}

#[test]
fn the_yardstick_is_level_with_the_oracle_where_the_clock_is_a_random_walk() {
    for (period, wander) in [(1.0, 1e-10), (0.1, 1e-8), (64.0, 1e-11)] {
        let steps = steps(|it| (it.period, it.wander) = (period, wander));
        let ratio = Trial::new(&steps).unwrap().yardstick() / Score::of_oracle(&steps).tracking;
        assert!((0.93..1.07).contains(&ratio), "{period} s: {ratio}");
    }
}

#[test]
fn the_yardstick_clips_wild_values_and_prefers_short_round_trips() {
    let yardstick = |change: fn(&mut Scenario)| Trial::new(&steps(change)).unwrap().yardstick();
    let clean = yardstick(|_| {});
    assert!(yardstick(|it| it.wild = 0.002) < 2.0 * clean);
    assert!(yardstick(|it| (it.route.queues, it.route.idle) = ([5e-6; 2], 0.5)) < 15.0 * clean);
}

#[test]
fn the_start_and_the_outages_are_not_scored() {
    let steps = steps(|it| (it.stamps, it.outage) = (Stamps::Offsets, 300));
    let trial = Trial::new(&steps).unwrap();
    let error_if_wrong_in = |wrong: usize| trial.judge(&estimates(&steps, 1e-8, |row| f64::from(row == wrong))).error;
    assert_eq!([999, 4000, 4300].map(error_if_wrong_in), [0.0; 3]);
    assert!([1000, 3999, 4301].map(error_if_wrong_in).iter().all(|&error| error > 0.01));
}

#[test]
fn a_constant_error_counts_only_if_there_is_no_path() {
    for (stamps, expected) in [(Stamps::Offsets, 1e-6), (Stamps::OneWay, 1e-8), (Stamps::TwoWay, 1e-8)] {
        let steps = steps(|it| it.stamps = stamps);
        let trial = Trial::new(&steps).unwrap();
        let regret = trial.judge(&estimates(&steps, 1e-8, |row| 1e-6 + zigzag(row)));
        assert!((regret.ratio * trial.yardstick() / expected - 1.0).abs() < 1e-3, "{stamps:?}: {regret}");
    }
}

#[test]
fn a_dishonest_deviation_an_impossible_row_and_a_missing_prediction_are_each_found() {
    let steps = steps(|_| {});
    let trial = Trial::new(&steps).unwrap();
    let faults = |deviation| {
        let regret = trial.judge(&estimates(&steps, deviation, zigzag));
        (regret.is_overconfident, regret.is_timid)
    };
    assert_eq!(
        [1.9e-9, 2.1e-9, 99e-9, 101e-9].map(faults),
        [(true, false), (false, false), (false, false), (false, true)]
    );

    // The round trip is 10 µs.
    let mut estimates = estimates(&steps, 1e-8, |row| if row < 4997 { 9e-6 } else { 11e-6 });
    estimates[4999].status = Status::Acquiring;
    assert_eq!(trial.judge(&estimates).impossible_rows, 2);
    estimates[2000].predicted = None;
    assert_eq!(trial.judge(&estimates).ratio, f64::INFINITY);
}

#[test]
fn a_trace_with_no_measurement_is_no_trial() {
    let lost = Step::recorded(Measurement::Lost { time: Time::ZERO }.into(), Time::ZERO, 0.0);
    assert!(Trial::new(&[]).is_none() && Trial::new(&[lost; 10]).is_none());
}

#[test]
fn many_runs_are_summed_up() {
    let run = |index: i32| Regret {
        error: 1.0,
        ratio: 2_f64.powi(20 - index),
        is_overconfident: index < 10,
        is_timid: index < 4,
        impossible_rows: 2,
    };
    let all = Regrets::of(&Vec::from_iter((0..40).map(run))).unwrap();
    assert!((all.geometric_mean - 2_f64.sqrt()).abs() < 1e-9);
    assert_eq!([all.percentile_95, all.worst], [2_f64.powi(19), 2_f64.powi(20)]);
    assert_eq!((all.overconfident, all.timid, all.impossible_rows), (0.25, 0.1, 80));
    assert_eq!(Regrets::of(&[]), None);
}
