use rust_hdl::prelude::*;
use tckf_spec::isa::{Instruction, OPCODE_BITS, Op};

/// What an opcode asks of the engine.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Controls {
    pub halt: Bit,
    pub control: Bit,
    /// A jump is taken, or a move made, in these cases of `b`.
    pub if_negative: Bit,
    pub if_zero: Bit,
    pub if_positive: Bit,
    pub if_saturated: Bit,
    /// `b` is the addend.
    pub sum: Bit,
    /// `b` or `d` is.
    pub has_addend: Bit,
    pub subtract: Bit,
    /// The factor is 1.0.
    pub unit: Bit,
    pub leading_one: Bit,
    /// The product takes the sign of `b`.
    pub signed_by_b: Bit,
    pub fine: Bit,
    pub loud: Bit,
}

impl Controls {
    fn of(Instruction { op, quiet, .. }: Instruction) -> Self {
        use Op::*;
        let always = op == Jump || !(op.is_control() || op.is_move());
        let not_negative = always || matches!(op, JumpIfNotNegative | MoveIfNotNegative);
        Self {
            halt: op == Halt,
            control: op.is_control(),
            if_negative: always || matches!(op, JumpIfNegative | JumpIfNotZero | MoveIfNegative),
            if_zero: not_negative || op == JumpIfZero,
            if_positive: not_negative || op == JumpIfNotZero,
            if_saturated: op == JumpIfSaturated,
            sum: op.is_sum(),
            has_addend: op.is_sum() || op.accumulates(),
            subtract: matches!(op, Sub | MulSub),
            unit: op.is_sum() || op.is_move() || op == MulSign,
            leading_one: op == Normalize,
            signed_by_b: matches!(op, MulAdd | MulSub | Mul | MulFine | MulSign),
            fine: op == MulFine,
            loud: !quiet,
        }
    }
}

/// The controls of every opcode, from the instruction set's own table.
pub(crate) fn decoder() -> ROM<Controls, OPCODE_BITS> {
    (0..1 << OPCODE_BITS).map(|opcode| Controls::of(Instruction::decode(opcode << Instruction::OPCODE_SHIFT))).into()
}
