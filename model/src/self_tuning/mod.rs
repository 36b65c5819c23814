//! The golden model of the self-tuning filter. `docs/design/self-tuning.md` explains the method, and
//! [`crate::tuning`] has the constants.
//!
//! This file follows the time, `measure` decides what happens to a measurement, and each of the others learns one thing.

mod alarms;
mod floor;
mod holdover;
mod kalman;
mod line;
mod measure;
mod memory;
mod motion;
mod noise;
mod sensor;
mod spectrum;
mod steps;
mod track;
mod variance;
mod walk;
mod window;

use crate::modelled::PathDelay;
use crate::tuning::{Build, Term, Tuning, UNKNOWN_SD};
use crate::{Estimate, Measurement, Path, Sample, Status, Time};
use alarms::Alarms;
use floor::Floor;
use holdover::Holdover;
use kalman::Kalman;
use line::{Line, Rival};
use motion::Motion;
use noise::Noise;
use sensor::Thermometers;
use spectrum::Spectrum;
use steps::{Run, Stairs};
use walk::Walk;
use window::Window;

/// An offset that is this unsure, in square units, does not fit the chip's registers.
const LOST_VARIANCE: f64 = (1_u64 << 31) as f64;

/// A Kalman filter that learns its noises, the temperature curve and the network's queues as it runs.
#[derive(Clone, Debug)]
pub struct SelfTuning {
    tuning: Tuning,
    build: Build,
    path: Path,
    kalman: Kalman,
    learners: Learners,
    /// These outlast a start.
    stairs: Stairs,
    thermometers: Thermometers,
    holdover: Holdover,
    path_delay: PathDelay,
    /// There has been a measurement, and the estimate holds at this time.
    has_started: bool,
    time: Time,
    /// The offset has become too unsure to go on from.
    is_lost: bool,
    /// A start has been given up, and none has passed its probation since.
    has_given_up: bool,
    previous: Previous,
    /// A noise that the source's stamps are known to hide, or zero. Only a board's own sources give one.
    resolution: f64,
    /// The measurements since the start.
    count: f64,
    /// The seconds since the last that was not rejected.
    coasted: f64,
    /// Rows in a row whose time ran backwards. A replayed one counts for little.
    strays: f64,
}

/// The last measurement, and its slope from the one before.
#[derive(Clone, Copy, Debug, Default)]
struct Previous {
    time: Time,
    measured: Time,
    slope: f64,
}

/// All that a start forgets.
#[derive(Clone, Debug, Default)]
struct Learners {
    noise: Noise,
    spectrum: Spectrum,
    walk: Walk,
    window: Window,
    floor: Floor,
    alarms: Alarms,
    run: Run,
    line: Line,
    /// Measurements in a row that lay on a line, to well within the filter's own doubt.
    quiet: f64,
    /// The measurements for which the delay is no bound on the error, because one was less than the stamps' own noise.
    unbounded: f64,
    /// The length of the outage that the next measurement ends, or zero.
    outage: f64,
}

/// An innovation as the learners take it, in the filter's units.
struct Innovation {
    /// It over its variance.
    score: f64,
    /// One over its variance.
    information: f64,
    /// That information, over what a packet at the floor would have had.
    weight: f64,
    /// From 1 for a small one to 0 for a wild one.
    inlier: f64,
}

impl SelfTuning {
    /// A filter that knows nothing yet.
    pub fn new(path: Path) -> Self {
        Self::tuned(Tuning::DEFAULT, Build::Full, path)
    }

    /// The same with other constants, or with the terms of the small build.
    #[doc(hidden)]
    pub fn tuned(tuning: Tuning, build: Build, path: Path) -> Self {
        Self {
            tuning,
            build,
            path,
            kalman: Kalman::new(&tuning, build),
            learners: Learners::default(),
            stairs: Stairs::default(),
            thermometers: Thermometers::default(),
            holdover: Holdover::default(),
            path_delay: PathDelay::default(),
            has_started: false,
            time: Time::ZERO,
            is_lost: false,
            has_given_up: false,
            previous: Previous::default(),
            resolution: 0.0,
            count: 0.0,
            coasted: 0.0,
            strays: 0.0,
        }
    }

