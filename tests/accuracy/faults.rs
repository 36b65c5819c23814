//! What goes wrong with other servos does not go wrong with the self-tuning filter.

use tckf_abi::registers::BAD_TEMPERATURES;
use tckf_model::{Estimate, Measurement, Path, Sample, SelfTuning, Status, Time};
use tckf_sim::{Backend, Scenario, Stamps, Step};

use crate::common::*;

const NOISE: f64 = 20e-9;

/// Checks the chip and the golden model on `name`, with each kind of stamps and several seeds.
fn after(name: &str, rows: usize, mishap: impl Fn(&mut Vec<Step>), check: impl Fn(&[Estimate], &[Step])) {
    for seed in 0..12 {
        let mut scenario = Scenario::named(name).unwrap();
        scenario.rows = rows;
        if scenario.queueing == 0.0 {
            scenario.stamps = [Stamps::TwoWay, Stamps::OneWay, Stamps::Offsets][seed % 3];
        }
        let mut steps: Vec<Step> = scenario.steps(seed as u64).collect();
        mishap(&mut steps);
        println!("{name}, seed {seed}");
        let mut golden = SelfTuning::new(Path::default());
        for estimates in [tuned(&samples(&steps)), steps.iter().map(|step| golden.update(&step.sample)).collect()] {
            assert!(estimates.iter().all(|estimate| estimate.offset_sd.unwrap() > 0.0));
            check(&estimates, &steps);
        }
    }
}

/// Moves the local clock's stamps. If `really`, the clock itself has moved.
fn nudge(step: &mut Step, by: f64, really: bool) {
    step.sample = shifted(step.sample, Time::ZERO, seconds(by));
    step.offset += seconds(if really { by } else { 0.0 });
}

#[track_caller]
fn assert_within(limit: f64, estimates: &[Estimate], steps: &[Step], from: usize) {
    let worst = errors(&estimates[from..], &steps[from..]).map(f64::abs).fold(0.0, f64::max);
    assert!(worst < limit, "off by {worst:e} after row {from}");
}

#[track_caller]
fn assert_never_falsely_locked(estimates: &[Estimate], steps: &[Step]) {
    for (row, (estimate, step)) in estimates.iter().zip(steps).enumerate() {
        let size = (estimate.offset.unwrap() - step.offset).seconds().abs() / estimate.offset_sd.unwrap();
        assert!(estimate.status != Status::Locked || size < 8.0, "row {row} is locked, and {size} deviations off");
    }
}

fn rows_that_are(status: Status, estimates: &[Estimate]) -> Vec<usize> {
    (0..estimates.len()).filter(|&row| estimates[row].status == status).collect()
}

#[test]
fn a_start_375_ms_and_100_ppm_off_is_right_after_4_samples() {
    let mishap = |steps: &mut Vec<Step>| {
        let start = steps[0].sample.measurement.time();
        steps
            .iter_mut()
            .for_each(|step| nudge(step, 0.125 + 90e-6 * (step.sample.measurement.time() - start).seconds(), true));
    };
    after("steady", 100, mishap, |estimates, steps| assert_within(5.0 * NOISE, estimates, steps, 4));
}

#[test]
fn a_wild_sample_at_the_start_is_shed_within_30() {
    for (row, size) in [(0, 1.0), (1, -1.0), (0, 1e6), (1, 1e-5), (0, 2e-6), (2, 1e-3), (7, 1.0)] {
        after(
            "steady",
            200,
            |steps| nudge(&mut steps[row], size, false),
            |estimates, steps| {
                assert_within(5.0 * NOISE, estimates, steps, 30);
                assert_never_falsely_locked(estimates, steps);
                assert!(estimates[30].status == Status::Locked && estimates[30].offset_sd.unwrap() < 2.0 * NOISE);
            },
        );
    }
}

#[test]
fn three_wild_samples_in_a_row_are_rejected_and_do_no_harm() {
    for sizes in [[1e-3; 3], [0.5, -2.0, 1e5], [1e-6; 3]] {
        let mishap = |steps: &mut Vec<Step>| {
            steps[1000..].iter_mut().zip(sizes).for_each(|(step, size)| nudge(step, size, false))
        };
        after("thermal", 1200, mishap, |estimates, steps| {
            assert_eq!(rows_that_are(Status::Rejected, estimates), [1000, 1001, 1002]);
            assert_within(2.5 * NOISE, estimates, steps, 900);
        });
    }
}

