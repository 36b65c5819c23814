//! The self-tuning program, with what was learned.

use std::sync::LazyLock;

use tckf_abi::Flow::*;
use tckf_abi::registers::PROGRAM;
use tckf_abi::{Image, Program, Target};
use tckf_firmware as firmware;
use tckf_model::Learned;

use crate::Error;

/// The program that a board starts with: the self-tuning filter and the stand-alone clock, in the build for this engine.
pub fn self_tuning_program(target: Target) -> &'static Program {
    static BASIC: LazyLock<Image> = LazyLock::new(|| include!(concat!(env!("OUT_DIR"), "/basic.rs")));
    static EXTENDED: LazyLock<Image> = LazyLock::new(|| include!(concat!(env!("OUT_DIR"), "/extended.rs")));
    match target {
        Target::Basic => &BASIC,
        Target::Extended => &EXTENDED,
    }
}

/// The build of it for the clock on a CPU's bus, which also drives that clock's time outputs. No board can run it.
pub fn bus_program() -> &'static Program {
    static BUS: LazyLock<Image> = LazyLock::new(|| include!(concat!(env!("OUT_DIR"), "/bus.rs")));
    &BUS
}

/// The build of it that these registers belong to.
pub(crate) fn build_of(registers: &[i64]) -> Option<&'static Image> {
    let checksum = registers.get(usize::from(PROGRAM.address)).copied();
    [Target::Extended, Target::Basic].into_iter().map(self_tuning_program).find(|build| build.checksum() == checksum)
}

/// What it has learned. `None` unless the registers are those of either build, and it has locked.
pub(crate) fn learned(registers: &[i64]) -> Option<Learned> {
    firmware::learned(registers, build_of(registers)?.target)
}

/// The same program, starting from what was learned if that is given.
pub(crate) fn program(learned: Option<&Learned>, target: Target) -> Result<Image, Error> {
    let program = self_tuning_program(target).clone();
    match learned {
        None => Ok(program),
        Some(learned) if learned.is_sound() => Ok(firmware::resumed(learned, program)),
        Some(_) => Err(Error::Range { what: "a learned value", limit: "what a filter can reach" }),
    }
}
