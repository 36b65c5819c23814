//! The chip's pins, and the chip in rust-hdl's own simulator.

use tckf_abi::{Image, Target};

use crate::chip::Chip;
use crate::design::{Cells, Design};
use crate::prelude::*;

/// The levels of the chip's inputs. `docs/how-to/bus.md` describes the ports.
#[derive(Clone, Copy, Debug, Default)]
#[allow(missing_docs, reason = "they are the ports of the same names")]
#[non_exhaustive]
#[repr(C)]
pub struct Inputs {
    pub clock: bool,
    pub fast_clock: bool,
    pub rmii_clock: bool,
    pub bit_cycles: u8,
    pub rx: bool,
    pub straps: u8,
    pub edge_0: bool,
    pub edge_1: bool,
    pub wire_rx: bool,
    pub crs_dv: bool,
    pub rxd: u8,
    pub scl: bool,
    pub sda: bool,
    pub flash_miso: bool,
    pub gnss_rx: bool,
}

/// The levels of the chip's outputs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are the ports of the same names")]
#[non_exhaustive]
#[repr(C)]
pub struct Outputs {
    pub tx: bool,
    pub clear_to_send: bool,
    pub running: bool,
    pub idle: bool,
    pub divided_clock: bool,
    pub pulse: bool,
    pub wire_tx: bool,
    pub scl_low: bool,
    pub sda_low: bool,
    pub lights: u8,
    pub loading: bool,
    pub flash_select: bool,
    pub flash_sck: bool,
    pub flash_mosi: bool,
    pub gnss_tx: bool,
    pub time_tx: bool,
    pub tx_en: bool,
    pub txd: u8,
}

/// The chip in rust-hdl's own simulator. The capture side is half of the work, so it is simulated
/// only once its fast clock has begun to run.
pub struct Simulation(Box<Chip>, Target);

impl Simulation {
    /// The chip that `image` needs, with it in its memories. Reading it from a flash would take this simulator long.
    pub fn holding(image: &Image) -> Self {
        Self::of(Design::holding(image, Cells::Portable))
    }

    /// The extended chip at power-up, which reads its program from a flash.
    pub fn blank() -> Self {
        Self::of(Design { engine: Target::Extended, ..Design::default() })
    }

    fn of(design: Design) -> Self {
        let mut chip = Box::new(Chip::new(design));
        chip.power_up();
        assert!(simulate(&mut *chip, 100), "the circuit has a combinational loop");
        chip.capture.is_present = false;
        Self(chip, design.engine)
    }

    /// Which engine it has.
    pub fn engine(&self) -> Target {
        self.1
    }

    /// Sets the inputs, and lets the logic settle. Change the data and a clock in separate calls.
    pub fn apply(&mut self, inputs: &Inputs) -> Outputs {
        let chip = &mut *self.0;
        chip.capture.is_present |= inputs.fast_clock;
        chip.clock.next = inputs.clock.into();
        chip.fast_clock.next = inputs.fast_clock.into();
        chip.rmii_clock.next = inputs.rmii_clock.into();
        chip.rx.next = inputs.rx;
        chip.edge_0.next = inputs.edge_0;
        chip.edge_1.next = inputs.edge_1;
        chip.wire_rx.next = inputs.wire_rx;
        chip.crs_dv.next = inputs.crs_dv;
        chip.scl.next = inputs.scl;
        chip.sda.next = inputs.sda;
        chip.flash_miso.next = inputs.flash_miso;
        chip.gnss_rx.next = inputs.gnss_rx;
        chip.bit_cycles.next = inputs.bit_cycles.to_bits();
        chip.straps.next = (inputs.straps & 3).to_bits();
        chip.rxd.next = (inputs.rxd & 3).to_bits();
        assert!(simulate(chip, 100), "the circuit has a combinational loop");
        Outputs {
            tx: chip.tx.val(),
            clear_to_send: chip.clear_to_send.val(),
            running: chip.running.val(),
            idle: chip.idle.val(),
            divided_clock: chip.divided_clock.val(),
            pulse: chip.pulse.val(),
            wire_tx: chip.wire_tx.val(),
            scl_low: chip.scl_low.val(),
            sda_low: chip.sda_low.val(),
            lights: chip.lights.val().to_u8(),
            loading: chip.loading.val(),
            flash_select: chip.flash_select.val(),
            flash_sck: chip.flash_sck.val(),
            flash_mosi: chip.flash_mosi.val(),
            gnss_tx: chip.gnss_tx.val(),
            time_tx: chip.time_tx.val(),
            tx_en: chip.tx_en.val(),
            txd: chip.txd.val().to_u8(),
        }
    }
}
