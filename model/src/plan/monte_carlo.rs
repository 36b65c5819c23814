//! Runs the covariance itself through random losses.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::System;

const STEPS: u32 = 100_000;

/// How measurements are lost.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Arrivals {
    /// Each arrives with this probability, whatever came before.
    Independent(f64),
    /// They arrive at this rate, and are lost in bursts of this mean length. Bursts are longer if
    /// the rate leaves no other way.
    Bursts(f64, f64),
}

/// What a Kalman filter's prior covariance did over 100,000 steps.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Simulated {
    /// Its mean trace, with the gain computed at every step.
    pub mean_trace: f64,
    /// The share of the steps in which its trace was above the target.
    pub above_target: f64,
}

impl System {
    /// `None` if the covariance overflows. The same seed gives the same result.
    pub fn simulate(&self, arrivals: Arrivals, target: f64, seed: u64) -> Option<Simulated> {
        // The chances of an arrival after an arrival, and after a loss.
        let chances = match arrivals {
            Arrivals::Independent(rate) => [rate; 2],
            Arrivals::Bursts(rate, length) => {
                let recovery = (1.0 / length).min(rate / (1.0 - rate));
                [1.0 - recovery * (1.0 - rate) / rate, recovery]
            }
        };
        let (mut random, mut prior, mut lost) = (ChaCha8Rng::seed_from_u64(seed), self.upper(1.0)?, false);
        let (mut sum, mut above) = (0.0, 0);
        for _ in 0..STEPS {
            lost = !random.random::<f64>().lt(&chances[usize::from(lost)]);
            let gain = if lost { None } else { Some(self.gain(&prior)?) };
            prior = self.step(&prior, gain.as_ref(), &self.q);
            sum += self.trace(&prior);
            above += u32::from(self.trace(&prior) > target);
        }
        sum.is_finite().then(|| Simulated {
            mean_trace: sum / f64::from(STEPS),
            above_target: f64::from(above) / f64::from(STEPS),
        })
    }
}
