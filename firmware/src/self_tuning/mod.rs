//! The self-tuning filter. `docs/design/self-tuning.md` explains the method. The files and the fields here have the
//! names of the golden model's, which says what each is for.
//!
//! This file follows the time. What is learned clamps quietly at the ends of its format. Only the offset and the
//! covariance saturate loudly, and then the filter starts again.

mod alarms;
mod floor;
mod holdover;
mod kalman;
mod line;
mod measure;
mod memory;
mod motion;
mod noise;
mod record;
mod requests;
mod sensor;
mod spectrum;
mod steps;
mod track;
mod variables;
mod variance;
mod walk;
mod window;

pub use memory::{golden_model, learned, learned_registers, resumed};
use tckf_abi::Target;
use tckf_abi::registers::{self as r, verdict};
use tckf_builder::{Builder, Flag, Label, Value, Var, shared};
use tckf_model::tuning::{Build, Term, Tuning, UNKNOWN_SD};

use crate::long::Long;
use crate::measurement::Measurement;
use crate::offset::{self, MEASURED, OFFSET, PREDICTED, VERDICT};
use crate::{INTERVAL, REMAINDER, SKEW, WORD};
use alarms::Alarms;
use floor::Floor;
use holdover::Holdover;
use kalman::Kalman;
use line::{Line, Rival};
use motion::{Fades, Motion};
use noise::Noise;
use sensor::Thermometers;
use spectrum::Spectrum;
use steps::{Run, Stairs};
use variables::OnlyIn;
use walk::Walk;
use window::Window;

const K: Tuning = Tuning::DEFAULT;
/// The fraction bits of one over a time: with them, an offset over a time is a skew.
const RATE: i32 = 44;
/// The variables that mean nothing once the offset has been set anew.
const ANCHORED: [&str; 4] = ["learners.alarms", "learners.run", "learners.line.information", "learners.outage"];

#[derive(Clone)]
pub(crate) struct Tracker {
    build: Build,
    kalman: Kalman,
    learners: Learners,
    stairs: Stairs,
    thermometers: Thermometers,
    holdover: Holdover,
    has_started: Flag,
    time: Long,
    is_lost: Flag,
    has_given_up: Flag,
    previous: Previous,
    resolution: Var,
    count: Var,
    coasted: Var,
    strays: Var,
}

#[derive(Clone, Copy)]
struct Previous {
    time: Long,
    measured: Long,
    slope: Var,
}

#[derive(Clone)]
struct Learners {
    noise: Noise,
    spectrum: OnlyIn<Spectrum>,
    walk: OnlyIn<Walk>,
    window: OnlyIn<Window>,
    floor: Floor,
    alarms: Alarms,
    run: Run,
    line: OnlyIn<Line>,
    quiet: Var,
    outage: Var,
    unbounded: Var,
}

#[derive(Clone, Copy)]
struct Innovation {
    score: Var,
    information: Var,
    weight: Var,
    inlier: Var,
}

/// The ways in which a measurement can end.
#[derive(Clone, Copy)]
struct Exits {
    /// It is counted, as used or not. The verdict has its status.
    used: Label,
    unused: Label,
    /// The filter starts again from it, as `acquiring`.
    start: Label,
    /// The offset is set to it, as `stepped`.
    step: Label,
}

impl Tracker {
    pub(crate) fn new(p: &mut Builder) -> Self {
        let build = if p.target() == Target::Extended { Build::Full } else { Build::Small };
        let (kalman, is_full) = (Kalman::new(p, build), build == Build::Full);
        let learners = Learners {
            noise: Noise::new(p),
            spectrum: is_full.then(|| Spectrum::new(p)).into(),
            walk: (!is_full).then(|| Walk::new(p)).into(),
            window: is_full.then(|| Window::new(p)).into(),
            floor: Floor::new(p, build),
            alarms: Alarms::new(p),
            run: Run::new(p),
            line: is_full.then(|| Line::new(p, kalman.full.shown.seconds)).into(),
            quiet: p.state(WORD),
            outage: p.state(INTERVAL),
            unbounded: p.state(WORD),
        };
        Self {
            build,
            kalman,
            learners,
            stairs: Stairs::new(p),
            thermometers: Thermometers::new(p, build),
            holdover: Holdover::new(p),
            has_started: p.flag(),
            time: Long::state(p),
            is_lost: p.flag(),
            has_given_up: p.flag(),
            previous: Previous { time: Long::state(p), measured: Long::state(p), slope: p.state(SKEW) },
            resolution: p.state(REMAINDER),
            count: p.state(WORD),
            coasted: p.state(INTERVAL),
            strays: p.state(WORD),
        }
    }

