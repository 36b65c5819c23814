//! What the tckf chip and its host agree on, each fact once.
//!
//! The circuit, the firmware, the driver and the simulators all take their number formats, opcodes,
//! register addresses and frame layouts from here. [`Machine`] is the bit-true model of the chip's engine.

mod arithmetic;
pub mod basis;
pub mod boot;
mod bound;
pub mod capture;
pub mod encoding;
pub mod extended;
pub mod fields;
pub mod formats;
pub mod gnss;
pub mod isa;
mod machine;
pub mod network;
pub mod oscillator;
pub mod ports;
mod program;
pub mod protocol;
pub mod record;
pub mod registers;
pub mod timing;

pub use arithmetic::result_of;
pub use extended::Target;
pub use machine::{Entry, Machine, Ports, Run};
pub use program::{Flow, Image, Program};
pub use timing::Cycles;
