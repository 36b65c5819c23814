//! The bit-true model of the engine: an interpreter of its instructions.

#[cfg(target_arch = "x86_64")]
mod native;
// Only an x86-64 has the translation. This stand-in is compiled there too, so that it cannot go stale.
#[cfg_attr(target_arch = "x86_64", allow(dead_code, reason = "other processors use it"))]
mod no_native;
mod slots;
#[cfg(test)]
mod tests;

use std::sync::{Arc, OnceLock};

use crate::arithmetic::evaluate;
use crate::encoding::{Address, Instruction, Operand};
use crate::extended::{ADDRESS_BITS, BUFFER_BYTES, COUNTER_BITS, Target};
use crate::formats::{Integer, Word};
use crate::isa::{EVENT_ENTRY, Op, WATCHDOG_BITS};
use crate::program::Image;
use crate::registers::Register;
use crate::timing::{Cycles, Demand, FETCH, Pipeline};
#[cfg(target_arch = "x86_64")]
use native::Native;
#[cfg(not(target_arch = "x86_64"))]
use no_native::Native;
use slots::{Cursor, SLOTS, Slots, Written, slot_of};

/// What the buffers hold at power-up. It is not zero, so that no program comes to rely on that.
const UNDEFINED: u8 = 0xa5;

/// How a run of the program ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// A result did not fit its register.
    pub saturated: bool,
    /// The watchdog ended the run.
    pub overran: bool,
}

/// What a run is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Entry {
    /// A sample.
    Sample = 0,
    /// An event.
    Event = EVENT_ENTRY as isize,
}

/// The peripherals on the byte bus, at the addresses from [`BUFFER_BYTES`] on.
pub trait Ports {
    /// The byte at `address`.
    fn read(&mut self, address: u16) -> u8;
    /// Takes a byte for `address`.
    fn write(&mut self, address: u16, byte: u8);
}

/// No peripherals: every port reads as zero.
impl Ports for () {
    fn read(&mut self, _: u16) -> u8 {
        0
    }

    fn write(&mut self, _: u16, _: u8) {}
}

/// An instruction, decoded once. Those that have an index or a byte in them have no `op`, and are decoded when they run.
#[derive(Clone, Copy)]
struct Decoded {
    op: Option<Op>,
    quiet: bool,
    /// The slots of `d`, `a` and `b`. A jump has its target for `a`.
    slots: [u16; 3],
}

/// The engine's memories, and what a run does to them. Addresses wrap, as they do on the chip.
#[derive(Clone)]
pub struct Machine {
    engine: Target,
    /// The instruction set of the last word that was loaded. A program ends where that set's memory does.
    loaded: Target,
    words: Vec<u64>,
    code: Vec<Decoded>,
    /// The program as the host's own code. The first run after a load makes it.
    native: OnceLock<Option<Arc<Native>>>,
    slots: Box<Slots>,
    written: Box<Written>,
    buffers: Vec<u8>,
}

fn filled<T: Clone>(value: T) -> Box<[T; SLOTS]> {
    vec![value; SLOTS].try_into().ok().expect("the length is right")
}

impl Machine {
    /// The engine that `image` is for, once that has been loaded.
    pub fn new(image: &Image) -> Self {
        let engine = image.target;
        let mut machine = Self {
            engine,
            loaded: image.target,
            words: vec![0; engine.program_words()],
            code: vec![Decoded { op: Some(Op::Halt), quiet: false, slots: [0; 3] }; engine.program_words()],
            native: OnceLock::new(),
            slots: filled(Word::ZERO),
            written: filled(false),
            buffers: vec![UNDEFINED; BUFFER_BYTES],
        };
        image.code.iter().enumerate().for_each(|(address, &word)| machine.load_word(address, word));
        image.registers.iter().enumerate().for_each(|(address, &bits)| machine.write(address, bits));
        machine
    }

    /// Which engine it is.
    pub fn engine(&self) -> Target {
        self.engine
    }

    /// Stores instructions of `set` from `address` on, as the chip does. The last may lack bytes at its end.
    pub fn load_bytes(&mut self, set: Target, address: usize, bytes: &[u8]) {
        self.loaded = set;
        self.native.take();
        for (bytes, address) in bytes.chunks(set.instruction_bytes()).zip(address..) {
            let mut word = u64::from(self.instruction(address)).to_le_bytes();
            word[..bytes.len()].copy_from_slice(bytes);
            self.load_word(address, u64::from_le_bytes(word));
        }
    }

