//! A trace that is ready to judge any number of filters.

use tckf_model::{Estimate, Measurement, Path, Sample, Status, Time, median};

use super::figures::Regret;
use super::yardstick::{self, Row};
use crate::scenario::{Scenario, Step};

/// Two measurements that are more rows apart than this have an outage between them.
const OUTAGE: usize = 100;
/// A run is overconfident if more than this share of its locked rows are off by more than so many `offset_sd`.
const FAR_OFF_SHARE: f64 = 0.05;
const FAR_OFF: f64 = 5.0;
/// A run is timid if its median `offset_sd` is more than this many times its error.
const TIMID: f64 = 10.0;

/// Samples, their truth, and the error of the yardstick on them.
///
/// The last 80% of the rows are scored, without the outages and the measurement that ends each. A trace of packets has
/// its mean error taken off, because no filter can see a path's asymmetry.
///
/// ```
/// use tckf_model::{Path, SelfTuning};
///
/// let trial = tckf_sim::Trial::simulated("steady", 1).unwrap();
/// let mut filter = SelfTuning::new(Path::default());
/// let estimates: Vec<_> = trial.samples().iter().map(|sample| filter.update(sample)).collect();
/// assert!(trial.judge(&estimates).ratio < 1.2);
/// ```
pub struct Trial {
    samples: Vec<Sample>,
    truths: Vec<Time>,
    scored: Vec<usize>,
    is_centred: bool,
    /// The delay that 1% of the measurements are below. Noise can make a single one far shorter.
    short_delay: f64,
    yardstick: f64,
}

/// Half of the round trip, or zero.
fn delay(sample: &Sample) -> f64 {
    sample.measurement.path_delay(0.0).unwrap_or(0.0)
}

fn measured(sample: &Sample) -> Option<Time> {
    sample.measurement.offset(&Path::default())
}

impl Trial {
    /// Tunes the yardstick on these steps. `None` if they have no measurement, or no row to score.
    pub fn new(steps: &[Step]) -> Option<Self> {
        let samples: Vec<Sample> = steps.iter().map(|step| step.sample).collect();
        let heard: Vec<usize> = (0..steps.len()).filter(|&row| measured(&samples[row]).is_some()).collect();
        let mut delays: Vec<f64> = heard.iter().map(|&row| delay(&samples[row])).collect();
        delays.sort_by(f64::total_cmp);
        let short_delay = *delays.get(delays.len() / 100)?;

        let (start, origin) = (samples[0].measurement.time(), steps[0].offset);
        let row = |(index, step): (usize, &Step)| Row {
            time: (step.sample.measurement.time() - start).seconds(),
            measured: measured(&step.sample).map(|offset| (offset - origin).seconds()),
            delay: delay(&step.sample),
            truth: (step.offset - origin).seconds(),
            is_scored: index >= steps.len() / 5,
        };
        let mut rows: Vec<Row> = steps.iter().enumerate().map(row).collect();
        for pair in heard.windows(2).filter(|pair| pair[1] - pair[0] > OUTAGE) {
            rows[pair[0] + 1..=pair[1]].iter_mut().for_each(|row| row.is_scored = false);
        }
        let scored: Vec<usize> = (0..rows.len()).filter(|&row| rows[row].is_scored).collect();
        if scored.is_empty() {
            return None;
        }
        let is_centred = !matches!(samples[heard[0]].measurement, Measurement::Offset { .. });
        let truths = steps.iter().map(|step| step.offset).collect();
        let yardstick = yardstick::least_error(&rows, is_centred);
        Some(Self { samples, truths, scored, is_centred, short_delay, yardstick })
    }

    /// The trace of `tckf simulate NAME --seed SEED`. `None` if there is no such name.
    pub fn simulated(name: &str, seed: u64) -> Option<Self> {
        Self::new(&Vec::from_iter(Scenario::for_seed(name, seed)?.steps(seed)))
    }

    /// What a filter may see.
    pub fn samples(&self) -> &[Sample] {
        &self.samples
    }

    /// The true offset at each sample.
    pub fn truths(&self) -> &[Time] {
        &self.truths
    }

    /// The yardstick's rms error, in seconds.
    pub fn yardstick(&self) -> f64 {
        self.yardstick
    }

    /// Judges a filter by its estimates. A missing prediction counts as infinitely wrong.
    ///
    /// # Panics
    ///
    /// Unless there is one estimate for each sample.
    pub fn judge(&self, estimates: &[Estimate]) -> Regret {
        assert_eq!(estimates.len(), self.samples.len(), "each sample needs an estimate");
        let error_of = |offset: Option<Time>, row: usize| {
            offset.map_or(f64::INFINITY, |offset| (offset - self.truths[row]).seconds())
        };
        let deviation = |row: usize| estimates[row].offset_sd.unwrap_or(f64::INFINITY);

        let errors: Vec<f64> = self.scored.iter().map(|&row| error_of(estimates[row].predicted, row)).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        let centre = if self.is_centred && mean.is_finite() { mean } else { 0.0 };
        let error = (errors.iter().map(|error| (error - centre).powi(2)).sum::<f64>() / errors.len() as f64).sqrt();

        let locked = || self.scored.iter().copied().filter(|&row| estimates[row].status == Status::Locked);
        let is_far_off =
            |&row: &usize| (error_of(estimates[row].offset, row) - centre).abs() > FAR_OFF * deviation(row);
        let is_impossible = |&row: &usize| {
            let round_trip = 2.0 * delay(&self.samples[row]).max(self.short_delay);
            let pair = estimates[row].offset.zip(measured(&self.samples[row]));
            round_trip > 0.0 && pair.is_some_and(|(offset, measured)| (offset - measured).seconds().abs() > round_trip)
        };
        Regret {
            error,
            ratio: error / self.yardstick,
            is_overconfident: locked().filter(is_far_off).count() as f64 > FAR_OFF_SHARE * locked().count() as f64,
            is_timid: median(self.scored.iter().map(|&row| deviation(row)).collect()) > TIMID * error,
            impossible_rows: locked().filter(is_impossible).count(),
        }
    }
}
