//! An hour of holdover that starts 10 minutes after a power cycle, against the same hour with none.

use tckf_abi::formats::Integer;
use tckf_abi::registers::NMEA_BIT_CYCLES;
use tckf_sim::{Gnss, GnssRun};

use crate::seeds::{self, HOUR, worst};
use crate::steered::{AD5693R, steered};

/// The power fails when the last save is half an hour old, for half a minute.
const CUT: u64 = 12 * HOUR + 2400;
const OFF: u64 = 30;
const OUTAGE: u64 = CUT + OFF + 600;

#[derive(Clone, Copy, PartialEq)]
enum Power {
    Steady,
    Cycled,
    CycledWithNoRecord,
}

/// The largest error in the outage.
fn holdover(mut run: GnssRun, power: Power) -> f64 {
    run.nth(CUT as usize - 1);
    if power == Power::CycledWithNoRecord {
        run.board.erase_records();
    }
    if power != Power::Steady {
        run.power_cycle(OFF);
        run.board.write(NMEA_BIT_CYCLES, Integer::ZERO);
    }
    let outage = run.skip_while(|second| second.number < OUTAGE).take(HOUR as usize);
    worst(outage.map(|second| second.error.map_or(0.5, f64::abs)))
}

pub fn run() -> Vec<(&'static str, f64)> {
    println!(
        "\n{:26}{:>12}{:>13}{:>16}{:>8}",
        "holdover, rms of seeds, ns", "no restart", "restarted", "with no record", "ratio"
    );
    type Start = fn(&Gnss) -> GnssRun;
    let boards: [(&str, &str, Start); 2] =
        [("TCXO", "gnss-tcxo", seeds::pulses_only), ("steered OCXO", "gnss-ocxo", |gnss| steered(gnss, AD5693R))];
    let ratios = boards.map(|(name, oscillator, start)| {
        let [steady, cycled, forgetful] = [Power::Steady, Power::Cycled, Power::CycledWithNoRecord].map(|power| {
            let errors = seeds::each(oscillator, |mut gnss| {
                gnss.outages.push(OUTAGE..OUTAGE + HOUR);
                holdover(start(&gnss), power)
            });
            1e9 * (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
        });
        println!("{name:26}{steady:12.0}{cycled:13.0}{forgetful:16.0}{:8.2}", cycled / steady);
        cycled / steady
    });
    vec![("restart_holdover_ratio", worst(ratios))]
}
