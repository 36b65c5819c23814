//! Takes what the filter has learned out of it, in plain units, and puts it back.

use std::array::from_fn;

use super::SelfTuning;
use super::sensor::Sensor;
use crate::tuning::*;
use crate::{Learned, Path};

/// How many horizons [`Learned::wander`] stands for the levels over.
const WANDER_HORIZONS: f64 = 8.0;

impl SelfTuning {
    /// A filter that knows all but the offset.
    pub fn resume(learned: &Learned, path: Path) -> Self {
        Self::new(path).knowing(learned)
    }

    /// Shows `visit` each variable of [the table](crate::for_each_variable), which it may change.
    #[doc(hidden)]
    pub fn visit(&mut self, mut visit: impl FnMut(Variable, Place)) {
        let (build, filter) = (self.build, &mut *self);
        crate::for_each_variable!(filter, build, visit);
        self.kalman.full.mirror();
        self.kalman.plain.mirror();
    }

    /// The plain units in one of a state's own.
    fn unit_of(&self, state: usize) -> f64 {
        self.kalman.unit * if is_offset(state) { 1.0 } else { self.kalman.per_horizon }
    }

    /// This new filter, with what another has learned.
    #[doc(hidden)]
    pub fn knowing(mut self, learned: &Learned) -> Self {
        let k = &{ self.tuning };
        self.kalman.unit = (learned.noise_sd.powi(2) + learned.covariance[0][0].max(0.0)).sqrt().min(k.ceiling.sqrt());
        self.kalman.per_horizon = 1.0 / learned.horizon;
        self.kalman.sensor_doubt = learned.sensor_doubt;
        self.resume_states(learned);
        self.kalman.plain.copy_from(&self.kalman.full);

        for (number, anchor) in learned.anchors.into_iter().enumerate() {
            let Some(anchor) = anchor else { continue };
            let (held, readings) = (anchor + learned.warmth[number], k.recurrence + 1.0);
            self.thermometers.sensors[number] = Sensor { readings, anchor, held, previous: held, activity: SPAN };
        }
        self.thermometers.advance(f64::INFINITY, self.build);
        self.thermometers.range = learned.warmth_range;
        self.holdover.means = learned.slow_means;
        self.stairs.resume(k, learned.least_noise_sd / k.stair_noise);
        self.count = k.most_count;

        let walk = (learned.wander / self.unit_of(1)).powi(2) * learned.horizon;
        let learners = &mut self.learners;
        learners.noise.restart(learned.noise_sd, k.most_count);
        match self.build {
            Build::Small => learners.walk.resume(k, walk),
            Build::Full => learners.spectrum.resume(learned),
        }
        self
    }

    fn resume_states(&mut self, learned: &Learned) {
        let (k, build, per_variance) = (&self.tuning, self.build, self.unit_of(1).powi(-2));
        let track = &mut self.kalman.full;
        // A term that the build lacks joins the most alike that it has.
        let home = |term: usize| {
            let is_alike = |&other: &usize| (TERMS[other].sensor, TERMS[other].power) == (0, TERMS[term].power);
            let has_it = build.has(CURVE.start + term);
            CURVE.start + if has_it { term } else { (0..SMALL_TERMS).rfind(is_alike).unwrap_or_default() }
        };
        track.states[1] = learned.skew;
        track.covariance[1][1] = k.clip;
        for (i, (&coefficient, term)) in learned.curve.iter().chain(&learned.slow_curve).zip(TERMS).enumerate() {
            track.states[home(i)] += coefficient;
            for j in 0..TERMS.len() {
                track.covariance[home(i)][home(j)] += learned.covariance_of_terms(i, j) * per_variance;
            }

            // How far a smoothed temperature lags is not known, and what that does to the skew fades.
            let warmth = learned.warmth[term.sensor].abs();
            let doubt = (coefficient * (term.at(warmth + k.unsettled) - term.at(warmth))).powi(2) * per_variance;
            let part = FADING.start + FADING_TIMES.iter().filter(|&&time| 2.0 * time < term.lag).count();
            if term.lag > 0.0 && build.has(part) {
                for (i, j) in [(1, 1), (1, part), (part, 1), (part, part)] {
                    track.covariance[i][j] += doubt.min(k.ceiling);
                }
            }
        }
        if build.has(AGEING) {
            track.states[AGEING] = learned.ageing * AGEING_TIME;
            track.covariance[AGEING][AGEING] =
                ((learned.ageing_sd * AGEING_TIME).powi(2) * per_variance).min(k.ceiling);
        }
    }

    /// What it has learned, once it has locked.
    pub fn learned(&self) -> Option<Learned> {
        let (track, spectrum) = (&self.kalman.full, &self.learners.spectrum);
        let plain = |i: usize, j: usize| track.covariance[i][j] * self.unit_of(i) * self.unit_of(j);
        let state_of = |row: usize| if row < 2 { row } else { CURVE.start + row - 2 };
        let slow = CURVE.start + SMALL_TERMS;
        let mut learned = Learned {
            noise_sd: self.learners.noise.sd,
            least_noise_sd: self.tuning.stair_noise * self.stairs.size,
            wander: 0.0,
            horizon: 1.0 / self.kalman.per_horizon,
            skew: track.states[1],
            anchors: self.thermometers.anchors(),
            warmth: self.thermometers.temp_delta(),
            warmth_range: self.thermometers.range,
            curve: from_fn(|term| track.states[CURVE.start + term]),
            covariance: from_fn(|i| from_fn(|j| plain(state_of(i), state_of(j)))),
            sensor_doubt: self.kalman.sensor_doubt,
            slow_means: self.holdover.means,
            slow_curve: from_fn(|term| track.states[slow + term]),
            slow_covariance: from_fn(|i| from_fn(|j| plain(slow + i, CURVE.start + j))),
            ageing: track.states[AGEING] / AGEING_TIME,
            ageing_sd: plain(AGEING, AGEING).max(0.0).sqrt() / AGEING_TIME,
            levels: from_fn(|source| spectrum.levels[source]),
            band_length: RATIO * spectrum.bands[0].span,
            band_counts: spectrum.bands.map(|band| band.evidence.count),
        };
        let time = WANDER_HORIZONS * learned.horizon;
        let of_levels = 3.0 * learned.gathered(time).unwrap_or_default() / time.powi(3);
        learned.wander = (of_levels + self.learners.walk.variance * self.unit_of(1).powi(2) / learned.horizon).sqrt();
        (self.count >= self.tuning.acquisition).then_some(learned)
    }
}
