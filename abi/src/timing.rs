//! How many clock cycles the pipelined engine takes. The circuit follows this clock for clock.
//!
//! An instruction passes two stages in order. The first reads `b`, and the second reads `a` and
//! starts the work. One instruction may be in the first while the one before it leaves the second.

use crate::encoding::{Address, Instruction, Operand};
use crate::extended::{ADDRESS_BITS, Target};
use crate::isa::{ADDER_LATENCY, LATENCY, Op};

/// The multiplier takes one half of a factor in each clock.
const PRODUCT_CYCLES: u32 = 2;
/// A byte is read, combined and written.
const BYTE_CYCLES: u32 = 3;
/// The clocks from the start of a run, or from a jump's test, until an instruction is in the second stage.
pub(crate) const FETCH: u32 = 2;
/// The stages from issue to the write. One more is kept, which is the write of the clock before.
const STAGES: usize = LATENCY - 1;
/// Where the adder's results join those of the multiplier.
const ADDER_STAGE: usize = LATENCY - ADDER_LATENCY;

/// What a run cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Cycles {
    /// The clocks for which the engine was busy.
    pub total: u32,
    /// Those in which the multiplier took operands.
    pub multiplying: u32,
    /// Those in which the register file's busier port was read. No schedule is faster than either.
    pub reading: u32,
}

/// The part of the engine that carries an instruction out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// The adder, the multiplier or the sequencer, by the operation.
    Basic(Op),
    /// The index register.
    Index,
    /// The byte path, which waits for every earlier result.
    Byte,
}

/// What an instruction needs of the engine, with registers named by `R`.
#[derive(Clone, Copy, Debug)]
pub struct Demand<R> {
    /// What carries it out.
    pub unit: Unit,
    /// The register that it writes.
    pub d: Option<R>,
    /// The register that the second stage reads.
    pub a: Option<R>,
    /// The register that the first stage reads.
    pub b: Option<R>,
}

impl Demand<u16> {
    /// That of `instruction`, while the index register holds `index`.
    pub(crate) fn of(instruction: Instruction, index: u16) -> Self {
        let at = |address: Address| Some(address.resolve(index, ADDRESS_BITS) as u16);
        let register = |b| if let Operand::Register(address) = b { Some(address) } else { None };
        let (unit, d, a, b) = match instruction {
            Instruction::Compute { op, d, a, b, .. } => (Unit::Basic(op), at(d), at(a), register(b)),
            Instruction::Control { op, b, .. } => (Unit::Basic(op), None, None, Some(b)),
            Instruction::Index { b } => (Unit::Index, None, None, Some(b)),
            Instruction::Load { d, .. } => (Unit::Byte, at(d), None, None),
            Instruction::Store { a, .. } => (Unit::Byte, None, at(a), None),
            Instruction::Bits { d, a, b, .. } => (Unit::Byte, at(d), at(a), register(b)),
        };
        Self { unit, d, a, b }
    }
}

/// The engine in the clock after an instruction has left its second stage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pipeline<R> {
    /// The register that each stage will write, and last the one that has just been written.
    stages: [Option<R>; STAGES + 1],
    /// Both stages read through one port.
    one_port: bool,
    /// The second stage read in the clock before.
    port_was_taken: bool,
    /// With one port: the register whose value the multiplier holds as its factor, and need not read again.
    factor: Option<R>,
}

impl<R: Copy + PartialEq> Pipeline<R> {
    /// At the start of a run.
    pub fn new(engine: Target) -> Self {
        Self { stages: [None; STAGES + 1], one_port: engine == Target::Basic, port_was_taken: false, factor: None }
    }

    fn tick(&mut self) -> u32 {
        self.stages.copy_within(..STAGES, 1);
        self.stages[0] = None;
        1
    }

    fn ticks(&mut self, count: u32) -> u32 {
        (0..count).map(|_| self.tick()).sum()
    }

    /// Waits while `is_held` says so.
    fn wait(&mut self, is_held: impl Fn(&[Option<R>]) -> bool) -> u32 {
        let mut cycles = 0;
        while is_held(&self.stages[..STAGES]) {
            cycles += self.tick();
        }
        cycles
    }

    /// Waits for every result.
    pub(crate) fn drain(&mut self) -> u32 {
        self.wait(|stages| stages.iter().any(Option::is_some))
    }

    /// The register that the first stage must read.
    fn first_read(&self, Demand { unit, b, .. }: Demand<R>) -> Option<R> {
        match unit {
            Unit::Basic(Op::Copy | Op::Halt | Op::Jump | Op::JumpIfSaturated) => None,
            Unit::Basic(op) if op.scales_by_b() && self.factor == b => None,
            _ => b,
        }
    }

    /// The first stage costs nothing if it could work in the clock before.
    fn first_stage(&mut self, demand: Demand<R>) -> u32 {
        let b = self.first_read(demand);
        let is_product = matches!(demand.unit, Unit::Basic(op) if op.is_product());
        let is_late = b.is_some() && (self.stages.contains(&b) || self.one_port && self.port_was_taken);
        match is_late || is_product && self.stages[0].is_some() {
            true => self.wait(|stages| b.is_some() && stages.contains(&b)) + self.tick(),
            false => 0,
        }
    }

    fn compute(&mut self, op: Op, Demand { d, a, b, .. }: Demand<R>) -> u32 {
        let waits_for_d = op.accumulates() || !op.is_product();
        // A product needs the multiplier, and a sum the clock in which it will be written.
        let entry = if op.is_product() { 0 } else { ADDER_STAGE };
        let cycles = self.wait(|stages| {
            stages.contains(&a)
                || waits_for_d && stages[..STAGES - 1].contains(&d)
                || stages[entry.saturating_sub(1)].is_some()
        }) + self.tick();
        self.stages[entry] = d;
        if op.is_product() {
            self.factor = b.filter(|_| self.one_port && op.scales_by_b());
        }
        self.factor.take_if(|factor| Some(*factor) == d);
        cycles + self.ticks(op.accumulates().into())
    }

    /// The clocks that an instruction takes, with its waits. With `jumps`, they include fetching its target.
    pub fn take(&mut self, demand: Demand<R>, jumps: bool) -> u32 {
        let mut cycles = self.first_stage(demand);
        cycles += match demand.unit {
            Unit::Basic(Op::Halt | Op::JumpIfSaturated) => self.drain() + self.tick(),
            // A test of all 64 bits has a clock of its own.
            Unit::Basic(Op::JumpIfZero | Op::JumpIfNotZero) | Unit::Index => self.ticks(2),
            Unit::Basic(op) if op.is_control() => self.tick(),
            Unit::Basic(op) => self.compute(op, demand),
            Unit::Byte => {
                let cycles = self.drain() + self.ticks(BYTE_CYCLES);
                self.stages[STAGES] = demand.d;
                cycles
            }
        };
        self.port_was_taken = demand.a.is_some();
        if jumps {
            self.factor = None;
            cycles += self.ticks(FETCH);
        }
        cycles
    }

    /// The same, added to `cycles`.
    pub(crate) fn count(&mut self, demand: Demand<R>, jumps: bool, cycles: &mut Cycles) {
        if let Unit::Basic(op) = demand.unit {
            cycles.multiplying += PRODUCT_CYCLES * u32::from(op.is_product());
            cycles.reading += u32::from(op.accumulates());
        }
        cycles.reading += u32::from(demand.a.is_some()) + u32::from(self.one_port && self.first_read(demand).is_some());
        cycles.total += self.take(demand, jumps);
    }
}
