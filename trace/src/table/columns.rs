//! Finds the column of each role by its title or its place.

use super::header::Purpose;
use crate::Options;
use crate::error::quoted;
use crate::value::naming::{FREQUENCY_NAMES, Naming, ROLES, Role, Unit, folded};
use crate::value::number::Scale;

/// What a table may call its times, in order of preference.
const TIME_NAMES: [&str; 4] = ["time", "timestamp", "datetime", "date"];
/// What a temperature log may call its readings. In a trace, they might be the room's.
const TEMPERATURE_NAMES: [&str; 4] = ["temp_local", "temperature", "temp", "celsius"];
/// The columns by which tckf's own estimates are known.
const ESTIMATE_NAMES: [&str; 3] = ["measured", "predicted", "offset"];
/// What a table may call the two halves of its times, perhaps after `tv_`.
const SECONDS_NAMES: [&str; 3] = ["sec", "secs", "seconds"];
const FRACTION_NAMES: [&str; 9] =
    ["nsec", "nsecs", "nanosec", "nanos", "nanoseconds", "usec", "usecs", "microseconds", "msec"];
/// What a table may call the node that a row is of. Each may be followed by one of the `NODE_ENDINGS`.
const NODE_NAMES: [&str; 12] =
    ["node", "mote", "device", "board", "host", "station", "satellite", "sat", "prn", "server", "peer", "source"];
/// Without an ending, these may be readings.
const NODE_STEMS: [&str; 4] = ["sensor", "clock", "tag", "anchor"];
const NODE_ENDINGS: [&str; 6] = ["id", "_id", "name", "_name", "_addr", "_address"];

/// Where a column is, and its unit if it has one.
pub(super) type Place = (usize, Option<Unit>);

/// The columns called `name`, or else those called `name` and a unit.
fn called(name: &str, role: Role, titles: &[String]) -> Vec<Place> {
    let places = || titles.iter().enumerate();
    let bare: Vec<Place> = places().filter(|(_, title)| *title == name).map(|(place, _)| (place, None)).collect();
    let unit = |title: &str| role.unit(title.strip_prefix(name)?.strip_prefix('_')?.trim_start_matches("in_"));
    if bare.is_empty() { places().filter_map(|(at, title)| Some((at, Some(unit(title)?)))).collect() } else { bare }
}

/// The columns that the user means.
pub(super) fn named(naming: &Naming, titles: &[String]) -> Vec<Place> {
    let found = named_once(naming, titles);
    let Some((whole, fraction)) = naming.title.split_once('+').filter(|_| found.is_empty()) else { return found };
    let half = |title: &str, unit| named_once(&Naming { title: title.into(), unit, ..naming.clone() }, titles);
    let halves = [half(whole, Some(Unit::Time(Scale::SECONDS))), half(fraction, naming.unit)].concat();
    if split_stamp(&halves).is_some() { halves } else { Vec::new() }
}

/// The whole seconds and their fraction, if two columns are the halves of one stamp.
pub(super) fn split_stamp(places: &[Place]) -> Option<(Place, Place)> {
    let &[one, other] = places else { return None };
    let is_whole = |place: Place| place.1 == Some(Unit::Time(Scale::SECONDS));
    let is_fraction = |place: Place| matches!(place.1, Some(Unit::Time(scale)) if scale.is_below_a_second());
    [(one, other), (other, one)].into_iter().find(|&(whole, fraction)| is_whole(whole) && is_fraction(fraction))
}

/// The columns of times that are called only by their unit: `mjd`, or `sec` and `nsec`.
fn called_by_unit(titles: &[String]) -> Vec<Place> {
    let first = |names: &[&str]| {
        let names =
            titles.iter().map(|title| title.trim_start_matches("tv_")).enumerate().filter(|it| names.contains(&it.1));
        names.map(|(place, name)| (place, Role::Time.unit(name))).next()
    };
    let halves = first(&SECONDS_NAMES).zip(first(&FRACTION_NAMES)).map(|(whole, fraction)| vec![whole, fraction]);
    halves.unwrap_or_else(|| first(&["mjd"]).into_iter().collect())
}

