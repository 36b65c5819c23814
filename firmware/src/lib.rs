//! The programs of the tckf chip: the filters and the stand-alone clock.
//!
//! They are Rust functions over named variables, which `tckf-builder` compiles for the engine.

mod assembly;
mod filter;
mod formats;
mod long;
mod measurement;
mod modelled;
mod offset;
mod self_tuning;
mod standalone;
mod symmetric;
mod temperature;

pub use assembly::{for_bus, self_tuning};
pub use modelled::{FinerUnit, Parameters, Standing, modelled};
pub use self_tuning::{golden_model, learned, learned_registers, resumed};

use formats::{CELSIUS, INTEGER, INTERVAL, REMAINDER, SECONDS, SKEW, WORD};
