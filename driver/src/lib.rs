//! Drives a tckf board over its serial port, or runs its filter [with no board](BitTrue).
//!
//! The chip does the filtering. The driver converts units, loads a program, and keeps a window of
//! samples in flight, sending again until each has been applied exactly once. It builds no HDL, and
//! it exports every type that its calls need, so an application depends on this crate alone.
//!
//! An offset is local minus reference, and skew is its rate. A [`Time`] is an exact decimal number of
//! seconds, so a Unix time keeps its picoseconds.
//!
//! # One sample at a time
//!
//! [`Device::open`] greets the board and leaves its filter as it is. [`Device::load_self_tuning`]
//! starts a filter that learns the clock, and [`Device::load_model`] one for a [`ClockModel`].
//!
//! ```no_run
//! use tckf_driver::{Device, Measurement, Path, Status};
//!
//! let mut device = Device::open("/dev/ttyUSB1")?;
//! device.load_self_tuning(None, Path::default())?;
//! let sample = Measurement::Offset { time: "1700000000".parse()?, offset: "0.000001".parse()? };
//! let estimate = device.update(&sample.into())?;
//! if estimate.status == Status::Locked {
//!     println!("offset {:?}, skew {:?}", estimate.offset, estimate.skew);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # A stream
//!
//! A USB bridge holds a short reply for up to 16 ms, so waiting for each one is slow.
//! [`Device::update_all`] keeps the line full. For a stream with no end, do the same by hand:
//!
//! ```no_run
//! # fn stream(device: &mut tckf_driver::Device, samples: &[tckf_driver::Sample]) -> Result<(), tckf_driver::Error> {
//! for sample in samples {
//!     if !device.has_room() {
//!         println!("{:?}", device.next_estimate()?);
//!     }
//!     device.submit(sample)?;
//! }
//! while let Some(estimate) = device.next_estimate()? {
//!     println!("{estimate:?}");
//! }
//! # Ok(())
//! # }
//! ```
//!
//! # The board as a clock
//!
//! After [`Device::start_clock`] the board stamps its own source and needs no host.
//! [`Device::running_clock`] reads its settings back, and [`Device::change_clock`] changes them while it runs.
//! [`Device::subscribe`] makes it send each estimate and stamp, for [`Device::next_report`].
//! [`Device::learned`] reads what it has learned, which a later start can begin from.
//! [`HostReference`] makes such a board follow the host, and [`BoardReference`] offers its time to the host.
//!
//! # Errors
//!
//! Damaged and lost frames are sent again, and only show in [`Device::link_counts`]. An [`Error`]
//! means that the board cannot be reached, or that a value is beyond its limit. A wild measurement is
//! no error: its estimate has [`Status::Rejected`].
//!
//! If the board resets or its port vanishes, the call that notices waits for it, puts back what it
//! has lost, and goes on. The next estimate has [`Estimate::recovered`] set. [`Recovery`] sets the limit.
//!
//! # Without a board
//!
//! [`BitTrue`] runs the chip's program in your own process, and gives the same estimates to the last bit.
//! The example `filter` feeds it from standard input.
//!
//! `tckf board` serves a virtual board and prints its port. The example `track` runs against either:
//!
//! ```sh
//! cargo run -p tckf-driver --example track -- /dev/ttyUSB1
//! ```
//!
//! For a line that is not a serial port, implement [`Transport`] and call [`Device::connect`].

mod basis;
mod baud;
mod bit_true;
mod board;
#[cfg(unix)]
mod chrony;
mod clock;
mod codec;
mod device;
mod error;
mod exchange;
mod host_reference;
mod keeper;
mod link;
mod loading;
mod modelled;
mod network;
mod offer;
mod port;
mod ptp;
mod receiver;
mod recovery;
mod remote;
mod report;
mod scaling;
mod self_tuning;
mod serial;
mod settings;
mod setup;

pub use basis::{Basis, Dating, OtherSource};
pub use bit_true::BitTrue;
pub use board::{BoardStatus, RecordState, Tuning};
#[cfg(unix)]
pub use chrony::ChronySocket;
pub use clock::{ClockState, ClockStatus, Sensor};
pub use device::Device;
pub use error::Error;
pub use exchange::Exchange;
pub use host_reference::HostReference;
pub use keeper::Recovery;
pub use link::{LinkCounts, Transport};
pub use modelled::model_program;
pub use network::{NetworkSettings, PtpProfile, PtpTransport};
pub use offer::{BoardReference, Offer, Withheld};
pub use port::{Ignored, NetworkStatus, PortState};
pub use ptp::SyncPairing;
pub use receiver::{Alarm, Antenna, ReceiverStatus, Utc};
pub use remote::RemoteStatus;
pub use report::{Input, Report, Stamp};
pub use self_tuning::{bus_program, self_tuning_program};
pub use settings::{Change, ClockSettings, DacChoice, Edge, Feed, RunningClock, Source};
pub use tckf_abi::boot::FlashProgram;
pub use tckf_abi::protocol::Identity;
pub use tckf_abi::{Program, Target, formats, registers};
pub use tckf_model::{
    ClockModel, Estimate, InvalidModel, Law, Learned, Measurement, ParseTimeError, Path, Progress, Sample, Slope,
    Status, Steering, TemperatureForm, Time,
};
