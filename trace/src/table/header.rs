//! What a table's header says of its rows.

use super::columns::{Place, find, is_estimates, named, split_stamp, unknown_unit};
use super::splitter::{DELIMITERS, Splitter};
use crate::error::quoted;
use crate::row::Quantity;
use crate::value::naming::{ROLES, Role, Unit, folded};
use crate::value::number::is_missing;
use crate::{Column, Format, Options};

/// What a table is read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Trace,
    Temperatures,
}

impl Purpose {
    pub(crate) fn expectation(self) -> &'static str {
        match self {
            Self::Trace => {
                "expected a header with the columns time,offset or t1,t2 or t1,t2,t3,t4 or time,frequency, or a known log"
            }
            Self::Temperatures => "expected a header with the columns time and temperature, temp_local or temp_ref",
        }
    }
}

/// Which columns hold the measurement.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Offsets,
    OneWay,
    TwoWay,
    Frequencies,
}

impl Kind {
    /// The columns that hold the measurement.
    pub(super) fn roles(self) -> &'static [Role] {
        match self {
            Self::Offsets => &[Role::Time, Role::Offset],
            Self::OneWay => &[Role::T1, Role::T2],
            Self::TwoWay => &[Role::T1, Role::T2, Role::T3, Role::T4],
            Self::Frequencies => &[Role::Time, Role::Frequency],
        }
    }

    fn uses(self, role: Role) -> bool {
        self.roles().contains(&role) || role.is_temperature() || matches!(role, Role::TrueOffset | Role::TrueSkew)
    }
}

pub(crate) struct Header {
    pub(super) splitter: Splitter,
    pub(super) kind: Kind,
    /// The number of cells, without empty ones at the end.
    pub(super) width: usize,
    pub(super) places: [Option<Place>; ROLES.len()],
    /// For a stamp in two columns, the one with the fraction of its second.
    pub(super) fractions: [Option<Place>; ROLES.len()],
    /// The columns that name the node.
    pub(super) node_places: Vec<usize>,
    /// A column of dates, for a time column that has only the time of day.
    pub(super) date_place: Option<usize>,
    /// The line itself, to know it when it comes again.
    pub(super) line: String,
    /// The cells as they are written. A table with no header has empty ones.
    pub(super) titles: Vec<String>,
    pub(super) purpose: Purpose,
    /// It is a table of tckf's estimates, whose measured offsets are read.
    pub(super) is_estimates: bool,
}

fn kind(found: &[Vec<Place>], purpose: Purpose, options: &Options) -> Result<Option<Kind>, String> {
    let has = |role: Role| !found[role as usize].is_empty();
    let has_value =
        if purpose == Purpose::Trace { has(Role::Offset) } else { has(Role::TempLocal) || has(Role::TempRef) };
    let wants_offsets = options.columns.iter().any(|naming| naming.role == Role::Offset);
    let has_frequencies = has(Role::Time) && has(Role::Frequency);
    if has_frequencies && (options.asks_for_frequencies() || options.format == Some(Format::Series(Column::Frequency)))
    {
        return Ok(Some(Kind::Frequencies));
    }
    Ok(match (has(Role::T1) && has(Role::T2) && !wants_offsets, has(Role::T3), has(Role::T4)) {
        (true, true, true) => Some(Kind::TwoWay),
        (true, false, false) => Some(Kind::OneWay),
        (true, ..) => return Err("the header has only one of t3 and t4, and a two-way trace needs both".into()),
        _ if has(Role::Time) && has_value => Some(Kind::Offsets),
        _ => has_frequencies.then_some(Kind::Frequencies),
    })
}

pub(super) fn is_value(cell: &str) -> bool {
    cell.trim_start_matches(['-', '+', '.', '−', '–']).starts_with(|c: char| c.is_ascii_digit())
}

fn is_twice(role: Role, places: &[Place]) -> bool {
    places.len() > 1 && !(role.is_stamp() && split_stamp(places).is_some())
}

fn is_cell(cell: &str) -> bool {
    is_value(cell) || cell.is_empty() || is_missing(cell)
}

impl Header {
    /// `Ok(None)` if `line` is no header. The lines `below` it are asked for only if it may be a title.
    pub(crate) fn parse(
        line: &str,
        purpose: Purpose,
        options: &Options,
        below: &mut dyn FnMut() -> Vec<String>,
    ) -> Result<Option<Self>, String> {
        for delimiter in DELIMITERS.into_iter().filter(|&delimiter| line.as_bytes().contains(&delimiter)) {
            let mut splitter = Splitter::new(delimiter);
            let cells = splitter.split_header(line);
            let titles: Vec<String> = cells.iter().map(|cell| folded(cell)).collect();
            let mut found = ROLES.map(|(role, _)| find(role, &titles, purpose, options));
            let nodes = std::mem::take(&mut found[Role::Source as usize]);
            let known = found.iter().flatten().count();
            // A row of data has places too.
            if known == 0 || found.iter().flatten().any(|&(place, _)| is_value(&cells[place])) {
                continue;
            }
            let kind = kind(&found, purpose, options);
            // A title may have the words time and offset in it, but no row of as many cells below it.
            if delimiter == b' ' && known < cells.len() && options.columns.is_empty() {
                let fits = |row: Vec<String>| row.len() == cells.len() && row.iter().any(|cell| is_value(cell));
                if !matches!(kind, Ok(Some(_))) || !below().iter().filter_map(|row| splitter.split(row)).any(fits) {
                    continue;
                }
            }
            if let Some(cause) = unknown_unit(&cells, &found, kind == Ok(None)) {
                return Err(cause);
            }
            let Some(kind) = kind? else { continue };
            ROLES.iter().filter(|(role, _)| !kind.uses(*role)).for_each(|&(role, _)| found[role as usize].clear());
            if let Some(twice) = ROLES.iter().position(|&(role, _)| is_twice(role, &found[role as usize])) {
                return Err(format!("the header has the column {} twice", ROLES[twice].1));
            }
            let is_here = |role: Role| {
                (purpose == Purpose::Temperatures) == (role.is_temperature() && options.has_temperature_file)
            };
            let namings = options.columns.iter().filter(|it| is_here(it.role) && !it.title.is_empty());
            if let Some(lost) = namings.into_iter().find(|it| named(it, &titles).is_empty()) {
                return Err(format!("the header has no column {}, which --column names", quoted(&lost.title)));
            }
            let date_place = titles.iter().position(|title| title == "date");
            let is_estimates = kind == Kind::Offsets && is_estimates(&titles, options);
            let header = Self::new(splitter, kind, purpose, &cells, &found, &nodes);
            return Ok(Some(Self { date_place, line: line.into(), titles: cells, is_estimates, ..header }));
        }
        Ok(None)
    }

