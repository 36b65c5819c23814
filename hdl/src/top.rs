use smart_default::SmartDefault;
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::{Image, Target};

use crate::board::Board;
use crate::cells::{ClockPin, GlobalBuffer, Led, Leds, OpenDrain, Pll, TriState, constant};
use crate::chip::Chip;
use crate::design::{Design, Profile};
use crate::optional::Optional;
use crate::prelude::*;
use crate::synthesis::Pinout;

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
    /// These three are driven only while the flash is in use, because a board's USB bridge drives them too.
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
    flash_pins: [Optional<TriState>; 3],
    leds: Leds,
    rmii: ClockPin,
    slow: GlobalBuffer,
    pll: Pll,
    chip: Chip,
    locked: Dff<Bit>,
    /// Counts the clocks for which the PLL has stayed locked, until its top bit is set.
    age: Dff<Bits<10>>,
    flash_was_selected: Dff<Bit>,
    #[default(constant(0))]
    bit_cycles: Constant<Bits<8>>,
    starting: Signal<Local, Bit>,
    uses_flash: Signal<Local, Bit>,
}

/// The pin of the sg48 package that belongs to the PLL, and those of its current sinks.
const PLL_PIN: &str = "35";
const SINK_PINS: [&str; 3] = ["39", "40", "41"];

impl Top {
    /// Only the basic engine has its `program` in the circuit.
    pub(crate) fn new(board: &Board, program: &Image, profile: Profile, pinout: &Pinout) -> Self {
        let image = (board.engine == Target::Basic).then_some(program);
        let led = |port| match SINK_PINS.into_iter().zip(0..).find(|&(pin, _)| pinout.pin(port) == Some(pin)) {
            Some((_, sink)) => Led::OnSink(sink),
            None if board.leds_light_when_low => Led::LitWhenLow,
            None => Led::LitWhenHigh,
        };
        Self {
            chip: Chip::new(Design {
                engine: board.engine,
                cells: board.cells,
                profile: Some(profile),
                image,
                on_bus: false,
            }),
            pll: Pll::new(pinout.pin("oscillator") == Some(PLL_PIN), board.oscillator()),
            leds: Leds::new(["green_led", "red_led"].map(led)),
            flash_pins: [board.engine == Target::Extended; 3]
                .map(|has_flash| Optional::new(has_flash, TriState::default())),
            bit_cycles: constant(CLOCK_HZ / board.baud),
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
        // With a quiet line, no mode and no boot the chip does nothing. That holds it until the PLL has been locked
        // for 21 µs. Block RAM reads as zero for about 3 µs after configuration, and the lock may flicker at first.
        self.locked.clock.next = self.slow.clock.val();
        self.locked.d.next = self.pll.locked.val();
        self.age.clock.next = self.slow.clock.val();
        self.starting.next = !self.age.q.val().get_bit(9);
        self.age.d.next = self.age.q.val();
        if self.starting.val() & self.locked.q.val() {
            self.age.d.next = self.age.q.val() + 1;
        } else if self.starting.val() {
            self.age.d.next = 0.into();
        }
        self.chip.starting.next = self.starting.val();
        self.chip.straps.next = 1.into();
        if self.starting.val() {
            self.chip.straps.next = 0.into();
        } else if !self.follower_n.val() {
            self.chip.straps.next = 2.into();
        } else if !self.reference_n.val() {
            self.chip.straps.next = 3.into();
        }
        self.chip.rx.next = self.rx.val() | self.starting.val();
        self.tx.next = self.chip.tx.val();
        self.chip.edge_0.next = self.edge_0.val();
        self.chip.edge_1.next = self.edge_1.val();
        self.chip.wire_rx.next = self.wire_rx.val();
        self.rmii.pad.next = self.rmii_clock.val();
        self.chip.rmii_clock.next = self.rmii.clock.val();
        self.tx_en.next = self.chip.tx_en.val();
        self.txd.next = self.chip.txd.val();
        self.chip.crs_dv.next = self.crs_dv.val();
        self.chip.rxd.next = self.rxd.val();
        // The pins are let go a clock after the select has risen, so the flash sees no stray edge of its clock.
        self.flash_was_selected.clock.next = self.slow.clock.val();
        self.flash_was_selected.d.next = self.chip.flash_select.val();
        self.uses_flash.next = self.chip.flash_select.val() | self.flash_was_selected.q.val();
        for i in 0..3 {
            self.flash_pins[i].enable.next = self.uses_flash.val();
        }
        self.flash_pins[0].level.next = !self.chip.flash_select.val();
        self.flash_pins[1].level.next = self.chip.flash_sck.val();
        self.flash_pins[2].level.next = self.chip.flash_mosi.val();
        self.flash_cs_n.next = self.flash_pins[0].pad.val();
        self.flash_sck.next = self.flash_pins[1].pad.val();
        self.flash_mosi.next = self.flash_pins[2].pad.val();
        // On an iCEBreaker V1.1a, green's pin also selects a PSRAM on the flash's bus.
        self.leds.green.next = self.chip.lights.val().get_bit(0) & !self.uses_flash.val();
        self.leds.red.next = self.chip.lights.val().get_bit(1);
        self.green_led.next = self.leds.green_pad.val();
        self.red_led.next = self.leds.red_pad.val();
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
