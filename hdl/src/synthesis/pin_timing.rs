//! Checks setup and hold at the pins to and from an RMII PHY, which nextpnr does not.
//!
//! The clock takes several nanoseconds from its pin to the flip-flops, so data that come in must be delayed about as much.

use serde_json::Value;

use super::netlist::Netlist;
use super::sdf::Sdf;

/// The ports that carry data from the PHY, and to it.
pub(super) const RMII_INPUTS: [&str; 3] = ["crs_dv", "rxd[0]", "rxd[1]"];
const RMII_OUTPUTS: [&str; 3] = ["tx_en", "txd[0]", "txd[1]"];

/// For how many nanoseconds the common PHYs' data stand before and after the clock's edge. The DP838xx's are valid
/// 14 ns into a period, and a LAN8720A that drives the clock holds them for 1.4 ns.
const GIVEN: [f64; 2] = [PERIOD - 14.0, 1.4];
/// The same for what they need. That LAN8720A needs the most.
const NEEDED: [f64; 2] = [7.0, 2.0];
const PERIOD: f64 = 20.0;

/// The delays that nextpnr leaves out, in nanoseconds, from IceStorm's timing data.
struct Delays {
    /// From a global clock pin to a flip-flop, typically and at most.
    clock: [f64; 2],
    /// Through a pin's cell, and the setup time of a logic cell.
    pad: f64,
    cell: f64,
    /// nextpnr gives each piece of a route the slower of its rise and its fall. The last two pieces take this long
    /// together. A fall is quicker through them and through the pin, by the second figure.
    entry: [f64; 2],
    /// A rise is quicker through the other pieces. At best it takes this share of their time.
    rise_share: f64,
    /// From a global clock pin through a pin's own flip-flop to that pin, at least and at most.
    output: [f64; 2],
}

const UP5K: Delays =
    Delays { clock: [3.58, 5.55], pad: 0.49, cell: 1.23, entry: [1.76, 0.54], rise_share: 0.7, output: [5.4, 10.0] };
const HX8K: Delays =
    Delays { clock: [2.07, 2.32], pad: 0.46, cell: 0.47, entry: [0.59, 0.12], rise_share: 0.87, output: [4.8, 5.4] };

fn delays(device: &str) -> Delays {
    if device == "up5k" { UP5K } else { HX8K }
}

/// For how long the data at `port` must stand before and after the clock's edge.
fn needs(sdf: &Sdf, port: &str, device: &str) -> Option<[f64; 2]> {
    let Delays { clock, pad, cell, entry: [entry, fall_gain], rise_share, .. } = delays(device);
    let pin = (format!("{port}$sb_io"), "D_IN_0".into());
    let routes: Vec<f64> = sdf.arcs.iter().filter(|arc| arc.from == pin).map(|arc| arc.delay).collect();
    let (shortest, longest) = (routes.iter().copied().reduce(f64::min)?, routes.iter().copied().reduce(f64::max)?);
    let soonest = (shortest - fall_gain).min(entry + rise_share * (shortest - entry));
    Some([pad + longest + cell - clock[0], clock[1] - pad - soonest])
}

/// The least margins for setup and for hold over these ports, in nanoseconds. A negative one fails.
pub(super) fn receive_margins(sdf: &Sdf, ports: &[&str], device: &str) -> Option<[f64; 2]> {
    ports.iter().try_fold([f64::MAX; 2], |least, port| {
        needs(sdf, port, device).map(|needed| [0, 1].map(|limit| least[limit].min(GIVEN[limit] - needed[limit])))
    })
}

/// The same for the pins to the PHY, if the design has them. No routing comes into it, as long as each is
/// driven by its own flip-flop, straight from the clock's pin.
pub(super) fn transmit_margins(netlist: &Value, device: &str) -> Result<[f64; 2], String> {
    let netlist = Netlist::of(netlist)?;
    if netlist.port(RMII_OUTPUTS[0]).is_null() {
        return Ok([f64::MAX; 2]);
    }
    let clock = netlist.pad("rmii_clock").map(|pad| netlist.net(pad, "GLOBAL_BUFFER_OUTPUT"));
    let is_registered = |pad: &&String| {
        let kind = netlist.cells[*pad]["parameters"]["PIN_TYPE"].as_str();
        kind.is_some_and(|kind| kind.starts_with("0101")) && Some(netlist.net(pad, "OUTPUT_CLK")) == clock
    };
    if let Some(port) = RMII_OUTPUTS.into_iter().find(|port| netlist.pad(port).filter(is_registered).is_none()) {
        return Err(format!("{port} is not driven by its pin's own flip-flop on the RMII's clock"));
    }
    let [soonest, latest] = delays(device).output;
    Ok([PERIOD - latest - NEEDED[0], soonest - NEEDED[1]])
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_short_route_breaks_the_hold_and_a_long_one_the_setup() {
        let is_met = |picoseconds: u32| {
            let sdf = format!(r"  (INTERCONNECT rxd\[0\]\$sb_io/D_IN_0 a/I0 ({picoseconds}:1:1) ({picoseconds}:1:1))");
            receive_margins(&Sdf::read(&sdf), &["rxd[0]"], "up5k").unwrap().map(|margin| margin >= 0.0)
        };
        // 4 ns would do, if a fall took as long as nextpnr says.
        assert_eq!([1800, 4000, 5000, 9000].map(is_met), [[true, false], [true, false], [true, true], [false, true]]);
        assert_eq!(receive_margins(&Sdf::default(), &["rxd[0]"], "up5k"), None);
    }

    #[test]
    fn a_pin_to_the_phy_must_have_its_own_flip_flop_on_the_phys_clock() {
        let margins = |kind: &str, clock: u8| {
            let pad = |pin: u8, kind: &str, clock: u8| json!({"parameters": {"PIN_TYPE": kind}, "connections": {"PACKAGE_PIN": [pin], "OUTPUT_CLK": [clock]}});
            let top = json!({
                "ports": {"rmii_clock": {"bits": [2]}, "tx_en": {"bits": [3]}, "txd": {"bits": [4, 5]}},
                "cells": {
                    "clock": {"connections": {"PACKAGE_PIN": [2], "GLOBAL_BUFFER_OUTPUT": [9]}},
                    "a": pad(3, "010101", 9), "b": pad(4, "010101", 9), "c": pad(5, kind, clock),
                },
            });
            transmit_margins(&json!({"modules": {"tckf": top}}), "up5k")
        };
        assert!(margins("010101", 9).unwrap().iter().all(|margin| (2.0..4.0).contains(margin)));
        for wrong in [margins("011001", 9), margins("010101", 8)] {
            assert!(wrong.unwrap_err().starts_with("txd[1] is not driven"));
        }
    }
}
