//! Lays a time of day over the local time, steers it to the filter's estimate, and sends its pulses.
//!
//! The time of day is the local time less `shown`. That changes at `rate`, and by a `pending`
//! correction as fast as the slew limit allows, so it is continuous and never runs backwards.

use tckf_abi::Target;
use tckf_abi::capture::{CLOCK_HZ, COUNT_HZ, latency};
use tckf_abi::fields::lights;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Expr, Flag, Value, Var, shared};

use super::counter::untrimmed;
use super::{counts, cycles};
use crate::filter::Filter;
use crate::long::Long;
use crate::offset::OFFSET;
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

pub(super) const GREEN: u8 = lights::GREEN.mask() as u8;
pub(super) const RED: u8 = lights::RED.mask() as u8;

const PERIOD: Var = shared(r::OUTPUT_PERIOD);
/// The clock does not follow a skew beyond this.
const MOST_SKEW: f64 = 0.02;

pub(super) struct Discipline {
    pub(super) shown: Long,
    /// The skew per local second, and per second of the reference.
    pub(super) rate: Var,
    pub(super) skew: Var,
    /// What has yet to be taken off the time of day.
    pub(super) pending: Var,
    /// The filter has locked, so the clock no longer steps.
    has_locked: Flag,
    /// The LQG law's cost to go.
    cost: Var,
    /// The time of day of the next pulse.
    next: Long,
    /// That pulse has yet to be ordered.
    unarmed: Flag,
}

impl Discipline {
    pub(super) fn new(p: &mut Builder) -> Self {
        for (setting, value) in
            [(PERIOD, 1.0), (shared(r::BOUND), 100e-9), (shared(r::EFFORT), 2.0), (shared(r::SLEW_LIMIT), 500e-6)]
        {
            p.preset(setting, value);
        }
        let [rate, skew, pending] = [(); 3].map(|()| p.state(REMAINDER));
        let shown = Long { seconds: shared(r::SHOWN_SECONDS), remainder: shared(r::SHOWN_REMAINDER) };
        // Far in the past, so that the first run finds the first pulse.
        let next = Long { seconds: p.state_at(-1000.0, SECONDS), remainder: p.state(REMAINDER) };
        Self {
            shown,
            rate,
            skew,
            pending,
            has_locked: p.flag(),
            cost: p.state_at(2.0, WORD),
            next,
            unarmed: p.stored_flag(),
        }
    }

    /// As much of `correction` as is no larger than `limit`.
    fn limited(p: &mut Builder, correction: Var, limit: Expr) -> Expr {
        p.min(correction.abs(), limit).times_sign_of(correction)
    }

    /// The part of the pending correction that is made in `time`.
    pub(super) fn slewed(&self, p: &mut Builder, time: Var) -> Expr {
        let time = p.max(time, 0.0);
        Self::limited(p, self.pending, time * shared(r::SLEW_LIMIT))
    }

    pub(super) fn advance(&self, p: &mut Builder, elapsed: Var) {
        let slewed = self.slewed(p, elapsed);
        let slewed = p.eval(slewed);
        p.set(self.shown.remainder, self.shown.remainder + elapsed.fine(self.rate) + slewed);
        p.set(self.pending, self.pending - slewed);
        self.shown.carry(p);
    }

