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
    /// The same for a board that may follow PTP.
    pub const DEGRADED_FOLLOWER: u8 = 187;
    /// The time is not traceable to UTC.
    pub const DEFAULT: u8 = 248;
    /// The board is never a master.
    pub const FOLLOWER_ONLY: u8 = 255;
}
