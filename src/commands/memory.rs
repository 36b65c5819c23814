use std::io::Write;

use anyhow::{Result, bail};
use clap::ValueEnum;
use tckf_driver::{ClockSettings, Device, Target};

use crate::console::pipe::messages;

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

pub fn run(Arguments { action, port }: &Arguments) -> Result<()> {
    let mut device = Device::open(port)?;
    let chip = device.identity()?;
    if chip.engine != Target::Extended {
        bail!("this board has the basic engine, which keeps nothing in its flash");
    }
    let is_clock = chip.launched && device.clock_status()?.is_some();
    let done = match action {
        Action::Save if !is_clock => bail!("the board is not a clock: start one with `tckf monitor --source`"),
        Action::Save => {
            device.save_record()?;
            if device.learned()?.is_some() { "saved the settings and what was learned" } else { "saved the settings" }
        }
        Action::Clear => {
            if !is_clock {
                writeln!(messages(), "warning: only a clock can reach the flash, so the board starts as one")?;
                device.start_clock(&ClockSettings::default(), None)?;
            }
            device.clear_record()?;
            "cleared: the next power-up starts from the defaults"
        }
    };
    Ok(writeln!(messages(), "{done}")?)
}
