//! The protocols on the Ethernet port: PTP, NTP and what they need of IPv4.
//!
//! A frame is answered in the run that its event starts. What the board sends unasked has a tick to itself, and so
//! has the review, eight times a second, in which timeouts are counted and the port's state is decided.
//!
//! Frames are not trusted. No address is made from one without a bound, and every loop has a fixed limit.

mod blocks;
mod cell;
mod health;
mod ip;
mod link;
mod ntp;
mod ptp;
mod quality;
mod timebase;

use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::fields::{self, Field};
use tckf_abi::formats::Integer;
use tckf_abi::network::{
    DEFAULT_SETTINGS, DEFAULT_UTC_OFFSET, flag, health::PORT as HEALTH_PORT, ignored, setting::PROFILE, state,
};
use tckf_abi::ports::ethernet::{PRESENT, STATUS};
use tckf_abi::registers::{self as r, Register};
use tckf_builder::{Builder, Bytes, Condition, Endian, Expr, Label, Value, Var, shared};

use super::background::Identity;
use super::basis::{Basis, Claim};
use super::cycles;
use super::discipline::Discipline;
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, REMAINDER};
use cell::{Cell, Cells};
use ip::Ip;
use link::{Link, ether_type};
use ntp::Ntp;
use ptp::{EVENT_PORT, Ptp};
use quality::{Accuracy, Quality};
use timebase::Timebase;

const SETTINGS: Var = shared(r::NETWORK);
const PORT_STATE: Var = shared(r::PORT_STATE);
const TICK_CYCLES: Var = shared(r::TICK_CYCLES);
/// The time between reviews is 2 to the minus this, in seconds.
const REVIEW_BITS: i32 = 3;
/// A countdown for something that is not due. It is only looked at again when it runs out.
const NEVER: f64 = 64.0;
/// The shortest tick, in clocks. It is longer than the run that it follows.
const SOON: f64 = 6000.0;
/// The first byte of an address that is given locally, and to one station.
const LOCAL_ADDRESS: u8 = 2;

/// Where the handling of a frame can end.
#[derive(Clone, Copy)]
struct Exits {
    done: Label,
    /// The frame contradicts itself.
    malformed: Label,
    /// The registers hold a sample for the filter, and `until_overdue` is set.
    sample: Label,
    until_overdue: Var,
}

pub(super) struct Network {
    cells: Cells,
    link: Link,
    ip: Ip,
    timebase: Timebase,
    ptp: Ptp,
    ntp: Ntp,
    accuracy: Accuracy,
    basis: Basis,
    /// The settings with which the port was started.
    started_with: Cell,
    /// All countdowns are from the last tick, as `TICK_CYCLES` is.
    since_tick: Var,
    until_review: Var,
}

/// One of the bytes of `NETWORK`.
fn setting(p: &mut Builder, byte: u8) -> Var {
    p.lane(SETTINGS, byte)
}

fn is_set(p: &mut Builder, flag: u8) -> Condition {
    p.and(SETTINGS, flag).above(0.0)
}

fn has_profile(p: &mut Builder, profile: u8) -> Condition {
    setting(p, PROFILE).equals(profile)
}

/// Notes why a message of PTP is not for this board, and leaves by `done`.
fn ignore(p: &mut Builder, reason: u8, detail: impl Into<Expr>, done: Label) {
    p.set(shared(r::IGNORED), detail);
    p.set(shared(r::IGNORED), shared(r::IGNORED) * fields::ignored::DETAIL.with(1) as f64 + reason);
    p.jump(done);
}

fn port_state(p: &mut Builder) -> Var {
    p.lane(PORT_STATE, fields::port_state::STATE.first_byte())
}

fn is_running() -> Condition {
    PORT_STATE.abs().above(state::ABSENT)
}

fn count(p: &mut Builder, counter: Register<Integer>) {
    p.set(shared(counter), shared(counter) + 1.0);
}

/// The reviews in some seconds, but at least one.
fn in_reviews(p: &mut Builder, seconds: Var) -> Var {
    p.max(seconds.reread(seconds.format - REVIEW_BITS).in_format(INTEGER), 1.0)
}

impl Network {
    pub(super) fn new(p: &mut Builder, now: Long, clock: &Discipline, basis: Basis) -> Self {
        p.preset(SETTINGS, u64::from_le_bytes(DEFAULT_SETTINGS) as f64);
        p.preset(shared(r::UTC_OFFSET), DEFAULT_UTC_OFFSET.into());
        p.quietly(|p| {
            let (mut cells, timebase) = (Cells::new(p), Timebase::new(now, clock));
            let link = Link::new(p, &mut cells);
            let ip = Ip::new(p, link, &mut cells);
            let (ptp, ntp) = (Ptp::new(p, (link, &ip, timebase), clock, &mut cells), Ntp::new(&mut cells, basis));
            let [since_tick, until_review] = [(); 2].map(|()| p.state(REMAINDER));
            let started_with = cells.cell(8);
            Self {
                cells,
                link,
                ip,
                timebase,
                ptp,
                ntp,
                accuracy: Accuracy::new(p),
                basis,
                started_with,
                since_tick,
                until_review,
            }
        })
    }

    fn countdowns(&self) -> impl Iterator<Item = Var> + use<> {
        self.ptp.countdowns().into_iter().chain([self.until_review])
    }

    pub(super) fn wait(&self, p: &mut Builder, elapsed: Var) {
        p.set(self.since_tick, self.since_tick + elapsed);
    }

