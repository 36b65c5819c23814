//! The whole clock behind a CPU's bus, in place of the UART. `docs/how-to/bus.md` is its manual.
//!
//! ```text
//! Wishbone or AXI4-Lite ─ halves ─ host ─┐            ┌─ buffers ─ peripherals, and planner ─ time of day
//!                                     arbiter ─ engine
//!                  pins ─ capture ─ intake            └─ settings and orders ─ capture
//! ```

mod axi;
mod files;
mod halves;
mod host;
mod map;
mod mover;
mod names;
mod planner;
mod reports;
mod time_of_day;
mod tracker;
mod wishbone;

pub use files::bus_files;
