//! With a receiver and PTP both, measures the one that is not followed, and decides when to go over to it.

use tckf_abi::basis::{date, other, state};
use tckf_abi::capture::mode;
use tckf_abi::fields;
use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Flag, Value, Var, shared};

use super::basis::{self, Basis, DATE, STATE};
use super::bound::BOUND;
use super::discipline::Discipline;
use super::{MODE, has_option};
use crate::filter::Filter;
use crate::long::Long;
use crate::measurement::{T1, T2, T3, T4};
use crate::{INTEGER, REMAINDER};

const OTHER: Var = shared(r::OTHER_SOURCE);
const DIFFERENCE: Var = shared(r::SOURCE_DIFFERENCE);
const CHANGES: Var = shared(r::SOURCE_CHANGES);

/// This many measurements in a row settle whether it agrees.
const RUN: f64 = 4.0;
/// A source has failed when this many of its samples in a row were missing or rejected. The filter would step at five.
const MISSES: f64 = 2.0;
/// A measurement may be this many times the usual change between two away from what the bounds allow.
const SCATTERS: f64 = 3.0;
const LEAST_SCATTER: f64 = 5e-9;
/// A larger change is a step of the clock or of the source.
const MOST_SCATTER: f64 = 1e-4;
/// After a change, the new source has this many seconds to give the date.
const GRACE: f64 = 30.0;

#[derive(Clone, Copy)]
pub(super) struct Standby {
    on_backup: Flag,
    /// The clock's time has come from the preferred source, so one that now differs from it has moved.
    knows_preferred: Flag,
    /// By how much the backup was off when the board went over to it.
    pub(super) backups_error: Var,
    misses: Var,
    until_silent: Var,
    grace: Var,
    /// The last measurement, and the usual change from one to the next.
    last: Var,
    scatter: Var,
    /// The measurements in a row that have agreed, or less those that have not.
    run: Var,
}

/// A measurement of the source that is not followed.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    /// Its time less the clock's.
    pub(super) difference: Var,
    /// The error that it owns up to, and the date that it can give.
    pub(super) error: Var,
    pub(super) date: Var,
    /// The next is overdue after this long.
    pub(super) patience: Var,
}

impl Reading {
    pub(super) fn temporary(p: &mut Builder) -> Self {
        let [difference, error, patience] = [(); 3].map(|()| p.temporary(REMAINDER));
        Self { difference, error, date: p.temporary(INTEGER), patience }
    }

    /// Takes the difference from the exchange in the sample's registers.
    pub(super) fn take_exchange(&self, p: &mut Builder, clock: &Discipline, now: Long) {
        let [out, back] = [(T1, T2), (T4, T3)].map(|(theirs, local)| {
            let own = clock.time_at(p, now, local);
            p.eval(theirs.minus(own))
        });
        p.set(self.difference, out * 0.5 + back * 0.5 + shared(r::ASYMMETRY));
        p.set_if(shared(r::KIND).below(kind::TWO_WAY), self.difference, out);
    }
}

pub(super) fn exists(p: &mut Builder) -> Condition {
    has_option(p, fields::mode::BACKUP)
}

