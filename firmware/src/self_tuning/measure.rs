//! Uses or rejects a measurement, and lets each learner see it.

use tckf_abi::registers::verdict;
use tckf_builder::{Builder, Divisor, Flag, Label, Value, Var};
use tckf_model::tuning::{LARGEST_INNOVATION, RATIO};

use super::alarms::Alarm;
use super::floor::Weighed;
use super::spectrum::{Block, Setting};
use super::window::Exchange;
use super::{Exits, Innovation, K, Tracker};
use crate::measurement::Measurement;
use crate::offset::VERDICT;
use crate::{REMAINDER, SKEW, WORD};

/// A measurement on its way through the learners.
#[derive(Clone, Copy)]
struct Heard {
    /// Behind queues, it becomes the window's.
    exchange: Exchange,
    /// The skew before it, in a remainder's format.
    skew: Var,
    least_noise: Var,
    curve_leads: Flag,
    is_repeat: Flag,
    is_exact: Flag,
    is_rejected: Flag,
    /// It is used unchecked.
    is_acquiring: Flag,
}

/// What weighing has found out, for the Kalman filters and for the spectrum.
#[derive(Clone, Copy)]
struct Finding {
    it: Innovation,
    /// In seconds.
    innovation: Var,
    variance: Var,
    /// The variance that the innovation of a packet at the floor would have.
    expected: Var,
    horizons: Var,
}

impl Tracker {
    /// Leaves by one of the exits. Gives the path delay by the local clock, which is zero unless the sample is two-way.
    pub(super) fn measure(&self, p: &mut Builder, sample: &Measurement, curve_leads: Flag, exits: Exits) -> Var {
        let learners = &self.learners;
        let [update, weighed, held, stepped] = [(); 4].map(|()| p.label());
        let heard = p.quietly(|p| self.hear(p, sample, curve_leads, exits));
        let Heard { exchange, least_noise, is_acquiring, is_rejected, .. } = heard;
        // A window changes these.
        let own = |it| if learners.window.get().is_some() { p.copy(it) } else { it };
        let [innovation, delay, span] = [exchange.innovation, exchange.delay, exchange.span].map(own);
        let [score, information, weight, inlier, variance, expected, horizons] = [(); 7].map(|()| p.temporary(WORD));
        let it = Innovation { score, information, weight, inlier };
        let finding = Finding { it, innovation: p.copy(innovation), variance, expected, horizons };

        p.when(is_acquiring.is_raised(), |p| {
            p.quietly(|p| self.acquire(p, innovation, least_noise));
            p.set(variance, 1.0);
            p.jump(update);
        });
        p.set(inlier, 0.0);
        let highest = p.quietly(|p| {
            p.at_least(learners.noise.sd, least_noise);
            p.at_least(learners.noise.sd, self.kalman.unit * K.drowned_noise);
            let highest =
                learners.window.get().map(|window| window.enter(p, exchange, learners.noise.sd, least_noise, held));
            self.weigh(p, heard, finding, [weighed, stepped]);
            highest
        });
        p.when(!is_rejected.is_raised(), |p| {
            p.place(update);
            self.correct(p, heard, finding, exits);
        });
        self.rescale(p, finding);

        p.place(weighed);
        if let Some(highest) = highest {
            p.quietly(|p| {
                p.block(|p, done| {
                    learners.window.review(p, highest, exchange.is_two_way, |p, gap| self.change_window(p, gap));
                    p.leave(done);
                    // A late packet is no fault, unless the window before has shown the filter to be wrong.
                    p.place(held);
                    is_rejected.assign(p, learners.run.length.above(1.0));
                    [score, information].into_iter().for_each(|unused| p.set(unused, 0.0));
                });
                let part = Block { score: p.eval(score * inlier), information: p.eval(information * inlier), span };
                learners.spectrum.learn(p, part, &self.setting(curve_leads));
            });
        }
        p.jump_if_saturated(exits.start);
        p.when(is_rejected.is_raised(), |p| {
            p.set(VERDICT, VERDICT + verdict::REJECTED);
            p.jump(exits.unused);
        });
        p.set(VERDICT, VERDICT + verdict::LOCKED);
        p.when(exchange.is_two_way.is_raised(), |p| {
            let (count, delay) = (p.state(WORD), Measurement::in_reference_time(p, delay, heard.skew));
            Measurement::average_delay(p, delay, count);
        });
        p.jump(exits.used);

        p.place(stepped);
        p.quietly(|p| p.set(sample.offset.remainder, sample.offset.remainder + (learners.run.last - innovation)));
        p.jump(exits.step);
        delay
    }

