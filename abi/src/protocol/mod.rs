//! The serial protocol: frames, the messages in them, and how samples map onto registers.
//!
//! The host sends a request, `[header, sequence, payload…]`, and the chip answers each with a
//! reply, `[header, sequence, outcome, body…]`. The chip carries out only the request that is next
//! in sequence. It answers a repeat of an earlier one from its store of replies, so a host can
//! send again whatever it is unsure of, and nothing is applied twice.

mod frame;
mod layout;

use crate::extended::Target;
pub use frame::{CRC_POLYNOMIAL, CRC_RESIDUE, Deframer, ESCAPE, ESCAPE_FLIP, FLAG, MAX_MESSAGE, Received, frame};
pub use layout::{ESTIMATE, EVENT, Field, Fields, SAMPLE, bytes_of};

/// The protocol version, in the high half of every header.
pub const VERSION: u8 = 1;
/// The line rate of most boards, with 8 data bits, no parity and one stop bit.
pub const BAUD: u32 = 3_000_000;
/// That of a board whose USB bridge is too slow for [`BAUD`].
pub const SLOW_BAUD: u32 = 1_000_000;
/// The first bytes of the identity.
pub const MAGIC: [u8; 4] = *b"tckf";
/// The chip keeps its last `2^WINDOW_BITS` replies, so a host may have that many in flight.
pub const WINDOW_BITS: usize = 7;
/// The number of registers in the reply to [`Command::Read`].
pub const READ_WORDS: usize = 4;

/// The header of a report, which the chip sends unasked: `[header, number, outcome, registers…]`.
/// The outcome is twice the address of the first register, plus [`outcome::SATURATED`].
pub const REPORT_HEADER: u8 = VERSION << 4 | 15;
/// The number of registers in a report.
pub const REPORT_WORDS: usize = 13;
/// The number of registers in a frame on the wire link, which has the same form.
pub const WIRE_WORDS: usize = 5;

/// The time that this many bytes take on the line, each with its start bit and its stop bit.
pub fn line_time(bytes: usize, baud: u32) -> std::time::Duration {
    std::time::Duration::from_secs(10 * bytes as u64) / baud
}

/// What a request asks for: the low half of the header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Command {
    /// Takes this request's sequence number as the current one, and answers with the [`Identity`].
    Hello = 0,
    /// Answers with the [`Identity`].
    Status = 1,
    /// Stores a [`SAMPLE`], runs the program and answers with an [`ESTIMATE`].
    Sample = 2,
    /// Answers with [`READ_WORDS`] registers from a two-byte address on.
    Read = 3,
    /// Stores the registers that follow a two-byte address.
    Write = 4,
    /// Stores the instructions that follow a two-byte address. Nothing runs until [`Self::Launch`].
    Load = 5,
    /// Declares the loaded program whole.
    Launch = 6,
    /// Has the start bits of this request and of its reply stamped. Send it on a quiet line.
    Time = 7,
    /// As [`Self::Load`], for extended instructions. A basic engine does not know it.
    LoadExtended = 8,
}

impl Command {
    /// Every command, in the order of their codes.
    pub const ALL: &[Self] = &[
        Self::Hello,
        Self::Status,
        Self::Sample,
        Self::Read,
        Self::Write,
        Self::Load,
        Self::Launch,
        Self::Time,
        Self::LoadExtended,
    ];

    /// The one that loads instructions of this set.
    pub const fn loading(set: Target) -> Self {
        match set {
            Target::Basic => Self::Load,
            Target::Extended => Self::LoadExtended,
        }
    }

    /// The requests of this command that store `bytes`, which are words of `size`, from `address` on.
    pub fn storing(self, address: u16, bytes: &[u8], size: usize) -> Vec<(Self, Vec<u8>)> {
        let per_frame = (MAX_MESSAGE - 4) / size;
        let chunks = bytes.chunks(per_frame * size).zip((address..).step_by(per_frame));
        chunks.map(|(chunk, address)| (self, [&address.to_le_bytes(), chunk].concat())).collect()
    }

