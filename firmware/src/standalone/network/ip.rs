//! As much of IPv4 as a time server needs: ARP, ping, UDP, and IGMP's reports.

use tckf_abi::fields::packet_marks;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Expr, Label, Procedure, Value, Var, shared};

use super::super::calendar::divide;
use super::Exits;
use super::cell::{Cell, Cells};
use super::link::{DATAGRAM_HEADERS, HEADER, LONGEST, Link, Received, ether_type};
use crate::INTEGER;

pub(super) const ADDRESS: Var = shared(r::IP_ADDRESS);
const IP_HEADER: usize = 20;
const UDP_HEADER: usize = DATAGRAM_HEADERS - IP_HEADER;
/// Where an ICMP, IGMP or UDP header starts.
const BODY: usize = HEADER + IP_HEADER;
const PLAIN_VERSION_4: u8 = 0x45;
const UNICAST_HOPS: u8 = 64;
/// Ethernet, IPv4 and their lengths, before an ARP packet's operation.
const ARP_PREFIX: u64 = 0x0001_0800_0604;
const ARP_LENGTH: usize = 28;
const ECHO_REQUEST: f64 = 0x0800 as f64;
const MEMBERSHIP_QUERY: u8 = 0x11;
/// The router alert option, and the start of a version 2 report (RFC 2236).
const REPORT: [u8; 6] = [0x94, 4, 0, 0, 0x16, 0];
/// The reviews between reports. A switch that snoops forgets a member after 260 s.
const REPORT_REVIEWS: u8 = 255;
/// The last two bytes of 224.0.1.129 and 224.0.0.107, which are PTP's groups.
pub(super) const PRIMARY_GROUP: f64 = 0x0181 as f64;
pub(super) const PEER_GROUP: f64 = 0x006b as f64;

mod protocol {
    pub(super) const ICMP: u8 = 1;
    pub(super) const IGMP: u8 = 2;
    pub(super) const UDP: u8 = 17;
}

#[derive(Clone, Copy)]
pub(super) struct Ip {
    link: Link,
    until_report: Cell,
    /// The checksum of `length` bytes from `start`, added to `sum`. It clears the bytes after them up to a whole word.
    add_up: Procedure,
    summed: [Var; 3],
    /// Completes a packet of this protocol and length, whose destination is set, and sends it.
    send: Procedure,
    packet: [Var; 2],
    address_group: Procedure,
    group: Var,
}

/// A UDP datagram for this board.
pub(super) struct Datagram {
    pub(super) port: Var,
    pub(super) length: Var,
    pub(super) destination: Var,
}

impl Ip {
    pub(super) fn new(p: &mut Builder, link: Link, cells: &mut Cells) -> Self {
        let summed @ [start, length, sum] = [(); 3].map(|()| p.temporary(INTEGER));
        let add_up = p.procedure(|p| {
            let end = p.eval(start + length);
            let (word, has_odd_end) = (p.copy(start), p.and(length, 3));
            p.when(!has_odd_end.zero(), |p| Cell::at(link.frame.indexed(end), 3).set(p, 0.0));
            p.block(|p, added| {
                p.repeat((LONGEST - BODY).div_ceil(4), |p, _| {
                    let value = Cell::at(link.frame.indexed(word), 4).get(p);
                    p.set(word, word + 4.0);
                    p.set(sum, sum + value);
                    p.leave_if(!word.below(end), added);
                });
            });
            let negated = p.eval(-sum);
            let checksum = divide(p, negated, f64::from(u16::MAX)).1;
            p.set(sum, checksum);
        });
        let (packet @ [protocol, length], group) = ([(); 2].map(|()| p.temporary(INTEGER)), p.temporary(INTEGER));
        let until_report = cells.cell(1);
        let mut ip = Self { link, until_report, add_up, summed, send: add_up, packet, address_group: add_up, group };
        ip.send = p.procedure(|p| {
            let words = p.starting_at(5.0, INTEGER);
            p.when(protocol.equals(protocol::IGMP), |p| p.set(words, 6.0));
            link.field(12, 2).set(p, ether_type::IPV4);
            link.field(HEADER, 1).set(p, words + (PLAIN_VERSION_4 & 0xf0));
            let dscp = p.lane(shared(r::PACKET_MARKS), packet_marks::DSCP.first_byte());
            link.field(HEADER + 1, 1).set(p, dscp * 4.0);
            link.field(HEADER + 2, 2).set(p, length + IP_HEADER as f64);
            // A packet that must not be fragmented needs no number (RFC 6864).
            link.frame.at(HEADER + 4).set_all(p, &[0, 0, 0x40, 0]);
            link.field(HEADER + 9, 1).set(p, protocol);
            link.field(HEADER + 12, 4).set(p, ADDRESS);
            ip.seal(p, HEADER, words * 4.0, HEADER + 10);
            link.send(p, 0, length + BODY as f64);
        });
        ip.address_group = p.procedure(|p| {
            link.frame.set_all(p, &[0x01, 0x00, 0x5e, 0]);
            link.frame.at(HEADER + 16).set_all(p, &[224, 0]);
            [4, HEADER + 18].into_iter().for_each(|offset| link.field(offset, 2).set(p, group));
            link.field(HEADER + 8, 1).set(p, 1);
        });
        ip
    }

