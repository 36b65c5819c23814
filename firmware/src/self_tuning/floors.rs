//! Finds the floor of each leg's delay behind queues, and weighs each packet by how near to it it came.

use tckf_builder::{Array, Builder, Condition, Expr, Value, Var};
use tckf_model::tuning::floors::*;

use super::noise::Noise;
use super::route::Route;
use crate::{INTEGER, REMAINDER, SKEW, WORD};

type Legs = [Var; 2];

/// An exchange against the prediction.
#[derive(Clone)]
pub(super) struct Exchange {
    pub(super) innovation: Var,
    /// The mean of the two legs' delays, or zero.
    pub(super) delay: Var,
    pub(super) is_two_way: Condition,
    /// The prediction's variance.
    pub(super) prior: Var,
}

pub(super) struct Floors {
    winners: [Array; 2],
    gaps: [Array; 2],
    /// Each round's count, which is negative when it is odd.
    counts: Array,
    pub(super) round: Var,
    pub(super) window: Var,
    corrected: Var,
    lead: Var,
    delay: Var,
    luck: Legs,
    hits: Var,
    alarm: Var,
    last_miss: Var,
    pub(super) moves: Var,
    basis: Var,
}

/// The gap that counts, of a round's two.
fn gap_of(p: &mut Builder, [out, back]: Legs, exchange: &Exchange) -> Var {
    let gap = p.max(out, back);
    p.set_if(!exchange.is_two_way.clone(), gap, out);
    gap
}

