use anyhow::{Result, ensure};
use serde_json::Value;
use tckf_driver::{ClockSettings, Device};

use super::holder::{self, Answer};
use crate::settings;
use crate::settings::board::{self, Purpose};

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
    let purpose = if matches!(action, Action::Show { .. }) { Purpose::Show } else { Purpose::Save };
    let clock = board::own(device, purpose, is_held, &mut messages)?;
    let list = settings::list(&clock.settings).into_iter();
    let output = match action {
        Action::Show { json: true, .. } => {
            format!("{}\n", Value::from_iter(list.map(|it| (it.flag.replace('-', "_"), it.json))))
        }
        Action::Show { .. } => list.map(|it| format!("{:<17}{}\n", it.flag, it.text)).collect(),
        Action::Set { flags, .. } => board::change(device, &clock, &flags.applied_to(clock.settings)?, None, purpose)?,
        Action::Reset(_) => {
            let mut defaults = ClockSettings::default();
            defaults.measured_range = clock.settings.measured_range;
            board::change(device, &clock, &defaults, None, purpose)?
        }
    };
    Ok(Answer { output, messages, learned: None })
}
