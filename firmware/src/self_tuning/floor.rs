//! Weighs a two-way exchange by how far its delay is beyond the path's floor.

use tckf_builder::{Builder, Divisor, Expr, Value, Var};
use tckf_model::tuning::{Build, TELLING};

use super::K;
use super::variables::OnlyIn;
use super::variance::follow_median;
use crate::{REMAINDER, WORD};

#[derive(Clone)]
pub(super) struct Floor {
    pub(super) delay: Var,
    pub(super) weight: Var,
    pub(super) last: Var,
    pub(super) gap: Var,
    pub(super) agreement: Var,
    pub(super) shortfall: Var,
    pub(super) challenger: OnlyIn<Challenger>,
    pub(super) absence: Var,
    pub(super) moved: Var,
}

#[derive(Clone, Copy)]
pub(super) struct Challenger {
    pub(super) delay: Var,
    pub(super) support: Var,
}

impl Challenger {
    /// Builds `then` for when it has won.
    fn hear(&self, p: &mut Builder, [delay, floor, gap]: [Var; 3], then: impl FnOnce(&mut Builder)) {
        p.set(self.support, self.support - K.challenger_fading);
        p.at_least(self.support, 0.0);
        p.set_if(delay.below(self.delay - gap), self.support, 0.0);
        p.set_if(self.support.zero(), self.delay, delay);
        p.set_if(delay.below(self.delay + gap), self.support, self.support + 1.0);
        p.when(!self.support.below(K.short_memory), |p| {
            p.set(self.support, 0.0);
            then(p);
        });
        p.set_if((delay - floor).below(gap * K.spread), self.support, 0.0);
    }
}

#[derive(Clone, Copy)]
pub(super) struct Weighed {
    pub(super) innovation: Var,
    pub(super) weight: Var,
}

/// One over 1 plus this.
fn falling(p: &mut Builder, value: impl Into<Expr>) -> Var {
    let per_sum = p.rough_divisor(1.0 + value.into());
    p.eval(per_sum.divide(1.0))
}

fn sixth_power(p: &mut Builder, value: impl Into<Expr>) -> Var {
    let square = p.square(value);
    p.eval(square * square * square)
}

fn nearness(p: &mut Builder, distance: Expr) -> Var {
    let power = sixth_power(p, distance);
    falling(p, power)
}

impl Floor {
    pub(super) fn new(p: &mut Builder, build: Build) -> Self {
        let [delay, last, gap, moved] = [(); 4].map(|()| p.state(REMAINDER));
        let [weight, agreement, shortfall, absence] = [(); 4].map(|()| p.state(WORD));
        let challenger =
            (build == Build::Full).then(|| Challenger { delay: p.state(REMAINDER), support: p.state(WORD) });
        Self { delay, weight, last, gap, agreement, shortfall, challenger: challenger.into(), absence, moved }
    }

    /// The rest is zero since the filter's start.
    pub(super) fn start(&self, p: &mut Builder, delay: Var, noise: Var) {
        [self.delay, self.last].into_iter().for_each(|it| p.set(it, delay));
        p.set(self.gap, noise);
    }

    /// `size` is the innovation's.
    fn follow(&self, p: &mut Builder, delay: Var, (gap, per_gap): (Var, Divisor), size: Var) {
        let excess = p.eval(per_gap.divide(delay - self.delay));
        let (late, early) = (sixth_power(p, excess), p.square(excess * (1.0 / K.far)));
        let power = p.choose(excess.above(0.0), late, early);
        let weight = falling(p, power);
        let evidence = p.choose(excess.below(-K.spread), 1.0, -weight);
        p.set(self.shortfall, self.shortfall + evidence);
        p.at_least(self.shortfall, 0.0);

        let agreement = p.choose(excess.abs().above(K.spread), self.agreement, 0.0);
        p.set(self.moved, self.moved - self.moved * (1.0 / K.expiry));
        p.block(|p, done| {
            let signs =
                [!agreement.below(K.recurrence), self.shortfall.above(K.recurrence), self.absence.above(K.most_count)];
            p.when_any(signs, |p| {
                let moved = p.abs(delay - self.delay);
                p.at_most(moved, size);
                p.set(moved, moved - gap);
                p.at_least(moved, self.moved);
                p.set_if(self.weight.above(K.recurrence), self.moved, moved);
                p.set(self.delay, delay);
                p.set(self.weight, 1.0);
                [self.shortfall, self.absence].into_iter().for_each(|evidence| p.set(evidence, 0.0));
                p.leave(done);
            });
            p.set(self.weight, self.weight + weight);
            p.at_most(self.weight, K.short_memory);
            let per_weight = p.rough_divisor(self.weight + 1.0);
            p.follow(self.delay, delay, per_weight.divide(weight));
        });
    }

    /// Changes `weighed`, which has the exchange's innovation.
    pub(super) fn weigh(&self, p: &mut Builder, build: Build, weighed: Weighed, delay: Var, [noise, least]: [Var; 2]) {
        let (change, size) = (p.abs(delay - self.last), p.abs(weighed.innovation));
        p.set(self.last, delay);
        follow_median(p, self.gap, change, 1.0 / K.short_memory, least);
        let gap = p.min(self.gap, noise);
        p.at_least(gap, least);
        let agreement = match build {
            Build::Full => p.choose(self.gap.above(gap * K.far), 1.0 - TELLING, 1.0),
            Build::Small => p.constant(1.0, WORD),
        };
        let agreement = p.choose(size.below(gap), 2.0, agreement);
        p.set(self.agreement, self.agreement + agreement);
        p.set_if(!change.below(gap), self.agreement, 0.0);
        if let Some(challenger) = self.challenger.get() {
            challenger.hear(p, [delay, self.delay, gap], |p| p.set(self.agreement, K.recurrence));
        }
        let per_gap = p.rough_divisor(gap);
        self.follow(p, delay, (gap, per_gap), size);

        let excess = p.max(delay - self.delay, 0.0);
        let gaps = p.eval(per_gap.divide(excess));
        if build == Build::Full {
            let (unclear, tilt) = (nearness(p, gaps * (1.0 / K.far)), p.min(size, excess));
            let tilt = p.eval(per_gap.divide(tilt - tilt * unclear).times_sign_of(weighed.innovation));
            let [out, back] = [gaps + tilt, gaps - tilt].map(|late| {
                let nearness = nearness(p, late * (1.0 / K.spread));
                p.max(nearness - 0.5 / K.ceiling, 0.0)
            });
            p.set(weighed.weight, (out + back) * 0.5);
            p.at_least(weighed.weight, 0.5 / K.ceiling);
            let per_weight = p.divisor(weighed.weight + weighed.weight);
            p.set(weighed.innovation, weighed.innovation + excess * per_weight.divide(out - back));
        } else {
            let both = nearness(p, gaps * (1.0 / K.spread));
            p.set(weighed.weight, both + 0.5 / K.ceiling);
        }
        p.set(self.absence, self.absence + 1.0);
        p.set_if(weighed.weight.above(TELLING), self.absence, 0.0);
    }
}
