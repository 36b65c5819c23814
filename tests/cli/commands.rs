//! The command, as a user calls it.
#![cfg(unix)]

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::Stdio;

use serialport::{SerialPort, TTYPort};

use crate::common::command::*;

const MODEL: &str = "period = 1\nar = [1.0]\nmeasurement_sd = 20e-9\nskew_noise_sd = 1e-10\nkappa_local = -0.3e-6\n";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("m.toml", MODEL);
    desk.write("t.csv", desk.run("simulate thermal --rows 400").ok());
    desk
}

#[test]
fn the_demo_beats_a_pi_servo_names_its_report_and_ends_with_no_different_word() {
    let desk = Desk::new();
    let output = desk.run("demo").ok();
    let errors = |name| {
        let words: Vec<&str> = output.lines().find(|line| line.contains(name)).unwrap().split_whitespace().collect();
        let [.., first, unit, second, other_unit] = words[..] else { panic!("{output}") };
        [[first, unit], [second, other_unit]]
            .map(|error| tckf_trace::parse_duration(&error.concat()).unwrap().seconds())
    };
    let ([tracking, after_outage], servo) = (errors("filtered error"), errors("PI servo"));
    assert!(output.contains("raw error") && tracking < servo[0] && after_outage < servo[1] / 3.0, "{output}");
    assert!(output.contains("Open tckf-demo.html") && desk.read("tckf-demo.html").contains("<svg"));
    assert!(output.lines().last().unwrap().starts_with("0 of "), "{output}");
}

#[test]
fn track_writes_a_row_for_each_sample_and_a_summary() {
    let desk = desk();
    let ran = desk.run("track t.csv --model m.toml");
    assert!(
        ran.stderr.contains("400 rows, 2 acquiring, 398 locked") && ran.stderr.contains("path delay: 4.99 µs"),
        "{}",
        ran.stderr
    );
    let output = ran.ok();
    assert!(output.starts_with("time,measured,predicted,offset,skew,offset_sd,status"));
    assert_eq!((column(&output, "predicted")[0], column(&output, "predicted").len()), ("", 400));
    assert_eq!(desk.run("track t.csv --model m.toml --output e.csv").ok(), "");
    assert_eq!(desk.read("e.csv"), output);
}

#[test]
fn a_huge_offset_keeps_its_nanoseconds_and_the_path_is_taken_off() {
    let desk = desk();
    desk.write("one.csv", "t1,t2\n10,1500000010.000005001\n");
    desk.write("two.csv", "t1,t2,t3,t4\n10,1500000010.000005001,1500000011,11.000003\n");
    desk.write("ntp.csv", "t1,t2,t3,t4\n1500000011,11.000003,10,1500000010.000005001\n");
    for engine in ["golden", "bit-true"] {
        for (trace, expected) in [
            ("one.csv --delay 5us", "1500000000.000000001"),
            ("two.csv --asymmetry 1us", "1500000000.0000000005"),
            ("ntp.csv --exchange ntp --asymmetry -1us", "1500000000.0000020005"),
        ] {
            let output = desk.run(&format!("track {trace} --model m.toml --engine {engine}")).ok();
            assert_eq!([column(&output, "measured"), column(&output, "offset")], [[expected]; 2]);
        }
    }
}

#[test]
fn a_virtual_board_gives_the_same_file_to_one_host_after_another() {
    let desk = desk();
    let (board, expected) = (desk.board(""), desk.run("track t.csv --model m.toml").ok());
    for _ in 0..2 {
        assert_eq!(desk.run(&format!("track t.csv --model m.toml --port {}", board.port)).ok(), expected);
    }
}

#[test]
fn a_virtual_board_on_the_circuit_gives_the_same_file() {
    let desk = desk();
    desk.write("t.csv", desk.run("simulate lossy --rows 30").ok());
    let board = desk.board("--engine rtl");
    let output = desk.run(&format!("track t.csv --model m.toml --port {}", board.port)).ok();
    assert_eq!(output, desk.run("track t.csv --model m.toml").ok());
}

#[test]
fn each_row_of_standard_input_is_answered_before_the_next_arrives() {
    let desk = desk();
    let mut track = desk
        .command("track - --model m.toml")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    let (mut input, mut output) = (track.stdin.take().unwrap(), BufReader::new(track.stdout.take().unwrap()).lines());
    for (line, answer) in [("time,offset", "time,"), ("1,0.5", "1.000000000,0.5"), ("2,", "2.000000000,,0.5")] {
        writeln!(input, "{line}").unwrap();
        assert!(output.next().unwrap().unwrap().starts_with(answer));
    }
    drop(input);
    assert!(track.wait().unwrap().success());
}

#[test]
fn the_rows_before_a_malformed_one_are_written() {
    let desk = desk();
    desk.write("bad.csv", desk.read("t.csv") + "1,12:00:03,3,4,25,0,0\n");
    let ran = desk.run("track bad.csv --model m.toml");
    ran.fails_with(1, "error: bad.csv, line 402: t2 is \"12:00:03\"");
    assert_eq!(ran.stdout, desk.run("track t.csv --model m.toml").ok());
}

