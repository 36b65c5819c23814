//! The masks, intervals and drift of `tckf stability`.

use std::process::Stdio;

use serde_json::Value;

use crate::common::command::*;

/// White phase noise of 1 ns rms, in nanoseconds.
fn noise(second: u32) -> f64 {
    2_f64.sqrt() * f64::from(second * second).sin()
}

fn phases(nanoseconds: impl Fn(u32) -> f64) -> String {
    (0..3000).map(|second| format!("{:e}\n", nanoseconds(second) / 1e9)).collect()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is no number"))
}

fn figures(desk: &Desk, call: &str) -> Value {
    serde_json::from_str(&desk.run(&format!("stability {call} --json")).stdout).unwrap()
}

#[test]
fn every_deviation_has_an_interval_about_it_and_the_table_keeps_its_first_columns() {
    let desk = Desk::new();
    desk.write("f", phases(noise));
    let all = figures(&desk, "f --taus 1,10");
    for name in ["adev", "oadev", "mdev", "tdev", "hdev", "ohdev"] {
        let [tau, low, high] = [0, 1, 2].map(|at| number(&all["confidence"][name][1][at]));
        let value = number(&all[name][1][1]);
        assert!(tau == 10.0 && 0.9 * value < low && low < value && value < high && high < 1.1 * value, "{name}");
        assert_eq!(all["alpha"][name][0][1], 2);
    }
    let table = desk.run("stability f").ok();
    let titles: Vec<_> = table.split_whitespace().take(8).collect();
    assert_eq!(titles, ["tau", "adev", "oadev", "mdev", "tdev", "mtie", "hdev", "ohdev"]);
}

#[test]
fn a_drift_is_removed_and_named() {
    let desk = Desk::new();
    desk.write("still", phases(noise));
    desk.write("drifting", phases(|second| noise(second) + 5e-4 * f64::from(second * second)));
    let oadev = |call: &str| number(&figures(&desk, &format!("{call} --taus 512"))["oadev"][0][1]);
    assert!(oadev("drifting") > 50.0 * oadev("still"));
    assert!((oadev("drifting --remove-drift") / oadev("still") - 1.0).abs() < 0.01);
    assert!((number(&figures(&desk, "drifting --remove-drift")["drift"]["per_second"]) / 1e-12 - 1.0).abs() < 1e-3);
    let ran = desk.run("stability drifting --remove-drift --mask prtc-a");
    assert!(ran.stderr.contains("e-8 a day") && ran.stdout.contains("max|TE|  not judged"), "{}", ran.stdout);
    assert!(ran.ok().contains("PRTC-A, with the drift removed: pass"));
}

#[test]
fn a_mask_gives_its_verdict_its_margin_and_the_exit_status() {
    let desk = Desk::new();
    desk.write("f", phases(|second| 2.0 * noise(second)));
    assert!(desk.run("stability f --mask PRTC-A --taus 1").ok().contains("G.8272 PRTC-A: pass, margin 3"));
    let broken = desk.run("stability f --mask prtc-b --report page.html");
    broken.fails_with(1, "f breaks the mask of G.8272 PRTC-B");
    assert!(broken.stdout.contains("MTIE     pass") && broken.stdout.contains("TDEV     FAIL"));
    assert!(desk.read("page.html").contains("TDEV against G.8272 PRTC-B: FAIL"));
    let mask = figures(&desk, "f --mask prtc-b")["mask"].take();
    assert!(mask["pass"] == false && mask["checks"]["mtie"]["pass"] == true && mask["checks"]["tdev"]["tau"] == 1.0);
    assert!((number(&mask["margin"]) + 1.0).abs() < 0.1, "{}", mask["margin"]);

    let mut unread =
        desk.command("stability f --mask prtc-b").stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    drop(unread.stdout.take());
    assert_eq!(unread.wait().unwrap().code(), Some(1));
    desk.run("stability f --mask eec --period 3600").fails_with(1, "shows nothing that is limited");
    desk.run("stability f --mask prtc-c").fails_with(2, "g8273.2-c");
    desk.run("stability f --report f").fails_with(1, "would destroy it");
}

#[test]
fn a_mask_sees_the_whole_time_error_less_a_known_delay() {
    let desk = Desk::new();
    desk.write("f", phases(|second| 150.0 + noise(second)));
    desk.run("stability f --mask prtc-a").fails_with(1, "breaks");
    for call in ["--mask prc", "--mask prtc-a --cable-delay 140ns"] {
        desk.run(&format!("stability f {call}")).ok();
    }
    let checks = figures(&desk, "f --format frequency --mask prtc-a")["mask"]["checks"].take();
    assert!(checks["max_te"].is_null() && checks["mtie"]["pass"] == false);
}

#[test]
fn a_mask_judges_the_steered_clock_of_a_log_and_not_its_crystal() {
    let desk = Desk::new();
    let line = |k| format!("ptp4l[{k}.000]: master offset {:.0} s2 freq +90000 path delay 800\n", 15.0 + noise(k));
    desk.write("log", (0..3000).map(line).collect::<String>());
    desk.run("stability log --mask g8273.2-b").ok();
    assert!(desk.run("stability log --mask class-c").stdout.contains("cTE      FAIL   15.0 ns"));
}

#[test]
fn breaks_are_named_and_a_mask_says_what_it_rests_on() {
    let desk = Desk::new();
    let line = |start: u32, k: u32| {
        let offset = if k < 100 { 37e9 } else { noise(k) };
        format!(
            "ptp4l[{}.000]: master offset {offset:.0} s{} freq +90 path delay 800\n",
            start + k,
            2 * u32::from(k >= 100)
        )
    };
    desk.write("log", [5000, 20].map(|start| (0..1000).map(|k| line(start, k)).collect::<String>()).concat());
    let ran = desk.run("stability log --mask g8273.2-c --report page.html");
    assert!(ran.stderr.contains("at line 1101 (time 6119) the host has rebooted"), "{}", ran.stderr);
    assert!(ran.ok().contains("It rests on 90% of the record: 1800 of 2000 readings, in 2 parts"));
    assert!(desk.read("page.html").contains("the host has rebooted"));
    let all = figures(&desk, "log");
    assert!(all["coverage"] == 0.9 && all["breaks"][0]["cause"] == "reboot" && all["breaks"][0]["line"] == 1101);
    desk.run("stability log --taus 1000").fails_with(1, "longer than the recording's longest part");
}

#[test]
fn a_mask_judges_a_jump_that_the_file_does_not_explain() {
    let desk = Desk::new();
    desk.write("f", phases(|second| noise(second) + if second < 2000 { 0.0 } else { 1e6 }));
    desk.run("stability f --mask prc").fails_with(1, "at line 2001");
    let mtie = |call: &str| number(&figures(&desk, call)["mtie"][0][1]);
    assert!(mtie("f") < 5e-9 && mtie("f --keep-jumps") > 0.99e-3);
}