fn names_a_node(title: &str) -> bool {
    let mut stems = NODE_ENDINGS.iter().filter_map(|ending| title.strip_suffix(ending));
    NODE_NAMES.contains(&title) || stems.any(|stem| NODE_NAMES.contains(&stem) || NODE_STEMS.contains(&stem))
}

fn named_once(naming: &Naming, titles: &[String]) -> Vec<Place> {
    let name = folded(&naming.title);
    let own_unit = |title: &str| naming.role.unit(title.rsplit('_').next()?);
    let mut found = if name.is_empty() { Vec::new() } else { called(&name, naming.role, titles) };
    found.extend(naming.place().filter(|&place| found.is_empty() && place < titles.len()).map(|place| (place, None)));
    found.into_iter().map(|(place, unit)| (place, naming.unit.or(unit).or_else(|| own_unit(&titles[place])))).collect()
}

pub(super) fn is_estimates(titles: &[String], options: &Options) -> bool {
    ESTIMATE_NAMES.iter().all(|name| titles.iter().any(|title| title == name))
        && options.columns.iter().all(|naming| !matches!(naming.role, Role::Offset | Role::Frequency))
}

pub(super) fn find(role: Role, titles: &[String], purpose: Purpose, options: &Options) -> Vec<Place> {
    let naming = options.columns.iter().rfind(|naming| naming.role == role);
    let first_of =
        |names: &[&str]| names.iter().map(|it| called(it, role, titles)).find(|it| !it.is_empty()).unwrap_or_default();
    if purpose == Purpose::Trace {
        return match naming {
            Some(_) if role.is_temperature() && options.has_temperature_file => Vec::new(),
            Some(naming) if naming.title.is_empty() && role == Role::Source => Vec::new(),
            Some(naming) => {
                // A column that is named again, as a message may advise, keeps the unit that it was given.
                let same = options.columns.iter().filter(|other| other.role == role);
                named(&Naming { unit: same.rev().find_map(|other| other.unit), ..naming.clone() }, titles)
            }
            None if role == Role::Offset && is_estimates(titles, options) => called("measured", role, titles),
            None if role == Role::Frequency => first_of(&FREQUENCY_NAMES),
            None if role == Role::Time => {
                Some(first_of(&TIME_NAMES)).filter(|it| !it.is_empty()).unwrap_or_else(|| called_by_unit(titles))
            }
            None if role == Role::Source => {
                (0..titles.len()).filter(|&place| names_a_node(&titles[place])).map(|place| (place, None)).collect()
            }
            None => called(role.name(), role, titles),
        };
    }
    let names = match role {
        Role::Time => &TIME_NAMES[..],
        Role::TempLocal => &TEMPERATURE_NAMES,
        Role::TempRef => &["temp_ref"],
        _ => return Vec::new(),
    };
    // A place given for the time is the trace's.
    let naming = naming.filter(|naming| role.is_temperature() || naming.place().is_none());
    naming.map(|it| named(it, titles)).filter(|found| !found.is_empty()).unwrap_or_else(|| first_of(names))
}

/// A column whose unit is not known must not be ignored, or read in another unit.
pub(super) fn unknown_unit(cells: &[String], found: &[Vec<Place>], needs_frequency: bool) -> Option<String> {
    cells.iter().find_map(|cell| {
        let name = folded(cell.split_once(['(', '['])?.0);
        let mut roles =
            ROLES.iter().filter(|(role, _)| *role != Role::Source && (*role != Role::Frequency || needs_frequency));
        let is_lost = roles.any(|&(role, own)| own == name && found[role as usize].is_empty());
        is_lost.then(|| format!("the unit of the column {} is not known: give it with --column", quoted(cell)))
    })
}
