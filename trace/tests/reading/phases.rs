//! Offsets at even intervals, for stability.

use super::*;

const SKEW: f64 = 90e-6;
const NOISE: f64 = 10e-9;

/// The rms second difference of the phases, over what the noise alone gives. A row is made from its number,
/// its jitter and its noise.
fn roughness(header: &str, row: impl Fn(f64, f64, f64) -> String) -> f64 {
    let rms = |phases: &[f64]| phases.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).powi(2)).sum::<f64>().sqrt();
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let noise: Vec<f64> = (0..1000).map(|_| f64::from(random.random_range(-10..=10)) * NOISE / 10.0).collect();
    let text = header.to_owned() + &lines(1000, |n| row(n.into(), random.random_range(0.0..8e-3), noise[n as usize]));
    rms(&Reader::open(Cursor::new(text), "f", &plain()).unwrap().phases(None).unwrap().offsets) / rms(&noise)
}

#[test]
fn the_jitter_of_the_stamps_is_not_phase_noise() {
    let ptp4l = |time: f64, offset: f64, servo: String| {
        format!("ptp4l[{time:.3}]: master offset {:.0} {servo} path delay 1", offset * 1e9)
    };
    let ratios = [
        // Logged late, with a steered frequency that drifts, and running free.
        roughness("", |n, late, noise| ptp4l(n + late, noise, format!("s2 freq {:+.0}", SKEW * 1e9 + n))),
        roughness("", |n, late, noise| ptp4l(n + late, SKEW * n + noise, format!("s0 freq {:+.0}", SKEW * 1e9 + n))),
        roughness("time,offset\n", |n, late, noise| format!("{},{}", n + late, SKEW * n + noise)),
        // Measured late.
        roughness("time,offset\n", |n, late, noise| format!("{},{}", n + late, SKEW * (n + late) + noise)),
        roughness("t1,t2\n", |n, late, noise| format!("{},{}", n + late, (1.0 + SKEW) * (n + late) + noise)),
        // A frequency with the same noise in its sum, logged late.
        roughness("time,frequency\n", |n, late, noise| format!("{},{}", n + late, SKEW + noise * 3f64.sqrt())),
    ];
    assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05), "{ratios:?}");
}

#[test]
fn the_origin_is_the_first_time_error_if_there_is_one() {
    let path = Path { delay: "1".parse().unwrap(), ..Path::default() };
    let origin = |text: &'static str| {
        Reader::open(text.as_bytes(), "f", &plain()).unwrap().phases_from_origin(None, &path).unwrap().1
    };
    assert_eq!(origin("t1,t2\n0,\n1,2.5\n2,3.5\n3,4.5\n"), "0.5".parse().ok());
    assert_eq!(origin("time,frequency\n0,0\n1,0\n2,0\n"), None);
}
