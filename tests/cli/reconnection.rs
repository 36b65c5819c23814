//! The commands outlast a board that is killed and replaced, and a board outlasts a killed host.
#![cfg(unix)]

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::TcpStream;
use std::os::unix::fs::symlink;
use std::os::unix::net::UnixDatagram;
use std::process::{Child, ChildStdout, Stdio};
use std::sync::mpsc::{self, TryRecvError};
use std::thread;
use std::time::Duration;

use serialport::{SerialPort, TTYPort};
use tckf_abi::protocol::{BAUD, Command, ESCAPE, frame};

use crate::common::command::*;

/// A command on the port `port`, with its standard error in the file `said`.
struct Host {
    process: Child,
    lines: Lines<BufReader<ChildStdout>>,
}

impl Host {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut command = desk.command(&format!("{arguments} --port port"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(File::create(desk.path("said")).unwrap());
        let mut process = command.spawn().unwrap();
        Self { lines: BufReader::new(process.stdout.take().unwrap()).lines(), process }
    }

    fn take(&mut self, count: usize) -> String {
        self.lines.by_ref().take(count).map(|line| line.unwrap() + "\n").collect()
    }

    /// The number of lines before the next that holds `word`.
    fn until(&mut self, word: &str) -> usize {
        self.lines.position(|line| line.unwrap().contains(word)).expect(word)
    }

    fn code(&mut self) -> Option<i32> {
        self.process.wait().unwrap().code()
    }
}

impl Drop for Host {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn plug(desk: &Desk, path: &str) {
    symlink(path, desk.path("new")).unwrap();
    fs::rename(desk.path("new"), desk.path("port")).unwrap();
}

fn plug_board(desk: &Desk, arguments: &str) -> Board {
    let board = desk.board(arguments);
    plug(desk, &board.port);
    board
}

/// A trace that fills the pipe long before its end, and its estimates.
fn trace(desk: &Desk) -> String {
    desk.write("t.csv", desk.run("simulate thermal --rows 4000").ok());
    desk.run("track t.csv").ok()
}

fn assert_one_break(desk: &Desk, host: &mut Host, rows: &str, clean: &str) {
    assert_eq!(host.code(), Some(0), "{}", desk.read("said"));
    assert!(rows.matches("recovered").count() == 1 && rows.replace("recovered", "") == clean);
    assert!(desk.read("said").contains("recovered from 1 break"));
}

#[test]
fn track_goes_on_with_a_new_board_behind_the_same_link() {
    let desk = Desk::new();
    let (clean, board) = (trace(&desk), plug_board(&desk, ""));
    let mut host = Host::start(&desk, "track t.csv --reconnect 60s");
    let rows = host.take(500);
    drop(board);
    let _board = plug_board(&desk, "");
    let rows = rows + &host.take(usize::MAX);
    assert_one_break(&desk, &mut host, &rows, &clean);
}

/// Passes bytes between a new pseudo-terminal and the board, until the sender is dropped.
fn relay(desk: &Desk, board: &Board) -> (mpsc::Sender<()>, thread::JoinHandle<()>) {
    let ((near, terminal), (sender, ended)) = (TTYPort::pair().unwrap(), mpsc::channel());
    let mut ends = [near, serialport::new(&board.port, BAUD).exclusive(false).open_native().unwrap()];
    plug(desk, &terminal.name().unwrap());
    let pass = move || {
        let (_terminal, mut buffer) = (terminal, [0; 1024]);
        for from in [0, 1].into_iter().cycle().take_while(|_| ended.try_recv() == Err(TryRecvError::Empty)) {
            ends[from].set_timeout(Duration::from_millis(1)).unwrap();
            let count = ends[from].read(&mut buffer).unwrap_or(0);
            ends[1 - from].set_timeout(Duration::from_secs(1)).unwrap();
            _ = ends[1 - from].write_all(&buffer[..count]);
        }
    };
    (sender, thread::spawn(pass))
}

#[test]
fn track_applies_no_sample_twice_to_a_board_that_ran_on() {
    let desk = Desk::new();
    let (clean, board) = (trace(&desk), desk.board(""));
    let (cable, passing) = relay(&desk, &board);
    let mut host = Host::start(&desk, "track t.csv --reconnect 60s");
    let rows = host.take(500);
    drop(cable);
    passing.join().unwrap();
    let _cable = relay(&desk, &board);
    let rows = rows + &host.take(usize::MAX);
    assert_one_break(&desk, &mut host, &rows, &clean);
}

#[test]
fn track_stops_with_all_earlier_rows_if_the_board_stays_away() {
    let desk = Desk::new();
    let clean = trace(&desk);
    for (patience, message) in [("200ms", "was lost, and was not back after"), ("0", "error: port: ")] {
        let board = plug_board(&desk, "");
        let mut host = Host::start(&desk, &format!("track - --reconnect {patience}"));
        let mut input = host.process.stdin.take().unwrap();
        desk.read("t.csv").lines().take(101).for_each(|line| writeln!(input, "{line}").unwrap());
        let rows = host.take(101);
        drop(board);
        _ = writeln!(input, "{}", desk.read("t.csv").lines().nth(101).unwrap());
        assert_eq!((host.take(1), host.code()), (String::new(), Some(1)));
        assert!(clean.starts_with(&rows) && desk.read("said").contains(message), "{}", desk.read("said"));
    }
}

#[test]
fn monitor_and_sync_lock_again_on_a_new_board_and_count_the_break() {
    for command in ["monitor --source wire --period 20ms", "sync --period 20ms"] {
        let desk = Desk::new();
        let board = plug_board(&desk, "");
        let mut host = Host::start(&desk, &format!("{command} --reconnect 60s --metrics 0"));
        (0..2).for_each(|_| _ = host.until("locked"));
        drop(board);
        let _board = plug_board(&desk, "");
        host.until("recovered");
        host.until("locked");

        let (said, mut metrics) = (desk.read("said"), String::new());
        let mut server = TcpStream::connect(said.split('/').nth(2).unwrap()).unwrap();
        server.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").unwrap();
        server.read_to_string(&mut metrics).unwrap();
        assert!(metrics.contains("tckf_errors_total{kind=\"break\"} 1\n"), "{metrics}");
    }
}

#[test]
fn offers_to_chrony_go_on_with_the_settings_that_the_old_board_had() {
    let desk = Desk::new();
    let (board, socket) = (plug_board(&desk, "--offset 5s"), UnixDatagram::bind(desk.path("sock")).unwrap());
    desk.run("monitor --port port --source wire --period 20ms --count 12").ok();
    let _host = Host::start(&desk, "sync --chrony-sock sock --period 50ms --reconnect 60s --output e.csv");
    socket.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let offset = || {
        let mut bytes = [0; 40];
        socket.recv(&mut bytes).unwrap();
        f64::from_ne_bytes(bytes.as_chunks().0[2]).round()
    };
    assert_eq!(offset(), 5.0);
    drop(board);
    let _board = plug_board(&desk, "--offset 9s");
    assert_eq!(std::iter::repeat_with(offset).find(|&offset| offset != 5.0), Some(9.0));
}

#[test]
fn a_host_that_died_in_mid_frame_or_in_mid_load_does_not_block_the_next() {
    let desk = Desk::new();
    let (clean, board) = (trace(&desk), plug_board(&desk, ""));
    let mut line = Vec::new();
    frame(&[Command::Hello.header(), 0], &mut line);
    frame(&[Command::Load.header(), 1, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8], &mut line);
    line.extend([Command::Load.header(), 2, 2, 0, ESCAPE]);
    let die = || serialport::new(&board.port, BAUD).open().unwrap().write_all(&line).unwrap();

    desk.run("monitor --port port --source wire --period 20ms --count 1").ok();
    die();
    let is_back =
        || desk.run("status --port port").stdout.contains("whole\nextended engine, with the program from its");
    assert!(
        (0..200).any(|_| is_back() || {
            std::thread::sleep(std::time::Duration::from_millis(50));
            false
        }),
        "the board must go back to its flash by itself"
    );
    desk.run("monitor --port port --source wire --period 20ms --count 1").ok();
    die();
    assert!(desk.run("monitor --port port --count 12").ok().contains("locked"));
    die();
    let mut killed = Host::start(&desk, "track t.csv");
    killed.take(500);
    drop(killed);
    assert!(desk.run("track t.csv --port port").ok() == clean);
}
