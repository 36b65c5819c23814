use tckf_abi::capture::source;

use crate::bundles::MessageSource;
use crate::link::Queue;
use crate::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Task {
    Choose,
    Latch,
    Head,
    Frame,
}

/// Queues the events of all sources, each as the bytes of [`tckf_abi::protocol::EVENT`].
///
/// The tick, the sent pulse and frames in slots wait for room, and the others leave them some: those are dropped
/// when the queue is a third full. Every event uses up a sequence number, so a drop shows as a gap.
#[derive(LogicBlock, Default)]
pub(crate) struct Recorder {
    pub clock: Signal<In, Clock>,
    pub enabled: Signal<In, Bit>,
    /// One bit for each of the first six sources, high for one clock.
    pub happened: Signal<In, Bits<6>>,
    /// Those whose stamps have not been taken yet.
    pub waiting: Signal<Out, Bits<6>>,
    /// An event was lost before it got here.
    pub missed: Signal<In, Bit>,
    /// The source in hand. Its count must stand in the same clock, and its frame from the next.
    pub source: Signal<Out, Bits<4>>,
    pub count: Signal<In, Bits<32>>,
    pub mode: Signal<In, Bits<3>>,
    pub bus_state: Signal<In, Bits<2>>,
    pub bus_word: Signal<In, Bits<16>>,
    pub wire_valid: Signal<In, Bit>,
    pub tap_valid: Signal<In, Bit>,
    pub tap_source: Signal<In, Bits<4>>,
    pub frame_octet: Signal<In, Bits<8>>,
    pub frame_last: Signal<In, Bit>,
    pub frame_take: Signal<Out, Bit>,
    pub events: MessageSource,
    queue: Queue,
    job: Dff<Task>,
    pending: Dff<Bits<6>>,
    chosen: Dff<Bits<4>>,
    keeping: Dff<Bit>,
    latched: Dff<Bits<32>>,
    position: Dff<Bits<4>>,
    number: Dff<Bits<16>>,
    /// Misses that are still to be counted, so that the number holds still while it is written.
    owed: Dff<Bits<6>>,
    served: Signal<Local, Bits<6>>,
    owed_now: Signal<Local, Bits<6>>,
    has_room: Signal<Local, Bit>,
    is_in_slot: Signal<Local, Bit>,
}

const _: () = assert!(
    source::PULSE_SENT == 0 && source::TICK == 1 && source::WIRE == 6 && source::FRAME == 12,
    "rust-hdl needs the sources below as literals"
);

impl Logic for Recorder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, job, pending, chosen, keeping, latched, position, number, owed);
        clock!(self, clock, queue);
        self.events.valid.next = self.queue.valid.val();
        self.events.octet.next = self.queue.octet.val();
        self.events.last.next = self.queue.last.val();
        self.queue.take.next = self.events.take.val();
        self.queue.trim.next = false;
        self.queue.discard.next = false;
        self.source.next = self.chosen.q.val();
        self.waiting.next = self.pending.q.val();

        self.served.next = 0.into();
        if self.job.q.val() == Task::Latch {
            self.served.next = bit_cast::<6, 1>(true.into()) << self.chosen.q.val();
        }
        self.pending.d.next = (self.pending.q.val() & !self.served.val()) | self.happened.val();
        self.owed_now.next = self.owed.q.val();
        if self.missed.val() & !self.owed.q.val().all() {
            self.owed_now.next = self.owed.q.val() + 1;
        }
        self.owed.d.next = self.owed_now.val();

        match self.position.q.val().index() {
            4 => self.queue.pushed.next = bit_cast::<8, 3>(self.mode.val()),
            5 => self.queue.pushed.next = bit_cast::<8, 2>(self.bus_state.val()),
            6 => self.queue.pushed.next = self.bus_word.val().get_bits::<8>(0),
            7 => self.queue.pushed.next = self.bus_word.val().get_bits::<8>(8),
            8 => self.queue.pushed.next = bit_cast::<8, 4>(self.chosen.q.val()),
            9 => self.queue.pushed.next = self.number.q.val().get_bits::<8>(0),
            10 => self.queue.pushed.next = self.number.q.val().get_bits::<8>(8),
            11 => self.queue.pushed.next = self.frame_octet.val(),
            _ => self.queue.pushed.next = self.latched.q.val().get_bits::<8>(0),
        }
        self.queue.push.next = false;
        self.queue.seal.next = false;
        self.frame_take.next = false;
        self.has_room.next = self.queue.level.val() < 14;
        self.is_in_slot.next = self.tap_source.val().get_bits::<2>(2).all();
        match self.job.q.val() {
            Task::Choose => {
                self.job.d.next = Task::Latch;
                self.keeping.d.next = self.enabled.val() & (self.queue.level.val() < 5);
                if self.pending.q.val().get_bits::<2>(0).any() & self.has_room.val() {
                    self.chosen.d.next = bit_cast::<4, 1>((!self.pending.q.val().get_bit(0)).into()) & 1;
                    self.keeping.d.next = self.enabled.val();
                } else if self.tap_valid.val() & (self.has_room.val() | !self.is_in_slot.val()) {
                    self.chosen.d.next = self.tap_source.val();
                    if self.is_in_slot.val() {
                        self.keeping.d.next = self.enabled.val();
                    }
                } else if self.wire_valid.val() {
                    self.chosen.d.next = 6.into();
                } else if self.pending.q.val().get_bit(4) {
                    self.chosen.d.next = 4.into();
                } else if self.pending.q.val().get_bit(5) {
                    self.chosen.d.next = 5.into();
                // The two edge inputs take turns, so that noise on one cannot shut the other out.
                } else if self.pending.q.val().get_bit(2)
                    & !(self.pending.q.val().get_bit(3) & (self.chosen.q.val() == 2))
                {
                    self.chosen.d.next = 2.into();
                } else if self.pending.q.val().get_bit(3) {
                    self.chosen.d.next = 3.into();
                } else {
                    self.job.d.next = Task::Choose;
                }
                if self.owed_now.val().any() {
                    self.owed.d.next = self.owed_now.val() - 1;
                    self.number.d.next = self.number.q.val() + 1;
                }
            }
            Task::Latch => {
                self.latched.d.next = self.count.val();
                self.number.d.next = self.number.q.val() + 1;
                self.position.d.next = 0.into();
                self.job.d.next = Task::Head;
            }
            Task::Head => {
                self.queue.push.next = self.keeping.q.val();
                self.latched.d.next = self.latched.q.val() >> 8;
                self.position.d.next = self.position.q.val() + 1;
                if self.position.q.val() == 10 {
                    self.job.d.next = Task::Frame;
                }
            }
            Task::Frame => {
                self.frame_take.next = self.chosen.q.val() > 5;
                if (self.chosen.q.val() < 6) | self.frame_last.val() {
                    self.queue.seal.next = self.keeping.q.val();
                    self.job.d.next = Task::Choose;
                } else {
                    self.queue.push.next = self.keeping.q.val();
                }
            }
        }
    }
}