    fn load_word(&mut self, address: usize, word: u64) {
        let (op, quiet, slots) = match Instruction::decode(word) {
            Instruction::Compute { op, quiet, d, a, b } => {
                ((!d.indexed && !a.indexed).then_some(op), quiet, [d.base, a.base, self.provide(b)])
            }
            Instruction::Control { op, b, target } => ((!target.indexed).then_some(op), false, [0, target.base, b]),
            Instruction::Bits { b, .. } => (None, false, [0, 0, self.provide(b)]),
            _ => (None, false, [0; 3]),
        };
        let address = address % self.words.len();
        (self.words[address], self.code[address]) = (word, Decoded { op, quiet, slots });
    }

    /// The slot that holds `b`.
    fn provide(&mut self, b: Operand) -> u16 {
        if let Operand::Immediate(value) = b {
            self.slots[slot_of(b)] = Word::from_bits(value.into());
        }
        slot_of(b) as u16
    }

    /// The basic part of the instruction that was stored.
    fn instruction(&self, address: usize) -> u32 {
        self.words[address % self.words.len()] as u32
    }

    /// The bits of a register.
    #[inline]
    pub fn read(&self, address: usize) -> i64 {
        self.slots[address & (self.engine.registers() - 1)].to_bits()
    }

    /// Sets the bits of a register.
    #[inline]
    pub fn write(&mut self, address: usize, bits: i64) {
        self.slots[address & (self.engine.registers() - 1)] = Word::from_bits(bits);
    }

    /// The memory on the byte bus, for a peripheral that fills part of it.
    pub fn buffers(&mut self) -> &mut [u8] {
        &mut self.buffers
    }

    /// The value of an order's register, if the program has written it since the last call.
    pub fn take_order(&mut self, order: Register<Integer>) -> Option<i64> {
        let address = usize::from(order.address);
        std::mem::take(&mut self.written[address]).then(|| self.read(address))
    }

    /// Runs the program for a sample, until it halts.
    pub fn run(&mut self) -> Run {
        self.run_with(Entry::Sample, &mut ())
    }

    /// Runs the program for a sample, and counts the clocks that the circuit would take.
    pub fn run_timed(&mut self) -> (Run, Cycles) {
        self.time_with(Entry::Sample, &mut ())
    }

    /// Runs the program with these peripherals.
    pub fn run_with(&mut self, entry: Entry, ports: &mut dyn Ports) -> Run {
        self.native.get_or_init(|| Native::translate(&self.words[..self.end()]).map(Arc::new));
        self.interpret::<true>(entry, ports, |_, _, _| ())
    }

    /// The same, and counts the clocks that the circuit would take.
    pub fn time_with(&mut self, entry: Entry, ports: &mut dyn Ports) -> (Run, Cycles) {
        let (mut pipeline, mut cycles) = (Pipeline::new(self.engine), Cycles { total: FETCH, ..Cycles::default() });
        let run = self.interpret::<false>(entry, ports, |&word, index, jumps| {
            pipeline.count(Demand::of(Instruction::decode(word), index), jumps, &mut cycles);
        });
        pipeline.count(Demand::of(Instruction::HALT, 0), false, &mut cycles);
        (run, cycles)
    }

    fn end(&self) -> usize {
        self.loaded.program_words().min(self.code.len())
    }

