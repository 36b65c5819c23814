//! Simulated clocks, simulated tckf chips, and the virtual board.

mod backend;
mod board_level;
mod chip;
mod circuit;
mod coverage;
mod emulator;
mod flash;
mod headroom;
mod peripherals;
mod regret;
mod rig;
mod scenario;
mod standalone;
#[cfg(unix)]
mod tap;
mod twin;
mod uart;
mod usb;
mod verilator;
#[cfg(unix)]
mod virtual_board;

pub use backend::Backend;
pub use board_level::board_level;
pub use chip::{Chip, InProcess};
pub use coverage::{Coverage, Point};
pub use headroom::Headroom;
pub use peripherals::Dac;
pub use regret::{Regret, Regrets, Trial};
pub use rig::experiments::Figures;
pub use rig::{Oscillator, Rig, Thermometer, ethernet_frame, experiments, ptp_message};
#[doc(hidden)]
pub use rig::{correction_delay, reply_delays};
pub use scenario::{Climate, Network, Receiver, Room, Route, Scenario, Schedule, Score, Stamping, Stamps, Step};
pub use standalone::{
    Claims, ClockError, Gnss, GnssRun, History, IdealMaster, Lan, Leap, Protocol, Second, Signal, Standalone, packets,
};
pub use twin::{Comparison, Twin};
pub use usb::LineUse;
#[cfg(unix)]
pub use virtual_board::VirtualBoard;
