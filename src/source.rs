//! The arguments that name a trace and say how to read it.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::ValueEnum;
use tckf_model::Time;
use tckf_trace::{Exchange, Reader, parse_duration};

#[derive(clap::Args)]
pub struct Source {
    /// A CSV trace, or - for standard input
    pub file: PathBuf,
    /// The path delay to take off one-way samples, as in 5us
    #[arg(long, value_name = "D", default_value = "0", value_parser = path_duration, allow_hyphen_values = true)]
    delay: Time,
    /// By how much the way from the reference is longer than the mean of both ways
    #[arg(long, value_name = "D", default_value = "0", value_parser = path_duration, allow_hyphen_values = true)]
    asymmetry: Time,
    /// Whose names the four stamps have
    #[arg(long, default_value = "ptp")]
    exchange: Naming,
}

#[derive(Clone, Copy, ValueEnum)]
enum Naming {
    /// t1 and t4 are the reference's
    Ptp,
    /// t1 and t4 are local
    Ntp,
}

fn path_duration(text: &str) -> Result<Time, String> {
    let duration = parse_duration(text)?;
    if duration.abs().seconds() > 1000.0 { Err("the limit is 1000 s".into()) } else { Ok(duration) }
}

impl Source {
    pub fn path(&self) -> tckf_model::Path {
        tckf_model::Path { delay: self.delay, asymmetry: self.asymmetry }
    }

    pub fn open(&self) -> Result<Reader> {
        let exchange = match self.exchange {
            Naming::Ptp => Exchange::Ptp,
            Naming::Ntp => Exchange::Ntp,
        };
        if self.file == Path::new("-") {
            return Ok(Reader::new(io::stdin(), "standard input", exchange)?);
        }
        let name = self.file.display().to_string();
        Ok(Reader::new(File::open(&self.file).context(name.clone())?, &name, exchange)?)
    }
}
