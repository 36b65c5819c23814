//! What the board claims for its time, with sources that fail, lie and come back.

use tckf_abi::basis::{date, option, other, time_flag};
use tckf_abi::network::{class, state};

use super::tests::{ANY_DAY, SERVES, answers, ask_time, following, grandmaster, ntp_time, port, tcxo, worst};
use super::*;
use crate::{Leap, Protocol};

const MIDNIGHT: i64 = 1_814_400_000;

fn untraceable(number: u8, error: f64) -> IdealMaster {
    IdealMaster { number, error, clock_class: 248, time_flags: time_flag::TAI, ..IdealMaster::default() }
}

/// The error of the NTP reply, if it claims to be good. `start` is that of the LAN.
fn served(lan: &mut Lan, start: i64) -> Option<f64> {
    let (left, reply) = ask_time(lan);
    (reply[0] >> 6 != 3).then(|| ntp_time(&reply[40..]) - (start - ANY_DAY) as f64 - left)
}

/// The messages of this kind that the boards send in the next seconds, each after its time.
fn sent(lan: &mut Lan, kind: u8, seconds: f64) -> Vec<(f64, Vec<u8>)> {
    lan.capture = Some(Vec::new());
    lan.run(seconds);
    let frames = lan.capture.take().unwrap().into_iter().filter(|(_, frame)| frame[12] == 0x88 && frame[14] == kind);
    frames.map(|(time, frame)| (time, frame[14..].to_vec())).collect()
}

/// By how many whole seconds each Follow_Up of the next seconds is ahead of the count since 1970.
fn leads(lan: &mut Lan, start: i64, seconds: f64) -> Vec<i64> {
    let lead = |(time, message): (f64, Vec<u8>)| {
        let [seconds, nanoseconds] =
            [36, 40].map(|at| f64::from(u32::from_be_bytes(message[at..at + 4].try_into().unwrap())));
        (seconds - start as f64 + nanoseconds * 1e-9 - PHASE - time).round() as i64
    };
    sent(lan, tckf_ptp::FOLLOW_UP, seconds).into_iter().map(lead).collect()
}

fn with_both(gnss: Gnss, master: IdealMaster, first: u8) -> Lan {
    let mut lan = grandmaster(gnss, flag::SERVE_NTP);
    lan.boards[0].write(r::MODE, u16::from_le_bytes([first, option::BACKUP]).into());
    lan.add_master(master);
    lan
}

/// The source that the time rests on, and the state of the other.
fn sources(lan: &Lan) -> (u8, u8) {
    [r::TIME_SOURCE, r::OTHER_SOURCE].map(|register| lan.boards[0].read(register).to_bits() as u8).into()
}

/// `TCKF_SEEDS=100..2000` tries others.
#[test]
fn no_output_calls_a_wrong_time_good() {
    let seeds = std::env::var("TCKF_SEEDS").unwrap_or("0..100".into());
    let (first, end) = seeds.split_once("..").unwrap();
    let (mut good, mut wrong) = (0, Vec::new());
    for seed in first.parse().unwrap()..end.parse().unwrap() {
        let claims = History::draw(seed).run();
        good += claims.good;
        wrong.extend(claims.wrong.first().map(|first| format!("seed {seed}: {}, such as {first}", claims.wrong.len())));
    }
    assert!(good > 100 && wrong.is_empty(), "of {good} claims:\n{}", wrong.join("\n"));
}

#[test]
fn a_good_masters_announces_do_not_vouch_for_a_wrong_masters_time() {
    let mut lan = following(IdealMaster { vanishes: 15.0, ..untraceable(1, -1000.0) }, flag::SERVE_NTP);
    lan.add_master(IdealMaster {
        number: 2,
        answers: false,
        silences: vec![0.0..15.0, 99.0..100.0],
        ..IdealMaster::default()
    });
    for _ in 0..40 {
        lan.run(1.0);
        assert_eq!(served(&mut lan, ANY_DAY), None);
    }
    assert_eq!((port(&lan, 0).0, lan.boards[0].read(r::DATE)), (state::FOLLOWER, date::UNTRACEABLE.into()));
}

