//! The program that makes a board a clock by itself, on the bit-true engine.

use std::time::Duration;

use tckf_abi::registers as r;
use tckf_driver::{ClockSettings, Device, Input, Report, Sensor, Source, SyncPairing};
use tckf_model::{DisciplinedClock, Estimate, Law, Status, Time};
use tckf_sim::{Signal, Standalone};

use crate::common::*;

fn board(signal: Signal, change: impl FnOnce(&mut ClockSettings)) -> Device {
    let (mut device, mut settings) = (connect(Standalone::new(signal)), ClockSettings::default());
    change(&mut settings);
    device.start_clock(&settings, None).unwrap();
    device.subscribe(true).unwrap();
    device
}

/// Reports come a sixteenth of the wait late at most.
fn report(device: &mut Device) -> Report {
    (0..100).find_map(|_| device.next_report(Duration::from_secs(1)).unwrap()).unwrap()
}

fn estimates(device: &mut Device, count: usize) -> Vec<Estimate> {
    let mut pairing = SyncPairing::default();
    let next = |device: &mut Device| loop {
        match report(device) {
            Report::Estimate(estimate) => return estimate,
            Report::Stamp(stamp) if stamp.input == Input::Edge(1) => {
                _ = device.pair(&stamp, stamp.local.rounded(0)).unwrap()
            }
            report => _ = pairing.take(&report).map(|measurement| device.update(&measurement.into()).unwrap()),
        }
    };
    std::iter::repeat_n((), count).scan(next, |next, ()| Some(next(device))).collect()
}

fn count(status: Status, estimates: &[Estimate]) -> usize {
    estimates.iter().filter(|estimate| estimate.status == status).count()
}

#[test]
fn it_locks_to_each_source_and_learns_the_curve_from_its_own_sensor() {
    for (signal, source) in [
        (Signal::Pulse, Source::Straps),
        (Signal::Wire, Source::Straps),
        (Signal::Rmii, Source::Paired),
        (Signal::Radio, Source::Paired),
    ] {
        let mut device = board(signal.clone(), |settings| settings.source = source);
        let rows = estimates(&mut device, 1500);
        assert!(count(Status::Locked, &rows) > 1480, "{signal:?}: {}", count(Status::Locked, &rows));
        let (clock, slope) =
            (device.clock_status().unwrap().unwrap(), device.learned().unwrap().unwrap().local().unwrap());
        assert_eq!((clock.sensor, clock.overflows, clock.spurious), (Sensor::Tmp117, 0, 0));
        assert!((slope.linear / -0.3e-6 - 1.0).abs() < 0.05, "{signal:?}: {slope:?}");
        assert!((clock.time - rows[1499].time).seconds().abs() < 0.4, "{signal:?}: {clock:?}");
    }
}

#[test]
fn it_survives_missing_and_spurious_pulses_at_a_skew_of_1_percent() {
    for rate in [1.01, 0.99] {
        let heard = (1..400).filter(|second| second % 37 != 0 && !(200..260).contains(second));
        let mut times: Vec<f64> =
            heard.map(|second| f64::from(second) * rate + 1e-8 * f64::from(second * 7 % 5)).collect();
        times.extend([0.3, 50.6 * rate, 51.6 * rate, 52.6 * rate, 53.6 * rate, 120.001 * rate, 230.5 * rate]);
        times.sort_by(f64::total_cmp);
        let mut device = board(Signal::Recorded(times), |_| ());
        let rows = estimates(&mut device, 390);
        assert!(rows.windows(2).all(|pair| pair[1].time - pair[0].time == seconds(1.0)));
        assert_eq!(
            [Status::Acquiring, Status::Holdover, Status::Locked].map(|status| count(status, &rows)),
            [8, 68, 314]
        );
        assert!((rows[389].skew.unwrap() - (rate - 1.0)).abs() < 1e-9);
        assert_eq!(device.clock_status().unwrap().unwrap().spurious, 7);
    }
}

#[test]
fn the_host_can_say_which_second_a_pulse_is() {
    let mut device = board(Signal::Pulse, |_| ());
    let before = estimates(&mut device, 20)[19];
    device.name_second(before.time, seconds(1.8e9)).unwrap();
    let after = estimates(&mut device, 1)[0];
    assert_eq!((after.time, after.status), (seconds(1.8e9 + 1.0), Status::Locked));
    assert!(
        (after.offset.unwrap() + after.time - before.offset.unwrap() - before.time - seconds(1.0)).seconds().abs()
            < 1e-4
    );
}

/// A train that jumps back by 3 ms at 60 s, and is missing from 120 to 150 s.
fn eventful() -> Signal {
    let jumped = |second: i32| {
        f64::from(second) * 1.00002 + 2e-8 * f64::from(second * 3 % 7) + if second >= 60 { 3e-3 } else { 0.0 }
    };
    Signal::Recorded((1..200).filter(|second| !(120..150).contains(second)).map(jumped).collect())
}

