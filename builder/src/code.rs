//! A program while it is being built: instructions whose registers and targets are not yet chosen.

use tckf_abi::Flow;
use tckf_abi::extended::{Address, Logic};
use tckf_abi::isa::Op;
use tckf_abi::timing::{Demand, Unit};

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
    /// A register that holds these bits for good.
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
    pub(crate) fn demand(&self) -> Demand<Slot> {
        let unit = match self.action {
            Action::Compute { op, .. } => Unit::Basic(op),
            Action::Fetch(_) | Action::Put(_) => Unit::Basic(Op::Copy),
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
    pub(crate) steps: Vec<Step>,
    pub(crate) exit: Option<Exit>,
}

impl BasicBlock {
    pub(crate) fn len(&self) -> usize {
        self.steps.len() + usize::from(self.exit.is_some())
    }

    /// What its instructions have for `b`.
    pub(crate) fn first_operands(&self) -> impl Iterator<Item = Slot> {
        self.steps.iter().filter_map(|step| step.b).chain(self.exit.and_then(|exit| exit.tested))
    }
}
