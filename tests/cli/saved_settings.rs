//! No command loses a board's saved settings, or changes one that it was not told to.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value, json};
use tckf_abi::basis::state;
use tckf_abi::capture::mode;
use tckf_abi::formats::{Integer, Remainder};
use tckf_abi::protocol::{Command, Deframer, Identity, Received, frame};
use tckf_abi::record::{self, SECTOR_BYTES, SECTORS, SETTINGS, at};
use tckf_abi::{network, registers as r};
use tckf_driver::{ClockSettings, ClockState, Device, FlashProgram};
use tckf_sim::{Backend, Chip, Signal, Standalone, VirtualBoard};

use crate::common::command::{Desk, Ran, column};
use crate::common::connect;

/// The bytes of a reply before its body.
const REPLY_HEAD: usize = 3;

/// How a board differs from that of `tckf board`.
#[derive(Clone, Copy, PartialEq)]
enum Quirk {
    None,
    /// The program in its flash has another checksum.
    OtherVersion,
    /// It says that this program is damaged.
    DamagedProgram,
    /// Its port says what that of the default profile does.
    NoTransmitter,
}

struct Hardware {
    board: Standalone,
    quirk: Quirk,
    requests: Deframer,
    /// How often a host has read the extended engine's shared registers.
    reads: usize,
}

impl Hardware {
    fn after_boot(&mut self) {
        if self.quirk == Quirk::OtherVersion {
            self.board.write(r::PROGRAM, Integer::from(0x0b07_d927));
        }
    }
}

struct Socket(Arc<Mutex<Hardware>>);

impl Chip for Socket {
    fn feed(&mut self, bytes: &[u8]) {
        let hardware = &mut *self.0.lock().unwrap();
        for &byte in bytes {
            if let Some(Received::Message(request)) = hardware.requests.push(byte) {
                let is_read = request[0] == Command::Read.header();
                hardware.reads += usize::from(is_read && request[2..] == r::FIRST_EXTENDED.to_le_bytes());
            }
        }
        hardware.board.feed(bytes);
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        let hardware = &mut *self.0.lock().unwrap();
        let (mut bytes, mut replies) = (Vec::new(), Deframer::default());
        let is_busy = hardware.board.work(&mut bytes);
        for byte in bytes {
            let Some(Received::Message(mut reply)) = replies.push(byte) else { continue };
            if hardware.quirk == Quirk::DamagedProgram && reply[0] == Command::Status.header() {
                let mut identity = Identity::decode(&reply[REPLY_HEAD..]).unwrap();
                identity.flash = FlashProgram::Damaged;
                reply.splice(REPLY_HEAD.., identity.encode());
            }
            frame(&reply, sent);
        }
        is_busy
    }

    fn pass(&mut self, time: Duration) {
        let hardware = &mut *self.0.lock().unwrap();
        // No program uses this register, so only a boot from the flash can change it meanwhile.
        let mut spare = r::PROGRAM;
        spare.address = r::FIRST_PRIVATE - 1;
        let mark = hardware.board.read(spare);
        hardware.board.write(spare, Integer::ONE);
        hardware.board.pass(time);
        match hardware.board.read(spare) == Integer::ONE {
            true => hardware.board.write(spare, mark),
            false => hardware.after_boot(),
        }
        if hardware.quirk == Quirk::NoTransmitter && hardware.board.read(r::PORT_STATE) != 0 {
            hardware.board.write(r::PORT_STATE, network::state::ABSENT.into());
        }
    }
}

/// Puts a chip on a port, until the second value is dropped.
fn serve(chip: Box<dyn Chip>) -> (String, Arc<()>) {
    let (mut server, alive) = (VirtualBoard::new(chip).unwrap(), Arc::new(()));
    let (port, owner) = (server.path(), Arc::downgrade(&alive));
    server.watch(move |_| owner.upgrade().map(drop).ok_or(io::ErrorKind::BrokenPipe.into()));
    std::thread::spawn(move || server.serve());
    (port, alive)
}

