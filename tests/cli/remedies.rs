//! Each remedy that a reader's message offers is followed, and gives the figures of the clean file.

use serde_json::Value;

use crate::common::command::*;

const ROWS: i32 = 300;
const DAY: f64 = 86_400.0;

/// The phase in seconds: a skew of 10 ppm at one row a second, and noise of a few nanoseconds.
fn phase(row: i32) -> f64 {
    1e-5 * f64::from(row) + 4e-9 * f64::from(row * row).sin()
}

fn noise(row: i32) -> f64 {
    phase(row) - 1e-5 * f64::from(row)
}

/// The fractional frequency over the second before a row.
fn frequency(row: i32) -> f64 {
    phase(row) - phase(row - 1)
}

fn file(header: &str, line: impl Fn(i32, f64) -> String) -> String {
    header.to_owned() + &(0..ROWS).map(|row| line(row, phase(row)) + "\n").collect::<String>()
}

/// Checks that the rows are `period` apart, and have the second differences of [`phase`].
#[track_caller]
fn assert_right(desk: &Desk, options: &str, period: f64) {
    let figures: Value = serde_json::from_str(&desk.run(&format!("stability f --json {options}")).ok()).unwrap();
    let [tau, oadev] = [0, 1].map(|at| figures["oadev"][0][at].as_f64().unwrap());
    let squares: f64 = (2..ROWS).map(|row| (frequency(row) - frequency(row - 1)).powi(2)).sum();
    let expected = (squares / f64::from(2 * (ROWS - 2))).sqrt() / period;
    assert!(tau == period && (oadev / expected - 1.0).abs() < 0.05, "{options}: {oadev} at {tau} s, not {expected}");
}

/// The message for a file must have the `remedy`. It is added to the options, with `name` for any NAME in it.
#[track_caller]
fn follow(text: String, options: &str, remedy: &str, name: &str, period: f64) {
    let desk = Desk::new();
    desk.write("f", text);
    let said = desk.run(&format!("stability f {options}")).stderr;
    assert!(said.contains(remedy), "no {remedy:?} in: {said}");
    assert_right(&desk, &format!("{options} {}", remedy.replace("NAME", name)), period);
}

/// The message for a file must have the `remedy`, which is to change the text `from` to `to`.
#[track_caller]
fn edit(text: String, remedy: &str, [from, to]: [&str; 2], period: f64) {
    let desk = Desk::new();
    desk.write("f", &text);
    let said = desk.run("stability f").stderr;
    assert!(said.contains(remedy), "no {remedy:?} in: {said}");
    desk.write("f", text.replace(from, to));
    assert_right(&desk, "", period);
}

#[test]
fn for_one_column() {
    let bare = |value: fn(i32) -> f64| file("", |row, _| format!("{:.15}", value(row)));
    follow(bare(|row| phase(row) * 1e9), "", "--column 1:ns", "", 1.0);
    follow(bare(|row| phase(row) * 1e6), "", "--column 1:us", "", 1.0);
    follow(bare(|row| noise(row) * 1e9), "", "--column 1:ns", "", 1.0);
    follow(bare(|row| phase(row) + f64::from(row)), "", "--format pulses", "", 1.0);
    follow(bare(frequency), "", "--format frequency", "", 1.0);
    follow(bare(|row| 1e7 + 1e7 * frequency(row)), "", "--nominal 10MHz", "", 1.0);
    follow(bare(|row| 1e7 + 1e7 * frequency(row)), "--format frequency", "--nominal 10MHz", "", 1.0);
    follow(bare(|row| 1e6 * frequency(row)), "--format frequency", "--column frequency=NAME:ppm", "1", 1.0);
    follow(bare(|row| 1e9 * frequency(row)), "--format frequency", "--column frequency=NAME:ppb", "1", 1.0);
}

