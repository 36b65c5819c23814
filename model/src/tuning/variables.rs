//! The one table of the self-tuning filter's variables.
//!
//! The golden model and the chip's program give their fields the same names, and each applies this table to its own.
//! So a state can be carried from one to the other. That is how a state file gets into a chip and out of it, and how
//! a test steps both from the same state. The flash record holds the rows that are kept.

use std::fmt;

use crate::Time;

/// One number, time or flag of the table.
#[derive(Clone, Copy, Debug)]
pub struct Variable {
    /// Its field, with `i` and `j` for its indices.
    pub path: &'static str,
    /// Those indices.
    pub indices: [Option<usize>; 2],
    /// It outlasts a power cycle.
    pub is_kept: bool,
}

impl fmt::Display for Variable {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [i, j] = self.indices.map(|index| format!("[{}]", index.unwrap_or_default()));
        f.write_str(&self.path.replace(char::is_whitespace, "").replace("[i]", &i).replace("[j]", &j))
    }
}

/// Where the golden model holds a variable.
#[allow(missing_docs, reason = "each is named for its type")]
pub enum Place<'a> {
    Number(&'a mut f64),
    Time(&'a mut Time),
    Flag(&'a mut bool),
}

macro_rules! places {
    ($($variant:ident $type:ty),+) => {$(
        impl<'a> From<&'a mut $type> for Place<'a> {
            fn from(place: &'a mut $type) -> Self {
                Self::$variant(place)
            }
        }
    )+};
}
places!(Number f64, Time Time, Flag bool);

/// Calls `$visit` with each [`Variable`] that a [`Build`](super::Build) has, and with that field of `$filter`.
#[macro_export]
#[doc(hidden)]
macro_rules! for_each_variable {
    ($filter:ident, $build:ident, $visit:ident) => {{
        use $crate::tuning::*;
        let has = |states: ::std::ops::Range<usize>| states.filter(move |&state| $build.has(state));
        let full = |count: usize| (0..count).filter(move |_| $build == Build::Full);
        let small = |count: usize| (0..count).filter(move |_| $build == Build::Small);
        let (kept, lost) = (true, false);
        $crate::for_each_variable! { @rows $filter, $visit,
            lost => (has_started), (is_lost), (has_given_up), (time), (count), (coasted), (strays), (resolution);
            lost => (previous.time), (previous.measured), (previous.slope);

            kept => (kalman.unit), (kalman.per_horizon), (kalman.sensor_doubt);
            lost => (kalman.has_sensor), (kalman.full.shown), (kalman.plain.shown);
            !is_offset(i), i in has(1..CURVE.end) => (kalman.full.states[i]);
            !is_offset(i) && !is_offset(j), i in has(0..CURVE.end), j in has(0..i + 1) => (kalman.full.covariance[i][j]);
            lost, i in has(1..CURVE.start) => (kalman.plain.states[i]);
            lost, i in has(0..CURVE.start), j in has(0..i + 1) => (kalman.plain.covariance[i][j]);

            kept, i in 0..2 => (thermometers.sensors[i].readings), (thermometers.sensors[i].anchor),
                (thermometers.sensors[i].held), (thermometers.sensors[i].previous);
            lost, i in 0..2 => (thermometers.sensors[i].activity);
            kept, i in has(CURVE).map(|state| state - CURVE.start) => (thermometers.terms[i]);
            kept, i in 0..2 => (holdover.means[i]);
            kept, i in full(2) => (thermometers.range[i]);
            lost => (holdover.warming), (holdover.drift);
            lost => (stairs.size), (stairs.since), (stairs.life), (stairs.last_step), (stairs.count),
                (stairs.last_innovation);

            kept => (learners.noise.sd);
            lost => (learners.noise.evidence.count), (learners.noise.evidence.lean);
            lost => (learners.noise.last_score), (learners.noise.last_information);
            lost => (learners.quiet), (learners.outage), (learners.unbounded);
            lost => (learners.run.length), (learners.run.first), (learners.run.last), (learners.run.time);
            lost, i in 0..ALARMS => (learners.alarms.sums[i]), (learners.alarms.variances[i]);
            lost => (learners.floor.delay), (learners.floor.weight), (learners.floor.last), (learners.floor.gap),
                (learners.floor.agreement), (learners.floor.shortfall), (learners.floor.absence), (learners.floor.moved);
            lost, _once in full(1) => (learners.floor.challenger.delay), (learners.floor.challenger.support);

            kept, _once in small(1) => (learners.walk.variance), (learners.walk.count);
            lost, i in small(2) => (learners.walk.corrections[i]);

            kept, i in full(SOURCES.len()) => (learners.spectrum.levels[i]);
            kept, i in full(BANDS) => (learners.spectrum.bands[i].span), (learners.spectrum.bands[i].evidence.count);
            lost, i in full(BANDS) => (learners.spectrum.bands[i].evidence.lean), (learners.spectrum.bands[i].excess),
                (learners.spectrum.bands[i].parts), (learners.spectrum.bands[i].block.score),
                (learners.spectrum.bands[i].block.information), (learners.spectrum.bands[i].block.span);
            lost, i in full(SOURCES.len()) => (learners.spectrum.falls[i]), (learners.spectrum.measured[i]),
                (learners.spectrum.expected[i]);
            lost, _once in full(1) => (learners.spectrum.next), (learners.spectrum.lost_weight),
                (learners.spectrum.known_errors);
            lost, i in full(ERROR_ROWS.len()) => (learners.spectrum.past_levels[i]);

            lost, _once in full(1) => (learners.window.round), (learners.window.packets),
                (learners.window.corrected), (learners.window.lead), (learners.window.gain), (learners.window.span), (learners.window.lean);
            lost, i in full(2) => (learners.window.earliest[i]), (learners.window.counts[i]);
            lost, i in full(ROUNDS) => (learners.window.played[i]);
            lost, i in full(2), j in 0..ROUNDS => (learners.window.winners[i][j]), (learners.window.gaps[i][j]);

            lost, _once in full(1) => (learners.line.offset), (learners.line.skew), (learners.line.information),
                (learners.line.age), (learners.line.scatter), (learners.line.distance), (learners.line.count);
        }
    }};
    (@rows $filter:ident, $visit:ident, $($kept:expr $(, $index:ident in $range:expr)* => $($path:tt),+;)+) => {
        $($crate::for_each_variable!(@loops $filter, $visit, $kept, [], [$($index in $range),*], $($path)+);)+
    };
    (@loops $filter:ident, $visit:ident, $kept:expr, [$($known:ident)*],
        [$index:ident in $range:expr $(, $next:ident in $ranges:expr)*], $($path:tt)+) => {
        for $index in $range {
            $crate::for_each_variable!(@loops $filter, $visit, $kept, [$($known)* $index], [$($next in $ranges),*], $($path)+);
        }
    };
    (@loops $filter:ident, $visit:ident, $kept:expr, [$($known:ident)*], [], $(($($path:tt)+))+) => {{
        let known: &[usize] = &[$($known),*];
        let (indices, is_kept) = ([known.first().copied(), known.get(1).copied()], $kept);
        $($visit(
            $crate::tuning::Variable { path: stringify!($($path)+), indices, is_kept },
            (&mut $filter.$($path)+).into(),
        );)+
    }};
}
