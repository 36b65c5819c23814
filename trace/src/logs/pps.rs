//! The times of pulses, as a TAPR TICC, `ppstest`, Linux's PPS devices and `testptp` print them.

use std::collections::HashMap;

use tckf_model::Time;

use super::parser::{MALFORMED, Miss, Parser};
use super::ticc;
use crate::pulses::{Pulse, Pulses};
use crate::record::{Record, STILL_STEERED};
use crate::{Format, Notes, Options};

/// The most bytes in a channel's name.
const MAX_NAME: usize = 200;

struct Line<'a> {
    format: Format,
    channel: String,
    text: &'a str,
    value: Time,
}

/// Linux writes the seconds, nine decimals, `#` and a count. `grep` puts the file's name and a colon before them.
fn assert_file(word: &str) -> Option<(&str, &str)> {
    let (file, reading) = word.rsplit_once(':').unwrap_or(("assert", word));
    let (stamp, count) = reading.split_once('#')?;
    (stamp.split_once('.')?.1.len() == 9 && count.parse::<i64>().is_ok()).then_some((file, stamp))
}

/// Anything may stand before a program's own words.
fn read<'a>(words: &[&'a str]) -> Option<Line<'a>> {
    let numbered = |kind: &str, number: &str| number.parse::<u8>().ok().map(|number| format!("{kind} {number}"));
    let of_program = (0..words.len()).find_map(|start| match words[start..] {
        ["source", source, "-", "assert", stamp, "sequence:", ..] => {
            Some((Format::Ppstest, numbered("source", source)?, stamp.strip_suffix(',')?))
        }
        ["event", "index", index, "at", stamp] => Some((Format::Testptp, numbered("index", index)?, stamp)),
        [word] => assert_file(word).map(|(file, stamp)| (Format::PpsAssert, file.into(), stamp)),
        _ => None,
    });
    let (format, channel, text) =
        of_program.or_else(|| ticc::read(words).map(|(channel, value)| (Format::Ticc, channel.into(), value)))?;
    (channel.len() <= MAX_NAME).then_some(Line { format, channel, text, value: text.parse().ok()? })
}

pub(super) fn recognise(words: &[&str]) -> Option<Format> {
    read(words).map(|line| line.format)
}

pub(super) struct Stamps {
    format: Format,
    period: Time,
    channels: HashMap<String, (Pulses, ticc::Channel)>,
}

impl Stamps {
    pub(super) fn new(format: Format, options: &Options, notes: &Notes) -> Self {
        notes.applied("--period");
        Self { format, period: options.period(), channels: HashMap::new() }
    }

    fn line<'a>(&self, words: &[&'a str]) -> Result<Line<'a>, Miss> {
        let line = read(words).filter(|line| line.format == self.format).ok_or(MALFORMED)?;
        // Linux gives zero before the first pulse.
        if line.value == Time::ZERO && self.format != Format::Ticc {
            Err(Miss::Idle("with no new pulse"))
        } else {
            Ok(line)
        }
    }

    fn channel(&mut self, name: &str) -> &mut (Pulses, ticc::Channel) {
        self.channels.entry(name.into()).or_insert_with(|| (Pulses::new(self.period), ticc::Channel::default()))
    }
}

impl Parser for Stamps {
    fn preview(&mut self, lines: &[Vec<&str>]) {
        let mut values: HashMap<String, Vec<Time>> = HashMap::new();
        for line in lines.iter().filter_map(|words| self.line(words).ok()) {
            values.entry(line.channel).or_default().push(line.value);
        }
        let period = self.period;
        for (name, values) in values {
            let (pulses, ticc) = self.channel(&name);
            values.windows(2).for_each(|pair| ticc.compare(pair[0], pair[1], period));
            pulses.preview(&values);
        }
    }

    fn parse(&mut self, words: &[&str]) -> Result<Record, Miss> {
        let (Line { format, channel, text, value }, period) = (self.line(words)?, self.period);
        let (pulses, ticc) = self.channel(&channel);
        let local = if format == Format::Ticc { ticc.local_time(value, text, period) } else { value };
        let has_periods = format == Format::Ticc && ticc.has_periods;
        match pulses.add(local).map_err(Miss::Fatal)? {
            Pulse::Sound { measurement, remark, break_before } => {
                let remark = remark.or_else(|| has_periods.then(|| ("format", "TICC periods, summed".into())));
                Ok(Record { remark, break_before, ..Record::new(&channel, measurement, STILL_STEERED) })
            }
            Pulse::Idle(reason) => Err(Miss::Idle(reason)),
            Pulse::Odd(reason) => Err(Miss::Odd(reason)),
        }
    }
}
