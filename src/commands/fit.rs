use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use tckf_model::fit::{Candidate, Coefficient, Criterion, Fit, Method};
use tckf_trace::model_text;

use crate::console::files;
use crate::console::pipe::messages;
use crate::input::source::Source;
use crate::output::document::Document;
use crate::output::summary::Seconds;

const CRITERIA: [Criterion; 3] = [Criterion::Aic, Criterion::Mdl, Criterion::Aicc];

/// Fit a model file to a trace: the AR order and coefficients, the noise and the temperature coefficients
#[derive(clap::Args)]
pub struct Arguments {
    /// Write the model here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// What picks the order
    #[arg(long, default_value = "mdl")]
    criterion: Rule,
    /// Fit no square term of temperature, even where the trace shows one
    #[arg(long)]
    linear: bool,
    #[command(flatten)]
    source: Source,
}

/// In the order of `CRITERIA`.
#[derive(Clone, Copy, ValueEnum)]
enum Rule {
    Aic,
    Mdl,
    Aicc,
}

pub fn run(Arguments { output, criterion, linear, source }: &Arguments) -> Result<()> {
    let (name, output) = (source.file.display(), files::named(output.as_deref()));
    files::protect(output, &source.files())?;
    files::protect_standard_output(&source.files())?;
    let file = output.map(Document::prepare).transpose()?;
    let samples = source.samples()?;

    let fit = if *linear { Fit::linear } else { Fit::of };
    let fit = fit(&samples, source.path()).context(name.to_string())?;
    let chosen = fit.best(CRITERIA[*criterion as usize]);
    let text = model_text(&fit.model(chosen).context(name.to_string())?);
    let report =
        format!("{} of {} rows used\n{}\n{}", fit.used, samples.len(), temperatures(&fit), table(&fit, chosen));
    match file {
        Some(file) => {
            file.write(&text)?;
            Ok(io::stdout().write_all(report.as_bytes())?)
        }
        None => {
            messages().write_all(report.as_bytes())?;
            Ok(io::stdout().write_all(text.as_bytes())?)
        }
    }
}

fn temperatures(fit: &Fit) -> String {
    let line = |(key, unit, coefficient)| match coefficient {
        Coefficient::NoSensor => String::new(),
        Coefficient::ConstantTemperature => format!("{key}: left out, because the temperature is constant\n"),
        Coefficient::Fitted { least_squares, tukey, error } => {
            let [least_squares, tukey, error] = [least_squares, tukey, error].map(|value| value * 1e6);
            format!("{key}: {tukey:.5} ± {error:.5} {unit} by Tukey's estimator, {least_squares:.5} by least squares\n")
        }
    };
    let slopes = ["kappa_local", "kappa_ref"].into_iter().zip(fit.coefficients).map(|(key, it)| (key, "ppm/°C", it));
    let squares =
        ["square_local", "square_ref"].into_iter().zip(fit.squares).filter_map(|(key, it)| Some((key, "ppm/°C²", it?)));
    slopes.chain(squares).map(line).collect()
}

/// Each score is counted from the best one.
fn table(fit: &Fit, chosen: &Candidate) -> String {
    let row = |candidate: &Candidate| {
        let method = match candidate.method {
            Method::RandomWalk => "random walk",
            Method::LeastSquares => "least squares",
            Method::YuleWalker => "Yule-Walker",
        };
        let scores =
            CRITERIA.map(|rule| format!("{:11.1}", candidate.score(rule) - fit.best(rule).score(rule))).concat();
        let (mark, noise) = (if candidate == chosen { '*' } else { ' ' }, Seconds(candidate.measurement_sd));
        let ar: String = candidate.ar.iter().map(|coefficient| format!(" {coefficient:.4}")).collect();
        format!(
            "{mark}{:4}  {method:13}{scores}{noise:>10}{:12.3e} {ar}\n",
            candidate.ar.len(),
            candidate.skew_noise_sd
        )
    };
    let head = format!(
        "order  {:13}{:>11}{:>11}{:>11}{:>10}{:>12}  ar\n",
        "method", "AIC", "MDL", "AICc", "noise", "skew noise"
    );
    head + &fit.candidates.iter().map(row).collect::<String>()
}
