use anyhow::{Result, bail};
use clap::ValueEnum;
use tckf_driver::{ClockSettings, Device, Target};

use super::holder::{self, Answer};

/// Save a board's settings and what it has learned in its flash, or clear them
///
/// They come back at each power-up, and `tckf flash` keeps them.
#[derive(clap::Args)]
pub struct Arguments {
    action: Action,
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    port: String,
}

#[derive(Clone, Copy, ValueEnum)]
enum Action {
    /// Save now, and each hour from now on
    Save,
    /// Erase what was saved, so that the next power-up starts from the defaults
    Clear,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    Ok(holder::reach(&arguments.port, |device| answer(arguments, device))?.print()?)
}

pub(super) fn answer(Arguments { action, .. }: &Arguments, device: &mut Device) -> Result<Answer> {
    let mut messages = String::new();
    let chip = device.identity()?;
    if chip.engine != Target::Extended {
        bail!("this board has the basic engine, which keeps nothing in its flash");
    }
    let is_clock = chip.launched && device.clock_status()?.is_some();
    let done = match action {
        Action::Save if !is_clock => bail!("the board is not a clock: start one with `tckf config set`"),
        Action::Save => {
            device.save_record()?;
            if device.learned()?.is_some() { "saved the settings and what was learned" } else { "saved the settings" }
        }
        Action::Clear => {
            if !is_clock {
                messages += "warning: only a clock can reach the flash, so the board starts as one\n";
                device.start_clock(&ClockSettings::default(), None)?;
            }
            device.clear_record()?;
            "cleared: the next power-up starts from the defaults"
        }
    };
    Ok(Answer { messages: messages + done + "\n", ..Answer::default() })
}
