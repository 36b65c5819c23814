//! The mathematics of tckf, in floating point. It does no I/O, and knows nothing of the hardware.
//!
//! Times are seconds, and an offset is local minus reference. Skew is the offset's rate, so it is
//! positive when the local clock is fast. Temperatures are in degrees Celsius.

mod clock_model;
mod control;
mod estimate;
pub mod fit;
mod learned;
mod median;
mod modelled;
pub mod particle;
pub mod plan;
mod progress;
mod sample;
mod self_tuning;
pub mod stability;
mod time;
#[doc(hidden)]
pub mod tuning;
pub mod wordlength;

pub use clock_model::{ClockModel, InvalidModel, TemperatureForm};
pub use control::{DisciplinedClock, Law, Steering};
pub use estimate::{Estimate, Status};
pub use learned::{Learned, Slope};
pub use median::{median, median_by};
pub use modelled::Modelled;
pub use progress::Progress;
pub use sample::{Measurement, Path, Sample};
pub use self_tuning::SelfTuning;
pub use time::{ParseTimeError, Time};
