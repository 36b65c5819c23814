use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use tckf_driver::Device;
use tckf_trace::{read_state, write_state};

use crate::console::files;
use crate::console::pipe::UntilClosed;
use crate::output::facts::Facts;
use crate::output::status_socket;

/// Show a board's clock, its error counts and what it has learned, without disturbing it
///
/// While `tckf monitor` or `tckf sync` has the port, this asks that command instead.
#[derive(clap::Args)]
#[group(id = "source", required = true, args = ["port", "state"])]
pub struct Arguments {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: Option<String>,
    /// Show a state file instead
    #[arg(long, value_name = "FILE", conflicts_with = "port")]
    state: Option<PathBuf>,
    /// Also save what the board has learned, for `tckf track --load-state`
    #[arg(long, value_name = "FILE", requires = "port")]
    save_state: Option<PathBuf>,
    /// Write JSON instead of text
    #[arg(long)]
    json: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.save_state.as_deref().map(files::check_state_path).transpose()?;
    let (facts, learned) = match (&arguments.state, &arguments.port) {
        (Some(path), _) => {
            files::protect_standard_output(&[Some(path)])?;
            (Facts::of_state(&read_state(path)?), None)
        }
        (None, port) => {
            let port = port.as_deref().context("give --port or --state")?;
            match status_socket::ask(port, arguments.save_state.is_some())? {
                Some(answer) => answer,
                None => Facts::of_board(&mut Device::open(port)?)?,
            }
        }
    };
    let mut out = UntilClosed::new(io::stdout());
    match arguments.json {
        true => writeln!(out, "{}", facts.json)?,
        false => write!(out, "{}", facts.text)?,
    }
    if let Some(path) = &arguments.save_state {
        write_state(path, &learned.context("there is no state to save")?)?;
    }
    Ok(())
}
