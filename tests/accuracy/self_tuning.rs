//! The self-tuning filter is accurate with no settings, on the chip as in the golden model.

use tckf_model::{Learned, Path, SelfTuning, Status, median};
use tckf_sim::{Backend, Climate, Scenario, Score, Stamps, Step};

use crate::common::*;

fn score(steps: &[Step]) -> Score {
    Score::of(steps, tuned(&samples(steps)).iter().map(|estimate| estimate.predicted))
}

fn steps_of(name: &str, seed: u64) -> Vec<Step> {
    Scenario::named(name).unwrap().steps(seed).collect()
}

fn learned_from(steps: &[Step]) -> Learned {
    let mut device = device(Backend::BitTrue);
    device.update_all(&samples(steps)).unwrap();
    device.learned().unwrap().unwrap()
}

#[test]
fn it_comes_close_to_an_oracle() {
    for (name, target) in TARGETS {
        for seed in 1..=5 {
            let steps = steps_of(name, seed);
            let ratio = score(&steps).tracking / Score::of_oracle(&steps).tracking;
            assert!(ratio < target, "{name}, seed {seed}: {ratio} times the oracle");
        }
    }
}

#[test]
fn it_follows_the_temperature_through_an_outage_even_with_a_cheap_sensor() {
    for seed in 1..=5 {
        let (good, cheap) = (score(&steps_of("holdover", seed)), score(&steps_of("cheap-sensor", seed)));
        assert!(good.holdover.unwrap() < 2e-6, "seed {seed}: {good:?}");
        assert!(cheap.tracking < 16e-9 && cheap.holdover.unwrap() < 10e-6, "seed {seed}: {cheap:?}");
    }
}

#[test]
fn a_sensor_that_says_nothing_costs_at_most_5_percent() {
    // Behind queues, any change takes the filter down another path, which moves one run by a tenth either way.
    for (name, seeds) in [("steady", 1..2), ("fast", 2..3), ("wifi", 1..8), ("lossy", 4..5), ("mote", 5..6)] {
        let mut scenario = Scenario::named(name).unwrap();
        let idle =
            Climate { curve: [0.0; 3], sensor_noise: 0.05, cycle: 1200.0 * scenario.period, ..Climate::default() };
        (scenario.local, scenario.reference) = (Some(idle), Some(idle));
        let costs = seeds.map(|seed| {
            let mut steps: Vec<Step> = scenario.steps(seed).collect();
            let with = score(&steps).tracking;
            steps.iter_mut().for_each(|step| (step.sample.temp_local, step.sample.temp_ref) = (None, None));
            with / score(&steps).tracking
        });
        let cost = mean_square(costs).sqrt();
        assert!(cost < 1.05, "{name}: {cost}");
    }
}

/// The rms and the largest of the locked rows' errors, in their own deviations.
fn honesty(name: &str, seed: u64) -> (f64, f64) {
    let steps = steps_of(name, seed);
    let estimates = tuned(&samples(&steps));
    let locked = estimates.iter().zip(&steps).filter(|(estimate, _)| estimate.status == Status::Locked);
    let sizes: Vec<f64> =
        locked.map(|(it, step)| (it.offset.unwrap() - step.offset).seconds() / it.offset_sd.unwrap()).collect();
    (mean_square(sizes.iter().copied()).sqrt(), sizes.into_iter().map(f64::abs).fold(0.0, f64::max))
}

#[test]
fn the_deviation_is_honest_within_a_factor_of_1_5() {
    for (name, _) in Scenario::CATALOGUE {
        for seed in 1..=3 {
            let (honesty, worst) = honesty(name, seed);
            assert!(
                (1.0 / 1.5..1.5).contains(&honesty) && worst < 7.0,
                "{name}, seed {seed}: {honesty}, at worst {worst}"
            );
        }
    }
}

