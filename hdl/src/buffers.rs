use smart_default::SmartDefault;
use tckf_abi::extended::COUNTER_BITS;

use crate::bundles::{BusMaster, BusSlave};
use crate::cells::SinglePortRam;
use crate::design::Design;
use crate::prelude::*;

/// One large memory for the link's store of replies and, in its upper half, the program's buffers.
///
/// The link writes replies only between runs, so those two never want it in the same clock. The serial
/// port's ring gets the clocks that they leave: every third of the program's, and those between two replies.
/// A report holds the memory for none. The clock for a CPU's bus keeps no replies, and has only the upper half.
#[derive(LogicBlock, SmartDefault)]
pub(crate) struct Buffers {
    pub clock: Signal<In, Clock>,
    pub replies: BusSlave,
    /// The lower half of this bus is the buffers, and its upper half goes on to `ports`.
    pub program: BusSlave,
    pub ports: BusMaster,
    pub ring: BusSlave,
    pub ring_is_free: Signal<Out, Bit>,
    memory: SinglePortRam<COUNTER_BITS>,
    /// A basic engine has no buffers.
    #[default(Constant::new(false))]
    shared: Constant<Bit>,
    is_port: Signal<Local, Bit>,
}

const _: () = assert!(COUNTER_BITS == 14, "rust-hdl needs the top bit below as a literal");

impl Buffers {
    pub(crate) fn new(design: Design) -> Self {
        let used_bits = if design.on_bus {
            COUNTER_BITS - 1
        } else if design.is_extended() {
            COUNTER_BITS
        } else {
            design.cells.window_bits() + 6
        };
        let (memory, shared) = (SinglePortRam::new(used_bits, design.cells), Constant::new(design.is_extended()));
        Self { memory, shared, ..Self::default() }
    }
}

impl Logic for Buffers {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, memory);
        self.is_port.next = self.program.address.val().get_bit(13);
        self.ring_is_free.next = !self.program.active.val() & !self.replies.active.val();
        if self.shared.val() & self.program.active.val() {
            self.memory.address.next = self.program.address.val() | 0x2000;
            self.memory.write.next = self.program.write.val() & !self.is_port.val();
            self.memory.write_data.next = self.program.write_data.val();
        } else if self.ring.write.val() & !self.replies.active.val() {
            self.memory.address.next = self.ring.address.val() | 0x2000;
            self.memory.write.next = true;
            self.memory.write_data.next = self.ring.write_data.val();
        } else {
            self.memory.address.next = self.replies.address.val();
            self.memory.write.next = self.replies.write.val();
            self.memory.write_data.next = self.replies.write_data.val();
        }
        self.replies.read_data.next = self.memory.read_data.val();
        self.ring.read_data.next = 0.into();

        self.ports.active.next = self.program.active.val() & self.is_port.val();
        self.ports.address.next = self.program.address.val();
        self.ports.write.next = self.program.write.val() & self.is_port.val();
        self.ports.write_data.next = self.program.write_data.val();
        self.program.read_data.next = self.memory.read_data.val();
        if self.is_port.val() {
            self.program.read_data.next = self.ports.read_data.val();
        }
    }
}
