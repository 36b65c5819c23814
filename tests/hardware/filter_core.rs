//! The filter core, in rust-hdl's simulator and as Verilog.

use std::collections::BTreeSet;
use std::fs;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::registers::{self as r, kind, verdict};
use tckf_abi::{Machine, Target};
use tckf_driver::self_tuning_program;
use tckf_hdl::core_bench::{Access, Bench, Estimate, Inputs, Sample, port_bits};
use tckf_hdl::{CORE_TOP, Cells, Tool, core_files};

const SECOND: i128 = 1 << 48;
const MICROSECOND: i128 = SECOND / 1_000_000;
const SAMPLES: i128 = 24;

/// An exchange with a clock that is far behind, 7 ppm slow and a little noisy. The stamps that its
/// kind does not use are rubbish.
fn sample(index: i128, random: &mut ChaCha8Rng) -> Sample {
    let t1 = (1_700_000_000 + index) * SECOND + random.random_range(0..SECOND / 2);
    let mut offset = -3_000_000_000 * SECOND - (t1 - 1_700_000_000 * SECOND) * 7 / 1_000_000;
    offset += random.random_range(0..MICROSECOND / 10) + if index == 20 { SECOND / 10 } else { 0 };
    let (delay, rubbish) = (5 * MICROSECOND, random.random::<i128>() >> 40);
    let t2 = t1 + delay + offset;
    let (kind, stamps) = match index % 6 {
        0 => (kind::LOST, [t1, rubbish, rubbish, rubbish]),
        1 => (kind::OFFSET, [t1, offset, rubbish, rubbish]),
        2 => (kind::ONE_WAY, [t1, t2, rubbish, rubbish]),
        _ => (kind::TWO_WAY, [t1, t2, t2 + 100 * MICROSECOND, t1 + 2 * delay + 100 * MICROSECOND]),
    };
    let local = if index == 7 { 300 << 14 } else { random.random_range(-11 << 14..-10 << 14) };
    Sample { kind, stamps, temperatures: [local, if index % 2 == 0 { -512 << 14 } else { 30 << 14 }] }
}

/// What the bit-true model makes of a sample.
fn expected(machine: &mut Machine, sample: Sample) -> Estimate {
    let used = [1, 2, 2, 4][usize::from(sample.kind)];
    let stamps =
        sample.stamps[..used].iter().flat_map(|stamp| [(stamp >> 48 << 24) as i64, stamp.rem_euclid(SECOND) as i64]);
    let temperatures = sample.temperatures.map(|reading| i64::from(reading) << 40);
    for (address, word) in [sample.kind.into()].into_iter().chain(temperatures).chain(stamps).enumerate() {
        machine.write(address, word);
    }
    let run = machine.run();
    let read = |address: u16| machine.read(address.into());
    let time = |address| port_bits((i128::from(read(address)) << 24) + i128::from(read(address + 1)));
    Estimate {
        flags: read(r::VERDICT.address) as u8 | u8::from(run.saturated) << 6 | u8::from(run.overran) << 7,
        times: [r::PREDICTED_SECONDS.address, r::OFFSET_SECONDS.address].map(time),
        words: [r::SKEW.address, r::VARIANCE.address, r::VARIANCE_UNIT.address].map(|address| read(address) as u64),
    }
}

fn access(random: &mut ChaCha8Rng) -> Access {
    match random.random_range(0..6) {
        0 => Access { address: r::DELAY.address, write: Some((5 * MICROSECOND) as u64 + random.random_range(0..999)) },
        1 => Access { address: r::EPOCH.address, write: Some(random.random()) },
        2 => Access { address: r::EPOCH.address, write: None },
        _ => Access { address: random.random_range(0..512), write: None },
    }
}

