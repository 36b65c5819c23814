//! A run that rejects many rows or finds an impossible skew says so, with the likely cause.

use crate::common::command::*;

/// What `track` says of 600 offsets, one a second, after `spoil` has changed each row into any number of rows.
fn said(options: &str, spoil: impl Fn(u32, f64) -> Vec<(u32, f64)>) -> String {
    let desk = Desk::new();
    let offset = |row: u32| 0.01 + 12.5e-6 * f64::from(row) + 20e-9 * f64::from(row).powi(2).sin();
    let rows = (0..600).flat_map(|row| spoil(row, offset(row))).map(|(time, offset)| format!("{time},{offset:.12}\n"));
    desk.write("t.csv", "time,offset\n".to_owned() + &rows.collect::<String>());
    desk.write("m.toml", "period = 1\nar = [1.0]\nmeasurement_sd = 2e-8\nskew_noise_sd = 1e-10\ngate_sd = 5\n");
    let ran = desk.run(&format!("track t.csv {options}"));
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    ran.stderr
}

#[track_caller]
fn assert_says(said: String, words: &[&str]) {
    let warning = said.lines().find(|line| line.starts_with("warning:") && line.contains("%) were rejected"));
    assert!(warning.is_some_and(|line| words.iter().all(|words| line.contains(words))), "{said}");
}

#[test]
fn each_cause_is_named() {
    for options in ["", "--model m.toml"] {
        let is_hit = |row: u32| row >= 100 && row.is_multiple_of(5);
        let wrong =
            |change: fn(f64) -> f64| said(options, |row, x| vec![(row, if is_hit(row) { change(x) } else { x })]);
        assert_says(wrong(|_| 0.0), &["100 of 600", "From row 101", "zero"]);
        assert_says(wrong(|x| x + 37.0), &["whole seconds"]);
        assert_says(wrong(|x| x + 0.0025), &["too far", "typically 2.5"]);
        assert_says(said(options, |row, x| vec![(row, x), (row, x + 1e-9)]), &["600 of 1200", "repeat the time"]);
        let late_copy = |row, x| if is_hit(row) { vec![(row, x), (row - 3, x)] } else { vec![(row, x)] };
        assert_says(said(options, late_copy), &["goes back"]);
    }
}

#[test]
fn a_few_wild_rows_are_no_cause_for_a_warning() {
    let said = said("", |row, x| vec![(row, if row % 50 == 49 { x + 1.0 } else { x })]);
    assert!(said.contains("12 rejected") && !said.contains("warning"), "{said}");
}

#[test]
fn a_long_streak_is_reported_while_it_lasts_but_not_for_each_row() {
    let said = said("", |row, x| vec![(row, x); if row == 300 { 500 } else { 1 }]);
    let alarms: Vec<&str> = said.lines().take_while(|line| !line.contains(" rows, ")).collect();
    assert!(alarms.len() == 3 && alarms[0].contains("the last 100 measurements were all rejected"), "{said}");
}

#[test]
fn a_skew_beyond_the_envelope_is_flagged_by_every_engine() {
    let desk = Desk::new();
    for (skew, is_beyond) in [(0.25, true), (-0.02, true), (0.01, false)] {
        let row = |row: u32| format!("{row},{:.9}\n", skew * f64::from(row) + 20e-9 * f64::from(row).powi(2).sin());
        desk.write("t.csv", "time,offset\n".to_owned() + &(0..60).map(row).collect::<String>());
        for engine in ["bit-true", "golden", "gmkpf"] {
            let ran = desk.run(&format!("track t.csv --engine {engine}"));
            assert_eq!(ran.stderr.contains("the skew is beyond"), is_beyond, "{engine}: {}", ran.stderr);
            let flags = column(&ran.stdout, "flags");
            assert!(
                flags[30..].iter().all(|flags| flags.contains("skew_out_of_range") == is_beyond),
                "{engine}, {skew}"
            );
        }
    }
}

#[test]
fn a_two_way_trace_is_told_what_asymmetry_could_add() {
    let desk = Desk::new();
    // The way there takes 3 µs and the way back 1 µs, and some exchanges wait in a queue.
    let row = |row: u32| format!("{row},{row}.000003,{row}.000103,{row}.00010{}\n", 4 + row % 3);
    desk.write("t.csv", "t1,t2,t3,t4\n".to_owned() + &(0..100).map(row).collect::<String>());
    let ran = desk.run("track t.csv");
    assert!(ran.stderr.contains("could add up to 2.00 µs to the offset's error"), "{}", ran.stderr);
    assert!(!said("", |row, x| vec![(row, x)]).contains("asymmetry"));
}
