//! A PTPv2 ordinary clock (IEEE 1588-2008).

mod election;
mod follower;
mod master;
mod message;
mod request;

use tckf_abi::capture::mode;
use tckf_abi::network::{flag, setting, state};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Label, Value, Var, shared};
use tckf_ptp::field::SENDER;
use tckf_ptp::{ANNOUNCE, DELAY_REQ, DELAY_RESP, FOLLOW_UP, PDELAY_REQ, SYNC};

use super::super::MODE;
use super::cell::{Cell, Cells};
use super::ip::Ip;
use super::link::Link;
use super::quality::{Quality, time_flag};
use super::timebase::{EPOCH, Timebase};
use super::{Exits, NEVER, in_reviews, is_set, port_state, setting};
use crate::{INTEGER, SECONDS};
use election::{Election, TIMEOUT};
use follower::Follower;
use master::Master;
pub(super) use message::EVENT_PORT;
use message::Messages;
use request::Request;

/// The code of clockAccuracy for 10 µs. NTP's dispersion allows a master no more.
const COARSEST_MASTER: u8 = 0x25;

pub(super) struct Ptp {
    messages: Messages,
    election: Election,
    master: Master,
    follower: Follower,
    request: Request,
    /// The reviews for which the port has listened before it may be a master.
    listened: Cell,
    /// The [`time_flag`]s of the last master that was followed.
    pub(super) masters_flags: Cell,
}

impl Ptp {
    pub(super) fn new(p: &mut Builder, below: (Link, &Ip, Timebase), cells: &mut Cells) -> Self {
        Self {
            messages: Messages::new(p, below, cells),
            election: Election::new(cells),
            master: Master::new(p, cells),
            follower: Follower::new(p, cells),
            request: Request::new(p, cells),
            listened: cells.cell(2),
            masters_flags: cells.cell(1),
        }
    }

    /// The times until a message is due.
    pub(super) fn countdowns(&self) -> [Var; 2] {
        [self.master.until_sync, self.request.until]
    }

    pub(super) fn start(&self, p: &mut Builder) {
        self.countdowns().into_iter().for_each(|countdown| p.set(countdown, 0.0));
        p.when(MODE.equals(mode::PTP), |p| p.set(EPOCH, (-shared(r::UTC_OFFSET)).in_format(SECONDS)));
    }

    /// Sends a message that is due, and then jumps to `sent`.
    pub(super) fn tick(&self, p: &mut Builder, sent: Label) {
        let state = port_state(p);
        p.when(self.master.until_sync.negative(), |p| {
            p.when(state.equals(state::MASTER), |p| {
                self.master.send_sync(p, &self.messages);
                p.jump(sent);
            });
            p.set(self.master.until_sync, NEVER);
        });
        p.when(self.request.until.negative(), |p| {
            self.request.cancel(p);
            let (is_peer, holds_sync) = (is_set(p, flag::PEER_DELAY), self.follower.holds_sync(p));
            p.when(is_peer, |p| {
                self.request.ask_peer(p, &self.messages);
                p.jump(sent);
            });
            p.when(holds_sync, |p| {
                Follower::ask(p, &self.messages, &self.request);
                self.request.await_answer(p, DELAY_RESP);
                p.jump(sent);
            });
        });
    }

