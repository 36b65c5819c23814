//! Gathers a trace's offsets, without those of a servo that has not locked.

use tckf_model::{Path, Time};

use super::{FEWEST_POINTS, MAX_POINTS, TOO_MANY};
use crate::{BreakCause, Error, Notes, Reader, breaks};

/// A row that has an offset.
pub(super) struct Reading {
    pub(super) time: Time,
    pub(super) offset: Time,
    /// The frequency that was integrated since the last row to give the offset, or zero.
    pub(super) frequency: f64,
    line: u32,
    /// The break between the reading before and this one, if the file shows one.
    pub(super) cause: Option<BreakCause>,
    is_unlocked: bool,
}

impl Reading {
    pub(super) fn line(&self) -> Option<u64> {
        (self.line > 0).then_some(self.line.into())
    }

    pub(super) fn place(&self) -> String {
        breaks::place(self.line(), self.time)
    }
}

/// The readings that count, and the number of all.
pub(super) fn gather(reader: &mut Reader, path: &Path) -> Result<(Vec<Reading>, usize), Error> {
    let (mut readings, mut rows, mut cause) = (Vec::new(), 0, None);
    while let Some(entry) = reader.next_entry()? {
        rows += 1;
        if rows > MAX_POINTS {
            return Err(Error::new(&reader.file, None, TOO_MANY));
        }
        cause = cause.or(entry.break_before);
        let Some(offset) = entry.row.sample.measurement.offset(path) else { continue };
        readings.push(Reading {
            time: entry.time(),
            offset,
            frequency: entry.frequency.unwrap_or_default(),
            line: entry.line.try_into().unwrap_or_default(),
            cause: cause.take(),
            is_unlocked: entry.is_unlocked,
        });
    }
    readings.shrink_to_fit();
    let count = readings.len();
    part_from_unlocked(&mut readings, reader.options.keep_steering, &reader.notes());
    Ok((readings, count))
}

/// A log that is mostly unlocked records a free oscillator. Its lines stay, unless the steered clock is wanted.
fn part_from_unlocked(readings: &mut Vec<Reading>, wants_steered: bool, notes: &Notes) {
    let Some(first) = readings.iter().find(|reading| reading.is_unlocked).map(Reading::place) else { return };
    let unlocked = readings.iter().filter(|reading| reading.is_unlocked).count();
    let locked = readings.len() - unlocked;
    let keeps_unlocked = locked < FEWEST_POINTS || unlocked > locked && !wants_steered;
    let fate = if keeps_unlocked { "used, because they are most of the log" } else { "left out" };
    notes.remark("unlocked", format!("{unlocked} lines in state s0 or s1, from {first} on, are {fate}"));

    let (mut was_unlocked, mut cause) = (readings[0].is_unlocked, None);
    readings.retain_mut(|reading| {
        let has_changed = std::mem::replace(&mut was_unlocked, reading.is_unlocked) != reading.is_unlocked;
        cause = cause.or(reading.cause).or(has_changed.then_some(BreakCause::Lock));
        let is_kept = keeps_unlocked || !reading.is_unlocked;
        if is_kept {
            reading.cause = cause.take();
        }
        is_kept
    });
}