    /// Follows the filter's new estimate. While it acquires again after a lock, the clock runs on.
    ///
    /// On the extended engine, it gives the error that is left to be slewed in.
    pub(super) fn steer(&self, p: &mut Builder, filter: &dyn Filter, now: Long) -> Option<Var> {
        let uncorrected = (p.target() == Target::Extended).then(|| p.starting_at(0.0, REMAINDER));
        p.block(|p, done| {
            p.leave_if(!filter.has_skew(), done);
            p.when(self.has_locked.is_raised(), |p| p.leave_if(!filter.has_acquired(), done));

            p.set(self.skew, shared(r::SKEW).in_format(REMAINDER));
            p.clamp(self.skew, -MOST_SKEW, MOST_SKEW);
            // rate = skew / (1 + skew). Each round gains two digits on the last sample's.
            (0..4).for_each(|_| p.set(self.rate, self.skew - self.skew.fine(self.rate)));
            let since = Long {
                seconds: p.eval(now.seconds - OFFSET.seconds),
                remainder: p.eval(now.remainder - OFFSET.remainder),
            };
            let wanted = Long {
                seconds: OFFSET.seconds,
                remainder: p.eval(OFFSET.remainder + filter.age_at(since).fine(self.rate)),
            };
            let error = p.eval(wanted.minus(self.shown));
            p.block(|p, slewing| {
                p.leave_if(!self.has_locked.is_raised(), slewing);
                p.when(!shared(r::STEP_BEYOND).zero(), |p| {
                    p.leave_if(error.abs().above(shared(r::STEP_BEYOND)), slewing)
                });

                p.set(self.pending, error);
                uncorrected.into_iter().for_each(|uncorrected| p.set(uncorrected, error));
                p.when(shared(r::LAW).equals(1.0), |p| {
                    let bounded = Self::limited(p, error, shared(r::BOUND).into());
                    p.set(self.pending, bounded);
                });
                p.when(shared(r::LAW).equals(2.0), |p| {
                    let per_total = p.divisor(self.cost + shared(r::EFFORT));
                    let gain = p.eval(per_total.divide(self.cost));
                    p.set(self.cost, 1.0 + gain * shared(r::EFFORT));
                    p.set(self.pending, error * gain);
                });
                p.leave(done);
            });
            self.shown.set(p, wanted);
            p.set(self.pending, 0.0);
            self.has_locked.raise_if(p, filter.is_locked());
        });
        uncorrected
    }

    /// The time of day, before `EPOCH`, at a `local` time that is shortly before `now`.
    pub(super) fn time_at(&self, p: &mut Builder, now: Long, local: Long) -> Long {
        let gained = p.eval(now.minus(local)).fine(self.rate);
        Long {
            seconds: p.eval(local.seconds - self.shown.seconds),
            remainder: p.eval(local.remainder - self.shown.remainder + gained),
        }
    }

    pub(super) fn has_locked(&self) -> Condition {
        self.has_locked.is_raised()
    }

    /// The clock steps again until the filter is locked.
    pub(super) fn allow_step(&self, p: &mut Builder) {
        self.has_locked.lower(p);
    }

    /// A tenth of the period, and at most 100 ms.
    pub(super) fn set_width(&self, p: &mut Builder) {
        let width = p.min(PERIOD * 0.1, 0.1);
        p.when(!self.has_locked.is_raised(), |p| p.set_if(shared(r::MUTE).above(0.0), width, 0.0));
        let width = cycles(p, width, CLOCK_HZ);
        p.set(shared(r::PULSE_CYCLES), width);
    }

    pub(super) fn pulse_was_sent(&self, p: &mut Builder) {
        self.next.add_period(p, PERIOD);
        self.unarmed.raise(p);
    }

    /// Orders the next pulse, or moves it to where the clock now says that it belongs.
    pub(super) fn schedule(&self, p: &mut Builder, now: Long) {
        let time = Long {
            seconds: p.eval(now.seconds - self.shown.seconds),
            remainder: p.eval(now.remainder - self.shown.remainder),
        };
        let ahead = p.eval(self.next.minus(time));
        // After a step the pulses are counted anew from the whole second.
        p.when((ahead - PERIOD).times_sign_of(ahead - PERIOD).above(PERIOD * 2.0), |p| {
            let per_period = p.divisor(PERIOD);
            let periods = p.eval((per_period.divide(time.remainder) + 1.0).in_format(INTEGER));
            p.set(self.next.seconds, time.seconds);
            p.set(self.next.remainder, PERIOD * periods.in_format(16).in_format(WORD));
            p.set(ahead, self.next.remainder - time.remainder);
            self.unarmed.raise(p);
        });
        let slewed = self.slewed(p, ahead);
        let wait = ahead - shared(r::OUTPUT_DELAY) - counts(latency::PULSE) + ahead.fine(self.skew) + slewed;
        let wait = untrimmed(p, wait);
        let count = cycles(p, wait, COUNT_HZ);
        let count = p.eval(shared(r::EVENT_COUNT) + count);
        p.set_if(self.unarmed.is_raised(), shared(r::PULSE_ARM), count);
        p.set(shared(r::PULSE_MOVE), count);
        self.unarmed.lower(p);
    }
}

#[cfg(test)]
mod proof;
#[cfg(test)]
mod smt;