    /// Decides the port's state, and gives it.
    pub(super) fn review(&self, p: &mut Builder, quality: &Quality) -> Var {
        let (messages, grandmaster) = (&self.messages, shared(r::GRANDMASTER));
        messages.make_identity(p);
        self.follower.review(p);
        let life = self.election.review(p, messages, |p| self.follower.forget(p));
        let (order, serves) = (self.election.is_beaten(p, messages, quality), is_set(p, flag::SERVE_PTP));
        let state = p.starting_at(state::LISTENING.into(), INTEGER);
        p.block(|p, decided| {
            p.set_if(!serves.clone(), order, -1.0);
            p.set(grandmaster, 0.0);
            let is_beaten = p.min(-order, life).above(0.0);
            p.when(is_beaten, |p| {
                let identity = self.election.best.grandmaster().get(p);
                p.set(grandmaster, identity);
                p.set_if(serves.clone(), state, state::PASSIVE);
                p.leave_if(!MODE.equals(mode::PTP), decided);
                p.set(state, state::FOLLOWER);
                self.adopt_timescale(p);
                p.leave(decided);
            });

            let (logarithm, listened) = (setting(p, setting::LOG_ANNOUNCE), self.listened.get(p));
            let interval = messages.interval(p, logarithm);
            let reviews = in_reviews(p, interval);
            p.when(listened.below(reviews * TIMEOUT), |p| {
                self.listened.set(p, listened + 1.0);
                p.leave(decided);
            });
            p.leave_if(!serves, decided);
            p.leave_if(quality.is_unset.clone(), decided);
            let (before, identity) = (port_state(p), self.election.own.grandmaster().get(p));
            p.when(!before.equals(state::MASTER), |p| p.set(self.master.until_sync, 0.0));
            p.set(state, state::MASTER);
            p.set(grandmaster, identity);
            self.master.review(p, messages, self.election.own, quality);
        });
        state
    }

    /// Takes the master's word on UTC.
    fn adopt_timescale(&self, p: &mut Builder) {
        let best = self.election.best;
        let [flags, offset, accuracy] = [best.time_flags(), best.utc_offset(), best.accuracy()].map(|it| it.get(p));
        let wanted = time_flag::TAI | time_flag::UTC_OFFSET_VALID;
        let (known, untraceable) = (p.and(flags, wanted), p.and(flags, !time_flag::TIME_TRACEABLE));
        p.set_if(!known.below(wanted), EPOCH, (-offset).in_format(SECONDS));
        p.set_if(known.below(wanted), flags, untraceable);
        p.set_if(accuracy.above(COARSEST_MASTER), flags, untraceable);
        self.masters_flags.set(p, flags);
    }

    /// Takes a message of at most `length` bytes.
    pub(super) fn hear(&self, p: &mut Builder, length: Var, since_tick: Var, exits: Exits) {
        let (messages, best) = (&self.messages, self.election.best);
        let heard = messages.hear(p, length, exits);
        let (state, is_peer) = (port_state(p), is_set(p, flag::PEER_DELAY));
        p.when(heard.kind.equals(ANNOUNCE), |p| self.election.hear_announce(p, messages, exits));
        p.when(heard.kind.equals(DELAY_REQ), |p| {
            p.jump_if(is_peer.clone(), exits.done);
            p.when(state.equals(state::MASTER), |p| Master::answer(p, messages));
            p.jump(exits.done);
        });
        p.when(heard.kind.equals(PDELAY_REQ), |p| {
            p.when(is_peer, |p| Request::answer_peer(p, messages));
            p.jump(exits.done);
        });
        p.when_all([SYNC, FOLLOW_UP, DELAY_RESP].map(|kind| !heard.kind.equals(kind)), |p| {
            self.request.match_answer(p, messages, heard, exits.done);
            self.request.hear_peer(p, messages, heard, exits.done);
        });

        // These three count only from the master that is followed.
        p.jump_if(!state.equals(state::FOLLOWER), exits.done);
        let is_masters = messages.names(p, SENDER, best.port());
        p.jump_if(!is_masters, exits.done);
        let time = Follower::to_tai(p, best, heard.time);
        p.when(heard.kind.equals(DELAY_RESP), |p| {
            let holds_sync = self.follower.holds_sync(p);
            p.jump_if(!holds_sync, exits.done);
            self.request.match_answer(p, messages, heard, exits.done);
            p.set(time.remainder, time.remainder - heard.correction);
            self.follower.hear_answer(p, messages, &self.request, time, exits);
        });
        self.follower.hear_half(p, messages, (heard, time), exits);
        self.follower.use_sync(p, messages, &self.request, since_tick, exits);
    }
}
