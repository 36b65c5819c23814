//! Tags, unicast, NTP's other modes, management and the profiles.

use tckf_abi::network::{health, ignored, profile};
use tckf_ptp::{ANNOUNCE, DELAY_REQ, DELAY_RESP, MANAGEMENT, PDELAY_REQ, UNICAST};

use super::packets::{datagram, echo_request, ntp_request};
use super::tests::{answers, following, grandmaster, ntp_time, port, tcxo, worst};
use super::*;

const SERVES: u8 = flag::SERVE_PTP | flag::SERVE_NTP;

fn tagged(frame: &[u8], tag: u16) -> Vec<u8> {
    [&frame[..12], &[0x81, 0], &tag.to_be_bytes(), &frame[12..]].concat()
}

fn set_byte(lan: &mut Lan, board: usize, byte: u8, value: u8) {
    let mut settings = lan.boards[board].read(r::NETWORK).to_le_bytes();
    settings[usize::from(byte)] = value;
    lan.boards[board].write(r::NETWORK, I64F0::from_le_bytes(settings));
}

/// A message with the unicast flag, and these bytes after its header.
fn message(kind: u8, body: &[u8]) -> Vec<u8> {
    [&[kind, 2, 0, 34 + body.len() as u8, 0, 0, UNICAST][..], &[0; 13], &[7; 10], &[0, 9, 0, 0x7f], body].concat()
}

fn serving(flags: u8) -> (Lan, [u8; 6]) {
    let mut lan = grandmaster(Gnss::default(), SERVES | flags);
    lan.run(30.0);
    let address = port(&lan, 0).2;
    (lan, address)
}

#[test]
fn an_answer_has_its_requests_tag_and_another_vlan_gets_none() {
    let (mut lan, address) = serving(0);
    lan.boards[0].write(r::PACKET_MARKS, I64F0::from_num(0x123 + (46 << 16)));
    for tag in [0xa000, 0x0123, 0xe123] {
        let ping = tagged(&echo_request(address, &[5; 56]), tag);
        let echo = &answers(&mut lan, ping.clone())[0].1;
        assert_eq!((&echo[12..18], echo[19], &echo[42..]), (&ping[12..18], 46 << 2, &ping[42..]));
        let (left, reply) = &answers(&mut lan, tagged(&ntp_request(address, 1), tag))[0];
        assert!((ntp_time(&reply[46 + 40..]) - left).abs() < 50e-9, "{tag:x}");
    }
    assert_eq!(answers(&mut lan, ntp_request(address, 1))[0].1[12..14], [8, 0]);
    assert_eq!(answers(&mut lan, tagged(&ntp_request(address, 1), 0x23)), []);
    assert_eq!(lan.boards[0].read(r::NTP_REQUESTS), 4);
}

#[test]
fn a_follower_names_the_vlan_or_domain_that_it_hears_and_locks_once_it_has_them() {
    let mut lan = grandmaster(Gnss::default(), SERVES);
    lan.add_follower(tcxo(), 0);
    lan.boards[0].write(r::PACKET_MARKS, I64F0::from_num(300));
    set_byte(&mut lan, 0, setting::DOMAIN, 5);
    lan.run(30.0);
    assert_eq!(lan.boards[1].read(r::IGNORED), 300 * 256 + i64::from(ignored::VLAN));
    lan.boards[1].write(r::PACKET_MARKS, I64F0::from_num(300));
    lan.run(2.0);
    assert_eq!(lan.boards[1].read(r::IGNORED), 5 * 256 + i64::from(ignored::DOMAIN));
    set_byte(&mut lan, 1, setting::DOMAIN, 5);
    lan.run(10.0);
    assert_eq!(lan.boards[1].read(r::LIGHTS), 1);
}

#[test]
fn ntp_answers_the_modes_that_chrony_answers() {
    let (mut lan, address) = serving(0);
    for (first, expected) in [(0x19, Some(0x1a)), (0x08, Some(0x0c)), (0x20, None), (0x22, None), (0x24, None)] {
        let request = datagram(address, 123, &[&[first][..], &[0; 47]].concat());
        assert_eq!(answers(&mut lan, request).first().map(|(_, reply)| reply[42]), expected, "{first:x}");
    }
}

#[test]
fn a_unicast_delay_request_gets_a_unicast_answer() {
    let request = message(DELAY_REQ, &[0; 10]);
    for (flags, start) in [(0, 14), (flag::UDP, 42)] {
        let (mut lan, address) = serving(flags);
        let mut frame = datagram(address, 319, &request);
        if flags == 0 {
            frame = [&frame[..12], &[0x88, 0xf7], &request, &[0; 2]].concat();
        }
        let reply = &answers(&mut lan, frame.clone())[0].1;
        assert_eq!(
            (&reply[..6], reply[start], reply[start + 6], reply[start + 33]),
            (&frame[6..12], DELAY_RESP, UNICAST, 0x7f)
        );
        assert!(flags == 0 || (reply[30..34] == frame[26..30] && reply[36..38] == 320_u16.to_be_bytes()));
    }
}

