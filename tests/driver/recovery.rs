//! The driver goes on after a reset of the board or a pulled cable.

use std::io::{self, ErrorKind};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::registers as r;
use tckf_driver::{ClockSettings, Device, Error, HostReference, Recovery, Report, Source, Transport};
use tckf_model::{Estimate, Measurement, Path, Sample, Status};
use tckf_sim::{Backend, Chip, InProcess, Scenario, Signal, Standalone};

use crate::common::*;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Reset,
    /// The port vanishes until it is opened again, and the chip runs on.
    Unplug,
    /// The same, and the chip loses its power.
    PowerCycle,
    /// The port never returns.
    Removal,
}

struct Socket {
    chip: InProcess,
    power_up: fn() -> Box<dyn Chip>,
    /// Each fault comes after this many more bytes to the chip. The last comes first.
    faults: Vec<(usize, Fault)>,
    unplugged: Option<Fault>,
}

impl Socket {
    fn suffer(&mut self, fault: Fault) {
        if matches!(fault, Fault::Reset | Fault::PowerCycle) {
            self.chip.0 = (self.power_up)();
        }
        self.unplugged = Some(fault).filter(|fault| !matches!(fault, Fault::Reset));
    }

    fn chip(&mut self) -> io::Result<&mut InProcess> {
        if self.unplugged.is_some() { Err(ErrorKind::BrokenPipe.into()) } else { Ok(&mut self.chip) }
    }
}

#[derive(Clone)]
struct Cable(Arc<Mutex<Socket>>);

impl Cable {
    fn to(power_up: fn() -> Box<dyn Chip>) -> Self {
        Self(Arc::new(Mutex::new(Socket { chip: InProcess(power_up()), power_up, faults: vec![], unplugged: None })))
    }

    fn socket(&self) -> MutexGuard<'_, Socket> {
        self.0.lock().unwrap()
    }

    fn device(&self) -> Device {
        let mut device = Device::connect(self.clone()).unwrap();
        device.set_recovery(Some(Recovery::default()));
        device
    }
}

impl Transport for Cable {
    fn name(&self) -> &str {
        "the test's cable"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut socket = self.socket();
        for byte in bytes {
            if let Some((_, fault)) = socket.faults.pop_if(|(left, _)| *left == 0) {
                socket.suffer(fault);
            }
            socket.chip()?.send(&[*byte])?;
            socket.faults.last_mut().into_iter().for_each(|(left, _)| *left = left.saturating_sub(1));
        }
        Ok(())
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        self.socket().chip()?.receive(bytes, wait)
    }

    fn reopen(&mut self) -> io::Result<()> {
        let mut socket = self.socket();
        socket.unplugged.take_if(|fault| !matches!(fault, Fault::Removal));
        socket.chip().map(drop)
    }
}

fn emulator() -> Box<dyn Chip> {
    Backend::BitTrue.start().unwrap()
}

fn trace(rows: usize) -> (Scenario, Vec<Sample>) {
    let mut scenario = Scenario::named("thermal").unwrap();
    (scenario.rows, scenario.loss, scenario.wild) = (rows, 0.05, 0.01);
    let samples = samples(&scenario.steps(1).collect::<Vec<_>>());
    (scenario, samples)
}

/// Runs a trace with and without the faults, and checks that only the marks differ.
fn comes_through(power_up: fn() -> Box<dyn Chip>, rows: usize, variant: u64, faults: Vec<(usize, Fault)>) {
    let ((scenario, samples), cable) = (trace(rows), Cable::to(power_up));
    let path = Path { delay: seconds(3e-9), asymmetry: seconds(-2e-9) };
    let prepare = |device: &mut Device| match variant % 3 {
        0 => device.load_model(&scenario.model(), path).unwrap(),
        1 => device.load_self_tuning(None, path).unwrap(),
        _ => device.write(r::ASYMMETRY, tckf_abi::formats::Remainder::from_num(1e-8)).unwrap(),
    };
    let (mut clean, mut troubled) = (device(Backend::BitTrue), cable.device());
    [&mut clean, &mut troubled].into_iter().for_each(prepare);
    cable.socket().faults = faults.clone();
    let mut estimates = troubled.update_all(&samples).unwrap();

    let marks = estimates.iter_mut().filter_map(|row| std::mem::take(&mut row.recovered).then_some(())).count();
    assert!(cable.socket().faults.is_empty() && (1..=faults.len()).contains(&marks), "{marks} for {faults:?}");
    assert!(troubled.link_counts().breaks >= marks as u64);
    assert!(estimates == clean.update_all(&samples).unwrap(), "{faults:?}");
    assert_eq!(troubled.learned().unwrap(), clean.learned().unwrap());
    assert_eq!(troubled.progress().unwrap(), clean.progress().unwrap());
}

#[test]
fn breaks_at_any_byte_change_no_estimate_even_while_an_earlier_one_is_mended() {
    for seed in 0..24 {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let kinds = [Fault::Reset, Fault::Unplug, Fault::PowerCycle];
        let faults = (0..4).map(|_| (random.random_range(0..30_000), kinds[random.random_range(0..3)])).collect();
        comes_through(emulator, 2500, seed, faults);
    }
}

#[test]
fn a_break_after_a_checkpoint_changes_no_estimate() {
    (0..2).for_each(|variant| comes_through(emulator, 45_000, variant, vec![(2_300_000, Fault::PowerCycle)]));
}

