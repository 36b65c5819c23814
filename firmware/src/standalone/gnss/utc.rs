//! Decides which second of UTC each pulse is, and whether the receiver can know that yet.
//!
//! The filter counts pulses, and knows no leap seconds. UTC is its time plus `EPOCH`.

use tckf_abi::basis::date;
use tckf_abi::fields;
use tckf_abi::gnss::{EARLIEST, LEAP_BROADCAST, receiver};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Flag, Label, Value, Var, shared};

use super::super::basis::{self, Basis, DATE};
use super::super::calendar::{DAY, Date};
use super::super::{has_option, takes_pulses};
use super::RECEIVER;
use crate::INTEGER;

/// The seconds of fix that the receiver needs before its count of leap seconds is sure.
const LEAP_WAIT: Var = shared(r::LEAP_WAIT);
/// TAI less GPS time, in seconds.
const GPS_OFFSET: f64 = 19.0;
/// The labels of this many pulses in a row must agree.
const AGREEING: f64 = 4.0;
/// Or of this many, to put the time back by the few seconds that late sentences would.
const AGREEING_IF_BEHIND: f64 = 60.0;
const LATEST: f64 = 3.0;
/// This many in a row that disagree with the board take its date away.
const DISAGREEING: f64 = 2.0;
const ROLLOVER: f64 = 1024.0 * 7.0 * DAY;
/// A leap second is broadcast months ahead, so word that none is coming holds for this long.
const NOTICE: f64 = 28.0 * DAY;

pub(super) struct Utc {
    /// The last pulse that had a label, the epoch that this implied, and how many in a row have.
    last_pulse: Var,
    pub(super) candidate: Var,
    agreed: Var,
    disagreed: Var,
    /// The board has had a date from these pulses.
    has_history: Flag,
}

/// A time that the receiver has given for the last pulse.
#[derive(Clone, Copy)]
pub(super) struct Stated {
    pub(super) date: Date,
    /// 1 if it falls just short of the pulse's second, and otherwise 0.
    pub(super) short_by: Var,
}

impl Utc {
    pub(super) fn new(p: &mut Builder) -> Self {
        p.preset(LEAP_WAIT, LEAP_BROADCAST);
        let [last_pulse, candidate, agreed, disagreed] = [(); 4].map(|()| p.state(INTEGER));
        Self { last_pulse, candidate, agreed, disagreed, has_history: p.stored_flag() }
    }

    pub(super) fn forget(&self, p: &mut Builder) {
        RECEIVER.clear(p, receiver::LABELLED);
        p.set(self.agreed, 0.0);
        self.has_history.lower(p);
    }

    /// Whether the last few labels have agreed with each other.
    pub(super) fn is_steady(&self) -> Condition {
        !self.agreed.below(AGREEING)
    }

    /// A receiver that has no fix, or is silent, may have restarted with its firmware's count.
    pub(super) fn wait(p: &mut Builder, elapsed: Var) {
        let heard = p.and(RECEIVER.0, receiver::TALKING | receiver::FIX);
        p.set(LEAP_WAIT, LEAP_WAIT - elapsed);
        p.at_least(LEAP_WAIT, 0.0);
        p.set_if(heard.below(receiver::TALKING | receiver::FIX), LEAP_WAIT, LEAP_BROADCAST);
        let is_vouched_for = has_option(p, fields::mode::TRUST_LEAP_COUNT);
        p.set_if(is_vouched_for, LEAP_WAIT, 0.0);
    }

    /// Takes a message's word on whether the receiver knows the count. `doubt` is that message's flag.
    pub(super) fn confirm(p: &mut Builder, doubt: u8, is_known: Condition) {
        RECEIVER.assign(p, doubt, !is_known.clone());
        p.set_if(is_known, LEAP_WAIT, 0.0);
    }

