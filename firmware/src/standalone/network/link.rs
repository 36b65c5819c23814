//! Moves frames between the MAC and one buffer, in which they are read and turned into replies.
//!
//! What a frame carries lies at the same place with either transport: a frame without IPv4 and UDP starts later.
//! A VLAN tag is taken out on the way in, and put back on the way out, so an answer has the tag of its request.

use tckf_abi::capture::source;
use tckf_abi::network::ignored;
use tckf_abi::ports::ethernet::{
    LOST, OUTGOING, PREAMBLE, RECEIVED, RELEASE, SEND, SENDING, SENT_AT, SLOT_BYTES, STAMP_CLOCKS, STATUS, SWITCH,
};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Endian, Expr, Procedure, Value, Var, shared};

use super::super::SOURCE;
use super::blocks::Blocks;
use super::cell::{Cell, Cells};
use super::ip::PRIMARY_GROUP;
use super::{Exits, count, ignore};
use crate::INTEGER;

pub(super) const HEADER: usize = 14;
/// The IPv4 and UDP headers.
pub(super) const DATAGRAM_HEADERS: usize = 28;
pub(super) const CHECKSUM: usize = 4;
/// The most of a frame that a slot holds for certain.
pub(super) const LONGEST: usize = SLOT_BYTES - 1 - CHECKSUM;
const SHORTEST: usize = 60;
/// The two addresses, and the tag that may follow them.
const ADDRESSES: usize = 12;
const TAG: usize = 4;
/// Room for the padding of the shortest frame that is sent.
const PADDING: usize = 20;
/// Polls of the transmitter that outlast the longest frame. Without the PHY's clock it would never be ready.
const POLLS: usize = 32;

pub(super) mod ether_type {
    pub(in super::super) const IPV4: f64 = 0x0800 as f64;
    pub(in super::super) const ARP: f64 = 0x0806 as f64;
    pub(super) const VLAN: f64 = 0x8100 as f64;
    pub(in super::super) const PTP: f64 = 0x88f7 as f64;
}

#[derive(Clone, Copy)]
pub(super) struct Link {
    pub(super) frame: Bytes,
    pub(super) address: Cell,
    pub(super) blocks: Blocks,
    /// The MAC's count of lost frames when it was last read, and whether a frame has come since the last review.
    lost: Cell,
    has_heard: Cell,
    scratch: Cell,
    /// The bytes of the tag that the next frame gets, which are 0 or 4, and its priority and VLAN.
    tag_length: Cell,
    tag: Cell,
    send: Procedure,
    /// Where the frame starts in the buffer, and its length.
    arguments: [Var; 2],
}

/// A frame that is for this board.
pub(super) struct Received {
    pub(super) ether_type: Var,
    /// The bytes after its header, as far as they were kept.
    pub(super) length: Var,
    /// It was too long for its slot.
    pub(super) is_cut: Condition,
    /// It went to a group, and not to this board alone.
    pub(super) to_group: Condition,
}