    /// `watch` sees each word that is interpreted before the halt, with the index register and whether it jumps.
    fn interpret<const USES_NATIVE: bool>(
        &mut self,
        entry: Entry,
        ports: &mut dyn Ports,
        mut watch: impl FnMut(&u64, u16, bool),
    ) -> Run {
        let (mut run, mut at) = (Run::default(), Cursor { counter: entry as usize, ..Cursor::default() });
        let (code, words) = (&self.code[..self.end()], &self.words[..self.end()]);
        let native = self.native.get().and_then(Option::as_deref).filter(|_| USES_NATIVE);
        let mut data = Data { slots: &mut self.slots, written: &mut self.written, buffers: &mut self.buffers, ports };
        loop {
            if let Some(native) = native {
                native.advance(&mut at, data.slots, data.written);
            }
            let Some(&Decoded { op, quiet, slots }) = code.get(at.counter) else { break };
            let word = &words[at.counter];
            at.counter += 1;
            let (op, slots) = match op {
                Some(op) => (op, slots),
                None => {
                    std::hint::cold_path();
                    let Some(resolved) = data.resolve(Instruction::decode(*word), &mut at.index) else {
                        watch(word, at.index, false);
                        continue;
                    };
                    resolved
                }
            };
            let ([d, a, b], registers) = (slots.map(|slot| usize::from(slot) % SLOTS), &mut *data.slots);
            // Each operation has an arm of its own, so that an instruction costs one dispatch.
            macro_rules! dispatch {
                ($($arithmetic:ident)+; $($jump:ident => $taken:expr,)+) => {
                    match op {
                        $(Op::$arithmetic => {
                            let effect = evaluate(Op::$arithmetic, registers[d], registers[a], registers[b]);
                            registers[d] = effect.value;
                            data.written[d] |= effect.is_written;
                            if effect.saturated && !quiet {
                                (run.saturated, at.untested) = (true, true);
                            }
                            watch(word, at.index, false);
                            continue;
                        })+
                        $(Op::$jump => $taken,)+
                        Op::Halt => break,
                    }
                };
            }
            let taken = dispatch! {
                Add Sub MulAdd MulSub Mul MulFine Normalize MulSign
                MoveIfNegative MoveIfNotNegative MoveIfAtMost MoveIfAbove Copy;
                Jump => true,
                JumpIfNegative => registers[b].is_negative(),
                JumpIfNotNegative => !registers[b].is_negative(),
                JumpIfZero => registers[b].is_zero(),
                JumpIfNotZero => !registers[b].is_zero(),
                JumpIfSaturated => std::mem::take(&mut at.untested),
            };
            watch(word, at.index, taken);
            if taken {
                at.counter = a;
                at.jumps += 1;
                if at.jumps >> WATCHDOG_BITS != 0 {
                    run.overran = true;
                    break;
                }
            }
        }
        run
    }
}

/// All that an instruction can read or write.
struct Data<'a> {
    slots: &'a mut Slots,
    written: &'a mut Written,
    buffers: &'a mut [u8],
    ports: &'a mut dyn Ports,
}

impl Data<'_> {
    /// Works the index into a basic instruction, and gives its operation and slots. Any other it carries out.
    #[inline(never)]
    fn resolve(&mut self, instruction: Instruction, index: &mut u16) -> Option<(Op, [u16; 3])> {
        let register = |address: Address| address.resolve(*index, ADDRESS_BITS);
        let wide = |address: Address| address.resolve(*index, COUNTER_BITS);
        let bytes = |slot: usize| self.slots[slot].to_le_bytes();
        match instruction {
            Instruction::Compute { op, d, a, b, .. } => {
                return Some((op, [register(d), register(a), slot_of(b)].map(|slot| slot as u16)));
            }
            Instruction::Control { op, b, target } => return Some((op, [0, wide(target) as u16, b])),
            Instruction::Index { b } => *index = self.slots[usize::from(b)].to_bits() as u16,
            Instruction::Load { d, lane, from } => {
                let (d, from) = (register(d), wide(from));
                let mut word = if lane == 0 { [0; 8] } else { bytes(d) };
                word[usize::from(lane)] =
                    self.buffers.get(from).copied().unwrap_or_else(|| self.ports.read(from as u16));
                self.slots[d] = Word::from_le_bytes(word);
                self.written[d] |= lane == 0;
            }
            Instruction::Store { a, lane, to } => {
                let (byte, to) = (bytes(register(a))[usize::from(lane)], wide(to));
                match self.buffers.get_mut(to) {
                    Some(place) => *place = byte,
                    None => self.ports.write(to as u16, byte),
                }
            }
            Instruction::Bits { logic, d, a, lane, b } => {
                let (d, byte) = (register(d), logic.apply(bytes(register(a))[usize::from(lane)], bytes(slot_of(b))[0]));
                (self.slots[d], self.written[d]) = (Word::from_bits(byte.into()), true);
            }
        }
        None
    }
}
