use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use tckf_hdl::{Board, Build, Oscillator, Profile, synthesize};
use tckf_trace::TickRate;

use crate::console::pipe::messages;
use crate::console::progress;

/// Build a bitstream with yosys and nextpnr
#[derive(clap::Args)]
pub struct Arguments {
    /// The board to build for
    #[arg(long, default_value = Board::ICEBREAKER.name)]
    #[arg(value_parser = PossibleValuesParser::new(Board::ALL.iter().map(|board| board.name)))]
    board: String,
    /// Which blocks to build: `gnss` has a GNSS receiver's serial port and an Ethernet port that also sends, in place of the wire link
    #[arg(long, default_value = Profile::Default.name())]
    #[arg(value_parser = PossibleValuesParser::new(Profile::ALL.iter().map(|profile| profile.name())))]
    profile: String,
    /// Take the pins from this constraints file, for a board of your own with the same FPGA as --board
    #[arg(long, value_name = "FILE")]
    pcf: Option<PathBuf>,
    /// Run from an outside oscillator of this frequency, as in 10MHz
    #[arg(long, value_name = "RATE", value_parser = parse_clock)]
    clock: Option<Oscillator>,
    /// The folder for tckf.bin, report.json and the tools' logs
    #[arg(long, value_name = "DIR", default_value = "build")]
    out: PathBuf,
    /// nextpnr's first seed for placement. If timing fails, the next seven are tried in turn
    #[arg(long, default_value_t = 1)]
    seed: u32,
}

fn parse_clock(text: &str) -> Result<Oscillator, String> {
    let oscillator = Oscillator::new(text.parse::<TickRate>()?.hertz().round() as u32);
    oscillator.ok_or("the PLL cannot make 96 MHz from that, as it can from 10, 12.8, 13, 16, 19.2, 20 or 26 MHz".into())
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let board = Board::ALL.iter().find(|board| board.name == arguments.board).context("no such board")?;
    let &profile =
        Profile::ALL.iter().find(|profile| profile.name() == arguments.profile).context("no such profile")?;
    if !board.has(profile) {
        let message = format!("the {} has only the default profile, because it has no SPRAM\n", board.name);
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit()
    }
    let Some(board) = &arguments.clock.map_or(Some(*board), |clock| board.with_oscillator(clock)) else {
        let message = format!("the {} runs only from its own oscillator\n", board.name);
        clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit()
    };
    crate::console::files::protect(Some(&arguments.out.join("tckf.pcf")), &[arguments.pcf.as_deref()])?;
    writeln!(messages(), "Synthesizing and routing for the {}. This takes a few minutes for each seed.", board.name)?;
    let mut build = Build::default();
    (build.profile, build.pcf, build.seed) = (profile, arguments.pcf.as_deref(), arguments.seed);
    let program = tckf_driver::self_tuning_program(board.engine);
    let report = progress::during("building", || synthesize(board, program, build, &arguments.out))?;
    let mut out = io::stdout();
    writeln!(out, "{}", arguments.out.join("tckf.bin").display())?;
    writeln!(
        out,
        "from nextpnr: {} logic cells, {} DSPs, {} block RAMs",
        report.logic_cells, report.dsps, report.brams
    )?;
    writeln!(
        out,
        "the program has {} of {} instructions, and {} of {} data words",
        report.program_words, report.program_capacity, report.data_words, report.data_capacity
    )?;
    writeln!(out, "runs at {} MHz, and could run at {} MHz", report.clock_mhz, report.fmax_mhz)?;
    Ok(writeln!(out, "placed with seed {}; the host's line runs at {} baud", report.seed, report.baud)?)
}
