use smart_default::SmartDefault;
use tckf_abi::ports::{CONTROL, time as port};

use crate::bundles::{BusMaster, BusSlave, bundle};
use crate::cells::constant;
use crate::prelude::*;

bundle! {
    /// The time at one clock, and how it goes on from there.
    PlanSource to PlanSink = "PlanSink",
    out {
        /// High for the one clock in which the plan starts. The signals below are right in that clock, except for `valid`.
        start: Bit,
        seconds: Bits<32>,
        /// It has 8 bits after the point, and the steps have 32.
        nanoseconds: Bits<38>,
        slew_step: Bits<40>,
        step: Bits<40>,
        slew_clocks: Bits<24>,
        leap_at: Bits<32>,
        insert: Bit,
        omit: Bit,
        /// The plan that has last started is valid. It rises in the clock after `start`, and can fall in any.
        valid: Bit,
    }
    back {}
}

/// Takes the program's plans for the time outputs from the byte bus, and starts each at the count that it was made for.
///
/// A plan stops being valid when the program has written one that is not, when the mode is off, and when no other has
/// followed it for 0.7 s. After those two, no plan is valid until the program has taken note.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct Planner {
    pub clock: Signal<In, Clock>,
    /// Addresses with bit 11 set are this block's, and the rest go on to `others`.
    pub bus: BusSlave,
    pub others: BusMaster,
    /// The counter, without its three bits of phase.
    pub now: Signal<In, Bits<29>>,
    /// The mode is not off.
    pub enabled: Signal<In, Bit>,
    pub plan: PlanSource,
    /// In the order of their addresses. Each byte is shifted in from the top.
    numbers: [Dff<Bits<40>>; 6],
    flags: Dff<Bits<3>>,
    start_at: Dff<Bits<29>>,
    /// The plan has been written, and waits for its start.
    is_whole: Dff<Bit>,
    is_valid: Dff<Bit>,
    /// The clocks until the plan that has started runs out.
    life: Dff<Bits<24>>,
    lapsed: Dff<Bit>,
    #[default(constant(port::LEAD_CLOCKS))]
    lead: Constant<Bits<29>>,
    #[default(constant(port::LIFE_CLOCKS))]
    full_life: Constant<Bits<24>>,
    is_own: Signal<Local, Bit>,
    strobes: Signal<Local, Bits<8>>,
    start_count: Signal<Local, Bits<32>>,
    starting: Signal<Local, Bit>,
}

const _: () = {
    let numbers = [port::SECONDS, port::NANOSECONDS, port::SLEW_STEP, port::STEP, port::SLEW_CLOCKS, port::LEAP_AT];
    let mut i = 0;
    while i < numbers.len() {
        assert!(numbers[i] == port::BEGIN + 8 * (i as u16 + 1));
        i += 1;
    }
    assert!(
        port::BEGIN == CONTROL + (1 << 11)
            && matches!([port::START - port::BEGIN, port::LAPSED - port::BEGIN, port::FLAGS - port::BEGIN], [0, 4, 56])
            && matches!([port::VALID, port::INSERT, port::OMIT], [1, 2, 4])
            && port::NUMBER_BYTES == 5
            && port::NANOSECOND_BITS == 8,
        "rust-hdl needs the addresses and the bits below as literals"
    );
};

