//! The one record of what the time rests on. Every output reads it, and judges nothing by itself.
//!
//! Only a sample that the filter has accepted can better it. `docs/reference/trust.md` draws its states.

mod leap;

use tckf_abi::basis::{date, state, time_flag};
use tckf_abi::capture::mode;
use tckf_abi::gnss::clock;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Flag, Procedure, Value, Var, shared};

use super::bound::{BOUND, CLOCK};
use super::calendar::{Calendar, DAY};
use super::discipline::{Discipline, GREEN, RED};
use super::flags::Flags;
use super::gnss::Gnss;
use super::{Home, MODE};
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, REMAINDER, SECONDS};
pub(super) use leap::Leap;

pub(super) const STATE: Var = shared(r::CLOCK_STATE);
pub(super) const DATE: Var = shared(r::DATE);
pub(super) const SOURCE: Var = shared(r::TIME_SOURCE);
pub(super) const TIME_FLAGS: Flags = Flags(shared(r::TIME_FLAGS));
pub(super) const EPOCH: Var = shared(r::EPOCH);
const UTC_OFFSET: Var = shared(r::UTC_OFFSET);
const OFFSET_CHANGE: Var = shared(r::UTC_OFFSET_CHANGE);

/// A time of day before this, in 2001, was counted from power-up or from a first pulse.
const EARLIEST_DATE: f64 = 1e9;
/// A master flags a leap second for at least this long before it, and so does the board.
const LEAP_NOTICE: f64 = DAY / 2.0;

#[derive(Clone, Copy)]
pub(super) struct Basis {
    pub(super) leap: Leap,
    pub(super) calendar: Calendar,
    /// The error that the source owns up to.
    pub(super) source_error: Var,
    /// The source is a master that keeps UTC or a time of its own.
    is_off_tai: Flag,
    /// The clock's last whole second, before `EPOCH`, and the time since.
    pub(super) second: Var,
    pub(super) fraction: Var,
    home: Home,
}

/// What the master of a sample says of its time.
pub(super) struct Claim {
    /// Bits of [`time_flag`].
    pub(super) flags: Var,
    pub(super) utc_offset: Var,
    /// The best `date` that it can give: TAI if it is traceable.
    pub(super) date: Var,
    pub(super) error: Var,
}

/// Whether the error is within the bound.
pub(super) fn is_good() -> Condition {
    !STATE.below(state::HOLDOVER)
}

pub(super) fn epoch(p: &mut Builder) -> Var {
    p.eval(EPOCH.in_format(INTEGER))
}

/// TAI less UTC. A master's word is kept apart from the setting, which no frame may change.
pub(super) fn utc_offset(p: &mut Builder) -> Var {
    p.eval(UTC_OFFSET + OFFSET_CHANGE)
}

/// UTC goes back by so many seconds, and TAI runs on.
pub(super) fn move_utc(p: &mut Builder, by: Var) {
    p.set(EPOCH, EPOCH - by.in_format(SECONDS));
    let add = |offset: Var| move |p: &mut Builder| p.set(offset, offset + by);
    p.if_else(SOURCE.equals(mode::PTP), add(OFFSET_CHANGE), add(UTC_OFFSET));
}

impl Basis {
    pub(super) fn new(p: &mut Builder, home: Home) -> Self {
        Self {
            home,
            leap: Leap::new(p),
            calendar: p.quietly(Calendar::new),
            source_error: p.state(REMAINDER),
            is_off_tai: p.flag(),
            second: p.state(INTEGER),
            fraction: p.state(REMAINDER),
        }
    }

    /// The whole second of UTC that has begun.
    pub(super) fn utc(&self, p: &mut Builder) -> Var {
        let epoch = epoch(p);
        p.eval(self.second + epoch)
    }

    pub(super) fn forget_date(&self, p: &mut Builder) {
        p.set(DATE, date::NONE);
        self.leap.forget(p);
    }

    /// The receiver has said which second of UTC the filter's time zero was, and perhaps what TAI is.
    pub(super) fn take_label(&self, p: &mut Builder, epoch: Var) {
        p.set(EPOCH, epoch.in_format(SECONDS));
        p.set(DATE, date::UTC);
    }

    pub(super) fn take_receivers_offset(p: &mut Builder, offset: Var) {
        p.set(UTC_OFFSET, offset);
        p.set(OFFSET_CHANGE, 0.0);
    }

    /// The filter has accepted a sample of a source other than PTP. A receiver gives the date by its labels.
    pub(super) fn take_sample(&self, p: &mut Builder, has_receiver: Condition) {
        // A date that a CPU has written stands for as long as the time stays good, and keeps its source.
        let cpus_date = (self.home == Home::Bus).then(|| {
            let (cpus_date, is_cpus) = (p.starting_at(date::NONE.into(), INTEGER), Self::cpu_gives_the_date(p));
            p.when_all([is_cpus, is_good(), !DATE.below(date::TAI)], |p| p.set(cpus_date, DATE));
            cpus_date
        });
        p.set(SOURCE, MODE);
        p.set(self.source_error, 0.0);
        self.is_off_tai.lower(p);
        p.when(!has_receiver, |p| {
            let time = p.eval((shared(r::TIME_SECONDS) + EPOCH).in_format(INTEGER));
            p.set(DATE, date::UNTRACEABLE);
            p.set_if(time.below(EARLIEST_DATE), DATE, date::NONE);
            cpus_date.into_iter().for_each(|date| p.at_least(DATE, date));
        });
    }

