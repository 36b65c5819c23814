//! The program in a board's SPI flash.
//!
//! The flash holds the very frames that a host would send to load it. At power-up the chip reads them
//! into its frame receiver, so each has its CRC-32 and its sequence number checked, and the last one launches.

use crate::program::Image;
pub use crate::protocol::FlashProgram;
use crate::protocol::{Command, FLAG, frame};
use crate::record;
use crate::registers::MEMORY_ORDER;

/// Where the frames start. The bitstream of an iCE40UP5K ends before it.
pub const PROGRAM_ADDRESS: usize = 0x2_0000;
/// The largest program ends before this.
pub const PROGRAM_END: usize = record::ADDRESS;
/// A load from a host is given up after 2 to this power of clocks without a frame of it, which is 0.7 s.
pub const LOAD_PATIENCE_BITS: usize = 24;

/// The commands of a serial NOR flash, from Winbond's W25Q128JV data sheet.
pub mod command {
    /// Ends the deep power-down in which the FPGA leaves the flash.
    pub const WAKE: u8 = 0xab;
    /// Reads from the 24-bit address that follows.
    pub const READ: u8 = 0x03;
    /// Allows one program or erase.
    pub const WRITE_ENABLE: u8 = 0x06;
    /// Clears bits, from the address that follows and within its page of 256 bytes.
    pub const PROGRAM: u8 = 0x02;
    /// Sets every bit of the 4 KB sector at the address that follows.
    pub const ERASE: u8 = 0x20;
    /// Reads the status, whose lowest bit is set while a program or an erase is under way.
    pub const STATUS: u8 = 0x05;
    /// Reads the eight bytes that the maker gave this one part, after four that mean nothing.
    pub const UNIQUE_ID: u8 = 0x4b;
}

/// The bytes that belong at [`PROGRAM_ADDRESS`].
pub fn frames(image: &Image) -> Vec<u8> {
    /// The chip reads on while it carries out the launch.
    const PADDING: usize = 16;
    let mut bytes = vec![FLAG];
    let requests = [(Command::Hello, Vec::new())].into_iter().chain(image.requests());
    for (number, (command, payload)) in requests.enumerate() {
        frame(&[&[command.header(), number as u8], &payload[..]].concat(), &mut bytes);
    }
    bytes.extend([FLAG; PADDING]);
    assert!(bytes.len() <= PROGRAM_END - PROGRAM_ADDRESS, "the program does not fit its place in the flash");
    bytes
}

/// The program as a flash holds it, which is with the order to restore the [`record`].
pub fn as_stored(image: &Image) -> Image {
    let mut image = image.clone();
    if let Some(order) = image.registers.get_mut(usize::from(MEMORY_ORDER.address)) {
        *order = record::order::RESTORE.into();
    }
    image
}

/// The contents of a flash from address 0: a bitstream, erased bytes, and the program [as it is stored](as_stored).
///
/// # Panics
/// If the bitstream reaches [`PROGRAM_ADDRESS`].
pub fn flash_image(bitstream: &[u8], image: &Image) -> Vec<u8> {
    [bitstream, &vec![0xff; PROGRAM_ADDRESS - bitstream.len()], &frames(&as_stored(image))].concat()
}
