use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use tckf_hdl::Cells;

/// Write the circuit as Verilog, for your own design
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for tckf.v
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Use the DSP cells of the iCE40 UltraPlus instead of plain Verilog
    #[arg(long)]
    ice40: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let path = arguments.out.join("tckf.v");
    let verilog = tckf_hdl::verilog(if arguments.ice40 { Cells::Ice40 } else { Cells::Portable });
    fs::create_dir_all(&arguments.out).and_then(|()| fs::write(&path, verilog)).context(path.display().to_string())?;
    Ok(writeln!(io::stderr(), "wrote {}, whose top module is {}", path.display(), tckf_hdl::TOP)?)
}
