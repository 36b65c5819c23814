//! Each trouble shows in the rows of its world.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

use tckf_model::{Measurement, Path, median};

use super::tests::{assert_near, rms};
use super::*;

fn steps(name: &str) -> Vec<Step> {
    Scenario::named(name).unwrap().steps(1).collect()
}

/// Of each measured offset.
fn errors(steps: &[Step]) -> Vec<f64> {
    let error = |step: &Step| Some((step.sample.measurement.offset(&Path::default())? - step.offset).seconds());
    steps.iter().filter_map(error).collect()
}

fn intervals(steps: &[Step]) -> Vec<f64> {
    steps
        .windows(2)
        .map(|pair| (pair[1].sample.measurement.time() - pair[0].sample.measurement.time()).seconds())
        .collect()
}

/// The delays on the way out, and those on the way back.
fn legs(steps: &[Step]) -> [Vec<f64>; 2] {
    let delays = |step: &Step| {
        let Measurement::TwoWay { t1, t2, t3, t4 } = step.sample.measurement else { panic!("{step:?}") };
        [t2 - t1 - step.offset, t4 - t3 + step.offset]
    };
    [0, 1].map(|leg| steps.iter().map(|step| delays(step)[leg].seconds()).collect())
}

/// The least of each run of this many.
fn floors(delays: &[f64], rows: usize) -> Vec<f64> {
    delays.chunks_exact(rows).map(|part| part.iter().copied().fold(f64::INFINITY, f64::min)).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn deviation(values: &[f64]) -> f64 {
    let mean = mean(values);
    rms(values.iter().map(|value| value - mean))
}

fn share(values: &[f64], counts: impl Fn(f64) -> bool) -> f64 {
    values.iter().filter(|&&value| counts(value)).count() as f64 / values.len() as f64
}

#[test]
fn every_world_exists_and_follows_its_seed() {
    for (name, _) in Scenario::TROUBLES.iter().chain([&Scenario::RANDOM]) {
        let first = |seed| Scenario::for_seed(name, seed).unwrap().steps(seed).take(3).collect::<Vec<_>>();
        assert_eq!(first(1), first(1));
        assert_ne!(first(1), first(2));
    }
}

#[test]
fn noise_is_25_times_as_large_in_two_spells() {
    for (tenth, errors) in errors(&steps("noise-spells")).chunks(2000).enumerate() {
        assert_near(deviation(errors), if tenth == 1 || tenth == 3 { 500e-9 } else { 20e-9 }, 0.06);
    }
}

#[test]
fn a_busy_computer_stamps_late_in_spells_and_never_early() {
    let errors = errors(&steps("busy-computer"));
    assert!(errors.iter().all(|&error| error > -1.5e-6));
    let late_shares: Vec<f64> = errors.chunks(50).map(|part| share(part, |error| error > 1.5e-6)).collect();
    assert!(share(&late_shares, |late| late == 0.0) > 0.25 && share(&late_shares, |late| late > 0.35) > 0.25);
}

#[test]
fn the_frequency_jumps_about_four_times_in_a_run() {
    for (name, size) in [("frequency-jumps", 0.3e-6), ("ntp-jumps", 1e-6), ("jumps-behind-queues", 50e-9)] {
        let mut jumps = Vec::new();
        for seed in 1..=8 {
            let skews: Vec<f64> = Scenario::named(name).unwrap().steps(seed).map(|step| step.skew).collect();
            jumps.extend(skews.windows(2).map(|pair| pair[1] - pair[0]).filter(|jump| jump.abs() > size / 40.0));
        }
        assert!((18..48).contains(&jumps.len()), "{name}: {}", jumps.len());
        assert_near(rms(jumps.into_iter()), size, 0.35);
    }
}

#[test]
fn an_oven_warms_up_quickly_and_then_slowly() {
    let steps = steps("warm-up");
    for (row, error) in [(0, 5e-6), (90, 5e-6 / 1_f64.exp()), (3000, 5e-9 / 1_f64.exp())] {
        assert_near(steps[row].skew - 1e-8, error, 0.02);
    }
}

#[test]
fn the_frequency_swings_in_a_day() {
    let scenario = Scenario { daily: 1e-6, wander: 0.0, period: 3600.0, rows: 24, ..Scenario::default() };
    let skews: Vec<f64> = scenario.steps(1).map(|step| step.skew).collect();
    assert_near(deviation(&skews), 1e-6 * FRAC_1_SQRT_2, 1e-6);
}

#[test]
fn coarse_stamps_make_a_staircase() {
    let measured: Vec<_> =
        steps("coarse-stamps").iter().map(|it| it.sample.measurement.offset(&Path::default())).collect();
    let rises = measured.windows(2).map(|pair| (pair[1].unwrap() - pair[0].unwrap()).seconds());
    let rises: Vec<f64> = rises.filter(|&rise| rise != 0.0).collect();
    assert!((50..85).contains(&rises.len()), "{}", rises.len());
    rises.into_iter().for_each(|rise| assert_near(rise, 1.0 / 32_768.0, 1e-6));
}

#[test]
fn a_beat_repeats_in_about_19_rows() {
    let errors = errors(&steps("beat"));
    let correlation = |lag: usize| mean(&Vec::from_iter(errors.iter().zip(&errors[lag..]).map(|(a, b)| a * b)));
    for lag in [10, 19, 39] {
        assert_near(correlation(lag), 0.5e-14 * (TAU * lag as f64 / 19.48).cos(), 0.03);
    }
}

#[test]
fn polls_take_every_interval_from_64_to_1024_seconds() {
    let mut intervals: Vec<u32> = intervals(&steps("changing-polls")).iter().map(|it| it.round() as u32).collect();
    intervals.sort_unstable();
    intervals.dedup();
    assert_eq!(intervals, [64, 128, 256, 512, 1024]);
}

#[test]
fn a_drifting_path_moves_both_floors_together() {
    let [out, back] = legs(&steps("drifting-path")).map(|leg| floors(&leg, 50));
    assert_near(deviation(&out), 2e-6 * FRAC_1_SQRT_2, 0.05);
    assert!(out.iter().zip(&back).all(|(out, back)| (out - back).abs() < 0.1e-6));
}

#[test]
fn detours_are_common_to_both_legs_except_over_a_satellite() {
    for (name, dwell, longest, is_common) in [("common-detours", 15, 10e-3, true), ("satellite", 30, 40e-3, false)] {
        let [out, back] = legs(&steps(name)).map(|leg| floors(&leg, dwell));
        assert_near(deviation(&out), longest / 12_f64.sqrt(), 0.1);
        let apart = rms(out.iter().zip(&back).map(|(out, back)| out - back));
        assert!(if is_common { apart < 0.02 * longest } else { apart > 0.35 * longest }, "{name}: {apart:e}");
    }
}

#[test]
fn wifi_comes_in_bursts_under_changing_traffic_and_sometimes_early() {
    let steps = steps("wifi-bursts");
    for (row, interval) in intervals(&steps).into_iter().enumerate() {
        assert_near(interval, if row % 40 == 39 { 10.01 } else { 0.01 }, 1e-6);
    }
    let [out, back] = legs(&steps);
    let (least, noise) = (Scenario::named("wifi-bursts").unwrap().delay, 75e-6);
    assert_eq!(share(&out, |delay| delay < least - noise), 0.0);
    assert_near(share(&back, |delay| delay < least - noise), 0.01 * 0.7 * 125.0 / 200.0, 0.4);
    assert!((0.7..0.9).contains(&share(&out, |delay| delay < least + noise)));
    let waits: Vec<f64> = out.chunks(200).map(|part| mean(part) - least).collect();
    assert!(deviation(&waits) > 0.6 * mean(&waits));
}

#[test]
fn heavy_tails_have_the_median_and_the_outliers_of_students_t() {
    let stamping = Stamping { heavy_tails: true, ..Stamping::default() };
    let scenario = Scenario { stamps: Stamps::Offsets, noise: 0.0, jitter: 1e-6, stamping, ..Scenario::default() };
    let sizes: Vec<f64> = errors(&Vec::from_iter(scenario.steps(1))).iter().map(|it| it.abs() * 3_f64.sqrt()).collect();
    assert_near(share(&sizes, |size| size > 5.841e-6), 0.01, 0.25);
    assert_near(median(sizes), 0.765e-6, 0.04);
}

#[test]
fn scattered_losses_come_one_by_one() {
    let steps: Vec<Step> = Scenario { scattered_loss: 0.2, ..Scenario::default() }.steps(1).collect();
    let is_lost = |step: &Step| matches!(step.sample.measurement, Measurement::Lost { .. });
    assert_near(errors(&steps).len() as f64, 16_000.0, 0.02);
    assert_near(steps.windows(2).filter(|pair| pair.iter().all(is_lost)).count() as f64, 800.0, 0.15);
}

#[test]
fn random_worlds_have_each_trouble_at_its_rate() {
    type Has = fn(&Scenario) -> bool;
    let rates: [(Has, f64); 17] = [
        (|it| it.stamps == Stamps::Offsets, 1.0 / 3.0),
        (|it| it.stamps == Stamps::TwoWay, 0.5),
        (|it| it.schedule.doublings > 0, 0.2),
        (|it| it.schedule.pause > 0.0, 0.1 * 5.0 / 11.0),
        (|it| it.scattered_loss > 0.0, 0.3),
        (|it| it.daily > 0.0, 0.5),
        (|it| it.jump > 0.0, 0.2),
        (|it| it.warm_up > 0.0, 0.1),
        (|it| it.tick > 0.0, 0.25),
        (|it| it.stamping.heavy_tails, 0.25),
        (|it| it.stamping.spells > 1.0, 0.25),
        (|it| it.stamping.lateness > 0.0, 0.2 / 3.0),
        (|it| it.route.traffic.is_some(), 0.4 * 2.0 / 3.0),
        (|it| it.route.own_detour > 0.0, 0.075),
        (|it| it.route.common_detour > 0.0, 0.075),
        (|it| it.route.drift > 0.0, 0.1),
        (|it| it.route.early > 0.0, 0.05),
    ];
    let worlds: Vec<Scenario> = (0..20_000).map(Scenario::random).collect();
    for (has, rate) in rates {
        assert_near(worlds.iter().filter(|world| has(world)).count() as f64 / 20_000.0, rate, 0.1);
    }
}

#[test]
fn time_advances_in_random_worlds_however_long_the_path_is() {
    for seed in 1..=100 {
        let world = Scenario::random(seed);
        let steps: Vec<Step> = world.steps(seed).take(500).collect();
        assert!(intervals(&steps).iter().all(|&interval| interval > 0.999 * world.period), "{world:?}");
    }
}
