//! Checks the temperatures, and makes the terms of the curve from them.

use tckf_abi::registers::{self as r, verdict};
use tckf_builder::{Builder, Condition, Expr, Value, Var, shared};
use tckf_model::tuning::{Build, CURVE, SPAN, TERMS, Term};

use super::K;
use super::motion::{Factors, Fades};
use crate::offset::VERDICT;
use crate::{CELSIUS, INTEGER, WORD, temperature};

#[derive(Clone, Copy)]
pub(super) struct Sensor {
    pub(super) readings: Var,
    pub(super) anchor: Var,
    pub(super) held: Var,
    pub(super) activity: Var,
    /// The last possible reading. It differs from `held` only if it was doubted.
    pub(super) previous: Var,
}

/// What is worked out for both sensors at once, before either takes a jump.
struct Checks {
    present: Condition,
    /// Negative if the reading is possible.
    excess: Var,
    settling: Condition,
    /// The largest change that is believed at once.
    limit: Var,
}

impl Sensor {
    fn new(p: &mut Builder) -> Self {
        let [anchor, held, previous] = [(); 3].map(|()| p.state(CELSIUS));
        Self { readings: p.state(INTEGER), anchor, held, activity: p.state(CELSIUS), previous }
    }

    fn check(&self, p: &mut Builder, reading: Var, leeway: Var) -> Checks {
        Checks {
            present: p.decide(temperature::is_present(reading)),
            excess: temperature::excess(p, reading),
            settling: p.decide(self.readings.below(K.recurrence + 1.0)),
            limit: p.eval((K.leeway + self.activity * K.sudden) * leeway),
        }
    }

    fn read(&self, p: &mut Builder, reading: Var, Checks { present, excess, settling, limit }: Checks) {
        let [ignored, done] = [p.label(), p.label()];
        p.jump_if(!present, done);
        p.jump_if(!excess.negative(), ignored);
        p.when(settling, |p| {
            p.set(self.readings, self.readings + 1.0);
            p.set(self.anchor, reading);
            p.set(self.held, reading);
            p.set(self.activity, K.leeway);
        });
        let (change, from_previous) = (p.abs(reading - self.held), p.abs(reading - self.previous));
        p.set(self.previous, reading);
        p.set_if(from_previous.below(change), limit, change);
        p.jump_if(change.above(limit), ignored);
        p.follow(self.activity, change, 1.0 / K.short_memory);
        p.set(self.held, reading);
        p.jump(done);

        p.place(ignored);
        let count = shared(r::BAD_TEMPERATURES);
        p.set_if(VERDICT.below(verdict::BAD_TEMPERATURE), count, count + 1.0);
        p.set(VERDICT, verdict::BAD_TEMPERATURE);
        p.place(done);
    }
}

#[derive(Clone)]
pub(super) struct Thermometers {
    pub(super) sensors: [Sensor; 2],
    pub(super) terms: Vec<Var>,
    pub(super) range: [Var; 2],
}

impl Thermometers {
    pub(super) fn new(p: &mut Builder, build: Build) -> Self {
        let terms = CURVE.filter(|&state| build.has(state)).map(|_| p.state(WORD)).collect();
        Self { sensors: [Sensor::new(p), Sensor::new(p)], terms, range: [(); 2].map(|()| p.state(WORD)) }
    }

    pub(super) fn read(&self, p: &mut Builder, horizons: Var) {
        p.quietly(|p| {
            let leeway = p.eval(horizons + 1.0);
            let readings = [r::TEMP_LOCAL, r::TEMP_REF].map(shared);
            let checks = [0, 1].map(|node| self.sensors[node].check(p, readings[node], leeway));
            for ((sensor, reading), checks) in self.sensors.iter().zip(readings).zip(checks) {
                sensor.read(p, reading, checks);
            }
        });
    }

    /// Whether either sensor has had a reading.
    pub(super) fn have_read(&self) -> Condition {
        (self.sensors[0].readings + self.sensors[1].readings).above(0.0)
    }

    /// Widens the range to the local temperature. If that puts the slope in doubt, runs `then` with the share.
    pub(super) fn explore(&self, p: &mut Builder, then: impl FnOnce(&mut Builder, Var)) {
        let (now, [least, most]) = (self.terms[Term::smoothed()], self.range);
        let beyond = p.max(now - most, least - now);
        p.when(beyond.above(0.0), |p| {
            p.at_most(least, now);
            p.at_least(most, now);
            let width = p.eval(most - least + 1.0);
            let per_square = p.rough_divisor(width * width * (1.0 / K.slope_doubt));
            let share = p.eval(per_square.divide(beyond));
            then(p, share);
        });
    }

    /// The change in the curve's terms over one row. With `at_once`, the row takes no time, and each
    /// smoothed temperature catches up.
    pub(super) fn advance(&self, p: &mut Builder, fades: &Fades, at_once: Condition) -> Factors {
        let temp_delta = self.sensors.each_ref().map(|sensor| p.eval((sensor.held - sensor.anchor).in_format(WORD)));
        let (mut values, mut changes): (Vec<Var>, Vec<Var>) = Default::default();
        for (&before, term) in self.terms.iter().zip(TERMS) {
            let raw = term.linear(0.0);
            let value = if term.power > 1 {
                let base = values[term.linear(term.lag)];
                p.eval((1..term.power).fold(base.into(), |power: Expr, _| power * (base * (1.0 / SPAN))))
            } else if term.lag > 0.0 {
                let fade = fades.of(term.lag);
                let smoothed = before + (self.terms[raw] - before) * fade.at_end + changes[raw] * fade.mean;
                p.choose(at_once.clone(), values[raw], smoothed)
            } else {
                temp_delta[term.sensor]
            };
            values.push(value);
            changes.push(p.eval(value - before));
        }
        self.terms.iter().zip(values).for_each(|(&term, value)| p.set(term, value));
        CURVE.zip(changes).collect()
    }
}
