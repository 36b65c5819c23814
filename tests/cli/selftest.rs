//! `tckf memory` and `tckf selftest`, on a virtual board.

use crate::common::command::*;

#[test]
fn a_self_test_passes_and_leaves_the_saved_settings() {
    let desk = Desk::new();
    let board = desk.board("--source pulse --jumper");
    let run = |command: &str| desk.run(&format!("{command} --port {}", board.port));
    run("monitor --source reference --save --count 1").ok();
    let report = run("selftest").ok();
    assert_eq!(report.lines().filter(|line| line.contains(" ok ")).count(), 5, "{report}");
    let delay = report.split("delay is ").nth(1).and_then(|rest| rest.split(' ').next()?.parse::<f64>().ok());
    assert!((delay.unwrap() - 10.0).abs() < 2.7, "{report}");
    let status = run("status").ok();
    assert!(status.contains("source: reference") && status.contains("memory: saved"), "{status}");

    desk.write("trace.csv", desk.run("simulate steady --rows 20").ok());
    run("track trace.csv").ok();
    run("memory save").fails_with(1, "not a clock");
    run("memory clear").ok();
    assert!(run("status --json").ok().contains(r#""memory":"cleared""#));
}

#[test]
fn a_self_test_names_a_missing_jumper() {
    let desk = Desk::new();
    let board = desk.board("--source none");
    desk.run(&format!("selftest --port {}", board.port)).fails_with(1, "these checks failed: pulse");
    desk.run(&format!("monitor --source pulse --dac 0x48 --port {}", board.port)).fails_with(1, "the DAC's address");
}

#[test]
fn a_clock_that_cannot_be_used_is_refused() {
    let desk = Desk::new();
    desk.run("synth --clock 5MHz").fails_with(2, "the PLL cannot");
    desk.run("synth --clock 10MHz --board hx8k").fails_with(2, "only from its own oscillator");
}
