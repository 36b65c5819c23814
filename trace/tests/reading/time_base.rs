//! The period, the kind of data and its unit: as the file states them, or else as a guess that is named.

use super::*;

fn phases(scale: f64) -> String {
    lines(1500, |n| format!("{:e}", noise(n) * scale))
}

/// Those of white phase noise, `period` apart.
fn frequency(row: i32, period: f64) -> f64 {
    (noise(row + 1) - noise(row)) / period
}

fn tagged(decimals: usize, seconds: impl Fn(i32) -> f64, value: impl Fn(i32) -> f64) -> String {
    lines(1500, |n| format!("{:.decimals$} {:e}", 60_900.5 + seconds(n) / 86_400.0, value(n)))
}

#[test]
fn a_header_gives_the_kind_the_period_and_the_unit() {
    let frequencies = |scale: f64| lines(1500, |n| format!("{:e}", frequency(n, 10.0) * scale));
    for text in [
        "File: a.dat\nType: Phase\nPoints: 1500\nTau: 1.000000e+01\n# Header End\n".to_owned() + &phases(1.0),
        "File: a.dat\nType: Freq\nPoints: 1500\nTau: 1.000000e+01\n# Header End\n".to_owned() + &frequencies(1.0),
        "# Data type: phase\n# tau0 = 10 s\n# Units: ns\n".to_owned() + &phases(1e9),
        "Sample interval (ms): 10000\nPhase (ps)\n".to_owned() + &phases(1e12),
        "# Sampling period: 10 seconds\nfrequency_ppb\n".to_owned() + &frequencies(1e9),
    ] {
        let notes = assert_white(&text, &plain(), 10.0).1;
        assert!(notes.contains("period: 10 s, as the file states"), "{notes}");
        assert_eq!(points(&text, &plain())[1].0.seconds(), 10.0);
    }
}

#[test]
fn an_option_overrules_the_header_with_a_warning() {
    let text = "Type: Freq\nTau: 10\n".to_owned() + &phases(1.0);
    let notes = assert_white(&text, &with_period(series(Column::Phase), "2"), 2.0).1;
    assert!(notes.contains("states frequencies") && notes.contains("states a period of 10 s"), "{notes}");
}

#[test]
fn every_guess_is_named() {
    let bare = assert_white(&phases(1.0), &plain(), 1.0).1;
    assert!(
        ["phases, as is assumed", "1 s is assumed", "seconds are assumed"].iter().all(|it| bare.contains(it)),
        "{bare}"
    );
    let daily = tagged(1, |n| f64::from(n) * 86_400.0, noise);
    assert!(assert_white(&daily, &plain(), 86_400.0).1.contains("taken as Modified Julian Days"));
    assert!(assert_white(&daily, &columns("time=1,offset=2"), 1.0).1.contains("taken as seconds"));
    assert_white(&("MJD offset\n".to_owned() + &daily), &plain(), 86_400.0);
}

#[test]
fn tags_that_are_coarser_than_the_period_give_it_all_the_same() {
    for (decimals, period) in [(5, 1.0), (5, 10.0), (5, 0.1), (4, 1.0), (4, 60.0), (3, 300.0), (2, 3600.0)] {
        // With an outage, on a clock whose skew would show any row that is put in the wrong place.
        let seconds = |n: i32| f64::from(n + n / 700 * 864) * period;
        let skew = if period * 10_f64.powi(decimals as i32) > 86_400.0 { 1e-6 } else { 0.0 };
        assert_white(&tagged(decimals, seconds, |n| skew * seconds(n) + noise(n)), &plain(), period);
    }
    let frequencies = tagged(5, f64::from, |n| 1e-6 + frequency(n, 1.0));
    assert_white(&frequencies, &series(Column::Frequency), 1.0);
}

#[test]
fn whole_seconds_with_lost_rows_are_not_taken_for_rounded_stamps() {
    let text = "time,offset\n".to_owned() + &lines(1500, |n| format!("{},{:e}", n + n / 9, noise(n)));
    assert_white(&text, &plain(), 1.0);
}

#[test]
fn the_period_is_the_one_that_most_rows_agree_on() {
    let table = |time: fn(i32) -> f64| {
        "time,offset\n".to_owned() + &lines(3000, |n| format!("{},{:e}", time(n), 1e-6 * time(n) + noise(n)))
    };
    assert_white(&table(|n| 60.0 * (f64::from(n) - [0.3, 0.4, 0.0][(n % 20).min(2) as usize])), &plain(), 60.0);
    assert_white(&table(|n| f64::from(n.min(2000) * 2 + (n - 2000).max(0))), &plain(), 2.0);
    assert_white(&table(|n| f64::from(n / 2)), &with_period(plain(), "1"), 1.0);
    // Of rows that are closer than the period, the nearest are taken.
    assert_eq!(assert_white(&table(f64::from), &with_period(plain(), "5"), 5.0).0.used, 601);
    let at_random = table(|n| f64::from(n) + noise(n) / RMS / 4.0);
    assert!(screen(&at_random, &plain()).unwrap_err().contains("needs even spacing"));
}

#[test]
fn readings_that_mostly_repeat_still_show_that_they_are_not_seconds() {
    let steps = |step: f64| lines(1500, |n| format!("{:e}", if n % 100 == 99 { step } else { 0.0 }));
    assert_noted(steps(20.0), &series(Column::Phase), "steps of 20 s");
    assert!(!read(steps(20e-12), &series(Column::Phase)).unwrap().1.contains("warning"));
}

#[test]
fn under_stable32s_header_of_any_length_a_zero_is_a_gap() {
    let text = "Note: x\n".repeat(30) + "Type: Phase\n# Header End\n0.0\n1e-9\n0.0\n1e-99\n";
    assert_eq!(points(text, &plain()), exactly("0=0 1=1e-9 2= 3=0"));
}
