//! Random programs of the extended instruction set, full of the hazards that an index and the byte path add.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::encoding::{Address, Instruction, Operand};
use tckf_abi::extended::{BUFFER_BYTES, IMMEDIATES, Target};
use tckf_abi::isa::{Op, REGISTERS};
use tckf_abi::protocol::{Command, READ_WORDS};
use tckf_abi::registers::FIRST_PRIVATE;
use tckf_sim::{Backend, Chip};

use super::matches_on;
use super::random_programs::{Requests, operand};

const LENGTH: u16 = 30;
/// The registers of each half, and the bytes, that a program works on. An index reaches half of them further.
const SPAN: u16 = 8;
const MOST_INDEX: u16 = SPAN / 2 - 1;

/// Where a program lies. After its `low` registers come two that hold an index.
struct Places {
    origin: u16,
    low: u16,
    high: u16,
    bytes: u16,
}

impl Places {
    fn new(random: &mut ChaCha8Rng) -> Self {
        let last_origin = Target::Extended.program_words() as u16 - LENGTH - SPAN;
        Self {
            // A quarter of the programs end by running off the end of the memory.
            origin: if random.random_bool(0.25) { last_origin } else { random.random_range(1..last_origin - 8) },
            low: random.random_range(FIRST_PRIVATE..REGISTERS as u16 - SPAN - 2),
            high: random.random_range(REGISTERS as u16..Target::Extended.registers() as u16 - SPAN),
            bytes: random.random_range(0..BUFFER_BYTES as u16 - SPAN),
        }
    }

    fn near(first: u16, random: &mut ChaCha8Rng) -> Address {
        Address { base: first + random.random_range(0..SPAN / 2), indexed: random.random_bool(0.4) }
    }

    fn instruction(&self, address: u16, random: &mut ChaCha8Rng) -> Instruction {
        let [d, a] = [(); 2].map(|()| Self::near(*[self.low, self.high].choose(random).unwrap(), random));
        let register = self.low + random.random_range(0..SPAN / 2);
        let immediate = (operand(random) % IMMEDIATES.end) as i16;
        let b = if random.random_bool(0.3) { Operand::Immediate(immediate) } else { Operand::Register(register) };
        let (lane, place) =
            (random.random_range(0..8) * u8::from(random.random_bool(0.7)), Self::near(self.bytes, random));
        let opcode = if random.random() { random.random_range(1..28) } else { random.random_range(32..38) };
        match Instruction::decode(Instruction::with_opcode(opcode)) {
            Instruction::Compute { op, quiet, .. } => Instruction::Compute { op, quiet, d, a, b },
            Instruction::Control { op, .. } if address + SPAN <= self.origin + SPAN + LENGTH => {
                Instruction::Control { op, b: register, target: Self::near(address + 1, random) }
            }
            Instruction::Load { .. } => Instruction::Load { d, lane, from: place },
            Instruction::Store { .. } => Instruction::Store { a, lane, to: place },
            Instruction::Bits { logic, .. } => Instruction::Bits { logic, d, a, lane, b },
            _ => Instruction::Index { b: self.low + SPAN + random.random_range(0..2) },
        }
    }
}

fn add_program(requests: &mut Requests, seed: u64) {
    let random = &mut ChaCha8Rng::seed_from_u64(seed);
    let places = Places::new(random);
    let Places { origin, low, high, bytes } = places;
    let indices = [(); 2].map(|()| i64::from(random.random_range(0..=MOST_INDEX)) | random.random::<i64>() << 14);
    for (first, more) in [(low, &indices[..]), (high, &[])] {
        let words = (0..SPAN).map(|_| operand(random)).chain(more.iter().copied());
        requests.add(Command::Write, first, &words.flat_map(i64::to_le_bytes).collect::<Vec<_>>());
    }

    let fill = (0..SPAN).map(|at| Instruction::Store { a: high.into(), lane: at as u8, to: (bytes + at).into() });
    let mut code: Vec<u64> = fill.map(Instruction::encode).collect();
    code.extend((origin + SPAN..origin + SPAN + LENGTH).map(|address| places.instruction(address, random).encode()));
    if usize::from(origin) + code.len() < Target::Extended.program_words() {
        // Every opcode that is not in use halts too.
        let ends = [0..1, 28..32, 38..64].into_iter().flatten();
        code.extend(ends.cycle().nth(seed as usize).map(Instruction::with_opcode));
    }
    let jump = Instruction::Control { op: Op::Jump, b: 0, target: origin.into() }.encode();
    for (address, code) in [(origin, &code[..]), (0, &[jump])] {
        let bytes: Vec<u8> = code.iter().flat_map(|word| word.to_le_bytes().into_iter().take(6)).collect();
        for (command, payload) in Command::LoadExtended.storing(address, &bytes, 6) {
            requests.add(command, u16::from_le_bytes([payload[0], payload[1]]), &payload[2..]);
        }
    }
    requests.add(Command::Launch, 0, &[]);
    requests.add(Command::Sample, 0, &[]);
    for first in [low, high] {
        (first..first + SPAN).step_by(READ_WORDS).for_each(|address| requests.add(Command::Read, address, &[]));
    }
}

/// The requests that load, run and read that many programs.
pub fn extended_programs(programs: u64) -> Vec<u8> {
    let mut requests = Requests::default();
    requests.add(Command::Hello, 0, &[]);
    (1..=programs).for_each(|seed| add_program(&mut requests, seed));
    requests.line
}

pub fn runs_random_extended_programs(circuit: Box<dyn Chip>, programs: u64) {
    matches_on(circuit, &extended_programs(programs), 35 * programs);
}

#[test]
fn random_extended_programs_give_the_same_words_on_the_circuit() {
    runs_random_extended_programs(Backend::Rtl.start().unwrap(), 15);
}

#[test]
#[ignore = "needs verilator"]
fn random_extended_programs_give_the_same_words_on_the_verilog() {
    runs_random_extended_programs(Backend::Verilator.start().unwrap(), 1500);
}
