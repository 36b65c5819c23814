//! The self-tuning filter on the physics of real oscillators, receivers and switches.

use std::ops::Range;

use rayon::prelude::*;
use tckf_model::median;
use tckf_sim::{Scenario, Score, Step};

use crate::common::*;

/// The most that the rms over ten seeds may be, in seconds: while tracking, and at the end of an outage.
const LIMITS: [(&str, f64, Option<f64>); 10] = [
    ("ptp-no-sensor", 4.5e-9, Some(2.5e-6)),
    ("ptp-sensor", 2.9e-9, Some(0.3e-6)),
    ("gnss-tcxo", 4.5e-9, Some(380e-9)),
    ("gnss-ocxo", 4.1e-9, Some(400e-9)),
    ("gnss-rubidium", 3.9e-9, Some(60e-9)),
    ("outdoor-mote", 5.5e-6, Some(0.5e-3)),
    ("loaded-lan", 10e-9, None),
    ("changing-load", 13e-9, None),
    ("one-way-lan", 22e-9, None),
    ("home-ntp", 50e-6, None),
];

#[test]
fn each_field_scenario_is_within_its_limits() {
    for (name, tracking, holdover) in LIMITS {
        let score = |seed| {
            let steps: Vec<Step> = Scenario::named(name).unwrap().steps(seed).collect();
            let predicted = tuned(&samples(&steps)).into_iter().map(|estimate| estimate.predicted);
            if name == "one-way-lan" { Score::centred(&steps, predicted) } else { Score::of(&steps, predicted) }
        };
        let scores: Vec<Score> = (1..11_u64).into_par_iter().map(score).collect();
        let rms = |error: fn(&Score) -> f64| mean_square(scores.iter().map(error)).sqrt();
        assert!(rms(|score| score.tracking) < tracking, "{name}: {scores:?}");
        assert!(holdover.is_none_or(|limit| rms(|score| score.holdover.unwrap()) < limit), "{name}: {scores:?}");
    }
}

/// The rms error over some rows after a cold start, for each seed.
fn early_errors(name: &str, rows: Range<usize>, seeds: Range<u64>) -> Vec<f64> {
    let error = |seed| {
        let steps: Vec<Step> = Scenario::named(name).unwrap().steps(seed).take(rows.end).collect();
        mean_square(errors(&tuned(&samples(&steps))[rows.clone()], &steps[rows.clone()])).sqrt()
    };
    seeds.map(error).collect()
}

#[test]
fn bufferbloat_soon_after_a_start_does_not_hide_the_queues() {
    let errors = early_errors("home-ntp", 2000..3000, 0..100);
    assert!(errors.iter().all(|&error| error < 150e-6), "{errors:?}");
}

#[test]
fn the_floors_of_a_loaded_lan_are_found_within_3000_exchanges() {
    let errors = early_errors("loaded-lan", 3000..4800, 0..40);
    assert!(median(errors.clone()) < 35e-9, "{errors:?}");
}
