//! The messages of PTPv2 (IEEE 1588), for the chip's program, the driver and the reader of captures.

pub mod field;

use std::fmt;

use field::Field;
use tckf_model::Time;

/// The kind of a Sync.
pub const SYNC: u8 = 0;
/// The kind of a Delay_Req.
pub const DELAY_REQ: u8 = 1;
/// The kind of a Pdelay_Req.
pub const PDELAY_REQ: u8 = 2;
/// The kind of a Pdelay_Resp.
pub const PDELAY_RESP: u8 = 3;
/// The kind of a Follow_Up.
pub const FOLLOW_UP: u8 = 8;
/// The kind of a Delay_Resp.
pub const DELAY_RESP: u8 = 9;
/// The kind of a Pdelay_Resp_Follow_Up.
pub const PDELAY_RESP_FOLLOW_UP: u8 = 10;
/// The kind of an Announce.
pub const ANNOUNCE: u8 = 11;
/// Reads or sets a data set.
pub const MANAGEMENT: u8 = 13;

/// The bit of [`field::FLAGS`] which says that the message's time will follow in another.
pub const TWO_STEP: u8 = 2;
/// The flag of a message that was sent to one port alone.
pub const UNICAST: u8 = 4;

const BILLION: i128 = 1_000_000_000;

/// A clock's identity and a port's number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Port([u8; field::SENDER.length]);

/// As linuxptp writes it.
impl fmt::Display for Port {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let hex =
            |from: usize, to: usize| self.0[from..to].iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        write!(f, "{}.{}.{}-{}", hex(0, 3), hex(3, 5), hex(5, 8), u16::from_be_bytes([self.0[8], self.0[9]]))
    }
}

/// Why bytes give no [`Message`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unusable {
    /// They end before the stamp does.
    TooShort,
    /// The version is not 2.
    OtherVersion,
    /// The correction has its largest value, which means that it did not fit.
    CorrectionOverflowed,
}

/// The header, and the stamp that follows it.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "`field` describes them")]
pub struct Message {
    pub kind: u8,
    pub domain: u8,
    pub is_two_step: bool,
    pub correction: Time,
    pub sender: Port,
    pub sequence: u16,
    pub stamp: Time,
    /// The port that asked, if this is a response and is all there.
    pub requester: Option<Port>,
}

fn bytes_of(message: &[u8], field: Field) -> Result<&[u8], Unusable> {
    message.get(field.offset..field.end()).ok_or(Unusable::TooShort)
}

impl Message {
    /// Reads a message from its first byte on.
    pub fn read(bytes: &[u8]) -> Result<Self, Unusable> {
        let number = |field| Ok(bytes_of(bytes, field)?.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte)));
        let port = |field| bytes_of(bytes, field)?.try_into().map(Port).map_err(|_| Unusable::TooShort);
        let flags = number(field::FLAGS)? as u8;
        if number(field::VERSION)? & 15 != 2 {
            return Err(Unusable::OtherVersion);
        }
        let correction = number(field::CORRECTION)? as i64;
        if correction == i64::MAX {
            return Err(Unusable::CorrectionOverflowed);
        }
        let nanoseconds = i128::from(number(field::WHOLE_SECONDS)?) * BILLION + i128::from(number(field::NANOSECONDS)?);
        Ok(Self {
            kind: number(field::KIND)? as u8 & 15,
            domain: number(field::DOMAIN)? as u8,
            is_two_step: flags & TWO_STEP != 0,
            correction: Time::from_attoseconds((i128::from(correction) * BILLION) >> 16),
            sender: port(field::SENDER)?,
            sequence: number(field::SEQUENCE)? as u16,
            stamp: Time::from_attoseconds(nanoseconds * BILLION),
            requester: port(field::REQUESTER).ok(),
        })
    }

    /// The port and the domain, which together name a master.
    pub fn master(&self) -> (Port, u8) {
        (self.sender, self.domain)
    }
}

/// Tells a master's two-step Syncs from its one-step ones. Some IEEE 802.1AS switches leave the flag
/// clear and send a Follow_Up all the same.
#[derive(Clone, Copy, Debug, Default)]
pub struct StepDetector {
    /// For how many more Syncs a Follow_Up is expected. A master that stops sending them is one-step again.
    expected: u8,
}

impl StepDetector {
    /// Notes that the master has sent a Follow_Up.
    pub fn saw_follow_up(&mut self) {
        self.expected = 16;
    }

    /// Whether the time of this Sync is in a Follow_Up. Call it once for each.
    pub fn is_two_step(&mut self, sync: &Message) -> bool {
        let is_expected = self.expected > 0;
        self.expected = self.expected.saturating_sub(1);
        // 802.1AS leaves the stamp of a two-step Sync at zero.
        sync.is_two_step || is_expected || sync.stamp == Time::ZERO
    }
}
