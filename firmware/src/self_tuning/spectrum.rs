//! Learns the level of each kind of process noise from the spectrum of the innovations.
//!
//! The golden model's powers are of the skew's rate. Those here are of the skew, and over the largest in their band,
//! so that they fit a register.

use std::array::from_fn;
use std::f64::consts::TAU;

use tckf_builder::{Array, Builder, Condition, Divisor, Expr, Flag, Value, Var};
use tckf_model::tuning::{BANDS, ERROR_ROWS, FADING_TIMES, FINEST_LEVEL, NOISES, RATIO, SOURCES, Source};

use super::variance::{Evidence, Observation};
use super::{K, RATE};
use crate::{INTEGER, INTERVAL, SKEW, WORD};

pub(super) type PerSource = [Var; SOURCES.len()];

#[derive(Clone, Copy)]
pub(super) struct Block {
    pub(super) score: Var,
    pub(super) information: Var,
    pub(super) span: Var,
}

#[derive(Clone, Copy)]
pub(super) struct Band {
    pub(super) block: Block,
    pub(super) parts: Var,
    pub(super) span: Var,
    pub(super) excess: Var,
    pub(super) evidence: Evidence,
}

/// The formats of a band's fields, and the places of those that the fit needs.
const FIELDS: [i32; 8] = [WORD, WORD, INTERVAL, WORD, INTERVAL, WORD, WORD, WORD];
const BAND_SPAN: usize = 4;
const EXCESS: usize = 5;
const COUNT: usize = 6;

impl Band {
    fn of([score, information, sum, parts, span, excess, count, lean]: [Var; FIELDS.len()]) -> Self {
        Self { block: Block { score, information, span: sum }, parts, span, excess, evidence: Evidence { count, lean } }
    }

    fn observe(&self, p: &mut Builder, part: Block) {
        let Block { score, information, span } = self.block;
        let (least, total) = (p.min(information, part.information), p.eval(information + part.information));
        p.when(least.above(1.0 / K.expiry), |p| {
            let (per_total, power) = (p.divisor(total), p.eval(self.excess + 1.0));
            let share = p.eval(per_total.divide(information));
            let change = p.eval((score + part.score) * share - score);
            let per_variance = p.divisor(part.information * share * power);
            let (ratio, weight) = (p.eval(per_variance.divide(change) * change), p.min(least + least, 1.0));
            let inlier = p.constant(1.0, WORD);
            let growth = self.evidence.observe(p, K.band_pace, Observation { ratio, weight, inlier });
            set_power(p, self.excess, power + power * growth);
        });
        p.set(score, score + part.score);
        p.set(information, total);
        p.set(span, span + part.span);
        p.set(self.parts, self.parts + 1.0);
        p.set_if(!self.span.above(0.0), self.span, part.span);
        let usual = p.min(part.span, self.span * RATIO);
        p.follow(self.span, usual, 1.0 / K.short_memory);
    }
}

fn set_power(p: &mut Builder, excess: Var, power: impl Into<Expr>) {
    p.set(excess, power.into() - 1.0);
    p.clamp(excess, 1.0 / K.expiry - 1.0, K.clip - 1.0);
}

pub(super) struct Setting {
    pub(super) noise: Var,
    pub(super) unit: Var,
    pub(super) per_horizon: Var,
    pub(super) window: Var,
    pub(super) curve_leads: Flag,
    pub(super) trusts_sensor: Condition,
    /// The variance of the skew with the curve, less that without.
    pub(super) curve_variance: Expr,
    pub(super) stair_noise: Expr,
    pub(super) stair_life: Var,
    pub(super) is_young: Condition,
}

#[derive(Clone)]
pub(super) struct Spectrum {
    pub(super) levels: PerSource,
    pub(super) falls: PerSource,
    pub(super) bands: [Band; BANDS],
    /// The same registers by field, for a band that is chosen while the program runs.
    fields: [Array; FIELDS.len()],
    pub(super) next: Var,
    pub(super) measured: PerSource,
    pub(super) expected: PerSource,
    pub(super) lost_weight: Var,
    pub(super) known_errors: Var,
    pub(super) past_levels: [Var; ERROR_ROWS.len()],
}

/// The gains of a smoothing and of its opposite, at `x` times their corner frequency.
fn passes(p: &mut Builder, x: Expr) -> [Var; 2] {
    let x = p.min(x, K.expiry);
    let per_sum = p.divisor(1.0 + x + x * x);
    let low = p.eval(per_sum.divide(1.0 + x));
    [low, p.eval(x * low)]
}