    /// Compares it with the measurements before. The second of a start ends here, and so does a false start.
    fn hear(&self, p: &mut Builder, sample: &Measurement, curve_leads: Flag, exits: Exits) -> Heard {
        let Self { kalman, previous, learners, .. } = self;
        let (span, rise) = (p.eval(sample.time.since(previous.time)), p.eval(sample.offset.minus(previous.measured)));
        let (per_span, bend) = (p.divisor(span), p.abs(rise - previous.slope.fine(span)));
        let slope = per_span.slope(p, rise);
        p.set(previous.slope, slope);
        previous.time.set(p, sample.time);
        previous.measured.set(p, sample.offset);
        let shown = kalman.shown(p, curve_leads);
        let innovation = p.eval(sample.offset.minus(shown));
        p.clamp(innovation, -LARGEST_INNOVATION, LARGEST_INNOVATION);
        p.when(self.count.below(2.0), |p| {
            kalman.start_from_two(p, sample.offset, innovation, per_span);
            p.jump(exits.used);
        });

        let least_noise = p.max(self.stairs.size * K.stair_noise, K.least_noise);
        p.at_least(least_noise, self.resolution);
        let (rise, visible) = (p.abs(rise), p.eval(least_noise * K.clip));
        let is_repeat = p.flag_of(rise.below(K.least_noise));
        is_repeat.lower_if(p, !learners.noise.sd.above(visible));
        p.at_most(rise, bend);
        let is_exact = p.flag_of(rise.below(K.least_noise));
        self.check_if_outdated(p, [bend, visible], curve_leads, exits.start);

        let is_rejected = p.temporary_flag();
        let is_acquiring = p.flag_of(self.count.below(K.acquisition));
        let is_two_way = p.flag_of(Measurement::has_two_legs());
        let skew = p.eval(kalman.skew().in_format(REMAINDER));
        let delay = sample.local_delay(p, skew);
        p.set_if(!is_two_way.is_raised(), delay, 0.0);
        let exchange = Exchange { innovation, delay, is_two_way, span };
        Heard { exchange, skew, least_noise, curve_leads, is_repeat, is_exact, is_rejected, is_acquiring }
    }

    /// Jumps to `start` if the measurements are far better than the filter believes it can be.
    fn check_if_outdated(&self, p: &mut Builder, [bend, visible]: [Var; 2], curve_leads: Flag, start: Label) {
        let (kalman, quiet) = (&self.kalman, self.learners.quiet);
        let (variance, per_unit) = (kalman.offset_variance(p, curve_leads), p.rough_divisor(kalman.unit * K.quiet));
        p.at_least(variance, 1.0);
        let (size, on_probation) = (p.eval(per_unit.divide(bend)), p.decide(self.count.below(K.probation)));
        self.has_given_up.lower_if(p, !on_probation.clone());
        let needed = p.choose(on_probation.clone(), K.recurrence, K.patience);
        p.set_if(self.has_given_up.is_raised(), needed, K.patience);
        let weight = p.choose(bend.below(visible), K.repeat_weight, 1.0);
        p.set_if(needed.below(K.patience), weight, 1.0);
        p.set(quiet, quiet + weight);
        p.set_if(!(size * size).below(variance), quiet, 0.0);
        p.set_if(!kalman.unit.above(visible), quiet, 0.0);
        p.when(!quiet.below(needed), |p| {
            self.has_given_up.assign(p, on_probation);
            p.jump(start);
        });
    }

    fn acquire(&self, p: &mut Builder, innovation: Var, least_noise: Var) {
        let noise = &self.learners.noise;
        noise.make_room_for(p, innovation, self.kalman.plain.covariance[0][0]);
        p.at_least(noise.sd, least_noise);
        noise.restart(p, noise.sd);
        p.set(self.kalman.unit, noise.sd);
        p.set(self.learners.outage, 0.0);
    }

    fn change_window(&self, p: &mut Builder, gap: Var) {
        self.learners.noise.restart(p, gap);
        p.set(self.learners.floor.gap, gap);
        p.set(self.learners.floor.weight, 0.0);
    }

    fn setting(&self, curve_leads: Flag) -> Setting {
        Setting {
            noise: self.learners.noise.sd,
            unit: self.kalman.unit,
            per_horizon: self.kalman.per_horizon,
            window: self.learners.window.packets,
            curve_leads,
            trusts_sensor: self.kalman.trusts_sensor(),
            curve_variance: self.kalman.full.covariance[1][1] - self.kalman.plain.covariance[1][1],
            stair_noise: self.stairs.size * K.stair_noise,
            stair_life: self.stairs.life,
            is_young: self.count.below(K.expiry),
        }
    }