/// The local time of the board's last event, and its time of day then.
fn reading(device: &mut Device) -> (Time, Time) {
    let mut part = |whole, rest| {
        seconds(device.read::<tckf_abi::formats::Seconds>(whole).unwrap().to_num())
            + seconds(device.read::<tckf_abi::formats::Remainder>(rest).unwrap().to_num())
    };
    let local = part(r::STAMP_SECONDS, r::STAMP_REMAINDER);
    (local, local - part(r::SHOWN_SECONDS, r::SHOWN_REMAINDER))
}

#[test]
fn each_law_steers_the_chip_as_it_does_the_golden_model() {
    let bounded = Law::Bounded(seconds(1e-4));
    for (law, step_beyond) in
        [(Law::Direct, None), (bounded, None), (Law::Lqg(2.0), None), (Law::Lqg(30.0), Some(seconds(1e-3)))]
    {
        let mut settings = ClockSettings::default();
        (settings.steering.law, settings.steering.step_beyond, settings.steering.slew_limit) =
            (law, step_beyond, 1.0 / 4096.0);
        let (mut device, mut golden) =
            (board(eventful(), |chosen| *chosen = settings), DisciplinedClock::new(settings.steering));
        let mut readings = Vec::new();
        for row in 0..190 {
            let estimate = estimates(&mut device, 1)[0];
            let (local, time) = reading(&mut device);
            // A measurement is used at its pulse, and a loss is noticed at a tick, which is the last event.
            golden.steer(estimate.measured.map_or(local, |measured| estimate.time + measured), &estimate);
            assert!(row < 9 || (golden.time_at(local) - time).seconds().abs() < 1e-10, "{law:?}, row {row}");
            readings.push((local, time, estimate));
        }

        // After lock, through the jump and the holdover, the clock only ever slews.
        let rates = readings[9..]
            .windows(2)
            .map(|pair| (pair[1].1 - pair[0].1).seconds() / (pair[1].0 - pair[0].0).seconds() * 1.00002);
        let fastest = rates.map(|rate| (rate - 1.0).abs()).fold(0.0, f64::max);
        assert_eq!(fastest > 1.01 / 4096.0, step_beyond.is_some(), "{law:?}: {fastest}");
        let (local, time, last) = readings[189];
        assert!((time - last.time - (local - last.time - last.offset.unwrap())).seconds().abs() < 2e-6, "{law:?}");
    }
}

#[test]
fn the_clock_follows_the_temperature_in_holdover() {
    let mut device = board(Signal::Radio, |settings| settings.source = Source::Paired);
    estimates(&mut device, 2000);
    // The beacons go on, but are no longer paired. Each marks a whole second of true time.
    let stamps = std::iter::repeat_with(|| report(&mut device)).filter_map(|report| match report {
        Report::Stamp(stamp) => Some((stamp.disciplined - stamp.disciplined.rounded(0)).seconds().abs()),
        _ => None,
    });
    // Without the temperature it would be 100 µs off by the end.
    let worst = stamps.take(300).fold(0.0, f64::max);
    assert!(worst < 2e-6, "{worst:e}");
}

#[test]
fn settings_beyond_their_limits_are_refused() {
    let changes: [fn(&mut ClockSettings); 6] = [
        |settings| settings.period = seconds(11.0),
        |settings| settings.output_period = Time::ZERO,
        |settings| settings.holdover_limit = Some(seconds(1.0)),
        |settings| settings.nmea_baud = Some(300),
        |settings| settings.steering.slew_limit = f64::NAN,
        |settings| settings.edges[1].filter = seconds(1e-3),
    ];
    for change in changes {
        let mut settings = ClockSettings::default();
        change(&mut settings);
        assert!(matches!(
            connect(Standalone::new(Signal::Pulse)).start_clock(&settings, None),
            Err(tckf_driver::Error::Range { .. })
        ));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_arduino_recording_stays_locked_through_its_glitches() {
    let text = std::fs::read_to_string(command::shared("recordings/arduino-pps.txt")).unwrap();
    let times: Vec<f64> = text.lines().map(|line| line.parse().unwrap()).collect();
    let seconds_recorded = (times[times.len() - 1] / 0.993_265) as usize - 10;
    let mut device = board(Signal::Recorded(times), |_| ());
    let rows = estimates(&mut device, seconds_recorded);
    let counts = Status::ALL.map(|status| (status, count(status, &rows[30..])));
    println!("{counts:?}, {:?}", device.clock_status());
    assert!(
        count(Status::Acquiring, &rows[30..]) + count(Status::Stepped, &rows[30..]) == 0
            && count(Status::Locked, &rows) > 19_900
    );
}
