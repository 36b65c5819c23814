//! Reads offsets at even intervals: from a file of one column, or from a trace.

use std::io::Read;

use tckf_model::stability::Phases;
use tckf_model::{Path, Time};

use crate::error::quoted;
use crate::lines::Lines;
use crate::reader::{TITLE_LINES, is_filler};
use crate::{Error, Exchange, Reader};

/// The most intervals, missing ones included.
const MAX_POINTS: usize = 20_000_000;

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

/// Reads a file of one `column` whose period is `period` or 1 s, or else a trace. A trace's period
/// is the median of its intervals unless it is given.
pub fn read_phases(
    source: impl Read + Send + 'static,
    file: &str,
    column: Column,
    period: Option<Time>,
) -> Result<Phases, Error> {
    let mut lines = Lines::new(source, file);
    let mut titles = 0;
    let (timed, period) = loop {
        let line =
            lines.next_line()?.ok_or_else(|| Error::new(file, None, "the file holds no numbers and no trace"))?;
        if is_filler(&line) {
            continue;
        }
        let (is_number, is_header) = (line.trim().parse::<f64>().is_ok(), Reader::is_header(&line));
        titles += 1;
        if is_number || is_header || Reader::is_numbers(&line) || titles > TITLE_LINES {
            lines.put_back(line);
            if is_header {
                break (from_trace(Reader::from_lines(lines, Exchange::Ptp)?)?, period);
            }
            let period = period.unwrap_or(Time::from_seconds(1.0));
            break (from_column(&mut lines, column, period)?, Some(period));
        }
    };
    on_grid(&timed, period).map_err(|cause| Error::new(file, None, cause))
}

const TOO_MANY: &str = "there are more intervals than the limit of 20 million";

fn from_trace(reader: Reader) -> Result<Vec<(Time, Time)>, Error> {
    let rows = reader.map(|row| {
        row.map(|row| {
            row.sample.measurement.offset(&Path::default()).map(|offset| (row.sample.measurement.time(), offset))
        })
    });
    rows.filter_map(Result::transpose).take(MAX_POINTS + 1).collect()
}

fn from_column(lines: &mut Lines, column: Column, period: Time) -> Result<Vec<(Time, Time)>, Error> {
    let mut timed = if column == Column::Frequency { vec![(Time::ZERO, Time::ZERO)] } else { Vec::new() };
    while let Some(line) = lines.next_line()? {
        if is_filler(&line) {
            continue;
        }
        let refuse = |cause| {
            lines.error(format!("{} is {cause}. A file without a header has one number on each line", quoted(&line)))
        };
        let value: Time = line.trim().parse().map_err(refuse)?;
        let times = |count: i128| Time::from_attoseconds(period.attoseconds().saturating_mul(count));
        timed.push(match (column, timed.last().copied()) {
            (Column::Frequency, Some((time, offset))) => {
                (time + period, offset + Time::from_seconds(value.seconds() * period.seconds()))
            }
            (Column::Pulses, Some((time, offset))) => {
                let periods = (value - time - offset).seconds() / period.seconds();
                if periods < 0.5 || (periods - periods.round()).abs() > 0.25 {
                    return Err(lines.error(format!(
                        "this pulse is {periods:.3} periods after the last, so its time is not known"
                    )));
                }
                let time = time + times(periods.round() as i128);
                (time, value - time)
            }
            (_, last) => (last.map_or(Time::ZERO, |(time, _)| time + period), value),
        });
        if timed.len() > MAX_POINTS {
            return Err(lines.error(TOO_MANY));
        }
    }
    Ok(timed)
}

fn on_grid(timed: &[(Time, Time)], period: Option<Time>) -> Result<Phases, String> {
    let mut intervals: Vec<Time> = timed.windows(2).map(|pair| pair[1].0 - pair[0].0).collect();
    if intervals.len() < 2 {
        return Err(format!("there are {} offsets, and stability needs at least 3", timed.len()));
    }
    let middle = intervals.len() / 2;
    // The stamps' own noise is not part of the period, so the median is cut to four digits.
    let median = format!("{:.3e}", intervals.select_nth_unstable(middle).1.seconds()).parse().unwrap_or_default();
    let period = period.map_or(median, Time::seconds);
    let mut offsets = vec![0.0];
    for pair in timed.windows(2) {
        let (time, periods) = (pair[1].0, (pair[1].0 - pair[0].0).seconds() / period);
        if !(periods >= 0.5 && (periods - periods.round()).abs() <= 0.25) {
            return Err(format!(
                "the row at {time} s is {periods:.3} periods of {period} s after the last, and stability needs even spacing"
            ));
        }
        if offsets.len() as f64 + periods > MAX_POINTS as f64 {
            return Err(TOO_MANY.into());
        }
        offsets.resize(offsets.len() + periods.round() as usize - 1, f64::NAN);
        offsets.push((pair[1].1 - timed[0].1).seconds());
    }
    Ok(Phases { period, offsets })
}
