//! Behind queues, makes one exchange of the least-delayed packets that each leg has in a window.

use std::array::from_fn;

use tckf_builder::{Array, Builder, Condition, Expr, Flag, Label, Value, Var};
use tckf_model::tuning::{RATIO, ROUNDS};

use super::K;
use super::variance::follow_median;
use crate::{INTEGER, INTERVAL, REMAINDER, SKEW, WORD};

type Legs<T> = [T; 2];

#[derive(Clone, Copy)]
pub(super) struct Exchange {
    pub(super) innovation: Var,
    /// It is zero unless it `is_two_way`.
    pub(super) delay: Var,
    pub(super) is_two_way: Flag,
    pub(super) span: Var,
}

impl Exchange {
    pub(super) fn is_beyond_path(&self, p: &mut Builder, innovation: Var) -> Condition {
        p.choose(self.is_two_way.is_raised(), self.delay - innovation.abs(), innovation).negative()
    }
}

/// The same registers as the window's fields of these names, for a round that is chosen while the program runs.
#[derive(Clone, Copy)]
struct Rounds {
    winners: Legs<Array>,
    gaps: Legs<Array>,
    played: Array,
}

#[derive(Clone, Copy)]
pub(super) struct Window {
    pub(super) round: Var,
    pub(super) packets: Var,
    pub(super) winners: Legs<[Var; ROUNDS]>,
    pub(super) gaps: Legs<[Var; ROUNDS]>,
    pub(super) played: [Var; ROUNDS],
    rounds: Rounds,
    pub(super) lean: Var,
    pub(super) corrected: Var,
    pub(super) lead: Var,
    pub(super) gain: Var,
    pub(super) earliest: Legs<Var>,
    pub(super) counts: Legs<Var>,
    pub(super) span: Var,
}

