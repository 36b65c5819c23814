//! The capture side: a counter that is never steered, all that is stamped with it, and the output.
//!
//! It only stamps and sends. What a stamp means is the program's business.

mod gearbox;
mod i2c;
mod mac;
mod ptp_parser;
mod pulse;
mod recorder;
mod rmii;
mod settings;
mod stamper;
mod tap;
mod wire_link;

use smart_default::SmartDefault;
use tckf_abi::capture::FIRST_TICK_CYCLES;
use tckf_abi::protocol::Command;

use crate::bundles::{BusSlave, CaptureSide, FrameSource, MessageSink, MessageSource};
use crate::cells::constant;
use crate::design::{Cells, Design, Profile};
use crate::engine::Written;
use crate::optional::Optional;
use crate::prelude::*;
use gearbox::{Divider, Player, Sampler};
use i2c::I2c;
use mac::EthernetMac;
use pulse::Pulse;
use recorder::Recorder;
use settings::Settings;
use stamper::Stamper;
use tap::Tap;
use wire_link::WireLink;

/// Stamps the pins with a counter that is never steered, queues each stamp as an event, and sends the pulse and the
/// frames that the program orders. The pins are described on the chip.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Capture {
    pub clock: Signal<In, Clock>,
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
    pub tx_en: Signal<Out, Bit>,
    pub txd: Signal<Out, Bits<2>>,
    pub scl: Signal<In, Bit>,
    pub sda: Signal<In, Bit>,
    pub scl_low: Signal<Out, Bit>,
    pub sda_low: Signal<Out, Bit>,
    pub i2c_levels: Signal<Out, Bits<2>>,
    pub lights: Signal<Out, Bits<2>>,
    /// The engine's writes, among which are its settings and orders.
    pub written: Signal<In, Written>,
    pub host: CaptureSide,
    /// The frame for the wire link, once its order has been taken.
    pub wire_frame: MessageSink,
    pub events: MessageSource,
    /// The Ethernet port's part of the byte bus. It is cleared unless a program is `launched`.
    pub ethernet: BusSlave,
    pub launched: Signal<In, Bit>,
    /// The counter, without its three bits of phase.
    pub count: Signal<Out, Bits<29>>,
    /// The mode is not off, so there are events.
    pub enabled: Signal<Out, Bit>,
    divider: Divider,
    /// For the two edge inputs, the wire link and the tap.
    samplers: [Sampler; 4],
    player: Player,
    settings: Settings,
    stampers: [Stamper; 2],
    output_pulse: Pulse,
    link: Optional<WireLink>,
    tap: Tap,
    mac: Optional<EthernetMac>,
    i2c: I2c,
    recorder: Recorder,
    /// The counter, without its three bits of phase.
    now: Dff<Bits<29>>,
    since_tick: Dff<Bits<23>>,
    tick: Dff<Bit>,
    /// When the host's last frame began, and when the reply to a time request began.
    request_at: Dff<Bits<29>>,
    reply_at: Dff<Bits<29>>,
    #[default(constant(FIRST_TICK_CYCLES))]
    first_tick: Constant<Bits<23>>,
    #[default(constant(Command::Time.header()))]
    time_header: Constant<Bits<8>>,
    host_was_between: Dff<Bit>,
    missed: Dff<Bit>,
    replying: Signal<Local, Bit>,
    data: Signal<Local, Bits<32>>,
}

impl Capture {
    pub(crate) fn new(design @ Design { cells, profile, .. }: Design) -> Self {
        let has_link = profile != Some(Profile::Gnss);
        let link_cells = if has_link { cells } else { Cells::Portable };
        Self {
            mac: Optional::new(design.has_network(), EthernetMac::new(cells)),
            link: Optional::new(has_link, WireLink::default()),
            samplers: [cells, cells, link_cells, Cells::Portable].map(Sampler::new),
            player: Player::new(cells),
            ..Self::default()
        }
    }
}

