//! Numbers as people and spreadsheets write them, and their units.

use std::borrow::Cow;

use tckf_model::{ParseTimeError, Time};

use crate::input::all_bytes;
use crate::input::lines::UNKNOWN;
use crate::value::duration::UNITS;
use crate::value::naming::Unit;

/// What may part groups of three digits, besides the mark that is not the decimal one.
const GROUPERS: [char; 7] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’', UNKNOWN];
const MINUS_SIGNS: [char; 2] = ['−', '–'];

/// What parts a number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecimalMark {
    /// 1,234 is more than a thousand.
    Point,
    /// 1.234 is more than a thousand.
    Comma,
}

/// Learns a file's decimal mark from the numbers that leave no doubt.
pub(crate) struct Marks {
    given: Option<DecimalMark>,
    seen_point: bool,
    seen_comma: bool,
}

/// Whether a number could be a whole one with a thousands separator, as 1,234 could.
fn could_be_grouped(text: &str, mark: char) -> bool {
    let is_digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['-', '+', '−', '–']).split_once(mark).is_some_and(|(head, tail)| {
        tail.len() == 3 && (1..=3).contains(&head.len()) && !head.starts_with('0') && is_digits(head) && is_digits(tail)
    })
}

/// The last point or comma, unless it is there twice and so parts thousands.
fn last_mark(text: &str) -> Option<char> {
    text.chars().rfind(|c| matches!(c, '.' | ',')).filter(|&mark| text.matches(mark).count() == 1)
}

/// The number without its thousands separators, unless they stand in the wrong places.
fn ungrouped(text: &str, mark: Option<char>) -> Option<String> {
    let (whole, fraction) = mark.and_then(|mark| text.split_once(mark)).unwrap_or((text, ""));
    let groups: Vec<&str> = whole.split(|c| GROUPERS.contains(&c) || c == '.' || c == ',').collect();
    let head = groups[0].trim_start_matches(['-', '+']);
    let is_sound = groups.len() == 1
        || (1..=3).contains(&head.len()) && !head.starts_with('0') && groups[1..].iter().all(|group| group.len() == 3);
    is_sound.then(|| format!("{}{}{fraction}", groups.concat(), if fraction.is_empty() { "" } else { "." }))
}

impl Marks {
    pub(crate) fn new(given: Option<DecimalMark>) -> Self {
        Self { given, seen_point: false, seen_comma: false }
    }

    pub(crate) fn has_learned(&self) -> bool {
        self.seen_point || self.seen_comma
    }

    pub(crate) fn learn(&mut self, text: &str) {
        if self.seen_point && all_bytes(text, |byte| byte != b',') || text.contains(':') {
            return;
        }
        match last_mark(text).filter(|&mark| !could_be_grouped(text, mark)) {
            Some('.') => self.seen_point = true,
            Some(_) => self.seen_comma = true,
            None => {}
        }
    }

    /// The number as Rust writes it. What is no number comes back as it is.
    pub(crate) fn plain<'a>(&self, text: &'a str) -> Result<Cow<'a, str>, String> {
        let is_plain = all_bytes(text, |byte| byte.is_ascii_alphanumeric() | matches!(byte, b'+' | b'-' | b'.'));
        if is_plain && !self.seen_comma && self.given != Some(DecimalMark::Comma) {
            return Ok(text.into());
        }
        let signed = text.replace(MINUS_SIGNS, "-");
        let mut mark = last_mark(&signed);
        if let Some(doubtful) = mark.filter(|&mark| could_be_grouped(&signed, mark)) {
            let decimal = match (self.given, self.seen_point, self.seen_comma) {
                (Some(DecimalMark::Point), ..) => '.',
                (Some(DecimalMark::Comma), ..) => ',',
                (None, _, false) if doubtful == '.' => '.',
                (None, false, true) if doubtful == ',' => ',',
                _ => {
                    return Err(format!(
                        "ambiguous: its {doubtful:?} may be a decimal mark or a thousands separator. \
                         Give --decimal comma or --decimal point"
                    ));
                }
            };
            mark = mark.filter(|&mark| mark == decimal);
        }
        Ok(ungrouped(&signed, mark).map_or(text.into(), Cow::Owned))
    }
}

