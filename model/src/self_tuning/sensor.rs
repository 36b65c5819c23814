//! Checks the temperatures, and makes the terms of the curve from them.

use super::motion::{Fade, Terms};
use crate::Sample;
use crate::modelled::possible;
use crate::tuning::{Build, CURVE, TERMS, Term, Tuning};

#[derive(Clone, Debug, Default)]
pub(super) struct Sensor {
    pub(super) readings: f64,
    pub(super) anchor: f64,
    pub(super) held: f64,
    /// The mean change from one reading to the next.
    pub(super) activity: f64,
    /// The last possible reading. It differs from `held` only if it was too sudden to be believed.
    pub(super) previous: f64,
}

impl Sensor {
    /// Says whether the reading was ignored. A sudden change is believed when the next reading bears it out.
    fn read(&mut self, k: &Tuning, reading: f64, horizons: f64) -> bool {
        let Some(reading) = possible(reading) else { return true };
        // The anchor follows the first readings, because a sensor's very first is often wrong.
        if self.readings <= k.recurrence {
            *self = Self { readings: self.readings + 1.0, anchor: reading, held: reading, activity: k.leeway, ..*self };
        }
        let change = (reading - self.held).abs();
        let is_borne_out = (reading - std::mem::replace(&mut self.previous, reading)).abs() < change;
        if change > (k.leeway + k.sudden * self.activity) * (1.0 + horizons) && !is_borne_out {
            return true;
        }
        self.activity += (change - self.activity) / k.short_memory;
        self.held = reading;
        false
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Thermometers {
    pub(super) sensors: [Sensor; 2],
    pub(super) terms: Terms,
    /// The least and the most that the smoothed local temperature has been from its anchor.
    pub(super) range: [f64; 2],
}

impl Thermometers {
    pub(super) fn anchors(&self) -> [Option<f64>; 2] {
        self.sensors.each_ref().map(|sensor| (sensor.readings > 0.0).then_some(sensor.anchor))
    }

    pub(super) fn temp_delta(&self) -> [f64; 2] {
        self.sensors.each_ref().map(|sensor| sensor.held - sensor.anchor)
    }

    /// Says whether a reading was ignored. The row comes `horizons` after the last.
    pub(super) fn read(&mut self, k: &Tuning, sample: &Sample, horizons: f64) -> bool {
        let readings = self.sensors.iter_mut().zip([sample.temp_local, sample.temp_ref]);
        readings.fold(false, |ignored, (sensor, reading)| {
            ignored | reading.is_some_and(|reading| sensor.read(k, reading, horizons))
        })
    }

    /// Widens the range to the local temperature. Gives the share of the slope's square by which that puts it in doubt.
    pub(super) fn explore(&mut self, k: &Tuning) -> f64 {
        let (now, [least, most]) = (self.terms[Term::smoothed()], self.range);
        self.range = [least.min(now), most.max(now)];
        let width = self.range[1] - self.range[0];
        k.slope_doubt * (width - (most - least)) / (1.0 + width).powi(2)
    }

    /// The change in the curve's terms over one row, in which the temperatures change evenly. After an
    /// infinite time, each smoothed one has caught up.
    pub(super) fn advance(&mut self, elapsed: f64, build: Build) -> Terms {
        let (temp_delta, before) = (self.temp_delta(), self.terms);
        self.terms = TERMS.map(|term| {
            if term.lag == 0.0 || elapsed.is_infinite() {
                return term.at(temp_delta[term.sensor]);
            }
            let (fade, [raw, smoothed]) =
                (Fade::over(elapsed, term.lag), [0.0, term.lag].map(|lag| before[term.linear(lag)]));
            term.at(smoothed + fade.at_end * (raw - smoothed) + fade.mean * (temp_delta[term.sensor] - raw))
        });
        std::array::from_fn(|term| if build.has(CURVE.start + term) { self.terms[term] - before[term] } else { 0.0 })
    }
}