    /// Zero if the bytes hold a right checksum. `sum` is what else that covers.
    fn checksum(&self, p: &mut Builder, start: usize, length: impl Into<Expr>, sum: impl Into<Expr>) -> Var {
        let values = [(start as f64).into(), length.into(), sum.into()];
        self.summed.into_iter().zip(values).for_each(|(argument, value)| p.set(argument, value));
        p.call(self.add_up);
        self.summed[2]
    }

    /// Gives some bytes the checksum that stands among them at `offset`.
    fn seal(&self, p: &mut Builder, start: usize, length: impl Into<Expr>, offset: usize) {
        self.link.field(offset, 2).set(p, 0.0);
        let checksum = self.checksum(p, start, length, 0.0);
        self.link.field(offset, 2).set(p, checksum);
    }

    fn send(&self, p: &mut Builder, protocol: u8, length: impl Into<Expr>) {
        p.set(self.packet[0], protocol);
        p.set(self.packet[1], length);
        p.call(self.send);
    }

    fn address_sender(&self, p: &mut Builder) {
        self.link.turn_around(p);
        self.link.field(HEADER + 16, 4).take_from(p, self.link.field(HEADER + 12, 4));
        self.link.field(HEADER + 8, 1).set(p, UNICAST_HOPS);
    }

    fn address_group(&self, p: &mut Builder, group: impl Into<Expr>) {
        p.set(self.group, group);
        p.call(self.address_group);
    }

    /// The datagram has no checksum, because a stamp may be put in while it leaves.
    fn send_datagram(&self, p: &mut Builder, (from, to): (Var, Var), length: Expr) {
        let length = p.eval(length + UDP_HEADER as f64);
        for (offset, value) in [(0, from), (2, to), (4, length)] {
            self.link.field(BODY + offset, 2).set(p, value);
        }
        self.link.field(BODY + 6, 2).set(p, 0.0);
        self.send(p, protocol::UDP, length);
    }

    pub(super) fn send_to_group(&self, p: &mut Builder, group: Var, port: Var, length: Var) {
        self.address_group(p, group);
        self.send_datagram(p, (port, port), length.into());
    }

    /// The port from which the datagram in the buffer came.
    pub(super) fn senders_port(&self, p: &mut Builder) -> Var {
        self.link.field(BODY, 2).get(p)
    }

    pub(super) fn send_to_sender(&self, p: &mut Builder, ports: (Var, Var), length: Var) {
        self.address_sender(p);
        self.send_datagram(p, ports, length.into());
    }

    pub(super) fn answer_datagram(&self, p: &mut Builder, datagram: &Datagram, length: usize) {
        let sender = self.senders_port(p);
        self.send_to_sender(p, (datagram.port, sender), p.constant(length as f64, INTEGER));
    }

    /// Reports that the board is in one of PTP's groups, if that is due. The other follows at the next review.
    pub(super) fn review(&self, p: &mut Builder) {
        let (left, group) = (self.until_report.get(p), p.starting_at(PRIMARY_GROUP, INTEGER));
        self.until_report.set(p, left - 1.0);
        p.set_if(left.above(0.0), group, PEER_GROUP);
        p.when_any([left.zero(), left.equals(REPORT_REVIEWS)], |p| {
            self.address_group(p, group);
            self.link.frame.at(BODY).set_all(p, &REPORT);
            self.link.field(BODY + 8, 4).take_from(p, self.link.field(HEADER + 16, 4));
            self.seal(p, BODY + 4, 8.0, BODY + 6);
            self.send(p, protocol::IGMP, 12.0);
        });
    }

