//! Each parser gets the fuzzers' seeds, whole and damaged. The inputs that fuzzing has found faults with are among them.

mod checks;

use std::fs;
use std::path::Path;

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;

const ROUNDS: usize = 150;
const SPLINTERS: [&[u8]; 12] =
    [b"\n", b",", b"[", b"-", b"0", b"9", b"e-30", b"e300", b"nan", b"\x7e", b"\x7d", b"\xff\xff\xff\xff"];

fn damage(bytes: &mut Vec<u8>, random: &mut ChaCha8Rng) {
    let (at, splinter) = (random.random_range(0..=bytes.len()), SPLINTERS.choose(random).unwrap());
    let end = bytes.len().min(at + splinter.len());
    match random.random_range(0..4) {
        0 => drop(bytes.splice(at..at, splinter.to_vec())),
        1 => drop(bytes.splice(at..end, splinter.to_vec())),
        2 => drop(bytes.drain(at..end)),
        _ => random.fill(&mut bytes[at..end]),
    }
}

fn try_seeds(folder: &str, check: fn(&[u8])) {
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/parsers/seeds").join(folder)).unwrap() {
        let path = entry.unwrap().path();
        let (seed, mut random) = (fs::read(&path).unwrap(), ChaCha8Rng::seed_from_u64(1));
        println!("{}", path.display());
        check(&seed);
        for _ in 0..ROUNDS {
            let mut bytes = seed.clone();
            (0..random.random_range(1..4)).for_each(|_| damage(&mut bytes, &mut random));
            check(&bytes);
        }
    }
}

#[test]
fn a_table_gives_rows_within_the_limits_or_an_error() {
    try_seeds("traces", checks::traces);
}

#[test]
fn a_log_or_a_capture_gives_rows_within_the_limits_or_an_error() {
    try_seeds("logs", checks::logs);
}

#[test]
fn a_rinex_file_gives_rows_within_the_limits_or_an_error() {
    try_seeds("rinex", checks::rinex);
}

#[test]
fn json_lines_give_rows_within_the_limits_or_an_error() {
    try_seeds("json", checks::json);
}

#[test]
fn no_frame_breaks_the_chip_or_the_driver() {
    try_seeds("frames", checks::frames);
}

#[test]
fn a_model_file_is_refused_or_runs() {
    try_seeds("models", checks::models);
}

#[test]
fn a_state_file_is_refused_or_resumes() {
    try_seeds("states", checks::states);
}
