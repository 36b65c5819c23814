//! `tckf sync` and its exchanges, against a virtual board in real time.
#![cfg(unix)]

use std::io::{self, BufRead, BufReader};
use std::os::unix::net::UnixDatagram;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant, SystemTime};
use std::{fs, thread};

use tckf_abi::protocol;
use tckf_driver::{BoardReference, ClockSettings, Device, HostReference, Transport, Withheld};
use tckf_model::{Status, Time};
use tckf_sim::{InProcess, Signal, Standalone};

use crate::common::command::{Board, Desk, column, path_with_chronyd};
use crate::common::{connect, seconds};

/// Far longer than anything takes, even on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(90);
/// Far more than the promptest of a few exchanges is off by, and far less than the offsets that are put in.
const TOLERANCE: f64 = 0.02;

/// A process that ends when it is dropped.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// Starts `tckf sync`, with its standard error in the file `said`.
fn start_sync(desk: &Desk, board: &Board, arguments: &str) -> Running {
    let mut command = desk.command(&format!("sync --port {} {arguments}", board.port));
    Running(command.stdout(Stdio::piped()).stderr(fs::File::create(desk.path("said")).unwrap()).spawn().unwrap())
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let begun = Instant::now();
    while !condition() {
        assert!(begun.elapsed() < PATIENCE);
        thread::sleep(Duration::from_millis(20));
    }
}

/// A board that has locked to its wire link, sooner than it would at one exchange a second.
fn locked_board(desk: &Desk, arguments: &str) -> Board {
    let board = desk.board(arguments);
    desk.run(&format!("monitor --port {} --source wire --period 20ms --count 12", board.port)).ok();
    board
}

fn listen(desk: &Desk) -> UnixDatagram {
    let socket = UnixDatagram::bind(desk.path("sock")).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    socket
}

/// Checks the next datagram's layout and date, and gives its offset.
fn receive(socket: &UnixDatagram) -> f64 {
    let mut bytes = [0; 64];
    assert_eq!(socket.recv(&mut bytes).unwrap(), 40);
    let words = bytes.as_chunks::<8>().0;
    let [whole, micro] = [words[0], words[1]].map(i64::from_ne_bytes);
    let age = Time::from(SystemTime::now()) - seconds(whole as f64) - seconds(micro as f64 * 1e-6);
    assert!((0..1_000_000).contains(&micro) && (Time::ZERO..PATIENCE.into()).contains(&age), "{age}");
    assert_eq!(&bytes[24..40], [0, 0, 0, 0x534f_434b].map(i32::to_ne_bytes).as_flattened());
    f64::from_ne_bytes(words[2])
}

#[test]
fn the_board_follows_the_host_and_then_holds_its_time() {
    let desk = Desk::new();
    let board = desk.board("--skew -5000 --offset 100s");
    let ran = desk.run(&format!("sync --port {} --period 50ms --count 60 --output e.csv", board.port));
    assert!(ran.stderr.starts_with("60 rows") && ran.stderr.contains("round trip: "), "{}", ran.stderr);
    let rows = desk.read("e.csv");
    let skew: f64 = column(&rows, "skew")[59].parse().unwrap();
    assert!((skew + 5e-3).abs() < 2e-3 && column(&rows, "status").contains(&"locked"), "{rows}");

    let socket = listen(&desk);
    desk.run(&format!("sync --port {} --chrony-sock sock --count 1 --max-error 1s", board.port)).ok();
    assert!(receive(&socket).abs() < 1.0);
}

#[test]
fn offers_carry_the_boards_offset_and_outlast_a_restart_of_the_listener() {
    let desk = Desk::new();
    let (board, socket) = (locked_board(&desk, "--offset -2.25s"), listen(&desk));
    let _sync = start_sync(&desk, &board, "--chrony-sock sock --period 50ms --output e.csv");
    assert!((0..5).any(|_| (receive(&socket) + 2.25).abs() < TOLERANCE));

    drop(socket);
    fs::remove_file(desk.path("sock")).unwrap();
    wait_until(|| desk.read("said").contains("waiting: chronyd takes nothing at sock"));
    let socket = listen(&desk);
    assert!((0..5).any(|_| (receive(&socket) + 2.25).abs() < TOLERANCE));
    assert!(!desk.read("e.csv").contains("acquiring"), "the filter was started anew");
}