#[test]
fn bad_files_exit_with_1_and_wrong_calls_with_2() {
    let desk = desk();
    desk.write("typo.toml", format!("{MODEL}gate = 5\n"));
    desk.run("track t.csv --model typo.toml").fails_with(1, "typo.toml, line 6: unknown field `gate`");
    desk.run("track none.csv --model m.toml").fails_with(1, "none.csv: No such file");
    desk.run("track t.csv --model m.toml --output ./t.csv").fails_with(1, "is also an input");
    desk.run("track t.csv --model m.toml --delay soon").fails_with(2, "not a duration");
    desk.run("track t.csv --model m.toml --engine rtl --port p").fails_with(2, "cannot be used with");
    desk.run("simulate nothing").fails_with(2, "steady");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    desk().run("track t.csv --model m.toml --output /dev/full").fails_with(1, "/dev/full: No space left");
}

#[test]
fn a_missing_or_silent_port_is_named() {
    let desk = desk();
    desk.run("track t.csv --model m.toml --port no-port").fails_with(1, "no-port: No such file");
    let (_silent, port) = TTYPort::pair().unwrap();
    let port = port.name().map(|name| (name, port)).unwrap();
    desk.run(&format!("track t.csv --model m.toml --port {}", port.0))
        .fails_with(1, &format!("no answer from {}", port.0));
}

#[test]
fn a_missing_tool_is_named_with_its_package() {
    let desk = desk();
    desk.write("b.bin", [0x7e, 0xaa, 0x99, 0x7e]);
    for (call, package) in
        [("synth", "yosys"), ("board --engine verilator", "verilator"), ("flash b.bin", "fpga-icestorm")]
    {
        finish(desk.command(call).env("PATH", desk.path("empty"))).fails_with(1, &format!("apt-get install {package}"));
    }
}

#[test]
fn flash_hands_iceprog_a_bitstream_and_nothing_else() {
    let desk = desk();
    desk.write("iceprog", "#!/bin/sh\necho \"$@\" > flashed\n");
    std::fs::set_permissions(desk.path("iceprog"), PermissionsExt::from_mode(0o755)).unwrap();
    desk.write("tckf.bin", [0xff, 0, 0, 0xff, 0x7e, 0xaa, 0x99, 0x7e]);
    let flash = |what: &str| finish(desk.command(&format!("flash {what}")).env("PATH", desk.path("")));
    flash("m.toml").fails_with(1, "not an iCE40 bitstream");
    flash(".").ok();
    assert!(desk.read("flashed").ends_with("/tckf.bin\n"));
}

#[test]
fn without_iceprog_flash_has_openfpgaloader_look_for_either_bridge() {
    let desk = desk();
    desk.write("tckf.bin", [0xff, 0, 0, 0xff, 0x7e, 0xaa, 0x99, 0x7e]);
    let flash = |script: &str| {
        desk.write("openFPGALoader", format!("#!/bin/sh\n{script}\n"));
        std::fs::set_permissions(desk.path("openFPGALoader"), PermissionsExt::from_mode(0o755)).unwrap();
        finish(desk.command("flash .").env("PATH", desk.path("")))
    };
    // What version 0.10 says.
    let absent = "echo 'unable to open ftdi device: -3 (device not found)' >&2; exit 1";
    flash(&format!("case $* in *'--cable ft232 '*) echo done > flashed ;; *) {absent} ;; esac")).ok();
    assert_eq!(desk.read("flashed"), "done\n");
    flash(absent).fails_with(1, "device not found");
    flash(&format!("case $* in *--cable*) {absent} ;; *) echo 'erase failed'; exit 1 ;; esac"))
        .fails_with(1, "erase failed");
}

#[test]
fn the_verilog_has_vendor_cells_only_on_request() {
    let desk = Desk::new();
    desk.run("verilog --out plain").ok();
    desk.run("verilog --out ice40 --ice40").ok();
    assert!(desk.read("plain/tckf.v").contains("module tckf(") && !desk.read("plain/tckf.v").contains("SB_"));
    assert!(desk.read("ice40/tckf.v").contains("SB_MAC16"));
}

#[test]
fn with_no_model_the_summary_and_the_board_tell_what_was_learned() {
    let desk = desk();
    let board = desk.board("");
    assert!(desk.run(&format!("status --port {}", board.port)).ok().contains("nothing learned"));
    let ran = desk.run(&format!("track t.csv --port {}", board.port));
    let status = desk.run(&format!("status --port {} --save-state s.toml", board.port)).ok();
    let lessons = desk.run("status --state s.toml").ok();
    assert!(status.ends_with(&lessons) && ran.stderr.ends_with(&lessons), "{lessons}");
    for words in ["learned noise: ", "learned wander: ", "ppm/°C", "after 1 min", "after 1 h"] {
        assert!(lessons.contains(words), "{lessons}");
    }
    assert_eq!(ran.ok(), desk.run("track t.csv").ok());
}

