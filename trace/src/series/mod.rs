//! Files of one column: phases, frequencies or the times of pulses.

mod basis;
mod line;
mod statement;

use std::borrow::Cow;

use basis::Basis;
use line::{INTERVAL_LABEL, Parts, before_remark, is_grouped, split};
pub(crate) use line::{fits, is_tagged};
pub(crate) use statement::Statement;
use tckf_model::{Measurement, Time};

use crate::error::quoted;
use crate::input::lines::{FILLER, Lines, comment, is_filler};
use crate::pulses::{PREVIEWED, Pulse, Pulses};
use crate::row::{Entry, Layout, Quantity, Rows};
use crate::table::{Pick, Purpose, REMARKS};
use crate::value::counter::{Counter, Expected};
use crate::value::date::{Calendar, day_count};
use crate::value::frequency::Frequencies;
use crate::value::naming::{Role, Unit};
use crate::value::number::{Marks, Scale, finite, is_missing};
use crate::{Column, Error, Notes, Options};

const EMPTY: &str = "empty, and not taken as a missing value (write nan for one)";
/// A first interval that is short of a period by less than this share of one is that of an early pulse.
const EARLY: f64 = 0.01;

/// The first row, and what is known by then.
pub(crate) struct Start {
    pub(crate) line: String,
    pub(crate) statement: Statement,
    /// The column is one of a table's.
    pub(crate) pick: Option<Pick>,
}

pub(crate) struct Series {
    lines: Lines,
    notes: Notes,
    basis: Basis,
    pick: Option<Pick>,
    counter: Option<Counter>,
    calendar: Calendar,
    marks: Marks,
    frequencies: Frequencies,
    pulses: Pulses,
    /// The last phase, or the time of the last pulse.
    last: Option<Time>,
    /// The time of the last row.
    time: Option<Time>,
    has_frequency: bool,
}

fn role(column: Column) -> Role {
    if column == Column::Frequency { Role::Frequency } else { Role::Offset }
}

/// How to read a line of several numbers. Days that are taken for seconds would put every tau out by 86,400.
/// The first row may be only a marker, so the next ones are looked at too.
pub(crate) fn advice_on_places(line: &str, lines: &mut Lines, value: &str) -> String {
    let days = |line: &str| day_count(finite(line.split([' ', '\t', ',', ';']).find(|word| !word.is_empty())?)?);
    match days(line).or_else(|| lines.peek(3, false).iter().find_map(|line| days(line))) {
        Some((unit, name)) => {
            format!(
                "--column time=1:{unit},{value} if the first counts {name}, or --column time=1:s,{value} for seconds"
            )
        }
        None => format!("--column time=1,{value}"),
    }
}

impl Series {
    pub(crate) fn new(mut lines: Lines, start: Start, options: &Options, notes: &Notes) -> Result<Self, Error> {
        let Some(basis) = Basis::settle(&start, options, notes) else {
            let advice = advice_on_places(&start.line, &mut lines, "offset=2");
            return Err(lines.error(format!(
                "{}, but found {}. For one column of numbers, give --format phase, frequency or pulses. \
                 For several, give their places, as in {advice}",
                Purpose::Trace.expectation(),
                quoted(&start.line)
            )));
        };
        lines.put_back(start.line);
        let mut series = Self {
            lines,
            notes: notes.clone(),
            pick: start.pick,
            counter: options.counter(),
            calendar: Calendar { order: options.date_order, assumed_utc: false },
            marks: Marks::new(options.decimal_mark),
            frequencies: Frequencies::new(options.nominal, notes),
            pulses: Pulses::new(basis.period),
            basis,
            last: None,
            time: None,
            has_frequency: false,
        };
        if series.basis.column == Column::Pulses {
            series.preview(options);
        }
        Ok(series)
    }

    pub(crate) fn layout(&self) -> Layout {
        let Basis { column, period, has_tags, is_period_fixed, .. } = self.basis;
        let quantity = match column {
            Column::Phase => Quantity::Phases,
            Column::Frequency => Quantity::Frequencies,
            Column::Pulses => Quantity::Other,
        };
        let place = self.pick.as_ref().map_or(1 + usize::from(has_tags), Pick::number);
        Layout { quantity, period: is_period_fixed.then_some(period), place, has_tags }
    }

