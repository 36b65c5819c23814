//! The driver: on a line that fails, and with no line.

#[path = "../common/mod.rs"]
mod common;

mod baud;
mod bit_true;
mod recovery;
mod serial;
