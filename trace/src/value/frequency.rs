//! Frequencies, as fractions or in hertz.

use super::counter::TickRate;
use super::naming::Unit;
use super::number::{Scale, finite};
use crate::notes::Notes;

/// No oscillator is further than this from its nominal frequency, as a fraction.
const FURTHEST: f64 = 0.1;
/// Twice the largest skew that the filter takes.
const DOUBTFUL: f64 = 0.02;
/// A bare number from here on can only be in hertz. The test data of NIST SP 1065 come close, in units of their own.
const SURELY_HERTZ: f64 = 1000.0;
/// This many first readings that are all too far mean that the nominal frequency is wrong, and not that they are stale.
const STALE_READINGS: u32 = 16;
const FAR: &str = "more than 10% from the --nominal frequency";

pub(crate) struct Frequencies {
    nominal: Option<TickRate>,
    notes: Notes,
    has_warned: bool,
    /// How many readings have been far from the nominal frequency, until one is near it.
    far_at_first: Option<u32>,
    /// The last two bare values.
    last: [f64; 2],
}

/// Every digit is kept until the nominal frequency has been taken off. A counter with no signal gives `None`.
fn fraction(text: &str, power: i32, nominal: TickRate) -> Result<Option<f64>, String> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let exponent = exponent.parse::<i32>().or(Err("not a number"))?.saturating_add(power);
    // As in `TickRate`, a millionth of the number in units of 1e-18 is the number in units of 1e-12.
    let picohertz = Scale::MICRO.parse(&format!("{digits}e{exponent}")).map_or(i128::MAX, |it| it.attoseconds());
    let fraction = picohertz.saturating_sub(nominal.picohertz()) as f64 / nominal.picohertz() as f64;
    Ok((picohertz != 0).then_some(fraction))
}

impl Frequencies {
    pub(crate) fn new(nominal: Option<TickRate>, notes: &Notes) -> Self {
        Self { nominal, notes: notes.clone(), has_warned: false, far_at_first: Some(0), last: [0.0; 2] }
    }

    /// The fractional frequency, or `None` for no reading. The error follows the words "which is".
    pub(crate) fn read(&mut self, text: &str, unit: Option<Unit>) -> Result<Option<f64>, String> {
        let value = finite(text).ok_or("not a number")?;
        let needs_nominal = || Err("in hertz: give the nominal frequency, as in --nominal 10MHz".into());
        match (unit, self.nominal) {
            (Some(Unit::Linear { per, .. }), _) => Ok(Some(value / per)),
            (_, Some(nominal)) => {
                self.notes.applied("--nominal");
                let power = if let Some(Unit::Hertz(power)) = unit { power } else { 0 };
                fraction(text, power, nominal)?.map_or(Ok(None), |fraction| self.unless_far(fraction, nominal))
            }
            (Some(Unit::Hertz(_)), None) => needs_nominal(),
            _ if value.abs() >= SURELY_HERTZ => {
                Err("too large for a fractional frequency. For hertz, give the nominal \
                frequency, as in --nominal 10MHz. For ppb, give --column frequency=NAME:ppb, where NAME is 1 for one column"
                    .into())
            }
            _ => {
                self.judge(value);
                Ok(Some(value))
            }
        }
    }

    /// A reading of another signal is a missing one.
    fn unless_far(&mut self, fraction: f64, nominal: TickRate) -> Result<Option<f64>, String> {
        let is_near = fraction.abs() <= FURTHEST;
        self.far_at_first = self.far_at_first.filter(|_| !is_near).map(|count| count + 1);
        if self.far_at_first == Some(STALE_READINGS) {
            return Err(format!("{FAR} of {} Hz, as are all before it", nominal.hertz()));
        }
        if !is_near {
            self.notes.skip(FAR, None);
        }
        Ok(is_near.then_some(fraction))
    }

    /// Warns of a bare value that is probably no fractional frequency.
    fn judge(&mut self, value: f64) {
        let [earlier, last] = self.last;
        self.last = [last, value];
        if value.abs() > DOUBTFUL && !std::mem::replace(&mut self.has_warned, true) {
            let remedy = "If it is in ppm or ppb, say so with --column frequency=NAME:ppm, where NAME is 1 for \
                one column. If it is in hertz, give --nominal";
            self.notes.warn("frequency", format!("{value} is far too large for a fractional frequency. {remedy}"));
        }
        if value == 0.0 && earlier != last && (earlier - last).abs() < 0.1 * last.abs() {
            let text =
                "a frequency of exactly 0, far from those before it, is taken as a reading. If it is a gap, write nan";
            self.notes.warn("zero", text);
        }
    }
}