    /// Takes the sample in the registers, and goes on after its own code.
    pub(crate) fn track(&self, p: &mut Builder) {
        let [unusable, backwards, overflowed, lost, restart, reanchor, report, end] = [(); 8].map(|()| p.label());
        let [used, unused, start, step] = [(); 4].map(|()| p.label());

        let carry_is_due = offset::carry_is_due(p, self.kalman.full.shown);
        p.set(VERDICT, 0.0);
        let sample = Measurement::read(p, unusable);
        Long { seconds: shared(r::TIME_SECONDS), remainder: shared(r::TIME_REMAINDER) }.set(p, sample.time);
        MEASURED.set(p, sample.offset);
        p.when(carry_is_due, |p| self.carry(p));
        // The first row takes no time.
        p.when(!self.has_started.is_raised(), |p| self.time.set(p, sample.time));
        let elapsed = p.eval(sample.time.since(self.time));
        p.when(self.has_started.is_raised(), |p| p.jump_if(!elapsed.above(0.0), backwards));

        self.time.set(p, sample.time);
        let curve_leads = self.predict(p, elapsed);
        self.predict_offset(p, curve_leads);
        p.when(!self.has_started.is_raised(), |p| {
            p.set(VERDICT, VERDICT + verdict::NO_PREDICTION);
            p.when(Measurement::lost(), |p| {
                p.set(VERDICT, VERDICT + (verdict::HOLDOVER + verdict::NO_ESTIMATE));
                p.jump(end);
            });
            p.jump_if(self.count.zero(), restart);
            if self.build == Build::Full {
                p.jump_if(self.is_lost.is_raised(), restart);
            }
            p.jump(reanchor);
        });
        p.jump_if_saturated(overflowed);
        p.jump_if(Measurement::lost(), lost);
        p.jump_if(self.is_lost.is_raised(), restart);
        let delay = self.measure(p, &sample, curve_leads, Exits { used, unused, start, step });

        p.place(backwards);
        offset::turn_away(p, elapsed);
        self.count_stray(p, &sample, elapsed, end);
        p.set(VERDICT, 0.0);
        p.place(step);
        p.set(VERDICT, VERDICT + verdict::STEPPED);
        p.jump_if(self.count.below(K.probation), restart);
        p.jump_if(self.is_lost.is_raised(), restart);
        p.jump_if((self.stairs.size * (1.0 / K.expiry)).above(self.kalman.unit), restart);
        p.jump(reanchor);

        p.place(unusable);
        offset::refuse(p, self.has_started.is_raised());
        p.jump(end);

        p.place(overflowed);
        self.is_lost.raise(p);
        p.jump_if(!Measurement::lost(), restart);
        p.place(lost);
        p.set(VERDICT, VERDICT + verdict::HOLDOVER);
        p.jump(report);

        p.place(start);
        offset::clear_status(p);
        p.place(restart);
        p.seldom(|p| self.start(p));
        p.place(reanchor);
        p.seldom(|p| self.reanchor(p, &sample));
        p.jump(report);

        p.place(used);
        p.set(self.coasted, 0.0);
        p.place(unused);
        p.set(self.count, self.count + 1.0);
        p.place(report);
        let curve_leads = self.report(p);
        p.quietly(|p| {
            self.check_round_trip(p, &sample, delay, |p| self.kalman.disown_errors(p, curve_leads, elapsed));
        });
        p.place(end);
    }

    /// Moves the whole seconds out of the offsets' remainders.
    fn carry(&self, p: &mut Builder) {
        let shown = self.kalman.full.shown;
        let before = p.copy(shown.remainder);
        shown.carry(p);
        let others = [Some(self.kalman.plain.shown), self.learners.line.get().map(|line| line.offset)];
        for Long { remainder, .. } in others.into_iter().flatten() {
            p.quietly(|p| p.set(remainder, remainder - before + shown.remainder));
        }
    }

