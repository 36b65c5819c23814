//! Decides which second of UTC each pulse is.
//!
//! The filter counts pulses, and knows no leap seconds. UTC is its time plus `EPOCH`, so that is all that changes here.

use tckf_abi::gnss::{EARLIEST, receiver};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Flag, Label, Value, Var, shared};

use super::RECEIVER;
use super::calendar::{DAY, Date, divide};
use crate::{INTEGER, SECONDS};

const EPOCH: Var = shared(r::EPOCH);
const UTC_OFFSET: Var = shared(r::UTC_OFFSET);
/// TAI less GPS time, in seconds.
const GPS_OFFSET: f64 = 19.0;
/// The labels of this many pulses in a row must agree.
const AGREEING: f64 = 4.0;
/// Or of this many, to put the time back by the few seconds that late sentences would.
const AGREEING_IF_BEHIND: f64 = 60.0;
const LATEST: f64 = 3.0;
/// This many in a row that disagree with the board make its time invalid.
const DISAGREEING: f64 = 2.0;
const ROLLOVER: f64 = 1024.0 * 7.0 * DAY;
/// A leap second is broadcast months ahead, so word that none is coming holds for this long.
const NOTICE: f64 = 28.0 * DAY;
/// The wait for a leap second is counted on the local oscillator, and may be this far off.
const LEAP_TOLERANCE: f64 = 3600.0;

pub(super) struct Utc {
    /// The last pulse that had a label, the epoch that this implied, and how many in a row have.
    last_pulse: Var,
    candidate: Var,
    agreed: Var,
    disagreed: Var,
    /// `EPOCH` is one that was trusted, and no leap second can have come since.
    has_history: Flag,
    /// The local second of the coming leap, or else that until which there will be none.
    leap_at: Var,
}

fn epoch(p: &mut Builder) -> Var {
    p.eval(EPOCH.in_format(INTEGER))
}

