use tckf_abi::capture::mode;
use tckf_abi::extended::ADDRESS_BITS;
use tckf_abi::fields::{self, edge_filter, lights, sensor_order};
use tckf_abi::registers as r;

use crate::engine::Written;
use crate::prelude::*;

/// Copies of the registers that the peripherals follow, and a strobe for each order.
///
/// Orders count only from the program, so that loading a program gives none.
#[derive(LogicBlock, Default)]
pub(crate) struct Settings {
    pub clock: Signal<In, Clock>,
    pub written: Signal<In, Written>,
    /// They may be asynchronous.
    pub straps: Signal<In, Bits<2>>,
    pub mode: Signal<Out, Bits<3>>,
    pub enabled: Signal<Out, Bit>,
    pub filter_0: Signal<Out, Bits<8>>,
    pub falling_0: Signal<Out, Bit>,
    pub filter_1: Signal<Out, Bits<8>>,
    pub falling_1: Signal<Out, Bit>,
    pub tick_cycles: Signal<Out, Bits<23>>,
    pub pulse_cycles: Signal<Out, Bits<22>>,
    pub lights: Signal<Out, Bits<2>>,
    pub arm_pulse: Signal<Out, Bit>,
    pub move_pulse: Signal<Out, Bit>,
    pub send_wire: Signal<Out, Bit>,
    pub report: Signal<Out, Bit>,
    pub ask_sensor: Signal<Out, Bit>,
    strapped: Dff<Bits<4>>,
    chosen: Dff<Bits<3>>,
    mode_q: Dff<Bits<3>>,
    filters: [Dff<Bits<8>>; 2],
    falling: [Dff<Bit>; 2],
    tick_q: Dff<Bits<23>>,
    pulse_q: Dff<Bits<22>>,
    lights_q: Dff<Bits<2>>,
    address: Signal<Local, Bits<ADDRESS_BITS>>,
    data: Signal<Local, Bits<32>>,
    lanes: Signal<Local, Bits<4>>,
}

const _: () = {
    let addresses = [r::MODE, r::EDGE_0_FILTER, r::EDGE_1_FILTER, r::TICK_CYCLES, r::PULSE_CYCLES, r::LIGHTS];
    let orders = [r::PULSE_ARM, r::PULSE_MOVE, r::WIRE_SEND, r::REPORT, r::SENSOR_ORDER];
    let mut i = 0;
    while i < addresses.len() {
        assert!(addresses[i].address == 48 + i as u16 && (i == orders.len() || orders[i].address == 56 + i as u16));
        i += 1;
    }
    assert!(edge_filter::CYCLES.mask() == 0xff && edge_filter::FALLING.shift == 8);
    assert!(lights::GREEN.shift == 0 && lights::RED.shift == 1 && fields::mode::SOURCE.shift == 0);
    assert!(sensor_order::REGISTER.mask() == 0xff && sensor_order::ADDRESS.mask() == 0x300);
    assert!(sensor_order::WRITE.shift == 10);
    assert!(mode::STRAPS == 0 && mode::OFF == 1, "rust-hdl needs these and the addresses as literals");
};

impl Logic for Settings {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, strapped, chosen, mode_q, tick_q, pulse_q, lights_q);
        self.address.next = self.written.val().address;
        self.data.next = self.written.val().data;
        self.lanes.next = self.written.val().lanes;
        self.strapped.d.next = (self.strapped.q.val() << 2) | bit_cast::<4, 2>(self.straps.val());
        self.mode_q.d.next = self.chosen.q.val();
        if !self.chosen.q.val().any() {
            self.mode_q.d.next = bit_cast::<3, 2>(self.strapped.q.val().get_bits::<2>(2)) + 1;
        }
        self.mode.next = self.mode_q.q.val();
        self.enabled.next = self.mode_q.q.val() > 1;
        self.tick_cycles.next = self.tick_q.q.val();
        self.pulse_cycles.next = self.pulse_q.q.val();
        self.lights.next = self.lights_q.q.val();

        for i in 0..2 {
            self.filters[i].clock.next = self.clock.val();
            self.falling[i].clock.next = self.clock.val();
            self.filters[i].d.next = self.filters[i].q.val();
            self.falling[i].d.next = self.falling[i].q.val();
        }
        self.filter_0.next = self.filters[0].q.val();
        self.falling_0.next = self.falling[0].q.val();
        self.filter_1.next = self.filters[1].q.val();
        self.falling_1.next = self.falling[1].q.val();
        if self.lanes.val().get_bit(1) {
            match self.address.val().index() {
                49 => self.falling[0].d.next = self.data.val().get_bit(8),
                50 => self.falling[1].d.next = self.data.val().get_bit(8),
                _ => {}
            }
        }
        if self.lanes.val().get_bit(0) {
            match self.address.val().index() {
                48 => self.chosen.d.next = self.data.val().get_bits::<3>(0),
                49 => self.filters[0].d.next = self.data.val().get_bits::<8>(0),
                50 => self.filters[1].d.next = self.data.val().get_bits::<8>(0),
                // The host only ever clears these two, and its first byte is enough for that.
                51 => self.tick_q.d.next = self.data.val().get_bits::<23>(0),
                52 => self.pulse_q.d.next = self.data.val().get_bits::<22>(0),
                53 => self.lights_q.d.next = self.data.val().get_bits::<2>(0),
                _ => {}
            }
        }

        self.arm_pulse.next = false;
        self.move_pulse.next = false;
        self.send_wire.next = false;
        self.report.next = false;
        self.ask_sensor.next = false;
        if self.lanes.val().get_bit(0) & self.written.val().by_program {
            match self.address.val().index() {
                56 => self.arm_pulse.next = true,
                57 => self.move_pulse.next = true,
                58 => self.send_wire.next = true,
                59 => self.report.next = true,
                60 => self.ask_sensor.next = true,
                _ => {}
            }
        }
    }
}
