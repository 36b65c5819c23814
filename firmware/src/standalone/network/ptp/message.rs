//! How one of PTP's messages is read, and how one is sent.

use tckf_abi::network::{LOG_INTERVALS, flag, ignored, profile, setting, state};
use tckf_builder::{Builder, Bytes, Condition, Expr, Label, Procedure, Value, Var};
use tckf_ptp::field::*;
use tckf_ptp::{
    ANNOUNCE, DELAY_RESP, FOLLOW_UP, MANAGEMENT, PDELAY_REQ, PDELAY_RESP, PDELAY_RESP_FOLLOW_UP, TWO_STEP, UNICAST,
};

use super::super::super::STAMP;
use super::super::cell::{Cell, Cells};
use super::super::ip::{Ip, PEER_GROUP, PRIMARY_GROUP};
use super::super::link::{DATAGRAM_HEADERS, HEADER, Link, ether_type};
use super::super::timebase::Timebase;
use super::super::{Exits, has_profile, ignore, is_set, port_state, setting};
use crate::long::Long;
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

/// The bytes of a clock's identity and a port's number, and the part of the sender's that names its clock.
pub(super) const PORT_BYTES: usize = SENDER.length;
pub(super) const SENDING_CLOCK: Field = SENDER.first(8);
pub(super) const NO_INTERVAL: u8 = 0x7f;
pub(in super::super) const EVENT_PORT: f64 = 319.0;
const PRIMARY_ADDRESS: [u8; 6] = [0x01, 0x1b, 0x19, 0, 0, 0];
const PEER_ADDRESS: [u8; 6] = [0x01, 0x80, 0xc2, 0, 0, 0x0e];
const LONGEST: usize = TIME_SOURCE.end();
/// The heads of the TLVs that IEEE 802.1AS adds: a Follow_Up's information, and an Announce's path trace. Both end here.
const FOLLOW_UP_INFORMATION: [u8; 10] = [0, 3, 0, 28, 0x00, 0x80, 0xc2, 0, 0, 1];
const PATH_TRACE: [u8; 4] = [0, 8, 0, 8];
const WITH_TLV: usize = 76;
/// The bytes of the longest message that the board sends, which is the parent data set.
const CLEARED: usize = 88;
const BILLION: f64 = 1e9;
/// A correction of more seconds than this is refused. So is a time whose fifth byte of seconds reaches it: after 2514.
const LARGEST: f64 = 4.0;

#[derive(Clone, Copy)]
pub(super) struct Messages {
    pub(super) link: Link,
    pub(super) timebase: Timebase,
    /// The board's own port.
    pub(super) identity: Bytes,
    /// Completes the header of a message of this `kind`, and sends it.
    send: Procedure,
    kind: Var,
    /// Zeroes the message from the byte `clear_from` on.
    clear: Procedure,
    clear_from: Var,
    /// Writes the timestamp of a `local` time, in the answer to the message that is in the buffer.
    set_time: Procedure,
    find_departure: Procedure,
    local: Var,
    raise: Procedure,
    logarithm: Var,
    power: Var,
}

/// A message of the board's domain, from another clock.
#[derive(Clone, Copy)]
pub(super) struct Heard {
    pub(super) kind: Var,
    pub(super) sequence: Var,
    pub(super) correction: Var,
    pub(super) time: Long,
}

fn is_one_of(p: &mut Builder, kind: Var, kinds: &[u8], body: impl FnOnce(&mut Builder)) {
    p.when_any(kinds.iter().map(|&one| kind.equals(one)), body);
}

/// The bytes that a message of this kind has at least.
fn length_of(p: &mut Builder, kind: Var) -> Var {
    let length = p.starting_at(NANOSECONDS.end() as f64, INTEGER);
    is_one_of(p, kind, &[PDELAY_REQ, PDELAY_RESP, DELAY_RESP, PDELAY_RESP_FOLLOW_UP], |p| {
        p.set(length, REQUESTER.end() as f64)
    });
    p.when(kind.equals(ANNOUNCE), |p| p.set(length, LONGEST as f64));
    length
}

