//! The self-tuning filter. `docs/design/self-tuning.md` explains the
//! method, and the files here follow those of the golden model, which has each constant.
//!
//! This file decides what happens to a sample. What is learned clamps quietly at the ends of its
//! format. Only the offset and the covariance saturate loudly, and then the filter starts again.

mod floors;
mod gate;
mod holdover;
mod kalman;
mod line;
mod measure;
mod memory;
mod motion;
mod noise;
mod remembered;
mod requests;
mod route;
mod sensor;
mod spectrum;
mod track;
mod wander;

pub use memory::{learned, learned_registers, resumed};
use tckf_abi::Target;
use tckf_abi::registers::{self as r, verdict};
use tckf_builder::{Builder, Label, Value, Var, shared};
use tckf_model::tuning::rules::*;
use tckf_model::tuning::{Build, curve};

use crate::long::Long;
use crate::measurement::Measurement;
use crate::offset::{self, MEASURED, OFFSET, PREDICTED, VERDICT};
use crate::{INTEGER, INTERVAL, WORD};
use floors::Floors;
use gate::Gate;
use holdover::Holdover;
use kalman::{Kalman, Noises};
use line::Line;
use motion::{Fades, Motion};
use noise::Noise;
use route::Route;
use sensor::Thermometers;
use spectrum::Spectrum;
use wander::Wander;

/// The fraction bits of one over a time: with them, an offset over a time is a skew.
const RATE: i32 = 44;

pub(crate) struct Tracker {
    build: Build,
    kalman: Kalman,
    noise: Noise,
    wander: Wander,
    route: Route,
    /// What only the full build has.
    extras: Option<(Spectrum, Floors)>,
    thermometers: Thermometers,
    holdover: Holdover,
    line: Line,
    gate: Gate,
    /// Negative once there has been a measurement.
    started: Var,
    /// Negative once the covariance has saturated.
    broken: Var,
    /// Measurements used since the start, and the time since the last one.
    count: Var,
    coasted: Var,
    strays: Var,
    step_probation: Var,
    /// Negative if a start has been given up, and none has passed its probation since.
    gave_up: Var,
    time: Long,
}

/// A row that has been predicted.
#[derive(Clone, Copy)]
struct Row {
    elapsed: Var,
    /// Its time, and the time since the last measurement, in horizons.
    reach: Var,
    coasted: Var,
    /// What fades in it of the holdover's recent changes.
    fading: Var,
}

/// The ways in which a sample can end.
#[derive(Clone, Copy)]
struct Exits {
    report: Label,
    rejected: Label,
    /// Starts again from this measurement.
    start: Label,
    /// Sets the offset to it or starts again, as `stepped`.
    step: Label,
    /// Starts again, as `acquiring`, after a saturation.
    spoiled: Label,
    /// Counts it as used.
    used: Label,
}

impl Tracker {
    pub(crate) fn new(p: &mut Builder) -> Self {
        let build = if p.target() == Target::Extended { Build::Full } else { Build::Small };
        Self {
            build,
            kalman: Kalman::new(p, build),
            noise: Noise::new(p),
            wander: Wander::new(p, build == Build::Full),
            route: Route::new(p),
            extras: (build == Build::Full).then(|| (Spectrum::new(p), Floors::new(p))),
            thermometers: Thermometers::new(p, build),
            holdover: Holdover::new(p),
            line: Line::new(p),
            gate: Gate::new(p),
            started: p.state(INTEGER),
            broken: p.state(INTEGER),
            count: p.state(INTEGER),
            coasted: p.state(INTERVAL),
            strays: p.state(WORD),
            step_probation: p.state(INTEGER),
            gave_up: p.state(INTEGER),
            time: Long::state(p),
        }
    }

