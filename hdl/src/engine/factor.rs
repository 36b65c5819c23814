use rust_hdl::prelude::*;

use crate::cells::Mirror;

/// Prepares the operand `b` for the multiplier: an unsigned 64-bit factor, in two halves.
///
/// The factor is the magnitude of `b`, or 1.0, or the leading one of `b` mirrored about the binary
/// point. After `load`, `half` is the low half; after `shift` it is the high one. A new `load` may
/// come in the clock in which the high half is used.
#[derive(LogicBlock, Default)]
pub(crate) struct Factor {
    pub clock: Signal<In, Clock>,
    pub word_low: Signal<In, Bits<32>>,
    pub word_high: Signal<In, Bits<32>>,
    pub load: Signal<In, Bit>,
    /// With `load`: the factor is 1.0.
    pub unit: Signal<In, Bit>,
    /// With `load`: the factor is the mirrored leading one.
    pub leading_one: Signal<In, Bit>,
    pub shift: Signal<In, Bit>,
    pub half: Signal<Out, Bits<32>>,
    /// The sign of the word that was loaded.
    pub negative: Signal<Out, Bit>,
    mirror_low: Mirror,
    mirror_high: Mirror,
    low: DFF<Bits<32>>,
    high: DFF<Bits<32>>,
    carry: DFF<Bit>,
    isolating: DFF<Bit>,
    sign: DFF<Bit>,
    sum: Signal<Local, Bits<33>>,
}

impl Logic for Factor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low, high, carry, isolating, sign);
        self.mirror_low.word.next = self.word_low.val();
        self.mirror_high.word.next = self.word_high.val();
        self.negative.next = self.sign.q.val();

        // The registers hold a complement, and adding the carry completes the negation. Of x and
        // -x, only the lowest one of x is set in both.
        self.sum.next = bit_cast::<33, 32>(self.low.q.val()) + bit_cast::<33, 1>(self.carry.q.val().into());
        self.half.next = self.sum.val().get_bits::<32>(0);
        if self.isolating.q.val() {
            self.half.next = self.sum.val().get_bits::<32>(0) & !self.low.q.val();
        }

        if self.shift.val() {
            self.low.d.next = self.high.q.val();
            self.carry.d.next = self.sum.val().get_bit(32);
        }
        if self.load.val() {
            self.sign.d.next = self.word_high.val().get_bit(31);
            self.isolating.d.next = self.leading_one.val();
            if self.unit.val() {
                self.low.d.next = 0.into();
                self.high.d.next = 1.into();
                self.carry.d.next = false;
            } else if self.leading_one.val() {
                self.low.d.next = !self.mirror_high.mirrored.val();
                self.high.d.next = !self.mirror_low.mirrored.val();
                self.carry.d.next = true;
            } else if self.word_high.val().get_bit(31) {
                self.low.d.next = !self.word_low.val();
                self.high.d.next = !self.word_high.val();
                self.carry.d.next = true;
            } else {
                self.low.d.next = self.word_low.val();
                self.high.d.next = self.word_high.val();
                self.carry.d.next = false;
            }
        }
    }
}
