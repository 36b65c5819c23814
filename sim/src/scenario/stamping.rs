//! Errors of the local stamps that are not Gaussian, not steady or not white.

use rand::Rng;
use rand_distr::ChiSquared;

use super::noise::normal;

/// The mean rows for which a computer stays busy, or idle.
const BUSY_ROWS: f64 = 300.0;
/// The share of a busy computer's stamps that are late, and the deviation of their lateness's logarithm.
const LATE_SHARE: f64 = 0.6;
const LATE_SPREAD: f64 = 1.2;
/// The rows in which a beat turns by a radian.
const BEAT_ROWS: f64 = 3.1;

/// What troubles the local stamps, beside their [jitter](super::Scenario::jitter). The default has nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Stamping {
    /// The jitter keeps its rms, but follows Student's t with 3 degrees of freedom.
    pub heavy_tails: bool,
    /// The factor on the jitter in two noisy spells, which are the second and the fourth tenth of the run.
    pub spells: f64,
    /// The median seconds by which a stamp is late, if it is. 60% are while the computer is busy, which is half of the time.
    pub lateness: f64,
    /// The amplitude, in seconds, of a sine that repeats in about 19 rows.
    pub beat: f64,
}

impl Default for Stamping {
    fn default() -> Self {
        Self { heavy_tails: false, spells: 1.0, lateness: 0.0, beat: 0.0 }
    }
}

impl Stamping {
    /// The factor on the jitter at this share of the run.
    pub(super) fn loudness(&self, progress: f64) -> f64 {
        if (0.1..0.2).contains(&progress) || (0.3..0.4).contains(&progress) { self.spells } else { 1.0 }
    }

    /// A factor that gives one Gaussian draw its tails. Its mean square is 1.
    pub(super) fn tail(&self, random: &mut impl Rng) -> f64 {
        if !self.heavy_tails {
            return 1.0;
        }
        random.sample::<f64, _>(ChiSquared::new(3.0).expect("3 is positive")).sqrt().recip()
    }

    /// The lateness and the beat of the two local stamps in `row`. `is_busy` carries a busy spell from row to row.
    pub(super) fn biases(&self, random: &mut impl Rng, row: usize, is_busy: &mut bool) -> [f64; 2] {
        *is_busy ^= random.random_bool(1.0 / BUSY_ROWS);
        let beat = self.beat * (row as f64 / BEAT_ROWS).sin();
        [(); 2].map(|()| {
            let is_late = *is_busy && random.random_bool(LATE_SHARE);
            beat + if is_late { self.lateness * normal(random, LATE_SPREAD).exp() } else { 0.0 }
        })
    }
}
