use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::encoding::OPCODES;
use crate::isa::PROGRAM_WORDS;
use crate::registers::FIRST_PRIVATE;

fn machine(code: &[Instruction], registers: &[i64]) -> Machine {
    Machine::new(&Image::basic(code.iter().copied(), registers.to_vec()))
}

#[test]
fn the_watchdog_ends_an_endless_loop() {
    assert!(machine(&[Instruction::jump(Op::Jump, 0, 0)], &[]).run().overran);
}

#[test]
fn only_a_loud_saturation_is_reported() {
    for quiet in [false, true] {
        let mut machine = machine(&[Instruction::compute(Op::Add, quiet, [1, 0, 0])], &[i64::MAX]);
        assert_eq!(machine.run().saturated, !quiet);
        assert_eq!(machine.read(1), i64::MAX);
    }
}

/// Words at which a product ties, or a result is at the end of its range.
fn awkward_words() -> Vec<i64> {
    let sizes =
        [0, 1, 3, 1 << 15, 1 << 31, 3 << 30, 1 << 32, 0xb504_f333_f9de, 1 << 47, 1 << 48, 1 << 55, 1 << 62, i64::MAX];
    sizes.into_iter().flat_map(|size| [size, size - 1, -size, -size - 1]).collect()
}

/// A timed run is always interpreted.
#[track_caller]
fn assert_runs_agree(fast: &mut Machine, timed: &mut Machine, registers: usize, what: impl Fn() -> String) {
    assert_eq!(fast.run(), timed.run_timed().0, "{}", what());
    assert_eq!(fast.slots[..registers], timed.slots[..registers], "{}", what());
    let shared = ..registers.min(FIRST_PRIVATE.into());
    assert_eq!(fast.written[shared], timed.written[shared], "{}", what());
    [fast, timed].into_iter().for_each(|machine| machine.written[shared].fill(false));
}

#[test]
fn native_code_gives_the_interpreters_result_of_each_operation() {
    let words = awkward_words();
    for (op, quiet) in OPCODES {
        let first =
            if op.is_control() { Instruction::jump(op, 2, 2) } else { Instruction::compute(op, quiet, [0, 1, 2]) };
        let mut fast = machine(&[first, Instruction::compute(Op::Copy, quiet, [3, 1, 0])], &[]);
        let mut timed = fast.clone();
        for (&d, &a) in words.iter().step_by(3).flat_map(|d| words.iter().map(move |a| (d, a))) {
            for &b in &words {
                for (address, word) in [d, a, b, 0].into_iter().enumerate() {
                    [&mut fast, &mut timed].into_iter().for_each(|machine| machine.write(address, word));
                }
                assert_runs_agree(&mut fast, &mut timed, 4, || format!("{op:?} {d:#x} {a:#x} {b:#x}"));
            }
        }
    }
}

#[test]
fn native_code_gives_the_interpreters_result_of_random_programs() {
    const LENGTH: u16 = 200;
    let (words, mut random) = (awkward_words(), ChaCha8Rng::seed_from_u64(0));
    let mut overruns = 0;
    for number in 0..200 {
        let mut instruction = || loop {
            match Instruction::decode(random.random()) {
                Instruction::Control { op: Op::Halt, .. } => {}
                Instruction::Control { op, b, target } if random.random_bool(0.3) => {
                    break Instruction::Control { op, b, target: Address { base: target.base % LENGTH, ..target } };
                }
                Instruction::Control { .. } => {}
                other => break other,
            }
        };
        let code = (0..LENGTH).map(|_| instruction().encode()).collect();
        let word = |_| if random.random() { *words.choose(&mut random).unwrap() } else { random.random::<i64>() >> 28 };
        let image = Image {
            code,
            registers: (0..1024).map(word).collect(),
            target: Target::Extended,
            data_words: 1024,
            flow: [].into(),
        };
        let mut fast = Machine::new(&image);
        let mut timed = fast.clone();
        for _ in 0..3 {
            assert_runs_agree(&mut fast, &mut timed, Target::Extended.registers(), || format!("program {number}"));
        }
        assert_eq!(fast.buffers, timed.buffers, "program {number}");
        overruns += usize::from(fast.run().overran);
    }
    assert!((10..190).contains(&overruns), "{overruns} programs met the watchdog");
}

#[test]
fn a_load_after_a_run_takes_effect() {
    let copy = |a| Instruction::compute(Op::Copy, false, [0, a, 0]);
    let mut machine = machine(&[copy(1)], &[0, 11, 22]);
    machine.run();
    machine.load_bytes(Target::Basic, 0, &copy(2).encode().to_le_bytes()[..4]);
    machine.run();
    assert_eq!(machine.read(0), 22);
}

#[test]
fn a_run_ends_where_the_program_memory_does() {
    let mut machine = machine(&[Instruction::compute(Op::Add, false, [0, 0, 1]); PROGRAM_WORDS], &[0, 1]);
    assert_eq!((machine.run(), machine.read(0)), (Run::default(), PROGRAM_WORDS as i64));
}

#[test]
fn the_stand_in_for_other_processors_has_the_same_calls_and_leaves_all_to_the_interpreter() {
    type Calls<N> = (fn(&[u64]) -> Option<N>, fn(&N, &mut Cursor, &mut Slots, &mut Written));
    let _: Calls<Native> = (Native::translate, Native::advance);
    let (translate, _): Calls<no_native::Native> = (no_native::Native::translate, no_native::Native::advance);
    assert!(translate(&[0]).is_none());
}
