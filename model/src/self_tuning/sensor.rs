//! Checks the temperatures, and makes the terms of the curve from them.

use super::kalman::Terms;
use crate::golden::possible;
use crate::{Learned, Sample};

/// Each row moves a smoothed temperature by this share of the way.
const SMOOTHING: f64 = 1.0 / 16.0;
/// The anchor follows this many first readings, because a sensor's very first is often wrong.
const SETTLING: u32 = 4;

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
        Self { readings: 0, anchor: 0.0, held: 0.0, activity: 0.25, doubted: None }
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
        if change > (0.25 + 6.0 * self.activity) * (1.0 + reach) && !borne_out {
            self.doubted = Some(reading);
            return true;
        }
        self.activity += (change - self.activity) / 16.0;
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
        for ((sensor, anchor), warmth) in self.sensors.iter_mut().zip(learned.anchors).zip(learned.warmth) {
            if let Some(anchor) = anchor {
                // The first reading may be anything, so the change to it counts as borne out.
                let held = anchor + warmth;
                *sensor = Sensor { readings: SETTLING, anchor, held, activity: 32.0, doubted: None };
            }
        }
        self.advance(true);
    }

    pub(super) fn anchors(&self) -> [Option<f64>; 2] {
        self.sensors.each_ref().map(|sensor| (sensor.readings > 0).then_some(sensor.anchor))
    }

    pub(super) fn warmth(&self) -> [f64; 2] {
        self.sensors.each_ref().map(|sensor| sensor.held - sensor.anchor)
    }

    /// Says whether a reading was ignored. `reach` is the time since the last row, in horizons.
    pub(super) fn read(&mut self, sample: &Sample, reach: f64) -> bool {
        let readings = self.sensors.iter_mut().zip([sample.temp_local, sample.temp_ref]);
        readings.fold(false, |ignored, (sensor, reading)| {
            ignored | reading.is_some_and(|reading| sensor.read(reading, reach))
        })
    }

    /// The change in the curve's terms over one row. With `at_once`, the smoothing is skipped.
    pub(super) fn advance(&mut self, at_once: bool) -> Terms {
        let ([local, reference], before) = (self.warmth(), self.terms);
        let smooth = |term: usize, to: f64| before[term] + (to - before[term]) * if at_once { 1.0 } else { SMOOTHING };
        let once = smooth(1, local);
        let (square, cube) = (local.powi(2) / 32.0, local.powi(3) / 1024.0);
        self.terms = [local, once, smooth(2, once), square, cube, reference, smooth(6, reference)].into();
        self.terms - before
    }
}
