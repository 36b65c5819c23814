//! The peripherals on the extended engine's byte bus.
//!
//! They only shift bits. Flash commands, I2C transfers and all protocols are the program's business.
//! All that is written here is cleared while no program is launched, and reading has no side effect.

use crate::extended::BUFFER_BYTES;

const FIRST: u16 = BUFFER_BYTES as u16;

/// Write: the bits of [`pins`]. Read: the bits of [`status`].
pub const CONTROL: u16 = FIRST;
/// Write: exchanges this byte with the flash, which takes 16 clocks. Read: the byte that came back.
pub const FLASH: u16 = FIRST + 1;
/// Read: two bytes, low first, that say where in the ring the serial port's next byte will go.
/// The count may change between the two reads.
pub const RING_HEAD: u16 = FIRST + 2;
/// Write: sends this byte on the serial port. It is lost while the port is busy.
pub const SERIAL_SEND: u16 = FIRST + 2;
/// Write: two bytes, low first, with the clocks in a bit that is received. From 2 to 8,191, or 0 for off.
pub const RECEIVE_CYCLES: u16 = FIRST + 4;
/// Write: the same for a bit that is sent.
pub const SEND_CYCLES: u16 = FIRST + 6;
/// Width of those two numbers.
pub const CYCLES_BITS: usize = 13;

/// The serial port puts the bytes that it receives into a ring of 2 to this power of bytes.
pub const RING_BITS: usize = 11;
/// The ring is the end of the buffers, from this address on.
pub const RING: u16 = FIRST - (1 << RING_BITS);

/// What is written to [`CONTROL`].
pub mod pins {
    /// Selects the flash.
    pub const FLASH_SELECT: u8 = 1;
    /// Pulls the I2C clock low. The sensor's own transfers use the same lines, so none may be under way.
    pub const SCL_LOW: u8 = 2;
    /// Pulls the I2C data line low.
    pub const SDA_LOW: u8 = 4;
    /// The serial port sends to the GNSS receiver, and not on the time output.
    pub const TO_RECEIVER: u8 = 8;
}

/// What is read from [`CONTROL`].
pub mod status {
    /// A byte is being exchanged with the flash.
    pub const FLASH_BUSY: u8 = 1;
    /// The I2C clock is high.
    pub const SCL: u8 = 2;
    /// The I2C data line is high.
    pub const SDA: u8 = 4;
    /// The serial port can take a byte. This is never set in a chip that has none.
    pub const SERIAL_READY: u8 = 8;
}

/// The Ethernet port, which moves whole frames. All that is written here is also cleared while the mode is off.
pub mod ethernet {
    /// Read: four slots for frames that have come. The source of a frame's event says which slot it is in.
    pub const RECEIVED: u16 = super::FIRST + 0x1000;
    /// The bytes in a slot. The last has the frame's length with its checksum, or 127 for a longer one, which is cut.
    pub const SLOT_BYTES: usize = 128;
    /// The order in which the slots are filled. Three can wait while the fourth is written.
    pub const SLOTS: [u8; 4] = [1, 3, 2, 0];
    /// Write: the frame to be sent, after its [`PREAMBLE`] and without its checksum.
    pub const OUTGOING: u16 = RECEIVED;
    /// What goes before each frame.
    pub const PREAMBLE: [u8; 8] = [0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0x55, 0xd5];

    /// Write: 1 gives frames to the program, and 0 leaves them to the listening tap.
    pub const SWITCH: u16 = RECEIVED + 0x200;
    /// Write: frees this slot, and those that were filled before it.
    pub const RELEASE: u16 = SWITCH + 1;
    /// Write: sends the bytes up to the one with this number, and then the checksum. Each is read just before it leaves.
    pub const SEND: u16 = SWITCH + 2;
    /// Read: three bytes, low first, with the count at which the last frame left. They stand [`STAMP_CLOCKS`] after the order.
    pub const SENT_AT: u16 = SWITCH;
    /// See [`SENT_AT`].
    pub const STAMP_CLOCKS: usize = 28;
    /// Read: the number of frames that were damaged or found no slot, modulo 256.
    pub const LOST: u16 = SWITCH + 3;
    /// Read: [`PRESENT`] and [`SENDING`].
    pub const STATUS: u16 = SWITCH + 4;
    /// The chip has such a port.
    pub const PRESENT: u8 = 1;
    /// A frame, or the gap after it, is still under way.
    pub const SENDING: u8 = 2;
}

/// The counter behind the time outputs, which only the clock for a CPU's bus has.
///
/// The program gives it a *plan*: the time at a clock that is soon to come, and how the time goes on from there.
pub mod time {
    /// Write: begins a plan, and drops one that has not started yet.
    pub const BEGIN: u16 = super::FIRST + 0x800;
    /// A plan starts this many clocks after it was begun. It is dropped unless its [`FLAGS`] have been written by then.
    pub const LEAD_CLOCKS: u32 = 1000;
    /// A plan is valid for this many clocks at most, which is about three of the longest ticks.
    pub const LIFE_CLOCKS: u32 = (1 << 24) - 1;
    /// Read: four bytes, low first, with the count at which the plan starts.
    pub const START: u16 = BEGIN;
    /// Read: 1 once a plan has run out, or the mode has been turned off under it. No plan is valid until a write clears this.
    pub const LAPSED: u16 = BEGIN + 4;

    /// Each of the numbers below is written as this many bytes, low first.
    pub const NUMBER_BYTES: usize = 5;
    /// Write: the seconds at the start.
    pub const SECONDS: u16 = BEGIN + 8;
    /// Write: the nanoseconds at the start, with [`NANOSECOND_BITS`] after the point.
    pub const NANOSECONDS: u16 = BEGIN + 16;
    /// See [`NANOSECONDS`].
    pub const NANOSECOND_BITS: i32 = 8;
    /// Write: the nanoseconds in each of the first [`SLEW_CLOCKS`], with 32 bits after the point.
    pub const SLEW_STEP: u16 = BEGIN + 24;
    /// Write: the same for each clock after those.
    pub const STEP: u16 = BEGIN + 32;
    /// Write: see [`SLEW_STEP`]. At most [`LIFE_CLOCKS`].
    pub const SLEW_CLOCKS: u16 = BEGIN + 40;
    /// Write: the second from which on a leap second changes the count.
    pub const LEAP_AT: u16 = BEGIN + 48;

    /// Write: one byte with the bits below, which ends the plan.
    pub const FLAGS: u16 = BEGIN + 56;
    /// The time is valid. Without this bit, the outputs stop being valid at once.
    pub const VALID: u8 = 1;
    /// A second is inserted before [`LEAP_AT`].
    pub const INSERT: u8 = 2;
    /// The second [`LEAP_AT`] is left out.
    pub const OMIT: u8 = 4;
}
