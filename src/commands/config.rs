use anyhow::{Context, Result, ensure};
use serde_json::Value;
use tckf_driver::{ClockSettings, Device};

use super::holder::{self, Answer};
use crate::settings::{self, board};

/// Show or change a board's settings
///
/// A change is saved in the board's flash. It works while `tckf monitor` has the port.
#[derive(clap::Args)]
pub struct Arguments {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Args)]
struct Port {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: String,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List every setting, as its flag would give it
    Show {
        #[command(flatten)]
        port: Port,
        /// Write JSON, with durations in seconds
        #[arg(long)]
        json: bool,
    },
    /// Change only the settings that are named, and save them. To turn a switch off, say --mute=false
    Set {
        #[command(flatten)]
        port: Port,
        #[command(flatten)]
        flags: Box<settings::Options>,
    },
    /// Go back to the default settings. What was learned stays
    Reset(Port),
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (Action::Show { port, .. } | Action::Set { port, .. } | Action::Reset(port)) = &arguments.action;
    Ok(holder::reach(&port.port, |device| answer(arguments, device, false))?.print()?)
}

pub(super) fn answer(Arguments { action }: &Arguments, device: &mut Device, is_held: bool) -> Result<Answer> {
    ensure!(!matches!(action, Action::Set { flags, .. } if flags.is_empty()), "name a setting, as in --delay 60ns");
    let mut messages = String::new();
    let old = board::own(device, is_held, &mut messages)?;
    let old = old.context("the program in the board's flash is another version's: run `tckf flash`")?;
    let list = settings::list(&old).into_iter();
    let output = match action {
        Action::Show { json: true, .. } => {
            format!("{}\n", Value::from_iter(list.map(|it| (it.flag.replace('-', "_"), it.json))))
        }
        Action::Show { .. } => list.map(|it| format!("{:<17}{}\n", it.flag, it.text)).collect(),
        Action::Set { flags, .. } => board::change(device, &old, &flags.applied_to(old)?, true)?,
        Action::Reset(_) => {
            let mut defaults = ClockSettings::default();
            defaults.tuning_range = old.tuning_range;
            board::change(device, &old, &defaults, true)?
        }
    };
    Ok(Answer { output, messages, learned: None })
}