impl Messages {
    pub(super) fn new(p: &mut Builder, (link, ip, timebase): (Link, &Ip, Timebase), cells: &mut Cells) -> Self {
        let field = |Field { offset, length }| Cell::at(link.message().at(offset), length);
        let identity = cells.buffer(PORT_BYTES);
        let ([kind, logarithm], local) = ([(); 2].map(|()| p.temporary(INTEGER)), p.temporary(REMAINDER));
        let power = p.temporary(WORD);
        let clear_from = p.temporary(INTEGER);
        let clear = p.procedure(|p| {
            let offset = p.copy(clear_from);
            p.block(|p, done| {
                p.repeat(LONGEST / 4, |p, _| {
                    Cell::at(link.message().indexed(offset), 4).set(p, 0.0);
                    p.set(offset, offset + 4.0);
                    p.leave_if(!offset.below(CLEARED as f64), done);
                });
            });
        });
        let send = p.procedure(|p| {
            link.blocks.copy(p, field(SENDER).bytes, identity, PORT_BYTES);
            let (length, is_gptp) = (length_of(p, kind), is_set(p, flag::GPTP));
            p.when(is_gptp, |p| {
                is_one_of(p, kind, &[FOLLOW_UP, ANNOUNCE], |p| p.set(length, WITH_TLV as f64));
                p.when(kind.equals(FOLLOW_UP), |p| {
                    p.set(clear_from, NANOSECONDS.end() as f64);
                    p.call(clear);
                    link.message().at(NANOSECONDS.end()).set_all(p, &FOLLOW_UP_INFORMATION);
                });
                p.when(kind.equals(ANNOUNCE), |p| {
                    link.message().at(LONGEST).set_all(p, &PATH_TRACE);
                    link.blocks.copy(p, link.message().at(LONGEST + PATH_TRACE.len()), identity, 8);
                });
            });
            Self::complete_header(p, &link, kind, length);
            Self::address_and_send(p, (&link, ip), kind, length);
        });
        let set_time = p.procedure(|p| {
            // A neighbour needs only the turnaround, and the local time is sound even while the clock acquires. A master
            // stamps all on one time scale, so that its rate offset in IEEE 802.1AS is zero.
            let (time, first) = (timebase.ptp_time(p, local), field(KIND).get(p));
            let (kind, state) = (p.and(first, 0x0f), port_state(p));
            let is_local = [!kind.below(PDELAY_REQ), !state.equals(state::MASTER)];
            p.when_all(is_local, |p| time.set(p, Long { remainder: local, ..STAMP }));
            time.carry(p);
            let (seconds, billion) = (p.eval(time.seconds.in_format(INTEGER)), p.constant(BILLION, INTEGER));
            let nanoseconds = p.eval(time.remainder.fine(billion));
            p.set_if(nanoseconds.negative(), seconds, seconds - 1.0);
            p.set_if(nanoseconds.negative(), nanoseconds, nanoseconds + billion);
            field(WHOLE_SECONDS).set(p, seconds);
            field(NANOSECONDS).set(p, nanoseconds);
        });
        let find_departure = p.procedure(|p| {
            let departure = timebase.departure(p, &link);
            p.set(local, departure.remainder);
        });
        let raise = p.procedure(|p| {
            let (least, most) = (f64::from(*LOG_INTERVALS.start()), f64::from(*LOG_INTERVALS.end()));
            p.when(logarithm.equals(NO_INTERVAL), |p| p.set(logarithm, 0.0));
            p.set_if(logarithm.above(127.0), logarithm, logarithm - 256.0);
            p.set(power, least.exp2());
            let doublings = p.eval(logarithm - least);
            p.repeat_up_to((most - least) as usize, doublings, |p, _| p.set(power, power + power));
        });
        Self {
            link,
            timebase,
            identity,
            send,
            kind,
            clear,
            clear_from,
            set_time,
            find_departure,
            local,
            raise,
            logarithm,
            power,
        }
    }

