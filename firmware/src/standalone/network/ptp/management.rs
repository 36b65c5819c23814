//! Lets a management client read the five data sets of an ordinary clock. Nothing can be set.

use tckf_abi::network::{flag, setting, state};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Value, Var, shared};
use tckf_ptp::MANAGEMENT;
use tckf_ptp::field::*;

use super::super::cell::Cell;
use super::super::{Exits, is_set, port_state, setting};
use super::election::{Election, Record, TIMEOUT};
use super::message::{Messages, NO_INTERVAL, PORT_BYTES};
use crate::INTEGER;

/// Actions.
const GET: u8 = 0;
const SET: u8 = 1;
const RESPONSE: u8 = 2;
/// The types of a TLV, and the error that a refusal gives.
const DATA: u8 = 1;
const REFUSAL: u8 = 2;
const NOT_SUPPORTED: u8 = 6;
/// The managementId of the default data set. The other four follow it.
const FIRST_SET: f64 = 0x2000 as f64;
/// The bytes of priority1, the quality, priority2 and the identity, as a record starts with them.
const DESCRIPTION: usize = PRIORITY_1.through(GRANDMASTER).length;

struct DataSets<'a> {
    messages: &'a Messages,
    own: Record,
    /// The master that is followed, or else the board itself.
    parent: Record,
    state: Var,
    /// The time of day less the master's time.
    offset: Var,
}

impl DataSets<'_> {
    fn at(&self, offset: usize, length: usize) -> Cell {
        Cell::at(self.messages.link.message().at(MANAGEMENT_ID.end() + offset), length)
    }

    fn copy(&self, p: &mut Builder, offset: usize, from: Bytes, length: usize) {
        self.messages.link.blocks.copy(p, self.at(offset, length).bytes, from, length);
    }

    fn set_setting(&self, p: &mut Builder, offset: usize, byte: u8) {
        let value = setting(p, byte);
        self.at(offset, 1).set(p, value);
    }

    /// In 65,536ths of a nanosecond.
    fn set_interval(&self, p: &mut Builder, offset: usize, seconds: Var) {
        let scaled = p.eval(seconds.fine(p.constant(65_536e9, INTEGER)));
        self.at(offset, 8).set(p, scaled);
    }

    /// Each of these writes its data set over zeros, and gives its length.
    fn default(&self, p: &mut Builder) -> usize {
        const TWO_STEP: u8 = 1;
        const FOLLOWER_ONLY: u8 = 2;
        let (flags, serves) = (p.starting_at(TWO_STEP.into(), INTEGER), is_set(p, flag::SERVE_PTP));
        p.set_if(!serves, flags, TWO_STEP | FOLLOWER_ONLY);
        self.at(0, 1).set(p, flags);
        self.at(3, 1).set(p, 1);
        self.copy(p, 4, self.own.0, DESCRIPTION);
        self.set_setting(p, 18, setting::DOMAIN);
        20
    }

    fn current(&self, p: &mut Builder) -> usize {
        p.when(self.state.equals(state::FOLLOWER), |p| {
            let steps = self.parent.steps().get(p);
            self.at(0, 2).set(p, steps + 1.0);
            self.set_interval(p, 2, self.offset);
            self.set_interval(p, 10, shared(r::PATH_DELAY));
        });
        18
    }

    /// The parent's statistics have the values that mean "not measured".
    fn parent(&self, p: &mut Builder) -> usize {
        self.copy(p, 0, self.parent.port(), PORT_BYTES);
        self.at(12, 6).bytes.set_all(p, &[0xff, 0xff, 0x7f, 0xff, 0xff, 0xff]);
        self.copy(p, 18, self.parent.0, DESCRIPTION);
        32
    }

    fn time_properties(&self, p: &mut Builder) -> usize {
        for (offset, cell) in (1..).zip([self.parent.utc_offset(), self.parent.time_flags(), self.parent.time_source()])
        {
            self.at(offset, 1).take_from(p, cell);
        }
        4
    }

    fn port(&self, p: &mut Builder) -> usize {
        self.copy(p, 0, self.messages.identity, PORT_BYTES);
        for (own, standard) in [(state::LISTENING, 4), (state::MASTER, 6), (state::PASSIVE, 7), (state::FOLLOWER, 9)] {
            p.when(self.state.equals(own), |p| self.at(10, 1).set(p, standard));
        }
        for (offset, byte) in
            [(11, setting::LOG_DELAY), (20, setting::LOG_ANNOUNCE), (22, setting::LOG_SYNC), (24, setting::LOG_DELAY)]
        {
            self.set_setting(p, offset, byte);
        }
        // The timeout, the end-to-end mechanism and the version.
        [(21, TIMEOUT), (23, 1.0), (25, 2.0)].into_iter().for_each(|(offset, value)| self.at(offset, 1).set(p, value));
        let is_peer = is_set(p, flag::PEER_DELAY);
        p.when(is_peer, |p| {
            self.set_interval(p, 12, shared(r::PATH_DELAY));
            self.at(23, 1).set(p, 2);
        });
        26
    }
}

