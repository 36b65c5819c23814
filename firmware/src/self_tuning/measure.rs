//! Uses or rejects a measurement.

use tckf_abi::registers::{self as r, kind, verdict};
use tckf_builder::{Builder, Condition, Label, Value, Var, shared};
use tckf_model::tuning::curve::TRIAL;
use tckf_model::tuning::rules::*;
use tckf_model::tuning::{curve::MOST_LOSSES, floors as queues, route::TOO_LATE};

use super::floors::{Exchange, Floors};
use super::gate::{Gate, Surprise};
use super::kalman::Update;
use super::line::Bend;
use super::spectrum::{Setting, Spectrum};
use super::{Exits, Row, Tracker};
use crate::measurement::Measurement;
use crate::offset::VERDICT;
use crate::{INTEGER, REMAINDER, SKEW, WORD};

/// A measurement on its way to the Kalman filters.
#[derive(Clone)]
struct Heard {
    innovation: Var,
    /// Its variance over the noise's, once it has been weighed.
    variance: Var,
    delay: Var,
    locked: Condition,
    /// Whether it has a round trip to be weighed by.
    routed: Condition,
}

impl Tracker {
    /// Leaves by one of the exits. Gives the innovation and the time since the last measurement, for a start
    /// that `is_second`.
    pub(super) fn measure(
        &self,
        p: &mut Builder,
        sample: &Measurement,
        row: Row,
        is_second: Var,
        exits: Exits,
    ) -> (Var, Var) {
        let (kalman, noise, weighed) = (&self.kalman, &self.noise, p.label());
        let locked = p.decide(!self.count.below(f64::from(ACQUISITION)));
        let on_probation = p.decide(self.count.below(f64::from(PROBATION)));
        let innovation = p.quietly(|p| p.eval(sample.offset.minus(kalman.shown())));
        let bend = p.quietly(|p| self.line.bend(p, sample, row.elapsed));
        let routed = p.choose(!locked.clone(), 0.0, f64::from(kind::ONE_WAY) - shared(r::KIND)).negative();
        let delay = sample.path_delay(p, kalman.skew());
        let heard =
            Heard { innovation, variance: p.temporary(WORD), delay, locked: locked.clone(), routed: routed.clone() };
        p.set_if(on_probation.clone(), is_second, bend.ends_burst);
        p.set_if(self.count.below(2.0), is_second, -1.0);
        p.jump_if(is_second.negative(), exits.start);
        let overstated =
            p.quietly(|p| noise.is_overstated(p, bend.size, on_probation.clone(), self.gate.is_rejecting()));
        p.set_if(!on_probation, self.gave_up, 0.0);
        let has_lost = p.decide(kalman.losses.above(MOST_LOSSES));
        p.set_if(has_lost.clone(), self.gave_up, -1.0);
        p.set_if(has_lost, overstated, -1.0);
        p.when(overstated.negative(), |p| {
            kalman.give_up_curve_if(p, self.gave_up.negative());
            p.set(self.gave_up, -1.0);
            p.jump(exits.start);
        });

        // Negative unless the legs are weighed apart.
        let is_whole = p.copy(p.constant(-1.0, INTEGER));
        if let Some((spectrum, floors)) = &self.extras {
            let has_legs = p.choose(!locked.clone(), 0.0, f64::from(kind::OFFSET) - shared(r::KIND)).negative();
            p.when(has_legs, |p| {
                let delay = p.choose(routed.clone(), delay, p.constant(0.0, REMAINDER));
                let [shown, prior] =
                    [kalman.leading(p, |track| track.state(0)), kalman.leading(p, |track| track.c(0, 0))];
                let innovation = p.quietly(|p| p.eval(kalman.full.state(0) - shown + innovation));
                let exchange = Exchange { innovation, delay, is_two_way: routed.clone(), prior };
                let ends_windows = p.quietly(|p| floors.play(p, &exchange, bend.span, noise, &self.route));
                p.when(floors.round.above(0.0), |p| {
                    p.quietly(|p| {
                        self.weigh_legs(p, (spectrum, floors), &heard, &exchange, (ends_windows, bend.span), exits)
                    });
                    p.set(is_whole, 0.0);
                    p.jump(weighed);
                });
            });
        }
        let excess_delay = self.weigh_whole(p, &heard, &bend, exits);

        p.place(weighed);
        let per_noise = p.divisor(noise.sd);
        let on_trial = p.choose(is_whole.negative(), self.count - f64::from(TRIAL), is_whole).negative();
        let leading = |p: &mut Builder| [0, 1].map(|state| kalman.leading(p, |track| track.state(state)));
        let before = self.extras.as_ref().map(|(_, floors)| (floors, leading(p)));
        let update = kalman.update(p, innovation, per_noise, heard.variance, on_trial);
        if let Some((floors, before)) = before {
            let after = leading(p);
            p.quietly(|p| floors.note(p, [0, 1].map(|state| after[state] - before[state])));
        }
        p.quietly(|p| {
            p.when(is_whole.negative(), |p| {
                let excess = p.min(update.weighted_size * update.size - 1.0, GATE - 1.0);
                let slope = p.eval(update.per_total.divide(excess));
                noise.learn(p, excess);
                p.when(routed, |p| self.route.learn(p, delay, excess_delay, slope));
            });
        });
        self.learn(p, &heard, &update, row);
        p.jump_if(kalman.full.c(1, 1).negative(), exits.spoiled);
        p.jump_if(kalman.variance().negative(), exits.spoiled);
        p.jump_if_saturated(exits.spoiled);
        p.jump(exits.used);
        (innovation, bend.span)
    }

