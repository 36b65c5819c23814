use std::fs;
use std::io::Write;
use std::path::PathBuf;

use anyhow::{Context, Result};
use tckf_driver::{Target, bus_program, self_tuning_program};
use tckf_hdl::{CORE_TOP, Cells, TOP};
use tckf_trace::read_model;

use crate::console::pipe::messages;
use crate::output::document::Document;

/// Write the whole chip, the filter core and the clock for a CPU's bus as Verilog, for your own design
#[derive(clap::Args)]
pub struct Arguments {
    /// The folder for the Verilog, the register tables, a C header, timing constraints and a FuseSoC core file
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Use the DSP cells of the iCE40 UltraPlus in the chip and the core, instead of plain Verilog
    #[arg(long)]
    ice40: bool,
    /// Give the core the filter for this clock model. Without one, it tunes itself
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,
}

pub fn run(Arguments { out, ice40, model }: &Arguments) -> Result<()> {
    let program = match model {
        Some(file) => tckf_driver::model_program(&read_model(file)?)?,
        None => self_tuning_program(Target::Basic).clone(),
    };
    let cells = if *ice40 { Cells::Ice40 } else { Cells::Portable };
    fs::create_dir_all(out).context(out.display().to_string())?;
    let chip = vec![("tckf.v", tckf_hdl::verilog(self_tuning_program(Target::Basic), cells))];
    let clocks = tckf_hdl::bus_files(bus_program());
    for (name, text) in [chip, tckf_hdl::core_files(&program, cells), clocks].into_iter().flatten() {
        let path = out.join(name);
        crate::console::files::protect(Some(&path), &[model.as_deref()])?;
        Document::prepare(&path)?.write(&text)?;
        writeln!(messages(), "wrote {}", path.display())?;
    }
    let cycles = program.worst_cycles(1);
    writeln!(messages(), "The core's program takes at most {cycles} clocks for a sample that spans one period.")?;
    writeln!(messages(), "The top module of the whole chip is {TOP}, and of the filter alone {CORE_TOP}.")?;
    Ok(writeln!(messages(), "The clock for a CPU's bus is tckf_wishbone or tckf_axi.")?)
}
