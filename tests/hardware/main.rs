//! The circuit, its Verilog, its bitstreams and the programs that serve its pins.

#[path = "../common/mod.rs"]
mod common;

mod boards;
mod boot;
mod bus;
mod capture;
mod constraints;
mod cosimulation;
mod ecp5;
mod ethernet;
mod filter_core;
mod latency;
mod line_faults;
mod outside;
mod protocol;
mod register_table;
mod standalone;
mod synthesis;
mod time_outputs;
mod verilog;
