//! How much of the chip's Verilog the checked simulations reach.

use std::time::Duration;

use tckf_driver::{ClockSettings, Device, Input, Report, Source};
use tckf_sim::{Coverage, InProcess, Oscillator, Point, Rig, Thermometer, ethernet_frame, ptp_message};

use super::careless_host::answers_a_careless_host;
use super::random_extended::runs_random_extended_programs;
use super::random_programs::runs_random_programs;
use crate::boot::goes_back_to_its_flash;
use crate::common::*;
use crate::ethernet::survives_a_flood;

const CRYSTAL: Oscillator = Oscillator { skew: 1e-5, drift: 0.0 };

fn start_clock(rig: &Rig, board: usize, source: Source) -> Device {
    let (mut device, mut settings) = (rig.connect(board).unwrap(), ClockSettings::default());
    (settings.source, settings.period, settings.output_period) = (source, seconds(2e-3), seconds(2e-3));
    (settings.edges[1].falling, settings.edges[1].filter) = (true, seconds(2e-7));
    device.start_clock(&settings, None).unwrap();
    device
}

fn follows_over_the_wire(coverage: &Coverage) {
    let rig = coverage.rig(&[(CRYSTAL, 2), (CRYSTAL, 3)]).unwrap();
    rig.set_wire(100e-9, || false);
    rig.set_thermometer(0, Some(Thermometer::tmp117(0x48, 31.0)));
    rig.set_thermometer(1, Some(Thermometer::adt7420(0x49, 20.0)));
    let (_reference, mut follower) = (start_clock(&rig, 1, Source::Reference), start_clock(&rig, 0, Source::Follower));
    rig.run_until(rig.now() + 0.04);
    assert!((follower.path_delay().unwrap().seconds() - 100e-9).abs() < 5e-9);
    assert_eq!(follower.clock_status().unwrap().unwrap().celsius, Some(31.0));
    assert!(rig.pulses(0).len() > 10);
}

/// PTP over Ethernet, and over UDP with a VLAN tag and IP options.
fn ptp_frames(kind: u8, port: u16) -> [Vec<u8>; 2] {
    let message = ptp_message(kind, true, 7, seconds(1.7e9), seconds(0.0));
    let ip = [0x46, 0, 0, 76, 0, 0, 0x40, 0, 1, 17, 0, 0, 10, 0, 0, 1, 224, 0, 1, 129, 1, 1, 1, 1];
    let udp = [&[0x81, 0, 0, 5, 8, 0], &ip[..], &[1, 63], &port.to_be_bytes(), &[0, 52, 0, 0]].concat();
    [&[0x88, 0xf7], &udp[..]].map(|headers| ethernet_frame(&[&[2; 12], headers, &message].concat()))
}

fn stamps_every_input(coverage: &Coverage) {
    let rig = coverage.rig(&[(CRYSTAL, 0)]).unwrap();
    let mut jammed = Thermometer::tmp117(0x48, 0.0);
    jammed.jammed = true;
    rig.set_thermometer(0, Some(jammed));
    let mut device = start_clock(&rig, 0, Source::Paired);
    device.subscribe(true).unwrap();
    device.request_time().unwrap();
    let start = rig.now();
    let frames = [ptp_frames(0, 319), ptp_frames(8, 320), ptp_frames(11, 123)].concat();
    for (index, frame) in frames.iter().enumerate() {
        rig.receive_frame(start + 3e-4 * (index + 1) as f64, frame);
    }
    // Bursts at every phase of the clock, which end by overflowing the queue, and noise on the wire.
    for input in 0..3 {
        let time = |index: u32| start + 3e-3 + f64::from(index) * 0.4031e-6;
        rig.drive(input, (0..4000).map(|index| (time(index), index % 2 == 1)));
    }
    rig.run_until(start + 0.012);
    let stamp = |report| if let Report::Stamp(stamp) = report { Some(stamp.input) } else { None };
    let inputs: Vec<Input> =
        std::iter::from_fn(|| device.next_report(Duration::ZERO).unwrap()).filter_map(stamp).collect();
    assert!([Input::Edge(0), Input::Edge(1), Input::Request, Input::Reply].iter().all(|input| inputs.contains(input)));
    assert_eq!(inputs.iter().filter(|input| matches!(input, Input::Ptp(_))).count(), 2);
    assert!(device.clock_status().unwrap().unwrap().overflows > 0);
}

#[test]
#[ignore = "needs verilator"]
fn the_simulations_reach_95_percent_of_the_verilog() {
    let coverage = Coverage::new().unwrap();
    runs_random_programs(coverage.chip().unwrap(), 100);
    runs_random_extended_programs(coverage.chip().unwrap(), 100);
    answers_a_careless_host(coverage.chip().unwrap(), true);
    follows_over_the_wire(&coverage);
    stamps_every_input(&coverage);
    survives_a_flood(&coverage.rig(&[(CRYSTAL, 0)]).unwrap());
    goes_back_to_its_flash(coverage.chip().unwrap());

    // A row of the cursor's table is reached when its register is.
    Device::connect(InProcess(coverage.chip().unwrap())).unwrap().learned().unwrap();

    let points = coverage.points().unwrap();
    for Point { module, line, .. } in points.iter().filter(|point| point.count == 0) {
        println!("not reached: tckf.v:{line}, in {module}");
    }
    // Any clock reaches the start of each `always` block. So the branches must pass by themselves too.
    let branches: Vec<Point> = points.iter().filter(|point| point.is_branch).cloned().collect();
    assert!(percent_reached("all lines", &points) >= 95.0 && percent_reached("branches", &branches) >= 95.0);
}

fn percent_reached(name: &str, points: &[Point]) -> f64 {
    let reached = points.iter().filter(|point| point.count > 0).count();
    println!("{name}: {reached} of {}", points.len());
    100.0 * reached as f64 / points.len() as f64
}
