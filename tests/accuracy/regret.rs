//! The self-tuning filter is never far from a simple filter that was tuned in hindsight.
//!
//! The highest few of 100 worlds scatter widely, so their limits are wide. `docs/results.md` has the figures of more worlds.

use rayon::prelude::*;
use tckf_sim::{Regret, Regrets, Scenario, Trial};

use crate::common::*;

fn regrets(name: &str, seeds: std::ops::Range<u64>) -> Regrets {
    let judge = |seed| {
        let trial = Trial::simulated(name, seed).unwrap();
        let estimates = tuned(trial.samples());
        assert!(!estimates.iter().any(|estimate| estimate.saturated), "{name}, seed {seed}");
        trial.judge(&estimates)
    };
    Regrets::of(&seeds.into_par_iter().map(judge).collect::<Vec<Regret>>()).unwrap()
}

#[test]
fn in_random_worlds_it_is_never_far_wrong_and_seldom_overconfident() {
    let all = regrets(Scenario::RANDOM.0, 1..101);
    assert!(all.geometric_mean <= 1.3 && all.percentile_95 <= 6.0 && all.worst <= 40.0, "{all:?}");
    assert!(all.overconfident <= 0.08 && all.timid <= 0.08 && all.impossible_rows == 0, "{all:?}");
}

#[test]
fn no_one_trouble_leads_it_far_astray() {
    for &(name, _) in Scenario::TROUBLES {
        let all = regrets(name, 1..5);
        assert!(all.geometric_mean <= 4.0 && all.impossible_rows == 0, "{name}: {all:?}");
    }
}
