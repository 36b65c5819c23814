//! The Kalman filter with the temperature curve, and the plain one beside it.

use tckf_abi::formats::Word;
use tckf_builder::{Builder, Condition, Divisor, Expr, Value, Var};
use tckf_model::tuning::Build;
use tckf_model::tuning::clock::*;
use tckf_model::tuning::curve::*;
use tckf_model::tuning::rules::OUTAGE;
use tckf_model::tuning::spectrum::Source;
use tckf_model::tuning::state::{AGEING, CURVE, ERRORS, FADING, is_offset};

use super::RATE;
use super::motion::{Factors, Fades, Motion};
use super::track::Track;
use crate::long::Long;
use crate::{INTEGER, SECONDS, SKEW, WORD};

/// A skew that does not fit when multiplied by this is at the end of its range.
const NEARLY_FULL: f64 = 1.0 + 1.0 / 256.0;

pub(super) struct Kalman {
    build: Build,
    pub(super) full: Track,
    pub(super) plain: Track,
    /// The whole seconds of both offsets.
    seconds: Var,
    pub(super) per_horizon: Var,
    /// Negative where the plain filter predicts better.
    pub(super) sensor_trust: Var,
    pub(super) losses: Var,
    /// Negative once there has been a temperature. Until then the full build only copies the plain filter.
    pub(super) sensed: Var,
}

/// What a measurement did to the filter that had predicted better, for those that learn from it.
pub(super) struct Update {
    pub(super) skew_correction: Var,
    /// The innovation in noise deviations, and that over its variance.
    pub(super) size: Var,
    pub(super) weighted_size: Var,
    pub(super) per_total: Divisor,
    pub(super) offset_gain: Var,
    pub(super) bandwidth: Var,
    pub(super) skew_variance: Var,
}

/// The noises that a row adds.
pub(super) struct Noises<'a> {
    /// The measurement's, in seconds.
    pub(super) sd: Var,
    /// What one horizon adds to the skew's variance, beside the levels.
    pub(super) wander: Var,
    pub(super) levels: &'a [(Source, Var)],
}

impl Kalman {
    pub(super) fn new(p: &mut Builder, build: Build) -> Self {
        let mut track = |end| Track::new(p, (0..end).filter(|&state| build.has(state)).collect());
        Self {
            build,
            full: track(CURVE.end),
            plain: track(CURVE.start),
            seconds: p.state(SECONDS),
            per_horizon: p.state(RATE),
            sensor_trust: p.state_at(-MOST_DOUBT, WORD),
            losses: p.state(WORD),
            sensed: p.state(INTEGER),
        }
    }

    fn both(&self) -> [&Track; 2] {
        [&self.full, &self.plain]
    }

    /// The offset that a measurement is expected to show.
    pub(super) fn shown(&self) -> Long {
        Long { seconds: self.seconds, remainder: self.full.state(0) }
    }

    /// Its variance.
    pub(super) fn variance(&self) -> Var {
        self.full.c(0, 0)
    }

    pub(super) fn skew(&self) -> Var {
        self.full.state(1)
    }

    /// The noise per horizon, which is the unit of the skews in the covariance.
    pub(super) fn skew_unit(&self, noise: Var) -> Expr {
        noise * self.per_horizon
    }

    pub(super) fn plain_is_better(&self) -> Condition {
        self.sensor_trust.negative()
    }

    fn set_to_best(&self, p: &mut Builder, target: Var, value: impl Fn(&Track) -> Expr) {
        p.set(target, value(&self.full));
        p.set_if(self.plain_is_better(), target, value(&self.plain));
    }

    /// A value of the filter that has predicted better.
    pub(super) fn leading(&self, p: &mut Builder, value: impl Fn(&Track) -> Var) -> Var {
        p.choose(self.plain_is_better(), value(&self.plain), value(&self.full))
    }

    pub(super) fn best_offset(&self, p: &mut Builder, target: Long) {
        p.set(target.seconds, self.seconds);
        self.set_to_best(p, target.remainder, |track| track.state(0).into());
        for error in self.full.among(ERRORS) {
            p.quietly(|p| p.set(target.remainder, target.remainder - self.full.state(error)));
        }
    }

    pub(super) fn best_skew_and_variance(&self, p: &mut Builder, skew: Var, variance: Var) {
        self.set_to_best(p, skew, |track| track.state(1).into());
        // The skews clamp quietly, so that the filter goes on. A product that does not fit then flags the row.
        for track in self.both() {
            p.eval(track.state(1) * NEARLY_FULL);
        }
        p.quietly(|p| self.set_to_best(p, variance, Track::variance));
    }

