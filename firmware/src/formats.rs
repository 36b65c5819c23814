//! The fraction bits of each of the number formats.

use tckf_abi::formats::{Celsius, Integer, Interval, Remainder, Seconds, Skew, Word};
use tckf_builder::format_of;

pub(crate) const CELSIUS: i32 = format_of::<Celsius>();
pub(crate) const INTEGER: i32 = format_of::<Integer>();
pub(crate) const INTERVAL: i32 = format_of::<Interval>();
pub(crate) const REMAINDER: i32 = format_of::<Remainder>();
pub(crate) const SECONDS: i32 = format_of::<Seconds>();
pub(crate) const SKEW: i32 = format_of::<Skew>();
pub(crate) const WORD: i32 = format_of::<Word>();
