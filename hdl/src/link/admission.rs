use smart_default::SmartDefault;
use tckf_abi::Target;
use tckf_abi::protocol::{Command, VERSION, outcome};

use crate::cells::constant;
use crate::design::Design;
use crate::prelude::*;

/// What a command asks of the dispatcher.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Request {
    pub known: Bit,
    pub hello: Bit,
    pub sample: Bit,
    /// Its payload starts with an address.
    pub addressed: Bit,
    pub writes_registers: Bit,
    pub writes_program: Bit,
    /// The last byte of each word that it carries.
    pub last_lane: Bits<3>,
    pub launch: Bit,
    pub time: Bit,
    pub reads_registers: Bit,
    /// With the three bytes before the body.
    pub reply_bytes: Bits<7>,
}

impl Request {
    fn of(code: usize, engine: Target) -> Self {
        use Command::*;
        let command = Command::ALL.get(code).filter(|&&command| command != LoadExtended || engine == Target::Extended);
        command.map_or_else(Self::default, |&command| Self {
            known: true,
            hello: command == Hello,
            sample: command == Sample,
            addressed: matches!(command, Read | Write | Load | LoadExtended),
            writes_registers: matches!(command, Sample | Write),
            writes_program: matches!(command, Load | LoadExtended),
            last_lane: bits(match command {
                Load => Target::Basic.instruction_bytes() as u64 - 1,
                LoadExtended => Target::Extended.instruction_bytes() as u64 - 1,
                _ => 7,
            }),
            time: command == Time,
            launch: command == Launch,
            reads_registers: matches!(command, Sample | Read),
            reply_bytes: bits(3 + command.body_bytes() as u64),
        })
    }
}

/// Decides whether a request is carried out, answered from the store of replies, or refused.
///
/// This is what applies each request exactly once. The verdict stands from the clock after `decide`.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Admission {
    pub clock: Signal<In, Clock>,
    pub header: Signal<In, Bits<8>>,
    pub number: Signal<In, Bits<8>>,
    pub decide: Signal<In, Bit>,
    /// The next request must be a greeting.
    pub forget: Signal<In, Bit>,
    pub request: Signal<Out, Request>,
    pub fresh: Signal<Out, Bit>,
    pub repeated: Signal<Out, Bit>,
    /// The outcome byte of a refusal, or zero.
    pub refusal: Signal<Out, Bits<8>>,
    #[default(Rom::from_iter([]))]
    commands: Rom<Request, 4>,
    greeted: Dff<Bit>,
    /// The sequence number of the last request that was carried out.
    latest: Dff<Bits<8>>,
    is_fresh: Dff<Bit>,
    is_repeated: Dff<Bit>,
    reason: Dff<Bits<8>>,
    #[default(constant(VERSION))]
    version: Constant<Bits<4>>,
    #[default(constant(outcome::WRONG_VERSION))]
    wrong_version: Constant<Bits<8>>,
    #[default(constant(outcome::UNKNOWN_COMMAND))]
    unknown_command: Constant<Bits<8>>,
    #[default(constant(outcome::NOT_GREETED))]
    not_greeted: Constant<Bits<8>>,
    #[default(constant(outcome::OUT_OF_ORDER))]
    out_of_order: Constant<Bits<8>>,
    /// The bits of an age that are set only outside the window.
    #[default(constant(0))]
    beyond_window: Constant<Bits<8>>,
    age: Signal<Local, Bits<8>>,
}

impl Admission {
    pub(crate) fn new(design: Design) -> Self {
        let commands = (0..16).map(|code| Request::of(code, design.engine)).collect();
        Self { commands, beyond_window: constant(u8::MAX << design.cells.window_bits()), ..Self::default() }
    }
}

impl Logic for Admission {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, greeted, latest, is_fresh, is_repeated, reason);
        self.commands.address.next = self.header.val().get_bits::<4>(0);
        self.request.next = self.commands.data.val();
        self.fresh.next = self.is_fresh.q.val();
        self.repeated.next = self.is_repeated.q.val();
        self.refusal.next = self.reason.q.val();
        self.age.next = self.latest.q.val() - self.number.val();
        if self.decide.val() {
            self.is_fresh.d.next = false;
            self.is_repeated.d.next = false;
            self.reason.d.next = 0.into();
            if self.header.val().get_bits::<4>(4) != self.version.val() {
                self.reason.d.next = self.wrong_version.val();
            } else if !self.commands.data.val().known {
                self.reason.d.next = self.unknown_command.val();
            } else if self.commands.data.val().hello | (self.greeted.q.val() & self.age.val().all()) {
                self.is_fresh.d.next = true;
                self.greeted.d.next = true;
                self.latest.d.next = self.number.val();
            } else if !self.greeted.q.val() {
                self.reason.d.next = self.not_greeted.val();
            } else if (self.age.val() & self.beyond_window.val()).any() {
                self.reason.d.next = self.out_of_order.val();
            } else {
                self.is_repeated.d.next = true;
            }
        }
        if self.forget.val() {
            self.greeted.d.next = false;
        }
    }
}
