use tckf_model::{Measurement, Path};

use super::*;

#[test]
fn every_kind_of_stamps_has_the_stated_noise_and_loss() {
    for stamps in [Stamps::Offsets, Stamps::OneWay, Stamps::TwoWay] {
        let scenario = Scenario { stamps, loss: 0.3, ..Scenario::default() };
        let error = |step: Step| Some((step.sample.measurement.offset(&Default::default())? - step.offset).seconds());
        let errors: Vec<f64> = scenario.steps(1).filter_map(error).collect();
        let deviation = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
        assert!((deviation / scenario.noise - 1.0).abs() < 0.03, "{stamps:?}: {deviation:e}");
        assert!((13_300..14_700).contains(&errors.len()), "{stamps:?}: {}", errors.len());
    }
}

#[test]
fn every_scenario_in_the_catalogue_exists_and_follows_its_seed() {
    for (name, _) in Scenario::CATALOGUE.iter().chain(Scenario::FIELD) {
        let first = |seed| Scenario::named(name).unwrap().steps(seed).take(3).collect::<Vec<_>>();
        assert_eq!(first(1), first(1));
        assert_ne!(first(1), first(2));
    }
}

pub(super) fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

/// Of the true offset, over `rows` periods of a second.
fn allan_deviation(scenario: &Scenario, rows: usize) -> f64 {
    let phase: Vec<_> = scenario.steps(1).map(|step| step.offset).collect();
    let bends = phase.windows(2 * rows + 1).map(|it| ((it[2 * rows] - it[rows]) - (it[rows] - it[0])).seconds());
    rms(bends) / (2_f64.sqrt() * rows as f64)
}

#[track_caller]
pub(super) fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() < share, "{value:e} is not {expected:e}");
}

#[test]
fn white_and_flicker_noise_have_their_allan_deviations() {
    let quiet = Scenario { wander: 0.0, rows: 50_000, ..Scenario::default() };
    for rows in [16, 40, 100] {
        let white = allan_deviation(&Scenario { white: 1e-9, ..quiet.clone() }, rows);
        assert_near(white, 1e-9 / (rows as f64).sqrt(), 0.1);
        assert_near(allan_deviation(&Scenario { flicker: 1e-9, ..quiet.clone() }, rows), 1e-9, 0.1);
    }
}

#[test]
fn ageing_has_half_its_rate_after_ten_days() {
    let scenario = Scenario { wander: 0.0, ageing: 1e-9, period: 3600.0, rows: 242, ..Scenario::default() };
    let skews: Vec<f64> = scenario.steps(1).map(|step| step.skew).collect();
    assert_near((skews[1] - skews[0]) * 24.0, 1e-9, 0.01);
    assert_near((skews[241] - skews[240]) * 24.0, 0.5e-9, 0.01);
}

#[test]
fn the_crystal_trails_its_sensor_by_the_mean_of_its_two_lags() {
    let room = Room { thermostat: 0.0, draught: 0.0, sensor_step: Some(1e-9), sensor_noise: 0.0, ..Room::default() };
    let scenario = Scenario { wander: 0.0, skew: 0.0, room: Some(room), ..Scenario::default() };
    let steps: Vec<Step> = scenario.steps(1).skip(2000).collect();
    let misfit = |lag: &usize| {
        let foretold = steps.iter().map(|step| (step.sample.temp_local.unwrap() - 25.0) * room.curve[0]);
        rms(foretold.zip(&steps[*lag..]).map(|(foretold, step)| step.skew - foretold))
    };
    let best = (0..120).min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap();
    assert_near(best as f64, 0.75 * 30.0 + 0.25 * 150.0, 0.03);
}

#[test]
fn each_leg_waits_as_its_load_says_and_the_loads_change_places() {
    let steps: Vec<Step> = Scenario::named("changing-load").unwrap().steps(1).take(19_200).collect();
    let waits = |step: &Step| {
        let Measurement::TwoWay { t1, t2, t3, t4 } = step.sample.measurement else { panic!("{step:?}") };
        [t2 - t1 - step.offset, t4 - t3 + step.offset].map(|leg| leg.seconds() - 5e-6)
    };
    for (part, loads) in steps.chunks(9600).zip([[0.6, 0.2], [0.2, 0.6]]) {
        for (leg, load) in loads.into_iter().enumerate() {
            let mean = part.iter().map(|step| waits(step)[leg]).sum::<f64>() / 9600.0;
            assert_near(mean, 4.0 * load * 6e-6, 0.05);
        }
    }
}

#[test]
fn a_receivers_error_has_a_slow_part_and_a_white_one() {
    let error = |step: Step| Some((step.sample.measurement.offset(&Path::default())? - step.offset).seconds());
    let errors: Vec<f64> = Scenario::named("gnss-tcxo").unwrap().steps(1).filter_map(error).collect();
    let means = errors.chunks_exact(100).map(|part| part.iter().sum::<f64>() / 100.0);
    assert_near(rms(means), 4e-9, 0.2);
    assert_near(rms(errors.into_iter()), (4.0 + 16.0 + 64.0 / 12_f64).sqrt() * 1e-9, 0.15);
}

#[test]
fn local_stamps_fall_on_ticks_and_spread_outages_are_whole() {
    let steps: Vec<Step> = Scenario::named("ptp-sensor").unwrap().steps(1).collect();
    let is_lost = |step: &Step| match step.sample.measurement {
        Measurement::TwoWay { t2, .. } => {
            assert_eq!(t2.attoseconds() % 8_000_000_000, 0);
            false
        }
        _ => true,
    };
    let runs: Vec<usize> = steps.chunk_by(|a, b| is_lost(a) == is_lost(b)).map(<[Step]>::len).collect();
    assert_eq!(runs[..4], [13_333, 300, 900, 300]);
    assert!(runs.len() % 2 == 1 && runs.iter().skip(1).step_by(2).all(|&rows| rows == 300));
}