#[test]
fn for_the_period() {
    for (text, options, period) in [
        (file("", |_, x| format!("{x:e}")), "", 10.0),
        (file("", |row, x| format!("{:.12}", 0.1 * f64::from(row) + x)), "--format pulses", 0.1),
        (file("dac,error\n", |_, x| format!("7,{x:e}")), "--column error", 10.0),
        (file("time,offset\n", |row, x| format!("{},{x:e}", row / 4)), "", 0.25),
        (file("", |row, x| format!("{:.5} {x:e}", 60_900.0 + 1.234 * f64::from(row) / DAY)), "", 1.234),
    ] {
        let desk = Desk::new();
        desk.write("f", text);
        let said = desk.run(&format!("stability f {options}")).stderr;
        assert!(said.contains("--period"), "{said}");
        assert_right(&desk, &format!("{options} --period {period}"), period);
    }
}

#[test]
fn for_a_first_column_that_may_count_days() {
    let tagged =
        |scale: f64, rest: &str| file("", |row, _| format!("{}.25 {:e}{rest}", 61_200 + row, noise(row) * scale));
    follow(tagged(1.0, ""), "", "--column time=1:s,offset=2", "", 1.0);
    follow(tagged(1e9, ""), "", "--column 2:ns", "", DAY);
    follow(tagged(1e9, ""), "", "--column time=1:s,offset=2:ns", "", 1.0);
    follow(tagged(1e9, ""), "", "--column time=1:mjd,offset=2:ns", "", DAY);
    for rest in [" 1e-9", " GPS"] {
        follow(tagged(1.0, rest), "", "--column time=1:mjd,offset=2", "", DAY);
        follow(tagged(1.0, rest), "", "--column time=1:s,offset=2", "", 1.0);
    }
    follow("0.0 0.0\n".to_owned() + &tagged(1.0, ""), "", "--column time=1:mjd,offset=2", "", DAY);
    let third = file("", |row, _| format!("{} 7 {:e}", 61_200 + row, 1e9 * noise(row)));
    follow(third, "--column 3:ns", "--column time=1:mjd,offset=3", "", DAY);
    follow(tagged(1.0, " 7"), "--column time=1,offset=2", "--column time=1:mjd", "", DAY);
    follow(file("", |row, x| format!("{}.5 {x:e}", 2_460_000 + row)), "", "--column time=1:jd,offset=2", "", DAY);
    let fine = || file("time,offset\n", |row, x| format!("{:.9},{x:e}", 60_900.0 + f64::from(row) / DAY));
    follow(fine(), "", "--column time=1:mjd", "", 1.0);
    edit(fine(), "time_mjd", ["time", "time_mjd"], 1.0);
}

#[test]
fn for_the_columns_of_a_table() {
    follow(file("", |row, x| format!("{row} {x:e}")), "", "--column time=1,offset=2", "", 1.0);
    let frequencies = file("", |row, _| format!("{row} {:e}", frequency(row)));
    follow(frequencies, "--format frequency", "--column time=1,frequency=2", "", 1.0);
    follow(file("when,error\n", |row, x| format!("{row},{x:e}")), "", "--column time=1,offset=2", "", 1.0);
    let nanoseconds = || file("time,offset\n", |row, x| format!("{row},{}", x * 1e9));
    follow(nanoseconds(), "", "--column offset=NAME:ns", "offset", 1.0);
    edit(nanoseconds(), "offset_ns", ["offset", "offset_ns"], 1.0);
    edit(
        file("time,offset\n", |row, x| format!("{row}000000,{x:e}")),
        "their unit, as in time_ns",
        ["time", "time_us"],
        1.0,
    );
    let stamps = |header, scales: [f64; 2]| {
        file(header, |row, x| format!("{:.12},{:.12}", f64::from(row) * scales[0], (f64::from(row) + x) * scales[1]))
    };
    edit(stamps("time,offset\n", [1.0; 2]), "call the columns t1,t2", ["time,offset", "t1,t2"], 1.0);
    edit(stamps("t1,t2\n", [1e9; 2]), "each column of times, as in t2_ns", ["t1,t2", "t1_ns,t2_ns"], 1.0);
    edit(stamps("t1,t2\n", [1e6; 2]), "their unit, as in t1_ns and t2_ns", ["t1,t2", "t1_us,t2_us"], 1.0);
    edit(stamps("t1,t2\n", [1.0, 1e6]), "t2_us", ["t2", "t2_us"], 1.0);
}

