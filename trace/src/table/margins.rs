//! What a table has around its data: a row of units, a count of its rows, and columns that are not read.

use super::header::{Header, is_value};
use crate::error::quoted;
use crate::value::naming::{ROLES, Role, folded};
use crate::value::number::is_missing;
use crate::{Notes, Options};

/// The most columns that a remark names.
const LISTED: usize = 12;
/// What R, polars and DuckDB print under a column's name, less any digits, and what data loggers print for a stamp.
const TYPES: [&str; 12] =
    ["dbl", "int", "chr", "dttm", "f", "i", "str", "double", "float", "varchar", "timestamp", "ts"];

/// Whether a cell of the row of units says nothing about the unit.
fn is_neutral(cell: &str) -> bool {
    let name = folded(cell.trim_matches(['<', '>']));
    let is_layout = ["yy", "hh", "iso", "date"].iter().any(|part| name.contains(part));
    name.is_empty() || is_layout || TYPES.contains(&name.trim_end_matches(char::is_numeric))
}

/// Takes the units from a row under the header, and gives `false` if it is no such row.
pub(crate) fn take_units(header: &mut Header, line: &str, options: &Options) -> Result<bool, String> {
    let cells = header.splitter.split(line).unwrap_or_default();
    let used = ROLES.iter().filter_map(|&(role, _)| Some((role, header.places[role as usize]?)));
    let used: Vec<_> = used.filter_map(|(role, (place, own))| Some((role, place, own, cells.get(place)?))).collect();
    let is_data = |cell: &String| is_value(cell) || is_missing(cell) && !cell.starts_with('-');
    if used.iter().any(|it| is_data(it.3)) || used.iter().all(|it| it.3.is_empty()) {
        return Ok(false);
    }
    let units: Vec<_> = used.iter().map(|&(role, .., cell)| role.unit(&folded(cell))).collect();
    if units.iter().all(Option::is_none) && !used.iter().all(|it| is_neutral(it.3)) {
        return Ok(false);
    }
    for (&(role, place, own, cell), unit) in used.iter().zip(units) {
        let is_given = options.columns.iter().any(|naming| naming.role == role && naming.unit.is_some());
        let fault = match unit {
            _ if is_given => continue,
            None if is_neutral(cell) => continue,
            None => "is not known",
            Some(_) if own.is_some() && own != unit => "is not the one in its name",
            Some(_) => {
                header.places[role as usize] = Some((place, unit));
                continue;
            }
        };
        return Err(format!("the unit {} under {} {fault}: give the unit with --column", quoted(cell), role.name()));
    }
    Ok(true)
}

/// Whether a line is a database's count of rows, such as `(200 rows)` or `200 rows in set`.
pub(super) fn is_row_count(line: &str) -> bool {
    let mut words = line.split([' ', '(', ')', '[', '|']).filter(|word| !word.is_empty());
    words.next().is_some_and(|count| count.parse::<u64>().is_ok()) && matches!(words.next(), Some("row" | "rows"))
}

fn is_temperature(title: &str) -> bool {
    let name = folded(title);
    let has_unit =
        name.rsplit_once('_').is_some_and(|(_, unit)| unit.len() > 1 && Role::TempLocal.unit(unit).is_some());
    has_unit || name == "celsius" || name.replace("attempt", "").contains("temp")
}

/// Names the columns that are not read, with the remedy for one that looks like a temperature.
pub(super) fn name_ignored(header: &Header, options: &Options, notes: &Notes) {
    if header.is_estimates {
        let text =
            "estimates, of which the column measured is read. For the filtered offsets, give --column offset=offset";
        return notes.remark("format", text);
    }
    let is_read = |place: usize| header.read_places().any(|read| read == place);
    let titles = header.titles.iter().enumerate().filter(|(place, title)| !is_read(*place) && !title.is_empty());
    let ignored: Vec<&String> = titles.map(|(_, title)| title).collect();
    if ignored.is_empty() {
        return;
    }
    let names: Vec<String> = ignored.iter().take(LISTED).map(|title| quoted(title)).collect();
    notes.remark("ignored columns", names.join(", ") + if ignored.len() > LISTED { " and more" } else { "" });
    let has_temperature =
        ROLES.iter().any(|&(role, _)| role.is_temperature() && header.places[role as usize].is_some());
    if let Some(title) = ignored
        .iter()
        .find(|title| is_temperature(title))
        .filter(|_| !has_temperature && !options.has_temperature_file)
        .map(|title| quoted(title))
    {
        let remedy =
            format!("If it is the local oscillator's, call it temp_local, or give --column temp_local={title}");
        notes.warn("temperature", format!("the column {title} is not used as a temperature. {remedy}"));
    }
}
