use anyhow::Result;
use clap::ValueEnum;
use tckf_sim::Backend;

/// Run a virtual board until interrupted. The first line of output is its serial port
#[derive(clap::Args)]
pub struct Arguments {
    /// What stands in for the silicon
    #[arg(long, default_value = "bit-true")]
    engine: Engine,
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
    serve(match arguments.engine {
        Engine::BitTrue => Backend::BitTrue,
        Engine::Rtl => Backend::Rtl,
        Engine::Verilator => Backend::Verilator,
    })
}

#[cfg(unix)]
fn serve(backend: Backend) -> Result<()> {
    use std::io::{self, Write};

    use anyhow::Context;

    let board = tckf_sim::VirtualBoard::new(backend.start()?).context("cannot make a pseudo-terminal")?;
    writeln!(io::stdout(), "{}", board.path())?;
    writeln!(
        io::stderr(),
        "Try `tckf track FILE --port {}` in another terminal. Ctrl-C ends the board.",
        board.path()
    )?;
    anyhow::bail!("the pseudo-terminal failed: {}", board.serve())
}

#[cfg(not(unix))]
fn serve(_: Backend) -> Result<()> {
    anyhow::bail!("a virtual board needs a pseudo-terminal, which this system lacks: use `tckf track --engine`")
}
