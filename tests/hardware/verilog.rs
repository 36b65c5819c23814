//! The Verilog that `tckf verilog` writes, in users' tools.

use std::collections::BTreeSet;
use std::fs;

use tckf_abi::protocol::{Command, frame};
use tckf_hdl::{CORE_TOP, TOP, Tool};
use tckf_sim::Backend;

use crate::common::command::Desk;

const VERILATOR: Tool = Tool { program: "verilator", package: "verilator" };
const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };

fn written(options: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&format!("verilog --out . {options}")).ok();
    desk
}

fn lint(desk: &Desk, top: &str, more: &[&str]) {
    let arguments = ["--lint-only", "-Wall", "--top-module", top, &format!("{top}.v")];
    VERILATOR.run(&desk.path("."), &[&arguments, more].concat()).unwrap();
}

#[test]
#[ignore = "needs verilator"]
fn the_lint_is_clean_and_every_waiver_is_needed() {
    let desk = written("");
    for top in [TOP, CORE_TOP] {
        lint(&desk, top, &[]);
        let file = format!("{top}.v");
        let text = desk.read(&file);
        let waived: BTreeSet<&str> =
            text.lines().filter_map(|line| line.strip_prefix("// verilator lint_off ")).collect();
        for name in waived {
            fs::write(desk.path(&file), text.replace(&format!("// verilator lint_off {name}\n"), "")).unwrap();
            let outcome = VERILATOR.run(&desk.path("."), &["--lint-only", "-Wall", &file]);
            assert!(outcome.is_err(), "{file} does not need {name}");
        }
    }
}

#[test]
#[ignore = "needs verilator and yosys"]
fn the_lint_is_clean_with_the_ice40s_cells() {
    let desk = written("--ice40");
    YOSYS.run(&desk.path("."), &["-q", "-p", "write_file cells.v +/ice40/cells_sim.v"]).unwrap();
    // yosys's models are not ours to lint.
    fs::write(desk.path("cells.vlt"), "`verilator_config\nlint_off -file \"cells.v\"\n").unwrap();
    let cells =
        ["-DBLACKBOX", "-DNO_ICE40_DEFAULT_ASSIGNMENTS", "--timescale", "1ps/1ps", "cells.vlt", "-v", "cells.v"];
    [TOP, CORE_TOP].into_iter().for_each(|top| lint(&desk, top, &cells));
}

#[test]
#[ignore = "needs iverilog"]
fn the_chip_answers_under_icarus_as_the_model_does() {
    let (mut requests, mut answers, mut model) = (Vec::new(), Vec::new(), Backend::BitTrue.start_basic().unwrap());
    frame(&[Command::Hello.header(), 0], &mut requests);
    frame(&[Command::Sample.header(), 1, 1, 2, 3], &mut requests);
    model.feed(&requests);
    while model.work(&mut answers) {}

    let (desk, hex) =
        (written(""), |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}\n")).collect::<String>());
    fs::write(desk.path("requests.hex"), hex(&requests)).unwrap();
    fs::write(desk.path("host.v"), include_str!("../data/host.v")).unwrap();
    let run = |program, package, arguments: &[&str]| Tool { program, package }.run(&desk.path("."), arguments).unwrap();
    run("iverilog", "iverilog", &["-g2005", &format!("-Phost.BYTES={}", requests.len()), "host.v", "tckf.v"]);
    // Blocks that wake each other for ever stop simulated time, so only real time can end them.
    assert_eq!(run("timeout", "coreutils", &["300", "vvp", "-n", "a.out"]), hex(&answers));
}

#[test]
fn each_module_is_a_block_under_its_own_name_with_its_contract() {
    let desk = written("");
    for top in [TOP, CORE_TOP, "tckf_wishbone", "tckf_axi"] {
        let text = desk.read(&format!("{top}.v"));
        let lines: Vec<&str> = text.lines().collect();
        let mut names = Vec::new();
        for pair in lines.windows(2) {
            let Some(name) = pair[1].strip_prefix("module ").and_then(|rest| rest.strip_suffix('(')) else { continue };
            assert!(pair[0].starts_with("// ") && pair[0].len() > 4, "{name} has no comment");
            names.push(name);
        }
        assert_eq!((names[0], names.len()), (top, text.matches("\nendmodule").count()));
        assert!(names[1..].iter().all(|name| name.starts_with(&format!("{top}$"))), "{names:?}");
        assert!(names.len() < 100 && names.contains(&&*format!("{top}$sequencer")), "{names:?}");
        assert!(!text.contains(".q("), "a flip-flop of {top} is a module");
    }
}
