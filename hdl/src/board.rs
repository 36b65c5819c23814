//! The boards that the chip is built for.

use tckf_abi::Target;
use tckf_abi::oscillator::Oscillator;
use tckf_abi::protocol::{BAUD, SLOW_BAUD};

use crate::design::{Cells, Profile};

/// What synthesis needs to know of a board.
#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// Its name on the command line.
    pub name: &'static str,
    pub(crate) device: &'static str,
    pub(crate) package: &'static str,
    /// Its constraints, and what the profile `gnss` changes in them.
    constraints: [&'static str; 2],
    pub(crate) cells: Cells,
    /// The extended engine needs SPRAM, and reads its program from the flash.
    pub engine: Target,
    /// The oscillator that is used in place of its own, which has 12 MHz.
    pub(crate) outside: Option<Oscillator>,
    pub(crate) leds_light_when_low: bool,
    /// The rate of its line to the host.
    pub baud: u32,
}

impl Board {
    /// 1BitSquared's iCEBreaker, with an iCE40UP5K.
    pub const ICEBREAKER: Self = Self {
        name: "icebreaker",
        device: "up5k",
        package: "sg48",
        constraints: [
            include_str!("../constraints/icebreaker.pcf"),
            include_str!("../constraints/icebreaker-gnss.pcf"),
        ],
        cells: Cells::Ice40,
        engine: Target::Extended,
        outside: None,
        leds_light_when_low: true,
        baud: BAUD,
    };

    /// Muse Lab's iCESugar 1.5, with the same FPGA. Its USB bridge is an STM32F103, whose UART stops at 2.25 Mbaud.
    pub const ICESUGAR: Self = Self {
        name: "icesugar",
        constraints: [include_str!("../constraints/icesugar.pcf"), ""],
        baud: SLOW_BAUD,
        ..Self::ICEBREAKER
    };

    /// tinyVision's UPduino 3, with the same FPGA.
    pub const UPDUINO: Self =
        Self { name: "upduino", constraints: [include_str!("../constraints/upduino.pcf"), ""], ..Self::ICEBREAKER };

    /// Lattice's iCE40-HX8K breakout board.
    pub const HX8K: Self = Self {
        name: "hx8k",
        device: "hx8k",
        package: "ct256",
        constraints: [include_str!("../constraints/hx8k.pcf"), ""],
        cells: Cells::Ice40Hx,
        engine: Target::Basic,
        outside: None,
        leds_light_when_low: false,
        baud: BAUD,
    };

    /// Every board.
    pub const ALL: &[Self] = &[Self::ICEBREAKER, Self::HX8K, Self::ICESUGAR, Self::UPDUINO];

    /// Whether it can be built with this profile. The basic engine has no ports for a GNSS receiver.
    pub fn has(&self, profile: Profile) -> bool {
        profile == Profile::Default || self.engine == Target::Extended
    }

    /// The same board, run from an oscillator on a pin. `None` if its program cannot be told of one through the flash.
    pub fn with_oscillator(self, oscillator: Oscillator) -> Option<Self> {
        (self.engine == Target::Extended).then_some(Self { outside: Some(oscillator), ..self })
    }

    /// The engine's clock.
    pub(crate) fn clock_mhz(&self) -> f64 {
        self.oscillator().clock_hz() / 1e6
    }

    pub(crate) fn oscillator(&self) -> Oscillator {
        self.outside.unwrap_or(Oscillator::ON_BOARD)
    }

    pub(crate) fn constraints(&self, profile: Profile) -> String {
        self.constraints[..if profile == Profile::Default { 1 } else { 2 }].concat()
    }
}
