//! CSV traces, and other tables.

mod columns;
mod header;
mod margins;
mod nodes;
mod pick;
mod ragged;
mod splitter;
mod values;

use header::Kind;
pub(crate) use header::{Header, Purpose};
pub(crate) use margins::take_units;
use nodes::Nodes;
pub(crate) use pick::Pick;
pub(crate) use ragged::REMARKS;
use ragged::{Context, Widths};
use tckf_model::{Measurement, Sample, Time, median_by};
use values::Values;

use crate::input::lines::{FILLER, Lines, MAX_LINE, comment, is_filler};
use crate::row::{Entry, Rows};
use crate::value::counter::Expected;
use crate::value::naming::Role;
use crate::{Column, Error, Exchange, Format, Notes, Options, Row};

/// The most lines that a quoted cell may span.
const QUOTED_LINES: usize = 100;

/// The rows of a table. It holds one in memory.
pub(crate) struct Table {
    lines: Lines,
    values: Values,
    options: Options,
    notes: Notes,
    /// No row of data has come since the header, so a row of units may.
    is_under_header: bool,
    widths: Widths,
    nodes: Nodes,
    /// The last few measured offsets, to place a lost NTP exchange, which has only a local stamp.
    recent_offsets: Vec<Time>,
    /// The last `time` or t1, and the last `offset` or t2 − t1, which say how often counters have wrapped.
    last_stamp: Option<Time>,
    last_lead: Option<Time>,
    /// The last row's cells, whose memory the next one uses.
    spent_cells: Vec<String>,
}

impl Table {
    pub(crate) fn new(mut lines: Lines, mut header: Header, options: &Options, notes: &Notes) -> Result<Self, Error> {
        let is_as_asked = matches!(
            (header.kind, options.format),
            (Kind::Offsets, Some(Format::Series(Column::Phase)))
                | (Kind::Frequencies, Some(Format::Series(Column::Frequency)))
        );
        let options_used = ["--column", "--decimal", "--exchange", "--tick-hz"].into_iter();
        options_used.chain(is_as_asked.then_some("--format")).for_each(|option| notes.applied(option));
        let mut table = Self {
            nodes: Nodes::new(&mut header, &mut lines, options, notes)?,
            values: Values::new(header, options, notes),
            lines,
            options: options.clone(),
            notes: notes.clone(),
            is_under_header: true,
            widths: Widths::default(),
            recent_offsets: Vec::new(),
            last_stamp: None,
            last_lead: None,
            spent_cells: Vec::new(),
        };
        table.start()?;
        Ok(table)
    }

    /// Starts on the rows under a header.
    fn start(&mut self) -> Result<(), Error> {
        let header = &self.values.header;
        if self.options.exchange == Exchange::Ntp && header.kind != Kind::TwoWay {
            return Err(self.lines.error("NTP's naming needs the columns t1, t2, t3 and t4"));
        }
        if header.kind == Kind::Frequencies {
            self.notes.remark("format", "a table of frequencies, which are summed into offsets");
        }
        margins::name_ignored(header, &self.options, &self.notes);
        self.is_under_header = true;
        self.widths = Widths::default();
        self.values.check_units().map_err(|cause| self.lines.error(cause))
    }

    /// Goes on under a line if it is a header with other columns, as after a logger has been changed.
    /// A comment is one only if the row `below` bears it out.
    fn take_header(&mut self, line: &str, below: Option<&str>) -> Result<bool, Error> {
        let old = &self.values.header;
        let new = Header::parse(line, old.purpose, &self.options, &mut || self.lines.peek(2, true)).ok().flatten();
        let is_like_old =
            |new: &Header| new.splitter.delimiter() == old.splitter.delimiter() && new.quantity() == old.quantity();
        let Some(new) = new.filter(is_like_old).filter(|new| below.is_none_or(|row| new.fits(row))) else {
            return Ok(false);
        };
        self.values.header = new;
        self.notes.skip("with a new header, which holds from there on", Some(self.lines.number()));
        self.start().map(|()| true)
    }

    /// Whether a line holds no data. It may change how the next ones are read.
    fn take_margin(&mut self, line: &str) -> Result<bool, Error> {
        let comment = comment(line);
        let text = comment.unwrap_or(line);
        if text == self.values.header.line && !text.is_empty() {
            self.notes.skip("with the header again", None);
            self.is_under_header = true;
            return Ok(true);
        }
        if self.is_under_header && !is_filler(text) {
            let has_units = match take_units(&mut self.values.header, text, &self.options) {
                Err(cause) if comment.is_none() => return Err(self.lines.error(cause)),
                taken => taken.unwrap_or(false),
            };
            if has_units {
                self.notes.skip("of units", Some(self.lines.number()));
                return self.values.check_units().map(|()| true).map_err(|cause| self.lines.error(cause));
            }
        }
        if comment.is_some()
            && let Some(below) = self.lines.peek(1, true).pop().filter(|row| !self.values.header.fits(row))
            && self.take_header(text, Some(&below))?
        {
            return Ok(true);
        }
        if is_filler(line) {
            self.notes.skip(FILLER, None);
        }
        Ok(is_filler(line))
    }

