//! Reads users' traces, model files and state files, and writes estimates. `docs/formats.md` has the formats.

mod columns;
mod document;
mod duration;
mod error;
mod lines;
mod model_file;
mod phases;
mod reader;
mod state_file;
mod system_file;
mod writer;

pub use duration::parse_duration;
pub use error::Error;
pub use model_file::{model_text, read_model};
pub use phases::{Column, read_phases};
pub use reader::{Exchange, Reader, Row};
pub use state_file::{read_state, write_state};
pub use system_file::read_system;
pub use writer::{EstimateWriter, write_trace};
