//! The engine: a small processor with a pipelined multiplier, an adder, a byte path and a register file.

mod adder;
mod bank;
mod bytes;
mod code;
mod decoder;
mod factor;
mod fetch;
mod multiplier;
mod registers;
mod saturation;
mod scoreboard;
mod sequencer;

use smart_default::SmartDefault;
use tckf_abi::extended::{ADDRESS_BITS, COUNTER_BITS};

use crate::bundles::{BusMaster, EnginePort};
use crate::cells::constant;
use crate::design::Design;
use crate::prelude::*;
use adder::Adder;
use bytes::BytePath;
use code::Code;
use decoder::Controls;
use factor::Factor;
use fetch::Fetch;
use multiplier::Multiplier;
use registers::Registers;
use saturation::Saturation;
use sequencer::Sequencer;

/// A write to the low half of a register.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Written {
    /// One bit for each byte that was written.
    pub lanes: Bits<4>,
    pub address: Bits<ADDRESS_BITS>,
    pub data: Bits<32>,
    /// The program wrote it, and not the host.
    pub by_program: Bit,
}

/// Runs its program once for each start, with the same results as [`tckf_abi::Machine`].
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Engine {
    pub clock: Signal<In, Clock>,
    pub port: EnginePort,
    pub running: Signal<Out, Bit>,
    /// The program ends where a basic program's memory does.
    pub basic_program: Signal<In, Bit>,
    pub bus: BusMaster,
    /// Each write to the low half of a register, a clock later, for the peripherals to follow.
    pub written: Signal<Out, Written>,
    last_write: Dff<Written>,
    code: Code,
    fetch: Fetch,
    sequencer: Sequencer,
    registers: Registers,
    factor: Factor,
    multiplier: Multiplier,
    adder: Adder,
    saturation: Saturation,
    bytes: BytePath,
    /// The instruction whose `a` has just been read.
    issued: Dff<Bit>,
    controls: Dff<Controls>,
    flag: Dff<Bit>,
    /// The bits that a register's address has in this engine.
    #[default(constant(0))]
    address_mask: Constant<Bits<ADDRESS_BITS>>,
    multiplies: Signal<Local, Bit>,
    complains: Signal<Local, Bit>,
    /// A byte is written alone, by the host or by the byte path. If it clears the others, it goes to lane 0.
    bytewise: Signal<Local, Bit>,
    clears: Signal<Local, Bit>,
    lane: Signal<Local, Bits<3>>,
    octet: Signal<Local, Bits<8>>,
    upper_octet: Signal<Local, Bits<32>>,
    lanes: Signal<Local, Bits<8>>,
    low_data: Signal<Local, Bits<32>>,
    write_address: Signal<Local, Bits<ADDRESS_BITS>>,
}

impl Engine {
    pub(crate) fn new(design: Design) -> Self {
        Self {
            code: Code::new(design),
            sequencer: Sequencer::new(!design.is_extended()),
            registers: Registers::new(design),
            multiplier: Multiplier::new(design.cells),
            address_mask: constant(design.engine.registers() - 1),
            ..Self::default()
        }
    }
}