    /// The header that a table without one would have, if `line` is its first row. The options give
    /// the places. A temperature log has a time and a temperature.
    pub(crate) fn by_place(line: &str, purpose: Purpose, options: &Options) -> Option<Self> {
        Splitter::for_row(line).find_map(|mut splitter| {
            let cells = splitter.split(line.split(" #").next()?)?;
            let titles = match purpose {
                Purpose::Temperatures if cells.len() == 2 => vec!["time".into(), "temp".into()],
                _ => vec![String::new(); cells.len()],
            };
            let mut found = ROLES.map(|(role, _)| find(role, &titles, purpose, options));
            let nodes = std::mem::take(&mut found[Role::Source as usize]);
            let kind = kind(&found, purpose, options).ok()??;
            let is_data = found.iter().flatten().all(|&(place, _)| is_cell(&cells[place]));
            is_data.then(|| Self { width: cells.len(), ..Self::new(splitter, kind, purpose, &cells, &found, &nodes) })
        })
    }

    fn new(
        splitter: Splitter,
        kind: Kind,
        purpose: Purpose,
        cells: &[String],
        found: &[Vec<Place>; ROLES.len()],
        nodes: &[Place],
    ) -> Self {
        let width = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        let places =
            found.each_ref().map(|places| split_stamp(places).map(|(whole, _)| whole).or(places.first().copied()));
        let fractions = found.each_ref().map(|places| split_stamp(places).map(|(_, fraction)| fraction));
        let node_places = nodes.iter().map(|&(place, _)| place).collect();
        let (line, titles) = (String::new(), vec![String::new(); cells.len()]);
        Self {
            splitter,
            kind,
            width,
            places,
            fractions,
            node_places,
            date_place: None,
            line,
            titles,
            purpose,
            is_estimates: false,
        }
    }

    /// This header, from a comment, with the separator of its first `row`. If it `may_differ`, the row may have
    /// more cells than the comment has names, or fewer.
    pub(crate) fn over(self, row: &str, may_differ: bool) -> Option<Self> {
        let row = row.split(" #").next()?;
        let holds = |cells: &[String]| {
            let is_there = |role: &Role| self.places[*role as usize].is_none_or(|(place, _)| place < cells.len());
            let mut read = self.places.iter().flatten().filter_map(|&(place, _)| cells.get(place));
            self.kind.roles().iter().all(is_there) && read.all(|cell| is_cell(cell))
        };
        let splitters = [self.splitter.clone()].into_iter().chain(Splitter::for_row(row));
        let split =
            splitters.filter_map(|mut splitter| Some((splitter.split(row).filter(|it| holds(it))?.len(), splitter)));
        let (width, splitter) = split.min_by_key(|&(width, _)| width != self.width)?;
        (width == self.width || may_differ).then_some(Self { splitter, width, ..self })
    }

    /// Whether its titles give a role or a unit that the options do not, as prose would not.
    pub(crate) fn has_own_names(&self, options: &Options) -> bool {
        let given = |role: Role| options.columns.iter().rfind(|naming| naming.role == role).map(|naming| naming.unit);
        ROLES.iter().any(|&(role, _)| self.places[role as usize].is_some_and(|(_, unit)| given(role) != Some(unit)))
    }

    /// The number of cells up to the last that is read.
    pub(super) fn read_width(&self) -> usize {
        self.read_places().max().map_or(0, |last| last + 1)
    }

    pub(super) fn read_places(&self) -> impl Iterator<Item = usize> {
        let values = self.places.iter().chain(&self.fractions).flatten().map(|&(place, _)| place);
        values.chain(self.date_place).chain(self.node_places.iter().copied())
    }

    /// Whether a line is a whole row under this header.
    pub(crate) fn fits(&self, line: &str) -> bool {
        let cells = self.splitter.clone().split(line).filter(|cells| cells.len() == self.width);
        cells.is_some_and(|cells| {
            self.places.iter().flatten().all(|&(place, _)| cells.get(place).is_some_and(|cell| is_cell(cell)))
        })
    }

    pub(crate) fn quantity(&self) -> Quantity {
        match self.kind {
            Kind::Offsets => Quantity::Offsets,
            Kind::OneWay | Kind::TwoWay => Quantity::Stamps,
            Kind::Frequencies => Quantity::Frequencies,
        }
    }

    /// The cell of a column and its unit, unless the table has no such column or the value is missing.
    pub(super) fn cell<'a>(&self, cells: &'a [String], role: Role) -> Option<(&'a str, Option<Unit>)> {
        let (place, unit) = self.places[role as usize]?;
        Some((cells.get(place).filter(|cell| !cell.is_empty() && !is_missing(cell))?, unit))
    }
}
