//! Puts what the time rests on into the terms of IEEE 1588.

use tckf_abi::basis::{date, state, time_flag};
use tckf_abi::capture::mode;
use tckf_abi::network::{class, flag, profile};
use tckf_builder::{Builder, Condition, Procedure, Value, Var};

use super::super::basis::{self, DATE, SOURCE, STATE, TIME_FLAGS};
use super::super::bound::BOUND;
use super::super::discipline::Discipline;
use super::super::{MODE, standby};
use super::{has_profile, is_set};
use crate::filter::Filter;
use crate::{INTEGER, REMAINDER};

/// The codes of clockAccuracy go up from this one by factors of 4 and 2.5 in turn, as far as 10 s.
const FINEST: (u8, f64) = (0x20, 25e-9);
const ACCURACY_CODES: usize = 16;
const UNKNOWN_ACCURACY: u8 = 0xfe;
/// The offsetScaledLogVariance that ITU-T G.8275.1 gives a clock which is locked to a PRTC, and that of any other.
const LOCKED_VARIANCE: f64 = 0x4e5d as f64;
const UNKNOWN_VARIANCE: f64 = 0xffff as f64;
/// Two missed pulses are not yet a holdover, so the class changes only after this many seconds.
const MISSED: f64 = 2.5;

/// Converts between clockAccuracy and seconds.
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    /// Finds the first code that is at least `code`, and whose `limit` is at least what is given in that.
    find: Procedure,
    code: Var,
    limit: Var,
}

impl Accuracy {
    pub(super) fn new(p: &mut Builder) -> Self {
        let (code, limit) = (p.temporary(INTEGER), p.temporary(REMAINDER));
        let find = p.procedure(|p| {
            let (least_code, least_limit) = (p.copy(code), p.copy(limit));
            p.set(limit, FINEST.1);
            p.block(|p, found| {
                p.repeat(ACCURACY_CODES, |p, step| {
                    p.set(code, step + FINEST.0);
                    p.when(!code.below(least_code), |p| p.leave_if(!least_limit.above(limit), found));
                    let (is_odd, quadrupled) = (p.has_bit(step, 0), p.eval(limit * 4.0));
                    p.set(limit, (quadrupled + limit) * 0.5);
                    p.set_if(!is_odd, limit, quadrupled);
                });
                p.set(code, UNKNOWN_ACCURACY);
            });
        });
        Self { find, code, limit }
    }

    pub(super) fn seconds(&self, p: &mut Builder, code: Var) -> Var {
        p.set(self.code, code);
        p.set(self.limit, 0.0);
        p.call(self.find);
        self.limit
    }

    fn code(&self, p: &mut Builder, seconds: Var) -> Var {
        p.set(self.code, 0.0);
        p.set(self.limit, seconds);
        p.call(self.find);
        self.code
    }
}

/// What the board would announce.
pub(super) struct Quality {
    pub(super) class: Var,
    pub(super) accuracy: Var,
    pub(super) variance: Var,
    /// Bits of [`time_flag`].
    pub(super) flags: Var,
    /// The clock has no date, or will step.
    pub(super) is_unset: Condition,
}

impl Quality {
    pub(super) fn assess(p: &mut Builder, filter: &dyn Filter, clock: &Discipline, codes: &Accuracy) -> Self {
        let [class, accuracy, variance] = [class::DEFAULT.into(), UNKNOWN_ACCURACY.into(), UNKNOWN_VARIANCE]
            .map(|value| p.starting_at(value, INTEGER));
        // A board that only passes PTP's time on must yield when a master comes back.
        let flags = p.and(TIME_FLAGS.0, !(time_flag::TIME_TRACEABLE | time_flag::FREQUENCY_TRACEABLE));
        p.when_all([!DATE.below(date::TAI), !SOURCE.equals(mode::PTP)], |p| {
            p.set(flags, TIME_FLAGS.0);
            let can_follow = standby::exists(p);
            p.when(STATE.equals(state::EXPIRED), |p| {
                p.set(class, class::DEGRADED);
                p.set_if(can_follow, class, class::DEGRADED_FOLLOWER);
                let is_telecom = has_profile(p, profile::TELECOM);
                p.when(is_telecom, |p| p.set(class, class::DEGRADED_TELECOM));
            });
            p.when(basis::is_good(), |p| {
                p.set(class, class::HOLDOVER);
                p.when(!filter.coasted().above(MISSED), |p| {
                    p.set(class, class::LOCKED);
                    p.set(variance, LOCKED_VARIANCE);
                });
            });
            p.when(class.below(class::DEFAULT), |p| {
                let code = codes.code(p, BOUND);
                p.set(accuracy, code);
            });
        });
        let serves = is_set(p, flag::SERVE_PTP);
        p.set_if(!serves, class, class::FOLLOWER_ONLY);

        let unset = p.flag_of(!DATE.above(date::NONE));
        p.when(!MODE.equals(mode::REFERENCE), |p| unset.raise_if(p, !clock.has_locked()));
        Self { class, accuracy, variance, flags, is_unset: unset.is_raised() }
    }
}
