//! The golden model of the self-tuning filter. `docs/design/self-tuning.md` explains the method, and
//! [`crate::tuning`] has the constants.
//!
//! This file decides what happens to a sample, and each of the others learns one thing.

mod floors;
mod gate;
mod holdover;
mod kalman;
mod line;
mod memory;
mod motion;
mod noise;
mod route;
mod sensor;
mod spectrum;
mod track;
mod wander;

use crate::modelled::PathDelay;
use crate::tuning::rules::*;
use crate::tuning::{self, Build, curve};
use crate::{Estimate, Measurement, Path, Sample, Status, Time};
use floors::{Exchange, Floors};
use gate::Gate;
use holdover::Holdover;
use kalman::{Kalman, Update};
use line::{Bend, Line};
use motion::Motion;
use noise::Noise;
use route::Route;
use sensor::Thermometers;
use spectrum::{Setting, Spectrum};
use wander::Wander;

/// An offset that is this unsure, in square noise deviations, is lost.
const LOST_VARIANCE: f64 = (1_u64 << 31) as f64;

/// A Kalman filter that learns its noises, the temperature curve and the network's queues as it runs.
#[derive(Clone, Debug)]
pub struct SelfTuning {
    build: Build,
    path: Path,
    kalman: Kalman,
    noise: Noise,
    wander: Wander,
    spectrum: Spectrum,
    route: Route,
    floors: Floors,
    line: Line,
    gate: Gate,
    thermometers: Thermometers,
    holdover: Holdover,
    path_delay: PathDelay,
    /// The answer to the last sample that was not turned away, once there has been a measurement.
    last: Option<Estimate>,
    /// Measurements used since the start.
    count: u32,
    /// Seconds since the last one.
    coasted: f64,
    /// Rows in a row whose time ran backwards. A replayed one counts for little.
    strays: f64,
    /// Measurements until the last step is trusted.
    step_probation: f64,
    /// A start has been given up, and none has passed its probation since.
    gave_up: bool,
}

/// A measurement that has been predicted.
#[derive(Clone, Copy)]
struct Heard<'a> {
    stamps: &'a Measurement,
    time: Time,
    measured: Time,
    innovation: f64,
    /// The row's time, in seconds and in horizons.
    elapsed: f64,
    reach: f64,
}

impl SelfTuning {
    /// A filter that knows nothing yet.
    pub fn new(path: Path) -> Self {
        Self::of_build(Build::Full, path)
    }

