//! Bounds the error of the time of day, and takes the green light away when the time cannot be trusted.

use tckf_abi::gnss::{LOOSEST_LIMIT, clock};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Value, Var, shared};

use super::PERIOD;
use super::discipline::RED;
use super::flags::Flags;
use crate::filter::Filter;
use crate::{REMAINDER, WORD};

pub(super) const CLOCK: Flags = Flags(shared(r::CLOCK_FLAGS));

/// The bound is this many of the filter's deviations, and `UNSEEN` more.
const DEVIATIONS: f64 = 5.0;
/// What no filter can see: a receiver's slow error, and the steps of the two pins.
const UNSEEN: f64 = 25e-9;
/// A filter that has had few measurements cannot know the slow noises. So the bound grows by the ratio of the rows of an
/// outage, up to this many, to those measurements.
const SHORT_RUN: f64 = 256.0;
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
}

impl Bound {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { root: p.state_at(1.0, WORD), spread: p.state(REMAINDER), coasted_rows: p.state(WORD) }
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

    /// `uncorrected` is the error that the clock has yet to slew in, and `in_doubt` says that the source has moved.
    pub(super) fn update(&self, p: &mut Builder, filter: &dyn Filter, uncorrected: Var, in_doubt: Condition) {
        let (bound, limit) = (shared(r::ERROR_BOUND), shared(r::HOLDOVER_LIMIT));
        let has_saturated = p.decide(shared(r::VARIANCE).above(SATURATED));
        p.set(self.coasted_rows, self.coasted_rows + 1.0);
        p.set_if(!filter.is_coasting(), self.coasted_rows, 1.0);
        p.when(!has_saturated.clone(), |p| self.follow_variance(p));
        // From there it grows with the square of the time, as ageing does.
        p.when(has_saturated, |p| {
            let per_row = p.divisor(self.coasted_rows);
            let growth = p.eval(per_row.divide(self.spread) * 2.0);
            p.set(self.spread, self.spread + growth);
        });
        let uncorrected = p.abs(uncorrected);
        let inexperience = p.min(self.coasted_rows - 1.0, SHORT_RUN);
        let per_count = p.divisor(filter.count());
        let inexperience = p.eval(per_count.divide(inexperience));
        p.set(bound, self.spread + uncorrected + UNSEEN + self.spread * inexperience);
        p.set_if(!filter.is_locked(), bound, 0.0);

        let limit = p.choose(!limit.above(0.0), LOOSEST_LIMIT, limit);
        let excess = p.choose(!filter.is_coasting(), 0.0, bound - limit);
        CLOCK.assign(p, clock::EXPIRED, excess.above(0.0));
        let tolerated = p.max(PERIOD * shared(r::SLEW_LIMIT), self.spread);
        CLOCK.assign(p, clock::UNSETTLED, uncorrected.above(tolerated));
        p.when(in_doubt, |p| {
            CLOCK.raise(p, clock::UNSETTLED);
            p.set(bound, 0.0);
        });
        let is_untrusted = CLOCK.any(p, clock::EXPIRED | clock::UNSETTLED);
        p.set_if(is_untrusted, shared(r::LIGHTS), RED);
    }
}
