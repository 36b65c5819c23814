//! The error in holdover for each class of oscillator, and whether the board's bound holds.

use std::ops::Range;

use tckf_model::median;
use tckf_sim::Second;

use crate::seeds::{self, HOUR, worst};

/// The scenario, and the typical error in µs after 4 h and 24 h that the user guide of Safran's SecureSync gives.
const CLASSES: [(&str, Option<[f64; 2]>); 4] = [
    ("ptp-sensor", None),
    ("gnss-tcxo", Some([12.0, 450.0])),
    ("gnss-ocxo", Some([1.0, 25.0])),
    ("gnss-rubidium", Some([0.2, 1.0])),
];
/// Three while the board has learned little, and a day after a day.
const OUTAGES: [Range<u64>; 4] = [300..600, HOUR..HOUR * 3 / 2, 6 * HOUR..8 * HOUR, 24 * HOUR..48 * HOUR];

/// The error of a second, and the bound on it.
fn error_and_bound(second: &Second) -> (f64, f64) {
    (second.error.map_or(0.5, f64::abs), second.bound.unwrap_or(0.0))
}

pub fn run() -> Vec<(&'static str, f64)> {
    println!("\nHoldover in µs. Each error is the median over the seeds, and the worst.");
    let titles =
        ["4 h", "worst", "published", "24 h", "worst", "published", "bound 24 h", "bound/error", "error/bound"];
    println!("{:15}{}", "oscillator", titles.map(|title| format!("{title:>12}")).concat());
    let (mut breaches, mut ratios) = (0, Vec::new());
    for (oscillator, published) in CLASSES {
        let runs = seeds::each(oscillator, |mut gnss| {
            gnss.outages = OUTAGES.into();
            let run = seeds::pulses_only(&gnss).take(48 * HOUR as usize);
            let seconds: Vec<(f64, f64)> = run.map(|second| error_and_bound(&second)).collect();
            OUTAGES.map(|outage| seconds[outage.start as usize - 1..outage.end as usize].to_vec())
        });
        let outages = || runs.iter().flatten();
        let shares: Vec<f64> = outages().map(|it| worst(it.iter().map(|(error, bound)| error / bound))).collect();
        breaches += shares.iter().filter(|&&share| share > 1.0).count();
        // The bound at an outage's end, over the largest error in it.
        let looseness: Vec<f64> = outages().map(|it| it[it.len() - 1].1 / worst(it.iter().map(|it| it.0))).collect();
        ratios.extend(&looseness);

        let mut cells = Vec::new();
        for (index, hours) in [4, 24].into_iter().enumerate() {
            let errors: Vec<f64> =
                runs.iter().map(|[.., day]| 1e6 * worst(day[..=hours * HOUR as usize].iter().map(|it| it.0))).collect();
            cells.extend([Some(median(errors.clone())), Some(worst(errors)), published.map(|it| it[index])]);
        }
        let bounds = runs.iter().map(|[.., day]| 1e6 * day[day.len() - 1].1).collect();
        cells.extend([median(bounds), median(looseness), worst(shares)].map(Some));
        let cell = |value: Option<f64>| value.map_or(format!("{:12}", ""), |value| format!("{value:12.2}"));
        println!("{oscillator:15}{}", cells.into_iter().map(cell).collect::<String>());
    }
    vec![("holdover_bound_breaches", breaches as f64), ("holdover_bound_over_error", median(ratios))]
}
