//! Finds the columns of a trace in its header, and splits rows into cells.

use csv_core::{ReadFieldResult, ReaderBuilder};

/// The columns that mean something.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Column {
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
}

const NAMES: [&str; 10] =
    ["time", "offset", "t1", "t2", "t3", "t4", "temp_local", "temp_ref", "true_offset", "true_skew"];

impl Column {
    pub(crate) fn name(self) -> &'static str {
        NAMES[self as usize]
    }
}

/// Which columns hold the measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Offsets,
    OneWay,
    TwoWay,
}

/// Splits lines at one delimiter, minding quotes.
pub(crate) struct Splitter {
    pub(crate) delimiter: u8,
    parser: csv_core::Reader,
}

impl Splitter {
    fn new(delimiter: u8) -> Self {
        Self { delimiter, parser: ReaderBuilder::new().delimiter(delimiter).build() }
    }

    /// The trimmed cells of `line`, or `None` if it ends inside quotes.
    pub(crate) fn split(&mut self, line: &str) -> Option<Vec<String>> {
        let terminated = format!("{line}\n");
        let (mut rest, mut cell, mut cells) = (terminated.as_bytes(), vec![0; terminated.len()], Vec::new());
        self.parser.reset();
        while !rest.is_empty() {
            let (result, read, written) = self.parser.read_field(rest, &mut cell);
            let ReadFieldResult::Field { .. } = result else { return None };
            cells.push(String::from_utf8_lossy(&cell[..written]).trim().trim_matches('"').into());
            rest = &rest[read..];
        }
        Some(cells)
    }
}

pub(crate) struct Header {
    pub(crate) splitter: Splitter,
    pub(crate) kind: Kind,
    /// The number of cells, without empty ones at the end.
    pub(crate) width: usize,
    positions: [Option<usize>; NAMES.len()],
}

impl Header {
    /// `Ok(None)` if `line` is no header.
    pub(crate) fn parse(line: &str) -> Result<Option<Self>, String> {
        for delimiter in *b",;\t" {
            let mut splitter = Splitter::new(delimiter);
            let cells = splitter.split(line).unwrap_or_default();
            let named =
                |name: &'static str| (0..cells.len()).filter(|&i| cells[i].eq_ignore_ascii_case(name)).collect();
            let found: [Vec<usize>; NAMES.len()] = NAMES.map(named);
            let has = |column: Column| !found[column as usize].is_empty();
            let kind = match (has(Column::T1) && has(Column::T2), has(Column::T3), has(Column::T4)) {
                (true, true, true) => Kind::TwoWay,
                (true, false, false) => Kind::OneWay,
                (true, ..) => return Err("the header has only one of t3 and t4, and a two-way trace needs both".into()),
                _ if has(Column::Time) && has(Column::Offset) => Kind::Offsets,
                _ => continue,
            };
            if let Some(twice) = found.iter().position(|positions| positions.len() > 1) {
                return Err(format!("the header has the column {} twice", NAMES[twice]));
            }
            let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
            return Ok(Some(Self {
                splitter,
                kind,
                width,
                positions: found.map(|positions| positions.first().copied()),
            }));
        }
        Ok(None)
    }

    /// The cell of `column`, unless the trace has no such column or the cell is empty.
    pub(crate) fn cell<'a>(&self, cells: &'a [String], column: Column) -> Option<&'a str> {
        Some(cells.get(self.positions[column as usize]?)?.as_str()).filter(|cell| !cell.is_empty())
    }
}
