//! The Kalman filter with the temperature curve, and the plain one beside it.

use std::collections::BTreeMap;

use tckf_builder::{Builder, Condition, Divisor, Expr, Flag, Value, Var};
use tckf_model::tuning::{
    AGEING, AGEING_TIME, Build, CURVE, ERROR_ROWS, ERRORS, NOISES, SLOPES, SOURCES, Source, TERMS, is_offset,
};

use super::motion::{Factors, Motion};
use super::spectrum::PerSource;
use super::track::Track;
use super::{K, RATE};
use crate::long::Long;
use crate::{REMAINDER, SECONDS, SKEW, WORD};

/// A skew that does not fit when multiplied by this is at the end of its range.
const NEARLY_FULL: f64 = 1.0 + 1.0 / 256.0;

#[derive(Clone)]
pub(super) struct Kalman {
    build: Build,
    /// Their offsets have the same whole seconds.
    pub(super) full: Track,
    pub(super) plain: Track,
    pub(super) unit: Var,
    pub(super) per_horizon: Var,
    pub(super) sensor_doubt: Var,
    pub(super) has_sensor: Flag,
}

/// By what the unit, the horizon and the size of a skew in those are multiplied.
#[derive(Clone, Copy)]
pub(super) struct Rescaling {
    pub(super) unit: Var,
    pub(super) horizon: Var,
    pub(super) skew: Var,
}

impl Kalman {
    pub(super) fn new(p: &mut Builder, build: Build) -> Self {
        let seconds = p.state(SECONDS);
        let mut track = |end| Track::new(p, seconds, (0..end).filter(|&state| build.has(state)).collect());
        Self {
            build,
            full: track(CURVE.end),
            plain: track(CURVE.start),
            unit: p.state_at(K.least_noise, REMAINDER),
            per_horizon: p.state(RATE),
            sensor_doubt: p.state_at(K.most_doubt, WORD),
            has_sensor: p.flag(),
        }
    }

    pub(super) fn both(&self) -> [&Track; 2] {
        [&self.full, &self.plain]
    }

    pub(super) fn trusts_sensor(&self) -> Condition {
        !self.sensor_doubt.above(0.0)
    }

    pub(super) fn skew(&self) -> Var {
        self.full.states[1]
    }

    /// A value of the filter that leads.
    pub(super) fn leading(&self, p: &mut Builder, curve_leads: Flag, value: impl Fn(&Track) -> Var) -> Var {
        p.choose(curve_leads.is_raised(), value(&self.full), value(&self.plain))
    }

    /// The offset that a measurement is expected to show.
    pub(super) fn shown(&self, p: &mut Builder, curve_leads: Flag) -> Long {
        Long { remainder: self.leading(p, curve_leads, |track| track.states[0]), ..self.full.shown }
    }

    /// Its remainder without a share of the reference's errors.
    pub(super) fn offset(&self, p: &mut Builder, curve_leads: Flag, known_errors: Option<Var>) -> Var {
        let [full, plain] = self.both().map(|track| track.offset(known_errors));
        p.choose(curve_leads.is_raised(), full, plain)
    }

    pub(super) fn offset_variance(&self, p: &mut Builder, curve_leads: Flag) -> Var {
        let [full, plain] = self.both().map(|track| track.offset_variance(p));
        p.choose(curve_leads.is_raised(), full, plain)
    }

    /// The skews clamp quietly, so that the filter goes on. A product that does not fit then flags the row.
    pub(super) fn flag_full_skew(&self, p: &mut Builder) {
        for track in self.both() {
            p.eval(track.states[1] * NEARLY_FULL);
        }
    }

    /// Whether rounding has made the variance of the offset or of the skew negative.
    pub(super) fn is_unsound(&self, p: &mut Builder) -> Condition {
        let least = p.min(self.full.covariance[0][0], self.full.covariance[1][1]);
        least.negative()
    }

    /// Divides a skew into the covariance's units.
    fn per_skew(&self, p: &mut Builder) -> Divisor {
        p.rough_divisor(self.unit * self.per_horizon)
    }

    /// Runs `body`, which moves the full filter, unless the plain one has done the same.
    fn with_curve(&self, p: &mut Builder, body: impl FnOnce(&mut Builder)) {
        match self.build {
            Build::Small => body(p),
            Build::Full => p.if_else(self.has_sensor.is_raised(), body, |p| self.full.copy_from(p, &self.plain)),
        }
    }

    pub(super) fn start(&self, p: &mut Builder) {
        p.when(!self.trusts_sensor(), |p| {
            self.full.among(CURVE).for_each(|term| p.set(self.full.states[term], 0.0));
            p.set(self.sensor_doubt, K.most_doubt);
        });
        for track in self.both() {
            track.among(ERRORS.end..CURVE.start).for_each(|state| p.set(track.states[state], 0.0));
            // The offsets' rows are left to `reanchor`.
            track.clear_covariance(p, |i, j| !is_offset(i) && !is_offset(j));
        }
        p.set(self.plain.states[1], self.skew());
        p.set(self.unit, K.least_noise);
        p.set(self.per_horizon, 0.0);
    }

