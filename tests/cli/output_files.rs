//! No command writes over its input, or passes off a short file as a whole one.
#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::common::command::*;

fn desk() -> Desk {
    let desk = Desk::new();
    desk.write("t.csv", desk.run("simulate steady --rows 300").ok());
    desk.write("m.toml", "period = 1.0\nar = [1.0]\nmeasurement_sd = 2e-8\nskew_noise_sd = 1e-10\n");
    desk.run("track t.csv --save-state s.toml").ok();
    desk
}

#[test]
fn an_input_is_not_written_over_under_any_name() {
    let desk = desk();
    let trace = desk.read("t.csv");
    symlink("t.csv", desk.path("soft")).unwrap();
    fs::hard_link(desk.path("t.csv"), desk.path("hard")).unwrap();
    for (command, option) in [("track", "--output"), ("track", "--report"), ("track", "--save-state"), ("fit", "-o")] {
        for (input, output) in
            [("t.csv", "./t.csv"), ("t.csv", "soft"), ("soft", "hard"), ("-", "t.csv"), ("-", "hard")]
        {
            let mut command = desk.command(&format!("{command} {input} {option} {output}"));
            finish(command.stdin(File::open(desk.path("t.csv")).unwrap())).fails_with(1, "would destroy it");
        }
    }
    for command in ["track", "fit", "stability", "wordlength", "plan", "status --state"] {
        let appended = File::options().append(true).open(desk.path("hard")).unwrap();
        finish(desk.command(&format!("{command} t.csv")).stdout(appended)).fails_with(1, "would destroy it");
    }
    assert!(desk.read("t.csv") == trace);

    symlink("m.toml", desk.path("tckf.v")).unwrap();
    desk.run("verilog --model m.toml --out .").fails_with(1, "would destroy it");
    desk.run("track t.csv --model m.toml --output tckf.v").fails_with(1, "would destroy it");
}

#[test]
fn two_outputs_do_not_share_a_file_that_is_yet_to_be_made() {
    let desk = desk();
    symlink("new", desk.path("dangling")).unwrap();
    for other in ["--report ./new", "--report dangling", "--save-state dangling"] {
        desk.run(&format!("track t.csv --output new {other}")).fails_with(1, "would destroy it");
    }
    assert!(!desk.path("new").exists());
}

#[test]
fn a_full_standard_output_fails_every_command() {
    let desk = desk();
    let board = desk.board("");
    let on_board = ["status", "monitor --count 1", "monitor --stamps --count 1", "sync --count 1", "track t.csv"];
    let commands = "--help,--version,help track,completions bash,demo,board,simulate steady --rows 1,track t.csv,\
        track t.csv -o e.csv --report -,fit t.csv,fit t.csv -o f.toml,stability t.csv,stability t.csv --json,\
        wordlength t.csv --model m.toml,plan m.toml,plan m.toml --json,status --state s.toml,reproduce --paper PAPER";
    let commands = commands.replace("PAPER", QUICK_PAPER);
    let on_board = on_board.map(|command| format!("{command} --port {}", board.port));
    for command in commands.split(',').chain(on_board.iter().map(String::as_str)) {
        let ran = finish(desk.command(command).stdout(File::create("/dev/full").unwrap()));
        assert!(ran.code == 1 && ran.stderr.contains("No space left"), "{command}: {}", ran.stderr);
    }
}

const QUICK_PAPER: &str = "hu-lossy";

