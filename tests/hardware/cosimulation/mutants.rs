//! The random programs notice a deliberate break in each part of the extended engine.

use tckf_abi::protocol::frame;
use tckf_hdl::{Cells, extended_verilog};
use tckf_sim::{Backend, Chip, Twin};

use super::random_extended::extended_programs;

/// A module of the chip, an expression in it, and a wrong one to stand in its place.
const MUTANTS: &[(&str, &str, &str)] = &[
    ("engine", "~|sequencer$lane", "1'b0"),
    ("engine", "~sequencer$controls[18]/*.addresses*/", "1'b0"),
    ("sequencer", "first[25:16]/*.a*/ + index$q[9:0]", "first[25:16]/*.a*/"),
    ("sequencer", "first[15:6]/*.d*/ + index$q[9:0]", "first[15:6]/*.d*/"),
    ("sequencer", "first[48:35]/*.number*/ + index$q", "first[48:35]/*.number*/"),
    ("sequencer", "scoreboard$b_is_d", "1'b0"),
    ("sequencer", "scoreboard$b_pending", "1'b0"),
    ("sequencer", "scoreboard$a_pending", "1'b0"),
    ("fetch", "word_high[1]", "1'b0"),
    ("fetch", "word_high[13:11]", "3'b0"),
    ("fetch", "counter$q[14]", "1'b0"),
    ("registers", "write_address[9]", "1'b0"),
    ("code", "~lane[2]", "1'b1"),
    ("adder", "number[13]", "1'b0"),
    ("byte_path", "lane[1]", "1'b0"),
    ("buffers", "program$address | 8192", "program$address & 16382"),
];

/// All the mutants are in one build, and the chip's count of refused requests says which one is alive.
fn mutated() -> String {
    let mut verilog = extended_verilog(Cells::Portable, None);
    for ((module, right, wrong), number) in MUTANTS.iter().zip(1..) {
        let start = verilog.find(&format!("module tckf${module}(")).expect(module);
        let text = verilog[start..].split("endmodule").next().unwrap();
        let block = ["\n    assign ", "\n    always "].iter().filter_map(|start| text.find(start)).min().unwrap();
        let at =
            start + block + text[block..].find(right).unwrap_or_else(|| panic!("{module} no longer has `{right}`"));
        let choice = format!("(socket.chip.link.dispatcher.health.refusals$q == {number} ? {wrong} : {right})");
        verilog.replace_range(at..at + right.len(), &choice);
    }
    verilog
}

/// Whether the chip gives the model's words in the model's clocks, with this mutant alive.
fn agrees(verilog: &str, mutant: usize) -> bool {
    let (mut twin, comparison) = Twin::new(Backend::from_verilog(verilog).unwrap());
    let mut line = Vec::new();
    (0..mutant).for_each(|_| frame(&[0, 0], &mut line));
    twin.feed(&[line, extended_programs(80)].concat());
    while twin.work(&mut Vec::new()) && comparison().different == 0 {}
    let comparison = comparison();
    comparison.different == 0 && comparison.costs.iter().map(|cost| cost.total).eq(comparison.run_cycles)
}

#[test]
#[ignore = "needs verilator"]
fn every_mutant_of_the_extended_engine_is_caught() {
    let verilog = mutated();
    assert!(agrees(&verilog, 0), "with no mutant alive, the chip must be right");
    let survivors: Vec<_> = MUTANTS.iter().zip(1..).filter(|&(_, number)| agrees(&verilog, number)).collect();
    assert!(survivors.is_empty(), "{survivors:?}");
}
