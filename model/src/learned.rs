//! What the self-tuning filter has learned, in plain units.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use crate::tuning::{BANDS, FADING_TIMES, NOISES, SMALL_TERMS, SOURCES, SPAN, Source, TERMS, Term, Tuning};

/// The number of terms in the whole curve, and of those that only the full build has.
const ALL_TERMS: usize = TERMS.len();
const SLOW_TERMS: usize = ALL_TERMS - SMALL_TERMS;
/// A term that is this many deviations from zero is clearly needed.
const CLEAR: f64 = 4.0;
/// The longest lag that both builds have, in seconds.
const SHAPING_LAG: f64 = 64.0;

/// A pair of clocks as the self-tuning filter has come to know them. A filter that resumes from it
/// locks on its second measurement.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Learned {
    /// The noise of a typical measurement, in seconds.
    pub noise_sd: f64,
    /// A third of the reference's steps, if they keep coming as those of coarse stamps do. Otherwise zero.
    pub least_noise_sd: f64,
    /// The random walk of the skew, per square root of a second. If there are [`levels`](Self::levels), it is
    /// the walk that does as much as they do over eight horizons.
    pub wander: f64,
    /// About how far back the filter looks, in seconds.
    pub horizon: f64,
    /// The skew at the last sample.
    pub skew: f64,
    /// The local and the reference temperature about which the curve is stated, if there is a sensor.
    #[serde(skip)]
    pub anchors: [Option<f64>; 2],
    /// The last temperatures, less the anchors.
    pub warmth: [f64; 2],
    /// The least and the most that the local one has been.
    pub warmth_range: [f64; 2],
    /// The skew for each unit of these terms, with `w` the local temperature less its anchor and `r` the reference's: `w`,
    /// `w` smoothed over 16 and 64 s, `w²/32`, `w³/1024`, `r`, and `r` smoothed over 16 s.
    pub curve: [f64; Self::TERMS],
    /// The covariance of the offset, the skew and the curve's terms.
    pub covariance: [[f64; Self::TERMS + 2]; Self::TERMS + 2],
    /// Positive where the filter predicts better without the temperatures. It is a log-likelihood.
    pub sensor_doubt: f64,
    /// Slow means for holdover: of the temperature's change times the skew that the curve leaves, and of its square.
    pub slow_means: [f64; 2],
    /// More of the curve: `w` smoothed over 256 and 1,024 s, and the squares over 32 of `w` smoothed
    /// over 64, 256 and 1,024 s. This and all below are zero from the small build.
    pub slow_curve: [f64; SLOW_TERMS],
    /// The covariance of each of those terms with those of `curve`, and then with those of `slow_curve`.
    pub slow_covariance: [[f64; ALL_TERMS]; SLOW_TERMS],
    /// The skew's steady change per second.
    pub ageing: f64,
    /// Its standard deviation.
    pub ageing_sd: f64,
    /// The level of each noise, per square root of a second: the skew's random walk; white frequency noise;
    /// flicker that fades over 16, 128 and 1,024 s; drift that builds up over the same. Then, per square root of a
    /// measurement, errors of the reference that fade over 4, 32 and 256 of them.
    pub levels: [f64; NOISES],
    /// The length in seconds of the first band of the spectrum that they were fitted to. Each next is 4 times as long.
    pub band_length: f64,
    /// The number of observations in each band.
    pub band_counts: [f64; BANDS],
}

/// How one crystal's frequency depends on its temperature.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Slope {
    /// The last temperature, at which the rest is stated.
    pub celsius: f64,
    /// The crystal's skew per degree.
    pub linear: f64,
    /// Its skew per degree squared.
    pub square: f64,
    /// Its skew per degree cubed.
    pub cube: f64,
}

impl Slope {
    pub(crate) fn straight(celsius: f64, linear: f64) -> Self {
        Self { celsius, linear, square: 0.0, cube: 0.0 }
    }

    /// By how much the crystal's skew at another temperature differs.
    pub fn change_at(&self, celsius: f64) -> f64 {
        let degrees = celsius - self.celsius;
        (self.linear + (self.square + self.cube * degrees) * degrees) * degrees
    }
}

impl Learned {
    /// The number of terms in [`curve`](Self::curve).
    pub const TERMS: usize = SMALL_TERMS;

    pub(crate) fn covariance_of_terms(&self, i: usize, j: usize) -> f64 {
        match i.max(j).checked_sub(SMALL_TERMS) {
            Some(slow) => self.slow_covariance[slow][i.min(j)],
            None => self.covariance[2 + i][2 + j],
        }
    }

