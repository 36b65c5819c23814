//! Runs the outside programs, and says what to install when one is missing.

use std::io;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// Why a build or a simulation could not be made.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A program is not on the path.
    #[error("{program} is not installed. On Debian or Ubuntu: apt-get install {package}", program = .0.program, package = .0.package)]
    Missing(Tool),
    /// A program ran and failed.
    #[error("{program} failed:\n{output}")]
    Failed {
        /// Its name.
        program: &'static str,
        /// The last lines that it printed.
        output: String,
    },
    /// A file could not be read or written.
    #[error("{}: {cause}", path.display())]
    File {
        /// The file.
        path: PathBuf,
        /// What went wrong.
        cause: io::Error,
    },
    /// The routed design is too slow.
    #[error("timing fails: {clock} reaches {achieved_mhz:.2} MHz, and needs {needed_mhz:.2}")]
    Timing {
        /// The clock's name.
        clock: String,
        /// What nextpnr reports.
        achieved_mhz: f64,
        /// What the board runs at.
        needed_mhz: f64,
    },
}

impl Error {
    /// Names `path` in an I/O error.
    pub fn at(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::File { path: path.into(), cause }
    }
}

/// An outside program, and the Debian package that has it.
#[derive(Clone, Copy, Debug)]
pub struct Tool {
    /// The name on the path.
    pub program: &'static str,
    /// The package.
    pub package: &'static str,
}

impl Tool {
    /// Runs it in `folder`, and gives what it printed to standard output.
    pub fn run(self, folder: &Path, arguments: &[&str]) -> Result<String, Error> {
        let result = Command::new(self.program).args(arguments).current_dir(folder).stdin(Stdio::null()).output();
        let output = result.map_err(|cause| match cause.kind() {
            io::ErrorKind::NotFound => Error::Missing(self),
            _ => Error::File { path: self.program.into(), cause },
        })?;
        if output.status.success() {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        let text = String::from_utf8_lossy(if output.stderr.is_empty() { &output.stdout } else { &output.stderr });
        let lines: Vec<&str> = text.lines().collect();
        Err(Error::Failed { program: self.program, output: lines[lines.len().saturating_sub(15)..].join("\n") })
    }
}