    fn complete_header(p: &mut Builder, link: &Link, kind: Var, length: Var) {
        let field = |Field { offset, length }| Cell::at(link.message().at(offset), length);
        let (flags, domain) = (setting(p, setting::FLAGS), setting(p, setting::DOMAIN));
        let (standard, control) = (p.and(flags, flag::GPTP), p.starting_at(5.0, INTEGER));
        p.set_if(kind.below(PDELAY_REQ), control, kind);
        is_one_of(p, kind, &[FOLLOW_UP, DELAY_RESP], |p| p.set(control, kind - (FOLLOW_UP - 2)));
        p.when(kind.equals(MANAGEMENT), |p| {
            let contents = field(TLV_LENGTH).get(p);
            p.set(length, contents + TLV_LENGTH.end() as f64);
            p.set(control, 4.0);
        });
        field(KIND).set(p, kind + standard);
        field(VERSION).set(p, 2);
        for (place, value) in [(LENGTH, length), (DOMAIN, domain), (CONTROL, control)] {
            field(place).set(p, value);
        }
        [MINOR_STANDARD, TYPE_SPECIFIC].into_iter().for_each(|reserved| field(reserved).set(p, 0.0));
    }

    /// A message with the unicast flag goes to the sender of the frame that is in the buffer.
    fn address_and_send(p: &mut Builder, (link, ip): (&Link, &Ip), kind: Var, length: Var) {
        let flags = link.message().at(FLAGS.offset).byte(p);
        let (is_unicast, group) = (p.and(flags, UNICAST).above(0.0), p.starting_at(PRIMARY_GROUP, INTEGER));
        is_one_of(p, kind, &[PDELAY_REQ, PDELAY_RESP, PDELAY_RESP_FOLLOW_UP], |p| p.set(group, PEER_GROUP));
        let is_udp = is_set(p, flag::UDP);
        p.if_else(
            is_udp,
            |p| {
                let port = p.starting_at(EVENT_PORT, INTEGER);
                p.set_if(!kind.below(FOLLOW_UP), port, EVENT_PORT + 1.0);
                let to_sender = |p: &mut Builder| {
                    let its_port = ip.senders_port(p);
                    p.set_if(kind.below(MANAGEMENT), its_port, port);
                    ip.send_to_sender(p, (port, its_port), length);
                };
                p.if_else(is_unicast.clone(), to_sender, |p| ip.send_to_group(p, group, port, length));
            },
            |p| {
                let header = link.frame.at(DATAGRAM_HEADERS);
                header.set_all(p, &PRIMARY_ADDRESS);
                let stays_on_link = [group.equals(PEER_GROUP), is_set(p, flag::GPTP), has_profile(p, profile::TELECOM)];
                p.when_any(stays_on_link, |p| header.set_all(p, &PEER_ADDRESS));
                p.when(is_unicast.clone(), |p| Cell::at(header, 6).take_from(p, Cell::at(header.at(6), 6)));
                Cell::at(header.at(12), 2).set(p, ether_type::PTP);
                link.send(p, DATAGRAM_HEADERS, length + HEADER as f64);
            },
        );
    }

    pub(super) const fn field(&self, Field { offset, length }: Field) -> Cell {
        Cell::at(self.link.message().at(offset), length)
    }

    /// Makes the port's identity from the board's address, as IEEE 1588-2008 does.
    pub(super) fn make_identity(&self, p: &mut Builder) {
        for (to, from) in [(0, 0), (5, 3)] {
            Cell::at(self.identity.at(to), 3).take_from(p, Cell::at(self.link.address.bytes.at(from), 3));
        }
        self.identity.at(3).set_all(p, &[0xff, 0xfe]);
        self.identity.at(9).set_byte(p, 1);
    }

