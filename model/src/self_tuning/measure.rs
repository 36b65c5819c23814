//! Uses or rejects a measurement, and lets each learner see it.

use super::floor::Weighed;
use super::line::Rival;
use super::spectrum::{Block, Setting};
use super::track::bounded;
use super::window::Exchange;
use super::{Innovation, Previous, SelfTuning};
use crate::tuning::{Build, LARGEST_INNOVATION, RATIO};
use crate::{Measurement, Status, Time};

/// What becomes of a measurement after the acquisition.
#[derive(Clone, Copy, PartialEq)]
enum Outcome {
    Used,
    Rejected,
    /// It ends a run of rejections that the filter is to follow.
    Step,
}

/// What the last three measurements show of the stamps.
#[derive(Clone, Copy)]
struct Stamps {
    /// The reading is stuck.
    repeated: bool,
    /// They are too coarse to show the noise just now.
    exact: bool,
}

impl SelfTuning {
    fn least_noise(&self) -> f64 {
        self.tuning.least_noise.max(self.resolution).max(self.tuning.stair_noise * self.stairs.size)
    }

    fn start_from(&mut self, time: Time, measured: Time) -> Status {
        self.start();
        self.reanchor(time, measured);
        Status::Acquiring
    }

    pub(super) fn measure(&mut self, stamps: &Measurement, time: Time, measured: Time) -> Status {
        if self.is_lost {
            return self.start_from(time, measured);
        }
        let k = &{ self.tuning };
        let previous = self.previous;
        let (span, rise) = ((time - previous.time).seconds(), (measured - previous.measured).seconds());
        self.previous = Previous { time, measured, slope: bounded(rise / span) };
        let shown = self.kalman.view(self.curve_leads()).shown;
        let innovation = (measured - shown).seconds().clamp(-LARGEST_INNOVATION, LARGEST_INNOVATION);
        if self.count == 1.0 {
            self.kalman.start_from_two(measured, innovation, span);
            return self.count_in(Status::Acquiring);
        }

        let bend = (rise - previous.slope * span).abs();
        let stamps_are = Stamps {
            repeated: rise.abs() < k.least_noise && self.learners.noise.sd > k.clip * self.least_noise(),
            exact: rise.abs().min(bend) < k.least_noise,
        };
        if self.is_outdated(bend) {
            return self.start_from(time, measured);
        }

        if self.count < k.acquisition {
            self.acquire(shown + Time::from_seconds(innovation), innovation);
            return self.count_in(Status::Acquiring);
        }
        let exchange = Exchange { innovation, delay: self.local_delay(stamps), span };
        match self.track(exchange, stamps_are) {
            Outcome::Used => {
                self.path_delay.observe(stamps, self.kalman.skew());
                self.count_in(Status::Locked)
            }
            Outcome::Rejected => self.count_in(Status::Rejected),
            Outcome::Step => {
                let last = self.learners.run.last;
                self.step(time, measured + Time::from_seconds(last - innovation))
            }
        }
    }

    /// Whether the measurements are far better than the filter believes it can be. `bend` is this one's distance from
    /// the line through the last two, which rests on nothing that was learned.
    fn is_outdated(&mut self, bend: f64) -> bool {
        let (k, Rival { unit, variance, .. }) = (&self.tuning, self.rival());
        let visible = k.clip * self.least_noise();
        let is_quiet = unit > visible && (bend / (k.quiet * unit)).powi(2) < variance.max(1.0);
        // Stamps with a sawtooth lie on a line between their wraps, so only the first start is given up quickly.
        self.has_given_up &= self.count < k.probation;
        let (weight, needed) = match self.count < k.probation && !self.has_given_up {
            true => (1.0, k.recurrence),
            // So do a stuck reading and coarse stamps, exactly and for long.
            false => (if bend < visible { k.repeat_weight } else { 1.0 }, k.patience),
        };
        self.learners.quiet = if is_quiet { self.learners.quiet + weight } else { 0.0 };
        self.has_given_up |= self.learners.quiet >= needed && self.count < k.probation;
        self.learners.quiet >= needed
    }

    fn count_in(&mut self, status: Status) -> Status {
        self.count += 1.0;
        if status != Status::Rejected {
            self.coasted = 0.0;
        }
        status
    }