    /// Whether the clock follows pulses that no receiver labels, or a CPU's own samples.
    fn cpu_gives_the_date(p: &mut Builder) -> Condition {
        let (is_cpus, has_receiver) = (p.temporary_flag(), Gnss::gives_the_date(p));
        p.when_any([mode::PULSE, mode::PAIRED].map(|mode| MODE.equals(mode)), |p| is_cpus.raise(p));
        is_cpus.lower_if(p, has_receiver);
        is_cpus.lower_if(p, !SOURCE.equals(MODE));
        is_cpus.is_raised()
    }

    /// The filter has accepted a master's sample.
    pub(super) fn take_claim(&self, p: &mut Builder, Claim { flags, utc_offset: stated, date, error }: Claim) {
        p.set(SOURCE, mode::PTP);
        p.set(self.source_error, error);
        let (flags, best) = (Flags(flags), p.copy(date));
        let is_tai = flags.any(p, time_flag::TAI);
        self.is_off_tai.assign(p, !is_tai.clone());
        p.block(|p, done| {
            let is_valid = flags.any(p, time_flag::UTC_OFFSET_VALID);
            p.leave_if(!is_tai, done);
            p.leave_if(!is_valid, done);
            let utc = p.eval(
                (shared(r::TIME_SECONDS) + EPOCH).in_format(INTEGER) + shared(r::TIME_REMAINDER).in_format(INTEGER),
            );
            let change = p.and(flags.0, time_flag::LEAP_61 | time_flag::LEAP_59);
            p.set_if(change.above(1.0), change, -1.0);
            let is_stale = self.leap.is_stale(p, &self.calendar, utc, change);
            p.when(is_stale, |p| {
                p.when(best.equals(date::TAI), |p| p.at_least(best, DATE));
                p.leave(done);
            });
            let known = utc_offset(p);
            let by = p.eval(stated - known);
            move_utc(p, by);
            // A master that is not traceable may not know of a leap second, so its silence means nothing.
            p.when_any([best.equals(date::TAI), !change.zero()], |p| {
                self.leap.announce(p, change, utc + DAY / 2.0, utc + LEAP_NOTICE);
            });
            p.set_if(best.equals(date::TAI), best, date::UTC);
        });
        p.set(DATE, best);
    }

    /// Builds the code that brings the record up to the time of an event.
    pub(super) fn judgement(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline, now: Long) -> Procedure {
        p.procedure(|p| {
            p.set(self.fraction, now.remainder - clock.shown.remainder);
            let carried = p.eval((self.fraction - 0.5).in_format(INTEGER));
            p.set(self.fraction, self.fraction - carried.in_format(SECONDS).in_format(REMAINDER));
            p.set(self.second, (now.seconds - clock.shown.seconds).in_format(INTEGER) + carried);
            Self::find_state(p, filter);
            if self.home == Home::Bus {
                let is_cpus = Self::cpu_gives_the_date(p);
                p.when(is_cpus, |p| self.leap.take_cpus_word(p, self));
            }
            self.leap.pass(p, self);
            self.show(p);
        })
    }

    fn find_state(p: &mut Builder, filter: &dyn Filter) {
        p.when(!filter.has_started(), |p| [BOUND, CLOCK.0].into_iter().for_each(|it| p.set(it, 0.0)));
        let [has_expired, is_unsettled] = [clock::EXPIRED, clock::UNSETTLED].map(|flag| CLOCK.any(p, flag));
        p.set(STATE, state::LOCKED);
        for (condition, state) in [
            (filter.is_coasting(), state::HOLDOVER),
            (has_expired, state::EXPIRED),
            (!filter.is_locked(), state::ACQUIRING),
            (is_unsettled, state::SETTLING),
            (!filter.has_started(), state::ACQUIRING),
        ] {
            p.set_if(condition, STATE, state);
        }
        // A reference that hears no receiver is its own source, whatever its time is.
        p.when(MODE.equals(mode::REFERENCE), |p| {
            p.set_if(!filter.has_started(), STATE, state::FREE_RUNNING);
            p.set_if(!shared(r::RECEIVER_MESSAGES).above(0.0), DATE, date::UNTRACEABLE);
        });
    }

    /// Sets the lights and the flags.
    fn show(&self, p: &mut Builder) {
        let lights = p.starting_at(RED.into(), INTEGER);
        for (state, shown) in [(state::FREE_RUNNING, GREEN), (state::HOLDOVER, GREEN + RED), (state::LOCKED, GREEN)] {
            p.when(STATE.equals(state), |p| p.set(lights, shown));
        }
        p.set(shared(r::LIGHTS), lights);

        let flags = p.starting_at(time_flag::TAI.into(), INTEGER);
        p.set_if(self.is_off_tai.is_raised(), flags, 0.0);
        p.when_all([is_good(), !DATE.below(date::TAI)], |p| {
            p.set(flags, flags + (time_flag::TIME_TRACEABLE | time_flag::FREQUENCY_TRACEABLE));
        });
        p.when(DATE.equals(date::UTC), |p| {
            p.set(flags, flags + time_flag::UTC_OFFSET_VALID);
            let utc = self.utc(p);
            p.when(!(self.leap.at - utc).above(LEAP_NOTICE), |p| {
                p.set_if(leap::COMING.above(0.0), flags, flags + time_flag::LEAP_61);
                p.set_if(leap::COMING.negative(), flags, flags + time_flag::LEAP_59);
            });
        });
        p.set(TIME_FLAGS.0, flags);
        let worse = p.min(STATE - state::HOLDOVER, DATE - date::UTC);
        CLOCK.assign(p, clock::UTC_VALID, !worse.negative());
    }
}
