use std::net::Ipv4Addr;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tckf_driver::{Device, RemoteStatus};
use tckf_trace::{read_state, write_state};

use super::holder::{self, Answer};
use crate::console::files;
use crate::output::facts::Facts;
use crate::output::remote;

/// Show a board's clock, its error counts and what it has learned, without disturbing it
///
/// While `tckf monitor` or `tckf sync` has the port, this asks that command instead.
#[derive(clap::Args)]
#[group(id = "source", required = true, args = ["port", "state", "ip"])]
pub struct Arguments {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: Option<String>,
    /// Ask the board at this address for its health, over the network
    #[arg(long, value_name = "ADDRESS", conflicts_with_all = ["port", "state"])]
    ip: Option<Ipv4Addr>,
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

impl Arguments {
    fn show(&self, facts: Facts) -> Answer {
        Answer { output: if self.json { format!("{}\n", facts.json) } else { facts.text }, ..Answer::default() }
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    arguments.save_state.as_deref().map(files::check_state_path).transpose()?;
    let answer = match (&arguments.state, arguments.ip, &arguments.port) {
        (Some(path), ..) => {
            files::protect_standard_output(&[Some(path)])?;
            arguments.show(Facts::of_state(&read_state(path)?))
        }
        (_, Some(address), _) => {
            let status = RemoteStatus::ask(address).with_context(|| format!("no board answers at {address}"))?;
            arguments.show(remote::facts(&status))
        }
        (.., port) => holder::reach(port.as_deref().context("give --port")?, |device| answer(arguments, device))?,
    };
    answer.print()?;
    if let Some(path) = &arguments.save_state {
        write_state(path, &answer.learned.context("there is no state to save")?)?;
    }
    Ok(())
}

pub(super) fn answer(arguments: &Arguments, device: &mut Device) -> Result<Answer> {
    let (facts, learned) = Facts::of_board(device)?;
    Ok(Answer { learned: learned.filter(|_| arguments.save_state.is_some()), ..arguments.show(facts) })
}
