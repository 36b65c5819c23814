use smart_default::SmartDefault;
use tckf_abi::protocol::{CRC_POLYNOMIAL, CRC_RESIDUE};

use crate::cells::constant;
use crate::prelude::*;

/// Turns the receive pins of a 100 Mbit RMII PHY into bytes, on the PHY's 50 MHz clock.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct RmiiReceiver {
    pub clock: Signal<In, Clock>,
    pub crs_dv: Signal<In, Bit>,
    pub rxd: Signal<In, Bits<2>>,
    /// Rises a fixed time after the start-of-frame delimiter, and stays high through the frame.
    pub in_frame: Signal<Out, Bit>,
    /// A byte is complete. `octet` holds for the next four clocks.
    pub valid: Signal<Out, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    /// Each is high for one clock after a frame: any, and one whose checksum is right.
    pub over: Signal<Out, Bit>,
    pub sound: Signal<Out, Bit>,
    carrier: Dff<Bits<2>>,
    dibit: Dff<Bits<2>>,
    /// At most one of these three is set, and none on a quiet line.
    preamble: Dff<Bit>,
    framing: Dff<Bit>,
    /// Not a frame: waits for the carrier to go.
    noise: Dff<Bit>,
    /// One bit for each of a byte's four dibits.
    phase: Dff<Bits<4>>,
    shifter: Dff<Bits<6>>,
    whole: Dff<Bits<8>>,
    done: Dff<Bit>,
    crc: Dff<Bits<32>>,
    /// Each byte of the CRC was right after the last whole byte of the frame.
    matched: Dff<Bits<4>>,
    ended: Dff<Bit>,
    #[default(constant(CRC_POLYNOMIAL))]
    polynomial: Constant<Bits<32>>,
    #[default(constant(CRC_RESIDUE))]
    residue: Constant<Bits<32>>,
    #[default(constant(u32::MAX))]
    ones: Constant<Bits<32>>,
    halfway: Signal<Local, Bits<32>>,
    wrong: Signal<Local, Bits<32>>,
    present: Signal<Local, Bit>,
    searching: Signal<Local, Bit>,
    ending: Signal<Local, Bit>,
}

impl Logic for RmiiReceiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, carrier, dibit, preamble, framing, noise);
        dff_setup!(self, clock, phase, shifter, whole, done, crc, matched, ended);
        self.carrier.d.next = (self.carrier.q.val() << 1) | bit_cast::<2, 1>(self.crs_dv.val().into());
        self.dibit.d.next = self.rxd.val();
        self.in_frame.next = self.framing.q.val();
        self.valid.next = self.done.q.val();
        self.octet.next = self.whole.q.val();
        self.over.next = self.ended.q.val();
        self.sound.next = self.ended.q.val() & self.matched.q.val().all();

        self.halfway.next = self.crc.q.val() >> 1;
        if self.crc.q.val().get_bit(0) ^ self.dibit.q.val().get_bit(0) {
            self.halfway.next = (self.crc.q.val() >> 1) ^ self.polynomial.val();
        }
        self.crc.d.next = self.halfway.val() >> 1;
        if self.halfway.val().get_bit(0) ^ self.dibit.q.val().get_bit(1) {
            self.crc.d.next = (self.halfway.val() >> 1) ^ self.polynomial.val();
        }
        self.shifter.d.next = (self.shifter.q.val() >> 2) | (bit_cast::<6, 2>(self.dibit.q.val()) << 4);
        self.phase.d.next = (self.phase.q.val() << 1) | (self.phase.q.val() >> 3);
        self.done.d.next = self.framing.q.val() & self.phase.q.val().get_bit(3) & self.carrier.q.val().get_bit(0);
        if self.phase.q.val().get_bit(3) {
            self.whole.d.next = bit_cast::<8, 6>(self.shifter.q.val()) | (bit_cast::<8, 2>(self.dibit.q.val()) << 6);
        }
        self.wrong.next = self.crc.q.val() ^ self.residue.val();
        if self.phase.q.val().get_bit(0) {
            self.matched.d.next = bit_cast::<4, 1>((self.wrong.val().get_bits::<8>(0) == 0).into())
                | (bit_cast::<4, 1>((self.wrong.val().get_bits::<8>(8) == 0).into()) << 1)
                | (bit_cast::<4, 1>((self.wrong.val().get_bits::<8>(16) == 0).into()) << 2)
                | (bit_cast::<4, 1>((self.wrong.val().get_bits::<8>(24) == 0).into()) << 3);
        }
        if !self.framing.q.val() {
            self.crc.d.next = self.ones.val();
            self.phase.d.next = 1.into();
        }

        // Equations and not a `match`, from which yosys makes clock enables that are too slow for 50 MHz.
        self.present.next = self.carrier.q.val().get_bit(0);
        self.searching.next = !self.framing.q.val() & !self.noise.q.val();
        // The carrier comes at any time, with zeros until the preamble's ones. A three ends the delimiter.
        self.preamble.d.next = self.searching.val() & self.present.val() & (self.dibit.q.val() == 1);
        // Once the carrier has gone, CRS_DV says that data remain on each nibble's second dibit.
        self.ending.next = !self.present.val() & (self.phase.q.val().get_bit(1) | self.phase.q.val().get_bit(3));
        self.ended.d.next = self.framing.q.val() & self.ending.val();
        self.framing.d.next = (self.preamble.q.val() & self.present.val() & self.dibit.q.val().all())
            | (self.framing.q.val() & !self.ending.val());
        self.noise.d.next = (self.noise.q.val() & self.carrier.q.val().any())
            | (self.preamble.q.val() & !(self.present.val() & self.dibit.q.val().get_bit(0)))
            | (self.searching.val() & !self.preamble.q.val() & self.present.val() & self.dibit.q.val().get_bit(1));
    }
}
