//! The files that a user of the clock gets.

use tckf_abi::Image;
use tckf_abi::capture::COUNT_HZ;

use super::axi::Axi;
use super::names;
use super::wishbone::Wishbone;
use crate::design::{Cells, Design};
use crate::prelude::*;
use crate::verilog::{banner, for_users};

/// The whole clock for a Wishbone and for an AXI4-Lite bus, in plain Verilog and with the `program` for a bus in its
/// memories. With them come a C header, timing constraints, a FuseSoC core file and a test bench. Gives the name and
/// the text of each file.
pub fn bus_files(program: &Image) -> Vec<(&'static str, String)> {
    let design = Design { on_bus: true, ..Design::holding(program, Cells::Portable) };
    let with_names = |template: &str, names: String| banner() + &template.replace("// NAMES\n", &names);
    vec![
        ("tckf_wishbone.v", verilog(Wishbone::new(design), "tckf_wishbone")),
        ("tckf_axi.v", verilog(Axi::new(design), "tckf_axi")),
        ("tckf.h", with_names(include_str!("export/tckf.h"), names::for_c())),
        ("tckf_bus_registers.vh", with_names(include_str!("export/tckf_bus_registers.vh"), names::for_verilog())),
        ("tckf.sdc", constraints(include_str!("export/tckf.sdc"), "")),
        ("tckf.xdc", constraints(include_str!("export/tckf.xdc"), "-datapath_only ")),
        ("tckf.core", include_str!("export/tckf.core").replace("VERSION", env!("CARGO_PKG_VERSION"))),
        ("tckf_bench.v", banner() + include_str!("export/tckf_bench.v")),
        ("tckf_bench_node.v", banner() + include_str!("export/tckf_bench_node.v")),
    ]
}

/// Both kinds of file have the same rules for the crossings. `delay_option` has a delay leave out the clocks' own paths.
fn constraints(template: &str, delay_option: &str) -> String {
    // Rounded down to a picosecond.
    let count_ns = (1e12 / f64::from(COUNT_HZ)).floor() / 1000.0;
    let text =
        template.replace("# CROSSINGS\n", include_str!("export/crossings.tcl")).replace("DATAPATH ", delay_option);
    let text =
        text.replace("FAST_PERIOD", &format!("{:.3}", 2.0 * count_ns)).replace("COUNT", &format!("{count_ns:.3}"));
    banner().replacen("//", "#", 1) + &text
}

/// rust-hdl puts a bundle's name before each of its signals, but the pins are to have the chip's names.
fn verilog(top: impl Block + Part, name: &str) -> String {
    for_users(top, name).replace("pins$", "")
}
