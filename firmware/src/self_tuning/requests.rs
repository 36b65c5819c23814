//! Answers the clock's questions, and carries out its requests.

use tckf_builder::{Builder, Condition, Expr, Value, Var};

use super::{K, Tracker};
use crate::filter::Filter;
use crate::long::Long;

impl Filter for Tracker {
    fn has_started(&self) -> Condition {
        self.has_started.is_raised()
    }

    fn has_skew(&self) -> Condition {
        self.count.above(1.0)
    }

    fn has_acquired(&self) -> Condition {
        !self.count.below(K.acquisition)
    }

    fn is_locked(&self) -> Condition {
        self.count.above(K.acquisition)
    }

    fn is_on_probation(&self) -> Condition {
        self.count.below(K.probation)
    }

    fn is_coasting(&self) -> Condition {
        self.coasted.above(0.0)
    }

    fn coasted(&self) -> Expr {
        self.coasted.into()
    }

    fn noise_sd(&self) -> Expr {
        self.learners.noise.sd.into()
    }

    fn age_at(&self, time: Long) -> Expr {
        time.minus(self.time)
    }

    fn forget(&self, p: &mut Builder) {
        self.has_started.lower(p);
        p.set(self.count, 0.0);
    }

    fn restart(&self, p: &mut Builder) {
        self.is_lost.raise(p);
    }

    fn start_over(&self, p: &mut Builder) {
        self.has_started.lower(p);
        self.is_lost.raise(p);
    }

    fn change_source(&self, p: &mut Builder, noise: Var, difference: Var) {
        let of_source =
            ["learners.window", "learners.floor", "learners.alarms", "learners.run", "learners.line", "stairs"];
        p.seldom(|p| self.clear(p, &of_source));
        p.set(self.learners.window.packets, 1.0);
        let noise = p.max(noise, self.resolution);
        self.learners.noise.restart(p, noise);
        let per_unit = p.divisor(self.kalman.unit);
        let size = p.eval(per_unit.divide(difference));
        let added = p.min(size * size, K.ceiling);
        for variance in self.kalman.both().map(|track| track.covariance[0][0]) {
            p.set(variance, variance + added);
        }
    }

    fn assume_noise(&self, p: &mut Builder, least: f64) {
        p.set(self.resolution, least);
    }

    fn allow_straight_line(&self, p: &mut Builder, usual_noise: f64) {
        p.set_if(self.learners.noise.sd.below(usual_noise), self.learners.quiet, 0.0);
    }

    /// By then the offset has drifted too.
    fn doubt_frequency(&self, p: &mut Builder, noise_sd: Var) {
        for track in self.kalman.both() {
            for variance in [track.covariance[0][0], track.covariance[1][1]] {
                p.set(variance, variance + K.ceiling);
            }
        }
        p.set(self.learners.noise.sd, noise_sd);
        self.clear(p, &["learners.line.information"]);
    }

    fn kept(&self) -> Vec<(String, Var)> {
        self.kept_variables()
    }

    fn resume(&self, p: &mut Builder) {
        self.complete_record(p);
    }

    fn kept_by_version_1(&self) -> Vec<Var> {
        self.words_of_version_1()
    }

    fn migrate_version_1(&self, p: &mut Builder) {
        self.convert_version_1(p);
    }
}
