use smart_default::SmartDefault;
use tckf_abi::protocol::{REPORT_HEADER, REPORT_WORDS, SAMPLE, WIRE_WORDS, outcome};
use tckf_abi::registers::{FIRST_PRIVATE, WIRE_TAG};

use super::halves::AccessPort;
use super::map::{self, bank, command};
use super::mover::{Mover, SAMPLE_PAGE};
use super::reports::Reports;
use crate::bundles::{EngineUser, LinkSide, MessageWriter};
use crate::cells::constant;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Idle,
    // A CPU's access. A sample goes from `Load` to `Answer`.
    Single,
    Load,
    Start,
    Run,
    Snapshot,
    Answer,
    // The program's orders.
    Report,
    WireHead,
    WireBody,
    WireSeal,
}

/// Stands in for the host link: carries out a CPU's accesses and commands, and the program's orders.
///
/// It keeps the engine for the whole of each, so no event falls inside one. It never keeps it between two
/// accesses, so a CPU that stops cannot stop the clock. Orders are carried out before the engine runs again.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct Host {
    pub clock: Signal<In, Clock>,
    pub access: AccessPort,
    pub engine: EngineUser,
    pub wants: Signal<Out, Bit>,
    pub granted: Signal<In, Bit>,
    pub event_saturation: Signal<In, Bit>,
    pub capture: LinkSide,
    /// The wire link has room whenever it takes an order.
    pub wire_frame: MessageWriter,
    pub report_waits: Signal<Out, Bit>,
    /// What the register `NOW` reads as.
    pub now: Signal<In, Bits<64>>,
    mover: Mover,
    reports: Reports,
    stage: Dff<Stage>,
    outcome: Dff<Bits<2>>,
    saturations: Dff<Bits<32>>,
    report_due: Dff<Bit>,
    report_first: Dff<Bits<7>>,
    wire_due: Dff<Bit>,
    head_position: Dff<Bits<2>>,
    /// A wire frame starts as a report does. No receiver reads its count.
    #[default([REPORT_HEADER.into(), 0, 2 * u64::from(WIRE_TAG.address)].map(bits).into_iter().collect())]
    wire_head: Rom<Bits<8>, 2>,
    #[default(constant(WIRE_TAG.address))]
    wire_first: Constant<Bits<7>>,
    #[default(constant(WIRE_WORDS))]
    wire_count: Constant<Bits<7>>,
    #[default(constant(REPORT_WORDS))]
    report_count: Constant<Bits<7>>,
    #[default(constant(SAMPLE.len()))]
    sample_count: Constant<Bits<7>>,
    #[default(constant(FIRST_PRIVATE))]
    shared_count: Constant<Bits<7>>,
    #[default(constant(SAMPLE_PAGE))]
    sample_page: Constant<Bits<8>>,
    bank: Signal<Local, Bits<2>>,
    address: Signal<Local, Bits<7>>,
    into_report: Signal<Local, Bits<7>>,
    /// The access is to one of the port's own registers.
    is_own: Signal<Local, Bit>,
    /// The command that it gives, or zero.
    command: Signal<Local, Bits<2>>,
    is_refused: Signal<Local, Bit>,
    needs_engine: Signal<Local, Bit>,
}

const _: () = assert!(
    bank::LIVE == 0
        && bank::SNAPSHOT == 1 << 7
        && bank::SAMPLE == 2 << 7
        && bank::REPORT == 3 << 7
        && map::COMMAND == 504
        && map::OUTCOME == 505
        && map::OLDEST_REPORT == 506
        && map::DROPPED_REPORTS == 507
        && map::SATURATIONS == 508
        && map::NOW == 509
        && command::SNAPSHOT == 1
        && command::SAMPLE == 2
        && command::NEXT_REPORT == 3
        && outcome::SATURATED == 1
        && outcome::OVERRAN == 2
        && SAMPLE[0].address == 0
        && SAMPLE.len() <= 16
        && REPORT_WORDS <= 16,
    "rust-hdl needs the numbers below as literals, and a page has 16 registers"
);