    /// Gives the offset as the stamps show it its variance, or leaves by an exit. Returns its excess delay.
    fn weigh_whole(&self, p: &mut Builder, heard: &Heard, bend: &Bend, exits: Exits) -> Var {
        let Heard { innovation, variance, delay, locked, routed } = heard.clone();
        let (kalman, noise, passes) = (&self.kalman, &self.noise, p.label());
        let (excess_delay, size, too_surprising) = p.quietly(|p| {
            p.when(!locked.clone(), |p| noise.make_room_for(p, innovation, self.count.below(3.0)));
            p.when(routed.clone(), |p| self.route.observe(p, delay, noise.sd));
            let (weight, per_noise) = (self.route.weigh(p, delay, noise, routed.clone()), p.divisor(noise.sd));
            p.set(variance, weight.variance);
            let (size, total) = (p.eval(per_noise.divide(innovation)), p.eval(kalman.variance() + variance));
            let surprise = Surprise::of(p, size, total);
            let excluded = Gate::excludes(p, surprise, kalman.variance(), noise);
            let too_surprising = p.decide(surprise.above(GATE * 1.001));
            let too_late = p.decide(weight.excess_delay.above(TOO_LATE));
            p.when(routed, |p| self.route.follow_changes(p, weight));
            p.jump_if(too_late, exits.rejected);
            p.jump_if(!locked, passes);
            self.gate.check(p, innovation, excluded, passes);

            let share = p.choose(bend.is_repeat.clone(), REPEAT, 1.0);
            p.set_if(!noise.is_visible(), share, 1.0);
            self.gate.reject(p, innovation, share, 0.5);
            noise.doubt(p, !surprise.above(NEAR_MISS * GATE));
            p.jump_if(self.gate.shows_step(), exits.step);
            p.jump_if(self.gate.is_out_of_patience(), exits.step);
            p.jump(exits.rejected);
            (weight.excess_delay, size, too_surprising)
        });
        p.place(passes);
        self.gate.reset(p);
        // What only the widened gate let through moves the offset and the skew, and hardly the curve.
        p.when(too_surprising, |p| {
            kalman.inflate(p, size * (1.0 / GATE) * size - variance);
            p.jump_if_saturated(exits.spoiled);
        });
        excess_delay
    }

