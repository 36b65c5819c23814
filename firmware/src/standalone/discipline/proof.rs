//! A proof, on the instructions of the built program, that after lock the time of day never runs backwards.
//!
//! Only two stretches of the program write the registers that it depends on: the one that advances
//! it at each event, and the one that steers it. `claims.smt2` says what each does, from any state.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::isa::{EVENT_ENTRY, Instruction, Op, REGISTERS};
use tckf_abi::{Image, Machine, Target, registers as r};
use tckf_builder::shared;

use super::smt::{ARITHMETIC, Formula, is_satisfiable, number};
use crate::assembly::assemble;

struct Subject {
    code: Vec<Instruction>,
    /// The private registers that no instruction writes.
    constants: Vec<Option<i64>>,
    /// The names in `claims.smt2`, and their addresses.
    registers: [(&'static str, usize); 11],
    advance: Range<usize>,
    steer: Range<usize>,
}

fn writes(instruction: &Instruction, register: usize) -> bool {
    !instruction.op.is_control() && usize::from(instruction.d) == register
}

impl Subject {
    fn new() -> Self {
        let (program, standalone) = assemble(Target::Basic);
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
            ("step_beyond", shared(r::STEP_BEYOND)),
        ]
        .map(|(name, variable)| (name, variable.address()));
        assert_eq!([clock.rate, counter.count].map(|variable| program.registers[variable.address()]), [0, 0]);

        let code: Vec<Instruction> = program.code.iter().map(|&word| Instruction::decode(word as u32)).collect();
        let is_constant = |register: usize| {
            register >= usize::from(r::FIRST_PRIVATE) && !code.iter().any(|other| writes(other, register))
        };
        let constant = |register| program.registers.get(register).copied().filter(|_| is_constant(register));
        let constants = (0..REGISTERS).map(constant).collect();

        // The first stretch ends at the first jump. The second takes in every other write.
        let advance = EVENT_ENTRY..(EVENT_ENTRY..).find(|&address| code[address].op.is_control()).unwrap();
        let matters = |address: &usize| registers.iter().any(|&(_, register)| writes(&code[*address], register));
        let others: Vec<usize> = (0..code.len()).filter(|address| !advance.contains(address)).filter(matters).collect();
        let start = code[..others[0]].iter().rposition(|instruction| instruction.op.is_control()).unwrap() + 1;
        let steer = start..others[others.len() - 1] + 1;
        Self { code, constants, registers, advance, steer }
    }

    /// Whether the assumptions leave room for `question` over a stretch.
    fn allows(&self, stretch: &Range<usize>, question: &str) -> bool {
        for (address, jump) in self.code.iter().enumerate().filter(|(_, instruction)| instruction.op.is_control()) {
            let enters = jump.target() > stretch.start && jump.target() < stretch.end;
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
    fn broken(right: Op, wrong: Op) -> Self {
        let mut subject = Self::new();
        subject.code.iter_mut().filter(|instruction| instruction.op == right).for_each(|found| found.op = wrong);
        subject
    }
}

#[test]
#[ignore = "needs z3"]
fn the_time_of_day_follows_the_counter_forwards() {
    let subject = Subject::new();
    assert!(!subject.allows(&subject.advance, "(not advance_claim)"));
    assert!(subject.allows(&subject.advance, "advance_cover"));
    let with_no_slew_limit = Subject::broken(Op::MoveIfAtMost, Op::MoveIfAbove);
    assert!(with_no_slew_limit.allows(&subject.advance, "(< gain 0)"));
}

#[test]
#[ignore = "needs z3"]
fn steering_never_steps_the_time_of_day_after_lock() {
    let subject = Subject::new();
    assert!(!subject.allows(&subject.steer, "(not steer_claim)"));
    assert!(subject.allows(&subject.steer, "steer_cover"));
    for (right, wrong) in [(Op::JumpIfNotNegative, Op::JumpIfNegative), (Op::MoveIfAtMost, Op::MoveIfAbove)] {
        assert!(Subject::broken(right, wrong).allows(&subject.steer, "(not steer_claim)"), "{right:?}");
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
    let operations =
        (0..Instruction::OPCODES).map(|opcode| Instruction::decode(opcode << Instruction::OPCODE_SHIFT).op);
    let case = |(index, op): (u16, Op)| match op {
        _ if op.is_control() => Instruction::jump(op, 3 * index, CASES.min(index + 2)),
        _ => Instruction { op, quiet: true, d: 3 * index, a: 3 * index + 1, b: 3 * index + 2 },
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
