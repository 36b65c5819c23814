//! The files that a user of the clock gets.

use tckf_abi::Image;

use super::axi::Axi;
use super::names;
use super::wishbone::Wishbone;
use crate::design::{Cells, Design};
use crate::prelude::*;
use crate::verilog::{banner, for_users};

/// The whole clock for a Wishbone and for an AXI4-Lite bus, in plain Verilog and with an extended `program` in its
/// memories. With them come a C header, a FuseSoC core file and a test bench. Gives the name and the text of each file.
pub fn bus_files(program: &Image) -> Vec<(&'static str, String)> {
    let design = Design::holding(program, Cells::Portable);
    let with_names = |template: &str, names: String| banner() + &template.replace("// NAMES\n", &names);
    vec![
        ("tckf_wishbone.v", verilog(Wishbone::new(design), "tckf_wishbone")),
        ("tckf_axi.v", verilog(Axi::new(design), "tckf_axi")),
        ("tckf.h", with_names(include_str!("export/tckf.h"), names::for_c())),
        ("tckf_bus_registers.vh", with_names(include_str!("export/tckf_bus_registers.vh"), names::for_verilog())),
        ("tckf.core", include_str!("export/tckf.core").replace("VERSION", env!("CARGO_PKG_VERSION"))),
        ("tckf_bench.v", banner() + include_str!("export/tckf_bench.v")),
        ("tckf_bench_node.v", banner() + include_str!("export/tckf_bench_node.v")),
    ]
}

/// rust-hdl puts a bundle's name before each of its signals, but the pins are to have the chip's names.
fn verilog(top: impl Block + Part, name: &str) -> String {
    for_users(top, name).replace("pins$", "")
}
