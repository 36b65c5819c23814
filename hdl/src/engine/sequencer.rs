use rust_hdl::prelude::*;
use smart_default::SmartDefault;
use tckf_spec::isa::{ADDRESS_BITS, COUNTER_BITS, EVENT_ENTRY, Instruction, OPCODE_BITS, WATCHDOG_BITS};

use super::decoder::{Controls, decoder};
use super::scoreboard::Scoreboard;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Step {
    Idle,
    Fetch,
    Decode,
    ReadB,
    ReadA,
    ReadAddend,
    Test,
    Drain,
}

/// Steps through the program, and reads each instruction's operands through the one read port.
///
/// An instruction takes a clock for `b`, one for `a` and one for an addend if it has one, and waits
/// wherever an operand is still in the pipeline. A jump takes two clocks, or four if it is taken.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Sequencer {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    /// With `start`: run from the entry for events.
    pub for_event: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    /// The watchdog ended the last run.
    pub overran: Signal<Out, Bit>,
    pub fetch_address: Signal<Out, Bits<COUNTER_BITS>>,
    pub fetched: Signal<In, Bits<32>>,
    pub read_address: Signal<Out, Bits<ADDRESS_BITS>>,
    /// Facts on the word that was read.
    pub negative: Signal<In, Bit>,
    pub zero: Signal<In, Bit>,
    /// A result saturates loudly in this clock.
    pub saturation: Signal<In, Bit>,
    pub controls: Signal<Out, Controls>,
    /// The word that was read is `b`.
    pub load_factor: Signal<Out, Bit>,
    /// `a` is being read, and the instruction enters the pipeline.
    pub issue: Signal<Out, Bit>,
    pub write_address: Signal<Out, Bits<ADDRESS_BITS>>,
    #[default(decoder())]
    decoder: ROM<Controls, OPCODE_BITS>,
    scoreboard: Scoreboard,
    step: DFF<Step>,
    /// Its top bit is set past the end of the program memory.
    counter: DFF<Bits<{ COUNTER_BITS + 1 }>>,
    current: DFF<Controls>,
    /// The fields `a` and `d`, which are also a jump's target.
    fields: DFF<Bits<{ 2 * ADDRESS_BITS }>>,
    /// `b`, and then `a`. These two have registers because the scoreboard is the slowest path.
    operand: DFF<Bits<ADDRESS_BITS>>,
    addend: DFF<Bits<ADDRESS_BITS>>,
    first_read_of_a: DFF<Bit>,
    jumps: DFF<Bits<WATCHDOG_BITS>>,
    expired: DFF<Bit>,
    untested: DFF<Bit>,
    taken: Signal<Local, Bit>,
    advance: Signal<Local, Bit>,
}

const _: () = assert!(
    Instruction::A_SHIFT == 9
        && Instruction::D_SHIFT == 18
        && Instruction::OPCODE_SHIFT == 27
        && COUNTER_BITS == 11
        && EVENT_ENTRY == 1,
    "rust-hdl needs the positions below as literals"
);

