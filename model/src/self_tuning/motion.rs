//! How the states move over one row, and the noise that they gather.

use std::array::from_fn;

use crate::tuning::{AGEING, AGEING_TIME, CURVE, ERROR_ROWS, ERRORS, FADING, FADING_TIMES, Source, TERMS};

/// The number of states without the curve.
pub(super) const CLOCK: usize = CURVE.start;
pub(super) type Terms = [f64; TERMS.len()];

/// What becomes of something that fades, over one row.
#[derive(Clone, Copy)]
pub(super) struct Fade {
    /// The share that is gone at the end of the row.
    pub(super) at_end: f64,
    /// The mean of that share over the row.
    pub(super) mean: f64,
}

impl Fade {
    pub(super) fn over(elapsed: f64, time: f64) -> Self {
        let at_end = -libm::expm1(-elapsed / time);
        Self { at_end, mean: if elapsed > 0.0 { 1.0 - at_end * time / elapsed } else { 0.0 } }
    }
}

pub(super) struct Motion {
    pub(super) elapsed: f64,
    /// The same in horizons.
    pub(super) horizons: f64,
    /// The change in the curve's terms, which is taken to be even over the time.
    pub(super) change: Terms,
    /// The row has a measurement. The reference's errors move only then.
    pub(super) is_heard: bool,
    fading: [Fade; FADING_TIMES.len()],
    half_fading: [Fade; FADING_TIMES.len()],
    /// The covariance that the row adds.
    pub(super) noise: [[f64; CLOCK]; CLOCK],
}

impl Motion {
    pub(super) fn new(elapsed: f64, horizons: f64, change: Terms, is_heard: bool) -> Self {
        let [fading, half_fading] =
            [elapsed, elapsed / 2.0].map(|span| FADING_TIMES.map(|time| Fade::over(span, time)));
        Self { elapsed, horizons, change, is_heard, fading, half_fading, noise: [[0.0; CLOCK]; CLOCK] }
    }

    /// The change of the skew that a curve expects. It is zero for states without one.
    pub(super) fn thermal(&self, states: &[f64]) -> f64 {
        states[CLOCK..].iter().zip(self.change).map(|(coefficient, change)| coefficient * change).sum()
    }

    /// Moves the states on. `span` is the row's time, in the unit that their skews are per.
    pub(super) fn apply(&self, states: &mut [f64], span: f64) {
        let gained = self.thermal(states) + states[AGEING] * self.elapsed / AGEING_TIME;
        states[0] += span * (states[1] + gained / 2.0);
        states[1] += gained;
        for (part, fade) in FADING.zip(self.fading) {
            states[0] -= span * fade.mean * states[part];
            states[1] -= fade.at_end * states[part];
            states[part] *= 1.0 - fade.at_end;
        }
        for (part, rows) in ERRORS.zip(ERROR_ROWS).filter(|_| self.is_heard) {
            states[0] -= states[part] / rows;
            states[part] -= states[part] / rows;
        }
    }

    /// What a step of the skew in the middle of the row has become at its end, if it fades as this part does.
    /// Past the last part it stays.
    fn step_of_skew(&self, part: usize) -> [f64; CLOCK] {
        let mut step = [0.0; CLOCK];
        (step[0], step[1]) = (self.horizons / 2.0, 1.0);
        if let Some(fade) = self.half_fading.get(part) {
            (step[0], step[1]) = (step[0] * (1.0 - fade.mean), 1.0 - fade.at_end);
            step[FADING.start + part] = step[1];
        }
        step
    }

    /// Adds a source of noise, whose steps in this row have this variance in all.
    pub(super) fn disturb(&mut self, source: Source, variance: f64) {
        let step = match source {
            Source::Walk | Source::Curve => self.step_of_skew(FADING_TIMES.len()),
            Source::Flicker(part) => self.step_of_skew(part),
            Source::Drift(part) => {
                let (quick, slow) = (self.step_of_skew(part), self.step_of_skew(part + 1));
                from_fn(|state| slow[state] - quick[state])
            }
            Source::White => from_fn(|state| f64::from(state == 0)),
            Source::Error(part) => from_fn(|state| f64::from(state == 0 || state == ERRORS.start + part)),
        };
        for (row, left) in self.noise.iter_mut().zip(step).filter(|&(_, left)| left != 0.0) {
            row.iter_mut().zip(step).for_each(|(entry, right)| *entry += variance * left * right);
        }
        // The steps are spread over the row, and not all in its middle.
        self.noise[0][0] += variance * (step[1] * self.horizons).powi(2) / 12.0;
    }
}
