use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use tckf_model::Time;
use tckf_model::stability::{Mask, Record};
use tckf_report::Stability;
use tckf_trace::{Column, parse_duration};

use crate::console::files;
use crate::console::pipe::messages;
use crate::input::source::{Source, positive_duration};
use crate::output::document::Document;
use crate::output::stability::Findings;

/// Give a recording's Allan and Hadamard deviations, TDEV and MTIE, and test it against a mask
///
/// One column is phase, unless --format says otherwise.
#[derive(clap::Args)]
pub struct Arguments {
    /// The averaging times [default: the period, doubled again and again]
    #[arg(long, value_name = "D,D,...", value_delimiter = ',', value_parser = positive_duration)]
    taus: Vec<Time>,
    /// First subtract the parabola that fits the phase best: a frequency offset and a steady drift
    #[arg(long)]
    remove_drift: bool,
    /// Count a jump of over 1000 times the noise as the clock's own, and not as a break. A mask always does
    #[arg(long)]
    keep_jumps: bool,
    /// Test the clock against the limits of the ITU-T, and exit with 1 if it breaks one
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = masks())]
    mask: Option<Mask>,
    /// A known delay in the measurement, to take off the time error that the mask limits
    #[arg(long, value_name = "D", value_parser = parse_duration, allow_hyphen_values = true)]
    #[arg(requires = "mask", conflicts_with = "remove_drift")]
    cable_delay: Option<Time>,
    /// Write JSON instead of a table
    #[arg(long)]
    json: bool,
    /// Also write a page of plots, which needs no other file
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    source: Source,
}

/// The other names by which people know the masks.
const ALIASES: [(&str, &[&str]); 7] = [
    ("prtc-a", &["g8272-a", "g.8272-a"]),
    ("prtc-b", &["g8272-b", "g.8272-b"]),
    ("prc", &["g811", "g.811"]),
    ("eec-1", &["eec", "eec1", "eec-option-1", "g8262", "g.8262"]),
    ("g8273.2-a", &["class-a", "g.8273.2-a"]),
    ("g8273.2-b", &["class-b", "g.8273.2-b"]),
    ("g8273.2-c", &["class-c", "g.8273.2-c"]),
];

fn masks() -> impl TypedValueParser<Value = Mask> {
    let value = |mask: &Mask| {
        let aliases = ALIASES.iter().filter(|(name, _)| *name == mask.name()).flat_map(|(_, aliases)| *aliases);
        PossibleValue::new(mask.name()).help(mask.title()).aliases(aliases)
    };
    PossibleValuesParser::new(Mask::ALL.iter().map(value)).try_map(move |name| {
        Mask::ALL.iter().find(|mask| value(mask).matches(&name, true)).copied().ok_or("no such mask")
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (source, report) = (&arguments.source, arguments.report.as_deref());
    ensure!(files::named(report) == report, "the figures and the report cannot both go to standard output");
    files::protect_rows_and_report(None, report, &source.files())?;
    let page = report.map(Document::prepare).transpose()?;
    let reader = source.open_with(Some(Column::Phase), |options| {
        // A mask limits the clock that users see, with all its faults, and not the crystal under its servo.
        options.keep_steering = arguments.mask.is_some();
        options.keep_jumps = arguments.mask.is_some() || arguments.keep_jumps;
    })?;
    let notes = reader.notes();
    let mut screened = reader.screened(source.period, &source.path())?;
    let record = &mut screened.record;
    let factors = factors(record, &arguments.taus)?;

    let drift = arguments.remove_drift.then(|| record.remove_drift()).flatten();
    for origin in record.parts.iter_mut().filter_map(|part| part.origin.as_mut()) {
        *origin -= arguments.cable_delay.unwrap_or_default().seconds();
    }
    let mut findings = Findings::of(&screened, &factors);
    findings.drift = drift;
    findings.verdict = arguments.mask.map(|mask| mask.judge_record(&screened.record));

    let mut summary = format!("{notes}{}{}", findings.points_line(), findings.drift_line());
    let verdict = findings.verdict_lines();
    if let Some(page) = page {
        let has_origin = screened.record.parts.iter().all(|part| part.origin.is_some());
        let phases = screened.record.joined(findings.verdict.is_some());
        let stability = Stability::new(&phases, &findings.curves);
        let stability =
            findings.verdict.iter().fold(stability, |it, verdict| it.judged(verdict, has_origin.then_some(0.0)));
        page.write(&stability.page(&files::name(&source.file), &format!("{summary}{verdict}")))?;
    }
    let printed = if arguments.json {
        summary += &verdict;
        writeln!(io::stdout(), "{}", findings.json())
    } else {
        write!(io::stdout(), "{}{verdict}", findings.table())
    };
    let printed = printed.and_then(|()| messages().write_all(summary.as_bytes()));
    // A closed pipe is a success, so it must not hide a broken mask.
    match findings.verdict.filter(|verdict| !verdict.passes()) {
        Some(verdict) => {
            let fault = if verdict.worst_share().is_some() { "breaks" } else { "shows nothing that is limited by" };
            bail!("{} {fault} the mask of {}", files::name(&source.file), verdict.mask.title())
        }
        None => Ok(printed?),
    }
}

/// Each averaging time, in periods.
fn factors(record: &Record, taus: &[Time]) -> Result<Vec<usize>> {
    let phases = record.longest().context("there are no offsets")?;
    let whole = if record.parts.len() == 1 { "the recording" } else { "the recording's longest part" };
    let (period, points) = (phases.period, phases.offsets.len());
    if taus.is_empty() {
        return Ok((0..=(points - 1).ilog2()).map(|power| 1 << power).collect());
    }
    let factor = |tau: &Time| {
        let (tau, periods) = (tau.seconds(), tau.seconds() / period);
        ensure!(
            (periods / periods.round() - 1.0).abs() < 1e-3,
            "a tau of {tau} s is not a multiple of the period, {period} s"
        );
        ensure!(periods.round() < points as f64, "a tau of {tau} s is longer than {whole}, which has {points} points");
        Ok(periods.round() as usize)
    };
    taus.iter().map(factor).collect()
}