/// Streams samples with stalls on both sides and accesses in between, and checks every word. Gives
/// the bench, and the flags of each estimate that was taken.
fn stream(seed: u64, reset_chance: f64, access_chance: f64) -> (Bench, Vec<u8>) {
    let (program, mut random) = (self_tuning_program(Target::Basic), ChaCha8Rng::seed_from_u64(seed));
    let (mut bench, mut machine) = (Bench::new(program), Machine::new(program));
    let (mut inputs, mut sent, mut due, mut shown, mut taken) = (Inputs::default(), 0, None, false, Vec::new());
    for _ in 0..SAMPLES * 10_000 {
        if inputs.sample.is_none() && sent < SAMPLES && random.random_bool(0.001) {
            inputs.sample = Some(sample(sent, &mut random));
        }
        if inputs.access.is_none() && random.random_bool(access_chance) {
            inputs.access = Some(access(&mut random));
        }
        inputs.estimate_ready ^= random.random_bool(0.004);
        inputs.reset = random.random_bool(reset_chance);
        let outputs = bench.clock(inputs);

        assert!(outputs.estimate.is_some() || !shown || inputs.reset, "an estimate left before it was taken");
        assert!(outputs.estimate.is_none() || outputs.estimate == due, "{:x?}, not {due:x?}", outputs.estimate);
        shown = outputs.estimate.is_some() && !inputs.estimate_ready;
        if outputs.estimate.is_some() && inputs.estimate_ready {
            taken.extend(due.take().map(|estimate| estimate.flags));
        }
        if outputs.sample_ready {
            assert!(due.is_none(), "a sample overtook an estimate");
            (due, sent) = (Some(expected(&mut machine, inputs.sample.take().unwrap())), sent + 1);
        }
        match outputs.answer.map(|word| (inputs.access.take().unwrap(), word)) {
            Some((Access { address, write: Some(word) }, _)) => machine.write(address.into(), word as i64),
            // A reset can leave a part of a sample in the registers.
            Some((Access { address, .. }, _)) if reset_chance > 0.0 && address <= r::T4_REMAINDER.address => {}
            Some((Access { address, .. }, word)) => assert_eq!(word as i64, machine.read(address.into()), "{address}"),
            None => {}
        }
        due = due.filter(|_| !inputs.reset);
        if sent == SAMPLES && due.is_none() {
            return (bench, taken);
        }
    }
    panic!("the core stopped after {sent} samples");
}

#[test]
fn the_core_gives_the_bit_true_words_under_random_stalls() {
    let (_, flags) = stream(1, 0.0, 0.002);
    assert_eq!(flags.len() as i128, SAMPLES);
    let statuses: BTreeSet<u8> = flags.iter().map(|flags| flags & verdict::STATUS_MASK).collect();
    assert!(statuses.is_superset(&[verdict::ACQUIRING, verdict::LOCKED, verdict::REJECTED, verdict::HOLDOVER].into()));
    for flag in [verdict::NO_PREDICTION, verdict::NO_ESTIMATE, verdict::BAD_TEMPERATURE] {
        assert!(flags.iter().any(|flags| flags & flag != 0), "{flag}");
    }
}

#[test]
fn a_reset_drops_the_estimate_under_way_and_keeps_the_filter() {
    let taken = stream(2, 0.0003, 0.002).1.len() as i128;
    assert!((5..SAMPLES - 3).contains(&taken), "{taken}");
}

#[test]
fn a_register_port_that_never_rests_does_not_starve_the_samples() {
    assert_eq!(stream(3, 0.0, 1.0).1.len() as i128, SAMPLES);
}

fn folder_with_the_core() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in core_files(self_tuning_program(Target::Basic), Cells::Portable) {
        fs::write(folder.path().join(name), text).unwrap();
    }
    folder
}

#[test]
#[ignore = "needs iverilog"]
fn the_cores_verilog_does_the_same_in_every_clock() {
    let (folder, (record, clocks)) = (folder_with_the_core(), stream(4, 0.00005, 0.002).0.record());
    fs::write(folder.path().join("record.txt"), record).unwrap();
    fs::write(folder.path().join("replay.v"), include_str!("replay.v")).unwrap();
    let run = |program, arguments| Tool { program, package: "iverilog" }.run(folder.path(), arguments).unwrap();
    run("iverilog", &["-g2005", "replay.v", "tckf_core.v"]);
    assert_eq!(run("vvp", &["-n", "a.out"]).lines().next(), Some(&*format!("0 of {clocks} clocks differ")));
}

#[test]
#[ignore = "needs yosys"]
fn generic_synthesis_leaves_no_unknown_cell_and_no_latch() {
    // The memories stay whole, as in any FPGA: as flip-flops they would take minutes.
    let script = format!(
        "read_verilog -noautowire tckf_core.v; synth -flatten -top {CORE_TOP} -run :fine; check -assert; \
         select -assert-min 12 t:$mem*; select -assert-none t:* t:$* %d; select -assert-none t:$*latch*"
    );
    Tool { program: "yosys", package: "yosys" }.run(folder_with_the_core().path(), &["-q", "-p", &script]).unwrap();
}
