//! The arguments that name a trace and say how to read it.

use std::convert::identity;
use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::{ValueEnum, value_parser};
use tckf_model::{Sample, Time};
use tckf_trace::{
    Column, DateOrder, DecimalMark, Exchange, Format, Moment, Naming, Options, Reader, TickRate, parse_duration,
};

use crate::console::files::{self, Input};
use crate::console::pipe::messages;

/// The most rows that are held in memory.
const MAX_ROWS: usize = 2_000_000;
const READING: &str = "Reading";

#[derive(clap::Args)]
pub struct Source {
    /// A CSV trace, a log of a time daemon or of pulses, or a packet capture, gzipped or not; - is standard input
    pub file: PathBuf,
    /// What the file holds. Only a file of one column needs it
    #[arg(long, value_name = "NAME", ignore_case = true, help_heading = READING)]
    format: Option<FormatName>,
    /// The time between pulses, or between the lines of a file of one column [default: 1s]. For stability, also
    /// that between the rows of a trace [default: their usual interval]
    #[arg(long, value_name = "D", value_parser = positive_duration, help_heading = READING)]
    pub period: Option<Time>,
    /// The frequencies are in hertz, and this is the nominal one, as in 10MHz
    #[arg(long, value_name = "RATE", help_heading = READING)]
    nominal: Option<TickRate>,
    /// One clock of a mixed log, capture or table, by any words of its name, as in phc2sys, G01 or a node's id
    #[arg(long = "source", value_name = "NAME", help_heading = READING)]
    clock: Option<String>,
    /// Leave out the rows before this time: the trace's own seconds, a date, an MJD, or +10min from the first row
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = READING)]
    from: Option<Moment>,
    /// Leave out the rows after this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = READING)]
    to: Option<Moment>,
    /// A column with another title, or its place from 1, with any unit, as in offset=error:ns or time=1
    #[arg(long, value_name = "ROLE=NAME", value_delimiter = ',', help_heading = READING)]
    column: Vec<Naming>,
    /// The stamps are counts at this rate, as in 32768 or 48MHz
    #[arg(long, value_name = "RATE", help_heading = READING)]
    tick_hz: Option<TickRate>,
    /// The counts wrap at this many bits
    #[arg(long, value_name = "N", requires = "tick_hz", value_parser = value_parser!(u32).range(1..=64))]
    #[arg(help_heading = READING)]
    wrap_bits: Option<u32>,
    /// A table of times and temperatures, to join to the trace by time
    #[arg(long, value_name = "FILE", alias = "temperature-file", help_heading = READING)]
    temperature: Option<PathBuf>,
    /// The decimal mark, where a number such as 1,234 leaves it in doubt
    #[arg(long, value_name = "MARK", help_heading = READING)]
    decimal: Option<MarkName>,
    /// How to read a date such as 03/04/2026
    #[arg(long, value_name = "ORDER", help_heading = READING)]
    date_order: Option<OrderName>,
    /// The path delay to take off one-way samples, as in 5us
    #[arg(long, value_name = "D", default_value = "0", value_parser = path_duration, allow_hyphen_values = true)]
    #[arg(help_heading = READING)]
    delay: Time,
    /// By how much the way from the reference is longer than the mean of both ways
    #[arg(long, value_name = "D", default_value = "0", value_parser = path_duration, allow_hyphen_values = true)]
    #[arg(help_heading = READING)]
    asymmetry: Time,
    /// Whose names the four stamps have
    #[arg(long, default_value = "ptp", help_heading = READING)]
    exchange: ExchangeName,
}

#[derive(Clone, Copy, ValueEnum)]
enum FormatName {
    /// One column of offsets in seconds
    Phase,
    /// One column of fractional frequencies, or of hertz with --nominal
    Frequency,
    /// One column with the local time of each reference pulse
    Pulses,
    Csv,
    #[value(aliases = ["ptp4l", "phc2sys", "ts2phc"])]
    Linuxptp,
    ChronyMeasurements,
    ChronyTracking,
    ChronyRefclocks,
    Rawstats,
    Peerstats,
    Loopstats,
    Ptpd,
    W32tm,
    Ticc,
    Ppstest,
    PpsAssert,
    Testptp,
    RinexClock,
    #[value(alias = "pcapng")]
    Pcap,
}

