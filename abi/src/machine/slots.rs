//! The state of a run, as the interpreter and the native code both see it.

use crate::encoding::Operand;
use crate::extended::COUNTER_BITS;
use crate::formats::Word;

/// Each immediate has a slot above the registers, so that it is read as one of them.
pub(super) const SLOTS: usize = 2 << COUNTER_BITS;

pub(super) type Slots = [Word; SLOTS];
/// For each slot, whether the program has written it. Native code keeps that only for the shared registers.
pub(super) type Written = [bool; SLOTS];

/// Where a run stands.
#[derive(Default)]
#[repr(C)]
pub(super) struct Cursor {
    pub(super) counter: usize,
    /// The jumps that the watchdog has counted.
    pub(super) jumps: u32,
    pub(super) index: u16,
    /// A result has saturated since the program last tested for that.
    pub(super) untested: bool,
}

pub(super) fn slot_of(b: Operand) -> usize {
    match b {
        Operand::Register(address) => address.into(),
        Operand::Immediate(value) => SLOTS / 2 + usize::from(value as u16) % (SLOTS / 2),
    }
}
