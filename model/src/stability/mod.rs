//! Frequency stability, as defined in W. J. Riley, *Handbook of Frequency Stability Analysis* (NIST
//! SP 1065), and the masks of the ITU-T. Each statistic takes time in proportion to the number of points.
//!
//! ```
//! use tckf_model::stability::{Mask, Phases, Statistic};
//!
//! let time_errors = Phases { period: 1.0, offsets: (0..2000).map(|k| 1e-9 * f64::from(k).sin()).collect() };
//! let point = time_errors.point(Statistic::Oadev, 10).unwrap();
//! assert!(point.confidence.is_some_and(|[low, high]| low < point.value && point.value < high));
//!
//! let verdict = Mask::PRTC_A.judge(&time_errors, Some(0.0));
//! assert!(verdict.passes() && verdict.worst_share() < Some(0.5));
//! ```

mod confidence;
mod drift;
mod mask;
mod noise;
mod phases;
mod record;
#[cfg(test)]
mod tests;
mod verdict;

pub use confidence::Point;
pub use drift::Drift;
pub use mask::{Mask, Measure};
pub use phases::{Phases, Statistic};
pub use record::{Part, Record};
pub use verdict::{Check, Reading, Verdict};
