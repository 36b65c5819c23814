use tckf_abi::encoding::{Instruction, Logic as BitLogic};
use tckf_abi::isa::{OPCODE_BITS, Op};

use crate::prelude::*;

/// What an opcode asks of the engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Controls {
    pub halt: Bit,
    /// It jumps or halts.
    pub control: Bit,
    /// A jump is taken, or a move made, in these cases of `b`. For a comparison, negative is `a <= b`.
    pub if_negative: Bit,
    pub if_zero: Bit,
    pub if_positive: Bit,
    pub if_saturated: Bit,
    /// It takes the multiplier, or the adder.
    pub product: Bit,
    pub sum: Bit,
    /// `d` is an addend.
    pub accumulates: Bit,
    pub leading_one: Bit,
    pub fine: Bit,
    pub compares: Bit,
    /// `b` goes into the adder.
    pub adds_b: Bit,
    pub subtract: Bit,
    /// The result takes the sign of `b`.
    pub signed_by_b: Bit,
    pub loud: Bit,
    pub reads_b: Bit,
    pub writes_d: Bit,
    /// Its number is an address, and never an immediate.
    pub addresses: Bit,
    /// It takes a second clock: to test all the bits of `b`, or to set the index.
    pub lingers: Bit,
    pub sets_index: Bit,
    /// It takes the byte path. A bit of its result is set where both operands have it, and where just one has.
    pub byte: Bit,
    pub if_both: Bit,
    pub if_one: Bit,
}

impl Controls {
    fn of(instruction: Instruction) -> Self {
        let none = Self::default();
        match instruction {
            Instruction::Compute { op, quiet, .. } => Self::computing(op, quiet),
            Instruction::Control { op, .. } => Self {
                halt: op == Op::Halt,
                control: true,
                if_negative: matches!(op, Op::Jump | Op::JumpIfNegative | Op::JumpIfNotZero),
                if_zero: matches!(op, Op::Jump | Op::JumpIfNotNegative | Op::JumpIfZero),
                if_positive: matches!(op, Op::Jump | Op::JumpIfNotNegative | Op::JumpIfNotZero),
                if_saturated: op == Op::JumpIfSaturated,
                reads_b: !matches!(op, Op::Halt | Op::Jump | Op::JumpIfSaturated),
                addresses: true,
                lingers: matches!(op, Op::JumpIfZero | Op::JumpIfNotZero),
                ..none
            },
            Instruction::Index { .. } => {
                Self { reads_b: true, addresses: true, lingers: true, sets_index: true, ..none }
            }
            Instruction::Load { .. } => Self { byte: true, addresses: true, writes_d: true, ..none },
            // With nothing in the adder, this passes the byte of `a`.
            Instruction::Store { .. } => Self { byte: true, addresses: true, if_one: true, ..none },
            Instruction::Bits { logic, .. } => {
                let (if_both, if_one) = (logic != BitLogic::Xor, logic != BitLogic::And);
                Self { byte: true, reads_b: true, adds_b: true, writes_d: true, if_both, if_one, ..none }
            }
        }
    }

    fn computing(op: Op, quiet: bool) -> Self {
        use Op::*;
        Self {
            if_negative: !op.is_move() || matches!(op, MoveIfNegative | MoveIfAtMost),
            if_positive: !op.is_move() || matches!(op, MoveIfNotNegative | MoveIfAbove),
            product: op.is_product(),
            sum: !op.is_product(),
            accumulates: op.accumulates(),
            leading_one: op == Normalize,
            fine: op == MulFine,
            compares: op.compares(),
            adds_b: op.is_sum() || op.compares(),
            subtract: matches!(op, Sub | MulSub) || op.compares(),
            signed_by_b: op.scales_by_b() || op == MulSign,
            loud: !quiet,
            reads_b: op != Copy,
            writes_d: true,
            ..Self::default()
        }
    }
}

/// The controls of every opcode, from the instruction set's own table.
pub(crate) fn decoder() -> Rom<Controls, { OPCODE_BITS + 1 }> {
    (0..2 << OPCODE_BITS).map(|opcode| Controls::of(Instruction::decode(Instruction::with_opcode(opcode)))).collect()
}