    /// The same with the terms of either build.
    #[doc(hidden)]
    pub fn of_build(build: Build, path: Path) -> Self {
        Self {
            build,
            path,
            kalman: Kalman::new(build),
            noise: Noise::default(),
            wander: Wander::default(),
            spectrum: Spectrum::default(),
            route: Route::default(),
            floors: Floors::default(),
            line: Line::default(),
            gate: Gate::default(),
            thermometers: Thermometers::default(),
            holdover: Holdover::default(),
            path_delay: PathDelay::default(),
            last: None,
            count: 0,
            coasted: 0.0,
            strays: 0.0,
            step_probation: 0.0,
            gave_up: false,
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
        match self.last {
            None => {
                estimate.bad_temperature = self.thermometers.read(sample, 0.0);
                self.predict(0.0);
                let Some(measured) = measured else { return estimate };
                if self.count == 0 {
                    self.start();
                }
                self.reanchor(time, measured);
                estimate.status = Status::Acquiring;
            }
            Some(last) if time <= last.time => {
                let elapsed = (time - last.time).seconds();
                let drift = last.skew.unwrap_or_default() * elapsed;
                let predicted = last.offset.unwrap_or_default() + Time::from_seconds(drift);
                estimate.predicted = Some(predicted);
                let stray = measured.filter(|_| time < last.time);
                self.strays += stray.map_or(0.0, |it| self.stray_share((it - predicted).seconds(), drift, elapsed));
                let Some(measured) = stray.filter(|_| self.strays >= STEP_RUN) else {
                    let (predicted, status) = (estimate.predicted, Status::Rejected);
                    return Estimate { time, measured, predicted, status, bad_temperature: false, ..last };
                };
                estimate.status = self.step(time, measured);
            }
            Some(last) => {
                let elapsed = (time - last.time).seconds();
                let reach = elapsed / self.kalman.horizon;
                estimate.bad_temperature = self.thermometers.read(sample, reach);
                self.predict(elapsed);
                estimate.predicted = Some(self.kalman.best().0);
                if let Some(measured) = measured {
                    let innovation = (measured - self.kalman.full.shown).seconds();
                    estimate.status =
                        self.measure(Heard { stamps: &sample.measurement, time, measured, innovation, elapsed, reach });
                }
            }
        }

        self.strays = 0.0;
        let (offset, skew, variance) = self.kalman.best();
        let deviation = self.noise.sd * variance.max(self.wander.seen_variance).sqrt();
        (estimate.offset, estimate.skew) = (Some(offset), Some(skew));
        estimate.offset_sd = Some(if self.count < 3 { UNKNOWN_SD } else { deviation });
        self.last = Some(estimate);
        estimate
    }

    fn is_lost(&self) -> bool {
        self.kalman.variance() >= LOST_VARIANCE
    }

    /// How much a row from the past counts towards a step. A replay lies on the filter's own line, before
    /// its last measurement. Any other shows that the time has been set back, or was wrong.
    fn stray_share(&self, innovation: f64, drift: f64, elapsed: f64) -> f64 {
        let is_replay = innovation.abs() < drift.abs() / 4.0 && elapsed + self.coasted <= 0.0 && !self.is_lost();
        if is_replay { REPEAT } else { 1.0 }
    }

    fn predict(&mut self, elapsed: f64) {
        let kalman = &mut self.kalman;
        // At the first row, the crystals are taken to have been at their temperatures for long.
        let change = self.thermometers.advance(if self.last.is_some() { elapsed } else { f64::INFINITY }, self.build);
        let motion = Motion::new(elapsed, kalman.horizon, change);
        self.coasted += elapsed;
        let (warming, coasted) = (motion.change[curve::SMOOTHED], self.coasted / kalman.horizon);
        let extra = self.holdover.advance(warming, motion.reach, coasted, kalman.trusts_sensor());
        let explained = kalman.skew() + motion.thermal(&kalman.full.states);
        kalman.predict(motion, extra, self.wander.used, &self.spectrum.levels, self.noise.sd);
        self.holdover.note(kalman.skew() - explained);
    }

    /// Sets the offset to a measurement, and leaves the rest as it is.
    fn reanchor(&mut self, time: Time, measured: Time) {
        self.kalman.reanchor(measured);
        self.line.restart(time, measured);
        self.wander.forget_corrections();
        self.coasted = 0.0;
    }

    /// Starts to learn the noises anew. The skew and the curve stay as first guesses.
    fn start(&mut self) {
        self.kalman.start();
        self.noise.start();
        (self.wander, self.spectrum, self.route, self.floors) = Default::default();
        (self.count, self.step_probation) = (1, 0.0);
        self.gate.reset();
    }

    fn start_from(&mut self, heard: Heard) -> Status {
        self.start();
        self.reanchor(heard.time, heard.measured);
        Status::Acquiring
    }

    fn step(&mut self, time: Time, measured: Time) -> Status {
        if self.step_probation > 0.0 || self.count < ACQUISITION || self.gate.is_out_of_patience() || self.is_lost() {
            if self.count < PROBATION {
                self.kalman.forget_curve();
            }
            self.start();
        } else {
            self.step_probation = STEP_PROBATION;
            self.gate.reset();
        }
        self.reanchor(time, measured);
        Status::Stepped
    }

    fn measure(&mut self, heard: Heard) -> Status {
        if self.is_lost() {
            return self.start_from(heard);
        }
        let (bend, on_probation) = (self.line.bend(heard.time, heard.measured, heard.elapsed), self.count < PROBATION);
        if self.count == 1 || on_probation && bend.ends_burst {
            self.start();
            self.kalman.start_from_two(heard.measured, bend.span);
            self.note_used();
            return Status::Acquiring;
        }
        self.gave_up &= on_probation;
        let has_lost = self.kalman.losses > curve::MOST_LOSSES;
        if self.noise.is_overstated(bend.size, on_probation, self.gate.is_rejecting()) || has_lost {
            // A wrong curve looks like noise that a straight line lacks, and would spoil every start.
            if std::mem::replace(&mut self.gave_up, true) || has_lost {
                self.kalman.forget_curve();
            }
            return self.start_from(heard);
        }

        let delay = heard.stamps.path_delay(self.kalman.skew()).filter(|_| self.count >= ACQUISITION);
        let has_legs = !matches!(heard.stamps, Measurement::Offset { .. });
        if self.build == Build::Full && has_legs && self.count >= ACQUISITION {
            let exchange = Exchange { innovation: (heard.measured - self.kalman.leading().0).seconds(), delay };
            let ends_windows = self.floors.play(exchange, bend.span, &self.noise, &self.route);
            if self.floors.round > 0 {
                return self.measure_behind_queues(heard, exchange, ends_windows, bend.span);
            }
        }
        self.measure_whole(heard, delay, &bend)
    }

    /// Uses or rejects the offset as the stamps show it.
    fn measure_whole(&mut self, heard: Heard, delay: Option<f64>, bend: &Bend) -> Status {
        let (innovation, locked) = (heard.innovation, self.count >= ACQUISITION);
        let excess_delay = delay.map_or(1.0, |delay| self.route.observe(delay, &self.noise));
        if excess_delay > tuning::route::TOO_LATE {
            return Status::Rejected;
        }
        if !locked {
            self.noise.make_room_for(innovation, self.count == 2);
        }
        let (variance, size) = (self.route.variance(excess_delay), innovation / self.noise.sd);
        let surprise = size * size / (self.kalman.variance() + variance);
        if locked && self.gate.excludes(innovation, surprise, self.kalman.variance(), &self.noise) {
            // Where there is noise, a value that comes again is a stuck reading and no new evidence.
            let share = if bend.is_repeat && self.noise.is_visible() { REPEAT } else { 1.0 };
            self.gate.reject(innovation, share, 0.5);
            if surprise < NEAR_MISS * GATE {
                self.noise.doubt();
            }
            let is_step = self.gate.shows_step() || self.gate.is_out_of_patience();
            return if is_step { self.step(heard.time, heard.measured) } else { Status::Rejected };
        }

        self.gate.reset();
        // What only the widened gate let through moves the offset and the skew, and hardly the curve.
        if surprise > GATE {
            self.kalman.inflate(size * size / GATE - variance);
        }
        let update = self.kalman.update(heard.measured, self.noise.sd, variance, self.count < curve::TRIAL);
        let excess = (update.size * update.size * update.weight).min(GATE) - 1.0;
        if let Some(delay) = delay {
            self.route.learn(delay, excess_delay, excess * update.weight);
        }
        self.noise.learn(excess);
        self.learn(heard, &update, variance);
        if locked { Status::Locked } else { Status::Acquiring }
    }

    /// Uses each leg as far as it came near its floor. A late packet is no fault, so its row is locked.
    fn measure_behind_queues(&mut self, heard: Heard, exchange: Exchange, ends_windows: bool, span: f64) -> Status {
        let (is_wild, (shown, _, prior)) = (self.floors.is_wild(exchange), self.kalman.leading());
        if is_wild {
            self.gate.reject(exchange.innovation, 1.0, tuning::floors::ALIKE);
            if self.gate.shows_step() {
                return self.step(heard.time, heard.measured);
            }
        } else {
            self.gate.reset();
        }
        if self.floors.is_upset() {
            self.meet_new_noise();
        } else if ends_windows && !is_wild && self.floors.have_moved(self.noise.sd, prior) {
            let shift = self.floors.follow();
            if self.floors.moves >= tuning::floors::MOST_MOVES {
                self.start_from(heard);
                return Status::Stepped;
            }
            self.kalman.shift(shift);
            let slope = shift / (2.0 * self.floors.window() * span);
            self.kalman.doubt_skew((slope * self.kalman.horizon / self.noise.sd).powi(2));
        } else if is_wild && (exchange.delay.is_some() || exchange.innovation < 0.0) {
            return Status::Rejected;
        } else {
            self.noise.sd += (self.floors.noise() - self.noise.sd) / tuning::floors::NOISE_MEMORY;
            let (innovation, variance) = self.floors.weigh(exchange, self.noise.sd, prior);
            let measured = shown + Time::from_seconds(innovation);
            let update = self.kalman.update(measured, self.noise.sd, variance, false);
            self.learn(heard, &update, variance);
        }
        Status::Locked
    }

    /// What was learned through another noise is learned again.
    fn meet_new_noise(&mut self) {
        let noise = self.floors.noise();
        let ratio = (self.noise.sd / noise).powi(2);
        self.wander.take_over(&self.kalman.plain.covariance);
        self.kalman.shift(self.floors.lower(self.route.least));
        self.kalman.doubt_skew(self.kalman.plain.covariance[1][1] * ratio);
        self.kalman.open(noise);
        self.spectrum.restart((noise / self.noise.sd).min(1.0));
        self.noise.sd = noise;
    }

    fn learn(&mut self, heard: Heard, update: &Update, variance: f64) {
        let (kalman, reach, window) = (&mut self.kalman, heard.reach, self.floors.window());
        let follows_outage = self.coasted / kalman.horizon > OUTAGE;
        self.holdover.note(update.skew_correction);
        self.holdover.learn(reach, self.wander.has_settled());
        self.floors.note(update.leading_changes);
        if self.count >= ACQUISITION {
            self.path_delay.observe(heard.stamps, kalman.skew());
        }
        if self.count >= ACQUISITION && self.build == Build::Full {
            let setting = Setting {
                noise: self.noise.sd,
                horizon: kalman.horizon,
                wander: self.wander.used,
                window,
                has_sensor: self.thermometers.anchors() != [None; 2],
                trusts_sensor: kalman.trusts_sensor(),
            };
            self.spectrum.learn(update, variance, self.coasted, &setting);
        }
        self.wander.learn(update, reach, follows_outage, self.spectrum.has_levels(), window);
        self.wander.rescale(kalman.rescale(reach));

        // If this row's time was wrong, it has spoiled the skew.
        self.step_probation = (self.step_probation - 1.0).max(f64::from(reach > OUTAGE));
        self.note_used();
        if self.count == ACQUISITION {
            self.kalman.open(self.noise.sd);
        }
    }

    fn note_used(&mut self) {
        (self.count, self.coasted) = (self.count.saturating_add(1), 0.0);
    }
}
