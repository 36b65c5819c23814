//! Numbers the pulses of a reference, through gaps, spurious edges and the pulses' own second edges.

use tckf_model::{Measurement, Time};

use crate::BreakCause;
use crate::stages::order::{BACKWARD_STEPS, NEWEST_FIRST};

/// The widest window around the expected time, in periods.
const WIDEST: f64 = 0.25;
/// The narrowest.
const NARROWEST: f64 = 0.005;
/// The window, in mean misses.
const MISSES: f64 = 8.0;
/// What each period of a gap adds to the window. A ceramic resonator wanders by about this much.
const WANDER: f64 = 3e-4;
/// The rate and the mean miss are averaged over this many pulses.
const MEMORY: f64 = 32.0;
/// This many pulses in a row that agree only with each other mean that the phase has stepped.
const STEP_PULSES: u32 = 3;
/// So many spurious pulses, and more than one for two sound ones, mean that the period is wrong.
const MAX_SPURIOUS: u64 = 100;
/// How far two edges and the gap after them may be from one period, in periods.
const PERIOD_SLACK: f64 = 0.02;
/// How many lines are worth a [`Pulses::preview`].
pub(crate) const PREVIEWED: usize = 64;
const OTHER_EDGE: Pulse = Pulse::Idle("with a pulse's other edge");

