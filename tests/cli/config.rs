//! `tckf config`, on a virtual board whose flash outlasts it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::Stdio;
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::command::Desk;

fn read(desk: &Desk, command: &str, port: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("{command} --json --port {port}")).ok()).unwrap()
}

fn eventually(mut is_so: impl FnMut() -> bool) {
    assert!((0..1200).any(|_| is_so() || {
        std::thread::sleep(Duration::from_millis(50));
        false
    }));
}

#[test]
fn each_setting_comes_back_as_it_was_given_and_changes_no_other() {
    let desk = Desk::new();
    let board = desk.board("--source none --speed 10");
    let defaults = read(&desk, "config show", &board.port);
    let mut expected = defaults.clone();
    for (flag, value) in [
        ("delay=60ns", json!(60e-9)),
        ("source=gnss", json!("gnss")),
        ("asymmetry=-2us", json!(-2e-6)),
        ("falling", json!(true)),
        ("glitch=1us", json!(1e-6)),
        ("period=500ms", json!(0.5)),
        ("output-period=100ms", json!(0.1)),
        ("output-delay=7ns", json!(7e-9)),
        ("mute", json!(true)),
        ("mute=false", json!(false)),
        ("bound=3ns", json!(3e-9)),
        ("bound=none", json!(null)),
        ("lqg=2.5", json!(2.5)),
        ("slew=20", json!(20.0)),
        ("step-beyond=5ms", json!(5e-3)),
        ("holdover-limit=1us", json!(1e-6)),
        ("trust-leap-count", json!(true)),
        ("nmea-baud=0", json!(0)),
        ("dac=0x60", json!("0x60")),
        ("tuning-range=-1.5", json!(-1.5)),
        ("tuning-range=none", json!(null)),
        ("ip=10.0.0.1", json!("10.0.0.1")),
        ("mac=02:00:00:00:00:0a", json!("02:00:00:00:00:0a")),
        ("serve=ptp,ntp", json!("ptp,ntp")),
        ("vlan=300", json!(300)),
        ("dscp=46", json!(46)),
        ("transport=udp", json!("udp")),
        ("peer-delay", json!(true)),
        ("domain=3", json!(3)),
        ("priority1=7", json!(7)),
        ("priority2=8", json!(8)),
        ("log-delay=2", json!(2)),
        ("log-sync=-4", json!(-4)),
        ("log-announce=-1", json!(-1)),
        ("rx-latency=380ns", json!(380e-9)),
        ("tx-latency=110ns", json!(110e-9)),
        ("utc-offset=38", json!(38)),
    ] {
        let name = flag.split('=').next().unwrap();
        let said = desk.run(&format!("config set --port {} --{flag}", board.port)).ok();
        assert!(said.starts_with(&format!("{name}: ")) && said.ends_with("saved\n"), "{said}");
        expected[name.replace('-', "_")] = value;
        assert_eq!(read(&desk, "config show", &board.port), expected, "{flag}");
    }
    desk.run(&format!("config set --port {} --vlan 4095", board.port)).fails_with(1, "1 to 4094");
    desk.run(&format!("config set --port {}", board.port)).fails_with(1, "name a setting");
    desk.run(&format!("config reset --port {}", board.port)).ok();
    assert_eq!(read(&desk, "config show", &board.port), defaults);
}

#[test]
fn settings_and_learning_outlast_a_change_another_command_and_a_power_cut() {
    let (desk, options) = (Desk::new(), "--source gnss --speed 20 --flash flash.bin");
    let board = desk.board(options);
    let run = |command: &str| desk.run(&format!("{command} --port {}", board.port)).ok();
    eventually(|| read(&desk, "status", &board.port)["state"] == "locked");
    assert!(!run("config set --source gnss --delay 60ns").contains("acquires again"));
    let status = read(&desk, "status", &board.port);
    assert!(status["state"] == "locked" && status["source"] == "gnss", "{status}");
    run("monitor --count 0 --output-delay 9ns");
    assert_eq!(read(&desk, "config show", &board.port)["delay"], 60e-9);
    desk.write("trace.csv", "time,offset\n0,0\n");
    run("track trace.csv");
    // No master is there, so this is saved with no lock.
    assert!(run("config set --source ptp").contains("source: gnss -> ptp"));
    run("config set --domain 4");
    desk.run(&format!("board {options}")).fails_with(1, "another board");
    desk.run("board --flash trace.csv").fails_with(1, "no board's flash");
    drop(board);

    let board = desk.board(options);
    eventually(|| read(&desk, "status", &board.port)["memory"] == "restored");
    let settings = read(&desk, "config show", &board.port);
    let shown = ["source", "delay", "output_delay", "domain"].map(|key| &settings[key]);
    assert_eq!(json!(shown), json!(["ptp", 60e-9, 0.0, 4]));
}

#[test]
fn config_and_memory_work_while_monitor_runs_and_its_metrics_say_when_the_board_is_gone() {
    let desk = Desk::new();
    let board = desk.board("--source gnss --speed 20");
    let mut command = desk.command(&format!("monitor --port {} --metrics 0 --reconnect 60 -o log.csv", board.port));
    let mut monitor = command.stderr(Stdio::piped()).spawn().unwrap();
    let mut messages = BufReader::new(monitor.stderr.take().unwrap()).lines();
    let address = messages.next().unwrap().unwrap().split('/').nth(2).unwrap().to_owned();
    let scrape = || {
        let (mut server, mut text) = (TcpStream::connect(&address).unwrap(), String::new());
        server.write_all(b"GET /metrics HTTP/1.1\r\n\r\n").and_then(|()| server.read_to_string(&mut text)).unwrap();
        text
    };
    let wanted = [
        "tckf_up 1",
        "tckf_clock_state{state=\"locked\"} 1",
        "\ntckf_output_error_seconds ",
        "\ntckf_temperature_celsius ",
    ];
    eventually(|| wanted.iter().all(|line| scrape().contains(line)));
    for command in ["config set --delay 60ns", "config set --output-period 100ms", "memory save"] {
        desk.run(&format!("{command} --port {}", board.port)).ok();
    }
    desk.run(&format!("config set --serve ntp --port {}", board.port)).fails_with(1, "needs an IPv4 address");
    assert_eq!(read(&desk, "config show", &board.port)["output_period"], 0.1);
    let rows = desk.read("log.csv").lines().count();
    eventually(|| desk.read("log.csv").lines().skip(rows).any(|row| row.contains(",locked,")));

    drop(board);
    eventually(|| scrape().contains("tckf_up 0"));
    assert!(!scrape().contains("state="), "{}", scrape());
    monitor.kill().and_then(|()| monitor.wait()).unwrap();
}
