//! A program while it is being built: instructions whose registers and targets are not yet chosen.

use std::collections::HashMap;

use tckf_abi::Flow;
use tckf_abi::encoding::{Address, Logic};
use tckf_abi::isa::Op;
use tckf_abi::timing::{Demand, Unit};

use crate::stored::Home;

/// A place in the program that can be jumped to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Label(pub(crate) usize);

/// Where a value lives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Slot {
    /// A register of its own, which keeps its value from one run to the next.
    Register(u16),
    /// Whichever register is free while it is needed.
    Temporary(usize),
    /// Some bytes of the buffers, from which a temporary is loaded where it is needed.
    Stored(Home),
    /// These bits. They get a register for good, or are made where they are needed.
    Constant(i64),
    /// The instruction itself. Only `b` can be one of these two.
    Immediate(i16),
    AddressOf(Label),
}

impl Slot {
    pub(crate) fn is_register(&self) -> bool {
        !matches!(self, Self::Immediate(_) | Self::AddressOf(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Action {
    Compute {
        op: Op,
        quiet: bool,
    },
    /// Copies from the array of this length that starts at `a`, by the index register.
    Fetch(u16),
    /// Copies to the one that starts at `d`.
    Put(u16),
    /// The same to one register, in the ladder that clears runs of them.
    Clear,
    Index,
    Load {
        lane: u8,
        from: Address,
    },
    Store {
        lane: u8,
        to: Address,
    },
    Bits {
        logic: Logic,
        lane: u8,
    },
}

/// An instruction that goes on to the next.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub(crate) action: Action,
    pub(crate) d: Option<Slot>,
    pub(crate) a: Option<Slot>,
    pub(crate) b: Option<Slot>,
}

impl Step {
    /// One that clamps quietly.
    pub(crate) fn compute(op: Op, d: Slot, a: Slot, b: Slot) -> Self {
        Self { action: Action::Compute { op, quiet: true }, d: Some(d), a: Some(a), b: Some(b) }
    }

    pub(crate) fn copy(d: Slot, a: Slot) -> Self {
        Self { action: Action::Compute { op: Op::Copy, quiet: false }, d: Some(d), a: Some(a), b: None }
    }

    /// Its target and its source, if it is a copy.
    pub(crate) fn as_copy(&self) -> Option<(Slot, Slot)> {
        self.d.zip(self.a).filter(|_| matches!(self.action, Action::Compute { op: Op::Copy, .. }))
    }

    /// Whether what `d` held before can show in it afterwards.
    pub(crate) fn keeps_d(&self) -> bool {
        match self.action {
            Action::Compute { op, .. } => op.accumulates() || op.is_move(),
            Action::Load { lane, .. } => lane > 0,
            _ => false,
        }
    }

    /// Whether the index register chooses a register that it reads or writes.
    pub(crate) fn is_indexed(&self) -> bool {
        matches!(self.action, Action::Fetch(_) | Action::Put(_))
    }

    pub(crate) fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        [&mut self.d, &mut self.a, &mut self.b].into_iter().flatten()
    }

    pub(crate) fn demand(&self) -> Demand<Slot> {
        let unit = match self.action {
            Action::Compute { op, .. } => Unit::Basic(op),
            Action::Fetch(_) | Action::Put(_) | Action::Clear => Unit::Basic(Op::Copy),
            Action::Index => Unit::Index,
            Action::Load { .. } | Action::Store { .. } | Action::Bits { .. } => Unit::Byte,
        };
        Demand { unit, d: self.d, a: self.a, b: self.b.filter(Slot::is_register) }
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> + use<> {
        [self.d, self.a, self.b].into_iter().flatten()
    }
}

/// The jump or halt that ends a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Exit {
    pub(crate) op: Op,
    pub(crate) tested: Option<Slot>,
    /// A jump that has none goes where the index register says.
    pub(crate) target: Option<Label>,
    pub(crate) flow: Option<Flow>,
}

impl Exit {
    pub(crate) fn to(op: Op, target: Option<Label>) -> Self {
        Self { op, tested: None, target, flow: None }
    }

    pub(crate) fn demand(&self) -> Demand<Slot> {
        Demand { unit: Unit::Basic(self.op), d: None, a: None, b: self.tested }
    }
}

/// Straight-line code, which the scheduler may reorder.
#[derive(Debug, Default)]
pub(crate) struct BasicBlock {
    pub(crate) label: Option<Label>,
    /// A procedure starts here. It ends where the next one starts.
    pub(crate) is_entry: bool,
    /// Registers count for more here than clocks do.
    pub(crate) is_seldom: bool,
    pub(crate) steps: Vec<Step>,
    pub(crate) exit: Option<Exit>,
}

impl BasicBlock {
    pub(crate) fn len(&self) -> usize {
        self.steps.len() + usize::from(self.exit.is_some())
    }

    /// Whether the code after it can be reached from it without a jump.
    fn falls_through(&self) -> bool {
        self.exit.is_none_or(|exit| !matches!(exit.op, Op::Jump | Op::Halt))
    }

    pub(crate) fn slots(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().flat_map(Step::slots).chain(self.exit.and_then(|exit| exit.tested))
    }

    pub(crate) fn slots_mut(&mut self) -> impl Iterator<Item = &mut Slot> {
        self.steps.iter_mut().flat_map(Step::slots_mut).chain(self.exit.as_mut().and_then(|exit| exit.tested.as_mut()))
    }

    /// What its instructions have for `b`.
    pub(crate) fn first_operands(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().filter_map(|step| step.b).chain(self.exit.and_then(|exit| exit.tested))
    }
}

/// Each run of blocks that can be entered only at its start. What one of them has worked out, those after it can use.
pub(crate) fn stretches(blocks: &mut [BasicBlock]) -> impl Iterator<Item = &mut [BasicBlock]> {
    blocks.chunk_by_mut(|before, block| before.falls_through() && block.label.is_none())
}

/// How often some code mentions each temporary.
pub(crate) fn mentions(blocks: &[BasicBlock]) -> HashMap<Slot, usize> {
    let mut counts = HashMap::new();
    for slot in blocks.iter().flat_map(BasicBlock::slots).filter(|slot| matches!(slot, Slot::Temporary(_))) {
        *counts.entry(slot).or_default() += 1;
    }
    counts
}
