//! Makes samples for the filter from a master's Syncs.
//!
//! With peer delay each Sync is a one-way sample. End to end, a Sync and the Delay_Req after it are a two-way one,
//! so the filter weighs each leg by itself.

use tckf_abi::basis::time_flag;
use tckf_abi::capture::mode;
use tckf_abi::network::flag;
use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Value, Var, shared};
use tckf_ptp::field::LOG_INTERVAL;
use tckf_ptp::{DELAY_REQ, FOLLOW_UP, SYNC};

use super::super::super::basis::{EPOCH, utc_offset};
use super::super::super::{MODE, PERIOD, STAMP};
use super::super::cell::{Cell, Cells};
use super::super::{Exits, in_reviews, is_set};
use super::election::Record;
use super::message::{Heard, Messages, NO_INTERVAL};
use super::request::Request;
use crate::filter::Filter;
use crate::long::Long;
use crate::measurement::{T1, T2, T3, T4};
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

/// A request that has no answer is given up after this many reviews.
const PATIENCE: f64 = 3.0;

pub(super) struct Follower {
    /// When the last Sync left, with the corrections so far, and when it came.
    sent: Long,
    arrived: Long,
    /// One more than the kind of a Sync or Follow_Up that waits for the other, and its number.
    half: Cell,
    sequence: Cell,
    /// The logarithms of the master's intervals.
    log_sync: Cell,
    log_delay: Cell,
    syncs_left: Cell,
    /// The reviews for which the Sync is kept for its Delay_Resp.
    held: Cell,
}

impl Follower {
    pub(super) fn new(p: &mut Builder, cells: &mut Cells) -> Self {
        let [half, log_sync, log_delay] = [(); 3].map(|()| cells.cell(1));
        let [sequence, syncs_left, held] = [(); 3].map(|()| cells.cell(2));
        Self { sent: Long::state(p), arrived: Long::state(p), half, sequence, log_sync, log_delay, syncs_left, held }
    }

    /// Drops what came from another master.
    pub(super) fn forget(&self, p: &mut Builder) {
        [self.half, self.syncs_left, self.held].into_iter().for_each(|cell| cell.set(p, 0.0));
    }

    pub(super) fn review(&self, p: &mut Builder) {
        self.held.count_down(p);
    }

    /// Puts a master's time, which is TAI or else UTC, on the filter's scale. A filter that starts on PTP counts TAI.
    pub(super) fn to_filters_scale(p: &mut Builder, filter: &dyn Filter, master: Record, time: Long) -> Long {
        let (flags, offset) = (master.time_flags().get(p), utc_offset(p));
        let (is_tai, offset) = (p.and(flags, time_flag::TAI).above(0.0), p.eval(offset.in_format(SECONDS)));
        p.when_all([!filter.has_started(), MODE.equals(mode::PTP)], |p| p.set(EPOCH, -offset));
        let seconds = p.copy(time.seconds - EPOCH);
        p.set_if(is_tai, seconds, seconds - offset);
        Long { seconds, ..time }
    }

    /// Takes a Sync or a Follow_Up, which may come in either order. `time` is its timestamp, on the filter's scale.
    pub(super) fn hear_half(&self, p: &mut Builder, messages: &Messages, (heard, time): (Heard, Long), exits: Exits) {
        let is_sync = p.decide(heard.kind.equals(SYNC));
        p.when(is_sync.clone(), |p| {
            self.syncs_left.count_down(p);
            self.log_sync.take_from(p, messages.field(LOG_INTERVAL));
        });
        let [held, half, sequence] = [self.held, self.half, self.sequence].map(|cell| cell.get(p));
        p.jump_if(held.above(0.0), exits.done);
        let is_whole = p.temporary_flag();
        p.when_all([sequence.equals(heard.sequence), (half + heard.kind).equals(FOLLOW_UP + 1)], |p| {
            is_whole.raise_if(p, half.above(0.0));
        });
        p.set_if(!is_whole.is_raised(), self.sent.remainder, 0.0);
        p.set(self.sent.remainder, self.sent.remainder + heard.correction);
        self.half.set(p, heard.kind + 1.0);
        self.sequence.set(p, heard.sequence);
        p.block(|p, has_time| {
            p.when(is_sync, |p| {
                self.arrived.set(p, STAMP);
                // Some two-step masters leave the flag clear, but they leave the time zero too.
                let (is_two_step, is_gptp) = (messages.is_two_step(p), is_set(p, flag::GPTP));
                for reason in
                    [is_two_step, is_gptp, (heard.time.seconds.reread(REMAINDER) + heard.time.remainder).zero()]
                {
                    p.leave_if(reason, has_time);
                }
                p.set(self.sent.remainder, heard.correction);
                is_whole.raise(p);
            });
            p.set(self.sent.seconds, time.seconds);
            p.set(self.sent.remainder, self.sent.remainder + time.remainder);
        });
        p.jump_if(!is_whole.is_raised(), exits.done);
        self.half.set(p, 0.0);
    }

