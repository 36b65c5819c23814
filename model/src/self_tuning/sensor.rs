//! Checks the temperatures, and makes the terms of the curve from them.

use super::motion::{Fade, Terms};
use crate::modelled::possible;
use crate::tuning::curve::TERMS;
use crate::tuning::sensor::*;
use crate::tuning::{Build, state};
use crate::{Learned, Sample};

#[derive(Clone, Debug)]
struct Sensor {
    readings: u32,
    anchor: f64,
    held: f64,
    /// The mean change from one reading to the next.
    activity: f64,
    /// The last reading, if it was too sudden to be believed.
    doubted: Option<f64>,
}

impl Default for Sensor {
    fn default() -> Self {
        Self { readings: 0, anchor: 0.0, held: 0.0, activity: LEEWAY, doubted: None }
    }
}

impl Sensor {
    /// Says whether the reading was ignored. A sudden change is believed when the next reading
    /// bears it out.
    fn read(&mut self, reading: f64, reach: f64) -> bool {
        let Some(reading) = possible(reading) else { return true };
        if self.readings < SETTLING {
            (self.readings, self.anchor, self.held) = (self.readings + 1, reading, reading);
        }
        let change = (reading - self.held).abs();
        let borne_out = self.doubted.take().is_some_and(|doubted| (reading - doubted).abs() < change);
        if change > (LEEWAY + SUDDEN * self.activity) * (1.0 + reach) && !borne_out {
            self.doubted = Some(reading);
            return true;
        }
        self.activity += (change - self.activity) / MEMORY;
        self.held = reading;
        false
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Thermometers {
    sensors: [Sensor; 2],
    terms: Terms,
}

impl Thermometers {
    pub(super) fn resume(&mut self, learned: &Learned) {
        for ((sensor, anchor), temp_delta) in self.sensors.iter_mut().zip(learned.anchors).zip(learned.warmth) {
            if let Some(anchor) = anchor {
                let held = anchor + temp_delta;
                *sensor = Sensor { readings: SETTLING, anchor, held, activity: RESUMED_ACTIVITY, doubted: None };
            }
        }
        self.advance(f64::INFINITY, Build::Full);
    }

    pub(super) fn anchors(&self) -> [Option<f64>; 2] {
        self.sensors.each_ref().map(|sensor| (sensor.readings > 0).then_some(sensor.anchor))
    }

    pub(super) fn temp_delta(&self) -> [f64; 2] {
        self.sensors.each_ref().map(|sensor| sensor.held - sensor.anchor)
    }

    /// Says whether a reading was ignored. `reach` is the time since the last row, in horizons.
    pub(super) fn read(&mut self, sample: &Sample, reach: f64) -> bool {
        let readings = self.sensors.iter_mut().zip([sample.temp_local, sample.temp_ref]);
        readings.fold(false, |ignored, (sensor, reading)| {
            ignored | reading.is_some_and(|reading| sensor.read(reading, reach))
        })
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
        std::array::from_fn(
            |term| if build.has(state::CURVE.start + term) { self.terms[term] - before[term] } else { 0.0 },
        )
    }
}
