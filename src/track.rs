use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::thread;

use anyhow::{Context, Result, bail};
use clap::ValueEnum;
use tckf_model::Time;
use tckf_trace::{EstimateWriter, Exchange, Reader, Row, parse_duration, read_model};

use crate::filter::{Engine, Filter};
use crate::summary::{Seconds, Summary};

/// Filter a trace of timestamps, and write one estimate for each row
#[derive(clap::Args)]
pub struct Arguments {
    /// A CSV trace, or - for standard input
    file: PathBuf,
    /// The clock model, in TOML
    #[arg(long, value_name = "FILE")]
    model: PathBuf,
    /// What runs the filter
    #[arg(long, default_value = "bit-true")]
    engine: Engine,
    /// Run the filter on the board at this serial port
    #[arg(long, value_name = "PATH", conflicts_with = "engine")]
    port: Option<String>,
    /// Write the estimates here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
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

pub fn run(arguments: &Arguments) -> Result<()> {
    let model = read_model(&arguments.model)?;
    let path = tckf_model::Path { delay: arguments.delay, asymmetry: arguments.asymmetry };
    let mut filter = Filter::start(arguments.port.as_deref(), arguments.engine, &model, path)?;
    let reader = open_trace(arguments)?;
    let (output, name) = open_output(arguments)?;

    let mut writer = EstimateWriter::new(BufWriter::new(output)).with_context(|| name.clone())?;
    let streamed = stream(&read_ahead(reader), &mut filter, &mut writer, &name);
    writer.flush().context(name)?;

    let mut report = streamed?.to_string();
    let delay = filter.path_delay()?;
    if delay != 0.0 {
        report += &format!("path delay: {}\n", Seconds(delay));
    }
    if let (Filter::Chip(device), Some(_)) = (&filter, &arguments.port) {
        let counts = device.link_counts();
        report += &format!("serial line: {} retries, {} damaged replies\n", counts.retries, counts.bad_frames);
    }
    Ok(io::stderr().write_all(report.as_bytes())?)
}

fn open_trace(arguments: &Arguments) -> Result<Reader> {
    let exchange = match arguments.exchange {
        Naming::Ptp => Exchange::Ptp,
        Naming::Ntp => Exchange::Ntp,
    };
    if arguments.file == Path::new("-") {
        return Ok(Reader::new(io::stdin(), "standard input", exchange)?);
    }
    let name = arguments.file.display().to_string();
    Ok(Reader::new(File::open(&arguments.file).context(name.clone())?, &name, exchange)?)
}

fn open_output(arguments: &Arguments) -> Result<(Box<dyn Write>, String)> {
    let Some(path) = arguments.output.as_ref().filter(|path| *path != Path::new("-")) else {
        return Ok((Box::new(io::stdout()), "standard output".into()));
    };
    let name = path.display().to_string();
    if [&arguments.file, &arguments.model].iter().any(|input| same_file::is_same_file(input, path).unwrap_or(false)) {
        bail!("{name} is also an input, and writing would destroy it");
    }
    Ok((Box::new(File::create(path).context(name.clone())?), name))
}

/// Reads on a thread of its own, so that estimates are not held up while a live input is quiet.
fn read_ahead(reader: Reader) -> Receiver<Result<Row, tckf_trace::Error>> {
    let (sender, receiver) = mpsc::sync_channel(4096);
    thread::spawn(move || reader.into_iter().try_for_each(|row| sender.send(row).ok()));
    receiver
}

/// Keeps the filter's window full while there are rows. A bad row ends the stream, after the
/// estimates of all the rows before it have been written.
fn stream(
    rows: &Receiver<Result<Row, tckf_trace::Error>>,
    filter: &mut Filter,
    writer: &mut EstimateWriter<impl Write>,
    output_name: &str,
) -> Result<Summary> {
    let (mut summary, mut truths, mut end) = (Summary::default(), VecDeque::new(), None);
    loop {
        while end.is_none() && filter.has_room() {
            let next = match rows.try_recv() {
                Err(TryRecvError::Empty) if !truths.is_empty() => break,
                Err(TryRecvError::Empty) => {
                    writer.flush().context(output_name.to_owned())?;
                    rows.recv().ok()
                }
                next => next.ok(),
            };
            match next.transpose() {
                Ok(Some(row)) => {
                    filter.submit(&row.sample)?;
                    truths.push_back(row.true_offset);
                }
                result => end = Some(result),
            }
        }
        let Some(estimate) = filter.next_estimate()? else {
            end.transpose()?;
            return Ok(summary);
        };
        writer.write(&estimate).with_context(|| output_name.to_owned())?;
        summary.add(&estimate, truths.pop_front().flatten());
    }
}
