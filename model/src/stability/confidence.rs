//! Confidence intervals, from the degrees of freedom in C. A. Greenhall and W. J. Riley,
//! *Uncertainty of Stability Variances Based on Finite Differences*.

use super::phases::{Phases, Statistic};
use super::record::{longest, pooled};

/// The chance that a normal value is more than one deviation above its mean. It leaves 68.3% between the two tails.
const TAIL: f64 = 0.158_655_253_931_457;
/// From this many degrees of freedom on, Wilson and Hilferty's cube is within 1e-5 of a quantile.
const MANY_DEGREES: f64 = 200.0;
/// A sum over lags takes steps of one part in this many of the way to the nearest peak.
const STEPS_TO_A_PEAK: usize = 32;

/// A statistic at one averaging time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Point {
    /// The averaging time, in seconds.
    pub tau: f64,
    /// The statistic.
    pub value: f64,
    /// The ends of its 68.3% confidence interval. MTIE has none.
    pub confidence: Option<[f64; 2]>,
    /// The noise type behind that interval, as the exponent α of the frequency's spectrum: 2 is white
    /// phase noise, 1 flicker phase, 0 white frequency, −1 flicker frequency and −2 a random walk of frequency.
    pub alpha: Option<i32>,
}

impl Phases {
    /// The [`statistic`](Self::statistic) with its confidence interval.
    pub fn point(&self, statistic: Statistic, factor: usize) -> Option<Point> {
        point(&[self], statistic, factor)
    }
}

/// A statistic over the terms of all the parts of a recording.
pub(super) fn point(parts: &[&Phases], statistic: Statistic, factor: usize) -> Option<Point> {
    let (value, terms) = pooled(parts, statistic, factor)?;
    let longest = longest(parts)?;
    let tau = longest.period * factor as f64;
    let (order, is_overlapping, is_modified) = match statistic {
        Statistic::Adev => (2, false, false),
        Statistic::Oadev => (2, true, false),
        Statistic::Mdev | Statistic::Tdev => (2, true, true),
        Statistic::Hdev => (3, false, false),
        Statistic::Ohdev => (3, true, false),
        Statistic::Mtie => return Some(Point { tau, value, confidence: None, alpha: None }),
    };
    let alpha = longest.noise_exponent(factor, order);
    let degrees = Estimator { order, factor, is_overlapping, is_modified, alpha }.degrees_of_freedom(terms);
    let ends = chi_squared_interval(degrees).map(|quantile| value * (degrees / quantile).sqrt());
    Some(Point { tau, value, confidence: Some([ends[1], ends[0]]), alpha: Some(alpha) })
}

/// A variance of phase differences, on one noise type. Times are in units of tau.
struct Estimator {
    order: i32,
    factor: usize,
    is_overlapping: bool,
    is_modified: bool,
    alpha: i32,
}

/// The generalised autocovariance of the phase's integral, but for a constant factor.
fn integral_covariance(time: f64, alpha: i32) -> f64 {
    let power = time.abs().powi(3 - alpha);
    if alpha % 2 == 0 || time == 0.0 { power } else { power * time.abs().ln() }
}

impl Estimator {
    /// That of the phase, which a modified variance averages over tau, and any other over one period.
    fn phase_covariance(&self, time: f64) -> f64 {
        // Under frequency noise a short average changes nothing, and its differences would cancel to rounding error.
        if !self.is_modified && self.alpha <= 0 && self.factor * (self.order as usize + 1) > 100 {
            return integral_covariance(time, self.alpha + 2);
        }
        let width = if self.is_modified { 1.0 } else { 1.0 / self.factor as f64 };
        let at = |time| integral_covariance(time, self.alpha);
        2.0 * at(time) - at(time - width) - at(time + width)
    }

    /// That of the terms which are squared.
    fn term_covariance(&self, time: f64) -> f64 {
        let weights: &[f64] =
            if self.order == 2 { &[1.0, -4.0, 6.0, -4.0, 1.0] } else { &[-1.0, 6.0, -15.0, 20.0, -15.0, 6.0, -1.0] };
        (-self.order..)
            .zip(weights)
            .map(|(shift, weight)| weight * self.phase_covariance(time + f64::from(shift)))
            .sum()
    }

    /// The paper's sum of squared correlations. They peak at each multiple of tau and are smooth
    /// between, so the sum takes every lag near a peak and interpolates elsewhere.
    fn degrees_of_freedom(&self, terms: usize) -> f64 {
        let lags_in_tau = if self.is_overlapping { self.factor } else { 1 };
        let (last, variance) = (terms.min((self.order as usize + 1) * lags_in_tau), self.term_covariance(0.0));
        let summand = |lag: usize| {
            let correlation = self.term_covariance(lag as f64 / lags_in_tau as f64) / variance;
            (1.0 - lag as f64 / terms as f64) * correlation * correlation
        };
        let (mut lag, mut before, mut sum) = (0, 1.0, 0.0);
        while lag < last {
            let to_peak = (lag % lags_in_tau).min(lags_in_tau - lag % lags_in_tau).min(last - lag);
            let step = (to_peak / STEPS_TO_A_PEAK).max(1);
            lag += step;
            let now = summand(lag);
            sum += step as f64 * (std::mem::replace(&mut before, now) + now);
        }
        (terms as f64 / sum).max(1.0)
    }
}

/// The quantiles of the chi-squared distribution that leave [`TAIL`] below and above.
fn chi_squared_interval(degrees: f64) -> [f64; 2] {
    if degrees >= MANY_DEGREES {
        let variance = 2.0 / (9.0 * degrees);
        return [-1.0, 1.0].map(|side| degrees * (1.0 - variance + side * variance.sqrt()).powi(3));
    }
    [TAIL, 1.0 - TAIL].map(|chance| {
        let halve = |(low, high): (f64, f64), _| {
            let middle = (low + high) / 2.0;
            if gamma_distribution(degrees / 2.0, middle / 2.0) < chance { (middle, high) } else { (low, middle) }
        };
        (0..50).fold((0.0, 2.0 * degrees + 2.0), halve).0
    })
}

/// The regularised lower incomplete gamma function, by its power series.
fn gamma_distribution(shape: f64, x: f64) -> f64 {
    let terms = (1..).scan(1.0, |term, n| Some(std::mem::replace(term, *term * x / (shape + f64::from(n)))));
    let series: f64 = terms.take_while(|&term| term > 1e-16).sum();
    series * (shape * x.ln() - x - libm::lgamma(shape + 1.0)).exp()
}
