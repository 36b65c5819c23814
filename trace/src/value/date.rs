//! Dates as times: exact seconds since 1970.

use jiff::Timestamp;
use jiff::civil::Date;
use tckf_model::Time;

use crate::value::number::Scale;

const NO_DATE: &str = "not a number of seconds, nor a date with a time such as 2026-04-03T12:00:00Z";
/// The layouts that can be read in one way only.
const LAYOUTS: [&str; 9] =
    ["%Y-%m-%d", "%Y/%m/%d", "%Y.%m.%d", "%d.%m.%Y", "%d %b %Y", "%d-%b-%Y", "%b %d, %Y", "%d %B %Y", "%B %d, %Y"];
/// The Modified Julian Day of 1 January 1970.
pub(crate) const UNIX_EPOCH_MJD: i128 = 40_587;
/// NTP's seconds on that day.
const UNIX_EPOCH_NTP: i128 = 2_208_988_800;
const PER_SECOND: i128 = 10_i128.pow(18);

pub(crate) const fn seconds(whole: i128) -> Time {
    Time::from_attoseconds(whole * PER_SECOND)
}

pub(crate) const fn nanoseconds(whole: i128) -> Time {
    Time::from_attoseconds(whole * 1_000_000_000)
}

/// A Modified Julian Day from 1900 to 2132, with any fraction.
pub(crate) fn from_mjd(text: &str) -> Option<Time> {
    let time = Scale::DAYS.parse(text).ok()?;
    (seconds(15_000 * 86_400)..seconds(100_000 * 86_400))
        .contains(&time)
        .then(|| time - seconds(UNIX_EPOCH_MJD * 86_400))
}

/// The unit of `--column` for the count of days that a number could be, and its name.
pub(crate) fn day_count(number: f64) -> Option<(&'static str, &'static str)> {
    match number {
        30_000.0..88_070.0 => Some(("mjd", "Modified Julian Days")),
        2_430_000.0..2_488_070.0 => Some(("jd", "Julian Days")),
        _ => None,
    }
}

/// An NTP stamp, in the era of 136 years that puts it nearest to a known time.
pub(crate) fn from_ntp(stamp: Time, near: Time) -> Time {
    let era = seconds(1 << 32);
    let ahead = stamp - seconds(UNIX_EPOCH_NTP) - near + era.half();
    near + Time::from_attoseconds(ahead.attoseconds().rem_euclid(era.attoseconds())) - era.half()
}

/// How to read 03/04/2026.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    /// The third of April.
    DayFirst,
    /// The fourth of March.
    MonthFirst,
}

/// Reads dates, and learns the order of day and month from the first one that shows it.
#[derive(Default)]
pub(crate) struct Calendar {
    pub(crate) order: Option<DateOrder>,
    /// A date has had no zone, and was taken as UTC.
    pub(crate) assumed_utc: bool,
}

impl Calendar {
    fn day(&mut self, text: &str) -> Result<Date, &'static str> {
        // A year of two digits could be a day.
        let read = |layout: &str, text: &str| Date::strptime(layout, text).ok().filter(|date| date.year() > 999);
        if let Some(date) = LAYOUTS.iter().find_map(|layout| read(layout, text)) {
            return Ok(date);
        }
        let text = text.replace('-', "/");
        let (date, order) = match (self.order, read("%d/%m/%Y", &text), read("%m/%d/%Y", &text)) {
            (_, None, None) => return Err(NO_DATE),
            (None, Some(one), Some(other)) if one == other => return Ok(one),
            (None, Some(_), Some(_)) => {
                return Err("an ambiguous date: the day or the month may come first. Give --date-order dmy or mdy");
            }
            (None | Some(DateOrder::DayFirst), Some(date), _) => (date, DateOrder::DayFirst),
            (None | Some(DateOrder::MonthFirst), _, Some(date)) => (date, DateOrder::MonthFirst),
            _ => return Err("a date with its day and month in the other order"),
        };
        self.order = Some(order);
        Ok(date)
    }

    /// A date with its time of day. The error follows the words "which is".
    pub(crate) fn parse(&mut self, text: &str) -> Result<Time, &'static str> {
        let (before, after) = text.split_once(':').ok_or(NO_DATE)?;
        let (day, hour) = before.rsplit_once(['T', 't', ' ', '_']).ok_or(NO_DATE)?;
        let day = self.day(day.trim_end_matches([' ', ',']))?;
        let (clock, suffix) = after.split_at(after.find(|c| !"0123456789:.,".contains(c)).unwrap_or(after.len()));
        // The fraction may be finer than the nanoseconds that jiff holds.
        let (clock, fraction) = clock.split_once(['.', ',']).unwrap_or((clock, "0"));
        if fraction != "0" && !clock.contains(':') {
            return Err(NO_DATE);
        }
        let fraction: Time = format!("0.{fraction}").parse().map_err(|_| NO_DATE)?;

        let (hour, suffix) = (hour.parse::<u8>().map_err(|_| NO_DATE)?, suffix.trim().to_ascii_uppercase());
        let (hour, zone) = match suffix.split_at_checked(2) {
            Some(("AM", zone)) if hour <= 12 => (hour % 12, zone),
            Some(("PM", zone)) if hour <= 12 => (hour % 12 + 12, zone),
            _ => (hour, suffix.as_str()),
        };
        self.assumed_utc |= zone.is_empty();
        let zone = match zone.trim().trim_start_matches("UTC").trim_start_matches("GMT") {
            "" | "Z" => "Z",
            offset if offset.starts_with(['+', '-']) => offset,
            _ => return Err("a date whose zone is ambiguous: write Z, or an offset such as +02:00"),
        };
        let stamp: Timestamp = format!("{day}T{hour:02}:{clock}{zone}").parse().map_err(|_| NO_DATE)?;
        Ok(seconds(stamp.as_second().into()) + fraction)
    }
}
