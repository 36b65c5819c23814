mod flash_file;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::ValueEnum;
use flash_file::FlashFile;
use tckf_abi::oscillator::Oscillator;
use tckf_model::Time;
use tckf_sim::{Backend, Chip, ClockError, Dac, Gnss, Scenario, Signal, Standalone};
use tckf_trace::parse_duration;

const OUTSIDE_HZ: u32 = 10_000_000;
/// A DAC's tuning range is at least this, and at least so many times the oscillator's skew.
const LEAST_RANGE: f64 = 1e-6;
const RANGE_OVER_SKEW: f64 = 4.0;

/// Run a virtual board until interrupted. The first line of output is its serial port
///
/// With `--source gnss`, the second line is the port of its NMEA time output.
#[derive(clap::Args)]
pub struct Arguments {
    /// What stands in for the silicon
    #[arg(long, default_value = "bit-true")]
    engine: Engine,
    #[command(flatten)]
    world: World,
}

/// Only the bit-true engine keeps up with any of this.
#[derive(clap::Args, Default, PartialEq)]
struct World {
    /// The simulated source, which keeps the host's time, for `tckf monitor` and `tckf sync` [default: wire]
    #[arg(long)]
    source: Option<Source>,
    /// Put the source, and so the board's time of day, this far ahead of the host's clock [default: 0]
    #[arg(long, value_name = "D", value_parser = parse_offset, allow_hyphen_values = true)]
    offset: Option<Time>,
    /// Make the board's crystal this much faster than the host's clock [default: 12]
    #[arg(long, value_name = "PPM", value_parser = parse_skew, allow_hyphen_values = true)]
    skew: Option<f64>,
    /// Join the pulse output to edge input 1 through 10 ns, for `tckf selftest`
    #[arg(long)]
    jumper: bool,
    /// Join the Ethernet port to this tap device, which is made if there is none. It needs Linux
    #[arg(long, value_name = "NAME")]
    tap: Option<String>,
    /// Keep the board's flash in this file, so that its settings and what it has learned outlast it
    #[arg(long, value_name = "FILE")]
    flash: Option<PathBuf>,
    /// With --source gnss, the class of its oscillator [default: a TCXO in place of the board's own]
    #[arg(long, value_name = "CLASS")]
    oscillator: Option<Class>,
    /// Tune that oscillator with this DAC
    #[arg(long, value_name = "PART", requires = "oscillator")]
    dac: Option<Part>,
    /// With --source gnss, pull the antenna for as long as this file exists
    #[arg(long, value_name = "FILE")]
    antenna_off: Option<PathBuf>,
    /// Run this many times as fast as real time, up to 1000 [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1000), conflicts_with = "tap")]
    speed: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Class {
    /// A MEMS part, like the iCEBreaker's own
    Mems,
    /// A plain crystal
    Crystal,
    /// An outside TCXO of 10 MHz
    Tcxo,
    /// An outside OCXO
    Ocxo,
    /// An outside rubidium standard
    Rubidium,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Part {
    /// 16 bits
    Ad5693r = 0x4c,
    /// 12 bits
    Mcp4725 = 0x60,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Source {
    /// A pulse each second
    Pulse,
    /// A reference on the wire link
    Wire,
    /// A PTP master on the RMII tap
    Rmii,
    /// A radio's start-of-frame pin on edge input 1
    Radio,
    /// A GNSS receiver whose pulse rings, and is wrong until its fix after 5 s
    Gnss,
    /// Nothing is plugged in
    None,
}

#[derive(Clone, Copy, ValueEnum)]
enum Engine {
    /// The chip's arithmetic, on the host
    BitTrue,
    /// The circuit, in rust-hdl's simulator
    Rtl,
    /// The generated Verilog, under Verilator
    Verilator,
}

/// Offsets and skews are held to the filter's envelope.
fn parse_offset(text: &str) -> Result<Time, String> {
    let offset = parse_duration(text)?;
    (offset.abs().seconds() <= 4e9).then_some(offset).ok_or("beyond the limit of 4e9 s".into())
}

fn parse_skew(text: &str) -> Result<f64, &'static str> {
    let ppm = text.parse::<f64>().ok().filter(|ppm| ppm.abs() <= 1e4);
    ppm.map(|ppm| ppm * 1e-6).ok_or("give a number of ppm from -10000 to 10000")
}

fn refuse(message: &str) -> ! {
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

impl World {
    fn receiver(&self) -> Result<Gnss> {
        let mut gnss = Gnss::default();
        let name = self.oscillator.map(|class| match class {
            Class::Mems => "gnss-mems",
            Class::Crystal => "ptp-sensor",
            Class::Tcxo => "gnss-tcxo",
            Class::Ocxo => "gnss-ocxo",
            Class::Rubidium => "gnss-rubidium",
        });
        match name {
            Some(name) => gnss.oscillator = Scenario::named(name).context("there is no such scenario")?,
            None => gnss.oscillator.skew = ClockError::default().skew,
        }
        gnss.oscillator.skew = self.skew.unwrap_or(gnss.oscillator.skew);
        Ok(gnss)
    }

    fn board(&self) -> Result<Standalone> {
        if self.source != Some(Source::Gnss) && (self.oscillator.is_some() || self.antenna_off.is_some()) {
            refuse("--oscillator and --antenna-off need --source gnss");
        }
        let gnss = self.receiver()?;
        let range = LEAST_RANGE.max(RANGE_OVER_SKEW * gnss.oscillator.skew.abs());
        let signal = match self.source.unwrap_or(Source::Wire) {
            Source::Pulse => Signal::Pulse,
            Source::Wire => Signal::Wire,
            Source::Rmii => Signal::Rmii,
            Source::Radio => Signal::Radio,
            Source::Gnss => Signal::Gnss(Box::new(gnss)),
            Source::None => Signal::Silence,
        };
        let usual = ClockError::default();
        let error = ClockError { offset: self.offset.unwrap_or(usual.offset), skew: self.skew.unwrap_or(usual.skew) };
        let mut board = Standalone::with_error(signal, error).with_speed(self.speed.unwrap_or(1));
        if self.dac.is_some() || matches!(self.oscillator, Some(Class::Tcxo | Class::Ocxo | Class::Rubidium)) {
            let outside = Oscillator::new(OUTSIDE_HZ).context("the PLL cannot take the oscillator")?;
            board = board.with_oscillator(outside, self.dac.map(|part| Dac::new(part as u8, range)));
        }
        Ok(if self.jumper { board.with_jumper(10e-9) } else { board })
    }
}

pub fn run(Arguments { engine, world }: &Arguments) -> Result<()> {
    let (chip, flash): (Box<dyn Chip>, _) = match engine {
        Engine::BitTrue => {
            let board = world.board()?;
            let open = |path: &PathBuf| FlashFile::open(path).with_context(|| path.display().to_string());
            match world.flash.as_ref().map(open).transpose()? {
                Some(flash) => (Box::new(board.with_records(&flash.records)), Some(flash)),
                None => (Box::new(board), None),
            }
        }
        _ if *world != World::default() => {
            refuse("every other option needs the bit-true engine, because no other keeps up with real time")
        }
        Engine::Rtl => (Backend::Rtl.start()?, None),
        Engine::Verilator => (Backend::Verilator.start()?, None),
    };
    serve(chip, world, flash)
}

#[cfg(unix)]
fn serve(chip: Box<dyn Chip>, world: &World, mut flash: Option<FlashFile>) -> Result<()> {
    use std::io::{self, Write};

    let mut board = tckf_sim::VirtualBoard::new(chip).context("cannot make a pseudo-terminal")?;
    let antenna_off = world.antenna_off.clone();
    board.watch(move |chip| {
        antenna_off.iter().for_each(|file| chip.pull_antenna(file.exists()));
        flash.iter_mut().try_for_each(|flash| flash.keep(chip.records()))
    });
    if let Some(name) = &world.tap {
        let advice = format!("make it first, with `sudo ip tuntap add {name} mode tap user $USER`");
        board
            .join_tap(name)
            .with_context(|| format!("cannot open the tap device {name} (as a plain user, {advice})"))?;
    }
    let ports: Vec<String> = [board.path()].into_iter().chain(board.time_output_path()).collect();
    // In one write, so that a reader who wants only the first line may close the pipe after it.
    io::stdout().write_all((ports.join("\n") + "\n").as_bytes())?;
    writeln!(io::stderr(), "Use `--port {}` in another terminal. Ctrl-C ends the board.", board.path())?;
    anyhow::bail!("the pseudo-terminal or the flash file failed: {}", board.serve())
}

#[cfg(not(unix))]
fn serve(_: Box<dyn Chip>, _: &World, _: Option<FlashFile>) -> Result<()> {
    anyhow::bail!("a virtual board needs a pseudo-terminal, which this system lacks: use `tckf track --engine`")
}