    /// The mean path delay of the accepted two-way samples, in seconds.
    pub fn path_delay(&self) -> Option<f64> {
        self.path_delay.mean()
    }

    /// Takes the next sample.
    pub fn update(&mut self, sample: &Sample) -> Estimate {
        let (time, measured) = (sample.measurement.time(), sample.measurement.offset(&self.path));
        let mut estimate = Estimate::blank(time, measured, Status::Holdover);
        let elapsed = (time - self.time).seconds();
        if !self.has_started {
            estimate.bad_temperature = self.predict(sample, 0.0, false);
            let Some(measured) = measured else { return estimate };
            if self.count == 0.0 || self.is_lost && self.build == Build::Full {
                self.start();
            }
            self.reanchor(time, measured);
            self.has_started = true;
            estimate.status = Status::Acquiring;
        } else if elapsed > 0.0 {
            estimate.bad_temperature = self.predict(sample, elapsed, measured.is_some());
            estimate.predicted = Some(self.offset());
            if let Some(measured) = measured {
                estimate.status = self.measure(&sample.measurement, time, measured);
            }
        } else {
            let drift = self.rival().skew * elapsed;
            let predicted = self.offset() + Time::from_seconds(drift);
            estimate.predicted = Some(predicted);
            let stray = measured.filter(|_| elapsed < 0.0);
            self.strays += stray.map_or(0.0, |it| self.stray_share((it - predicted).seconds(), drift, elapsed));
            let Some(measured) = stray.filter(|_| self.strays >= self.tuning.step_run) else {
                estimate.status = Status::Rejected;
                return self.completed(estimate);
            };
            estimate.status = self.step(time, measured);
        }

        self.time = time;
        self.strays = 0.0;
        let mut estimate = self.completed(estimate);
        if estimate.status == Status::Locked && self.is_impossible(sample, &estimate) {
            estimate.status = Status::Rejected;
            self.kalman.disown_errors(&self.tuning, self.curve_leads(), elapsed);
        }
        estimate
    }

    fn offset(&self) -> Time {
        self.learners.line.blend(&self.tuning, &self.rival())
    }

    fn completed(&self, mut estimate: Estimate) -> Estimate {
        let rival = self.rival();
        let variance = rival.unit.powi(2) * rival.variance + self.unseen_variance();
        // Coarse stamps can lie exactly on a line for long.
        let sd = if self.learners.noise.sd <= self.tuning.least_noise { UNKNOWN_SD } else { variance.sqrt() };
        estimate.offset = Some(self.learners.line.blend(&self.tuning, &rival));
        estimate.skew = Some(rival.skew);
        estimate.offset_sd = Some(sd);
        estimate
    }

    fn curve_leads(&self) -> bool {
        self.kalman.trusts_sensor() || self.kalman.has_sensor && self.count < self.tuning.youth
    }

    /// The leading filter's estimate.
    fn rival(&self) -> Rival {
        let (k, Kalman { unit, per_horizon, .. }) = (&self.tuning, &self.kalman);
        let view = self.kalman.view(self.curve_leads());
        let variance = view.offset_variance.max(k.least_wander);
        let offset = view.shown - Time::from_seconds(view.errors * self.learners.spectrum.known_errors);
        Rival { offset, skew: view.skew, variance, unit: *unit, horizon: 1.0 / per_horizon }
    }

    /// That of the errors which the covariance does not know of.
    fn unseen_variance(&self) -> f64 {
        let k = &self.tuning;
        let Learners { window, noise, floor, .. } = &self.learners;
        let asymmetry = floor.moved + if window.round > 0.0 { noise.sd } else { 0.0 };
        (k.unseen_asymmetry * asymmetry + k.stair_error * self.stairs.size).powi(2)
    }

    /// The path delay by the local clock. A wait on one leg adds as much to this as to the measured offset.
    fn local_delay(&self, stamps: &Measurement) -> Option<f64> {
        let Measurement::TwoWay { t1, t2, t3, t4 } = *stamps else { return None };
        Some(((t4 - t1).seconds() * (1.0 + self.kalman.skew()) - (t3 - t2).seconds()) / 2.0)
    }

