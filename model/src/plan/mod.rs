//! How much loss a Kalman filter can bear, and how often it needs a measurement.
//!
//! With measurements that arrive at the rate λ, the mean prior covariance lies between the fixed
//! points of `S = (1 - λ) A S Aᵀ + Q` and of the modified Riccati map
//! `P = A P Aᵀ + Q - λ A P Cᵀ (C P Cᵀ + R)⁻¹ C P Aᵀ`. See Youmei Hu and others, *Stability Analysis of
//! Clock Synchronization Algorithm over Lossy WSNs*.

mod monte_carlo;
mod riccati;
mod system;

pub use monte_carlo::{Arrivals, Simulated};
pub use system::{PlanError, System};

use crate::ClockModel;

/// The point from `low` to `high` above which `holds` is true. It is true at `high`.
fn bisect(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    for _ in 0..32 {
        let middle = (low + high) / 2.0;
        *(if holds(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}

impl System {
    /// The least arrival rate at which the upper bound on the trace is at most `target`.
    pub fn least_rate_for(&self, target: f64) -> Result<f64, PlanError> {
        let best = self.trace_upper(1.0).ok_or(PlanError::Undetectable)?;
        if best > target {
            return Err(PlanError::Unreachable { target, best });
        }
        let meets = |rate| self.trace_upper(rate).is_some_and(|trace| trace <= target);
        Ok(if meets(0.0) { 0.0 } else { bisect(self.critical_rate_upper(), 1.0, meets) })
    }

    /// The exchange rate that minimises the upper bound on the trace plus `cost` times the rate.
    pub fn best_rate_at(&self, cost: f64) -> f64 {
        let total = |rate: f64| self.trace_upper(rate).map(|trace| trace + cost * rate);
        let rises = |rate: f64| {
            total(rate * 0.9999).zip(total((rate * 1.0001).min(1.0))).is_some_and(|(before, after)| after > before)
        };
        bisect(self.critical_rate_upper(), 1.0, rises)
    }
}

/// The longest time between exchanges, in whole periods of the model, that keeps the deviation of
/// the offset just before an exchange within `target_sd` when they arrive at `rate`.
///
/// `None` if even a million periods do.
pub fn longest_interval(model: &ClockModel, target_sd: f64, rate: f64) -> Result<Option<f64>, PlanError> {
    const MOST: u32 = 1 << 20;
    let system = System::of_clock(model)?;
    let deviation =
        |periods| system.every(periods).and_then(|system| system.first_variance(rate)).map_or(f64::INFINITY, f64::sqrt);
    match deviation(1) {
        f64::INFINITY => return Err(PlanError::Unbounded(rate)),
        best if best > target_sd => return Err(PlanError::Unreachable { target: target_sd, best }),
        _ => {}
    }
    let Some(too_many) = (1..=MOST.ilog2()).map(|power| 1 << power).find(|&periods| deviation(periods) > target_sd)
    else {
        return Ok(None);
    };
    let candidates: Vec<u32> = (too_many / 2..too_many).collect();
    let passing = candidates[1..].partition_point(|&periods| deviation(periods) <= target_sd);
    Ok(Some(f64::from(candidates[passing]) * model.period))
}

#[cfg(test)]
mod tests;
