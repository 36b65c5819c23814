use anyhow::Result;
use clap::ValueEnum;
use tckf_sim::{Backend, Chip, Signal, Standalone};

/// Run a virtual board until interrupted. The first line of output is its serial port
#[derive(clap::Args)]
pub struct Arguments {
    /// What stands in for the silicon
    #[arg(long, default_value = "bit-true")]
    engine: Engine,
    /// Give the board a simulated source and a sensor, in real time, for `tckf monitor`
    #[arg(long)]
    source: Option<Source>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Source {
    /// A pulse each second
    Pulse,
    /// A reference on the wire link
    Wire,
    /// A PTP master on the RMII tap
    Rmii,
    /// A radio's start-of-frame pin on edge input 1
    Radio,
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

pub fn run(arguments: &Arguments) -> Result<()> {
    serve(match (arguments.engine, arguments.source) {
        (Engine::BitTrue, None) => Backend::BitTrue.start()?,
        (Engine::Rtl, None) => Backend::Rtl.start()?,
        (Engine::Verilator, None) => Backend::Verilator.start()?,
        (Engine::BitTrue, Some(source)) => Box::new(Standalone::new(match source {
            Source::Pulse => Signal::Pulse,
            Source::Wire => Signal::Wire,
            Source::Rmii => Signal::Rmii,
            Source::Radio => Signal::Radio,
        })),
        (_, Some(_)) => {
            let message = "--source needs the bit-true engine, because no other keeps up with real time\n";
            clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, message).exit()
        }
    })
}

#[cfg(unix)]
fn serve(chip: Box<dyn Chip>) -> Result<()> {
    use std::io::{self, Write};

    use anyhow::Context;

    let board = tckf_sim::VirtualBoard::new(chip).context("cannot make a pseudo-terminal")?;
    writeln!(io::stdout(), "{}", board.path())?;
    writeln!(io::stderr(), "Use `--port {}` in another terminal. Ctrl-C ends the board.", board.path())?;
    anyhow::bail!("the pseudo-terminal failed: {}", board.serve())
}

#[cfg(not(unix))]
fn serve(_: Box<dyn Chip>) -> Result<()> {
    anyhow::bail!("a virtual board needs a pseudo-terminal, which this system lacks: use `tckf track --engine`")
}