    /// Reads a message of at most `length` bytes. It goes on only with one that concerns the board, and leaves by
    /// `management` with one of that kind.
    pub(super) fn hear(&self, p: &mut Builder, length: Var, management: Label, exits: Exits) -> Heard {
        let [first, version, stated, domain, sender, sequence] =
            [KIND, VERSION, LENGTH, DOMAIN, SENDING_CLOCK, SEQUENCE].map(|place| self.field(place).get(p));
        let (kind, standard, version) = (p.and(first, 0x0f), p.and(first, 0xf0), p.and(version, 0x0f));
        let (flags, own_domain) = (setting(p, setting::FLAGS), setting(p, setting::DOMAIN));
        let (own_standard, own) = (p.and(flags, flag::GPTP), Cell::at(self.identity, 8).get(p));
        p.jump_if(!version.equals(2), exits.done);
        p.when(!standard.equals(own_standard), |p| ignore(p, ignored::STANDARD, 0.0, exits.done));
        p.when(!domain.equals(own_domain), |p| ignore(p, ignored::DOMAIN, domain, exits.done));
        p.jump_if(sender.equals(own), exits.done);
        p.jump_if(kind.equals(MANAGEMENT), management);
        p.jump_if(kind.above(ANNOUNCE), exits.done);

        let needed = length_of(p, kind);
        let [seconds, nanoseconds, scaled] = [WHOLE_SECONDS, NANOSECONDS, CORRECTION].map(|at| self.field(at).get(p));
        let nanosecond = p.constant(1.0 / BILLION, REMAINDER + 32);
        let (correction, eras) =
            (p.eval(scaled.reread(16).fine(nanosecond)), self.field(WHOLE_SECONDS.first(2)).get(p));
        let is_short = p.min(length, stated).below(needed);
        for reason in [is_short, !nanoseconds.below(BILLION), correction.abs().above(LARGEST), !eras.below(LARGEST)] {
            p.jump_if(reason, exits.malformed);
        }
        let time = Long { seconds: p.eval(seconds.in_format(SECONDS)), remainder: p.eval(nanoseconds * nanosecond) };
        Heard { kind, sequence, correction, time }
    }

    /// Whether a field holds this port's identity.
    pub(super) fn names(&self, p: &mut Builder, place: Field, port: Bytes) -> Condition {
        self.link.blocks.compare(p, self.field(place).bytes, port, PORT_BYTES).zero()
    }

    pub(super) fn is_two_step(&self, p: &mut Builder) -> Condition {
        let flags = self.field(FLAGS).get(p);
        p.and(flags, TWO_STEP).above(0.0)
    }

    /// Zeroes the rest of the message, or its next 64 bytes.
    pub(super) fn clear(&self, p: &mut Builder, from: usize) {
        p.set(self.clear_from, from as f64);
        p.call(self.clear);
    }

    /// Leaves only the unicast flag, and that only in a request that was not sent `to_group`. It gives the flags.
    pub(super) fn keep_unicast_flag(&self, p: &mut Builder, to_group: Condition) -> Var {
        let flags = self.field(FLAGS).get(p);
        let flags = p.and(flags, UNICAST);
        p.set_if(to_group, flags, 0.0);
        self.field(FLAGS.through(TIME_FLAGS)).set(p, flags * 256.0);
        flags
    }

    /// Starts a message that is all zeros, but for the next number of a sequence and its interval.
    pub(super) fn begin(&self, p: &mut Builder, sequence: Cell, log_interval: impl Into<Expr>) {
        self.clear(p, 0);
        sequence.advance(p);
        self.field(SEQUENCE).take_from(p, sequence);
        self.field(LOG_INTERVAL).set(p, log_interval);
    }

    /// Starts the answer to the request that has come, with the time at which it did.
    pub(super) fn begin_answer(&self, p: &mut Builder, arrival: Long) {
        self.link.blocks.copy(p, self.field(REQUESTER).bytes, self.field(SENDER).bytes, PORT_BYTES);
        p.set(self.local, arrival.remainder);
        p.call(self.set_time);
    }

    pub(super) fn send(&self, p: &mut Builder, kind: impl Into<Expr>) {
        p.set(self.kind, kind);
        p.call(self.send);
    }

    /// The remainder of the local time at which the last message left.
    pub(super) fn departure(&self, p: &mut Builder) -> Var {
        p.call(self.find_departure);
        self.local
    }

    /// Sends the message that has just left again, as one of this kind that tells when it did.
    pub(super) fn follow_up(&self, p: &mut Builder, kind: u8) {
        self.departure(p);
        p.call(self.set_time);
        self.field(FLAGS).set(p, 0.0);
        self.send(p, kind);
    }

    /// The seconds of an interval whose logarithm is this signed byte. One that is not stated counts as a second.
    pub(super) fn interval(&self, p: &mut Builder, logarithm: Var) -> Var {
        p.set(self.logarithm, logarithm);
        p.call(self.raise);
        p.copy(self.power)
    }
}