    fn curve_leads(&self, p: &mut Builder) -> Flag {
        let leads = p.flag_of(self.count.below(K.youth));
        leads.lower_if(p, !self.kalman.has_sensor.is_raised());
        leads.raise_if(p, self.kalman.trusts_sensor());
        leads
    }

    fn rival(&self, p: &mut Builder, curve_leads: Flag) -> Rival {
        let kalman = &self.kalman;
        let offset = kalman.offset(p, curve_leads, self.learners.spectrum.get().map(|spectrum| spectrum.known_errors));
        let skew = kalman.leading(p, curve_leads, |track| track.states[1]);
        let (variance, per_unit) = (kalman.offset_variance(p, curve_leads), p.rough_divisor(kalman.unit));
        p.at_least(variance, K.least_wander);
        Rival { offset, skew, variance, unit: kalman.unit, per_unit, per_horizon: kalman.per_horizon }
    }

    /// The deviation of the errors which the covariance does not know of.
    fn unseen_error(&self, p: &mut Builder) -> Var {
        let Learners { window, noise, floor, .. } = &self.learners;
        let asymmetry = p.copy(floor.moved);
        window.get().into_iter().for_each(|window| p.set_if(window.round.above(0.0), asymmetry, asymmetry + noise.sd));
        p.eval(asymmetry * K.unseen_asymmetry + self.stairs.size * K.stair_error)
    }

    /// Sets `target` to the offset.
    fn set_to_offset(&self, p: &mut Builder, target: Long, rival: &Rival) {
        p.set(target.seconds, self.kalman.full.shown.seconds);
        let offset = self.learners.line.get().map_or(rival.offset, |line| line.blend(p, rival));
        p.set(target.remainder, offset);
    }

    fn predict_offset(&self, p: &mut Builder, curve_leads: Flag) {
        p.quietly(|p| match self.build {
            Build::Full => {
                let rival = self.rival(p, curve_leads);
                self.set_to_offset(p, PREDICTED, &rival);
            }
            Build::Small => {
                let shown = self.kalman.shown(p, curve_leads);
                PREDICTED.set(p, shown);
            }
        });
    }

    /// Says whether the filter with the curve leads.
    fn report(&self, p: &mut Builder) -> Flag {
        let (variance, unit) = (shared(r::VARIANCE), shared(r::VARIANCE_UNIT));
        p.set(self.strays, 0.0);
        let curve_leads = self.curve_leads(p);
        let rival = p.quietly(|p| self.rival(p, curve_leads));
        p.quietly(|p| self.set_to_offset(p, OFFSET, &rival));
        p.set(shared(r::SKEW), rival.skew);
        self.kalman.flag_full_skew(p);
        p.quietly(|p| {
            let size = self.unseen_error(p);
            let size = p.eval(rival.per_unit.divide(size));
            p.set(variance, rival.variance + size * size);
        });
        p.set(unit, rival.unit);
        let is_unknown = p.decide(!self.learners.noise.sd.above(K.least_noise));
        p.set_if(is_unknown.clone(), variance, 1.0);
        p.set_if(is_unknown, unit, UNKNOWN_SD);
        p.set_if(self.is_lost.is_raised(), variance, f64::from(i32::MAX));
        curve_leads
    }

    /// Takes the lock from a row whose offset is further from what its exchange shows than the path `delay` allows,
    /// and builds `then` for that case.
    fn check_round_trip(&self, p: &mut Builder, sample: &Measurement, delay: Var, then: impl FnOnce(&mut Builder)) {
        let status = p.choose(VERDICT.below(verdict::BAD_TEMPERATURE), VERDICT, VERDICT - verdict::BAD_TEMPERATURE);
        p.when_all([status.equals(verdict::LOCKED), sample.two_way.clone()], |p| {
            let unbounded = self.learners.unbounded;
            p.set(unbounded, unbounded - 1.0);
            let least = p.max(self.learners.noise.sd - self.learners.floor.gap * K.far, 0.0);
            p.set_if(!delay.above(least), unbounded, K.expiry);
            let miss = p.abs(MEASURED.minus(OFFSET));
            p.when_all([unbounded.negative(), miss.above(delay * K.round_trip_bound)], |p| {
                p.set(VERDICT, VERDICT + (verdict::REJECTED - verdict::LOCKED));
                then(p);
            });
        });
    }

