//! Turns the blocks into an image.

use std::collections::{HashMap, HashSet};

use tckf_abi::encoding::{Address, Instruction, Operand};
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::isa::Op;
use tckf_abi::registers::PROGRAM;
use tckf_abi::{Flow, Image, Target};

use crate::Builder;
use crate::allocate::allocate;
use crate::code::{Action, BasicBlock, Exit, Label, Slot, Step};
use crate::constants::make_constants;
use crate::file::HALF;
use crate::jumps::shorten_jumps;
use crate::operands::{bring_within_reach, order_operands, place_constants, use_immediates};
use crate::reuse::reuse_values;
use crate::schedule::schedule;
use crate::stored::load_and_store;

impl Builder {
    /// Makes the blocks fit the engine, in few instructions, registers and clocks. None of this changes a result.
    fn improve(&mut self, blocks: &mut [BasicBlock]) {
        blocks.iter_mut().flat_map(|block| &mut block.steps).for_each(order_operands);
        shorten_jumps(blocks);
        if self.target == Target::Extended {
            load_and_store(blocks, || self.temporary(0).slot);
            blocks.iter_mut().flat_map(|block| &mut block.steps).for_each(use_immediates);
        }
        reuse_values(blocks);
        // A program that needs only the first half of the file has registers to spare.
        if self.registers_used() > usize::from(HALF) {
            make_constants(blocks, || self.temporary(0).slot);
        }
        place_constants(blocks, &mut self.file);
        blocks.iter_mut().for_each(|block| bring_within_reach(block, || self.temporary(0).slot));
        reuse_values(blocks);
        schedule(blocks, self.target);
    }

    /// The finished program.
    pub fn finish(mut self) -> Image {
        self.gather_clears();
        let mut blocks = std::mem::take(&mut self.blocks);
        blocks.extend(std::mem::take(&mut self.procedures).into_iter().rev().flatten());
        self.improve(&mut blocks);

        let labels = addresses(&blocks);
        let places = Places { homes: allocate(&blocks, &labels, &self.file.rest()), labels };
        let data_words = self.file.used() + places.homes.values().collect::<HashSet<_>>().len();
        let mut image = Image { target: self.target, registers: self.file.bits, data_words, ..Image::default() };
        for block in &blocks {
            for step in &block.steps {
                image.flow.extend((step.action == Action::Clear).then_some((image.code.len(), Flow::Clear)));
                image.code.push(places.step(step).encode());
            }
            if let Some(exit) = &block.exit {
                image.flow.extend(exit.flow.map(|flow| (image.code.len(), flow)));
                image.code.push(places.exit(exit).encode());
            }
        }
        assert!(image.code.len() <= self.target.program_words(), "the program has {} instructions", image.code.len());
        let is_basic = image.code.iter().all(|word| word >> u32::BITS == 0);
        assert!(is_basic || self.target == Target::Extended, "a basic program has no index, call or byte");
        image.registers[usize::from(PROGRAM.address)] = crc32fast::hash(&image.code_bytes()).into();
        image
    }
}

fn addresses(blocks: &[BasicBlock]) -> HashMap<Label, usize> {
    let (mut labels, mut address) = (HashMap::new(), 0);
    for block in blocks {
        labels.extend(block.label.map(|label| (label, address)));
        address += block.len();
    }
    labels
}

/// The addresses that were chosen.
struct Places {
    labels: HashMap<Label, usize>,
    homes: HashMap<usize, u16>,
}

impl Places {
    /// A field that the instruction does not use is zero.
    fn register(&self, slot: Option<Slot>) -> u16 {
        match slot {
            None => 0,
            Some(Slot::Register(address)) => address,
            Some(Slot::Temporary(id)) => self.homes[&id],
            Some(slot) => unreachable!("{slot:?} is in no register"),
        }
    }

    fn operand(&self, slot: Option<Slot>) -> Operand {
        // An address in the upper half of the program is a negative immediate, whose low bits are the same.
        let signed = |address: usize| (address << (16 - COUNTER_BITS)) as i16 >> (16 - COUNTER_BITS);
        match slot {
            Some(Slot::Immediate(value)) => Operand::Immediate(value),
            Some(Slot::AddressOf(label)) => Operand::Immediate(signed(self.labels[&label])),
            _ => Operand::Register(self.register(slot)),
        }
    }

    fn step(&self, step: &Step) -> Instruction {
        let ([d, a], b) = ([step.d, step.a].map(|slot| Address::from(self.register(slot))), self.operand(step.b));
        let copy = |d, a| Instruction::Compute { op: Op::Copy, quiet: false, d, a, b };
        match step.action {
            Action::Compute { op, quiet } => Instruction::Compute { op, quiet, d, a, b },
            Action::Fetch(_) => copy(d, Address { indexed: true, ..a }),
            Action::Put(_) | Action::Clear => copy(Address { indexed: true, ..d }, a),
            Action::Index => Instruction::Index { b: self.register(step.b) },
            Action::Load { lane, from } => Instruction::Load { d, lane, from },
            Action::Store { lane, to } => Instruction::Store { a, lane, to },
            Action::Bits { logic, lane } => Instruction::Bits { logic, d, a, lane, b },
        }
    }

    fn exit(&self, &Exit { op, tested, target, .. }: &Exit) -> Instruction {
        let base = target.map_or(0, |label| self.labels[&label] as u16);
        let target = Address { base, indexed: op == Op::Jump && target.is_none() };
        Instruction::Control { op, b: self.register(tested), target }
    }
}
