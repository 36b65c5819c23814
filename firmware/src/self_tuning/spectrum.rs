//! Learns the level of each kind of noise from the spectrum of the innovations.
//!
//! Powers span too many orders for one format. So each band keeps its own, over a power of two that follows the model.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use tckf_builder::{Array, Builder, Condition, Label, Value, Var};
use tckf_model::tuning::clock::FADING_TIMES;
use tckf_model::tuning::curve::TRIAL;
use tckf_model::tuning::spectrum::*;

use super::RATE;
use super::kalman::{Kalman, Update};
use crate::{INTEGER, INTERVAL, REMAINDER, SKEW, WORD};

/// Further above a corner frequency, a square would not fit.
const FAR_ABOVE: f64 = 32_768.0;

pub(super) struct Spectrum {
    pub(super) levels: Vec<(Source, Var)>,
    /// Each band's block: its innovations times their weights, its weight and its span.
    blocks: [Array; 3],
    pub(super) counts: Array,
    powers: Array,
    models: Array,
    /// What the amplitudes of each band were multiplied by.
    scales: Array,
    pub(super) length: Var,
    /// Negative while the levels have yet to come up from their first values.
    rising: Var,
    measurements: Var,
    /// Measurements until the next band is fitted.
    rest: Var,
    interval: Var,
    weight: Var,
    /// The band that is fitted next, and its length over the first band's.
    next: Var,
    stretch: Var,
    evidence: Var,
    measured: Array,
    expected: Array,
}

/// The filter as the spectrum needs to know it.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) kalman: &'a Kalman,
    pub(super) noise: Var,
    pub(super) wander: Var,
    pub(super) window: Var,
}

impl Spectrum {
    pub(super) fn new(p: &mut Builder) -> Self {
        let level = |source: Source| (source, p.array(1, if source.is_offset() { REMAINDER } else { SKEW }).at(0));
        let levels = SOURCES.map(level).to_vec();
        let [sums, weights, counts, powers, models, scales] = [(); 6].map(|()| p.array(BANDS, WORD));
        let [measured, expected] = [(); 2].map(|()| p.array(SOURCES.len(), WORD));
        let [measurements, weight, evidence] = [(); 3].map(|()| p.state(WORD));
        Self {
            levels,
            blocks: [sums, weights, p.array(BANDS, INTERVAL)],
            counts,
            powers,
            models,
            scales,
            length: p.state(INTERVAL),
            rising: p.state(INTEGER),
            measurements,
            rest: p.state(INTEGER),
            interval: p.state(INTERVAL),
            weight,
            next: p.state(INTEGER),
            stretch: p.state_at(1.0, WORD),
            evidence,
            measured,
            expected,
        }
    }

    /// Forgets the bands. The levels stay until there are new ones, times this factor.
    pub(super) fn restart(&self, p: &mut Builder, factor: Var) {
        for array in self.blocks.into_iter().chain([self.counts, self.models]) {
            (0..BANDS).for_each(|band| p.set(array.at(band), 0.0));
        }
        self.levels.iter().for_each(|&(_, level)| p.set(level, level * factor));
        [self.length, self.measurements, self.interval].into_iter().for_each(|state| p.set(state, 0.0));
        self.begin_pass(p);
    }

    fn begin_pass(&self, p: &mut Builder) {
        let sums = (0..SOURCES.len()).flat_map(|source| [self.measured.at(source), self.expected.at(source)]);
        sums.chain([self.next, self.evidence]).for_each(|state| p.set(state, 0.0));
        p.set(self.stretch, 1.0);
    }

    /// Whether its levels can take over from the quick learner.
    pub(super) fn has_levels(&self, p: &mut Builder) -> Condition {
        p.choose(self.rising.negative(), 0.0, -self.levels[0].1).negative()
    }

