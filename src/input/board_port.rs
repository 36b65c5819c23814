//! Opens a board's port for a run that must outlast a reset or a pulled cable.

use std::io::Write;
use std::time::Duration;

use anyhow::Result;
use tckf_driver::{Device, Recovery};
use tckf_trace::parse_duration;

use crate::console::interrupt;
use crate::console::pipe::messages;
use crate::output::metrics;

#[derive(clap::Args)]
#[group(id = "board_port")]
pub struct Options {
    /// If the board resets or its port vanishes, try for this long to restore it and go on. 0 stops at once
    /// [default: 10s]
    #[arg(long, value_name = "D", value_parser = patience, requires = "port")]
    reconnect: Option<Duration>,
}

fn patience(text: &str) -> Result<Duration, String> {
    Duration::try_from_secs_f64(parse_duration(text)?.seconds()).map_err(|_| "it must not be negative".into())
}

impl Options {
    pub fn open(&self, port: &str) -> Result<Device> {
        let (mut device, mut recovery) = (Device::open(port)?, Recovery::default());
        recovery.patience = self.reconnect.unwrap_or(recovery.patience);
        recovery.on_break = |cause| {
            metrics::note_break();
            _ = writeln!(messages(), "warning: {cause}. Reconnecting");
        };
        recovery.is_cancelled = interrupt::requested;
        device.set_recovery(Some(recovery).filter(|recovery| !recovery.patience.is_zero()));
        Ok(device)
    }
}

/// For a command that loads no program of its own, and so would wait for ever on half of one.
pub fn mend_load(device: &mut Device) -> Result<()> {
    if device.mend_load()? {
        writeln!(messages(), "warning: the board's program was missing or half loaded, so it starts anew")?;
    }
    Ok(())
}
