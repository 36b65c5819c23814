//! A PTPv2 ordinary clock (IEEE 1588-2008).

mod election;
mod follower;
mod management;
mod master;
mod message;
mod request;

use tckf_abi::basis::{date, time_flag};
use tckf_abi::capture::mode;
use tckf_abi::network::{flag, profile, setting, state};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Label, Value, Var, shared};
use tckf_ptp::field::SENDER;
use tckf_ptp::{ANNOUNCE, DELAY_REQ, DELAY_RESP, FOLLOW_UP, PDELAY_REQ, SYNC};

use super::super::basis::Claim;
use super::super::discipline::Discipline;
use super::super::{MODE, standby};
use super::cell::{Cell, Cells};
use super::ip::Ip;
use super::link::Link;
use super::quality::{Accuracy, Quality};
use super::timebase::Timebase;
use super::{Exits, NEVER, has_profile, in_reviews, is_set, port_state, setting};
use crate::filter::Filter;
use crate::{INTEGER, REMAINDER};
use election::{Election, TIMEOUT};
use follower::Follower;
use master::Master;
pub(super) use message::EVENT_PORT;
use message::Messages;
use request::Request;

/// The code of clockAccuracy for 10 µs. A master that owns up to more is not traceable.
const COARSEST_MASTER: u8 = 0x25;

pub(super) struct Ptp {
    messages: Messages,
    election: Election,
    master: Master,
    follower: Follower,
    request: Request,
    /// The reviews for which the port has listened before it may be a master.
    listened: Cell,
    /// By how much the time of day is ahead of the filter's estimate.
    offset: Var,
}

impl Ptp {
    pub(super) fn new(p: &mut Builder, below: (Link, &Ip, Timebase), clock: &Discipline, cells: &mut Cells) -> Self {
        Self {
            messages: Messages::new(p, below, cells),
            election: Election::new(cells),
            master: Master::new(p, cells),
            follower: Follower::new(p, cells),
            request: Request::new(p, cells),
            listened: cells.cell(2),
            offset: clock.pending,
        }
    }

    /// The times until a message is due.
    pub(super) fn countdowns(&self) -> [Var; 2] {
        [self.master.until_sync, self.request.until]
    }

    pub(super) fn start(&self, p: &mut Builder) {
        self.countdowns().into_iter().for_each(|countdown| p.set(countdown, 0.0));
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
                // An automotive master only answers.
                let (is_automotive, serves) = (has_profile(p, profile::AUTOMOTIVE), is_set(p, flag::SERVE_PTP));
                p.when_any([!is_automotive, !serves], |p| self.request.ask_peer(p, &self.messages));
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
    pub(super) fn review(&self, p: &mut Builder, filter: &dyn Filter, quality: &Quality) -> Var {
        let (messages, grandmaster) = (&self.messages, shared(r::GRANDMASTER));
        messages.make_identity(p);
        self.follower.review(p);
        let life = self.election.review(p, messages, |p| {
            self.follower.forget(p);
            // A filter that is still acquiring has no gate, and would fit one line to both masters.
            p.when_all([MODE.equals(mode::PTP), !filter.has_acquired()], |p| filter.forget(p));
        });
        let (order, serves) = (self.election.is_beaten(p, messages, quality), is_set(p, flag::SERVE_PTP));
        let state = p.starting_at(state::LISTENING.into(), INTEGER);
        let is_automotive = has_profile(p, profile::AUTOMOTIVE);
        p.block(|p, decided| {
            p.set_if(!serves.clone(), order, -1.0);
            p.set(grandmaster, 0.0);
            // With no election, the settings alone give the port its role.
            p.when_all([is_automotive.clone(), MODE.equals(mode::PTP)], |p| {
                p.set(state, state::FOLLOWER);
                p.leave(decided);
            });
            let is_beaten = p.min(-order, life).above(0.0);
            p.when(is_beaten, |p| {
                let identity = self.election.best.grandmaster().get(p);
                p.set(grandmaster, identity);
                p.set_if(serves.clone(), state, state::PASSIVE);
                let is_standby = standby::exists(p);
                p.when_any([MODE.equals(mode::PTP), is_standby], |p| p.set(state, state::FOLLOWER));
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
            p.when(!is_automotive, |p| self.master.review(p, messages, self.election.own));
        });
        state
    }

    /// What the master of the last sample says of its time.
    pub(super) fn claim(&self, p: &mut Builder, codes: &Accuracy) -> Claim {
        let best = self.election.best;
        let [flags, utc_offset, accuracy] = [best.time_flags(), best.utc_offset(), best.accuracy()].map(|it| it.get(p));
        let (date, error) = (p.starting_at(date::UNTRACEABLE.into(), INTEGER), p.starting_at(0.0, REMAINDER));
        let wanted = time_flag::TAI | time_flag::TIME_TRACEABLE;
        let is_traceable = p.and(flags, wanted).equals(wanted);
        p.when_all([is_traceable, !accuracy.above(COARSEST_MASTER)], |p| {
            let seconds = codes.seconds(p, accuracy);
            p.set(error, seconds);
            p.set(date, date::TAI);
        });
        Claim { flags, utc_offset, date, error }
    }

    /// Takes a message of at most `length` bytes.
    pub(super) fn hear(
        &self,
        p: &mut Builder,
        filter: &dyn Filter,
        (length, to_group): (Var, Condition),
        since_tick: Var,
        exits: Exits,
    ) {
        let (messages, best, management) = (&self.messages, self.election.best, p.label());
        let heard = messages.hear(p, length, management, exits);
        let (state, is_peer) = (port_state(p), is_set(p, flag::PEER_DELAY));
        let is_automotive = has_profile(p, profile::AUTOMOTIVE);
        p.when(heard.kind.equals(ANNOUNCE), |p| {
            p.jump_if(is_automotive.clone(), exits.done);
            self.election.hear_announce(p, messages, exits);
        });
        p.when(heard.kind.equals(DELAY_REQ), |p| {
            p.jump_if(is_peer.clone(), exits.done);
            p.when(state.equals(state::MASTER), |p| Master::answer(p, messages, to_group.clone()));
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
        p.when(!is_automotive, |p| {
            let is_masters = messages.names(p, SENDER, best.port());
            p.jump_if(!is_masters, exits.done);
        });
        let time = Follower::to_filters_scale(p, filter, best, heard.time);
        p.when(heard.kind.equals(DELAY_RESP), |p| {
            let holds_sync = self.follower.holds_sync(p);
            p.jump_if(!holds_sync, exits.done);
            self.request.match_answer(p, messages, heard, exits.done);
            p.set(time.remainder, time.remainder - heard.correction);
            self.follower.hear_answer(p, messages, &self.request, time, exits);
        });
        self.follower.hear_half(p, messages, (heard, time), exits);
        self.follower.use_sync(p, messages, &self.request, since_tick, exits);

        p.place(management);
        management::answer(p, (messages, &self.election), self.offset, (length, to_group), exits);
    }
}
