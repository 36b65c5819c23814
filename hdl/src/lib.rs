//! The tckf circuit in rust-hdl, its Verilog, and the flow that turns it into a bitstream.
//!
//! rust-hdl's simulator and its Verilog disagree on the width and sign of intermediate results. So
//! the blocks here use unsigned `Bits` only, give each sum or complement a `Local` before it is
//! widened or compared, and take Rust constants through `Constant`.

mod arbiter;
mod basic_chip;
mod board;
mod buffers;
mod bundles;
mod bus;
mod cache;
mod capture;
mod cells;
mod chip;
mod design;
mod engine;
mod flash;
mod intake;
mod lanes;
mod link;
mod optional;
mod peripherals;
mod prelude;
mod primitives;
mod serial;
mod simulation;
mod stream;
mod synthesis;
mod tool;
mod top;
mod verilog;

pub use board::Board;
pub use bus::bus_files;
pub use cache::cached;
pub use design::{Cells, Profile};
pub use simulation::{Inputs, Outputs, Simulation};
#[doc(hidden)]
pub use stream::bench as core_bench;
pub use stream::core_files;
pub use synthesis::{Build, Report, board_verilog, flash, synthesize};
pub use tckf_abi::oscillator::Oscillator;
pub use tool::{Error, Tool};
pub use verilog::{CORE_TOP, TOP, extended_verilog, verilog};