/// A virtual board that the test can look into.
struct Bench {
    desk: Desk,
    port: String,
    hardware: Arc<Mutex<Hardware>>,
    _alive: Arc<()>,
}

impl Bench {
    fn new(signal: Signal, quirk: Quirk, records: &[u8]) -> Self {
        let board = Standalone::new(signal).with_records(records).with_speed(4);
        let mut hardware = Hardware { board, quirk, requests: Deframer::default(), reads: 0 };
        hardware.after_boot();
        hardware.board.pass(Duration::from_millis(200));
        let hardware = Arc::new(Mutex::new(hardware));
        let (port, _alive) = serve(Box::new(Socket(hardware.clone())));
        Self { desk: Desk::new(), port, hardware, _alive }
    }

    fn run(&self, command: &str) -> Ran {
        self.desk.run(&format!("{command} --port {}", self.port))
    }

    /// What a command that succeeds has said on standard error.
    fn said(&self, command: &str) -> String {
        let ran = self.run(command);
        assert_eq!(ran.code, 0, "{}", ran.stderr);
        ran.stderr
    }

    fn read(&self, command: &str) -> Value {
        serde_json::from_str(&self.run(&format!("{command} --json")).ok()).unwrap()
    }

    fn records(&self) -> Vec<u8> {
        self.hardware.lock().unwrap().board.records().into()
    }

    /// The settings with which this version's program would come up from the same records.
    fn saved(&self) -> Value {
        Self::new(Signal::Silence, Quirk::None, &self.records()).read("config show")
    }
}

/// The ring with the stored record of version 1, which has a delay of 60 ns and a measured tuning range.
/// `changes` replace some settings, and the port is off.
fn old_records(changes: &[(u16, i64)]) -> Vec<u8> {
    let mut sector = include_bytes!("../data/record-1.bin").to_vec();
    for (address, bits) in [(r::NETWORK.address, 0)].iter().chain(changes) {
        let place = at::SETTINGS + 8 * SETTINGS.iter().position(|setting| setting == address).unwrap();
        sector[place..][..8].copy_from_slice(&bits.to_le_bytes());
    }
    ring(sector)
}

fn ring(mut sector: Vec<u8>) -> Vec<u8> {
    let check = record::check(&sector[..at::CHECK]);
    sector[at::CHECK..][..8].copy_from_slice(&check.to_le_bytes());
    let mut ring = vec![0xff; SECTORS * SECTOR_BYTES];
    ring[usize::from(sector[at::NUMBER]) * SECTOR_BYTES..][..SECTOR_BYTES].copy_from_slice(&sector);
    ring
}

#[test]
fn a_board_with_another_versions_program_runs_with_its_saved_settings_and_takes_no_save() {
    let records = old_records(&[]);
    let bench = Bench::new(Signal::Silence, Quirk::OtherVersion, &records);
    for command in ["monitor --count 0 --source gnss --save", "config set --source gnss", "config reset"] {
        let ran = bench.run(command);
        ran.fails_with(1, "run `tckf flash`");
        assert!(!ran.stderr.contains("as at power-up"), "{}", ran.stderr);
    }
    assert!(bench.said("monitor --count 0 --output-delay 9ns").contains("output-delay: 12ns -> 9ns"));
    let mut expected = bench.saved();
    expected["output_delay"] = json!(9e-9);
    assert_eq!(bench.read("config show"), expected);
    assert_eq!(bench.read("status")["memory"], "unused");
    // The board now runs this version, but its next power-up will not.
    bench.run("config set --delay 1ns").fails_with(1, "run `tckf flash`");
    assert!(bench.records() == records);
}

