use rand::Rng;
use tckf_abi::formats::Remainder;
use tckf_abi::network::{class, state};

use super::packets::{arp_request, checksum, datagram, echo_request, ntp_request};
use super::*;
use crate::Leap;

pub(super) const ANY_DAY: i64 = 1_800_000_000;
const NTP_1970: f64 = 2_208_988_800.0;
pub(super) const SERVES: u8 = flag::SERVE_PTP | flag::SERVE_NTP;

pub(super) fn tcxo() -> Scenario {
    Scenario::named("gnss-tcxo").unwrap()
}

pub(super) fn port(lan: &Lan, board: usize) -> (u8, u8, [u8; 6]) {
    let [address @ .., class, state] = lan.boards[board].read(r::PORT_STATE).to_be_bytes();
    (state, class, address)
}

pub(super) fn worst(errors: &[f64]) -> f64 {
    assert!(!errors.is_empty());
    errors.iter().fold(0.0, |worst, error| error.abs().max(worst))
}

/// A follower's worst error over ten seconds, once it has had half a minute.
fn settled_error(lan: &mut Lan, board: usize) -> f64 {
    lan.run(30.0);
    lan.take_errors(board);
    lan.run(10.0);
    worst(&lan.take_errors(board))
}

pub(super) fn following(master: IdealMaster, flags: u8) -> Lan {
    let mut lan = Lan::new(ANY_DAY, 1);
    lan.add_master(master);
    lan.add_follower(tcxo(), flags);
    lan
}

pub(super) fn grandmaster(gnss: Gnss, flags: u8) -> Lan {
    let mut lan = Lan::new(ANY_DAY, 1);
    lan.add_grandmaster(gnss, flags, -3);
    lan
}

/// What the first board sends in the millisecond after a frame that is not PTP's, each after its time.
pub(super) fn answers(lan: &mut Lan, frame: Vec<u8>) -> Vec<(f64, Vec<u8>)> {
    let now = lan.now();
    lan.capture = Some(Vec::new());
    lan.boards[0].deliver_frame(now + 1e-4, frame);
    lan.run(1e-3);
    lan.capture.take().unwrap().into_iter().filter(|(_, frame)| frame[0] & 1 == 0).collect()
}

/// The time at which an NTP reply left, and its message.
pub(super) fn ask_time(lan: &mut Lan) -> (f64, Vec<u8>) {
    let request = ntp_request(port(lan, 0).2, 77);
    let [(time, reply)] = &answers(lan, request.clone())[..] else { panic!("not one reply") };
    assert_eq!((reply.len(), checksum(&reply[14..34])), (request.len(), [0, 0]));
    (*time, reply[42..].to_vec())
}

/// An NTP timestamp, in seconds since power-up.
pub(super) fn ntp_time(bytes: &[u8]) -> f64 {
    let [seconds, fraction] = [0, 4].map(|at| f64::from(u32::from_be_bytes(bytes[at..at + 4].try_into().unwrap())));
    seconds - NTP_1970 - ANY_DAY as f64 - PHASE + fraction / 2_f64.powi(32)
}

#[test]
fn the_wait_for_the_phys_clock_puts_no_bias_on_a_follower() {
    let mut lan = following(IdealMaster::default(), 0);
    lan.run(100.0);
    lan.take_errors(0);
    lan.run(100.0);
    let errors = lan.take_errors(0);
    let mean = errors.iter().sum::<f64>() / errors.len() as f64;
    assert!(mean.abs() < 1e-9, "{mean:e}");
}

