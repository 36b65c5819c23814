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
    let clock = p.seldom(|p| Standalone::new(p, &filter));
    p.seldom(|p| clock.before_filter(p, &filter));
    filter.track(&mut p);
    p.seldom(|p| clock.after_filter(p, &filter));
    (p.finish(), clock)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_full_build_leaves_32_registers_and_1500_instructions_free() {
        let Image { target, code, data_words, .. } = self_tuning(Target::Extended);
        assert!(data_words + 32 <= target.registers(), "{data_words} registers are used");
        assert!(code.len() + 1500 <= target.program_words(), "{} instructions are used", code.len());
    }
}
