//! A temperature log in a file of its own, joined to a trace by time.

use std::io::Read;

use tckf_model::{Sample, Time};

use crate::error::quoted;
use crate::input::bytes;
use crate::input::lines::Lines;
use crate::recognise::{Found, search};
use crate::row::Rows;
use crate::stages::order::Ordered;
use crate::table::{Purpose, Table};
use crate::{Error, Exchange, Notes, Options};

/// Holds the readings on each side of the trace's time.
pub(crate) struct Temperatures {
    table: Ordered,
    line: u64,
    file: String,
    before: Option<Sample>,
    after: Option<Sample>,
    /// The times of the first reading and of the first row.
    starts: (Time, Option<Time>),
    rows: u64,
    covered: u64,
    /// The trace's notes, and this file's own.
    notes: [Notes; 2],
}

fn time_of(sample: &Sample) -> Time {
    sample.measurement.time()
}

impl Temperatures {
    pub(crate) fn open(
        source: impl Read + Send + 'static,
        file: &str,
        options: &Options,
        notes: &Notes,
    ) -> Result<Self, Error> {
        let (mut lines, own) = (Lines::new(bytes::open(source, file)?.1, file), Notes::default());
        let options = Options { exchange: Exchange::Ptp, tick_rate: None, source: None, ..options.clone() };
        let header = match search(&mut lines, Purpose::Temperatures, &options, &own)? {
            Found::Table(header) => *header,
            Found::Numbers(start) => {
                return Err(lines.error(format!(
                    "{}, but found {}",
                    Purpose::Temperatures.expectation(),
                    quoted(&start.line)
                )));
            }
            Found::Log(_) => return Err(lines.error(Purpose::Temperatures.expectation())),
        };
        let mut table = Ordered::new(Box::new(Table::new(lines, header, &options, &own)?), true, file, &own);
        let first = table.next_entry()?.ok_or_else(|| Error::new(file, None, "there are no temperatures in it"))?;
        ["--column", "--date-order", "--decimal"].into_iter().for_each(|option| notes.applied(option));
        let (line, first) = (first.line, first.row.sample);
        let (starts, notes) = ((time_of(&first), None), [notes.clone(), own]);
        Ok(Self {
            table,
            line,
            file: file.into(),
            before: None,
            after: Some(first),
            starts,
            rows: 0,
            covered: 0,
            notes,
        })
    }

    fn advance_to(&mut self, time: Time) -> Result<(), Error> {
        while let Some(reading) = self.after.take_if(|after| time_of(after) <= time) {
            let next = self.table.next_entry()?;
            self.line = next.map_or(self.line, |entry| entry.line);
            (self.before, self.after) = (Some(reading), next.map(|entry| entry.row.sample));
            if self.after.is_some_and(|after| time_of(&after) < time_of(&reading)) {
                let cause = "the time goes back: sort the temperatures by time";
                return Err(Error::new(&self.file, Some(self.line), cause));
            }
        }
        Ok(())
    }

    /// Interpolates between two readings. Outside the log, the sample is left as it is.
    pub(crate) fn add_to(&mut self, sample: &mut Sample) -> Result<(), Error> {
        let time = time_of(sample);
        self.starts.1.get_or_insert(time);
        self.advance_to(time)?;
        self.rows += 1;
        if let Some(before) = self.before.filter(|before| self.after.is_some() || time_of(before) == time) {
            let after = self.after.unwrap_or(before);
            let [gone, whole] = [time, time_of(&after)].map(|end| (end - time_of(&before)).seconds());
            let share = if gone > 0.0 { gone / whole } else { 0.0 };
            let between =
                |from: Option<f64>, to: Option<f64>| from.map(|from| from * (1.0 - share) + to.unwrap_or(from) * share);
            sample.temp_local = between(before.temp_local, after.temp_local).or(sample.temp_local);
            sample.temp_ref = between(before.temp_ref, after.temp_ref).or(sample.temp_ref);
            self.covered += 1;
        }
        let own: String = self.notes[1].to_string().lines().map(|line| format!("; {line}")).collect();
        let text = format!("{} covers {} of {} rows{own}", self.file, self.covered, self.rows);
        self.notes[0].remark("temperatures", text);
        Ok(())
    }

    pub(crate) fn check_overlap(&self) -> Result<(), Error> {
        if self.covered > 0 {
            return Ok(());
        }
        let (own, trace) = (self.starts.0, self.starts.1.unwrap_or_default());
        let cause = format!("its times do not overlap the trace's: it starts at {own} s, and the trace at {trace} s");
        Err(Error::new(&self.file, None, cause))
    }
}
