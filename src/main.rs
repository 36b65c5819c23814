//! The `tckf` command.

mod commands;
mod console;
mod filtering;
mod input;
mod output;
mod settings;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, FromArgMatches, Parser};

use crate::commands::*;
use crate::console::{help, pipe};

/// Tracks one clock against another with a Kalman filter in a small FPGA.
#[derive(Parser)]
#[command(version, after_help = "Start with `tckf demo`, which needs no board and no tools.")]
enum Command {
    Demo(demo::Arguments),
    Track(Box<track::Arguments>),
    Status(status::Arguments),
    Config(Box<config::Arguments>),
    Monitor(Box<monitor::Arguments>),
    Sync(sync::Arguments),
    Memory(memory::Arguments),
    Selftest(selftest::Arguments),
    Board(board::Arguments),
    Simulate(simulate::Arguments),
    Fit(fit::Arguments),
    Wordlength(wordlength::Arguments),
    Stability(stability::Arguments),
    Plan(plan::Arguments),
    Reproduce(reproduce::Arguments),
    Verilog(verilog::Arguments),
    Synth(synth::Arguments),
    Flash(flash::Arguments),
    Completions(completions::Arguments),
}

/// The whole command line, with its examples.
fn interface() -> clap::Command {
    help::with_examples(Command::command())
}

fn run() -> Result<()> {
    let command = match interface().try_get_matches().and_then(|matches| Command::from_arg_matches(&matches)) {
        Ok(command) => command,
        Err(mistake) if mistake.use_stderr() => mistake.exit(),
        // clap would end with success even if the help could not be written.
        Err(help) => return help.print().context("standard output"),
    };
    match command {
        Command::Demo(arguments) => demo::run(&arguments),
        Command::Track(arguments) => track::run(&arguments),
        Command::Status(arguments) => status::run(&arguments),
        Command::Config(arguments) => config::run(&arguments),
        Command::Monitor(arguments) => monitor::run(&arguments),
        Command::Sync(arguments) => sync::run(&arguments),
        Command::Memory(arguments) => memory::run(&arguments),
        Command::Selftest(arguments) => selftest::run(&arguments),
        Command::Board(arguments) => board::run(&arguments),
        Command::Simulate(arguments) => simulate::run(&arguments),
        Command::Fit(arguments) => fit::run(&arguments),
        Command::Wordlength(arguments) => wordlength::run(&arguments),
        Command::Stability(arguments) => stability::run(&arguments),
        Command::Plan(arguments) => plan::run(&arguments),
        Command::Reproduce(arguments) => reproduce::run(&arguments),
        Command::Verilog(arguments) => verilog::run(&arguments),
        Command::Synth(arguments) => synth::run(&arguments),
        Command::Flash(arguments) => flash::run(&arguments),
        Command::Completions(arguments) => completions::run(&arguments, interface()),
    }
}

fn main() -> ExitCode {
    match run().and_then(|()| io::stdout().flush().context("standard output")) {
        Ok(()) => ExitCode::SUCCESS,
        // Whoever read our output has seen enough, as `head` does. A command with other outputs finishes those first.
        Err(error) if pipe::is_closed(&error) => ExitCode::SUCCESS,
        Err(error) => {
            _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