impl Window {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [winners, gaps] = [(); 2].map(|()| [(); 2].map(|()| p.array(ROUNDS, REMAINDER)));
        let rounds = Rounds { winners, gaps, played: p.array(ROUNDS, INTEGER) };
        let each = |array: Array| from_fn(|round| array.at(round));
        Self {
            round: p.state(INTEGER),
            packets: p.state_at(1.0, WORD),
            winners: winners.map(each),
            gaps: gaps.map(each),
            played: each(rounds.played),
            rounds,
            lean: p.state(WORD),
            corrected: p.state(REMAINDER),
            lead: p.state(SKEW),
            gain: p.state(WORD),
            earliest: [(); 2].map(|()| p.state(REMAINDER)),
            counts: [(); 2].map(|()| p.state(WORD)),
            span: p.state(INTERVAL),
        }
    }

    pub(super) fn least_gap(&self, p: &mut Builder, is_two_way: Flag) -> Var {
        let [out, back] = self.rounds.gaps.map(|gaps| gaps.get(p, self.round));
        let least = p.min(out, back);
        p.choose(is_two_way.is_raised(), least, out)
    }

    pub(super) fn note_correction(&self, p: &mut Builder, offset: impl Into<Expr>, skew: impl Into<Expr>) {
        p.set(self.corrected, self.corrected + offset);
        p.set(self.lead, self.lead + skew);
    }

    pub(super) fn note_gain(&self, p: &mut Builder, gain: Var) {
        p.follow(self.gain, gain * gain, 1.0 / K.short_memory);
    }

    pub(super) fn clear(&self, p: &mut Builder) {
        self.counts.into_iter().for_each(|count| p.set(count, 0.0));
    }

    fn gather(&self, p: &mut Builder, legs: Legs<Var>, tolerance: Var) {
        for ((value, earliest), count) in legs.into_iter().zip(self.earliest).zip(self.counts) {
            let lateness = p.eval(value - earliest);
            p.set_if((lateness + tolerance).negative(), count, 0.0);
            let joins = p.choose(lateness.above(tolerance), 0.0, 1.0);
            p.set_if(count.below(1.0), joins, 1.0);
            p.set_if(count.below(1.0), earliest, value);
            p.set(count, count + joins);
            let per_count = p.divisor(count);
            p.follow(earliest, value, per_count.divide(joins));
        }
    }

    /// Sets the `highest` round that was played.
    fn play(&self, p: &mut Builder, legs: Legs<Var>, [noise, least, highest]: [Var; 3]) {
        let below = [noise; 2].map(|noise| p.copy(noise));
        p.block(|p, done| {
            p.repeat(ROUNDS, |p, round| {
                let played = self.rounds.played.get(p, round);
                let [previous, gaps] =
                    [self.rounds.winners, self.rounds.gaps].map(|legs| legs.map(|it| it.get(p, round)));
                let per_played = p.divisor(played + 3.0);
                let rate = p.max(per_played.divide(p.constant(2.0, INTEGER)), 1.0 / K.gap_memory);
                let sides = [0, 1].map(|leg| {
                    let change = p.abs(legs[leg] - previous[leg]);
                    p.at_least(change, least);
                    let side = follow_median(p, gaps[leg], change, rate, least);
                    p.set_if(played.above(0.0), below[leg], gaps[leg]);
                    p.at_least(below[leg], least);
                    side
                });
                let (lower, higher) = (p.min(sides[0], sides[1]), p.max(sides[0], sides[1]));
                p.at_least(lower, 0.0);
                p.at_most(lower, higher);
                let (rate, distance) =
                    (p.choose(played.above(0.0), 1.0 / K.short_memory, 0.0), p.abs(round - self.round));
                p.set_if(distance.above(0.0), rate, 0.0);
                p.follow(self.lean, lower, rate);
                for leg in 0..2 {
                    self.rounds.winners[leg].set(p, round, legs[leg]);
                    self.rounds.gaps[leg].set(p, round, below[leg]);
                    p.at_most(legs[leg], previous[leg]);
                }
                self.rounds.played.set(p, round, played + 1.0);
                p.set(highest, round);
                let is_odd = p.has_bit(played, 0);
                p.leave_if(!is_odd, done);
            });
        });
    }

    fn distrust_gaps(&self, p: &mut Builder) {
        let played = self.rounds.played.get(p, self.round);
        let parity = p.and(played, 1);
        p.at_most(played, parity + K.short_memory);
        self.rounds.played.set(p, self.round, played);
        for (round, played) in self.played.into_iter().enumerate() {
            p.set_if(self.round.below(round as f64), played, 0.0);
        }
        p.set(self.lean, 0.0);
    }

    /// Takes an exchange, and jumps to `held` unless it ends a window. Then makes it the window's, and gives the highest
    /// round that it ends.
    pub(super) fn enter(&self, p: &mut Builder, it: Exchange, noise: Var, least: Var, held: Label) -> Var {
        let (highest, usual) = (p.starting_at(0.0, INTEGER), p.max(noise, self.gaps[0][0]));
        p.at_least(usual, self.gaps[1][0]);
        p.when(!it.innovation.abs().above(usual * K.expiry), |p| self.admit(p, it, [noise, least, highest], held));
        highest
    }

    fn admit(&self, p: &mut Builder, it: Exchange, [noise, least, highest]: [Var; 3], held: Label) {
        let legs = [it.delay + it.innovation, it.delay - it.innovation].map(|leg| p.eval(leg));
        // That is the quotient by a power of two.
        p.set(self.lead, self.lead - self.lead.normalized_by(self.packets) * (2.0 / RATIO));
        let moved = p.eval(self.corrected + self.lead.fine(it.span));
        p.set(self.corrected, 0.0);
        self.winners[0].into_iter().for_each(|winner| p.set(winner, winner - moved));
        self.winners[1].into_iter().for_each(|winner| p.set(winner, winner + moved));
        p.set(self.span, self.span + it.span);
        let gap = self.least_gap(p, it.is_two_way);
        let tolerance = p.eval(gap * K.spread);
        self.gather(p, legs, tolerance);
        self.play(p, legs, [noise, least, highest]);
        p.jump_if(highest.below(self.round), held);
        p.when(self.lean.abs().above(K.gap_threshold), |p| self.distrust_gaps(p));

        self.clear(p);
        let [out, back] = self.earliest;
        p.set_if(it.is_two_way.is_raised(), it.delay, (out + back) * 0.5);
        p.set(it.innovation, out - it.delay);
        p.set(it.span, self.span);
        p.set(self.span, 0.0);
    }

    /// Chooses the window anew, now and then. If it has changed, runs `then` with its gap.
    pub(super) fn review(&self, p: &mut Builder, highest: Var, is_two_way: Flag, then: impl FnOnce(&mut Builder, Var)) {
        p.when(!highest.below(K.recurrence), |p| {
            let is_queued = p.decide(self.round.above(0.0));
            let step = p.choose(
                is_queued.clone(),
                K.window_cost + self.gain * (K.window_cost * K.latency_cost),
                K.window_cost,
            );
            let lopsided = p.choose(is_queued, 1.0, K.lopsided);
            let [best, best_gap, best_cost, best_packets] =
                [INTEGER, REMAINDER, REMAINDER, WORD].map(|it| p.starting_at(0.0, it));
            let [factor, packets] = [(); 2].map(|()| p.copy(1.0));
            p.repeat(ROUNDS, |p, round| {
                let ([out, back], played) =
                    (self.rounds.gaps.map(|it| it.get(p, round)), self.rounds.played.get(p, round));
                let (quieter, gap) = (p.min(out, back), p.max(out, back));
                p.at_most(gap, quieter * K.unequal_legs);
                p.set_if(!is_two_way.is_raised(), gap, out);
                let (cost, distance) = (p.eval(gap * factor), p.abs(round - self.round));
                p.set_if(distance.below(1.0), cost, cost * K.hysteresis);

                let is_best = p.temporary_flag();
                is_best.raise_if(p, is_two_way.is_raised());
                is_best.raise_if(p, out.below(back * lopsided));
                is_best.lower_if(p, played.below(K.short_memory));
                is_best.lower_if(p, !cost.below(best_cost));
                is_best.raise_if(p, round.below(1.0));
                for (target, value) in [(best, round), (best_gap, gap), (best_cost, cost), (best_packets, packets)] {
                    p.set_if(is_best.is_raised(), target, value);
                }
                p.set(factor, factor * step);
                p.set(packets, packets + packets);
            });
            p.when_all([!best.equals(self.round), !best.above(highest)], |p| {
                p.set(self.round, best);
                p.set(self.packets, best_packets);
                then(p, best_gap);
            });
        });
    }
}
