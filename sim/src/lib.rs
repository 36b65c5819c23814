//! Simulated clocks, simulated tckf chips, and the virtual board.

mod chip;
mod emulator;
mod scenario;
mod twin;
mod uart;
mod verilator;
#[cfg(unix)]
mod virtual_board;

pub use chip::{Backend, Chip, InProcess};
pub use scenario::{Climate, Scenario, Score, Stamps, Step};
pub use twin::{Comparison, Twin};
#[cfg(unix)]
pub use virtual_board::VirtualBoard;