impl Standby {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [backups_error, until_silent, grace, last, scatter] = [(); 5].map(|()| p.state(REMAINDER));
        let ([on_backup, knows_preferred], [misses, run]) =
            ([(); 2].map(|()| p.flag()), [(); 2].map(|()| p.state(INTEGER)));
        Self { on_backup, knows_preferred, backups_error, misses, until_silent, grace, last, scatter, run }
    }

    /// At the start of every event. From here on, the mode is that of the source which is followed.
    pub(super) fn wait(&self, p: &mut Builder, elapsed: Var) {
        p.set_if(self.on_backup.is_raised(), MODE, f64::from(mode::PULSE + mode::PTP) - MODE);
        [self.until_silent, self.grace].into_iter().for_each(|countdown| p.set(countdown, countdown - elapsed));
        let exists = exists(p);
        p.when_all([exists, self.until_silent.negative()], |p| p.set(OTHER, other::SILENT));
    }

    /// After each sample of the source that is followed.
    pub(super) fn note_sample(&self, p: &mut Builder, filter: &dyn Filter) {
        p.set(self.misses, self.misses + 1.0);
        p.set_if(!filter.is_coasting(), self.misses, 0.0);
        p.when_all([STATE.equals(state::LOCKED), !DATE.below(date::TAI), !self.on_backup.is_raised()], |p| {
            self.knows_preferred.raise(p);
        });
    }

    fn compare(&self, p: &mut Builder, Reading { difference, error, patience, .. }: Reading) {
        let change = p.abs(difference - self.last);
        p.set(self.last, difference);
        p.set(self.until_silent, patience);
        p.when(OTHER.below(other::MEASURING), |p| {
            p.set(OTHER, other::MEASURING);
            [self.run, self.scatter, change].into_iter().for_each(|it| p.set(it, 0.0));
        });
        // One jump is no scatter.
        let usual = p.eval(self.scatter * SCATTERS + LEAST_SCATTER);
        p.when(self.scatter.above(0.0), |p| p.at_most(change, usual));
        p.at_most(change, MOST_SCATTER);
        p.follow(self.scatter, change, 1.0 / RUN);
        p.follow(DIFFERENCE, difference, 1.0 / RUN);
        let has_jumped = p.abs(difference - DIFFERENCE).above(usual);
        p.set_if(has_jumped, DIFFERENCE, difference);

        let side = p.starting_at(1.0, INTEGER);
        p.set_if(difference.abs().above(BOUND + error + usual), side, -1.0);
        p.set_if(self.run.times_sign_of(side).negative(), self.run, 0.0);
        p.set(self.run, self.run + side);
        p.clamp(self.run, -RUN, RUN);
        p.set_if(!self.run.below(RUN), OTHER, other::AGREES);
        p.set_if(!self.run.above(-RUN), OTHER, other::DISAGREES);
    }

    /// Takes a measurement, and perhaps goes over. If the clock is then to be set anew, it builds `start_over` too.
    pub(super) fn hear(
        &self,
        p: &mut Builder,
        (filter, basis): (&dyn Filter, &Basis),
        reading: Reading,
        start_over: impl FnOnce(&mut Builder),
    ) {
        self.compare(p, reading);
        p.block(|p, stay| {
            p.leave_if(self.run.abs().below(RUN), stay);
            let own = p.min(DATE, date::TAI);
            let (is_better, is_preferred) = (reading.date.above(own), p.flag_of(self.on_backup.is_raised()));
            is_preferred.lower_if(p, reading.date.below(own));
            let [smooth, rough] = [(); 2].map(|()| p.label());
            p.when_all([self.run.above(0.0), basis::is_good(), DATE.above(date::NONE)], |p| {
                // A holdover that is still traceable is better than a master that is not.
                p.leave_if(reading.date.below(own), stay);
                [is_better.clone(), is_preferred.is_raised(), !self.misses.below(MISSES)]
                    .into_iter()
                    .for_each(|reason| p.jump_if(reason, smooth));
                p.leave(stay);
            });
            p.leave_if(self.grace.above(0.0), stay);
            p.jump_if(is_better, rough);
            p.when(!basis::is_good(), |p| {
                p.leave_if(self.misses.below(MISSES), stay);
                p.leave_if(STATE.equals(state::SETTLING), stay);
                self.knows_preferred.lower(p);
                p.jump(rough);
            });
            is_preferred.lower_if(p, self.knows_preferred.is_raised());
            p.leave_if(!is_preferred.is_raised(), stay);

            p.block(|p, changed| {
                p.place(rough);
                filter.start_over(p);
                basis.forget_date(p);
                start_over(p);
                p.set(DIFFERENCE, 0.0);
                p.leave(changed);
                p.place(smooth);
                filter.change_source(p, self.scatter, DIFFERENCE);
            });
            self.change(p);
        });
    }

    fn change(&self, p: &mut Builder) {
        p.set(self.backups_error, DIFFERENCE.abs());
        p.set_if(self.on_backup.is_raised(), self.backups_error, 0.0);
        let was_on_backup = p.remember(self.on_backup.is_raised());
        self.on_backup.assign(p, !was_on_backup);
        p.set(CHANGES, CHANGES + 1.0);
        p.set(self.grace, GRACE);
        p.set(self.misses, 0.0);
        p.set(OTHER, other::SILENT);
    }
}
