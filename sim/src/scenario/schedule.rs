//! When the exchanges take place.

use rand::Rng;

/// The rows between two changes of the polling interval.
const ROWS_PER_POLL: usize = 30;
/// The rows between two pauses.
const ROWS_PER_BURST: usize = 40;

/// Departures from one exchange a period. The default has none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Schedule {
    /// The interval doubles or halves every 30 rows, as NTP's does. It is at most the period, doubled this many times.
    pub doublings: u32,
    /// The periods of silence after each burst of 40 rows.
    pub pause: f64,
}

/// Where a run stands in its schedule.
#[derive(Default)]
pub(super) struct Timetable {
    doublings: u32,
    periods: f64,
}

impl Timetable {
    /// Goes on to `row`, and gives the periods from the first row to it.
    pub fn advance(&mut self, schedule: Schedule, random: &mut impl Rng, row: usize) -> f64 {
        if row.is_multiple_of(ROWS_PER_POLL) {
            let change = if random.random() { 1 } else { -1 };
            self.doublings = self.doublings.saturating_add_signed(change).min(schedule.doublings);
        }
        let pause = if row.is_multiple_of(ROWS_PER_BURST) { schedule.pause } else { 0.0 };
        self.periods += f64::from(self.doublings).exp2() + pause;
        self.periods
    }
}
