//! Warns of numbers that are probably in another unit, or of another kind, than they were read as.

use std::ops::RangeInclusive;

use tckf_model::median;
use tckf_model::{Sample, Time};

use crate::Notes;
use crate::row::{Layout, Quantity};

/// The offsets are judged by this many first ones, and meanwhile by fewer.
const POINTS: usize = 128;
const FEWEST_POINTS: usize = 5;
/// A little more than the largest skew that the filter takes.
const LARGEST_SKEW: f64 = 0.011;
/// That of any crystal, which picks the likely unit.
const USUAL_SKEW: f64 = 2e-4;
/// Several times the largest noise that the filter takes, in seconds.
const LARGEST_NOISE: f64 = 0.5;
/// Rows this far apart, in seconds, have their times in a smaller unit.
const LONGEST_INTERVAL: f64 = 9e5;
/// A phase this large, in seconds, is more likely a frequency.
const LARGEST_PHASE: f64 = 1e3;
const CELSIUS: RangeInclusive<f64> = -55.0..=150.0;
/// Readings above that range, their likely unit, and its symbol.
const TEMPERATURE_UNITS: [(RangeInclusive<f64>, &str, &str); 3] =
    [(218.0..=424.0, "kelvin", "K"), (150.0..=218.0, "Fahrenheit", "F"), (1e4..=1.5e5, "millidegrees", "mC")];

pub(crate) struct Plausibility {
    layout: Layout,
    notes: Notes,
    /// The first times and offsets.
    points: Vec<(Time, Time)>,
    coarseness: Coarseness,
    /// For each temperature, by how many the impossible readings outnumber the others.
    impossible: [i64; 2],
}

/// A counter with coarse steps mostly repeats itself, so that its usual change shows nothing.
#[derive(Default)]
struct Coarseness {
    last: Option<Time>,
    repeats: usize,
    changes: usize,
    has_fine_change: bool,
}

impl Coarseness {
    /// The size of the change to this offset, if it shows that every step of the counter is too large for seconds.
    fn add(&mut self, offset: Time) -> Option<f64> {
        let change = (offset - self.last.replace(offset)?).abs().seconds();
        *(if change == 0.0 { &mut self.repeats } else { &mut self.changes }) += 1;
        self.has_fine_change |= change > 0.0 && change < LARGEST_NOISE;
        (change > 0.0 && !self.has_fine_change && (FEWEST_POINTS..self.repeats).contains(&self.changes))
            .then_some(change)
    }
}

impl Plausibility {
    pub(crate) fn new(layout: Layout, notes: &Notes) -> Self {
        Self { layout, notes: notes.clone(), points: Vec::new(), coarseness: Coarseness::default(), impossible: [0; 2] }
    }

    pub(crate) fn add(&mut self, sample: &Sample, offset: Option<Time>) {
        if let Some(offset) = offset.filter(|_| self.points.len() < POINTS) {
            self.points.push((sample.measurement.time(), offset));
            match self.doubt() {
                Some(doubt) => self.notes.warn("offsets", doubt),
                None => self.notes.withdraw_warning("offsets"),
            }
        }
        let has_own_unit = matches!(self.layout.quantity, Quantity::Phases | Quantity::Offsets);
        if let Some(step) = offset.filter(|_| has_own_unit).and_then(|offset| self.coarseness.add(offset)) {
            self.notes.warn("steps", format!("the offsets move in steps of {step} s. {}", self.unit_advice("ns")));
        }
        for (index, (column, reading)) in
            [("temp_local", sample.temp_local), ("temp_ref", sample.temp_ref)].into_iter().enumerate()
        {
            let Some(reading) = reading else { continue };
            let before = self.impossible[index];
            self.impossible[index] += if CELSIUS.contains(&reading) { -1 } else { 1 };
            match (before, self.impossible[index]) {
                (0, 1) => self.notes.warn(column, temperature_doubt(column, reading)),
                (1, 0) => self.notes.withdraw_warning(column),
                _ => {}
            }
        }
    }

