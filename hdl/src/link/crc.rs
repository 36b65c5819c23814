use smart_default::SmartDefault;
use tckf_abi::protocol::CRC_POLYNOMIAL;

use crate::cells::constant;
use crate::prelude::*;

/// The CRC-32 of the bytes since `clear`. It takes a bit a clock, which keeps up with any UART.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Crc {
    pub clock: Signal<In, Clock>,
    pub clear: Signal<In, Bit>,
    /// Takes `octet`. The checksum is up to date nine clocks later.
    pub feed: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub checksum: Signal<Out, Bits<32>>,
    /// The complement of the usual shift register, which is the checksum, and starts at zero.
    state: Dff<Bits<32>>,
    /// The bits still to be taken, below a one that marks their end.
    pending: Dff<Bits<9>>,
    #[default(constant(CRC_POLYNOMIAL))]
    polynomial: Constant<Bits<32>>,
    #[default(constant(1_u32 << 31))]
    top_bit: Constant<Bits<32>>,
}

impl Logic for Crc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, pending);
        self.checksum.next = self.state.q.val();
        self.pending.d.next = self.pending.q.val() >> 1;
        if self.feed.val() {
            self.pending.d.next = bit_cast::<9, 8>(self.octet.val()) | 0x100;
        }
        if self.clear.val() {
            self.state.d.next = 0.into();
        } else if self.pending.q.val().get_bits::<8>(1).any() {
            self.state.d.next = (self.state.q.val() >> 1) | self.top_bit.val();
            if self.state.q.val().get_bit(0) == self.pending.q.val().get_bit(0) {
                self.state.d.next = ((self.state.q.val() >> 1) | self.top_bit.val()) ^ self.polynomial.val();
            }
        }
    }
}
