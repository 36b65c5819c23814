//! Variables that live in the buffers, and take no register.
//!
//! Each byte takes an instruction and 3 clocks to load, and the same to store. A stretch of code loads a variable once.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

use tckf_abi::Target;
use tckf_abi::encoding::Address;
use tckf_abi::extended::IMMEDIATES;
use tckf_abi::isa::Op;
use tckf_abi::ports::RING;

use crate::code::{Action, BasicBlock, Slot, Step, stretches};
use crate::variables::quantize;
use crate::{Builder, Bytes, Endian, Flag, Procedure, Value, Var};

/// What a register and two bytes both hold once the variables have their first values.
const MARK: f64 = 0x1c6b as f64;

/// The bytes of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Home {
    address: u16,
    /// The first lane of the variable that is kept, and the one after the last.
    lanes: [u8; 2],
    /// What is added before it is stored, so that it is not negative.
    bias: i16,
}

/// The variables so far. They lie at the end of the program's buffers.
#[derive(Default)]
pub(crate) struct Store {
    pub(crate) bytes: usize,
    /// Those whose bytes do not start as zeros, with the bits that they start with.
    first_values: Vec<(Home, i64)>,
    is_finished: bool,
}

/// All the stored variables of a program: its two marks, and the procedure that fills them.
#[derive(Clone, Copy)]
pub struct Stored(Option<(Var, Bytes, Procedure)>);

impl Stored {
    /// Must come in each run before a stored variable does. It gives them their first values after a load, and after
    /// the registers were put back into a chip that had lost its buffers.
    pub fn prepare(self, p: &mut Builder) {
        let Some((in_register, in_buffer, fill)) = self.0 else { return };
        let found = in_buffer.number(p, 2, Endian::Little);
        p.when(!found.equals(in_register), |p| p.call(fill));
    }
}

impl Home {
    fn bytes(self) -> impl Iterator<Item = (u8, Address)> {
        (self.lanes[0]..self.lanes[1]).zip((self.address..).map(Address::from))
    }

    fn load(self, into: Slot, steps: &mut Vec<Step>) {
        let load = |(lane, from)| Step { action: Action::Load { lane, from }, d: Some(into), a: None, b: None };
        steps.extend(self.bytes().map(load));
        if self.bias != 0 {
            steps.push(Step::compute(Op::Add, into, into, Slot::Immediate(-self.bias)));
        }
    }

    /// `from` has the bias in it.
    fn store(self, from: Slot, steps: &mut Vec<Step>) {
        let store = |(lane, to)| Step { action: Action::Store { lane, to }, d: None, a: Some(from), b: None };
        steps.extend(self.bytes().map(store));
    }
}

impl Builder {
    /// Like [`state_at`](Self::state_at), but in the buffers where the engine has them.
    ///
    /// It may be used only after [`Stored::prepare`]. It has no address, so a host can neither read it
    /// nor put it back, and a record cannot hold it.
    pub fn stored(&mut self, value: f64, format: i32) -> Var {
        self.store_lanes(value, format, [0, 8], 0)
    }

    /// The same for an integer that the program keeps within `range`, which takes fewer bytes.
    pub fn stored_integer(&mut self, value: i64, range: RangeInclusive<i64>) -> Var {
        let bias = -range.start().min(&0);
        assert!(range.contains(&value) && IMMEDIATES.contains(&bias), "cannot store {value} within {range:?}");
        let bytes = (range.end() + bias).ilog2() / 8 + 1;
        self.store_lanes(value as f64, 0, [0, bytes as u8], bias as i16)
    }

    /// The same for a flag, which takes only the byte with its sign.
    pub fn stored_flag(&mut self) -> Flag {
        Flag(self.store_lanes(0.0, 0, [7, 8], 0))
    }

