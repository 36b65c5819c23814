//! The `tckf` command, as a user calls it.

#[path = "../common/mod.rs"]
mod common;

mod analysis;
#[cfg(unix)]
mod browser;
mod commands;
#[cfg(unix)]
mod config;
mod embedding;
#[cfg(unix)]
mod gnss;
#[cfg(unix)]
mod help_examples;
mod input_files;
mod limits;
mod live;
mod manual;
#[cfg(unix)]
mod monitor;
#[cfg(target_os = "linux")]
mod network;
mod output_files;
#[cfg(unix)]
mod programs;
mod ptp4l;
mod reconnection;
#[cfg(target_os = "linux")]
mod release;
mod remedies;
#[cfg(unix)]
mod report;
#[cfg(unix)]
mod saved_settings;
#[cfg(unix)]
mod selftest;
mod stability;
mod sync;
mod warnings;
