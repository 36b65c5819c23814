use smart_default::SmartDefault;
use tckf_abi::extended::ADDRESS_BITS;
use tckf_abi::isa;

use super::bank::Bank;
use crate::design::Design;
use crate::optional::Optional;
use crate::prelude::*;

/// The register file, in which each byte can be written by itself. A word stands a clock after its address.
///
/// The extended engine has a copy of the first half, which is its second read port. A copy of the
/// whole would take 8 more block RAMs than the chip has. In the basic engine, `b` is the same word as `a`.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Registers {
    pub clock: Signal<In, Clock>,
    pub a_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub a_low: Signal<Out, Bits<32>>,
    pub a_high: Signal<Out, Bits<32>>,
    pub b_address: Signal<In, Bits<{ isa::ADDRESS_BITS }>>,
    pub b_low: Signal<Out, Bits<32>>,
    pub b_high: Signal<Out, Bits<32>>,
    /// One bit for each byte.
    pub write: Signal<In, Bits<8>>,
    pub write_address: Signal<In, Bits<ADDRESS_BITS>>,
    pub write_low: Signal<In, Bits<32>>,
    pub write_high: Signal<In, Bits<32>>,
    /// The low and the high halves of the words.
    words: [Bank<ADDRESS_BITS>; 2],
    copies: [Optional<Bank<{ isa::ADDRESS_BITS }>>; 2],
    #[default(Constant::new(false))]
    two_ports: Constant<Bit>,
}

const _: () = assert!(isa::ADDRESS_BITS == 9, "rust-hdl needs it as a literal below");

impl Registers {
    pub(crate) fn new(design: Design) -> Self {
        let contents = design.image.map_or(&[][..], |image| &image.registers);
        let half = |shift: u32| contents.iter().map(move |word| (word >> shift) as u32);
        let copy = |shift| Optional::new(design.is_extended(), Bank::new(design, isa::REGISTERS, half(shift)));
        Self {
            words: [0, 32].map(|shift| Bank::new(design, design.engine.registers(), half(shift))),
            copies: [0, 32].map(copy),
            two_ports: Constant::new(design.is_extended()),
            ..Self::default()
        }
    }
}

impl Logic for Registers {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            self.words[i].clock.next = self.clock.val();
            self.words[i].read_address.next = self.a_address.val();
            self.words[i].write_address.next = self.write_address.val();
            self.words[i].write.next = self.write.val().get_bits::<4>(4 * i);
            self.copies[i].clock.next = self.clock.val();
            self.copies[i].read_address.next = self.b_address.val();
            self.copies[i].write_address.next = self.write_address.val().get_bits::<9>(0);
            self.copies[i].write.next = self.write.val().get_bits::<4>(4 * i);
            if self.write_address.val().get_bit(9) {
                self.copies[i].write.next = 0.into();
            }
        }
        self.words[0].write_data.next = self.write_low.val();
        self.words[1].write_data.next = self.write_high.val();
        self.copies[0].write_data.next = self.write_low.val();
        self.copies[1].write_data.next = self.write_high.val();
        self.a_low.next = self.words[0].read_data.val();
        self.a_high.next = self.words[1].read_data.val();
        if self.two_ports.val() {
            self.b_low.next = self.copies[0].read_data.val();
            self.b_high.next = self.copies[1].read_data.val();
        } else {
            self.b_low.next = self.words[0].read_data.val();
            self.b_high.next = self.words[1].read_data.val();
        }
    }
}
