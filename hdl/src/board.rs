//! The boards that the chip is built for.

use rust_hdl::prelude::*;
use smart_default::SmartDefault;
use tckf_spec::wire::BAUD;

use crate::Cells;
use crate::cells::{Pll, constant};
use crate::chip::Chip;

/// What synthesis needs to know of a board.
#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// Its name on the command line.
    pub name: &'static str,
    pub(crate) device: &'static str,
    pub(crate) package: &'static str,
    pub(crate) constraints: &'static str,
    pub(crate) clock_mhz: u32,
}

impl Board {
    /// 1BitSquared's iCEBreaker, with an iCE40UP5K.
    pub const ICEBREAKER: Self = Self {
        name: "icebreaker",
        device: "up5k",
        package: "sg48",
        constraints: include_str!("../constraints/icebreaker.pcf"),
        clock_mhz: 24,
    };

    /// Every board.
    pub const ALL: &[Self] = &[Self::ICEBREAKER];
}

/// The chip with its clock, on the pins that a board's constraints name.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Top {
    pub oscillator: Signal<In, Clock>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    /// Lit while the clock runs.
    pub green_led_n: Signal<Out, Bit>,
    /// Lit while the engine works.
    pub red_led_n: Signal<Out, Bit>,
    pll: Pll,
    chip: Chip,
    #[default(constant(0))]
    bit_cycles: Constant<Bits<8>>,
}

impl Top {
    pub(crate) fn new(board: &Board) -> Self {
        Self {
            chip: Chip::new(&tckf_spec::programs::self_tuning(), Cells::Ice40),
            bit_cycles: constant(board.clock_mhz * 1_000_000 / BAUD),
            ..Self::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.pad.next = self.oscillator.val();
        self.chip.clock.next = self.pll.clock.val();
        self.chip.bit_cycles.next = self.bit_cycles.val();
        // The chip does nothing until it hears a frame, so a quiet line holds it until the PLL locks.
        self.chip.rx.next = self.rx.val() | !self.pll.locked.val();
        self.tx.next = self.chip.tx.val();
        self.green_led_n.next = !self.pll.locked.val();
        self.red_led_n.next = !self.chip.running.val();
    }
}
