//! Reads a CSV trace, a row at a time.

use std::io::Read;

use tckf_model::{Measurement, Sample, Time};

use crate::Error;
use crate::columns::{Column, Header, Kind};
use crate::error::quoted;
use crate::lines::{Lines, MAX_LINE};

/// The header must be among this many first lines, not counting comments and empty ones.
pub(crate) const TITLE_LINES: usize = 20;

/// Whose names the four stamps have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exchange {
    /// t1 and t4 are the reference's.
    #[default]
    Ptp,
    /// t1 and t4 are local.
    Ntp,
}

/// One row of a trace.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// What a filter may see.
    pub sample: Sample,
    /// The true offset, if the trace knows it.
    pub true_offset: Option<Time>,
    /// The true skew, if the trace knows it.
    pub true_skew: Option<f64>,
}

impl Row {
    /// A row with its truth.
    pub fn with_truth(sample: Sample, true_offset: Time, true_skew: f64) -> Self {
        Self { sample, true_offset: Some(true_offset), true_skew: Some(true_skew) }
    }
}

/// The rows of a trace. It holds one line in memory.
pub struct Reader {
    lines: Lines,
    header: Header,
    exchange: Exchange,
    /// The last few measured offsets, to place a lost NTP exchange, which has only a local stamp.
    recent_offsets: Vec<Time>,
}

/// Whether a line is empty or a comment. One that starts with a spreadsheet's error, such as `#N/A`
/// or `#DIV/0!`, is a row with a bad value.
pub(crate) fn is_filler(line: &str) -> bool {
    let is_error = |rest: &str| {
        let cell = rest.split([',', ';', '\t']).next().unwrap_or_default().trim_end();
        let is_code = cell.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || "¡¿/!?".contains(c));
        is_code && (cell.ends_with(['!', '?']) || ["N/A", "N/D", "N/B", "NV"].contains(&cell))
    };
    line.trim_start().strip_prefix('#').is_some_and(|rest| !is_error(rest))
        || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

impl Reader {
    /// Reads up to the header. `file` is the name that errors give.
    pub fn new(source: impl Read + Send + 'static, file: &str, exchange: Exchange) -> Result<Self, Error> {
        Self::from_lines(Lines::new(source, file), exchange)
    }

    /// Whether a line is a header, be it a sound one or not.
    pub(crate) fn is_header(line: &str) -> bool {
        !matches!(Header::parse(line), Ok(None))
    }

    pub(crate) fn is_numbers(line: &str) -> bool {
        line.chars().all(|c| c.is_ascii_digit() || " \t,;.+-eE".contains(c))
    }

    pub(crate) fn from_lines(mut lines: Lines, exchange: Exchange) -> Result<Self, Error> {
        let mut titles = Vec::new();
        while let Some(line) = lines.next_line()? {
            if is_filler(&line) {
                continue;
            }
            if let Some(header) = Header::parse(&line).map_err(|cause| lines.error(cause))? {
                if exchange == Exchange::Ntp && header.kind != Kind::TwoWay {
                    return Err(lines.error("NTP's naming needs the columns t1, t2, t3 and t4"));
                }
                return Ok(Self { lines, header, exchange, recent_offsets: Vec::new() });
            }
            // A row of numbers above the header would be lost in silence if it were taken as a title.
            let numbers = Self::is_numbers(&line);
            titles.push((lines.number(), line));
            if numbers || titles.len() == TITLE_LINES {
                break;
            }
        }
        Err(match titles.first() {
            None => Error::new(lines.file(), None, "the file is empty"),
            Some((number, line)) => {
                let expected = "a header with the columns time,offset or t1,t2 or t1,t2,t3,t4";
                Error::new(lines.file(), Some(*number), format!("expected {expected}, but found {}", quoted(line)))
            }
        })
    }

    /// The line of the row that was read last.
    pub fn line(&self) -> u64 {
        self.lines.number()
    }