impl Logic for Planner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, flags, start_at, is_whole, is_valid, life, lapsed);
        self.is_own.next = self.bus.address.val().get_bit(11);
        self.others.active.next = self.bus.active.val() & !self.is_own.val();
        self.others.address.next = self.bus.address.val();
        self.others.write.next = self.bus.write.val() & !self.is_own.val();
        self.others.write_data.next = self.bus.write_data.val();
        self.strobes.next = bit_cast::<8, 1>((self.bus.write.val() & self.is_own.val()).into())
            << self.bus.address.val().get_bits::<3>(3);

        self.start_count.next = bit_cast::<32, 29>(self.start_at.q.val()) << 3;
        match self.bus.address.val().get_bits::<3>(0).index() {
            0 => self.bus.read_data.next = self.start_count.val().get_bits::<8>(0),
            1 => self.bus.read_data.next = self.start_count.val().get_bits::<8>(8),
            2 => self.bus.read_data.next = self.start_count.val().get_bits::<8>(16),
            3 => self.bus.read_data.next = self.start_count.val().get_bits::<8>(24),
            _ => self.bus.read_data.next = bit_cast::<8, 1>(self.lapsed.q.val().into()),
        }
        if !self.is_own.val() {
            self.bus.read_data.next = self.others.read_data.val();
        }

        for i in 0..6 {
            self.numbers[i].clock.next = self.clock.val();
            self.numbers[i].d.next = self.numbers[i].q.val();
            if self.strobes.val().get_bit(i + 1) {
                self.numbers[i].d.next =
                    (self.numbers[i].q.val() >> 8) | (bit_cast::<40, 8>(self.bus.write_data.val()) << 32);
            }
        }
        self.starting.next = self.is_whole.q.val() & (self.now.val() == self.start_at.q.val());
        self.plan.start.next = self.starting.val();
        self.plan.seconds.next = self.numbers[0].q.val().get_bits::<32>(0);
        self.plan.nanoseconds.next = self.numbers[1].q.val().get_bits::<38>(0);
        self.plan.slew_step.next = self.numbers[2].q.val();
        self.plan.step.next = self.numbers[3].q.val();
        self.plan.slew_clocks.next = self.numbers[4].q.val().get_bits::<24>(0);
        self.plan.leap_at.next = self.numbers[5].q.val().get_bits::<32>(0);
        self.plan.insert.next = self.flags.q.val().get_bit(1);
        self.plan.omit.next = self.flags.q.val().get_bit(2);
        self.plan.valid.next = self.is_valid.q.val();

        if self.life.q.val().any() {
            self.life.d.next = self.life.q.val() - 1;
        }
        if self.starting.val() {
            self.is_whole.d.next = false;
            self.is_valid.d.next = self.flags.q.val().get_bit(0) & !self.lapsed.q.val();
            self.life.d.next = self.full_life.val();
        }
        if self.strobes.val().get_bit(0) & self.bus.address.val().get_bit(2) {
            self.lapsed.d.next = false;
        } else if self.strobes.val().get_bit(0) {
            self.start_at.d.next = self.now.val() + self.lead.val();
            self.is_whole.d.next = false;
        }
        if self.strobes.val().get_bit(7) {
            self.flags.d.next = self.bus.write_data.val().get_bits::<3>(0);
            self.is_whole.d.next = true;
            if !self.bus.write_data.val().get_bit(0) {
                self.is_valid.d.next = false;
            }
        }
        if (self.life.q.val() == 1) | (!self.enabled.val() & (self.life.q.val().any() | self.starting.val())) {
            self.is_valid.d.next = false;
            self.life.d.next = 0.into();
            self.lapsed.d.next = true;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LEAD: u64 = 20;
    const LIFE: u64 = 100;

    fn planner() -> Planner {
        let mut planner = Planner { lead: constant(LEAD), full_life: constant(LIFE), ..Planner::default() };
        planner.enabled.next = true;
        planner.power_up();
        planner
    }

    /// Gives the number of these clocks after which the plan is valid.
    fn run(planner: &mut Planner, clocks: u64) -> u64 {
        let tick = |_: &u64| {
            for level in [false, true] {
                planner.clock.next = level.into();
                assert!(simulate(planner, 100));
            }
            planner.now.next = planner.now.val() + 1;
            planner.plan.valid.val()
        };
        (0..clocks).filter(tick).count() as u64
    }

    fn write(planner: &mut Planner, address: u16, byte: u8) {
        let bus = &mut planner.bus;
        (bus.address.next, bus.write_data.next, bus.write.next) = (address.to_bits(), byte.to_bits(), true);
        run(planner, 1);
        planner.bus.write.next = false;
    }

    fn plan(planner: &mut Planner, flags: u8) {
        write(planner, port::BEGIN, 0);
        write(planner, port::FLAGS, flags);
    }

    fn has_lapsed(planner: &mut Planner) -> bool {
        planner.bus.address.next = port::LAPSED.to_bits();
        run(planner, 1);
        planner.bus.read_data.val() == 1
    }

    #[test]
    fn a_plan_runs_out_and_no_other_is_valid_until_the_program_has_taken_note() {
        let planner = &mut planner();
        plan(planner, port::VALID);
        assert_eq!((run(planner, LEAD - 3), has_lapsed(planner)), (0, false));
        assert_eq!((run(planner, 2 * LIFE), has_lapsed(planner)), (LIFE, true));
        plan(planner, port::VALID);
        assert_eq!(run(planner, 2 * LEAD), 0);
        write(planner, port::LAPSED, 0);
        plan(planner, port::VALID);
        assert_eq!((run(planner, 2 * LEAD - 2), has_lapsed(planner)), (LEAD, false));
    }

    #[test]
    fn a_plan_that_is_not_valid_counts_at_once_and_one_that_is_late_never_starts() {
        let planner = &mut planner();
        plan(planner, port::VALID);
        assert!(run(planner, 2 * LEAD) > 0);
        plan(planner, 0);
        write(planner, port::BEGIN, 0);
        assert_eq!(run(planner, LEAD), 0);
        write(planner, port::FLAGS, port::VALID);
        assert_eq!(run(planner, 2 * LEAD), 0);
    }
}
