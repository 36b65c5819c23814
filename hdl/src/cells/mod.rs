//! The leaves of the design that are written twice, as a Rust model and as Verilog, because
//! rust-hdl cannot express them. Everything else is generated from one description.

mod leds;
mod mac;
mod mirror;
mod pads;
mod pll;
mod ram;
#[cfg(test)]
mod tests;

pub(crate) use leds::{Led, Leds};
pub(crate) use mac::Mac;
pub(crate) use mirror::Mirror;
pub(crate) use pads::{ClockPin, DoubleRateIn, DoubleRateOut, GlobalBuffer, OpenDrain, RegisteredOut, TriState};
pub(crate) use pll::Pll;
pub(crate) use ram::{Ram, SinglePortRam, Spram, WordRam};

use crate::prelude::*;

/// A Rust number as a constant that the Verilog declares.
pub(crate) fn constant<const N: usize>(value: impl TryInto<u64>) -> Constant<Bits<N>> {
    Constant::new(bits(value.try_into().ok().expect("constants are not negative")))
}
