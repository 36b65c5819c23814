//! What every block imports: the core of rust-hdl, with our derive macro, flip-flop, table and slice.

pub(crate) use rust_hdl_core::prelude::*;
pub(crate) use tckf_derive::{Bundle, LogicBlock};

pub(crate) use crate::primitives::{Dff, PowerUp, Rom, Slice, dff_setup};
pub(crate) use crate::verilog::{Module, Part};