    /// Uses a measurement unchecked. The covariance stays in units of the noise, whatever that turns out to be.
    fn acquire(&mut self, measured: Time, innovation: f64) {
        let (k, least, prior) = (&self.tuning, self.least_noise(), self.kalman.plain.covariance[0][0]);
        let noise = &mut self.learners.noise;
        noise.make_room_for(innovation, prior);
        noise.restart(noise.sd.max(least), k.recurrence);
        self.kalman.unit = noise.sd;
        self.kalman.update(k, measured, 1.0);
        self.learners.outage = 0.0;
        if self.count + 1.0 == k.acquisition {
            self.kalman.open(k);
        }
    }

    fn track(&mut self, exchange: Exchange, stamps_are: Stamps) -> Outcome {
        let (k, least) = (&{ self.tuning }, self.least_noise());
        let noise = self.learners.noise.sd.max(least).max(k.drowned_noise * self.kalman.unit);
        self.learners.noise.sd = noise;
        if self.build == Build::Small {
            return self.weigh(exchange, stamps_are).0;
        }
        let window = &mut self.learners.window;
        // No queue explains a packet this far off. It would spoil its window, so it goes to the gate alone.
        let is_wild = exchange.innovation.abs() > k.expiry * noise.max(window.gaps[0][0]).max(window.gaps[1][0]);
        let (outcome, part) = match if is_wild { Some((exchange, 0)) } else { window.enter(k, exchange, noise, least) }
        {
            // A late packet is no fault, unless the window before has shown the filter to be wrong.
            None if self.learners.run.length > 1.0 => (Outcome::Rejected, Block::default()),
            None => (Outcome::Used, Block::default()),
            Some((chosen, highest)) => {
                let weighed = self.weigh(chosen, stamps_are);
                if weighed.0 == Outcome::Step {
                    return Outcome::Step;
                }
                if let Some(gap) = self.learners.window.review(k, highest, exchange.delay.is_some()) {
                    self.learners.noise.restart(gap, k.recurrence);
                    self.learners.floor.gap = gap;
                    self.learners.floor.weight = 0.0;
                }
                weighed
            }
        };
        let setting = self.setting();
        self.learners.spectrum.learn(k, Block { span: exchange.span, ..part }, &setting);
        outcome
    }

    fn setting(&self) -> Setting {
        let (full, plain) = (self.kalman.full.covariance[1][1], self.kalman.plain.covariance[1][1]);
        Setting {
            noise: self.learners.noise.sd,
            unit: self.kalman.unit,
            horizon: 1.0 / self.kalman.per_horizon,
            window: self.learners.window.packets,
            curve_leads: self.curve_leads(),
            trusts_sensor: self.kalman.trusts_sensor(),
            curve_variance: if self.curve_leads() { (full - plain).max(0.0) } else { 0.0 },
            stair_noise: self.tuning.stair_noise * self.stairs.size,
            stair_life: self.stairs.life,
            is_young: self.count < self.tuning.expiry,
        }
    }

    fn weigh_delay(&mut self, Exchange { innovation, delay, .. }: Exchange) -> Weighed {
        let Some(delay) = delay else { return Weighed { innovation, weight: 1.0 } };
        let least = self.least_noise();
        let (floor, window) = (&mut self.learners.floor, &self.learners.window);
        if floor.gap == 0.0 {
            floor.start(delay, self.learners.noise.sd);
        }
        let noise = if self.build == Build::Full { window.least_gap(true) } else { self.learners.noise.sd };
        floor.weigh(&self.tuning, self.build, innovation, delay, [noise, least])
    }

