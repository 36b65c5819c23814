//! The self-tuning filter on the bit-true engine, beside an oracle, statime's Kalman servo and chronyd.
//!
//! `cargo bench --bench accuracy -- [SCENARIO | FILE ...]`. `docs/results.md` has the method.
//! With `--regret` it stands beside a filter that was tuned in hindsight, as `docs/reference/scenarios.md` explains.

mod chrony_peer;
mod exchange;
mod regret;
mod statime_peer;
mod trace;
mod variant;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use chrony_peer::Chronyd;
use clap::Parser;
use rayon::prelude::*;
use regret::Worlds;
use tckf_driver::BitTrue;
use tckf_model::{Estimate, Sample, median};
use tckf_sim::{Scenario, Score};
use trace::{Trace, is_field};
use variant::Variant;

#[derive(Parser)]
struct Arguments {
    /// The scenarios to run, if not all, or traces with a column true_offset
    names: Vec<String>,
    /// A folder with the seven recordings of docs/design/recordings.md, to run them. With --regret they join the worlds
    #[arg(long, value_name = "FOLDER")]
    recordings: Option<PathBuf>,
    /// For a trace with temperatures, the slope in ppm/°C that chronyd may be told
    #[arg(long, allow_negative_numbers = true)]
    slope: Option<f64>,
    /// Leave out chronyd, which needs Linux and a C compiler, and takes most of the time
    #[arg(long)]
    no_chrony: bool,
    /// Try these options on chronyd's `server` line, in place of the usual settings. Give it once for each setting
    #[arg(long, value_name = "OPTIONS")]
    chrony: Vec<String>,
    /// Give the regret, in place of the peers' errors. With no names, on the random worlds and on each trouble
    #[arg(long)]
    regret: bool,
    #[command(flatten)]
    worlds: regret::Arguments,
    /// With --regret, add a row for the golden model with other constants, such as huber=3 or huber=3,clip=9
    #[arg(long, value_name = "NAME=VALUE,...", requires = "regret")]
    set: Vec<String>,
    /// With --regret, add a row for the golden model without each of its parts in turn
    #[arg(long, requires = "regret")]
    parts: bool,
    /// Print the score of each of chronyd's settings, or the regret of each run
    #[arg(long)]
    verbose: bool,
    /// cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

const TEXTBOOK_SEEDS: u64 = 8;
/// These are up to 13 times as long.
const FIELD_SEEDS: u64 = 3;

/// The name of each public recording, and the slope in ppm/°C that chronyd is told for it.
const RECORDINGS: [(&str, Option<f64>); 7] = [
    ("gpsdo-temperature", Some(0.0119)),
    ("ocxo-gps", None),
    ("caesium-gps", None),
    ("tcxo-sdr", None),
    ("ntp-wan", None),
    ("wifi-bursts", None),
    ("wifi-one-way", None),
];

/// The columns of the table. A peer's first setting is its default.
const CONTENDERS: [&str; 6] = ["oracle", "tckf", "statime_default", "statime", "chrony_default", "chrony"];

/// For each contender, the scores of the settings of which the best counts.
type Run = [Vec<Score>; CONTENDERS.len()];

fn bit_true<'a>(samples: impl IntoIterator<Item = &'a Sample>) -> Result<Vec<Estimate>> {
    Ok(BitTrue::self_tuning(None, Default::default())?.update_all(samples)?)
}

fn run(trace: &Trace, has_oracle: bool, chronyd: Option<&Chronyd>, arguments: &Arguments) -> Result<Run> {
    let estimates = bit_true(trace.steps.iter().map(|step| &step.sample))?;
    let ours = trace.score(estimates.iter().map(|estimate| estimate.predicted));
    let oracle = Vec::from_iter(has_oracle.then(|| Score::of_oracle(&trace.steps)));

    let trace = &trace.for_peers();
    let statime: Vec<Score> = statime_peer::Setting::all()
        .map(|setting| trace.score(statime_peer::predictions(&trace.steps, trace.period, setting)))
        .collect();
    let mut chrony = Vec::new();
    if let Some(chronyd) = chronyd {
        for setting in chrony_peer::Setting::all(trace, &arguments.chrony) {
            let score = trace.score(chronyd.predictions(trace, &setting)?);
            if arguments.verbose {
                eprintln!("chronyd with \"{}\": {score:?}", setting.describe());
            }
            chrony.push(score);
        }
    }
    let first = |scores: &[Score]| scores.iter().take(1).copied().collect();
    Ok([oracle, vec![ours], first(&statime), statime, first(&chrony), chrony])
}

