//! RINEX clock files, versions 2.00 to 3.04. A record's first value is its clock less the reference, in seconds.

use std::collections::HashSet;

use tckf_model::{Measurement, Time};

use super::parser::{MALFORMED, Miss, Parser};
use crate::record::{Record, STILL_STEERED};
use crate::value::date::Calendar;
use crate::{BreakCause, Format};

const VERSION_LABEL: [&str; 4] = ["RINEX", "VERSION", "/", "TYPE"];
const DISCONTINUITY: &str = "DR";
/// Each kind of record, and what its clock is called.
const KINDS: [(&str, &str); 5] =
    [("AS", "satellite"), ("AR", "station"), ("CR", "calibration"), ("MS", "monitor"), (DISCONTINUITY, "")];
/// The most bytes in a name, since version 3.04.
const MAX_NAME: usize = 9;
/// The most clocks that may wait for their next record after a discontinuity.
const MAX_BROKEN: usize = 10_000;

struct Line<'a> {
    kind: (&'static str, &'static str),
    name: &'a str,
    time: Time,
    bias: Time,
}

fn read<'a>(words: &[&'a str]) -> Option<Line<'a>> {
    let &[kind, name, year, month, day, hour, minute, second, count, bias, ..] = words else { return None };
    let kind = KINDS.into_iter().find(|known| known.0 == kind).filter(|_| name.len() <= MAX_NAME)?;
    count.parse::<u8>().ok()?;
    let minute = Calendar::default().parse(&format!("{year}-{month:0>2}-{day:0>2} {hour}:{minute:0>2}")).ok()?;
    // A line that was cut short has lost its exponent, which Fortran may write with a D.
    let bias = Some(bias.replace(['D', 'd'], "E"))
        .filter(|bias| bias.rfind(['E', 'e']).is_some_and(|at| bias.len() - at >= 4))?;
    Some(Line { kind, name, time: minute + second.parse().ok()?, bias: bias.parse().ok()? })
}

/// Whether a line is the first of a clock file, if it is the first of any RINEX file.
fn is_of_clocks(words: &[&str]) -> Option<bool> {
    Some(words.strip_suffix(&VERSION_LABEL)?.get(1)?.starts_with('C'))
}

pub(super) fn recognise(words: &[&str]) -> Option<Format> {
    (is_of_clocks(words) == Some(true) || read(words).is_some()).then_some(Format::RinexClock)
}

pub(super) fn advice(words: &[&str]) -> Option<&'static str> {
    let advice = "this RINEX file has observations or orbits. Give a RINEX clock file, whose name mostly ends in .clk";
    (is_of_clocks(words) == Some(false)).then_some(advice)
}

#[derive(Default)]
pub(super) struct Rinex {
    is_in_header: bool,
    /// The clocks that have had a discontinuity since their last record.
    broken: HashSet<String>,
}

impl Parser for Rinex {
    fn parse(&mut self, words: &[&str]) -> Result<Record, Miss> {
        self.is_in_header |= is_of_clocks(words).is_some();
        if self.is_in_header {
            self.is_in_header = !words.ends_with(&["END", "OF", "HEADER"]);
            return Err(Miss::Idle("of the header"));
        }
        if words.iter().all(|word| word.replace(['D', 'd'], "E").parse::<f64>().is_ok()) {
            return Err(Miss::Idle("of rates and their deviations"));
        }
        let Line { kind: (code, kind), name, time, bias } = read(words).ok_or(MALFORMED)?;
        if code == DISCONTINUITY {
            self.broken.insert(name.into());
            return Err(match self.broken.len() > MAX_BROKEN {
                true => Miss::Fatal(format!("there are more clocks in it than the limit of {MAX_BROKEN}")),
                false => Miss::Idle("with a discontinuity"),
            });
        }
        let record = Record::new(&format!("{name} {kind}"), Measurement::Offset { time, offset: bias }, STILL_STEERED);
        Ok(Record { break_before: self.broken.remove(name).then_some(BreakCause::Discontinuity), ..record })
    }
}