/// A unit of time: a whole number of seconds over a power of ten.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scale {
    decimals: u32,
    factor: i128,
}

impl Scale {
    pub(crate) const SECONDS: Self = Self { decimals: 0, factor: 1 };
    pub(crate) const NANO: Self = Self { decimals: 9, factor: 1 };
    pub(crate) const MICRO: Self = Self { decimals: 6, factor: 1 };
    pub(crate) const DAYS: Self = Self { decimals: 0, factor: 86_400 };

    pub(crate) fn named(name: &str) -> Option<Self> {
        let symbol = match name.strip_suffix('s').unwrap_or(name) {
            "sec" | "second" | "utc" | "gmt" | "unix" => "s",
            "msec" | "millisecond" => "ms",
            "usec" | "microsec" | "microsecond" | "\u{fffd}" | "\u{fffd}sec" => "us",
            "nsec" | "nanosec" | "nano" | "nanosecond" => "ns",
            "psec" | "picosecond" => "ps",
            "minute" => "min",
            "hour" => "h",
            "day" => "d",
            _ => name,
        };
        UNITS.iter().find(|unit| unit.0 == symbol).map(|&(_, decimals, factor)| Self { decimals, factor })
    }

    pub(crate) fn is_below_a_second(self) -> bool {
        self.decimals > 0
    }

    /// Moves the exponent before the digits are read, so none is lost and a date in nanoseconds fits.
    pub(crate) fn parse(self, text: &str) -> Result<Time, ParseTimeError> {
        if self == Self::SECONDS {
            return text.parse();
        }
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let exponent: i32 = exponent.parse().map_err(|_| ParseTimeError::NotANumber)?;
        let time: Time = format!("{digits}e{}", exponent.saturating_sub_unsigned(self.decimals)).parse()?;
        let time = Time::from_attoseconds(time.attoseconds() * self.factor);
        if time.abs() > Time::LIMIT { Err(ParseTimeError::TooLarge) } else { Ok(time) }
    }
}

/// A stamp from its whole seconds and their fraction. The error follows the word "is".
pub(crate) fn joined_stamp(whole: &str, fraction: &str, unit: Option<Unit>) -> Result<Time, &'static str> {
    let whole = whole.parse::<Time>().ok().filter(|whole| whole.rounded(0) == *whole);
    let fraction = if let Some(Unit::Time(scale)) = unit { scale.parse(fraction).ok() } else { None };
    let fraction = fraction.filter(|fraction| (0.0..1.0).contains(&fraction.seconds()));
    let remedy = "not whole seconds and a fraction of one. If each column is the whole stamp, name one with --column";
    whole.zip(fraction).map(|(whole, fraction)| whole + fraction).ok_or(remedy)
}

/// A number that is neither infinite nor NaN.
pub(crate) fn finite(text: &str) -> Option<f64> {
    text.parse().ok().filter(|value: &f64| value.is_finite())
}

/// Whether a text is how some program or instrument writes that it has no value.
pub(crate) fn is_missing(text: &str) -> bool {
    const WORDS: [&str; 11] = ["nan", "-nan", "+nan", "na", "n/a", "<na>", "null", "none", "\\n", "-", "--"];
    // SCPI instruments send 9.91e37 for no reading, and 9.9e37 for an overflow.
    let is_scpi = || finite(text).is_some_and(|value| (9.89e37..9.92e37).contains(&value.abs()));
    match text.as_bytes() {
        [.., b'3', b'7'] => is_scpi(),
        [.., b'0'..=b'9'] => false,
        _ => WORDS.iter().any(|word| word.eq_ignore_ascii_case(text)),
    }
}
