use smart_default::SmartDefault;
use tckf_abi::protocol::MAGIC;

use crate::cells::constant;
use crate::prelude::*;

/// Counts errors, and gives the bytes of a [`tckf_abi::protocol::Identity`].
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Health {
    pub clock: Signal<In, Clock>,
    /// The byte that tells of the engine and its program.
    pub program_state: Signal<In, Bits<8>>,
    pub bad_frame: Signal<In, Bit>,
    pub refusal: Signal<In, Bit>,
    pub saturation: Signal<In, Bit>,
    /// A position in the reply, of which the identity is bytes 3 to 14.
    pub position: Signal<In, Bits<4>>,
    pub octet: Signal<Out, Bits<8>>,
    bad_frames: Dff<Bits<16>>,
    refusals: Dff<Bits<16>>,
    saturations: Dff<Bits<16>>,
    #[default(constant(u32::from_le_bytes(MAGIC)))]
    magic: Constant<Bits<32>>,
    #[default(constant(0))]
    window_bits: Constant<Bits<8>>,
}

impl Health {
    pub(crate) fn new(window_bits: usize) -> Self {
        Self { window_bits: constant(window_bits), ..Self::default() }
    }
}

impl Logic for Health {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, bad_frames, refusals, saturations);
        if self.bad_frame.val() {
            self.bad_frames.d.next = self.bad_frames.q.val() + 1;
        }
        if self.refusal.val() {
            self.refusals.d.next = self.refusals.q.val() + 1;
        }
        if self.saturation.val() {
            self.saturations.d.next = self.saturations.q.val() + 1;
        }
        match self.position.val().index() {
            3 => self.octet.next = self.magic.val().get_bits::<8>(0),
            4 => self.octet.next = self.magic.val().get_bits::<8>(8),
            5 => self.octet.next = self.magic.val().get_bits::<8>(16),
            6 => self.octet.next = self.magic.val().get_bits::<8>(24),
            7 => self.octet.next = self.window_bits.val(),
            8 => self.octet.next = self.program_state.val(),
            9 => self.octet.next = self.bad_frames.q.val().get_bits::<8>(0),
            10 => self.octet.next = self.bad_frames.q.val().get_bits::<8>(8),
            11 => self.octet.next = self.refusals.q.val().get_bits::<8>(0),
            12 => self.octet.next = self.refusals.q.val().get_bits::<8>(8),
            13 => self.octet.next = self.saturations.q.val().get_bits::<8>(0),
            _ => self.octet.next = self.saturations.q.val().get_bits::<8>(8),
        }
    }
}
