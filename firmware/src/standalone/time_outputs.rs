//! Plans the time outputs of the clock on a CPU's bus, after each tick and each sample.
//!
//! They are valid when NTP and the NMEA output are, except that a plan which does not go on from the last is never valid.

use tckf_abi::capture::{CLOCK_HZ, latency};
use tckf_abi::gnss::clock::UTC_VALID;
use tckf_abi::ports::time as port;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Endian, Expr, Flag, Value, Var, shared};

use super::basis::{self, Basis};
use super::bound::CLOCK;
use super::counter::{Counter, TRIM, WRAP, trimmed};
use super::discipline::Discipline;
use super::{Full, counts, cycles};
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

/// The outputs have 32 bits of seconds, and a plan runs on for less than two.
const LAST_SECOND: f64 = u32::MAX as f64 - 2.0;
/// The circuit takes steps of up to this many nanoseconds.
const LONGEST_STEP: f64 = 255.0;

/// What turns the clock's count of seconds into UTC.
#[derive(Clone, Copy)]
struct Numbering {
    epoch: Var,
    /// From this second of UTC on, the numbers are less by `leap`.
    leap_at: Var,
    leap: Var,
}

impl Numbering {
    /// During an inserted second it is still the one from before, so that the outputs go on flagging that second.
    fn current(p: &mut Builder, basis: &Basis) -> Self {
        let epoch = basis::epoch(p);
        let it = Self { epoch, leap_at: basis.leap.due(p), leap: p.copy(shared(r::COMING_LEAP)) };
        p.when(basis.second.equals(basis.leap.inserted), |p| {
            p.set(it.epoch, it.epoch + 1.0);
            p.set(it.leap_at, basis.second + it.epoch);
            p.set(it.leap, 1.0);
        });
        it
    }

    fn utc(self, p: &mut Builder, second: Var) -> Var {
        let utc = p.eval(second + self.epoch);
        p.choose(utc.below(self.leap_at), utc, utc - self.leap)
    }

    fn set(self, p: &mut Builder, other: Self) {
        p.set(self.epoch, other.epoch);
        p.set(self.leap_at, other.leap_at);
        p.set(self.leap, other.leap);
    }
}

pub(super) struct TimeOutputs {
    /// The run is to end with a plan.
    pub(super) is_due: Flag,
    /// The clock has stepped since the last plan.
    has_stepped: Flag,
    /// That of the last plan.
    numbering: Numbering,
}

fn write(p: &mut Builder, address: u16, value: impl Into<Expr>) {
    Bytes::fixed(address).set_number(p, value, port::NUMBER_BYTES, Endian::Little);
}