#[test]
fn a_follower_takes_every_kind_of_sync_with_both_delay_mechanisms() {
    let plain = IdealMaster { correction: 30e-6, log_sync: -3, ..IdealMaster::default() };
    let masters = [
        plain.clone(),
        IdealMaster { is_one_step: true, ..plain.clone() },
        IdealMaster { is_out_of_order: true, ..plain },
    ];
    for (master, flags) in masters.iter().flat_map(|master| [(master, 0), (master, flag::PEER_DELAY)]) {
        let mut lan = following(master.clone(), flags);
        let error = settled_error(&mut lan, 0);
        assert!(error < 30e-9, "{error} with {master:?} and {flags}");
        let board = &lan.boards[0];
        assert!((board.read(r::PATH_DELAY).to_num::<f64>() - CABLE).abs() < 10e-9);
        let local = board.read(r::STAMP_SECONDS).to_num::<f64>() + board.read(r::STAMP_REMAINDER).to_num::<f64>();
        let shown = board.read(r::SHOWN_SECONDS).to_num::<f64>() + board.read(r::SHOWN_REMAINDER).to_num::<f64>();
        let utc = local - shown + board.read(r::EPOCH).to_num::<f64>();
        assert!((utc - (ANY_DAY as f64 + PHASE + lan.now())).abs() < 0.3, "{utc}");
        assert_eq!((port(&lan, 0).0, port(&lan, 0).1), (state::FOLLOWER, class::FOLLOWER_ONLY));
    }
}

#[test]
fn a_follower_chooses_the_better_master_and_fails_over_with_no_jump() {
    let mut lan = following(IdealMaster { priority: 200, ..IdealMaster::default() }, 0);
    lan.add_master(IdealMaster { number: 2, priority: 100, vanishes: 45.0, ..IdealMaster::default() });
    let followed = |lan: &Lan| lan.boards[0].read(r::GRANDMASTER).to_bits() as u8;
    assert!(settled_error(&mut lan, 0) < 30e-9);
    assert_eq!(followed(&lan), 2);
    lan.run(20.0);
    assert_eq!((followed(&lan), lan.boards[0].read(r::LIGHTS).to_bits()), (1, 1));
    assert!(worst(&lan.take_errors(0)) < 100e-9);
}

#[test]
fn a_follower_without_a_master_goes_into_holdover() {
    let mut lan = following(IdealMaster { vanishes: 20.0, ..IdealMaster::default() }, 0);
    lan.run(30.0);
    assert_eq!((port(&lan, 0).0, lan.boards[0].read(r::LIGHTS).to_bits()), (state::LISTENING, 3));
}

#[test]
fn one_board_follows_another_on_each_transport_and_mechanism() {
    for flags in [0, flag::UDP, flag::PEER_DELAY, flag::UDP | flag::PEER_DELAY] {
        let mut lan = grandmaster(Gnss::default(), SERVES | flags);
        lan.add_follower(tcxo(), flags);
        lan.run(55.0);
        let _settling = [0, 1].map(|board| lan.take_errors(board));
        lan.run(10.0);
        let [master, follower] = [0, 1].map(|board| lan.take_errors(board));
        let apart: Vec<f64> = master.iter().zip(follower).map(|(master, follower)| follower - master).collect();
        assert!(worst(&apart) < 40e-9, "{apart:?} with {flags}");
        assert_eq!([0, 1].map(|board| port(&lan, board).0), [state::MASTER, state::FOLLOWER]);
        assert_ne!(port(&lan, 0).2, port(&lan, 1).2);
        assert_eq!(lan.boards[1].read(r::FRAMES_MALFORMED), 0);
    }
}

#[test]
fn the_phys_latencies_are_taken_out() {
    let mut lan = following(IdealMaster::default(), 0);
    lan.boards[0].write(r::RECEIVE_LATENCY, Remainder::from_num(380e-9));
    lan.boards[0].write(r::SEND_LATENCY, Remainder::from_num(110e-9));
    // This PHY has none, so the board stamps arrivals 380 ns early and departures 110 ns late, and its pulse comes early.
    lan.run(30.0);
    let error = *lan.take_errors(0).last().unwrap();
    assert!((error + (380e-9 - 110e-9) / 2.0).abs() < 20e-9, "{error}");
}

