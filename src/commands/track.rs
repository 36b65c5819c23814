use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Context, Result};
use tckf_model::{ClockModel, Learned, Time};
use tckf_report::Recording;
use tckf_trace::{read_model, read_state, write_state};

use crate::console::pipe::{UntilClosed, messages};
use crate::console::{files, interrupt, progress};
use crate::filtering::filter::{Engine, Filter, Knowledge};
use crate::filtering::particles;
use crate::filtering::pipeline::Pipeline;
use crate::filtering::retrain::Retrainer;
use crate::input::board_port;
use crate::input::source::{Source, positive_duration};
use crate::output::document::Document;
use crate::output::metrics;
use crate::output::outputs::Outputs;
use crate::output::summary::{Lessons, Seconds};

const CLOSED_PIPE: &str = "warning: the output's pipe has closed, so the rest of the stream was not read\n";

static PIPE_HAS_CLOSED: AtomicBool = AtomicBool::new(false);

/// Filter a trace of timestamps, and write one estimate for each row
#[derive(clap::Args)]
pub struct Arguments {
    /// A clock model in TOML. Without one, the filter tunes itself
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
    /// Start from what the filter learned in an earlier run
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    load_state: Option<PathBuf>,
    /// At the end, save what the filter has learned
    #[arg(long, value_name = "FILE", conflicts_with = "model")]
    save_state: Option<PathBuf>,
    /// Fit a model again after each D of the trace's time, and go on with it. Without --model, the filter tunes itself
    /// until the first fit
    #[arg(long, value_name = "D", value_parser = positive_duration, conflicts_with = "save_state")]
    retrain: Option<Time>,
    /// What runs the filter
    #[arg(long, default_value = "bit-true")]
    engine: Engine,
    /// Run the filter on the board at this serial port
    #[arg(long, value_name = "PATH", conflicts_with = "engine")]
    port: Option<String>,
    #[command(flatten)]
    board_port: board_port::Options,
    /// Write the estimates here instead of to standard output
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a page of plots, which needs no other file
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    metrics: metrics::Options,
    #[command(flatten)]
    particles: particles::Options,
    #[command(flatten)]
    source: Source,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    protect_inputs(arguments)?;
    let page = arguments.report.as_deref().map(Document::prepare).transpose()?;
    arguments.save_state.as_deref().map(files::check_state_path).transpose()?;
    let model = arguments.model.as_deref().map(read_model).transpose()?;
    let filter = start(arguments, model.clone())?;
    let metrics = arguments.metrics.serve()?;
    let rows_are_on_screen = files::named(arguments.output.as_deref()).is_none() && io::stdout().is_terminal();
    let progress = progress::Rows::new(&arguments.source.file, !rows_are_on_screen);
    let reader = arguments.source.open(None, |input| progress.count_bytes(input))?;
    let notes = reader.notes();
    let mut rows = reader.peekable();
    // A file that gives no row at all must not cost the estimates of an earlier run.
    if arguments.source.file.is_file() {
        rows.next_if(Result::is_err).transpose()?;
    }
    let mut pipeline = Pipeline {
        filter,
        retrainer: arguments.retrain.map(|period| Retrainer::new(period, model.clone(), arguments.source.path())),
        outputs: Outputs::with_columns(open_output(arguments)?, &[], metrics)?,
        recording: page.is_some().then(Recording::default),
    };

    interrupt::catch()?;
    pipeline.run(rows, &progress)?;

    let learned = if model.is_none() { pipeline.filter.learned()? } else { None };
    let mut summary = notes.to_string() + &summary(&mut pipeline, arguments, learned.as_ref())?;
    let is_cut_short = interrupt::requested() && arguments.source.file.is_file();
    summary.extend(is_cut_short.then_some("warning: interrupted before the end of the file\n"));
    summary.extend(PIPE_HAS_CLOSED.load(Relaxed).then_some(CLOSED_PIPE));

