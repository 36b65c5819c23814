//! Nothing on the serial line hangs the Verilog or disturbs its clock, and nor does its counter's wrap.

use std::io;
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::encoding::Instruction;
use tckf_abi::isa::Op;
use tckf_abi::protocol::{Command, FLAG, frame};
use tckf_driver::{ClockSettings, Device, Error, Program, Source, Target, Transport, self_tuning_program};
use tckf_hdl::Cells;
use tckf_model::Path;
use tckf_sim::{Backend, Oscillator, Rig};

use crate::common::*;

const PERIOD: f64 = 2e-3;
/// Two steps of the counter.
const TOLERANCE: f64 = 2.0 / 192e6;

/// A board that has locked to perfect pulses, which come at each multiple of the period.
fn locked_board() -> Rig {
    locked(&tckf_hdl::verilog(self_tuning_program(Target::Basic), Cells::Portable))
}

fn locked(verilog: &str) -> Rig {
    let rig = Rig::from_verilog(verilog, &[(Oscillator { skew: 0.0, drift: 0.0 }, 0)]).unwrap();
    let times = (1..200).map(|period| f64::from(period) * PERIOD);
    rig.drive(0, times.flat_map(|time| [(time, true), (time + 1e-5, false)]));
    rig.connect(0).unwrap().start_clock(&settings(), None).unwrap();
    lock(&rig);
    rig
}

fn settings() -> ClockSettings {
    let mut settings = ClockSettings::default();
    (settings.source, settings.period, settings.output_period) = (Source::Pulse, seconds(PERIOD), seconds(PERIOD));
    settings
}

fn lock(rig: &Rig) {
    let is_green_after_a_while = |_| {
        rig.run_until(rig.now() + 7.0 * PERIOD);
        rig.lights(0) == (true, false)
    };
    assert!((0..8).any(is_green_after_a_while));
    rig.run_until(rig.now() + PERIOD);
}

/// Runs for some periods, and gives the number of pulses in them, all of which must be on time.
fn pulses_in(rig: &Rig, periods: u32) -> u32 {
    let before = rig.pulses(0).len();
    rig.run_until(rig.now() + f64::from(periods) * PERIOD);
    let errors: Vec<f64> = rig.pulses(0)[before..].iter().map(|time| time - (time / PERIOD).round() * PERIOD).collect();
    assert!(errors.iter().all(|error| error.abs() < TOLERANCE), "{errors:?}");
    errors.len() as u32
}

#[test]
#[ignore = "needs verilator"]
fn random_bytes_and_another_version_leave_every_pulse_on_time() {
    let (rig, mut random, mut line) = (locked_board(), ChaCha8Rng::seed_from_u64(1), Vec::new());
    for number in 0..=255 {
        line.extend((0..random.random_range(0..160)).map(|_| random.random::<u8>()));
        line.push(FLAG);
        // Each command, loads among them, in each other version.
        let version = [0, 2, 3, 15][usize::from(number) / 64];
        frame(&[version << 4 | number & 7, number, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], &mut line);
    }
    rig.port(0).send(&line).unwrap();
    assert_eq!(pulses_in(&rig, 12), 12);
    let mut device = rig.connect(0).unwrap();
    let (identity, clock) = (device.identity().unwrap(), device.clock_status().unwrap().unwrap());
    assert!(identity.launched && identity.bad_frames > 250 && identity.refusals == 256, "{identity:?}");
    assert_eq!((clock.overflows, rig.lights(0)), (0, (true, false)));
}

#[test]
#[ignore = "needs verilator"]
fn half_a_program_never_runs_and_the_next_host_starts_the_clock_again() {
    let (rig, mut line) = (locked_board(), Vec::new());
    frame(&[Command::Hello.header(), 0], &mut line);
    frame(&[&[Command::Load.header(), 1, 0, 0][..], &[0xa5; 100]].concat(), &mut line);
    rig.port(0).send(&line).unwrap();
    // The one that was ordered already may still come.
    assert!(pulses_in(&rig, 3) <= 1);
    let mut device = rig.connect(0).unwrap();
    assert!(device.mend_load().unwrap() && !device.mend_load().unwrap());
    lock(&rig);
    assert_eq!(pulses_in(&rig, 3), 3);
}

#[test]
#[ignore = "needs verilator"]
fn the_counter_wraps_between_two_pulses_that_are_on_time() {
    // A turn takes 22 s, which is too long to simulate, so the counter starts just before its end.
    const WRAP_AT: f64 = 0.0409;
    let verilog = tckf_hdl::verilog(self_tuning_program(Target::Basic), Cells::Portable);
    let start = format!(" now$q = 29'd{};", (1 << 29) - (WRAP_AT * 24e6) as u32);
    let rig = locked(&verilog.replace(" now$q = 0;", &start));
    assert!(rig.now() < WRAP_AT);
    assert_eq!(pulses_in(&rig, 12), 12);
    let mut device = rig.connect(0).unwrap();
    let count = device.read(tckf_abi::registers::EVENT_COUNT).unwrap().to_num::<f64>();
    assert!((count / 192e6 - (rig.now() - WRAP_AT)).abs() < PERIOD, "{count}");
    assert_eq!((device.clock_status().unwrap().unwrap().spurious, rig.lights(0)), (0, (true, false)));
}

/// The rig's port cuts each wait to a millisecond, and the watchdog takes longer.
struct Patient<T>(T);

impl<T: Transport> Transport for Patient<T> {
    fn name(&self) -> &str {
        self.0.name()
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        (0..wait.as_millis()).try_for_each(|_| if bytes.is_empty() { self.0.receive(bytes, wait) } else { Ok(()) })
    }
}

#[test]
#[ignore = "needs verilator"]
fn a_program_that_never_ends_on_any_event_does_not_shut_the_host_out() {
    let rig = locked_board();
    let mut device = Device::connect(Patient(rig.port(0))).unwrap();
    let endless = Program::basic([Instruction::jump(Op::Jump, 0, 0); 2], Vec::new());
    device.load_program(&endless, Path::default()).unwrap();
    device.write(tckf_abi::registers::MODE, tckf_abi::capture::mode::PULSE.into()).unwrap();
    let stopped = device.update(&offset_at(0.0, 0.0)).unwrap_err();
    assert!(matches!(stopped, Error::Protocol(_)) && stopped.to_string().contains("did not end"), "{stopped}");

    Device::connect(Patient(rig.port(0))).unwrap().start_clock(&settings(), None).unwrap();
    lock(&rig);
    assert_eq!(pulses_in(&rig, 3), 3);
}

#[test]
#[ignore = "needs verilator"]
fn a_baud_rate_that_is_off_by_2_percent_damages_no_frame() {
    let samples = samples(&scenario(|s| s.rows = 400).steps(1).collect::<Vec<_>>());
    for host_speed in [0.98, 1.02] {
        let mut device = Device::connect(tckf_sim::InProcess(Backend::on_board_line(host_speed).unwrap())).unwrap();
        device.load_self_tuning(None, Path::default()).unwrap();
        assert!(device.update_all(&samples).unwrap() == tuned(&samples));
        let (host, chip) = (device.link_counts(), device.identity().unwrap());
        assert_eq!((host.retries, host.bad_frames, chip.bad_frames), (0, 0, 0), "at {host_speed}");
    }
    assert!(Device::connect(tckf_sim::InProcess(Backend::on_board_line(1.1).unwrap())).is_err());
}