impl Logic for Sequencer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, counter, current, fields, operand, addend);
        dff_setup!(self, clock, first_read_of_a, jumps, expired, untested);
        clock!(self, clock, scoreboard);
        self.busy.next = self.step.q.val() != Step::Idle;
        self.overran.next = self.expired.q.val();
        self.controls.next = self.current.q.val();
        self.load_factor.next = self.first_read_of_a.q.val();
        self.write_address.next = self.scoreboard.retiring.val();
        self.fetch_address.next = self.counter.q.val().get_bits::<COUNTER_BITS>(0);
        self.decoder.address.next = self.fetched.val().get_bits::<OPCODE_BITS>(27);
        if self.counter.q.val().get_bit(11) {
            self.decoder.address.next = 0.into();
        }

        self.read_address.next = self.operand.q.val();
        self.scoreboard.now.next = self.operand.q.val();
        self.scoreboard.soon.next = self.addend.q.val();
        self.scoreboard.destination.next = self.fields.q.val().get_bits::<ADDRESS_BITS>(9);

        self.taken.next = self.current.q.val().if_positive;
        if self.current.q.val().if_saturated {
            self.taken.next = self.untested.q.val();
        } else if self.negative.val() {
            self.taken.next = self.current.q.val().if_negative;
        } else if self.zero.val() {
            self.taken.next = self.current.q.val().if_zero;
        }
        if self.saturation.val() {
            self.untested.d.next = true;
        }

        self.issue.next = false;
        self.scoreboard.issue.next = false;
        self.advance.next = false;
        self.first_read_of_a.d.next = false;
        match self.step.q.val() {
            Step::Idle => {
                if self.start.val() {
                    self.counter.d.next = bit_cast::<12, 1>(self.for_event.val().into());
                    self.jumps.d.next = 0.into();
                    self.expired.d.next = false;
                    self.untested.d.next = false;
                    self.step.d.next = Step::Fetch;
                }
            }
            Step::Fetch => self.step.d.next = Step::Decode,
            Step::Decode => self.advance.next = true,
            Step::ReadB => {
                if self.current.q.val().halt {
                    self.step.d.next = Step::Drain;
                } else if self.current.q.val().if_saturated {
                    if self.scoreboard.empty.val() {
                        self.step.d.next = Step::Test;
                    }
                } else if self.current.q.val().sum | !self.scoreboard.now_pending.val() {
                    self.operand.d.next = self.fields.q.val().get_bits::<ADDRESS_BITS>(0);
                    self.first_read_of_a.d.next = !self.current.q.val().control;
                    self.step.d.next = Step::ReadA;
                    if self.current.q.val().control {
                        self.step.d.next = Step::Test;
                    }
                }
            }
            Step::ReadA => {
                if !(self.scoreboard.now_pending.val()
                    | (self.current.q.val().has_addend & self.scoreboard.soon_pending.val()))
                {
                    self.issue.next = true;
                    self.scoreboard.issue.next = true;
                    self.advance.next = !self.current.q.val().has_addend;
                    self.step.d.next = Step::ReadAddend;
                }
            }
            Step::ReadAddend => {
                self.read_address.next = self.addend.q.val();
                self.advance.next = true;
            }
            Step::Test => {
                if self.current.q.val().if_saturated {
                    self.untested.d.next = false;
                }
                self.advance.next = !self.taken.val();
                if self.taken.val() {
                    self.counter.d.next = bit_cast::<12, 11>(self.fields.q.val().get_bits::<COUNTER_BITS>(0));
                    self.jumps.d.next = self.jumps.q.val() + 1;
                    self.step.d.next = Step::Fetch;
                    if self.jumps.q.val().all() {
                        self.expired.d.next = true;
                        self.step.d.next = Step::Drain;
                    }
                }
            }
            Step::Drain => {
                if self.scoreboard.empty.val() {
                    self.step.d.next = Step::Idle;
                }
            }
        }

        if self.advance.val() {
            self.current.d.next = self.decoder.data.val();
            self.fields.d.next = self.fetched.val().get_bits::<18>(9);
            self.operand.d.next = self.fetched.val().get_bits::<ADDRESS_BITS>(0);
            self.addend.d.next = self.fetched.val().get_bits::<ADDRESS_BITS>(18);
            if self.decoder.data.val().sum {
                self.addend.d.next = self.fetched.val().get_bits::<ADDRESS_BITS>(0);
            }
            self.counter.d.next = self.counter.q.val() + 1;
            self.step.d.next = Step::ReadB;
            // A sum has no factor to read, but two reads of `a` must be two clocks apart.
            if self.decoder.data.val().sum & (self.step.q.val() != Step::ReadA) {
                self.operand.d.next = self.fetched.val().get_bits::<ADDRESS_BITS>(9);
                self.first_read_of_a.d.next = true;
                self.step.d.next = Step::ReadA;
            }
        }
    }
}
