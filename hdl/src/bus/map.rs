//! The address map. A CPU sees 512 registers of 64 bits, in four banks.

use tckf_abi::protocol;
use tckf_abi::registers::{EXTENDED_TABLE, FIRST_EXTENDED, FIRST_PRIVATE};

use crate::prelude::*;

/// Width of a register's number. The top two bits are its bank.
pub(super) const NUMBER_BITS: usize = 9;

/// The first number of each bank. Within one, registers have their addresses in the engine.
pub(super) mod bank {
    pub(crate) const LIVE: u16 = 0;
    pub(crate) const SNAPSHOT: u16 = 128;
    pub(crate) const SAMPLE: u16 = 256;
    pub(crate) const REPORT: u16 = 384;
}

/// The extended engine's shared registers end the first bank, as they end the engine's file.
pub(super) const FIRST_FOLDED: u16 = FIRST_EXTENDED % bank::SNAPSHOT;

// The port's own registers, at the end of the last bank.
pub(super) const COMMAND: u16 = 504;
pub(super) const OUTCOME: u16 = 505;
pub(super) const OLDEST_REPORT: u16 = 506;
pub(super) const DROPPED_REPORTS: u16 = 507;
pub(super) const SATURATIONS: u16 = 508;
pub(super) const NOW: u16 = 509;

/// The values of [`COMMAND`].
pub(super) mod command {
    pub(crate) const SNAPSHOT: u8 = 1;
    pub(crate) const SAMPLE: u8 = 2;
    pub(crate) const NEXT_REPORT: u8 = 3;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Rights {
    pub readable: Bit,
    pub writable: Bit,
}

/// What a CPU may do with each register.
pub(super) fn rights() -> Rom<Rights, NUMBER_BITS> {
    let row = |number: u16| {
        let is_in = |first: u16, count: u16| (first..first + count).contains(&number);
        let is_live = is_in(bank::LIVE, FIRST_PRIVATE) || is_in(FIRST_FOLDED, EXTENDED_TABLE.len() as u16);
        let both = is_live || is_in(bank::SAMPLE, protocol::SAMPLE.len() as u16);
        let is_copy = is_in(bank::SNAPSHOT, FIRST_PRIVATE) || is_in(bank::REPORT, FIRST_PRIVATE);
        Rights { readable: both || is_copy || (OUTCOME..=NOW).contains(&number), writable: both || number == COMMAND }
    };
    (0..1 << NUMBER_BITS).map(row).collect()
}
