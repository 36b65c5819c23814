//! Files named on the command line, where `-` is standard input or output.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use same_file::Handle;
use tckf_trace::WholeFile;

pub type Input = Box<dyn Read + Send>;

fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// What messages call an input.
pub fn name(input: &Path) -> String {
    if is_standard(input) { "standard input".into() } else { input.display().to_string() }
}

/// The input, and its name.
pub fn open(path: &Path) -> Result<(Input, String)> {
    let name = name(path);
    if is_standard(path) {
        return Ok((Box::new(io::stdin()), name));
    }
    Ok((Box::new(File::open(path).context(name.clone())?), name))
}

/// The path, unless it means standard output.
pub fn named(output: Option<&Path>) -> Option<&Path> {
    output.filter(|path| !is_standard(path))
}

/// The output, and its name for messages.
pub fn create(output: Option<&Path>) -> Result<(Box<dyn Write>, String)> {
    let Some(path) = named(output) else { return Ok((Box::new(io::stdout()), "standard output".into())) };
    let name = path.display().to_string();
    Ok((Box::new(File::create(path).context(name.clone())?), name))
}

/// The identity of a plain file. Nothing else is opened, because to open a pipe or a port disturbs it.
fn identity(path: &Path) -> Option<Handle> {
    if is_standard(path) { plain(Handle::stdin()) } else { path.is_file().then(|| Handle::from_path(path).ok())? }
}

fn plain(stream: io::Result<Handle>) -> Option<Handle> {
    stream.ok().filter(|stream| stream.as_file().metadata().is_ok_and(|about| about.is_file()))
}

fn refuse_if(is_needed: bool, output: impl std::fmt::Display) -> Result<()> {
    ensure!(!is_needed, "{output} is also an input or another output, and writing would destroy it");
    Ok(())
}

/// Refuses to write over one of the `others`, under whatever name. Among those, `-` is standard input.
pub fn protect(output: Option<&Path>, others: &[Option<&Path>]) -> Result<()> {
    let Some(output) = named(output) else { return Ok(()) };
    let (place, file) = (WholeFile::destination(output), identity(output));
    let is_same = |other: &&Path| {
        (!is_standard(other) && WholeFile::destination(other) == place) || (file.is_some() && identity(other) == file)
    };
    refuse_if(others.iter().flatten().any(is_same), output.display())
}

/// The same for standard output, which `>>` may have aimed at an input.
pub fn protect_standard_output(others: &[Option<&Path>]) -> Result<()> {
    let file = plain(Handle::stdout());
    refuse_if(file.is_some() && others.iter().flatten().any(|other| identity(other) == file), "standard output")
}

/// Protects the `others` from a command's rows and its report, and those two from each other.
pub fn protect_rows_and_report(rows: Option<&Path>, report: Option<&Path>, others: &[Option<&Path>]) -> Result<()> {
    let share_the_screen = report.is_some() && named(report).or(named(rows)).is_none();
    ensure!(!share_the_screen, "the estimates and the report cannot both go to standard output: give --output");
    if named(rows).is_none() {
        protect_standard_output(&[others, &[named(report)]].concat())?;
    } else if report.is_some() && named(report).is_none() {
        protect_standard_output(&[others, &[rows]].concat())?;
    }
    protect(rows, others)?;
    protect(report, &[others, &[named(rows)]].concat())
}

/// Checks, before the work starts, that a state can be saved at its end.
pub fn check_state_path(path: &Path) -> Result<()> {
    WholeFile::prepare(path).map(drop).with_context(|| format!("{}: the state cannot be saved", path.display()))
}
