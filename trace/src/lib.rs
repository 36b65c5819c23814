//! Reads users' traces and model files, and writes estimates. `docs/formats.md` has the formats.

mod columns;
mod duration;
mod error;
mod lines;
mod model_file;
mod reader;
mod writer;

pub use duration::parse_duration;
pub use error::Error;
pub use model_file::{parse_model, read_model};
pub use reader::{Exchange, Reader, Row};
pub use writer::{EstimateWriter, write_trace};
