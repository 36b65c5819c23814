//! Judges a routed design's timing, from nextpnr's report and delays.

use std::collections::BTreeMap;
use std::io;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use super::sdf::Sdf;
use super::{crossings, pin_timing};
use crate::board::Board;
use crate::tool::Error;

/// The PLL's output is high for 40 to 60% of a period, by the data sheet. nextpnr takes it for a half.
const SHORTEST_PHASE: f64 = 0.4;

/// nextpnr's report.
#[derive(Deserialize)]
pub(super) struct Routed {
    fmax: BTreeMap<String, Speed>,
    utilization: BTreeMap<String, Use>,
    #[serde(default)]
    critical_paths: Vec<crossings::Path>,
}

#[derive(Deserialize)]
struct Speed {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct Use {
    used: u32,
}

impl Routed {
    pub(super) fn used(&self, cell: &str) -> u32 {
        self.utilization.get(cell).map_or(0, |cell| cell.used)
    }

    /// The name of the clock of about this rate, and how fast it could be. nextpnr also lists a dummy one.
    fn clock(&self, mhz: f64) -> Result<(&str, f64), Error> {
        let is_it =
            |(name, speed): &(&String, &Speed)| name.contains("clock") && (speed.constraint / mhz - 1.0).abs() < 0.005;
        let found = self.fmax.iter().find(is_it).map(|(name, speed)| (&name[..], speed.achieved));
        found.ok_or_else(|| missing("nextpnr.json", &format!("clock of {mhz} MHz")))
    }
}

fn missing(file: &str, what: &str) -> Error {
    Error::at(Path::new(file))(io::Error::other(format!("nextpnr gave no {what}")))
}

fn floored(figure: f64) -> f64 {
    (figure * 100.0).floor() / 100.0
}

fn require(clock: &str, achieved_mhz: f64, needed_mhz: f64) -> Result<f64, Error> {
    if achieved_mhz < needed_mhz {
        return Err(Error::Timing { clock: clock.into(), achieved_mhz, needed_mhz });
    }
    Ok(floored(achieved_mhz))
}

/// Gives the fastest that the engine's clock and the fast one could be, in MHz.
pub(super) fn check_clocks(board: &Board, routed: &Routed, sdf: &Sdf) -> Result<[f64; 2], Error> {
    for (clock, speed) in &routed.fmax {
        require(clock, speed.achieved, speed.constraint)?;
    }
    let fast_mhz = 4.0 * board.clock_mhz();
    let between_edges = sdf.longest_between_edges().ok_or_else(|| missing("tckf.sdf", "path between two edges"))?;
    let fast = routed.clock(fast_mhz)?.1.min(1e3 * SHORTEST_PHASE / between_edges);
    let engine = routed.clock(board.clock_mhz())?.1;
    Ok([floored(engine), require("the fast clock, at a duty cycle of 40%,", fast, fast_mhz)?])
}

pub(super) fn check_crossings(board: &Board, routed: &Routed, sdf: &Sdf) -> Result<f64, Error> {
    let fast_mhz = 4.0 * board.clock_mhz();
    let clocks = [routed.clock(fast_mhz)?.0, routed.clock(board.clock_mhz())?.0];
    let achieved = crossings::lag(sdf).and_then(|lag| crossings::fastest(&routed.critical_paths, clocks, lag));
    let achieved = achieved.ok_or_else(|| missing("tckf.sdf", "delays between the two clocks"))?;
    require("the crossing to the engine's clock", achieved, fast_mhz)
}

/// Gives the least margins for setup and hold at the RMII's pins, in nanoseconds.
pub(super) fn check_pins(board: &Board, netlist: &Value, sdf: &Sdf) -> Result<[f64; 2], Error> {
    let received = pin_timing::receive_margins(sdf, &pin_timing::RMII_INPUTS, board.device)
        .ok_or_else(|| missing("tckf.sdf", "delays from the RMII's pins"))?;
    let sent = pin_timing::transmit_margins(netlist, board.device)
        .map_err(|cause| Error::at(Path::new("tckf.json"))(io::Error::other(cause)))?;
    let margins = [0, 1].map(|limit| received[limit].min(sent[limit]));
    match ["setup", "hold"].into_iter().zip(margins).find(|&(_, margin)| margin < 0.0) {
        Some((limit, margin)) => Err(Error::PinTiming { limit, short_ns: -margin }),
        None => Ok(margins.map(floored)),
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn judged(engine_mhz: f64, between_edges_ps: u32) -> Result<[f64; 2], String> {
        let fmax = json!({
            "clock": {"achieved": engine_mhz, "constraint": 24}, "fast_clock": {"achieved": 110, "constraint": 96}
        });
        let routed = serde_json::from_value(json!({"fmax": fmax, "utilization": {}})).unwrap();
        let sdf = format!(
            "(INTERCONNECT pll/OUT a/CLK (1:1:1))\n(INTERCONNECT pll/OUT b/CLK (1:1:1))\n(INTERCONNECT a/O b/I0 (0:0:0))
            (INSTANCE a)\n(IOPATH CLK O ({between_edges_ps}:0:0))\n(INSTANCE b)\n(SETUPHOLD (posedge I0) (negedge CLK) (0:0:0))"
        );
        check_clocks(&Board::ICEBREAKER, &routed, &Sdf::read(&sdf)).map_err(|error| error.to_string())
    }

    #[test]
    fn a_slow_clock_fails_the_build() {
        assert_eq!(judged(23.9, 4000).unwrap_err(), "timing fails: clock reaches 23.90 MHz, and needs 24.00");
        assert_eq!(judged(25.0, 4000), Ok([25.0, 100.0]));
    }

    #[test]
    fn so_does_a_fast_clock_that_needs_an_even_duty_cycle() {
        assert!(judged(25.0, 4385).unwrap_err().contains("40%, reaches 91.22 MHz"));
    }
}
