//! The record that a board keeps in its flash: its settings, and what it has learned.
//!
//! Each save erases the next sector of a ring and writes a whole record there. The sound record with the
//! highest number counts, so a save that is cut short loses only itself. Numbers are little-endian.

use crate::registers as r;

/// Where the ring starts. `iceprog` erases blocks of 64 KB, and the program's last one ends here.
pub const ADDRESS: usize = 0x4_0000;
/// Its sectors. A record's number, modulo this, is its sector.
pub const SECTORS: usize = 16;
/// The bytes in each.
pub const SECTOR_BYTES: usize = 4096;

/// What a record starts with.
pub const MARK: [u8; 4] = *b"tckR";
/// The version that this program writes. The mark, the number and the check are the same in all.
pub const VERSION: u8 = 2;

/// Where the parts of a record lie in its sector. What lies between them means nothing.
pub mod at {
    /// One byte with the version.
    pub const VERSION: usize = 4;
    /// One byte that says how many of the [`SETTINGS`](super::SETTINGS) it has.
    pub const SETTINGS_COUNT: usize = 5;
    /// Four bytes with its number.
    pub const NUMBER: usize = 8;
    /// Four bytes with the oscillator's hertz, or zero for the board's own.
    pub const OSCILLATOR: usize = 12;
    /// Four bytes with the CRC-32 of the names and formats of what was learned.
    pub const LAYOUT: usize = 16;
    /// The settings, of 8 bytes each.
    pub const SETTINGS: usize = 24;
    /// What was learned, in words of 8 bytes.
    pub const LEARNED: usize = 320;
    /// Eight bytes with the [`check`](super::check) of all before them.
    pub const CHECK: usize = 3200;
}

/// The registers that a record holds, in its order. A new one goes at the end.
pub const SETTINGS: &[u16] = &[
    r::DELAY.address,
    r::ASYMMETRY.address,
    r::SOURCE_PERIOD.address,
    r::OUTPUT_PERIOD.address,
    r::EDGE_0_DELAY.address,
    r::EDGE_1_DELAY.address,
    r::OUTPUT_DELAY.address,
    r::LAW.address,
    r::BOUND.address,
    r::EFFORT.address,
    r::SLEW_LIMIT.address,
    r::STEP_BEYOND.address,
    r::MUTE.address,
    r::MODE.address,
    r::EDGE_0_FILTER.address,
    r::EDGE_1_FILTER.address,
    r::TUNING_RANGE.address,
    r::DAC.address,
    r::HOLDOVER_LIMIT.address,
    r::NMEA_BIT_CYCLES.address,
    r::RECEIVER_BIT_CYCLES.address,
    r::UTC_OFFSET.address,
    r::NETWORK.address,
    r::IP_ADDRESS.address,
    r::ETHERNET_ADDRESS.address,
    r::RECEIVE_LATENCY.address,
    r::SEND_LATENCY.address,
    r::PACKET_MARKS.address,
];

/// The complement of a third running sum of the bytes.
///
/// A program or an erase that is cut short leaves only ones in place of zeros. Those lower the check that the bytes
/// call for, and raise the one that is stored, so as in Berger's code every such fault is found.
pub fn check(bytes: &[u8]) -> i64 {
    let add = |[first, second, third]: [i64; 3], &byte: &u8| [first + i64::from(byte), second + first, third + second];
    !bytes.iter().chain(&[0, 0]).fold([0; 3], add)[2]
}

/// The values of `MEMORY_ORDER`.
pub mod order {
    /// Nothing, which is also how an order ends.
    pub const NONE: u8 = 0;
    /// Take the record's settings and what it learned, and keep it up to date. A program from the flash starts so.
    pub const RESTORE: u8 = 1;
    /// Only keep it up to date.
    pub const KEEP: u8 = 2;
    /// Save now, and keep it up to date.
    pub const SAVE: u8 = 3;
    /// Erase every record, and save no more.
    pub const CLEAR: u8 = 4;
    /// Leave it as it is, and save no more.
    pub const LEAVE: u8 = 5;
}

/// The values of the fifth byte of `BOARD_STATE`. From `EMPTY` on, the board saves by itself.
pub mod state {
    /// The clock neither reads nor writes the record.
    pub const UNUSED: u8 = 0;
    /// No flash answers.
    pub const NO_FLASH: u8 = 1;
    /// The record has a later version.
    pub const TOO_NEW: u8 = 2;
    /// Every record has been erased.
    pub const CLEARED: u8 = 3;
    /// A record was still there after that.
    pub const NOT_CLEARED: u8 = 4;
    /// There is no record yet.
    pub const EMPTY: u8 = 5;
    /// The settings came back. What was learned belongs to another oscillator or filter.
    pub const SETTINGS_RESTORED: u8 = 6;
    /// All came back.
    pub const RESTORED: u8 = 7;
    /// The last save was read back whole.
    pub const SAVED: u8 = 8;
    /// It was not.
    pub const NOT_SAVED: u8 = 9;
}