impl Utc {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self {
            last_pulse: p.state(INTEGER),
            candidate: p.state(INTEGER),
            agreed: p.state(INTEGER),
            disagreed: p.state(INTEGER),
            has_history: p.stored_flag(),
            leap_at: p.state(INTEGER),
        }
    }

    pub(super) fn forget(&self, p: &mut Builder) {
        RECEIVER.clear(p, receiver::LABELLED);
        p.set(self.agreed, 0.0);
        self.has_history.lower(p);
    }

    /// Takes the receiver's word that `pulse` was at `date`, and leaves by `done`.
    pub(super) fn hear(&self, p: &mut Builder, date: Date, pulse: Var, is_crowded: Condition, done: Label) {
        let has_fix = RECEIVER.any(p, receiver::FIX);
        p.jump_if(!has_fix, done);
        let is_unsure = RECEIVER.any(p, receiver::UTC_UNKNOWN | receiver::LEAPS_UNKNOWN);
        p.when(is_unsure, |p| {
            p.set(self.agreed, 0.0);
            p.jump(done);
        });
        let margin = date.margin(p);
        p.jump_if(margin.negative(), done);
        p.jump_if(pulse.equals(self.last_pulse), done);
        RECEIVER.assign(p, receiver::CROWDED, is_crowded.clone());
        p.jump_if(is_crowded, done);
        p.set(self.last_pulse, pulse);
        // Trust that began in a day's last seconds would come too late to heed a leap second.
        let (of_day, midnight) = (date.second_of_day(p), date.midnight(p));
        p.jump_if((DAY - of_day).below(3.0), done);

        let label = p.copy(midnight + of_day);
        RECEIVER.assign(p, receiver::ROLLED_OVER, label.below(EARLIEST as f64));
        (0..3).for_each(|_| p.set_if(label.below(EARLIEST as f64), label, label + ROLLOVER));
        let (implied, epoch) = (p.eval(label - pulse), epoch(p));
        p.when(!implied.equals(self.candidate), |p| p.set(self.agreed, 0.0));
        p.set(self.candidate, implied);
        p.set(self.agreed, self.agreed + 1.0);

        let behind = p.eval(epoch - implied);
        p.set(self.disagreed, self.disagreed + 1.0);
        p.when(behind.zero(), |p| p.set(self.disagreed, 0.0));
        p.when(!self.disagreed.below(DISAGREEING), |p| RECEIVER.clear(p, receiver::LABELLED));
        p.jump_if(self.agreed.below(AGREEING), done);
        p.when(self.has_history.is_raised(), |p| {
            let may_be_late = p.min(LATEST + 1.0 - behind, behind).above(0.0);
            p.when(may_be_late, |p| p.jump_if(self.agreed.below(AGREEING_IF_BEHIND), done));
        });
        p.set(EPOCH, implied.in_format(SECONDS));
        p.set(self.disagreed, 0.0);
        self.has_history.raise(p);
        RECEIVER.raise(p, receiver::LABELLED);
        p.jump(done);
    }

    /// The receiver says that the count of leap seconds since 1980 is `count`, and changes by `change` after `wait` seconds.
    pub(super) fn announce_leap(&self, p: &mut Builder, [count, change, wait]: [Var; 3], local_seconds: Var) {
        let (leap, now) = (shared(r::COMING_LEAP), p.eval(local_seconds.in_format(INTEGER)));
        // Around the event itself, word of it could make it happen twice.
        let distance = p.choose(!change.abs().above(0.0), 60.0, wait.abs());
        p.when(distance.above(5.0), |p| {
            let is_default = RECEIVER.any(p, receiver::LEAPS_UNKNOWN);
            p.set_if(!is_default, UTC_OFFSET, count + GPS_OFFSET);
            p.set(leap, change);
            p.clamp(leap, -1.0, 1.0);
            p.set_if(wait.negative(), leap, 0.0);
            p.set(self.leap_at, now + NOTICE);
            p.set_if(leap.abs().above(0.0), self.leap_at, now + wait);
        });
    }

    /// The date of the filter's whole `second`, which has just begun. This is where leap seconds happen.
    pub(super) fn begin_second(&self, p: &mut Builder, second: Var, local_seconds: Var) -> Date {
        let (leap, epoch) = (shared(r::COMING_LEAP), epoch(p));
        let (time, wait) = (p.copy(second + epoch), p.eval(self.leap_at - local_seconds.in_format(INTEGER)));
        let (inserted, is_labelled) = (p.starting_at(0.0, INTEGER), RECEIVER.any(p, receiver::LABELLED));
        p.when(!leap.zero(), |p| {
            // A second is inserted at midnight, and the one before midnight is the one that is left out.
            let due = p.choose(leap.negative(), time + 1.0, time);
            let of_day = divide(p, due, DAY).1;
            p.when(wait.below(-LEAP_TOLERANCE), |p| p.set(leap, 0.0));
            p.when_all([is_labelled, of_day.zero(), !wait.abs().above(LEAP_TOLERANCE)], |p| {
                p.set(time, time - leap);
                p.set(EPOCH, EPOCH - leap.in_format(SECONDS));
                p.set(UTC_OFFSET, UTC_OFFSET + leap);
                p.set_if(leap.above(0.0), inserted, 1.0);
                p.set(leap, 0.0);
                p.set(self.agreed, 0.0);
            });
        });
        let date = Date::of(p, time);
        p.set(date.second, date.second + inserted);

        // With no word from the receiver, June and December may end with a leap second.
        let of_day = date.second_of_day(p);
        p.when_all([(DAY - of_day).equals(1.0), leap.zero(), !wait.above(0.0)], |p| {
            let month_and_day = p.eval(date.month * 32.0 + date.day);
            let last_days = [(6.0, 30.0), (12.0, 31.0)].map(|(month, day)| month_and_day.equals(month * 32.0 + day));
            p.when_any(last_days, |p| self.forget(p));
        });
        date
    }
}
