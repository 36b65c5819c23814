//! What `monitor` and `status` show of a board's clock.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Stdio};
use std::time::{Duration, SystemTime};

use serde_json::Value;
use serialport::{SerialPort, TTYPort};
use tckf_model::Time;
use tckf_report::Date;

use crate::common::command::*;

fn numbers(csv: &str, name: &str) -> Vec<f64> {
    column(csv, name).into_iter().map(|cell| cell.parse().unwrap_or(f64::NAN)).collect()
}

fn status(desk: &Desk, options: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("status --json {options}")).ok()).unwrap()
}

/// Starts a command, and reads its rows until one is locked.
fn until_locked(desk: &Desk, arguments: &str) -> Child {
    let mut process = desk.command(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut rows = BufReader::new(process.stdout.take().unwrap()).lines().map_while(Result::ok);
    assert!(rows.any(|row| row.contains(",locked,")));
    std::thread::spawn(move || rows.count());
    process
}

#[test]
fn the_log_has_the_columns_of_track_and_then_the_clock_and_the_report_has_its_date() {
    let desk = Desk::new();
    let board = desk.board("");
    let ran = desk.run(&format!(
        "monitor --port {} --source wire --period 50ms --count 40 -o log.csv --report page.html",
        board.port
    ));
    assert!(ran.stderr.contains("clock: locked at 20") && !ran.stderr.contains("last offset"), "{}", ran.stderr);
    assert_eq!(ran.ok(), "");

    let log = desk.read("log.csv");
    assert!(log.starts_with("time,measured,predicted,offset,skew,offset_sd,status,flags,"));
    let time: Time = column(&log, "time")[39].parse().unwrap();
    assert!((Time::from(SystemTime::now()) - time).seconds().abs() < 600.0);
    assert_eq!(column(&log, "time_of_day")[39], Date::of(time).unwrap().rfc_3339());
    assert_eq!([column(&log, "state")[39], column(&log, "status")[39]], ["locked"; 2]);
    for name in ["output_error", "output_uncertainty"] {
        assert!(numbers(&log, name)[39].abs() < 50e-9, "{log}");
    }
    assert!(column(&log, "temp_local")[39].starts_with("25."));
    let page = desk.read("page.html");
    assert!(
        page.contains("Output error")
            && page.contains("Error band")
            && page.contains("Temperature (°C)")
            && page.contains(" UTC")
    );

    desk.run(&format!("monitor --port {} -o same --report same", board.port)).fails_with(1, "would destroy it");
    desk.run(&format!("monitor --port {} --report no/page.html", board.port)).fails_with(1, "no/page.html");
}

#[test]
fn an_output_that_cannot_keep_up_with_the_filter_shows_its_error() {
    let desk = Desk::new();
    let board = desk.board("--source pulse");
    // The filter follows each pulse, but after lock the clock may move by only a picosecond for each.
    let call = format!("monitor --port {} --source pulse --bound 0.001ns --count 12", board.port);
    let log = desk.run(&call).ok();
    let times = |name| column(&log, name).into_iter().map(|cell| cell.parse().unwrap_or(Time::ZERO)).collect();
    let [measured, offset]: [Vec<Time>; 2] = ["measured", "offset"].map(times);
    let locked = column(&log, "status").iter().position(|&status| status == "locked").unwrap();
    let run_free = (measured[11] - offset[locked]).seconds() - numbers(&log, "skew")[locked..11].iter().sum::<f64>();
    assert!(locked < 10 && (numbers(&log, "output_error")[11] - run_free).abs() < 1e-9, "{run_free}\n{log}");
}

#[test]
fn a_terminal_is_shown_a_table() {
    let (desk, (mut screen, terminal)) = (Desk::new(), TTYPort::pair().unwrap());
    let board = desk.board("");
    let mut command = desk.command(&format!("monitor --port {} --source wire --period 100ms --count 12", board.port));
    finish(command.stdout(File::create(terminal.name().unwrap()).unwrap())).ok();
    screen.set_timeout(Duration::from_millis(200)).unwrap();
    let mut shown = Vec::new();
    _ = screen.read_to_end(&mut shown);
    let shown = String::from_utf8(shown).unwrap();
    assert!(shown.starts_with("time of day") && shown.contains(" UTC locked ") && shown.contains(" °C"), "{shown}");
    assert!(!shown.contains(','), "{shown}");
}

#[test]
fn status_works_while_another_command_has_the_port_and_after_that_is_killed() {
    let desk = Desk::new();
    for (command, source) in [("monitor --source wire --period 200ms", "wire"), ("sync --period 200ms", "host")] {
        let board = desk.board("");
        let link = format!("link-{source}");
        std::os::unix::fs::symlink(&board.port, desk.path(&link)).unwrap();
        let mut holder = until_locked(&desk, &format!("{command} --port {link}"));
        let facts = status(&desk, &format!("--port {} --save-state state.toml", board.port));
        assert!(facts["source"] == source && facts["state"] != "acquiring" && facts["sensor"] == "tmp117", "{facts}");
        assert!(facts["time_of_day"].as_str().unwrap().ends_with('Z') && facts["temperature"].as_f64() > Some(24.0));
        assert_eq!(status(&desk, "--state state.toml")["learned"]["noise_sd"], facts["learned"]["noise_sd"]);
        assert!(desk.run(&format!("status --port {link}")).ok().contains("\nclock: "));
        assert!(holder.try_wait().unwrap().is_none());
        holder.kill().and_then(|()| holder.wait()).unwrap();
        assert!(status(&desk, &format!("--port {link}"))["output_uncertainty"].as_f64() > Some(0.0));
    }
}

#[test]
fn status_tells_a_board_with_no_source_from_a_free_reference_and_one_that_is_off() {
    let desk = Desk::new();
    let board = desk.board("--source none");
    let port = format!("--port {}", board.port);
    let facts = status(&desk, &port);
    assert!(facts["state"] == "acquiring" && facts["output_error"].is_null() && facts["learned"].is_null(), "{facts}");
    desk.run(&format!("monitor {port} --source reference --count 0")).ok();
    assert!((0..100).any(|_| status(&desk, &port)["state"] == "free_running"));
    desk.write("trace.csv", "time,offset\n0,0\n");
    desk.run(&format!("track trace.csv {port}")).ok();
    assert_eq!(status(&desk, &port)["state"], "off");
}

#[test]
fn the_pulses_that_a_board_follows_are_stamped_too() {
    let desk = Desk::new();
    let board = desk.board("--source pulse --skew 100");
    desk.run(&format!("monitor --port {} --stamps --count 4 --output stamps.csv", board.port)).ok();
    let stamps = desk.read("stamps.csv");
    assert_eq!(column(&stamps, "input"), ["edge_0"; 4]);
    for (name, interval) in [("local", 1.0001), ("disciplined", 1.0)] {
        let times = numbers(&stamps, name);
        assert!((times[3] - times[2] - interval).abs() < 1e-6, "{stamps}");
    }
}
