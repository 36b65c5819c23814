//! A Kalman filter with the temperature curve, beside a plain one without it.
//!
//! The covariance has offsets in units, and skews in units per horizon. Both are doubled or halved to keep it near 1.

use super::motion::{CLOCK, Motion};
use super::track::{Track, View, bounded};
use crate::Time;
use crate::tuning::{
    AGEING, AGEING_TIME, Build, CURVE, ERROR_ROWS, ERRORS, NOISES, SLOPES, SOURCES, Source, TERMS, Tuning, is_offset,
};

#[derive(Clone, Debug)]
pub(super) struct Kalman {
    build: Build,
    pub(super) full: Track<{ CURVE.end }>,
    pub(super) plain: Track<CLOCK>,
    pub(super) unit: f64,
    /// It is zero until there is a line through two measurements.
    pub(super) per_horizon: f64,
    /// The log-likelihood of the plain filter over the full one.
    pub(super) sensor_doubt: f64,
    /// There has been a temperature. Until then the full filter only copies the plain one.
    pub(super) has_sensor: bool,
}

/// Does the same to both filters, whose types differ.
macro_rules! both {
    ($kalman:expr, |$track:ident| $body:expr) => {{
        let $track = &mut $kalman.full;
        $body;
        let $track = &mut $kalman.plain;
        $body;
    }};
}

impl Kalman {
    pub(super) fn new(k: &Tuning, build: Build) -> Self {
        let (full, plain) = (Track::BLANK, Track::BLANK);
        Self {
            build,
            full,
            plain,
            unit: k.least_noise,
            per_horizon: 0.0,
            sensor_doubt: k.most_doubt,
            has_sensor: false,
        }
    }

    pub(super) fn trusts_sensor(&self) -> bool {
        self.sensor_doubt <= 0.0
    }

    pub(super) fn view(&self, curve_leads: bool) -> View {
        if curve_leads { self.full.view() } else { self.plain.view() }
    }

    pub(super) fn skew(&self) -> f64 {
        self.full.states[1]
    }

    /// A skew in the covariance's units.
    fn relative(&self, skew: f64) -> f64 {
        skew / (self.unit * self.per_horizon)
    }

    fn terms(&self) -> impl Iterator<Item = usize> + use<> {
        let build = self.build;
        CURVE.filter(move |&state| build.has(state))
    }

    /// Forgets all but the skew and a trusted curve, which stay as first guesses.
    pub(super) fn start(&mut self, k: &Tuning) {
        let mut fresh = Self { has_sensor: self.has_sensor, ..Self::new(k, self.build) };
        if self.trusts_sensor() {
            fresh.sensor_doubt = self.sensor_doubt;
            fresh.full.states[CURVE].copy_from_slice(&self.full.states[CURVE]);
        }
        both!(fresh, |track| track.states[1] = self.skew());
        *self = fresh;
    }

    pub(super) fn reanchor(&mut self, measured: Time) {
        both!(self, |track| track.reanchor(measured));
    }

    pub(super) fn turn(&mut self, by: f64) {
        both!(self, |track| track.states[1] = bounded(track.states[1] + by));
    }

    /// Takes the second measurement, which was this far from the prediction.
    pub(super) fn start_from_two(&mut self, measured: Time, innovation: f64, span: f64) {
        self.turn(innovation / span);
        self.per_horizon = 1.0 / span;
        both!(self, |track| {
            track.shown = measured;
            track.covariance[0][..2].copy_from_slice(&[1.0, 1.0]);
            track.covariance[1][..2].copy_from_slice(&[1.0, 2.0]);
        });
    }

    /// The offset may be wrong by `offset` units, and the skew by `skew` of its own. So may the curve that led to that.
    pub(super) fn reopen(&mut self, k: &Tuning, offset: f64, skew: f64) {
        let [offset, skew] = [offset, skew].map(|size| size.abs().min(k.ceiling.sqrt()));
        both!(self, |track| for (i, j, added) in
            [(0, 0, offset * offset), (0, 1, offset * skew / 2.0), (1, 0, offset * skew / 2.0), (1, 1, skew * skew)]
        {
            track.covariance[i][j] += added;
        });
        for state in self.terms() {
            self.widen(k, state, (k.curve_reopening * self.relative(self.full.states[state])).powi(2));
        }
    }

    /// What was put down to the reference was the clock's, so the skew is in doubt. The last row took `elapsed`.
    pub(super) fn disown_errors(&mut self, k: &Tuning, curve_leads: bool, elapsed: f64) {
        let skew = self.relative(self.view(curve_leads).errors / (elapsed * ERROR_ROWS[ERRORS.len() - 1]));
        both!(self, |track| {
            track.states[ERRORS].fill(0.0);
            track.covariance[1][1] += (skew * skew).min(k.ceiling);
        });
    }

