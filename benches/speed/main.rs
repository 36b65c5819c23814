//! How fast the circuit, the line and the simulations are. It needs Verilator.

#[path = "../../tests/common/mod.rs"]
mod common;
mod engine;
mod statime_peer;

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, anyhow};
use common::latency::{self, Latency};
use common::{device, samples, scenario, seconds};
use tckf_abi::capture::CLOCK_HZ;
use tckf_driver::Device;
use tckf_model::Sample;
use tckf_sim::{Backend, LineUse};

/// Each speed on the host is the best of this many runs, so that a busy moment counts against nobody.
const RUNS: usize = 15;
/// Enough for the driver to take a checkpoint on a port.
const HOST_ROWS: usize = 35_000;
const VERILATOR_ROWS: usize = 2000;

/// The samples a second of each contender. They take turns.
fn rates<const N: usize>(rows: usize, runs: usize, contenders: [&dyn Fn(); N]) -> [f64; N] {
    let mut best = [0.0_f64; N];
    for (index, run) in (0..runs).flat_map(|_| contenders.iter().enumerate()) {
        let begun = Instant::now();
        run();
        best[index] = best[index].max(rows as f64 / begun.elapsed().as_secs_f64());
    }
    best
}

/// Through the driver, with its framing and its checksums.
fn stream(device: &mut Device, samples: &[Sample]) {
    black_box(device.update_all(samples).expect("the chip answers"));
}

/// One chip takes the trace in parts, so that loading its model is not timed.
fn verilator_rate(trace: &[Sample]) -> f64 {
    let mut device = device(Backend::Verilator);
    let rate = |part: &[Sample]| {
        let begun = Instant::now();
        stream(&mut device, part);
        part.len() as f64 / begun.elapsed().as_secs_f64()
    };
    trace.chunks(VERILATOR_ROWS).take(5).map(rate).fold(0.0, f64::max)
}

fn print_latency(name: &str, Latency { worst, bound, .. }: Latency) {
    let microseconds = f64::from(worst.total) / f64::from(CLOCK_HZ) * 1e6;
    println!("{name:34}{:8}{microseconds:8.1}{:12}{:11}{bound:8}", worst.total, worst.multiplying, worst.reading);
}

fn main() -> Result<()> {
    println!("The slowest update on the RTL, in simulated cycles. No data can exceed the bound.\n");
    println!("{:34}{:>8}{:>8}{:>12}{:>11}{:>8}", "", "cycles", "µs", "multiplier", "read port", "bound");
    let [ar3, ar3_two_way] = [false, true].map(|two_way| latency::ar3(Backend::Verilator, two_way));
    let self_tuning = latency::self_tuning(Backend::Verilator, 8000);
    print_latency("AR(3), one-way", ar3);
    print_latency("AR(3), two-way", ar3_two_way);
    print_latency("self-tuning", self_tuning);
    let [copying, copying_two_way] = [false, true].map(latency::ar3_with_copying);
    let correction = 1e6 * tckf_sim::correction_delay(200).map_err(|error| anyhow!(error))?;
    println!(
        "\nAR(3) from frame to reply, with the copying: {copying:.0} cycles one-way, {copying_two_way:.0} two-way"
    );
    println!("From a pulse at the pin to the corrected output: at most {correction:.0} µs");

    // Two-way exchanges between clocks that agree, so that statime has nothing to steer.
    let trace = scenario(|s| (s.rows, s.offset, s.skew, s.wander) = (HOST_ROWS, seconds(0.0), 0.0, 0.0));
    let trace = samples(&trace.steps(1).collect::<Vec<_>>());
    let line = LineUse::of(Backend::on_board_line(1.0)?, &trace)?;
    let (legs, registers) = (statime_peer::legs(&trace), engine::registers(&trace));
    let contenders: [&dyn Fn(); 3] =
        [&|| engine::run(&registers), &|| stream(&mut device(Backend::BitTrue), &trace), &|| statime_peer::run(&legs)];
    let [bit_true, driven, statime] = rates(HOST_ROWS, RUNS, contenders);
    let verilator = verilator_rate(&trace);

    println!("\nTwo-way samples a second, self-tuning.\n");
    println!(
        "{:44}{:10.0}  ({:.1}% full)",
        "3 Mbaud with 16 ms of latency, simulated",
        line.samples_per_second,
        line.share * 100.0
    );
    for (name, rate) in [("bit-true engine", bit_true), ("the same behind the driver and its frames", driven)] {
        println!("{name:44}{rate:10.0}  ({:.2} of statime's)", rate / statime);
    }
    println!("{:44}{statime:10.0}", "statime's filter");
    println!("{:44}{verilator:10.0}", "Verilator, through the UART");

    println!("\nar3_cycles: {}\nself_tuning_cycles: {}", ar3.worst.total, self_tuning.worst.total);
    println!("self_tuning_mean_cycles: {:.0}", self_tuning.mean);
    println!("ar3_with_copying_cycles: {copying:.0}\nstamp_to_output_us: {correction:.0}");
    println!("ar3_multiplier_cycles: {}", ar3.worst.multiplying);
    println!("self_tuning_multiplier_cycles: {}", self_tuning.worst.multiplying);
    println!("line_rate_share: {:.4}\nline_samples_per_s: {:.0}", line.share, line.samples_per_second);
    println!("bit_true_samples_per_s: {bit_true:.0}\nverilator_samples_per_s: {verilator:.0}");
    println!("bit_true_with_driver_samples_per_s: {driven:.0}");
    println!("statime_samples_per_s: {statime:.0}");
    Ok(())
}