    /// Uses a whole Sync. `since_tick` is how far the request's countdown is behind.
    pub(super) fn use_sync(
        &self,
        p: &mut Builder,
        messages: &Messages,
        request: &Request,
        since_tick: Var,
        exits: Exits,
    ) {
        let [log_sync, log_delay, syncs_left] = [self.log_sync, self.log_delay, self.syncs_left].map(|it| it.get(p));
        let (interval, is_peer) = (messages.interval(p, log_sync), is_set(p, flag::PEER_DELAY));
        p.when(is_peer, |p| {
            let is_measured = request.has_measured_link(p);
            p.jump_if(!is_measured, exits.done);
            self.begin_sample(p, kind::ONE_WAY, interval, exits);
            p.set(T1.remainder, T1.remainder + shared(r::PATH_DELAY) + shared(r::ASYMMETRY));
            p.jump(exits.sample);
        });
        p.jump_if(syncs_left.above(0.0), exits.done);
        let between = messages.interval(p, log_delay);
        let syncs = p.eval(between.normalized_by(interval) * 2.0);
        self.syncs_left.set(p, syncs.in_format(INTEGER));
        // A random wait keeps followers from asking all at once. The count's low bits are as good as random.
        let share = p.lane(shared(r::EVENT_COUNT), 0).reread(9);
        let wait = p.eval(share.in_format(WORD) * interval);
        p.set(request.until, since_tick + wait.in_format(REMAINDER));
        let reviews = in_reviews(p, wait);
        self.held.set(p, reviews + PATIENCE);
        request.close(p);
        p.jump(exits.done);
    }

    /// Whether a Sync waits for its Delay_Req or Delay_Resp.
    pub(super) fn holds_sync(&self, p: &mut Builder) -> Condition {
        self.held.get(p).above(0.0)
    }

    pub(super) fn ask(p: &mut Builder, messages: &Messages, request: &Request) {
        let (kind, logarithm) = (p.constant(DELAY_REQ.into(), INTEGER), p.constant(NO_INTERVAL.into(), INTEGER));
        request.send(p, messages, kind, logarithm);
    }

    /// Takes the Delay_Resp to the open request.
    pub(super) fn hear_answer(
        &self,
        p: &mut Builder,
        messages: &Messages,
        request: &Request,
        time: Long,
        exits: Exits,
    ) {
        let logarithm = messages.field(LOG_INTERVAL).get(p);
        p.when(!logarithm.equals(NO_INTERVAL), |p| self.log_delay.set(p, logarithm));
        self.held.set(p, 0.0);
        let [first, second] = [self.log_sync, self.log_delay].map(|logarithm| {
            let logarithm = logarithm.get(p);
            messages.interval(p, logarithm)
        });
        let interval = p.max(first, second);
        self.begin_sample(p, kind::TWO_WAY, interval, exits);
        T3.set(p, request.left);
        T4.set(p, time);
        p.jump(exits.sample);
    }

    /// The clock is in holdover if the next sample, which is due after `interval`, is two periods late.
    fn begin_sample(&self, p: &mut Builder, kind: u8, interval: Var, exits: Exits) {
        p.set(exits.until_overdue, PERIOD * 2.0 + interval.in_format(REMAINDER));
        p.set(shared(r::KIND), kind);
        T1.set(p, self.sent);
        T2.set(p, self.arrived);
    }
}
