//! Bounds the error of the time of day, and flags a bound that is of no use.

use tckf_abi::gnss::{LOOSEST_LIMIT, clock};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Value, Var, shared};

use super::PERIOD;
use super::flags::Flags;
use crate::filter::Filter;
use crate::{INTERVAL, REMAINDER, WORD};

pub(super) const BOUND: Var = shared(r::ERROR_BOUND);
pub(super) const CLOCK: Flags = Flags(shared(r::CLOCK_FLAGS));

/// The bound is this many of the filter's deviations, and `UNSEEN` more.
const DEVIATIONS: f64 = 5.0;
/// What no filter can see: a receiver's slow error, and the steps of the two pins.
const UNSEEN: f64 = 25e-9;
/// A young filter cannot know the slow noises. So the bound grows by three times the ratio of an outage, up to this many
/// seconds, to the run before it.
const SHORT_RUN: f64 = 4096.0;
/// A variance beyond this has saturated, or is about to.
const SATURATED: f64 = 2e9;
const LEAST_ROOT: f64 = 1.0 / 1024.0;

pub(super) struct Bound {
    /// The square root of the filter's variance, or somewhat more.
    root: Var,
    /// The filter's part of the bound.
    spread: Var,
    /// The rows since a measurement was used.
    coasted_rows: Var,
    /// What that one took off the spread. It may have been a receiver's last before it lost its fix.
    unconfirmed: Var,
    /// The time since the filter started.
    age: Var,
}

impl Bound {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [spread, unconfirmed] = [(); 2].map(|()| p.state(REMAINDER));
        Self { root: p.state_at(1.0, WORD), spread, coasted_rows: p.state(WORD), unconfirmed, age: p.state(INTERVAL) }
    }

    pub(super) fn wait(&self, p: &mut Builder, filter: &dyn Filter, elapsed: Var) {
        p.set(self.age, self.age + elapsed.in_format(INTERVAL));
        [filter.has_started(), filter.has_skew()].into_iter().for_each(|it| p.set_if(!it, self.age, 0.0));
    }

    /// Heron's rule never gives less than the root, so it is safe to finish it at later samples.
    fn follow_variance(&self, p: &mut Builder) {
        p.block(|p, settled| {
            p.repeat(4, |p, _| {
                let (before, per_root) = (p.copy(self.root), p.divisor(self.root));
                p.set(self.root, (self.root + per_root.divide(shared(r::VARIANCE))) * 0.5);
                p.clamp(self.root, LEAST_ROOT, SATURATED.sqrt());
                let change = p.abs(self.root - before);
                p.leave_if(change.below(before * 0.25), settled);
            });
        });
        p.set(self.spread, shared(r::VARIANCE_UNIT) * self.root * DEVIATIONS);
    }

    /// `uncorrected` is the error that the clock has yet to slew in, and `stated` that of the source. `in_doubt` says
    /// that the source has moved.
    pub(super) fn update(
        &self,
        p: &mut Builder,
        filter: &dyn Filter,
        [uncorrected, stated]: [Var; 2],
        in_doubt: Condition,
    ) {
        let (bound, limit) = (BOUND, shared(r::HOLDOVER_LIMIT));
        let has_saturated = p.decide(shared(r::VARIANCE).above(SATURATED));
        p.set(self.coasted_rows, self.coasted_rows + 1.0);
        p.set_if(!filter.is_coasting(), self.coasted_rows, 1.0);
        let before = p.copy(self.spread);
        p.when(!has_saturated.clone(), |p| self.follow_variance(p));
        p.set_if(!filter.is_coasting(), self.unconfirmed, before - self.spread);
        p.at_least(self.unconfirmed, 0.0);
        p.set_if(!BOUND.above(0.0), self.unconfirmed, 0.0);
        // From there it grows with the square of the time, as ageing does.
        p.when(has_saturated, |p| {
            let per_row = p.divisor(self.coasted_rows);
            let growth = p.eval(per_row.divide(self.spread) * 2.0);
            p.set(self.spread, self.spread + growth);
        });
        let uncorrected = p.abs(uncorrected);
        // The bound has to hold for a period more.
        let outage = p.min(filter.coasted() + PERIOD.in_format(INTERVAL), SHORT_RUN);
        let run = p.max(self.age - filter.coasted(), PERIOD.in_format(INTERVAL));
        let per_run = p.divisor(run);
        let inexperience = p.eval(per_run.divide(outage) * 3.0);
        // A sample that has moved the time may have moved the rate by as much in a period.
        let moved = uncorrected + uncorrected;
        p.set(bound, self.spread + self.unconfirmed + moved + stated + UNSEEN + self.spread * inexperience);
        p.set_if(!filter.is_locked(), bound, 0.0);

        let limit = p.choose(!limit.above(0.0), LOOSEST_LIMIT, limit);
        let excess = p.choose(!filter.is_coasting(), 0.0, bound - limit);
        CLOCK.assign(p, clock::EXPIRED, excess.above(0.0));
        let tolerated = p.max(PERIOD * shared(r::SLEW_LIMIT), self.spread);
        CLOCK.assign(p, clock::UNSETTLED, uncorrected.above(tolerated));
        p.when_all([bound.above(LOOSEST_LIMIT), !filter.is_coasting()], |p| CLOCK.raise(p, clock::UNSETTLED));
        p.when(in_doubt, |p| {
            CLOCK.raise(p, clock::UNSETTLED);
            p.set(bound, 0.0);
        });
    }
}
