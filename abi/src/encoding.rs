//! The words of program memory.
//!
//! A basic instruction is 32 bits: an opcode and three register addresses, `d`, `a` and `b`. An extended one has 16
//! more above those. With them zero it means the same, so a basic program runs unchanged on the extended engine.

use crate::extended::{ADDRESS_BITS, COUNTER_BITS};
use crate::isa::{self, Op};

/// Where each field of a word starts.
pub mod bit {
    /// The register `b`, or the low bits of an immediate or a bus address.
    pub const B: usize = 0;
    /// The low bits of `a`. Those of a jump's target start here too.
    pub const A: usize = 9;
    /// The low bits of `d`.
    pub const D: usize = 18;
    /// The low bits of the opcode, which end a basic instruction.
    pub const OPCODE: usize = 27;
    /// The top bit of `a`.
    pub const A_TOP: usize = 32;
    /// The top bit of `d`.
    pub const D_TOP: usize = 33;
    /// The index is added to `a`.
    pub const A_INDEXED: usize = 34;
    /// The index is added to `d`.
    pub const D_INDEXED: usize = 35;
    /// The index is added to a jump's target or a bus address. Elsewhere, `b` is an immediate.
    pub const VARIANT: usize = 36;
    /// Three bits that choose a byte of a register.
    pub const LANE: usize = 37;
    /// The top bit of the opcode.
    pub const OPCODE_TOP: usize = 40;
    /// Five bits that stand above `b` in an immediate or a bus address. The top three also top a jump's target.
    pub const NUMBER_TOP: usize = 41;
}

/// The operation of each basic opcode, and whether it is quiet. Those past the end halt.
pub const OPCODES: [(Op, bool); 28] = [
    (Op::Halt, false),
    (Op::Jump, false),
    (Op::JumpIfNegative, false),
    (Op::JumpIfNotNegative, false),
    (Op::JumpIfZero, false),
    (Op::JumpIfNotZero, false),
    (Op::JumpIfSaturated, false),
    (Op::MoveIfNegative, false),
    (Op::Add, false),
    (Op::Add, true),
    (Op::Sub, false),
    (Op::Sub, true),
    (Op::MulAdd, false),
    (Op::MulAdd, true),
    (Op::MulSub, false),
    (Op::MulSub, true),
    (Op::Mul, false),
    (Op::Mul, true),
    (Op::MulFine, false),
    (Op::MulFine, true),
    (Op::Normalize, false),
    (Op::Normalize, true),
    (Op::MulSign, false),
    (Op::MulSign, true),
    (Op::MoveIfNotNegative, false),
    (Op::MoveIfAtMost, false),
    (Op::MoveIfAbove, false),
    (Op::Copy, false),
];

/// The opcodes that only the extended engine has. Those past the last halt.
const INDEX: u16 = 32;
const LOAD: u16 = 33;
const STORE: u16 = 34;
const LOGICS: [(u16, Logic); 3] = [(35, Logic::And), (36, Logic::Or), (37, Logic::Xor)];

/// A number in a word: the start and the width of its low part, and of its top part.
#[derive(Clone, Copy)]
struct Field([(usize, usize); 2]);

const REGISTER_TOP: usize = ADDRESS_BITS - isa::ADDRESS_BITS;
const TARGET_TOP: usize = COUNTER_BITS - isa::COUNTER_BITS;
const NUMBER_TOP: usize = COUNTER_BITS - isa::ADDRESS_BITS;

const OPCODE: Field = Field([(bit::OPCODE, isa::OPCODE_BITS), (bit::OPCODE_TOP, 1)]);
const D: Field = Field([(bit::D, isa::ADDRESS_BITS), (bit::D_TOP, REGISTER_TOP)]);
const A: Field = Field([(bit::A, isa::ADDRESS_BITS), (bit::A_TOP, REGISTER_TOP)]);
const B: Field = Field::whole(bit::B, isa::ADDRESS_BITS);
const NUMBER: Field = Field([(bit::B, isa::ADDRESS_BITS), (bit::NUMBER_TOP, NUMBER_TOP)]);
const TARGET: Field = Field([(bit::A, isa::COUNTER_BITS), (bit::NUMBER_TOP + NUMBER_TOP - TARGET_TOP, TARGET_TOP)]);
const LANE: Field = Field::whole(bit::LANE, 3);

