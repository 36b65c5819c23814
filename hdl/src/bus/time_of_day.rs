use smart_default::SmartDefault;
use tckf_abi::fields::now;

use super::planner::PlanSink;
use crate::cells::constant;
use crate::prelude::*;

const NANOSECONDS_IN_A_SECOND: u64 = 1_000_000_000;

/// Counts the time of day by the last plan, and makes its leap second. A plan shows three clocks after its start.
///
/// Each output comes straight from a flip-flop. While `valid` stays high, the time never runs backwards: it stands still
/// until a plan that starts behind it has caught up. An inserted second repeats the number before it, with `leap` high.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct TimeOfDay {
    pub clock: Signal<In, Clock>,
    pub plan: PlanSink,
    pub seconds: Signal<Out, Bits<32>>,
    /// Always below 1,000,000,000, if the plan's are.
    pub nanoseconds: Signal<Out, Bits<30>>,
    pub leap: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    /// All four, from the top down: the seconds, `valid`, `leap` and the nanoseconds.
    pub combined: Signal<Out, Bits<64>>,
    /// The count, which knows no leap second. Its nanoseconds and the steps have 32 bits after the point.
    whole: Dff<Bits<32>>,
    part: Dff<Bits<62>>,
    slew_step: Dff<Bits<40>>,
    step: Dff<Bits<40>>,
    slew_clocks: Dff<Bits<24>>,
    leap_at: Dff<Bits<32>>,
    insert: Dff<Bit>,
    omit: Dff<Bit>,
    /// The count as UTC, a clock later. From the top down it has the seconds, the leap flag and the nanoseconds,
    /// so a later time is a larger number.
    utc: Dff<Bits<63>>,
    utc_is_valid: Dff<Bit>,
    /// The same, once more a clock later.
    shown: Dff<Bits<63>>,
    shown_is_valid: Dff<Bit>,
    #[default(constant(NANOSECONDS_IN_A_SECOND))]
    one_second: Constant<Bits<30>>,
    stride: Signal<Local, Bits<40>>,
    sum: Signal<Local, Bits<62>>,
    excess: Signal<Local, Bits<30>>,
    numbered: Signal<Local, Bits<32>>,
    is_inserted: Signal<Local, Bit>,
}

const _: () = assert!(
    matches!([now::NANOSECONDS.shift, now::LEAP.shift, now::VALID.shift, now::SECONDS.shift], [0, 30, 31, 32]),
    "rust-hdl needs the positions below as literals"
);

impl Logic for TimeOfDay {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, whole, part, slew_step, step, slew_clocks, leap_at, insert, omit);
        dff_setup!(self, clock, utc, utc_is_valid, shown, shown_is_valid);
        self.stride.next = self.step.q.val();
        if self.slew_clocks.q.val().any() {
            self.stride.next = self.slew_step.q.val();
            self.slew_clocks.d.next = self.slew_clocks.q.val() - 1;
        }
        self.sum.next = self.part.q.val() + bit_cast::<62, 40>(self.stride.val());
        self.excess.next = self.sum.val().get_bits::<30>(32) - self.one_second.val();
        self.part.d.next = self.sum.val();
        if self.sum.val().get_bits::<30>(32) >= self.one_second.val() {
            self.part.d.next =
                (bit_cast::<62, 30>(self.excess.val()) << 32) | bit_cast::<62, 32>(self.sum.val().get_bits::<32>(0));
            self.whole.d.next = self.whole.q.val() + 1;
        }
        if self.plan.start.val() {
            self.whole.d.next = self.plan.seconds.val();
            self.part.d.next = bit_cast::<62, 38>(self.plan.nanoseconds.val()) << 24;
            self.slew_step.d.next = self.plan.slew_step.val();
            self.step.d.next = self.plan.step.val();
            self.slew_clocks.d.next = self.plan.slew_clocks.val();
            self.leap_at.d.next = self.plan.leap_at.val();
            self.insert.d.next = self.plan.insert.val();
            self.omit.d.next = self.plan.omit.val();
        }

        self.numbered.next = self.whole.q.val();
        if self.whole.q.val() >= self.leap_at.q.val() {
            if self.insert.q.val() {
                self.numbered.next = self.whole.q.val() - 1;
            } else if self.omit.q.val() {
                self.numbered.next = self.whole.q.val() + 1;
            }
        }
        self.is_inserted.next = self.insert.q.val() & (self.whole.q.val() == self.leap_at.q.val());
        self.utc.d.next = (bit_cast::<63, 32>(self.numbered.val()) << 31)
            | (bit_cast::<63, 1>(self.is_inserted.val().into()) << 30)
            | bit_cast::<63, 30>(self.part.q.val().get_bits::<30>(32));
        self.utc_is_valid.d.next = self.plan.valid.val();

        self.shown_is_valid.d.next = self.utc_is_valid.q.val();
        if !(self.shown_is_valid.q.val() & self.utc_is_valid.q.val()) | (self.utc.q.val() > self.shown.q.val()) {
            self.shown.d.next = self.utc.q.val();
        }
        self.seconds.next = self.shown.q.val().get_bits::<32>(31);
        self.leap.next = self.shown.q.val().get_bit(30);
        self.nanoseconds.next = self.shown.q.val().get_bits::<30>(0);
        self.valid.next = self.shown_is_valid.q.val();
        self.combined.next = (bit_cast::<64, 32>(self.shown.q.val().get_bits::<32>(31)) << 32)
            | (bit_cast::<64, 1>(self.shown_is_valid.q.val().into()) << 31)
            | bit_cast::<64, 31>(self.shown.q.val().get_bits::<31>(0));
    }
}
