//! AR models of the skew, from the differences of noisy offsets.
//!
//! Noise of variance r adds 2r to a difference's variance and −r to its covariance with the next.
//! Both methods take that out before they solve, and r is the one that gives the likeliest model.

use nalgebra::{DMatrix, DVector};

use super::likelihood::{Process, minimise};
use super::series::Point;
use super::{Candidate, Error, Method};
use crate::ClockModel;

/// The order is chosen on this many of the latest measurements.
const MOST_POINTS: usize = 50_000;
/// The fewest windows of skews for each coefficient.
const WINDOWS_EACH: usize = 10;
/// The least noise of a measurement in a model, in seconds.
const LEAST_NOISE: f64 = 1e-11;

pub(super) fn candidates(points: &[Point], period: f64) -> Result<Vec<Candidate>, Error> {
    let points = &points[points.len().saturating_sub(MOST_POINTS)..];
    let judge = |method, process: Process| {
        let whitened = process.whiten::<1>(points);
        let (count, noise) = (whitened.rows.len() as f64, whitened.variance());
        let (measurement_sd, skew_noise_sd) = (noise.sqrt().max(LEAST_NOISE), (noise * process.ratio).sqrt() / period);
        Candidate { method, ar: process.ar, measurement_sd, skew_noise_sd, deviance: whitened.deviance(noise), count }
    };
    let walk = judge(Method::RandomWalk, Process::best_walk(points, |whitened| whitened.deviance(whitened.variance())));
    if !(walk.deviance.is_finite() && walk.measurement_sd.max(walk.skew_noise_sd * period) > LEAST_NOISE) {
        return Err(Error::Noiseless);
    }

    // The skew over each single period, in offset per period. Other spans break the windows.
    let single = |point: &Point| !point.restarts && point.elapsed.round() == 1.0;
    let skews: Vec<f64> =
        points.iter().map(|point| if single(point) { point.changes[0] / point.elapsed } else { f64::NAN }).collect();
    let mut candidates = vec![walk];
    for order in 1..=ClockModel::MAX_ORDER {
        for (method, moments) in
            [(Method::LeastSquares, windowed(&skews, order)), (Method::YuleWalker, toeplitz(&skews, order))]
        {
            let Some(moments) = moments else { continue };
            let most = most_noise(&moments);
            let fitted = |odds: f64| Some(judge(method, solve(&moments, most / (1.0 + odds.exp()))?));
            let odds = minimise(-12.0, 12.0, |odds| fitted(odds).map_or(f64::NAN, |fitted| fitted.deviance));
            candidates.extend(fitted(odds).filter(|fitted| fitted.deviance.is_finite()));
        }
    }
    Ok(candidates)
}

/// The mean products within each whole window of skews, newest first.
fn windowed(skews: &[f64], order: usize) -> Option<DMatrix<f64>> {
    let windows: Vec<&[f64]> = skews.windows(order + 1).filter(|window| !window.iter().any(|x| x.is_nan())).collect();
    let mean = |i: usize, j: usize| {
        windows.iter().map(|window| window[order - i] * window[order - j]).sum::<f64>() / windows.len() as f64
    };
    (windows.len() >= WINDOWS_EACH * order).then(|| DMatrix::from_fn(order + 1, order + 1, mean))
}

/// The autocovariance at each distance, from the variance and the mean square change over that
/// distance. Unlike mean products, those stay consistent when gaps take different pairs away.
fn toeplitz(skews: &[f64], order: usize) -> Option<DMatrix<f64>> {
    let mean = |lag: usize, of: fn(f64, f64) -> f64| {
        let terms: Vec<f64> = skews
            .windows(lag + 1)
            .filter(|run| !run.iter().any(|x| x.is_nan()))
            .map(|run| of(run[0], run[lag]))
            .collect();
        (terms.len() >= WINDOWS_EACH * order).then(|| terms.iter().sum::<f64>() / terms.len() as f64)
    };
    let variance = mean(0, |a, b| a * b)?;
    let covariances: Option<Vec<f64>> =
        (0..=order).map(|lag| Some(variance - mean(lag, |a, b| (a - b).powi(2) / 2.0)?)).collect();
    covariances.map(|covariances| DMatrix::from_fn(order + 1, order + 1, |i, j| covariances[i.abs_diff(j)]))
}

fn without_noise(moments: &DMatrix<f64>, noise: f64) -> DMatrix<f64> {
    moments.map_with_location(|i, j, moment| moment - [2.0, -1.0].get(i.abs_diff(j)).unwrap_or(&0.0) * noise)
}

/// The noise that leaves nothing to drive the skew. The likeliest is often just below it.
fn most_noise(moments: &DMatrix<f64>) -> f64 {
    let halves = (2..64).map(|power| moments[(0, 0)] * 0.5_f64.powi(power));
    halves.fold(
        0.0,
        |noise, more| if without_noise(moments, noise + more).cholesky().is_some() { noise + more } else { noise },
    )
}

/// The process that is left when the noise is taken out, if it is a stable one.
fn solve(moments: &DMatrix<f64>, noise: f64) -> Option<Process> {
    let order = moments.nrows() - 1;
    let clean = without_noise(moments, noise);
    let products: DVector<f64> = clean.column(0).rows(1, order).into();
    let ar = clean.view((1, 1), (order, order)).cholesky()?.solve(&products);
    let ratio = (clean[(0, 0)] - ar.dot(&products)) / noise;
    (ratio > 0.0 && is_stable(ar.as_slice())).then(|| Process { ar: ar.as_slice().to_vec(), ratio })
}

/// Levinson's recursion, run backwards: every reflection must be below 1.
fn is_stable(ar: &[f64]) -> bool {
    let Some((last, rest)) = ar.split_last() else { return true };
    let lower = rest.iter().zip(rest.iter().rev()).map(|(a, mirror)| (a + last * mirror) / (1.0 - last * last));
    last.abs() < 1.0 && is_stable(&lower.collect::<Vec<_>>())
}
