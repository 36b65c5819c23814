//! The board's own Delay_Req or Pdelay_Req, and the peer delay mechanism.

use tckf_abi::network::{flag, setting};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Label, Value, Var, shared};
use tckf_ptp::field::{CORRECTION, FLAGS, LOG_INTERVAL, REQUESTER, TIME_FLAGS};
use tckf_ptp::{PDELAY_REQ, PDELAY_RESP, PDELAY_RESP_FOLLOW_UP, TWO_STEP};

use super::super::super::STAMP;
use super::super::cell::{Cell, Cells};
use super::super::{NEVER, is_set, setting};
use super::message::{Heard, Messages, NO_INTERVAL, SENDING_CLOCK};
use crate::long::Long;
use crate::measurement::Measurement;
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

/// No cable to a neighbour is longer than this many seconds. Software stamps come well within it too.
const LONGEST_LINK: f64 = 0.125;
/// After this many, a delay counts as at most a quarter of the mean and `LEAST_LIMIT` away from the mean.
const UNLIMITED: f64 = 3.0;
const LEAST_LIMIT: f64 = 100e-9;
/// A neighbour's rate that is further than this share from the board's is a step of its clock, or it states no times.
const MOST_RATE_OFFSET: f64 = 1.0 / 1024.0;

pub(super) struct Request {
    /// The time until the next is sent.
    pub(super) until: Var,
    /// When the last left. After a Pdelay_Resp, it is the neighbour's time at which the answer came.
    pub(super) left: Long,
    sequence: Cell,
    /// The kind of message that it waits for, or zero.
    awaited: Cell,
    responder: Cell,
    /// The number of link delays in the mean.
    measured: Cell,
    /// When the last answered Pdelay_Req left and when it arrived, each in two parts.
    earlier: [[Cell; 2]; 2],
}

impl Request {
    pub(super) fn new(p: &mut Builder, cells: &mut Cells) -> Self {
        let [sequence, awaited, responder, measured] = [2, 1, 8, 1].map(|length| cells.cell(length));
        let earlier = [(); 2].map(|()| [(); 2].map(|()| cells.cell(8)));
        Self { until: p.state(REMAINDER), left: Long::state(p), sequence, awaited, responder, measured, earlier }
    }

    pub(super) fn send(&self, p: &mut Builder, messages: &Messages, kind: Var, logarithm: Var) {
        messages.begin(p, self.sequence, logarithm);
        messages.send(p, kind);
        let remainder = messages.departure(p);
        self.left.set(p, Long { remainder, ..STAMP });
    }

    pub(super) fn await_answer(&self, p: &mut Builder, kind: u8) {
        self.awaited.set(p, kind);
    }

    pub(super) fn close(&self, p: &mut Builder) {
        self.awaited.set(p, 0.0);
    }

    pub(super) fn cancel(&self, p: &mut Builder) {
        p.set(self.until, NEVER);
    }

    /// Goes on only with the message that the open request waits for, and closes that.
    pub(super) fn match_answer(&self, p: &mut Builder, messages: &Messages, heard: Heard, otherwise: Label) {
        let [awaited, sequence] = [self.awaited, self.sequence].map(|cell| cell.get(p));
        p.jump_if(!heard.kind.equals(awaited), otherwise);
        p.jump_if(!heard.sequence.equals(sequence), otherwise);
        let is_ours = messages.names(p, REQUESTER, messages.identity);
        p.jump_if(!is_ours, otherwise);
        self.close(p);
    }

    pub(super) fn has_measured_link(&self, p: &mut Builder) -> Condition {
        self.measured.get(p).above(0.0)
    }

    pub(super) fn ask_peer(&self, p: &mut Builder, messages: &Messages) {
        let logarithm = setting(p, setting::LOG_DELAY);
        let interval = messages.interval(p, logarithm);
        p.set(self.until, interval.in_format(REMAINDER));
        let (kind, is_gptp) = (p.constant(PDELAY_REQ.into(), INTEGER), is_set(p, flag::GPTP));
        p.set_if(!is_gptp, logarithm, NO_INTERVAL);
        self.send(p, messages, kind, logarithm);
        self.await_answer(p, PDELAY_RESP);
    }

