use tckf_abi::Target;
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::formats::{Remainder, Word};
use tckf_abi::record::state::*;
use tckf_abi::record::{ADDRESS, SECTOR_BYTES, SECTORS, VERSION, at, check, order};
use tckf_abi::registers as r;

use super::steering_tests::{board, run, state, value};
use super::*;
use crate::Signal;

const OFF: Duration = Duration::from_secs(5);

fn set(board: &mut Standalone, address: u16, bits: i64) {
    board.emulator.machine.write(address.into(), bits);
}

/// Saves a record whose bound is `mark`.
fn save(board: &mut Standalone, mark: i64) {
    set(board, r::BOUND.address, mark);
    set(board, r::MEMORY_ORDER.address, order::SAVE.into());
}

/// The state of the record and its mark, after a power cycle.
fn restart(board: &mut Standalone, seed: u64) -> (u8, i64) {
    board.power_cycle(OFF, seed);
    run(board, 1.0);
    (state(board)[4], board.emulator.machine.read(r::BOUND.address.into()))
}

fn with_records(count: i64) -> Standalone {
    let mut board = Standalone::new(Signal::Silence);
    for mark in 1..=count {
        run(&mut board, 1.0);
        save(&mut board, mark);
        run(&mut board, 1.0);
        assert_eq!(state(&board)[4], SAVED);
    }
    board
}

fn sector(board: &mut Standalone, index: usize) -> &mut [u8] {
    &mut board.flash()[ADDRESS + index * SECTOR_BYTES..][..SECTOR_BYTES]
}

fn seal(record: &mut [u8]) {
    let check = check(&record[..at::CHECK]);
    record[at::CHECK..][..8].copy_from_slice(&check.to_le_bytes());
}

#[test]
fn saves_go_round_the_ring_and_the_last_comes_back() {
    let mut board = with_records(20);
    let numbers: Vec<u8> = (0..SECTORS).map(|index| sector(&mut board, index)[at::NUMBER]).collect();
    assert_eq!(numbers, (16..20).chain(4..16).collect::<Vec<u8>>());
    assert_eq!(board.flash().len(), ADDRESS + SECTORS * SECTOR_BYTES);
    assert_eq!(restart(&mut board, 0), (SETTINGS_RESTORED, 20));
}

/// The cuts fall in every erase and every block, each of which is left with some of its bits.
#[test]
fn a_loss_of_power_loses_at_most_the_save_that_it_cuts() {
    let mut board = with_records(17);
    let (mut kept, mut lost, mut mark) = (17, 0, 100);
    while kept == 17 {
        mark += 1;
        save(&mut board, mark);
        while board.setting(r::TICK_CYCLES) > 1_000_000 {
            run(&mut board, 1e-3);
        }
        run(&mut board, 0.05 + 1.7e-3 * (mark - 100) as f64);
        let (state, found) = restart(&mut board, mark as u64);
        assert!(state == SETTINGS_RESTORED && (found == kept || found == mark), "{state} {found}");
        (lost, kept) = (lost + i32::from(found != mark), found);
    }
    assert!(lost > 80, "{lost}");
}

#[test]
fn any_one_wrong_byte_brings_back_the_record_before() {
    let mut board = with_records(2);
    for place in (0..24).chain((24..at::CHECK).step_by(211)).chain(at::CHECK - 1..at::CHECK + 8) {
        sector(&mut board, 1)[place] ^= 0x10;
        assert_eq!(restart(&mut board, 0).1, 1, "{place}");
        sector(&mut board, 1)[place] ^= 0x10;
    }
    assert_eq!(restart(&mut board, 0).1, 2);
}

#[test]
fn a_clear_that_is_cut_short_brings_back_no_older_record() {
    let mut board = with_records(19);
    for wait in 1.. {
        set(&mut board, r::MEMORY_ORDER.address, order::CLEAR.into());
        run(&mut board, 0.1 * f64::from(wait));
        match restart(&mut board, 0) {
            (EMPTY, _) => return assert!(wait > 5),
            found => assert_eq!(found, (SETTINGS_RESTORED, 19)),
        }
    }
}

