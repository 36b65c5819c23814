//! How the states move over one row, and the noise that they gather.

use std::collections::BTreeMap;

use tckf_builder::{Builder, Expr, Var};
use tckf_model::tuning::{AGEING, AGEING_TIME, Build, CURVE, ERROR_ROWS, ERRORS, FADING, FADING_TIMES, Source, TERMS};

use crate::{INTERVAL, WORD};

/// What becomes of something that fades, over one row.
#[derive(Clone, Copy)]
pub(super) struct Fade {
    /// The share that is gone at the end of the row.
    pub(super) at_end: Var,
    /// The mean of that share over the row.
    pub(super) mean: Var,
}

/// The fade for each time constant that a build has. Each is a power of two.
pub(super) struct Fades(BTreeMap<u32, Fade>);

impl Fades {
    /// A series gives the fade for a very long time constant. What is kept for half of that is its square.
    pub(super) fn over(p: &mut Builder, elapsed: Var, build: Build) -> Self {
        let lags = CURVE.zip(TERMS).filter(|&(state, term)| build.has(state) && term.lag > 0.0);
        let mut times: Vec<f64> = lags.map(|(_, term)| term.lag).collect();
        if build == Build::Full {
            times.extend(FADING_TIMES.iter().flat_map(|&time| [time, 2.0 * time]));
        }
        let (per_elapsed, mut fades) = (p.divisor(elapsed), BTreeMap::new());
        let mut time = 4.0 * times.iter().copied().fold(0.0, f64::max);
        let share = p.min(elapsed * p.constant(1.0 / time, 2 * WORD - INTERVAL), 1.0);
        let mut at_end = p.eval(share - share * share * (0.5 - share * (1.0 / 6.0)));
        while times.iter().any(|&wanted| wanted < time) {
            (at_end, time) = (p.eval(at_end + at_end - at_end * at_end), time / 2.0);
            if times.contains(&time) {
                let mean = p.eval(1.0 - per_elapsed.divide(at_end * p.constant(time, INTERVAL)));
                fades.insert(time as u32, Fade { at_end, mean });
            }
        }
        Self(fades)
    }

    pub(super) fn of(&self, time: f64) -> Fade {
        self.0[&(time as u32)]
    }
}

/// Some states, each with a factor.
pub(super) type Factors = Vec<(usize, Var)>;

/// The transition: half of the row's time, the changes of the skew, the other half, and the fading.
pub(super) struct Motion {
    pub(super) elapsed: Var,
    /// The same in horizons, and half of that.
    pub(super) horizons: Var,
    pub(super) half: Var,
    /// It is 1 if the row has a measurement, and otherwise 0.
    pub(super) heard: Var,
    /// What the skew gains from each state, but for the curve.
    pub(super) to_skew: Factors,
    /// What the offset gains from each fading part of the skew, beyond what the two halves give, per unit of time.
    pub(super) lagging: Factors,
    /// What it gains from each error.
    pub(super) to_offset: Factors,
    /// What each state that fades keeps.
    pub(super) kept: Factors,
    /// The lower triangle of the covariance that the row adds.
    pub(super) noise: BTreeMap<(usize, usize), Var>,
    /// What a step of the skew in the middle of the row has become at its end: for each fading part, and if it stays.
    steps: Vec<Factors>,
}

impl Motion {
    pub(super) fn new(p: &mut Builder, [elapsed, horizons, heard]: [Var; 3], fades: &Fades, build: Build) -> Self {
        let half = p.eval(horizons * 0.5);
        let (to_skew, lagging, to_offset, kept, steps, noise) = Default::default();
        let mut motion = Self { elapsed, horizons, half, heard, to_skew, lagging, to_offset, kept, noise, steps };
        if build == Build::Full {
            motion.to_skew.push((AGEING, p.eval(elapsed * p.constant(1.0 / AGEING_TIME, 2 * WORD - INTERVAL))));
            for (part, time) in FADING.zip(FADING_TIMES) {
                let (fade, of_half) = (fades.of(time), fades.of(2.0 * time));
                motion.to_skew.push((part, p.eval(-fade.at_end)));
                motion.lagging.push((part, p.eval(fade.at_end * 0.5 - fade.mean)));
                motion.kept.push((part, p.eval(1.0 - fade.at_end)));
                let left = p.eval(1.0 - of_half.at_end);
                motion.steps.push(vec![(0, p.eval(half - half * of_half.mean)), (1, left), (part, left)]);
            }
            for (part, rows) in ERRORS.zip(ERROR_ROWS) {
                let change = p.eval(heard * (-1.0 / rows));
                motion.to_offset.push((part, change));
                motion.kept.push((part, p.eval(change + 1.0)));
            }
        }
        motion.steps.push(vec![(0, half), (1, p.constant(1.0, WORD))]);
        motion
    }

    /// What the first half adds to the offset, in the covariance's units.
    pub(super) fn first_half(&self, p: &mut Builder) -> Factors {
        let lagging: Factors =
            self.lagging.iter().map(|&(part, share)| (part, p.eval(share * self.horizons))).collect();
        [vec![(1, self.half)], lagging, self.to_offset.clone()].concat()
    }

    fn add_noise(&mut self, p: &mut Builder, at: (usize, usize), left: Var, right: Var) {
        match self.noise.get(&at) {
            Some(&entry) => p.set(entry, entry + left * right),
            None => drop(self.noise.insert(at, p.eval(left * right))),
        }
    }

    /// Adds a source of noise, whose steps in this row have this variance in all.
    pub(super) fn disturb(&mut self, p: &mut Builder, source: Source, variance: impl Into<Expr>) {
        let (one, variance) = (p.constant(1.0, WORD), p.eval(variance));
        let step = match source {
            Source::Walk | Source::Curve => self.steps[self.steps.len() - 1].clone(),
            Source::Flicker(part) => self.steps[part].clone(),
            Source::Drift(part) => {
                let (quick, slow) = (&self.steps[part], &self.steps[part + 1]);
                let mut step: Factors = (0..2).map(|state| (state, p.eval(slow[state].1 - quick[state].1))).collect();
                step.push((quick[2].0, p.eval(-quick[2].1)));
                step.extend(slow.get(2));
                step
            }
            Source::White => vec![(0, one)],
            Source::Error(part) => vec![(0, one), (ERRORS.start + part, one)],
        };
        for (number, &(i, left)) in step.iter().enumerate() {
            let left = if left == one { variance } else { p.eval(variance * left) };
            step[..=number].iter().for_each(|&(j, right)| self.add_noise(p, (i, j), left, right));
        }
    }

    /// The steps of the skew are spread over the row, and not all in its middle.
    pub(super) fn spread_noise(&mut self, p: &mut Builder) {
        let spread = p.eval(self.noise[&(1, 1)] * (self.half * (1.0 / 3.0)));
        self.add_noise(p, (0, 0), spread, self.half);
    }
}
