//! Each board's first power-up, among models of its parts. Those fail the test if the FPGA misuses them.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tckf_abi::boot::{FlashProgram, flash_image};
use tckf_abi::record::order;
use tckf_abi::registers::MEMORY_ORDER;
use tckf_driver::{ClockSettings, Device, RecordState, Source, Transport, self_tuning_program};
use tckf_hdl::{Board, Profile, board_verilog};
use tckf_sim::{InProcess, board_level};

use crate::common::seconds;

/// A line to a board whose LEDs can still be seen.
#[derive(Clone)]
struct Watched(Arc<Mutex<InProcess>>);

impl Transport for Watched {
    fn name(&self) -> &str {
        "the board"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.lock().unwrap().send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        self.0.lock().unwrap().receive(bytes, wait)
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<bool> {
        self.0.lock().unwrap().set_baud(baud)
    }
}

/// It boots, is found by a host, shows red and then green, and uses its flash while green is lit.
fn comes_up(board: &Board) {
    let program = self_tuning_program(board.engine);
    let chip = board_level(&board_verilog(board, program, Profile::Default), board, flash_image(&[], program));
    let line = Watched(Arc::new(Mutex::new(InProcess(chip.unwrap()))));
    let lights = || line.0.lock().unwrap().0.lights();
    let mut device = Device::connect(line.clone()).unwrap();
    let identity = device.identity().unwrap();
    assert_eq!((identity.launched, identity.flash, device.baud()), (true, FlashProgram::Sound, board.baud));
    assert_eq!(lights(), (false, true));

    let mut settings = ClockSettings::default();
    (settings.source, settings.period, settings.output_period) = (Source::Reference, seconds(2e-3), seconds(2e-3));
    device.start_clock(&settings, None).unwrap();
    assert!((0..10_000).any(|_| device.identity().is_ok() && lights() == (true, false)));

    device.write(MEMORY_ORDER, order::SAVE.into()).unwrap();
    assert!((0..10_000).any(|_| device.read(MEMORY_ORDER).unwrap() == order::NONE));
    assert_eq!(device.board_status().unwrap().unwrap().record, RecordState::Saved);
    assert_eq!((lights(), device.link_counts().retries), ((true, false), 0));
}

#[test]
#[ignore = "needs yosys and verilator"]
fn the_icebreaker_keeps_its_psram_off_the_flashs_bus() {
    comes_up(&Board::ICEBREAKER);
}

#[test]
#[ignore = "needs yosys and verilator"]
fn the_icesugar_is_found_at_a_rate_that_its_bridge_has() {
    comes_up(&Board::ICESUGAR);
}

#[test]
#[ignore = "needs yosys and verilator"]
fn the_upduino_limits_its_leds_current_and_lets_go_of_its_flash() {
    comes_up(&Board::UPDUINO);
}
