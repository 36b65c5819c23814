use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::{Context, Result};
use rayon::prelude::*;
use serde_json::{Map, Value, json};
use tckf_model::fit::{Criterion, Fit};
use tckf_model::wordlength::{Loss, Study, TRIAL_ROWS, least_wordlength};
use tckf_sim::Headroom;
use tckf_trace::read_model;

use crate::console::progress;
use crate::input::source::Source;

const WORDLENGTHS: RangeInclusive<u32> = 8..=64;
/// The thesis calls a wordlength good enough if it adds less than 15% to the mean square errors.
const GOOD_ENOUGH: f64 = 1.15;
/// The chip is held to 1%.
const AS_GOOD: f64 = 1.01;

/// Give each variable's range and bits, the error against the wordlength, and the chip's headroom
#[derive(clap::Args)]
pub struct Arguments {
    /// A clock model in TOML. Without one, it is fitted to the trace
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// List the formats at this wordlength [default: the least that costs under 15%]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(8..=64))]
    bits: Option<u32>,
    /// Write JSON instead of tables
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    source: Source,
}

pub fn run(Arguments { model, bits, json, source }: &Arguments) -> Result<()> {
    crate::console::files::protect_standard_output(&[&source.files()[..], &[model.as_deref()]].concat())?;
    let (samples, path, name) = (source.samples()?, source.path(), source.file.display());
    let model = match model {
        Some(file) => read_model(file)?,
        None => Fit::of(&samples, path)
            .and_then(|fit| fit.model(fit.best(Criterion::Mdl)))
            .with_context(|| format!("{name}: there is no --model, and none can be fitted"))?,
    };
    let study = Study::of(&model, &samples, path).context(name.to_string())?;
    let losses: Vec<(u32, Loss)> = progress::during("trying each wordlength", || {
        WORDLENGTHS.into_par_iter().map(|bits| (bits, study.loss(bits))).collect()
    });
    let headroom = progress::during("running the chip", || Headroom::of(&model, &samples, path))?;

    let out = &mut io::stdout().lock();
    let wordlength = bits.or(least_wordlength(&losses, GOOD_ENOUGH)).unwrap_or(*WORDLENGTHS.end());
    let trial_rows = samples.len().min(TRIAL_ROWS);
    if *json {
        let all = json!({
            "order": model.ar.len(),
            "rows": samples.len(),
            "trial_rows": trial_rows,
            "wordlength": wordlength,
            "variables": formats_json(&study, wordlength),
            "losses": losses.iter().map(|(bits, loss)| json!([bits, loss.offset, loss.skew])).collect::<Value>(),
            "bits_for_15_percent": least_wordlength(&losses, GOOD_ENOUGH),
            "bits_for_1_percent": least_wordlength(&losses, AS_GOOD),
            "spare_bits": headroom.spare_bits.iter().map(|(name, bits)| (name.to_string(), json!(bits))).collect::<Map<_, _>>(),
            "saturated_rows": headroom.saturated_rows,
        });
        return Ok(writeln!(out, "{all}")?);
    }
    writeln!(out, "An AR({}) filter on {} rows.\n", model.ar.len(), samples.len())?;
    write_formats(out, &study, wordlength)?;
    write_losses(out, &losses, trial_rows)?;
    Ok(write_headroom(out, &headroom)?)
}

fn formats_json(study: &Study, wordlength: u32) -> Map<String, Value> {
    let formats = study.ranges.iter().map(|(variable, range)| {
        let (integer, fraction) = (range.integer_bits(), range.fraction_bits(wordlength));
        let format = json!({"min": range.min, "max": range.max, "integer_bits": integer, "fraction_bits": fraction});
        (variable.to_string(), format)
    });
    formats.collect()
}

fn write_formats(out: &mut impl Write, study: &Study, wordlength: u32) -> io::Result<()> {
    writeln!(out, "Ranges, and formats at a wordlength of {wordlength}. Offsets count from the first.")?;
    writeln!(out, "{:18}{:>12}{:>12}{:>9}{:>9}{:>11}", "variable", "min", "max", "integer", "fraction", "with sign")?;
    for (variable, range) in &study.ranges {
        let (integer, fraction) = (range.integer_bits(), range.fraction_bits(wordlength));
        let total = 1 + integer + fraction;
        writeln!(out, "{variable:18}{:12.3e}{:12.3e}{integer:9}{fraction:9}{total:11}", range.min, range.max)?;
    }
    Ok(())
}

fn write_losses(out: &mut impl Write, losses: &[(u32, Loss)], rows: usize) -> io::Result<()> {
    writeln!(out, "\nMean square error over floating point's, on the first {rows} rows.")?;
    writeln!(out, "{:>10}{:>12}{:>12}", "wordlength", "offset", "skew")?;
    let cell = |ratio: f64| if ratio < 1e4 { format!("{ratio:12.3}") } else { format!("{ratio:12.2e}") };
    for (wordlength, loss) in losses {
        writeln!(out, "{wordlength:10}{}{}", cell(loss.offset), cell(loss.skew))?;
    }
    for limit in [GOOD_ENOUGH, AS_GOOD] {
        let least = least_wordlength(losses, limit).map_or("more than 64".into(), |bits| bits.to_string());
        writeln!(out, "Under {:.0}% more error takes {least} bits.", (limit - 1.0) * 100.0)?;
    }
    Ok(())
}

fn write_headroom(out: &mut impl Write, headroom: &Headroom) -> io::Result<()> {
    writeln!(out, "\nThe chip's headroom in its 64-bit registers, simulated.")?;
    writeln!(out, "{:18}{:>12}{:>12}", "variable", "bits used", "bits spare")?;
    for (name, spare) in &headroom.spare_bits {
        writeln!(out, "{name:18}{:12}{spare:12}", 64 - spare)?;
    }
    let least = headroom.spare_bits.iter().map(|&(_, spare)| spare).min().unwrap_or_default();
    writeln!(out, "The headroom is {least} bits, and {} rows saturated.", headroom.saturated_rows)
}
