//! An NTP server (RFC 5905). Its transmit time is the stamp of the reply itself, put in while that leaves.

use tckf_abi::basis::time_flag;
use tckf_abi::capture::{COUNT_HZ, mode};
use tckf_abi::gnss::clock;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Value, Var, shared};

use super::super::STAMP;
use super::super::basis::{Basis, SOURCE, TIME_FLAGS};
use super::super::bound::{BOUND, CLOCK};
use super::cell::{Cell, Cells};
use super::ip::{ADDRESS, Datagram, Ip};
use super::link::{CHECKSUM, DATAGRAM_HEADERS, HEADER, Link};
use super::timebase::{Timebase, duration};
use super::{Exits, count};
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, WORD};

pub(super) const PORT: u8 = 123;
const LENGTH: usize = 48;
/// The bytes before the origin, receive and transmit times. They are prepared at each review.
const HEAD: usize = 24;
/// The two modes that are answered, each with the next: symmetric active with passive, and client with server.
const ACTIVE: u8 = 1;
const CLIENT: u8 = 3;
const VERSION_1: u8 = 1 << 3;
const UNSYNCHRONIZED: u8 = 0xc0;
/// 2^-26 s is 15 ns, which is about one step of the PHY's clock.
const PRECISION: i8 = -26;
/// The start of NTP's second era, in seconds since 1970. As signed numbers from then, times reach from 1968 to 2104.
const ERA: f64 = 2_085_978_496.0;
/// The time is not served within this many seconds of a leap second, because NTP's timestamps have no name for that.
const LEAP_GUARD: f64 = 2.0;
/// A byte at 100 Mbit/s.
const BYTE_TIME: f64 = 80e-9;

pub(super) struct Ntp {
    head: Bytes,
    basis: Basis,
}

fn timestamp(p: &mut Builder, time: Long) -> Var {
    p.eval((time.seconds - ERA).in_format(WORD) + time.remainder.in_format(WORD))
}

/// In units of 2^-16 s. Adding one rounds it up.
fn short_format(p: &mut Builder, time: Var) -> Var {
    p.eval(time.in_format(16)).reread(INTEGER)
}

impl Ntp {
    pub(super) fn new(cells: &mut Cells, basis: Basis) -> Self {
        Self { head: cells.buffer(HEAD), basis }
    }

    /// Prepares the head of the coming replies, for a time that is good.
    pub(super) fn review(&self, p: &mut Builder, filter: &dyn Filter) {
        let field = |offset, length| Cell::at(self.head.at(offset), length);
        self.head.at(1).set_all(p, &[1, 0, PRECISION as u8]);
        let delay = short_format(p, shared(r::PATH_DELAY));
        let round_trip = p.starting_at(0.0, INTEGER);
        field(12, 4).bytes.set_all(p, b"GPS\0");
        p.when(SOURCE.equals(mode::PTP), |p| {
            p.at_least(round_trip, delay + delay + 1.0);
            field(12, 3).bytes.set_all(p, b"PTP");
        });
        field(4, 4).set(p, round_trip);
        // The whole second in which the last sample was accepted, or the one before.
        let utc = self.basis.utc(p);
        let updated = p.eval((utc - 1.0).in_format(24) - filter.coasted().in_format(24));
        field(16, 4).set(p, (updated - ERA).in_format(INTEGER));
    }

    /// Starts a reply with these bits for its version and mode, as good as the time is now.
    fn begin_reply(&self, p: &mut Builder, link: &Link, kind: Var) {
        link.blocks.copy(p, link.message(), self.head, HEAD);
        let dispersion = short_format(p, BOUND);
        Cell::at(link.message().at(8), 4).set(p, dispersion + 1.0);
        let (utc, leap) = (self.basis.utc(p), p.and(TIME_FLAGS.0, time_flag::LEAP_61 | time_flag::LEAP_59));
        link.message().set_byte(p, leap * 64.0 + kind);
        let (is_valid, is_leaping) = (CLOCK.any(p, clock::UTC_VALID), self.basis.leap.is_within(p, LEAP_GUARD, utc));
        p.when_any([!is_valid, is_leaping], |p| {
            link.message().set_byte(p, kind + UNSYNCHRONIZED);
            link.message().at(1).set_byte(p, 0);
            [4, 16].into_iter().for_each(|offset| Cell::at(link.message().at(offset), 8).set(p, 0.0));
            link.message().at(12).set_all(p, b"INIT");
        });
    }

    pub(super) fn hear(
        &self,
        p: &mut Builder,
        (link, ip, timebase): (&Link, &Ip, &Timebase),
        request: &Datagram,
        exits: Exits,
    ) {
        let field = |offset, length| Cell::at(link.message().at(offset), length);
        let (first, poll) = (field(0, 1).get(p), field(2, 1).get(p));
        let (mode, version) = (p.and(first, 0x07), p.and(first, 0x38));
        p.jump_if(!request.destination.equals(ADDRESS), exits.done);
        p.jump_if(request.length.below(LENGTH as f64), exits.malformed);
        // Version 1 has no modes, and tells a client by its port.
        p.when_all([mode.zero(), version.equals(VERSION_1)], |p| {
            let port = ip.senders_port(p);
            p.when(!port.equals(PORT), |p| p.set(mode, CLIENT));
        });
        p.when(!mode.equals(ACTIVE), |p| p.jump_if(!mode.equals(CLIENT), exits.done));
        for reason in [version.zero(), version.above(4 * VERSION_1)] {
            p.jump_if(reason, exits.done);
        }
        count(p, r::NTP_REQUESTS);

        let kind = p.eval(version + mode + 1.0);
        self.begin_reply(p, link, kind);
        field(2, 1).set(p, poll);
        link.blocks.copy(p, field(24, 8).bytes, field(40, 8).bytes, 8);
        // NTP's receive time is that of a frame's end, and its transmit time that of the start.
        let tag = link.tag_length(p);
        let bytes = p.eval((request.length + tag + (HEADER + DATAGRAM_HEADERS + CHECKSUM) as f64).in_format(16));
        let bytes = p.eval(bytes * (BYTE_TIME * f64::from(COUNT_HZ)));
        let ended = p.eval(bytes.in_format(INTEGER));
        let ended = duration(p, ended);
        let ended = p.eval(STAMP.remainder + ended);
        let earliest = timebase.earliest_departure(p).remainder;
        let [received, earliest] = [ended, earliest].map(|local| {
            let utc = timebase.utc(p, local);
            timestamp(p, utc)
        });
        field(32, 8).set(p, received);
        // The time in 2^24 counts gives that of one with enough bits.
        let many = p.constant(f64::from(1 << 24), INTEGER);
        let many = duration(p, many);
        let one_count = timebase.corrected(p, many).reread(72);
        let one_count = p.eval(one_count.in_format(WORD + 32));

        let reply = link.outgoing_message(p);
        ip.answer_datagram(p, request, LENGTH);
        let wait = link.counts_until_sent(p);
        Cell::at(reply.at(40), 8).set(p, earliest + wait * one_count);
        p.jump(exits.done);
    }
}
