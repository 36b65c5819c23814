//! Turns the blocks into an image.

use std::collections::{HashMap, HashSet};

use tckf_abi::extended::{Address, COUNTER_BITS, Extended, Operand};
use tckf_abi::isa::Op;
use tckf_abi::registers::PROGRAM;
use tckf_abi::{Image, Target};

use crate::Builder;
use crate::allocate::allocate;
use crate::code::{Action, BasicBlock, Exit, Label, Slot, Step};
use crate::operands::{bring_within_reach, place_constants, use_immediates};
use crate::schedule::schedule;

impl Builder {
    /// The finished program.
    pub fn finish(mut self) -> Image {
        let mut blocks = std::mem::take(&mut self.blocks);
        blocks.extend(std::mem::take(&mut self.procedures).into_iter().rev().flatten());
        if self.target == Target::Extended {
            blocks.iter_mut().flat_map(|block| &mut block.steps).for_each(use_immediates);
        }
        place_constants(&mut blocks, &mut self.file);
        blocks.iter_mut().for_each(|block| bring_within_reach(block, || self.temporary(0).slot));
        schedule(&mut blocks, self.target);

        let labels = addresses(&blocks);
        let places = Places { homes: allocate(&blocks, &labels, &self.file.rest()), labels };
        let data_words = self.file.used() + places.homes.values().collect::<HashSet<_>>().len();
        let mut image = Image { target: self.target, registers: self.file.bits, data_words, ..Image::default() };
        for block in &blocks {
            image.code.extend(block.steps.iter().map(|step| places.step(step).encode()));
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

    fn step(&self, step: &Step) -> Extended {
        let ([d, a], b) = ([step.d, step.a].map(|slot| Address::from(self.register(slot))), self.operand(step.b));
        let copy = |d, a| Extended::Compute { op: Op::Copy, quiet: false, d, a, b };
        match step.action {
            Action::Compute { op, quiet } => Extended::Compute { op, quiet, d, a, b },
            Action::Fetch(_) => copy(d, Address { indexed: true, ..a }),
            Action::Put(_) => copy(Address { indexed: true, ..d }, a),
            Action::Index => Extended::Index { b: self.register(step.b) },
            Action::Load { lane, from } => Extended::Load { d, lane, from },
            Action::Store { lane, to } => Extended::Store { a, lane, to },
            Action::Bits { logic, lane } => Extended::Bits { logic, d, a, lane, b },
        }
    }

    fn exit(&self, &Exit { op, tested, target, .. }: &Exit) -> Extended {
        let base = target.map_or(0, |label| self.labels[&label] as u16);
        let target = Address { base, indexed: op == Op::Jump && target.is_none() };
        Extended::Control { op, b: self.register(tested), target }
    }
}
