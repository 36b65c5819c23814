//! The program for a given clock model: Kim's temperature-compensated Kalman filter.
//!
//! This file decides what happens to a sample; `kalman.rs` has the equations.

mod gates;
mod kalman;
mod parameters;
mod standing;

pub use parameters::{FinerUnit, Parameters};
pub use standing::Standing;

use fixed::types::I10F54;
use tckf_abi::formats::Integer;
use tckf_abi::registers::{self as r, verdict};
use tckf_abi::{Image, Target};
use tckf_builder::{Builder, Flag, Value, Var, format_of, shared};

use super::long::Long;
use super::measurement::Measurement;
use super::offset::{self, OFFSET, PREDICTED, VERDICT};
use super::{CELSIUS, INTEGER, INTERVAL, REMAINDER, SKEW, WORD, temperature};
use gates::Gates;
use kalman::Kalman;

/// The most AR steps that one sample takes. The rest of a longer gap is crossed in one stride.
const MAX_STEPS: u32 = 1024;

/// After this many rejections in a row, the filter believes the measurements and starts again.
const PATIENCE: u32 = 16;

/// An AR step is due when this share of a period has passed. It is just off a half, so that evenly
/// spaced samples do not land on the boundary.
const STEP_DUE: f64 = 0.501;

/// The program that tracks a clock with this model. Its words and the addresses of its state are the same on either engine.
///
/// # Panics
/// If the model has no AR coefficients, or more than 8.
pub fn modelled(model: &Parameters, target: Target) -> Image {
    assert!((1..=8).contains(&model.ar.len()), "the AR order must be from 1 to 8");
    let mut p = Builder::new(target);
    // It ignores events.
    let sample = p.label();
    p.jump(sample);
    p.halt();
    p.place(sample);
    Tracker::new(&mut p, model).track(&mut p);
    p.finish()
}

struct Tracker<'a> {
    model: &'a Parameters,
    kalman: Kalman,
    period: Var,
    /// There has been a measurement.
    started: Flag,
    /// Measurements still to be used before lock. Negative if the next one must start afresh.
    wanted: Var,
    rejections: Var,
    /// The skew's deviation at the last start, and whether a measurement has yet to bear that start out.
    fallback: Var,
    unproven: Flag,
    /// Samples that may still use the old gain.
    reuses: Var,
    time: Long,
    first_time: Long,
    /// The time that the AR model has yet to step through.
    phase: Var,
    /// The skew that the temperatures explain.
    thermal: Var,
    /// The local and the reference temperature, less 25 °C.
    temp_delta: [Var; 2],
    /// The skew outside the AR model.
    base_skew: Var,
    mean_skew: Var,
    /// The exchanges in the mean path delay.
    delay_count: Var,
}

impl<'a> Tracker<'a> {
    fn new(p: &mut Builder, model: &'a Parameters) -> Self {
        Self {
            model,
            kalman: Kalman::new(p, model),
            period: p.parameter(model.period),
            started: p.flag(),
            wanted: p.state(INTEGER),
            rejections: p.state(INTEGER),
            fallback: p.state(SKEW),
            unproven: p.flag(),
            reuses: p.state(INTEGER),
            time: Long::state(p),
            first_time: Long::state(p),
            phase: p.state(INTERVAL),
            thermal: p.state(SKEW),
            temp_delta: [p.state(CELSIUS), p.state(CELSIUS)],
            base_skew: p.parameter(model.mean_skew),
            mean_skew: p.parameter(model.mean_skew),
            delay_count: p.state(WORD),
        }
    }

