//! The regret of any number of filters on the same worlds, as a table with a row for each filter.

use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use tckf_model::{Estimate, Sample};
use tckf_sim::{Regret, Regrets, Scenario, Trial};

use crate::trace::Trace;

/// The width of the column of the filters' names, and the least width of the others.
const NAME_WIDTH: usize = 26;
const LEAST_WIDTH: usize = 6;

#[derive(clap::Args)]
#[group(skip)]
pub struct Arguments {
    /// The seeds of the random worlds. The second number is the first seed that is left out
    #[arg(long, value_name = "A..B", default_value = "1..201", value_parser = seeds, requires = "regret")]
    seeds: Range<u64>,
    /// How many of those seeds each named world gets
    #[arg(long, value_name = "COUNT", default_value_t = 4, requires = "regret")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    named_seeds: u16,
}

fn seeds(text: &str) -> Result<Range<u64>> {
    let (first, end) = text.split_once("..").context("write it as 1..201")?;
    let seeds = first.parse()?..end.parse()?;
    ensure!(!seeds.is_empty(), "the second number must be the larger");
    Ok(seeds)
}

/// The runs of one name.
struct Group {
    name: String,
    /// Each with its seed, unless it is a recording.
    trials: Vec<(Option<u64>, Trial)>,
}

/// A figure in the table.
struct Cell {
    title: String,
    value: f64,
    decimals: usize,
}

impl Cell {
    fn width(&self) -> usize {
        self.title.split('-').map(str::len).fold(LEAST_WIDTH, usize::max)
    }
}

/// Traces whose yardsticks are known.
pub struct Worlds(Vec<Group>);

/// One filter's regret in each run of each group.
pub struct Scores<'a> {
    worlds: &'a Worlds,
    runs: Vec<Vec<Regret>>,
}

impl Group {
    fn prepare(name: &str, arguments: &Arguments) -> Result<Self> {
        let path = Path::new(name);
        if path.is_file() {
            let trial = Trial::new(&Trace::recorded(name, None)?.steps).context("it has no row to score")?;
            let name = format!("real-{}", path.file_stem().unwrap_or_default().display());
            return Ok(Self { name, trials: vec![(None, trial)] });
        }
        let count = if name == Scenario::RANDOM.0 { usize::MAX } else { arguments.named_seeds.into() };
        let seeds: Vec<u64> = arguments.seeds.clone().take(count).collect();
        let trials = seeds.into_par_iter().map(|seed| Some((Some(seed), Trial::simulated(name, seed)?)));
        let trials = trials.collect::<Option<_>>().context("there is no such scenario or file")?;
        Ok(Self { name: name.to_owned(), trials })
    }
}

impl Worlds {
    /// Those of the random worlds, and of each trouble.
    pub fn names() -> impl Iterator<Item = String> {
        [&Scenario::RANDOM].into_iter().chain(Scenario::TROUBLES).map(|&(name, _)| name.to_owned())
    }

    /// The worlds and recordings with these names.
    pub fn prepare(names: &[String], arguments: &Arguments) -> Result<Self> {
        let groups = names.par_iter().map(|name| Group::prepare(name, arguments).with_context(|| name.clone()));
        Ok(Self(groups.collect::<Result<_>>()?))
    }

    /// `filter` is called once for each trace, and gives an estimate for each sample.
    pub fn score(&self, filter: impl Fn(&[Sample]) -> Result<Vec<Estimate>> + Sync) -> Result<Scores<'_>> {
        let judge = |(_, trial): &(Option<u64>, Trial)| Ok(trial.judge(&filter(trial.samples())?));
        let runs = |group: &Group| group.trials.par_iter().map(judge).collect::<Result<Vec<Regret>>>();
        Ok(Scores { worlds: self, runs: self.0.par_iter().map(runs).collect::<Result<_>>()? })
    }
}

impl Scores<'_> {
    fn groups(&self) -> impl Iterator<Item = (&Group, &Vec<Regret>)> {
        self.worlds.0.iter().zip(&self.runs)
    }

    fn cells(&self) -> Vec<Cell> {
        let cell = |title: &str, value, decimals| Cell { title: title.to_owned(), value, decimals };
        let (mut cells, mut impossible_rows) = (Vec::new(), 0);
        for (group, runs) in self.groups() {
            let all = Regrets::of(runs).expect("each group has a run");
            if group.name == Scenario::RANDOM.0 {
                cells.extend([
                    cell("random-geometric-mean", all.geometric_mean, 3),
                    cell("random-95th", all.percentile_95, 2),
                    cell("random-worst", all.worst, 1),
                    cell("share-overconfident", all.overconfident, 3),
                    cell("share-timid", all.timid, 3),
                    cell("random-impossible-rows", all.impossible_rows as f64, 0),
                ]);
            } else {
                cells.push(cell(&group.name, all.geometric_mean, 2));
                impossible_rows += all.impossible_rows;
            }
        }
        if self.groups().any(|(group, _)| group.name != Scenario::RANDOM.0) {
            cells.push(cell("named-impossible-rows", impossible_rows as f64, 0));
        }
        cells
    }

    /// Prints the titles of the columns, with a line for each word.
    pub fn print_header(&self) {
        let cells = self.cells();
        let lines = cells.iter().map(|cell| cell.title.split('-').count()).max().unwrap_or(0);
        for from_last in (0..lines).rev() {
            let word = |cell: &Cell| {
                format!(" {:>1$}", cell.title.rsplit('-').nth(from_last).unwrap_or_default(), cell.width())
            };
            println!("{:NAME_WIDTH$}{}", "", String::from_iter(cells.iter().map(word)).trim_end());
        }
    }

    pub fn print_row(&self, filter: &str) {
        let figure = |cell: &Cell| format!(" {:1$.2$}", cell.value, cell.width(), cell.decimals);
        println!("{filter:NAME_WIDTH$}{}", String::from_iter(self.cells().iter().map(figure)));
    }

    /// Prints each run by itself, on standard error.
    pub fn print_runs(&self) {
        for (group, runs) in self.groups() {
            for ((seed, _), regret) in group.trials.iter().zip(runs) {
                eprintln!("{}{}: {regret}", group.name, seed.map_or(String::new(), |seed| format!(" --seed {seed}")));
            }
        }
    }

    /// Prints a `name: number` line for each figure.
    pub fn print_figures(&self) {
        for Cell { title, value, decimals } in self.cells() {
            println!("regret_{}: {value:.decimals$}", title.replace('-', "_"));
        }
    }
}
