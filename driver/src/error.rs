use std::io;
use std::time::Duration;

use tckf_abi::protocol::{BAUD, SLOW_BAUD, VERSION};
use tckf_model::InvalidModel;

/// Why the board did not do what was asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The port could not be opened, read or written.
    #[error("{port}: {cause}")]
    Port {
        /// The port's name.
        port: String,
        /// What the system said.
        cause: io::Error,
    },
    /// Nothing on the port speaks the protocol.
    #[error(
        "no answer from {0} at {BAUD} or {SLOW_BAUD} baud. Is the board flashed? An iCEBreaker's UART is its second port, \
         such as /dev/ttyUSB1"
    )]
    NoAnswer(String),
    /// The board answered at first, and then no longer.
    #[error("the board on {0} has stopped answering")]
    Silent(String),
    /// The board speaks another version of the protocol.
    #[error("the board speaks protocol version {0}, and this driver version {VERSION}: flash it again")]
    Version(u8),
    /// The board lost its program and its state.
    #[error("the board was reset, and has lost its state")]
    Reset,
    /// There was a break, and the board did not come back in time. Open it anew to try again.
    #[error("the board on {port} was lost, and was not back after {:.1} s: {last}", waited.as_secs_f64())]
    Lost {
        /// The port's name.
        port: String,
        /// How long it was tried for.
        waited: Duration,
        /// Why the last attempt failed.
        last: Box<Error>,
    },
    /// The board's answer makes no sense.
    #[error("the board {0}")]
    Protocol(&'static str),
    /// The model is outside the envelope.
    #[error("the model's {0}")]
    Model(#[from] InvalidModel),
    /// A value does not fit the chip's format for it.
    #[error("{what} is beyond the limit of {limit}")]
    Range {
        /// The value.
        what: &'static str,
        /// Its limit.
        limit: &'static str,
    },
    /// Some settings cannot work together.
    #[error("{0}")]
    Settings(&'static str),
    /// The call needs every submitted sample's estimate to have been taken.
    #[error("estimates are still waiting to be taken")]
    Pending,
}