#[test]
fn a_later_version_is_left_alone_and_fewer_settings_are_taken() {
    let mut board = with_records(1);
    let default = restart(&mut Standalone::new(Signal::Silence), 0).1;
    for (version, settings, expected) in [(VERSION + 1, 9, (TOO_NEW, default)), (1, 8, (SETTINGS_RESTORED, default))]
        .into_iter()
        .chain([(1, 9, (SETTINGS_RESTORED, 1)), (1, 200, (SETTINGS_RESTORED, 1))])
    {
        let record = sector(&mut board, 0);
        (record[at::VERSION], record[at::SETTINGS_COUNT]) = (version, settings);
        seal(record);
        assert_eq!(restart(&mut board, 0), expected);
    }
}

#[test]
fn a_locked_clock_saves_by_itself_and_steers_at_once_after_a_restart() {
    let mut board = board(|t| 2e-7 * t, 5000, Some(Dac::new(0x4c, 1e-6)));
    run(&mut board, 590.0);
    assert_eq!(state(&board)[4], EMPTY);
    run(&mut board, 3000.0);
    assert_eq!((state(&board)[4], board.flash().len()), (SAVED, ADDRESS + SECTOR_BYTES));
    run(&mut board, 700.0);
    assert_eq!(board.flash().len(), ADDRESS + 2 * SECTOR_BYTES);

    assert_eq!(restart(&mut board, 0).0, RESTORED);
    assert!((board.dac().unwrap().pull() + 2e-7).abs() < 1e-10);
    assert!((value(&board, r::TUNING_RANGE.address, 48) - 1e-6).abs() < 1e-8);
    run(&mut board, 5.0);
    assert_eq!(board.setting(r::LIGHTS), 1);

    // What was learned does not fit another oscillator.
    Oscillator::new(20_000_000).unwrap().describe(board.flash());
    assert_eq!(restart(&mut board, 0).0, SETTINGS_RESTORED);
}

#[test]
fn a_restored_frequency_gives_way_when_the_oscillator_comes_back_with_another() {
    const CUT: f64 = 4300.0;
    for retrace in [0.0, 1e-10, 3e-10, -1e-9, 3e-8, -1e-6] {
        let mut board = board(|t| 2e-7 * t + retrace * (t - CUT).max(0.0), 5000, None);
        run(&mut board, CUT);
        assert_eq!(restart(&mut board, 0).0, RESTORED);
        run(&mut board, 600.0);
        let error = value(&board, r::SKEW.address, 60) - 2e-7 - retrace;
        let limit = 1e-11 + f64::min(retrace.abs() / 5.0, 5e-11);
        assert!(error.abs() < limit && board.setting(r::LIGHTS) == 1, "{error} after {retrace}");
    }
}

/// The static bound also counts a sample and a step of each background job in one run, which never happens.
#[test]
fn no_run_takes_as_long_as_the_shortest_output_period() {
    let mut board = board(|t| 2e-7 * t, 200, Some(Dac::new(0x4c, 1e-6)));
    run(&mut board, 120.0);
    let longest = |board: &mut Standalone| {
        board.emulator.costs = Some(Vec::new());
        run(board, 5.0);
        board.emulator.costs.iter().flatten().map(|cycles| cycles.total).max().unwrap()
    };
    save(&mut board, 1);
    let saving = longest(&mut board);
    board.power_cycle(OFF, 0);
    let (restoring, millisecond) = (longest(&mut board), CLOCK_HZ / 1000);
    let bound = tckf_driver::self_tuning_program(Target::Extended).worst_event_cycles(0);
    assert!(state(&board)[4] == RESTORED && saving.max(restoring) < millisecond, "{saving} {restoring}");
    assert!(bound < 3 * millisecond, "{bound}");
}

