//! The whole tracker, apart from the board that it stands on.

use crate::arbiter::Arbiter;
use crate::buffers::Buffers;
use crate::bundles::{BootSource, BusMaster, EngineUser, FlashUser, LinkSide, MessageSource, MessageWriter};
use crate::capture::Capture;
use crate::design::Design;
use crate::engine::Engine;
use crate::flash::Boot;
use crate::intake::Intake;
use crate::link::Link;
use crate::optional::Optional;
use crate::peripherals::Peripherals;
use crate::prelude::*;

/// The engine, and the three ways into it: from the host, from the flash and from the pins.
///
/// ```text
/// flash ─ boot ─┐
/// UART ─────── link ──┐            ┌─ buffers ─ peripherals
///                   arbiter ─ engine
/// pins ─ capture ─ intake          └─ settings and orders ─ capture
/// ```
#[derive(LogicBlock, Default)]
pub(crate) struct Chip {
    pub clock: Signal<In, Clock>,
    /// The clock is not steady yet, so the flash is left alone.
    pub starting: Signal<In, Bit>,
    /// Clocks in one bit of the UART, at least 2.
    pub bit_cycles: Signal<In, Bits<8>>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    /// There is room for more bytes on `rx`, for a host that can be told to wait.
    pub clear_to_send: Signal<Out, Bit>,
    /// The engine is at work.
    pub running: Signal<Out, Bit>,
    /// Every request has been answered.
    pub idle: Signal<Out, Bit>,
    /// A host has begun a load, which will be given up if it stalls.
    pub loading: Signal<Out, Bit>,
    /// Four times `clock`. Edges are sampled, and the pulse is placed, on both of its edges.
    pub fast_clock: Signal<In, Clock>,
    /// `fast_clock` over four. For the capture side to work, `clock` must be this.
    pub divided_clock: Signal<Out, Bit>,
    /// The mode at power-up: 0 off, 1 pulse, 2 follower, 3 reference.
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
    /// The levels of the I2C lines, and when to pull them low.
    pub scl: Signal<In, Bit>,
    pub sda: Signal<In, Bit>,
    pub scl_low: Signal<Out, Bit>,
    pub sda_low: Signal<Out, Bit>,
    /// The flash's select is high when it is selected.
    pub flash_select: Signal<Out, Bit>,
    pub flash_sck: Signal<Out, Bit>,
    pub flash_mosi: Signal<Out, Bit>,
    pub flash_miso: Signal<In, Bit>,
    /// The second UART: from and to a GNSS receiver, and the board's own time messages.
    pub gnss_rx: Signal<In, Bit>,
    pub gnss_tx: Signal<Out, Bit>,
    pub time_tx: Signal<Out, Bit>,
    /// Bit 0 is the green LED, and bit 1 the red.
    pub lights: Signal<Out, Bits<2>>,
    pub(crate) capture: Optional<Capture>,
    intake: Intake,
    boot: Optional<Boot>,
    link: Link,
    arbiter: Arbiter,
    engine: Engine,
    buffers: Buffers,
    peripherals: Optional<Peripherals>,
}

impl Chip {
    pub(crate) fn new(design: Design) -> Self {
        Self {
            capture: Optional::new(true, Capture::new(design)),
            boot: Optional::new(design.is_extended(), Boot::new(design.image.is_some())),
            link: Link::new(design),
            engine: Engine::new(design),
            buffers: Buffers::new(design),
            peripherals: Optional::new(design.is_extended(), Peripherals::new(design.has_network())),
            ..Self::default()
        }
    }
}

impl Logic for Chip {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, capture, intake, boot, link, arbiter, engine, buffers, peripherals);
        BootSource::join(&mut self.boot.link, &mut self.link.boot);
        MessageSource::join(&mut self.capture.events, &mut self.intake.queue);
        EngineUser::join(&mut self.link.engine, &mut self.arbiter.host);
        EngineUser::join(&mut self.intake.engine, &mut self.arbiter.events);
        EngineUser::join(&mut self.arbiter.engine, &mut self.engine.port);
        BusMaster::join(&mut self.link.store, &mut self.buffers.replies);
        BusMaster::join(&mut self.engine.bus, &mut self.buffers.program);
        BusMaster::join(&mut self.buffers.ports, &mut self.peripherals.bus);
        BusMaster::join(&mut self.peripherals.ring, &mut self.buffers.ring);
        BusMaster::join(&mut self.peripherals.ethernet, &mut self.capture.ethernet);
        FlashUser::join(&mut self.peripherals.flash, &mut self.boot.program);
        LinkSide::join(&mut self.link.capture, &mut self.capture.host);
        MessageWriter::join(&mut self.link.wire_frame, &mut self.capture.wire_frame);

        self.arbiter.host_wants.next = self.link.wants.val();
        self.arbiter.events_want.next = self.intake.wants.val();
        self.link.granted.next = !self.arbiter.to_events.val();
        self.intake.granted.next = self.arbiter.to_events.val();
        self.intake.launched.next = self.link.launched.val();
        self.link.event_saturation.next = self.intake.saturation.val();
        self.engine.basic_program.next = self.link.basic_program.val();
        self.peripherals.launched.next = self.link.launched.val();
        self.peripherals.ring_is_free.next = self.buffers.ring_is_free.val();
        self.peripherals.i2c_levels.next = self.capture.i2c_levels.val();
        self.capture.launched.next = self.link.launched.val();
        self.capture.written.next = self.engine.written.val();

        self.link.bit_cycles.next = self.bit_cycles.val();
        self.link.rx.next = self.rx.val();
        self.tx.next = self.link.tx.val();
        self.clear_to_send.next = self.link.clear_to_send.val();
        self.running.next = self.engine.running.val();
        self.idle.next = self.link.idle.val() & self.intake.idle.val();

        self.boot.hold.next = self.starting.val();
        self.loading.next = self.boot.waiting.val();
        self.flash_select.next = self.boot.select.val();
        self.flash_sck.next = self.boot.sck.val();
        self.flash_mosi.next = self.boot.mosi.val();
        self.boot.miso.next = self.flash_miso.val();
        self.lights.next = self.capture.lights.val();
        if self.boot.alarm.val() {
            self.lights.next = self.boot.lights.val();
        }

        self.capture.fast_clock.next = self.fast_clock.val();
        self.divided_clock.next = self.capture.divided_clock.val();
        self.capture.straps.next = self.straps.val();
        self.capture.edge_0.next = self.edge_0.val();
        self.capture.edge_1.next = self.edge_1.val();
        self.pulse.next = self.capture.pulse.val();
        self.capture.wire_rx.next = self.wire_rx.val();
        self.wire_tx.next = self.capture.wire_tx.val();
        self.capture.rmii_clock.next = self.rmii_clock.val();
        self.capture.crs_dv.next = self.crs_dv.val();
        self.capture.rxd.next = self.rxd.val();
        self.tx_en.next = self.capture.tx_en.val();
        self.txd.next = self.capture.txd.val();
        self.capture.scl.next = self.scl.val();
        self.capture.sda.next = self.sda.val();
        self.scl_low.next = self.capture.scl_low.val() | self.peripherals.scl_low.val();
        self.sda_low.next = self.capture.sda_low.val() | self.peripherals.sda_low.val();
        self.peripherals.gnss_rx.next = self.gnss_rx.val();
        self.gnss_tx.next = !self.peripherals.gnss_tx_low.val();
        self.time_tx.next = !self.peripherals.time_tx_low.val();
    }
}
