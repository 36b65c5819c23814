use std::ops::Range;
use std::time::Duration;

use tckf_abi::Target;
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::formats::{Remainder, Seconds};
use tckf_abi::gnss::{BAUDS, bit_cycles, clock, receiver, ubx_frame};
use tckf_abi::registers as r;
use tckf_model::{Measurement, Time};

use super::*;
use crate::{Chip, Oscillator, Rig, Signal, Standalone};

/// 2027-01-01, and a day in the February before.
const NEW_YEAR: i64 = 1_798_761_600;
const ANY_DAY: i64 = 1_771_234_567;
const NONE: [u64; 0] = [];
const PROTOCOLS: [Protocol; 5] = Protocol::ALL;

/// The board is set to trust a receiver that cannot confirm its count of leap seconds.
fn speaking(protocol: Protocol) -> Gnss {
    Gnss { protocol, trusts_leap_count: protocol.is_plain(), ..Gnss::default() }
}

/// The seconds that were marked valid. None may be wrong.
fn valid(seconds: impl Iterator<Item = Second>) -> Vec<u64> {
    let checked = seconds.inspect(|second| assert!(!second.is_wrong(), "{second:?}"));
    checked.filter(|second| second.is_right.is_some()).map(|second| second.number).collect()
}

fn missing(valid: &[u64], range: Range<u64>) -> Vec<u64> {
    range.filter(|second| !valid.contains(second)).collect()
}

fn has(run: &GnssRun, flag: u8) -> bool {
    run.board.read(r::RECEIVER_FLAGS).to_bits() as u8 & flag != 0
}

#[test]
fn it_finds_any_baud_and_gives_utc_within_15_seconds_of_the_fix() {
    for (index, (baud, first_fix)) in BAUDS.into_iter().flat_map(|baud| [(baud, 0), (baud, 30)]).enumerate() {
        let gnss = Gnss { baud, first_fix, seed: index as u64, ..speaking(PROTOCOLS[index / 2 % 5]) };
        let seconds: Vec<Second> = gnss.run(ANY_DAY).take(70).collect();
        assert!(seconds.iter().all(|it| !it.is_green || it.error.unwrap().abs() < 1e-6), "{gnss:?}");
        assert_eq!(missing(&valid(seconds.into_iter()), first_fix + 16..70), NONE, "{gnss:?}");
    }
}

#[test]
fn it_sends_the_time_and_the_receivers_position() {
    let seconds: Vec<Second> = Gnss::default().run(ANY_DAY).take(30).collect();
    assert_eq!(seconds[11].sentences, "$GPRMC,,V,,,,,,,,,,N*53\r\n");
    let expected = ["GPRMC,093637.00,A,4717.11437,N,00833.91522,E,,,160226,,,A", "GPZDA,093637.00,16,02,2026,00,00"];
    assert_eq!(seconds[29].sentences.as_bytes(), expected.map(messages::sentence).concat());
}

#[test]
fn an_announced_leap_second_is_followed_and_any_other_is_sat_out() {
    for (protocol, change) in PROTOCOLS.into_iter().flat_map(|protocol| [1, 0, -1].map(|change| (protocol, change))) {
        let leap = (change != 0).then_some(Leap { midnight: NEW_YEAR, change });
        let gnss = Gnss { leap, ..speaking(protocol) };
        let gap = missing(&valid(gnss.run(NEW_YEAR - 40).take(70)), 25..70);
        match protocol {
            Protocol::Ubx | Protocol::NmeaAndUbx => assert_eq!(gap, NONE, "{protocol:?}, {change}"),
            _ => assert!(gap.starts_with(&[39, 40]) && gap.len() <= 6, "{protocol:?}, {change}: {gap:?}"),
        }
    }
}

#[test]
fn a_leap_second_is_kept_in_holdover() {
    let leap = Some(Leap { midnight: NEW_YEAR, change: 1 });
    let gnss = Gnss { leap, outages: vec![60..80, 85..99], ..Gnss::default() };
    assert_eq!(missing(&valid(gnss.run(NEW_YEAR - 70).take(99)), 55..99), NONE);
}

