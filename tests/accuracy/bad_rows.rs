//! The self-tuning filter is never stuck: each known kind of bad input, and then any mixture of them.

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;
use tckf_model::{Estimate, Measurement, Path, Sample, SelfTuning, Status, Time};
use tckf_sim::{Scenario, Stamps, Step};

use crate::common::*;

type Filter = fn(&[Sample]) -> Vec<Estimate>;

fn golden_tuned(samples: &[Sample]) -> Vec<Estimate> {
    let mut filter = SelfTuning::new(Path::default());
    samples.iter().map(|sample| filter.update(sample)).collect()
}

const FILTERS: [(&str, Filter); 2] = [("golden", golden_tuned), ("bit-true", tuned)];

/// Runs `check` with each filter and each kind of stamps, on a steady clock with 20 ns of noise.
fn on_each(rows: usize, check: impl Fn(Filter, Vec<Step>)) {
    for (seed, stamps) in (1..).zip([Stamps::Offsets, Stamps::OneWay, Stamps::TwoWay]) {
        for (name, filter) in FILTERS {
            println!("{name}, {stamps:?}");
            check(filter, scenario(|s| (s.rows, s.stamps) = (rows, stamps)).steps(seed).collect());
        }
    }
}

/// The sample at another time, with the same offset.
fn retimed(sample: Sample, by: f64) -> Sample {
    shifted(sample, seconds(by), seconds(by))
}

/// The sample with another measured offset.
fn showing(sample: Sample, offset: Time) -> Sample {
    let measured = sample.measurement.offset(&Path::default());
    shifted(sample, Time::ZERO, measured.map_or(Time::ZERO, |measured| offset - measured))
}

/// The rms error of the predictions. A missing one is infinitely wrong.
fn rms_error(estimates: &[Estimate], steps: &[Step]) -> f64 {
    let error = |(it, step): (&Estimate, &Step)| it.predicted.map_or(f64::INFINITY, |it| (it - step.offset).seconds());
    mean_square(estimates.iter().zip(steps).map(error)).sqrt()
}

fn locked_share(estimates: &[Estimate]) -> f64 {
    estimates.iter().filter(|it| it.status == Status::Locked).count() as f64 / estimates.len() as f64
}

/// From 10 rows after the fault on, the filter is locked, and nearer the truth than a measurement is.
#[track_caller]
fn assert_goes_on(filter: Filter, steps: &[Step], fault: usize) {
    let (estimates, later) = (filter(&samples(steps)), &steps[fault + 10..]);
    let (locked, error) = (locked_share(&estimates[fault + 10..]), rms_error(&estimates[fault + 10..], later));
    assert!(locked >= 0.98 && error < 20e-9, "{locked} of the later rows are locked, with an error of {error:e}");
}

#[test]
fn one_wrong_digit_in_a_time_costs_a_few_rows() {
    for by in [30.0, 1e3, 1e6, 1e9, -1e3, -1e9] {
        for is_lost in [false, true] {
            on_each(500, |filter, mut steps| {
                println!("by {by}, lost: {is_lost}");
                let sample = &mut steps[200].sample;
                if is_lost {
                    sample.measurement = Measurement::Lost { time: sample.measurement.time() };
                }
                *sample = retimed(*sample, by);
                assert_goes_on(filter, &steps, 200);
            });
        }
    }
}

#[test]
fn a_time_of_week_or_of_day_may_roll_over() {
    for span in [604_800.0, 86_400.0, 1024.0 * 604_800.0] {
        on_each(500, |filter, mut steps| {
            steps[200..].iter_mut().for_each(|step| step.sample = retimed(step.sample, -span));
            assert_goes_on(filter, &steps, 200);
        });
    }
}

#[test]
fn a_logger_may_restart_its_uptime_and_its_offset() {
    for jump in [-0.2, 0.0, 40.0] {
        on_each(600, |filter, mut steps| {
            for step in &mut steps[300..] {
                step.sample = shifted(retimed(step.sample, -300.0), Time::ZERO, seconds(jump));
                step.offset += seconds(jump);
            }
            assert_goes_on(filter, &steps, 300);
        });
    }
}

#[test]
fn bursts_of_zeros_or_of_a_stuck_reading_leave_no_trace() {
    for (seed, is_zero) in (0..6_u64).map(|seed| (seed, seed.is_multiple_of(2))) {
        on_each(3000, |filter, mut steps| {
            let (clean, mut random) = (filter(&samples(&steps)), ChaCha8Rng::seed_from_u64(seed));
            for _ in 0..12 {
                let (start, length) = (random.random_range(300..900), random.random_range(1..10));
                let offset = if is_zero { Time::ZERO } else { steps[start].offset };
                steps[start..][..length].iter_mut().for_each(|step| step.sample = showing(step.sample, offset));
            }
            let spoiled = filter(&samples(&steps));
            let ratio = rms_error(&spoiled[1000..], &steps[1000..]) / rms_error(&clean[1000..], &steps[1000..]);
            assert!(ratio < 2.0, "seed {seed}: {ratio} times the clean error");
        });
    }
}

