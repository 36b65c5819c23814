//! The program's own use of the I2C lines and of the flash, and an outside oscillator, through the driver.

use std::time::Duration;

use tckf_abi::registers as r;
use tckf_driver::{ClockSettings, ClockState, Device, Path, RecordState, Source, Tuning};
use tckf_model::Time;
use tckf_sim::{Dac, Oscillator, Rig, Scenario, Signal, Standalone, Thermometer};

use crate::common::*;

fn wait(device: &mut Device, seconds: u64) {
    device.wait_until(Duration::from_secs(seconds), |_| Ok(false)).unwrap();
}

fn record(device: &mut Device) -> RecordState {
    device.board_status().unwrap().unwrap().record
}

#[test]
fn only_a_save_changes_what_a_board_starts_with() {
    let (mut device, mut settings) = (connect(Standalone::new(Signal::Pulse)), ClockSettings::default());
    (settings.source, settings.output_period) = (Source::Reference, Time::from_seconds(0.5));
    device.start_clock(&settings, None).unwrap();
    wait(&mut device, 30);
    assert_eq!(record(&mut device), RecordState::Unused);
    device.save_record().unwrap();
    let saved = device.learned().unwrap().unwrap();

    device.load_self_tuning(None, Path::default()).unwrap();
    let samples: Vec<_> = Scenario::named("wifi").unwrap().steps(1).take(100).map(|step| step.sample).collect();
    device.update_all(&samples).unwrap();
    device.start_clock(&ClockSettings::default(), None).unwrap();
    wait(&mut device, 2);
    assert!(device.learned().unwrap().is_none());

    device.reboot().unwrap();
    assert_eq!((record(&mut device), device.read(r::OUTPUT_PERIOD).unwrap().to_num()), (RecordState::Restored, 0.5));
    assert!((device.learned().unwrap().unwrap().noise_sd / saved.noise_sd - 1.0).abs() < 0.3);
    // A sample from the host ends the saving.
    device.update(&samples[0]).unwrap();
    wait(&mut device, 1);
    assert_eq!(record(&mut device), RecordState::Unused);

    device.clear_record().unwrap();
    device.reboot().unwrap();
    assert_eq!((record(&mut device), device.read(r::OUTPUT_PERIOD).unwrap().to_num()), (RecordState::Empty, 1.0));
}

/// A count is 0.26% short, which would put the wire link out by hundreds of nanoseconds.
#[test]
fn a_clock_that_a_host_starts_knows_its_outside_oscillator() {
    let oscillator = tckf_hdl::Oscillator::new(10_000_000).unwrap();
    let mut device = connect(Standalone::new(Signal::Wire).with_oscillator(oscillator, Some(Dac::new(0x61, -40e-6))));
    let mut settings = ClockSettings::default();
    settings.tuning_range = Some(-40e-6);
    device.start_clock(&settings, None).unwrap();
    wait(&mut device, 60);
    let (status, clock) = (device.board_status().unwrap().unwrap(), device.clock_status().unwrap().unwrap());
    assert_eq!(
        (status.oscillator_hz, status.tuning, clock.state),
        (Some(10_000_000), Tuning::Steering, ClockState::Locked)
    );
    assert!((status.dac.unwrap().1 - 0.79).abs() < 0.01, "{status:?}");
    assert!((device.path_delay().unwrap().seconds() - 50e-9).abs() < 5e-9);
}

#[test]
#[ignore = "needs verilator"]
fn the_circuit_reads_its_flash_finds_a_dac_and_still_reads_its_sensor() {
    let (rig, mut settings) =
        (Rig::new(&[(Oscillator { skew: 0.0, drift: 0.0 }, 1)]).unwrap(), ClockSettings::default());
    rig.set_thermometer(0, Some(Thermometer::tmp117(0x48, 21.0)));
    rig.set_dac(Dac::new(0x4e, 1.0));
    rig.set_flash(tckf_hdl::Oscillator::new(12_800_000).unwrap());
    settings.period = Time::from_seconds(0.004);
    let mut device = rig.connect(0).unwrap();
    device.start_clock(&settings, None).unwrap();
    rig.run_until(rig.now() + 0.015);

    let (status, (dac, edges)) = (device.board_status().unwrap().unwrap(), rig.dac().unwrap());
    assert_eq!((status.tuning, status.dac, dac.pull()), (Tuning::Measuring, Some((0x4e, 0.375)), -0.125));
    assert_eq!(device.clock_status().unwrap().unwrap().celsius, Some(21.0));
    assert_eq!(status.oscillator_hz, Some(12_800_000));
    assert!(edges.windows(2).all(|pair| pair[1] - pair[0] > 1.3e-6), "the clock is too quick for fast mode");
}
