//! A counter reads a pulse that is 1 ns early as 0.999999999 s. This undoes that.

use tckf_model::Time;

use super::quantile;
use super::readings::Reading;
use crate::Notes;

/// Apart from a wrap, a reading changes by less than this share of one: twice the largest skew.
const STEADY: f64 = 0.02;

/// A counter wraps at the period of its pulses, which is mostly a second even if it is read less often.
pub(super) fn undo(readings: &mut [Reading], period: f64, notes: &Notes) {
    let Some(turn) = [1.0, period].map(Time::from_seconds).into_iter().find(|&turn| wraps_at(readings, turn)) else {
        return;
    };
    // The first reading may be early too.
    let mut before = readings[0].offset;
    let mut added = wrap(Time::ZERO, before, turn);
    let (mut count, mut first) = (0, None);
    for reading in readings {
        let step = wrap(std::mem::replace(&mut before, reading.offset), reading.offset, turn);
        if step != Time::ZERO {
            count += 1;
            first.get_or_insert_with(|| reading.place());
        }
        added += step;
        reading.offset += added;
    }
    let (first, turn) = (first.unwrap_or_default(), turn.seconds());
    notes.withdraw_warning("offsets");
    notes.remark("wraps", format!("the readings wrap at {turn} s, which is undone {count} times, from {first} on"));
}

/// What undoes the wrap between two readings, or zero if there is none.
fn wrap(before: Time, now: Time, turn: Time) -> Time {
    if (now - before).abs() < turn.half() {
        return Time::ZERO;
    }
    let share = |time: Time| time.abs().seconds() / turn.seconds();
    let is_wrap = (share(now - before) - 1.0).abs() < STEADY && share(before).max(share(now)) < 1.0 + STEADY;
    match (is_wrap, now > before) {
        (false, _) => Time::ZERO,
        (true, true) => -turn,
        (true, false) => turn,
    }
}

fn wraps_at(readings: &[Reading], turn: Time) -> bool {
    let steps = || {
        readings.windows(2).map(|pair| (pair[1].offset - pair[0].offset, wrap(pair[0].offset, pair[1].offset, turn)))
    };
    // Whole numbers in a smaller unit also differ by 1, but exactly.
    if !steps().any(|(change, wrap)| wrap != Time::ZERO && change + wrap != Time::ZERO) {
        return false;
    }
    let changes = steps().map(|(change, wrap)| (change + wrap).abs().seconds());
    quantile(changes.collect(), 0.9).is_some_and(|change| change < STEADY * turn.seconds())
}
