//! Steps the golden model and the chip's program from the same state, and names the first variable that differs.
//!
//! The state is the chip's before each row, so that no difference can build up and hide its cause.

use std::collections::BTreeMap;

use tckf_abi::Target;
use tckf_driver::{BitTrue, self_tuning_program};
use tckf_firmware::{golden_model, learned_registers};
use tckf_model::tuning::{Place, Tuning, UNKNOWN_SD, Variable};
use tckf_model::{Path, Sample, SelfTuning, Time};
use tckf_sim::Scenario;

use crate::common::ordeal::ordeal;

/// A value that is near a threshold may fall on either side of it, in this share of the rows.
const BORDERLINE: f64 = 0.01;
/// The steps of its own format by which a variable may differ in any case.
const ROUNDING: f64 = 65_536.0;
const WORD_STEP: f64 = 1.0 / (1_u64 << 32) as f64;
const OFFSET_STEP: f64 = 1e-13;

/// Each variable, with a time counted from `origin` of the same place.
fn values(filter: &mut SelfTuning, origin: &mut Vec<Time>) -> Vec<(Variable, f64)> {
    let mut values = Vec::new();
    filter.visit(|variable, place| {
        let (time, number) = match place {
            Place::Number(number) => (Time::ZERO, *number),
            Place::Flag(flag) => (Time::ZERO, f64::from(*flag)),
            Place::Time(time) => (*time, 0.0),
        };
        if origin.len() == values.len() {
            origin.push(time);
        }
        values.push((variable, number + (time - origin[values.len()]).seconds()));
    });
    values
}

/// The first variable that differs in each row in which one does.
fn differences(target: Target, samples: &[Sample]) -> Vec<(Variable, String)> {
    // The small build divides roughly.
    let (tolerance, share_of_change) = if target == Target::Basic { (0.05, 1.0) } else { (0.01, 1.0 / 16.0) };
    let (count, mut found) = (learned_registers(target), Vec::new());
    let mut chip = BitTrue::for_program(self_tuning_program(target), Path::default()).unwrap();
    let steps = values(&mut golden_model(&vec![1; count], target), &mut Vec::new());
    for (row, sample) in samples.iter().enumerate() {
        let mut golden = golden_model(&chip.registers(count), target);
        let origin = &mut Vec::new();
        let before = values(&mut golden, origin);
        let (expected, estimate) = (golden.update(sample), chip.update(sample).unwrap());
        let after = values(&mut golden_model(&chip.registers(count), target), origin);
        let sd = expected.offset_sd.filter(|&sd| sd != UNKNOWN_SD).unwrap_or(Tuning::DEFAULT.least_noise);
        let rows = values(&mut golden, origin).into_iter().zip(after).zip(before.iter().zip(&steps));
        let first = rows.into_iter().find(|(((_, expected), (_, found)), ((_, before), (_, step)))| {
            // A time has no step here, and its changes are far larger than what matters of it.
            let allowed = match *step {
                0.0 => tolerance * (sd + expected.abs() * share_of_change) + 1e-12,
                // What is in units of the noise has the rounding of an offset.
                step if step == WORD_STEP => {
                    tolerance * expected.abs().max(before.abs()) + ROUNDING * step + OFFSET_STEP / sd
                }
                step => tolerance * expected.abs().max(before.abs()) + ROUNDING * step.abs(),
            };
            (found - expected).abs() > allowed
        });
        if let Some((((variable, expected), (_, value)), ((_, before), _))) = first.filter(|_| !estimate.saturated) {
            found.push((
                variable,
                format!("row {row}: {variable} goes from {before:e} to {value:e}, and not to {expected:e}"),
            ));
        }
        assert!(
            estimate.saturated || first.is_some() || estimate.status == expected.status,
            "row {row}: {estimate:?}, {expected:?}"
        );
    }
    found
}

fn assert_in_step(target: Target) {
    let named = Scenario::CATALOGUE.iter().chain(Scenario::FIELD).chain(Scenario::TROUBLES).map(|&(name, _)| (name, 1));
    let worlds = named.chain((0..20).map(|seed| (Scenario::RANDOM.0, seed))).map(|(name, seed)| {
        let mut scenario = Scenario::for_seed(name, seed).unwrap();
        // A shorter run brings the troubles and the outages forward.
        (scenario.rows, scenario.outage) = (1500, scenario.outage.min(150));
        (format!("{name} {seed}"), scenario.steps(seed).map(|step| step.sample).collect::<Vec<_>>())
    });
    let mut failures = Vec::new();
    for (name, samples) in worlds.chain((0..4).map(|variant| (format!("ordeal {variant}"), ordeal(variant, 1500).1))) {
        let (found, mut counts) = (differences(target, &samples), BTreeMap::new());
        found.iter().for_each(|(variable, text)| counts.entry(variable.path).or_insert((0, text)).0 += 1);
        if found.len() as f64 > BORDERLINE * samples.len() as f64 {
            let (count, first) = counts.values().max_by_key(|(count, _)| count).unwrap();
            failures.push(format!("{name}: {} rows differ, {count} of them like {first}", found.len()));
        }
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

#[test]
fn the_full_build_changes_each_variable_as_the_golden_model_does() {
    assert_in_step(Target::Extended);
}

#[test]
fn so_does_the_small_build() {
    assert_in_step(Target::Basic);
}
