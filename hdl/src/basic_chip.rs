use tckf_abi::Image;

use crate::chip::Chip;
use crate::design::{Cells, Design};
use crate::prelude::*;

/// A [`Chip`] with the basic engine, and only the ports that it uses. Users' designs rely on this very list.
#[derive(LogicBlock, Default)]
pub(crate) struct BasicChip {
    pub clock: Signal<In, Clock>,
    pub bit_cycles: Signal<In, Bits<8>>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    pub clear_to_send: Signal<Out, Bit>,
    pub running: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    pub fast_clock: Signal<In, Clock>,
    pub divided_clock: Signal<Out, Bit>,
    pub straps: Signal<In, Bits<2>>,
    pub edge_0: Signal<In, Bit>,
    pub edge_1: Signal<In, Bit>,
    pub pulse: Signal<Out, Bit>,
    pub wire_rx: Signal<In, Bit>,
    pub wire_tx: Signal<Out, Bit>,
    pub rmii_clock: Signal<In, Clock>,
    pub crs_dv: Signal<In, Bit>,
    pub rxd: Signal<In, Bits<2>>,
    pub scl: Signal<In, Bit>,
    pub sda: Signal<In, Bit>,
    pub scl_low: Signal<Out, Bit>,
    pub sda_low: Signal<Out, Bit>,
    pub lights: Signal<Out, Bits<2>>,
    chip: Chip,
}

impl BasicChip {
    pub(crate) fn new(image: &Image, cells: Cells) -> Self {
        Self { chip: Chip::new(Design::holding(image, cells)), ..Self::default() }
    }
}

impl Logic for BasicChip {
    #[hdl_gen]
    fn update(&mut self) {
        self.chip.clock.next = self.clock.val();
        self.chip.bit_cycles.next = self.bit_cycles.val();
        self.chip.rx.next = self.rx.val();
        self.chip.fast_clock.next = self.fast_clock.val();
        self.chip.straps.next = self.straps.val();
        self.chip.edge_0.next = self.edge_0.val();
        self.chip.edge_1.next = self.edge_1.val();
        self.chip.wire_rx.next = self.wire_rx.val();
        self.chip.rmii_clock.next = self.rmii_clock.val();
        self.chip.crs_dv.next = self.crs_dv.val();
        self.chip.rxd.next = self.rxd.val();
        self.chip.scl.next = self.scl.val();
        self.chip.sda.next = self.sda.val();
        self.chip.starting.next = false;
        self.chip.flash_miso.next = false;
        self.chip.gnss_rx.next = true;
        self.tx.next = self.chip.tx.val();
        self.clear_to_send.next = self.chip.clear_to_send.val();
        self.running.next = self.chip.running.val();
        self.idle.next = self.chip.idle.val();
        self.divided_clock.next = self.chip.divided_clock.val();
        self.pulse.next = self.chip.pulse.val();
        self.wire_tx.next = self.chip.wire_tx.val();
        self.scl_low.next = self.chip.scl_low.val();
        self.sda_low.next = self.chip.sda_low.val();
        self.lights.next = self.chip.lights.val();
    }
}