    /// The whole curve, given that each long lag that is not clearly needed is absent. A temperature that has
    /// only moved quickly says little about those, and their noise would pass for the slope.
    fn simplest_curve(&self) -> Vec<f64> {
        let mut values = [&self.curve[..], &self.slow_curve].concat();
        let mut covariance: [[f64; ALL_TERMS]; ALL_TERMS] = from_fn(|i| from_fn(|j| self.covariance_of_terms(i, j)));
        // A shorter lag that clearly opposes the slope is only shaping how the sensor's steps are smoothed.
        let opposes = |term: usize| {
            let (it, total) = (TERMS[term], values[..=term].iter().sum::<f64>());
            it.lag == SHAPING_LAG && values[term] * total.signum() < -CLEAR * covariance[term][term].sqrt()
        };
        let mut slow: Vec<usize> = (0..ALL_TERMS).filter(|&term| term >= SMALL_TERMS || opposes(term)).collect();
        loop {
            // Heat that comes late moves the skew the same way as the rest, so a term of the other sign is weakest.
            let of = |&term: &usize| {
                let is_alike = |other: &Term| (other.sensor, other.power) == (0, TERMS[term].power);
                let alike = TERMS.iter().zip(&values).filter(|(other, _)| is_alike(other));
                values[term] * alike.map(|(_, value)| value).sum::<f64>().signum() / covariance[term][term].sqrt()
            };
            slow.retain(|term| of(term).is_finite());
            let Some(weakest) = slow.iter().copied().min_by(|a, b| of(a).total_cmp(&of(b))).filter(|it| of(it) < CLEAR)
            else {
                return values;
            };
            let (cross, value) = (covariance[weakest], values[weakest]);
            for (term, row) in covariance.iter_mut().enumerate() {
                let gain = cross[term] / cross[weakest];
                values[term] -= gain * value;
                row.iter_mut().zip(cross).for_each(|(entry, cross)| *entry -= gain * cross);
            }
            slow.retain(|&term| term != weakest);
        }
    }

    /// The sum over one sensor's terms of one power, per degree to that power.
    fn coefficient(&self, sensor: usize, power: i32) -> f64 {
        let terms = TERMS.iter().zip(self.simplest_curve());
        let chosen = terms.filter(|(term, _)| (term.sensor, term.power) == (sensor, power));
        chosen.map(|(_, coefficient)| coefficient).sum::<f64>() / SPAN.powi(power - 1)
    }

    /// The local crystal's curve, if it has a sensor that the filter uses.
    pub fn local(&self) -> Option<Slope> {
        let ([linear, square, cube], temp_delta) = ([1, 2, 3].map(|power| self.coefficient(0, power)), self.warmth[0]);
        let slow = self.slow_means[0] / (self.slow_means[1] + Tuning::DEFAULT.least_warming);
        Some(Slope {
            celsius: self.anchors[0].filter(|_| self.sensor_doubt <= 0.0)? + temp_delta,
            linear: linear + slow + (2.0 * square + 3.0 * cube * temp_delta) * temp_delta,
            square: square + 3.0 * cube * temp_delta,
            cube,
        })
    }

    /// The reference crystal's. It enters the skew with a minus sign.
    pub fn reference(&self) -> Option<Slope> {
        let celsius = self.anchors[1].filter(|_| self.sensor_doubt <= 0.0)? + self.warmth[1];
        Some(Slope::straight(celsius, -self.coefficient(1, 1)))
    }

    /// The deviation of the offset after this many seconds with no measurement, at a steady
    /// temperature or one that the curve explains.
    pub fn holdover_sd(&self, seconds: f64) -> f64 {
        let [[offset, cross, ..], [_, skew, ..], ..] = self.covariance;
        let ageing = (self.ageing_sd * seconds * seconds / 2.0).powi(2);
        let noise = self.gathered(seconds).unwrap_or(self.wander.powi(2) * seconds.powi(3) / 3.0);
        (offset + (2.0 * cross + skew * seconds) * seconds + ageing + noise).max(0.0).sqrt()
    }

    /// The variance that the oscillator's noises add to the offset in this time, if there are levels.
    pub(crate) fn gathered(&self, seconds: f64) -> Option<f64> {
        const STEPS: u32 = 64;
        // What a step of the skew adds to the offset in a time, if it fades as this part does.
        let after =
            |time: f64, part| FADING_TIMES.get(part).map_or(time, |fading: &f64| -fading * libm::expm1(-time / fading));
        let response = |source, time| match source {
            Source::Walk => time,
            Source::White => 1.0,
            Source::Flicker(part) => after(time, part),
            Source::Drift(part) => after(time, part + 1) - after(time, part),
            Source::Error(_) | Source::Curve => 0.0,
        };
        let rate = |time| {
            SOURCES
                .iter()
                .zip(self.levels)
                .map(|(&source, level)| (level * response(source, time)).powi(2))
                .sum::<f64>()
        };
        let step = seconds / f64::from(STEPS);
        (self.levels[0] > 0.0).then(|| (0..STEPS).map(|number| rate((f64::from(number) + 0.5) * step) * step).sum())
    }

    /// Whether a filter can resume from it: every number is finite, and within what a filter reaches.
    pub fn is_sound(&self) -> bool {
        let small = |values: &[f64], limit: f64| values.iter().all(|value| value.abs() <= limit);
        (1e-12..=3e4).contains(&self.noise_sd)
            && (0.0..=3e4).contains(&self.least_noise_sd)
            && (0.0..=1e9).contains(&self.wander)
            && (1e-6..=1e12).contains(&self.horizon)
            && self.anchors.iter().flatten().all(|celsius| (-56.0..=151.0).contains(celsius))
            && small(&[self.skew], 8.0)
            && small(&[self.sensor_doubt], 16.0)
            && small(&self.warmth, 206.0)
            && small(&self.warmth_range, 206.0)
            && small(&self.curve, 8.0)
            && small(&self.slow_means, 1e5)
            && self.slow_means[1] >= 0.0
            && small(self.covariance.as_flattened(), 1e30)
            && small(&self.slow_curve, 8.0)
            && small(self.slow_covariance.as_flattened(), 1e30)
            && small(&[self.ageing], 1.0)
            && self.levels.iter().chain([&self.ageing_sd]).all(|level| (0.0..=1e9).contains(level))
            && self.band_counts.iter().chain([&self.band_length]).all(|value| (0.0..=1e15).contains(value))
    }
}
