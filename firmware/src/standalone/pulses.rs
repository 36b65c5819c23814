//! Gives each pulse of a train its time, and notices those that are missing or spurious.

use tckf_abi::Target;
use tckf_abi::gnss::DEFAULT_FILTER_CYCLES;
use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Expr, Flag, Label, Value, Var, shared};

use super::gnss::Gnss;
use super::{PERIOD, STAMP};
use crate::filter::Filter;
use crate::long::Long;
use crate::measurement::{T1, T2};
use crate::offset::OFFSET;
use crate::{INTEGER, REMAINDER};

const SPURIOUS: Var = shared(r::SPURIOUS);
/// The share of a period by which a pulse may be off. It allows for a skew of 1% before that is known.
const WINDOW: f64 = 1.0 / 64.0;
/// A receiver's pulse has ended, and has rung, after this many seconds.
const RINGING: f64 = 0.75;

pub(super) struct Pulses {
    /// The reference time of the next pulse. The first is at zero.
    due: Long,
    /// The last pulse outside the window, and how many such have come a period apart.
    stray: Long,
    regular: Var,
    /// The basic engine has no room for this.
    watch: Option<Watch>,
}

/// What tells a train from its ringing, and a new train from the old.
#[derive(Clone, Copy)]
struct Watch {
    /// The time from `stray` to the last edge since.
    extra: Var,
    /// Raised from the first pulse of a train at another phase until the filter has accepted one.
    moved: Flag,
}

impl Pulses {
    pub(super) fn new(p: &mut Builder) -> Self {
        let due = Long::state(p);
        let stray = Long::state(p);
        let regular = p.stored_integer(0, 0..=3);
        let watch = (p.target() == Target::Extended).then(|| {
            p.preset(shared(r::EDGE_0_FILTER), DEFAULT_FILTER_CYCLES.into());
            Watch { extra: p.state_at(-1.0, REMAINDER), moved: p.stored_flag() }
        });
        Self { due, stray, regular, watch }
    }

    /// How long after the pulse that is due this event came. Leaves that pulse in the sample.
    fn late_by(&self, p: &mut Builder) -> Var {
        T1.set(p, self.due);
        p.set(T2.seconds, STAMP.seconds - self.due.seconds);
        p.set(T2.remainder, STAMP.remainder - self.due.remainder);
        let skew = p.eval(shared(r::SKEW).in_format(REMAINDER));
        p.clamp(skew, -WINDOW, WINDOW);
        p.eval(T2.minus(OFFSET) - skew.fine(PERIOD))
    }

    /// Jumps to `feed` with a sample if this edge is the pulse that is due, or the third of a
    /// train at another phase.
    pub(super) fn hear(&self, p: &mut Builder, filter: &dyn Filter, gnss: Option<&Gnss>, feed: Label) {
        p.block(|p, done| {
            if let Some(watch) = self.watch {
                // A run from before the fix must not go on after it, or ringing that fell in step would pass for the pulse.
                let has_no_fix = Gnss::has_no_fix(p);
                p.when(!filter.has_started(), |p| {
                    p.when(has_no_fix, |p| {
                        p.set(self.regular, 0.0);
                        p.set(watch.extra, -1.0);
                        p.leave(done);
                    });
                });
            }
            let late_by = self.late_by(p);
            let moved = self.watch.map(|_| p.temporary_flag());
            p.block(|p, stray| {
                p.when(filter.has_started(), |p| p.leave_if(late_by.abs().below(PERIOD * WINDOW), stray));
                let unevenness = p.abs(STAMP.minus(self.stray) - PERIOD);
                if let Some(watch) = self.watch {
                    self.screen(p, filter, watch, unevenness, done.end());
                }
                self.stray.set(p, STAMP);
                p.set(self.regular, self.regular + 1.0);
                p.set_if(!unevenness.below(PERIOD * WINDOW), self.regular, 0.0);
                p.when(self.regular.above(1.0), |p| {
                    p.set(self.regular, 2.0);
                    if let Some(moved) = moved {
                        p.leave_if(!filter.has_started(), stray);
                        moved.raise(p);
                        // It is taken for the nearer second.
                        p.when(late_by.above(PERIOD * 0.5), |p| {
                            self.due.add_period(p, PERIOD);
                            self.late_by(p);
                        });
                    }
                    p.leave(stray);
                });
                p.set_if(filter.has_started(), SPURIOUS, SPURIOUS + 1.0);
                p.leave(done);
            });
            // A pulse in the window shows that strays, however regular, are not the train.
            p.set_if(STAMP.minus(self.stray).above(0.0), self.regular, 0.0);
            if let Some(((watch, moved), gnss)) = self.watch.zip(moved).zip(gnss) {
                let has_no_fix = Gnss::has_no_fix(p);
                p.leave_if(has_no_fix, done);
                watch.moved.assign(p, moved.is_raised());
                gnss.take_pulse(p, filter, late_by, moved.is_raised());
            }
            p.set(shared(r::KIND), kind::OFFSET);
            self.due.add_period(p, PERIOD);
            p.jump(feed);
        });
    }