#[test]
fn it_waits_for_the_broadcast_count_of_leap_seconds() {
    for protocol in [Protocol::Ubx, Protocol::NmeaAndUbx, Protocol::NmeaAndOldUbx] {
        let gnss = Gnss { protocol, leaps_known: 50, ..Gnss::default() };
        assert!(matches!(valid(gnss.run(ANY_DAY).take(60))[0], 54 | 55));
    }
}

#[test]
fn a_label_that_the_receiver_corrects_is_dropped_at_once() {
    let gnss = Gnss { leaps_known: 50, ..speaking(Protocol::Nmea) };
    assert_eq!(valid(gnss.run(ANY_DAY).take(120).skip(51))[0], 110);
}

#[test]
fn a_missed_week_rollover_is_made_good() {
    for (protocol, from) in PROTOCOLS.into_iter().zip([0, 30, 30, 30, 0]) {
        let mut run = Gnss { rolls_over: Some(from), ..speaking(protocol) }.run(ANY_DAY);
        assert_eq!(missing(&valid(run.by_ref().take(50)), 21..50), NONE);
        assert!(has(&run, receiver::ROLLED_OVER));
    }
}

#[test]
fn a_noisy_line_gives_no_wrong_second() {
    for (seed, protocol) in (1..).zip(PROTOCOLS) {
        let mut run = Gnss { seed, ..speaking(protocol).on_noisy_line() }.run(ANY_DAY);
        assert!(valid(run.by_ref().take(1000)).len() > 850, "{protocol:?}");
        assert!(run.board.read(r::RECEIVER_ERRORS) > 50);
    }
}

#[test]
fn a_time_that_a_slow_line_pushes_past_the_next_pulse_is_not_believed() {
    let protocol = Protocol::NmeaWithoutRmc;
    let mut run = Gnss { baud: 4800, satellite_sentences: 7, ..speaking(protocol) }.run(ANY_DAY);
    assert_eq!(valid(run.by_ref().take(200)), NONE);
    assert!(has(&run, receiver::CROWDED) && run.board.read(r::RECEIVER_MESSAGES) > 1000);
}

#[test]
fn the_sawtooth_is_taken_out_of_the_pulse_that_it_belongs_to() {
    let scatter = |protocol, inverts_sawtooth| {
        let mut gnss = Gnss { protocol, inverts_sawtooth, ..Gnss::default() };
        gnss.oscillator.receiver.sawtooth = 42e-9;
        let mut run = gnss.run(ANY_DAY);
        run.nth(40);
        let mut measured = || run.next().map(|_| run.board.read(r::MEASURED_REMAINDER).to_num::<f64>()).unwrap();
        let offsets: Vec<f64> = (0..200).map(|_| measured()).collect();
        (offsets.windows(3).map(|it| (it[0] - 2.0 * it[1] + it[2]).powi(2)).sum::<f64>() / 198.0 / 6.0).sqrt()
    };
    let (plain, corrected) = (scatter(Protocol::Nmea, false), scatter(Protocol::NmeaAndUbx, false));
    assert!(plain > 8e-9 && corrected < 3.5e-9, "{plain:e}, {corrected:e}");
    assert!(scatter(Protocol::NmeaAndUbx, true) < 1.05 * plain);
}

#[test]
fn a_plain_receivers_date_waits_for_the_broadcast_and_its_pulse_does_not() {
    let gnss =
        Gnss { protocol: Protocol::Nmea, leaps_known: 700, outages: vec![800..805, 999..1000], ..Gnss::default() };
    let seconds: Vec<Second> = gnss.run(ANY_DAY).take(850).collect();
    assert!(seconds[20].is_green);
    let valid = valid(seconds.into_iter());
    assert!((755..770).contains(&valid[0]) && missing(&valid, valid[0]..850).is_empty(), "{valid:?}");
}