    fn doubt(&self) -> Option<String> {
        if matches!(self.layout.quantity, Quantity::Frequencies | Quantity::Other) {
            return None;
        }
        // Steps of two rows, because a list of both edges of each pulse has two kinds of single step.
        let steps = self.points.windows(3).map(|it| ((it[2].0 - it[0].0).seconds(), (it[2].1 - it[0].1).seconds()));
        let steps: Vec<(f64, f64)> = steps.filter(|step| step.0 > 0.0).collect();
        if steps.len() + 2 < FEWEST_POINTS {
            return None;
        }
        let middle =
            |of: &dyn Fn(f64, f64) -> f64| median(steps.iter().map(|&(time, change)| of(time, change)).collect());
        let (span, skew) = (middle(&|time, _| time), middle(&|time, change| change / time));
        let noise = middle(&|time, change| (change - skew * time).abs());
        // The median of n steps is good to about twice their median miss over √n, and four times that is sure.
        let is_too_fast = skew.abs() - 8.0 * noise / span / (steps.len() as f64).sqrt() > LARGEST_SKEW;
        let first = self.points[0].1.seconds();
        Some(match self.layout.quantity {
            Quantity::Stamps if span / 2.0 > LONGEST_INTERVAL => format!(
                "the rows are {:.1e} s apart, so the stamps are probably not in seconds. Give their unit, as in t1_ns \
                 and t2_ns, or give --tick-hz",
                span / 2.0
            ),
            Quantity::Stamps if is_too_fast => format!(
                "the skew is {skew:.3}, far beyond 1%, so the two clocks probably count in different units. Give each \
                 column's, as in t2_us, or give --tick-hz"
            ),
            Quantity::Stamps => return None,
            Quantity::Offsets if span / 2.0 > LONGEST_INTERVAL => format!(
                "the rows are {:.1e} s apart, so the times are probably not in seconds. Give their unit, as in time_ns",
                span / 2.0
            ),
            _ if !is_too_fast
                && first.abs() < 1.0 + LARGEST_SKEW
                && noise != 1.0
                && (noise - 1.0).abs() < LARGEST_SKEW =>
            {
                "the offsets jump by a whole second and back, as a counter's do when it wraps. Subtract 1 s from those \
                 that are near 1 s"
                    .into()
            }
            _ if is_too_fast || noise > LARGEST_NOISE => self.offset_doubt(skew, is_too_fast, noise),
            Quantity::Phases if first.abs() >= LARGEST_PHASE => format!(
                "the phases are about {first:.0} s. If they are frequencies in hertz, give the nominal one, as in \
                 --nominal 10MHz. {}",
                self.unit_advice("ns")
            ),
            _ => return None,
        })
    }

    /// The numbers cannot show their unit, so the likely one is only an example. Nor can time tags show theirs.
    fn unit_advice(&self, unit: &str) -> String {
        let remedy = match self.layout {
            Layout { has_tags: true, .. } => format!(
                "--column time=1:mjd,offset=2:{unit} if the first column counts days, or --column \
                 time=1:s,offset=2:{unit} if it counts seconds"
            ),
            Layout { quantity: Quantity::Phases, place, .. } => format!("--column {place}:{unit}"),
            _ => format!("--column offset=NAME:{unit}, or call the column offset_{unit}"),
        };
        format!("If they are not in seconds, give their unit, which may be ms, us, ns or ps. For {unit}, give {remedy}")
    }

    fn offset_doubt(&self, skew: f64, is_too_fast: bool, noise: f64) -> String {
        let units = [("ms", 1e-3), ("us", 1e-6), ("ns", 1e-9), ("ps", 1e-12)];
        let fitting = units.into_iter().find(|(_, size)| is_too_fast && (skew * size).abs() <= USUAL_SKEW);
        let unit = fitting.map_or("ns", |(unit, _)| unit);
        let symptom = match is_too_fast {
            true => format!("the offsets change by {skew:.3} s each second, which is a skew far beyond 1%"),
            false => format!("the offsets jump by {noise:.3} s from row to row"),
        };
        let as_times =
            if self.layout.quantity == Quantity::Phases { "give --format pulses" } else { "call the columns t1,t2" };
        let times = format!("If they are the local clock's times, {as_times}");
        let other_unit = self.unit_advice(unit);
        match is_too_fast && skew > 0.0 {
            true if (skew - 1.0).abs() < 2.0 * LARGEST_SKEW => format!("{symptom}. {times}"),
            true if self.layout.quantity == Quantity::Phases => format!("{symptom}. {other_unit}. {times}"),
            _ => format!("{symptom}. {other_unit}"),
        }
    }
}

fn temperature_doubt(column: &str, reading: f64) -> String {
    let symptom = format!("most readings of {column}, such as {reading}, are outside −55 to 150 °C");
    match TEMPERATURE_UNITS.iter().find(|unit| unit.0.contains(&reading)) {
        Some((_, name, symbol)) => format!(
            "{symptom}. If they are in {name}, call the column \"{column} [{symbol}]\", or give --column {column}=NAME:{symbol}"
        ),
        None => format!("{symptom}. Convert them to °C, and leave a cell empty where the sensor gave nothing"),
    }
}