    /// Counts an edge that comes between two of a run, and leaves by `done`, so that the run survives it.
    fn screen(&self, p: &mut Builder, filter: &dyn Filter, watch: Watch, unevenness: Var, done: Label) {
        let since = p.eval(STAMP.minus(self.stray));
        p.when_all([!watch.extra.negative(), !unevenness.below(PERIOD * WINDOW)], |p| {
            p.block(|p, in_run| {
                p.leave_if(since.above(PERIOD), in_run);
                // Ringing follows a pulse, so the edge after a long silence is the likelier start of a train.
                p.when((since - watch.extra).above(PERIOD * 0.5), |p| p.leave_if(self.regular.zero(), in_run));
                p.set(watch.extra, since);
                p.set(SPURIOUS, SPURIOUS + 1.0);
                p.jump(done);
            });
            // The edge before this one began no train. After a start it has been counted already.
            p.set_if(!filter.has_started(), SPURIOUS, SPURIOUS + 1.0);
        });
        p.set(watch.extra, 0.0);
    }

    /// Takes an edge at this `time` of day while another source is followed. Gives the nearest second, and by how much
    /// the edge came before it. Ringing jumps to `ignored`.
    pub(super) fn watch(&self, p: &mut Builder, time: Long, ignored: Label) -> (Var, Var) {
        p.jump_if(STAMP.minus(self.stray).below(RINGING), ignored);
        self.stray.set(p, STAMP);
        time.carry(p);
        p.set(self.due.seconds, time.seconds + 1.0);
        [self.due.remainder, self.regular].into_iter().for_each(|it| p.set(it, 0.0));
        self.watch.iter().for_each(|watch| watch.moved.lower(p));
        (p.eval(time.seconds.in_format(INTEGER)), p.eval(-time.remainder))
    }

    /// Whether the pulses have moved to another phase, and the filter has yet to follow.
    pub(super) fn has_moved(&self) -> Option<Condition> {
        self.watch.map(|watch| watch.moved.is_raised())
    }

    /// Builds `body` for the sample with which the filter does follow.
    pub(super) fn when_train_is_accepted(&self, p: &mut Builder, filter: &dyn Filter, body: impl FnOnce(&mut Builder)) {
        let Some(watch) = self.watch else { return };
        p.when_all([watch.moved.is_raised(), !filter.is_coasting()], |p| {
            watch.moved.lower(p);
            body(p);
        });
    }

    /// Jumps to `lost` with its time in the sample if a pulse is overdue.
    pub(super) fn check(&self, p: &mut Builder, filter: &dyn Filter, lost: Label) {
        let late_by = self.late_by(p);
        p.when(filter.has_started(), |p| {
            // A new train may be up to half a period late.
            let patience: Expr = match self.watch {
                Some(_) => p.choose(self.regular.above(0.0), 0.5 + WINDOW, 0.25).into(),
                None => 0.25.into(),
            };
            p.when(late_by.above(PERIOD * patience), |p| {
                self.due.add_period(p, PERIOD);
                p.jump(lost);
            });
        });
    }
}