/// What a stamp turned out to be.
pub(crate) enum Pulse {
    Sound {
        measurement: Measurement,
        /// A topic and a remark for the notes.
        remark: Option<(&'static str, String)>,
        break_before: Option<BreakCause>,
    },
    /// It is of no use, as expected.
    Idle(&'static str),
    /// It is worth a look.
    Odd(&'static str),
}

pub(crate) struct Pulses {
    period: Time,
    /// The reference's time and the local time of the last sound pulse.
    last: Option<(Time, Time)>,
    /// The local length of a period, in periods.
    rate: f64,
    mean_miss: f64,
    /// The last pulse if it was refused, and how many in a row were a period apart.
    stray: Option<(Time, u32)>,
    sound: u64,
    spurious: u64,
    /// The last stamp of any kind, and how many times the stamps have gone back.
    latest: Option<Time>,
    backward_steps: usize,
    /// Where both edges are stamped, the periods from the one that is followed to the other.
    width: Option<f64>,
    is_width_told: bool,
    /// The number of the last sound pulse that had a stray one after it, and the periods between the two.
    echo: Option<(u64, f64)>,
    starts_on_other_edge: bool,
}

impl Pulses {
    pub(crate) fn new(period: Time) -> Self {
        Self {
            period,
            last: None,
            rate: 1.0,
            mean_miss: WIDEST / MISSES,
            stray: None,
            sound: 0,
            spurious: 0,
            latest: None,
            backward_steps: 0,
            width: None,
            is_width_told: false,
            echo: None,
            starts_on_other_edge: false,
        }
    }

    /// Looks for two edges a period among the first stamps. A pulse is shorter than the pause after it, and of a
    /// square wave's edges the one nearer to a whole period is followed. With no preview, the first one is.
    pub(crate) fn preview(&mut self, stamps: &[Time]) {
        let periods = |time: Time| time.seconds() / self.period.seconds();
        let gaps = stamps.windows(2).map(|pair| periods(pair[1] - pair[0])).filter(|&gap| gap != 0.0);
        let [first, second, third, fourth, ..] = gaps.collect::<Vec<_>>()[..] else { return };
        let repeats = (first - third).abs().max((second - fourth).abs()) < NARROWEST;
        if !repeats || first.min(second) < 0.0 || (first + second - 1.0).abs() > PERIOD_SLACK {
            return;
        }
        let is_square = (first - second).abs() < PERIOD_SLACK;
        let start = periods(stamps[0]);
        self.starts_on_other_edge = if is_square { (start - start.round()).abs() > 0.25 } else { first > second };
        self.width = Some(if self.starts_on_other_edge { second } else { first } / (first + second));
    }

    /// Takes the local time of an edge.
    pub(crate) fn add(&mut self, local: Time) -> Result<Pulse, String> {
        match self.latest.replace(local) {
            Some(latest) if latest == local => return Ok(Pulse::Idle("with no new pulse")),
            Some(latest) => self.backward_steps += usize::from(local < latest),
            None if self.starts_on_other_edge => return Ok(OTHER_EDGE),
            None => {}
        }
        if self.sound == 1 && self.backward_steps >= BACKWARD_STEPS {
            return Err(NEWEST_FIRST.into());
        }
        let period = self.period.attoseconds();
        let time = match self.last {
            None => Time::from_attoseconds((local + self.period.half()).attoseconds().div_euclid(period) * period),
            Some((_, before)) if self.is_other_edge(local, before) => return Ok(OTHER_EDGE),
            Some((time, before)) => match self.count(local, before) {
                Some(count) => time + Time::from_attoseconds(period.saturating_mul(count as i128)),
                None if self.spurious > MAX_SPURIOUS.max(self.sound / 2) => {
                    return Err(format!("the pulses are not {} s apart: give their --period", self.period.seconds()));
                }
                None => return Ok(Pulse::Odd("with a spurious pulse")),
            },
        };
        let break_before = self.last.filter(|&(_, before)| local < before).map(|_| BreakCause::Restart);
        (self.last, self.stray, self.sound) = (Some((time, local)), None, self.sound + 1);
        Ok(Pulse::Sound {
            measurement: Measurement::Offset { time, offset: local - time },
            remark: self.remark(),
            break_before,
        })
    }

    /// Says once which edge is followed.
    fn remark(&mut self) -> Option<(&'static str, String)> {
        let width = self.width.filter(|_| !std::mem::replace(&mut self.is_width_told, true))?;
        let (followed, other) =
            if width < 0.5 + PERIOD_SLACK { ("leading", "trailing") } else { ("trailing", "leading") };
        let later = Time::from_seconds(width * self.period.seconds()).rounded(6).seconds();
        let doubt = if (width - 0.5).abs() < PERIOD_SLACK {
            ". If each is a pulse of its own, give their --period"
        } else {
            ""
        };
        Some((
            "edges",
            format!(
                "each period has two. The {followed} edge is followed, and the {other} one, {later} s later, is skipped{doubt}"
            ),
        ))
    }

    fn periods(&self, earlier: Time, later: Time) -> f64 {
        (later - earlier).seconds() / self.period.seconds() / self.rate
    }

    /// Whether an edge is one width after the last pulse, after a stray one, or after one that was missed.
    fn is_other_edge(&self, local: Time, before: Time) -> bool {
        let Some(width) = self.width else { return false };
        let follows = |earlier: Time| (self.periods(earlier, local) - width).abs() < NARROWEST.min((1.0 - width) / 2.0);
        let rest = self.periods(before, local) - width;
        let is_distinct = width.min(1.0 - width) > 2.0 * NARROWEST + WANDER * rest;
        follows(before)
            || self.stray.is_some_and(|(stray, _)| follows(stray))
            || is_distinct && (rest - rest.round()).abs() < NARROWEST
    }

    /// How many periods a pulse is after the last sound one.
    fn count(&mut self, local: Time, before: Time) -> Option<f64> {
        let periods = self.periods(before, local);
        let (count, miss) = (periods.round(), periods - periods.round());
        let window = (MISSES * self.mean_miss).clamp(NARROWEST, WIDEST);
        if count >= 1.0 && miss.abs() <= window + WANDER * count {
            let weight = 1.0 / (self.sound as f64 + 1.0).min(MEMORY);
            self.rate *= 1.0 + weight * miss / count;
            self.mean_miss += (miss.abs() / count - self.mean_miss) / MEMORY;
            return Some(count);
        }
        let in_step = self.stray.filter(|&(stray, _)| (self.periods(stray, local) - 1.0).abs() <= window);
        let run = in_step.map_or(1, |(_, run)| run + 1);
        if run >= STEP_PULSES {
            // A local clock that was set back does not turn the reference's time back.
            return Some(count.max(run.into()));
        }
        if self.width.is_none() && (0.0..1.0).contains(&periods) {
            // The one stray edge after each of two pulses in a row, at the same distance, is their other edge.
            let echoes = |&(pulse, width): &(u64, f64)| pulse + 1 == self.sound && (periods - width).abs() < NARROWEST;
            self.width = self.echo.filter(echoes).map(|_| periods);
            self.echo = Some((self.sound, periods));
        }
        (self.stray, self.spurious) = (Some((local, run)), self.spurious + 1);
        None
    }
}
