//! What happens to rows after they are read, whatever their format.

pub(crate) mod integration;
pub(crate) mod order;
pub(crate) mod plausibility;
pub(crate) mod selection;
