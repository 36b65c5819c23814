//! Learns the level of each kind of process noise from the spectrum of the innovations.
//!
//! A filter with the right levels has white innovations. So in each band, their power is the true spectrum over the
//! model's. The levels are fitted to those ratios a band at a time, much as by expectation-maximization of Whittle's
//! likelihood. A ratio counts by about its logarithm, so that a long band which is quiet can veto a short one's wander.

use std::array::from_fn;
use std::f64::consts::TAU;

use super::variance::{Evidence, Observation};
use crate::Learned;
use crate::tuning::{BANDS, ERROR_ROWS, FADING_TIMES, FINEST_LEVEL, NOISES, RATIO, SOURCES, Source, Tuning};

type PerSource = [f64; SOURCES.len()];

/// The innovations of some measurements: the sums of their scores, of their information and of their spans.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Block {
    pub(super) score: f64,
    pub(super) information: f64,
    pub(super) span: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Band {
    pub(super) block: Block,
    /// The parts that the block has, of [`RATIO`].
    pub(super) parts: f64,
    /// The mean span of a part.
    pub(super) span: f64,
    /// Its power over the model's, less 1.
    pub(super) excess: f64,
    pub(super) evidence: Evidence,
}

impl Band {
    /// Compares the next part of the block with all of the block before it.
    fn observe(&mut self, k: &Tuning, part: Block) {
        let Block { score, information, span } = self.block;
        let least = information.min(part.information);
        if least > 1.0 / k.expiry {
            let share = information / (information + part.information);
            let square = ((score + part.score) * share - score).powi(2) / (part.information * share);
            let power = 1.0 + self.excess;
            let observation = Observation { ratio: square / power, weight: (2.0 * least).min(1.0), inlier: 1.0 };
            let change = self.evidence.observe(k, k.band_pace, observation);
            self.set_power(k, power * (1.0 + change));
        }
        self.block =
            Block { score: score + part.score, information: information + part.information, span: span + part.span };
        self.parts += 1.0;
        self.span += match self.span {
            0.0 => part.span,
            usual => (part.span.min(RATIO * usual) - usual) / k.short_memory,
        };
    }

    fn set_power(&mut self, k: &Tuning, power: f64) {
        self.excess = power.clamp(1.0 / k.expiry, k.clip) - 1.0;
    }
}

/// The filter as the fit needs to know it.
pub(super) struct Setting {
    pub(super) noise: f64,
    pub(super) unit: f64,
    pub(super) horizon: f64,
    /// The number of packets in a measurement.
    pub(super) window: f64,
    pub(super) curve_leads: bool,
    pub(super) trusts_sensor: bool,
    /// What the curve's uncertainty adds to the skew's variance, in the filter's units.
    pub(super) curve_variance: f64,
    /// The noise that recurring steps have shown, and for how many measurements they count.
    pub(super) stair_noise: f64,
    pub(super) stair_life: f64,
    pub(super) is_young: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Spectrum {
    pub(super) levels: PerSource,
    /// What each level has lost in the last pass, as a share of what it has now.
    pub(super) falls: PerSource,
    pub(super) bands: [Band; BANDS],
    /// The band that is fitted next.
    pub(super) next: f64,
    /// Each source's share of the power in the bands so far: as measured, and as its level has it.
    pub(super) measured: PerSource,
    pub(super) expected: PerSource,
    /// The mean of 1 less a measurement's weight.
    pub(super) lost_weight: f64,
    /// The share of the estimate of the reference's errors that is taken off the offset.
    pub(super) known_errors: f64,
    /// Their levels, each as a mean over the time for which it has acted.
    pub(super) past_levels: [f64; ERROR_ROWS.len()],
}

/// About `1/√(1 + x²)` and `x` times that: the gains of a smoothing and of its opposite, at `x` times their corner.
fn passes(x: f64) -> [f64; 2] {
    [1.0, x].map(|factor| factor * (1.0 + x) / (1.0 + x + x * x))
}

/// The amplitude of the skew's rate at an angular frequency, for a level of 1.
fn amplitude(k: &Tuning, source: Source, frequency: f64, interval: f64) -> f64 {
    let passes = |time: f64| passes((frequency * time).min(k.expiry));
    let high_pass = |time: f64| passes(time)[1];
    match source {
        Source::Walk | Source::Curve => 1.0,
        Source::White => frequency,
        Source::Flicker(part) => high_pass(FADING_TIMES[part]),
        Source::Error(part) => frequency * high_pass(ERROR_ROWS[part] * interval) / interval.sqrt(),
        Source::Drift(part) => {
            let time = FADING_TIMES[part];
            let fading = FADING_TIMES.get(part + 1).map_or(1.0, |&next| high_pass(next) * (1.0 - time / next));
            passes(time)[0] * fading
        }
    }
}

impl Spectrum {
    pub(super) fn resume(&mut self, learned: &Learned) {
        self.levels[..NOISES].copy_from_slice(&learned.levels);
        if self.levels[0] == 0.0 {
            self.levels[0] = learned.wander;
        }
        let mut span = learned.band_length / RATIO;
        for (band, count) in self.bands.iter_mut().zip(learned.band_counts).take_while(|(_, count)| *count > 0.0) {
            band.evidence.count = count;
            band.span = span;
            span *= RATIO;
        }
    }

    pub(super) fn note_weight(&mut self, k: &Tuning, weight: f64) {
        self.lost_weight += (1.0 - weight - self.lost_weight) / k.most_count;
    }