impl Spectrum {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [levels, falls, measured, expected] = [SKEW, WORD, WORD, WORD].map(|format| {
            let array = p.array(SOURCES.len(), format);
            from_fn(|source| array.at(source))
        });
        let fields = FIELDS.map(|format| p.array(BANDS, format));
        let bands = from_fn(|band| Band::of(fields.map(|field| field.at(band))));
        let (next, [lost_weight, known_errors]) = (p.state(INTEGER), [(); 2].map(|()| p.state(WORD)));
        let past_levels = ERROR_ROWS.map(|_| p.state(SKEW));
        Self { levels, falls, bands, fields, next, measured, expected, lost_weight, known_errors, past_levels }
    }

    pub(super) fn note_weight(&self, p: &mut Builder, weight: Var) {
        p.follow(self.lost_weight, 1.0 - weight, 1.0 / K.most_count);
    }

    /// Sets how far the estimate of the reference's errors can be trusted, if the offset has this variance.
    pub(super) fn judge_errors(&self, p: &mut Builder, variance: Var, per_unit: Divisor) {
        let unmeasured = p.copy(0.0);
        for (source, level) in SOURCES.into_iter().zip(self.levels) {
            let Source::Error(part) = source else { continue };
            let (past, rows) = (self.past_levels[part], ERROR_ROWS[part] / 2.0);
            p.follow(past, level, 1.0 / rows);
            let size = p.eval(per_unit.divide(past).in_format(WORD));
            p.set(unmeasured, unmeasured + size * rows * size);
        }
        let per_enough = p.rough_divisor(unmeasured * K.known_error + K.least_wander);
        p.set(self.known_errors, per_enough.divide(unmeasured - variance));
        p.clamp(self.known_errors, 0.0, 1.0);
    }

    /// Takes a row. Its `part` is changed.
    pub(super) fn learn(&self, p: &mut Builder, part: Block, setting: &Setting) {
        // The shortest band that has changed.
        let changed = p.starting_at(BANDS as f64, INTEGER);
        p.block(|p, done| {
            p.repeat(BANDS, |p, number| {
                let values = self.fields.map(|field| field.get(p, number));
                let band = Band::of(values);
                band.observe(p, part);
                p.when(band.evidence.has_changed(), |p| p.at_most(changed, number));
                let (Block { score, information, span }, is_open) = (band.block, p.remember(band.parts.below(RATIO)));
                for (sum, next) in [(score, part.score), (information, part.information), (span, part.span)] {
                    p.set(next, sum);
                    p.set_if(!is_open.clone(), sum, 0.0);
                }
                p.set_if(!is_open.clone(), band.parts, 0.0);
                self.fields.into_iter().zip(values).for_each(|(field, value)| field.set(p, number, value));
                p.leave_if(is_open, done);
            });
        });
        p.when(changed.below(BANDS as f64), |p| {
            for (number, band) in self.bands.iter().enumerate() {
                let few = p.min(band.evidence.count, K.recurrence);
                p.set_if(!changed.above(number as f64), band.evidence.count, few);
            }
        });
        p.when_any([setting.is_young.clone(), self.bands[0].parts.zero()], |p| self.fit_next_band(p, setting));
    }

    /// The power of each source in a band, and that of the measurement noise. A part of it has this `span`, and `rows`.
    fn powers(&self, p: &mut Builder, span: Var, rows: Var, setting: &Setting) -> (PerSource, Var) {
        // The time of one radian, and the radians of one row. The rows are a power of two.
        let time = p.eval(span * (RATIO / TAU));
        let radians = p.eval(Expr::from(2.0 * TAU / RATIO).normalized_by(rows));
        let (per_time, seconds) = (p.divisor(time), p.eval(time.in_format(WORD)));
        let fading = FADING_TIMES.map(|fading| passes(p, per_time.divide(p.constant(fading, INTERVAL))));
        let sizes: PerSource = from_fn(|i| {
            let gain = match SOURCES[i] {
                Source::Walk | Source::Curve => seconds.into(),
                Source::White => return self.levels[i],
                Source::Flicker(part) => seconds * fading[part][1],
                Source::Error(part) => passes(p, radians * ERROR_ROWS[part])[1].into(),
                Source::Drift(part) => match FADING_TIMES.get(part + 1) {
                    Some(next) => seconds * fading[part][0] * fading[part + 1][1] * (1.0 - FADING_TIMES[part] / next),
                    None => seconds * fading[part][0],
                },
            };
            p.eval(self.levels[i] * gain)
        });
        let white = p.eval(setting.noise.in_format(SKEW) * radians);
        let largest = p.copy(white);
        sizes.into_iter().for_each(|size| p.at_least(largest, size));

        // That leaves the small ones some digits.
        p.set(largest, largest * (1.0 / 16.0));

        // What comes with each measurement is spread over its interval.
        let [per_span, per_weight] = [span.into(), 1.0 - self.lost_weight].map(|it| p.divisor(it));
        let rate = p.eval(per_span.divide(rows.in_format(INTERVAL)));
        let power = |p: &mut Builder, size: Var, is_per_measurement: bool| {
            let size = p.eval(size.normalized_by(largest));
            p.eval(if is_per_measurement { size * rate * size } else { size * size })
        };
        let parts = from_fn(|i| power(p, sizes[i], matches!(SOURCES[i], Source::Error(_))));
        let white = power(p, white, true);
        (parts, p.eval(white * per_weight.divide(setting.window)))
    }

    fn fit_next_band(&self, p: &mut Builder, setting: &Setting) {
        let [span, excess, count] = [BAND_SPAN, EXCESS, COUNT].map(|field| self.fields[field].get(p, self.next));
        let rows = p.copy(1.0);
        p.repeat_up_to(BANDS - 1, self.next, |p, _| p.set(rows, rows * RATIO));
        let (parts, white) = self.powers(p, span, rows, setting);
        let (total, before) = (p.copy(white), p.copy(white));
        for (part, fall) in parts.into_iter().zip(self.falls) {
            let factor = p.square(fall + 1.0);
            p.set(total, total + part);
            p.set(before, before + part * factor);
        }

        p.at_most(count, K.most_count);
        p.set_if(!(rows * RATIO).above(setting.window), count, 0.0);
        let per_total = p.divisor(total);
        set_power(p, excess, (excess + 1.0) * per_total.divide(before));
        p.set_if(!count.above(0.0), excess, 0.0);
        self.fields[EXCESS].set(p, self.next, excess);
        let [per_power, per_count] = [excess + 2.0, count + K.margin].map(|it| p.divisor(it));
        let weight = p.eval(per_power.divide(count + count));
        let power = p.eval(weight * (excess + 1.0) * per_count.divide(count));
        for (i, part) in parts.into_iter().enumerate() {
            let share = p.eval(per_total.divide(part));
            p.set(self.expected[i], self.expected[i] + share * weight);
            p.set(self.measured[i], self.measured[i] + share * power);
        }

        p.set(self.next, self.next + 1.0);
        p.block(|p, goes_on| {
            p.when(self.next.below(BANDS as f64), |p| {
                let [next_span, next_count] = [BAND_SPAN, COUNT].map(|field| self.fields[field].get(p, self.next));
                p.when(!next_span.zero(), |p| p.when_any([!next_count.zero(), count.zero()], |p| p.leave(goes_on)));
            });
            p.seldom(|p| self.refit(p, span, setting));
            [self.next].into_iter().chain(self.measured).chain(self.expected).for_each(|sum| p.set(sum, 0.0));
        });
    }

    /// Ends a pass over the bands. A part of the last had this `span`.
    fn refit(&self, p: &mut Builder, span: Var, setting: &Setting) {
        let units = [setting.unit * setting.per_horizon, setting.unit.in_format(SKEW)].map(|unit| p.eval(unit));
        let stair_noise = p.eval(setting.stair_noise.clone().in_format(SKEW));
        p.set_if(!self.levels[0].above(0.0), self.levels[0], units[0] * K.first_walk);
        let [per_unit, horizon] = [units[0], setting.per_horizon].map(|it| p.divisor(it));
        let size = p.eval(per_unit.divide(self.levels[NOISES]));
        p.set(self.expected[NOISES], horizon.divide(size.in_format(RATE)) * size);
        p.set(self.measured[NOISES], setting.curve_variance.clone());
        p.at_least(self.measured[NOISES], 0.0);
        p.set_if(!setting.curve_leads.is_raised(), self.measured[NOISES], 0.0);
        for (i, source) in SOURCES.into_iter().enumerate() {
            let (level, fall, expected) =
                (self.levels[i], self.falls[i], p.copy(self.expected[i] * source.discount(&K)));
            let (measured, unit) =
                (p.eval(self.measured[i] + source.prior(&K)), units[usize::from(source.is_offset())]);
            let least = p.copy(unit * K.least_level);
            if let Some(plausible) = source.plausible(&K) {
                let is_implausible = p.flag_of(level.above(plausible));
                if source == Source::White {
                    is_implausible.lower_if(p, setting.trusts_sensor.clone());
                }
                p.set_if(is_implausible.is_raised(), expected, expected + K.implausibility);
                p.at_most(least, plausible / K.expiry);
            }
            p.at_least(least, FINEST_LEVEL);

            let per_sum = p.divisor(expected + measured * 3.0);
            let divisor = p.eval(per_sum.divide(measured + expected * 3.0) * (1.0 + fall * K.momentum));
            p.clamp(divisor, 0.5, 2.0);
            let mut leaves_it_out = Vec::new();
            if let Some(time) = source.fading_time() {
                leaves_it_out.extend([self.bands[0].span.above(time), span.below(K.fading_bands * time / RATIO)]);
            }
            leaves_it_out.extend(source.yields_to_curve().then(|| setting.curve_leads.is_raised()));
            if let Source::Error(part) = source {
                leaves_it_out.push(setting.window.above(ERROR_ROWS[part]));
                let of_stairs = p.max(stair_noise * (2.0 / ERROR_ROWS[part]).sqrt(), least);
                p.set_if(setting.stair_life.above(2.0 * ERROR_ROWS[part]), least, of_stairs);
            }
            leaves_it_out.into_iter().for_each(|condition| p.set_if(condition, divisor, 2.0));

            let per_divisor = p.divisor(divisor);
            let fitted = p.eval(level * per_divisor.divide(1.0));
            p.set(level, fitted);
            p.at_least(level, least);
            let most = p.eval(unit * K.clip);
            p.at_most(level, most);
            p.set(fall, divisor - 1.0);
            p.set_if(!fitted.above(least * 1.5), fall, 0.0);
            p.set_if(!fitted.below(most), fall, 0.0);
        }
    }
}