impl Floors {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [winners, gaps] = [(); 2].map(|()| [(); 2].map(|()| p.array(ROUNDS, REMAINDER)));
        let [corrected, delay, last_miss, basis] = [(); 4].map(|()| p.state(REMAINDER));
        let [hits, alarm, moves] = [(); 3].map(|()| p.state(WORD));
        Self {
            winners,
            gaps,
            counts: p.array(ROUNDS, WORD),
            round: p.state(INTEGER),
            window: p.state_at(1.0, WORD),
            corrected,
            lead: p.state(SKEW),
            delay,
            luck: [(); 2].map(|()| p.state(WORD)),
            hits,
            alarm,
            last_miss,
            moves,
            basis,
        }
    }

    pub(super) fn start(&self, p: &mut Builder) {
        let Self { round, corrected, lead, delay, hits, alarm, last_miss, moves, basis, .. } = *self;
        let states = [round, corrected, lead, delay, hits, alarm, last_miss, moves, basis].into_iter().chain(self.luck);
        states.chain((0..ROUNDS).map(|round| self.counts.at(round))).for_each(|state| p.set(state, 0.0));
        p.set(self.window, 1.0);
    }

    pub(super) fn note(&self, p: &mut Builder, [offset, skew]: [Expr; 2]) {
        p.set(self.corrected, self.corrected + offset);
        p.set(self.lead, self.lead + skew);
    }

    /// Enters an exchange, `span` after the last. The condition is that it ends two windows.
    pub(super) fn play(
        &self,
        p: &mut Builder,
        exchange: &Exchange,
        span: Var,
        noise: &Noise,
        route: &Route,
    ) -> Condition {
        p.set(self.lead, self.lead - self.lead.normalized_by(self.window) * 2.0);
        p.set(self.corrected, self.corrected + self.lead.fine(span));
        let offset = p.eval(exchange.innovation + self.corrected);
        let legs = [p.eval(exchange.delay + offset), p.eval(exchange.delay - offset)];
        let (below, highest) = (legs.map(|leg| p.copy(leg)), p.temporary(INTEGER));
        let (least_step, played) = (p.copy(1.0 / MEMORY), p.label());
        let (least_gap, widest) = (p.eval(noise.least * 2.0), p.eval(noise.sd * WIDEST_GAP));
        // A round hurries until it has had this many winners.
        let (young, close_step) = (p.choose(self.round.above(0.0), YOUNG, 0.0), p.copy(CLOSE_STEP));
        p.set_if(!exchange.is_two_way.clone(), young, 0.0);
        p.set(highest, 0.0);
        p.repeat(ROUNDS, |p, round| {
            let signed = self.counts.get(p, round);
            let count = p.abs(signed);
            let step = p.min(p.constant(PACE, WORD).normalized_by(count), MOST_STEP);
            p.at_least(step, least_step);
            let (bend, is_first) = (p.eval(1.0 + step * step * 0.5), p.decide(round.below(1.0)));
            let (close, hurried) =
                (p.choose(count.below(young), CLOSE, 0.0), p.max(1.0 - step - close_step, 1.0 - MOST_STEP));
            for (leg, (value, below)) in legs.into_iter().zip(below).enumerate() {
                let (previous, gap) = (self.winners[leg].get(p, round), self.gaps[leg].get(p, round));
                let difference = p.abs(value - previous);
                let factor =
                    p.choose(difference.below(gap * close), hurried, bend - step.times_sign_of(gap - difference));
                p.set(gap, gap * factor);
                let first = p.min(difference, widest);
                p.set_if(is_first.clone(), below, first);
                p.set_if(!count.below(2.0), below, gap);
                p.at_least(below, least_gap);
                self.gaps[leg].set(p, round, below);
                self.winners[leg].set(p, round, value);
                p.at_most(value, previous);
            }
            self.counts.set(p, round, (-1.0 - count).times_sign_of(signed));
            p.set(highest, round);
            p.jump_if(!signed.negative(), played);
            p.set(least_step, least_step * 2.0);
            p.at_most(least_step, LEAST_STEP);
            p.set(close_step, close_step + close_step);
        });
        p.place(played);
        p.when(!highest.below(REVIEW as f64), |p| self.choose_window(p, exchange, route.shows_queues()));
        highest.above(self.round)
    }

    fn choose_window(&self, p: &mut Builder, exchange: &Exchange, has_queues: Condition) {
        let (incumbent, was_queued) = (p.copy(self.round), p.decide(self.round.above(0.0)));
        let first = gap_of(p, self.gaps.map(|gaps| gaps.at(0)), exchange);
        let bias = p.choose(was_queued.clone(), UNQUEUED[1], UNQUEUED[0]);
        p.set_if(has_queues, bias, bias * SUSPECTED);
        let least = p.eval(first * bias);
        p.set(self.round, 0.0);
        p.set(self.window, 1.0);
        let handicap = p.copy(COST.powi(LOWEST as i32));
        for round in LOWEST..ROUNDS - 1 {
            let [out, mirrored] = self.gaps.map(|gaps| gaps.at(round));
            let gap = gap_of(p, [out, mirrored], exchange);
            let distance = p.abs(incumbent - round as f64);
            let favour = p.choose(distance.below(1.0), INCUMBENT, 1.0);
            let cost = p.eval(gap * favour * handicap);
            p.set(handicap, handicap * COST);
            let lopsided = p.eval(out - mirrored * LOPSIDED);
            p.set_if(exchange.is_two_way.clone(), lopsided, -1.0);
            p.set_if(was_queued.clone(), lopsided, -1.0);
            p.set_if(!lopsided.negative(), cost, least);
            p.set_if(self.counts.at(round).abs().below(ELIGIBLE), cost, least);
            p.when(cost.below(least), |p| {
                p.set(least, cost);
                p.set(self.round, round as f64);
                p.set(self.window, f64::from(1 << round));
            });
        }
        p.set_if(self.round.below(1.0), self.basis, 0.0);
    }

    /// The gaps of the window's round, and the one that counts.
    pub(super) fn gaps(&self, p: &mut Builder, exchange: &Exchange) -> (Legs, Var) {
        let gaps = self.gaps.map(|gaps| gaps.get(p, self.round));
        (gaps, gap_of(p, gaps, exchange))
    }

    /// The noise of a packet at the floor, from the gap that counts.
    pub(super) fn noise(&self, p: &mut Builder, gap: Var) -> Var {
        let added = self.round * p.constant(NOISE_STEP, 2 * WORD);
        p.eval(gap * (added + NOISE))
    }

    /// Whether `noise` is far from what it was when the floors were last [lowered](Self::lower).
    pub(super) fn is_upset(&self, p: &mut Builder, noise: Var) -> Condition {
        p.min(self.basis * UPSETS[1] - noise, noise * UPSETS[0] - self.basis).negative()
    }

    /// How late the winners of the last two windows were.
    pub(super) fn misses(&self, p: &mut Builder, exchange: &Exchange) -> Legs {
        let round = p.eval(self.round + 1.0);
        let [out, back] = self.winners.map(|winners| winners.get(p, round));
        let out = p.eval(out - self.delay - self.corrected);
        [out, p.choose(exchange.is_two_way.clone(), back - self.delay + self.corrected, out)]
    }

    /// Whether the winners have missed the floors for long enough.
    pub(super) fn have_moved(&self, p: &mut Builder, [out, back]: Legs, noise: Var, exchange: &Exchange) -> Condition {
        let (per_limit, most) = (p.divisor(noise * MISS), p.min(exchange.prior + 1.0, MOST_WIDENING + 1.0));
        let (latest, apart) = (p.max(out, back), p.abs(out - back));
        let change = p.abs(latest - self.last_miss);
        p.set(self.last_miss, latest);
        let [earliest, latest, change, apart] = [p.min(out, back), latest, change, apart].map(|miss| {
            let miss = p.eval(per_limit.divide(miss));
            p.eval(miss * miss.abs())
        });
        let near = p.eval(most * (NEAR * NEAR));
        let added = p.choose(change.below(near), ALARMS[1], ALARMS[2]);
        p.at_most(added, self.window * (1.0 / CONGESTION));
        p.set_if(!latest.above(near), added, 0.0);
        let both_late = p.choose(apart.below(most), 1.0, ALARMS[1]);
        p.set_if(!exchange.is_two_way.clone(), both_late, ALARMS[1]);
        p.set_if(earliest.above(most), added, both_late);
        p.set_if((earliest + most).negative(), added, ALARMS[0]);
        p.set(self.alarm, self.alarm + added);
        [self.alarm, self.moves].into_iter().for_each(|state| p.set_if(!added.above(0.0), state, 0.0));
        !self.alarm.below(1.0)
    }

    /// Leaves of `misses` only what a winner has clearly beaten its floor by, when the noise has become `noise`.
    /// The first delay is the `least` of the round trips.
    pub(super) fn lower(&self, p: &mut Builder, misses: Legs, noise: Var, least: Var, exchange: &Exchange) {
        let first = p.eval(least - self.delay);
        p.set_if(self.basis.above(0.0), first, 0.0);
        p.set_if(!exchange.is_two_way.clone(), first, 0.0);
        p.set(self.delay, self.delay + first);
        p.set(self.basis, noise);
        for miss in misses {
            p.set(miss, miss - first);
            p.set_if(!(miss + noise * MISS).negative(), miss, 0.0);
        }
    }

    /// Moves the floors, and gives the change of the offset.
    pub(super) fn move_by(&self, p: &mut Builder, [out, back]: Legs, exchange: &Exchange) -> Var {
        let delay = p.eval((out + back) * 0.5);
        p.set_if(!exchange.is_two_way.clone(), delay, 0.0);
        let shift = p.eval(out - delay);
        p.set(self.delay, self.delay + delay);
        p.set(self.corrected, self.corrected + shift);
        [self.hits, self.alarm].into_iter().for_each(|state| p.set(state, 0.0));
        shift
    }

    /// How late each leg of an exchange is.
    pub(super) fn excess_delay(&self, p: &mut Builder, exchange: &Exchange) -> Legs {
        let longer = p.eval(exchange.delay - self.delay);
        [p.eval(longer + exchange.innovation), p.eval(longer - exchange.innovation)]
    }

    /// Whether no queue can explain the offset.
    pub(super) fn is_wild(&self, p: &mut Builder, exchange: &Exchange, [out, back]: Legs) -> Condition {
        let (gap, earliest) = (gap_of(p, self.gaps.map(|gaps| gaps.at(0)), exchange), p.min(out, back));
        let size = p.min(exchange.innovation.abs(), -earliest);
        p.decide(size.above(gap * WILD))
    }

    /// The innovation that the legs show together, and its variance. `prior` is the prediction's.
    pub(super) fn weigh(
        &self,
        p: &mut Builder,
        (exchange, excess_delay): (&Exchange, Legs),
        (gaps, gap): (Legs, Var),
        noise: Var,
        prior: Var,
    ) -> (Expr, Expr) {
        let widening = p.min(prior, MOST_WIDENING);
        let (per_noise, per_spread) = (p.divisor(noise), p.divisor(widening + 1.0));
        let weights = [0, 1].map(|leg| {
            let per_width = p.choose(excess_delay[leg].above(0.0), 1.0 / LATE, 1.0 / EARLY);
            let late = p.eval(per_noise.divide(excess_delay[leg]) * per_width);
            let square = p.eval(per_spread.divide(late) * late);
            let per_gap = p.divisor(gaps[leg] * UNEQUAL);
            let sharpness = p.eval(per_gap.divide(gap));
            p.clamp(sharpness, 1.0, SHARPEST);
            let per_excess = p.divisor(1.0 + square * square * square);
            p.eval(per_excess.divide(sharpness * sharpness))
        });
        p.set_if(!exchange.is_two_way.clone(), weights[1], 0.0);
        p.when(exchange.is_two_way.clone(), |p| {
            (0..2).for_each(|leg| p.follow(self.luck[leg], weights[leg], 1.0 / NOISE_MEMORY));
            let per_luck = p.divisor(self.luck[0] + self.luck[1] + LEAST_WEIGHT);
            let shares = [0, 1].map(|leg| p.eval(per_luck.divide(weights[leg] * self.luck[1 - leg])));
            p.set(self.hits, self.hits - self.hits.normalized_by(self.window) * (2.0 / DELAY_WINDOWS));
            p.set(self.hits, self.hits + shares[0] + shares[1]);
            p.at_most(self.hits, DELAY_MEMORY);
            let per_hits = p.divisor(self.hits + 2.0);
            p.set(self.delay, self.delay + per_hits.divide(excess_delay[0] * shares[0] + excess_delay[1] * shares[1]));
        });
        let per_weight = p.divisor(weights[0] + weights[1] + LEAST_WEIGHT);
        let [out, back] = [0, 1].map(|leg| excess_delay[leg] * per_weight.divide(weights[leg]));
        (out - back, per_weight.divide(prior + 1.0))
    }
}