    fn weigh_delay(&self, p: &mut Builder, Heard { exchange, least_noise, .. }: Heard, innovation: Var) -> Weighed {
        let (floor, window) = (&self.learners.floor, self.learners.window.get());
        let weighed = Weighed { innovation, weight: p.copy(1.0) };
        p.set(innovation, exchange.innovation);
        p.when(exchange.is_two_way.is_raised(), |p| {
            p.when(floor.gap.zero(), |p| floor.start(p, exchange.delay, self.learners.noise.sd));
            let noise = window.map_or(self.learners.noise.sd, |window| window.least_gap(p, exchange.is_two_way));
            floor.weigh(p, self.build, weighed, exchange.delay, [noise, least_noise]);
        });
        weighed
    }

    /// Fills in the `finding`. A repeat jumps to `ignored`, and the end of a run of rejections to `step`.
    fn weigh(&self, p: &mut Builder, heard: Heard, finding: Finding, [ignored, step]: [Label; 2]) {
        let (Self { kalman, learners, .. }, Heard { exchange, is_rejected, is_repeat, .. }) = (self, heard);
        let Finding { it, variance, expected, horizons, .. } = finding;
        let weighed = self.weigh_delay(p, heard, finding.innovation);
        let prior = kalman.leading(p, heard.curve_leads, |track| track.covariance[0][0]);
        let packets = learners.window.get().map_or(p.constant(1.0, WORD), |window| window.packets);
        self.stairs.watch(p, weighed.innovation, packets);
        learners.spectrum.get().into_iter().for_each(|spectrum| spectrum.note_weight(p, weighed.weight));

        let [per_unit, per_weight] = [kalman.unit, weighed.weight].map(|it| p.rough_divisor(it));
        let (noise, size) = (p.square(per_unit.divide(learners.noise.sd)), p.eval(per_unit.divide(weighed.innovation)));
        p.set(variance, per_weight.divide(noise));
        p.set(expected, prior + noise);
        let total = p.eval(prior + variance);
        let per_total = p.rough_divisor(total);
        p.set(it.information, per_total.divide(1.0));
        p.set(it.score, per_total.divide(size));
        p.set(it.weight, per_total.divide(expected));
        let surprise = p.eval(it.score * (1.0 / K.significance) * size);
        let tamed = p.copy(surprise);
        p.when(learners.outage.above(0.0), |p| {
            let per_noise = p.rough_divisor(noise);
            let widening = p.min(per_noise.divide(expected), 1.0 + K.expiry);
            p.set_if(kalman.has_sensor.is_raised(), widening, widening * RATIO);
            let per_widening = p.rough_divisor(widening);
            p.set(tamed, per_widening.divide(surprise));
        });
        is_rejected.assign(p, tamed.above(K.rejection));
        let square = p.square(tamed);
        let per_outlier = p.rough_divisor(square + 1.0);
        p.set_if(!is_rejected.is_raised(), it.inlier, per_outlier.divide(1.0));
        p.set(variance, variance + square * total);

        let (alarm, judged) = (Alarm::new(p), p.label());
        p.when(is_rejected.is_raised(), |p| {
            let weight = p.copy(1.0);
            if learners.window.get().is_some() {
                p.set_if(packets.above(2.0), weight, 2.0);
                let is_firm = exchange.is_beyond_path(p, weighed.innovation);
                p.set_if(!is_firm, weight, 1.0);
            }
            p.set_if(is_repeat.is_raised(), weight, K.repeat_weight);
            learners.run.extend(p, weighed.innovation, exchange.span, weight);
            p.when(learners.run.is_step(), |p| {
                self.follow_run(p, it.information, per_unit, alarm);
                p.jump(judged);
            });
            p.jump_if(is_repeat.is_raised(), ignored);
        });
        p.set(horizons, exchange.span.fine(kalman.per_horizon));
        let roughness = p.copy(1.0);
        p.when(!heard.is_exact.is_raised(), |p| {
            let ratio = learners.noise.learn(p, it);
            p.set(roughness, ratio);
        });
        learners.alarms.check(p, it, roughness, alarm);
        p.set(alarm.length, alarm.length * horizons);
        p.when(!is_rejected.is_raised(), |p| {
            learners.run.interrupt(p, it.weight);
            p.when_all([learners.outage.above(0.0), surprise.above(1.0)], |p| {
                alarm.has_rung.raise(p);
                p.set(alarm.error, size);
                p.set(alarm.length, learners.outage.fine(kalman.per_horizon) * 0.5);
            });
            p.set(learners.outage, 0.0);
        });
        p.place(judged);
        p.when(alarm.has_rung.is_raised(), |p| {
            self.clear(p, &["learners.alarms"]);
            learners.walk.get().into_iter().for_each(|walk| walk.renew(p));
            let per_length = p.rough_divisor(alarm.length);
            let skew = p.eval(per_length.divide(alarm.error));
            kalman.reopen(p, alarm.error, skew);
        });
        p.jump_if(learners.run.is_step(), step);
    }

