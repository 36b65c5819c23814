//! What the lines above a column of numbers state about it, as Stable32's header does.

use tckf_model::Time;

use crate::value::naming::{FREQUENCY_NAMES, Role, Unit, folded};
use crate::{Column, parse_duration};

const PHASE_NAMES: [&str; 5] = ["phase", "offset", "time_error", "time_offset", "tie"];
const KIND_KEYS: [&str; 3] = ["type", "data_type", "file_type"];
const PERIOD_KEYS: [&str; 7] =
    ["tau", "tau0", "sample_interval", "sampling_interval", "sample_period", "sampling_period", "data_interval"];
const UNIT_KEYS: [&str; 2] = ["unit", "units"];

#[derive(Default)]
pub(crate) struct Statement {
    pub(crate) column: Option<Column>,
    pub(super) period: Option<Time>,
    /// The line that ends Stable32's header has come.
    pub(crate) is_stable32: bool,
    /// It is known as a unit only once the kind of data is.
    unit: Option<String>,
}

impl Statement {
    /// Takes a title or a comment. It may be `key: value`, or the column's name with its unit.
    pub(crate) fn read(&mut self, line: &str) {
        let line = line.trim_matches(['#', '%', ';', ',', '"', ' ', '\t']);
        self.is_stable32 |= line == "Header End";
        let Some((key, value)) = line.split_once([':', '=']) else { return self.read_name(line) };
        let (key, value) = (folded(key), value.trim());
        // A key may have the unit, as "Tau (s)" has.
        let period_unit = |name: &&str| key.strip_prefix(name).filter(|rest| rest.is_empty() || rest.starts_with('_'));
        if let Some(unit) = PERIOD_KEYS.iter().find_map(period_unit) {
            let text = format!("{value}{}", unit.trim_start_matches('_')).replace(',', ".");
            let period = parse_duration(&text.replace("seconds", "s").replace("second", "s").replace("sec", "s"));
            self.period = period.ok().filter(|&period| period > Time::ZERO).or(self.period);
        } else if KIND_KEYS.contains(&key.as_str()) {
            self.read_name(value);
        } else if UNIT_KEYS.contains(&key.as_str()) {
            self.unit = Some(folded(value));
        }
    }

    fn read_name(&mut self, text: &str) {
        let title = folded(text);
        let title = title.trim_start_matches("mjd_").trim_end_matches("_data");
        let phases = PHASE_NAMES.iter().map(|name| (name, Column::Phase, Role::Offset));
        for (name, column, role) in
            phases.chain(FREQUENCY_NAMES.iter().map(|name| (name, Column::Frequency, Role::Frequency)))
        {
            let unit = title.strip_prefix(name).and_then(|rest| rest.strip_prefix('_'));
            let unit = unit.map(|unit| unit.trim_start_matches("in_")).filter(|unit| role.unit(unit).is_some());
            if title == *name || unit.is_some() {
                self.column = Some(column);
                self.unit = unit.map(String::from).or(self.unit.take());
            }
        }
    }

    pub(super) fn unit(&self, role: Role) -> Option<Unit> {
        role.unit(self.unit.as_ref()?).filter(|&unit| unit != Unit::Ticks)
    }
}