    /// The next row's text and cells.
    fn next_cells(&mut self) -> Result<Option<(String, Vec<String>)>, Error> {
        let (mut record, mut spanned) = (String::new(), 0);
        while let Some(line) = self.lines.next_line()? {
            if record.is_empty() && self.take_margin(&line)? {
                continue;
            }
            record = if record.is_empty() { line } else { record + &line };
            if let Some(cells) = self.values.header.splitter.split_over(&record, std::mem::take(&mut self.spent_cells))
            {
                return Ok(Some((record, cells)));
            }
            spanned += 1;
            if record.len() > MAX_LINE || spanned == QUOTED_LINES {
                break;
            }
            record.push('\n');
        }
        if record.is_empty() { Ok(None) } else { Err(self.lines.error("a quote that was opened is never closed")) }
    }

    /// The stamp that every row has.
    fn first_stamp(&mut self, cells: &[String], role: Role) -> Result<Time, String> {
        let stamp = self.values.time(cells, role, self.last_stamp.map_or(Expected::AsWritten, Expected::After))?;
        self.last_stamp = stamp.or(self.last_stamp);
        stamp.ok_or_else(|| format!("{} is missing, but even a lost exchange needs its time", role.name()))
    }

    fn measurement(&mut self, cells: &[String]) -> Result<Measurement, String> {
        let near = |time: Option<Time>| time.map_or(Expected::AsWritten, Expected::Near);
        if matches!(self.values.header.kind, Kind::Offsets | Kind::Frequencies) {
            let time = self.first_stamp(cells, Role::Time)?;
            let offset = self.values.time(cells, Role::Offset, near(self.last_lead))?;
            self.last_lead = offset.or(self.last_lead);
            return Ok(offset.map_or(Measurement::Lost { time }, |offset| Measurement::Offset { time, offset }));
        }
        let t1 = self.first_stamp(cells, Role::T1)?;
        let t2 = self.values.time(cells, Role::T2, near(self.last_lead.map(|lead| t1 + lead)))?;
        self.last_lead = t2.map(|t2| t2 - t1).or(self.last_lead);
        let (t3, t4) =
            (self.values.time(cells, Role::T3, near(t2))?, self.values.time(cells, Role::T4, near(Some(t1)))?);
        Ok(match (self.options.exchange, (t2, t3, t4)) {
            (Exchange::Ptp, (Some(t2), ..)) if self.values.header.kind == Kind::OneWay => {
                Measurement::OneWay { t1, t2 }
            }
            (Exchange::Ptp, (Some(t2), Some(t3), Some(t4))) => Measurement::TwoWay { t1, t2, t3, t4 },
            (Exchange::Ptp, _) => Measurement::Lost { time: t1 },
            (Exchange::Ntp, (Some(t2), Some(t3), Some(t4))) => {
                let measurement = Measurement::TwoWay { t1: t3, t2: t4, t3: t1, t4: t2 };
                self.recent_offsets.splice(..0, measurement.offset(&Default::default()));
                self.recent_offsets.truncate(5);
                measurement
            }
            (Exchange::Ntp, _) => {
                let offset = median_by(self.recent_offsets.iter().copied(), Time::cmp);
                Measurement::Lost { time: t1 - offset.unwrap_or_default() }
            }
        })
    }

    /// `None` if the row is skipped.
    fn entry(&mut self, cells: &mut Vec<String>) -> Result<Option<Entry>, String> {
        let (header, notes) = (&self.values.header, &self.notes);
        if ragged::cut_remark(header, cells) {
            notes.remark("remarks", REMARKS);
        }
        let has_decimal_points = self.values.has_decimal_points();
        if !self.widths.check(cells, Context { header, lines: &mut self.lines, notes, has_decimal_points })? {
            notes.skip("with a value too many, as when two lines run together", Some(self.lines.number()));
            return Ok(None);
        }
        self.values.learn(cells);
        let sample = Sample {
            measurement: self.measurement(cells)?,
            temp_local: self.values.real(cells, Role::TempLocal)?,
            temp_ref: self.values.real(cells, Role::TempRef)?,
        };
        let row = Row {
            sample,
            true_offset: self.values.time(cells, Role::TrueOffset, Expected::AsWritten)?,
            true_skew: self.values.real(cells, Role::TrueSkew)?,
        };
        Ok(Some(Entry { frequency: self.values.frequency(cells)?, ..Entry::new(row, self.lines.number()) }))
    }
}

impl Rows for Table {
    fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        while let Some((line, mut cells)) = self.next_cells()? {
            self.is_under_header = false;
            if !self.nodes.is_chosen(&mut self.values.header, &cells, &mut self.lines)? {
                self.notes.skip("of other clocks", None);
                continue;
            }
            let entry = self.entry(&mut cells);
            self.spent_cells = cells;
            match entry {
                Ok(None) => {}
                Ok(entry) => return Ok(entry),
                Err(_) if margins::is_row_count(&line) => self.notes.skip("with a count of the rows", None),
                Err(_) if self.take_header(&line, None)? => {}
                Err(cause) => return Err(self.lines.error(cause)),
            }
        }
        self.nodes.finish(self.lines.file()).map(|()| None)
    }
}
