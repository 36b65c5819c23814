//! Whether any output calls a wrong time good, and how far the pulse moves at a change of source.

use rayon::prelude::*;
use tckf_abi::basis::option;
use tckf_abi::capture::mode;
use tckf_abi::registers::{MODE, SOURCE_CHANGES};
use tckf_sim::{Claims, History, IdealMaster, Lan};

use crate::seeds::{self, ANY_DAY, worst};

/// The tests run the histories before these.
const HISTORIES: std::ops::Range<u64> = 10_000..20_000;
const OUTAGE: std::ops::Range<u64> = 600..900;

pub fn claims() -> Vec<(&'static str, f64)> {
    let runs: Vec<(u64, Claims)> = HISTORIES.into_par_iter().map(|seed| (seed, History::draw(seed).run())).collect();
    let good: usize = runs.iter().map(|(_, claims)| claims.good).sum();
    println!("\nIn {} histories, the outputs called the time good {good} times.", runs.len());
    for (seed, Claims { wrong, .. }) in runs.iter().filter(|(_, claims)| !claims.wrong.is_empty()) {
        println!("seed {seed}: {} wrong, such as {}", wrong.len(), wrong[0]);
    }
    vec![("wrong_claims", runs.iter().map(|(_, claims)| claims.wrong.len() as f64).sum())]
}

pub fn changes() -> Vec<(&'static str, f64)> {
    println!("\nThe pulse's largest error from GNSS to PTP and back, in ns.");
    let errors = ["ptp-sensor", "gnss-tcxo", "gnss-ocxo"].map(|oscillator| {
        let errors = seeds::each(oscillator, |mut gnss| {
            let mut lan = Lan::new(ANY_DAY, gnss.seed);
            gnss.outages.push(OUTAGE);
            lan.add_master(IdealMaster::default());
            lan.add_grandmaster(gnss, 0, 0).write(MODE, u16::from_le_bytes([mode::PULSE, option::BACKUP]).into());
            lan.run(OUTAGE.start as f64 - 60.0);
            lan.take_errors(0);
            let before = lan.boards[0].read(SOURCE_CHANGES).to_bits();
            lan.run((OUTAGE.end - OUTAGE.start) as f64 + 180.0);
            assert_eq!(lan.boards[0].read(SOURCE_CHANGES), before + 2);
            1e9 * worst(lan.take_errors(0).into_iter().map(f64::abs))
        });
        println!("{oscillator:15}{errors:8.1?}");
        worst(errors)
    });
    vec![("source_change_max_ns", worst(errors))]
}