    /// Puts a round trip on the neighbour's time scale, by the ratio of its rate to the board's since the last exchange.
    /// Where that is unknown, the master's rate stands in. The first exchange only starts the ratio, and leaves by `done`.
    fn at_neighbours_rate(&self, p: &mut Builder, round_trip: Var, (arrived, target): (Long, Var), done: Label) {
        let [own, its] = [0, 1].map(|end| {
            let (time, [seconds, remainder]) = ([self.left, arrived][end], self.earlier[end]);
            let earlier =
                Long { seconds: seconds.get(p).reread(SECONDS), remainder: remainder.get(p).reread(REMAINDER) };
            seconds.set(p, time.seconds);
            remainder.set(p, time.remainder);
            (p.eval(time.minus(earlier)), earlier)
        });
        p.jump_if(own.1.remainder.zero(), done);
        let excess = p.eval(its.0 - own.0);
        p.when(excess.abs().below(own.0 * MOST_RATE_OFFSET), |p| {
            let per_interval = p.divisor(own.0);
            let rate_offset = p.eval(per_interval.divide(excess));
            p.set(target, round_trip + round_trip * rate_offset);
        });
    }

    /// Takes a Pdelay_Resp or its Follow_Up. A one-step neighbour has its turnaround in the correction.
    pub(super) fn hear_peer(&self, p: &mut Builder, messages: &Messages, heard: Heard, done: Label) {
        let both_ways = p.temporary(REMAINDER);
        let sender = messages.field(SENDING_CLOCK).get(p);
        p.block(|p, measured| {
            p.when(heard.kind.equals(PDELAY_RESP), |p| {
                let round_trip = p.eval(STAMP.minus(self.left));
                let (corrected, is_two_step) = (messages.timebase.corrected(p, round_trip), messages.is_two_step(p));
                p.when(is_two_step.clone(), |p| self.at_neighbours_rate(p, round_trip, (heard.time, corrected), done));
                p.set(both_ways, corrected - heard.correction);
                p.leave_if(!is_two_step, measured);
                p.set(self.left.seconds, heard.time.seconds);
                p.set(self.left.remainder, heard.time.remainder + both_ways);
                self.responder.set(p, sender);
                self.await_answer(p, PDELAY_RESP_FOLLOW_UP);
                p.jump(done);
            });
            let responder = self.responder.get(p);
            p.jump_if(!sender.equals(responder), done);
            p.set(both_ways, self.left.minus(heard.time) - heard.correction);
        });
        let (delay, count) = (p.eval(both_ways * 0.5), self.measured.get(p));
        p.jump_if(delay.abs().above(LONGEST_LINK), done);
        p.when(count.above(UNLIMITED), |p| {
            let mean = shared(r::PATH_DELAY);
            let (change, limit) = (p.eval(delay - mean), p.eval(mean.abs() * 0.25 + LEAST_LIMIT));
            let size = p.min(change.abs(), limit);
            p.set(delay, mean + size.times_sign_of(change));
        });
        let count = p.eval(count.in_format(16).in_format(WORD));
        Measurement::average_delay(p, delay, count);
        self.measured.set(p, count.in_format(INTEGER));
        p.jump(done);
    }

    /// The request's correction goes back in the Follow_Up.
    pub(super) fn answer_peer(p: &mut Builder, messages: &Messages) {
        let correction = messages.field(CORRECTION).get(p);
        messages.field(CORRECTION).set(p, 0.0);
        messages.field(LOG_INTERVAL).set(p, NO_INTERVAL);
        messages.begin_answer(p, STAMP);
        messages.field(FLAGS.through(TIME_FLAGS)).set(p, f64::from(TWO_STEP) * 256.0);
        messages.send(p, PDELAY_RESP);
        messages.field(CORRECTION).set(p, correction);
        messages.follow_up(p, PDELAY_RESP_FOLLOW_UP);
    }
}
