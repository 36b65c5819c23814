use smart_default::SmartDefault;
use tckf_abi::protocol::CRC_POLYNOMIAL;

use crate::cells::{Ram, RegisteredOut, constant};
use crate::design::Cells;
use crate::prelude::*;

/// Plays bytes from a RAM onto the transmit pins of an RMII PHY, and then their checksum and the gap.
///
/// The first eight bytes are the preamble. A dibit passes four stages: the RAM, its choice from the byte,
/// the choice between it and the checksum, and the pin's flip-flop.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct RmiiTransmitter {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub address: Signal<In, Bits<8>>,
    pub octet: Signal<In, Bits<8>>,
    /// Sends the bytes up to the one that `octet` numbers.
    pub send: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    pub rmii_clock: Signal<In, Clock>,
    /// Rises three clocks before the PHY takes the first dibit after the preamble.
    pub in_frame: Signal<Out, Bit>,
    pub tx_en: Signal<Out, Bit>,
    pub txd: Signal<Out, Bits<2>>,
    memory: Ram<8, 8>,
    /// It stands still while it is read on the other clock.
    length: Dff<Bits<8>>,
    /// These two differ while a frame is under way. Each crosses to the other's clock through two flip-flops.
    asked: Dff<Bit>,
    done: Dff<Bit>,
    asked_here: Dff<Bits<2>>,
    done_there: Dff<Bits<2>>,
    /// Counts the dibits while `sending`, and again through the checksum and the gap while `closing`.
    position: Dff<Bits<10>>,
    sending: Dff<Bit>,
    closing: Dff<Bit>,
    /// Each half of the byte's number is that of `length`.
    matched: Dff<Bits<2>>,
    stop: Dff<Bit>,
    /// What the dibit is, in the first two stages.
    phase: Dff<Bits<2>>,
    is_data: Dff<Bits<2>>,
    is_body: Dff<Bits<2>>,
    is_check: Dff<Bits<2>>,
    dibit: Dff<Bits<2>>,
    crc: Dff<Bits<32>>,
    /// The third stage: the dibit, and above it the enable.
    levels: Dff<Bits<3>>,
    outputs: [RegisteredOut; 3],
    #[default(constant(CRC_POLYNOMIAL))]
    polynomial: Constant<Bits<32>>,
    #[default(constant(u32::MAX))]
    ones: Constant<Bits<32>>,
    halfway: Signal<Local, Bits<32>>,
}

impl RmiiTransmitter {
    pub(crate) fn new(cells: Cells) -> Self {
        Self { outputs: [cells; 3].map(RegisteredOut::new), ..Self::default() }
    }
}

impl Logic for RmiiTransmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, length, asked, done_there);
        self.memory.write_clock.next = self.clock.val();
        self.memory.write.next = self.write.val();
        self.memory.write_address.next = self.address.val();
        self.memory.write_data.next = self.octet.val();
        self.done_there.d.next = (self.done_there.q.val() << 1) | bit_cast::<2, 1>(self.done.q.val().into());
        self.busy.next = self.asked.q.val() != self.done_there.q.val().get_bit(1);
        if self.send.val() {
            self.length.d.next = self.octet.val();
            self.asked.d.next = !self.done_there.q.val().get_bit(1);
        }

        clock!(self, rmii_clock, memory);
        dff_setup!(self, rmii_clock, done, asked_here, position, sending, closing, matched, stop);
        dff_setup!(self, rmii_clock, phase, is_data, is_body, is_check, dibit, crc, levels);
        self.asked_here.d.next = (self.asked_here.q.val() << 1) | bit_cast::<2, 1>(self.asked.q.val().into());
        self.memory.read_address.next = self.position.q.val().get_bits::<8>(2);
        self.matched.d.next =
            bit_cast::<2, 1>((self.position.q.val().get_bits::<4>(2) == self.length.q.val().get_bits::<4>(0)).into())
                | (bit_cast::<2, 1>(
                    (self.position.q.val().get_bits::<4>(6) == self.length.q.val().get_bits::<4>(4)).into(),
                ) << 1);
        // `length` is the number of the last byte, so this is high for that byte's last dibit.
        self.stop.d.next =
            self.sending.q.val() & self.matched.q.val().all() & (self.position.q.val().get_bits::<2>(0) == 2);
        self.position.d.next = self.position.q.val() + 1;
        if self.stop.q.val() | !(self.sending.q.val() | self.closing.q.val()) {
            self.position.d.next = 0.into();
        }
        self.sending.d.next =
            (self.asked_here.q.val().get_bit(1) != self.done.q.val()) & !self.stop.q.val() & !self.closing.q.val();
        self.closing.d.next = self.stop.q.val() | (self.closing.q.val() & !self.position.q.val().get_bit(6));
        self.done.d.next = self.done.q.val() ^ (self.closing.q.val() & self.position.q.val().get_bit(6));

        self.phase.d.next = self.position.q.val().get_bits::<2>(0);
        self.is_data.d.next = (self.is_data.q.val() << 1) | bit_cast::<2, 1>(self.sending.q.val().into());
        self.is_body.d.next = (self.is_body.q.val() << 1)
            | bit_cast::<2, 1>(
                (self.sending.q.val() & (self.is_body.q.val().get_bit(0) | self.position.q.val().get_bit(5))).into(),
            );
        self.is_check.d.next = (self.is_check.q.val() << 1)
            | bit_cast::<2, 1>((self.closing.q.val() & !self.position.q.val().get_bits::<3>(4).any()).into());
        self.in_frame.next = self.is_body.q.val().get_bit(1);
        match self.phase.q.val().index() {
            0 => self.dibit.d.next = self.memory.read_data.val().get_bits::<2>(0),
            1 => self.dibit.d.next = self.memory.read_data.val().get_bits::<2>(2),
            2 => self.dibit.d.next = self.memory.read_data.val().get_bits::<2>(4),
            _ => self.dibit.d.next = self.memory.read_data.val().get_bits::<2>(6),
        }

        // The preamble fills the register with ones. After the frame it only shifts, which sends the checksum.
        self.halfway.next = self.crc.q.val() >> 1;
        if self.is_body.q.val().get_bit(1) & (self.crc.q.val().get_bit(0) ^ self.dibit.q.val().get_bit(0)) {
            self.halfway.next = (self.crc.q.val() >> 1) ^ self.polynomial.val();
        }
        self.crc.d.next = self.halfway.val() >> 1;
        if self.is_body.q.val().get_bit(1) & (self.halfway.val().get_bit(0) ^ self.dibit.q.val().get_bit(1)) {
            self.crc.d.next = (self.halfway.val() >> 1) ^ self.polynomial.val();
        }
        if self.is_data.q.val().get_bit(1) & !self.is_body.q.val().get_bit(1) {
            self.crc.d.next = self.ones.val();
        }

        self.levels.d.next = 0.into();
        if self.is_data.q.val().get_bit(1) {
            self.levels.d.next = bit_cast::<3, 2>(self.dibit.q.val()) | 4;
        } else if self.is_check.q.val().get_bit(1) {
            self.levels.d.next = bit_cast::<3, 2>(!self.crc.q.val().get_bits::<2>(0)) | 4;
        }
        for i in 0..3 {
            self.outputs[i].clock.next = self.rmii_clock.val();
            self.outputs[i].level.next = self.levels.q.val().get_bit(i);
        }
        self.txd.next = bit_cast::<2, 1>(self.outputs[0].pad.val().into())
            | (bit_cast::<2, 1>(self.outputs[1].pad.val().into()) << 1);
        self.tx_en.next = self.outputs[2].pad.val();
    }
}
