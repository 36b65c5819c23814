use smart_default::SmartDefault;
use tckf_abi::protocol::{ESTIMATE, REPORT_HEADER, REPORT_WORDS, WIRE_WORDS, outcome};
use tckf_abi::registers::WIRE_TAG;

use super::admission::Admission;
use super::cursor::Cursor;
use super::health::Health;
use super::replier::Replier;
use crate::bundles::{BusMaster, EngineUser, MessageReader, MessageWriter};
use crate::cells::constant;
use crate::design::Design;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Header,
    Number,
    Decide,
    AddressLow,
    AddressHigh,
    Payload,
    Run,
    Reply,
    /// Sends the wire frame and the report, if the run ordered them.
    Orders,
    Unasked,
}

/// Serves requests one at a time: moves each into the engine, runs it, and sends the reply. After any
/// run, also one for an event, it sends what the program ordered before the engine runs again.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Dispatcher {
    pub clock: Signal<In, Clock>,
    pub idle: Signal<Out, Bit>,
    pub requests: MessageReader,
    /// The inbox has dropped a frame.
    pub dropped: Signal<In, Bit>,
    pub replies: MessageWriter,
    /// The wire link has room whenever it takes an order.
    pub wire_frame: MessageWriter,
    pub store: BusMaster,
    pub engine: EngineUser,
    pub wants: Signal<Out, Bit>,
    pub granted: Signal<In, Bit>,
    pub event_saturation: Signal<In, Bit>,
    /// A time request is being carried out.
    pub time_request: Signal<Out, Bit>,
    // The program's orders.
    pub wire_ordered: Signal<In, Bit>,
    pub report_ordered: Signal<In, Bit>,
    pub report_address: Signal<In, Bits<7>>,
    // The state of the program, as in `BootSource`.
    pub launched: Signal<Out, Bit>,
    pub basic_program: Signal<Out, Bit>,
    pub booting: Signal<In, Bit>,
    pub forget: Signal<In, Bit>,
    pub flash_program: Signal<In, Bits<2>>,
    pub heard: Signal<Out, Bit>,
    pub loading: Signal<Out, Bit>,
    admission: Admission,
    cursor: Cursor,
    health: Health,
    replier: Replier,
    stage: Dff<Stage>,
    header: Dff<Bits<8>>,
    number: Dff<Bits<8>>,
    half_loaded: Dff<Bit>,
    loaded_as_basic: Dff<Bit>,
    reprogrammed: Dff<Bit>,
    was_booting: Dff<Bit>,
    wire_due: Dff<Bit>,
    report_due: Dff<Bit>,
    report_from: Dff<Bits<7>>,
    reports: Dff<Bits<8>>,
    /// The cursor and the replier are working on an order, and not on a request.
    unasked: Dff<Bit>,
    #[default(constant(ESTIMATE[0].address))]
    estimate_address: Constant<Bits<7>>,
    #[default(Constant::new(false))]
    extended: Constant<Bit>,
    #[default(constant(WIRE_TAG.address))]
    wire_address: Constant<Bits<7>>,
    #[default(constant(REPORT_HEADER & 15))]
    report_command: Constant<Bits<4>>,
    #[default(constant(3 + 8 * REPORT_WORDS))]
    report_bytes: Constant<Bits<7>>,
    #[default(constant(3 + 8 * WIRE_WORDS))]
    wire_bytes: Constant<Bits<7>>,
    /// The request is a sample that is carried out.
    sampling: Signal<Local, Bit>,
    flags: Signal<Local, Bits<8>>,
    ordered: Signal<Local, Bit>,
    to_wire: Signal<Local, Bit>,
    to_host: Signal<Local, Bit>,
}

impl Dispatcher {
    pub(crate) fn new(design: Design) -> Self {
        Self {
            admission: Admission::new(design),
            health: Health::new(design.cells.window_bits()),
            extended: Constant::new(design.is_extended()),
            ..Self::default()
        }
    }
}

