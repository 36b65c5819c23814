//! Learns the oscillator's wander from how the innovations agree with earlier corrections.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::floors::MOST_WANDER;
use tckf_model::tuning::wander::*;

use super::kalman::Update;
use super::track::Track;
use crate::WORD;

pub(super) struct Wander {
    /// It has 48 fraction bits, because a long memory makes it small.
    pub(super) variance: Var,
    /// The part of it that the filter uses. In the small build it is the same variable.
    pub(super) used: Var,
    pub(super) seen_variance: Var,
    pub(super) step_size: Var,
    once: Var,
    twice: Var,
    power: Var,
    from_longest: Var,
}

impl Wander {
    pub(super) fn new(p: &mut Builder, can_be_helped: bool) -> Self {
        let [seen_variance, step_size, once, twice, power] = [(); 5].map(|()| p.state(WORD));
        let variance = p.state(48);
        let used = if can_be_helped { p.state(48) } else { variance };
        Self { variance, used, seen_variance, step_size, once, twice, power, from_longest: p.state_at(1.0, WORD) }
    }

    pub(super) fn start(&self, p: &mut Builder) {
        [self.variance, self.used, self.seen_variance, self.power].into_iter().for_each(|value| p.set(value, 0.0));
        p.set(self.step_size, LARGEST_STEP);
        p.set(self.from_longest, 1.0);
        self.forget_corrections(p);
    }

    /// Stands in for the spectrum's levels, with the wander that keeps the filter's bandwidth.
    pub(super) fn take_over(&self, p: &mut Builder, track: &Track) {
        let per_offset = p.divisor(track.c(0, 0));
        p.set(self.variance, track.c(1, 1) * per_offset.divide(track.c(0, 1)).in_format(48));
        p.at_least(self.variance, 0.0);
        p.set(self.used, self.variance);
        p.set(self.step_size, LARGEST_STEP);
    }

    pub(super) fn rescale(&self, p: &mut Builder, factor: Var) {
        let cube = p.eval(factor * factor * factor);
        p.set(self.variance, self.variance * cube);
        if self.used != self.variance {
            p.set(self.used, self.used * cube);
        }
        p.set(self.from_longest, self.from_longest * factor);
        let renewed = p.max(self.step_size, RENEWED);
        p.set_if(self.from_longest.above(1.0), self.step_size, renewed);
        p.at_most(self.from_longest, 1.0);
    }

    pub(super) fn has_settled(&self) -> Condition {
        self.step_size.below(RENEWED)
    }

    pub(super) fn forget_corrections(&self, p: &mut Builder) {
        p.set(self.once, 0.0);
        p.set(self.twice, 0.0);
    }

    /// The full build's `help` is whether the spectrum has its levels, and the floors' window.
    pub(super) fn learn(
        &self,
        p: &mut Builder,
        update: &Update,
        reach: Var,
        follows_outage: Condition,
        help: Option<(Condition, Var)>,
    ) {
        let Self { variance, step_size, once, twice, power, .. } = *self;
        let change = p.eval(update.weighted_size * twice);
        p.clamp(change, -MOST_STEP, MOST_STEP);
        let turnover = p.min(update.bandwidth * reach, 1.0);
        let rate = p.eval(turnover * (SMOOTHING[0] + turnover * SMOOTHING[1]));
        let faded = p.eval(once * rate);
        p.set(once, once + update.offset_gain * update.size - faded);
        p.follow(twice, once, rate);
        let keep = p.choose(follows_outage, 0.0, 1.0);
        p.set(once, once * keep);
        p.set(twice, twice * keep);
        let kept = p.eval(1.0 - update.offset_gain);
        p.follow(power, once * kept * once, rate * 0.25);
        p.set(self.seen_variance, power * kept);

        let (mut span, mut limit, mut helped) = (reach, p.constant(DROWNED, variance.format), None);
        if let Some((has_levels, window)) = help {
            let share = *helped.insert(p.choose(has_levels, 1.0, 0.0));
            p.set(change, change - turnover * LEAK * share);
            span = p.eval(reach * window);
            limit = p.choose(window.above(1.0), MOST_WANDER, limit);
        }
        let most = p.choose((variance * span * span * span).above(limit), 0.0, MOST_STEP);
        p.at_most(change, most);
        let step = p.min(step_size * 0.125, MOST_STEP * 0.125);
        let root = p.eval(1.0 + change * step);
        let factor = (0..3).fold(root, |power, _| p.square(power));
        p.set(variance, variance * factor);
        let least = p.eval(update.skew_variance * LEAST_SHARE * update.bandwidth.in_format(48));
        p.at_least(variance, least);
        if let Some(helped) = helped {
            p.set(self.used, variance - least * (helped * (IGNORED_SHARE / LEAST_SHARE)));
            p.at_least(self.used, 0.0);
        }
        p.set(step_size, step_size - step_size * step_size * (1.0 / SETTLING) * turnover);
        p.at_least(step_size, SMALLEST_STEP);
    }
}
