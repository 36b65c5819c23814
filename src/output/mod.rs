//! Where estimates and a board's status go: a file, the summary and the metrics.

pub mod basis;
pub mod board;
pub mod clock;
pub mod document;
pub mod facts;
pub mod metrics;
pub mod network;
pub mod outputs;
mod rejections;
pub mod remote;
pub mod stability;
pub mod summary;
