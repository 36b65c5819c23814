use smart_default::SmartDefault;
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::protocol::EVENT;

use crate::bundles::{EngineUser, MessageReader};
use crate::cells::constant;
use crate::lanes::Lanes;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stage {
    Wait,
    Move,
    Run,
    /// The last orders of the run are on their way to the host link.
    Settle,
}

/// Moves each event from its queue into the engine's registers, and runs the program on it.
///
/// While no program is `launched`, events are thrown away and the registers are left alone.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Intake {
    pub clock: Signal<In, Clock>,
    pub queue: MessageReader,
    pub engine: EngineUser,
    pub wants: Signal<Out, Bit>,
    pub granted: Signal<In, Bit>,
    pub launched: Signal<In, Bit>,
    /// A run has ended in which a result saturated.
    pub saturation: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    #[default(Lanes::table(EVENT[0].address, &[EVENT]))]
    layout: Rom<Lanes, 4>,
    stage: Dff<Stage>,
    word: Dff<Bits<4>>,
    lane: Dff<Bits<3>>,
    #[default(constant(EVENT[0].address))]
    first: Constant<Bits<COUNTER_BITS>>,
}

const _: () = assert!(EVENT[0].address.is_multiple_of(16) && EVENT[0].first == 0 && EVENT.len() < 16);

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, word, lane);
        self.layout.address.next = self.word.q.val();
        self.idle.next = (self.stage.q.val() == Stage::Wait) & !self.queue.valid.val();
        self.wants.next =
            (self.stage.q.val() != Stage::Settle) & ((self.stage.q.val() != Stage::Wait) | self.queue.valid.val());
        self.saturation.next =
            (self.stage.q.val() == Stage::Settle) & self.engine.saturated.val() & self.launched.val();
        self.queue.take.next = self.stage.q.val() == Stage::Move;
        self.engine.for_event.next = true;
        self.engine.write_program.next = false;
        self.engine.address.next = self.first.val() | bit_cast::<COUNTER_BITS, 4>(self.word.q.val());
        self.engine.lane.next = self.lane.q.val();
        self.engine.write_byte.next = self.queue.octet.val();
        self.engine.write_register.next = false;
        self.engine.start.next = false;
        match self.stage.q.val() {
            Stage::Wait => {
                self.word.d.next = 0.into();
                self.lane.d.next = 0.into();
                if self.granted.val() {
                    self.stage.d.next = Stage::Move;
                }
            }
            Stage::Move => {
                if self.queue.last.val() {
                    self.engine.start.next = self.launched.val();
                    self.stage.d.next = Stage::Run;
                } else if self.layout.data.val().carried {
                    self.engine.write_register.next = self.launched.val();
                    self.lane.d.next = self.lane.q.val() + 1;
                    if self.lane.q.val() == self.layout.data.val().last {
                        self.word.d.next = self.word.q.val() + 1;
                        self.lane.d.next = self.layout.data.val().next;
                    }
                }
            }
            Stage::Run => {
                if !self.engine.busy.val() {
                    self.stage.d.next = Stage::Settle;
                }
            }
            Stage::Settle => self.stage.d.next = Stage::Wait,
        }
    }
}
