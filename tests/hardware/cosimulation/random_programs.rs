//! Random programs on random operands.
//!
//! A program works on few registers and often names the same ones as the instruction before. So
//! it is full of hazards: results read or overwritten while in the pipeline, sums that overtake
//! products, and factors that are kept or go stale.

use rand::seq::{IndexedRandom, IteratorRandom};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::encoding::{Instruction, OPCODES, bit};
use tckf_abi::isa::{Op, PROGRAM_WORDS, REGISTERS};
use tckf_abi::protocol::{Command, Deframer, READ_WORDS, Received, frame, outcome};
use tckf_abi::registers::FIRST_PRIVATE;
use tckf_sim::{Backend, Chip};

use super::matches_on;

/// With its halt, a program fills one frame.
const LENGTH: u16 = 28;
const OPERANDS: u16 = 12;
/// The watchdog takes a million clocks, so few programs wait for it.
const ENDLESS_EVERY: u64 = 200;

/// Numbered requests, as they go on the line.
#[derive(Default)]
pub struct Requests {
    pub line: Vec<u8>,
    number: u8,
}

impl Requests {
    pub fn add(&mut self, command: Command, address: u16, data: &[u8]) {
        frame(&[&[command.header(), self.number], &address.to_le_bytes()[..], data].concat(), &mut self.line);
        self.number = self.number.wrapping_add(1);
    }

    fn load(&mut self, address: u16, code: &[u32]) {
        self.add(Command::Load, address, &code.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>());
    }
}

/// A number of any size, and often one at which a carry, a rounding or a limit changes.
pub fn operand(random: &mut ChaCha8Rng) -> i64 {
    let power = 1_i64 << random.random_range(0..64);
    let shifted = random.random::<i64>() >> random.random_range(0..64);
    let edges = [0, -1, i64::MAX, i64::MIN, power, power.wrapping_neg(), power.wrapping_sub(1), !power];
    if random.random_bool(0.6) { *edges.choose(random).unwrap() } else { shifted }
}

/// Instructions for the addresses from `origin` on, over the registers from `first` on. Their jumps go forward.
fn straight_code(random: &mut ChaCha8Rng, origin: u16, first: u16) -> Vec<Instruction> {
    let registers = first..first + random.random_range(2..=OPERANDS);
    let mut last = [first; 3];
    let instruction = |address: u16| {
        let (op, quiet) = OPCODES[random.random_range(1..OPCODES.len() as u32) as usize];
        let [d, _, b] = last;
        let mut register = |likely: &[u16]| {
            let choices = if random.random_bool(0.4) { likely.to_vec() } else { registers.clone().collect() };
            choices.into_iter().choose(random).unwrap()
        };
        last = [register(&[d, b]), register(&[d]), register(&[b])];
        let target = (address + random.random_range(1..4)).min(origin + LENGTH - 1);
        match (op.is_control(), target > address) {
            (true, true) => Instruction::jump(op, last[2], target),
            (true, false) => Instruction::compute(Op::Copy, quiet, last),
            (false, _) => Instruction::compute(op, quiet, last),
        }
    };
    (origin..origin + LENGTH).map(instruction).collect()
}

/// Makes a loop of some of the code. It counts in the register `counter`, by the one after that.
fn add_loop(code: &mut [Instruction], random: &mut ChaCha8Rng, origin: u16, counter: u16) {
    let top = random.random_range(0..LENGTH - 2);
    let end = usize::from(random.random_range(top + 1..LENGTH.min(top + 8)));
    code[end - 1] = Instruction::compute(Op::Sub, false, [counter, counter + 1, counter]);
    code[end] = Instruction::jump(Op::JumpIfNotNegative, counter, origin + top);
    // No jump may skip the count.
    for instruction in &mut code[..end] {
        if let Instruction::Control { target, .. } = instruction {
            target.base -= u16::from(target.base == origin + end as u16);
        }
    }
}

fn add_program(requests: &mut Requests, random: &mut ChaCha8Rng, endless: bool) {
    let first = random.random_range(FIRST_PRIVATE..=REGISTERS as u16 - OPERANDS - 2);
    let rounds = if endless { i64::MAX } else { random.random_range(0..4) };
    let words: Vec<i64> = (0..OPERANDS).map(|_| operand(random)).chain([rounds, 1]).collect();
    requests.add(Command::Write, first, &words.into_iter().flat_map(i64::to_le_bytes).collect::<Vec<_>>());

    // A quarter of the programs end by running off the end of the memory.
    let highest = PROGRAM_WORDS as u16 - LENGTH;
    let origin = if random.random_bool(0.25) { highest } else { random.random_range(1..highest) };
    let mut code = straight_code(random, origin, first);
    if endless || random.random() {
        add_loop(&mut code, random, origin, first + OPERANDS);
    }
    let mut code: Vec<u32> = code.into_iter().map(|instruction| instruction.encode() as u32).collect();
    if origin < highest {
        let halts = [0].into_iter().chain(OPCODES.len() as u32..32);
        code.push(halts.choose(random).unwrap() << bit::OPCODE);
    }
    requests.load(origin, &code);
    requests.load(0, &[Instruction::jump(Op::Jump, 0, origin).encode() as u32]);
    requests.add(Command::Launch, 0, &[]);
    requests.add(Command::Sample, 0, &[]);
    (first..=first + OPERANDS).step_by(READ_WORDS).for_each(|address| requests.add(Command::Read, address, &[]));
}

/// Gives the outcome of each run.
pub fn runs_random_programs(circuit: Box<dyn Chip>, programs: u64) -> Vec<u8> {
    let mut requests = Requests::default();
    requests.add(Command::Hello, 0, &[]);
    for seed in 1..=programs {
        add_program(&mut requests, &mut ChaCha8Rng::seed_from_u64(seed), seed % ENDLESS_EVERY == 0);
    }
    let (answers, mut deframer) = (matches_on(circuit, &requests.line, 30 * programs), Deframer::default());
    let outcome = |byte| match deframer.push(byte)? {
        Received::Message(reply) if reply[0] == Command::Sample.header() => Some(reply[2]),
        _ => None,
    };
    answers.into_iter().filter_map(outcome).collect()
}

#[test]
fn random_programs_give_the_same_words_on_the_circuit() {
    for circuit in [Backend::Rtl.start(), Backend::Rtl.start_basic()] {
        assert_eq!(runs_random_programs(circuit.unwrap(), 25).len(), 25);
    }
}

#[test]
#[ignore = "needs verilator"]
fn random_programs_give_the_same_words_on_the_verilog() {
    let outcomes = runs_random_programs(Backend::Verilator.start().unwrap(), 5000);
    assert_eq!(runs_random_programs(Backend::Verilator.start_basic().unwrap(), 1000), outcomes[..1000]);
    let count = |flag: u8| outcomes.iter().filter(|&outcome| outcome & flag != 0).count();
    let (saturated, overran) = (count(outcome::SATURATED), count(outcome::OVERRAN));
    println!("of {} runs, {saturated} saturated and {overran} met the watchdog", outcomes.len());
    assert!((500..4500).contains(&saturated) && (10..=25).contains(&overran));
}
