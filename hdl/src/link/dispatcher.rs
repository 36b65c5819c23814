use rust_hdl::prelude::*;
use tckf_spec::isa::COUNTER_BITS;
use tckf_spec::wire::outcome;

use super::admission::Admission;
use super::cursor::Cursor;
use super::health::Health;
use super::replier::Replier;
use crate::Cells;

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
}

/// Serves requests one at a time: moves each payload into the engine, runs it, and replies.
#[derive(LogicBlock, Default)]
pub(crate) struct Dispatcher {
    pub clock: Signal<In, Clock>,
    pub idle: Signal<Out, Bit>,
    // The inbox.
    pub valid: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub last: Signal<In, Bit>,
    pub take: Signal<Out, Bit>,
    pub dropped: Signal<In, Bit>,
    // The outbox.
    pub full: Signal<In, Bit>,
    pub push: Signal<Out, Bit>,
    pub pushed: Signal<Out, Bits<8>>,
    pub seal: Signal<Out, Bit>,
    // The engine. It takes the bytes that it writes straight from the inbox.
    pub start: Signal<Out, Bit>,
    pub running: Signal<In, Bit>,
    pub saturated: Signal<In, Bit>,
    pub overran: Signal<In, Bit>,
    pub address: Signal<Out, Bits<COUNTER_BITS>>,
    pub lane: Signal<Out, Bits<3>>,
    pub write_register: Signal<Out, Bit>,
    pub write_program: Signal<Out, Bit>,
    pub read_byte: Signal<In, Bits<8>>,
    admission: Admission,
    cursor: Cursor,
    health: Health,
    replier: Replier,
    stage: DFF<Stage>,
    header: DFF<Bits<8>>,
    number: DFF<Bits<8>>,
    half_loaded: DFF<Bit>,
    /// The request is a sample that is carried out.
    sampling: Signal<Local, Bit>,
    flags: Signal<Local, Bits<8>>,
}

impl Dispatcher {
    pub(crate) fn new(cells: Cells) -> Self {
        Self { replier: Replier::new(cells), ..Self::default() }
    }
}

const _: () = assert!(
    outcome::SATURATED == 1 && outcome::OVERRAN == 2 && outcome::NO_PROGRAM == 4,
    "rust-hdl needs the flags below as literals"
);

impl Logic for Dispatcher {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, header, number, half_loaded);
        clock!(self, clock, admission, cursor, health, replier);
        self.idle.next = (self.stage.q.val() == Stage::Header) & !self.valid.val();
        self.admission.header.next = self.header.q.val();
        self.admission.number.next = self.number.q.val();
        self.admission.decide.next = self.stage.q.val() == Stage::Decide;
        self.sampling.next = self.admission.fresh.val() & self.admission.request.val().sample;

        self.cursor.rewind.next = self.stage.q.val() == Stage::Decide;
        self.cursor.to_estimate.next = (self.stage.q.val() == Stage::Run) & self.sampling.val();
        self.cursor.set_low.next = (self.stage.q.val() == Stage::AddressLow) & !self.last.val();
        self.cursor.set_high.next = (self.stage.q.val() == Stage::AddressHigh) & !self.last.val();
        self.cursor.octet.next = self.octet.val();
        self.cursor.step.next = self.replier.body_taken.val();
        self.cursor.by_layout.next = self.admission.request.val().sample;
        self.cursor.in_program.next = self.admission.request.val().writes_program;
        self.address.next = self.cursor.address.val();
        self.lane.next = self.cursor.lane.val();

        self.flags.next = 0.into();
        if self.sampling.val() & self.half_loaded.q.val() {
            self.flags.next = 4.into();
        } else if self.sampling.val() {
            self.flags.next =
                bit_cast::<8, 1>(self.saturated.val().into()) | (bit_cast::<8, 1>(self.overran.val().into()) << 1);
        }
        self.replier.outcome.next = self.admission.refusal.val() | self.flags.val();
        self.replier.fresh.next = self.admission.fresh.val();
        self.replier.repeated.next = self.admission.repeated.val();
        self.replier.command.next = self.header.q.val().get_bits::<4>(0);
        self.replier.number.next = self.number.q.val();
        self.replier.length.next = self.admission.request.val().reply_bytes;
        self.replier.body.next = self.health.octet.val();
        if self.admission.request.val().reads_registers {
            self.replier.body.next = self.read_byte.val();
        }
        self.replier.full.next = self.full.val();
        self.push.next = self.replier.push.val();
        self.pushed.next = self.replier.pushed.val();
        self.seal.next = self.replier.seal.val();

        self.health.position.next = self.replier.position.val().get_bits::<4>(0);
        self.health.launched.next = !self.half_loaded.q.val();
        self.health.bad_frame.next = self.dropped.val();
        self.health.refusal.next = self.replier.seal.val() & self.admission.refusal.val().any();
        self.health.saturation.next = self.replier.seal.val() & self.flags.val().get_bit(0);

        self.take.next = false;
        self.start.next = false;
        self.replier.start.next = false;
        self.write_register.next = false;
        self.write_program.next = false;
        match self.stage.q.val() {
            Stage::Header => {
                if self.valid.val() {
                    self.take.next = true;
                    self.header.d.next = self.octet.val();
                    self.stage.d.next = Stage::Number;
                }
            }
            Stage::Number => {
                self.take.next = true;
                self.number.d.next = self.octet.val();
                self.stage.d.next = Stage::Decide;
            }
            Stage::Decide => {
                self.stage.d.next = Stage::Payload;
                if self.admission.request.val().addressed {
                    self.stage.d.next = Stage::AddressLow;
                }
            }
            Stage::AddressLow => {
                self.take.next = !self.last.val();
                self.stage.d.next = Stage::AddressHigh;
            }
            Stage::AddressHigh => {
                self.take.next = !self.last.val();
                self.stage.d.next = Stage::Payload;
            }
            Stage::Payload => {
                self.take.next = true;
                if self.last.val() {
                    self.start.next = self.sampling.val() & !self.half_loaded.q.val();
                    self.stage.d.next = Stage::Run;
                } else if self.admission.fresh.val() & self.cursor.in_range.val() {
                    self.write_register.next = self.admission.request.val().writes_registers;
                    self.write_program.next = self.admission.request.val().writes_program;
                    self.cursor.step.next =
                        self.admission.request.val().writes_registers | self.admission.request.val().writes_program;
                }
                if self.admission.fresh.val()
                    & (self.admission.request.val().writes_program | self.admission.request.val().launch)
                {
                    self.half_loaded.d.next = self.admission.request.val().writes_program;
                }
            }
            Stage::Run => {
                if !self.running.val() {
                    self.replier.start.next = true;
                    self.stage.d.next = Stage::Reply;
                }
            }
            Stage::Reply => {
                if !self.replier.busy.val() {
                    self.stage.d.next = Stage::Header;
                }
            }
        }
    }
}