    /// Moves the whole seconds out of the offsets' remainders.
    pub(super) fn carry(&self, p: &mut Builder) {
        let apart = p.quietly(|p| p.eval(self.plain.state(0) - self.full.state(0)));
        self.shown().carry(p);
        p.quietly(|p| p.set(self.plain.state(0), self.full.state(0) + apart));
    }

    /// Runs `body`, which moves the full filter, unless the plain one has done the same.
    fn with_curve(&self, p: &mut Builder, body: impl FnOnce(&mut Builder)) {
        if self.build == Build::Small {
            return body(p);
        }
        p.when(self.sensed.negative(), body);
        p.when(!self.sensed.negative(), |p| self.full.copy_from(p, &self.plain));
    }

    /// What [`reanchor`](Self::reanchor) and [`start_from_two`](Self::start_from_two) do not set.
    pub(super) fn start(&self, p: &mut Builder) {
        p.when(self.plain_is_better(), |p| {
            self.full.among(CURVE).for_each(|term| p.set(self.full.state(term), 0.0));
            p.set(self.sensor_trust, -MOST_DOUBT);
            p.set(self.losses, 0.0);
        });
        for track in self.both() {
            track.among(2..CURVE.start).for_each(|state| p.set(track.state(state), 0.0));
            track.clear_covariance(p, |state| state > 0);
        }
        p.set(self.plain.state(1), self.skew());
        p.set(self.per_horizon, 0.0);
    }

    /// Makes the next start forget the curve, if a sign test holds.
    pub(super) fn give_up_curve_if(&self, p: &mut Builder, condition: Condition) {
        p.set_if(condition, self.sensor_trust, -MOST_DOUBT);
    }

    pub(super) fn reanchor(&self, p: &mut Builder, measured: Long) {
        p.set(self.seconds, measured.seconds);
        self.both().iter().for_each(|track| track.reanchor(p, measured.remainder));
    }

    /// Moves the offset, forgets the skew's fading parts, and adds `doubt` to the skew's variance.
    pub(super) fn shift(&self, p: &mut Builder, by: Var, doubt: Var) {
        let shown = self.leading(p, |track| track.state(0));
        let (remainder, doubt) = (p.eval(shown + by), p.min(doubt, CEILING));
        for track in self.both() {
            track.reanchor(p, remainder);
            track.clear(p, FADING);
            p.set(track.c(1, 1), track.c(1, 1) + doubt);
        }
    }

    pub(super) fn start_from_two(&self, p: &mut Builder, measured: Long, innovation: Var, span: Var) {
        p.quietly(|p| {
            let per_span = p.divisor(span);
            let (one, slope) = (p.constant(1.0, RATE + 4), per_span.slope(p, innovation));
            p.set(self.skew(), self.skew() + slope);
            p.set(self.per_horizon, per_span.divide(one));
        });
        self.shown().set(p, measured);
        [(0, 0, 1.0), (0, 1, 1.0), (1, 1, 2.0)].into_iter().for_each(|(i, j, value)| p.set(self.full.c(i, j), value));
        (0..2).for_each(|state| p.set(self.plain.state(state), self.full.state(state)));
        [(0, 0), (0, 1), (1, 1)].into_iter().for_each(|(i, j)| p.set(self.plain.c(i, j), self.full.c(i, j)));
    }

    /// Scales the doubt of the offset and the skew so that the offset's variance is `variance`.
    pub(super) fn inflate(&self, p: &mut Builder, variance: Expr) {
        let (variance, per_offset) = (p.eval(variance), p.divisor(self.variance()));
        let factor = p.eval(per_offset.divide(variance));
        for track in self.both() {
            [(0, 1), (1, 1), (0, 0)].into_iter().for_each(|(i, j)| p.set(track.c(i, j), track.c(i, j) * factor));
        }
    }

    /// Makes the curve and the ageing independent of all else, so that they can be opened a second time.
    pub(super) fn isolate_constants(&self, p: &mut Builder) {
        self.both().iter().for_each(|track| track.clear_covariance(p, |state| state >= AGEING));
    }

    /// Whether rounding has made the variance of a term of the curve negative. That takes tens of degrees of swing,
    /// and a noise of milliseconds.
    pub(super) fn has_unsound_curve(&self, p: &mut Builder) -> Condition {
        let least = p.copy(0.0);
        self.full.among(CURVE).for_each(|term| p.at_most(least, self.full.c(term, term)));
        least.negative()
    }