impl Field {
    const fn whole(start: usize, bits: usize) -> Self {
        Self([(start, bits), (0, 0)])
    }

    fn read(self, word: u64) -> u16 {
        let [low, top] = self.0.map(|(start, bits)| (word >> start) as u16 % (1 << bits));
        top << self.0[0].1 | low
    }

    fn write(self, value: u16) -> u64 {
        let [(low, low_bits), (top, top_bits)] = self.0;
        u64::from(value % (1 << low_bits)) << low | u64::from((value >> low_bits) % (1 << top_bits)) << top
    }
}

/// The address of a register, an instruction or a byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    /// The number in the instruction.
    pub base: u16,
    /// The index register is added to it. The sum wraps at the end of its memory.
    pub indexed: bool,
}

impl From<u16> for Address {
    fn from(base: u16) -> Self {
        Self { base, indexed: false }
    }
}

impl Address {
    /// The address while the index register holds `index`, in a memory of `2^bits` places.
    pub fn resolve(self, index: u16, bits: usize) -> usize {
        (usize::from(self.base) + if self.indexed { index.into() } else { 0 }) % (1 << bits)
    }
}

/// The operand `b`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    /// A register in the first half of the file.
    Register(u16),
    /// The bits of a word, from [`IMMEDIATES`](crate::extended::IMMEDIATES). A product cannot have one.
    Immediate(i16),
}

/// An operation on the bits of two bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Logic {
    And,
    Or,
    Xor,
}

impl Logic {
    /// The result.
    pub fn apply(self, a: u8, b: u8) -> u8 {
        match self {
            Self::And => a & b,
            Self::Or => a | b,
            Self::Xor => a ^ b,
        }
    }
}

/// One instruction, decoded. Every word is a valid one. Lane 0 is a register's least significant byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each variant describes its fields")]
pub enum Instruction {
    /// An arithmetic instruction. If it is `quiet`, it saturates without setting the flag.
    Compute { op: Op, quiet: bool, d: Address, a: Address, b: Operand },
    /// A jump that tests the register `b`, or a halt. An indexed target returns from a call.
    Control { op: Op, b: u16, target: Address },
    /// Sets the index register to the low bits of the register `b`. It is zero when a run starts.
    Index { b: u16 },
    /// Reads a byte of the bus into a lane of `d`. Into lane 0, it clears the other lanes.
    Load { d: Address, lane: u8, from: Address },
    /// Writes a lane of `a` to the bus.
    Store { a: Address, lane: u8, to: Address },
    /// Sets `d` to the byte that `logic` makes of a lane of `a` and the low byte of `b`.
    Bits { logic: Logic, d: Address, a: Address, lane: u8, b: Operand },
}

impl Instruction {
    /// Ends a run.
    pub const HALT: Self = Self::Control { op: Op::Halt, b: 0, target: Address { base: 0, indexed: false } };

    /// An operation on the registers `d`, `a` and `b`, with no index.
    pub fn compute(op: Op, quiet: bool, [d, a, b]: [u16; 3]) -> Self {
        Self::Compute { op, quiet, d: d.into(), a: a.into(), b: Operand::Register(b) }
    }

    /// A jump to `target` that tests the register `b`.
    pub fn jump(op: Op, b: u16, target: u16) -> Self {
        Self::Control { op, b, target: target.into() }
    }

    /// The word with this opcode of six bits, and every other bit zero.
    pub fn with_opcode(opcode: u64) -> u64 {
        OPCODE.write(opcode as u16)
    }