    /// Updates the estimates with a measurement that has passed the gate. The acquisition's ends here.
    fn correct(&self, p: &mut Builder, heard: Heard, finding: Finding, exits: Exits) {
        let (Self { kalman, learners, .. }, Heard { curve_leads, is_acquiring, .. }) = (self, heard);
        let view = |p: &mut Builder| [0, 1].map(|state| kalman.leading(p, curve_leads, |track| track.states[state]));
        let (before, skew) = (view(p), p.copy(kalman.skew()));
        let prior = kalman.leading(p, curve_leads, |track| track.covariance[0][0]);
        let measured = p.quietly(|p| p.eval(before[0] + finding.innovation));
        kalman.update(p, measured, finding.variance);
        let is_unsound = kalman.is_unsound(p);
        p.jump_if(is_unsound, exits.start);

        p.when(is_acquiring.is_raised(), |p| {
            p.when(self.count.equals(K.acquisition - 1.0), |p| p.seldom(|p| kalman.open(p)));
            p.jump_if_saturated(exits.start);
            p.jump(exits.used);
        });
        p.quietly(|p| {
            let per_total = p.rough_divisor(prior + finding.variance);
            let (gain, correction) = (p.eval(per_total.divide(prior)), p.eval(kalman.skew() - skew));
            self.holdover.learn(p, finding.horizons, correction, self.count.below(K.youth));
            if let Some(walk) = learners.walk.get() {
                return walk.learn(p, finding.it, gain, kalman.plain.covariance[1][1]);
            }
            let after = view(p);
            learners.window.note_correction(p, after[0] - before[0], after[1] - before[1]);
            learners.window.note_gain(p, gain);
            let rival = self.rival(p, curve_leads);
            let fit = |p: &mut Builder| {
                let information = p.eval(finding.it.information * finding.it.inlier);
                learners.line.update(p, measured, information, &rival);
            };
            p.if_else(self.stairs.size.zero(), fit, |p| p.set(learners.line.information, 0.0));
            learners.spectrum.judge_errors(p, rival.variance, rival.per_unit);
        });
    }

    fn rescale(&self, p: &mut Builder, Finding { expected, horizons, .. }: Finding) {
        self.kalman.rescale(p, expected, horizons, |p, factors| {
            if let Some(line) = self.learners.line.get() {
                p.set(line.information, line.information * factors.unit * factors.unit);
            }
            if let Some(walk) = self.learners.walk.get() {
                p.set(walk.variance, walk.variance * (factors.skew * factors.skew * factors.horizon));
            }
        });
    }

    /// Takes on the slope of a run of rejections. Its last measurement had this `information`.
    fn follow_run(&self, p: &mut Builder, information: Var, per_unit: Divisor, alarm: Alarm) {
        let (kalman, run) = (&self.kalman, &self.learners.run);
        let (rise, size) = (p.eval(run.last - run.first), alarm.error);
        p.set(size, per_unit.divide(rise));
        let ramp = |p: &mut Builder| {
            let per_time = p.divisor(run.time);
            let slope = p.eval(per_time.divide(rise).in_format(SKEW));
            kalman.turn(p, slope);
            self.learners.window.get().into_iter().for_each(|window| window.note_correction(p, 0.0, slope));
            p.set(alarm.length, run.time.fine(kalman.per_horizon));
            alarm.has_rung.raise(p);
        };
        let has_no_window = self.learners.window.get().map(|window| window.round.zero());
        let stair = |p: &mut Builder| {
            p.when_all(has_no_window.into_iter().chain([!kalman.trusts_sensor()]), |p| {
                self.stairs.note_step(p, run.last)
            })
        };
        p.if_else((size * information * size).above(K.significance), ramp, stair);
    }
}
