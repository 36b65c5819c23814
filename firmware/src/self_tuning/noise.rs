//! Learns the measurement noise from the size of the innovations.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::noise::*;

use crate::{INTEGER, REMAINDER, WORD};

pub(super) struct Noise {
    pub(super) sd: Var,
    pub(super) least: Var,
    /// About one over the number of measurements since the start.
    pub(super) inverse_count: Var,
    /// `PACE` times that, within its limits.
    pub(super) rate: Var,
    bias: Var,
    pub(super) quiet: Var,
    exact: Var,
    tick: Var,
    ticks: Var,
    /// Negative once an exact line has been taken as a sign of little noise.
    fooled: Var,
}

impl Noise {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self {
            sd: p.state(REMAINDER),
            least: p.state_at(LEAST, REMAINDER),
            inverse_count: p.state(WORD),
            rate: p.state(WORD),
            bias: p.state(WORD),
            quiet: p.state(INTEGER),
            exact: p.state(INTEGER),
            tick: p.state(REMAINDER),
            ticks: p.state(INTEGER),
            fooled: p.state(INTEGER),
        }
    }

    pub(super) fn start(&self, p: &mut Builder) {
        p.set(self.sd, self.least);
        p.set(self.inverse_count, 1.0 / PACE);
        p.set(self.rate, RATES[1]);
        p.set(self.bias, 0.0);
        p.set(self.quiet, 0.0);
    }

    pub(super) fn is_visible(&self) -> Condition {
        self.sd.above(self.least * VISIBLE)
    }

    /// Negative if it is.
    pub(super) fn is_overstated(
        &self,
        p: &mut Builder,
        bend: Var,
        on_probation: Condition,
        rejecting: Condition,
    ) -> Var {
        let (exact, exact_before) = (p.decide(bend.below(EXACT)), p.decide(!self.exact.below(EXACT_RUN)));
        let kept = p.choose(bend.below(self.least), 0.5, TICK_KEPT);
        p.set_if(!exact.clone(), self.least, self.least * kept);
        p.at_least(self.least, LEAST);
        p.set_if(!rejecting, self.exact, self.exact + 1.0);
        p.set_if(!exact.clone(), self.exact, 0.0);
        p.when(exact_before, |p| p.when(!exact.clone(), |p| self.note_tick(p, bend)));

        let later = p.choose(!exact, self.quiet + 1.0, self.quiet);
        p.set(self.quiet, self.quiet + 1.0);
        p.set_if(!on_probation.clone(), self.quiet, later);
        p.set_if(!bend.below(self.sd * QUIET), self.quiet, 0.0);
        let [first_run, later_run] = QUIET_RUNS.map(|run| p.constant(run - 1.0, INTEGER));
        let overstated = p.choose(on_probation, first_run - self.quiet, later_run - self.quiet);
        p.set_if(!self.is_visible(), overstated, 0.0);
        p.when(!self.exact.below(EXACT_RUN), |p| {
            p.set_if(self.fooled.negative(), overstated, 0.0);
            p.set_if(overstated.negative(), self.fooled, -1.0);
        });
        overstated
    }

    fn note_tick(&self, p: &mut Builder, size: Var) {
        let difference = p.abs(size - self.tick);
        p.set_if(!difference.below((size + self.tick) * ALIKE), self.ticks, 0.0);
        p.set(self.ticks, self.ticks + 1.0);
        p.set(self.tick, size);
        p.when(!self.ticks.below(EXACT_RUN), |p| {
            p.set(self.least, size * TICK_SHARE);
            p.at_least(self.sd, self.least);
        });
    }

    pub(super) fn make_room_for(&self, p: &mut Builder, innovation: Var, first: Condition) {
        let share = p.choose(first, FIRST_SHARES[0], FIRST_SHARES[1]);
        p.at_least(self.sd, innovation.abs() * share);
    }

    pub(super) fn doubt(&self, p: &mut Builder, only_just: Condition) {
        p.set_if(only_just, self.sd, self.sd + self.sd * (self.rate * DOUBT));
    }

    pub(super) fn learn(&self, p: &mut Builder, excess: Var) {
        let clipped = p.min(excess, MOST_EXCESS);
        p.follow(self.bias, clipped, 1.0 / BIAS_MEMORY);
        let bias = p.min(self.bias, 1.0);
        let eighth_power = (0..3).fold(bias, |power, _| p.square(power));
        let rate = p.max(eighth_power * HURRIED, self.rate);
        p.set(self.sd, self.sd + self.sd * (excess * 0.5) * rate);
        p.at_least(self.sd, self.least);
        p.set(
            self.inverse_count,
            self.inverse_count - self.inverse_count * self.inverse_count * (1.0 - self.inverse_count),
        );
        p.set(self.rate, self.inverse_count * PACE);
        p.clamp(self.rate, RATES[0], RATES[1]);
    }
}
