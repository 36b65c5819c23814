use std::path::PathBuf;

use tckf_model::Time;

use crate::input::board_port;
use crate::output::metrics;
use crate::settings;

/// Follow a board's clock: its time of day, state, output error and temperature, until interrupted
///
/// A terminal is shown a table. A pipe or --output gets CSV, with the columns of `track` first. `tckf status`,
/// `config` and `memory` work meanwhile. A setting changes only what it names, and lasts until power-off without --save.
#[derive(clap::Args)]
pub struct Arguments {
    /// The board's serial port
    #[arg(long, value_name = "PATH")]
    pub port: String,
    #[command(flatten)]
    pub board_port: board_port::Options,
    /// Stop after this many rows
    #[arg(long, value_name = "N")]
    pub count: Option<u64>,
    /// Write the rows here as CSV; - is standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// At the end, write a page of plots, which needs no other file
    #[arg(long, value_name = "FILE.html", conflicts_with = "stamps")]
    pub report: Option<PathBuf>,
    /// Print the stamps of the edge inputs and the tap instead of estimates
    #[arg(long, conflicts_with = "metrics")]
    pub stamps: bool,
    /// Tell the board that the first pulse it has locked to is this second
    #[arg(long, value_name = "SECONDS", conflicts_with = "stamps")]
    pub second: Option<Time>,
    #[command(flatten)]
    pub metrics: metrics::Options,
    /// Save the settings in the board's flash, as `tckf config set` does
    #[arg(long)]
    pub save: bool,
    /// Start the clock anew, from what was learned before
    #[arg(long, value_name = "FILE")]
    pub load_state: Option<PathBuf>,
    #[command(flatten)]
    pub settings: settings::Options,
}