    /// Takes a window's exchange. Gives its outcome, and what the spectrum is to see of it.
    fn weigh(&mut self, exchange: Exchange, stamps_are: Stamps) -> (Outcome, Block) {
        let k = &{ self.tuning };
        let weighed = self.weigh_delay(exchange);
        let (view, unit) = (self.kalman.view(self.curve_leads()), self.kalman.unit);
        let (prior, learners) = (view.shown_variance, &mut self.learners);
        let packets = learners.window.packets;
        self.stairs.watch(k, weighed.innovation, packets);
        learners.spectrum.note_weight(k, weighed.weight);

        let noise = (learners.noise.sd / unit).powi(2);
        let size = weighed.innovation / unit;
        let information = 1.0 / (prior + noise / weighed.weight);
        let surprise = size * size * information / k.significance;
        // An outage is when the model is most likely to have been wrong, and more so if it rests on a temperature.
        let widest = if self.kalman.has_sensor { RATIO } else { 1.0 };
        let widening = if learners.outage > 0.0 { widest * (1.0 + (prior / noise).min(k.expiry)) } else { 1.0 };
        let is_rejected = surprise > k.rejection * widening;
        let inlier = if is_rejected { 0.0 } else { 1.0 / (1.0 + (surprise / widening).powi(2)) };
        let it = Innovation { score: size * information, information, weight: (prior + noise) * information, inlier };
        let measured = view.shown + Time::from_seconds(weighed.innovation);

        if is_rejected {
            let is_firm = packets > 2.0 && exchange.is_beyond_path(weighed.innovation);
            let weight = if stamps_are.repeated {
                k.repeat_weight
            } else if is_firm {
                2.0
            } else {
                1.0
            };
            if learners.run.extend(k, weighed.innovation, exchange.span, weight) {
                self.follow_run(information);
                return (Outcome::Step, Block::default());
            }
            if stamps_are.repeated {
                return (Outcome::Rejected, Block::default());
            }
        } else {
            learners.run.interrupt(it.weight);
        }

        let horizons = exchange.span * self.kalman.per_horizon;
        let roughness = if stamps_are.exact { 1.0 } else { learners.noise.learn(k, &it) };
        let mut alarm = learners.alarms.check(k, &it, roughness).map(|(error, length)| (error, length * horizons));
        if !is_rejected {
            let outage = std::mem::take(&mut learners.outage) * self.kalman.per_horizon;
            if outage > 0.0 && surprise > 1.0 {
                alarm = Some((size, outage / 2.0));
            }
        }
        if let Some((error, horizons)) = alarm {
            self.reopen(error, horizons);
        }
        if !is_rejected {
            let variance = noise / weighed.weight + (surprise / widening).powi(2) / information;
            self.correct(measured, variance, &it, horizons);
        }
        if let Some([unit, horizon]) = self.kalman.rescale(k, prior + noise, horizons) {
            self.learners.line.information *= unit * unit;
            self.learners.walk.variance *= horizon.powi(3) / (unit * unit);
        }
        let outcome = if is_rejected { Outcome::Rejected } else { Outcome::Used };
        (outcome, Block { score: it.score * inlier, information: information * inlier, span: 0.0 })
    }

    /// The filter has gone wrong by about `error` units in these horizons.
    fn reopen(&mut self, error: f64, horizons: f64) {
        self.learners.alarms = Default::default();
        self.learners.walk.renew(&self.tuning);
        self.kalman.reopen(&self.tuning, error, error / horizons);
    }

    /// Updates the estimates with a measurement that has passed the gate.
    fn correct(&mut self, measured: Time, variance: f64, it: &Innovation, horizons: f64) {
        let (k, curve_leads) = (&self.tuning, self.curve_leads());
        let (before, skew) = (self.kalman.view(curve_leads), self.kalman.skew());
        self.kalman.update(k, measured, variance);

        let after = self.kalman.view(curve_leads);
        let gain = before.shown_variance / (before.shown_variance + variance);
        self.holdover.learn(k, horizons, self.kalman.skew() - skew, self.count < k.youth);
        if self.build == Build::Small {
            return self.learners.walk.learn(k, it, gain, self.kalman.plain.covariance[1][1]);
        }
        let rival = self.rival();
        let learners = &mut self.learners;
        learners.window.note_correction((after.shown - before.shown).seconds(), after.skew - before.skew);
        learners.window.note_gain(k, gain);
        // With stairs, the filter's variance is a bound and no measure to judge the line by.
        if self.stairs.size > 0.0 {
            learners.line.information = 0.0;
        } else {
            learners.line.update(k, measured, it.information * it.inlier, &rival);
        }
        learners.spectrum.judge_errors(k, rival.variance, rival.unit);
    }

    /// Takes on the slope of a run of rejections. Its last measurement had this `information`.
    fn follow_run(&mut self, information: f64) {
        let (k, run) = (&{ self.tuning }, self.learners.run.clone());
        let rise = run.last - run.first;
        let size = rise / self.kalman.unit;
        if size * size * information > k.significance {
            let slope = rise / run.time;
            self.kalman.turn(slope);
            self.learners.window.note_correction(0.0, slope);
            self.reopen(size, run.time * self.kalman.per_horizon);
        } else if self.learners.window.round == 0.0 && !self.kalman.trusts_sensor() {
            // A window's steps may be the filter's own lag, and those of a curve the sensor's.
            self.stairs.note_step(k, run.last);
        }
    }
}
