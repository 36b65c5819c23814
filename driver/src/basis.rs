//! What a board's time rests on, as the board itself records it.

use tckf_abi::Target;
use tckf_abi::basis::{date, other, time_flag};
use tckf_abi::formats::Integer;
use tckf_abi::protocol::Fields;
use tckf_abi::registers::{self as r, EXTENDED_TABLE, FIRST_EXTENDED, Register};

use crate::{Device, Error, Source, self_tuning_program};

/// What a board knows of the date.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dating {
    /// Its clock only counts seconds.
    None,
    /// Its source gives a time of day, but does not vouch for it.
    Untraceable,
    /// It has TAI, but may have missed a leap second.
    Tai,
    /// It has TAI and UTC.
    Utc,
}

/// How the source that a board does not follow stands to its clock. A difference is that source's time less the
/// clock's, in seconds. It saturates at 9 hours.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum OtherSource {
    /// It gives no time just now.
    Silent,
    /// It has only begun to.
    Measuring,
    /// The difference is within the bounds of both.
    Agrees(f64),
    /// It is not.
    Disagrees(f64),
}

/// The record from which a board makes all its claims.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Basis {
    /// The source whose sample was last accepted.
    pub source: Option<Source>,
    /// What it knows of the date.
    pub date: Dating,
    /// TAI less UTC, in seconds.
    pub utc_offset: i64,
    /// The leap second that is flagged for the coming midnight: 1, -1, or 0 for none.
    pub leap_today: i8,
    /// Its second source, if it has one.
    pub other: Option<OtherSource>,
    /// The number of times that it has gone over from one to the other.
    pub source_changes: u64,
}

/// The registers of [`EXTENDED_TABLE`].
pub(crate) struct Extended(pub(crate) Vec<i64>);

impl Extended {
    pub(crate) fn get<F: fixed::traits::Fixed<Bits = i64>>(&self, register: Register<F>) -> F {
        F::from_bits(self.0[usize::from(register.address - FIRST_EXTENDED)])
    }

    pub(crate) fn integer(&self, register: Register<Integer>) -> i64 {
        self.get(register).to_bits()
    }
}

/// Whether the board runs this version's full program.
pub(crate) fn runs_this_version(fields: &Fields) -> bool {
    self_tuning_program(Target::Extended).checksum() == Some(fields.get(r::PROGRAM).to_bits())
}

impl Dating {
    pub(crate) fn of_code(code: u8) -> Self {
        match code {
            date::UTC => Dating::Utc,
            date::TAI => Dating::Tai,
            date::UNTRACEABLE => Dating::Untraceable,
            _ => Dating::None,
        }
    }
}

impl OtherSource {
    pub(crate) fn of_code(code: u8, difference: f64) -> Option<Self> {
        match code {
            other::SILENT => Some(OtherSource::Silent),
            other::MEASURING => Some(OtherSource::Measuring),
            other::AGREES => Some(OtherSource::Agrees(difference)),
            other::DISAGREES => Some(OtherSource::Disagrees(difference)),
            _ => None,
        }
    }
}

impl Basis {
    pub(crate) fn from_registers(fields: &Fields, extended: &Extended) -> Self {
        let byte = |register| extended.integer(register) as u8;
        let has = |flag| i8::from(byte(r::TIME_FLAGS) & flag != 0);
        let difference = extended.get(r::SOURCE_DIFFERENCE).to_num();
        Self {
            source: Source::of_mode(byte(r::TIME_SOURCE)),
            date: Dating::of_code(byte(r::DATE)),
            utc_offset: fields.get(r::UTC_OFFSET).to_bits() + extended.integer(r::UTC_OFFSET_CHANGE),
            leap_today: has(time_flag::LEAP_61) - has(time_flag::LEAP_59),
            other: OtherSource::of_code(byte(r::OTHER_SOURCE), difference),
            source_changes: extended.integer(r::SOURCE_CHANGES) as u64,
        }
    }
}

impl Device {
    /// The extended engine must have them.
    pub(crate) fn read_extended(&mut self) -> Result<Extended, Error> {
        self.surviving(|link| link.read(FIRST_EXTENDED..FIRST_EXTENDED + EXTENDED_TABLE.len() as u16)).map(Extended)
    }

    /// `None` unless the board runs this version's full program. Another may have its own variables there.
    pub(crate) fn read_extended_if_known(&mut self, fields: &Fields) -> Result<Option<Extended>, Error> {
        runs_this_version(fields).then(|| self.read_extended()).transpose()
    }
}
