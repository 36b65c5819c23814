//! How much worse a filter is than a simple one that was tuned in hindsight.

mod figures;
#[cfg(test)]
mod tests;
mod trial;
mod yardstick;

pub use figures::{Regret, Regrets};
pub use trial::Trial;
