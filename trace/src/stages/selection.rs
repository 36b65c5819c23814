//! The part of a trace between `--from` and `--to`.

use std::str::FromStr;

use tckf_model::Time;

use crate::breaks::{place, shown};
use crate::value::date::{Calendar, from_mjd, seconds};
use crate::{Notes, Options, parse_duration};

/// Times beyond this are dates, and not an uptime.
const DATES: Time = seconds(100_000_000);
/// One stamp may be stale or wild. This many rows in a row after `--to` end the reading.
const ROWS_AFTER: u32 = 3;

/// An end of the part of a trace that is read.
///
/// It is read from a time on the trace's own scale, as in `1250` or `2h`, from a date, as in `2026-04-03T12:00:00Z`,
/// or from a duration after the first row, as in `+10min`. If the trace's times are dates, a number from 15,000
/// to 100,000 is a Modified Julian Day.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Moment {
    time: Time,
    is_relative: bool,
    as_mjd: Option<Time>,
}

impl From<Time> for Moment {
    fn from(time: Time) -> Self {
        Self { time, is_relative: false, as_mjd: None }
    }
}

impl FromStr for Moment {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Some(duration) = text.strip_prefix('+') {
            return Ok(Self { is_relative: true, ..parse_duration(duration)?.into() });
        }
        if let Ok(time) = parse_duration(text) {
            return Ok(Self { as_mjd: from_mjd(text), ..time.into() });
        }
        let date = if text.contains(':') { text.into() } else { format!("{text} 00:00") };
        let forms = "give the trace's own seconds, a date such as 2026-04-03T12:00:00Z, or +10min from the first row";
        Calendar::default().parse(&date).map(Self::from).or(Err(forms.into()))
    }
}

/// Where a row is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Side {
    Within,
    Outside,
    /// No later row is wanted.
    Beyond,
}

pub(crate) struct Selection {
    from: Option<Moment>,
    to: Option<Moment>,
    notes: Notes,
    /// The times of the first row and of the latest.
    seen: Option<(Time, Time)>,
    /// The time since the first row. It goes on where the stamps go back.
    elapsed: Time,
    has_taken: bool,
    rows_after: u32,
}

impl Selection {
    pub(crate) fn new(options: &Options, notes: &Notes) -> Self {
        let (from, to, notes) = (options.from, options.to, notes.clone());
        Self { from, to, notes, seen: None, elapsed: Time::ZERO, has_taken: false, rows_after: 0 }
    }

    /// Reads the ends in the light of the first row's time.
    fn start(&mut self, first: Time) {
        for (option, moment) in [("--from", &mut self.from), ("--to", &mut self.to)] {
            if let Some(day) = moment.and_then(|moment| moment.as_mjd).filter(|_| first.abs() > DATES) {
                *moment = Some(day.into());
                self.notes.remark(option, "taken as a Modified Julian Day");
            }
        }
        if self.from.is_some_and(|from| !from.is_relative && from.time < first) {
            let first = shown(first);
            let text = format!(
                "--from is before the first row, whose time is {first}. To count from that row, write + before the time"
            );
            self.notes.warn("--from", text);
        }
    }

    pub(crate) fn side(&mut self, time: Time, line: u64) -> Side {
        if self.from.is_none() && self.to.is_none() {
            return Side::Within;
        }
        if self.seen.is_none() {
            self.start(time);
        }
        let (first, latest) = self.seen.unwrap_or((time, time));
        self.seen = Some((first, time));
        self.elapsed += (time - latest).max(Time::ZERO);

        let past = |moment: Moment| (if moment.is_relative { self.elapsed } else { time }) - moment.time;
        let is_early = self.from.is_some_and(|from| past(from) < Time::ZERO);
        let is_late = self.to.is_some_and(|to| past(to) > Time::ZERO);
        self.rows_after = if is_late && self.has_taken { self.rows_after + 1 } else { 0 };
        if self.rows_after == ROWS_AFTER {
            let place = place(Some(line).filter(|&line| line > 0), time);
            self.notes.remark("end", format!("nothing is read after {place}, which is past --to"));
            return Side::Beyond;
        }
        if is_early || is_late {
            self.notes.skip(if is_early { "before --from" } else { "after --to" }, None);
            return Side::Outside;
        }
        self.has_taken = true;
        Side::Within
    }

    /// Why no row was given, if there were some.
    pub(crate) fn emptiness(&self) -> Option<String> {
        let (first, latest) = self.seen.filter(|_| !self.has_taken)?;
        let [first, latest] = [first, latest].map(shown);
        Some(format!(
            "no row is between --from and --to. The times run from {first} to {latest}. To count from the first row, \
             write + before the time"
        ))
    }
}
