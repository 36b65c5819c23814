//! The logs of other tools. Each line is read by itself, and one that gives no sample is counted.

mod chrony;
mod json;
mod linuxptp;
mod ntpd;
mod parser;
mod pps;
mod ptpd;
mod rinex;
mod servo;
mod steering;
mod syslog;
mod ticc;
mod w32tm;

pub(crate) use json::unwrapped;
use parser::{Miss, Parser};

use crate::input::bytes::RECEIVER_LOG;
use crate::input::lines::{FILLER, Lines, is_filler};
use crate::pulses::PREVIEWED;
use crate::record::{Record, Records};
use crate::{Error, Format, Notes, Options};

/// The log that a line is from.
pub(crate) fn recognise(line: &str) -> Option<Format> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let recognisers = [
        linuxptp::recognise,
        chrony::recognise,
        ntpd::recognise,
        pps::recognise,
        ptpd::recognise,
        w32tm::recognise,
        rinex::recognise,
    ];
    recognisers.iter().find_map(|recognise| recognise(&words))
}

/// What to do instead, if a line is from a log that has no samples.
pub(crate) fn advice(line: &str) -> Option<&'static str> {
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_nmea = line.starts_with("$G") && line.get(6..7) == Some(",");
    let advisers = [chrony::advice, ntpd::advice, rinex::advice];
    advisers.iter().find_map(|advise| advise(&words)).or(json::advice(line)).or(is_nmea.then_some(RECEIVER_LOG))
}

pub(crate) struct Log {
    lines: Lines,
    parser: Box<dyn Parser>,
    notes: Notes,
}

impl Log {
    pub(crate) fn new(mut lines: Lines, format: Format, options: &Options, notes: &Notes) -> Self {
        let stamps = || Box::new(pps::Stamps::new(format, options, notes));
        let (name, mut parser): (_, Box<dyn Parser>) = match format {
            Format::ChronyMeasurements => ("chrony's measurements.log", Box::new(chrony::Measurements)),
            Format::ChronyTracking => ("chrony's tracking.log", Box::new(chrony::Tracking::default())),
            Format::Rawstats => ("ntpd's rawstats", Box::new(ntpd::Rawstats)),
            Format::Peerstats => ("ntpd's peerstats", Box::new(ntpd::Peerstats)),
            Format::Loopstats => ("ntpd's loopstats", Box::new(ntpd::Loopstats::default())),
            Format::ChronyRefclocks => {
                ("chrony's refclocks.log, of which the raw offsets are read", Box::new(chrony::Refclocks))
            }
            Format::Ptpd => ("ptpd's statistics", Box::new(ptpd::Ptpd::default())),
            Format::W32tm => ("w32tm's strip chart", Box::new(w32tm::W32tm::new(options, notes))),
            Format::Ticc => ("TICC timestamps", stamps()),
            Format::Ppstest => ("ppstest output", stamps()),
            Format::PpsAssert => ("readings of a PPS device's assert file", stamps()),
            Format::Testptp => ("testptp's events", stamps()),
            Format::RinexClock => {
                ("RINEX clock file, with times in its own time system", Box::new(rinex::Rinex::default()))
            }
            _ => ("linuxptp log", Box::new(linuxptp::Linuxptp::new(options, notes))),
        };
        notes.remark("format", name);
        lines.allows_zeros = true;
        let first = lines.peek(PREVIEWED, options.is_whole);
        parser.preview(&first.iter().map(|line| line.split_whitespace().collect()).collect::<Vec<_>>());
        Self { lines, parser, notes: notes.clone() }
    }
}

impl Records for Log {
    fn next_record(&mut self) -> Result<Option<Record>, Error> {
        while let Some(line) = self.lines.next_line()? {
            let words: Vec<&str> = line.trim_start_matches('\0').split_whitespace().collect();
            let number = self.lines.number();
            match if is_filler(&line) { Err(Miss::Idle(FILLER)) } else { self.parser.parse(&words) } {
                Ok(record) => return Ok(Some(Record { line: number, ..record })),
                Err(Miss::Idle(reason)) => self.notes.skip(reason, None),
                Err(Miss::Odd(reason)) => self.notes.skip(reason, Some(number)),
                Err(Miss::Fatal(cause)) => return Err(self.lines.error(cause)),
            }
        }
        Ok(None)
    }
}
