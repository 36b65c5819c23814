//! Reads a table's cells as times and numbers.

use std::borrow::Cow;
use std::ops::Range;

use tckf_model::{ParseTimeError, Time};

use super::header::Header;
use crate::error::quoted;
use crate::value::counter::{Counter, Expected};
use crate::value::date::{Calendar, day_count, seconds};
use crate::value::frequency::Frequencies;
use crate::value::naming::{ROLES, Role, Unit};
use crate::value::number::{Marks, Scale, finite, joined_stamp};
use crate::{Notes, Options};

/// A spreadsheet shows a large number with at most this many digits, and saves what it shows.
const SHOWN_DIGITS: usize = 6;
/// Beyond this many seconds, so few digits cannot tell one row's stamp from the next.
const LARGE_STAMP: f64 = 1e6;
/// This century, as a spreadsheet's serial dates or as Modified Julian Days.
const DAY_NUMBERS: Range<f64> = 36_526.0..88_070.0;
/// A little less than the shortest period that the filter takes, in seconds.
const SHORTEST_PERIOD: f64 = 0.005;

pub(super) struct Values {
    pub(super) header: Header,
    /// The decimal marks of the whole table, and of each column.
    marks: Marks,
    column_marks: [Marks; ROLES.len()],
    /// The first two values of `time`.
    first_times: Vec<Time>,
    calendar: Calendar,
    counter: Option<Counter>,
    frequencies: Frequencies,
    /// Whether each column has held dates or numbers.
    is_dated: [Option<bool>; ROLES.len()],
    notes: Notes,
}

fn is_rounded(text: &str, time: Time) -> bool {
    let digits = |mantissa: &str| mantissa.bytes().filter(u8::is_ascii_digit).count();
    let is_short = |(mantissa, exponent): (&str, &str)| exponent.starts_with('+') && digits(mantissa) <= SHOWN_DIGITS;
    text.split_once('E').is_some_and(is_short) && time.seconds() >= LARGE_STAMP
}

impl Values {
    pub(super) fn new(header: Header, options: &Options, notes: &Notes) -> Self {
        Self {
            header,
            marks: Marks::new(options.decimal_mark),
            column_marks: ROLES.map(|_| Marks::new(None)),
            first_times: Vec::new(),
            calendar: Calendar { order: options.date_order, assumed_utc: false },
            counter: options.counter(),
            frequencies: Frequencies::new(options.nominal, notes),
            is_dated: Default::default(),
            notes: notes.clone(),
        }
    }

