use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{PossibleValue, PossibleValuesParser};
use tckf_papers::{Finding, Outcome, PAPERS, Paper, reproduce};
use textwrap::Options;

use crate::console::progress;
use crate::output::document::Document;

/// The narrowest terminal in common use.
const COLUMNS: usize = 80;

/// Run the papers' experiments, and print their figures beside ours
#[derive(clap::Args)]
pub struct Arguments {
    /// Run only this paper's experiments
    #[arg(long, value_name = "NAME", value_parser = papers())]
    paper: Option<String>,
    /// Write the plots to this folder, as SVG
    #[arg(long, value_name = "DIR")]
    plots: Option<PathBuf>,
    /// Picks the noise and the losses
    #[arg(long, default_value_t = 1)]
    seed: u64,
}

fn papers() -> PossibleValuesParser {
    PossibleValuesParser::new(PAPERS.iter().map(|paper| PossibleValue::new(paper.name).help(paper.title)))
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let is_chosen = |paper: &Paper| arguments.paper.as_ref().is_none_or(|name| name == paper.name);
    let papers: Vec<Paper> = PAPERS.iter().copied().filter(is_chosen).collect();
    // Before the experiments, so that a wrong folder costs no wait.
    if let Some(folder) = &arguments.plots {
        fs::create_dir_all(folder).with_context(|| format!("cannot make the folder {}", folder.display()))?;
        Document::prepare(&folder.join("plot.svg")).with_context(|| format!("cannot write in {}", folder.display()))?;
    }
    let outcomes = progress::during("running the experiments", || reproduce(&papers, arguments.seed));
    let outcomes = outcomes.map_err(anyhow::Error::from_boxed)?;
    if let Some(folder) = &arguments.plots {
        papers.iter().zip(&outcomes).try_for_each(|(paper, outcome)| write_plots(folder, paper, outcome))?;
    }
    Ok(print(&mut io::stdout().lock(), &papers, &outcomes)?)
}

fn write_plots(folder: &Path, paper: &Paper, outcome: &Outcome) -> Result<()> {
    outcome.charts.iter().try_for_each(|(name, chart)| {
        let path = folder.join(format!("{}-{name}.svg", paper.name));
        Document::prepare(&path)?.write(&chart.svg())
    })
}

fn print(out: &mut impl Write, papers: &[Paper], outcomes: &[Outcome]) -> io::Result<()> {
    for (Paper { name, authors, title, .. }, outcome) in papers.iter().zip(outcomes) {
        writeln!(out, "{}\n{}\n", wrapped("", &format!("{authors}: {title} ({name})")), "=".repeat(COLUMNS))?;
        outcome.findings.iter().try_for_each(|finding| print_finding(out, finding))?;
    }
    let findings = || outcomes.iter().flat_map(|outcome| &outcome.findings);
    writeln!(out, "{} of {} claims hold.", findings().filter(|finding| finding.holds).count(), findings().count())
}

fn print_finding(out: &mut impl Write, finding: &Finding) -> io::Result<()> {
    let Finding { place, claim, theirs, ours, rule, data, .. } = finding;
    writeln!(out, "{}", wrapped(&format!("{:15}", finding.verdict()), &format!("{place}: {claim}")))?;
    for (label, text) in [("paper", theirs), ("ours", ours), ("holds if", rule), ("data", data)] {
        writeln!(out, "{}", wrapped(&format!("{label:>13}  "), text))?;
    }
    writeln!(out)
}

/// The text in lines that hang after a label.
fn wrapped(label: &str, text: &str) -> String {
    let indent = " ".repeat(label.len());
    let options = Options::new(COLUMNS).initial_indent(label).subsequent_indent(&indent);
    textwrap::fill(text, options.word_splitter(textwrap::WordSplitter::NoHyphenation))
}
