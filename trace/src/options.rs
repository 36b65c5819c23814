//! What a user may say about a file, where its content does not say it.

use tckf_model::Time;

use crate::notes::Notes;
use crate::stages::selection::Moment;
use crate::value::counter::{Counter, TickRate};
use crate::value::date::DateOrder;
use crate::value::naming::{Naming, Role};
use crate::value::number::DecimalMark;

/// Whose names the four stamps have.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Exchange {
    /// t1 and t4 are the reference's.
    #[default]
    Ptp,
    /// t1 and t4 are local.
    Ntp,
}

/// What the numbers in a file of one column are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Column {
    /// Offsets, in seconds.
    Phase,
    /// Mean skews over each period.
    Frequency,
    /// The local time of each pulse of the reference.
    Pulses,
}

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table with a header.
    Csv,
    /// One number on each line.
    Series(Column),
    /// The output of ptp4l, phc2sys and ts2phc.
    Linuxptp,
    /// chrony's `measurements.log`.
    ChronyMeasurements,
    /// chrony's `tracking.log`.
    ChronyTracking,
    /// ntpd's `rawstats`.
    Rawstats,
    /// ntpd's `peerstats`.
    Peerstats,
    /// ntpd's `loopstats`.
    Loopstats,
    /// A TAPR TICC's timestamps or periods.
    Ticc,
    /// The output of `ppstest`.
    Ppstest,
    /// A pcap or pcapng capture.
    Pcap,
    /// chrony's `refclocks.log`.
    ChronyRefclocks,
    /// ptpd's statistics.
    Ptpd,
    /// The output of `w32tm /stripchart`.
    W32tm,
    /// Readings of Linux's `/sys/class/pps/pps0/assert`.
    PpsAssert,
    /// The output of Linux's `testptp -e`.
    Testptp,
    /// A RINEX clock file.
    RinexClock,
}

/// How to read a file. By default, its content decides.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The kind of file. [`Format::Series`] yields to content that is plainly something else.
    pub format: Option<Format>,
    /// Whose names a table's four stamps have.
    pub exchange: Exchange,
    /// The time between pulses, or between the lines of a file of one column. The default is 1 s.
    pub period: Option<Time>,
    /// Words from the name of the wanted clock, where a log, a capture or a table has several.
    pub source: Option<String>,
    /// Columns that have other names or units.
    pub columns: Vec<Naming>,
    /// Stamps are counts at this rate.
    pub tick_rate: Option<TickRate>,
    /// The counts wrap at this many bits, from 1 to 64.
    pub wrap_bits: Option<u32>,
    /// The decimal mark.
    pub decimal_mark: Option<DecimalMark>,
    /// The order of day and month.
    pub date_order: Option<DateOrder>,
    /// What a PTP capture's way from the master takes beyond the measured mean delay.
    pub asymmetry: Time,
    /// The input is all there, so the reader may look ahead without holding up a live stream.
    pub is_whole: bool,
    /// Temperatures will be joined from another file, so their columns may be missing in this one.
    pub has_temperature_file: bool,
    /// What a file of one column holds, if neither another option nor the file says.
    pub assumed_column: Option<Column>,
    /// Frequencies are in hertz, and this is the nominal one.
    pub nominal: Option<TickRate>,
    /// The delay that the caller takes off one-way samples. The reader only warns if there are none.
    pub delay: Time,
    /// A log of a steered clock gives its offsets as they were logged, not those of the free oscillator.
    pub keep_steering: bool,
    /// In the phases, a jump of far more than the noise counts as the clock's own, and not as a break.
    pub keep_jumps: bool,
    /// Rows before this are left out.
    pub from: Option<Moment>,
    /// Rows after this are left out.
    pub to: Option<Moment>,
}

impl Options {
    /// What a file of one column holds, if the user has said.
    pub(crate) fn given_column(&self) -> Option<Column> {
        match self.format {
            Some(Format::Series(column)) => Some(column),
            Some(_) => None,
            None => self.asks_for_frequencies().then_some(Column::Frequency),
        }
    }

    /// The same, or else what is assumed.
    pub(crate) fn column(&self) -> Option<Column> {
        self.given_column().or(self.assumed_column.filter(|_| self.format.is_none()))
    }

    /// Where frequencies are asked for, a column that is given for the values holds those.
    pub(crate) fn with_roles_settled(&self) -> Self {
        let mut options = self.clone();
        let names_frequency = self.columns.iter().any(|naming| naming.role == Role::Frequency);
        if self.given_column() == Some(Column::Frequency) && !names_frequency {
            let values =
                options.columns.iter_mut().filter(|naming| naming.role == Role::Offset && naming.unit.is_none());
            values.filter(|naming| naming.is_bare || naming.place().is_some()).for_each(|it| it.role = Role::Frequency);
        }
        options
    }

    pub(crate) fn asks_for_frequencies(&self) -> bool {
        self.nominal.is_some() || self.columns.iter().any(|naming| naming.role == Role::Frequency)
    }

    /// Warns of each option that is given, until [`Notes::applied`] is called for it.
    pub(crate) fn warn_until_applied(&self, notes: &Notes) {
        let options = [
            (self.asymmetry != Time::ZERO, "--asymmetry", "two-way exchanges"),
            (!self.columns.is_empty(), "--column", "tables, and to the unit of a file of one column"),
            (self.date_order.is_some(), "--date-order", "dates in tables and in w32tm's output"),
            (self.decimal_mark.is_some(), "--decimal", "tables and files of one column"),
            (self.delay != Time::ZERO, "--delay", "one-way samples, as in a table of t1,t2"),
            (self.exchange == Exchange::Ntp, "--exchange", "a table of t1,t2,t3,t4"),
            (matches!(self.format, Some(Format::Series(_))), "--format", "a file of one column, with that value"),
            (self.nominal.is_some(), "--nominal", "frequencies in hertz"),
            (self.period.is_some(), "--period", "pulses and files of one column"),
            (self.tick_rate.is_some(), "--tick-hz", "stamps, offsets and the times of pulses"),
        ];
        for (_, option, scope) in options.into_iter().filter(|option| option.0) {
            notes.warn(option, format!("{option} is ignored, because it applies only to {scope}"));
        }
    }

    pub(crate) fn counter(&self) -> Option<Counter> {
        Some(Counter::new(self.tick_rate?, self.wrap_bits))
    }

    pub(crate) fn period(&self) -> Time {
        self.period.filter(|&period| period > Time::ZERO).unwrap_or(Time::from_seconds(1.0))
    }
}
