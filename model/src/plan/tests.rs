use super::*;
use crate::{Measurement, Modelled, Path, Time};

#[track_caller]
fn assert_near(value: f64, expected: f64, share: f64) {
    assert!((value / expected - 1.0).abs() < share, "{value:e} is not {expected:e}");
}

fn diagonal(value: f64) -> [Vec<f64>; 2] {
    [vec![value, 0.0], vec![0.0, value]]
}

/// The delay and the offset of Wang and others.
fn two_way() -> System {
    System::new(&diagonal(1.0), &[vec![1.0, 1.0], vec![1.0, -1.0]], &diagonal(1e-8), &diagonal(1.8e-5)).unwrap()
}

/// The example of Hu and others.
fn unstable() -> System {
    System::new(&[vec![1.25, 0.0], vec![1.0, 1.0]], &[vec![0.0, -2.0]], &diagonal(100.0), &[vec![2.5]]).unwrap()
}

#[test]
fn the_two_way_model_gives_the_known_traces_and_rates() {
    let system = two_way();
    for (rate, trace) in [(0.1, 2e-6), (0.5, 8.6876e-7), (1.0, 6.1008e-7)] {
        assert_near(system.trace_upper(rate).unwrap(), trace, 2e-5);
    }
    assert_eq!((system.critical_rate_upper(), system.trace_upper(0.0)), (0.0, None));
    assert_near(system.least_rate_for(1e-6).unwrap(), 0.38, 1e-5);
    assert_near(system.best_rate_at(1e-6), 0.4629, 2e-4);
    assert_near(system.best_rate_at(1e-5), 0.1034, 5e-4);
    assert_eq!(system.best_rate_at(0.0), 1.0);
    assert!(matches!(system.least_rate_for(6e-7), Err(PlanError::Unreachable { .. })));
}

#[test]
fn the_unstable_example_gives_the_known_bounds() {
    let system = unstable();
    assert_near(system.critical_rate_lower(), 0.36, 1e-9);
    assert_near(system.critical_rate_upper(), 0.36, 1e-4);
    for (rate, lower, upper) in [(0.4, 18_650.0, 231_272.0), (0.6, 966.67, 4604.1), (1.0, 200.0, 728.64)] {
        assert_near(system.trace_lower(rate).unwrap(), lower, 2e-5);
        assert_near(system.trace_upper(rate).unwrap(), upper, 2e-5);
    }
    assert_eq!((system.trace_lower(0.35), system.trace_upper(0.35)), (None, None));
}

#[test]
fn with_one_output_the_upper_critical_rate_follows_the_product_of_the_unstable_modes() {
    let system =
        System::new(&[vec![1.2, 0.0], vec![0.0, -1.5]], &[vec![1.0, 1.0]], &diagonal(1.0), &[vec![1.0]]).unwrap();
    assert_near(system.critical_rate_lower(), 1.0 - 1.0 / 2.25, 1e-9);
    assert_near(system.critical_rate_upper(), 1.0 - 1.0 / 3.24, 1e-4);
}

#[test]
fn a_dynamic_gain_lies_between_the_bounds_and_bursts_are_worse_than_independent_losses() {
    let system = unstable();
    let [independent, bursts] = [Arrivals::Independent(0.8), Arrivals::Bursts(0.8, 3.0)]
        .map(|arrivals| system.simulate(arrivals, 1e4, 1).unwrap());
    assert!((system.trace_lower(0.8).unwrap()..system.trace_upper(0.8).unwrap()).contains(&independent.mean_trace));
    assert!(independent.above_target > 0.0 && bursts.above_target > 3.0 * independent.above_target);
}

#[test]
fn the_longest_interval_is_the_last_at_which_the_filter_meets_the_target() {
    for (ar, wander) in [(&[1.0][..], 1e-9), (&[0.5, 0.3, 0.2], 1e-9), (&[1.0], 1e-11)] {
        let model = ClockModel::new(1.0, ar, 20e-9, wander);
        let deviation_at = |interval: f64| {
            let (mut filter, at) = (Modelled::new(&model, Path::default()).unwrap(), |row: u32| {
                Time::from_seconds(f64::from(row) * interval)
            });
            (0..60)
                .for_each(|row| _ = filter.update(&Measurement::Offset { time: at(row), offset: Time::ZERO }.into()));
            filter.update(&Measurement::Lost { time: at(60) }.into()).offset_sd.unwrap()
        };
        let interval = longest_interval(&model, 100e-9, 1.0).unwrap().unwrap();
        assert!(deviation_at(interval) <= 100e-9 && deviation_at(interval + 1.0) > 100e-9, "{interval}");
    }
}

#[test]
fn matrices_that_make_no_system_are_refused_with_the_cause() {
    let (one, c) = (diagonal(1.0), [vec![1.0, 0.0]]);
    for (result, cause) in [
        (System::new(&one, &[vec![1.0]], &one, &[vec![1.0]]), "c must have 1 rows of 2 numbers"),
        (System::new(&one, &c, &diagonal(-1.0), &[vec![1.0]]), "q is not a covariance"),
        (System::new(&one, &c, &one, &[vec![0.0]]), "r must be positive definite"),
        (System::new(&diagonal(f64::NAN), &c, &one, &[vec![1.0]]), "a must hold finite numbers"),
        (System::new(&[], &c, &one, &one), "a has 0 rows"),
        (System::new(&one, &c, &one, &[vec![1.0]]), "a state that does not decay is not seen"),
    ] {
        assert!(result.as_ref().unwrap_err().to_string().starts_with(cause), "{result:?}");
    }
}
