//! A least-squares line through all the measurements, which stands in for the Kalman filter while that agrees with it.

use tckf_builder::{Builder, Divisor, Value, Var};

use super::{K, RATE};
use crate::long::Long;
use crate::{INTERVAL, REMAINDER, SKEW, WORD};

#[derive(Clone, Copy)]
pub(super) struct Line {
    /// It has the Kalman filter's whole seconds.
    pub(super) offset: Long,
    pub(super) skew: Var,
    pub(super) information: Var,
    pub(super) age: Var,
    pub(super) scatter: Var,
    pub(super) distance: Var,
    pub(super) count: Var,
}

/// The Kalman filter's estimate. Its offset is the remainder.
#[derive(Clone, Copy)]
pub(super) struct Rival {
    pub(super) offset: Var,
    pub(super) skew: Var,
    pub(super) variance: Var,
    pub(super) unit: Var,
    pub(super) per_unit: Divisor,
    pub(super) per_horizon: Var,
}

impl Line {
    pub(super) fn new(p: &mut Builder, seconds: Var) -> Self {
        let formats = [REMAINDER, SKEW, WORD, INTERVAL, WORD, WORD, WORD];
        let [remainder, skew, information, age, scatter, distance, count] = formats.map(|format| p.state(format));
        Self { offset: Long { seconds, remainder }, skew, information, age, scatter, distance, count }
    }

    pub(super) fn predict(&self, p: &mut Builder, elapsed: Var) {
        p.when(self.information.above(0.0), |p| {
            p.set(self.offset.remainder, self.offset.remainder + self.skew.fine(elapsed));
            p.set(self.age, self.age + elapsed);
            let per_age = p.divisor(self.age);
            let kept = p.square(1.0 - per_age.divide(elapsed));
            p.set(self.scatter, self.scatter * kept);
        });
    }

    fn apart(&self, p: &mut Builder, rival: &Rival, per_variance: Divisor) -> (Var, Var) {
        let lead = p.eval(self.offset.remainder - rival.offset);
        p.set_if(!self.information.above(0.0), lead, 0.0);
        let size = p.eval(rival.per_unit.divide(lead));
        (lead, p.eval(per_variance.divide(size) * size))
    }

    pub(super) fn blend(&self, p: &mut Builder, rival: &Rival) -> Var {
        let per_variance = p.divisor(rival.variance);
        let (lead, square) = self.apart(p, rival, per_variance);
        let doubt = p.square((self.distance + square * (1.0 / K.short_memory)) * (1.0 / K.line_tolerance));
        let per_sum = p.divisor(1.0 + doubt * doubt);
        p.eval(rival.offset + lead * per_sum.divide(1.0))
    }

    /// `measured` is the remainder.
    pub(super) fn update(&self, p: &mut Builder, measured: Var, information: Var, rival: &Rival) {
        let per_variance = p.divisor(rival.variance);
        let (_, square) = self.apart(p, rival, per_variance);
        p.set(self.count, self.count + 1.0);
        let (memory, clipped) = (p.min(1.0 + self.count * 0.5, K.expiry), p.min(square, K.significance));
        let per_memory = p.divisor(memory);
        p.set(self.distance, self.distance + per_memory.divide(clipped - self.distance));
        p.set_if(square.above(K.rejection * K.significance), self.information, 0.0);
        p.if_else(
            self.information.zero(),
            |p| self.start(p, rival, per_variance),
            |p| self.fit(p, measured, information, rival.unit),
        );
    }

    fn start(&self, p: &mut Builder, rival: &Rival, per_variance: Divisor) {
        p.set(self.offset.remainder, rival.offset);
        p.set(self.skew, rival.skew);
        p.set(self.information, per_variance.divide(2.0));
        p.at_most(self.information, K.ceiling);
        let horizon = p.divisor(rival.per_horizon);
        p.set(self.age, horizon.divide(p.constant(1.0, RATE + 4)));
        p.set(self.scatter, 0.5);
    }

    fn fit(&self, p: &mut Builder, measured: Var, information: Var, unit: Var) {
        let miss = p.eval(measured - self.offset.remainder);
        let size = p.min(miss.abs(), unit * K.huber);
        let miss = p.eval(size.times_sign_of(miss));
        p.at_most(self.information, K.ceiling);
        p.set(self.information, self.information + information);
        let [per_information, per_age] = [self.information, self.age].map(|it| p.divisor(it));
        let share = p.min(per_information.divide(information), 0.5);
        let (scatter, kept) = (p.eval(self.scatter + share), p.eval(1.0 - share));
        let [per_scatter, per_kept] = [scatter, kept].map(|it| p.divisor(it));
        let leverage = p.eval(per_scatter.divide(share));
        p.set(self.offset.remainder, self.offset.remainder + miss * (share + kept * leverage));
        p.set(self.skew, self.skew + per_age.divide(miss.in_format(SKEW - 4)).in_format(SKEW) * leverage);
        p.set(self.scatter, per_kept.divide(scatter));
        p.set(self.age, self.age * kept);
    }
}