    /// Sets how far the estimate of the reference's errors can be trusted, if the offset has this variance.
    ///
    /// A clock that wanders further than the errors hides them. Their estimate is then only what the clock has done.
    pub(super) fn judge_errors(&mut self, k: &Tuning, variance: f64, unit: f64) {
        let mut unmeasured = 0.0;
        for (source, level) in SOURCES.into_iter().zip(self.levels) {
            let Source::Error(part) = source else { continue };
            let (past, rows) = (&mut self.past_levels[part], ERROR_ROWS[part] / 2.0);
            *past += (level - *past) / rows;
            unmeasured += (*past / unit).powi(2) * rows;
        }
        self.known_errors = ((unmeasured - variance) / (unmeasured * k.known_error + k.least_wander)).clamp(0.0, 1.0);
    }

    /// Takes a row. One that was not used has only its span.
    pub(super) fn learn(&mut self, k: &Tuning, mut part: Block, setting: &Setting) {
        let mut changed = BANDS;
        for (number, band) in self.bands.iter_mut().enumerate() {
            band.observe(k, part);
            if band.evidence.has_changed(k) {
                changed = changed.min(number);
            }
            if band.parts < RATIO {
                break;
            }
            part = std::mem::take(&mut band.block);
            band.parts = 0.0;
        }
        // The longer bands would take far longer to notice that the clock has changed.
        for band in &mut self.bands[changed..] {
            band.evidence.count = band.evidence.count.min(k.recurrence);
        }
        if setting.is_young || self.bands[0].parts == 0.0 {
            self.fit_next_band(k, setting);
        }
    }

    fn fit_next_band(&mut self, k: &Tuning, setting: &Setting) {
        let number = self.next as usize;
        let rows = RATIO.powi(number as i32);
        let band = &mut self.bands[number];
        let (length, interval) = (RATIO * band.span, band.span / rows);
        let frequency = TAU / length;
        let parts: PerSource = from_fn(|i| (self.levels[i] * amplitude(k, SOURCES[i], frequency, interval)).powi(2));
        let white =
            (setting.noise * frequency * frequency).powi(2) * interval * setting.window / (1.0 - self.lost_weight);
        let total = white + parts.iter().sum::<f64>();
        let before = white + parts.iter().zip(self.falls).map(|(part, fall)| part * (1.0 + fall).powi(2)).sum::<f64>();

        // A band that is shorter than the window sees nothing.
        let count = if rows * RATIO > setting.window { band.evidence.count.min(k.most_count) } else { 0.0 };
        band.set_power(k, if count > 0.0 { (1.0 + band.excess) * before / total } else { 1.0 });
        let power = 1.0 + band.excess;
        let weight = 2.0 * count / (1.0 + power) / total;
        for (i, part) in parts.into_iter().enumerate() {
            self.expected[i] += weight * part;
            self.measured[i] += weight * part * power * count / (count + k.margin);
        }
        self.next += 1.0;
        if self.bands.get(number + 1).is_none_or(|next| next.evidence.count == 0.0 && count > 0.0 || next.span == 0.0) {
            self.refit(k, length, setting);
            (self.next, self.measured, self.expected) = Default::default();
        }
    }

    /// Ends a pass over the bands, of which the last had this length.
    fn refit(&mut self, k: &Tuning, length: f64, setting: &Setting) {
        let interval = self.bands[0].span;
        if self.levels[0] == 0.0 {
            self.levels[0] = k.first_walk * setting.unit / setting.horizon;
        }
        // The curve's level is not fitted to the bands, but to the variance that it would add in a horizon.
        self.measured[NOISES] = setting.curve_variance;
        self.expected[NOISES] = (self.levels[NOISES] * setting.horizon / setting.unit).powi(2) * setting.horizon;
        for (i, source) in SOURCES.into_iter().enumerate() {
            let (level, plausible) = (self.levels[i], source.plausible(k).unwrap_or(f64::INFINITY));
            // Through the curve, a sensor's noise becomes white frequency noise of any size.
            let is_implausible = level > plausible && !(source == Source::White && setting.trusts_sensor);
            let measured = self.measured[i] + source.prior(k);
            let expected = self.expected[i] * source.discount(k) + if is_implausible { k.implausibility } else { 0.0 };
            let is_left_out =
                source.fading_time().is_some_and(|time| time < interval || length < k.fading_bands * time)
                    || source.yields_to_curve() && setting.curve_leads
                    || matches!(source, Source::Error(part) if ERROR_ROWS[part] < setting.window);
            // About the square root of their ratio, and never far from 1.
            let divisor = (3.0 * expected + measured) / (expected + 3.0 * measured);
            let divisor =
                if is_left_out { 2.0 } else { (divisor * (1.0 + k.momentum * self.falls[i])).clamp(0.5, 2.0) };

            let unit = setting.unit / if source.is_offset() { 1.0 } else { setting.horizon };
            let least = match source {
                Source::Error(part) if 2.0 * ERROR_ROWS[part] < setting.stair_life => {
                    setting.stair_noise * (2.0 / ERROR_ROWS[part]).sqrt()
                }
                _ => 0.0,
            };
            let least = least.max((k.least_level * unit).min(plausible / k.expiry)).max(FINEST_LEVEL);
            let (fitted, most) = (level / divisor, k.clip * unit);
            self.levels[i] = fitted.max(least).min(most);
            // A level at its bounds has no momentum.
            self.falls[i] = if fitted > 1.5 * least && fitted < most { divisor - 1.0 } else { 0.0 };
        }
    }
}