const _: () = assert!(
    outcome::SATURATED == 1 && outcome::OVERRAN == 2 && outcome::NO_PROGRAM == 4,
    "rust-hdl needs the flags below as literals"
);

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, header, number, half_loaded, loaded_as_basic, reprogrammed, was_booting);
        dff_setup!(self, clock, wire_due, report_due, report_from, reports, unasked);
        clock!(self, clock, admission, cursor, health, replier);
        BusMaster::link(&mut self.store, &mut self.replier.store);
        self.ordered.next = self.wire_due.q.val() | self.report_due.q.val();
        self.idle.next = (self.stage.q.val() == Stage::Header) & !self.requests.valid.val() & !self.ordered.val();
        self.wants.next = self.ordered.val()
            | ((self.stage.q.val() != Stage::Orders)
                & ((self.stage.q.val() != Stage::Header) | self.requests.valid.val()));
        self.launched.next = !self.half_loaded.q.val();
        self.basic_program.next = self.loaded_as_basic.q.val() | !self.extended.val();
        self.heard.next = (self.stage.q.val() == Stage::Run) & self.admission.fresh.val();
        self.loading.next = (self.stage.q.val() == Stage::Payload)
            & self.admission.fresh.val()
            & self.admission.request.val().addressed
            & !self.admission.request.val().reads_registers;
        // The flash has greeted the chip, and a host must do so for itself.
        self.was_booting.d.next = self.booting.val();
        self.admission.forget.next = self.forget.val() | (self.was_booting.q.val() & !self.booting.val());
        self.admission.header.next = self.header.q.val();
        self.admission.number.next = self.number.q.val();
        self.admission.decide.next = self.stage.q.val() == Stage::Decide;
        self.sampling.next = self.admission.fresh.val() & self.admission.request.val().sample & !self.unasked.q.val();
        self.time_request.next =
            (self.stage.q.val() == Stage::Run) & self.admission.fresh.val() & self.admission.request.val().time;

        self.cursor.seek.next = false;
        self.cursor.target.next = 0.into();
        self.cursor.set_low.next = (self.stage.q.val() == Stage::AddressLow) & !self.requests.last.val();
        self.cursor.set_high.next = (self.stage.q.val() == Stage::AddressHigh) & !self.requests.last.val();
        self.cursor.octet.next = self.requests.octet.val();
        self.cursor.step.next = self.replier.body_taken.val();
        self.cursor.by_layout.next = self.admission.request.val().sample & !self.unasked.q.val();
        self.cursor.last_lane.next = self.admission.request.val().last_lane;
        if self.unasked.q.val() {
            self.cursor.last_lane.next = 7.into();
        }
        self.engine.address.next = self.cursor.address.val();
        self.engine.lane.next = self.cursor.lane.val();

        self.flags.next = 0.into();
        if self.sampling.val() & self.half_loaded.q.val() {
            self.flags.next = 4.into();
        } else if self.sampling.val() {
            self.flags.next = bit_cast::<8, 1>(self.engine.saturated.val().into())
                | (bit_cast::<8, 1>(self.engine.overran.val().into()) << 1);
        }
        self.replier.outcome.next = self.admission.refusal.val() | self.flags.val();
        self.replier.fresh.next = self.admission.fresh.val();
        self.replier.repeated.next = self.admission.repeated.val();
        self.replier.command.next = self.header.q.val().get_bits::<4>(0);
        self.replier.number.next = self.number.q.val();
        self.replier.length.next = self.admission.request.val().reply_bytes;
        self.replier.body.next = self.health.octet.val();
        if self.admission.request.val().reads_registers {
            self.replier.body.next = self.engine.read_byte.val();
        }
        if self.admission.refusal.val().any() {
            self.replier.length.next = 3.into();
        }
        self.replier.full.next = self.replies.full.val();
        self.to_wire.next = self.unasked.q.val() & self.wire_due.q.val();
        if self.unasked.q.val() {
            self.replier.fresh.next = false;
            self.replier.repeated.next = false;
            self.replier.command.next = self.report_command.val();
            self.replier.number.next = self.reports.q.val();
            self.replier.outcome.next = (bit_cast::<8, 7>(self.report_from.q.val()) << 1)
                | bit_cast::<8, 1>(self.engine.saturated.val().into());
            self.replier.body.next = self.engine.read_byte.val();
            self.replier.length.next = self.report_bytes.val();
            if self.wire_due.q.val() {
                self.replier.length.next = self.wire_bytes.val();
                self.replier.full.next = false;
            }
        }
        if self.wire_ordered.val() {
            self.wire_due.d.next = true;
        }
        if self.report_ordered.val() {
            self.report_due.d.next = true;
            self.report_from.d.next = self.report_address.val();
        }
        self.to_host.next = !self.to_wire.val() & !self.booting.val();
        self.replies.push.next = self.replier.push.val() & self.to_host.val();
        self.replies.seal.next = self.replier.seal.val() & self.to_host.val();
        self.replies.octet.next = self.replier.pushed.val();
        self.wire_frame.push.next = self.replier.push.val() & self.to_wire.val();
        self.wire_frame.seal.next = self.replier.seal.val() & self.to_wire.val();
        self.wire_frame.octet.next = self.replier.pushed.val();

        self.health.position.next = self.replier.position.val().get_bits::<4>(0);
        self.health.program_state.next = bit_cast::<8, 1>(self.launched.val().into())
            | (bit_cast::<8, 1>(self.extended.val().into()) << 1)
            | (bit_cast::<8, 2>(self.flash_program.val()) << 2)
            | (bit_cast::<8, 1>((self.reprogrammed.q.val() & self.extended.val()).into()) << 4);
        self.health.bad_frame.next = self.dropped.val() & !self.booting.val();
        self.health.refusal.next =
            self.replier.seal.val() & self.admission.refusal.val().any() & !self.unasked.q.val() & !self.booting.val();
        self.health.saturation.next =
            (self.replier.seal.val() & self.flags.val().get_bit(0)) | self.event_saturation.val();

        self.engine.for_event.next = false;
        self.engine.write_byte.next = self.requests.octet.val();
        self.requests.take.next = false;
        self.engine.start.next = false;
        self.replier.start.next = false;
        self.engine.write_register.next = false;
        self.engine.write_program.next = false;
        match self.stage.q.val() {
            Stage::Header => {
                if self.ordered.val() & self.granted.val() {
                    self.stage.d.next = Stage::Orders;
                } else if self.requests.valid.val() & self.granted.val() {
                    self.requests.take.next = true;
                    self.header.d.next = self.requests.octet.val();
                    self.stage.d.next = Stage::Number;
                }
            }
            Stage::Number => {
                self.requests.take.next = true;
                self.number.d.next = self.requests.octet.val();
                self.stage.d.next = Stage::Decide;
            }
            Stage::Decide => {
                self.cursor.seek.next = true;
                self.stage.d.next = Stage::Payload;
                if self.admission.request.val().addressed {
                    self.stage.d.next = Stage::AddressLow;
                }
            }
            Stage::AddressLow => {
                self.requests.take.next = !self.requests.last.val();
                self.stage.d.next = Stage::AddressHigh;
            }
            Stage::AddressHigh => {
                self.requests.take.next = !self.requests.last.val();
                self.stage.d.next = Stage::Payload;
            }
            Stage::Payload => {
                self.requests.take.next = true;
                if self.requests.last.val() {
                    self.engine.start.next = self.sampling.val() & !self.half_loaded.q.val();
                    self.stage.d.next = Stage::Run;
                } else if self.admission.fresh.val() & self.cursor.in_range.val() {
                    self.engine.write_register.next = self.admission.request.val().writes_registers;
                    self.engine.write_program.next = self.admission.request.val().writes_program;
                    self.cursor.step.next =
                        self.admission.request.val().writes_registers | self.admission.request.val().writes_program;
                }
                if self.admission.fresh.val()
                    & (self.admission.request.val().writes_program | self.admission.request.val().launch)
                {
                    self.half_loaded.d.next = self.admission.request.val().writes_program;
                }
                if self.admission.fresh.val() & self.admission.request.val().writes_program {
                    self.loaded_as_basic.d.next = self.admission.request.val().last_lane != 5;
                    self.reprogrammed.d.next = self.reprogrammed.q.val() | !self.requests.last.val();
                }
            }
            Stage::Run => {
                self.cursor.seek.next = self.sampling.val();
                self.cursor.target.next = self.estimate_address.val();
                if !self.engine.busy.val() {
                    self.replier.start.next = true;
                    self.stage.d.next = Stage::Reply;
                }
            }
            Stage::Reply => {
                if !self.replier.busy.val() {
                    self.stage.d.next = Stage::Orders;
                }
            }
            Stage::Orders => {
                self.unasked.d.next = self.ordered.val();
                self.replier.start.next = self.ordered.val();
                self.cursor.seek.next = true;
                self.cursor.target.next = self.report_from.q.val();
                self.stage.d.next = Stage::Unasked;
                if self.wire_due.q.val() {
                    self.cursor.target.next = self.wire_address.val();
                } else if !self.report_due.q.val() {
                    self.stage.d.next = Stage::Header;
                }
            }
            Stage::Unasked => {
                if !self.replier.busy.val() {
                    self.stage.d.next = Stage::Orders;
                    self.wire_due.d.next = false;
                    if !self.wire_due.q.val() {
                        self.report_due.d.next = false;
                        self.reports.d.next = self.reports.q.val() + 1;
                    }
                }
            }
        }
        if self.forget.val() {
            self.half_loaded.d.next = true;
        }
        if self.booting.val() {
            self.reprogrammed.d.next = false;
        }
    }
}