impl TimeOutputs {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [epoch, leap_at, leap] = [(); 3].map(|()| p.stored(0.0, INTEGER));
        Self { is_due: p.flag(), has_stepped: p.stored_flag(), numbering: Numbering { epoch, leap_at, leap } }
    }

    /// Builds `steer`, which moves the time of day only if it steps.
    pub(super) fn watch_for_step<T>(
        &self,
        p: &mut Builder,
        clock: &Discipline,
        steer: impl FnOnce(&mut Builder) -> T,
    ) -> T {
        let before = Long { seconds: p.copy(clock.shown.seconds), remainder: p.copy(clock.shown.remainder) };
        let result = steer(p);
        self.has_stepped.raise_if(p, !clock.shown.minus(before).zero());
        result
    }

    /// At the start of every tick. After a time with no events the program may have missed turns of the counter, so the
    /// clock is set anew.
    pub(super) fn check_for_lapse(p: &mut Builder, full: &Full, filter: &dyn Filter, clock: &Discipline) {
        let lapsed = Bytes::fixed(port::LAPSED);
        let has_lapsed = lapsed.byte(p).above(0.0);
        p.when(has_lapsed, |p| {
            lapsed.set_byte(p, 0.0);
            filter.start_over(p);
            full.basis.forget_date(p);
            full.gnss.forget_label(p);
            clock.allow_step(p);
        });
    }

    /// At the end of every run.
    pub(super) fn finish(&self, p: &mut Builder, full: &Full, clock: &Discipline, counter: &Counter) {
        p.when(self.is_due.is_raised(), |p| {
            self.is_due.lower(p);
            // A receiver's message may have changed the record since the start of the run.
            p.call(full.judge);

            Bytes::fixed(port::BEGIN).set_byte(p, 0.0);
            let wait = Self::until_start(p, counter);
            let slewed = clock.slewed(p, wait);
            let slewed = p.eval(slewed);
            Self::plan_steps(p, clock, clock.pending - slewed);
            let gained = wait - wait.fine(clock.rate) - slewed;
            let second = Self::plan_nanoseconds(p, &full.basis, gained);
            self.plan_seconds(p, &full.basis, second);
        });
    }

    /// The local time from the event until the plan's start.
    fn until_start(p: &mut Builder, counter: &Counter) -> Var {
        let start = Bytes::fixed(port::START).number(p, 4, Endian::Little);
        let ahead = p.eval(start - counter.count);
        p.set_if(ahead.negative(), ahead, ahead + WRAP);
        let one_count = p.constant(counts(1.0), REMAINDER + 32);
        let wait = p.eval(ahead * one_count + counts(latency::TIME));
        trimmed(p, wait)
    }

    /// `pending` is what the clock will have left to slew in at the start.
    fn plan_steps(p: &mut Builder, clock: &Discipline, pending: Expr) {
        let (usual, pending) = (p.constant(1e9 / f64::from(CLOCK_HZ), WORD), p.eval(pending));
        let local = trimmed(p, usual);
        let step = p.eval(local - local.fine(clock.rate));
        write(p, port::STEP, step);
        let slew_step = p.eval(step - (local * shared(r::SLEW_LIMIT)).times_sign_of(pending));
        p.clamp(slew_step, 0.0, LONGEST_STEP);
        write(p, port::SLEW_STEP, slew_step);

        let per_limit = p.divisor(shared(r::SLEW_LIMIT) + shared(r::SLEW_LIMIT).fine(TRIM));
        let duration = p.eval(per_limit.divide(pending.abs()));
        let clocks = cycles(p, duration, CLOCK_HZ);
        let clocks = p.copy(clocks);
        p.clamp(clocks, 0.0, port::LIFE_CLOCKS.into());
        write(p, port::SLEW_CLOCKS, clocks);
    }

    /// The time of day will have `gained` so much at the start. Gives the clock's whole second then.
    fn plan_nanoseconds(p: &mut Builder, basis: &Basis, gained: Expr) -> Var {
        let fraction = p.eval(basis.fraction + gained);
        let carried = p.eval((fraction - 0.5).in_format(INTEGER));
        p.set(fraction, fraction - carried.in_format(SECONDS).in_format(REMAINDER));
        let nanoseconds = p.eval(fraction.fine(p.constant(1e9, port::NANOSECOND_BITS)));
        p.clamp(nanoseconds, 0.0, 1e9 - f64::from(-port::NANOSECOND_BITS).exp2());
        write(p, port::NANOSECONDS, nanoseconds);
        p.eval(basis.second + carried)
    }

    /// Numbers the clock's `second`, and ends the plan.
    fn plan_seconds(&self, p: &mut Builder, basis: &Basis, second: Var) {
        let numbering = Numbering::current(p, basis);
        write(p, port::SECONDS, second + numbering.epoch);
        write(p, port::LEAP_AT, numbering.leap_at);

        let [utc, expected] = [numbering, self.numbering].map(|it| it.utc(p, second));
        let (flags, is_utc) = (p.starting_at(port::VALID.into(), INTEGER), CLOCK.any(p, UTC_VALID));
        for doubt in
            [!is_utc, self.has_stepped.is_raised(), utc.negative(), utc.above(LAST_SECOND), !utc.equals(expected)]
        {
            p.set_if(doubt, flags, 0.0);
        }
        p.set_if(numbering.leap.above(0.0), flags, flags + port::INSERT);
        p.set_if(numbering.leap.negative(), flags, flags + port::OMIT);
        Bytes::fixed(port::FLAGS).set_byte(p, flags);
        self.numbering.set(p, numbering);
        self.has_stepped.lower(p);
    }
}
