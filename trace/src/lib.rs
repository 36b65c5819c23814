//! Reads users' traces, logs, captures, model files and state files, and writes estimates.
//! `docs/reference/formats.md` and `docs/how-to/logs.md` have the formats.

mod breaks;
mod capture;
mod choice;
mod document;
mod error;
mod input;
mod logs;
mod model_file;
mod notes;
mod options;
mod phases;
mod pulses;
mod reader;
mod recognise;
mod record;
mod row;
mod series;
mod stages;
mod state_file;
mod system_file;
mod table;
mod temperature;
mod value;
mod whole_file;
mod writer;

pub use breaks::{Break, BreakCause};
pub use error::Error;
pub use model_file::{model_text, read_model};
pub use notes::Notes;
pub use options::{Column, Exchange, Format, Options};
pub use phases::Screened;
pub use reader::Reader;
pub use row::Row;
pub use stages::selection::Moment;
pub use state_file::{read_state, write_state};
pub use system_file::read_system;
pub use value::counter::TickRate;
pub use value::date::DateOrder;
pub use value::duration::parse_duration;
pub use value::naming::Naming;
pub use value::number::DecimalMark;
pub use whole_file::WholeFile;
pub use writer::{EstimateWriter, write_trace};