/// If this fails, boards would drop what they have learned. Teach the program to read the old layout first.
#[test]
fn the_layout_of_what_was_learned_stays() {
    let mut board = board(|t| 2e-7 * t, 30, None);
    run(&mut board, 20.0);
    save(&mut board, 1);
    run(&mut board, 2.0);
    assert_eq!(sector(&mut board, 0)[at::LAYOUT..][..4], [76, 192, 255, 58]);
}

/// `tests/data/README.md` says how the record was made.
#[test]
fn a_stored_record_of_version_1_comes_back_whole() {
    let record = std::fs::read(concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/data/record-1.bin")).unwrap();
    let oscillator = Oscillator::new(10_000_000).unwrap();
    let mut board = Standalone::new(Signal::Silence).with_oscillator(oscillator, Some(Dac::new(0x4c, 25e-6)));
    board.flash().resize(ADDRESS + SECTORS * SECTOR_BYTES, 0xff);
    sector(&mut board, record[at::NUMBER].into()).copy_from_slice(&record);
    assert_eq!(restart(&mut board, 0).0, RESTORED);

    for (register, seconds) in [
        (r::DELAY, 45e-9),
        (r::ASYMMETRY, -3e-9),
        (r::SOURCE_PERIOD, 1.0),
        (r::OUTPUT_PERIOD, 0.5),
        (r::EDGE_0_DELAY, 60e-9),
        (r::EDGE_1_DELAY, 7e-9),
        (r::OUTPUT_DELAY, 12e-9),
        (r::BOUND, 250e-9),
        (r::STEP_BEYOND, 0.01),
        (r::HOLDOVER_LIMIT, 5e-6),
        (r::RECEIVE_LATENCY, 220e-9),
        (r::SEND_LATENCY, 90e-9),
    ] {
        assert_eq!(board.read(register), Remainder::from_num(seconds), "{register:?}");
    }
    assert_eq!([board.read(r::EFFORT), board.read(r::SLEW_LIMIT)], [3.0, 200e-6].map(Word::from_num));
    for (register, value) in [
        (r::LAW, 2),
        (r::MUTE, 1),
        (r::MODE, 2),
        (r::EDGE_0_FILTER, 36),
        (r::EDGE_1_FILTER, 256 + 5),
        (r::DAC, 0x4c),
        (r::NMEA_BIT_CYCLES, 625),
        (r::RECEIVER_BIT_CYCLES, 2500),
        (r::UTC_OFFSET, 37),
        (r::NETWORK, i64::from_le_bytes([7, 24, 100, 110, 0xfd, 0, 0xfe, 0])),
        (r::IP_ADDRESS, 0xc000_0207),
        (r::ETHERNET_ADDRESS, 0x0200_5e10_2030),
    ] {
        assert_eq!(board.setting(register), value, "{register:?}");
    }

    let registers: Vec<i64> = (0..Target::Extended.registers()).map(|at| board.emulator.machine.read(at)).collect();
    let learned = tckf_firmware::learned(&registers, Target::Extended).unwrap();
    let curve = learned.local().unwrap();
    for (what, found, saved) in [
        ("the DAC's range", board.read(r::TUNING_RANGE).to_num(), 2.500_053e-5),
        ("the DAC's level", board.dac().unwrap().pull(), -1.001_320e-5),
        ("the noise", learned.noise_sd, 2.659_299e-9),
        ("the skew", learned.skew, 1.001_323e-5),
        ("the wander", learned.wander, 2.130_772e-11),
        ("the ageing", learned.ageing, 1.509_785e-14),
        ("the temperature", curve.celsius, 26.554_69),
        ("the curve's slope", curve.linear, 7.596_649e-9),
        ("its square term", curve.square, 2.188_406e-11),
        ("its cubic term", curve.cube, -5.456_636e-13),
        ("an hour's holdover", learned.holdover_sd(3600.0), 8.315_463e-7),
    ] {
        assert!((found / saved - 1.0).abs() < 1e-6, "{what} is {found:e}, and was {saved:e}");
    }
}
