//! The error of the output pin against true time, in the generated Verilog under Verilator.
//!
//! `cargo bench --bench capture -- --seconds N` runs N real seconds of the pulse source instead.

use anyhow::anyhow;
use tckf_abi::capture::COUNT_HZ;
use tckf_sim::experiments;

fn main() -> anyhow::Result<()> {
    let mut arguments = std::env::args().skip_while(|argument| argument != "--seconds").skip(1);
    if let Some(seconds) = arguments.next() {
        let figures = experiments::pulse(1.0, seconds.parse()?, 1).map_err(|error| anyhow!(error))?;
        println!("pulse source at 1 s with no host: {} pulses, {:.2} ns rms", figures.pulses, figures.rms * 1e9);
        return Ok(());
    }

    println!("Simulated, with a period of 2 ms.\n\n{:8}{:>8}{:>10}{:>10}", "source", "pulses", "mean ns", "rms ns");
    let mut lines = vec![format!("resolution_ns: {:.3}", 1e9 / f64::from(COUNT_HZ))];
    let runs = std::thread::scope(|scope| {
        [experiments::pulse, experiments::wire, experiments::rmii]
            .map(|run| scope.spawn(move || run(2e-3, 300, 1)))
            .map(|run| run.join())
    });
    for (name, run) in ["pulse", "wire", "rmii"].into_iter().zip(runs) {
        let figures = run.map_err(|_| anyhow!("the {name} experiment panicked"))?.map_err(|error| anyhow!(error))?;
        println!("{name:8}{:8}{:10.2}{:10.2}", figures.pulses, figures.mean * 1e9, figures.rms * 1e9);
        lines.push(format!("{name}_rms_ns: {:.3}", figures.rms * 1e9));
    }
    println!("\n{}", lines.join("\n"));
    Ok(())
}
