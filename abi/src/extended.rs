//! The sizes of the extended engine, which adds a second half to the register file, an index register, immediates and bytes.

use crate::isa;

/// Width of the address of `d` and of `a`. `b` is always one of the first [`isa::REGISTERS`].
pub const ADDRESS_BITS: usize = 10;
/// Width of the program counter, the index register, an immediate and an address on the byte bus.
pub const COUNTER_BITS: usize = 14;
/// The bytes of an instruction.
pub const INSTRUCTION_BYTES: usize = 6;
/// The byte bus has this much memory from address 0, which is undefined at power-up. Ports lie above it.
pub const BUFFER_BYTES: usize = 1 << (COUNTER_BITS - 1);
/// The values that an immediate can have.
pub const IMMEDIATES: std::ops::Range<i64> = -(1 << (COUNTER_BITS - 1))..1 << (COUNTER_BITS - 1);

/// Which engine a chip has, and so which programs it can run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Target {
    /// The basic instruction set, with one read port and the program in the bitstream.
    #[default]
    Basic,
    /// The extended instruction set, with two read ports.
    Extended,
}

impl Target {
    /// The number of instructions that its program memory holds.
    pub const fn program_words(self) -> usize {
        match self {
            Self::Basic => isa::PROGRAM_WORDS,
            Self::Extended => 1 << COUNTER_BITS,
        }
    }

    /// The number of its registers.
    pub const fn registers(self) -> usize {
        match self {
            Self::Basic => isa::REGISTERS,
            Self::Extended => 1 << ADDRESS_BITS,
        }
    }

    /// The bytes of one of its instructions.
    pub const fn instruction_bytes(self) -> usize {
        match self {
            Self::Basic => 4,
            Self::Extended => INSTRUCTION_BYTES,
        }
    }
}
