use std::io::{self, BufWriter};

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser};
use tckf_sim::Scenario;
use tckf_trace::{Row, write_trace};

/// Write a synthetic trace, with its truth, to standard output
#[derive(clap::Args)]
pub struct Arguments {
    /// What to simulate
    #[arg(value_parser = scenarios())]
    scenario: String,
    /// Picks the noise, and all of a `random` world
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The number of rows, if not the scenario's own
    #[arg(long, value_parser = clap::value_parser!(u32).range(1..))]
    rows: Option<u32>,
}

fn scenarios() -> PossibleValuesParser {
    let all = [Scenario::CATALOGUE, Scenario::FIELD, Scenario::TROUBLES, &[Scenario::RANDOM]].concat();
    PossibleValuesParser::new(all.into_iter().map(|(name, about)| PossibleValue::new(name).help(about)))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut scenario = Scenario::for_seed(&arguments.scenario, arguments.seed).context("no such scenario")?;
    scenario.rows = arguments.rows.map_or(scenario.rows, |rows| rows as usize);
    let rows = scenario.steps(arguments.seed).map(|step| Row::with_truth(step.sample, step.offset, step.skew));
    write_trace(BufWriter::new(io::stdout()), rows).context("standard output")
}
