//! What is said of one run, and of many.

use std::fmt;

/// How a filter did in one [trial](super::Trial).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Regret {
    /// The rms error of its predictions, in seconds.
    pub error: f64,
    /// That error over the yardstick's. 1 is good, and less is possible.
    pub ratio: f64,
    /// Over 5% of its locked rows are more than 5 `offset_sd` off.
    pub is_overconfident: bool,
    /// Its median `offset_sd` is over 10 times its error.
    pub is_timid: bool,
    /// Its locked rows that are further from their own measurement than the whole round trip.
    pub impossible_rows: usize,
}

impl fmt::Display for Regret {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{:.3e} s, regret {:.2}", self.error, self.ratio)?;
        if self.is_overconfident {
            f.write_str(", overconfident")?;
        }
        if self.is_timid {
            f.write_str(", timid")?;
        }
        if self.impossible_rows > 0 {
            write!(f, ", {} impossible rows", self.impossible_rows)?;
        }
        Ok(())
    }
}

/// How a filter did in many trials.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Regrets {
    /// Of the ratios.
    pub geometric_mean: f64,
    /// The ratio that 95% of the runs are below.
    pub percentile_95: f64,
    /// The largest ratio.
    pub worst: f64,
    /// The share of the runs that are overconfident.
    pub overconfident: f64,
    /// The share that are timid.
    pub timid: f64,
    /// The sum over all runs.
    pub impossible_rows: usize,
}

impl Regrets {
    /// `None` if there are no runs.
    pub fn of(runs: &[Regret]) -> Option<Self> {
        let mut ratios: Vec<f64> = runs.iter().map(|run| run.ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let mean = |value: fn(&Regret) -> f64| runs.iter().map(value).sum::<f64>() / runs.len() as f64;
        Some(Self {
            geometric_mean: mean(|run| run.ratio.ln()).exp(),
            percentile_95: *ratios.get(ratios.len() * 95 / 100)?,
            worst: *ratios.last()?,
            overconfident: mean(|run| f64::from(run.is_overconfident)),
            timid: mean(|run| f64::from(run.is_timid)),
            impossible_rows: runs.iter().map(|run| run.impossible_rows).sum(),
        })
    }
}
