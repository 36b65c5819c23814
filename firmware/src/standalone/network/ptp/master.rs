//! What a two-step master sends.

use tckf_abi::network::setting;
use tckf_builder::{Builder, Condition, Value, Var};
use tckf_ptp::field::{FLAGS, LOG_INTERVAL, TIME_FLAGS, TIME_SOURCE, UTC_OFFSET};
use tckf_ptp::{ANNOUNCE, DELAY_RESP, FOLLOW_UP, SYNC, TWO_STEP};

use super::super::super::STAMP;
use super::super::cell::{Cell, Cells};
use super::super::{in_reviews, setting};
use super::election::{CLAIM, Record};
use super::message::{Messages, NO_INTERVAL};
use crate::REMAINDER;

pub(super) struct Master {
    pub(super) until_sync: Var,
    until_announce: Cell,
    syncs: Cell,
    announces: Cell,
}

impl Master {
    pub(super) fn new(p: &mut Builder, cells: &mut Cells) -> Self {
        let [until_announce, syncs, announces] = [(); 3].map(|()| cells.cell(2));
        Self { until_sync: p.state(REMAINDER), until_announce, syncs, announces }
    }

    /// Sends an Announce if one is due.
    pub(super) fn review(&self, p: &mut Builder, messages: &Messages, own: Record) {
        let left = self.until_announce.count_down(p);
        p.when(left.zero(), |p| {
            let logarithm = setting(p, setting::LOG_ANNOUNCE);
            let interval = messages.interval(p, logarithm);
            let reviews = in_reviews(p, interval);
            self.until_announce.set(p, reviews);
            messages.begin(p, self.announces, logarithm);
            messages.link.blocks.copy(p, messages.field(CLAIM).bytes, own.0, CLAIM.length);
            for (place, cell) in
                [(UTC_OFFSET, own.utc_offset()), (TIME_FLAGS, own.time_flags()), (TIME_SOURCE, own.time_source())]
            {
                messages.field(place).take_from(p, cell);
            }
            messages.send(p, ANNOUNCE);
        });
    }

    pub(super) fn send_sync(&self, p: &mut Builder, messages: &Messages) {
        let logarithm = setting(p, setting::LOG_SYNC);
        let interval = messages.interval(p, logarithm);
        let interval = p.eval(interval.in_format(REMAINDER));
        p.set(self.until_sync, self.until_sync + interval);
        p.at_least(self.until_sync, interval * 0.5);
        messages.begin(p, self.syncs, logarithm);
        messages.field(FLAGS).set(p, TWO_STEP);
        messages.send(p, SYNC);
        messages.follow_up(p, FOLLOW_UP);
    }

    /// The answer keeps the request's number and correction.
    pub(super) fn answer(p: &mut Builder, messages: &Messages, to_group: Condition) {
        let (logarithm, unicast) = (setting(p, setting::LOG_DELAY), messages.keep_unicast_flag(p, to_group));
        p.set_if(unicast.above(0.0), logarithm, NO_INTERVAL);
        messages.field(LOG_INTERVAL).set(p, logarithm);
        messages.begin_answer(p, STAMP);
        messages.send(p, DELAY_RESP);
    }
}