    /// Takes a measurement with this variance, `span` after the one before.
    pub(super) fn learn(&self, p: &mut Builder, update: &Update, variance: Var, span: Var, setting: Setting) {
        let Self { measurements, interval, length, rest, .. } = *self;
        let (done, one) = (p.label(), p.constant(1.0, WORD));
        let usual = p.min(span, interval * RATIO);
        p.set_if(measurements.below(1.0), usual, span);
        p.set(measurements, measurements + 1.0);
        let memory = p.min(measurements, MEAN_MEMORY);
        let (per_memory, per_variance) = (p.divisor(memory), p.divisor(variance));
        p.set(interval, interval + per_memory.divide(usual - interval));
        p.set(self.weight, self.weight + per_memory.divide(per_variance.divide(one) - self.weight));
        let part = [p.copy(update.weighted_size), p.eval(update.per_total.divide(one)), p.copy(span)];
        p.set_if(!(-length).negative(), length, interval * RATIO);
        p.when(measurements.below(WARM_UP), |p| {
            p.set_if(self.counts.at(0).below(1.0), length, 0.0);
            p.jump(done);
        });

        let (full, observed) = (p.eval(length * FULL), p.label());
        p.repeat(BANDS, |p, band| {
            let block = self.blocks.map(|array| array.get(p, band));
            self.observe(p, band, block, part);
            part.into_iter().zip(block).for_each(|(part, block)| p.set(part, part + block));
            let is_open = p.decide(part[2].below(full));
            for (array, part) in self.blocks.into_iter().zip(part) {
                let zero = p.constant(0.0, part.format);
                let kept = p.choose(is_open.clone(), part, zero);
                array.set(p, band, kept);
            }
            p.set(full, full * RATIO);
            p.jump_if(is_open, observed);
        });
        p.place(observed);
        p.set(rest, rest - 1.0);
        p.jump_if(!rest.negative(), done);
        p.set(rest, REST - 1.0);
        p.set_if(measurements.below(EAGER), rest, 0.0);
        self.fit_next_band(p, setting, done);
        p.place(done);
    }

    /// Compares the next part of a band's block with all of the block before it.
    fn observe(&self, p: &mut Builder, band: Var, [sum, weight, _]: [Var; 3], [part_sum, part_weight, _]: [Var; 3]) {
        let [count, power, model] = [self.counts, self.powers, self.models].map(|array| array.get(p, band));
        let least = p.min(weight, part_weight);
        p.set_if(!model.above(0.0), least, 0.0);
        p.when(least.above(LEAST_WEIGHT), |p| {
            let (per_both, per_count) = (p.divisor(weight + part_weight), p.divisor(count + FORGETTING));
            let share = p.eval(per_both.divide(weight));
            let contrast = p.eval((part_sum + sum) * share - sum);
            let per_variance = p.divisor(part_weight * share);
            let ceiling = p.max(model, power);
            let observed = p.min(per_variance.divide(contrast) * contrast * model, ceiling * CLIP);
            let rate = p.max(per_count.divide(p.constant(FORGETTING, WORD)), 1.0 / MEMORY);
            self.powers.set(p, band, power + (observed - power) * rate);
            self.counts.set(p, band, count + 1.0);
        });
    }

    /// The amplitude of the skew's rate that each source has at an angular frequency.
    fn amplitudes(&self, p: &mut Builder, frequency: Var) -> Vec<Var> {
        let mut gains = BTreeMap::new();
        for time in SOURCES.iter().filter_map(|source| source.time()) {
            gains.entry(time as u32).or_insert_with(|| {
                let x = p.min(frequency * p.constant(time, 2 * WORD - RATE), FAR_ABOVE);
                let per_sum = p.divisor(x + 1.0 + x * x);
                let low_pass = p.eval(per_sum.divide(x + 1.0));
                (low_pass, p.eval(low_pass * x))
            });
        }
        let (low_pass, high_pass) = (|time: f64| gains[&(time as u32)].0, |time: f64| gains[&(time as u32)].1);
        let amplitude = |&(source, level): &(Source, Var)| {
            let time = source.time().unwrap_or_default();
            p.eval(match source {
                Source::Walk => level.into(),
                Source::White => level * frequency,
                Source::Flicker(_) => level * high_pass(time),
                Source::Error(_) => level * frequency * high_pass(time),
                Source::Drift(part) => match FADING_TIMES.get(part + 1) {
                    Some(&next) => level * (low_pass(time) * high_pass(next) * (1.0 - time / next)),
                    None => level * low_pass(time),
                },
            })
        };
        self.levels.iter().map(amplitude).collect()
    }