    /// Lets the curve and the ageing be learned, from what they are now.
    pub(super) fn open(&self, p: &mut Builder, noise: Var) {
        p.quietly(|p| {
            let per_unit = p.divisor(self.skew_unit(noise));
            let variance = |p: &mut Builder, skew| p.square(per_unit.divide(p.constant(skew, SKEW)));
            let (prior, most) = (p.choose(self.plain_is_better(), PRIOR, PROVEN_PRIOR), variance(p, STEEPEST));
            p.at_most(prior, most);
            for (state, term) in self.full.among(CURVE).zip(TERMS) {
                p.set(self.full.c(state, state), prior * term.prior());
            }
            if self.build.has(AGEING) {
                let ageing = variance(p, AGEING_PRIOR * AGEING_TIME);
                p.at_most(ageing, PRIOR);
                p.set_if(!self.per_horizon.above(1.0 / AGEING_HORIZON), ageing, 0.0);
                self.both().iter().for_each(|track| p.set(track.c(AGEING, AGEING), ageing));
            }
        });
    }

    /// Gives `motion` its noise, and returns what the row adds to the variance of each term of a trusted curve.
    pub(super) fn disturb(
        &self,
        p: &mut Builder,
        motion: &mut Motion,
        reach: Var,
        fades: &Fades,
        noises: Noises,
    ) -> Var {
        let walk = p.eval(reach.fine(noises.wander) + LEAST_WANDER);
        let mut drift = None;
        if self.build == Build::Full {
            p.quietly(|p| {
                let (per_noise, per_unit) = (p.divisor(noises.sd), p.divisor(self.skew_unit(noises.sd)));
                let elapsed = p.eval(motion.elapsed.in_format(WORD));
                let gathered = |p: &mut Builder, level: Var| {
                    let level = p.eval(if level.format == SKEW { per_unit } else { per_noise }.divide(level));
                    p.eval(level * elapsed * level)
                };
                for &(source, level) in noises.levels {
                    let variance = gathered(p, level);
                    match source {
                        Source::Walk => p.set(walk, walk + variance),
                        _ => motion.disturb(p, source, variance, fades),
                    }
                    if source == Source::Drift(0) {
                        drift = Some(p.choose(self.per_horizon.above(1.0 / FADING_TIMES[0]), variance, 0.0));
                    }
                }
                let ageing = gathered(p, self.full.state(AGEING));
                motion.noise.insert((AGEING, AGEING), p.min(ageing * (1.0 / AGEING_LIFE), 1.0));
            });
        }
        motion.disturb(p, Source::Walk, walk, fades);
        motion.spread_noise(p);
        p.eval(drift.into_iter().fold(walk * WALK, |sum, drift| sum + drift * DRIFT_WALK))
    }

