mod masks;
mod record;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;

use super::Statistic::{Adev, Hdev, Mdev, Oadev, Ohdev, Tdev};
use super::*;

/// The 1,000-point test set of the handbook's section 12.4, as phase.
fn test_set() -> Phases {
    let draws = std::iter::successors(Some(1_234_567_890_u64), |n| Some(16_807 * n % 2_147_483_647));
    let offsets =
        draws.take(1001).scan(0.0, |phase, n| Some(std::mem::replace(phase, *phase + n as f64 / 2_147_483_647.0)));
    Phases { period: 1.0, offsets: offsets.collect() }
}

#[test]
fn the_standard_test_set_gives_stable32s_values() {
    for (statistic, factor, expected) in [
        (Adev, 1, "2.9223e-1"),
        (Adev, 10, "9.9657e-2"),
        (Oadev, 10, "9.1600e-2"),
        (Mdev, 10, "6.1724e-2"),
        (Tdev, 10, "3.5636e-1"),
    ] {
        assert_eq!(format!("{:.4e}", test_set().statistic(statistic, factor).unwrap()), expected);
    }
}

#[test]
fn mtie_is_the_widest_range_of_any_window() {
    let mut phases = test_set();
    phases.offsets.iter_mut().enumerate().for_each(|(index, offset)| *offset -= index as f64 / 2.0);
    phases.offsets[500..520].fill(f64::NAN);
    for factor in [1, 7, 100, 600, 1000] {
        let range = |window: &[f64]| {
            window.iter().fold(f64::MIN, |a, &b| a.max(b)) - window.iter().fold(f64::MAX, |a, &b| a.min(b))
        };
        let expected = phases.offsets.windows(factor + 1).map(range).fold(0.0, f64::max);
        assert_eq!(phases.statistic(Statistic::Mtie, factor), Some(expected));
    }
}

#[test]
fn a_gap_leaves_terms_out_and_too_few_points_give_nothing() {
    let mut parabola = Phases { period: 1.0, offsets: (0..100).map(|time| f64::from(time * time)).collect() };
    parabola.offsets[40..45].fill(f64::NAN);
    for statistic in [Adev, Oadev, Mdev] {
        assert!((parabola.statistic(statistic, 3).unwrap() - 3.0 * 2_f64.sqrt()).abs() < 1e-12);
        assert_eq!(parabola.statistic(statistic, 50), None);
    }
}

#[test]
fn the_standard_test_set_gives_stable32s_confidence_intervals() {
    // Stable32 1.60's tables, as Anders Wallin keeps them in allantools. Its quantiles are approximate.
    for (statistic, factor, expected) in [
        (Adev, 1, [2.8515e-1, 2.9223e-1, 2.9987e-1]),
        (Adev, 64, [2.7109e-2, 3.2550e-2, 4.3537e-2]),
        (Oadev, 8, [1.0038e-1, 1.0570e-1, 1.1198e-1]),
        (Oadev, 128, [2.3045e-2, 2.7674e-2, 3.7027e-2]),
        (Mdev, 4, [1.0322e-1, 1.0780e-1, 1.1304e-1]),
        (Mdev, 128, [1.4874e-2, 1.8669e-2, 2.8584e-2]),
        (Hdev, 2, [1.9887e-1, 2.0716e-1, 2.1659e-1]),
        (Hdev, 128, [2.8841e-2, 3.8060e-2, 7.3807e-2]),
        (Ohdev, 1, [2.8635e-1, 2.9439e-1, 3.0315e-1]),
        (Ohdev, 64, [2.9271e-2, 3.3824e-2, 4.1477e-2]),
    ] {
        let point = test_set().point(statistic, factor).unwrap();
        assert_eq!((format!("{:.4e}", point.value), point.alpha), (format!("{:.4e}", expected[1]), Some(0)));
        assert_interval(point, expected, 2e-3);
    }
}

#[track_caller]
fn assert_interval(point: Point, expected: [f64; 3], tolerance: f64) {
    let [low, high] = point.confidence.unwrap();
    let is_near = |(ours, theirs): (f64, f64)| (ours / theirs - 1.0).abs() < tolerance;
    assert!([low, point.value, high].into_iter().zip(expected).all(is_near), "{point:?}, not {expected:?}");
}

/// White noise, summed `sums` times.
fn summed(white: impl Iterator<Item = f64>, sums: usize) -> Phases {
    let mut offsets: Vec<f64> = white.collect();
    for _ in 0..sums {
        (1..offsets.len()).for_each(|index| offsets[index] += offsets[index - 1]);
    }
    Phases { period: 1.0, offsets }
}