impl Logic for Engine {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, code, fetch, sequencer, registers, factor, multiplier, adder, bytes);
        dff_setup!(self, clock, issued, controls, flag, last_write);
        self.running.next = self.sequencer.busy.val();
        self.port.busy.next = self.sequencer.busy.val();
        self.port.saturated.next = self.flag.q.val();
        self.port.overran.next = self.fetch.overran.val();
        self.port.read_byte.next = self.bytes.picked.val();

        self.code.address.next = self.fetch.address.val();
        self.code.write.next = self.port.write_program.val();
        self.code.lane.next = self.port.lane.val();
        self.code.write_byte.next = self.port.write_byte.val();
        self.fetch.start.next = self.port.start.val();
        self.fetch.for_event.next = self.port.for_event.val();
        self.fetch.running.next = self.sequencer.busy.val();
        self.fetch.basic_program.next = self.basic_program.val();
        self.fetch.idle_address.next = self.port.address.val();
        self.fetch.word_low.next = self.code.word_low.val();
        self.fetch.word_high.next = self.code.word_high.val();
        self.fetch.take.next = self.sequencer.take.val();
        self.fetch.jump.next = self.sequencer.jump.val();
        self.fetch.target.next = self.sequencer.number.val();

        self.sequencer.start.next = self.port.start.val();
        self.sequencer.fetched.next = self.fetch.valid.val();
        self.sequencer.first.next = self.fetch.instruction.val();
        self.sequencer.next_b.next = self.code.word_low.val().get_bits::<9>(0);
        self.sequencer.negative.next = self.registers.b_high.val().get_bit(31);
        self.sequencer.zero.next = !(self.registers.b_low.val().any() | self.registers.b_high.val().any());
        self.sequencer.b_low.next = self.registers.b_low.val().get_bits::<COUNTER_BITS>(0);
        self.registers.b_address.next = self.sequencer.b_address.val();

        self.issued.d.next = self.sequencer.issue.val();
        self.controls.d.next = self.sequencer.controls.val();
        self.multiplies.next = self.issued.q.val() & self.controls.q.val().product;
        self.factor.word_low.next = self.registers.b_low.val();
        self.factor.word_high.next = self.registers.b_high.val();
        self.factor.load.next = self.sequencer.load_factor.val();
        self.factor.leading_one.next = self.sequencer.controls.val().leading_one;
        self.factor.start.next = self.multiplies.val();

        self.multiplier.start.next = self.multiplies.val();
        self.multiplier.word_low.next = self.registers.a_low.val();
        self.multiplier.word_high.next = self.registers.a_high.val();
        self.multiplier.half.next = self.factor.half.val();
        self.multiplier.accumulate.next = self.controls.q.val().accumulates;
        self.multiplier.fine.next = self.controls.q.val().fine;
        self.multiplier.negate.next =
            self.controls.q.val().subtract ^ (self.controls.q.val().signed_by_b & self.factor.negative.val());
        self.sequencer.multiplier_busy.next = self.multiplier.busy.val();

        self.adder.a_low.next = self.registers.a_low.val();
        self.adder.a_high.next = self.registers.a_high.val();
        self.adder.b_low.next = self.registers.b_low.val();
        self.adder.b_high.next = self.registers.b_high.val();
        self.adder.immediate.next = self.sequencer.immediate.val();
        self.adder.number.next = self.sequencer.number.val();
        self.adder.load.next = self.sequencer.load.val();
        self.adder.controls.next = self.sequencer.controls.val();
        self.adder.start.next = self.issued.q.val() & !self.controls.q.val().product;

        if self.adder.done.val() {
            self.saturation.sum_low.next = self.adder.result_low.val();
            self.saturation.sum_high.next = self.adder.result_high.val();
            self.saturation.facts.next = self.adder.facts.val();
            self.complains.next = self.sequencer.retires_loudly.val() & self.adder.facts.val().overflow;
        } else {
            self.saturation.sum_low.next = self.multiplier.result_low.val();
            self.saturation.sum_high.next = self.multiplier.result_high.val();
            self.saturation.facts.next = self.multiplier.facts.val();
            self.complains.next = self.sequencer.retires_loudly.val() & self.multiplier.facts.val().overflow;
        }
        self.sequencer.saturation.next = self.complains.val();
        if self.port.start.val() {
            self.flag.d.next = false;
        } else if self.complains.val() {
            self.flag.d.next = true;
        }

        self.bytewise.next = !self.sequencer.busy.val() | self.sequencer.byte_ends.val();
        self.clears.next =
            self.sequencer.busy.val() & (!self.sequencer.controls.val().addresses | !self.sequencer.lane.val().any());
        self.lanes.next = 0.into();
        if self.sequencer.busy.val() {
            self.lane.next = self.sequencer.lane.val();
            self.octet.next = self.bytes.result.val();
            self.registers.a_address.next = self.sequencer.a_address.val();
            self.write_address.next = self.sequencer.write_address.val();
        } else {
            self.lane.next = self.port.lane.val();
            self.octet.next = self.port.write_byte.val();
            self.registers.a_address.next = self.port.address.val().get_bits::<ADDRESS_BITS>(0);
            self.write_address.next = self.port.address.val().get_bits::<ADDRESS_BITS>(0) & self.address_mask.val();
        }
        if self.port.write_register.val() | (self.sequencer.byte_ends.val() & self.sequencer.controls.val().writes_d) {
            self.lanes.next = bit_cast::<8, 1>(true.into()) << self.lane.val();
            if self.clears.val() {
                self.lanes.next = 255.into();
            }
        }
        if (self.sequencer.retires.val() & !self.adder.done.val()) | self.adder.writes.val() {
            self.lanes.next = 255.into();
        }
        self.upper_octet.next = bit_cast::<32, 8>(self.octet.val());
        if self.clears.val() {
            self.upper_octet.next = 0.into();
        }
        self.low_data.next = self.saturation.result_low.val();
        self.registers.write_high.next = self.saturation.result_high.val();
        if self.bytewise.val() {
            self.low_data.next = bit_cast::<32, 8>(self.octet.val())
                | (self.upper_octet.val() << 8)
                | (self.upper_octet.val() << 16)
                | (self.upper_octet.val() << 24);
            self.registers.write_high.next = self.upper_octet.val()
                | (self.upper_octet.val() << 8)
                | (self.upper_octet.val() << 16)
                | (self.upper_octet.val() << 24);
        }
        self.registers.write.next = self.lanes.val();
        self.registers.write_low.next = self.low_data.val();
        self.registers.write_address.next = self.write_address.val();

        self.bytes.controls.next = self.sequencer.controls.val();
        self.bytes.lane.next = self.lane.val();
        self.bytes.a_low.next = self.registers.a_low.val();
        self.bytes.a_high.next = self.registers.a_high.val();
        self.bytes.b.next = self.adder.low_byte.val();
        self.bytes.from_bus.next = self.bus.read_data.val();
        self.bus.active.next = self.sequencer.uses_bus.val();
        self.bus.address.next = self.sequencer.number.val();
        self.bus.write.next = self.sequencer.byte_ends.val() & !self.sequencer.controls.val().writes_d;
        self.bus.write_data.next = self.bytes.result.val();

        self.written.next = self.last_write.q.val();
        self.last_write.d.next.by_program = self.sequencer.busy.val();
        self.last_write.d.next.lanes = self.lanes.val().get_bits::<4>(0);
        self.last_write.d.next.address = self.write_address.val();
        self.last_write.d.next.data = self.low_data.val();
    }
}

#[cfg(test)]
mod tests;
