//! How near the filters come to the truth, and to each other.

#[path = "../common/mod.rs"]
mod common;

mod bad_rows;
mod envelope;
mod faults;
mod field;
mod fit;
mod lockstep;
mod papers;
mod particles;
mod recordings;
mod regret;
mod retraining;
mod self_tuning;
mod soak;
mod wordlength;