    // One output that fails does not cost the others.
    let told = messages().write_all(summary.as_bytes());
    let reported = page.zip(pipeline.recording).map_or(Ok(()), |(page, recording)| {
        let model = pipeline.retrainer.as_ref().map_or(model.as_ref(), Retrainer::model);
        let slopes = model.map(ClockModel::slopes).or(learned.as_ref().map(|it| [it.local(), it.reference()]));
        page.write(&recording.page(&files::name(&arguments.source.file), &summary, slopes.unwrap_or_default()))
    });
    let saved = arguments.save_state.as_deref().map_or(Ok(()), |path| {
        let unlocked = || format!("{}: the state was not saved, because the filter has not locked", path.display());
        anyhow::Ok(write_state(path, &learned.with_context(unlocked)?)?)
    });
    if let (Err(lost), Err(_)) = (&reported, &saved) {
        writeln!(messages(), "error: {lost:#}")?;
    }
    saved.and(reported)?;
    told?;
    if is_cut_short { interrupt::exit() } else { Ok(()) }
}

/// Where the estimates go. A reader that leaves early, as `head` does, ends the run unless a report or a state
/// is due. Then a file is read to its end, and a stream, which may have none, ends as it does at Ctrl-C.
fn open_output(arguments: &Arguments) -> Result<(Box<dyn Write>, String)> {
    let (output, name) = files::create(arguments.output.as_deref())?;
    if arguments.report.is_none() && arguments.save_state.is_none() {
        return Ok((output, name));
    }
    let end_stream = || {
        PIPE_HAS_CLOSED.store(true, Relaxed);
        interrupt::request();
    };
    let is_file = arguments.source.file.is_file();
    Ok((Box::new(if is_file { UntilClosed::new(output) } else { UntilClosed::calling(output, end_stream) }), name))
}

/// Refuses to write over a file that the run needs. A state may replace the one that was loaded.
fn protect_inputs(arguments: &Arguments) -> Result<()> {
    let Arguments { source, model, load_state, save_state, output, report, port, .. } = arguments;
    let port = port.as_ref().map(AsRef::as_ref);
    let [model, load_state, save_state, output, report] =
        [model, load_state, save_state, output, report].map(Option::as_deref);
    let [file, temperature] = source.files();
    files::protect_rows_and_report(output, report, &[file, temperature, port, model, load_state, save_state])?;
    files::protect(save_state, &[file, temperature, port])
}

fn start(arguments: &Arguments, model: Option<ClockModel>) -> Result<Filter> {
    let keeps_state = arguments.load_state.is_some() || arguments.save_state.is_some();
    let particles = arguments.particles.settings(arguments.engine, keeps_state, arguments.retrain.is_some())?;
    let knowledge = match model {
        Some(model) => Knowledge::Model(model),
        None => Knowledge::Learned(arguments.load_state.as_deref().map(read_state).transpose()?.map(Box::new)),
    };
    let path = arguments.source.path();
    match (particles, &arguments.port) {
        (Some(settings), _) => Filter::particle(settings, &knowledge, path),
        (None, Some(port)) => Filter::on_chip(arguments.board_port.open(port)?, &knowledge, path),
        (None, None) => Filter::start(arguments.engine, &knowledge, path),
    }
}

fn summary(pipeline: &mut Pipeline, arguments: &Arguments, learned: Option<&Learned>) -> Result<String> {
    let mut text = pipeline.outputs.summary.to_string();
    text.extend(pipeline.retrainer.as_ref().map(Retrainer::to_string));
    let delay = pipeline.filter.path_delay()?;
    if delay != 0.0 {
        text += &format!("path delay: {}\n", Seconds(delay));
    }
    // Neither way takes less than no time, so the offset is off by less than half of any round trip.
    if let Some(least) = pipeline.outputs.summary.least_path_delay.filter(|&least| least > 0.0) {
        let [bound, round_trip] = [least + arguments.source.path().asymmetry.abs().seconds(), 2.0 * least].map(Seconds);
        text += &format!(
            "path asymmetry: it could add up to {bound} to the offset's error, as the shortest round trip is {round_trip}\n"
        );
    }
    if arguments.port.is_some() {
        let counts = pipeline.filter.link_counts();
        text += &format!("serial line: {} retries, {} damaged replies\n", counts.retries, counts.bad_frames);
    }
    text.extend(learned.map(|learned| Lessons(learned).to_string()));
    Ok(text + &pipeline.filter.remarks())
}
