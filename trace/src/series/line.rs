//! The parts of a line in a file of one column.

use tckf_model::Time;

use crate::value::date::from_mjd;
use crate::value::naming::{Role, Unit};
use crate::value::number::is_missing;

/// What a TICC writes after the time from a pulse on channel A to one on channel B.
pub(super) const INTERVAL_LABEL: &str = " TI(";
const SEPARATORS: [char; 4] = [' ', '\t', ';', ','];
/// A tag, a value and a unit.
const MOST_WORDS: usize = 3;

pub(super) struct Parts<'a> {
    /// Stable32 writes it as a Modified Julian Day.
    pub(super) tag: Option<Time>,
    pub(super) value: &'a str,
    pub(super) unit: Option<Unit>,
}

pub(super) fn split(line: &str, role: Role) -> Parts<'_> {
    let line = line.split_once('#').filter(|(value, _)| !value.trim().is_empty()).map_or(line, |(value, _)| value);
    let line = line.split(INTERVAL_LABEL).next().unwrap_or(line).trim().trim_end_matches([',', ';']).trim_matches('"');
    // Without a fraction it may be a title, such as "10 MHz".
    let with_unit = role.split_unit(line).filter(|(number, _)| number.contains('.'));
    let (line, unit) = with_unit.map_or((line, None), |(number, unit)| (number, Some(unit)));
    let tagged =
        line.split_once(SEPARATORS).filter(|(tag, value)| tag.contains('.') || value.contains(['.', 'e', 'E']));
    let tagged = tagged.filter(|_| unit.is_none() || !is_grouped(line));
    match tagged.and_then(|(tag, value)| Some((from_mjd(tag)?, value))) {
        Some((tag, value)) => Parts { tag: Some(tag), value: value.trim(), unit },
        None => Parts { tag: None, value: line, unit },
    }
}

/// Whether the digits after the point are in groups, as some counters print them: `9.999,999,7 MHz`.
pub(super) fn is_grouped(number: &str) -> bool {
    number.split_once('.').is_some_and(|(_, fraction)| fraction.find(',') == Some(3) && !fraction.contains('.'))
}

/// Whether a line could be one of such a file.
pub(crate) fn fits(line: &str) -> bool {
    [Role::Offset, Role::Frequency].into_iter().any(|role| {
        let Parts { value, unit, .. } = split(line, role);
        let plain = if unit.is_some() { value.replace(',', "") } else { value.replacen(',', ".", 1) };
        plain.replace('−', "-").parse::<f64>().is_ok()
            || value.starts_with("0x")
            || is_missing(value) && value.len() > 1
    })
}

pub(crate) fn is_tagged(line: &str) -> bool {
    fits(line) && split(line, Role::Offset).tag.is_some()
}

/// The line before a remark in words. After a tag and its value, further numbers are one too.
pub(super) fn before_remark(line: &str, has_tags: bool) -> Option<&str> {
    let line = line.trim();
    let ends = line.match_indices(SEPARATORS).map(|(at, _)| at).filter(|&at| !line[..at].ends_with(SEPARATORS));
    let is_remark = |rest: &str| {
        let rest = rest.trim_start_matches(SEPARATORS).trim_start_matches(['-', '+', '.']);
        has_tags || !rest.starts_with(|c: char| c.is_ascii_digit())
    };
    let is_row = |start: &str| fits(start) && is_tagged(start) == has_tags;
    ends.take(MOST_WORDS).filter(|&at| is_remark(&line[at..]) && is_row(&line[..at])).last().map(|at| &line[..at])
}