#[test]
fn a_time_that_the_board_does_not_know_is_not_offered() {
    for (locks, board, limit, reason) in [
        (false, "--source none", "1ms", Withheld::NotLocked),
        (true, "--offset -1.5e9", "1ms", Withheld::NoTimeOfDay),
        (true, "", "0", Withheld::Uncertain),
    ] {
        let desk = Desk::new();
        let (board, socket) = (if locks { locked_board(&desk, board) } else { desk.board(board) }, listen(&desk));
        let _sync = start_sync(&desk, &board, &format!("--chrony-sock sock --period 20ms --max-error {limit}"));
        wait_until(|| desk.read("said").contains(&format!("waiting: {reason}")));
        socket.set_nonblocking(true).unwrap();
        assert_eq!(socket.recv(&mut [0; 64]).unwrap_err().kind(), io::ErrorKind::WouldBlock);
    }
}

#[test]
fn a_board_that_locked_to_a_jumped_source_is_not_offered_until_it_has_caught_up() {
    let jumped = |second| f64::from(second) + if second >= 30 { 0.01 } else { 0.0 };
    let mut device = connect(Standalone::new(Signal::Recorded((1..90).map(jumped).collect())));
    device.start_clock(&ClockSettings::default(), None).unwrap();
    device.next_report(Duration::from_secs(1)).unwrap();
    let (mut board, mut outcomes) = (BoardReference::start(&mut device, seconds(1e-3)).unwrap().unwrap(), Vec::new());
    for _ in 0..80 {
        let report = (0..9).find_map(|_| device.next_report(Duration::from_secs(1)).unwrap()).unwrap();
        board.take(&mut device, &report).unwrap();
        outcomes.push(board.offer(&mut device, &mut Vec::new()).unwrap().map(|offer| offer.fraction_only));
    }
    outcomes.dedup();
    assert_eq!(outcomes, [Err(Withheld::NotLocked), Ok(true), Err(Withheld::NotLocked), Ok(true)]);
}

/// A USB bridge, which holds each reply to a time request.
struct Bridge {
    line: InProcess,
    is_holding: bool,
}

impl Transport for Bridge {
    fn name(&self) -> &str {
        "a bridge"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.is_holding = bytes[0] == protocol::Command::Time.header();
        self.line.send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        if std::mem::take(&mut self.is_holding) {
            thread::sleep(Duration::from_millis(16));
        }
        self.line.receive(bytes, wait)
    }
}

#[test]
fn half_of_a_slow_round_trip_counts_against_the_limit() {
    let line = InProcess(Box::new(Standalone::new(Signal::Recorded((1..90).map(f64::from).collect()))));
    let mut device = Device::connect(Bridge { line, is_holding: false }).unwrap();
    device.start_clock(&ClockSettings::default(), None).unwrap();
    device.next_report(Duration::from_secs(1)).unwrap();
    for (limit, outcome) in [(1e-3, Err(Withheld::SlowExchange)), (1.0, Ok(true))] {
        let mut board = BoardReference::start(&mut device, seconds(limit)).unwrap().unwrap();
        for _ in 0..30 {
            let report = (0..9).find_map(|_| device.next_report(Duration::from_secs(1)).unwrap()).unwrap();
            board.take(&mut device, &report).unwrap();
        }
        let offer = board.offer(&mut device, &mut Vec::new()).unwrap();
        assert_eq!(offer.map(|offer| offer.round_trip > seconds(0.01)), outcome);
    }
}

/// A line on which the answers to some time requests are lost, so that they are sent again.
struct Forgetful {
    line: InProcess,
    to_lose: usize,
    losing: bool,
}