    /// `change` is that of the curve's terms, and `extra` a further one of the skew. Gives the change of the
    /// skew that was not the curve's.
    pub(super) fn predict(
        &self,
        p: &mut Builder,
        motion: &Motion,
        change: &Factors,
        extra: Var,
        walk: Var,
        noise: Var,
    ) -> Var {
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
            let doubted = p.quietly(|p| p.min(self.plain.c(1, 1) * motion.half * (2.0 * DOUBTED_WALK), 1.0));
            let added = p.choose(self.plain_is_better(), doubted, walk);
            p.set(added, added + LEAST_WANDER / 4.0);
            // A variance grows while it is below the ceiling.
            let highest = p.eval(added + (CEILING - Word::DELTA.to_num::<f64>()));
            for variance in self.full.among(CURVE).map(|term| self.full.c(term, term)) {
                p.set_if_at_most(variance, variance + added, highest);
            }
            self.full.predict_covariance(p, motion, &first_half, change);
            // In a gap with no rows, it is not known when the temperature changed.
            p.when(motion.half.above(OUTAGE / 2.0), |p| {
                let per_noise = p.divisor(noise);
                let unknown = p.eval(per_noise.divide((gained - extra).fine(motion.elapsed)));
                p.set(self.variance(), self.variance() + unknown * (1.0 / 12.0) * unknown);
            });
        });
        p.quietly(|p| p.eval(self.skew() - explained))
    }

    /// Uses a measurement with this variance.
    pub(super) fn update(
        &self,
        p: &mut Builder,
        innovation: Var,
        per_noise: Divisor,
        variance: Var,
        on_trial: Condition,
    ) -> Update {
        let [per_total, per_plain_total] = self.both().map(|track| p.divisor(track.c(0, 0) + variance));
        let was_plain = p.choose(on_trial, 0.0, self.sensor_trust).negative();
        let [offset_variance, cross] =
            [0, 1].map(|state| p.choose(was_plain.clone(), self.plain.c(0, state), self.full.c(0, state)));
        let (per_offset, per_leading) = (p.divisor(offset_variance), p.divisor(offset_variance + variance));
        let skew = p.copy(self.skew());
        let (plain_innovation, update) = p.quietly(|p| {
            let plain_innovation = p.eval(self.full.state(0) - self.plain.state(0) + innovation);
            let [size, plain_size] = [innovation, plain_innovation].map(|it| p.eval(per_noise.divide(it)));
            let evidence =
                p.min(per_plain_total.divide(size - plain_size) * ((size + plain_size) * 0.5), MOST_EVIDENCE);
            p.set(self.sensor_trust, self.sensor_trust - evidence);
            p.clamp(self.sensor_trust, -MOST_DOUBT, MOST_DOUBT);
            p.set(self.losses, self.losses + evidence - FORGIVEN);
            p.at_least(self.losses, 0.0);
            let (offset_gain, size) =
                (p.eval(per_leading.divide(offset_variance)), p.choose(was_plain.clone(), plain_size, size));
            let update = Update {
                skew_correction: p.temporary(SKEW),
                size,
                weighted_size: p.eval(per_leading.divide(size)),
                per_total: per_leading,
                offset_gain,
                bandwidth: p.max(per_offset.divide(cross * 2.0), 0.0),
                skew_variance: p.temporary(WORD),
            };
            (plain_innovation, update)
        });
        self.plain.update(p, plain_innovation, per_plain_total, variance, self.per_horizon);
        self.with_curve(p, |p| self.full.update(p, innovation, per_total, variance, self.per_horizon));
        p.quietly(|p| p.set(update.skew_correction, self.skew() - skew));
        p.set(update.skew_variance, self.full.c(1, 1));
        p.set_if(was_plain, update.skew_variance, self.plain.c(1, 1));
        update
    }

    /// Doubles or halves the horizon if that is due. `then` scales all else that is per horizon, by that factor.
    pub(super) fn rescale(&self, p: &mut Builder, reach: Var, then: impl FnOnce(&mut Builder, Var)) {
        let (offset, skew, due, done) = (self.variance(), self.full.c(1, 1), p.label(), p.label());
        let ceiling = p.quietly(|p| p.choose(reach.below(MOST_REACH), offset * IMBALANCE, skew));
        let double = p.decide((skew * IMBALANCE).below(offset));
        p.jump_if(skew.above(ceiling), due);
        p.jump_if(!double.clone(), done);
        p.place(due);
        let (factor, most) = (p.choose(double.clone(), 2.0, 0.5), p.choose(double.clone(), 1.0, 0.5));
        // The offsets, the skews, each sensor's terms, and the ageing.
        let group = |state: usize| match state {
            AGEING => 4,
            _ if CURVE.contains(&state) => 2 + TERMS[state - CURVE.start].sensor,
            _ => usize::from(!is_offset(state)),
        };
        let mut factors = vec![p.constant(1.0, WORD), factor];
        for number in 2..5 {
            let members = self.full.members.iter().filter(|&&state| group(state) == number);
            let trace = members.map(|&state| Expr::from(self.full.c(state, state))).reduce(|sum, term| sum + term);
            factors.extend(trace.map(|trace| p.choose(trace.above(CEILING), most, factor)));
        }
        let products: Vec<Vec<Var>> = (0..factors.len())
            .map(|i| (0..=i).map(|j| if j == 0 { factors[i] } else { p.eval(factors[i] * factors[j]) }).collect())
            .collect();
        for track in self.both() {
            for (i, j) in track.pairs().filter(|&(i, j)| group(i) + group(j) > 0) {
                p.set(track.c(i, j), track.c(i, j) * products[group(i).max(group(j))][group(i).min(group(j))]);
            }
        }
        let inverse = p.choose(double, 0.5, 2.0);
        p.quietly(|p| {
            p.set(self.per_horizon, self.per_horizon * inverse);
            then(p, factor);
        });
        p.place(done);
    }
}
