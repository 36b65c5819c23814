//! The stand-alone GNSS clock, at the bit-true chip's output pins against true time.
//!
//! `cargo bench --bench gnss -- NAME` runs one part: `labels`, `masks`, `steered`, `restart`, `holdover`, `changes` or `claims`.

mod holdover;
mod labels;
mod masks;
mod restart;
mod seeds;
mod steered;
mod trust;

/// Prints its table, and gives its figures by name.
type Part = fn() -> Vec<(&'static str, f64)>;

const PARTS: &[(&str, Part)] = &[
    ("labels", labels::run),
    ("masks", masks::run),
    ("steered", steered::run),
    ("restart", restart::run),
    ("holdover", holdover::run),
    ("changes", trust::changes),
    ("claims", trust::claims),
];

fn main() {
    let chosen: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    println!("Simulated, with {} seeds.", seeds::SEEDS);
    let parts = PARTS.iter().filter(|(name, _)| chosen.is_empty() || chosen.iter().any(|chosen| chosen == name));
    let figures: Vec<_> = parts.flat_map(|(_, run)| run()).collect();
    println!();
    figures.into_iter().for_each(|(name, figure)| println!("{name}: {}", (figure * 1e3).round() / 1e3));
}