impl From<FormatName> for Format {
    fn from(name: FormatName) -> Self {
        match name {
            FormatName::Phase => Self::Series(Column::Phase),
            FormatName::Frequency => Self::Series(Column::Frequency),
            FormatName::Pulses => Self::Series(Column::Pulses),
            FormatName::Csv => Self::Csv,
            FormatName::Linuxptp => Self::Linuxptp,
            FormatName::ChronyMeasurements => Self::ChronyMeasurements,
            FormatName::ChronyTracking => Self::ChronyTracking,
            FormatName::Rawstats => Self::Rawstats,
            FormatName::Peerstats => Self::Peerstats,
            FormatName::Loopstats => Self::Loopstats,
            FormatName::Ticc => Self::Ticc,
            FormatName::Ppstest => Self::Ppstest,
            FormatName::ChronyRefclocks => Self::ChronyRefclocks,
            FormatName::Ptpd => Self::Ptpd,
            FormatName::W32tm => Self::W32tm,
            FormatName::PpsAssert => Self::PpsAssert,
            FormatName::Testptp => Self::Testptp,
            FormatName::RinexClock => Self::RinexClock,
            FormatName::Pcap => Self::Pcap,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum MarkName {
    Point,
    Comma,
}

#[derive(Clone, Copy, ValueEnum)]
enum OrderName {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, ValueEnum)]
enum ExchangeName {
    /// t1 and t4 are the reference's
    Ptp,
    /// t1 and t4 are local
    Ntp,
}

pub fn positive_duration(text: &str) -> Result<Time, String> {
    Some(parse_duration(text)?).filter(|&duration| duration > Time::ZERO).ok_or("it must be more than zero".into())
}

fn path_duration(text: &str) -> Result<Time, String> {
    let duration = parse_duration(text)?;
    if duration.abs().seconds() > 1000.0 { Err("the limit is 1000 s".into()) } else { Ok(duration) }
}

impl Source {
    pub fn path(&self) -> tckf_model::Path {
        tckf_model::Path { delay: self.delay, asymmetry: self.asymmetry }
    }

    /// The files that are read, which no output may replace.
    pub fn files(&self) -> [Option<&Path>; 2] {
        [Some(&self.file), self.temperature.as_deref()]
    }

    fn options(&self) -> Options {
        let mut options = Options::default();
        (options.format, options.period) = (self.format.map(Format::from), self.period);
        (options.source, options.columns) = (self.clock.clone(), self.column.clone());
        (options.tick_rate, options.wrap_bits, options.asymmetry) = (self.tick_hz, self.wrap_bits, self.asymmetry);
        (options.is_whole, options.has_temperature_file) = (self.file.is_file(), self.temperature.is_some());
        (options.nominal, options.delay) = (self.nominal, self.delay);
        options.from = self.from;
        options.to = self.to;
        options.exchange = match self.exchange {
            ExchangeName::Ptp => Exchange::Ptp,
            ExchangeName::Ntp => Exchange::Ntp,
        };
        options.decimal_mark = self.decimal.map(|mark| match mark {
            MarkName::Point => DecimalMark::Point,
            MarkName::Comma => DecimalMark::Comma,
        });
        options.date_order = self.date_order.map(|order| match order {
            OrderName::Dmy => DateOrder::DayFirst,
            OrderName::Mdy => DateOrder::MonthFirst,
        });
        options
    }

    /// `column` is what a file of one column holds, unless the arguments say. The bytes pass through `watch`.
    pub fn open(&self, column: Option<Column>, watch: impl FnOnce(Input) -> Input) -> Result<Reader> {
        self.open_adjusted(column, watch, |_| ())
    }

    /// As [`open`](Self::open), with options that the command sets itself.
    pub fn open_with(&self, column: Option<Column>, adjust: impl FnOnce(&mut Options)) -> Result<Reader> {
        self.open_adjusted(column, identity, adjust)
    }

    fn open_adjusted(
        &self,
        column: Option<Column>,
        watch: impl FnOnce(Input) -> Input,
        adjust: impl FnOnce(&mut Options),
    ) -> Result<Reader> {
        ensure!(self.temperature.as_ref() != Some(&self.file), "--temperature needs a file other than the trace");
        let mut options = self.options();
        options.assumed_column = column;
        adjust(&mut options);
        let temperatures = self.temperature.as_deref().map(files::open).transpose()?;
        let (input, name) = files::open(&self.file)?;
        let mut reader = Reader::open(watch(input), &name, &options)?;
        if let Some((input, name)) = temperatures {
            reader.join_temperatures(input, &name, &options)?;
        }
        Ok(reader)
    }

    /// The whole trace, for a command that needs it all at once. The reader's notes are printed.
    pub fn samples(&self) -> Result<Vec<Sample>> {
        let reader = self.open(None, identity)?;
        let notes = reader.notes();
        let samples: Vec<_> = reader.take(MAX_ROWS + 1).map(|row| Ok(row?.sample)).collect::<Result<_>>()?;
        ensure!(
            samples.len() <= MAX_ROWS,
            "{}: there are more rows than the limit of {MAX_ROWS}",
            files::name(&self.file)
        );
        write!(messages(), "{notes}")?;
        Ok(samples)
    }
}