    /// Replaces the innovation by what the legs show together, and gives it its variance, or leaves by an exit.
    fn weigh_legs(
        &self,
        p: &mut Builder,
        (spectrum, floors): (&Spectrum, &Floors),
        heard: &Heard,
        exchange: &Exchange,
        (ends_windows, span): (Condition, Var),
        exits: Exits,
    ) {
        let (kalman, sd) = (&self.kalman, self.noise.sd);
        let [upset, moved, holding]: [Label; 3] = [(); 3].map(|()| p.label());
        let (excess_delay, (gaps, gap)) = (floors.excess_delay(p, exchange), floors.gaps(p, exchange));
        let (is_wild, noise) = (floors.is_wild(p, exchange, excess_delay), floors.noise(p, gap));
        let (is_upset, misses) = (floors.is_upset(p, noise), floors.misses(p, exchange));
        p.when(!is_wild.clone(), |p| self.gate.reset(p));
        p.when(is_wild.clone(), |p| {
            self.gate.reject(p, exchange.innovation, p.constant(1.0, WORD), queues::ALIKE);
            p.jump_if(self.gate.shows_step(), exits.step);
        });
        p.jump_if(is_upset, upset);
        p.jump_if(!ends_windows, holding);
        p.jump_if(is_wild.clone(), holding);
        let have_moved = floors.have_moved(p, misses, sd, exchange);
        p.jump_if(!have_moved, holding);

        p.set(floors.moves, floors.moves + 1.0);
        p.when(!floors.moves.below(queues::MOST_MOVES), |p| {
            p.set(VERDICT, VERDICT + verdict::STEPPED);
            p.jump(exits.start);
        });
        let shift = floors.move_by(p, misses, exchange);
        let (per_time, per_unit) = (p.divisor(span * floors.window * 2.0), p.divisor(kalman.skew_unit(sd)));
        let doubt = p.square(per_unit.divide(per_time.divide(shift).in_format(SKEW)));
        p.jump(moved);

        // What was learned through another noise is learned again.
        p.place(upset);
        floors.lower(p, misses, noise, self.route.least, exchange);
        let (lowered, per_new) = (floors.move_by(p, misses, exchange), p.divisor(noise));
        let ratio = p.square(per_new.divide(sd));
        p.set(shift, lowered);
        p.set(doubt, kalman.plain.c(1, 1) * ratio);
        let per_old = p.divisor(sd);
        let factor = p.min(per_old.divide(noise), 1.0);
        spectrum.restart(p, factor);
        p.set(sd, noise);
        kalman.isolate_constants(p);
        kalman.open(p, sd);
        self.wander.take_over(p, &kalman.plain);

        p.place(moved);
        kalman.shift(p, shift, doubt);
        p.set(VERDICT, VERDICT + verdict::LOCKED);
        p.jump(exits.report);

        p.place(holding);
        p.when(is_wild, |p| {
            p.jump_if(exchange.is_two_way.clone(), exits.rejected);
            p.jump_if(exchange.innovation.negative(), exits.rejected);
        });
        p.follow(sd, noise, 1.0 / queues::NOISE_MEMORY);
        let (innovation, variance) = floors.weigh(p, (exchange, excess_delay), (gaps, gap), sd, exchange.prior);
        p.set(heard.innovation, heard.innovation - exchange.innovation + innovation);
        p.set(heard.variance, variance);
    }

    fn learn(&self, p: &mut Builder, heard: &Heard, update: &Update, row: Row) {
        let (kalman, wander) = (&self.kalman, &self.wander);
        p.quietly(|p| {
            let help = self.extras.as_ref().map(|(spectrum, floors)| {
                let setting = Setting { kalman, noise: self.noise.sd, wander: wander.used, window: floors.window };
                p.when(heard.locked.clone(), |p| spectrum.learn(p, update, heard.variance, self.coasted, setting));
                (spectrum.has_levels(p), floors.window)
            });
            self.holdover.note(p, update.skew_correction);
            self.holdover.learn(p, row.fading, wander.has_settled(), kalman.plain_is_better());
            wander.learn(p, update, row.reach, row.coasted.above(OUTAGE), help);
        });
        p.set_if(heard.locked.clone(), VERDICT, VERDICT + verdict::LOCKED);
        // If this row's time was wrong, it has spoiled the skew.
        let least = p.choose(row.reach.above(OUTAGE), 1.0, p.constant(0.0, INTEGER));
        p.set(self.step_probation, self.step_probation - 1.0);
        p.at_least(self.step_probation, least);
        let opening = p.decide(self.count.equals(f64::from(ACQUISITION - 1)));
        p.when(heard.routed.clone(), |p| {
            let count = p.state(WORD);
            Measurement::average_delay(p, heard.delay, count);
        });
        kalman.rescale(p, row.reach, |p, factor| wander.rescale(p, factor));
        let (open, done) = (p.label(), p.label());
        if self.extras.is_some() {
            p.jump_if(opening, open);
            p.jump_if(!kalman.sensed.negative(), done);
            let is_unsound = kalman.has_unsound_curve(p);
            p.jump_if(!is_unsound, done);
            kalman.isolate_constants(p);
        } else {
            p.jump_if(!opening, done);
        }
        p.place(open);
        kalman.open(p, self.noise.sd);
        p.place(done);
    }
}