#[test]
fn a_time_that_is_a_hundredth_short_names_the_next_second() {
    let gnss = Gnss { prints_short: true, ..speaking(Protocol::Nmea) };
    assert_eq!(missing(&valid(gnss.run(ANY_DAY).take(40)), 21..40), NONE);
}

#[test]
fn spoofing_and_jamming_count_as_no_fix() {
    let health = |run: &GnssRun| [r::RECEIVER_ALARM, r::ANTENNA, r::SATELLITES].map(|it| run.board.read(it).to_bits());
    let mut run = Gnss { jammed: Some(40..60), spoofed: Some(120..999), ..Gnss::default() }.run(ANY_DAY);
    for (seconds, expected, has_fix) in
        [(35, [0, 2, 8], true), (20, [1, 4, 8], false), (60, [0, 2, 8], true), (200, [2, 2, 8], false)]
    {
        let last = run.nth(seconds - 1).unwrap();
        assert_eq!((health(&run), has(&run, receiver::FIX)), (expected, has_fix));
        assert!(last.is_right == Some(true) && last.error.unwrap().abs() < last.bound.unwrap(), "{last:?}");
    }
}

#[test]
fn past_the_limit_the_time_is_invalid_until_the_fix_is_back() {
    let mut run = Gnss { outages: vec![600..1500, 1700..1710], ..Gnss::default() }.run(ANY_DAY);
    run.board.write(r::HOLDOVER_LIMIT, Remainder::from_num(300e-9));
    let seconds: Vec<Second> = run.by_ref().take(1499).collect();
    assert_eq!(run.board.read(r::CLOCK_FLAGS), clock::EXPIRED);
    for pair in seconds[601..].windows(2) {
        let (second, bound) = (&pair[0], pair[0].bound.unwrap());
        assert!(second.error.unwrap().abs() < bound, "{second:?}");
        assert_eq!(second.is_green, bound <= 300e-9, "{second:?}");
        assert!([second.is_green, pair[1].is_green].contains(&second.is_right.is_some()), "{second:?}");
    }
    assert!(seconds[610].is_green);
    assert_eq!(missing(&valid(run.take(300)), 1510..1799), NONE);
}

/// A board with only the pulse. It gives its lights, and by how much its clock is ahead of the pulses, at each second.
fn follow(pulses: impl Fn(f64) -> Vec<f64>, phase: f64) -> (Vec<(bool, f64)>, i64) {
    let mut board = Standalone::new(Signal::Recorded((1..80).flat_map(|second| pulses(second.into())).collect()));
    let look = |_| {
        board.pass(Duration::from_secs(1));
        let shown = board.read(r::SHOWN_SECONDS).to_num::<f64>() + board.read(r::SHOWN_REMAINDER).to_num::<f64>();
        (board.read(r::LIGHTS) == 1, phase - shown)
    };
    ((0..75).map(look).collect(), board.read(r::SPURIOUS).to_bits())
}

#[test]
fn it_starts_on_the_first_edge_of_a_pulse_that_rings() {
    // It is powered up in the middle of a pulse.
    let (seen, spurious) =
        follow(|second| if second == 1.0 { vec![1.1] } else { vec![second, second + 1e-6, second + 0.1] }, 4.0);
    assert!(seen[13..].iter().all(|&(is_green, error)| is_green && error.abs() < 1e-8), "{seen:?}");
    assert_eq!(spurious, 1 + 2 * 73);
}

#[test]
fn a_new_train_is_stepped_to_by_the_nearer_way() {
    for (jump, nearer) in [(0.1, 0.1), (0.4, 0.4), (0.6, -0.4), (0.9, -0.1), (0.01, 0.01)] {
        let (seen, _) = follow(|second| vec![second + if second < 30.0 { 0.0 } else { jump }], 2.0 + nearer);
        assert!(seen[31..].iter().all(|&(is_green, error)| !is_green || error.abs() < 1e-3), "{jump}: {seen:?}");
        let settled = if jump < 0.015 { 60 } else { 42 };
        assert!(seen[settled..].iter().all(|&(is_green, error)| is_green && error.abs() < 1e-8), "{jump}: {seen:?}");
    }
}