#[test]
fn a_board_that_has_never_had_the_date_is_no_master_unless_it_is_a_reference() {
    let mut lan = Lan::new(ANY_DAY, 1);
    lan.add_follower(tcxo(), SERVES);
    assert!(leads(&mut lan, ANY_DAY, 20.0).is_empty());
    lan.boards[0].write(r::MODE, mode::REFERENCE.into());
    assert!(!leads(&mut lan, ANY_DAY, 3.0).is_empty());

    let mut lan = grandmaster(Gnss { lost: 1.0, ..Gnss::default() }, SERVES);
    assert!(leads(&mut lan, ANY_DAY, 30.0).is_empty());
    assert_eq!(lan.boards[0].read(r::LIGHTS), 1);
}

#[test]
fn a_board_that_takes_over_keeps_its_masters_time_scale() {
    for (time_flags, lead) in [(0, 0), (time_flag::TAI, 37)] {
        let mut lan =
            following(IdealMaster { clock_class: 13, time_flags, vanishes: 15.0, ..IdealMaster::default() }, SERVES);
        lan.run(20.0);
        assert_eq!(leads(&mut lan, ANY_DAY, 3.0), [lead; 3]);
        assert_eq!(sent(&mut lan, tckf_ptp::ANNOUNCE, 1.0)[0].1[7], time_flags);
    }
}

#[test]
fn a_follower_makes_an_announced_leap_second_with_or_without_its_master() {
    let masters = [(15.0, 0.0), (f64::INFINITY, 0.0), (f64::INFINITY, 30.0)];
    for ((vanishes, stale_flag), change) in masters.into_iter().flat_map(|it| [(it, 1), (it, -1)]) {
        let (mut lan, leap) = (Lan::new(MIDNIGHT - 20, 1), Some(Leap { midnight: MIDNIGHT, change }));
        lan.add_master(IdealMaster { leap, vanishes, stale_flag, ..IdealMaster::default() });
        lan.add_follower(tcxo(), flag::SERVE_NTP);
        lan.run(14.0);
        assert_eq!(ask_time(&mut lan).1[0] >> 6, if change > 0 { 1 } else { 2 });
        lan.run(10.0);
        for _ in 0..3 {
            let error = served(&mut lan, MIDNIGHT - 20).unwrap() + f64::from(change);
            assert!(error.abs() < 1e-5, "{error} with {change}, {vanishes}, {stale_flag}");
            lan.run(20.0);
        }
        assert_eq!(lan.boards[0].read(r::UTC_OFFSET), 37);
    }
}

#[test]
fn with_nmea_alone_tai_runs_on_through_a_leap_second_and_in_holdover() {
    for (change, outages) in [(1, vec![]), (-1, vec![]), (1, vec![35..999, 999..1000])] {
        let (mut lan, leap) = (Lan::new(MIDNIGHT - 40, 1), Some(Leap { midnight: MIDNIGHT, change }));
        let has_fix = outages.is_empty();
        lan.add_grandmaster(
            Gnss { protocol: Protocol::Nmea, trusts_leap_count: true, leap, outages, ..Gnss::default() },
            SERVES,
            0,
        );
        lan.run(30.0);
        assert_eq!(leads(&mut lan, MIDNIGHT - 40, 30.0), [37; 30]);
        let announce = &sent(&mut lan, tckf_ptp::ANNOUNCE, 1.0)[0].1;
        let (is_valid, offset) = (announce[7] & time_flag::UTC_OFFSET_VALID != 0, announce[45] as i8);
        assert_eq!((is_valid, offset), (has_fix, 37 + change * i8::from(has_fix)));
        assert_eq!(served(&mut lan, MIDNIGHT - 40).is_some(), has_fix);
    }
}