    /// Takes the sample in the registers, and goes on after its own code.
    pub(crate) fn track(&self, p: &mut Builder) {
        let [unusable, backwards, overflowed, lost, restart, reanchor, end] = [(); 7].map(|()| p.label());
        let [report, rejected, start, step, spoiled, used] = [(); 6].map(|()| p.label());
        let kalman = &self.kalman;

        let carry_is_due = offset::carry_is_due(p, kalman.shown());
        p.set(VERDICT, 0.0);
        // Negative if a start is to take this measurement as its second.
        let is_second = p.copy(p.constant(0.0, INTERVAL));
        let sample = Measurement::read(p, unusable);
        Long { seconds: shared(r::TIME_SECONDS), remainder: shared(r::TIME_REMAINDER) }.set(p, sample.time);
        MEASURED.set(p, sample.offset);
        p.when(carry_is_due, |p| kalman.carry(p));
        // The first row takes no time.
        p.when(!self.started.negative(), |p| self.time.set(p, sample.time));
        let elapsed = p.eval(sample.time.since(self.time));
        p.when(self.started.negative(), |p| p.jump_if(!(-elapsed).negative(), backwards));

        self.time.set(p, sample.time);
        let row = self.predict(p, elapsed);
        kalman.best_offset(p, PREDICTED);
        p.when(!self.started.negative(), |p| {
            p.set(VERDICT, VERDICT + verdict::NO_PREDICTION);
            p.when(Measurement::lost(), |p| {
                p.set(VERDICT, VERDICT + (verdict::HOLDOVER + verdict::NO_ESTIMATE));
                p.jump(end);
            });
            p.jump_if(self.count.zero(), start);
            p.jump(reanchor);
        });
        p.jump_if_saturated(overflowed);
        p.jump_if(Measurement::lost(), lost);
        p.jump_if(self.broken.negative(), start);
        let (innovation, span) =
            self.measure(p, &sample, row, is_second, Exits { report, rejected, start, step, spoiled, used });

        p.place(backwards);
        offset::turn_away(p, elapsed);
        self.count_stray(p, &sample, elapsed, end);
        p.set(VERDICT, 0.0);
        p.jump(step);

        p.place(unusable);
        offset::refuse(p, self.started.negative());
        p.jump(end);

        p.place(rejected);
        p.set(VERDICT, VERDICT + verdict::REJECTED);
        p.jump(report);

        p.place(overflowed);
        p.set(self.broken, -1.0);
        p.jump_if(!Measurement::lost(), start);
        p.place(lost);
        p.set(VERDICT, VERDICT + verdict::HOLDOVER);
        p.jump(report);

        p.place(spoiled);
        offset::clear_status(p);
        p.jump(start);

        p.place(step);
        p.set(VERDICT, VERDICT + verdict::STEPPED);
        let is_young = self.count.below(f64::from(ACQUISITION));
        for reason in [self.step_probation.above(0.0), is_young, self.gate.is_out_of_patience(), self.broken.negative()]
        {
            p.jump_if(reason, restart);
        }
        p.set(self.step_probation, STEP_PROBATION);
        self.gate.reset(p);
        p.jump(reanchor);

        p.place(restart);
        kalman.give_up_curve_if(p, self.count.below(f64::from(PROBATION)));
        p.place(start);
        self.start(p);
        p.when(is_second.negative(), |p| {
            kalman.start_from_two(p, sample.offset, innovation, span);
            p.jump(used);
        });
        p.place(reanchor);
        kalman.reanchor(p, sample.offset);
        self.line.restart(p, &sample);
        self.wander.forget_corrections(p);
        self.time.set(p, sample.time);
        p.set(self.started, -1.0);
        p.set(self.count, self.count - 1.0);

        p.place(used);
        p.set(self.count, self.count + 1.0);
        p.set(self.coasted, 0.0);
        p.place(report);
        self.report(p);
        p.place(end);
    }

    fn predict(&self, p: &mut Builder, elapsed: Var) -> Row {
        let kalman = &self.kalman;
        let reach = p.eval(elapsed.fine(kalman.per_horizon));
        self.thermometers.read(p, reach);
        let (row, fades, change) = p.quietly(|p| {
            p.set(self.coasted, self.coasted + elapsed);
            let row = Row {
                elapsed,
                reach,
                coasted: p.eval(self.coasted.fine(kalman.per_horizon)),
                fading: holdover::fading(p, reach),
            };
            let fades = Fades::over(p, elapsed, self.build);
            let change = self.thermometers.advance(p, &fades, !self.started.negative());
            (row, fades, change)
        });
        let mut motion = Motion::new(p, elapsed, reach, &fades, self.build);
        let levels = self.extras.as_ref().map_or(&[][..], |(spectrum, _)| &spectrum.levels);
        let noises = Noises { sd: self.noise.sd, wander: self.wander.used, levels };
        let walk = kalman.disturb(p, &mut motion, reach, &fades, noises);
        let extra = p.quietly(|p| self.holdover.advance(p, change[curve::SMOOTHED].1, row.fading, row.coasted));
        p.set(kalman.sensed, self.thermometers.sensed());
        let unexplained = kalman.predict(p, &motion, &change, extra, walk, self.noise.sd);
        p.quietly(|p| self.holdover.note(p, unexplained));
        row
    }

    /// Counts a row from the past, and jumps to `ignored` unless that makes a step.
    fn count_stray(&self, p: &mut Builder, sample: &Measurement, elapsed: Var, ignored: Label) {
        p.jump_if(elapsed.zero(), ignored);
        p.jump_if(Measurement::lost(), ignored);
        p.quietly(|p| {
            let (innovation, drift) = (p.abs(sample.offset.minus(PREDICTED)), p.abs(shared(r::SKEW).fine(elapsed)));
            let share = p.choose(innovation.below(drift * 0.25), REPEAT, 1.0);
            p.set_if((elapsed + self.coasted).above(0.0), share, 1.0);
            p.set_if(self.broken.negative(), share, 1.0);
            p.set(self.strays, self.strays + share);
        });
        p.jump_if(self.strays.below(STEP_RUN), ignored);
    }

    fn start(&self, p: &mut Builder) {
        self.kalman.start(p);
        self.noise.start(p);
        self.wander.start(p);
        self.route.start(p);
        self.gate.reset(p);
        if let Some((spectrum, floors)) = &self.extras {
            spectrum.restart(p, p.constant(0.0, WORD));
            floors.start(p);
        }
        p.set(self.count, 1.0);
        p.set(self.step_probation, 0.0);
        p.set(self.broken, 0.0);
    }

    fn report(&self, p: &mut Builder) {
        let (kalman, variance, unit) = (&self.kalman, shared(r::VARIANCE), shared(r::VARIANCE_UNIT));
        p.set(self.strays, 0.0);
        kalman.best_offset(p, OFFSET);
        kalman.best_skew_and_variance(p, shared(r::SKEW), variance);
        p.at_least(variance, self.wander.seen_variance);
        p.set(unit, self.noise.sd);
        let unknown = p.decide(self.count.below(3.0));
        p.set_if(unknown.clone(), variance, 1.0);
        p.set_if(unknown, unit, UNKNOWN_SD);
        let largest = p.constant(f64::from(i32::MAX), WORD);
        p.set_if(self.broken.negative(), variance, largest);
    }
}
