//! The bitstream fits, and meets timing.

mod common;

use common::command::Desk;
use serde_json::Value;

#[test]
#[ignore = "needs yosys, nextpnr-ice40 and fpga-icestorm"]
fn the_icebreaker_build_fits_and_meets_timing_with_its_dsps_registered() {
    let desk = Desk::new();
    desk.run("synth --board icebreaker --out out").ok();
    assert!(std::fs::metadata(desk.path("out/tckf.bin")).unwrap().len() > 100_000);
    let report: Value = serde_json::from_str(&desk.read("out/report.json")).unwrap();
    let figure = |name: &str| report[name].as_f64().unwrap();
    assert!(figure("logic_cells") <= 4900.0 && figure("brams") <= 30.0, "{report}");
    assert!(figure("clock_mhz") >= 24.0 && figure("fmax_mhz") >= figure("clock_mhz"), "{report}");

    let netlist: Value = serde_json::from_str(&desk.read("out/tckf.json")).unwrap();
    let cells = netlist["modules"]["tckf"]["cells"].as_object().unwrap().values();
    let dsps: Vec<&Value> = cells.filter(|cell| cell["type"] == "SB_MAC16").collect();
    assert_eq!(dsps.len() as f64, figure("dsps"));
    for dsp in dsps {
        for name in ["A_REG", "B_REG", "C_REG", "D_REG", "TOPOUTPUT_SELECT", "BOTOUTPUT_SELECT"] {
            assert_eq!(u8::from_str_radix(dsp["parameters"][name].as_str().unwrap(), 2), Ok(1), "{name}");
        }
    }
}