#[test]
fn an_alternate_master_and_the_boards_own_echo_are_not_followed() {
    let (mut lan, date) = (Lan::new(ANY_DAY, 1), Time::from_seconds(ANY_DAY as f64));
    lan.add_follower(tcxo(), 0);
    lan.run(1.0);
    let (announce, address) = (IdealMaster::default().beat(date, 16).pop().unwrap().1, port(&lan, 0).2);
    let changed = |at: usize, bytes: &[u8]| [&announce[..at], bytes, &announce[at + bytes.len()..]].concat();
    let own = [&address[..3], &[0xff, 0xfe], &address[3..]].concat();
    for (frame, expected) in [
        (changed(20, &[1]), state::LISTENING),
        (changed(67, &own), state::LISTENING),
        (announce.clone(), state::FOLLOWER),
    ] {
        for _ in 0..3 {
            lan.send(0, 0.0, frame.clone());
            lan.run(1.0);
        }
        assert_eq!(port(&lan, 0).0, expected);
    }
}

#[test]
fn a_locked_grandmaster_states_its_variance() {
    let mut lan = grandmaster(Gnss::default(), SERVES);
    lan.run(30.0);
    assert_eq!(sent(&mut lan, tckf_ptp::ANNOUNCE, 1.0)[0].1[50..52], [0x4e, 0x5d]);
}

#[test]
fn intervals_that_are_not_stated_are_taken_and_sent() {
    for flags in [0, flag::PEER_DELAY] {
        let mut lan = following(IdealMaster { log_sync: 0, states_interval: false, ..IdealMaster::default() }, flags);
        lan.run(20.0);
        assert_eq!(lan.boards[0].read(r::LIGHTS), 1);
        let kind = if flags == 0 { tckf_ptp::DELAY_REQ } else { tckf_ptp::PDELAY_REQ };
        assert_eq!(sent(&mut lan, kind, 3.0)[0].1[33], 0x7f);
    }
}

#[test]
fn ntps_reference_time_is_that_of_the_last_sample() {
    let mut lan = following(IdealMaster { vanishes: 20.0, ..IdealMaster::default() }, flag::SERVE_NTP);
    lan.run(60.0);
    let updated = ntp_time(&ask_time(&mut lan).1[16..]);
    assert!((17.0..22.0).contains(&updated), "{updated}");
}

#[test]
fn an_address_that_no_host_has_gets_no_answer() {
    let mut lan = grandmaster(Gnss::default(), flag::SERVE_NTP);
    lan.run(1.0);
    for (source, count) in [([0, 0, 0, 0], 0), ([127, 0, 0, 1], 0), ([10, 9, 9, 9], 1)] {
        let mut request = packets::ntp_request(port(&lan, 0).2, 1);
        request[26..30].copy_from_slice(&source);
        [24, 25, 40, 41].into_iter().for_each(|checksum| request[checksum] = 0);
        let checksum = packets::checksum(&request[14..34]);
        request[24..26].copy_from_slice(&checksum);
        assert_eq!(answers(&mut lan, request).len(), count, "{source:?}");
    }
}

#[test]
fn it_goes_over_to_the_backup_and_back_with_no_jump() {
    let gnss = Gnss { outages: vec![100..160, 999..1000], ..Gnss::default() };
    let master = IdealMaster { silences: vec![100.0..160.0, 999.0..1000.0], ..IdealMaster::default() };
    for (mut lan, first, second) in [
        (with_both(gnss, IdealMaster::default(), mode::PULSE), mode::PULSE, mode::PTP),
        (with_both(Gnss::default(), master, mode::PTP), mode::PTP, mode::PULSE),
    ] {
        lan.run(90.0);
        lan.take_errors(0);
        for expected in [(first, other::AGREES), (second, other::SILENT), (first, other::AGREES)] {
            assert_eq!(sources(&lan), expected);
            assert_eq!(ask_time(&mut lan).1[12], if expected.0 == mode::PTP { b'P' } else { b'G' });
            for _ in 0..50 {
                lan.run(1.0);
                assert!(served(&mut lan, ANY_DAY).unwrap().abs() < 200e-9);
            }
        }
        let errors = lan.take_errors(0);
        assert!(errors.len() == 150 && worst(&errors) < 100e-9, "{errors:?}");
    }
}