    /// The temperature has gone into a new range, where the slope may differ. `share` of its square is added to its variance.
    pub(super) fn doubt_slope(&mut self, k: &Tuning, share: f64) {
        if share > 0.0 && self.per_horizon > 0.0 {
            let slope = self.relative(self.full.states[SLOPES].iter().sum());
            SLOPES.skip(1).for_each(|state| self.widen(k, state, slope * slope * share));
        }
    }

    /// Adds to the variance of a term of the curve, as far as there is room.
    fn widen(&mut self, k: &Tuning, state: usize, added: f64) {
        let variance = &mut self.full.covariance[state][state];
        *variance = variance.max((*variance + added).min(k.ceiling / k.clip));
    }

    /// Lets the curve and the ageing be learned, from what they are now.
    pub(super) fn open(&mut self, k: &Tuning) {
        let variance = |skew: f64| self.relative(skew).powi(2).min(k.ceiling / k.clip);
        let slope = variance(k.slope_prior);
        let ageing = variance(k.ageing_prior * AGEING_TIME) * f64::from(self.per_horizon > 1.0 / k.ageing_horizon);
        self.terms().zip(TERMS).for_each(|(state, term)| self.full.covariance[state][state] += slope * term.prior(k));
        if self.build.has(AGEING) {
            both!(self, |track| track.covariance[AGEING][AGEING] = ageing);
        }
    }

    /// `extra` is a further change of the skew. `walk` is what one horizon adds to its variance, beside the `levels`.
    pub(super) fn predict(&mut self, k: &Tuning, mut motion: Motion, extra: f64, walk: f64, levels: &[f64]) {
        motion.disturb(Source::Walk, walk * motion.horizons + k.least_wander);
        for (source, &level) in SOURCES.into_iter().zip(&levels[..NOISES]).filter(|&(_, &level)| level > 0.0) {
            let size = if source.is_offset() { level / self.unit } else { self.relative(level) };
            let time = if let Source::Error(_) = source { f64::from(motion.is_heard) } else { motion.elapsed };
            motion.disturb(source, size * size * time);
        }
        self.plain.predict(&motion, extra);
        if self.has_sensor {
            self.terms().for_each(|state| self.full.covariance[state][state] += k.least_wander);
            let thermal = motion.thermal(&self.full.states);
            self.full.predict(&motion, extra);
            // In a gap with no rows, it is not known when the temperature changed.
            if motion.horizons > k.outage {
                self.full.covariance[0][0] += (thermal * motion.elapsed / self.unit).powi(2) / 12.0;
            }
        } else {
            self.full.copy_from(&self.plain);
        }
    }

    /// Uses a measurement with this variance.
    pub(super) fn update(&mut self, k: &Tuning, measured: Time, variance: f64) {
        let (plain, total) = self.plain.update(measured, variance, self.per_horizon);
        if !self.has_sensor {
            return self.full.copy_from(&self.plain);
        }
        let (full, _) = self.full.update(measured, variance, self.per_horizon);
        let evidence = (full * full - plain * plain) / (2.0 * total * self.unit * self.unit);
        self.sensor_doubt = (self.sensor_doubt + evidence.min(k.most_evidence)).clamp(-k.most_doubt, k.most_doubt);
    }

    /// Keeps the innovations' variance near 1, and the skew's near the offset's. The last measurement took `horizons`.
    /// Gives the factors of the unit and of the horizon.
    pub(super) fn rescale(&mut self, k: &Tuning, innovations: f64, horizons: f64) -> Option<[f64; 2]> {
        let factor =
            |ratio: f64| if ratio > k.imbalance { 2.0 } else { 1.0 / (1.0 + f64::from(ratio * k.imbalance < 1.0)) };
        let c = &self.plain.covariance;
        let unit = if horizons > k.outage { 1.0 } else { factor(innovations) };
        let horizon = factor(c[0][0] / c[1][1]).max(f64::from(2.0 * horizons > k.outage));
        if [unit, horizon] == [1.0; 2] {
            return None;
        }
        // A constant that is as unknown as it can be stays so.
        let c = &self.full.covariance;
        let skew = horizon / unit;
        let of = |state: usize| match state {
            _ if is_offset(state) => 1.0 / unit,
            AGEING.. if c[state][state] > k.ceiling / k.clip => skew.min(1.0),
            _ => skew,
        };
        let factors: [f64; CURVE.end] = std::array::from_fn(of);
        both!(self, |track| track.scale(&factors));
        self.unit *= unit;
        self.per_horizon /= horizon;
        Some([unit, horizon])
    }
}
