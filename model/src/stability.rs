//! Frequency stability, as defined in W. J. Riley, *Handbook of Frequency Stability Analysis* (NIST
//! SP 1065). Each statistic takes time in proportion to the number of points.

use std::collections::VecDeque;

/// A measure of stability at one averaging time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statistic {
    /// The Allan deviation.
    Adev,
    /// The overlapping Allan deviation.
    Oadev,
    /// The modified Allan deviation.
    Mdev,
    /// The time deviation, in seconds.
    Tdev,
    /// The maximum time interval error, in seconds.
    Mtie,
}

impl Statistic {
    /// Every statistic, with its usual short name.
    pub const ALL: &[(Self, &str)] = &[
        (Self::Adev, "adev"),
        (Self::Oadev, "oadev"),
        (Self::Mdev, "mdev"),
        (Self::Tdev, "tdev"),
        (Self::Mtie, "mtie"),
    ];
}

/// Offsets at even intervals.
#[derive(Clone, Debug, PartialEq)]
pub struct Phases {
    /// The interval, in seconds.
    pub period: f64,
    /// The offsets in seconds, with NaN where one is missing. A term that needs one is left out.
    pub offsets: Vec<f64>,
}

/// The root mean square of the terms that are there.
fn rms(terms: impl Iterator<Item = f64>) -> Option<f64> {
    let (sum, count) =
        terms.filter(|term| !term.is_nan()).fold((0.0, 0.0), |(sum, count), term| (sum + term * term, count + 1.0));
    (count > 0.0).then(|| f64::sqrt(sum / count))
}

impl Phases {
    /// The statistic over `factor` periods, or `None` if there are too few points for one term.
    pub fn statistic(&self, statistic: Statistic, factor: usize) -> Option<f64> {
        if !(1..self.offsets.len()).contains(&factor) {
            return None;
        }
        let tau = self.period * factor as f64;
        let allan = |rms: f64| rms / (tau * 2_f64.sqrt());
        match statistic {
            Statistic::Adev => rms(self.bends(factor).step_by(factor)).map(allan),
            Statistic::Oadev => rms(self.bends(factor)).map(allan),
            Statistic::Mdev => rms(self.mean_bends(factor)).map(allan),
            Statistic::Tdev => rms(self.mean_bends(factor)).map(|rms| rms / 6_f64.sqrt()),
            Statistic::Mtie => self.widest_range(factor + 1),
        }
    }

    /// The second differences over `factor` periods.
    fn bends(&self, factor: usize) -> impl Iterator<Item = f64> {
        self.offsets.windows(2 * factor + 1).map(move |x| (x[2 * factor] - x[factor]) - (x[factor] - x[0]))
    }

    /// The mean of each `factor` of those in a row.
    fn mean_bends(&self, factor: usize) -> impl Iterator<Item = f64> {
        let leaving = std::iter::repeat_n(f64::NAN, factor).chain(self.bends(factor));
        self.bends(factor).zip(leaving).scan((0.0, 0), move |(sum, present), (new, old)| {
            for (bend, sign) in [(new, 1), (old, -1)].into_iter().filter(|(bend, _)| !bend.is_nan()) {
                (*sum, *present) = (*sum + bend * sign as f64, *present + sign);
            }
            Some(if *present == factor as isize { *sum / factor as f64 } else { f64::NAN })
        })
    }

    /// The most by which `width` offsets in a row differ. Each queue holds the points that may yet
    /// be a window's highest, or its lowest.
    fn widest_range(&self, width: usize) -> Option<f64> {
        let mut queues = [1.0, -1.0].map(|sign| (sign, VecDeque::<(usize, f64)>::new()));
        let mut widest = None;
        for (index, offset) in self.offsets.iter().enumerate().filter(|(_, offset)| !offset.is_nan()) {
            let (mut range, mut alone) = (0.0, true);
            for (sign, queue) in &mut queues {
                while queue.pop_front_if(|(first, _)| *first + width <= index).is_some() {}
                alone &= queue.is_empty();
                while queue.pop_back_if(|(_, last)| *last <= *sign * offset).is_some() {}
                queue.push_back((index, *sign * offset));
                range += queue[0].1;
            }
            if !alone {
                widest = Some(range.max(widest.unwrap_or(0.0)));
            }
        }
        widest
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The 1,000-point test set of the handbook's section 12.4, as phase.
    fn test_set() -> Phases {
        let draws = std::iter::successors(Some(1_234_567_890_u64), |n| Some(16_807 * n % 2_147_483_647));
        let offsets =
            draws.take(1001).scan(0.0, |phase, n| Some(std::mem::replace(phase, *phase + n as f64 / 2_147_483_647.0)));
        Phases { period: 1.0, offsets: offsets.collect() }
    }

    #[test]
    fn the_standard_test_set_gives_stable32s_values() {
        for (statistic, factor, expected) in [
            (Statistic::Adev, 1, "2.9223e-1"),
            (Statistic::Adev, 10, "9.9657e-2"),
            (Statistic::Oadev, 10, "9.1600e-2"),
            (Statistic::Mdev, 10, "6.1724e-2"),
            (Statistic::Tdev, 10, "3.5636e-1"),
        ] {
            assert_eq!(format!("{:.4e}", test_set().statistic(statistic, factor).unwrap()), expected);
        }
    }

    #[test]
    fn mtie_is_the_widest_range_of_any_window() {
        let mut phases = test_set();
        phases.offsets.iter_mut().enumerate().for_each(|(index, offset)| *offset -= index as f64 / 2.0);
        phases.offsets[500..520].fill(f64::NAN);
        for factor in [1, 7, 100, 1000] {
            let range = |window: &[f64]| {
                window.iter().fold(f64::MIN, |a, &b| a.max(b)) - window.iter().fold(f64::MAX, |a, &b| a.min(b))
            };
            let expected = phases.offsets.windows(factor + 1).map(range).fold(0.0, f64::max);
            assert_eq!(phases.statistic(Statistic::Mtie, factor), Some(expected));
        }
    }

    #[test]
    fn a_gap_leaves_terms_out_and_too_few_points_give_nothing() {
        let mut parabola = Phases { period: 1.0, offsets: (0..100).map(|time| f64::from(time * time)).collect() };
        parabola.offsets[40..45].fill(f64::NAN);
        for statistic in [Statistic::Adev, Statistic::Oadev, Statistic::Mdev] {
            assert!((parabola.statistic(statistic, 3).unwrap() - 3.0 * 2_f64.sqrt()).abs() < 1e-12);
            assert_eq!(parabola.statistic(statistic, 50), None);
        }
    }
}