#[test]
fn an_ntp_clients_first_quick_polls_do_no_harm() {
    for (seed, (name, filter)) in (0..24).zip(FILTERS.into_iter().cycle()) {
        let (burst, interval) = [(3, 128), (4, 32), (8, 64)][seed % 3];
        let rows = burst + 100 * interval;
        let all = scenario(|s| (s.rows, s.period, s.noise, s.stamps) = (rows, 2.0, 2e-3, Stamps::Offsets));
        let polled = all.steps(seed as u64).enumerate().filter(|(row, _)| *row < burst || row % interval == burst);
        let steps: Vec<Step> = polled.map(|(_, step)| step).collect();
        let error = |steps: &[Step]| {
            let from = steps.len() - 90;
            rms_error(&filter(&samples(steps))[from..], &steps[from..])
        };
        let ratio = error(&steps) / error(&steps[burst..]);
        assert!(ratio < 2.0, "{name}, seed {seed}: {ratio} times the error without them");
    }
}

fn is_flagged(estimate: &Estimate) -> bool {
    estimate.saturated || estimate.skew_out_of_range()
}

#[test]
fn a_skew_beyond_the_envelope_is_flagged_and_one_inside_it_is_not() {
    for (name, filter) in FILTERS {
        for (skew, is_beyond) in [(0.25, true), (-0.25, true), (0.02, true), (3.0, true), (0.0099, false)] {
            let steps: Vec<Step> =
                scenario(|s| (s.rows, s.skew, s.stamps) = (200, skew, Stamps::Offsets)).steps(1).collect();
            let estimates = filter(&samples(&steps));
            assert!(estimates[10..].iter().all(|it| is_flagged(it) == is_beyond), "{name}, skew {skew}");
        }
    }
}

#[test]
fn a_reference_that_keeps_stepping_gives_no_lock_on_an_impossible_skew() {
    for (every, size) in [(3, 2.5), (2, -0.1), (7, 1.0)] {
        on_each(200, |filter, mut steps| {
            for (row, step) in steps.iter_mut().enumerate() {
                step.sample = shifted(step.sample, Time::ZERO, seconds(size * (row / every) as f64));
            }
            let is_false = |it: &&Estimate| it.status == Status::Locked && it.skew.unwrap().abs() > 0.011;
            assert!(filter(&samples(&steps)).iter().filter(is_false).all(is_flagged), "{size} s every {every} rows");
        });
    }
}

/// One way in which a row can be bad. A size is in seconds, or in °C.
#[derive(Clone, Copy, Debug)]
enum Fault {
    Zero,
    StuckOffset,
    Noiseless,
    Noisy(f64),
    Stepped(f64),
    Skewed(f64),
    WrongTime(f64),
    ScatteredTime(f64),
    WrongReferenceStamp(f64),
    StuckTime,
    Lost,
    LostAtWrongTime(f64),
    WrongTemperature(f64),
    ScatteredTemperature,
}

impl Fault {
    fn draw(random: &mut ChaCha8Rng) -> Self {
        let sign = if random.random() { 1.0 } else { -1.0 };
        let [offset, skew, time] =
            [-7.0..9.0, -8.0..0.0, -1.0..9.0].map(|range| sign * 10_f64.powf(random.random_range(range)));
        let celsius = random.random_range(-100.0..200.0);
        let faults = [
            Self::Zero,
            Self::StuckOffset,
            Self::Noiseless,
            Self::Noisy(offset),
            Self::Stepped(offset),
            Self::Skewed(skew),
            Self::WrongTime(time),
            Self::ScatteredTime(time),
            Self::WrongReferenceStamp(time),
            Self::StuckTime,
            Self::Lost,
            Self::LostAtWrongTime(time),
            Self::WrongTemperature(celsius),
            Self::ScatteredTemperature,
        ];
        *faults.choose(random).unwrap()
    }

