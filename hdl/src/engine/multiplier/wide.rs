use smart_default::SmartDefault;

use super::Ports;
use super::row::Row;
use crate::cells::constant;
use crate::design::Cells;
use crate::prelude::*;

/// The multiplier on eight DSPs. It takes a new product every second clock, and is never busy.
///
/// There is no final adder. The DSPs' own adders take in `c` and the half step for rounding.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct WideMultiplier {
    pub ports: Ports,
    lower: Row,
    upper: Row,
    second_half: Dff<Bit>,
    accumulating: Dff<Bit>,
    /// These two follow an operation down the pipeline, one bit a clock.
    negating: Dff<Bits<6>>,
    refining: Dff<Bits<6>>,
    /// `a` times one half of the factor: bits 0 to 15, and bits 16 to 95.
    partial_bottom: Dff<Bits<16>>,
    partial_top: Dff<Bits<80>>,
    /// The partial product of the clock before, less the 32 bits that are rounded away.
    earlier: Dff<Bits<64>>,
    /// Both partial products. More bits would only slow the carry chain: `huge` stands for them.
    total: Dff<Bits<82>>,
    huge: Dff<Bit>,
    huge_sign: Dff<Bit>,
    #[default(constant(u32::MAX))]
    ones: Constant<Bits<32>>,
    lower_extended: Signal<Local, Bits<80>>,
    earlier_extended: Signal<Local, Bits<82>>,
    excess: Signal<Local, Bits<19>>,
    partial_excess: Signal<Local, Bits<16>>,
}

impl WideMultiplier {
    pub(super) fn new(cells: Cells) -> Self {
        Self { lower: Row::new(cells), upper: Row::new(cells), ..Self::default() }
    }
}

impl Logic for WideMultiplier {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, lower, upper, second_half, accumulating, negating, refining);
        clock!(self, clock, partial_bottom, partial_top, earlier, total, huge, huge_sign);
        self.busy.next = false;
        self.second_half.d.next = self.start.val();
        self.accumulating.d.next = self.start.val() & self.accumulate.val();
        self.negating.d.next =
            (self.negating.q.val() << 1) | bit_cast::<6, 1>((self.start.val() & self.negate.val()).into());
        self.refining.d.next =
            (self.refining.q.val() << 1) | bit_cast::<6, 1>((self.start.val() & self.fine.val()).into());

        self.lower.a_low.next = self.word_low.val();
        self.lower.a_high.next = self.word_high.val();
        self.lower.hold_a.next = self.second_half.q.val();
        self.lower.b.next = self.half.val().get_bits::<16>(0);
        self.upper.a_low.next = self.word_low.val();
        self.upper.a_high.next = self.word_high.val();
        self.upper.hold_a.next = self.second_half.q.val();
        self.upper.b.next = self.half.val().get_bits::<16>(16);
        self.upper.addend_low.next = 0.into();
        self.upper.addend_high.next = 0.into();

        // The high half's product has the weight of the result, so `c` goes in with it. The half
        // step goes in with the low half, or for a fine product takes the place of `c`.
        self.lower.addend_low.next = 0.into();
        self.lower.addend_high.next = 0.into();
        if self.accumulating.q.val() & self.negating.q.val().get_bit(0) {
            self.lower.addend_low.next = !self.word_low.val();
            self.lower.addend_high.next = !self.word_high.val();
        } else if self.accumulating.q.val() {
            self.lower.addend_low.next = self.word_low.val();
            self.lower.addend_high.next = self.word_high.val();
        } else if self.negating.q.val().get_bit(0) {
            self.lower.addend_low.next = self.ones.val();
            self.lower.addend_high.next = self.ones.val();
            if self.refining.q.val().get_bit(0) {
                self.lower.addend_low.next = self.ones.val() << 15;
            }
        } else if self.refining.q.val().get_bit(0) {
            self.lower.addend_low.next = 0x8000.into();
        } else if self.start.val() & !self.fine.val() {
            self.lower.addend_low.next = self.ones.val() << 31;
        }

        self.lower_extended.next = bit_cast::<80, 64>(self.lower.top.val());
        if self.lower.top.val().get_bit(63) {
            self.lower_extended.next =
                bit_cast::<80, 64>(self.lower.top.val()) | (bit_cast::<80, 32>(self.ones.val()) << 64);
        }
        self.partial_bottom.d.next = self.lower.bottom.val();
        self.partial_top.d.next = self.lower_extended.val()
            + (bit_cast::<80, 16>(self.upper.bottom.val()) | (bit_cast::<80, 64>(self.upper.top.val()) << 16));

        self.earlier.d.next = self.partial_top.q.val().get_bits::<64>(16);
        self.earlier_extended.next = bit_cast::<82, 64>(self.earlier.q.val());
        if self.earlier.q.val().get_bit(63) {
            self.earlier_extended.next =
                bit_cast::<82, 64>(self.earlier.q.val()) | (bit_cast::<82, 32>(self.ones.val()) << 64);
        }
        self.total.d.next = self.earlier_extended.val()
            + (bit_cast::<82, 16>(self.partial_bottom.q.val()) | (bit_cast::<82, 80>(self.partial_top.q.val()) << 16));
        self.partial_excess.next = self.partial_top.q.val().get_bits::<16>(64);
        self.huge.d.next = self.partial_excess.val().any() & !self.partial_excess.val().all();
        self.huge_sign.d.next = self.partial_excess.val().get_bit(15);

        self.facts.next.complement = self.negating.q.val().get_bit(5);
        self.excess.next = self.total.q.val().get_bits::<19>(63);
        self.facts.next.below_zero = self.total.q.val().get_bit(81);
        if self.huge.q.val() {
            self.facts.next.below_zero = self.huge_sign.q.val();
        }
        self.facts.next.overflow = self.huge.q.val() | (self.excess.val().any() & !self.excess.val().all());
        self.result_low.next = self.total.q.val().get_bits::<32>(0);
        self.result_high.next = self.total.q.val().get_bits::<32>(32);
        if self.refining.q.val().get_bit(5) {
            self.facts.next.overflow = self.huge.q.val()
                | (self.excess.val().get_bits::<3>(16).any() & !self.excess.val().get_bits::<3>(16).all());
            self.result_low.next = self.total.q.val().get_bits::<32>(16);
            self.result_high.next = self.total.q.val().get_bits::<32>(48);
        }
    }
}
