//! Reads a board's settings, and gives it new ones.

use std::fmt::Write;

use anyhow::{Context, Result, ensure};
use tckf_driver::{Change, ClockSettings, Device, FlashProgram, Learned, RecordState, RunningClock, Target};

use super::list;
use crate::output::network;

const OTHER_VERSION: &str =
    "the program in the board's flash is another version's: run `tckf flash`, which keeps the saved settings";

/// What a command wants a board's settings for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Show,
    /// To change them until power-off.
    Try,
    Save,
}

/// The clock with the board's own settings. A board that `track`, `sync` or the like has set up for itself starts again
/// from its flash first. Another command's board, which `is_held`, is never started again.
///
/// Another version's program might not read what this one saves. So its settings can only be tried, on this version's.
pub fn own(device: &mut Device, purpose: Purpose, is_held: bool, notes: &mut String) -> Result<RunningClock> {
    let chip = device.identity()?;
    let can_boot = chip.flash == FlashProgram::Sound;
    // Only a boot shows which version the flash has.
    let must_boot = purpose == Purpose::Save && can_boot && chip.reprogrammed;
    if let Some(clock) = device.running_clock()?.filter(|clock| clock.is_boards_own && !must_boot) {
        return Ok(clock);
    }
    if !device.has_booted_other_version()? {
        ensure!(!is_held, "the command that holds this port has set the board up for itself: stop that first");
        writeln!(notes, "the board was not running as a clock of its own, so it starts as at power-up")?;
        if can_boot { device.reboot() } else { device.start_from_record() }?;
    }
    if device.has_booted_other_version()? {
        ensure!(purpose == Purpose::Try, OTHER_VERSION);
        writeln!(notes, "the board's program is another version's, so it gets this one until power-off")?;
        device.start_from_record()?;
    }
    device.running_clock()?.context("the board did not start as a clock")
}

/// Gives the clock the `new` settings, and perhaps something `learned` to start from. It tells what has changed.
pub fn change(
    device: &mut Device,
    clock: &RunningClock,
    new: &ClockSettings,
    learned: Option<&Learned>,
    purpose: Purpose,
) -> Result<String> {
    let (old, saves, is_extended) =
        (&clock.settings, purpose == Purpose::Save, device.identity()?.engine == Target::Extended);
    ensure!(
        !saves || clock.record != RecordState::TooNew,
        "a later version has saved this board's settings: use that version, or erase them with `tckf memory clear`"
    );
    let asks_for_port =
        (new.network.is_some() && new.network != old.network) || (new.follows_ptp() && !old.follows_ptp());
    // The driver has its own refusal for the basic engine.
    ensure!(!(asks_for_port && is_extended && device.lacks_transmitter(clock)?), network::NO_TRANSMITTER);
    let change = device.change_clock(clock, new, learned, saves && is_extended)?;

    let mut text = String::new();
    for (old, new) in list(old).into_iter().zip(list(new)).filter(|(old, new)| old.text != new.text) {
        writeln!(text, "{}: {} -> {}", new.flag, old.text, new.text)?;
    }
    text.extend(text.is_empty().then_some("no setting has changed\n"));
    if change == Change::Restarted {
        let start = if learned.is_some() { "the state file" } else { "what it had learned" };
        writeln!(text, "the clock acquires again, from {start}")?;
    }
    text += match (saves, is_extended) {
        (true, true) => "saved\n",
        (true, false) => "warning: not saved, because the basic engine keeps nothing in its flash\n",
        (false, _) => "",
    };
    Ok(text)
}
