//! What the board may claim for its time, in the terms of IEEE 1588. NTP's claims are made from these.

use tckf_abi::capture::mode;
use tckf_abi::gnss::{clock, receiver};
use tckf_abi::network::{class, flag};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Value, Var, shared};

use super::super::MODE;
use super::super::bound::CLOCK;
use super::super::discipline::{Discipline, GREEN};
use super::super::gnss::{DAY, RECEIVER, divide};
use super::is_set;
use super::timebase::Timebase;
use crate::filter::Filter;
use crate::{INTEGER, REMAINDER};

/// The bits of a message's second byte of flags.
pub(super) mod time_flag {
    pub(in super::super) const LEAP_61: u8 = 1;
    pub(in super::super) const LEAP_59: u8 = 2;
    pub(in super::super) const UTC_OFFSET_VALID: u8 = 4;
    pub(in super::super) const TAI: u8 = 8;
    pub(in super::super) const TIME_TRACEABLE: u8 = 0x10;
    pub(in super::super) const FREQUENCY_TRACEABLE: u8 = 0x20;
}

pub(super) const BOUND: Var = shared(r::ERROR_BOUND);
/// The codes of clockAccuracy go up from this one by factors of 4 and 2.5 in turn, as far as 10 s.
const FINEST: (u8, f64) = (0x20, 25e-9);
const ACCURACY_CODES: usize = 16;
const UNKNOWN_ACCURACY: u8 = 0xfe;
/// Two missed pulses are not yet a holdover, so the class changes only after this many seconds.
const MISSED: f64 = 2.5;
/// A leap second is flagged for this long before it.
const LEAP_NOTICE: f64 = DAY / 2.0;

pub(super) struct Quality {
    pub(super) class: Var,
    pub(super) accuracy: Var,
    /// Bits of [`time_flag`].
    pub(super) flags: Var,
    /// The clock has yet to be set by its source, and will step.
    pub(super) is_unset: Condition,
    /// The clock is locked, or in holdover within its limit.
    pub(super) is_trusted: Condition,
    pub(super) second: Var,
    pub(super) second_of_day: Var,
}

impl Quality {
    pub(super) fn assess(p: &mut Builder, filter: &dyn Filter, clock: &Discipline, timebase: &Timebase) -> Self {
        let second = timebase.second(p);
        let second_of_day = divide(p, second, DAY).1;
        let green = p.and(shared(r::LIGHTS), GREEN);
        p.set_if(!BOUND.above(0.0), green, 0.0);
        let [class, accuracy, flags] =
            [class::DEFAULT, UNKNOWN_ACCURACY, time_flag::TAI].map(|value| p.starting_at(value.into(), INTEGER));

        let (is_labelled, has_expired) = (RECEIVER.any(p, receiver::LABELLED), CLOCK.any(p, clock::EXPIRED));
        p.when(is_labelled.clone(), |p| {
            p.set(flags, time_flag::TAI | time_flag::UTC_OFFSET_VALID);
            p.set_if(has_expired, class, class::DEGRADED);
            p.when(green.above(0.0), |p| {
                p.set(class, class::LOCKED);
                p.set_if(filter.coasted().above(MISSED), class, class::HOLDOVER);
                p.set(flags, flags + (time_flag::TIME_TRACEABLE | time_flag::FREQUENCY_TRACEABLE));
            });
            p.when(class.below(class::DEFAULT), |p| Self::find_accuracy(p, accuracy));
            p.when(!second_of_day.below(DAY - LEAP_NOTICE), |p| {
                p.set_if(shared(r::COMING_LEAP).above(0.0), flags, flags + time_flag::LEAP_61);
                p.set_if(shared(r::COMING_LEAP).negative(), flags, flags + time_flag::LEAP_59);
            });
        });
        let serves = is_set(p, flag::SERVE_PTP);
        p.set_if(!serves, class, class::FOLLOWER_ONLY);

        let unset = p.temporary_flag();
        let is_talking = RECEIVER.any(p, receiver::TALKING);
        p.when(MODE.below(mode::REFERENCE), |p| unset.raise_if(p, !clock.has_locked()));
        p.when(!is_labelled, |p| unset.raise_if(p, is_talking));
        Self {
            class,
            accuracy,
            flags,
            is_unset: unset.is_raised(),
            is_trusted: green.above(0.0),
            second,
            second_of_day,
        }
    }

    fn find_accuracy(p: &mut Builder, code: Var) {
        let limit = p.starting_at(FINEST.1, REMAINDER);
        p.block(|p, found| {
            p.repeat(ACCURACY_CODES, |p, step| {
                p.set(code, step + FINEST.0);
                p.leave_if(!BOUND.above(limit), found);
                let (is_odd, quadrupled) = (p.has_bit(step, 0), p.eval(limit * 4.0));
                p.set(limit, (quadrupled + limit) * 0.5);
                p.set_if(!is_odd, limit, quadrupled);
            });
            p.set(code, UNKNOWN_ACCURACY);
        });
    }
}
