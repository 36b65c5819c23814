//! A master and a follower under Verilator, joined by PHYs and a switch, and how many requests the master can serve.

use std::net::Ipv4Addr;

use tckf_driver::{ClockSettings, ClockState, Device, NetworkSettings, Source};
use tckf_model::Time;
use tckf_ptp::DELAY_REQ;
use tckf_sim::packets::ntp_request;
use tckf_sim::{Oscillator, Rig, ethernet_frame, ptp_message};

const MASTER: [u8; 6] = [2, 0, 0, 0, 0, 9];
const PULSE_PERIOD: f64 = 1e-3;
const FLOOD: f64 = 0.02;

fn start(rig: &Rig, board: usize, source: Source) -> Device {
    let (mut network, mut settings) = (NetworkSettings::default(), ClockSettings::default());
    (network.serves_ptp, network.serves_ntp) = (board == 0, board == 0);
    (network.address, network.ethernet_address) = (Some(Ipv4Addr::new(10, 0, 0, 1)), (board == 0).then_some(MASTER));
    (network.log_sync, network.log_delay, network.log_announce) = (-7, -7, -3);
    (settings.source, settings.network, settings.output_period) =
        (source, Some(network), Time::from_seconds(PULSE_PERIOD));
    let mut device = rig.connect(board).expect("the board answers");
    device.start_clock(&settings, None).expect("the settings are sound");
    device
}

/// The replies a second that the master sends of this length, while this request comes at line rate.
fn capacity(rig: &Rig, request: &[u8], reply_length: usize) -> f64 {
    let (request, begin) = (ethernet_frame(request), rig.now() + 1e-5);
    let spacing = (request.len() + 20) as f64 * 80.1e-9;
    (0..(FLOOD / spacing) as usize).for_each(|index| rig.receive_frame(begin + index as f64 * spacing, &request));
    rig.run_until(begin + FLOOD + 1e-3);
    let is_reply =
        |(time, frame): &(f64, Vec<u8>)| (begin..begin + FLOOD).contains(time) && frame.len() == reply_length;
    rig.frames(0).into_iter().filter(is_reply).count() as f64 / FLOOD
}

pub fn run() {
    let boards = [1e-5, -2.3e-5].map(|skew| (Oscillator { skew, drift: 0.0 }, 0));
    let rig = Rig::new(&boards).expect("Verilator is installed");
    rig.set_switch(15e-6);
    let (_master, mut follower) = (start(&rig, 0, Source::Reference), start(&rig, 1, Source::Ptp));
    while follower.clock_status().expect("the board answers").is_none_or(|clock| clock.state != ClockState::Locked) {
        assert!(rig.now() < 2.0, "the follower has not locked");
        rig.run_until(rig.now() + 0.05);
    }
    let begin = rig.now() + 0.2;
    rig.run_until(begin + 0.2);
    let (leading, following) = (rig.pulses(0), rig.pulses(1));
    let error = |time: &f64| leading.iter().map(|lead| time - lead).min_by(|a, b| a.abs().total_cmp(&b.abs()));
    let errors: Vec<f64> =
        following.iter().filter(|&&time| (begin..begin + 0.19).contains(&time)).filter_map(error).collect();
    println!("Simulated under Verilator, with 128 Syncs a second, over {} pulses.", errors.len());
    println!("circuit_two_boards_rms_ns: {:.2}", super::rms(&errors));

    let header = [0x01, 0x1b, 0x19, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0x88, 0xf7];
    let request = [&header[..], &ptp_message(DELAY_REQ, false, 1, Time::ZERO, Time::ZERO)].concat();
    println!("followers_at_16_hz: {:.0}", capacity(&rig, &request, 72) / 16.0);
    println!("ntp_requests_per_s: {:.0}", capacity(&rig, &ntp_request(MASTER, 1), 94));
}
