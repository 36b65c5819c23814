use super::halves::{Access, Halves, TransferPort};
use super::host::Host;
use super::planner::{PlanSource, Planner};
use super::time_of_day::TimeOfDay;
use crate::arbiter::Arbiter;
use crate::buffers::Buffers;
use crate::bundles::{BusMaster, EngineUser, LinkSide, MessageSource, MessageWriter};
use crate::capture::Capture;
use crate::design::Design;
use crate::engine::Engine;
use crate::intake::Intake;
use crate::peripherals::Peripherals;
use crate::prelude::*;

/// The ports that are the same on every bus. All but `irq` and the time are the [chip's](crate::chip::Chip).
#[derive(LogicInterface, Bundle, Default)]
pub(super) struct Pins {
    pub fast_clock: Signal<In, Clock>,
    pub divided_clock: Signal<Out, Bit>,
    /// A report is waiting.
    pub irq: Signal<Out, Bit>,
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
    pub gnss_rx: Signal<In, Bit>,
    pub gnss_tx: Signal<Out, Bit>,
    pub time_tx: Signal<Out, Bit>,
    pub lights: Signal<Out, Bits<2>>,
    /// UTC at the next rising edge of `clock`, in seconds since 1970 without leap seconds.
    pub time_seconds: Signal<Out, Bits<32>>,
    /// The rest of it, rounded down. It is always below 1,000,000,000.
    pub time_nanoseconds: Signal<Out, Bits<30>>,
    /// This second is an inserted one, which has the number of the second before.
    pub time_leap: Signal<Out, Bit>,
    /// The time is UTC, to within `ERROR_BOUND`. While this stays high, the time neither steps nor runs backwards.
    pub time_valid: Signal<Out, Bit>,
}

/// The chip's blocks, with a port for any bus in place of the UART and the flash, and with the time of day as outputs.
#[derive(LogicBlock, Default)]
pub(super) struct Tracker {
    pub clock: Signal<In, Clock>,
    pub transfer: TransferPort,
    pub pins: Pins,
    halves: Halves,
    host: Host,
    capture: Capture,
    intake: Intake,
    arbiter: Arbiter,
    engine: Engine,
    buffers: Buffers,
    peripherals: Peripherals,
    planner: Planner,
    time_of_day: TimeOfDay,
}

impl Tracker {
    /// The design must hold an extended program, since nothing can load one.
    pub(super) fn new(design: Design) -> Self {
        Self {
            capture: Capture::new(design),
            engine: Engine::new(design),
            buffers: Buffers::new(design),
            peripherals: Peripherals::new(true),
            ..Self::default()
        }
    }
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, halves, host, capture, intake, arbiter, engine, buffers, peripherals, planner, time_of_day);
        TransferPort::link(&mut self.transfer, &mut self.halves.transfer);
        Access::join(&mut self.halves.access, &mut self.host.access);
        MessageSource::join(&mut self.capture.events, &mut self.intake.queue);
        EngineUser::join(&mut self.host.engine, &mut self.arbiter.host);
        EngineUser::join(&mut self.intake.engine, &mut self.arbiter.events);
        EngineUser::join(&mut self.arbiter.engine, &mut self.engine.port);
        BusMaster::join(&mut self.engine.bus, &mut self.buffers.program);
        BusMaster::join(&mut self.buffers.ports, &mut self.planner.bus);
        BusMaster::join(&mut self.planner.others, &mut self.peripherals.bus);
        PlanSource::join(&mut self.planner.plan, &mut self.time_of_day.plan);
        BusMaster::join(&mut self.peripherals.ring, &mut self.buffers.ring);
        BusMaster::join(&mut self.peripherals.ethernet, &mut self.capture.ethernet);
        LinkSide::join(&mut self.host.capture, &mut self.capture.host);
        MessageWriter::join(&mut self.host.wire_frame, &mut self.capture.wire_frame);

        self.arbiter.host_wants.next = self.host.wants.val();
        self.arbiter.events_want.next = self.intake.wants.val();
        self.host.granted.next = !self.arbiter.to_events.val();
        self.intake.granted.next = self.arbiter.to_events.val();
        self.host.event_saturation.next = self.intake.saturation.val();
        self.peripherals.ring_is_free.next = self.buffers.ring_is_free.val();
        self.peripherals.i2c_levels.next = self.capture.i2c_levels.val();
        self.capture.written.next = self.engine.written.val();
        self.planner.now.next = self.capture.count.val();
        self.planner.enabled.next = self.capture.enabled.val();
        self.host.now.next = self.time_of_day.combined.val();

        // The program is there from the start, no replies are kept, and the flash reads as an absent one does.
        self.intake.launched.next = true;
        self.peripherals.launched.next = true;
        self.capture.launched.next = true;
        self.engine.basic_program.next = false;
        self.buffers.replies.active.next = false;
        self.buffers.replies.address.next = 0.into();
        self.buffers.replies.write.next = false;
        self.buffers.replies.write_data.next = 0.into();
        self.peripherals.flash.busy.next = false;
        self.peripherals.flash.received.next = 255.into();

        self.capture.fast_clock.next = self.pins.fast_clock.val();
        self.pins.divided_clock.next = self.capture.divided_clock.val();
        self.pins.irq.next = self.host.report_waits.val();
        self.capture.straps.next = self.pins.straps.val();
        self.capture.edge_0.next = self.pins.edge_0.val();
        self.capture.edge_1.next = self.pins.edge_1.val();
        self.pins.pulse.next = self.capture.pulse.val();
        self.capture.wire_rx.next = self.pins.wire_rx.val();
        self.pins.wire_tx.next = self.capture.wire_tx.val();
        self.capture.rmii_clock.next = self.pins.rmii_clock.val();
        self.capture.crs_dv.next = self.pins.crs_dv.val();
        self.capture.rxd.next = self.pins.rxd.val();
        self.pins.tx_en.next = self.capture.tx_en.val();
        self.pins.txd.next = self.capture.txd.val();
        self.capture.scl.next = self.pins.scl.val();
        self.capture.sda.next = self.pins.sda.val();
        self.pins.scl_low.next = self.capture.scl_low.val() | self.peripherals.scl_low.val();
        self.pins.sda_low.next = self.capture.sda_low.val() | self.peripherals.sda_low.val();
        self.peripherals.gnss_rx.next = self.pins.gnss_rx.val();
        self.pins.gnss_tx.next = !self.peripherals.gnss_tx_low.val();
        self.pins.time_tx.next = !self.peripherals.time_tx_low.val();
        self.pins.lights.next = self.capture.lights.val();
        self.pins.time_seconds.next = self.time_of_day.seconds.val();
        self.pins.time_nanoseconds.next = self.time_of_day.nanoseconds.val();
        self.pins.time_leap.next = self.time_of_day.leap.val();
        self.pins.time_valid.next = self.time_of_day.valid.val();
    }
}
