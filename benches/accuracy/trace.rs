//! What the contenders are run on: a simulated scenario, or a recording with its truth.

use std::fs::File;

use anyhow::{Context, Result, ensure};
use tckf_model::median;
use tckf_model::{Measurement, Time};
use tckf_sim::{Scenario, Score, Stamps, Step};
use tckf_trace::{Options, Reader};

/// statime must start within its threshold for stepping.
const FIRST_OFFSET: f64 = 3e-4;
/// chronyd polls at most once a second over a long path, so a recording's least delay is cut to this.
const LONGEST_PATH: f64 = 1e-3;

pub struct Trace {
    pub steps: Vec<Step>,
    pub period: f64,
    /// Its exchanges are two-way, and queued on their way.
    pub is_queued: bool,
    /// The crystal's skew per degree from 25 °C and per degree squared, if a peer may be told them.
    pub curve: Option<[f64; 2]>,
    /// No tracker can see its mean error, so that does not count.
    is_biased: bool,
}

pub fn is_field(name: &str) -> bool {
    Scenario::FIELD.iter().any(|&(field, _)| field == name)
}

impl Trace {
    /// `no-sensor` is `thermal` with the temperature withheld.
    pub fn simulated(name: &str, seed: u64) -> Result<Self> {
        let is_world = Scenario::TROUBLES.iter().chain([&Scenario::RANDOM]).any(|&(world, _)| world == name);
        ensure!(!is_world, "the peers are not run on this world: give --regret");
        let scenario = Scenario::named(if name == "no-sensor" { "thermal" } else { name });
        let mut scenario = scenario.context("there is no such scenario or file")?;
        scenario.offset = Time::from_seconds(FIRST_OFFSET);
        if !is_field(name) {
            // The peers are at home with both legs, and a textbook scenario has the same noise either way.
            scenario.stamps = Stamps::TwoWay;
        }
        let mut steps: Vec<Step> = scenario.steps(seed).collect();
        steps.iter_mut().filter(|_| name == "no-sensor").for_each(|step| step.sample.temp_local = None);
        let climate = scenario.local.map(|climate| [climate.curve[0], climate.curve[1]]);
        let is_queued = scenario.queueing > 0.0 || scenario.network.hops > 0;
        Ok(Self {
            curve: climate.or(scenario.room.map(|room| room.curve)).filter(|_| steps[0].sample.temp_local.is_some()),
            is_queued: is_queued && scenario.stamps == Stamps::TwoWay,
            is_biased: is_queued && scenario.stamps == Stamps::OneWay,
            period: scenario.period,
            steps,
        })
    }

    /// A trace with a column `true_offset`. A real path has an unknown delay or asymmetry, so packets count as biased.
    pub fn recorded(file: &str, slope: Option<f64>) -> Result<Self> {
        let mut steps = Vec::new();
        for row in Reader::open(File::open(file)?, file, &Options::default())? {
            let row = row?;
            let truth = row.true_offset.context("each row needs a true_offset")?;
            steps.push(Step::recorded(row.sample, truth, row.true_skew.unwrap_or_default()));
        }
        ensure!(steps.len() >= 100, "a recording needs 100 rows");
        let time = |step: &Step| step.sample.measurement.time();
        let period = median(steps.windows(2).map(|pair| (time(&pair[1]) - time(&pair[0])).seconds()).collect());
        let is_two_way = steps.iter().any(|step| matches!(step.sample.measurement, Measurement::TwoWay { .. }));
        let is_one_way = steps.iter().any(|step| matches!(step.sample.measurement, Measurement::OneWay { .. }));
        let curve = slope.map(|slope| [slope, 0.0]).filter(|_| steps[0].sample.temp_local.is_some());
        Ok(Self { steps, period, is_queued: is_two_way, curve, is_biased: is_one_way || is_two_way })
    }

    /// The same clocks, with constants taken off that a peer could not cope with.
    pub fn for_peers(&self) -> Self {
        let delays = self.steps.iter().filter_map(|step| step.sample.measurement.path_delay(0.0));
        let cut = Time::from_seconds(delays.reduce(f64::min).map_or(0.0, |least| (least - LONGEST_PATH).max(0.0)));
        let shift = Time::from_seconds(FIRST_OFFSET) - self.steps[0].offset;
        let mut steps = self.steps.clone();
        for step in &mut steps {
            step.offset += shift;
            match &mut step.sample.measurement {
                Measurement::Lost { .. } => {}
                Measurement::Offset { offset: local, .. } | Measurement::OneWay { t2: local, .. } => *local += shift,
                Measurement::TwoWay { t2, t3, .. } => (*t2, *t3) = (*t2 + shift - cut, *t3 + shift + cut),
            }
        }
        Self { steps, ..*self }
    }

    pub fn score(&self, predicted: impl IntoIterator<Item = Option<Time>>) -> Score {
        if self.is_biased { Score::centred(&self.steps, predicted) } else { Score::of(&self.steps, predicted) }
    }
}
