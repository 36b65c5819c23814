//! Tells a step from a run of wild measurements, and steps that recur from those that happen once.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::TELLING;

use super::K;
use crate::{INTERVAL, REMAINDER, WORD};

/// Whether `value` has the sign of `other`, and a like size.
fn is_like(p: &mut Builder, value: Var, other: Var) -> Condition {
    let (value, other) = (p.eval(value.times_sign_of(other)), p.abs(other));
    let excess = p.max(value * (1.0 / K.alike) - other, other * (1.0 / K.alike) - value);
    excess.negative()
}

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) length: Var,
    pub(super) first: Var,
    pub(super) last: Var,
    pub(super) time: Var,
}

impl Run {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [length, first, last, time] = [WORD, REMAINDER, REMAINDER, INTERVAL].map(|format| p.state(format));
        Self { length, first, last, time }
    }

    pub(super) fn interrupt(&self, p: &mut Builder, weight: Var) {
        p.set(self.length, self.length - TELLING);
        p.at_least(self.length, 0.0);
        p.set_if(weight.above(TELLING), self.length, 0.0);
    }

    pub(super) fn is_step(&self) -> Condition {
        !self.length.below(K.step_run)
    }

    pub(super) fn extend(&self, p: &mut Builder, innovation: Var, span: Var, weight: Var) {
        p.when(self.time.above(0.0), |p| {
            let per_time = p.rough_divisor(self.time);
            let miss = p.abs(innovation - self.last - (self.last - self.first) * per_time.divide(span));
            p.set_if(!(miss * K.alike).below(innovation.abs()), self.length, 0.0);
        });
        p.set(self.time, self.time + span);
        let goes_on = is_like(p, innovation, self.last);
        p.set_if(!goes_on, self.length, 0.0);
        p.when(self.length.zero(), |p| {
            p.set(self.first, innovation);
            p.set(self.time, 0.0);
        });
        p.set(self.last, innovation);
        p.set(self.length, self.length + weight);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Stairs {
    pub(super) size: Var,
    pub(super) since: Var,
    pub(super) life: Var,
    pub(super) last_step: Var,
    pub(super) count: Var,
    pub(super) last_innovation: Var,
}

impl Stairs {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [size, last_step, last_innovation] = [(); 3].map(|()| p.state(REMAINDER));
        let [since, life, count] = [(); 3].map(|()| p.state(WORD));
        Self { size, since, life, last_step, count, last_innovation }
    }

    pub(super) fn note_step(&self, p: &mut Builder, step: Var) {
        let step = p.abs(step);
        let recurs = is_like(p, step, self.last_step);
        p.set_if(!recurs, self.count, 0.0);
        p.set_if(!self.since.below(K.expiry), self.count, 0.0);
        p.set(self.count, self.count + 1.0);
        p.at_most(self.last_step, step);
        p.set_if(!self.count.below(K.recurrence), self.size, self.last_step);
        p.set(self.last_step, step);
        self.renew(p);
    }

    fn renew(&self, p: &mut Builder) {
        p.at_least(self.life, self.since * K.stair_life);
        p.at_most(self.life, K.expiry);
        p.set(self.since, 0.0);
    }

    pub(super) fn watch(&self, p: &mut Builder, innovation: Var, rows: Var) {
        p.set(self.since, self.since + rows);
        let change = p.abs(innovation - self.last_innovation);
        p.set(self.last_innovation, innovation);
        p.when_all([self.size.above(0.0), change.above(self.size * 0.5)], |p| {
            p.if_else(change.above(self.size * K.alike), |p| p.set(self.life, self.life * 0.5), |p| self.renew(p));
        });
        let have_ended = p.decide(self.since.above(self.life));
        [self.size, self.life].into_iter().for_each(|it| p.set_if(have_ended.clone(), it, 0.0));
    }
}