impl Logic for Host {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, outcome, saturations, report_due, report_first, wire_due, head_position);
        clock!(self, clock, mover, reports);
        self.bank.next = self.access.number.val().get_bits::<2>(7);
        self.address.next = self.access.number.val().get_bits::<7>(0);
        self.into_report.next = self.address.val() - self.reports.oldest_first.val();
        self.is_own.next = self.access.number.val() >= 504;
        self.command.next = 0.into();
        if (self.access.number.val() == 504) & !self.access.write_data.val().get_bits::<62>(2).any() {
            self.command.next = self.access.write_data.val().get_bits::<2>(0);
        }
        if self.is_own.val() {
            self.is_refused.next = self.access.write.val() & !self.command.val().any();
        } else {
            self.is_refused.next = (self.bank.val() == 3)
                & (!self.reports.waiting.val() | (self.into_report.val() >= self.report_count.val()));
        }
        self.needs_engine.next = (self.bank.val() == 0) | (self.command.val() == 1) | (self.command.val() == 2);
        self.wants.next =
            self.report_due.q.val() | self.wire_due.q.val() | (self.access.valid.val() & self.needs_engine.val());

        self.access.done.next = self.stage.q.val() == Stage::Answer;
        self.access.refused.next = self.is_refused.val();
        match self.access.number.val().index() {
            505 => self.access.read_data.next = bit_cast::<64, 2>(self.outcome.q.val()),
            506 => self.access.read_data.next = bit_cast::<64, 7>(self.reports.oldest_first.val()),
            507 => self.access.read_data.next = bit_cast::<64, 32>(self.reports.dropped.val()),
            508 => self.access.read_data.next = bit_cast::<64, 32>(self.saturations.q.val()),
            509 => self.access.read_data.next = self.now.val(),
            _ => self.access.read_data.next = self.mover.moved.val(),
        }

        self.engine.start.next = self.stage.q.val() == Stage::Start;
        self.engine.for_event.next = false;
        self.engine.write_program.next = false;
        self.engine.address.next = self.mover.address.val();
        self.engine.lane.next = self.mover.lane.val();
        self.engine.write_register.next = self.mover.write_register.val();
        self.engine.write_byte.next = self.mover.octet.val();
        self.mover.read_byte.next = self.engine.read_byte.val();
        self.mover.given.next = self.access.write_data.val();
        if self.event_saturation.val()
            | ((self.stage.q.val() == Stage::Run) & !self.engine.busy.val() & self.engine.saturated.val())
        {
            self.saturations.d.next = self.saturations.q.val() + 1;
        }

        self.capture.between_frames.next = true;
        self.capture.time_request.next = false;
        self.capture.opening.next = 0.into();
        self.report_waits.next = self.reports.waiting.val();
        self.reports.first.next = self.report_first.q.val();
        self.reports.push.next = (self.stage.q.val() == Stage::Report) & self.mover.done.val();
        self.reports.pop.next = (self.stage.q.val() == Stage::Answer) & (self.command.val() == 3);
        self.wire_head.address.next = self.head_position.q.val();
        self.wire_frame.push.next = (self.stage.q.val() == Stage::WireBody) & self.mover.moving.val();
        self.wire_frame.octet.next = self.mover.octet.val();
        self.wire_frame.seal.next = self.stage.q.val() == Stage::WireSeal;

        self.mover.job.next.from_engine = true;
        self.mover.job.next.from_store = false;
        self.mover.job.next.to_engine = false;
        self.mover.job.next.to_store = false;
        self.mover.job.next.first = 0.into();
        self.mover.job.next.count = 0.into();
        self.mover.job.next.page = 0.into();
        match self.stage.q.val() {
            Stage::Idle => {
                self.head_position.d.next = 0.into();
                if self.wire_due.q.val() & self.granted.val() {
                    self.stage.d.next = Stage::WireHead;
                } else if self.report_due.q.val() & self.granted.val() {
                    self.stage.d.next = Stage::Report;
                } else if self.access.valid.val() & (self.granted.val() | !self.needs_engine.val()) {
                    if !self.is_own.val() {
                        self.stage.d.next = Stage::Single;
                    } else if self.command.val() == 1 {
                        self.stage.d.next = Stage::Snapshot;
                    } else if self.command.val() == 2 {
                        self.stage.d.next = Stage::Load;
                    } else {
                        self.stage.d.next = Stage::Answer;
                    }
                }
            }
            Stage::Single => {
                self.mover.job.next.from_engine = !self.access.write.val() & (self.bank.val() == 0);
                self.mover.job.next.from_store = !self.access.write.val() & (self.bank.val() != 0);
                self.mover.job.next.to_engine = self.access.write.val() & (self.bank.val() == 0);
                self.mover.job.next.to_store = self.access.write.val() & (self.bank.val() != 0);
                self.mover.job.next.first = self.address.val();
                self.mover.job.next.count = 1.into();
                if self.bank.val() == 2 {
                    self.mover.job.next.page = self.sample_page.val();
                } else if self.bank.val() == 3 {
                    self.mover.job.next.page = self.reports.oldest_page.val();
                }
                if self.mover.done.val() {
                    self.stage.d.next = Stage::Answer;
                }
            }
            Stage::Load => {
                self.mover.job.next.from_engine = false;
                self.mover.job.next.from_store = true;
                self.mover.job.next.to_engine = true;
                self.mover.job.next.count = self.sample_count.val();
                self.mover.job.next.page = self.sample_page.val();
                if self.mover.done.val() {
                    self.stage.d.next = Stage::Start;
                }
            }
            Stage::Start => self.stage.d.next = Stage::Run,
            Stage::Run => {
                self.outcome.d.next = bit_cast::<2, 1>(self.engine.saturated.val().into())
                    | (bit_cast::<2, 1>(self.engine.overran.val().into()) << 1);
                if !self.engine.busy.val() {
                    self.stage.d.next = Stage::Snapshot;
                }
            }
            Stage::Snapshot => {
                self.mover.job.next.to_store = true;
                self.mover.job.next.count = self.shared_count.val();
                if self.mover.done.val() {
                    self.stage.d.next = Stage::Answer;
                }
            }
            Stage::Answer => self.stage.d.next = Stage::Idle,
            Stage::Report => {
                self.mover.job.next.to_store = !self.reports.full.val();
                self.mover.job.next.first = self.report_first.q.val();
                self.mover.job.next.count = self.report_count.val();
                self.mover.job.next.page = self.reports.free_page.val();
                if self.mover.done.val() {
                    self.report_due.d.next = false;
                    self.stage.d.next = Stage::Idle;
                }
            }
            Stage::WireHead => {
                self.wire_frame.push.next = true;
                self.wire_frame.octet.next = self.wire_head.data.val();
                self.head_position.d.next = self.head_position.q.val() + 1;
                if self.head_position.q.val() == 2 {
                    self.stage.d.next = Stage::WireBody;
                }
            }
            Stage::WireBody => {
                self.mover.job.next.first = self.wire_first.val();
                self.mover.job.next.count = self.wire_count.val();
                if self.mover.done.val() {
                    self.stage.d.next = Stage::WireSeal;
                }
            }
            Stage::WireSeal => {
                self.wire_due.d.next = false;
                self.stage.d.next = Stage::Idle;
            }
        }

        if self.capture.wire_ordered.val() {
            self.wire_due.d.next = true;
        }
        if self.capture.report_ordered.val() {
            self.report_due.d.next = true;
            self.report_first.d.next = self.capture.report_address.val();
        }
    }
}