/// A receiver's slow error and a one-way path's delay look like the truth, so those scenarios are left out.
#[test]
fn in_the_field_it_is_honest_within_a_factor_of_2() {
    for name in ["ptp-no-sensor", "ptp-sensor", "outdoor-mote", "loaded-lan", "changing-load", "home-ntp"] {
        let honesty = mean_square((1..=3).map(|seed| honesty(name, seed).0)).sqrt();
        assert!((0.5..2.0).contains(&honesty), "{name}: {honesty}");
    }
}

#[test]
fn the_chip_is_within_1_percent_of_the_golden_model_across_the_envelope() {
    let corners = (0..16_usize).map(|corner| {
        let pick = |bit: usize, low: f64, high: f64| if corner >> bit & 1 == 0 { low } else { high };
        scenario(|s| {
            (s.rows, s.loss, s.period, s.noise) = (3000, 0.1, pick(0, 1.0 / 128.0, 3600.0), pick(1, 1e-9, 0.1));
            (s.offset, s.skew, s.wander) = (seconds(pick(2, -4e9, 4e9)), pick(2, 0.01, -0.01), pick(3, 1e-13, 1e-9));
            s.stamps = if s.noise > s.period { Stamps::Offsets } else { Stamps::TwoWay };
        })
    });
    for scenario in Scenario::CATALOGUE.iter().map(|(name, _)| Scenario::named(name).unwrap()).chain(corners) {
        // Rounding can tip a decision that is on its threshold, and then the two runs part. So the median counts.
        let ratios = (2..5).map(|seed| {
            let steps: Vec<Step> = scenario.steps(seed).collect();
            let mut golden = SelfTuning::new(Path::default());
            let expected = Score::of(&steps, steps.iter().map(|step| golden.update(&step.sample).predicted));
            assert!(
                expected.tracking < 3.0 * Score::of_oracle(&steps).tracking + scenario.noise / 5.0,
                "{expected:?} in {scenario:?}"
            );
            (score(&steps).tracking / expected.tracking).powi(2)
        });
        let ratios: Vec<f64> = ratios.collect();
        assert!((median(ratios.clone()) - 1.0).abs() < 0.01, "{ratios:?} in {scenario:?}");
    }
}

#[test]
fn it_learns_the_noise_the_wander_and_both_curves() {
    let near =
        |value: f64, truth: f64, share: f64| assert!((value / truth - 1.0).abs() < share, "{value:e} is not {truth:e}");
    let learned = learned_from(&steps_of("both-ends", 1));
    near(learned.noise_sd, 28e-6, 0.1);
    near(learned.local().unwrap().linear, -5.411e-6, 0.03);
    near(learned.reference().unwrap().linear, -3.676e-6, 0.03);
    near(learned_from(&steps_of("watch-crystal", 1)).local().unwrap().square, -0.034e-6, 0.1);
    let steady = learned_from(&steps_of("steady", 1));
    near(steady.wander, 1e-10, 0.4);
    near(steady.holdover_sd(3600.0), 1e-10 * (3600_f64.powi(3) / 3.0).sqrt(), 0.4);
    assert_eq!(steady.local(), None);
}

#[test]
fn a_resumed_filter_locks_on_its_second_measurement_at_another_temperature() {
    let steps = steps_of("thermal", 1);
    let (learned, later) = (learned_from(&steps[..10_000]), &steps[10_450..10_750]);
    let mut device = device(Backend::BitTrue);
    device.load_self_tuning(Some(&learned), Path::default()).unwrap();
    let mut golden = SelfTuning::resume(&learned, Path::default());
    let estimates = device.update_all(&samples(later)).unwrap();
    assert!(estimates[1..].iter().all(|estimate| estimate.status == Status::Locked));
    assert!(mean_square(errors(&estimates[1..], &later[1..])).sqrt() < 10e-9);
    for (estimate, step) in estimates.iter().zip(later) {
        assert!((golden.update(&step.sample).offset.unwrap() - estimate.offset.unwrap()).seconds().abs() < 1e-10);
    }
}