#[test]
fn a_step_is_followed_within_8_samples_and_the_curve_survives() {
    for size in [1e-6, -1e-3, 1.0, -37.0, 1e9] {
        for (reference, local) in [(0.0, size), (-size, 0.0)] {
            let mishap = |steps: &mut Vec<Step>| {
                for (row, step) in steps.iter_mut().enumerate().skip(3000) {
                    if (3010..3310).contains(&row) {
                        step.sample.measurement = Measurement::Lost { time: step.sample.measurement.time() };
                    }
                    step.sample = shifted(step.sample, seconds(reference), seconds(local));
                    step.offset += seconds(size);
                }
            };
            after("thermal", 3400, mishap, |estimates, steps| {
                let stepped = rows_that_are(Status::Stepped, estimates);
                assert!(stepped.len() == 1 && (3000..3008).contains(&stepped[0]), "{reference}, {local}: {stepped:?}");
                assert_within(5.0 * NOISE, &estimates[..3010], steps, 3008);
                assert_within(3e-6, estimates, steps, 3008);
                assert_never_falsely_locked(estimates, steps);
            });
        }
    }
}

#[test]
fn a_small_step_is_not_let_in_by_the_gate_that_widens_while_it_is_rejected() {
    let scenario = scenario(|s| (s.rows, s.stamps, s.wander) = (1010, Stamps::Offsets, 1e-8));
    for seed in 0..6 {
        let mut steps: Vec<Step> = scenario.steps(seed).collect();
        steps[1000..].iter_mut().for_each(|step| nudge(step, 60.0 * NOISE, true));
        assert_eq!(rows_that_are(Status::Stepped, &tuned(&samples(&steps))), [1004], "seed {seed}");
    }
}

#[test]
fn a_jump_in_frequency_is_followed_within_30_samples() {
    for jump in [5e-6, -1e-7] {
        let mishap = |steps: &mut Vec<Step>| {
            let start = steps[1000].sample.measurement.time();
            steps[1000..]
                .iter_mut()
                .for_each(|step| nudge(step, jump * (step.sample.measurement.time() - start).seconds(), true));
        };
        after("thermal", 1300, mishap, |estimates, steps| {
            assert_within(5.0 * NOISE, estimates, steps, 1030);
            assert_eq!(estimates[1030].status, Status::Locked);
        });
    }
}

#[test]
fn the_gate_widens_during_an_outage() {
    let accepted_at =
        |row: usize| move |estimates: &[Estimate], _: &[Step]| assert_eq!(estimates[row].status, Status::Locked);
    after("holdover", 4400, |_| (), accepted_at(4300));
    after("steady", 9000, |steps| drop(steps.drain(2000..8000)), accepted_at(2000));
    // Here not even the temperatures of the outage are known.
    after("thermal", 3000, |steps| drop(steps.drain(2000..2300)), accepted_at(2000));
}

#[test]
fn repeated_timestamps_are_rejected_and_change_nothing() {
    let clean = samples(&Scenario::named("thermal").unwrap().steps(1).take(300).collect::<Vec<_>>());
    let doubled: Vec<Sample> = clean.iter().flat_map(|&sample| [sample; 2]).collect();
    let replayed = [&doubled[..400], &clean[100..200], &doubled[400..]].concat();
    let kept: Vec<Estimate> =
        tuned(&replayed).into_iter().filter(|estimate| estimate.status != Status::Rejected).collect();
    assert_eq!(kept, tuned(&clean));
}

#[test]
fn a_reference_stamp_far_in_the_future_does_not_shut_the_filter_out() {
    let mishap = |steps: &mut Vec<Step>| steps[500].sample = shifted(steps[500].sample, seconds(5000.0), Time::ZERO);
    after("steady", 600, mishap, |estimates, steps| assert_within(5.0 * NOISE, estimates, steps, 520));
}

