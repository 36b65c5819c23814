use smart_default::SmartDefault;
use tckf_abi::protocol::{CRC_RESIDUE, ESCAPE, ESCAPE_FLIP, FLAG, MAX_MESSAGE};

use super::crc::Crc;
use super::queue::Queue;
use super::uart::Receiver;
use crate::bundles::MessageSource;
use crate::cells::constant;
use crate::prelude::*;

/// Turns a serial line into a queue of the messages that arrived whole.
///
/// Whatever came before it, a flag byte leaves the receiver ready for a new frame.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Inbox {
    pub clock: Signal<In, Clock>,
    pub bit_cycles: Signal<In, Bits<8>>,
    pub line: Signal<In, Bit>,
    /// While `injecting`, these bytes are heard in place of the line's. They come at least 9 clocks apart.
    pub injecting: Signal<In, Bit>,
    pub injected_valid: Signal<In, Bit>,
    pub injected: Signal<In, Bits<8>>,
    /// No frame has begun.
    pub between_frames: Signal<Out, Bit>,
    /// There is room for at least 12 more bytes.
    pub roomy: Signal<Out, Bit>,
    /// A frame was dropped in this clock.
    pub dropped: Signal<Out, Bit>,
    pub messages: MessageSource,
    receiver: Receiver<8>,
    crc: Crc,
    queue: Queue,
    escaped: Dff<Bit>,
    /// Bytes since the flag. The top bit is set, and stays, if the frame is too long or did not fit.
    length: Dff<Bits<8>>,
    sealing: Dff<Bit>,
    #[default(constant(FLAG))]
    flag: Constant<Bits<8>>,
    #[default(constant(ESCAPE))]
    escape: Constant<Bits<8>>,
    #[default(constant(ESCAPE_FLIP))]
    flip: Constant<Bits<8>>,
    #[default(constant(!CRC_RESIDUE))]
    sound: Constant<Bits<32>>,
    arrives: Signal<Local, Bit>,
    arrived: Signal<Local, Bits<8>>,
    plain: Signal<Local, Bits<8>>,
}

const _: () = assert!(MAX_MESSAGE + 4 == 127, "the top bit of `length` marks a frame that is too long");

impl Logic for Inbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, escaped, length, sealing);
        clock!(self, clock, receiver, crc, queue);
        self.receiver.bit_cycles.next = self.bit_cycles.val();
        self.receiver.line.next = self.line.val();
        self.roomy.next = !self.queue.level.val().all();
        self.between_frames.next = self.receiver.waiting.val() & !self.length.q.val().any();
        self.messages.valid.next = self.queue.valid.val();
        self.messages.octet.next = self.queue.octet.val();
        self.messages.last.next = self.queue.last.val();
        self.queue.take.next = self.messages.take.val();

        self.arrives.next = self.receiver.valid.val();
        self.arrived.next = self.receiver.octet.val();
        if self.injecting.val() {
            self.arrives.next = self.injected_valid.val();
            self.arrived.next = self.injected.val();
        }
        self.plain.next = self.arrived.val();
        if self.escaped.q.val() {
            self.plain.next = self.arrived.val() ^ self.flip.val();
        }
        self.crc.octet.next = self.plain.val();
        self.queue.pushed.next = self.plain.val();
        self.queue.seal.next = self.sealing.q.val();

        self.crc.clear.next = false;
        self.crc.feed.next = false;
        self.queue.push.next = false;
        self.queue.trim.next = false;
        self.queue.discard.next = false;
        self.dropped.next = false;
        self.sealing.d.next = false;
        if self.arrives.val() {
            self.escaped.d.next = false;
            if self.arrived.val() == self.flag.val() {
                self.crc.clear.next = true;
                self.length.d.next = 0.into();
                if (self.crc.checksum.val() == self.sound.val())
                    & (self.length.q.val() > 5)
                    & !self.length.q.val().get_bit(7)
                {
                    self.queue.trim.next = true;
                    self.sealing.d.next = true;
                } else {
                    self.queue.discard.next = true;
                    self.dropped.next = self.length.q.val().any();
                }
            } else if self.arrived.val() == self.escape.val() {
                self.escaped.d.next = true;
            } else if self.queue.full.val() | self.length.q.val().get_bit(7) {
                self.length.d.next = self.length.q.val() | 0x80;
            } else {
                self.crc.feed.next = true;
                self.queue.push.next = true;
                self.length.d.next = self.length.q.val() + 1;
            }
        }
    }
}