impl Link {
    pub(super) fn new(p: &mut Builder, cells: &mut Cells) -> Self {
        let (frame, blocks) = (p.buffer(DATAGRAM_HEADERS + SLOT_BYTES + PADDING), Blocks::new(p));
        let [address, lost, has_heard, scratch, tag_length, tag] = [6, 1, 1, 3, 1, 2].map(|length| cells.cell(length));
        let arguments @ [start, length] = [(); 2].map(|()| p.temporary(INTEGER));
        let send = p.procedure(|p| {
            p.when(length.below(SHORTEST as f64), |p| {
                let end = p.eval(start + length);
                p.repeat(PADDING / 4, |p, word| Cell::at(frame.indexed(p.eval(end + word * 4.0)), 4).set(p, 0.0));
            });
            Cell::at(frame.indexed(start).at(6), 6).take_from(p, address);
            let shift = tag_length.get(p);
            let length = p.max(length, SHORTEST as f64 - shift);
            p.block(|p, ready| {
                p.repeat(POLLS, |p, _| {
                    let status = Bytes::fixed(STATUS).byte(p);
                    let is_sending = p.and(status, SENDING);
                    p.leave_if(is_sending.zero(), ready);
                });
            });
            blocks.copy_frame(p, Self::outgoing().indexed(shift), frame.indexed(start), length);
            p.when(!shift.zero(), |p| {
                blocks.copy(p, Self::outgoing(), frame.indexed(start), ADDRESSES);
                Cell::at(Self::outgoing().at(ADDRESSES), 2).set(p, ether_type::VLAN);
                Cell::at(Self::outgoing().at(ADDRESSES + 2), 2).take_from(p, tag);
            });
            count(p, r::FRAMES_SENT);
            Bytes::fixed(SEND).set_byte(p, length + shift + (PREAMBLE.len() - 1) as f64);
            p.pause(STAMP_CLOCKS);
        });
        Self { frame, address, blocks, lost, has_heard, scratch, tag_length, tag, send, arguments }
    }

    /// The frame in the transmitter. A byte can be changed until it leaves.
    const fn outgoing() -> Bytes {
        Bytes::fixed(OUTGOING).at(PREAMBLE.len())
    }

    /// Where the message of the next datagram will lie there.
    pub(super) fn outgoing_message(&self, p: &mut Builder) -> Bytes {
        Self::outgoing().at(HEADER + DATAGRAM_HEADERS).indexed(self.tag_length(p))
    }

    pub(super) fn tag_length(&self, p: &mut Builder) -> Var {
        self.tag_length.get(p)
    }

    /// What is sent from now on belongs to the board's own VLAN.
    pub(super) fn use_own_vlan(&self, p: &mut Builder) {
        self.tag.set(p, shared(r::PACKET_MARKS));
        let vlan = self.tag.get(p);
        let length = p.min(vlan * TAG as f64, TAG as f64);
        self.tag_length.set(p, length);
    }

    /// A field at this offset from the start of a frame that has IPv4 or ARP.
    pub(super) const fn field(&self, offset: usize, length: usize) -> Cell {
        Cell::at(self.frame.at(offset), length)
    }

    /// Where PTP's or NTP's message starts.
    pub(super) const fn message(&self) -> Bytes {
        self.frame.at(HEADER + DATAGRAM_HEADERS)
    }

    pub(super) fn start(&self, p: &mut Builder) {
        Bytes::fixed(OUTGOING).set_all(p, &PREAMBLE);
        self.lost.take_from(p, Cell::at(Bytes::fixed(LOST), 1));
    }

    /// Adds the frames that the MAC has lost since the last call, and gives their number.
    fn count_losses(&self, p: &mut Builder) -> Var {
        let (before, now) = (self.lost.get(p), Bytes::fixed(LOST).byte(p));
        self.lost.set(p, now);
        let (change, total) = (p.eval(now - before), shared(r::FRAMES_LOST));
        let change = p.lane(change, 0);
        p.set(total, total + change);
        change
    }

    /// Keeps the port with the program. If a full queue has dropped the events of all slots, this frees them.
    pub(super) fn review(&self, p: &mut Builder) {
        let (losses, has_heard) = (self.count_losses(p), self.has_heard.get(p));
        self.has_heard.set(p, 0.0);
        let is_stuck = p.min(1.0 - has_heard, losses).above(0.0);
        p.when(is_stuck, |p| {
            Self::stop(p);
            self.lost.set(p, 0.0);
            p.pause(STAMP_CLOCKS);
        });
        Bytes::fixed(SWITCH).set_byte(p, 1);
    }

    pub(super) fn stop(p: &mut Builder) {
        Bytes::fixed(SWITCH).set_byte(p, 0);
    }