    fn track(&self, p: &mut Builder) {
        let [unusable, backwards, first, overflowed, holdover, rejected, second, restart, report] =
            [(); 9].map(|()| p.label());
        let (kalman, flags) = (&self.kalman, VERDICT);
        let measurement_sd = p.parameter(self.model.measurement_sd);

        let carry_is_due = offset::carry_is_due(p, OFFSET);
        let has_settled = self.model.finer.map(|finer| (finer, kalman.has_settled(p)));
        p.set(flags, 0.0);
        let sample = Measurement::read(p, unusable);
        p.jump_if(!self.started.is_raised(), first);
        p.when(carry_is_due, |p| OFFSET.carry(p));
        let elapsed = p.eval(sample.time.since(self.time));
        p.jump_if(!(-elapsed).negative(), backwards);

        if let Some((finer, has_settled)) = has_settled {
            p.when(has_settled, |p| {
                p.when(self.wanted.zero(), |p| {
                    kalman.refine_unit(p, self.model, finer);
                    p.set(self.reuses, 0.0);
                });
            });
        }
        self.time.set(p, sample.time);
        // The reciprocal and the gates are long chains of products. They are worked out before any
        // branch, although not every sample needs them, so that they overlap with the prediction.
        let (innovation, total, gates) = (p.temporary(REMAINDER), kalman.total(p), Gates::new(p, self.model));
        self.predict(p, elapsed, |p| {
            PREDICTED.set(p, OFFSET);
            p.quietly(|p| p.set(innovation, sample.offset.minus(OFFSET)));
            self.unless_reusing(p, |p| kalman.weigh(p, total));
            gates.judge(p, innovation, kalman.innovation_variance);
        });
        let is_second = p.decide(self.wanted.equals(self.model.ar.len() as f64));
        p.jump_if_saturated(overflowed);
        p.jump_if(Measurement::lost(), holdover);
        p.jump_if(self.wanted.negative(), restart);
        if self.model.initial_variance.is_none() {
            p.jump_if(is_second.clone(), second);
        }
        gates.enforce(p, self.wanted.zero(), rejected);

        self.unless_reusing(p, |p| kalman.update_covariance(p, total.1));
        // The innovation was clamped quietly, for the gates. Using a clamped one must be loud.
        p.set(innovation, sample.offset.minus(OFFSET));
        kalman.update_state(p, innovation);
        p.set(shared(r::VARIANCE_UNIT), measurement_sd);
        self.count_accepted(p);
        self.report_skew(p);
        p.when(sample.two_way.clone(), |p| {
            let delay = sample.path_delay(p, shared(r::SKEW));
            Measurement::average_delay(p, delay, self.delay_count);
        });
        let spoiled = p.label();
        p.jump_if_saturated(spoiled);
        p.halt();

        p.place(spoiled);
        offset::clear_status(p);
        self.forget_skew(p);
        p.jump(restart);

        if self.model.initial_variance.is_none() {
            p.place(second);
            let span = p.eval(sample.time.since(self.first_time));
            p.jump_if(span.below(self.period * (1.0 - STEP_DUE)), report);
            kalman.start_from_two(p, innovation, span);
            p.set(self.wanted, self.wanted - 1.0);
            p.jump_if_saturated(spoiled);
            p.jump(report);
        }

        p.place(rejected);
        p.set(self.rejections, self.rejections + 1.0);
        p.set(flags, flags + verdict::REJECTED);
        p.jump_if(self.rejections.below(f64::from(PATIENCE)), report);
        p.set(flags, flags + (verdict::STEPPED - verdict::REJECTED));
        kalman.skews.iter().for_each(|&skew| p.set_if(self.unproven.is_raised(), skew, self.fallback));
        self.unproven.assign(p, !self.unproven.is_raised());
        p.jump(restart);

        p.place(overflowed);
        p.set(self.wanted, -1.0);
        p.jump_if(!Measurement::lost(), spoiled);
        p.place(holdover);
        p.set(flags, flags + verdict::HOLDOVER);
        p.jump(report);

        p.place(first);
        self.read_temperatures(p);
        self.forget_skew(p);
        p.set(flags, flags + verdict::NO_PREDICTION);
        p.when(Measurement::lost(), |p| {
            p.set(flags, flags + (verdict::HOLDOVER + verdict::NO_ESTIMATE));
            p.halt();
        });
        p.place(restart);
        self.start(p, &sample);

        p.place(report);
        self.report_skew(p);
        p.set(self.reuses, 0.0);
        p.set(shared(r::VARIANCE), kalman.covariance[(0, 0)]);
        let offset_unit = p.parameter(self.model.offset_unit);
        p.set(shared(r::VARIANCE_UNIT), offset_unit);
        self.report_doubt(p, measurement_sd);
        p.halt();

        p.place(unusable);
        offset::refuse(p, self.started.is_raised());
        p.halt();

        p.place(backwards);
        offset::turn_away(p, elapsed);
        p.halt();
    }

    /// Takes in the temperatures, and gives the change in the skew that they explain.
    fn read_temperatures(&self, p: &mut Builder) -> Option<Var> {
        let sensors = [r::TEMP_LOCAL, r::TEMP_REF].into_iter().zip(self.temp_delta);
        let mut terms = Vec::new();
        for ((reading, temp_delta), (kappa, square)) in sensors.zip(self.model.curves()) {
            if kappa.is_zero() && square.is_zero() {
                continue;
            }
            temperature::accept(p, shared(reading), temp_delta, VERDICT);
            let mut per_degree = p.parameter(kappa);
            if !square.is_zero() {
                let bend = temp_delta.fine(p.parameter(square));
                per_degree = p.eval(per_degree + bend.in_format(format_of::<I10F54>()));
            }
            terms.push(temp_delta.fine(per_degree));
        }
        let thermal = p.eval(terms.into_iter().reduce(|sum, term| sum + term)?);
        let change = p.eval(thermal - self.thermal);
        p.set(self.thermal, thermal);
        if !self.model.increment {
            p.set(self.base_skew, self.mean_skew + thermal);
        }
        Some(change)
    }