    /// Jumps to `done` unless this ends a pass over the bands.
    fn fit_next_band(&self, p: &mut Builder, setting: Setting, done: Label) {
        let Setting { kalman, noise, wander, window } = setting;
        let (band, length) = (p.copy(self.next), p.eval(self.length * self.stretch));
        let (per_length, per_weight) = (p.divisor(length), p.divisor(self.weight));
        let frequency = p.eval(per_length.divide(p.constant(TAU, RATE + INTERVAL - WORD)));
        let amplitudes = self.amplitudes(p, frequency);
        // The white noise's amplitude is the noise times the frequency's square. What would not fit comes in later.
        let (slow, rest) = (p.min(frequency.in_format(WORD), 0.25), p.max(frequency.in_format(WORD) * 4.0, 1.0));
        let white = p.eval(noise * (frequency * slow));
        let largest = p.max(white, 1e-18);
        amplitudes.iter().for_each(|&amplitude| p.at_least(largest, amplitude));
        let parts: Vec<Var> = amplitudes.iter().map(|amplitude| p.square(amplitude.normalized_by(largest))).collect();
        let white = p.square(white.normalized_by(largest) * rest);
        let white = white * per_weight.divide(self.interval).in_format(WORD);
        let total = p.eval(parts.iter().fold(white, |sum, &part| sum + part));

        let [count, power, model, old_scale] =
            [self.counts, self.powers, self.models, self.scales].map(|array| array.get(p, band));
        let scale = p.eval(p.constant(1.0, WORD).normalized_by(largest.reread(WORD)));
        let change = p.eval(scale.normalized_by(old_scale) * 2.0);
        p.set(power, power * change * change);
        p.set_if(!model.above(0.0), power, total);
        let unit = p.eval(kalman.skew_unit(noise).normalized_by(largest));
        let quick = unit.fine(wander) * unit * kalman.per_horizon.in_format(WORD);
        for (array, value) in [(self.powers, power.into()), (self.models, total + quick), (self.scales, scale.into())] {
            array.set(p, band, value);
        }

        let is_resolved = p.decide(length.above(self.interval * (window * WINDOWS + (SHORTEST - WINDOWS))));
        let counted = p.min(count, MOST_COUNT);
        p.set_if(!is_resolved.clone(), counted, 0.0);
        let per_total = p.divisor(total);
        let (weight, misfit) = (p.eval(per_total.divide(counted)), p.min(per_total.divide(power), MOST_MISFIT));
        let measured_weight = p.eval(weight * misfit);
        for (source, part) in parts.into_iter().enumerate() {
            for (sum, weight) in [(self.expected.at(source), weight), (self.measured.at(source), measured_weight)] {
                p.set(sum, sum + part * weight);
            }
        }
        p.set(self.evidence, self.evidence + counted);
        p.set(self.next, self.next + 1.0);
        p.set(self.stretch, self.stretch * RATIO);
        p.set_if(!is_resolved, count, 1.0);
        p.set_if(!self.next.below(BANDS as f64), count, 0.0);
        p.jump_if(count.above(0.0), done);
        p.when(!self.evidence.below(FIRST_EVIDENCE), |p| self.refit(p, length, setting));
        self.begin_pass(p);
    }

    /// Ends a pass over the bands, of which the last had this length.
    fn refit(&self, p: &mut Builder, length: Var, Setting { kalman, noise, .. }: Setting) {
        let skew_unit = p.eval(kalman.skew_unit(noise));
        let defers_to_sensor = p.choose(self.measurements.below(EAGER), kalman.sensed, p.constant(0.0, INTEGER));
        p.set_if(!kalman.plain_is_better(), defers_to_sensor, -1.0);
        for (number, &(source, level)) in self.levels.iter().enumerate() {
            let measured = p.eval(self.measured.at(number) + source.benefit());
            if source == Source::Walk {
                let more = (TRIAL_BENEFIT - 1.0) * source.benefit();
                let more = p.choose(self.measurements.below(f64::from(TRIAL)), more, 0.0);
                p.set_if(!kalman.per_horizon.above(1.0 / FADING_TIMES[0]), more, 0.0);
                p.set_if(!kalman.plain_is_better(), measured, measured + more);
                p.set_if(!level.above(0.0), self.rising, -1.0);
                p.set_if(measured.below(self.expected.at(number) * RISING), self.rising, 0.0);
            }
            let expected = p.copy(self.expected.at(number));
            if let Some(handicap) = source.handicap() {
                let share = p.eval(kalman.per_horizon * p.constant(handicap, 2 * WORD - RATE));
                p.set(expected, expected + expected * share);
            }
            let per_sum = p.divisor(measured + expected * 3.0);
            p.set(level, level * per_sum.divide(expected + measured * 3.0));
            let unit = if source.is_offset() { noise } else { skew_unit };
            p.at_least(level, unit * LEAST_LEVEL);
            p.at_least(level, source.finest());
            p.at_most(level, unit * source.highest());
            let reasons = [
                source.time().map(|time| self.interval.above(time)),
                (source.needs() > 0.0).then(|| length.below(source.needs())),
                source.yields_to_sensor().then(|| defers_to_sensor.negative()),
            ];
            reasons.into_iter().flatten().for_each(|reason| p.set_if(reason, level, 0.0));
            // Each source has a block of its own, so that few temporaries are needed at once.
            let next = p.label();
            p.place(next);
        }
    }
}
