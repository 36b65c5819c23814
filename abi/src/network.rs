//! The settings and the state of the protocols on the Ethernet port.

/// TAI less UTC since 2017, in seconds.
pub const DEFAULT_UTC_OFFSET: u8 = 37;
/// The range of a message interval's logarithm to the base 2, in seconds.
pub const LOG_INTERVALS: std::ops::RangeInclusive<i8> = -7..=6;
/// `NETWORK` as the program starts, low byte first. These are the defaults of IEEE 1588's default profile.
pub const DEFAULT_SETTINGS: [u8; 8] = [0, 0, 128, 128, 0, 1, 0, 0];

/// The bytes of `NETWORK`.
pub mod setting {
    /// The bits of [`flag`](super::flag).
    pub const FLAGS: u8 = 0;
    /// The PTP domain.
    pub const DOMAIN: u8 = 1;
    /// The priority that is compared before a clock's quality.
    pub const PRIORITY_1: u8 = 2;
    /// The one that is compared after it.
    pub const PRIORITY_2: u8 = 3;
    /// The logarithm of the interval between Syncs.
    pub const LOG_SYNC: u8 = 4;
    /// The same for Announces.
    pub const LOG_ANNOUNCE: u8 = 5;
    /// The same for the Delay_Reqs that a master allows, or for the board's own Pdelay_Reqs.
    pub const LOG_DELAY: u8 = 6;
    /// The [`profile`](super::profile).
    pub const PROFILE: u8 = 7;
}

/// The values of the last byte of `NETWORK`. The program treats the first four alike.
pub mod profile {
    /// IEEE 1588's own.
    pub const DEFAULT: u8 = 0;
    /// IEEE 802.1AS.
    pub const GPTP: u8 = 1;
    /// AES67's media profile.
    pub const AES67: u8 = 2;
    /// SMPTE ST 2059-2.
    pub const SMPTE: u8 = 3;
    /// Avnu's automotive profile, which has no election.
    pub const AUTOMOTIVE: u8 = 4;
    /// ITU-T G.8275.1.
    pub const TELECOM: u8 = 5;
}

/// The values of the first byte of `IGNORED`.
pub mod ignored {
    /// The message was of another domain.
    pub const DOMAIN: u8 = 1;
    /// It had another VLAN's tag.
    pub const VLAN: u8 = 2;
    /// It came by the other transport.
    pub const TRANSPORT: u8 = 3;
    /// It was of IEEE 802.1AS and the board is not, or the reverse.
    pub const STANDARD: u8 = 4;
}

/// The datagram with which a host reads a board's health. The answer takes the place of the request's padding.
pub mod health {
    use crate::registers as r;

    /// The board's UDP port.
    pub const PORT: u16 = 31_910;
    /// What a request and its answer start with. Four bytes of the host's choice follow, and come back.
    pub const MARK: [u8; 4] = *b"tck1";
    /// Where the answer has UTC in whole seconds, in [`UTC_BYTES`].
    pub const UTC: usize = 8;
    /// See [`UTC`].
    pub const UTC_BYTES: usize = 5;
    /// The registers that follow, each with the number of its low bytes that are sent. The highest comes first.
    pub const REGISTERS: [(u16, usize); 15] = [
        (r::MODE.address, 2),
        (r::CLOCK_STATE.address, 1),
        (r::DATE.address, 1),
        (r::TIME_SOURCE.address, 1),
        (r::OTHER_SOURCE.address, 1),
        (r::SATELLITES.address, 1),
        (r::ANTENNA.address, 1),
        (r::RECEIVER_ALARM.address, 1),
        (r::NETWORK.address, 1),
        (r::PORT_STATE.address, 2),
        (r::NTP_REQUESTS.address, 6),
        (r::BOARD_STATE.address, 4),
        (r::ERROR_BOUND.address, 8),
        (r::SOURCE_DIFFERENCE.address, 8),
        (r::TEMPERATURE.address, 8),
    ];
    /// The bytes of the answer, and the least of a request.
    pub const LENGTH: usize = 64;
}

/// The bits of the first byte of `NETWORK`.
pub mod flag {
    /// The program has the port. Otherwise the listening tap has it.
    pub const ON: u8 = 1;
    /// The board may be a PTP master.
    pub const SERVE_PTP: u8 = 2;
    /// It answers NTP requests.
    pub const SERVE_NTP: u8 = 4;
    /// PTP goes over UDP and IPv4, and not straight over Ethernet.
    pub const UDP: u8 = 8;
    /// It follows IEEE 802.1AS. This is the bit that marks such messages.
    pub const GPTP: u8 = 16;
    /// The delay is measured to the neighbour, and not to the master.
    pub const PEER_DELAY: u8 = 32;
}

/// The values of the first byte of `PORT_STATE`.
pub mod state {
    /// The program does not use the port.
    pub const OFF: u8 = 0;
    /// The bitstream has no transmitter.
    pub const ABSENT: u8 = 1;
    /// The board neither follows a master nor is one.
    pub const LISTENING: u8 = 2;
    /// It is the master.
    pub const MASTER: u8 = 3;
    /// There is a better master, but the board keeps to its own source.
    pub const PASSIVE: u8 = 4;
    /// It follows a master.
    pub const FOLLOWER: u8 = 5;
}

/// The values of the second byte of `PORT_STATE`, which is IEEE 1588's clockClass.
pub mod class {
    /// Locked to GNSS.
    pub const LOCKED: u8 = 6;
    /// In holdover, and within the limit.
    pub const HOLDOVER: u8 = 7;
    /// In holdover, and beyond the limit.
    pub const DEGRADED: u8 = 52;
    /// The same in ITU-T G.8275.1, for its lowest category of oscillator.
    pub const DEGRADED_TELECOM: u8 = 160;
    /// The same for a board that may follow PTP.
    pub const DEGRADED_FOLLOWER: u8 = 187;
    /// The time is not traceable to UTC.
    pub const DEFAULT: u8 = 248;
    /// The board is never a master.
    pub const FOLLOWER_ONLY: u8 = 255;
}
