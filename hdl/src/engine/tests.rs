//! The engine by itself, with each multiplier, against the bit-true model.

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::encoding::{Instruction, OPCODES};
use tckf_abi::{Image, Machine};

use super::Engine;
use crate::design::{Cells, Design};
use crate::prelude::*;

const INPUTS: u16 = 24;
const LENGTH: u16 = 40;

/// Most results get a register of their own, so that a wrong one is not written over. The rest make
/// later instructions wait.
fn random_program(random: &mut ChaCha8Rng) -> Image {
    let mut word = |_| {
        let (power, shifted) =
            (1_i64 << random.random_range(0..64), random.random::<i64>() >> random.random_range(0..64));
        *[0, i64::MAX, power, power.wrapping_neg(), power.wrapping_sub(1), shifted, shifted, shifted]
            .choose(random)
            .unwrap()
    };
    let registers = (0..INPUTS + LENGTH).map(&mut word).collect();
    let mut b = 0;
    let instruction = |address: u16| {
        let (op, quiet) = OPCODES[random.random_range(1..OPCODES.len() as u32) as usize];
        let mut any = || random.random_range(0..INPUTS + address);
        let (other_d, a, other_b) = (any(), any(), any());
        b = if random.random_bool(0.4) { b } else { other_b };
        let d = if random.random_bool(0.2) { other_d } else { INPUTS + address };
        if op.is_control() { Instruction::jump(op, b, address + 2) } else { Instruction::compute(op, quiet, [d, a, b]) }
    };
    Image::basic((0..LENGTH).map(instruction), registers)
}

fn tick(engine: &mut Engine) {
    for level in [false, true] {
        engine.clock.next = level.into();
        assert!(simulate(engine, 100));
    }
}

fn read(engine: &mut Engine, address: usize) -> i64 {
    engine.port.address.next = address.to_bits();
    tick(engine);
    i64::from_le_bytes(std::array::from_fn(|lane| {
        engine.port.lane.next = lane.to_bits();
        assert!(simulate(engine, 100));
        engine.port.read_byte.val().to_u8()
    }))
}

#[test]
fn the_narrow_multiplier_gives_the_same_words_as_the_wide_one_and_the_model() {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    for _ in 0..60 {
        let program = random_program(&mut random);
        let mut machine = Machine::new(&program);
        let run = machine.run();
        for cells in [Cells::Portable, Cells::Ice40Hx] {
            let mut engine = Engine::new(Design::holding(&program, cells));
            engine.power_up();
            engine.port.start.next = true;
            tick(&mut engine);
            engine.port.start.next = false;
            while engine.port.busy.val() {
                tick(&mut engine);
            }
            assert_eq!(engine.port.saturated.val(), run.saturated, "{cells:?}");
            for address in 0..program.registers.len() {
                assert_eq!(read(&mut engine, address), machine.read(address), "{cells:?}, register {address}");
            }
        }
    }
}
