//! The host link: a UART, frames, and the protocol of [`tckf_abi::protocol`].

mod admission;
mod crc;
mod cursor;
mod dispatcher;
mod health;
mod inbox;
mod outbox;
mod queue;
mod replier;
mod uart;

use crate::bundles::{BootPort, BusMaster, EngineUser, LinkSide, MessageSource, MessageWriter};
use crate::design::Design;
use crate::prelude::*;
use dispatcher::Dispatcher;
pub(crate) use inbox::Inbox;
pub(crate) use outbox::Outbox;
pub(crate) use queue::Queue;
pub(crate) use uart::{Receiver, Transmitter};

/// Takes requests from the line or from the flash, carries them out on the engine, and sends what the program orders.
#[derive(LogicBlock, Default)]
pub(crate) struct Link {
    pub clock: Signal<In, Clock>,
    pub bit_cycles: Signal<In, Bits<8>>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    pub clear_to_send: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    pub boot: BootPort,
    pub engine: EngineUser,
    pub wants: Signal<Out, Bit>,
    pub granted: Signal<In, Bit>,
    /// The program is whole, and was loaded in the basic instruction set.
    pub launched: Signal<Out, Bit>,
    pub basic_program: Signal<Out, Bit>,
    /// A run for an event has saturated, which is counted with the samples'.
    pub event_saturation: Signal<In, Bit>,
    pub store: BusMaster,
    pub capture: LinkSide,
    pub wire_frame: MessageWriter,
    inbox: Inbox,
    dispatcher: Dispatcher,
    outbox: Outbox,
}

impl Link {
    pub(crate) fn new(design: Design) -> Self {
        Self { dispatcher: Dispatcher::new(design), ..Self::default() }
    }
}

impl Logic for Link {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, inbox, dispatcher, outbox);
        MessageSource::join(&mut self.inbox.messages, &mut self.dispatcher.requests);
        MessageWriter::join(&mut self.dispatcher.replies, &mut self.outbox.messages);
        EngineUser::link(&mut self.engine, &mut self.dispatcher.engine);
        BusMaster::link(&mut self.store, &mut self.dispatcher.store);
        MessageWriter::link(&mut self.wire_frame, &mut self.dispatcher.wire_frame);

        self.inbox.bit_cycles.next = self.bit_cycles.val();
        self.inbox.line.next = self.rx.val();
        self.outbox.bit_cycles.next = self.bit_cycles.val();
        self.outbox.hold.next = false;
        self.tx.next = self.outbox.line.val();
        self.clear_to_send.next = self.inbox.roomy.val() & !self.boot.active.val();
        self.idle.next = self.dispatcher.idle.val() & self.outbox.idle.val() & !self.boot.active.val();

        self.wants.next = self.dispatcher.wants.val();
        self.dispatcher.granted.next = self.granted.val();
        self.launched.next = self.dispatcher.launched.val() & !self.boot.active.val();
        self.basic_program.next = self.dispatcher.basic_program.val();
        self.dispatcher.dropped.next = self.inbox.dropped.val();
        self.dispatcher.event_saturation.next = self.event_saturation.val();

        self.inbox.injecting.next = self.boot.active.val();
        self.inbox.injected_valid.next = self.boot.valid.val();
        self.inbox.injected.next = self.boot.octet.val();
        self.dispatcher.booting.next = self.boot.active.val();
        self.dispatcher.forget.next = self.boot.forget.val();
        self.dispatcher.flash_program.next = self.boot.found.val();
        self.boot.launched.next = self.dispatcher.launched.val();
        self.boot.heard.next = self.dispatcher.heard.val();
        self.boot.loading.next = self.dispatcher.loading.val();
        self.boot.drained.next = self.dispatcher.idle.val();

        self.capture.between_frames.next = self.inbox.between_frames.val();
        self.capture.time_request.next = self.dispatcher.time_request.val();
        self.capture.opening.next = self.outbox.opening.val();
        self.dispatcher.wire_ordered.next = self.capture.wire_ordered.val();
        self.dispatcher.report_ordered.next = self.capture.report_ordered.val();
        self.dispatcher.report_address.next = self.capture.report_address.val();
    }
}
