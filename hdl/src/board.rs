//! The boards that the chip is built for.

use smart_default::SmartDefault;
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::oscillator::Oscillator;
use tckf_abi::protocol::BAUD;
use tckf_abi::{Image, Target};

use crate::cells::{ClockPin, GlobalBuffer, OpenDrain, Pll, constant};
use crate::chip::Chip;
use crate::design::{Cells, Design, Profile};
use crate::prelude::*;

/// What synthesis needs to know of a board.
#[derive(Clone, Copy, Debug)]
pub struct Board {
    /// Its name on the command line.
    pub name: &'static str,
    pub(crate) device: &'static str,
    pub(crate) package: &'static str,
    /// Its constraints, and what the profile `gnss` changes in them.
    constraints: [&'static str; 2],
    cells: Cells,
    /// The extended engine needs SPRAM, and reads its program from the flash.
    pub engine: Target,
    /// The oscillator that is used in place of its own, which has 12 MHz.
    pub(crate) outside: Option<Oscillator>,
    leds_light_when_low: bool,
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
    };

    /// Muse Lab's iCESugar 1.5, with the same FPGA.
    pub const ICESUGAR: Self =
        Self { name: "icesugar", constraints: [include_str!("../constraints/icesugar.pcf"), ""], ..Self::ICEBREAKER };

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

/// The chip with its clock, on the pins that a board's constraints name.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Top {
    pub oscillator: Signal<In, Clock>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    pub green_led: Signal<Out, Bit>,
    pub red_led: Signal<Out, Bit>,
    /// Pulled up. Left open, they choose the pulse source.
    pub follower_n: Signal<In, Bit>,
    pub reference_n: Signal<In, Bit>,
    pub edge_0: Signal<In, Bit>,
    pub edge_1: Signal<In, Bit>,
    pub pulse: Signal<Out, Bit>,
    pub wire_rx: Signal<In, Bit>,
    pub wire_tx: Signal<Out, Bit>,
    pub rmii_clock: Signal<In, Clock>,
    pub crs_dv: Signal<In, Bit>,
    pub rxd: Signal<In, Bits<2>>,
    pub tx_en: Signal<Out, Bit>,
    pub txd: Signal<Out, Bits<2>>,
    pub scl: Signal<InOut, Bit>,
    pub sda: Signal<InOut, Bit>,
    pub flash_cs_n: Signal<Out, Bit>,
    pub flash_sck: Signal<Out, Bit>,
    pub flash_mosi: Signal<Out, Bit>,
    pub flash_miso: Signal<In, Bit>,
    /// The flash's write protect and hold, which stay high.
    pub flash_wp_n: Signal<Out, Bit>,
    pub flash_hold_n: Signal<Out, Bit>,
    pub gnss_rx: Signal<In, Bit>,
    pub gnss_tx: Signal<Out, Bit>,
    pub time_tx: Signal<Out, Bit>,
    scl_pin: OpenDrain,
    sda_pin: OpenDrain,
    rmii: ClockPin,
    slow: GlobalBuffer,
    pll: Pll,
    chip: Chip,
    /// Counts the clocks after the PLL has locked, until its top bit is set.
    age: Dff<Bits<10>>,
    #[default(constant(0))]
    bit_cycles: Constant<Bits<8>>,
    /// The level at which an LED is dark.
    #[default(Constant::new(false))]
    dark: Constant<Bit>,
}

impl Top {
    /// Only the basic engine has its `program` in the circuit.
    pub(crate) fn new(board: &Board, program: &Image, profile: Profile, oscillator_on_pll_pad: bool) -> Self {
        let image = (board.engine == Target::Basic).then_some(program);
        Self {
            chip: Chip::new(Design { engine: board.engine, cells: board.cells, profile: Some(profile), image }),
            pll: Pll::new(oscillator_on_pll_pad, board.oscillator()),
            dark: Constant::new(board.leds_light_when_low),
            bit_cycles: constant(CLOCK_HZ / BAUD),
            ..Self::default()
        }
    }
}

impl Logic for Top {
    #[hdl_gen]
    fn update(&mut self) {
        self.pll.pad.next = self.oscillator.val();
        self.chip.fast_clock.next = self.pll.clock.val();
        self.slow.level.next = self.chip.divided_clock.val();
        self.chip.clock.next = self.slow.clock.val();
        self.chip.bit_cycles.next = self.bit_cycles.val();
        // With a quiet line and no mode the chip does nothing. That holds it until the PLL has locked,
        // and for 21 µs more, because block RAM reads as zero for about 3 µs after configuration.
        self.age.clock.next = self.slow.clock.val();
        self.age.d.next = self.age.q.val();
        if self.pll.locked.val() & !self.age.q.val().get_bit(9) {
            self.age.d.next = self.age.q.val() + 1;
        }
        self.chip.straps.next = 1.into();
        if !self.age.q.val().get_bit(9) {
            self.chip.straps.next = 0.into();
        } else if !self.follower_n.val() {
            self.chip.straps.next = 2.into();
        } else if !self.reference_n.val() {
            self.chip.straps.next = 3.into();
        }
        self.chip.rx.next = self.rx.val() | !self.age.q.val().get_bit(9);
        self.tx.next = self.chip.tx.val();
        self.green_led.next = self.dark.val() ^ self.chip.lights.val().get_bit(0);
        self.red_led.next = self.dark.val() ^ self.chip.lights.val().get_bit(1);
        self.chip.edge_0.next = self.edge_0.val();
        self.chip.edge_1.next = self.edge_1.val();
        self.chip.wire_rx.next = self.wire_rx.val();
        self.rmii.pad.next = self.rmii_clock.val();
        self.chip.rmii_clock.next = self.rmii.clock.val();
        self.tx_en.next = self.chip.tx_en.val();
        self.txd.next = self.chip.txd.val();
        self.chip.crs_dv.next = self.crs_dv.val();
        self.chip.rxd.next = self.rxd.val();
        self.flash_cs_n.next = !self.chip.flash_select.val();
        self.flash_sck.next = self.chip.flash_sck.val();
        self.flash_mosi.next = self.chip.flash_mosi.val();
        self.chip.flash_miso.next = self.flash_miso.val();
        self.flash_wp_n.next = true;
        self.flash_hold_n.next = true;
        self.chip.gnss_rx.next = self.gnss_rx.val();
        self.gnss_tx.next = self.chip.gnss_tx.val();
        self.time_tx.next = self.chip.time_tx.val();
        self.pulse.next = self.chip.pulse.val();
        self.wire_tx.next = self.chip.wire_tx.val();
        Signal::<InOut, Bit>::link(&mut self.scl, &mut self.scl_pin.pad);
        self.scl_pin.pull_low.next = self.chip.scl_low.val();
        self.chip.scl.next = self.scl_pin.level.val();
        Signal::<InOut, Bit>::link(&mut self.sda, &mut self.sda_pin.pad);
        self.sda_pin.pull_low.next = self.chip.sda_low.val();
        self.chip.sda.next = self.sda_pin.level.val();
    }
}
