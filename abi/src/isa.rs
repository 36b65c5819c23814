//! The engine's operations, and the sizes of the basic engine. [`encoding`](crate::encoding) has their words.
//!
//! Every product is rounded to nearest and every result saturates. A saturation sets a flag unless
//! the instruction is *quiet*, which is how a program clamps a value on purpose.

/// Width of a register address.
pub const ADDRESS_BITS: usize = 9;
/// Number of registers.
pub const REGISTERS: usize = 1 << ADDRESS_BITS;
/// Width of the program counter.
pub const COUNTER_BITS: usize = 11;
/// Number of instructions that the program memory holds.
pub const PROGRAM_WORDS: usize = 1 << COUNTER_BITS;
/// Width of an opcode.
pub const OPCODE_BITS: usize = 5;
/// A run is cut short when it has jumped `2^WATCHDOG_BITS` times, so no program can hang the chip.
/// Running off the end of the program memory ends a run too.
pub const WATCHDOG_BITS: usize = 14;
/// A sample runs the program from address 0, and an event from here.
pub const EVENT_ENTRY: usize = 1;
/// Clock cycles from reading a product's operand `a` until its result can be read.
pub const LATENCY: usize = 8;
/// The same for any other result.
pub const ADDER_LATENCY: usize = 3;

/// What an instruction does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Op {
    /// Ends the run.
    Halt,
    /// Goes to the target.
    Jump,
    /// Jumps if `b < 0`.
    JumpIfNegative,
    /// Jumps if `b >= 0`.
    JumpIfNotNegative,
    /// Jumps if `b == 0`.
    JumpIfZero,
    /// Jumps if `b != 0`.
    JumpIfNotZero,
    /// Jumps if a result has saturated since the last such test in this run.
    JumpIfSaturated,
    /// `d = b + a`
    Add,
    /// `d = b - a`
    Sub,
    /// `d = d + a b`
    MulAdd,
    /// `d = d - a b`
    MulSub,
    /// `d = a b`
    Mul,
    /// `d = a b / 2^16`, for operands with more fraction bits.
    MulFine,
    /// `d = a 2^n`, for the `n` that brings a positive `b` into [0.5, 1). Zero if `b` is zero.
    Normalize,
    /// `d = -a` if `b < 0`, and `a` otherwise.
    MulSign,
    /// `d = a` if `b < 0`.
    MoveIfNegative,
    /// `d = a` if `b >= 0`.
    MoveIfNotNegative,
    /// `d = a` if `a <= b`.
    MoveIfAtMost,
    /// `d = a` if `a > b`.
    MoveIfAbove,
    /// `d = a`
    Copy,
}

impl Op {
    /// Whether it jumps or halts, and so writes no register.
    pub fn is_control(self) -> bool {
        use Op::*;
        matches!(self, Halt | Jump | JumpIfNegative | JumpIfNotNegative | JumpIfZero | JumpIfNotZero | JumpIfSaturated)
    }

    /// Whether it adds to or subtracts from `b`.
    pub fn is_sum(self) -> bool {
        matches!(self, Op::Add | Op::Sub)
    }

    /// Whether it adds to or subtracts from `d`.
    pub fn accumulates(self) -> bool {
        matches!(self, Op::MulAdd | Op::MulSub)
    }

    /// Whether it multiplies by `b` itself.
    pub fn scales_by_b(self) -> bool {
        matches!(self, Op::MulAdd | Op::MulSub | Op::Mul | Op::MulFine)
    }

    /// Whether it takes the multiplier.
    pub fn is_product(self) -> bool {
        self.scales_by_b() || self == Op::Normalize
    }

    /// Whether it compares `a` with `b`.
    pub fn compares(self) -> bool {
        matches!(self, Op::MoveIfAtMost | Op::MoveIfAbove)
    }

    /// Whether it may leave `d` as it was.
    pub fn is_move(self) -> bool {
        matches!(self, Op::MoveIfNegative | Op::MoveIfNotNegative) || self.compares()
    }
}
