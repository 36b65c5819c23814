//! What the runs of one seed share.

use std::thread;

use tckf_abi::formats::Integer;
use tckf_abi::registers::NMEA_BIT_CYCLES;
use tckf_sim::{Gnss, GnssRun, Scenario};

pub const SEEDS: u64 = 5;
pub const HOUR: u64 = 3600;
/// A day in February 2026, in seconds since 1970.
pub const ANY_DAY: i64 = 1_771_234_567;

/// The result for each seed. Each has a receiver of its own, and a duty cycle from 40 to 60%.
pub fn each<T: Send>(oscillator: &str, run: impl Fn(Gnss) -> T + Sync) -> Vec<T> {
    let with_seed = |seed: u64| {
        let mut gnss = Gnss::default();
        gnss.oscillator = Scenario::named(oscillator).expect("it is in the catalogue");
        (gnss.seed, gnss.duty_cycle) = (seed, 0.4 + 0.2 * (seed - 1) as f64 / (SEEDS - 1) as f64);
        run(gnss)
    };
    thread::scope(|scope| {
        let threads: Vec<_> = (1..=SEEDS).map(|seed| scope.spawn(move || with_seed(seed))).collect();
        threads.into_iter().map(|thread| thread.join().expect("a run panicked")).collect()
    })
}

/// A run with the NMEA output off, which is most of the work of a simulated second.
pub fn pulses_only(gnss: &Gnss) -> GnssRun {
    let mut run = gnss.run(ANY_DAY);
    run.board.write(NMEA_BIT_CYCLES, Integer::ZERO);
    run
}

pub fn worst(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}