/// Goes on only with a request to get or set something of this port.
fn require_request(p: &mut Builder, messages: &Messages, length: Var, exits: Exits) -> Var {
    let [stated, clock, action, tlv] = [LENGTH, TARGET.first(8), ACTION, TLV_TYPE].map(|it| messages.field(it).get(p));
    let is_short = p.min(length, stated).below(MANAGEMENT_ID.end() as f64);
    p.jump_if(is_short, exits.malformed);
    let port = Cell::at(messages.field(TARGET).bytes.at(8), 2).get(p);
    let (own, action) = (Cell::at(messages.identity, 8).get(p), p.and(action, 0x0f));
    // All ones is any clock, or any port.
    p.when(!clock.equals(-1.0), |p| p.jump_if(!clock.equals(own), exits.done));
    p.when(port.above(1.0), |p| p.jump_if(port.below(f64::from(u16::MAX)), exits.done));
    // A command is never answered. SMPTE's grandmasters send one to all ports each second.
    p.jump_if(action.above(SET), exits.done);
    p.jump_if(!tlv.equals(DATA), exits.done);
    action
}

/// Takes a management message of at most `length` bytes.
pub(super) fn answer(
    p: &mut Builder,
    (messages, election): (&Messages, &Election),
    offset: Var,
    (length, to_group): (Var, Condition),
    exits: Exits,
) {
    let action = require_request(p, messages, length, exits);
    let [id, starting_hops, hops] = [MANAGEMENT_ID, STARTING_HOPS, HOPS].map(|it| messages.field(it).get(p));
    messages.link.blocks.copy(p, messages.field(TARGET).bytes, messages.field(SENDER).bytes, PORT_BYTES);
    [STARTING_HOPS, HOPS].into_iter().for_each(|it| messages.field(it).set(p, starting_hops - hops));
    for (place, value) in [(CORRECTION, 0), (LOG_INTERVAL, NO_INTERVAL), (ACTION, RESPONSE)] {
        messages.field(place).set(p, value);
    }
    messages.clear(p, MANAGEMENT_ID.end());

    let (state, parent) = (port_state(p), p.starting_at(0.0, INTEGER));
    p.set(parent, election.own.0.address());
    p.when(state.equals(state::FOLLOWER), |p| p.set(parent, election.best.0.address()));
    let sets = DataSets { messages, own: election.own, parent: Record(Bytes::fixed(0).indexed(parent)), state, offset };
    let writers = [DataSets::default, DataSets::current, DataSets::parent, DataSets::time_properties, DataSets::port];
    let contents = p.starting_at(0.0, INTEGER);
    p.when(action.equals(GET), |p| {
        for (number, write) in (0..).zip(writers) {
            p.when(id.equals(FIRST_SET + f64::from(number)), |p| {
                let length = write(&sets, p);
                p.set(contents, (MANAGEMENT_ID.length + length) as f64);
            });
        }
    });
    p.when(contents.zero(), |p| {
        messages.field(TLV_TYPE).set(p, REFUSAL);
        messages.field(MANAGEMENT_ID).set(p, NOT_SUPPORTED);
        sets.at(0, 2).set(p, id);
        p.set(contents, 8.0);
    });
    messages.field(TLV_LENGTH).set(p, contents);
    // What goes to one address is never longer than the request, so it amplifies no attack.
    let unicast = messages.keep_unicast_flag(p, to_group);
    p.when(unicast.above(0.0), |p| p.jump_if(length.below(contents + TLV_LENGTH.end() as f64), exits.done));
    messages.send(p, MANAGEMENT);
    p.jump(exits.done);
}
