//! The columns that mean something, their names and their units.

use std::str::FromStr;

use crate::error::quoted;
use crate::input::lines::UNKNOWN;
use crate::value::date::UNIX_EPOCH_MJD;
use crate::value::number::Scale;

/// A spreadsheet's number for 1 January 1970.
const UNIX_EPOCH_SERIAL: i128 = 25_569;
/// That day starts at Julian Day 2,440,587.5.
const UNIX_EPOCH_JD_SECONDS: i128 = 2_440_587 * 86_400 + 43_200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Time,
    Offset,
    T1,
    T2,
    T3,
    T4,
    TempLocal,
    TempRef,
    TrueOffset,
    TrueSkew,
    Frequency,
    /// The name of the node whose clock a row is of.
    Source,
}

pub(crate) const ROLES: [(Role, &str); 12] = [
    (Role::Time, "time"),
    (Role::Offset, "offset"),
    (Role::T1, "t1"),
    (Role::T2, "t2"),
    (Role::T3, "t3"),
    (Role::T4, "t4"),
    (Role::TempLocal, "temp_local"),
    (Role::TempRef, "temp_ref"),
    (Role::TrueOffset, "true_offset"),
    (Role::TrueSkew, "true_skew"),
    (Role::Frequency, "frequency"),
    (Role::Source, "source"),
];

/// What a table with no offsets may call its frequencies.
pub(crate) const FREQUENCY_NAMES: [&str; 8] = [
    "frequency",
    "freq",
    "skew",
    "fractional_frequency",
    "frequency_offset",
    "freq_offset",
    "frequency_error",
    "freq_error",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unit {
    Time(Scale),
    Ticks,
    /// Ten to this power of hertz.
    Hertz(i32),
    /// Days since a date, from which this many seconds had passed by 1970.
    Days(i128),
    /// The value less `zero`, over `per`, is in degrees Celsius or is a skew.
    Linear {
        zero: f64,
        per: f64,
    },
}

impl Role {
    pub(crate) fn name(self) -> &'static str {
        ROLES[self as usize].1
    }

    pub(crate) fn is_temperature(self) -> bool {
        matches!(self, Self::TempLocal | Self::TempRef)
    }

    pub(crate) fn is_stamp(self) -> bool {
        matches!(self, Self::Time | Self::T1 | Self::T2 | Self::T3 | Self::T4)
    }

    /// A unit that this column can have, from its name in lower case.
    pub(crate) fn unit(self, name: &str) -> Option<Unit> {
        let linear = |zero, per| Some(Unit::Linear { zero, per });
        if self.is_temperature() {
            return match name.trim_start_matches("deg").trim_start_matches(['°', 'º', UNKNOWN, '_']) {
                "c" | "℃" | "celsius" => linear(0.0, 1.0),
                "f" | "℉" | "fahrenheit" => linear(32.0, 1.8),
                "k" | "kelvin" => linear(273.15, 1.0),
                "mc" | "m°c" | "m\u{fffd}c" => linear(0.0, 1000.0),
                _ => None,
            };
        }
        match (self, name) {
            (Self::TrueSkew | Self::Frequency, "ppm") => linear(0.0, 1e6),
            (Self::TrueSkew | Self::Frequency, "ppb") => linear(0.0, 1e9),
            (Self::TrueSkew | Self::Frequency, "ppt") => linear(0.0, 1e12),
            (Self::Frequency, "hz") => Some(Unit::Hertz(0)),
            (Self::Frequency, "khz") => Some(Unit::Hertz(3)),
            (Self::Frequency, "mhz") => Some(Unit::Hertz(6)),
            (Self::Frequency, "ghz") => Some(Unit::Hertz(9)),
            (Self::TrueSkew | Self::Frequency | Self::Source, _) => None,
            (_, "ticks" | "counts") => Some(Unit::Ticks),
            (_, "mjd") if self.is_stamp() => Some(Unit::Days(UNIX_EPOCH_MJD * 86_400)),
            (_, "jd") if self.is_stamp() => Some(Unit::Days(UNIX_EPOCH_JD_SECONDS)),
            (_, "serial") if self.is_stamp() => Some(Unit::Days(UNIX_EPOCH_SERIAL * 86_400)),
            _ => Scale::named(name).map(Unit::Time),
        }
    }

    /// A value such as `12.5 ns` without its unit, and the unit, if it is one that this column can have.
    pub(crate) fn split_unit(self, text: &str) -> Option<(&str, Unit)> {
        if text.as_bytes().last().is_some_and(u8::is_ascii_digit) {
            return None;
        }
        let number = text.trim_end_matches(|c: char| c.is_alphabetic() || c == UNKNOWN || "°℃℉".contains(c));
        // Straight after a digit, it may be a micro sign or a space that does not break.
        if !self.is_temperature() && text[number.len()..].starts_with(UNKNOWN) && !number.ends_with(' ') {
            return None;
        }
        let has_unit = (1..text.len()).contains(&number.len()) && !text.starts_with("0x") && !text.starts_with("0X");
        Some((number.trim_end(), has_unit.then(|| self.unit(&text[number.len()..].to_lowercase()))??))
    }
}

/// A header's cell in lower case, with `_` between its words.
pub(crate) fn folded(title: &str) -> String {
    let words = title.split(|c: char| c.is_whitespace() || "_-/()[]".contains(c)).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// Says which column of a table has a role, and in which unit.
///
/// It is read from `ROLE=NAME`, where NAME is a title or a place counted from 1, and may end in a
/// unit, as in `offset=error:ns`. A NAME alone is the offset's, or the frequency's if its unit is one.
/// A stamp in two columns is `time=sec+nsec:ns`, with the unit of the fraction.
#[derive(Clone, Debug, PartialEq)]
pub struct Naming {
    pub(crate) role: Role,
    pub(crate) title: String,
    pub(crate) unit: Option<Unit>,
    /// It was given without a role.
    pub(crate) is_bare: bool,
}

impl Naming {
    pub(crate) fn place(&self) -> Option<usize> {
        self.title.parse::<usize>().ok()?.checked_sub(1)
    }
}

impl FromStr for Naming {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, title) = text.split_once('=').unwrap_or(("offset", text));
        let &(role, _) = ROLES.iter().find(|role| role.1 == folded(name)).ok_or_else(|| {
            format!("{} is none of {}, as in offset=NAME", quoted(name), ROLES.map(|role| role.1).join(", "))
        })?;
        let with_unit = |role: Role| {
            let (title, unit) = title.rsplit_once(':')?;
            Some((role, title, Some(role.unit(&folded(unit))?)))
        };
        let as_frequency = || with_unit(Role::Frequency).filter(|_| !text.contains('='));
        let (role, title, unit) = with_unit(role).or_else(as_frequency).unwrap_or((role, title, None));
        Ok(Self { role, title: title.into(), unit, is_bare: !text.contains('=') })
    }
}
