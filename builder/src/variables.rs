//! The builder itself, and the variables that it gives out.

use fixed::traits::Fixed;
use tckf_abi::Target;
use tckf_abi::isa::Op;
use tckf_abi::registers::Register;

use crate::clearing::Ladder;
use crate::code::{Action, BasicBlock, Slot, Step};
use crate::expr::Var;
use crate::file::{Purpose, RegisterFile};
use crate::stored::Store;

impl Var {
    /// The address of its register.
    pub fn address(self) -> usize {
        let Slot::Register(address) = self.slot else { panic!("only a state in a register has an address") };
        address.into()
    }

    /// The same bits with the binary point elsewhere.
    pub fn reread(self, format: i32) -> Self {
        Self { format, ..self }
    }

    /// A variable of the same format in another register.
    pub fn moved_to(self, address: u16) -> Self {
        Self { slot: Slot::Register(address), ..self }
    }

    /// Its value in a copy of the registers.
    pub fn load(self, registers: &[i64]) -> f64 {
        registers[self.address()] as f64 / 2_f64.powi(self.format)
    }

    /// Sets it in a copy of the registers, to the nearest value that it can hold.
    pub fn store(self, registers: &mut [i64], value: f64) {
        registers[self.address()] = (value * 2_f64.powi(self.format)).round() as i64;
    }
}

/// A program that is being built. Each call adds code at its end.
pub struct Builder {
    pub(crate) target: Target,
    /// The code that is being added to, and each procedure that is finished.
    pub(crate) blocks: Vec<BasicBlock>,
    pub(crate) procedures: Vec<Vec<BasicBlock>>,
    pub(crate) file: RegisterFile,
    pub(crate) buffer_bytes: usize,
    /// The variable that the index register holds at the end of the code so far.
    pub(crate) index: Option<Slot>,
    temporaries: usize,
    pub(crate) labels: usize,
    quiet: bool,
    pub(crate) is_seldom: bool,
    pub(crate) store: Store,
    pub(crate) ladder: Option<Ladder>,
}

/// The number of fraction bits of `F`.
pub const fn format_of<F: Fixed>() -> i32 {
    F::FRAC_NBITS as i32
}

/// One of the registers that every program shares.
pub const fn shared<F: Fixed>(register: Register<F>) -> Var {
    Var { slot: Slot::Register(register.address), format: format_of::<F>() }
}

pub(crate) fn quantize(value: f64, format: i32) -> i64 {
    let scaled = (value * 2_f64.powi(format)).round();
    assert!(scaled.abs() <= i64::MAX as f64, "{value} overflows {format} fraction bits");
    assert!(scaled != 0.0 || value == 0.0, "{value} vanishes in {format} fraction bits");
    scaled as i64
}

impl Builder {
    /// An empty program for this engine.
    pub fn new(target: Target) -> Self {
        Self {
            target,
            blocks: vec![BasicBlock::default()],
            procedures: Vec::new(),
            file: RegisterFile::new(target),
            buffer_bytes: 0,
            index: None,
            temporaries: 0,
            labels: 0,
            quiet: false,
            is_seldom: false,
            store: Store::default(),
            ladder: None,
        }
    }

    /// The engine that it is for.
    pub fn target(&self) -> Target {
        self.target
    }

    fn register(&mut self, bits: i64) -> Slot {
        Slot::Register(self.file.take(Purpose::Scalar, &[bits]))
    }

    /// A variable that lasts from one run to the next, and starts at zero.
    pub fn state(&mut self, format: i32) -> Var {
        Var { slot: self.register(0), format }
    }

    /// The same, starting at `value`.
    pub fn state_at(&mut self, value: f64, format: i32) -> Var {
        Var { slot: self.register(quantize(value, format)), format }
    }

    /// Gives a shared register the value that it starts with.
    pub fn preset(&mut self, register: Var, value: f64) {
        self.file.bits[register.address()] = quantize(value, register.format);
    }

    /// Makes the registers from this address on shared ones.
    pub fn reserve_from(&mut self, address: u16) {
        self.file.reserve_from(address);
    }

    /// The number of registers from address 0 to the last state that has been given out.
    pub fn registers_used(&self) -> usize {
        self.file.bits.len()
    }

    /// A variable that lasts for part of one run. To last from one round of a loop to the next, it must be set before that.
    pub fn temporary(&mut self, format: i32) -> Var {
        self.temporaries += 1;
        Var { slot: Slot::Temporary(self.temporaries), format }
    }

    /// A value that the host chose. It has its own register, so the code does not depend on it.
    pub fn parameter<F: Fixed<Bits = i64>>(&mut self, value: F) -> Var {
        Var { slot: self.register(value.to_bits()), format: format_of::<F>() }
    }

    /// The nearest number to `value` with this many fraction bits.
    pub fn constant(&self, value: f64, format: i32) -> Var {
        Var { slot: Slot::Constant(quantize(value, format)), format }
    }

    /// Builds `body` so that its results clamp without setting the saturation flag.
    pub fn quietly<T>(&mut self, body: impl FnOnce(&mut Self) -> T) -> T {
        let before = std::mem::replace(&mut self.quiet, true);
        let result = body(self);
        self.quiet = before;
        result
    }

    pub(crate) fn open_block(&mut self) -> &mut BasicBlock {
        self.blocks.last_mut().expect("there is always an open block")
    }

    pub(crate) fn push(&mut self, step: Step) {
        if step.cleared().is_none() {
            self.gather_clears();
        }
        self.index.take_if(|slot| Some(*slot) == step.d);
        self.open_block().steps.push(step);
    }

    pub(crate) fn emit(&mut self, op: Op, d: Var, a: Var, b: Var) {
        let (action, b) = (Action::Compute { op, quiet: self.quiet }, (op != Op::Copy).then_some(b.slot));
        self.push(Step { action, d: Some(d.slot), a: Some(a.slot), b });
    }
}