    fn next_cells(&mut self) -> Result<Option<Vec<String>>, Error> {
        let mut record = String::new();
        while let Some(line) = self.lines.next_line()? {
            if record.is_empty() && is_filler(&line) {
                continue;
            }
            record += &line;
            if let Some(cells) = self.header.splitter.split(&record) {
                return Ok(Some(cells));
            }
            if record.len() > MAX_LINE {
                break;
            }
            record.push('\n');
        }
        if record.is_empty() { Ok(None) } else { Err(self.lines.error("a quote that was opened is never closed")) }
    }

    /// A cell with a point as its decimal mark. Between commas, a comma could be anything.
    fn number(&self, cells: &[String], column: Column) -> Option<String> {
        let cell = self.header.cell(cells, column)?;
        Some(if self.header.splitter.delimiter == b',' { cell.into() } else { cell.replace(',', ".") })
    }

    fn time(&self, cells: &[String], column: Column) -> Result<Option<Time>, String> {
        let explain = |cause| format!("{} is {}, which is {cause}", column.name(), self.shown(cells, column));
        self.number(cells, column).map(|text| text.parse().map_err(explain)).transpose()
    }

    fn real(&self, cells: &[String], column: Column) -> Result<Option<f64>, String> {
        let explain = || format!("{} is {}, which is not a number", column.name(), self.shown(cells, column));
        let parse = |text: String| text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(explain);
        self.number(cells, column).map(parse).transpose()
    }

    fn shown(&self, cells: &[String], column: Column) -> String {
        quoted(self.header.cell(cells, column).unwrap_or_default())
    }

    fn measurement(&mut self, cells: &[String]) -> Result<Measurement, String> {
        let missing = |column: Column| format!("{} is empty, but even a lost exchange needs its time", column.name());
        if self.header.kind == Kind::Offsets {
            let time = self.time(cells, Column::Time)?.ok_or_else(|| missing(Column::Time))?;
            let offset = self.time(cells, Column::Offset)?;
            return Ok(offset.map_or(Measurement::Lost { time }, |offset| Measurement::Offset { time, offset }));
        }
        let t1 = self.time(cells, Column::T1)?.ok_or_else(|| missing(Column::T1))?;
        let rest = (self.time(cells, Column::T2)?, self.time(cells, Column::T3)?, self.time(cells, Column::T4)?);
        Ok(match (self.exchange, rest) {
            (Exchange::Ptp, (Some(t2), ..)) if self.header.kind == Kind::OneWay => Measurement::OneWay { t1, t2 },
            (Exchange::Ptp, (Some(t2), Some(t3), Some(t4))) => Measurement::TwoWay { t1, t2, t3, t4 },
            (Exchange::Ptp, _) => Measurement::Lost { time: t1 },
            (Exchange::Ntp, (Some(t2), Some(t3), Some(t4))) => {
                let measurement = Measurement::TwoWay { t1: t3, t2: t4, t3: t1, t4: t2 };
                self.recent_offsets.splice(..0, measurement.offset(&Default::default()));
                self.recent_offsets.truncate(5);
                measurement
            }
            (Exchange::Ntp, _) => {
                let mut offsets = self.recent_offsets.clone();
                offsets.sort();
                Measurement::Lost { time: t1 - offsets.get(offsets.len() / 2).copied().unwrap_or_default() }
            }
        })
    }

    fn row(&mut self, cells: &[String]) -> Result<Row, String> {
        let width = self.header.width;
        if cells.len() < width || cells[width..].iter().any(|cell| !cell.is_empty()) {
            return Err(format!("the row has {} values, but the header has {width} columns", cells.len()));
        }
        let sample = Sample {
            measurement: self.measurement(cells)?,
            temp_local: self.real(cells, Column::TempLocal)?,
            temp_ref: self.real(cells, Column::TempRef)?,
        };
        Ok(Row {
            sample,
            true_offset: self.time(cells, Column::TrueOffset)?,
            true_skew: self.real(cells, Column::TrueSkew)?,
        })
    }
}

impl Iterator for Reader {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let cells = self.next_cells().transpose()?;
        Some(cells.and_then(|cells| self.row(&cells).map_err(|cause| self.lines.error(cause))))
    }
}

#[cfg(test)]
mod tests;
