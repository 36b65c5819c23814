//! Puts the program that a board starts with together from its parts.

use tckf_abi::{Image, Target};
use tckf_builder::Builder;

use crate::self_tuning::Tracker;
use crate::standalone::{Home, Standalone};

/// Builds the self-tuning filter and the stand-alone clock for this engine. `tckf-driver` has both builds ready made.
pub fn self_tuning(target: Target) -> Image {
    assemble(target, Home::Board).0
}

/// Builds the extended engine's program for the clock on a CPU's bus. It also drives the time outputs, and takes the
/// CPU's word for the date.
pub fn for_bus() -> Image {
    assemble(Target::Extended, Home::Bus).0
}

/// The program, and where its clock keeps its state.
pub(crate) fn assemble(target: Target, home: Home) -> (Image, Standalone) {
    let mut p = Builder::new(target);
    // The filter takes its registers first, so that a host can find them without building the rest.
    let filter = Tracker::new(&mut p);
    let clock = p.seldom(|p| Standalone::new(p, &filter, home));
    p.seldom(|p| clock.before_filter(p, &filter));
    filter.track(&mut p);
    p.seldom(|p| clock.after_filter(p, &filter));
    (p.finish(), clock)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_full_builds_leave_32_registers_and_1500_instructions_free() {
        for Image { target, code, data_words, .. } in [self_tuning(Target::Extended), for_bus()] {
            println!("{} instructions, {data_words} registers", code.len());
            assert!(data_words + 32 <= target.registers(), "{data_words} registers are used");
            assert!(code.len() + 1500 <= target.program_words(), "{} instructions are used", code.len());
        }
    }
}
