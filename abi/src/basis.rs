//! The values in the record of what the time rests on. `docs/reference/trust.md` draws them.

/// The values of `CLOCK_STATE`. From `HOLDOVER` on, the error is within `ERROR_BOUND`.
pub mod state {
    /// It has no source, or has yet to lock.
    pub const ACQUIRING: u8 = 0;
    /// It is a reference with no pulses to follow.
    pub const FREE_RUNNING: u8 = 1;
    /// Its source has moved, or it has a large error to slew in.
    pub const SETTLING: u8 = 2;
    /// It is in holdover, and the bound has passed the limit.
    pub const EXPIRED: u8 = 3;
    /// The last sample was missing or rejected.
    pub const HOLDOVER: u8 = 4;
    /// It follows its source.
    pub const LOCKED: u8 = 5;
}

/// The values of `DATE`, from the worst to the best.
pub mod date {
    /// The clock only counts seconds.
    pub const NONE: u8 = 0;
    /// Its source gives a time of day, but does not vouch for it.
    pub const UNTRACEABLE: u8 = 1;
    /// It has TAI, but may have missed a leap second.
    pub const TAI: u8 = 2;
    /// It has TAI and UTC.
    pub const UTC: u8 = 3;
}

/// The bits of `TIME_FLAGS`. They are those of a PTP Announce.
pub mod time_flag {
    /// A second will be inserted at midnight.
    pub const LEAP_61: u8 = 1;
    /// One will be left out.
    pub const LEAP_59: u8 = 2;
    /// TAI less UTC is known.
    pub const UTC_OFFSET_VALID: u8 = 4;
    /// The source's time is TAI.
    pub const TAI: u8 = 8;
    /// The time is good, and comes from a primary reference.
    pub const TIME_TRACEABLE: u8 = 0x10;
    /// So does the frequency.
    pub const FREQUENCY_TRACEABLE: u8 = 0x20;
}

/// The values of `OTHER_SOURCE`.
pub mod other {
    /// The board has one source.
    pub const NONE: u8 = 0;
    /// It gives no time just now.
    pub const SILENT: u8 = 1;
    /// It has only begun to.
    pub const MEASURING: u8 = 2;
    /// It agrees with the clock, to within the bounds of both.
    pub const AGREES: u8 = 3;
    /// It does not.
    pub const DISAGREES: u8 = 4;
}

/// The bits of the second byte of `MODE`.
pub mod option {
    /// That byte.
    pub const BYTE: u8 = 1;
    /// The other of the receiver and PTP is the backup.
    pub const BACKUP: u8 = 1;
    /// The receiver's count of leap seconds is right from its first fix on.
    pub const TRUST_LEAP_COUNT: u8 = 2;
    /// What the source is wired to. Only a host reads these bits.
    pub const FEED: u8 = 0x0c;
    /// `TUNING_RANGE` was given, and not measured. Only a host reads this bit.
    pub const RANGE_GIVEN: u8 = 0x10;
}