/// Runs a command that may fill no file beyond 512 bytes, as on a disk that is all but full.
fn with_little_room(desk: &Desk, arguments: &str) -> Ran {
    let script = format!("trap '' XFSZ; ulimit -f 1; exec \"$0\" {arguments}");
    finish(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_tckf")]).current_dir(desk.path("")))
}

#[test]
fn a_full_disk_fails_every_output_and_spares_the_old_state() {
    let desk = desk();
    let (board, state) = (desk.board(""), desk.read("s.toml"));
    let sync = format!("sync --port {} --count 1 --output", board.port);
    for command in ["track t.csv --output", "track t.csv --report", "track t.csv --save-state", "fit t.csv -o", &sync] {
        desk.run(&format!("{command} /dev/full")).fails_with(1, "No space left");
    }
    let plots = format!("reproduce --paper {QUICK_PAPER} --plots plots");
    for command in ["track t.csv -o e.csv", "track t.csv --save-state s.toml", "verilog --out v", &plots] {
        with_little_room(&desk, command).fails_with(1, "File too large");
    }
    assert_eq!(desk.read("s.toml"), state);
}

#[test]
fn a_run_that_fails_leaves_every_earlier_output_whole() {
    let desk = desk();
    desk.write("bad.csv", desk.read("t.csv") + "oops\n");
    desk.write("wrong.csv", "time,node,offset\n0,a,0\n0,b,0\n");
    desk.write("old", "earlier");
    let names = || fs::read_dir(desk.path("")).unwrap().count();
    let before = names();
    for call in
        ["track bad.csv --report", "stability t.csv --taus 1e6 --report", "fit bad.csv -o", "track wrong.csv -o"]
    {
        assert_eq!(desk.run(&format!("{call} old")).code, 1);
    }
    for call in ["track t.csv --report", "stability t.csv --report"] {
        with_little_room(&desk, &format!("{call} old")).fails_with(1, "File too large");
    }
    assert_eq!((desk.read("old").as_str(), names()), ("earlier", before));
}

#[test]
fn an_output_that_cannot_be_made_stops_the_run_before_it_starts() {
    let desk = desk();
    desk.write("rows", "earlier");
    for path in ["absent/out", ".", "t.csv/out"] {
        for call in [
            "track t.csv -o rows --report",
            "track t.csv -o rows --save-state",
            "stability t.csv --report",
            "fit t.csv -o",
            "demo --report",
        ] {
            let ran = desk.run(&format!("{call} {path}"));
            ran.fails_with(1, path);
            assert!(ran.stdout.is_empty() && ran.stderr.lines().count() == 1, "{call}: {}", ran.stderr);
        }
    }
    assert_eq!(desk.read("rows"), "earlier");
}

#[test]
fn a_new_report_keeps_the_link_to_the_old_one_and_its_permissions() {
    let desk = desk();
    desk.write("page", "earlier");
    fs::set_permissions(desk.path("page"), fs::Permissions::from_mode(0o640)).unwrap();
    symlink("page", desk.path("link")).unwrap();
    desk.run("stability t.csv --report link").ok();
    assert!(desk.path("link").is_symlink() && desk.read("page").contains("</html>"));
    assert_eq!(fs::metadata(desk.path("page")).unwrap().permissions().mode() & 0o777, 0o640);
}

/// Runs a command whose standard output and standard error nobody reads.
fn unread(command: &mut Command) -> Option<i32> {
    let (reader, writer) = std::io::pipe().unwrap();
    drop(reader);
    command.stdout(writer.try_clone().unwrap()).stderr(writer).status().unwrap().code()
}

#[test]
fn a_closed_pipe_costs_no_other_output() {
    let desk = desk();
    assert_eq!(unread(&mut desk.command("track t.csv --report page --save-state state")), Some(0));
    assert!(desk.read("state") == desk.read("s.toml") && desk.read("page").contains("300 rows"));
    for (call, output) in [("fit t.csv -o model", "model"), ("stability t.csv --report plots", "plots")] {
        assert!(unread(&mut desk.command(call)) == Some(0) && !desk.read(output).is_empty(), "{call}");
    }
    desk.write("short.csv", "time,offset\n0,0\n");
    assert_eq!(unread(&mut desk.command("track short.csv --save-state unlocked")), Some(1));
}

#[test]
fn a_closed_pipe_ends_an_endless_stream_with_its_state_saved() {
    let desk = desk();
    let script =
        "{ echo time,offset; seq -f '%.0f,0' 1 inf; } | { \"$0\" track - --save-state new; echo $? >&2; } | head -n 99";
    let ran = finish(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_tckf")]).current_dir(desk.path("")));
    assert!(ran.stderr.ends_with("the rest of the stream was not read\n0\n"), "{}", ran.stderr);
    desk.run("status --state new").ok();
}