#[test]
fn input_without_noise_locks_and_still_follows_a_step() {
    for skew in [0.0, 1e-5] {
        let offset = |row: u32| 0.25 + skew * f64::from(row) + if row >= 30_000 { 1e-3 } else { 0.0 };
        let estimates = tuned(&(0..31_000).map(|row| offset_at(row.into(), offset(row))).collect::<Vec<_>>());
        assert_eq!(rows_that_are(Status::Stepped, &estimates), [30_004]);
        assert_eq!(rows_that_are(Status::Locked, &estimates).len(), 31_000 - 8 - 5);
        assert!(estimates.iter().all(|estimate| !estimate.saturated && estimate.offset_sd.unwrap() > 0.0));
        assert!((estimates[30_999].predicted.unwrap() - seconds(offset(30_999))).seconds().abs() < 1e-10);
    }
}

#[test]
fn stamps_coarser_than_the_noise_do_not_lock_the_filter_up() {
    for skew in [10e-6, 10.003e-6, 10.15e-6, 10.4e-6] {
        let steps: Vec<Step> = scenario(|s| (s.rows, s.skew, s.noise) = (6000, skew, 2e-9)).steps(1).collect();
        let coarse = |step: &Step| {
            let Measurement::TwoWay { t1, t2, t3, t4 } = step.sample.measurement else { unreachable!() };
            let [t1, t2, t3, t4] = [t1, t2, t3, t4].map(|stamp| stamp.rounded(6));
            Sample::from(Measurement::TwoWay { t1, t2, t3, t4 })
        };
        let estimates = tuned(&steps.iter().map(coarse).collect::<Vec<_>>());
        assert_within(1.5e-6, &estimates, &steps, 100);
        assert!(rows_that_are(Status::Locked, &estimates).len() > 5900, "{skew}");
        assert!(estimates.iter().all(|estimate| estimate.offset_sd.unwrap() > 0.0));
    }
}

#[test]
fn an_impossible_temperature_is_ignored_and_counted() {
    let glitches = [(0, -256.0), (1, -256.0), (700, 85.0), (800, 1e9), (900, 0.0)];
    let mishap = |steps: &mut Vec<Step>| {
        glitches.iter().for_each(|&(row, celsius)| steps[row].sample.temp_local = Some(celsius))
    };
    after("thermal", 1000, mishap, |estimates, steps| {
        assert!((0..1000).filter(|&row| estimates[row].bad_temperature).eq(glitches.map(|(row, _)| row)));
        assert_within(2.5 * NOISE, estimates, steps, 600);
        let mut device = device(Backend::BitTrue);
        device.update_all(&samples(steps)).unwrap();
        assert_eq!(device.read(BAD_TEMPERATURES).unwrap(), 5);
    });
}

#[test]
fn the_weights_follow_a_change_of_route() {
    for longer in [300e-6, 20e-3, -20e-3_f64] {
        let mishap = |steps: &mut Vec<Step>| {
            let (before, later) = steps.split_at_mut(8000);
            for step in if longer > 0.0 { later } else { before } {
                let Measurement::TwoWay { t1, t4, .. } = &mut step.sample.measurement else { unreachable!() };
                (*t1, *t4) = (*t1 - seconds(longer.abs()), *t4 + seconds(longer.abs()));
            }
        };
        after("wifi", 16_000, mishap, |estimates, steps| {
            let error = mean_square(errors(&estimates[8000..], &steps[8000..])).sqrt();
            assert!(error < 8e-6, "{longer}: {error:e}");
            assert!(rows_that_are(Status::Locked, &estimates[8000..8200]).len() > 200 - 64);
        });
    }
}

#[test]
fn the_noise_may_grow_or_shrink_a_thousandfold() {
    let noisy: Vec<Step> =
        scenario(|s| (s.rows, s.noise, s.stamps) = (4000, 20e-6, Stamps::Offsets)).steps(99).collect();
    let mishap = |steps: &mut Vec<Step>| {
        for (step, noisy) in steps.iter_mut().zip(&noisy).take(2000).skip(1000) {
            nudge(step, (noisy.sample.measurement.offset(&Path::default()).unwrap() - noisy.offset).seconds(), false);
        }
    };
    after("steady", 4000, mishap, |estimates, steps| {
        assert!(rows_that_are(Status::Locked, &estimates[1050..2000]).len() > 900);
        assert_within(10.0 * NOISE, estimates, steps, 3500);
    });
}