    /// At the start of every tick. If it has work to do, that is the whole run, and another tick follows soon.
    pub(super) fn tick(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline, identity: &Identity) {
        let [start, review, worked, idle] = [(); 4].map(|()| p.label());
        let (elapsed, is_on) = (p.copy(self.since_tick), is_set(p, flag::ON));
        p.set(self.since_tick, 0.0);
        p.when(!is_on, |p| {
            p.when(!PORT_STATE.zero(), Link::stop);
            p.set(PORT_STATE, state::OFF);
            p.jump(idle);
        });
        p.jump_if(!is_running(), start);
        let started_with = self.started_with.get(p);
        p.jump_if(!started_with.equals(SETTINGS), start);
        self.countdowns().for_each(|countdown| p.set(countdown, countdown - elapsed));
        self.link.use_own_vlan(p);
        self.ptp.tick(p, worked);
        p.jump_if(self.until_review.negative(), review);
        p.jump(idle);

        p.place(start);
        p.jump_if(!identity.is_known.clone(), idle);
        let status = Bytes::fixed(STATUS).byte(p);
        let is_present = p.and(status, PRESENT);
        p.set(PORT_STATE, state::ABSENT);
        p.jump_if(is_present.zero(), idle);
        self.cells.clear(p);
        p.set(shared(r::IGNORED), 0.0);
        self.link.use_own_vlan(p);
        self.started_with.set(p, SETTINGS);
        self.link.start(p);
        self.ptp.start(p);
        p.set(self.until_review, 0.0);

        p.place(review);
        self.review(p, filter, clock, identity);
        p.place(worked);
        p.set(TICK_CYCLES, SOON);
        p.halt();
        p.place(idle);
    }

    fn review(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline, identity: &Identity) {
        p.set(self.until_review, self.until_review + f64::from(-REVIEW_BITS).exp2());
        p.at_least(self.until_review, 0.0);
        let address = shared(r::ETHERNET_ADDRESS);
        self.link.address.set(p, address);
        p.when(address.zero(), |p| {
            self.link.address.set(p, identity.number);
            self.link.address.bytes.set_byte(p, LOCAL_ADDRESS);
        });
        self.link.review(p);

        let quality = Quality::assess(p, filter, clock, &self.accuracy);
        let state = self.ptp.review(p, filter, &quality);
        self.ntp.review(p, filter);
        let is_udp = is_set(p, flag::UDP);
        p.when(is_udp, |p| self.ip.review(p));

        // The register's highest byte comes first.
        let shown = |Field { shift, width }| self.link.field((64 - shift - width) as usize / 8, width as usize / 8);
        shown(fields::port_state::ADDRESS).take_from(p, self.link.address);
        shown(fields::port_state::CLASS).set(p, quality.class);
        shown(fields::port_state::STATE).set(p, state);
        self.link.frame.read_into(p, PORT_STATE, 8, Endian::Big);
    }

    /// Takes a frame's event, and leaves by `sample` or by `done`.
    pub(super) fn hear(&self, p: &mut Builder, filter: &dyn Filter, until_overdue: Var, sample: Label, done: Label) {
        let exits = Exits { done, malformed: p.label(), sample, until_overdue };
        p.jump_if(!is_running(), done);
        Timebase::stamp_arrival(p);
        let frame = self.link.receive(p, exits);
        let (length, is_udp, ptp) = (p.copy(frame.length), is_set(p, flag::UDP), p.label());
        p.when(frame.ether_type.equals(ether_type::PTP), |p| {
            p.when(is_udp.clone(), |p| ignore(p, ignored::TRANSPORT, 0.0, done));
            p.jump(ptp);
        });
        p.when(frame.ether_type.equals(ether_type::ARP), |p| self.ip.hear_arp(p, exits));
        p.jump_if(!frame.ether_type.equals(ether_type::IPV4), done);
        let datagram = self.ip.hear(p, &frame, exits);
        p.when(datagram.port.equals(ntp::PORT), |p| {
            let serves = is_set(p, flag::SERVE_NTP);
            p.jump_if(!serves, done);
            self.ntp.hear(p, (&self.link, &self.ip, &self.timebase), &datagram, exits);
        });
        p.when(datagram.port.equals(f64::from(HEALTH_PORT)), |p| {
            health::answer(p, (&self.link, &self.ip), &self.basis, &datagram, exits);
        });
        for reason in [datagram.port.below(EVENT_PORT), datagram.port.above(EVENT_PORT + 1.0)] {
            p.jump_if(reason, done);
        }
        p.when(!is_udp, |p| ignore(p, ignored::TRANSPORT, 0.0, done));
        p.set(length, datagram.length);
        p.place(ptp);
        self.ptp.hear(p, filter, (length, frame.to_group), self.since_tick, exits);

        p.place(exits.malformed);
        count(p, r::FRAMES_MALFORMED);
        p.jump(done);
    }

    /// What the master of the last sample says of its time.
    pub(super) fn claim(&self, p: &mut Builder) -> Claim {
        self.ptp.claim(p, &self.accuracy)
    }

    /// At the end of every run. It brings the next tick forward to when there is work.
    pub(super) fn finish(&self, p: &mut Builder) {
        p.when(is_running(), |p| {
            let wait = p.copy(self.until_review);
            self.ptp.countdowns().into_iter().for_each(|countdown| p.at_most(wait, countdown));
            let tick = cycles(p, wait, CLOCK_HZ);
            let tick = p.max(tick + 16.0, SOON);
            p.at_most(TICK_CYCLES, tick);
        });
    }
}
