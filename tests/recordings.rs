//! Real clocks, from recordings that are not part of this repository.
#![cfg(unix)]

mod common;

use common::command::*;

#[test]
#[ignore = "needs ../shared and verilator"]
fn shared_gpsdo_recording_gives_the_same_bytes_on_every_engine() {
    let desk = Desk::new();
    let trace = std::fs::read_to_string(shared("recordings/gpsdo-temperature.csv")).unwrap();
    let start = |text: &str| text.split_inclusive('\n').take(201).collect::<String>();
    desk.write("all.csv", &trace);
    desk.write("start.csv", start(&trace));
    desk.write(
        "m.toml",
        "period = 11\nar = [1.0]\nmeasurement_sd = 20e-9\nskew_noise_sd = 6e-10\nkappa_local = 1.19e-8\n",
    );

    let expected = desk.run("track all.csv --model m.toml").ok();
    assert_eq!(expected.lines().count(), trace.lines().count());
    let board = desk.board("--engine verilator");
    assert!(desk.run(&format!("track all.csv --model m.toml --port {}", board.port)).ok() == expected);
    assert!(desk.run("track start.csv --model m.toml --engine rtl").ok() == start(&expected));
}