    pub(super) fn hear_arp(&self, p: &mut Builder, exits: Exits) {
        let field = |offset, length| self.link.field(HEADER + offset, length);
        let [prefix, operation, target] = [(0, 6), (6, 2), (24, 4)].map(|(at, length)| field(at, length).get(p));
        for reason in
            [!prefix.equals(ARP_PREFIX as f64), !operation.equals(1.0), !target.equals(ADDRESS), ADDRESS.zero()]
        {
            p.jump_if(reason, exits.done);
        }
        self.link.turn_around(p);
        field(7, 1).set(p, 2);
        self.link.blocks.copy(p, field(18, 1).bytes, field(8, 1).bytes, 10);
        field(8, 6).take_from(p, self.link.address);
        field(14, 4).set(p, ADDRESS);
        self.link.send(p, 0, (HEADER + ARP_LENGTH) as f64);
        p.jump(exits.done);
    }

    /// Takes the frame's packet. It goes on only with a datagram.
    pub(super) fn hear(&self, p: &mut Builder, frame: &Received, exits: Exits) -> Datagram {
        let [version, total, fragment, protocol, source, destination] =
            [(0, 1), (2, 2), (6, 2), (9, 1), (12, 4), (16, 4)]
                .map(|(offset, length)| self.link.field(HEADER + offset, length).get(p));
        p.when(protocol.equals(protocol::IGMP), |p| self.hear_igmp(p, version, exits.done));
        let [from_net, to_net] = [source, destination].map(|address| p.lane(address, 3));
        p.when(!destination.equals(ADDRESS), |p| p.jump_if(!to_net.equals(224), exits.done));
        // Options and fragments are for other protocols. Only the flag that forbids fragments may be set.
        let (high, low) = (p.lane(fragment, 1), p.lane(fragment, 0));
        let is_fragment = (p.and(high, 0x3f) + low).above(0.0);
        p.jump_if(!version.equals(PLAIN_VERSION_4), exits.done);
        p.jump_if(is_fragment, exits.done);

        let length = p.eval(total - IP_HEADER as f64);
        let is_cut = p.decide(total.above(frame.length));
        p.when(is_cut.clone(), |p| p.jump_if(!frame.is_cut.clone(), exits.malformed));
        let checksum = self.checksum(p, HEADER, IP_HEADER as f64, 0.0);
        for reason in [!checksum.zero(), length.below(UDP_HEADER as f64), !from_net.below(224)] {
            p.jump_if(reason, exits.malformed);
        }
        // No host sends from these two networks, so no answer could reach one. A master may have no address yet.
        p.when(destination.equals(ADDRESS), |p| {
            [0.0, 127.0].into_iter().for_each(|net| p.jump_if(from_net.equals(net), exits.done))
        });
        p.when(protocol.equals(protocol::ICMP), |p| {
            p.jump_if(is_cut.clone(), exits.done);
            self.hear_icmp(p, length, destination, exits);
        });
        p.jump_if(!protocol.equals(protocol::UDP), exits.done);

        let [port, own_length, stated] = [2, 4, 6].map(|offset| self.link.field(BODY + offset, 2).get(p));
        p.jump_if(!own_length.equals(length), exits.malformed);
        p.when(!is_cut, |p| {
            p.when(!stated.zero(), |p| {
                let checksum = self.checksum(p, BODY, length, source + destination + protocol + length);
                p.jump_if(!checksum.zero(), exits.malformed);
            });
        });
        Datagram { port, length: p.eval(length - UDP_HEADER as f64), destination }
    }

    fn hear_igmp(&self, p: &mut Builder, version: Var, done: Label) {
        let words = p.and(version, 0x0f);
        let kind = self.link.frame.at(HEADER).indexed(p.eval(words * 4.0)).byte(p);
        let left = self.until_report.get(p);
        p.jump_if(!kind.equals(MEMBERSHIP_QUERY), done);
        p.when(!left.equals(REPORT_REVIEWS), |p| self.until_report.set(p, 0.0));
        p.jump(done);
    }

    fn hear_icmp(&self, p: &mut Builder, length: Var, destination: Var, exits: Exits) {
        let kind = self.link.field(BODY, 2).get(p);
        for reason in [!kind.equals(ECHO_REQUEST), !destination.equals(ADDRESS), ADDRESS.zero()] {
            p.jump_if(reason, exits.done);
        }
        let checksum = self.checksum(p, BODY, length, 0.0);
        p.jump_if(!checksum.zero(), exits.malformed);
        self.link.field(BODY, 1).set(p, 0.0);
        self.seal(p, BODY, length, BODY + 2);
        self.address_sender(p);
        self.send(p, protocol::ICMP, length);
        p.jump(exits.done);
    }
}