    /// Counts a row from the past, and jumps to `ignored` unless that makes a step.
    fn count_stray(&self, p: &mut Builder, sample: &Measurement, elapsed: Var, ignored: Label) {
        p.jump_if(elapsed.zero(), ignored);
        p.jump_if(Measurement::lost(), ignored);
        p.quietly(|p| {
            let (innovation, drift) = (p.abs(sample.offset.minus(PREDICTED)), p.abs(shared(r::SKEW).fine(elapsed)));
            let share = p.choose(innovation.below(drift * 0.25), K.repeat_weight, 1.0);
            p.set_if((elapsed + self.coasted).above(0.0), share, 1.0);
            p.set_if(self.is_lost.is_raised(), share, 1.0);
            p.set(self.strays, self.strays + share);
        });
        p.jump_if(self.strays.below(K.step_run), ignored);
    }

    /// Says whether the filter with the curve leads.
    fn predict(&self, p: &mut Builder, elapsed: Var) -> Flag {
        let Self { kalman, learners, thermometers, holdover, .. } = self;
        let horizons = p.eval(elapsed.fine(kalman.per_horizon));
        thermometers.read(p, horizons);
        kalman.has_sensor.assign(p, thermometers.have_read());
        let (fades, change, extra) = p.quietly(|p| {
            let fades = Fades::over(p, elapsed, self.build);
            let change = thermometers.advance(p, &fades, !self.has_started.is_raised());
            let extra = p.starting_at(0.0, SKEW);
            p.set(self.coasted, self.coasted + elapsed);
            p.when(self.coasted.fine(kalman.per_horizon).above(K.outage), |p| {
                p.set(learners.outage, self.coasted);
                learners.window.get().into_iter().for_each(|window| window.clear(p));
                let slope = holdover.slope(p);
                p.set_if(kalman.trusts_sensor(), extra, slope * change[Term::smoothed()].1);
            });
            if self.build == Build::Full {
                thermometers.explore(p, |p, share| kalman.doubt_slope(p, share));
            }
            (fades, change, extra)
        });
        let heard = p.choose(shared(r::KIND).above(0.0), 1.0, 0.0);
        p.set_if(!self.has_started.is_raised(), heard, 0.0);
        let mut motion = Motion::new(p, [elapsed, horizons, heard], &fades, self.build);
        let (walk, levels) = (learners.walk.get().map(|it| it.variance), learners.spectrum.get().map(|it| it.levels));
        kalman.disturb(p, &mut motion, walk, levels, self.count.below(K.acquisition));
        let unexplained = kalman.predict(p, &motion, &change, extra);
        p.quietly(|p| {
            holdover.advance(p, horizons, change[Term::smoothed()].1, unexplained);
            learners.line.get().into_iter().for_each(|line| line.predict(p, elapsed));
        });
        self.curve_leads(p)
    }

    fn reanchor(&self, p: &mut Builder, sample: &Measurement) {
        self.kalman.reanchor(p, sample.offset);
        self.time.set(p, sample.time);
        self.previous.time.set(p, sample.time);
        self.previous.measured.set(p, sample.offset);
        self.has_started.raise(p);
        p.set(self.coasted, 0.0);
        self.clear(p, &ANCHORED);
        self.learners.window.get().into_iter().for_each(|window| window.clear(p));
    }

    fn start(&self, p: &mut Builder) {
        self.kalman.start(p);
        const LEVELS: &str = "learners.spectrum.levels";
        // The rest of the learners is left to `reanchor`.
        let is_cleared = |path: &str| !ANCHORED.iter().chain([&LEVELS]).any(|it| path.starts_with(it));
        self.clear_if(p, |path| path.starts_with("learners.") && is_cleared(path));
        if self.build == Build::Full {
            p.when_any([!self.is_lost.is_raised(), self.count.below(K.probation)], |p| self.clear(p, &[LEVELS]));
        }
        self.learners.window.get().into_iter().for_each(|window| p.set(window.packets, 1.0));
        p.set(self.count, 1.0);
        self.is_lost.lower(p);
    }
}
