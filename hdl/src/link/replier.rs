use smart_default::SmartDefault;
use tckf_abi::protocol::{VERSION, WINDOW_BITS};

use crate::bundles::BusMaster;
use crate::cells::constant;
use crate::prelude::*;

/// Writes one reply or report into an outbox for each `start`, a byte every second clock.
///
/// It keeps the reply to each fresh request under its sequence number, and sends that again for a
/// repeated one. The inputs must hold while it is `busy`.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Replier {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub busy: Signal<Out, Bit>,
    pub fresh: Signal<In, Bit>,
    pub repeated: Signal<In, Bit>,
    pub command: Signal<In, Bits<4>>,
    pub number: Signal<In, Bits<8>>,
    pub outcome: Signal<In, Bits<8>>,
    pub length: Signal<In, Bits<7>>,
    pub position: Signal<Out, Bits<7>>,
    /// The byte at `position`. It may lag by a clock.
    pub body: Signal<In, Bits<8>>,
    pub body_taken: Signal<Out, Bit>,
    pub full: Signal<In, Bit>,
    pub push: Signal<Out, Bit>,
    pub pushed: Signal<Out, Bits<8>>,
    pub seal: Signal<Out, Bit>,
    /// 64 bytes for each sequence number of the window.
    pub store: BusMaster,
    active: Dff<Bit>,
    /// The memories have had their clock to answer, and the outbox has room.
    fetched: Dff<Bit>,
    at_end: Dff<Bit>,
    count: Dff<Bits<7>>,
    #[default(constant(VERSION << 4))]
    version: Constant<Bits<8>>,
    octet: Signal<Local, Bits<8>>,
}

impl Logic for Replier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, active, fetched, at_end, count);
        self.busy.next = self.active.q.val();
        self.position.next = self.count.q.val();

        match self.count.q.val().index() {
            0 => self.octet.next = self.version.val() | bit_cast::<8, 4>(self.command.val()),
            1 => self.octet.next = self.number.val(),
            2 => self.octet.next = self.outcome.val(),
            _ => self.octet.next = self.body.val(),
        }
        self.store.address.next = (bit_cast::<14, WINDOW_BITS>(self.number.val().get_bits::<WINDOW_BITS>(0)) << 6)
            | bit_cast::<14, 6>(self.count.q.val().get_bits::<6>(0));
        // A repeated reply is read in the clock before it is pushed, and again for as long as the outbox is full.
        self.store.active.next =
            self.active.q.val() & (self.repeated.val() | (self.fresh.val() & self.fetched.q.val()));
        self.store.write_data.next = self.octet.val();
        self.pushed.next = self.octet.val();
        if self.repeated.val() {
            self.pushed.next = self.store.read_data.val();
        }

        self.push.next = false;
        self.seal.next = false;
        self.body_taken.next = false;
        self.store.write.next = false;
        self.fetched.d.next = self.active.q.val() & !self.full.val();
        self.at_end.d.next = self.count.q.val() == self.length.val();
        if self.start.val() {
            self.active.d.next = true;
            self.count.d.next = 0.into();
        } else if self.fetched.q.val() {
            self.fetched.d.next = false;
            if self.at_end.q.val() {
                self.seal.next = true;
                self.active.d.next = false;
            } else {
                self.push.next = true;
                self.store.write.next = self.fresh.val();
                self.body_taken.next = self.count.q.val() > 2;
                self.count.d.next = self.count.q.val() + 1;
            }
        }
    }
}