    /// Checks that the columns' units agree with the options.
    pub(super) fn check_units(&self) -> Result<(), &'static str> {
        let times = ROLES.iter().filter(|(role, _)| role.is_stamp() || *role == Role::Offset);
        let mut units = times.filter_map(|&(role, _)| self.header.places[role as usize]).map(|(_, unit)| unit);
        match self.counter {
            None if units.any(|unit| unit == Some(Unit::Ticks)) => Err("a column is in ticks: give --tick-hz"),
            Some(_) if units.all(|unit| self.counter_for(unit).is_none()) => {
                Err("every stamp has a unit of its own, so --tick-hz applies to none")
            }
            _ => Ok(()),
        }
    }

    /// A column is in ticks unless it has a unit that is not one tick.
    fn counter_for(&self, unit: Option<Unit>) -> Option<Counter> {
        self.counter.filter(|counter| match unit {
            Some(Unit::Time(scale)) => scale.parse("1").ok() == counter.rate.time(1).ok(),
            unit => !matches!(unit, Some(Unit::Days(_))),
        })
    }

    /// Learns the decimal mark from a whole row, before any of it is read.
    pub(super) fn learn(&mut self, cells: &[String]) {
        for (role, _) in ROLES {
            let Some((text, _)) = self.cell(cells, role) else { continue };
            self.marks.learn(text);
            self.column_marks[role as usize].learn(text);
        }
    }

    /// Whether a comma can only be a delimiter.
    pub(super) fn has_decimal_points(&self) -> bool {
        self.marks.has_learned()
    }

    /// A cell without any unit after its number, and the unit.
    fn cell<'a>(&self, cells: &'a [String], role: Role) -> Option<(&'a str, Option<Unit>)> {
        let (text, unit) = self.header.cell(cells, role)?;
        let own = role.split_unit(text).filter(|_| !text.contains(':'));
        Some(own.map_or((text, unit), |(number, own)| (number, Some(own))))
    }

    /// Where a table has both marks, a column's own settles a doubt.
    fn plain<'a>(&self, text: &'a str, role: Role) -> Result<Cow<'a, str>, String> {
        let own = &self.column_marks[role as usize];
        self.marks.plain(text).or_else(|doubt| if own.has_learned() { own.plain(text) } else { Err(doubt) })
    }

    /// Whether a value of `time` is the second, and the two make more sense as days than as seconds.
    fn looks_like_days(&mut self, time: Time) -> bool {
        if self.first_times.len() == 2 {
            return false;
        }
        if let Some((unit, name)) = day_count(time.seconds()) {
            let place = self.header.places[Role::Time as usize].map_or(1, |(place, _)| place + 1);
            let remedy = format!("If they are {name}, give their unit, as in --column time={place}:{unit}");
            self.notes.remark("times", format!("taken as seconds. {remedy}"));
        }
        self.first_times.push(time);
        let &[first, second] = &self.first_times[..] else { return false };
        DAY_NUMBERS.contains(&first.seconds()) && second > first && (second - first).seconds() < SHORTEST_PERIOD
    }

    fn date(&mut self, text: &str, cells: &[String]) -> Result<Time, &'static str> {
        let was_assumed = self.calendar.assumed_utc;
        let day = self.header.date_place.and_then(|place| cells.get(place)).filter(|day| !day.contains(':'));
        let time = match (self.calendar.parse(text), day) {
            (Err(_), Some(day)) => self.calendar.parse(&format!("{day} {text}")),
            (time, _) => time,
        };
        self.notes.applied("--date-order");
        if self.calendar.assumed_utc && !was_assumed {
            self.notes.remark("dates", "those without a zone are taken as UTC");
        }
        time
    }

    fn number(&self, text: &str, role: Role, unit: Option<Unit>, expected: Expected) -> Result<Time, String> {
        let text = self.plain(text, role)?;
        let is_truth = role == Role::TrueOffset && unit != Some(Unit::Ticks);
        let time = match (self.counter_for(unit).filter(|_| !is_truth), unit) {
            (Some(counter), _) => counter.read(&text, expected)?,
            (_, Some(Unit::Ticks)) => return Err("in ticks: give --tick-hz".into()),
            (_, Some(Unit::Days(epoch))) => {
                // A Julian Day is beyond the limit of a time until its epoch is taken off.
                let days: Time = text.parse().or(Err("not a number of days"))?;
                Time::from_attoseconds(days.attoseconds() * 86_400) - seconds(epoch)
            }
            (_, Some(Unit::Time(scale))) => scale.parse(&text).map_err(|cause| cause.to_string())?,
            _ => Scale::SECONDS.parse(&text).map_err(|cause| match cause {
                ParseTimeError::TooLarge => {
                    format!("{cause}. Give the unit of each column of times, as in {}_ns", role.name())
                }
                _ => cause.to_string(),
            })?,
        };
        if role.is_stamp() && is_rounded(&text, time) {
            return Err("a stamp that a spreadsheet has rounded: save the column again with all its digits".into());
        }
        Ok(time)
    }

    pub(super) fn time(&mut self, cells: &[String], role: Role, expected: Expected) -> Result<Option<Time>, String> {
        let Some((text, unit)) = self.cell(cells, role) else { return Ok(None) };
        let explain = |cause: &str| format!("{} is {}, which is {cause}", role.name(), quoted(text));
        let is_date = role.is_stamp() && text.contains(':');
        let time = match self.header.fractions[role as usize] {
            Some((place, unit)) => {
                let fraction = cells.get(place).map_or("", String::as_str);
                let explain =
                    |cause| format!("{} is {} and {}, which is {cause}", role.name(), quoted(text), quoted(fraction));
                joined_stamp(text, fraction, unit).map_err(explain)?
            }
            None if is_date => self.date(text, cells).map_err(explain)?,
            None => self.number(text, role, unit, expected).map_err(|cause| explain(&cause))?,
        };
        if *self.is_dated[role as usize].get_or_insert(is_date) != is_date {
            return Err(explain("unlike the rows above it: a column holds either dates or numbers"));
        }
        if role == Role::Time && unit.is_none() && !is_date && self.counter.is_none() && self.looks_like_days(time) {
            return Err(explain(
                "ambiguous: it may count days. Call the column time_serial, time_mjd or time_s, or give its unit, as in --column time=1:mjd",
            ));
        }
        Ok(Some(time))
    }

    pub(super) fn frequency(&mut self, cells: &[String]) -> Result<Option<f64>, String> {
        let Some((text, unit)) = self.cell(cells, Role::Frequency) else { return Ok(None) };
        let frequency = self.plain(text, Role::Frequency).and_then(|plain| self.frequencies.read(&plain, unit));
        frequency.map_err(|cause| format!("frequency is {}, which is {cause}", quoted(text)))
    }

    pub(super) fn real(&self, cells: &[String], role: Role) -> Result<Option<f64>, String> {
        let Some((text, unit)) = self.cell(cells, role) else { return Ok(None) };
        let explain = |cause: &str| format!("{} is {}, which is {cause}", role.name(), quoted(text));
        let value = finite(&self.plain(text, role).map_err(|cause| explain(&cause))?);
        let value = value.ok_or_else(|| explain("not a number"))?;
        Ok(Some(if let Some(Unit::Linear { zero, per }) = unit { (value - zero) / per } else { value }))
    }
}