    /// The meaning of a word of program memory.
    pub fn decode(word: u64) -> Self {
        let is_set = |bit: usize| word >> bit & 1 != 0;
        let address = |field: Field, indexed: usize| Address { base: field.read(word), indexed: is_set(indexed) };
        let d = address(D, bit::D_INDEXED);
        let a = address(A, bit::A_INDEXED);
        let register = B.read(word);
        let b = match is_set(bit::VARIANT) {
            true => Operand::Immediate((NUMBER.read(word) << (16 - COUNTER_BITS)) as i16 >> (16 - COUNTER_BITS)),
            false => Operand::Register(register),
        };
        let lane = LANE.read(word) as u8;
        match OPCODE.read(word) {
            opcode @ ..INDEX => match OPCODES.get(usize::from(opcode)).copied().unwrap_or((Op::Halt, false)) {
                (op, _) if op.is_control() => Self::Control { op, b: register, target: address(TARGET, bit::VARIANT) },
                (op, quiet) if op.is_product() => Self::Compute { op, quiet, d, a, b: Operand::Register(register) },
                (op, quiet) => Self::Compute { op, quiet, d, a, b },
            },
            INDEX => Self::Index { b: register },
            LOAD => Self::Load { d, lane, from: address(NUMBER, bit::VARIANT) },
            STORE => Self::Store { a, lane, to: address(NUMBER, bit::VARIANT) },
            opcode => match LOGICS.iter().find(|(code, _)| *code == opcode) {
                Some(&(_, logic)) => Self::Bits { logic, d, a, lane, b },
                None => Self::HALT,
            },
        }
    }

    /// The word that the program memory holds.
    pub fn encode(self) -> u64 {
        let address =
            |field: Field, indexed: usize, it: Address| field.write(it.base) | u64::from(it.indexed) << indexed;
        let in_d = |d| address(D, bit::D_INDEXED, d);
        let in_a = |a| address(A, bit::A_INDEXED, a);
        let in_b = |b| match b {
            Operand::Register(address) => B.write(address),
            Operand::Immediate(value) => NUMBER.write(value as u16) | 1 << bit::VARIANT,
        };
        let in_lane = |lane: u8| LANE.write(lane.into());
        let on_bus = |place| address(NUMBER, bit::VARIANT, place);
        match self {
            Self::Compute { op, quiet, d, a, b } => basic_opcode(op, quiet) | in_d(d) | in_a(a) | in_b(b),
            Self::Control { op, b, target } => {
                basic_opcode(op, false) | B.write(b) | address(TARGET, bit::VARIANT, target)
            }
            Self::Index { b } => OPCODE.write(INDEX) | B.write(b),
            Self::Load { d, lane, from } => OPCODE.write(LOAD) | in_d(d) | in_lane(lane) | on_bus(from),
            Self::Store { a, lane, to } => OPCODE.write(STORE) | in_a(a) | in_lane(lane) | on_bus(to),
            Self::Bits { logic, d, a, lane, b } => {
                OPCODE.write(LOGICS[logic as usize].0) | in_d(d) | in_a(a) | in_lane(lane) | in_b(b)
            }
        }
    }
}

/// An operation that cannot saturate has no quiet opcode.
fn basic_opcode(op: Op, quiet: bool) -> u64 {
    let find = |quiet| OPCODES.iter().position(|&entry| entry == (op, quiet));
    OPCODE.write(find(quiet).or(find(false)).expect("every operation has an opcode") as u16)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words() -> impl Iterator<Item = u64> {
        (0..20_000_u64).map(|seed| seed.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 16)
    }

    #[test]
    fn every_instruction_survives_encoding() {
        for instruction in words().map(Instruction::decode) {
            assert_eq!(Instruction::decode(instruction.encode()), instruction);
        }
    }

    #[test]
    fn a_basic_word_is_an_opcode_and_three_addresses() {
        for word in words().map(|word| word as u32) {
            let (op, quiet) = OPCODES.get(word as usize >> 27).copied().unwrap_or((Op::Halt, false));
            let [d, a, b] = [18, 9, 0].map(|shift| (word >> shift) as u16 % 512);
            let expected = match op.is_control() {
                true => Instruction::jump(op, b, (word >> 9) as u16 % 2048),
                false => Instruction::compute(op, quiet, [d, a, b]),
            };
            assert_eq!(Instruction::decode(word.into()), expected);
            assert_eq!(expected.encode() >> 32, 0);
        }
    }

    #[test]
    fn blank_and_unknown_words_halt() {
        for word in [0, u32::MAX.into(), u64::MAX] {
            assert!(matches!(Instruction::decode(word), Instruction::Control { op: Op::Halt, .. }));
        }
    }
}