    /// Takes the event's frame out of its slot. It goes on only with one that is for this board.
    pub(super) fn receive(&self, p: &mut Builder, exits: Exits) -> Received {
        let number = p.eval(SOURCE - source::FRAME);
        let slot = Bytes::fixed(RECEIVED).indexed(p.eval(number * SLOT_BYTES as f64));
        let (kept, ether_type) = (slot.at(SLOT_BYTES - 1).byte(p), Cell::at(slot.at(ADDRESSES), 2).get(p));
        let [start, shift, vlan] = [(); 3].map(|()| p.starting_at(0.0, INTEGER));
        p.when(ether_type.equals(ether_type::VLAN), |p| {
            p.set(shift, TAG as f64);
            let [high, low] = [2, 3].map(|offset| slot.at(ADDRESSES + offset).byte(p));
            self.tag.set(p, high * 256.0 + low);
            let high = p.and(high, 0x0f);
            p.set(vlan, high * 256.0 + low);
            let inner = Cell::at(slot.at(ADDRESSES + TAG), 2).get(p);
            p.set(ether_type, inner);
        });
        self.tag_length.set(p, shift);
        p.when(ether_type.equals(ether_type::PTP), |p| p.set(start, DATAGRAM_HEADERS as f64));
        let length = p.eval(kept - CHECKSUM as f64);
        let copied = p.max(length - shift, SHORTEST as f64);
        let untagged = Bytes::fixed(0).indexed(p.eval(slot.address() + shift));
        self.blocks.copy_frame(p, self.frame.indexed(start), untagged, copied);
        p.when(!shift.zero(), |p| self.blocks.copy(p, self.frame.indexed(start), slot, ADDRESSES));
        Bytes::fixed(RELEASE).set_byte(p, number);
        self.has_heard.set(p, 1);
        self.count_losses(p);
        count(p, r::FRAMES_RECEIVED);

        let (frame, own) = (self.frame.indexed(start), self.address.get(p));
        let [destination, source] = [0, 6].map(|offset| frame.at(offset).number(p, 6, Endian::Big));
        let [to_group, from_group] = [destination, source].map(|address| p.has_bit(address, 40));
        p.jump_if(length.below(SHORTEST as f64), exits.malformed);
        p.jump_if(from_group, exits.malformed);
        p.jump_if(source.equals(own), exits.done);
        p.when(!to_group.clone(), |p| p.jump_if(!destination.equals(own), exits.done));
        // VLAN 0 gives a frame only a priority.
        p.when(!vlan.zero(), |p| {
            self.scratch.set(p, shared(r::PACKET_MARKS));
            let own_vlan = Cell::at(self.scratch.bytes.at(1), 2).get(p);
            p.when(!vlan.equals(own_vlan), |p| {
                let group = Cell::at(frame.at(4), 2).get(p);
                let is_ptp = [ether_type.equals(ether_type::PTP), group.equals(PRIMARY_GROUP)];
                p.when_any(is_ptp, |p| ignore(p, ignored::VLAN, vlan, exits.done));
                p.jump(exits.done);
            });
        });
        let is_cut = !length.below(LONGEST as f64);
        Received { ether_type, length: p.eval(length - shift - HEADER as f64), is_cut, to_group }
    }

    /// Addresses the frame to where it came from.
    pub(super) fn turn_around(&self, p: &mut Builder) {
        self.field(0, 6).take_from(p, self.field(6, 6));
    }

    /// Pads a frame, gives it the board's address and sends it. It returns once the frame has its stamp.
    pub(super) fn send(&self, p: &mut Builder, start: usize, length: impl Into<Expr>) {
        p.set(self.arguments[0], start as f64);
        p.set(self.arguments[1], length);
        p.call(self.send);
    }

    /// The counts from this run's event to the stamp of the frame that it sent last.
    pub(super) fn counts_until_sent(&self, p: &mut Builder) -> Var {
        let stamp = Bytes::fixed(SENT_AT).number(p, 3, Endian::Little);
        self.scratch.set(p, stamp - shared(r::EVENT_COUNT));
        self.scratch.get(p)
    }
}
