//! Settles the kind, the unit and the period of a column, and names each that is a guess.

use tckf_model::Time;

use super::line::{INTERVAL_LABEL, split};
use super::{Start, role};
use crate::value::naming::Unit;
use crate::{Column, Notes, Options};

/// The options come first, then what the file states, and last the defaults.
pub(super) struct Basis {
    pub(super) column: Column,
    pub(super) unit: Option<Unit>,
    pub(super) period: Time,
    pub(super) has_tags: bool,
    /// Stable32 writes a gap as zero, and a true zero as 1e-99.
    pub(super) has_zero_gaps: bool,
    /// The period holds, whatever any tags say.
    pub(super) is_period_fixed: bool,
}

fn name(column: Column) -> &'static str {
    match column {
        Column::Phase => "phases",
        Column::Frequency => "frequencies",
        Column::Pulses => "times of pulses",
    }
}

impl Basis {
    /// `None` if nothing says what the column holds.
    pub(super) fn settle(start: &Start, options: &Options, notes: &Notes) -> Option<Self> {
        let Start { line, statement, pick } = start;
        let labelled = line.contains(INTERVAL_LABEL).then_some(Column::Phase);
        let known = options.given_column().or(statement.column).or(labelled);
        let column = known.or(options.column())?;
        let first = split(line, role(column));
        let given_unit = options.columns.iter().filter(|naming| naming.role == role(column)).find_map(|it| it.unit);
        let unit = pick.as_ref().map_or(given_unit, |pick| pick.unit()).or(statement.unit(role(column)));
        let has_tags = pick.is_none() && first.tag.is_some() && column != Column::Pulses;
        let stated_period = statement.period.filter(|_| column != Column::Pulses);
        let period = stated_period.filter(|_| options.period.is_none()).unwrap_or(options.period());

        ["--decimal", "--format", "--period"].into_iter().for_each(|option| notes.applied(option));
        if given_unit.is_some() || pick.is_some() {
            notes.applied("--column");
        }
        if column != Column::Frequency {
            notes.applied("--tick-hz");
        }
        let source = match (options.given_column(), known) {
            (Some(_), _) => "",
            (_, Some(_)) => ", as the file states",
            _ => ", as is assumed. For frequencies, give --format frequency",
        };
        notes.remark("format", format!("one column of {}{source}", name(column)));
        if let Some(stated) = statement.column.filter(|&stated| stated != column) {
            notes.warn("kind", format!("the file states {}, and the options say {}", name(stated), name(column)));
        }
        if let Some(stated) = stated_period.filter(|&stated| stated != period) {
            notes.warn(
                "stated period",
                format!("the file states a period of {} s, and --period says {} s", stated.seconds(), period.seconds()),
            );
        }
        if options.period.is_none() && stated_period.is_some() {
            notes.remark("period", format!("{} s, as the file states", period.seconds()));
        } else if options.period.is_none() && !has_tags {
            notes.remark("period", "1 s is assumed. For another, give --period");
        }
        if has_tags {
            let remedy = format!("If it counts seconds, give --column time=1:s,{}=2", role(column).name());
            notes.remark("times", format!("the first column is taken as Modified Julian Days. {remedy}"));
        }
        if column != Column::Frequency
            && unit.or(first.unit).is_none()
            && options.tick_rate.is_none()
            && labelled.is_none()
        {
            let place = pick.as_ref().map_or(1 + usize::from(has_tags), |pick| pick.number());
            notes.remark("unit", format!("seconds are assumed. For another, give it as in --column {place}:ns"));
        }
        let is_period_fixed = column != Column::Pulses && (!has_tags || stated_period.is_some());
        Some(Self { column, unit, period, has_tags, has_zero_gaps: statement.is_stable32, is_period_fixed })
    }
}