#[test]
#[ignore = "needs verilator"]
fn a_reset_of_the_verilog_changes_no_estimate() {
    let faults = vec![(25_000, Fault::Unplug), (12_345, Fault::Reset)];
    (0..2).for_each(|variant| comes_through(|| Backend::Verilator.start().unwrap(), 800, variant, faults.clone()));
}

#[test]
fn a_board_that_stays_away_is_given_up_on_for_good() {
    let (cable, mut recovery) = (Cable::to(emulator), Recovery::default());
    let mut device = cable.device();
    recovery.patience = Duration::from_millis(100);
    device.set_recovery(Some(recovery));
    device.update(&offset_at(0.0, 0.0)).unwrap();
    cable.socket().suffer(Fault::Removal);
    assert!(matches!(device.update(&offset_at(1.0, 0.0)), Err(Error::Lost { .. })));
    assert!(matches!(device.next_estimate(), Err(Error::Silent(_))));
}

#[test]
fn a_program_that_the_driver_does_not_know_is_not_replaced_by_another() {
    let cable = Cable::to(emulator);
    cable.device().load_model(&trace(1).0.model(), Path::default()).unwrap();
    let mut device = cable.device();
    device.update(&offset_at(0.0, 0.0)).unwrap();
    cable.socket().suffer(Fault::Reset);
    assert!(matches!(device.update(&offset_at(1.0, 0.0)), Err(Error::Reset)));
}

fn next_estimate(device: &mut Device) -> Estimate {
    let attempt = |_| match device.next_report(Duration::from_secs(1)).unwrap() {
        Some(Report::Estimate(estimate)) => Some(estimate),
        _ => device.identity().map(|_| None).unwrap(),
    };
    (0..100).find_map(attempt).unwrap()
}

/// A locked clock that an earlier host has set up, and its last estimate.
fn clock() -> (Cable, Device, Estimate) {
    let (cable, mut settings) = (Cable::to(|| Box::new(Standalone::new(Signal::Pulse))), ClockSettings::default());
    (settings.source, settings.output_period) = (Source::Pulse, seconds(0.5));
    cable.device().start_clock(&settings, None).unwrap();
    let mut device = cable.device();
    device.subscribe(true).unwrap();
    let last = (0..600).map(|_| next_estimate(&mut device)).last().unwrap();
    (cable, device, last)
}

#[test]
fn a_clock_that_ran_on_is_left_alone() {
    let (cable, mut device, before) = clock();
    cable.socket().suffer(Fault::Unplug);
    let after = next_estimate(&mut device);
    assert_eq!((after.time - before.time, after.status, after.recovered), (seconds(1.0), Status::Locked, true));
    assert_eq!((device.link_counts().breaks, device.link_counts().restarts), (1, 0));
    assert!(!next_estimate(&mut device).recovered);
}

#[test]
fn a_clock_that_was_reset_gets_back_its_settings_its_subscription_and_its_curve() {
    for fault in [Fault::Reset, Fault::PowerCycle] {
        let (cable, mut device, _) = clock();
        let slope = |device: &mut Device| device.learned().unwrap().unwrap().local().unwrap().linear;
        let before = slope(&mut device);
        cable.socket().suffer(fault);
        let rows: Vec<_> = (0..4).map(|_| next_estimate(&mut device)).collect();
        // From nothing, it would lock on the ninth.
        assert!(rows[0].recovered && rows[3].status == Status::Locked, "{rows:?}");
        assert!((slope(&mut device) / before - 1.0).abs() < 0.1);
        assert_eq!(device.read(r::OUTPUT_PERIOD).unwrap(), 0.5);
        assert_eq!((device.link_counts().restarts, device.link_counts().lost_reports), (1, 0));
    }
}

#[test]
fn a_stamp_of_the_old_counter_is_not_given_to_a_new_clock() {
    let cable = Cable::to(|| Box::new(Standalone::new(Signal::Silence)));
    let mut device = cable.device();
    let mut host = HostReference::start(&mut device, seconds(1.0)).unwrap();
    cable.socket().suffer(Fault::Reset);
    let estimate = device.update(&Measurement::OneWay { t1: seconds(5.0), t2: seconds(900.0) }.into()).unwrap();
    assert_eq!((estimate.status, estimate.measured, estimate.recovered), (Status::Holdover, None, true));
    assert_eq!(host.update(&mut device).unwrap().0.status, Status::Acquiring);
}

#[test]
fn the_counter_and_the_numbers_of_events_and_reports_wrap_without_harm() {
    let mut device = connect(Standalone::new(Signal::Pulse));
    device.subscribe(true).unwrap();
    // The counter wraps every 22 s, and 65,536 events take about 11,000 s.
    let rows: Vec<_> = (0..12_000).map(|_| next_estimate(&mut device)).collect();
    assert!(device.read(r::EVENT_NUMBER).unwrap() < 12_000, "the numbers of the events have not wrapped");
    for pair in rows[100..].windows(2) {
        assert!(pair[1].time - pair[0].time == seconds(1.0) && pair[1].status == Status::Locked, "{pair:?}");
        assert!((pair[1].measured.unwrap() - pair[1].predicted.unwrap()).seconds().abs() < 1e-6, "{pair:?}");
    }
    assert_eq!((device.clock_status().unwrap().unwrap().overflows, device.link_counts().lost_reports), (0, 0));
}