    /// Brings state and covariance forward by `elapsed`, and goes on with `then`. That is built twice,
    /// so that on the usual way it shares a block with the last step of the AR model.
    fn predict(&self, p: &mut Builder, elapsed: Var, then: impl Fn(&mut Builder)) {
        let kalman = &self.kalman;
        let mean_rate = p.copy(self.base_skew);
        let change = self.read_temperatures(p);
        if let Some(change) = change {
            p.set(mean_rate, mean_rate + change * 0.5);
        }
        let gathered = p.eval(mean_rate.fine(elapsed));

        let overdue = p.eval(self.phase - self.period * STEP_DUE + elapsed);
        p.set(self.phase, self.phase + elapsed);
        let (left, steps) = (p.copy(elapsed), p.temporary(INTEGER));
        p.set(steps, f64::from(MAX_STEPS));
        if self.model.gain_every > 1 {
            p.set_if(!overdue.below(self.period), self.reuses, 0.0);
            p.when(Measurement::lost(), |p| p.set(self.reuses, 0.0));
        }

        let rate = p.parameter(self.model.rate);
        let step = |p: &mut Builder| {
            kalman.step_state(p);
            p.set(self.phase, self.phase - self.period);
            self.unless_reusing(p, |p| kalman.step_covariance(p));
        };
        let finish = |p: &mut Builder| {
            p.set(OFFSET.remainder, OFFSET.remainder + gathered);
            if !self.model.offset_variance.is_zero() {
                let periods = p.eval(elapsed.fine(rate));
                self.unless_reusing(p, |p| kalman.add_offset_noise(p, periods));
            }
            if let Some(change) = change.filter(|_| self.model.increment) {
                p.set(kalman.skews[0], kalman.skews[0] + change);
            }
            then(p);
        };

        // Each round but the last takes one period, and the last takes what is left.
        let [round, last_step, no_step, done] = [(); 4].map(|()| p.label());
        let [later, span, transition] = [INTERVAL, INTERVAL, WORD].map(|format| p.temporary(format));
        let plan_round = |p: &mut Builder| {
            p.set(later, overdue - self.period);
            p.set(span, self.period);
            p.set_if(later.negative(), span, left);
            self.unless_reusing(p, |p| p.set(transition, kalman.transition(span)));
        };
        plan_round(p);
        p.place(round);
        kalman.advance_state(p, span);
        self.unless_reusing(p, |p| kalman.advance_covariance(p, transition));
        p.jump_if(overdue.negative(), no_step);
        p.jump_if(later.negative(), last_step);
        step(p);
        p.set(overdue, later);
        p.set(left, left - self.period);
        p.set(steps, steps - 1.0);
        plan_round(p);
        p.jump_if(!steps.zero(), round);

        let periods = p.eval(left.fine(rate));
        kalman.coast(p, left, periods);
        p.set(self.phase, 0.0);
        p.place(no_step);
        finish(p);
        p.jump(done);

        p.place(last_step);
        step(p);
        finish(p);
        p.place(done);
    }

    /// Builds work on the covariance, which a sample that reuses the old gain skips.
    fn unless_reusing(&self, p: &mut Builder, work: impl FnOnce(&mut Builder)) {
        if self.model.gain_every > 1 { p.when(self.reuses.zero(), work) } else { work(p) }
    }

    fn count_accepted(&self, p: &mut Builder) {
        let locked = p.decide(self.wanted.below(1.0));
        p.set_if(locked.clone(), VERDICT, VERDICT + verdict::LOCKED);
        p.set_if(!locked.clone(), self.wanted, self.wanted - 1.0);
        p.set(self.rejections, 0.0);
        self.unproven.lower_if(p, locked.clone());
        if self.model.gain_every > 1 {
            let reuses = p.parameter(Integer::from_num(self.model.gain_every - 1));
            p.set(self.reuses, self.reuses - 1.0);
            p.set_if(self.reuses.negative(), self.reuses, reuses);
            p.set_if(!locked, self.reuses, 0.0);
        }
    }

    fn forget_skew(&self, p: &mut Builder) {
        self.unproven.raise(p);
        for &skew in &self.kalman.skews {
            if self.model.increment { p.set(skew, self.thermal) } else { p.set(skew, 0.0) }
        }
    }

    /// Takes the sample as the first measurement. The skews stay as the best guess there is.
    fn start(&self, p: &mut Builder, sample: &Measurement) {
        self.kalman.start(p, self.model);
        p.set(self.fallback, self.kalman.skews[0]);
        OFFSET.set(p, sample.offset);
        self.time.set(p, sample.time);
        self.first_time.set(p, sample.time);
        self.started.raise(p);
        p.set(self.wanted, self.model.ar.len() as f64);
        p.set(self.rejections, 0.0);
        p.set(self.phase, 0.0);
    }

    fn report_skew(&self, p: &mut Builder) {
        p.set(shared(r::SKEW), self.base_skew + self.kalman.skews[0]);
    }

    /// Reports the deviation where the covariance does not hold it: while a start from two
    /// measurements waits for the second, and once the covariance has saturated.
    fn report_doubt(&self, p: &mut Builder, measurement_sd: Var) {
        let (variance, unit) = (shared(r::VARIANCE), shared(r::VARIANCE_UNIT));
        if self.model.initial_variance.is_none() {
            p.when(self.wanted.equals(self.model.ar.len() as f64), |p| {
                let skew_sd = p.parameter(self.model.initial_skew_sd);
                p.set(variance, 1.0);
                p.quietly(|p| p.set(unit, measurement_sd + skew_sd.fine(self.time.since(self.first_time))));
            });
        }
        let largest = p.constant(f64::from(i32::MAX), WORD);
        p.set_if(self.wanted.negative(), variance, largest);
    }
}