/// The frame is the one that gpsd's `ubxtool -p MON-VER` sends.
#[test]
fn a_frame_has_the_checksum_that_other_tools_give_it() {
    assert_eq!(ubx_frame([0x0a, 0x04], &[]), [0xb5, 0x62, 0x0a, 0x04, 0, 0, 0x0e, 0x34]);
}

#[test]
fn no_event_takes_two_milliseconds() {
    let cycles = tckf_driver::self_tuning_program(Target::Extended).worst_event_cycles(2);
    assert!(cycles < CLOCK_HZ / 500, "{cycles}");
}

/// A second takes minutes under Verilator, so a host locks this chip and names its second.
#[test]
#[ignore = "needs Verilator"]
fn the_circuit_reads_and_sends_the_same_words() {
    const BAUD: u32 = 460_800;
    const WHOLE_SECOND: f64 = 0.02;
    let gnss = Gnss { baud: BAUD, ..Gnss::default() };
    let expected = gnss.run(ANY_DAY).nth(29).unwrap().sentences;

    let rig = Rig::new(&[(Oscillator { skew: 0.0, drift: 0.0 }, 1)]).unwrap();
    let mut device = rig.connect(0).unwrap();
    for row in 0..12 {
        // Samples that lie on an exact line would not tell their noise, and so give no bound.
        let noise = 1e-8 * f64::from(row * row).sin();
        let [time, offset] = [f64::from(row) * 1e-3 - WHOLE_SECOND, WHOLE_SECOND + noise].map(Time::from_seconds);
        device.update(&Measurement::Offset { time, offset }.into()).unwrap();
    }
    device.write(r::EPOCH, Seconds::from_num(ANY_DAY + 30)).unwrap();
    let cycles = bit_cycles(BAUD);
    for (register, value) in [
        (r::RECEIVER_BIT_CYCLES, cycles),
        (r::NMEA_BIT_CYCLES, cycles),
        (r::RECEIVER_MESSAGES, 1),
        (r::DATE, tckf_abi::basis::date::UTC.into()),
        (r::TICK_CYCLES, 0),
    ] {
        device.write(register, value.into()).unwrap();
    }
    let burst = gnss.burst(&messages::Epoch { second: 29, count: ANY_DAY + 29, sawtooth: 0.0, was_asked: true });
    rig.send_as_receiver(rig.now() + 1e-3, BAUD, &[&burst[..], b"$GNRMC,,V,,,,,,,,,,N*00\r\n"].concat());
    rig.run_until(rig.now() + 3e-3);
    device.write(r::TICK_CYCLES, 0.into()).unwrap();
    rig.run_until(WHOLE_SECOND + 0.07);

    assert_eq!(String::from_utf8_lossy(&rig.time_output(BAUD)), expected);
    let heard = device.clock_status().unwrap().unwrap().receiver.unwrap();
    assert_eq!((heard.baud, heard.has_fix, heard.messages, heard.errors), (Some(BAUD), true, 8, 1));
}

/// The search finds these bauds last, so the board starts on pulses from before the fix.
#[test]
fn a_fix_that_comes_before_the_baud_is_found_gives_utc_within_15_seconds() {
    for (first_fix, baud) in (2..9).flat_map(|first_fix| [230_400, 460_800].map(|baud| (first_fix, baud))) {
        let mut seconds = Gnss { first_fix, baud, ..Gnss::default() }.run(ANY_DAY).take(40);
        let first = seconds.find(|second| second.is_right.is_some()).unwrap();
        assert!(!first.is_wrong() && first.number <= first_fix + 15, "{first:?} with a fix at {first_fix}");
    }
}
