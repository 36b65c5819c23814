//! Where estimates and a board's status go: a file, the summary, the metrics and other commands.

pub mod basis;
pub mod board;
pub mod clock;
pub mod document;
pub mod facts;
pub mod metrics;
pub mod network;
pub mod outputs;
mod rejections;
pub mod stability;
#[cfg_attr(not(unix), path = "no_status_socket.rs")]
pub mod status_socket;
pub mod summary;
