//! The filter programs, through the real driver.

use tckf_hdl::{Cells, TOP, Tool};
use tckf_model::{Path, Status};
use tckf_sim::{Backend, Chip, Twin};

use super::random_programs::runs_random_programs;
use crate::common::ordeal::{agrees, ordeal};
use crate::common::*;

fn survives_the_ordeal(circuit: Box<dyn Chip>, variant: usize, rows: usize) {
    let (model, samples) = ordeal(variant, rows);
    let (twin, comparison) = Twin::new(circuit);
    let mut device = connect(twin);
    device.load_model(&model, Path { delay: seconds(3e-9), asymmetry: seconds(-2e-9) }).unwrap();
    let estimates = device.update_all(&samples).unwrap();
    assert!(device.identity().unwrap().saturations > 0);
    for status in Status::ALL {
        assert!(estimates.iter().any(|estimate| estimate.status == status), "no row was {status:?}");
    }
    assert!(estimates.iter().filter(|estimate| estimate.status == Status::Locked).count() > rows / 2);
    agrees(comparison(), 9 * rows as u64);
}

#[test]
fn the_circuit_matches_at_order_1() {
    survives_the_ordeal(Backend::Rtl.start().unwrap(), 0, 500);
}

#[test]
fn the_circuit_matches_at_order_3() {
    survives_the_ordeal(Backend::Rtl.start().unwrap(), 1, 500);
}

#[test]
fn the_circuit_matches_at_order_5() {
    survives_the_ordeal(Backend::Rtl.start().unwrap(), 2, 500);
}

#[test]
fn the_circuit_matches_at_order_8() {
    survives_the_ordeal(Backend::Rtl.start().unwrap(), 3, 500);
}

/// The same trace on the default program. Gives the most cycles that an update took.
fn tunes_itself_through_the_ordeal(circuit: Box<dyn Chip>, variant: usize, rows: usize) -> u32 {
    let (twin, comparison) = Twin::new(circuit);
    let mut device = connect(twin);
    let estimates = device.update_all(&ordeal(variant, rows).1).unwrap();
    for status in Status::ALL {
        assert!(estimates.iter().any(|estimate| estimate.status == status), "no row was {status:?}");
    }
    device.learned().unwrap();
    agrees(comparison(), 9 * rows as u64)
}

#[test]
fn the_circuit_matches_while_it_tunes_itself() {
    assert!(tunes_itself_through_the_ordeal(Backend::Rtl.start().unwrap(), 0, 320) <= 12_000);
}

#[test]
#[ignore = "needs verilator"]
fn the_verilog_matches_while_it_tunes_itself_and_takes_at_most_12000_cycles() {
    let cycles =
        [0, 1, 2, 3].map(|variant| tunes_itself_through_the_ordeal(Backend::Verilator.start().unwrap(), variant, 8000));
    println!("most cycles: {cycles:?}");
    let bound = tckf_driver::self_tuning_program(tckf_abi::Target::Extended).worst_cycles(1);
    assert!(cycles.iter().all(|&cycles| cycles <= bound.min(12_000)), "{cycles:?}");
}

#[test]
#[ignore = "needs verilator"]
fn the_verilog_matches_on_108000_samples() {
    (0..12).for_each(|variant| survives_the_ordeal(Backend::Verilator.start().unwrap(), variant, 9000));
}

#[test]
#[ignore = "needs yosys and verilator"]
fn the_verilog_with_the_ice40s_dsps_matches() {
    const SPRAM: &str = "SB_SPRAM256KA";
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in.v"), tckf_hdl::extended_verilog(Cells::Ice40, None)).unwrap();
    // yosys would take hours over its own model of the SPRAM. `EQUIV` leaves that out, and Verilator gets it as it is.
    let script = format!(
        "write_file cells.v +/ice40/cells_sim.v; read_verilog -defer -DEQUIV cells.v; read_verilog -noautowire in.v; \
         hierarchy -top {TOP}; proc; flatten; opt; write_verilog -noattr out.v"
    );
    Tool { program: "yosys", package: "yosys" }.run(folder.path(), &["-q", "-p", &script]).unwrap();
    let [cells, design] = ["cells.v", "out.v"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    let model = cells.split_inclusive("endmodule").find(|module| module.contains(&format!("module {SPRAM}"))).unwrap();
    let source = design + &model[model.find("module SB_").unwrap()..] + "\n";
    survives_the_ordeal(Backend::from_verilog(&source).unwrap(), 0, 500);
    runs_random_programs(Backend::from_verilog(&source).unwrap(), 200);
}
