//! Turns instructions into a formula, and asks z3 about it.

use std::io::Write;
use std::ops::Range;
use std::process::{Command, Stdio};

use tckf_abi::encoding::{Instruction, Operand};
use tckf_abi::isa::Op;
use tckf_abi::result_of;

pub(super) const ARITHMETIC: &str = include_str!("arithmetic.smt2");

/// Whether the formulas can all hold.
pub(super) fn is_satisfiable(formulas: &str) -> bool {
    let spawned = Command::new("z3").args(["-in", "-T:300"]).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
    let mut z3 = spawned.expect("z3 is installed");
    write!(z3.stdin.take().unwrap(), "{formulas}(check-sat)").unwrap();
    match String::from_utf8(z3.wait_with_output().unwrap().stdout).unwrap().trim() {
        "sat" => true,
        "unsat" => false,
        other => panic!("z3 said: {other}"),
    }
}

pub(super) fn number(value: i64) -> String {
    if value < 0 { format!("(- {})", value.unsigned_abs()) } else { value.to_string() }
}

/// The effect of a stretch of code, on every path through it.
pub(super) struct Formula {
    pub(super) text: String,
    /// The name of each register's latest value. At first that is `r` and its address.
    pub(super) names: Vec<String>,
    /// The values that are known on every path, and those that are on the one without a jump.
    constants: Vec<Option<i64>>,
    known: Vec<Option<i64>>,
}

impl Formula {
    /// A register with no constant may hold anything. A jump must go forward.
    pub(super) fn of(code: &[Instruction], stretch: Range<usize>, constants: &[Option<i64>]) -> Self {
        let names = (0..constants.len()).map(|address| format!("r{address}")).collect();
        let mut formula = Self { text: ARITHMETIC.into(), names, constants: constants.into(), known: constants.into() };
        for (address, constant) in constants.iter().enumerate() {
            match constant {
                Some(value) => formula.define(&format!("r{address}"), "Int", &number(*value)),
                None => {
                    formula.text += &format!("(declare-const r{address} Int) (assert (<= least r{address} most))\n")
                }
            }
        }
        let mut jumps_to = vec![String::new(); code.len() + 1];
        let mut falls_in = String::from("true");
        for address in stretch {
            let reached = format!("at{address}");
            formula.define(&reached, "Bool", &format!("(or {falls_in} false {})", jumps_to[address]));
            if !jumps_to[address].is_empty() {
                formula.known.clone_from(&formula.constants);
            }
            falls_in.clone_from(&reached);
            match code[address] {
                Instruction::Control { op: Op::Halt, .. } => falls_in = "false".into(),
                Instruction::Control { op, b, target } => {
                    assert!(usize::from(target.base) > address && !target.indexed, "there is a loop at {address}");
                    let taken = formula.taken(op, b, address);
                    // The watchdog may end the run at any jump that is taken.
                    let spared = formula.unknown(format!("spared{address}"), "Bool");
                    jumps_to[usize::from(target.base)] += &format!(" (and {reached} {taken} {spared})");
                    falls_in = format!("(and {reached} (not {taken}))");
                }
                Instruction::Compute { op, d, a, b, .. } => {
                    assert!(!d.indexed && !a.indexed, "there is an array at {address}");
                    formula.compute(op, [d.base, a.base].map(usize::from), b, address);
                }
                // Nothing is claimed of a byte.
                Instruction::Load { d, .. } | Instruction::Bits { d, .. } => {
                    let value = formula.anything(address);
                    formula.write(d.base.into(), &value, None, address);
                }
                Instruction::Index { .. } | Instruction::Store { .. } => {}
            }
        }
        formula
    }

    pub(super) fn define(&mut self, name: &str, sort: &str, value: &str) {
        self.text += &format!("(declare-const {name} {sort}) (assert (= {name} {value}))\n");
    }

    fn unknown(&mut self, name: String, sort: &str) -> String {
        self.text += &format!("(declare-const {name} {sort})\n");
        name
    }

    fn anything(&mut self, address: usize) -> String {
        format!("(saturate {})", self.unknown(format!("any{address}"), "Int"))
    }

    fn taken(&mut self, op: Op, b: u16, address: usize) -> String {
        let b = &self.names[usize::from(b)];
        match op {
            Op::Jump => "true".into(),
            Op::JumpIfNegative => format!("(< {b} 0)"),
            Op::JumpIfNotNegative => format!("(>= {b} 0)"),
            Op::JumpIfZero => format!("(= {b} 0)"),
            Op::JumpIfNotZero => format!("(distinct {b} 0)"),
            _ => self.unknown(format!("taken{address}"), "Bool"),
        }
    }

    /// `a |b|`. It is exact if `b` is a constant, and otherwise anything that the lemma allows.
    fn whole_product(&mut self, [a, b]: [&str; 2], factor: Option<i64>, address: usize) -> String {
        if let Some(factor) = factor {
            return format!("(* {} {a})", factor.unsigned_abs());
        }
        let whole = self.unknown(format!("whole{address}"), "Int");
        self.text += &format!("(assert (lemma {whole} {a} {b}))\n");
        whole
    }

    fn compute(&mut self, op: Op, [target, a]: [usize; 2], b: Operand, address: usize) {
        let (b, known_b) = match b {
            Operand::Register(b) => (self.names[usize::from(b)].clone(), self.known[usize::from(b)]),
            Operand::Immediate(value) => (number(value.into()), Some(value.into())),
        };
        // The program makes some of its constants as it goes.
        let operands = self.known[a].zip(known_b).filter(|_| !op.accumulates() && !op.is_move());
        let known = operands.map(|(a, b)| result_of(op, a, b));
        let [d, a] = [target, a].map(|register| self.names[register].clone());
        let whole = if op.scales_by_b() { self.whole_product([&a, &b], known_b, address) } else { String::new() };
        let value = match op {
            Op::Add => format!("(saturate (+ {b} {a}))"),
            Op::Sub => format!("(saturate (- {b} {a}))"),
            Op::MulAdd => format!("(saturate (+ {d} (product {whole} {b})))"),
            Op::MulSub => format!("(saturate (- {d} (product {whole} {b})))"),
            Op::Mul => format!("(saturate (product {whole} {b}))"),
            Op::MulFine => format!("(saturate (fine_product {whole} {b}))"),
            Op::MulSign => format!("(saturate (signed_by {b} {a}))"),
            Op::MoveIfNegative => format!("(ite (< {b} 0) {a} {d})"),
            Op::MoveIfNotNegative => format!("(ite (>= {b} 0) {a} {d})"),
            Op::MoveIfAtMost => format!("(ite (<= {a} {b}) {a} {d})"),
            Op::MoveIfAbove => format!("(ite (> {a} {b}) {a} {d})"),
            Op::Copy => a,
            // Nothing is claimed of a quotient.
            _ => self.anything(address),
        };
        self.write(target, &value, known, address);
    }

    fn write(&mut self, target: usize, value: &str, known: Option<i64>, address: usize) {
        let name = format!("written{address}");
        self.define(&name, "Int", &format!("(ite at{address} {value} {})", self.names[target]));
        self.names[target] = name;
        self.constants[target] = None;
        self.known[target] = known;
    }
}