#[test]
fn for_what_is_ambiguous() {
    let dated = file("time,offset\n", |row, x| format!("03/04/2026 00:{:02}:{:02},{x:e}", row / 60, row % 60));
    follow(dated, "", "--date-order dmy", "", 1.0);
    follow(
        file("time;offset_ns\n", |row, _| format!("{row};{:.3}", 5.0 + noise(row) * 1e9).replace('.', ",")),
        "",
        "--decimal comma",
        "",
        1.0,
    );
    let ticks = file("t1_s,t2_ticks\n", |row, x| format!("{row},{:.0}", (f64::from(row) + x) * 1e12));
    let desk = Desk::new();
    desk.write("f", ticks);
    desk.run("stability f").fails_with(1, "give --tick-hz");
    assert_right(&desk, "--tick-hz 1e12", 1.0);
    let gaps = file("", |row, x| if row == 100 { String::new() } else { format!("{x:e}") });
    edit(gaps, "write nan", ["\n\n", "\nnan\n"], 1.0);
}

#[test]
fn for_several_clocks() {
    let changing =
        file("time,source,offset\n", |row, x| format!("{row},{},{x:e}", ["gnss", "ptp"][row as usize / 200]));
    follow(changing, "", "--column source=", "", 1.0);
    let desk = Desk::new();
    desk.write("f", file("time,id,offset\n", |row, x| format!("{row},a,{x:e}\n{row},b,{:e}", 3.0 * x + 1.0)));
    desk.run("stability f").fails_with(1, "--column source=NAME");
    desk.run("stability f --column source=id").fails_with(1, "--source: \"a\", \"b\"");
    assert_right(&desk, "--column source=id --source a", 1.0);
}

#[test]
fn for_a_part_that_spoils_the_rest() {
    let desk = Desk::new();
    desk.write(
        "f",
        file("time,offset\n", |row, x| format!("{},{:e}", 500 + row, x + if row < 9 { 2e-6 } else { 0.0 })),
    );
    let said = desk.run("stability f").stderr;
    assert!(said.contains("line 11 (time 509). For the figures without it, choose a part with --from"), "{said}");
    assert_right(&desk, "--from 509", 1.0);
    assert!(desk.run("stability f --from 9").stderr.contains("write + before the time"));
    assert_right(&desk, "--from +9", 1.0);
}

#[test]
fn for_a_temperature() {
    let desk = Desk::new();
    let trace = |title: &str, unit: fn(f64) -> f64| {
        file(&format!("time,offset,{title}\n"), |row, x| {
            format!("{row},{x:e},{}", unit(70.0 + f64::from(row / 60) * 5.0))
        })
    };
    desk.write("m", "period = 1\nar = [1]\nmeasurement_sd = 1e-8\nskew_noise_sd = 1e-9\nkappa_local = 1e-9\n");
    desk.write("clean", trace("temp_local", |celsius| celsius));
    let expected = desk.run("track clean --model m").ok();
    for (text, remedy) in [
        (trace("oven_temp", |celsius| celsius), "--column temp_local=\"oven_temp\""),
        (trace("temp_local", |celsius| celsius + 273.15), "--column temp_local=NAME:K"),
        (trace("temp_local", |celsius| celsius * 1.8 + 32.0), "--column temp_local=NAME:F"),
        (trace("temp_local", |celsius| celsius * 1000.0), "--column temp_local=NAME:mC"),
    ] {
        desk.write("f", text);
        assert!(desk.run("track f --model m").stderr.contains(remedy), "{remedy}");
        let remedy = remedy.replace("NAME", "temp_local").replace('"', "");
        assert!(desk.run(&format!("track f --model m {remedy}")).ok() == expected, "{remedy}");
    }
}