    /// Spoils `step`, in a run of bad rows that began with `first`.
    fn spoil(self, step: &Step, first: &Step, random: &mut ChaCha8Rng) -> Sample {
        let (sample, scatter) = (step.sample, random.random_range(-1.0..1.0));
        let time = sample.measurement.time();
        let elapsed = (time - first.sample.measurement.time()).seconds();
        let lost = Sample { measurement: Measurement::Lost { time }, ..sample };
        match self {
            Self::Zero => showing(sample, Time::ZERO),
            Self::StuckOffset => showing(sample, first.offset),
            Self::Noiseless => showing(sample, step.offset),
            Self::Noisy(size) => shifted(sample, Time::ZERO, seconds(size * scatter)),
            Self::Stepped(size) => shifted(sample, Time::ZERO, seconds(size)),
            Self::Skewed(skew) => shifted(sample, Time::ZERO, seconds(skew * elapsed)),
            Self::WrongTime(by) => retimed(sample, by),
            Self::ScatteredTime(by) => retimed(sample, by * scatter),
            Self::WrongReferenceStamp(by) => shifted(sample, seconds(by), Time::ZERO),
            Self::StuckTime => retimed(sample, -elapsed),
            Self::Lost => lost,
            Self::LostAtWrongTime(by) => retimed(lost, by),
            Self::WrongTemperature(celsius) => Sample { temp_local: sample.temp_local.and(Some(celsius)), ..sample },
            Self::ScatteredTemperature => {
                Sample { temp_local: sample.temp_local.map(|it| it + 60.0 * scatter), ..sample }
            }
        }
    }
}

/// The invariant of docs/reference/faults.md: the good rows that the filter may take to recover, which are twice its
/// longest memory, and how much worse than with no bad rows it may then be.
const RECOVERY_ROWS: usize = 32_000;
const WORST_RATIO: f64 = 2.0;
/// All but a small share of the runs need only this many. Where packets queue, few come through undelayed, so even a
/// clean start takes longer.
const USUAL_ROWS: usize = 2000;
const USUAL_QUEUED_ROWS: usize = 8000;
const SLOW_SHARE: f64 = 0.02;

/// What became of one seeded run of bad rows, if the filter had not recovered: after the usual wait, or at the bound.
fn breach(seed: u64, at_bound: bool) -> Option<String> {
    let names =
        ["steady", "thermal", "fast", "wifi", "ptp-sensor", "gnss-tcxo", "outdoor-mote", "loaded-lan", "home-ntp"];
    let (name, random) = (names[seed as usize % names.len()], &mut ChaCha8Rng::seed_from_u64(seed));
    let [start, length] = [3000_f64, 2000.0].map(|most| most.powf(random.random()) as usize);
    let bad = start - 1..start - 1 + length;
    let faults: Vec<Fault> = (0..random.random_range(1..=3)).map(|_| Fault::draw(random)).collect();
    let share = *[1.0, 1.0, 0.5, 0.1].choose(random).unwrap();

    let mut scenario = Scenario::named(name).unwrap();
    let is_queued = scenario.queueing > 0.0 || scenario.network.hops > 0;
    let usual = if is_queued { USUAL_QUEUED_ROWS } else { USUAL_ROWS };
    // Over a short time, two clean runs can differ by the worst ratio.
    let (wait, judged) = if at_bound { (RECOVERY_ROWS, RECOVERY_ROWS / 2) } else { (usual, USUAL_ROWS) };
    (scenario.rows, scenario.outage) = (bad.end + wait + judged, 0);
    let steps: Vec<Step> = scenario.steps(seed).collect();
    let mut spoiled = samples(&steps);
    for row in bad.clone() {
        if row == bad.start || random.random_bool(share) {
            spoiled[row] = faults.choose(random).unwrap().spoil(&steps[row], &steps[bad.start], random);
        }
    }
    let (judged, clean) = (bad.end + wait.., samples(&steps));
    FILTERS.iter().find_map(|(engine, filter)| {
        let (clean, after) = (filter(&clean), filter(&spoiled));
        let (clean, after, steps) = (&clean[judged.clone()], &after[judged.clone()], &steps[judged.clone()]);
        let (ratio, locked) =
            (rms_error(after, steps) / rms_error(clean, steps), locked_share(after) / locked_share(clean));
        let what = format!("seed {seed}, {engine}, {name}: {faults:?} in {share} of rows {bad:?}");
        let has_recovered = ratio <= WORST_RATIO && locked >= 0.9;
        (!has_recovered).then(|| format!("{what}: {wait} rows later, error x {ratio:.2}, locked x {locked:.2}"))
    })
}

/// `TCKF_SEEDS=100..2000` tries others.
#[test]
fn after_any_run_of_bad_rows_a_bounded_number_of_good_ones_restores_the_clean_accuracy() {
    let seeds = std::env::var("TCKF_SEEDS").unwrap_or("0..72".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let seeds: Vec<u64> = (first.parse().unwrap()..end.parse().unwrap()).collect();
    let (late, slow): (Vec<u64>, Vec<String>) =
        seeds.par_iter().filter_map(|&seed| Some((seed, breach(seed, false)?))).unzip();
    let stuck: Vec<String> = late.into_par_iter().filter_map(|seed| breach(seed, true)).collect();
    println!("{} slow:\n{}\n{} past the bound:\n{}", slow.len(), slow.join("\n"), stuck.len(), stuck.join("\n"));
    assert!(stuck.is_empty() && slow.len() as f64 <= SLOW_SHARE * seeds.len() as f64);
}
