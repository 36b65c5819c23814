//! Hands out the registers.
//!
//! The extended engine reads `b` from the first half of its file only. So that half is kept for
//! scalars, the most used constants and the temporaries, and arrays go to the second.

use std::ops::Range;

use tckf_abi::Target;
use tckf_abi::isa::REGISTERS;
use tckf_abi::registers::FIRST_PRIVATE;

/// The first address that cannot be `b`.
pub(crate) const HALF: u16 = REGISTERS as u16;
/// Scalars, and then constants, leave this much of the first half to what comes after them.
const AFTER_SCALARS: u16 = 176;
const AFTER_CONSTANTS: u16 = 96;

/// What some registers are wanted for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Scalar,
    /// A constant that is used as `b`.
    Factor,
    /// Anything that rarely or never is.
    Bulk,
}

pub(crate) struct RegisterFile {
    /// The bits that each register starts with, up to the last that has been given out.
    pub(crate) bits: Vec<i64>,
    /// What is left of each half.
    free: [Range<u16>; 2],
    /// The number of registers that the engine has.
    size: usize,
}

impl RegisterFile {
    pub(crate) fn new(target: Target) -> Self {
        let size = target.registers();
        Self { bits: vec![0; FIRST_PRIVATE.into()], free: [FIRST_PRIVATE..HALF, HALF..size as u16], size }
    }

    /// The first of some consecutive registers, which start with `bits`.
    pub(crate) fn take(&mut self, purpose: Purpose, bits: &[i64]) -> u16 {
        let spared = match purpose {
            Purpose::Scalar => AFTER_SCALARS,
            Purpose::Factor => AFTER_CONSTANTS,
            Purpose::Bulk => HALF,
        };
        let [low, high] = &mut self.free;
        let half = if low.len() >= bits.len() + usize::from(spared) || high.len() < bits.len() { low } else { high };
        assert!(half.len() >= bits.len(), "out of registers");
        let first = half.start;
        half.start += bits.len() as u16;
        self.bits.resize(self.bits.len().max(half.start.into()), 0);
        self.bits[first.into()..][..bits.len()].copy_from_slice(bits);
        first
    }

    /// Keeps the registers from `first` to the last from being given out.
    pub(crate) fn reserve_from(&mut self, first: u16) {
        assert!(self.free[1].contains(&first), "register {first} is not free");
        self.free[1].end = first;
        self.bits.resize(self.size, 0);
    }

    /// The addresses that are left, lowest first.
    pub(crate) fn rest(&self) -> Vec<u16> {
        self.free.iter().cloned().flatten().collect()
    }

    pub(crate) fn used(&self) -> usize {
        self.size - self.rest().len()
    }
}