impl Logic for Capture {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, now, since_tick, tick, request_at, reply_at, host_was_between, missed);
        clock!(self, clock, settings, output_pulse, link, tap, mac, i2c, recorder);
        self.now.d.next = self.now.q.val() + 1;
        self.count.next = self.now.q.val();
        self.enabled.next = self.settings.enabled.val();
        self.data.next = self.written.val().data;
        self.settings.written.next = self.written.val();
        self.settings.straps.next = self.straps.val();
        self.lights.next = self.settings.lights.val();
        self.host.report_ordered.next = self.settings.report.val();
        self.host.report_address.next = self.data.val().get_bits::<7>(0);

        self.divider.fast_clock.next = self.fast_clock.val();
        self.divided_clock.next = self.divider.divided.val();
        for i in 0..4 {
            self.samplers[i].fast_clock.next = self.fast_clock.val();
            self.samplers[i].clock.next = self.clock.val();
            self.samplers[i].crossing.next = self.divider.crossing.val();
        }
        self.samplers[0].pad.next = self.edge_0.val();
        self.samplers[1].pad.next = self.edge_1.val();
        self.samplers[2].pad.next = self.wire_rx.val();
        self.samplers[3].pad.next = self.tap.in_frame.val();
        for i in 0..2 {
            self.stampers[i].clock.next = self.clock.val();
            self.stampers[i].now.next = self.now.q.val();
            self.stampers[i].samples.next = self.samplers[i].samples.val();
            self.stampers[i].armed.next = !self.recorder.waiting.val().get_bit(i + 2);
        }
        self.stampers[0].filter.next = self.settings.filter_0.val();
        self.stampers[0].falling.next = self.settings.falling_0.val();
        self.stampers[1].filter.next = self.settings.filter_1.val();
        self.stampers[1].falling.next = self.settings.falling_1.val();

        self.output_pulse.now.next = self.now.q.val();
        self.output_pulse.enabled.next = self.settings.enabled.val();
        self.output_pulse.at.next = self.data.val();
        self.output_pulse.arm.next = self.settings.arm_pulse.val();
        self.output_pulse.retime.next = self.settings.move_pulse.val();
        self.output_pulse.cycles.next = self.settings.pulse_cycles.val();
        self.player.fast_clock.next = self.fast_clock.val();
        self.player.crossing.next = self.divider.crossing.val();
        self.player.samples.next = self.output_pulse.samples.val();
        self.pulse.next = self.player.pad.val();

        self.link.now.next = self.now.q.val();
        self.link.samples.next = self.samplers[2].samples.val();
        self.link.order.next = self.settings.send_wire.val();
        self.link.at.next = self.data.val().get_bits::<24>(0);
        MessageSink::link(&mut self.wire_frame, &mut self.link.outgoing);
        self.host.wire_ordered.next = self.link.ordered.val();
        self.wire_tx.next = !self.link.tx_low.val();

        self.tap.rmii_clock.next = self.rmii_clock.val();
        self.tap.crs_dv.next = self.crs_dv.val();
        self.tap.rxd.next = self.rxd.val();
        self.tap.now.next = self.now.q.val();
        self.tap.samples.next = self.samplers[3].samples.val();

        FrameSource::join(&mut self.tap.frames, &mut self.mac.frames);
        BusSlave::link(&mut self.ethernet, &mut self.mac.bus);
        self.mac.rmii_clock.next = self.rmii_clock.val();
        self.mac.fast_clock.next = self.fast_clock.val();
        self.mac.crossing.next = self.divider.crossing.val();
        self.mac.now.next = self.now.q.val();
        self.mac.enabled.next = self.launched.val() & self.settings.enabled.val();
        self.tx_en.next = self.mac.tx_en.val();
        self.txd.next = self.mac.txd.val();

        self.i2c.ask.next = self.settings.ask_sensor.val();
        self.i2c.order.next = self.data.val().get_bits::<11>(0);
        self.i2c.scl.next = self.scl.val();
        self.i2c.sda.next = self.sda.val();
        self.i2c_levels.next = self.i2c.lines.val();
        self.scl_low.next = self.i2c.scl_low.val();
        self.sda_low.next = self.i2c.sda_low.val();

        self.since_tick.d.next = self.since_tick.q.val() + 1;
        self.tick.d.next = false;
        if !self.settings.enabled.val() | self.tick.q.val() {
            self.since_tick.d.next = 0.into();
        } else if self.settings.tick_cycles.val().any() {
            self.tick.d.next = self.since_tick.q.val() >= self.settings.tick_cycles.val();
        } else {
            self.tick.d.next = self.since_tick.q.val() >= self.first_tick.val();
        }

        self.replying.next = self.host.opening.val() == self.time_header.val();
        self.host_was_between.d.next = self.host.between_frames.val();
        if self.host_was_between.q.val() & !self.host.between_frames.val() {
            self.request_at.d.next = self.now.q.val();
        }
        if self.replying.val() {
            self.reply_at.d.next = self.now.q.val();
        }

        self.recorder.enabled.next = self.settings.enabled.val();
        self.recorder.mode.next = self.settings.mode.val();
        self.recorder.bus_state.next = self.i2c.state.val();
        self.recorder.bus_word.next = self.i2c.word.val();
        self.recorder.happened.next = bit_cast::<6, 1>(self.output_pulse.sent.val().into())
            | (bit_cast::<6, 1>(self.tick.q.val().into()) << 1)
            | (bit_cast::<6, 1>(self.stampers[0].found.val().into()) << 2)
            | (bit_cast::<6, 1>(self.stampers[1].found.val().into()) << 3)
            | (bit_cast::<6, 1>(self.host.time_request.val().into()) << 4)
            | (bit_cast::<6, 1>(self.replying.val().into()) << 5);
        self.recorder.missed.next = self.missed.q.val();
        self.missed.d.next = self.tap.missed.val()
            | (self.stampers[0].seen.val() & self.recorder.waiting.val().get_bit(2))
            | (self.stampers[1].seen.val() & self.recorder.waiting.val().get_bit(3));
        self.recorder.wire_valid.next = self.link.valid.val();
        self.recorder.tap_valid.next = self.tap.valid.val();
        self.recorder.tap_source.next = self.tap.source.val();
        match self.recorder.source.val().index() {
            2 => self.recorder.count.next = self.stampers[0].stamp.val(),
            3 => self.recorder.count.next = self.stampers[1].stamp.val(),
            4 => self.recorder.count.next = bit_cast::<32, 29>(self.request_at.q.val()) << 3,
            5 => self.recorder.count.next = bit_cast::<32, 29>(self.reply_at.q.val()) << 3,
            6 => self.recorder.count.next = self.link.stamp.val(),
            7 => self.recorder.count.next = self.tap.stamp.val(),
            _ => self.recorder.count.next = bit_cast::<32, 29>(self.now.q.val()) << 3,
        }
        if self.recorder.source.val().get_bits::<2>(2).all() {
            self.recorder.count.next = self.tap.stamp.val();
        }
        self.link.take.next = false;
        self.tap.take.next = false;
        if self.recorder.source.val() == 6 {
            self.recorder.frame_octet.next = self.link.octet.val();
            self.recorder.frame_last.next = self.link.last.val();
            self.link.take.next = self.recorder.frame_take.val();
        } else {
            self.recorder.frame_octet.next = self.tap.octet.val();
            self.recorder.frame_last.next = self.tap.last.val();
            self.tap.take.next = self.recorder.frame_take.val();
        }
        MessageSource::link(&mut self.events, &mut self.recorder.events);
    }
}
