//! Makes an announced leap second, whatever the source, and notices one that may have been missed.

use tckf_abi::basis::date;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Expr, Value, Var, shared};

use super::super::calendar::{Calendar, DAY, divide};
use super::{Basis, DATE, move_utc};
use crate::INTEGER;

pub(super) const COMING: Var = shared(r::COMING_LEAP);
/// For this many seconds around the event, word of it could make it happen twice or not at all.
const NEAR: f64 = 5.0;
/// A master may go on flagging a leap second after it, and only then change its offset.
const STALE: f64 = DAY / 4.0;
/// The longest time between two judgements.
const LOOK_AHEAD: f64 = 0.25;

/// Its times are seconds of UTC.
#[derive(Clone, Copy)]
pub(in super::super) struct Leap {
    /// The midnight of the coming leap second, or of the last.
    pub(in super::super) at: Var,
    /// The source would have told of one before this.
    none_until: Var,
    /// The filter's time of the last second that was inserted.
    pub(in super::super) inserted: Var,
}

impl Leap {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { at: p.state(INTEGER), none_until: p.state(INTEGER), inserted: p.state_at(-1.0, INTEGER) }
    }

    pub(super) fn forget(&self, p: &mut Builder) {
        [COMING, self.none_until].into_iter().for_each(|it| p.set(it, 0.0));
    }

    /// Whether the event is at most this many seconds from `utc`.
    pub(in super::super) fn is_within(&self, p: &mut Builder, seconds: f64, utc: Var) -> Condition {
        !p.abs(utc - self.at).above(seconds)
    }

    pub(in super::super) fn is_near(&self, p: &mut Builder, utc: Var) -> Condition {
        self.is_within(p, NEAR, utc)
    }

    /// Whether a master's word of this `change`, and its offset, may be about a leap second that has just been.
    pub(super) fn is_stale(&self, p: &mut Builder, calendar: &Calendar, utc: Var, change: Var) -> Condition {
        let is_near = self.is_near(p, utc);
        let stale = p.flag_of(is_near);
        p.when(!change.zero(), |p| {
            let of_day = divide(p, utc, DAY).1;
            // On a month's last day, a flag may stand from the start.
            p.when(of_day.below(STALE), |p| {
                let tomorrow = calendar.date_of(p, utc + DAY);
                stale.raise_if(p, tomorrow.day.above(1.0));
            });
        });
        stale.is_raised()
    }

    /// Takes the source's word that UTC changes so at the midnight nearest to `around`, and not otherwise before `none_until`.
    pub(in super::super) fn announce(&self, p: &mut Builder, change: Var, around: Expr, none_until: Expr) {
        p.set(COMING, change);
        p.set(self.none_until, none_until);
        p.when(!change.zero(), |p| {
            let later = p.eval(around + DAY / 2.0);
            let excess = divide(p, later, DAY).1;
            p.set(self.at, later - excess);
        });
    }

    /// A CPU announces one by writing `COMING_LEAP`, and means the next midnight.
    pub(super) fn take_cpus_word(&self, p: &mut Builder, basis: &Basis) {
        p.when(!COMING.zero(), |p| {
            p.clamp(COMING, -1.0, 1.0);
            let utc = basis.utc(p);
            let is_near = self.is_near(p, utc);
            p.when(!is_near, |p| self.announce(p, COMING, utc + DAY / 2.0, utc.into()));
        });
    }

    /// The second of UTC from which on the coming one changes the count. A second is inserted at midnight, and the one
    /// before midnight is the one that is left out.
    pub(in super::super) fn due(&self, p: &mut Builder) -> Var {
        p.choose(COMING.negative(), self.at - 1.0, self.at)
    }

    pub(super) fn pass(&self, p: &mut Builder, basis: &Basis) {
        let utc = basis.utc(p);
        p.block(|p, done| {
            p.when(!COMING.zero(), |p| {
                let due = self.due(p);
                p.leave_if(utc.below(due), done);
                p.set_if(COMING.above(0.0), self.inserted, basis.second - (utc - due));
                move_utc(p, COMING);
                p.set(COMING, 0.0);
                p.set(self.none_until, self.at + DAY);
                p.leave(done);
            });
            // With no word, June and December may end with one.
            p.leave_if(!DATE.equals(date::UTC), done);
            p.leave_if(self.none_until.above(utc), done);
            let next = p.choose(basis.fraction.above(1.0 - LOOK_AHEAD), utc + 2.0, utc + 1.0);
            let of_day = divide(p, next, DAY).1;
            p.leave_if(!of_day.zero(), done);
            let tomorrow = basis.calendar.date_of(p, next);
            p.leave_if(tomorrow.day.above(1.0), done);
            p.when_any([1.0, 7.0].map(|month| tomorrow.month.equals(month)), |p| p.set(DATE, date::TAI));
        });
    }
}