#[test]
fn a_later_versions_record_is_not_replaced_until_it_is_cleared() {
    let mut sector = include_bytes!("../data/record-1.bin").to_vec();
    sector[at::VERSION] = record::VERSION + 1;
    let records = ring(sector);
    let bench = Bench::new(Signal::Silence, Quirk::None, &records);
    bench.run("config set --delay 1ns").fails_with(1, "tckf memory clear");
    bench.said("monitor --count 0 --period 100ms");
    bench.run("config set --delay 1ns").fails_with(1, "tckf memory clear");
    assert!(bench.records() == records);
    bench.run("memory clear").ok();
    bench.run("config set --delay 1ns").ok();
}

#[test]
fn the_defaults_that_another_program_has_left_are_not_saved_over_the_settings() {
    for quirk in [Quirk::None, Quirk::DamagedProgram] {
        let bench = Bench::new(Signal::Silence, quirk, &old_records(&[]));
        let mut expected = bench.read("config show");
        // `tckf sync` ends so if it never locked.
        Device::open(&bench.port).unwrap().start_clock(&ClockSettings::default(), None).unwrap();
        bench.run("config set --output-delay 9ns").ok();
        expected["output_delay"] = json!(9e-9);
        assert_eq!(bench.saved(), expected);
    }
}

#[test]
fn the_basic_engine_takes_settings_after_track_and_says_that_it_saves_none() {
    let (desk, (port, _alive)) = (Desk::new(), serve(Backend::BitTrue.start_basic().unwrap()));
    let run = |command: &str| desk.run(&format!("{command} --port {port}"));
    desk.write("trace.csv", "time,offset\n0,0\n");
    run("track trace.csv").ok();
    assert!(run("config set --delay 60ns").ok().contains("not saved"));
    run("config set --period 100ms").ok();
    run("config set --source ptp").fails_with(1, "extended engine");
    assert!(run("config show").ok().contains("\nperiod           100ms\ndelay            60ns\n"));
}

#[test]
fn a_state_file_replaces_only_what_was_learned() {
    let bench = Bench::new(Signal::Pulse, Quirk::None, &old_records(&[(r::UTC_OFFSET.address, 38)]));
    bench.said("monitor --count 12");
    bench.run("status --save-state state.toml").ok();
    bench.said("monitor --count 0 --load-state state.toml");
    assert_eq!(bench.read("status")["memory"], "unused");

    let mut expected = bench.saved();
    let ran = bench.run("monitor --count 8 --load-state state.toml --output-delay 9ns --second 2000000000 --save");
    assert!(ran.stderr.contains("output-delay: 12ns -> 9ns") && ran.stderr.contains("saved\n"), "{}", ran.stderr);
    assert!(ran.ok().lines().last().unwrap().starts_with("20000000"));
    expected["output_delay"] = json!(9e-9);
    assert_eq!(bench.saved(), expected);
    assert_eq!(bench.hardware.lock().unwrap().board.read(r::UTC_OFFSET), 38);
}

#[test]
fn a_save_does_not_put_the_records_learning_in_place_of_a_state_files() {
    let bench = Bench::new(Signal::Pulse, Quirk::None, &[]);
    bench.said("monitor --count 12");
    bench.run("memory save").ok();
    bench.desk.write("trace.csv", bench.desk.run("simulate wifi --rows 300").ok());
    bench.desk.run("track trace.csv --save-state noisy.toml").ok();
    let log = bench.run("monitor --count 3 --load-state noisy.toml --save").ok();
    let deviation: f64 = column(&log, "offset_sd")[2].parse().unwrap();
    assert!(deviation > 1e-6, "{log}");
}

