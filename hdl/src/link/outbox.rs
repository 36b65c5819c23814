use smart_default::SmartDefault;
use tckf_abi::protocol::{ESCAPE, ESCAPE_FLIP, FLAG};

use super::crc::Crc;
use super::queue::Queue;
use super::uart::Transmitter;
use crate::bundles::MessageSink;
use crate::cells::constant;
use crate::prelude::*;

/// Queues messages, and sends each as a frame on a serial line.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Outbox {
    pub clock: Signal<In, Clock>,
    pub bit_cycles: Signal<In, Bits<8>>,
    pub messages: MessageSink,
    /// Keeps the queued frames waiting.
    pub hold: Signal<In, Bit>,
    /// A whole frame is queued.
    pub loaded: Signal<Out, Bit>,
    /// The first byte of a frame, in the clock before its start bit. Otherwise zero.
    pub opening: Signal<Out, Bits<8>>,
    /// Nothing is queued or on the line.
    pub idle: Signal<Out, Bit>,
    pub line: Signal<Out, Bit>,
    queue: Queue,
    crc: Crc,
    transmitter: Transmitter<8>,
    begun: Dff<Bit>,
    escaped: Dff<Bit>,
    /// Bytes of the checksum that have been sent.
    checked: Dff<Bits<3>>,
    #[default(constant(FLAG))]
    flag: Constant<Bits<8>>,
    #[default(constant(ESCAPE))]
    escape: Constant<Bits<8>>,
    #[default(constant(ESCAPE_FLIP))]
    flip: Constant<Bits<8>>,
    plain: Signal<Local, Bits<8>>,
    sending: Signal<Local, Bit>,
}

impl Logic for Outbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, begun, escaped, checked);
        clock!(self, clock, queue, crc, transmitter);
        self.queue.push.next = self.messages.push.val();
        self.queue.pushed.next = self.messages.octet.val();
        self.queue.seal.next = self.messages.seal.val();
        self.queue.trim.next = false;
        self.queue.discard.next = false;
        self.messages.full.next = self.queue.full.val();
        self.idle.next = !self.queue.valid.val() & self.transmitter.ready.val();
        self.transmitter.bit_cycles.next = self.bit_cycles.val();
        self.transmitter.valid.next = self.queue.valid.val() & !self.hold.val();
        self.loaded.next = self.queue.valid.val();
        self.line.next = self.transmitter.line.val();

        // Feeding the CRC the complement of its own low byte only shifts the next byte into place.
        self.plain.next = self.queue.octet.val();
        self.crc.octet.next = self.queue.octet.val();
        if self.queue.last.val() {
            self.plain.next = self.crc.checksum.val().get_bits::<8>(0);
            self.crc.octet.next = !self.crc.checksum.val().get_bits::<8>(0);
        }

        self.sending.next = self.queue.valid.val() & self.transmitter.ready.val() & !self.hold.val();
        self.opening.next = 0.into();
        if self.sending.val() {
            self.begun.d.next = !self.checked.q.val().get_bit(2);
            if !self.begun.q.val() {
                self.opening.next = self.queue.octet.val();
            }
        }
        self.queue.take.next = false;
        self.crc.feed.next = false;
        self.crc.clear.next = false;
        if self.checked.q.val().get_bit(2) {
            self.transmitter.octet.next = self.flag.val();
            if self.sending.val() {
                self.queue.take.next = true;
                self.crc.clear.next = true;
                self.checked.d.next = 0.into();
            }
        } else if !self.escaped.q.val()
            & ((self.plain.val() == self.flag.val()) | (self.plain.val() == self.escape.val()))
        {
            self.transmitter.octet.next = self.escape.val();
            self.escaped.d.next = self.sending.val();
        } else {
            self.transmitter.octet.next = self.plain.val();
            if self.escaped.q.val() {
                self.transmitter.octet.next = self.plain.val() ^ self.flip.val();
            }
            if self.sending.val() {
                self.escaped.d.next = false;
                self.crc.feed.next = true;
                self.queue.take.next = !self.queue.last.val();
                if self.queue.last.val() {
                    self.checked.d.next = self.checked.q.val() + 1;
                }
            }
        }
    }
}