#[test]
fn a_masters_claims_follow_its_state_through_holdover() {
    let outage = 60..u64::MAX;
    let mut lan = grandmaster(Gnss { outages: vec![outage], ..Gnss::default() }, SERVES);
    let claims = |lan: &mut Lan, seconds| {
        lan.run(seconds);
        let (ntp, (state, class, _)) = (ask_time(lan).1, port(lan, 0));
        (state, class, ntp[0] >> 6, ntp[1])
    };
    assert_eq!(claims(&mut lan, 8.0), (state::LISTENING, class::DEFAULT, 3, 0));
    assert_eq!(claims(&mut lan, 42.0), (state::MASTER, class::LOCKED, 0, 1));
    assert_eq!(claims(&mut lan, 20.0), (state::MASTER, class::HOLDOVER, 0, 1));
    lan.boards[0].write(r::HOLDOVER_LIMIT, Remainder::from_num(50e-9));
    assert_eq!(claims(&mut lan, 200.0), (state::MASTER, class::DEGRADED, 3, 0));

    lan.capture = Some(Vec::new());
    lan.run(1.0);
    let frames = lan.capture.take().unwrap();
    let announce = &frames.iter().find(|(_, frame)| frame[14] == 0x0b).unwrap().1[14..];
    let limits = [25e-9, 100e-9, 250e-9, 1e-6, 2.5e-6, 10e-6, 25e-6, 100e-6, 250e-6, 1e-3, 2.5e-3];
    let (bound, code) = (lan.boards[0].read(r::ERROR_BOUND).to_num::<f64>(), usize::from(announce[49] - 0x20));
    assert!((limits[code - 1]..limits[code] * 1.1).contains(&bound), "{bound} as {code}");
    assert_eq!((announce[7], announce[45], announce[63]), (0x0c, 37, 0xa0));
}

#[test]
fn a_grandmaster_yields_to_a_better_one() {
    let mut lan = grandmaster(Gnss::default(), SERVES);
    lan.add_master(IdealMaster { priority: 1, vanishes: 40.0, log_sync: 0, ..IdealMaster::default() });
    let states = [38.0, 10.0].map(|seconds| {
        lan.run(seconds);
        port(&lan, 0).0
    });
    assert_eq!(states, [state::PASSIVE, state::MASTER]);
}

#[test]
fn a_leap_second_is_flagged_and_leaves_tai_alone() {
    const MIDNIGHT: i64 = 1_814_400_000;
    let mut lan = Lan::new(MIDNIGHT - 70, 1);
    lan.add_grandmaster(Gnss { leap: Some(Leap { midnight: MIDNIGHT, change: 1 }), ..Gnss::default() }, SERVES, -3);
    lan.add_follower(tcxo(), 0);
    lan.run(60.0);
    assert_eq!(ask_time(&mut lan).1[0] >> 6, 1);
    lan.take_errors(1);
    lan.run(10.0);
    assert_eq!(ask_time(&mut lan).1[0] >> 6, 3);
    lan.run(20.0);
    assert_eq!(ask_time(&mut lan).1[0] >> 6, 0);
    assert_eq!((lan.boards[0].read(r::UTC_OFFSET), lan.boards[1].read(r::EPOCH)), (38.into(), (-38).into()));
    assert!(worst(&lan.take_errors(1)) < 100e-9);
    assert_eq!(lan.boards[1].read(r::LIGHTS), 1);
}

#[test]
fn ntp_replies_carry_the_times_at_which_the_frames_passed() {
    let mut lan = grandmaster(Gnss::default(), flag::SERVE_NTP);
    lan.run(60.0);
    let came = lan.now() + 1e-4 + 94.0 * 80e-9;
    let (left, reply) = ask_time(&mut lan);
    assert_eq!(
        (&reply[..3], &reply[12..16], &reply[24..32]),
        (&[0x24, 1, 6][..], &b"GPS\0"[..], &77_u64.to_be_bytes()[..])
    );
    let errors = [ntp_time(&reply[32..]) - came, ntp_time(&reply[40..]) - left];
    assert!(worst(&errors) < 60e-9, "{errors:?}");
    assert!((0.0..2.0).contains(&(left - ntp_time(&reply[16..]))));
    assert_eq!(reply[4..12], [0, 0, 0, 0, 0, 0, 0, 1]);
}

#[test]
fn a_follower_serves_ntp_too() {
    let mut lan = following(IdealMaster::default(), flag::SERVE_NTP);
    lan.run(30.0);
    let (left, reply) = ask_time(&mut lan);
    assert_eq!((reply[0], reply[1], &reply[12..16]), (0x24, 1, &b"PTP\0"[..]));
    assert!((ntp_time(&reply[40..]) - left).abs() < 30e-9);
}