    /// No leg has a delay below zero, so the offset is within the path delay of what an exchange shows.
    fn is_impossible(&mut self, sample: &Sample, estimate: &Estimate) -> bool {
        let Some(delay) = self.local_delay(&sample.measurement) else { return false };
        let (k, Learners { unbounded, noise, floor, .. }) = (&self.tuning, &mut self.learners);
        let is_bound = delay > (noise.sd - k.far * floor.gap).max(0.0);
        *unbounded = if is_bound { *unbounded - 1.0 } else { k.expiry };
        let miss = estimate.measured.unwrap_or_default() - estimate.offset.unwrap_or_default();
        *unbounded < 0.0 && miss.seconds().abs() > k.round_trip_bound * delay
    }

    /// How much a row from the past counts towards a step. A replay lies on the filter's own line, before
    /// its last measurement. Any other shows that the time has been set back, or was wrong.
    fn stray_share(&self, innovation: f64, drift: f64, elapsed: f64) -> f64 {
        let is_replay = innovation.abs() < drift.abs() / 4.0 && elapsed + self.coasted <= 0.0 && !self.is_lost;
        if is_replay { self.tuning.repeat_weight } else { 1.0 }
    }

    /// Says whether a temperature was ignored.
    fn predict(&mut self, sample: &Sample, elapsed: f64, is_heard: bool) -> bool {
        let Self { tuning: k, kalman, learners, thermometers, holdover, .. } = self;
        let horizons = elapsed * kalman.per_horizon;
        let ignored = thermometers.read(k, sample, horizons);
        kalman.has_sensor = thermometers.anchors() != [None; 2];
        // At the first row, the crystals are taken to have been at their temperatures for long.
        let change = thermometers.advance(if self.has_started { elapsed } else { f64::INFINITY }, self.build);

        self.coasted += elapsed;
        let is_outage = self.coasted * kalman.per_horizon > k.outage;
        let motion = Motion::new(elapsed, horizons, change, is_heard);
        if is_outage {
            learners.outage = self.coasted;
            learners.window.clear();
        }
        let warming = change[Term::smoothed()];
        let extra = if is_outage && kalman.trusts_sensor() { holdover.slope(k) * warming } else { 0.0 };
        if self.build == Build::Full {
            kalman.doubt_slope(k, thermometers.explore(k));
        }
        let explained = kalman.skew() + motion.thermal(&kalman.full.states);
        let levels = if self.count < k.acquisition { Default::default() } else { learners.spectrum.levels };
        kalman.predict(k, motion, extra, learners.walk.variance, &levels);
        holdover.advance(k, horizons, warming, kalman.skew() - explained);
        learners.line.predict(elapsed);
        self.is_lost |= kalman.full.covariance[0][0] >= LOST_VARIANCE;
        ignored
    }

    /// Sets the offset to a measurement, and leaves the rest as it is.
    fn reanchor(&mut self, time: Time, measured: Time) {
        self.kalman.reanchor(measured);
        self.previous = Previous { time, measured, ..self.previous };
        self.coasted = 0.0;
        let learners = &mut self.learners;
        (learners.alarms, learners.run) = Default::default();
        learners.line.information = 0.0;
        learners.outage = 0.0;
        learners.window.clear();
    }

    /// Starts to learn the noises anew. The skew and a trusted curve stay as first guesses.
    fn start(&mut self) {
        self.kalman.start(&self.tuning);
        let old = std::mem::take(&mut self.learners);
        // An outage that was too long to bridge has not changed the oscillator.
        if self.is_lost && self.count >= self.tuning.probation {
            self.learners.spectrum.levels = old.spectrum.levels;
        }
        self.count = 1.0;
        self.is_lost = false;
    }

    fn step(&mut self, time: Time, measured: Time) -> Status {
        // Nothing that was learned on one stair holds for the whole flight.
        let is_dwarfed = self.stairs.size > self.tuning.expiry * self.kalman.unit;
        if self.count < self.tuning.probation || self.is_lost || is_dwarfed {
            self.start();
        }
        self.reanchor(time, measured);
        Status::Stepped
    }
}
