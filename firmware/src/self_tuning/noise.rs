//! Learns the measurement noise from the change between one innovation and the next.

use tckf_builder::{Builder, Var};

use super::variance::{Evidence, Observation};
use super::{Innovation, K};
use crate::{REMAINDER, WORD};

#[derive(Clone, Copy)]
pub(super) struct Noise {
    pub(super) sd: Var,
    pub(super) evidence: Evidence,
    pub(super) last_score: Var,
    pub(super) last_information: Var,
}

impl Noise {
    pub(super) fn new(p: &mut Builder) -> Self {
        let (sd, [count, lean, last_score, last_information]) = (p.state(REMAINDER), [(); 4].map(|()| p.state(WORD)));
        Self { sd, evidence: Evidence { count, lean }, last_score, last_information }
    }

    pub(super) fn make_room_for(&self, p: &mut Builder, innovation: Var, prior: Var) {
        let per_total = p.rough_divisor(1.0 + prior * 0.5);
        p.at_least(self.sd, per_total.divide(innovation.abs()));
    }

    pub(super) fn restart(&self, p: &mut Builder, sd: Var) {
        p.set(self.sd, sd);
        p.set(self.evidence.count, K.recurrence);
        p.set(self.evidence.lean, 0.0);
    }

    /// Gives the square of the innovation's change, over its variance.
    pub(super) fn learn(&self, p: &mut Builder, it: Innovation) -> Var {
        let (change, per_sum) =
            (p.eval(it.score - self.last_score), p.rough_divisor(it.information + self.last_information));
        let ratio = p.eval(per_sum.divide(change) * change);
        p.follow(self.last_score, it.score * it.inlier, it.weight);
        p.follow(self.last_information, it.information, it.weight);
        let growth =
            self.evidence.observe(p, K.noise_pace, Observation { ratio, weight: it.weight, inlier: it.inlier });
        p.set(self.sd, self.sd + self.sd * (growth * 0.5));
        ratio
    }
}
