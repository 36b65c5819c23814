//! Puts the program that a board starts with together from its parts.

use tckf_abi::{Image, Target};
use tckf_builder::Builder;

use crate::self_tuning::Tracker;
use crate::standalone::Standalone;

/// Builds the self-tuning filter and the stand-alone clock for this engine. `tckf-driver` has both builds ready made.
pub fn self_tuning(target: Target) -> Image {
    assemble(target).0
}

/// The program, and where its clock keeps its state.
pub(crate) fn assemble(target: Target) -> (Image, Standalone) {
    let mut p = Builder::new(target);
    // The filter takes its registers first, so that a host can find them without building the rest.
    let filter = Tracker::new(&mut p);
    let clock = p.seldom(Standalone::new);
    p.seldom(|p| clock.before_filter(p, &filter));
    filter.track(&mut p);
    p.seldom(|p| clock.after_filter(p, &filter));
    (p.finish(), clock)
}
