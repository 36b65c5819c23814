use tckf_abi::encoding::bit;
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::isa;

use super::bank::Bank;
use crate::cells::{Ram, Spram};
use crate::design::Design;
use crate::optional::Optional;
use crate::prelude::*;

/// The bits of an instruction that have a meaning.
const USED_BITS: usize = bit::NUMBER_TOP + COUNTER_BITS - isa::ADDRESS_BITS;
/// A ROM is a whole number of pages of this many words. It has at least these few after the program, which are fetched
/// but never run.
const PAGE: usize = 1024;
const FETCHED_AHEAD: usize = 8;

/// The program memory, which shows a word a clock after its address. It is block RAM for the basic engine, three SPRAMs
/// for the extended one, and a ROM of the program's own size where nothing can load another.
///
/// Writing any of an instruction's four basic bytes clears its other two, which is all that a basic load needs.
#[derive(LogicBlock, Default)]
pub(crate) struct Code {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<COUNTER_BITS>>,
    pub word_low: Signal<Out, Bits<32>>,
    pub word_high: Signal<Out, Bits<16>>,
    pub write: Signal<In, Bit>,
    pub lane: Signal<In, Bits<3>>,
    pub write_byte: Signal<In, Bits<8>>,
    basic: Optional<Bank<{ isa::COUNTER_BITS }>>,
    thirds: [Optional<Spram>; 3],
    rom: Optional<Ram<USED_BITS, COUNTER_BITS>>,
    lanes: Signal<Local, Bits<8>>,
    doubled: Signal<Local, Bits<16>>,
}

const _: () = assert!(isa::COUNTER_BITS == 11 && USED_BITS == 46, "rust-hdl needs these as literals below");

impl Code {
    pub(crate) fn new(design: Design) -> Self {
        let code = design.image.map_or(&[][..], |image| &image.code);
        let is_loaded = design.is_extended() && !design.on_bus;
        let [loaded, fixed] = [is_loaded, design.on_bus].map(|is_here| if is_here { code } else { &[] });
        let third = |shift: u32| Spram::new(loaded.iter().map(|word| (word >> shift) as u16), design.cells);
        let basic = Bank::new(design, isa::PROGRAM_WORDS, code.iter().map(|&word| word as u32));
        let depth = (fixed.len() + FETCHED_AHEAD).next_multiple_of(PAGE).min(design.engine.program_words());
        Self {
            rom: Optional::new(design.on_bus, Ram::new(depth, fixed.iter().copied())),
            basic: Optional::new(!design.is_extended(), basic),
            thirds: [0, 16, 32].map(|shift| Optional::new(is_loaded, third(shift))),
            ..Self::default()
        }
    }
}

impl Logic for Code {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, basic, rom);
        self.lanes.next = bit_cast::<8, 1>(self.write.val().into()) << self.lane.val();
        self.doubled.next = bit_cast::<16, 8>(self.write_byte.val()) | (bit_cast::<16, 8>(self.write_byte.val()) << 8);
        self.basic.read_address.next = self.address.val().get_bits::<11>(0);
        self.basic.write_address.next = self.address.val().get_bits::<11>(0);
        self.basic.write.next = self.lanes.val().get_bits::<4>(0);
        self.basic.write_data.next =
            bit_cast::<32, 16>(self.doubled.val()) | (bit_cast::<32, 16>(self.doubled.val()) << 16);
        for i in 0..3 {
            self.thirds[i].clock.next = self.clock.val();
            self.thirds[i].address.next = self.address.val();
            self.thirds[i].write.next = self.lanes.val().get_bits::<2>(2 * i);
            self.thirds[i].write_data.next = self.doubled.val();
        }
        if !self.lane.val().get_bit(2) {
            self.thirds[2].write_data.next = 0.into();
            if self.write.val() {
                self.thirds[2].write.next = 3.into();
            }
        }
        self.rom.read_address.next = self.address.val();
        self.rom.write_clock.next = self.clock.val();
        self.rom.write.next = false;
        self.rom.write_address.next = 0.into();
        self.rom.write_data.next = 0.into();
        self.word_low.next = self.basic.read_data.val()
            | self.rom.read_data.val().get_bits::<32>(0)
            | bit_cast::<32, 16>(self.thirds[0].read_data.val())
            | (bit_cast::<32, 16>(self.thirds[1].read_data.val()) << 16);
        self.word_high.next =
            self.thirds[2].read_data.val() | bit_cast::<16, 14>(self.rom.read_data.val().get_bits::<14>(32));
    }
}
