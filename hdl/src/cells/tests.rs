//! Each cell's Rust model against its Verilog, under Icarus with yosys's models of the iCE40's cells.

use std::collections::{HashMap, HashSet};
use std::fs;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{DoubleRateIn, DoubleRateOut, GlobalBuffer, Mac, OpenDrain, Ram, SinglePortRam, Spram, WordRam};
use crate::prelude::*;
use crate::verilog::modules;
use crate::{Cells, Tool};

const STEPS: usize = 6000;
/// The vendor's registers start undefined.
const WARM_UP: usize = 100;
const BOTH: [Cells; 2] = [Cells::Portable, Cells::Ice40];

/// The names and widths of a cell's inputs, and of its outputs.
type Ports<'a> = [&'a [(&'a str, usize)]; 2];

/// Random levels of the inputs. A step changes either one clock or all the data. Many values come
/// from a short list, so that extremes and earlier addresses turn up.
fn stimuli(inputs: &[(&str, usize)]) -> impl Iterator<Item = Vec<u64>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let favourites: Vec<u64> = (0..20).map(|_| random.random()).chain([0, 0x7fff, 0x8000, u64::MAX]).collect();
    let clocks: Vec<usize> = (0..inputs.len()).filter(|&index| inputs[index].0.ends_with("clock")).collect();
    let mut levels = vec![0; inputs.len()];
    (0..STEPS).map(move |step| {
        match clocks.choose(&mut random) {
            Some(&clock) if step % 2 == 1 => levels[clock] ^= 1,
            _ => (0..inputs.len()).filter(|index| !clocks.contains(index)).for_each(|index| {
                let value = if random.random() { random.random() } else { *favourites.choose(&mut random).unwrap() };
                // A mask of lanes to write is seldom zero by chance, and nothing is read unless it is.
                let is_read = inputs[index].0 == "write" && inputs[index].1 > 1 && random.random();
                levels[index] = if is_read { 0 } else { value % (1 << inputs[index].1) };
            }),
        }
        levels.clone()
    })
}

/// A test bench that expects what `model` gives for each step's inputs. `None` is undefined.
fn bench([inputs, outputs]: Ports, mut model: impl FnMut(&[u64]) -> Vec<Option<u64>>) -> String {
    let mut text = String::from("module bench;\ninteger wrong = 0;\n");
    for (name, width) in inputs {
        // A one is only pulled up, so that a cell may pull a pin low.
        text += &format!("reg [{0}:0] {name}_set = 0;\nwire [{0}:0] {name};\n", width - 1);
        text += &format!("assign (pull1, strong0) {name} = {name}_set;\n");
    }
    text.extend(outputs.iter().map(|(name, width)| format!("wire [{}:0] {name};\n", width - 1)));
    let connections: Vec<String> = inputs.iter().chain(outputs).map(|(name, _)| format!(".{name}({name})")).collect();
    text += &format!("leaf leaf ({});\ninitial begin\n", connections.join(", "));
    for (step, levels) in stimuli(inputs).enumerate() {
        text.extend(inputs.iter().zip(&levels).map(|((name, _), level)| format!("{name}_set = 'd{level}; ")));
        text += "#1;\n";
        for ((name, _), level) in outputs.iter().zip(model(&levels)).filter(|_| step >= WARM_UP) {
            text.extend(level.map(|level| format!("if ({name} !== 'd{level}) wrong = wrong + 1;\n")));
        }
    }
    assert!(text.matches("!==").count() > STEPS / 8, "too little is defined");
    text + "$display(\"%0d wrong\", wrong);\nend\nendmodule\n"
}

/// With `mapped`, the cell is first synthesized, and must become that cell of the iCE40.
fn check(cell: impl Block + Part, mapped: Option<&str>, ports: Ports, model: impl FnMut(&[u64]) -> Vec<Option<u64>>) {
    let folder = tempfile::tempdir().unwrap();
    let run = |program, package, arguments: &[&str]| Tool { program, package }.run(folder.path(), arguments).unwrap();
    fs::write(folder.path().join("leaf.v"), modules(cell, "leaf")).unwrap();
    fs::write(folder.path().join("bench.v"), bench(ports, model)).unwrap();
    let synthesis = mapped.map_or(String::new(), |mapped| {
        format!(
            "read_verilog leaf.v; synth_ice40 -spram -top leaf; select -assert-min 1 t:{mapped}; write_verilog leaf.v"
        )
    });
    run("yosys", "yosys", &["-q", "-p", &format!("write_file cells.v +/ice40/cells_sim.v; {synthesis}")]);
    run("iverilog", "iverilog", &["-DNO_ICE40_DEFAULT_ASSIGNMENTS", "-s", "bench", "cells.v", "leaf.v", "bench.v"]);
    assert_eq!(run("vvp", "iverilog", &["-n", "a.out"]), "0 wrong\n");
}

fn clock(level: u64) -> Clock {
    (level != 0).into()
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_dsp_is_its_rust_model() {
    for (signed, cells) in BOTH.into_iter().flat_map(|cells| [(false, cells), (true, cells)]) {
        let ports: Ports = [&[("clock", 1), ("a", 16), ("hold_a", 1), ("b", 16), ("addend", 32)], &[("sum", 32)]];
        let mut mac = Mac::new(signed, cells);
        check(Mac::new(signed, cells), None, ports, |levels| {
            (mac.clock.next, mac.a.next, mac.hold_a.next) = (clock(levels[0]), bits(levels[1]), levels[2] != 0);
            (mac.b.next, mac.addend.next) = (bits(levels[3]), bits(levels[4]));
            simulate(&mut mac, 10);
            vec![Some(mac.sum.val().to_u64())]
        });
    }
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_double_rate_pins_are_their_rust_models() {
    for cells in BOTH {
        let (mut input, mut output) = (DoubleRateIn::new(cells), DoubleRateOut::new(cells));
        let ports: Ports = [&[("clock", 1), ("pad", 1)], &[("at_rise", 1), ("at_fall", 1)]];
        check(DoubleRateIn::new(cells), None, ports, |levels| {
            (input.clock.next, input.pad.next) = (clock(levels[0]), levels[1] != 0);
            simulate(&mut input, 10);
            vec![Some(input.at_rise.val().into()), Some(input.at_fall.val().into())]
        });
        let ports: Ports = [&[("clock", 1), ("at_rise", 1), ("at_fall", 1)], &[("pad", 1)]];
        check(DoubleRateOut::new(cells), None, ports, |levels| {
            output.clock.next = clock(levels[0]);
            (output.at_rise.next, output.at_fall.next) = (levels[1] != 0, levels[2] != 0);
            simulate(&mut output, 10);
            vec![Some(output.pad.val().into())]
        });
    }
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_open_drain_pin_and_the_global_buffer_are_their_rust_models() {
    let (mut pin, mut buffer) = (OpenDrain::default(), GlobalBuffer::default());
    check(OpenDrain::default(), None, [&[("pad", 1), ("pull_low", 1)], &[("level", 1)]], |levels| {
        (pin.pad.next, pin.pull_low.next) = (levels[0] != 0, levels[1] != 0);
        simulate(&mut pin, 10);
        vec![Some(pin.level.val().into())]
    });
    check(GlobalBuffer::default(), None, [&[("level", 1)], &[("clock", 1)]], |levels| {
        buffer.level.next = levels[0] != 0;
        simulate(&mut buffer, 10);
        vec![Some(buffer.clock.val().clk.into())]
    });
}

fn check_ram<const W: usize, const A: usize>() {
    let filled =
        || Ram::<W, A>::new(1 << A, ChaCha8Rng::seed_from_u64(2).random_iter().map(|word: u64| word % (1 << W)));
    let inputs =
        [("clock", 1), ("write_clock", 1), ("read_address", A), ("write", 1), ("write_address", A), ("write_data", W)];
    let mut ram = filled();
    check(filled(), Some("SB_RAM40_4K"), [&inputs, &[("read_data", W)]], |levels| {
        (ram.clock.next, ram.write_clock.next) = (clock(levels[0]), clock(levels[1]));
        (ram.read_address.next, ram.write.next) = (bits(levels[2]), levels[3] != 0);
        (ram.write_address.next, ram.write_data.next) = (bits(levels[4]), bits(levels[5]));
        simulate(&mut ram, 10);
        vec![Some(ram.read_data.val().to_u64())]
    });
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn block_ram_is_its_rust_model_in_the_shapes_of_the_queues_the_registers_and_the_program() {
    check_ram::<9, 8>();
    check_ram::<8, 9>();
    check_ram::<8, 10>();
    check_ram::<8, 11>();
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_ram_of_whole_words_is_its_rust_model() {
    let filled = || WordRam::<4>::new(16, ChaCha8Rng::seed_from_u64(2).random_iter());
    let inputs = [("clock", 1), ("read_address", 4), ("write", 4), ("write_address", 4), ("write_data", 32)];
    let mut ram = filled();
    check(filled(), None, [&inputs, &[("read_data", 32)]], |levels| {
        (ram.clock.next, ram.read_address.next, ram.write.next) = (clock(levels[0]), bits(levels[1]), bits(levels[2]));
        (ram.write_address.next, ram.write_data.next) = (bits(levels[3]), bits(levels[4]));
        simulate(&mut ram, 10);
        vec![Some(ram.read_data.val().to_u64())]
    });
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_spram_is_its_rust_model_when_it_reads_what_was_written() {
    let (mut ram, mut written, mut defined) = (SinglePortRam::<13>::new(13, Cells::Ice40), HashSet::new(), false);
    let ports: Ports = [&[("clock", 1), ("address", 13), ("write", 1), ("write_data", 8)], &[("read_data", 8)]];
    check(SinglePortRam::<13>::new(13, Cells::Ice40), Some("SB_SPRAM256KA"), ports, |levels| {
        let (address, write) = (levels[1], levels[2] != 0);
        if levels[0] == 1 && !ram.clock.val().clk {
            defined = !write && written.contains(&address);
            written.extend(write.then_some(address));
        }
        (ram.clock.next, ram.address.next) = (clock(levels[0]), bits(address));
        (ram.write.next, ram.write_data.next) = (write, bits(levels[3]));
        simulate(&mut ram, 10);
        vec![defined.then(|| ram.read_data.val().to_u64())]
    });
}

#[test]
#[ignore = "needs yosys and iverilog"]
fn the_program_memory_is_its_rust_model_when_it_reads_what_was_written() {
    for cells in BOTH {
        let (mut ram, mut written, mut defined) = (Spram::new([].into_iter(), cells), HashMap::new(), false);
        let ports: Ports = [&[("clock", 1), ("address", 14), ("write", 2), ("write_data", 16)], &[("read_data", 16)]];
        check(Spram::new([].into_iter(), cells), None, ports, |levels| {
            let (address, write) = (levels[1], levels[2]);
            if levels[0] == 1 && !ram.clock.val().clk {
                let lanes = written.entry(address).or_insert(0);
                defined = write == 0 && *lanes == 3;
                *lanes |= write;
            }
            (ram.clock.next, ram.address.next) = (clock(levels[0]), bits(address));
            (ram.write.next, ram.write_data.next) = (bits(write), bits(levels[3]));
            simulate(&mut ram, 10);
            vec![defined.then(|| ram.read_data.val().to_u64())]
        });
    }
}