#[test]
fn management_gets_but_never_sets_and_health_needs_a_padded_request() {
    let (mut lan, address) = serving(flag::UDP);
    let mut ask = |action: u8, id: u8, padding: u8| {
        let body =
            [&[0xff; 10][..], &[0, 0, action, 0, 0, 1, 0, 2 + padding, 0x20, id], &vec![0; padding.into()]].concat();
        answers(&mut lan, datagram(address, 320, &message(MANAGEMENT, &body)))
            .first()
            .map(|(_, it)| it[42 + 48..].to_vec())
    };
    assert_eq!(ask(0, 3, 4).unwrap(), [0, 1, 0, 6, 0x20, 3, 0, 37, 0x3c, 0x20]);
    assert_eq!(ask(0, 2, 32).unwrap()[6 + 18..][..2], [128, 6]);
    assert_eq!(ask(1, 5, 6).unwrap(), [0, 2, 0, 8, 0, 6, 0x20, 5, 0, 0, 0, 0]);
    assert_eq!([ask(3, 0, 20), ask(0, 2, 0)], [None, None]);

    let request = [&health::MARK[..], &[0; health::LENGTH - 4]].concat();
    let answer = answers(&mut lan, datagram(address, health::PORT, &request))[0].1[42..].to_vec();
    for unanswered in [&answer[..], &request[..20]] {
        assert_eq!(answers(&mut lan, datagram(address, health::PORT, unanswered)), []);
    }
}

#[test]
fn one_board_follows_another_in_802_1as_with_and_without_an_election() {
    for (its_profile, kinds) in [(profile::GPTP, [true; 2]), (profile::AUTOMOTIVE, [false; 2])] {
        let mut lan = grandmaster(Gnss::default(), SERVES | flag::GPTP | flag::PEER_DELAY);
        lan.add_follower(tcxo(), flag::GPTP | flag::PEER_DELAY);
        (0..2).for_each(|board| set_byte(&mut lan, board, setting::PROFILE, its_profile));
        lan.run(55.0);
        let _settling = [0, 1].map(|board| lan.take_errors(board));
        lan.capture = Some(Vec::new());
        lan.run(10.0);
        let [master, follower] = [0, 1].map(|board| lan.take_errors(board));
        let apart: Vec<f64> = master.iter().zip(follower).map(|(master, follower)| follower - master).collect();
        assert!(apart.len() > 8 && worst(&apart) < 40e-9, "{apart:?}");
        let (frames, address) = (lan.capture.take().unwrap(), port(&lan, 0).2);
        let sends = |kind: u8| frames.iter().any(|(_, frame)| frame[6..12] == address && frame[14] == 0x10 | kind);
        assert_eq!([ANNOUNCE, PDELAY_REQ].map(sends), kinds);
        assert!(frames.iter().all(|(_, frame)| frame[..6] == [0x01, 0x80, 0xc2, 0, 0, 0x0e]));
    }
}

/// Without the ratio of the rates, 100 ppm over a turnaround of 10 ms would add 500 ns.
#[test]
fn the_link_delay_allows_for_a_neighbours_rate() {
    let mut lan = following(IdealMaster { vanishes: 0.0, ..IdealMaster::default() }, flag::PEER_DELAY);
    lan.capture = Some(Vec::new());
    for _ in 0..4000 {
        lan.run(5e-3);
        for (left, request) in lan.capture.replace(Vec::new()).unwrap() {
            let answer = |kind: u8, time: f64| {
                let nanoseconds = (time * (1.0 + 1e-4) * 1e9).round() as u64;
                let stamp = [
                    &(nanoseconds / 1_000_000_000).to_be_bytes()[2..],
                    &((nanoseconds % 1_000_000_000) as u32).to_be_bytes(),
                ]
                .concat();
                let header = [&[kind, 2, 0, 54, 0, 0, 2][..], &[0; 13], &[7; 10], &request[44..48]].concat();
                [&request[..6], &[2, 0, 0, 0, 0, 7, 0x88, 0xf7], &header, &stamp, &request[34..44]].concat()
            };
            let (arrived, answered) = (left + CABLE, left + CABLE + 0.01);
            lan.send(0, answered + CABLE - lan.now(), answer(tckf_ptp::PDELAY_RESP, arrived));
            lan.send(0, answered + 1e-3 - lan.now(), answer(tckf_ptp::PDELAY_RESP_FOLLOW_UP, answered));
        }
    }
    let delay: f64 = lan.boards[0].read(r::PATH_DELAY).to_num();
    assert!((delay - CABLE).abs() < 10e-9, "{delay:e}");
}

#[test]
fn a_new_cable_delay_moves_the_pulse_and_keeps_the_lock() {
    let (mut lan, _) = serving(0);
    lan.run(100.0);
    lan.boards[0].write(r::EDGE_0_DELAY, tckf_abi::formats::Remainder::from_num(300e-9));
    for _ in 0..20 {
        lan.run(0.5);
        assert_eq!(lan.boards[0].read(r::LIGHTS), 1);
    }
    let last = lan.take_errors(0).pop().unwrap();
    assert!((last + 300e-9).abs() < 30e-9, "{last:e}");
}
