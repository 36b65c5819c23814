//! Puts the offsets of a trace at even intervals, in parts that have no break in them.

mod grid;
mod jitter;
mod jumps;
mod period;
mod readings;
mod wraps;

use grid::Point;
use readings::Reading;
use tckf_model::stability::{Part, Phases, Record};
use tckf_model::{Path, Time};

use crate::row::Quantity;
use crate::{Break, Error, Notes, Reader};

/// The most intervals, missing ones included.
const MAX_POINTS: usize = 5_000_000;
const TOO_MANY: &str = "there are more intervals than the limit of 5 million. Choose a part with --from and --to";
/// How far from a whole number of periods an interval may be.
const SLACK: f64 = 0.25;
/// Fewer offsets give no term of an Allan deviation.
const FEWEST_POINTS: usize = 3;
/// The most breaks that the notes name.
const LISTED: usize = 10;

/// The sound parts of a trace.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Screened {
    /// The parts, of which there is at least one.
    pub record: Record,
    /// Their period, in seconds.
    pub period: f64,
    /// What cut them apart, in order.
    pub breaks: Vec<Break>,
    /// How many offsets the trace has.
    pub readings: usize,
    /// How many of them are in the parts.
    pub used: usize,
}

impl Reader {
    /// The offsets less the first, `period` apart, or else the usual interval apart. Of a record with breaks, they
    /// are those of the longest part, and [`screened`](Self::screened) gives all.
    pub fn phases(self, period: Option<Time>) -> Result<Phases, Error> {
        Ok(self.phases_from_origin(period, &Path::default())?.0)
    }

    /// The [`phases`](Self::phases) on a path, and the first offset. A file of frequencies has none.
    pub fn phases_from_origin(self, period: Option<Time>, path: &Path) -> Result<(Phases, Option<Time>), Error> {
        let notes = self.notes();
        let (Screened { mut record, .. }, origins) = self.screen(period, path)?;
        let count = record.parts.len();
        if count > 1 {
            notes.remark("parts", format!("only the longest of {count} is used"));
        }
        let longest = (0..count).rev().max_by_key(|&part| record.parts[part].phases.offsets.len()).unwrap_or_default();
        Ok((record.parts.swap_remove(longest).phases, origins[longest]))
    }

    /// Every sound part of the trace, with its offsets `period` apart, or else the usual interval apart.
    pub fn screened(self, period: Option<Time>, path: &Path) -> Result<Screened, Error> {
        Ok(self.screen(period, path)?.0)
    }

    /// The same, with each part's exact origin.
    fn screen(mut self, period: Option<Time>, path: &Path) -> Result<(Screened, Vec<Option<Time>>), Error> {
        let (mut readings, count) = readings::gather(&mut self, path)?;
        let notes = self.notes();
        let refuse = |cause: String| Error::new(&self.file, None, cause);
        notes.applied("--period");
        if self.temperatures.is_some() {
            notes.warn("--temperature", "--temperature is ignored, because stability uses only the offsets");
        }
        if readings.len() < FEWEST_POINTS {
            let count = readings.len();
            return Err(refuse(format!("there are {count} offsets, and stability needs at least {FEWEST_POINTS}")));
        }

        let period = period::settle(&mut readings, period.or(self.layout.period), &notes).map_err(refuse)?;
        if matches!(self.layout.quantity, Quantity::Phases | Quantity::Offsets) {
            wraps::undo(&mut readings, period, &notes);
        }
        let mut points = grid::place(&readings, period, &self.file, &notes)?;
        let is_summed = jitter::count_whole_periods(&mut points, &readings);
        jitter::mend_slips(&mut points, period, &notes);
        jumps::screen(&mut points, &readings, period, self.options.keep_jumps, &notes);

        let breaks: Vec<Break> = points.iter().skip(1).filter_map(|point| point.as_break(&readings)).collect();
        name_breaks(&breaks, &notes);
        let (mut parts, mut origins, mut used) = (Vec::new(), Vec::new(), 0);
        for run in points.chunk_by_mut(|_, next| next.cause.is_none()).filter(|run| run.len() >= FEWEST_POINTS) {
            let origin = Some(run[0].offset).filter(|_| self.layout.quantity != Quantity::Frequencies);
            if !is_summed && jitter::move_to_even_times(run, period) {
                notes.remark("uneven times", "each offset is moved along the skew to its even time");
            }
            parts.push(Part { phases: phases_of(run, period), origin: origin.map(Time::seconds) });
            origins.push(origin);
            used += run.len();
        }
        if parts.is_empty() {
            let first = breaks.first().map(|first| format!(". The first break: {first}")).unwrap_or_default();
            return Err(refuse(format!(
                "no {FEWEST_POINTS} offsets in a row are whole periods of {period} s apart{first}"
            )));
        }
        if let lone @ 1.. = points.len() - used {
            notes
                .remark("short parts", format!("{lone} readings are left out, in parts of fewer than {FEWEST_POINTS}"));
        }
        Ok((Screened { record: Record { parts }, period, breaks, readings: count, used }, origins))
    }
}

fn phases_of(run: &[Point], period: f64) -> Phases {
    let mut offsets = vec![0.0];
    for point in &run[1..] {
        offsets.resize(offsets.len() + point.periods as usize - 1, f64::NAN);
        offsets.push((point.offset - run[0].offset).seconds());
    }
    Phases { period, offsets }
}

fn name_breaks(breaks: &[Break], notes: &Notes) {
    if breaks.is_empty() {
        return;
    }
    let listed: String = breaks.iter().take(LISTED).map(|it| format!("\n  {it}")).collect();
    let rest = if breaks.len() > LISTED { format!("\n  and {} more", breaks.len() - LISTED) } else { String::new() };
    notes.remark("breaks", format!("{}, and no term spans one{listed}{rest}", breaks.len()));
}

/// The value that this share of the values is below.
fn quantile(mut values: Vec<f64>, share: f64) -> Option<f64> {
    let rank = (values.len().checked_sub(1)? as f64 * share).ceil() as usize;
    Some(*values.select_nth_unstable_by(rank, f64::total_cmp).1)
}

/// The seconds from one reading to another.
fn elapsed(from: &Reading, to: &Reading) -> f64 {
    (to.time - from.time).seconds()
}