    pub(super) fn reanchor(&self, p: &mut Builder, measured: Long) {
        p.set(self.full.shown.seconds, measured.seconds);
        self.both().iter().for_each(|track| track.reanchor(p, measured.remainder));
    }

    pub(super) fn turn(&self, p: &mut Builder, by: Var) {
        self.both().iter().for_each(|track| p.set(track.states[1], track.states[1] + by));
    }

    pub(super) fn start_from_two(&self, p: &mut Builder, measured: Long, innovation: Var, per_span: Divisor) {
        let (one, slope) = (p.constant(1.0, RATE + 4), per_span.slope(p, innovation));
        self.turn(p, slope);
        p.set(self.per_horizon, per_span.divide(one));
        p.set(self.full.shown.seconds, measured.seconds);
        for track in self.both() {
            p.set(track.states[0], measured.remainder);
            [(0, 0, 1.0), (0, 1, 1.0), (1, 1, 2.0)]
                .into_iter()
                .for_each(|(i, j, it)| p.set(track.covariance[i][j], it));
        }
    }

    pub(super) fn reopen(&self, p: &mut Builder, offset: Var, skew: Var) {
        let [offset, skew] = [offset, skew].map(|size| p.min(size.abs(), K.ceiling.sqrt()));
        let half = p.eval(skew * 0.5);
        for track in self.both() {
            for (i, j, added) in [(0, 0, offset * offset), (0, 1, offset * half), (1, 1, skew * skew)] {
                p.set(track.covariance[i][j], track.covariance[i][j] + added);
            }
        }
        let per_skew = p.rough_divisor(self.unit * self.per_horizon * (1.0 / K.curve_reopening));
        for state in self.full.among(CURVE) {
            let size = p.eval(per_skew.divide(self.full.states[state]));
            self.widen(p, state, size * size);
        }
    }

    /// What was put down to the reference was the clock's, so the skew is in doubt. The last row took `elapsed`.
    pub(super) fn disown_errors(&self, p: &mut Builder, curve_leads: Flag, elapsed: Var) {
        let [Some(full), Some(plain)] = self.both().map(Track::errors) else { return };
        let errors = p.choose(curve_leads.is_raised(), full, plain);
        let (per_unit, per_horizons) = (p.divisor(self.unit), p.divisor(elapsed.fine(self.per_horizon)));
        let skew = p.eval(per_horizons.divide(per_unit.divide(errors) * (1.0 / ERROR_ROWS[ERRORS.len() - 1])));
        let added = p.min(skew * skew, K.ceiling);
        for track in self.both() {
            ERRORS.for_each(|error| p.set(track.states[error], 0.0));
            p.set(track.covariance[1][1], track.covariance[1][1] + added);
        }
    }

    pub(super) fn doubt_slope(&self, p: &mut Builder, share: Var) {
        let (per_skew, slope) =
            (self.per_skew(p), SLOPES.map(|state| Expr::from(self.full.states[state])).reduce(|sum, term| sum + term));
        let size = p.eval(per_skew.divide(slope.expect("there are slopes")));
        let added = p.eval(size * share * size);
        SLOPES.skip(1).for_each(|state| self.widen(p, state, added));
    }

    fn widen(&self, p: &mut Builder, state: usize, added: impl Into<Expr>) {
        let variance = self.full.covariance[state][state];
        let raised = p.min(variance + added, K.ceiling / K.clip);
        p.at_least(variance, raised);
    }

    pub(super) fn open(&self, p: &mut Builder) {
        p.quietly(|p| {
            let per_skew = self.per_skew(p);
            let variance = |p: &mut Builder, skew| {
                let square = p.square(per_skew.divide(p.constant(skew, SKEW)));
                p.min(square, K.ceiling / K.clip)
            };
            let slope = variance(p, K.slope_prior);
            for (state, term) in self.full.among(CURVE).zip(TERMS) {
                let variance = self.full.covariance[state][state];
                p.set(variance, variance + slope * term.prior(&K));
            }
            if self.build.has(AGEING) {
                let ageing = variance(p, K.ageing_prior * AGEING_TIME);
                p.set_if(!self.per_horizon.above(1.0 / K.ageing_horizon), ageing, 0.0);
                self.both().iter().for_each(|track| p.set(track.covariance[AGEING][AGEING], ageing));
            }
        });
    }

