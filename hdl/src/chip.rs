//! The whole tracker, apart from the board that it stands on.

use rust_hdl::prelude::*;
use tckf_spec::Program;

use crate::Cells;
use crate::engine::Engine;
use crate::link::{Dispatcher, Inbox, Outbox};

/// The engine and its host link, in one clock domain.
#[derive(LogicBlock, Default)]
pub(crate) struct Chip {
    pub clock: Signal<In, Clock>,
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
    inbox: Inbox,
    dispatcher: Dispatcher,
    engine: Engine,
    outbox: Outbox,
}

impl Chip {
    pub(crate) fn new(program: &Program, cells: Cells) -> Self {
        Self { dispatcher: Dispatcher::new(cells), engine: Engine::new(program, cells), ..Self::default() }
    }
}

impl Logic for Chip {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, inbox, dispatcher, engine, outbox);
        self.tx.next = self.outbox.line.val();
        self.clear_to_send.next = self.inbox.roomy.val();
        self.running.next = self.engine.busy.val();
        self.idle.next = self.dispatcher.idle.val() & self.outbox.idle.val();

        self.inbox.bit_cycles.next = self.bit_cycles.val();
        self.inbox.line.next = self.rx.val();
        self.inbox.take.next = self.dispatcher.take.val();
        self.dispatcher.valid.next = self.inbox.valid.val();
        self.dispatcher.octet.next = self.inbox.octet.val();
        self.dispatcher.last.next = self.inbox.last.val();
        self.dispatcher.dropped.next = self.inbox.dropped.val();

        self.engine.start.next = self.dispatcher.start.val();
        self.engine.address.next = self.dispatcher.address.val();
        self.engine.lane.next = self.dispatcher.lane.val();
        self.engine.write_register.next = self.dispatcher.write_register.val();
        self.engine.write_program.next = self.dispatcher.write_program.val();
        self.engine.write_byte.next = self.inbox.octet.val();
        self.dispatcher.running.next = self.engine.busy.val();
        self.dispatcher.saturated.next = self.engine.saturated.val();
        self.dispatcher.overran.next = self.engine.overran.val();
        self.dispatcher.read_byte.next = self.engine.read_byte.val();

        self.outbox.bit_cycles.next = self.bit_cycles.val();
        self.outbox.push.next = self.dispatcher.push.val();
        self.outbox.pushed.next = self.dispatcher.pushed.val();
        self.outbox.seal.next = self.dispatcher.seal.val();
        self.dispatcher.full.next = self.outbox.full.val();
    }
}

/// The chip's inputs during one clock.
#[derive(Clone, Copy, Debug)]
pub struct Inputs {
    /// Clocks in one bit of the UART, at least 2.
    pub bit_cycles: u8,
    /// The serial line from the host.
    pub rx: bool,
}

/// The chip's outputs after a clock.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Outputs {
    /// The serial line to the host.
    pub tx: bool,
    /// There is room for more bytes.
    pub clear_to_send: bool,
    /// The engine is at work.
    pub running: bool,
    /// Every request has been answered.
    pub idle: bool,
}

/// The chip in rust-hdl's own simulator.
pub struct Simulation(Box<Chip>);

impl Simulation {
    /// The chip at power-up, with `program` in its bitstream.
    pub fn new(program: &Program) -> Self {
        let mut chip = Box::new(Chip::new(program, Cells::Portable));
        chip.rx.next = true;
        settle(&mut chip);
        Self(chip)
    }

    /// Runs one clock.
    pub fn cycle(&mut self, inputs: Inputs) -> Outputs {
        let chip = &mut *self.0;
        chip.bit_cycles.next = inputs.bit_cycles.to_bits();
        chip.rx.next = inputs.rx;
        for level in [false, true] {
            chip.clock.next = level.into();
            settle(chip);
        }
        Outputs {
            tx: chip.tx.val(),
            clear_to_send: chip.clear_to_send.val(),
            running: chip.running.val(),
            idle: chip.idle.val(),
        }
    }
}

fn settle(chip: &mut Chip) {
    assert!(simulate(chip, 100), "the circuit has a combinational loop");
}