#[test]
fn a_run_from_a_saved_state_locks_at_once() {
    let desk = desk();
    desk.run("track t.csv --save-state s.toml").ok();
    desk.write("edited.toml", format!("\u{feff}{}", desk.read("s.toml").replace('\n', " \r\n")));
    for call in ["edited.toml --engine golden", "s.toml --save-state s.toml"] {
        let output = desk.run(&format!("track t.csv --load-state {call}")).ok();
        assert_eq!(column(&output, "status")[..3], ["acquiring", "locked", "locked"]);
    }
}

#[test]
fn a_stored_state_of_each_version_opens() {
    let desk = Desk::new();
    for (state, summary) in [
        (include_str!("../data/state-1.toml"), include_str!("../data/state-1.txt")),
        (include_str!("../data/state-2.toml"), include_str!("../data/state-2.txt")),
    ] {
        desk.write("s.toml", state);
        assert_eq!(desk.run("status --state s.toml").ok(), summary);
    }
}

/// The state is of this scenario's clock. A minute is far too short to learn its curve anew.
#[test]
fn a_stored_state_of_version_2_locks_at_once_and_keeps_its_curve() {
    let desk = Desk::new();
    desk.write("old.toml", include_str!("../data/state-2.toml"));
    desk.write("t.csv", desk.run("simulate gnss-tcxo --rows 60").ok());
    let estimates = desk.run("track t.csv --load-state old.toml --save-state new.toml").ok();
    assert_eq!(column(&estimates, "status")[..3], ["acquiring", "locked", "locked"]);
    let [old, new] = ["old.toml", "new.toml"].map(|name| tckf_trace::read_state(&desk.path(name)).unwrap());
    let slopes = [&old, &new].map(|learned| learned.local().unwrap().linear);
    assert!((slopes[1] / slopes[0] - 1.0).abs() < 0.1, "{slopes:?}");
    assert!((new.noise_sd / old.noise_sd - 1.0).abs() < 0.25, "{} {}", old.noise_sd, new.noise_sd);
}

#[test]
fn a_damaged_or_newer_state_is_refused() {
    let (desk, state) = (desk(), include_str!("../data/state-1.toml"));
    for (text, message) in [
        (state[..state.len() / 2].into(), "checksum is missing or wrong"),
        (state.replacen("skew = ", "skew = 1", 1), "checksum is missing or wrong"),
        (String::new(), "not a whole state file"),
        (MODEL.into(), "not a whole state file"),
        (state.replace("tckf_state = 1", "tckf_state = 4"), "has version 4"),
    ] {
        desk.write("s.toml", text);
        desk.run("track t.csv --load-state s.toml").fails_with(1, message);
    }
}

#[test]
fn a_save_that_fails_leaves_the_old_state_whole() {
    let (desk, state) = (desk(), include_str!("../data/state-1.toml"));
    desk.write("s.toml", state);
    desk.write("short.csv", "time,offset\n0,0\n");
    desk.run("track short.csv --save-state s.toml").fails_with(1, "the filter has not locked");
    // No file may grow past one block, as on a disk that is nearly full.
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" track t.csv --save-state s.toml";
    let mut shell = std::process::Command::new("sh");
    finish(shell.args(["-c", script, env!("CARGO_BIN_EXE_tckf")]).current_dir(desk.path("")))
        .fails_with(1, "the state was not saved");
    assert_eq!(desk.read("s.toml"), state);
}

#[test]
fn monitor_prints_what_a_board_makes_of_its_own_source() {
    let desk = desk();
    std::thread::scope(|scope| {
        for (source, settings) in
            [("pulse", ""), ("wire", "--source wire --period 20ms --lqg 2"), ("rmii", "--source rmii")]
        {
            let desk = &desk;
            scope.spawn(move || {
                let board = desk.board(&format!("--source {source}"));
                let output = desk.run(&format!("monitor --port {} --count 3 {settings}", board.port)).ok();
                assert!(output.starts_with("time,measured,predicted,offset,skew,offset_sd,status"));
                assert!((column(&output, "skew")[2].parse::<f64>().unwrap() - 12e-6).abs() < 1e-6, "{output}");
                assert!(desk.run(&format!("status --port {}", board.port)).ok().contains("sensor: TMP117, 25."));

                // Tracking a file turns the source off, so that it cannot disturb the result.
                assert_eq!(desk.run(&format!("track t.csv --port {}", board.port)).ok(), desk.run("track t.csv").ok());
                desk.run(&format!("monitor --port {}", board.port)).fails_with(1, "choose one with --source");
            });
        }
        let board = desk.board("--source radio");
        let output = desk.run(&format!("monitor --port {} --stamps --count 1", board.port)).ok();
        assert_eq!(column(&output, "input"), ["edge_1"]);
    });
}
