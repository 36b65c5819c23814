//! The manual's example of a session pins the protocol, byte for byte.

use tckf_driver::{BitTrue, ClockSettings, Device, Target, self_tuning_program};
use tckf_model::Path;
use tckf_sim::{Backend, Chip, InProcess, Scenario};

use crate::common::*;

/// Sends each of its requests, and expects its reply.
fn replay(chip: &mut dyn Chip) {
    let section =
        include_str!("../../docs/reference/protocol.md").split("\n## ").find(|it| it.starts_with("An example"));
    let rows = section.unwrap().lines().map(|row| Vec::from_iter(row.split('`').skip(1).step_by(2)));
    let exchanges: Vec<Vec<&str>> = rows.filter(|frames| frames.len() == 2).collect();
    assert_eq!(exchanges.len(), 9);
    for frames in exchanges {
        let request: Vec<u8> = frames[0].split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect();
        let mut reply = Vec::new();
        chip.feed(&request);
        while chip.work(&mut reply) {}
        assert_eq!(reply.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" "), frames[1]);
    }
}

#[test]
fn the_bit_true_chip_answers_as_the_manual_says() {
    replay(&mut *Backend::BitTrue.start_basic().unwrap());
}

#[test]
#[ignore = "needs verilator"]
fn so_does_the_verilog() {
    replay(&mut *Backend::Verilator.start_basic().unwrap());
}

#[test]
fn the_driver_takes_over_a_basic_chip_that_runs_a_program_it_does_not_know() {
    let mut chip = Backend::BitTrue.start_basic().unwrap();
    replay(&mut *chip);
    let mut device = Device::connect(InProcess(chip)).unwrap();
    assert_eq!(device.identity().unwrap().engine, Target::Basic);
    assert_eq!((device.clock_status().unwrap(), device.learned().unwrap()), (None, None));

    let scenario = Scenario::named("thermal").unwrap();
    let samples = samples(&scenario.steps(1).take(100).collect::<Vec<_>>());
    let mut small = BitTrue::for_program(self_tuning_program(Target::Basic), Path::default()).unwrap();
    device.load_self_tuning(None, Path::default()).unwrap();
    assert_eq!(device.update_all(&samples).unwrap(), small.update_all(&samples).unwrap());
    let learned = device.learned().unwrap();
    assert!(learned.is_some());
    device.load_model(&scenario.model(), Path::default()).unwrap();
    assert_eq!(device.update_all(&samples).unwrap(), bit_true(&scenario.model(), &samples));
    device.start_clock(&ClockSettings::default(), learned.as_ref()).unwrap();
    assert!(device.identity().unwrap().launched);
}
