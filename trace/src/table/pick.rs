//! One column of a table, to be read as a file of one column.

use super::columns::{Place, named, split_stamp};
use super::header::is_value;
use super::splitter::Splitter;
use crate::error::quoted;
use crate::series::{fits, is_tagged};
use crate::value::naming::{Naming, Role, Unit, folded};
use crate::value::number::{is_missing, joined_stamp};
use crate::{Column, Options};

pub(crate) struct Pick {
    splitter: Splitter,
    place: Place,
    /// The column with the fraction of a stamp's second.
    fraction: Option<Place>,
    /// The header, to know it when it comes again.
    header: Option<String>,
}

impl Pick {
    /// What names the column, if the options ask for one without any times beside it.
    pub(crate) fn wanted(options: &Options) -> Option<&Naming> {
        let has_times = options.columns.iter().any(|naming| naming.role.is_stamp());
        options.column().filter(|&column| column == Column::Pulses || !has_times)?;
        options.columns.iter().rfind(|naming| matches!(naming.role, Role::Offset | Role::Frequency))
    }

    /// The column, if `row` is a table's first row. The line `above` it may be its header.
    pub(crate) fn of(row: &str, above: Option<&str>, below: Option<&str>, options: &Options) -> Option<Self> {
        let naming = Self::wanted(options)?;
        // With a unit, the place 1 stands for the value of a file of one column, wherever in the line that is.
        let is_first = naming.place() == Some(0);
        if is_tagged(row) || is_first && (fits(row) || options.column() != Some(Column::Pulses)) {
            return None;
        }
        Splitter::for_row(row).find_map(|mut splitter| {
            let cells = splitter.split(row).filter(|cells| cells.len() > 1)?;
            let titles = above.map(|above| splitter.clone().split_header(above)).filter(|it| it.len() == cells.len());
            let header = above.filter(|_| titles.is_some()).map(String::from);
            let titles = titles.map_or(vec![String::new(); cells.len()], |it| it.iter().map(|it| folded(it)).collect());
            let places = named(naming, &titles);
            let (place, fraction) =
                split_stamp(&places).map_or((*places.first()?, None), |(whole, part)| (whole, Some(part)));
            // A title may have a number in that place too.
            let holds_value = |cells: &[String]| {
                cells.get(place.0).is_some_and(|cell| {
                    fits(cell) || cell.is_empty() || is_missing(cell) || is_value(cell) && cell.contains(':')
                })
            };
            let goes_on = below
                .filter(|_| below != above)
                .is_none_or(|below| splitter.split(below).is_some_and(|cells| holds_value(&cells)));
            (holds_value(&cells) && (goes_on || naming.place().is_none())).then_some(Self {
                splitter,
                place,
                fraction,
                header,
            })
        })
    }

    /// The column's place, counted from 1.
    pub(crate) fn number(&self) -> usize {
        self.place.0 + 1
    }

    pub(crate) fn unit(&self) -> Option<Unit> {
        self.place.1
    }

    /// A row's value, or `None` for the header.
    pub(crate) fn value(&mut self, row: &str) -> Result<Option<String>, String> {
        if self.header.as_deref() == Some(row) {
            return Ok(None);
        }
        let cells = self.splitter.split(row).unwrap_or_default();
        let cell =
            |place: usize| cells.get(place).ok_or_else(|| format!("{} has no column {}", quoted(row), place + 1));
        let value = cell(self.place.0)?;
        Ok(Some(match self.fraction {
            _ if value.is_empty() || is_missing(value) => "nan".into(),
            Some((place, unit)) => joined_stamp(value, cell(place)?, unit)
                .map_err(|cause| format!("{} is {cause}", quoted(row)))?
                .to_string(),
            None => value.clone(),
        }))
    }
}
