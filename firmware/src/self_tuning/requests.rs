//! Answers the clock's questions, and carries out its requests.

use tckf_builder::{Builder, Condition, Expr, Value, Var};
use tckf_model::tuning::clock::CEILING;
use tckf_model::tuning::rules::{ACQUISITION, PROBATION};

use super::Tracker;
use crate::filter::{Filter, Remembered};
use crate::long::Long;

impl Filter for Tracker {
    fn has_started(&self) -> Condition {
        self.started.negative()
    }

    fn has_skew(&self) -> Condition {
        self.count.above(1.0)
    }

    fn has_acquired(&self) -> Condition {
        !self.count.below(f64::from(ACQUISITION))
    }

    fn is_locked(&self) -> Condition {
        self.count.above(f64::from(ACQUISITION))
    }

    fn is_on_probation(&self) -> Condition {
        self.count.below(f64::from(PROBATION))
    }

    fn is_coasting(&self) -> Condition {
        self.coasted.above(0.0)
    }

    fn coasted(&self) -> Expr {
        self.coasted.into()
    }

    fn noise_sd(&self) -> Expr {
        self.noise.sd.into()
    }

    fn inverse_count(&self) -> Expr {
        self.noise.inverse_count.into()
    }

    fn age_at(&self, time: Long) -> Expr {
        time.minus(self.time)
    }

    fn forget(&self, p: &mut Builder) {
        p.set(self.started, 0.0);
        p.set(self.count, 0.0);
    }

    fn restart(&self, p: &mut Builder) {
        p.set(self.broken, -1.0);
    }

    fn assume_noise(&self, p: &mut Builder, least: f64) {
        p.at_least(self.noise.least, least);
    }

    fn allow_straight_line(&self, p: &mut Builder, usual_noise: f64) {
        p.set_if(self.noise.sd.below(usual_noise), self.noise.quiet, 0.0);
    }

    /// By then the offset has drifted too.
    fn doubt_frequency(&self, p: &mut Builder, noise_sd: Var) {
        for track in [&self.kalman.full, &self.kalman.plain] {
            for variance in [track.c(0, 0), track.c(1, 1)] {
                p.set(variance, variance + CEILING);
            }
        }
        p.set(self.noise.sd, noise_sd);
    }

    fn remembered(&self) -> Remembered {
        self.record()
    }
}
