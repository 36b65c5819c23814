use smart_default::SmartDefault;

use super::Ports;
use crate::cells::constant;
use crate::prelude::*;

/// A multiplier for a device with no DSPs. It takes 8 bits of the factor in a clock, and a new
/// product every 9 clocks.
///
/// The total starts as `c` and the half step for rounding, at their weights. Each step adds `a` times a
/// digit, and shifts the digit's width out.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct NarrowMultiplier {
    pub ports: Ports,
    /// One bit for each clock since `start`.
    age: Dff<Bits<7>>,
    a: Dff<Bits<64>>,
    digits: Dff<Bits<64>>,
    total: Dff<Bits<97>>,
    /// The last 32 bits that were shifted out.
    shifted: Dff<Bits<32>>,
    accumulating: Dff<Bit>,
    /// Bit 0 is of the product that has started, and bit 1 of the one in `total`.
    negating: Dff<Bits<2>>,
    refining: Dff<Bits<2>>,
    #[default(constant(u64::MAX))]
    ones: Constant<Bits<64>>,
    word: Signal<Local, Bits<64>>,
    addend: Signal<Local, Bits<64>>,
    extended: Signal<Local, Bits<73>>,
    terms: [Signal<Local, Bits<73>>; 8],
    partial: Signal<Local, Bits<73>>,
    partial_extended: Signal<Local, Bits<97>>,
    sum: Signal<Local, Bits<97>>,
    excess: Signal<Local, Bits<35>>,
}

impl Logic for NarrowMultiplier {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, age, a, digits, total, shifted, accumulating, negating, refining);
        self.word.next = bit_cast::<64, 32>(self.word_low.val()) | (bit_cast::<64, 32>(self.word_high.val()) << 32);
        self.age.d.next = (self.age.q.val() << 1) | bit_cast::<7, 1>(self.start.val().into());
        self.busy.next = self.start.val() | self.age.q.val().any();

        self.extended.next = bit_cast::<73, 64>(self.a.q.val());
        if self.a.q.val().get_bit(63) {
            self.extended.next = bit_cast::<73, 64>(self.a.q.val()) | (bit_cast::<73, 64>(self.ones.val()) << 64);
        }
        for i in 0..8 {
            self.terms[i].next = 0.into();
            if self.digits.q.val().get_bit(i) {
                self.terms[i].next = self.extended.val();
            }
        }
        self.partial.next = self.terms[0].val()
            + (self.terms[1].val() << 1)
            + (self.terms[2].val() << 2)
            + (self.terms[3].val() << 3)
            + (self.terms[4].val() << 4)
            + (self.terms[5].val() << 5)
            + (self.terms[6].val() << 6)
            + (self.terms[7].val() << 7);
        self.partial_extended.next = bit_cast::<97, 73>(self.partial.val());
        if self.partial.val().get_bit(72) {
            self.partial_extended.next =
                bit_cast::<97, 73>(self.partial.val()) | (bit_cast::<97, 64>(self.ones.val()) << 73);
        }
        self.sum.next = self.total.q.val() + self.partial_extended.val();

        // The steps go on after the eighth, when nobody looks at them any more.
        self.digits.d.next = self.digits.q.val() >> 8;
        self.shifted.d.next = (self.shifted.q.val() >> 8) | (bit_cast::<32, 8>(self.sum.val().get_bits::<8>(0)) << 24);
        self.total.d.next = self.sum.val() >> 8;
        if self.sum.val().get_bit(96) {
            self.total.d.next = (self.sum.val() >> 8) | (bit_cast::<97, 64>(self.ones.val()) << 89);
        }

        self.addend.next = 0.into();
        if self.accumulating.q.val() & self.negating.q.val().get_bit(0) {
            self.addend.next = !self.word.val();
        } else if self.accumulating.q.val() {
            self.addend.next = self.word.val();
        } else if self.negating.q.val().get_bit(0) {
            self.addend.next = self.ones.val();
        }
        if self.start.val() {
            self.a.d.next = self.word.val();
            self.digits.d.next = bit_cast::<64, 32>(self.half.val());
            self.accumulating.d.next = self.accumulate.val();
            self.negating.d.next = (self.negating.q.val() & 2) | bit_cast::<2, 1>(self.negate.val().into());
            self.refining.d.next = (self.refining.q.val() & 2) | bit_cast::<2, 1>(self.fine.val().into());
        } else if self.age.q.val().get_bit(0) {
            self.digits.d.next =
                bit_cast::<64, 32>(self.digits.q.val().get_bits::<32>(0)) | (bit_cast::<64, 32>(self.half.val()) << 32);
            self.negating.d.next = self.negating.q.val() << 1;
            self.refining.d.next = self.refining.q.val() << 1;
            self.total.d.next = (bit_cast::<97, 1>(self.addend.val().get_bits::<1>(63)) << 96)
                | (bit_cast::<97, 64>(self.addend.val()) << 32)
                | (bit_cast::<97, 1>(true.into()) << 31);
            if self.refining.q.val().get_bit(0) {
                self.total.d.next =
                    (bit_cast::<97, 64>(self.addend.val()) << 48) | (bit_cast::<97, 1>(true.into()) << 47);
            }
        }

        self.excess.next = self.total.q.val().get_bits::<35>(31);
        self.facts.next.complement = self.negating.q.val().get_bit(1);
        self.facts.next.below_zero = self.total.q.val().get_bit(65);
        self.facts.next.overflow = self.excess.val().any() & !self.excess.val().all();
        self.result_low.next = self.shifted.q.val();
        self.result_high.next = self.total.q.val().get_bits::<32>(0);
        if self.refining.q.val().get_bit(1) {
            self.facts.next.overflow =
                self.excess.val().get_bits::<19>(16).any() & !self.excess.val().get_bits::<19>(16).all();
            self.result_low.next =
                (self.shifted.q.val() >> 16) | (bit_cast::<32, 16>(self.total.q.val().get_bits::<16>(0)) << 16);
            self.result_high.next = self.total.q.val().get_bits::<32>(16);
        }
    }
}
