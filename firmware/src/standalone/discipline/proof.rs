//! A proof, on the instructions of both builds, that after lock the time of day never runs backwards.
//!
//! Only two stretches of the program write the registers that it depends on: the one that advances
//! it at each event, and the one that steers it. `claims.smt2` says what each does, from any state.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::encoding::{Instruction, OPCODES, Operand};
use tckf_abi::isa::{EVENT_ENTRY, Op, REGISTERS};
use tckf_abi::{Image, Machine, Target, registers as r};
use tckf_builder::shared;

use super::smt::{ARITHMETIC, Formula, is_satisfiable, number};
use crate::assembly::assemble;
use crate::learned_registers;
use crate::standalone::Home;

struct Subject {
    code: Vec<Instruction>,
    /// The private registers that no instruction writes.
    constants: Vec<Option<i64>>,
    /// The names in `claims.smt2`, and their addresses.
    registers: [(&'static str, usize); 12],
    advance: Range<usize>,
    steer: Range<usize>,
}

const BUILDS: [Target; 2] = [Target::Basic, Target::Extended];

/// An indexed store is taken to keep to its array, or to the registers of a record.
fn writes(instruction: &Instruction, register: usize) -> bool {
    match instruction {
        Instruction::Compute { d, .. } | Instruction::Load { d, .. } | Instruction::Bits { d, .. } => {
            !d.indexed && usize::from(d.base) == register
        }
        _ => false,
    }
}

fn is_control(instruction: &Instruction) -> bool {
    matches!(instruction, Instruction::Control { .. })
}

impl Subject {
    fn new(target: Target) -> Self {
        let (program, standalone) = assemble(target, Home::Board);
        let (counter, clock) = (standalone.counter, standalone.discipline);
        let registers = [
            ("now_seconds", counter.now.seconds),
            ("now_remainder", counter.now.remainder),
            ("count", counter.count),
            ("shown_seconds", clock.shown.seconds),
            ("shown_remainder", clock.shown.remainder),
            ("rate", clock.rate),
            ("pending", clock.pending),
            ("has_locked", clock.has_locked.variable()),
            ("event_count", shared(r::EVENT_COUNT)),
            ("slew_limit", shared(r::SLEW_LIMIT)),
            ("trim", shared(r::COUNT_TRIM)),
            ("step_beyond", shared(r::STEP_BEYOND)),
        ]
        .map(|(name, variable)| (name, variable.address()));
        assert_eq!([clock.rate, counter.count].map(|variable| program.registers[variable.address()]), [0, 0]);

        let code: Vec<Instruction> = program.code.iter().copied().map(Instruction::decode).collect();
        // The host writes the shared registers, and indexed stores the filter's arrays.
        let private = usize::from(r::FIRST_PRIVATE)..r::FIRST_EXTENDED.into();
        let is_constant = |register| !code.iter().any(|other| writes(other, register));
        let is_known =
            |register| private.contains(&register) && !(REGISTERS..learned_registers(target)).contains(&register);
        let constant =
            |register| program.registers.get(register).copied().filter(|_| is_known(register) && is_constant(register));
        let constants: Vec<Option<i64>> = (0..target.registers()).map(constant).collect();

        // The full build is allowed to step to a new train of pulses, after pulses that came with no fix, and to a
        // second source that disagrees.
        let allows_step = |address: &usize| {
            writes(&code[*address], clock.has_locked.variable().address())
                && matches!(code[*address], Instruction::Compute { op: Op::Add, a, b: Operand::Immediate(0), .. }
                    if constants[usize::from(a.base)] == Some(0))
        };
        assert_eq!((0..code.len()).filter(allows_step).count(), if target == Target::Basic { 0 } else { 3 });

        // The first stretch ends at the first jump. The second takes in every other write of the clock's state.
        let advance = EVENT_ENTRY..(EVENT_ENTRY..).find(|&address| is_control(&code[address])).unwrap();
        let state = registers.iter().filter(|(name, _)| *name != "trim");
        let matters = |address: &usize| state.clone().any(|&(_, register)| writes(&code[*address], register));
        let others = (0..code.len()).filter(|address| !advance.contains(address) && !allows_step(address));
        let others: Vec<usize> = others.filter(matters).collect();
        let start = code[..others[0]].iter().rposition(is_control).unwrap() + 1;
        let steer = start..others[others.len() - 1] + 1;
        Self { code, constants, registers, advance, steer }
    }

    /// Whether the assumptions leave room for `question` over a stretch.
    fn allows(&self, stretch: &Range<usize>, question: &str) -> bool {
        for (address, instruction) in self.code.iter().enumerate() {
            let Instruction::Control { target, .. } = instruction else { continue };
            let enters = (stretch.start + 1..stretch.end).contains(&usize::from(target.base));
            assert!(!enters || stretch.contains(&address), "the jump at {address} enters the stretch in its middle");
        }
        let mut formula = Formula::of(&self.code, stretch.clone(), &self.constants);
        for (name, address) in self.registers {
            formula.define(name, "Int", &format!("r{address}"));
            formula.define(&format!("{name}_after"), "Int", &formula.names[address].clone());
        }
        is_satisfiable(&format!("{}{}(assert (and assumed {question}))", formula.text, include_str!("claims.smt2")))
    }

    /// The program with one operation in the place of another.
    fn broken(target: Target, right: Op, wrong: Op) -> Self {
        let mut subject = Self::new(target);
        for instruction in &mut subject.code {
            match instruction {
                Instruction::Compute { op, .. } | Instruction::Control { op, .. } if *op == right => *op = wrong,
                _ => {}
            }
        }
        subject
    }
}

#[test]
#[ignore = "needs z3"]
fn the_time_of_day_follows_the_counter_forwards() {
    for target in BUILDS {
        let subject = Subject::new(target);
        assert!(!subject.allows(&subject.advance, "(not advance_claim)"), "{target:?}");
        assert!(subject.allows(&subject.advance, "advance_cover"), "{target:?}");
        let with_no_slew_limit = Subject::broken(target, Op::MoveIfAtMost, Op::MoveIfAbove);
        assert!(with_no_slew_limit.allows(&subject.advance, "(< gain 0)"), "{target:?}");
    }
}

#[test]
#[ignore = "needs z3"]
fn steering_never_steps_the_time_of_day_after_lock() {
    for target in BUILDS {
        let subject = Subject::new(target);
        assert!(!subject.allows(&subject.steer, "(not steer_claim)"), "{target:?}");
        assert!(subject.allows(&subject.steer, "steer_cover"), "{target:?}");
        for (right, wrong) in [(Op::JumpIfNotNegative, Op::JumpIfNegative), (Op::MoveIfAtMost, Op::MoveIfAbove)] {
            let broken = Subject::broken(target, right, wrong);
            assert!(broken.allows(&subject.steer, "(not steer_claim)"), "{target:?} {right:?}");
        }
    }
}

#[test]
#[ignore = "needs z3"]
fn the_lemma_is_true_of_every_product() {
    let question = "(declare-const a Int) (declare-const b Int) (assert (not (lemma (* a (abs b)) a b)))";
    assert!(!is_satisfiable(&format!("{ARITHMETIC}{question}")));
}

#[test]
#[ignore = "needs z3"]
fn a_formula_computes_what_the_interpreter_does() {
    const CASES: u16 = REGISTERS as u16 / 3;
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let registers: Vec<i64> =
        (0..REGISTERS).map(|_| random.random::<i64>() >> random.random_range(-20..64).max(0)).collect();
    let operations = OPCODES.into_iter().map(|(op, _)| op);
    let case = |(index, op): (u16, Op)| match op {
        _ if op.is_control() => Instruction::jump(op, 3 * index, CASES.min(index + 2)),
        _ => Instruction::compute(op, true, [0, 1, 2].map(|operand| 3 * index + operand)),
    };
    let exact = |op: &Op| !matches!(op, Op::Halt | Op::JumpIfSaturated | Op::Normalize);
    let mut operations: Vec<Op> = operations.filter(exact).cycle().take(CASES.into()).collect();
    rand::seq::SliceRandom::shuffle(&mut operations[..], &mut random);
    let code: Vec<Instruction> = (0..).zip(operations).map(case).collect();

    let formula = Formula::of(&code, 0..code.len(), &registers.iter().copied().map(Some).collect::<Vec<_>>());
    let mut machine = Machine::new(&Image::basic(code, registers));
    machine.run();
    let same = |(address, name)| format!("(assert (= {name} {}))", number(machine.read(address)));
    let results: String = formula.names.iter().enumerate().map(same).collect();
    assert!(is_satisfiable(&(formula.text + &results)));
}
