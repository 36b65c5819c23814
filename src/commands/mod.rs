//! The subcommands. Each has a file, which parses its arguments and prints.

pub mod board;
pub mod completions;
pub mod config;
pub mod demo;
pub mod fit;
pub mod flash;
mod holder;
pub mod memory;
pub mod monitor;
pub mod plan;
pub mod reproduce;
pub mod selftest;
pub mod simulate;
pub mod stability;
pub mod status;
pub mod sync;
pub mod synth;
pub mod track;
pub mod verilog;
pub mod wordlength;