#[test]
fn an_old_record_of_paired_stamps_is_named_by_its_delays_and_is_the_boards_own() {
    for (name, path, edges) in [("rmii", 60e-9, 60e-9), ("radio", 0.0, 60e-9), ("paired", 0.0, 0.0)] {
        let [path, edges] = [path, edges].map(|delay| Remainder::from_num(delay).to_bits());
        let records = old_records(&[
            (r::MODE.address, mode::PAIRED.into()),
            (r::DELAY.address, path),
            (r::EDGE_0_DELAY.address, edges),
            (r::EDGE_1_DELAY.address, edges),
        ]);
        let bench = Bench::new(Signal::Silence, Quirk::None, &records);
        for command in ["config show", "monitor --count 0 --output-delay 9ns", "config set --slew 20"] {
            assert_eq!(bench.read("status")["source"], name);
            assert!(!bench.said(command).contains("power-up"), "{name}: {command}");
        }
        assert_eq!(bench.saved()["source"], name);
        assert_eq!(bench.hardware.lock().unwrap().board.read(r::DELAY).to_bits(), path);
        if name == "paired" {
            bench.run("config set --delay 5ns").fails_with(1, "--source rmii or --source radio");
            assert!(!bench.run("config set --delay 5ns --source rmii").ok().contains("acquires again"));
        }
    }
}

#[test]
fn none_removes_only_the_law_that_it_names() {
    let bench = Bench::new(Signal::Silence, Quirk::None, &[]);
    for (given, other, value) in [("bound", "lqg", 0.5), ("lqg", "bound", 2.0)] {
        bench.run(&format!("config set --{given} {value}")).ok();
        assert!(bench.run(&format!("config set --{other} none")).ok().starts_with("no setting has changed"));
        assert_eq!(bench.read("config show")[given], value);
        bench.run(&format!("config set --{given} none")).ok();
        assert_eq!(bench.read("config show")[given], Value::Null);
    }
}

#[test]
fn reset_keeps_a_tuning_range_that_was_measured_and_drops_one_that_was_typed() {
    let bench = Bench::new(Signal::Silence, Quirk::None, &old_records(&[]));
    bench.run("config reset").ok();
    assert!((bench.saved()["tuning_range"].as_f64().unwrap() - 25.0005).abs() < 1e-4);
    bench.run("config set --tuning-range 3").ok();
    bench.run("config set --delay 5ns").ok();

    let bench = Bench::new(Signal::Silence, Quirk::None, &bench.records());
    assert!(bench.run("config reset").ok().contains("tuning-range: 3 -> none"));
    assert_eq!(bench.saved()["tuning_range"], Value::Null);
}

#[test]
fn a_bitstream_with_no_transmitter_refuses_the_network_before_anything_changes() {
    let records = old_records(&[]);
    let bench = Bench::new(Signal::Silence, Quirk::NoTransmitter, &records);
    let before = bench.read("config show");
    for command in ["config set --source ptp", "config set --serve ptp", "monitor --count 0 --source ptp --save"] {
        bench.run(command).fails_with(1, "no Ethernet transmitter");
        assert!(bench.records() == records, "{command}");
        assert_eq!(bench.read("config show"), before);
    }

    // These settings were saved under the other profile, and use the port.
    let bench = Bench::new(Signal::Silence, Quirk::NoTransmitter, &ring(include_bytes!("../data/record-1.bin").into()));
    bench.run("config set --domain 3").fails_with(1, "no Ethernet transmitter");
    bench.run("config set --delay 5ns").ok();
}

#[test]
fn set_reads_the_boards_registers_once() {
    let bench = Bench::new(Signal::Silence, Quirk::None, &[]);
    bench.run("config set --delay 60ns").ok();
    assert_eq!(bench.hardware.lock().unwrap().reads, 1);
}

#[test]
fn the_state_is_the_boards_own_word_and_only_another_program_is_judged_by_its_lights() {
    let mut board = Standalone::new(Signal::Silence);
    board.pass(Duration::from_secs(1));
    // The board's time stands still from here on, so it does not judge again.
    let mut device = connect(board);
    device.write(r::CLOCK_STATE, state::HOLDOVER.into()).unwrap();
    assert_eq!(device.clock_status().unwrap().unwrap().state, ClockState::Holdover);
    device.write(r::PROGRAM, Integer::ONE).unwrap();
    assert_eq!(device.clock_status().unwrap().unwrap().state, ClockState::Acquiring);
}
