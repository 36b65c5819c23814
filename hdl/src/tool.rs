//! Runs the outside programs, and says what to install when one is missing.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::{env, fs, io};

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
        /// Its error lines or else the last that it printed, and where its log is.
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
    /// An Ethernet PHY's data would not be taken safely.
    #[error("timing fails: the RMII's {limit} time is short by {short_ns:.2} ns")]
    PinTiming {
        /// `setup` or `hold`.
        limit: &'static str,
        /// By how much.
        short_ns: f64,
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
    ///
    /// If it is not on the path, YoWASP's build of it is tried. A variable with its name in capitals, such
    /// as `YOSYS` or `NEXTPNR_ICE40`, chooses another program for any of the FPGA tools.
    pub fn run(self, folder: &Path, arguments: &[&str]) -> Result<String, Error> {
        self.outcome(self.start(folder, arguments)?, None)
    }

    /// All that it prints for `--version`. nextpnr prints that to standard error.
    pub fn version(self, folder: &Path) -> Result<String, Error> {
        let output = self.start(folder, &["--version"])?;
        let errors = String::from_utf8_lossy(&output.stderr).into_owned();
        Ok(self.outcome(output, None)? + &errors)
    }

    /// Like [`run`](Self::run), for a program that is told to write `log`, which may be the only place where it says what went wrong.
    pub(crate) fn run_logged(self, folder: &Path, arguments: &[&str], log: &str) -> Result<String, Error> {
        self.outcome(self.start(folder, arguments)?, Some(&folder.join(log)))
    }

    fn start(self, folder: &Path, arguments: &[&str]) -> Result<Output, Error> {
        let is_for_fpgas = ["yosys", "nextpnr-ice40", "fpga-icestorm"].contains(&self.package);
        let names: Vec<OsString> = match env::var_os(self.program.to_uppercase().replace('-', "_")) {
            Some(chosen) if is_for_fpgas => vec![chosen],
            _ if is_for_fpgas => vec![self.program.into(), format!("yowasp-{}", self.program).into()],
            _ => vec![self.program.into()],
        };
        for name in &names {
            match Command::new(name).args(arguments).current_dir(folder).stdin(Stdio::null()).output() {
                Err(cause) if cause.kind() == io::ErrorKind::NotFound && (names.len() > 1 || name == self.program) => {}
                result => return result.map_err(Error::at(Path::new(name))),
            }
        }
        Err(Error::Missing(self))
    }

    fn outcome(self, output: Output, log: Option<&Path>) -> Result<String, Error> {
        if output.status.success() {
            return Ok(String::from_utf8_lossy(&output.stdout).into_owned());
        }
        let logged = log.and_then(|log| fs::read(log).ok()).unwrap_or_default();
        let texts = [&output.stderr, &output.stdout, &logged].map(|bytes| String::from_utf8_lossy(bytes));
        let text = texts.iter().map(|text| text.trim()).find(|text| text.contains("ERROR"));
        let lines: Vec<&str> = match text {
            Some(text) => text.lines().skip_while(|line| !line.contains("ERROR")).take(SHOWN_LINES).collect(),
            None => {
                let all: Vec<&str> =
                    texts.iter().find(|text| !text.trim().is_empty()).map_or(Vec::new(), |text| text.lines().collect());
                all[all.len().saturating_sub(SHOWN_LINES)..].into()
            }
        };
        let cause = if lines.is_empty() {
            format!("It printed nothing, and ended with {}.", output.status)
        } else {
            lines.join("\n")
        };
        let place = log.map_or(String::new(), |log| format!("\nIts log is {}", log.display()));
        Err(Error::Failed { program: self.program, output: cause + &place })
    }
}

/// The most lines of a program's own that an error shows.
const SHOWN_LINES: usize = 15;
