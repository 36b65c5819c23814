//! What a board knows of its GNSS receiver.

use tckf_abi::gnss::{BAUDS, alarm, antenna, bit_cycles, clock, receiver};
use tckf_abi::protocol::Fields;
use tckf_abi::registers as r;

use crate::basis::Extended;

/// Whether a board has UTC from its receiver, and if not then why.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Utc {
    /// The time output marks the current second as valid.
    Valid,
    /// The seconds are labelled, but the clock is not locked or is past its holdover limit.
    ClockNotTrusted,
    /// The receiver has no fix, or sends no message that says so.
    NoFix,
    /// Nothing has yet confirmed the receiver's count of leap seconds. That takes up to 12.5 minutes.
    LeapSecondsUnknown,
    /// Its messages run on past the next pulse, so they could be about either.
    LineTooSlow,
    /// Too few of its times have agreed so far.
    AwaitingAgreement,
}

/// What a receiver's antenna draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Antenna {
    /// The right current.
    Sound,
    /// Too much.
    Shorted,
    /// None.
    Open,
}

/// Why a receiver counts as having no fix, whatever it says of that.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Alarm {
    /// It reports critical jamming.
    Jamming,
    /// It has reported spoofing in the last hour.
    Spoofing,
}

/// The GNSS receiver on a board's second UART.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ReceiverStatus {
    /// The baud that was found, or `None` if no sound message has come for 10 seconds.
    pub baud: Option<u32>,
    /// Its last word was that it has a fix.
    pub has_fix: bool,
    /// What has come of its times.
    pub utc: Utc,
    /// Its date is behind by a multiple of 1,024 weeks, which the board adds.
    pub rolled_over: bool,
    /// The leap second that it has announced: 1, -1, or 0 for none.
    pub coming_leap: i8,
    /// Its messages with a right checksum.
    pub messages: u64,
    /// Those that were damaged.
    pub errors: u64,
    /// The pulses that were corrected by its `qErr`.
    pub corrected_pulses: u64,
    /// The satellites that it uses, if it sends GGA.
    pub satellites: Option<u8>,
    /// Its antenna, if it watches that.
    pub antenna: Option<Antenna>,
    /// Its alarm.
    pub alarm: Option<Alarm>,
}

impl Antenna {
    pub(crate) fn of_code(code: u8) -> Option<Self> {
        match code {
            antenna::SOUND => Some(Self::Sound),
            antenna::SHORTED => Some(Self::Shorted),
            antenna::OPEN => Some(Self::Open),
            _ => None,
        }
    }
}

impl Alarm {
    pub(crate) fn of_code(code: u8) -> Option<Self> {
        match code {
            alarm::JAMMING => Some(Self::Jamming),
            alarm::SPOOFING => Some(Self::Spoofing),
            _ => None,
        }
    }
}

impl ReceiverStatus {
    /// `None` if no receiver has ever been heard.
    pub(crate) fn from_registers(fields: &Fields, extended: Option<&Extended>) -> Option<Self> {
        let health = |register| extended.and_then(|extended| u8::try_from(extended.integer(register)).ok());
        let is_unconfirmed = extended.is_some_and(|extended| extended.get(r::LEAP_WAIT) > 0);
        let number = |register| fields.get::<tckf_abi::formats::Integer>(register).to_bits();
        let has = |flags: u8| number(r::RECEIVER_FLAGS) as u8 & flags != 0;
        let utc = match () {
            () if number(r::CLOCK_FLAGS) as u8 & clock::UTC_VALID != 0 => Utc::Valid,
            () if has(receiver::LABELLED) => Utc::ClockNotTrusted,
            () if !has(receiver::FIX) => Utc::NoFix,
            () if is_unconfirmed || has(receiver::UTC_UNKNOWN | receiver::LEAPS_UNKNOWN) => Utc::LeapSecondsUnknown,
            () if has(receiver::CROWDED) => Utc::LineTooSlow,
            () => Utc::AwaitingAgreement,
        };
        let distance = |baud: &u32| i64::from(bit_cycles(*baud)).abs_diff(number(r::RECEIVER_BIT_CYCLES));
        (number(r::RECEIVER_MESSAGES) > 0).then(|| Self {
            baud: BAUDS.into_iter().min_by_key(distance).filter(|_| has(receiver::TALKING)),
            has_fix: has(receiver::FIX),
            utc,
            rolled_over: has(receiver::ROLLED_OVER),
            coming_leap: number(r::COMING_LEAP) as i8,
            messages: number(r::RECEIVER_MESSAGES) as u64,
            errors: number(r::RECEIVER_ERRORS) as u64,
            corrected_pulses: number(r::CORRECTED_PULSES) as u64,
            satellites: health(r::SATELLITES),
            antenna: health(r::ANTENNA).and_then(Antenna::of_code),
            alarm: health(r::RECEIVER_ALARM).and_then(Alarm::of_code),
        })
    }
}
