//! Reads a board's settings, and gives it new ones.

use std::fmt::Write;
use std::time::Duration;

use anyhow::{Result, bail, ensure};
use tckf_driver::{Change, ClockSettings, Device, PortState, Source, Target};

use super::list;
use crate::output::network;

/// The program finds out within its first few ticks whether it has a transmitter.
const START_OF_PORT: Duration = Duration::from_secs(1);

/// The settings that are the board's own. `track` and `sync` replace them with the defaults, so a board that they have
/// left starts again from its flash. `None` if the program there is another version's.
///
/// Another command's board, which `is_held`, is never started again.
pub fn own(device: &mut Device, is_held: bool, notes: &mut String) -> Result<Option<ClockSettings>> {
    let is_own = |settings: &ClockSettings| settings.source != Source::Paired || settings.feed.is_some();
    if let Some(settings) = device.clock_settings()?.filter(is_own) {
        return Ok(Some(settings));
    }
    ensure!(!is_held, "the command that holds this port has set the board up for itself: stop that first");
    writeln!(notes, "the board was not running as a clock of its own, so it starts as at power-up")?;
    device.reboot()?;
    Ok(device.clock_settings()?)
}

/// Gives a clock that has the `old` settings the `new` ones, and tells what has changed.
pub fn change(device: &mut Device, old: &ClockSettings, new: &ClockSettings, saves: bool) -> Result<String> {
    let can_save = device.identity()?.engine == Target::Extended;
    let change = device.change_clock(new, saves && can_save)?;
    require_transmitter(device, new)?;
    let mut text = String::new();
    for (old, new) in list(old).into_iter().zip(list(new)).filter(|(old, new)| old.text != new.text) {
        writeln!(text, "{}: {} -> {}", new.flag, old.text, new.text)?;
    }
    text.extend(text.is_empty().then_some("no setting has changed\n"));
    text.extend((change == Change::Restarted).then_some("the clock acquires again, from what it had learned\n"));
    text += match (saves, can_save) {
        (true, true) => "saved\n",
        (true, false) => "warning: not saved, because the basic engine keeps nothing in its flash\n",
        (false, _) => "",
    };
    Ok(text)
}

pub fn require_transmitter(device: &mut Device, settings: &ClockSettings) -> Result<()> {
    if settings.network.is_some() || [Some(settings.source), settings.backup].contains(&Some(Source::Ptp)) {
        device.wait_until(START_OF_PORT, |device| Ok(device.network_status()?.is_some()))?;
        if device.network_status()?.is_some_and(|port| port.state == PortState::Absent) {
            bail!(network::NO_TRANSMITTER);
        }
    }
    Ok(())
}