#[test]
fn three_noise_types_give_the_values_and_intervals_of_allantools() {
    // From allantools 2024.6, by Anders Wallin and others: each deviation, and `confidence_interval_noiseID`.
    for (sums, statistic, factor, expected) in [
        (0, Adev, 3, [1.54414e-1, 1.62533e-1, 1.72085e-1]),
        (0, Oadev, 1, [4.94817e-1, 5.10007e-1, 5.26686e-1]),
        (0, Oadev, 12, [4.14321e-2, 4.27142e-2, 4.41233e-2]),
        (0, Mdev, 8, [2.25331e-2, 2.37783e-2, 2.52557e-2]),
        (0, Tdev, 5, [1.27690e-1, 1.33381e-1, 1.39908e-1]),
        (0, Hdev, 10, [4.54039e-2, 5.00417e-2, 5.64694e-2]),
        (0, Ohdev, 16, [3.10401e-2, 3.20960e-2, 3.32675e-2]),
        (1, Adev, 3, [1.55837e-1, 1.62915e-1, 1.71053e-1]),
        (1, Oadev, 1, [2.85221e-1, 2.92341e-1, 3.00022e-1]),
        (1, Oadev, 12, [7.45384e-2, 7.93121e-2, 8.51384e-2]),
        (1, Mdev, 8, [6.97897e-2, 7.41661e-2, 7.94844e-2]),
        (1, Tdev, 5, [2.67317e-1, 2.80619e-1, 2.96128e-1]),
        (1, Hdev, 10, [9.86463e-2, 1.08529e-1, 1.22134e-1]),
        (1, Ohdev, 16, [5.62030e-2, 6.06703e-2, 6.64055e-2]),
        (2, Adev, 3, [2.84566e-1, 2.96130e-1, 3.09228e-1]),
        (2, Oadev, 1, [1.99055e-1, 2.04088e-1, 2.09522e-1]),
        (2, Oadev, 12, [4.97198e-1, 5.35929e-1, 5.85394e-1]),
        (2, Mdev, 8, [3.78592e-1, 4.05147e-1, 4.38207e-1]),
        (2, Tdev, 5, [9.17153e-1, 9.68236e-1, 1.02893e0]),
        (2, Hdev, 10, [3.16190e-1, 3.40621e-1, 3.71759e-1]),
        (2, Ohdev, 16, [3.47767e-1, 3.82061e-1, 4.29016e-1]),
    ] {
        let draws = std::iter::successors(Some(1_234_567_890_u64), |n| Some(16_807 * n % 2_147_483_647));
        let phases = summed(draws.take(1001).map(|n| n as f64 / 2_147_483_647.0 - 0.5), sums);
        assert_interval(phases.point(statistic, factor).unwrap(), expected, 2e-4);
    }
}

#[test]
fn an_interval_holds_the_true_deviation_two_times_in_three_even_with_gaps() {
    let (mut random, factor, runs) = (ChaCha8Rng::seed_from_u64(1), 16, 1000);
    let truths = [3.0 / 256.0, 1.0 / 16.0, (2.0 * 256.0 + 1.0) / (6.0 * 16.0)].map(f64::sqrt);
    for (sums, truth) in truths.into_iter().enumerate() {
        let holds = |_: &usize| {
            let mut phases = summed((0..4000).map(|_| random.sample(StandardNormal)), sums);
            phases.offsets[1000..3000].fill(f64::NAN);
            let [low, high] = phases.point(Oadev, factor).unwrap().confidence.unwrap();
            (low..high).contains(&truth)
        };
        let held = (0..runs).filter(holds).count();
        assert!((630..740).contains(&held), "{held} of {runs}, summed {sums} times");
    }
}

#[test]
fn a_drift_is_measured_and_removed_and_the_hadamard_deviation_ignores_it() {
    let (mut still, mut drifting) = (test_set(), test_set());
    drifting.offsets.iter_mut().zip(0..).for_each(|(offset, time)| *offset += 0.01 * f64::from(time * time));
    still.offsets[100..300].fill(f64::NAN);
    drifting.offsets[100..300].fill(f64::NAN);
    let ratio = |a: &Phases, b: &Phases, name| a.statistic(name, 100).unwrap() / b.statistic(name, 100).unwrap();
    assert!(ratio(&drifting, &still, Oadev) > 10.0 && (ratio(&drifting, &still, Ohdev) - 1.0).abs() < 1e-9);
    let (own, all) = (still.remove_drift().unwrap(), drifting.remove_drift().unwrap());
    assert!((all.per_second - own.per_second - 0.02).abs() < 1e-12);
    assert!((all.frequency - own.frequency - 10.0).abs() < 1e-9);
    assert!((ratio(&drifting, &still, Oadev) - 1.0).abs() < 1e-9);
}

#[test]
fn a_constant_or_a_few_points_give_finite_intervals() {
    for offsets in [vec![0.0; 100], vec![0.0, 1.0, 0.0], vec![0.0, 1.0, f64::NAN, 1.0, 0.0, 1.0, 0.0]] {
        let phases = Phases { period: 1.0, offsets };
        let points: Vec<_> = Statistic::ALL.iter().filter_map(|&(statistic, _)| phases.point(statistic, 1)).collect();
        let mut ends = points.iter().flat_map(|point| point.confidence).flatten();
        assert!(points.len() >= 5 && ends.all(f64::is_finite), "{points:?}");
    }
}
