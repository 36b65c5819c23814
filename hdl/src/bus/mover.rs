use smart_default::SmartDefault;
use tckf_abi::extended::COUNTER_BITS;
use tckf_abi::formats::NO_TEMPERATURE;
use tckf_abi::registers::{FIRST_EXTENDED, FIRST_PRIVATE, TEMP_LOCAL, TEMP_REF};

use super::map::FIRST_FOLDED;
use crate::cells::Ram;
use crate::prelude::*;

/// The store has 256 registers: the snapshot from 0 on, then the sample, and then 16 for each report.
pub(super) const SAMPLE_PAGE: u16 = 112;
pub(super) const FIRST_REPORT_PAGE: u16 = 128;

const _: () = assert!(FIRST_PRIVATE <= SAMPLE_PAGE && FIRST_REPORT_PAGE == 1 << 7);
const _: () = assert!(FIRST_FOLDED == 103 && FIRST_EXTENDED == 896 + 103, "rust-hdl needs these as literals");

/// Some registers to be moved. They come from `given` if neither source is set.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(super) struct Job {
    pub from_engine: Bit,
    pub from_store: Bit,
    pub to_engine: Bit,
    pub to_store: Bit,
    /// The address of the first in the engine, and how many there are. With none, the mover rests.
    pub first: Bits<7>,
    pub count: Bits<7>,
    /// Where they lie in the store. A report's page holds each at the low four bits of its address.
    pub page: Bits<8>,
}

/// Moves registers between the engine, a store of copies, and a CPU. Each takes nine clocks.
///
/// The job must stand still until it is `done`, and the next may follow at once.
#[derive(LogicBlock, SmartDefault)]
pub(super) struct Mover {
    pub clock: Signal<In, Clock>,
    pub job: Signal<In, Job>,
    pub given: Signal<In, Bits<64>>,
    /// `octet` is being moved in this clock, and it is the job's last.
    pub moving: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    /// The last register that was moved, from the clock after `done` on.
    pub moved: Signal<Out, Bits<64>>,
    // The engine's port.
    pub address: Signal<Out, Bits<COUNTER_BITS>>,
    pub lane: Signal<Out, Bits<3>>,
    pub write_register: Signal<Out, Bit>,
    pub read_byte: Signal<In, Bits<8>>,
    #[default(store())]
    store: Ram<8, 11>,
    finished: Dff<Bits<7>>,
    /// In beat 0 the memories read a register, and 1 to 8 move its bytes.
    beat: Dff<Bits<4>>,
    word: Dff<Bits<64>>,
    current: Signal<Local, Bits<7>>,
    following: Signal<Local, Bits<7>>,
    position: Signal<Local, Bits<3>>,
    slot: Signal<Local, Bits<8>>,
    value: Signal<Local, Bits<8>>,
}

/// A sample has no temperatures until a CPU gives it some.
fn store() -> Ram<8, 11> {
    let is_temperature = |slot| [TEMP_LOCAL, TEMP_REF].iter().any(|register| SAMPLE_PAGE + register.address == slot);
    let words = (0..FIRST_REPORT_PAGE).map(|slot| if is_temperature(slot) { NO_TEMPERATURE.to_bits() } else { 0 });
    Ram::new(1 << 11, words.flat_map(i64::to_le_bytes).map(u64::from))
}

impl Logic for Mover {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, finished, beat, word);
        clock!(self, clock, store);
        self.current.next = self.job.val().first + self.finished.q.val();
        self.following.next = self.finished.q.val() + 1;
        self.position.next = self.beat.q.val().get_bits::<3>(0) - 1;
        self.slot.next = self.job.val().page | bit_cast::<8, 7>(self.current.val());
        if self.job.val().page >= 128 {
            self.slot.next = self.job.val().page | bit_cast::<8, 4>(self.current.val().get_bits::<4>(0));
        }

        self.value.next = 0.into();
        for i in 0..8 {
            if self.position.val().index() == i {
                self.value.next = self.given.val().get_bits::<8>(8 * i);
            }
        }
        if self.job.val().from_engine {
            self.value.next = self.read_byte.val();
        } else if self.job.val().from_store {
            self.value.next = self.store.read_data.val();
        }
        self.moving.next = self.beat.q.val().any();
        self.octet.next = self.value.val();
        self.moved.next = self.word.q.val();

        self.address.next = bit_cast::<COUNTER_BITS, 7>(self.current.val());
        if self.current.val() >= 103 {
            self.address.next = bit_cast::<COUNTER_BITS, 7>(self.current.val()) | 896;
        }
        self.lane.next = self.position.val();
        self.write_register.next = self.beat.q.val().any() & self.job.val().to_engine;
        self.store.write_clock.next = self.clock.val();
        self.store.read_address.next =
            (bit_cast::<11, 8>(self.slot.val()) << 3) | bit_cast::<11, 3>(self.beat.q.val().get_bits::<3>(0));
        self.store.write_address.next =
            (bit_cast::<11, 8>(self.slot.val()) << 3) | bit_cast::<11, 3>(self.position.val());
        self.store.write.next = self.beat.q.val().any() & self.job.val().to_store;
        self.store.write_data.next = self.value.val();
        if self.beat.q.val().any() {
            self.word.d.next = (self.word.q.val() >> 8) | (bit_cast::<64, 8>(self.value.val()) << 56);
        }

        self.done.next = false;
        if self.beat.q.val().get_bit(3) {
            self.beat.d.next = 0.into();
            self.finished.d.next = self.following.val();
            if self.following.val() == self.job.val().count {
                self.done.next = true;
                self.finished.d.next = 0.into();
            }
        } else if self.job.val().count != 0 {
            self.beat.d.next = self.beat.q.val() + 1;
        }
    }
}