impl Transport for Forgetful {
    fn name(&self) -> &str {
        "a forgetful line"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        // A request that is sent again starts with a flag.
        self.losing = bytes[0] == protocol::Command::Time.header() && self.to_lose > 0;
        self.to_lose -= usize::from(self.losing);
        self.line.send(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        self.line.receive(bytes, wait)?;
        if self.losing {
            // The reports get through.
            bytes.drain(..bytes.iter().position(|&byte| byte == protocol::FLAG).map_or(0, |end| end + 1));
            self.losing = false;
        }
        Ok(())
    }
}

#[test]
fn an_exchange_that_was_sent_again_is_never_used() {
    let line = InProcess(Box::new(Standalone::new(Signal::Silence)));
    let mut device = Device::connect(Forgetful { line, to_lose: 15, losing: false }).unwrap();
    let mut host = HostReference::start(&mut device, seconds(10.0)).unwrap();
    let (estimate, round_trip) = host.update(&mut device).unwrap();
    assert_eq!((estimate.status, estimate.measured, round_trip), (Status::Holdover, None, None));

    // Only the last of the next eight is prompt, and it has its own stamps, not an earlier one's.
    let exchange = device.exchange_time(&mut Vec::new()).unwrap().unwrap();
    assert_eq!(device.link_counts().retries, 15);
    assert!((device.clock_status().unwrap().unwrap().time - exchange.reply.disciplined).abs() < seconds(1e-3));
}

#[test]
fn the_time_that_the_answer_takes_on_the_line_is_taken_off() {
    let mut device = connect(Standalone::new(Signal::Silence));
    HostReference::start(&mut device, seconds(1.0)).unwrap();
    // With no line between them, the chip answers sooner than a line could, so nothing is left.
    wait_until(|| device.exchange_time(&mut Vec::new()).unwrap().is_some_and(|it| it.received == it.sent));
}

#[test]
fn ctrl_c_and_a_closed_pipe_end_it_cleanly() {
    let desk = Desk::new();
    let board = desk.board("");
    let mut sync = start_sync(&desk, &board, "--period 10s --output e.csv");
    wait_until(|| fs::read_to_string(desk.path("e.csv")).is_ok_and(|rows| rows.lines().count() > 1));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", sync.0.id())]).status().unwrap().success());
    assert!(sync.0.wait().unwrap().success() && desk.read("said").contains("rows, "));

    let mut sync = start_sync(&desk, &board, "--period 10ms");
    assert_eq!(BufReader::new(sync.0.stdout.take().unwrap()).lines().take(3).count(), 3);
    assert!(sync.0.wait().unwrap().success() && !desk.read("said").contains("error:"));
}

#[test]
fn mistakes_are_named() {
    let desk = Desk::new();
    desk.run("sync --port p --chrony-sock sock").fails_with(1, "Is chronyd running, with `refclock SOCK sock`");
    desk.run("sync --port p --period 0").fails_with(2, "1ms to 10s");
    desk.run("board --skew nan").fails_with(2, "-10000 to 10000");
    desk.run("board --engine rtl --offset 1ms").fails_with(2, "needs the bit-true engine");

    let (board, _socket) = (desk.board(""), listen(&desk));
    desk.write("t.csv", "time,offset\n0,0\n");
    desk.run(&format!("track t.csv --port {}", board.port)).ok();
    desk.run(&format!("sync --port {} --chrony-sock sock", board.port)).fails_with(1, "sources are off");
}

/// A chronyd that leaves the clock alone, opens no port, and keeps all its files on the desk.
fn start_chronyd(desk: &Desk) -> Running {
    let folder = desk.path("").display().to_string();
    // `local` stands in for the other source that a pulse needs. `noselect` keeps the logged offsets uncorrected.
    let settings = format!(
        "refclock SOCK {folder}sock refid TCKF poll 0 noselect\nlocal\nport 0\ncmdport 0\nbindcmdaddress /\n\
         pidfile {folder}pid\nlogdir {folder}\nlog refclocks\n"
    );
    desk.write("chrony.conf", settings);
    let user = String::from_utf8(Command::new("id").arg("-un").output().unwrap().stdout).unwrap();
    let mut command = Command::new("chronyd");
    command.env("PATH", path_with_chronyd());
    command.args(["-x", "-d", "-U", "-u", user.trim(), "-f"]).arg(desk.path("chrony.conf"));
    let mut chronyd = Running(command.spawn().expect("chronyd is missing: scripts/unpack-chrony fetches it"));
    wait_until(|| {
        assert_eq!(chronyd.0.try_wait().unwrap(), None);
        desk.path("sock").exists()
    });
    chronyd
}

/// The first offset, true less system time, that comes out of chronyd's own filter.
fn offset_seen_by_chronyd(board: &str) -> f64 {
    let desk = Desk::new();
    let (board, _chronyd) = (desk.board(board), start_chronyd(&desk));
    let _sync = start_sync(&desk, &board, "--chrony-sock sock --period 100ms");
    let mut offset = None;
    wait_until(|| {
        let log = fs::read_to_string(desk.path("refclocks.log")).unwrap_or_default();
        offset = log.lines().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, _, "TCKF", "-", _, _, _, cooked, _] => cooked.parse().ok(),
            _ => None,
        });
        offset.is_some()
    });
    println!("chronyd reports {offset:?}");
    offset.unwrap()
}

#[test]
#[ignore = "needs chronyd"]
fn chronyd_reports_the_offset_that_was_put_in() {
    let cases = [("--offset 1.25s", 1.25), ("--offset -300ms", -0.3), ("--source pulse --offset 7.2s", 0.2)];
    thread::scope(|scope| {
        for (board, expected) in cases {
            scope.spawn(move || assert!((offset_seen_by_chronyd(board) - expected).abs() < TOLERANCE, "{board}"));
        }
    });
}