    /// Gives `motion` its noise: from the small build's `walk`, or from the full one's `levels` unless it `is_acquiring`.
    pub(super) fn disturb(
        &self,
        p: &mut Builder,
        motion: &mut Motion,
        walk: Option<Var>,
        levels: Option<PerSource>,
        is_acquiring: Condition,
    ) {
        let walked = p.copy(K.least_wander);
        p.quietly(|p| {
            walk.into_iter().for_each(|walk| p.set(walked, walked + motion.horizons.times(walk).in_format(WORD)));
            let Some(levels) = levels else { return };
            let (per_unit, per_skew) = (p.divisor(self.unit.in_format(SKEW - 4)), self.per_skew(p));
            let [elapsed, heard] = [motion.elapsed.in_format(WORD), motion.heard.into()]
                .map(|time| p.choose(is_acquiring.clone(), 0.0, time));
            for (source, level) in SOURCES.into_iter().zip(levels).take(NOISES) {
                let size =
                    if source.is_offset() { per_unit.divide(level).in_format(WORD) } else { per_skew.divide(level) };
                let size = p.eval(size);
                let variance = size * if let Source::Error(_) = source { heard } else { elapsed } * size;
                match source {
                    Source::Walk => p.set(walked, walked + variance),
                    _ => motion.disturb(p, source, variance),
                }
            }
        });
        motion.disturb(p, Source::Walk, walked);
        motion.spread_noise(p);
    }

    /// `change` is that of the curve's terms, and `extra` a further one of the skew. Gives the change of the
    /// skew that was not the curve's.
    pub(super) fn predict(&self, p: &mut Builder, motion: &Motion, change: &Factors, extra: Var) -> Var {
        let (first_half, explained) = (motion.first_half(p), p.copy(self.skew()));
        self.plain.predict_states(p, motion, extra);
        self.plain.predict_covariance(p, motion, &first_half, &Factors::new());
        self.with_curve(p, |p| {
            let gained = p.quietly(|p| {
                let gained = p.eval(self.full.sum(extra, change));
                p.set(explained, explained + gained - extra);
                gained
            });
            self.full.predict_states(p, motion, gained);
            for variance in self.full.among(CURVE).map(|term| self.full.covariance[term][term]) {
                p.set(variance, variance + K.least_wander);
            }
            self.full.predict_covariance(p, motion, &first_half, change);
            p.when(motion.horizons.above(K.outage), |p| {
                let (per_unit, variance) = (p.rough_divisor(self.unit), self.full.covariance[0][0]);
                let unknown = p.eval(per_unit.divide((gained - extra).fine(motion.elapsed)));
                p.set(variance, variance + unknown * (1.0 / 12.0) * unknown);
            });
        });
        p.quietly(|p| p.eval(self.skew() - explained))
    }

    /// Uses a measurement with this remainder and this variance.
    pub(super) fn update(&self, p: &mut Builder, measured: Var, variance: Var) {
        let [full, plain] = self.both().map(|track| p.quietly(|p| p.eval(measured - track.states[0])));
        let per_total = p.divisor(self.plain.covariance[0][0] + variance);
        self.plain.update(p, plain, per_total, variance, self.per_horizon);
        self.with_curve(p, |p| {
            let per_full_total = p.divisor(self.full.covariance[0][0] + variance);
            self.full.update(p, full, per_full_total, variance, self.per_horizon);
            p.quietly(|p| {
                let per_unit = p.rough_divisor(self.unit);
                let [apart, mean] = [full - plain, (full + plain) * 0.5].map(|it| p.eval(per_unit.divide(it)));
                let evidence = p.min(per_total.divide(apart) * mean, K.most_evidence);
                p.set(self.sensor_doubt, self.sensor_doubt + evidence);
                p.clamp(self.sensor_doubt, -K.most_doubt, K.most_doubt);
            });
        });
    }

    /// Doubles or halves the unit and the horizon if that is due. `then` scales all else that is in those.
    pub(super) fn rescale(
        &self,
        p: &mut Builder,
        innovations: Var,
        horizons: Var,
        then: impl FnOnce(&mut Builder, Rescaling),
    ) {
        let factor = |p: &mut Builder, value: Var, other: Var| {
            let factor = p.choose((value * K.imbalance).below(other), 0.5, 1.0);
            p.set_if(value.above(other * K.imbalance), factor, 2.0);
            factor
        };
        let unit = factor(p, innovations, p.constant(1.0, WORD));
        p.set_if(horizons.above(K.outage), unit, 1.0);
        let horizon = factor(p, self.plain.covariance[0][0], self.plain.covariance[1][1]);
        let longer = p.max(horizon, 1.0);
        p.set_if(horizons.above(K.outage / 2.0), horizon, longer);

        p.when_any([!unit.equals(1.0), !horizon.equals(1.0)], |p| {
            // This is one over each of 1/2, 1 and 2.
            let [per_unit, per_horizon] = [unit, horizon].map(|it| p.eval(3.5 - it * (3.5 - it)));
            let skew = p.eval(horizon * per_unit);
            let (mut factors, capped) = (BTreeMap::new(), p.min(skew, 1.0));
            for &state in &self.full.members {
                let is_unknown = self.full.covariance[state][state].above(K.ceiling / K.clip);
                let of_clock = if is_offset(state) { per_unit } else { skew };
                factors.insert(state, if state < AGEING { of_clock } else { p.choose(is_unknown, capped, skew) });
            }
            self.both().iter().for_each(|track| track.scale(p, &factors));
            p.quietly(|p| {
                p.set(self.unit, self.unit * unit);
                p.set(self.per_horizon, self.per_horizon * per_horizon);
                then(p, Rescaling { unit, horizon, skew });
            });
        });
    }
}
