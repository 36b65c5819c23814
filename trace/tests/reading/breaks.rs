//! No term of a statistic spans a break.

use tckf_trace::BreakCause::{self, *};

use super::*;

const SKEW: f64 = 20e-6;

fn causes(screened: &Screened) -> Vec<(Option<u64>, BreakCause)> {
    screened.breaks.iter().map(|it| (it.line, it.cause)).collect()
}

/// A table of a clock with a skew and noise. `row` gives each row's time, and what is added to its offset.
fn table(row: impl Fn(i32) -> (f64, f64)) -> String {
    let line = |n| format!("{},{:.15}", row(n).0, SKEW * row(n).0 % 1.0 + row(n).1 + noise(n));
    "time,offset\n".to_owned() + &lines(2000, line)
}

fn ptp4l(uptime: i32, offset: f64, state: i32) -> String {
    format!("ptp4l[{uptime}.000]: master offset {:.0} s{state} freq +12500 path delay 800", offset * 1e9)
}

fn for_a_mask() -> Options {
    options(|it| (it.keep_steering, it.keep_jumps) = (true, true))
}

#[test]
fn a_counters_restart_is_a_break_wherever_it_comes() {
    for (at, label, options) in [(1, " chA", plain()), (3, " chA", for_a_mask()), (700, "", series(Column::Pulses))] {
        let stamp = |n: i32| if n < at { 912.4 + f64::from(n) } else { 1.2 + f64::from(n - at) };
        let (screened, _) =
            assert_white(&lines(1500, |n| format!("{:.12}{label}", stamp(n) + noise(n))), &options, 1.0);
        assert_eq!(causes(&screened), [(Some(at as u64 + 3), Restart)]);
    }
}

#[test]
fn times_that_go_back_or_leap_are_breaks_and_one_stray_row_is_not() {
    let (restarted, _) = assert_white(&table(|n| (f64::from(n % 1200), 0.0)), &for_a_mask(), 1.0);
    assert_eq!((causes(&restarted), restarted.used), (vec![(Some(1202), Restart)], 2000));
    let (dated, _) = assert_white(&table(|n| (f64::from(n) + if n < 50 { 0.0 } else { 1.75e9 }, 0.0)), &plain(), 1.0);
    assert_eq!(causes(&dated), [(Some(52), NewEpoch)]);
    let (stray, notes) = assert_white(&table(|n| (f64::from(if n == 900 { 7 } else { n }), 0.0)), &plain(), 1.0);
    assert!(stray.breaks.is_empty() && stray.used == 1999 && notes.contains("from line 902"), "{notes}");
}

#[test]
fn rows_that_slip_by_a_part_of_a_period_stay_one_record() {
    let slip = |n: i32| if n < 1000 { 0.0 } else { 0.4 };
    // The readings slip, or only their stamps do.
    for text in [table(|n| (f64::from(n) + slip(n), 0.0)), table(|n| (f64::from(n) + slip(n), -SKEW * slip(n)))] {
        assert!(assert_white(&text, &plain(), 1.0).0.breaks.is_empty());
    }
}

#[test]
fn a_reboot_is_a_break_and_unlocked_lines_are_left_out() {
    let boot = |start: i32, first_state: i32| {
        lines(1000, |n| {
            ptp4l(start + n, noise(start + n) + if first_state + n < 2 { 37.0 } else { 0.0 }, 2.min(first_state + n))
        })
    };
    for options in [plain(), for_a_mask()] {
        let (screened, notes) = assert_white(&[boot(5000, 0), boot(2000, 2), boot(3000, 0)].concat(), &options, 1.0);
        assert_eq!(causes(&screened), [(Some(1001), Reboot), (Some(2003), Lock)]);
        assert!(screened.used == 2996 && notes.contains("4 lines in state s0 or s1, from line 1 "), "{notes}");
    }
}

#[test]
fn a_log_that_is_mostly_unlocked_is_of_a_free_oscillator() {
    let log = lines(1010, |n| ptp4l(n, noise(n), if n < 1000 { 0 } else { 2 }));
    assert_eq!(assert_white(&log, &plain(), 1.0).0.used, 1010);
    assert_eq!(screen(&log, &for_a_mask()).unwrap().0.used, 10);
}

#[test]
fn a_wrap_is_undone_at_a_second_and_at_the_period() {
    for (period, turn, skew) in [("1", 1.0, 0.0), ("10", 1.0, 0.0), ("0.1", 0.1, 0.0), ("1", 1.0, -3e-3)] {
        let text = lines(1500, |n| format!("{:.13}", (noise(n) + skew * f64::from(n)).rem_euclid(turn)));
        let (screened, notes) = assert_white(&text, &with_period(for_a_mask(), period), period.parse().unwrap());
        assert!(screened.record.parts[0].origin.unwrap().abs() < 1e-8 && screened.breaks.is_empty());
        assert!(notes.contains("wrap at") && !notes.contains("warning"), "{notes}");
    }
    let counts = lines(1500, |n| u8::from(n % 50 == 0).to_string());
    assert!(!screen(&counts, &plain()).unwrap().1.contains("wrap"));
}

#[test]
fn a_jump_is_a_break_and_wild_readings_are_gaps_unless_a_mask_judges_them() {
    let faults = |n: i32| {
        [(0..1, 0.3), (400..401, 1e-3), (800..803, -0.02), (1500..2000, 1e-4)].into_iter().find(|it| it.0.contains(&n))
    };
    let text = table(|n| (f64::from(n), faults(n).map_or(0.0, |it| it.1)));
    let (screened, notes) = assert_white(&text, &plain(), 1.0);
    assert_eq!((causes(&screened), screened.used), (vec![(Some(3), Jump), (Some(1502), Jump)], 1995), "{notes}");
    let (kept, notes) = screen(&text, &for_a_mask()).unwrap();
    assert!(kept.breaks.is_empty() && kept.used == 2000 && notes.contains("warning: sudden changes"), "{notes}");
}

#[test]
fn each_part_keeps_its_digits_after_a_step_to_the_date() {
    let text = "time,offset\n".to_owned()
        + &lines(2000, |n| format!("{n},{}.{:012.0}", n / 1000 * 1_750_000_000, 1e5 + noise(n) * 1e12));
    assert_eq!(causes(&assert_white(&text, &plain(), 1.0).0), [(Some(1002), Jump)]);
}

#[test]
fn no_noise_of_a_clock_is_taken_for_a_break() {
    for sums in 0..3 {
        let mut phases: Vec<f64> = (0..3000).map(noise).collect();
        for _ in 0..sums {
            (1..phases.len()).for_each(|index| phases[index] += phases[index - 1]);
        }
        // With a drift and an outage, in fine steps and in coarse ones.
        for step in [1e-15, 2e-8] {
            let phase = |n: i32| ((phases[n as usize] + 1e-12 * f64::from(n * n)) / step).round() * step;
            let text =
                lines(3000, |n| if (1000..1300).contains(&n) { "nan".into() } else { format!("{:e}", phase(n)) });
            let (screened, notes) = screen(&text, &plain()).unwrap();
            assert!(screened.breaks.is_empty() && screened.used == 2700, "summed {sums} times: {notes}");
        }
    }
}

#[test]
fn the_phases_of_a_broken_record_are_its_longest_part() {
    let reader = Reader::open(Cursor::new(table(|n| (f64::from(n % 1200), 0.0))), "f", &plain()).unwrap();
    let notes = reader.notes();
    assert_eq!(reader.phases(None).unwrap().offsets.len(), 1200);
    assert!(notes.to_string().contains("only the longest of 2"));
}