    /// The first byte of its request and of its reply.
    pub const fn header(self) -> u8 {
        VERSION << 4 | self as u8
    }

    /// The length of its reply's body.
    pub const fn body_bytes(self) -> usize {
        match self {
            Self::Hello | Self::Status => Identity::BYTES,
            Self::Sample => bytes_of(ESTIMATE),
            Self::Read => 8 * READ_WORDS,
            Self::Write | Self::Load | Self::Launch | Self::Time | Self::LoadExtended => 0,
        }
    }
}

/// The third byte of a reply. A refusal has no body, and uses up no sequence number.
pub mod outcome {
    /// Flag: a result saturated during the run.
    pub const SATURATED: u8 = 1;
    /// Flag: the watchdog ended the run.
    pub const OVERRAN: u8 = 2;
    /// Flag: nothing ran, because the program is half loaded.
    pub const NO_PROGRAM: u8 = 4;
    /// The bits that hold a refusal.
    pub const REFUSAL_MASK: u8 = 0xf0;
    /// Refusal: another protocol version. The reply's header has the chip's own.
    pub const WRONG_VERSION: u8 = 0x10;
    /// Refusal: no such command.
    pub const UNKNOWN_COMMAND: u8 = 0x20;
    /// Refusal: no `Hello` since the chip started.
    pub const NOT_GREETED: u8 = 0x30;
    /// Refusal: an earlier request is missing.
    pub const OUT_OF_ORDER: u8 = 0x40;
}

/// What the chip found when it last read its flash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlashProgram {
    /// This chip has its program in its bitstream.
    #[default]
    NotUsed = 0,
    /// A whole program.
    Sound = 1,
    /// Not one sound frame.
    Missing = 2,
    /// Some frames of a program, and then a wrong one.
    Damaged = 3,
}

impl FlashProgram {
    fn from_bits(bits: u8) -> Self {
        [Self::NotUsed, Self::Sound, Self::Missing, Self::Damaged][usize::from(bits & 3)]
    }
}

/// What the chip says of itself. The counts start at power-up and wrap.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Identity {
    /// It keeps its last `2^window_bits` replies.
    pub window_bits: u8,
    /// Its program is whole.
    pub launched: bool,
    /// Its engine.
    pub engine: Target,
    /// What it found in its flash.
    pub flash: FlashProgram,
    /// A host has stored instructions since the flash was read. Only an extended engine tells.
    pub reprogrammed: bool,
    /// Frames with a wrong checksum or length, or with no room in the queue.
    pub bad_frames: u16,
    /// Requests that it refused.
    pub refusals: u16,
    /// Runs in which a result saturated.
    pub saturations: u16,
}

impl Identity {
    /// Its length on the wire.
    pub const BYTES: usize = 12;

    /// [`MAGIC`] and then the fields in order, least significant byte first. Those from `launched` to
    /// `reprogrammed` share a byte, from bit 0 on.
    pub fn encode(&self) -> Vec<u8> {
        let mut bytes = MAGIC.to_vec();
        let program = u8::from(self.launched) | (self.engine as u8) << 1 | (self.flash as u8) << 2;
        bytes.extend([self.window_bits, program | u8::from(self.reprogrammed) << 4]);
        bytes.extend([self.bad_frames, self.refusals, self.saturations].into_iter().flat_map(u16::to_le_bytes));
        bytes
    }

    /// `None` if the bytes are not a tckf chip's.
    pub fn decode(bytes: &[u8]) -> Option<Self> {
        let fields: &[u8; 8] = bytes.strip_prefix(&MAGIC)?.first_chunk()?;
        let count = |at: usize| u16::from_le_bytes([fields[at], fields[at + 1]]);
        Some(Self {
            window_bits: fields[0],
            launched: fields[1] & 1 != 0,
            engine: if fields[1] & 2 != 0 { Target::Extended } else { Target::Basic },
            flash: FlashProgram::from_bits(fields[1] >> 2),
            reprogrammed: fields[1] & 16 != 0,
            bad_frames: count(2),
            refusals: count(4),
            saturations: count(6),
        })
    }
}