    /// Takes the receiver's word on the time of `pulse`, and leaves by `done`.
    pub(super) fn hear(
        &self,
        p: &mut Builder,
        basis: &Basis,
        stated: Stated,
        (pulse, is_crowded): (Var, Condition),
        done: Label,
    ) {
        let (has_fix, margin) = (RECEIVER.any(p, receiver::FIX), stated.date.margin(p));
        for reason in [!has_fix, margin.negative(), pulse.equals(self.last_pulse)] {
            p.jump_if(reason, done);
        }
        RECEIVER.assign(p, receiver::CROWDED, is_crowded.clone());
        p.jump_if(is_crowded, done);
        p.set(self.last_pulse, pulse);
        let (of_day, midnight) = (stated.date.second_of_day(p), stated.date.midnight(p));
        let label = p.copy(midnight + of_day + stated.short_by);
        RECEIVER.assign(p, receiver::ROLLED_OVER, label.below(EARLIEST as f64));
        (0..3).for_each(|_| p.set_if(label.below(EARLIEST as f64), label, label + ROLLOVER));
        let (implied, epoch) = (p.eval(label - pulse), basis::epoch(p));
        let behind = p.eval(epoch - implied);
        // Trust that began in a day's last seconds would come too late to heed a leap second.
        let is_unsure = RECEIVER.any(p, receiver::UTC_UNKNOWN | receiver::LEAPS_UNKNOWN);
        p.when_any([is_unsure, (DAY - of_day - stated.short_by).below(3.0)], |p| {
            p.set(self.agreed, 0.0);
            p.jump(done);
        });
        p.when(!implied.equals(self.candidate), |p| p.set(self.agreed, 0.0));
        p.set(self.candidate, implied);
        p.set(self.agreed, self.agreed + 1.0);
        p.when(LEAP_WAIT.above(0.0), |p| {
            // The board's own UTC, from before or from the other source, bears the count out while it is good.
            p.when_all([behind.zero(), DATE.equals(date::UTC), basis::is_good()], |p| {
                p.set_if(self.is_steady(), LEAP_WAIT, 0.0);
                p.jump(done);
            });
            // The label that comes with the confirmation may be from before it, so that one is not enough.
            p.at_most(self.agreed, AGREEING - 2.0);
            p.jump(done);
        });
        p.when(!takes_pulses(), |p| {
            RECEIVER.assign(p, receiver::LABELLED, self.is_steady());
            p.jump(done);
        });
        self.adopt(p, basis, behind, done);
    }

    /// The last label is `behind` the board's time by so many seconds. It leaves by `done`.
    fn adopt(&self, p: &mut Builder, basis: &Basis, behind: Var, done: Label) {
        let is_leap = p.flag_of(behind.abs().below(2.0));
        is_leap.lower_if(p, !DATE.equals(date::TAI));
        p.set(self.disagreed, self.disagreed + 1.0);
        p.when_any([behind.zero(), is_leap.is_raised()], |p| p.set(self.disagreed, 0.0));
        p.when(!self.disagreed.below(DISAGREEING), |p| {
            RECEIVER.clear(p, receiver::LABELLED);
            basis.forget_date(p);
        });
        p.jump_if(!self.is_steady(), done);
        p.when_all([self.has_history.is_raised(), !is_leap.is_raised(), behind.above(0.0)], |p| {
            p.when(!behind.above(LATEST), |p| p.jump_if(self.agreed.below(AGREEING_IF_BEHIND), done));
        });
        p.when(is_leap.is_raised(), |p| basis::move_utc(p, behind));
        basis.take_label(p, self.candidate);
        p.set(self.disagreed, 0.0);
        self.has_history.raise(p);
        RECEIVER.raise(p, receiver::LABELLED);
        p.jump(done);
    }

    /// The receiver says that the count of leap seconds since 1980 is `count`, and changes by `change` after `wait` seconds.
    pub(super) fn hear_of_leap(
        p: &mut Builder,
        basis: &Basis,
        [count, change, wait]: [Var; 3],
        knows_event: Condition,
    ) {
        p.block(|p, done| {
            let utc = basis.utc(p);
            let (is_default, is_near) = (RECEIVER.any(p, receiver::LEAPS_UNKNOWN), basis.leap.is_near(p, utc));
            // While a leap second is in doubt, the labels say whether there was one.
            for reason in [is_default, is_near, !takes_pulses(), DATE.equals(date::TAI)] {
                p.leave_if(reason, done);
            }
            let offset = p.eval(count + GPS_OFFSET);
            Basis::take_receivers_offset(p, offset);
            p.leave_if(!knows_event, done);
            p.leave_if(DATE.below(date::UTC), done);
            p.clamp(change, -1.0, 1.0);
            p.set_if(!wait.above(0.0), change, 0.0);
            basis.leap.announce(p, change, utc + wait, utc + NOTICE);
        });
    }
}
