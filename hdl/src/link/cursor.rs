use smart_default::SmartDefault;
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::protocol::{ESTIMATE, SAMPLE};

use crate::lanes::Lanes;
use crate::prelude::*;

/// Points at one byte of the engine's memories, and steps through them in a message's order.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Cursor {
    pub clock: Signal<In, Clock>,
    /// Goes to the first byte of `target`.
    pub seek: Signal<In, Bit>,
    pub target: Signal<In, Bits<7>>,
    pub set_low: Signal<In, Bit>,
    pub set_high: Signal<In, Bit>,
    pub octet: Signal<In, Bits<8>>,
    pub step: Signal<In, Bit>,
    /// Visit only the bytes of a sample or an estimate, and stop at its end.
    pub by_layout: Signal<In, Bit>,
    /// Otherwise, visit the bytes up to this one at each address.
    pub last_lane: Signal<In, Bits<3>>,
    pub address: Signal<Out, Bits<COUNTER_BITS>>,
    pub lane: Signal<Out, Bits<3>>,
    /// It has not stopped at the end of a layout.
    pub in_range: Signal<Out, Bit>,
    #[default(Lanes::table(0, &[SAMPLE, ESTIMATE]))]
    layout: Rom<Lanes, 5>,
    word: Dff<Bits<COUNTER_BITS>>,
    position: Dff<Bits<3>>,
    final_lane: Signal<Local, Bits<3>>,
    movable: Signal<Local, Bit>,
}

const _: () = assert!(SAMPLE[0].address == 0 && SAMPLE[0].first == 0 && ESTIMATE[0].first == 0);

impl Logic for Cursor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, word, position);
        self.layout.address.next = self.word.q.val().get_bits::<5>(0);
        self.final_lane.next = self.last_lane.val();
        self.movable.next = true;
        if self.by_layout.val() {
            self.final_lane.next = self.layout.data.val().last;
            self.movable.next = self.layout.data.val().carried;
        }
        self.address.next = self.word.q.val();
        self.lane.next = self.position.q.val();
        // Written out, because Verilator would take `in_range = movable` for a loop through `step`, and run slower.
        self.in_range.next = !self.by_layout.val() | self.layout.data.val().carried;

        if self.seek.val() {
            self.word.d.next = bit_cast::<COUNTER_BITS, 7>(self.target.val());
            self.position.d.next = 0.into();
        } else if self.set_low.val() {
            self.word.d.next = bit_cast::<COUNTER_BITS, 8>(self.octet.val());
        } else if self.set_high.val() {
            self.word.d.next = (self.word.q.val() & 0xff) | (bit_cast::<COUNTER_BITS, 8>(self.octet.val()) << 8);
        } else if self.step.val() & self.movable.val() {
            self.position.d.next = self.position.q.val() + 1;
            if self.position.q.val() == self.final_lane.val() {
                self.word.d.next = self.word.q.val() + 1;
                self.position.d.next = 0.into();
                if self.by_layout.val() {
                    self.position.d.next = self.layout.data.val().next;
                }
            }
        }
    }
}
