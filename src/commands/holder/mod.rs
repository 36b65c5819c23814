//! Lets `status`, `config` and `memory` reach a board whose port another command holds. That one runs them.

#[cfg_attr(not(unix), path = "no_socket.rs")]
mod socket;

use std::io::{self, Write};

use anyhow::Result;
use clap::Parser;
pub use socket::Holder;
use tckf_driver::Device;
use tckf_model::Learned;

use super::{config, memory, status};
use crate::console::pipe::{UntilClosed, messages};

/// What such a command has to tell.
#[derive(Default)]
pub struct Answer {
    pub output: String,
    pub messages: String,
    pub learned: Option<Learned>,
}

impl Answer {
    pub fn print(&self) -> io::Result<()> {
        messages().write_all(self.messages.as_bytes())?;
        UntilClosed::new(io::stdout()).write_all(self.output.as_bytes())
    }
}

#[derive(Parser)]
enum Errand {
    Status(status::Arguments),
    Config(Box<config::Arguments>),
    Memory(memory::Arguments),
}

/// Runs another process's command line on the board that this one holds.
#[cfg_attr(not(unix), expect(dead_code))]
fn run_errand(words: Vec<String>, device: &mut Device) -> Result<Answer> {
    match Errand::try_parse_from(words)? {
        Errand::Status(arguments) => status::answer(&arguments, device),
        Errand::Config(arguments) => config::answer(&arguments, device, true),
        Errand::Memory(arguments) => memory::answer(&arguments, device),
    }
}

/// Has the port's holder run this process's command. If there is none, it opens the port and does the `work` itself.
pub fn reach(port: &str, work: impl FnOnce(&mut Device) -> Result<Answer>) -> Result<Answer> {
    socket::ask(port)?.map_or_else(|| work(&mut Device::open(port)?), Ok)
}
