//! How soon the board has UTC, and whether it is ever wrong.

use tckf_abi::gnss::BAUDS;
use tckf_sim::{Gnss, Leap, Protocol, Second};

use crate::seeds::{self, ANY_DAY, worst};

/// The start of 2027.
const NEW_YEAR: i64 = 1_798_761_600;
const FIRST_FIX: u64 = 30;

struct Case {
    name: &'static str,
    start: i64,
    seconds: usize,
    /// Each seed and protocol is run in this many ways.
    variants: usize,
    /// It counts towards `seconds_to_utc`.
    is_timed: bool,
    change: fn(&mut Gnss, usize),
}

fn leap(gnss: &mut Gnss, variant: usize) {
    gnss.leap = [1, -1].get(variant).map(|&change| Leap { midnight: NEW_YEAR, change });
}

fn noise(gnss: &mut Gnss) {
    *gnss = gnss.clone().on_noisy_line();
}

const COLD: Case = Case {
    name: "cold start, each baud",
    start: ANY_DAY,
    seconds: 90,
    variants: BAUDS.len(),
    is_timed: true,
    change: |gnss, variant| gnss.baud = BAUDS[variant],
};
const CASES: [Case; 6] = [
    COLD,
    Case {
        name: "fix at power-up, each baud",
        change: |gnss, variant| (gnss.baud, gnss.first_fix) = (BAUDS[variant], 1),
        ..COLD
    },
    Case { name: "leap of 1, -1 or none", start: NEW_YEAR - 60, variants: 3, change: leap, ..COLD },
    Case { name: "rollover", variants: 2, change: |gnss, variant| gnss.rolls_over = Some([0, 60][variant]), ..COLD },
    Case { name: "noisy line", seconds: 2000, variants: 1, is_timed: false, change: |gnss, _| noise(gnss), ..COLD },
    Case {
        name: "leap on a noisy line",
        start: NEW_YEAR - 100,
        seconds: 160,
        variants: 3,
        is_timed: false,
        change: |gnss, variant| {
            leap(gnss, variant);
            noise(gnss);
        },
    },
];

/// The seconds from the first fix to UTC, the seconds that were marked valid, and those of them that were wrong.
fn judge(gnss: &Gnss, case: &Case) -> (f64, usize, usize) {
    let valid: Vec<Second> = gnss.run(case.start).take(case.seconds).filter(|it| it.is_right.is_some()).collect();
    let wait = valid.iter().find(|it| !it.is_wrong()).map_or(f64::INFINITY, |it| (it.number - gnss.first_fix) as f64);
    (wait, valid.len(), valid.iter().filter(|it| it.is_wrong()).count())
}

pub fn run() -> Vec<(&'static str, f64)> {
    println!("\n{:28}{:>6}{:>16}{:>15}{:>7}", "case", "runs", "worst s to UTC", "valid seconds", "wrong");
    let (mut slowest, mut all_wrong) = (0.0, 0);
    for case in &CASES {
        let runs = seeds::each("gnss-tcxo", |gnss| {
            let ways = Protocol::ALL.into_iter().flat_map(|protocol| (0..case.variants).map(move |it| (protocol, it)));
            let run = |(index, (protocol, variant))| {
                let mut gnss = gnss.clone();
                (gnss.protocol, gnss.first_fix, gnss.seed) = (protocol, FIRST_FIX, gnss.seed * 100 + index);
                gnss.trusts_leap_count = protocol.is_plain();
                (case.change)(&mut gnss, variant);
                judge(&gnss, case)
            };
            (0..).zip(ways).map(run).collect::<Vec<_>>()
        })
        .concat();
        let wait = worst(runs.iter().map(|run| run.0));
        let (valid, wrong) = runs.iter().fold((0, 0), |sum, run| (sum.0 + run.1, sum.1 + run.2));
        println!("{:28}{:6}{wait:16}{valid:15}{wrong:7}", case.name, runs.len());
        slowest = if case.is_timed { wait.max(slowest) } else { slowest };
        all_wrong += wrong;
    }
    let plain = seeds::each("gnss-tcxo", |mut gnss| {
        (gnss.protocol, gnss.first_fix, gnss.leaps_known) = (Protocol::Nmea, FIRST_FIX, FIRST_FIX + 150 * gnss.seed);
        judge(&gnss, &Case { seconds: 900, ..COLD })
    });
    all_wrong += plain.iter().map(|run| run.2).sum::<usize>();
    let unconfirmed = ("seconds_to_utc_plain_nmea", worst(plain.iter().map(|run| run.0)));
    vec![("seconds_to_utc", slowest), unconfirmed, ("wrong_seconds", all_wrong as f64)]
}