#[test]
fn either_source_alone_sets_the_clock() {
    let (dead, silent) =
        (Gnss { first_fix: 999, ..Gnss::default() }, IdealMaster { vanishes: 0.0, ..IdealMaster::default() });
    for mut lan in [with_both(dead, IdealMaster::default(), mode::PULSE), with_both(Gnss::default(), silent, mode::PTP)]
    {
        lan.run(40.0);
        assert!(served(&mut lan, ANY_DAY).unwrap().abs() < 100e-9);
    }
}

#[test]
fn ptp_confirms_a_plain_receivers_leap_count_or_shows_it_wrong() {
    for (leaps_known, expected) in [(0, (mode::PULSE, other::AGREES)), (999, (mode::PTP, other::SILENT))] {
        let mut lan = with_both(
            Gnss { protocol: Protocol::Nmea, leaps_known, ..Gnss::default() },
            IdealMaster::default(),
            mode::PULSE,
        );
        lan.run(60.0);
        assert_eq!(sources(&lan), expected);
        assert!(served(&mut lan, ANY_DAY).unwrap().abs() < 100e-9);
    }
}

#[test]
fn a_backup_that_disagrees_is_shown_and_is_taken_only_when_the_holdover_has_expired() {
    let gnss = Gnss { outages: vec![100..999, 999..1000], ..Gnss::default() };
    let mut lan = with_both(gnss, IdealMaster { error: 3.0, ..IdealMaster::default() }, mode::PULSE);
    lan.run(150.0);
    assert_eq!(sources(&lan), (mode::PULSE, other::DISAGREES));
    assert!((lan.boards[0].read(r::SOURCE_DIFFERENCE).to_num::<f64>() - 3.0).abs() < 1e-5);
    assert!(served(&mut lan, ANY_DAY).unwrap().abs() < 1e-5);
    let changes = lan.boards[0].read(r::SOURCE_CHANGES).to_bits();
    lan.boards[0].write(r::HOLDOVER_LIMIT, tckf_abi::formats::Remainder::from_num(50e-9));
    lan.run(10.0);
    assert_eq!((sources(&lan).0, lan.boards[0].read(r::SOURCE_CHANGES).to_bits()), (mode::PTP, changes + 1));
}

#[test]
fn a_master_that_is_not_traceable_does_not_keep_the_board_from_its_backup() {
    let mut lan = with_both(Gnss::default(), IdealMaster::default(), mode::PTP);
    lan.add_master(IdealMaster { priority: 1, silences: vec![0.0..40.0, 999.0..1000.0], ..untraceable(2, 5.0) });
    lan.run(60.0);
    assert_eq!(sources(&lan), (mode::PULSE, other::DISAGREES));
    assert!(served(&mut lan, ANY_DAY).unwrap().abs() < 100e-9);
}

#[test]
fn a_spoofed_receiver_is_left_for_the_backup() {
    let gnss = Gnss { spoofed: Some(80..999), ..Gnss::default() };
    let mut lan = with_both(gnss, IdealMaster::default(), mode::PULSE);
    lan.run(70.0);
    lan.take_errors(0);
    lan.run(100.0);
    assert_eq!((sources(&lan), port(&lan, 0).1), ((mode::PTP, other::SILENT), class::FOLLOWER_ONLY));
    assert!(worst(&lan.take_errors(0)) < 100e-9);
}
