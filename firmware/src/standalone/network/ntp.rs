//! An NTP server (RFC 5905). Its transmit time is the stamp of the reply itself, put in while that leaves.

use tckf_abi::capture::COUNT_HZ;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Value, Var, shared};

use super::super::STAMP;
use super::super::gnss::DAY;
use super::Exits;
use super::cell::{Cell, Cells};
use super::ip::{ADDRESS, Datagram, Ip};
use super::link::{CHECKSUM, DATAGRAM_HEADERS, HEADER, Link};
use super::quality::{BOUND, Quality, time_flag};
use super::timebase::{Timebase, duration};
use crate::long::Long;
use crate::{INTEGER, WORD};

pub(super) const PORT: u8 = 123;
const LENGTH: usize = 48;
/// The bytes before the origin, receive and transmit times. They are the same in all replies, but for two.
const HEAD: usize = 24;
const CLIENT: u8 = 3;
const SERVER: u8 = 4;
const UNSYNCHRONIZED: u8 = 0xc0;
/// 2^-26 s is 15 ns, which is about one step of the PHY's clock.
const PRECISION: i8 = -26;
/// The start of NTP's second era, in seconds since 1970. As signed numbers from then, times reach from 1968 to 2104.
const ERA: f64 = 2_085_978_496.0;
/// The time is not served from this long before a leap second, until the clock has certainly made it.
const LEAP_GUARD: f64 = 2.0;
/// A byte at 100 Mbit/s.
const BYTE_TIME: f64 = 80e-9;

pub(super) struct Ntp {
    head: Bytes,
    /// The second until which the time is in doubt because of a leap second.
    leap_ends: Cell,
}

/// What the board follows.
pub(super) struct Source {
    /// Bits of [`time_flag`].
    pub(super) flags: Var,
    pub(super) is_ptp: Condition,
}

fn timestamp(p: &mut Builder, time: Long) -> Var {
    p.eval((time.seconds - ERA).in_format(WORD) + time.remainder.in_format(WORD))
}

impl Ntp {
    pub(super) fn new(cells: &mut Cells) -> Self {
        Self { head: cells.buffer(HEAD), leap_ends: cells.cell(5) }
    }

    /// Prepares the head of the coming replies.
    pub(super) fn review(&self, p: &mut Builder, quality: &Quality, source: Source) {
        let field = |offset, length| Cell::at(self.head.at(offset), length);
        let leap = p.and(source.flags, time_flag::LEAP_61 | time_flag::LEAP_59);
        self.head.set_all(p, &[UNSYNCHRONIZED | SERVER, 0, 0, PRECISION as u8]);
        field(12, 4).bytes.set_all(p, b"INIT");
        let is_near = p.min(quality.second_of_day - (DAY - LEAP_GUARD - 1.0), leap).above(0.0);
        p.when(is_near, |p| self.leap_ends.set(p, quality.second + 2.0 * LEAP_GUARD));
        // A master may flag a leap second for one more Announce, and only then change its offset.
        let is_past = p.min(DAY / 4.0 - quality.second_of_day, leap).above(0.0);
        let (leap_ends, is_traceable) = (self.leap_ends.get(p), p.and(source.flags, time_flag::TIME_TRACEABLE));
        let is_served = [quality.is_trusted.clone(), !is_traceable.zero(), !quality.second.below(leap_ends), !is_past];
        p.when_all(is_served, |p| {
            field(0, 1).set(p, leap * 64.0 + SERVER);
            field(1, 1).set(p, 1);
            // Both are in units of 2^-16 s, and rounded up. The second unit is for a PTP master's own error.
            let [delay, dispersion] =
                [shared(r::PATH_DELAY), BOUND].map(|time| p.eval(time.in_format(16)).reread(INTEGER));
            p.set(dispersion, dispersion + 1.0);
            field(12, 4).bytes.set_all(p, b"GPS\0");
            p.when(source.is_ptp, |p| {
                let delay = p.max(delay + delay + 1.0, 0.0);
                field(4, 4).set(p, delay);
                p.set(dispersion, dispersion + 1.0);
                field(12, 3).bytes.set_all(p, b"PTP");
            });
            field(8, 4).set(p, dispersion);
            let before = p.eval((quality.second - 1.0).in_format(24));
            field(16, 4).set(p, (before - ERA).in_format(INTEGER));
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
        for reason in [!mode.equals(CLIENT), version.zero(), version.above(4 << 3)] {
            p.jump_if(reason, exits.done);
        }

        link.blocks.copy(p, link.message(), self.head, HEAD);
        let first = field(0, 1).get(p);
        field(0, 1).set(p, first + version);
        field(2, 1).set(p, poll);
        link.blocks.copy(p, field(24, 8).bytes, field(40, 8).bytes, 8);
        // NTP's receive time is that of a frame's end, and its transmit time that of the start.
        let bytes = p.eval((request.length + (HEADER + DATAGRAM_HEADERS + CHECKSUM) as f64).in_format(16));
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

        ip.answer_datagram(p, request, LENGTH);
        let count = link.counts_until_sent(p);
        Cell::at(Link::outgoing().at(HEADER + DATAGRAM_HEADERS + 40), 8).set(p, earliest + count * one_count);
        p.jump(exits.done);
    }
}