    fn store_lanes(&mut self, value: f64, format: i32, lanes: [u8; 2], bias: i16) -> Var {
        if self.target == Target::Basic {
            return self.state_at(value, format);
        }
        assert!(!self.store.is_finished, "a stored variable comes too late to get its first value");
        self.store.bytes += usize::from(lanes[1] - lanes[0]);
        assert!(self.buffer_bytes + self.store.bytes <= usize::from(RING), "out of buffers");
        let home = Home { address: RING - self.store.bytes as u16, lanes, bias };
        let bits = quantize(value, format);
        if bits != -i64::from(bias) {
            self.store.first_values.push((home, bits));
        }
        Var { slot: Slot::Stored(home), format }
    }

    /// Ends the declarations of stored variables.
    pub fn finish_stored(&mut self) -> Stored {
        self.store.is_finished = true;
        if self.store.bytes == 0 {
            return Stored(None);
        }
        let in_register = self.state_at(-1.0, 0);
        let in_buffer = self.buffer(2);
        let fill = self.procedure(|p| {
            p.give_first_values();
            p.set(in_register, MARK);
            in_buffer.set_number(p, in_register, 2, Endian::Little);
        });
        Stored(Some((in_register, in_buffer, fill)))
    }

    fn give_first_values(&mut self) {
        self.store.bytes = self.store.bytes.next_multiple_of(8);
        assert!(self.buffer_bytes + self.store.bytes <= usize::from(RING), "out of buffers");
        let start = Bytes::fixed(RING - self.store.bytes as u16);
        self.repeat(self.store.bytes / 8, |p, word| {
            start.indexed(p.eval(word * 8.0)).set_number(p, 0.0, 8, Endian::Little)
        });
        for (home, bits) in std::mem::take(&mut self.store.first_values) {
            self.push(Step::copy(Slot::Stored(home), Slot::Constant(bits)));
        }
    }
}

/// The variables that a stretch of code has in temporaries.
struct Cache<New> {
    new: New,
    temporaries: BTreeMap<Home, Slot>,
    /// Those whose bytes are out of date.
    changed: BTreeSet<Home>,
    steps: Vec<Step>,
}

impl<New: FnMut() -> Slot> Cache<New> {
    /// The slot that stands for this one. Unless its value `is_needed`, that is not loaded.
    fn fetch(&mut self, slot: Slot, is_needed: bool) -> Slot {
        let Slot::Stored(home) = slot else { return slot };
        *self.temporaries.entry(home).or_insert_with(|| {
            let temporary = (self.new)();
            if is_needed {
                home.load(temporary, &mut self.steps);
            }
            temporary
        })
    }

    fn push(&mut self, step: Step) {
        if let Some((Slot::Stored(home), Slot::Constant(bits))) = step.as_copy() {
            self.temporaries.remove(&home);
            self.changed.remove(&home);
            return home.store(Slot::Constant(bits + i64::from(home.bias)), &mut self.steps);
        }
        let [a, b] = [step.a, step.b].map(|slot| Some(self.fetch(slot?, true)));
        let d = step.d.map(|slot| self.fetch(slot, step.keeps_d()));
        if let Some(Slot::Stored(home)) = step.d {
            self.changed.insert(home);
        }
        self.steps.push(Step { d, a, b, ..step });
    }

    fn write_back(&mut self) {
        for home in std::mem::take(&mut self.changed) {
            let mut value = self.temporaries[&home];
            if home.bias != 0 {
                let biased = (self.new)();
                self.steps.push(Step::compute(Op::Add, biased, value, Slot::Immediate(home.bias)));
                value = biased;
            }
            home.store(value, &mut self.steps);
        }
    }
}

/// Puts a `new` temporary in the place of each stored variable, with the loads and stores that this needs.
pub(crate) fn load_and_store(blocks: &mut [BasicBlock], new: impl FnMut() -> Slot) {
    let mut cache = Cache { new, temporaries: BTreeMap::new(), changed: BTreeSet::new(), steps: Vec::new() };
    for stretch in stretches(blocks) {
        cache.temporaries.clear();
        for block in stretch {
            block.steps.iter().for_each(|&step| cache.push(step));
            if let Some(exit) = &mut block.exit {
                exit.tested = exit.tested.map(|slot| cache.fetch(slot, true));
            }
            cache.write_back();
            block.steps = std::mem::take(&mut cache.steps);
        }
    }
}