/// One run of a recording, or one for each seed of a scenario.
fn runs(name: &str, arguments: &Arguments, chronyd: Option<&Chronyd>) -> Result<Vec<Run>> {
    if Path::new(name).is_file() {
        let known = RECORDINGS.iter().find(|(known, _)| Path::new(name).file_stem() == Some(known.as_ref()));
        let slope = arguments.slope.or(known.and_then(|&(_, slope)| slope));
        let trace = Trace::recorded(name, slope.map(|ppm| ppm * 1e-6))?;
        return Ok(vec![run(&trace, false, chronyd, arguments)?]);
    }
    let seeds = if is_field(name) { 1..=FIELD_SEEDS } else { 1..=TEXTBOOK_SEEDS };
    seeds.into_par_iter().map(|seed| run(&Trace::simulated(name, seed)?, true, chronyd, arguments)).collect()
}

/// Each contender's error in ns: its best on each seed, and the median of those, so that none is judged
/// by one unlucky seed.
fn errors(runs: &[Run], measure: fn(&Score) -> Option<f64>) -> [Option<f64>; 6] {
    std::array::from_fn(|contender| {
        let best = runs.iter().map(|run| run[contender].iter().filter_map(measure).reduce(f64::min));
        best.collect::<Option<Vec<f64>>>().map(|errors| median(errors) * 1e9)
    })
}

/// Prints a row of the table, and gives its figures.
fn print_row(row: &str, errors: [Option<f64>; 6]) -> Vec<String> {
    let known = || CONTENDERS.into_iter().zip(errors).filter_map(|(name, error)| Some((name, error?)));
    let Some((winner, _)) = known().filter(|&(name, _)| name != "oracle").min_by(|a, b| a.1.total_cmp(&b.1)) else {
        return Vec::new();
    };
    let cells = errors.map(|error| error.map_or(format!("{:>16}", "-"), |error| format!("{error:16.2}")));
    println!("{row:26}{}  {}", cells.concat(), winner.trim_end_matches("_default"));
    let key = row.replace([' ', '-'], "_");
    known().map(|(name, error)| format!("{key}_{name}_ns: {error:.3}")).collect()
}

fn print_regret(arguments: &Arguments) -> Result<()> {
    let worlds = Worlds::prepare(&arguments.names, &arguments.worlds)?;
    let scores = worlds.score(|samples| bit_true(samples))?;
    if arguments.verbose {
        scores.print_runs();
    }
    println!("RMS error of the predictions, over that of a two-state Kalman filter that was tuned in hindsight.\n");
    scores.print_header();
    scores.print_row("bit-true");
    for variant in Variant::all(&arguments.set, arguments.parts)? {
        worlds.score(|samples| Ok(variant.estimates(samples)))?.print_row(&variant.name);
    }
    println!();
    scores.print_figures();
    Ok(())
}

fn main() -> Result<()> {
    let mut arguments = Arguments::parse();
    let files = |folder: &PathBuf| RECORDINGS.map(|(name, _)| folder.join(format!("{name}.csv")).display().to_string());
    let recordings: Vec<String> = arguments.recordings.iter().flat_map(files).collect();
    if arguments.regret {
        if arguments.names.is_empty() {
            arguments.names.extend(Worlds::names());
        }
        arguments.names.extend(recordings);
        return print_regret(&arguments);
    }
    arguments.names.extend(recordings);
    if arguments.names.is_empty() {
        let names = |list: &[(&str, &str)]| list.iter().map(|&(name, _)| name.to_owned()).collect::<Vec<_>>();
        arguments.names = [names(Scenario::CATALOGUE), vec!["no-sensor".into()], names(Scenario::FIELD)].concat();
    }
    let chronyd = (!arguments.no_chrony).then(Chronyd::find).transpose()?;

    println!("RMS error of each one's own prediction, in ns. A peer is shown by default, and at its best setting.\n");
    println!("{:26}{}  winner", "scenario", CONTENDERS.map(|name| format!("{name:>16}")).concat());
    let mut figures = Vec::new();
    for name in &arguments.names {
        let runs = runs(name, &arguments, chronyd.as_ref()).with_context(|| name.clone())?;
        let row = Path::new(name).file_stem().unwrap_or_default().display();
        figures.extend(print_row(&row.to_string(), errors(&runs, |score| Some(score.tracking))));
        figures.extend(print_row(&format!("{row} outage"), errors(&runs, |score| score.holdover)));
    }
    println!("\n{}", figures.join("\n"));
    Ok(())
}