#[test]
fn it_answers_arp_and_ping() {
    let mut lan = grandmaster(Gnss::default(), 0);
    lan.run(1.0);
    let (address, request) = (port(&lan, 0).2, arp_request());
    let expected =
        [&request[6..12], &address, &request[12..21], &[2], &address, &request[38..42], &request[22..32], &[0; 18]];
    assert_eq!(answers(&mut lan, request.clone())[0].1, expected.concat());
    for length in [0, 1, 2, 3, 56, 81] {
        let request = echo_request(address, &vec![0xa5; length]);
        let reply = &answers(&mut lan, request.clone())[0].1;
        assert_eq!((reply[34], &reply[38..], checksum(&reply[34..])), (0, &request[38..], [0, 0]), "{length}");
    }
    let elsewhere = [2, 9, 9, 9, 9, 9];
    for unanswered in [echo_request(address, &[0; 82]), echo_request(elsewhere, &[]), ntp_request(address, 1)] {
        assert_eq!(answers(&mut lan, unanswered), []);
    }
}

#[test]
fn frames_that_contradict_themselves_are_counted_and_not_answered() {
    let mut lan = grandmaster(Gnss::default(), flag::SERVE_NTP);
    lan.run(1.0);
    let (address, mut faults) = (port(&lan, 0).2, 0);
    let sound = ntp_request(address, 1);
    let flipped = [17, 22, 39, 60].map(|at| [&sound[..at], &[sound[at] ^ 1], &sound[at + 1..]].concat());
    for frame in flipped.into_iter().chain([sound[..80].to_vec(), datagram(address, 123, &[0x23; 47])]) {
        faults += 1;
        assert_eq!((answers(&mut lan, frame), lan.boards[0].read(r::FRAMES_MALFORMED)), (vec![], faults.into()));
    }
}

/// Most changes are to a few bytes of a sound frame, so that they reach the later checks.
#[test]
fn no_frame_changes_a_setting_disturbs_the_pulse_or_gets_a_longer_reply() {
    for flags in [0, flag::UDP, flag::PEER_DELAY] {
        let mut lans = [(); 2].map(|()| grandmaster(Gnss::default(), SERVES | flags));
        let [lan, calm] = &mut lans;
        lan.add_follower(tcxo(), flags | flag::SERVE_PTP);
        lan.capture = Some(Vec::new());
        [&mut *lan, &mut *calm].into_iter().for_each(|lan| lan.run(30.0));
        lan.boards.truncate(1);
        let (address, mut random) = (port(lan, 0).2, ChaCha8Rng::seed_from_u64(flags.into()));
        let mut seeds: Vec<Vec<u8>> = lan.capture.take().unwrap().into_iter().map(|(_, frame)| frame).collect();
        seeds.dedup_by_key(|frame| frame.len());
        let count = seeds.len() / 3;
        seeds.extend(
            [arp_request(), echo_request(address, &[1; 56]), ntp_request(address, 1)]
                .iter()
                .cycle()
                .take(count)
                .cloned(),
        );
        let settings = |lan: &Lan| {
            tckf_abi::record::SETTINGS
                .iter()
                .map(|&at| lan.boards[0].emulator.machine.read(at.into()))
                .collect::<Vec<_>>()
        };
        let before = settings(lan);
        for _ in 0..5000 {
            let mut frame = seeds[random.random_range(0..seeds.len())].clone();
            frame[11] ^= 0x80;
            for _ in 0..random.random_range(0..6) {
                let at = random.random_range(0..frame.len());
                frame[at] = [0, 0xff, random.random(), frame[at] ^ 1][random.random_range(0..4)];
            }
            if random.random_bool(0.1) {
                frame.resize_with(random.random_range(0..200), || random.random());
            }
            let replies = answers(lan, frame.clone());
            assert!(replies.iter().map(|(_, reply)| reply.len()).sum::<usize>() <= frame.len(), "{frame:02x?}");
        }
        calm.run(lan.now() - calm.now());
        assert_eq!(settings(lan), before);
        assert!(lan.boards[0].read(r::FRAMES_MALFORMED) > 100);
        let [errors, expected] = lans.each_mut().map(|lan| lan.take_errors(0).split_off(25));
        assert!(
            errors.len() == expected.len()
                && errors.iter().zip(&expected).all(|(one, other)| (one - other).abs() < 6e-9)
        );
    }
}
