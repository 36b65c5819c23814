use smart_default::SmartDefault;
use tckf_abi::encoding::bit;
use tckf_abi::extended::{ADDRESS_BITS, COUNTER_BITS};
use tckf_abi::isa::{self, EVENT_ENTRY, OPCODE_BITS, WATCHDOG_BITS};

use super::decoder::{Controls, decoder};
use crate::prelude::*;

/// An instruction, taken apart.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Fields {
    pub opcode: Bits<{ OPCODE_BITS + 1 }>,
    pub d: Bits<ADDRESS_BITS>,
    pub a: Bits<ADDRESS_BITS>,
    pub b: Bits<{ isa::ADDRESS_BITS }>,
    /// An immediate, an address on the bus, or a jump's target.
    pub number: Bits<COUNTER_BITS>,
    pub lane: Bits<3>,
    pub d_indexed: Bit,
    pub a_indexed: Bit,
    pub number_indexed: Bit,
    pub immediate: Bit,
    /// It needs the register `b`.
    pub reads_b: Bit,
    pub product: Bit,
}

/// Steps through the program, and holds the instruction whose `b` is to be read.
///
/// Past the end of the program, and once the watchdog has struck, it finds only halts.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Fetch {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub for_event: Signal<In, Bit>,
    pub running: Signal<In, Bit>,
    /// The program ends where a basic program's memory does.
    pub basic_program: Signal<In, Bit>,
    /// Between runs, the program memory is given this address.
    pub idle_address: Signal<In, Bits<COUNTER_BITS>>,
    pub address: Signal<Out, Bits<COUNTER_BITS>>,
    pub word_low: Signal<In, Bits<32>>,
    pub word_high: Signal<In, Bits<16>>,
    pub valid: Signal<Out, Bit>,
    pub instruction: Signal<Out, Fields>,
    pub take: Signal<In, Bit>,
    /// Drops `instruction`, and goes on at `target`.
    pub jump: Signal<In, Bit>,
    pub target: Signal<In, Bits<COUNTER_BITS>>,
    /// The watchdog ended the last run.
    pub overran: Signal<Out, Bit>,
    #[default(decoder())]
    decoder: Rom<Controls, { OPCODE_BITS + 1 }>,
    /// The address of the word that the memory shows. Its top bit is set past the end.
    counter: Dff<Bits<{ COUNTER_BITS + 1 }>>,
    holding: Dff<Bit>,
    held: Dff<Fields>,
    jumped: Dff<Bit>,
    /// Its top bit is the watchdog's verdict.
    jumps: Dff<Bits<{ WATCHDOG_BITS + 1 }>>,
    opcode: Signal<Local, Bits<{ OPCODE_BITS + 1 }>>,
    advance: Signal<Local, Bit>,
    variant: Signal<Local, Bit>,
    next_counter: Signal<Local, Bits<{ COUNTER_BITS + 1 }>>,
    next_jumps: Signal<Local, Bits<{ WATCHDOG_BITS + 1 }>>,
}

const _: () = assert!(
    bit::A == 9
        && bit::D == 18
        && bit::OPCODE == 27
        && bit::A_TOP == 32
        && bit::D_TOP == 33
        && bit::A_INDEXED == 34
        && bit::D_INDEXED == 35
        && bit::VARIANT == 36
        && bit::LANE == 37
        && bit::OPCODE_TOP == 40
        && bit::NUMBER_TOP == 41
        && isa::COUNTER_BITS == 11
        && COUNTER_BITS == 14
        && WATCHDOG_BITS == 14
        && EVENT_ENTRY == 1,
    "rust-hdl needs the positions below as literals"
);

impl Logic for Fetch {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, counter, holding, held, jumped, jumps);
        self.valid.next = self.holding.q.val();
        self.instruction.next = self.held.q.val();
        self.overran.next = self.jumps.q.val().get_bit(14);

        // A jump is known late in its clock, so it is counted in the next, which is when its target shows.
        self.jumped.d.next = self.jump.val();
        self.next_jumps.next = self.jumps.q.val() + 1;
        if self.start.val() {
            self.jumps.d.next = 0.into();
        } else if self.jumped.q.val() {
            self.jumps.d.next = self.next_jumps.val();
        }

        self.opcode.next = bit_cast::<6, 5>(self.word_low.val().get_bits::<5>(27))
            | (bit_cast::<6, 1>(self.word_high.val().get_bits::<1>(8)) << 5);
        // Written out, because Verilator would take `address = opcode` for a loop through the decoder, and run slower.
        self.decoder.address.next = bit_cast::<6, 5>(self.word_low.val().get_bits::<5>(27))
            | (bit_cast::<6, 1>(self.word_high.val().get_bits::<1>(8)) << 5);
        self.variant.next = self.word_high.val().get_bit(4);
        self.advance.next = self.take.val() | !self.holding.q.val();
        if self.advance.val() {
            self.held.d.next.opcode = self.opcode.val();
            self.held.d.next.d = bit_cast::<10, 9>(self.word_low.val().get_bits::<9>(18))
                | (bit_cast::<10, 1>(self.word_high.val().get_bits::<1>(1)) << 9);
            self.held.d.next.a = bit_cast::<10, 9>(self.word_low.val().get_bits::<9>(9))
                | (bit_cast::<10, 1>(self.word_high.val().get_bits::<1>(0)) << 9);
            self.held.d.next.b = self.word_low.val().get_bits::<9>(0);
            self.held.d.next.number = bit_cast::<14, 9>(self.word_low.val().get_bits::<9>(0))
                | (bit_cast::<14, 5>(self.word_high.val().get_bits::<5>(9)) << 9);
            if self.decoder.data.val().control {
                self.held.d.next.number = bit_cast::<14, 11>(self.word_low.val().get_bits::<11>(9))
                    | (bit_cast::<14, 3>(self.word_high.val().get_bits::<3>(11)) << 11);
            }
            self.held.d.next.lane = self.word_high.val().get_bits::<3>(5);
            self.held.d.next.a_indexed = self.word_high.val().get_bit(2);
            self.held.d.next.d_indexed = self.word_high.val().get_bit(3);
            self.held.d.next.number_indexed = self.variant.val() & self.decoder.data.val().addresses;
            self.held.d.next.immediate = self.variant.val() & !self.decoder.data.val().addresses;
            self.held.d.next.reads_b = self.decoder.data.val().reads_b
                & (!self.variant.val() | self.decoder.data.val().addresses | self.decoder.data.val().product);
            self.held.d.next.product = self.decoder.data.val().product;
            if self.counter.q.val().get_bit(14)
                | (self.basic_program.val() & self.counter.q.val().get_bit(11))
                | (self.jumped.q.val() & self.next_jumps.val().get_bit(14))
            {
                self.held.d.next.opcode = 0.into();
                self.held.d.next.reads_b = false;
                self.held.d.next.product = false;
            }
        }
        self.holding.d.next = self.running.val() & !self.jump.val();

        // So the memory always shows the word at the counter, and an instruction may take a single clock.
        self.next_counter.next = bit_cast::<15, 14>(self.idle_address.val());
        if self.start.val() {
            self.next_counter.next = bit_cast::<15, 1>(self.for_event.val().into());
        }
        if self.running.val() {
            self.next_counter.next = self.counter.q.val();
        }
        if self.jump.val() {
            self.next_counter.next = bit_cast::<15, 14>(self.target.val());
        } else if self.running.val() & self.advance.val() {
            self.next_counter.next = self.counter.q.val() + 1;
        }
        self.counter.d.next = self.next_counter.val();
        self.address.next = self.next_counter.val().get_bits::<COUNTER_BITS>(0);
    }
}
