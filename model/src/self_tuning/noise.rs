//! Learns the measurement noise from the change between one innovation and the next.
//!
//! A filter that is off has large innovations, but they are alike. So its own error is not taken for noise.

use super::Innovation;
use super::variance::{Evidence, Observation};
use crate::tuning::Tuning;

#[derive(Clone, Debug, Default)]
pub(super) struct Noise {
    pub(super) sd: f64,
    pub(super) evidence: Evidence,
    /// The score and the information of the last innovation that had weight.
    pub(super) last_score: f64,
    pub(super) last_information: f64,
}

impl Noise {
    /// While acquiring, every innovation counts as noise. `prior` is the prediction's variance over the noise's.
    pub(super) fn make_room_for(&mut self, innovation: f64, prior: f64) {
        self.sd = self.sd.max(innovation.abs() * 2.0 / (2.0 + prior));
    }

    /// Starts again from a deviation that was found in another way, and is worth `count` observations.
    pub(super) fn restart(&mut self, sd: f64, count: f64) {
        self.sd = sd;
        self.evidence = Evidence { count, lean: 0.0 };
    }

    /// Gives the square of the innovation's change, over its variance.
    pub(super) fn learn(&mut self, k: &Tuning, it: &Innovation) -> f64 {
        let Self { last_score: score, last_information: information, .. } = self;
        let ratio = (it.score - *score).powi(2) / (it.information + *information);
        *score += (it.score * it.inlier - *score) * it.weight;
        *information += (it.information - *information) * it.weight;
        let observation = Observation { ratio, weight: it.weight, inlier: it.inlier };
        self.sd *= 1.0 + self.evidence.observe(k, k.noise_pace, observation) / 2.0;
        ratio
    }
}