    /// A line without the other columns and any remark, or `None` if it is the header again.
    fn row<'a>(&mut self, line: &'a str) -> Result<Option<Cow<'a, str>>, String> {
        if let Some(pick) = &mut self.pick {
            return Ok(pick.value(line)?.map(Cow::Owned));
        }
        // In the first row, what follows the value may be another column.
        let may_have_remark = self.time.is_some() && line.trim().contains([' ', '\t', ';', ',']) && !fits(line);
        let row = may_have_remark.then(|| before_remark(line, self.basis.has_tags)).flatten();
        if row.is_some() || line.contains('#') {
            self.notes.remark("remarks", REMARKS);
        }
        Ok(Some(row.unwrap_or(line).into()))
    }

    fn preview(&mut self, options: &Options) {
        let stamps = self.lines.peek(PREVIEWED, options.is_whole);
        let stamp = |line: &String| {
            let row = self.row(line).ok()??;
            let (text, unit) = self.plain(&row).ok()??;
            self.next_time(&text, unit).ok()
        };
        let stamps: Vec<Time> = stamps.iter().filter_map(stamp).collect();
        self.pulses.preview(&stamps);
        (self.last, self.marks) = (None, Marks::new(options.decimal_mark));
    }

    /// A line's number as Rust writes it, and its unit. `None` if it is missing.
    fn plain(&mut self, line: &str) -> Result<Option<(String, Option<Unit>)>, String> {
        let Parts { value, unit, .. } = split(line, role(self.basis.column));
        if is_missing(value) {
            return Ok(None);
        }
        if value.contains(':') {
            return Ok(Some((value.into(), None)));
        }
        // The first phase is the origin, and so no gap.
        let may_be_gap = self.basis.has_zero_gaps && (self.time.is_some() || self.basis.column == Column::Frequency);
        if may_be_gap && finite(value) == Some(0.0) {
            self.notes.remark("zeros", "they are gaps, as they are for Stable32");
            return Ok(None);
        }
        let value = if unit.is_some() && is_grouped(value) { &value.replace(',', "") } else { value };
        self.marks.learn(value);
        Ok(Some((self.marks.plain(value)?.into(), unit.or(self.basis.unit))))
    }

    /// A phase, or the time of a pulse.
    fn next_time(&mut self, text: &str, unit: Option<Unit>) -> Result<Time, String> {
        let expected = match self.basis.column {
            Column::Pulses => self.last.map_or(Expected::AsWritten, Expected::After),
            _ => Expected::Near(self.last.unwrap_or_default()),
        };
        let time = match (self.counter, unit) {
            _ if self.basis.column == Column::Pulses && text.contains(':') => {
                self.notes.applied("--date-order");
                self.calendar.parse(text)?
            }
            (Some(counter), _) => counter.read(text, expected)?,
            (_, Some(Unit::Time(scale))) => scale.parse(text).map_err(|cause| cause.to_string())?,
            _ => Scale::SECONDS.parse(text).map_err(|cause| cause.to_string())?,
        };
        Ok(*self.last.insert(time))
    }

    /// A TICC pairs the latest pulses of its channels, so the interval jumps by a period when one overtakes the other.
    fn unwrap_interval(&mut self, before: Option<Time>, interval: Time) -> Time {
        if before.is_none() {
            self.notes
                .remark("format", "TICC time intervals, with channel A as the local clock and B as the reference");
        }
        let share = |time: Time| time.seconds() / self.basis.period.seconds();
        let at_first = if (share(interval) - 1.0).abs() < EARLY { Time::ZERO } else { interval };
        let periods = share(interval - before.unwrap_or(at_first)).round();
        *self
            .last
            .insert(interval - Time::from_attoseconds(self.basis.period.attoseconds().saturating_mul(periods as i128)))
    }

    fn error(&mut self, line: &str, mut cause: String) -> Error {
        if self.pick.is_none() && !fits(line) {
            let advice = advice_on_places(line, &mut self.lines, &format!("{}=2", role(self.basis.column).name()));
            cause += &format!(
                ". A file without a header has one number on each line. For several, give their places, as in {advice}"
            );
        }
        self.lines.error(cause)
    }

    /// `None` if the line is skipped.
    fn entry(&mut self, line: &str) -> Result<Option<Entry>, String> {
        let Some(row) = &self.row(line)? else {
            self.notes.skip("with the header again", None);
            return Ok(None);
        };
        let role = role(self.basis.column);
        let explain = |cause: String| format!("{} is {cause}", quoted(line));
        let (number, before) = (self.lines.number(), self.last);
        let (tag, value) = (split(row, role).tag, self.plain(row).map_err(explain)?);
        if self.basis.has_tags && tag.is_none() && value.is_some() && fits(row) {
            return Err(format!("{} is one number, and the rows above it have a time tag and a value", quoted(line)));
        }
        let time = tag.unwrap_or(self.time.map_or(Time::ZERO, |time| time + self.basis.period));
        if self.basis.column == Column::Frequency {
            let frequency =
                value.map_or(Ok(None), |(text, unit)| self.frequencies.read(&text, unit)).map_err(explain)?;
            // A frequency lies between two phases. The first gets a row for its start too, and is then read again.
            let time = if self.has_frequency { tag.map_or(time, |tag| tag + self.basis.period) } else { time };
            if frequency.is_some() && !std::mem::replace(&mut self.has_frequency, true) {
                self.lines.put_back(line.into());
            }
            self.time = Some(time);
            return Ok(Some(Entry { frequency, ..Entry::new(Measurement::Lost { time }, number) }));
        }
        let value = value.map(|(text, unit)| self.next_time(&text, unit)).transpose().map_err(explain)?;
        self.time = Some(time);
        let measurement = match (self.basis.column, value) {
            (Column::Pulses, _) => {
                match value.map_or(Ok(Pulse::Idle("with no pulse")), |local| self.pulses.add(local))? {
                    Pulse::Sound { measurement, remark, break_before } => {
                        remark.into_iter().for_each(|(topic, text)| self.notes.remark(topic, text));
                        return Ok(Some(Entry { break_before, ..Entry::new(measurement, number) }));
                    }
                    Pulse::Idle(reason) | Pulse::Odd(reason) => {
                        self.notes.skip(reason, Some(number));
                        return Ok(None);
                    }
                }
            }
            (_, None) => Measurement::Lost { time },
            (_, Some(interval)) if line.contains(INTERVAL_LABEL) => {
                Measurement::Offset { time, offset: self.unwrap_interval(before, interval) }
            }
            (_, Some(offset)) => Measurement::Offset { time, offset },
        };
        Ok(Some(Entry::new(measurement, number)))
    }
}

impl Rows for Series {
    fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        while let Some(line) = self.lines.next_line()? {
            if is_filler(&line) {
                let is_doubtful = self.basis.column != Column::Pulses && comment(&line).is_none();
                self.notes.skip(if is_doubtful { EMPTY } else { FILLER }, Some(self.lines.number()));
            } else if let Some(entry) = self.entry(&line).map_err(|cause| self.error(&line, cause))? {
                return Ok(Some(entry));
            }
        }
        Ok(None)
    }
}
