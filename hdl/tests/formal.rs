//! Proves the properties in `formal/` of the generated Verilog, with yosys and z3.
//!
//! Each proof is by induction, so it holds for all time. Its covers must be reached, and it must
//! fail on a design that is broken on purpose.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use tckf_abi::encoding::Instruction;
use tckf_hdl::{Cells, Error, Tool, cached, extended_verilog};
use tempfile::TempDir;

const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };
const CHECKER: Tool = Tool { program: "yosys-smtbmc", package: "yosys" };
const SOLVER: Tool = Tool { program: "z3", package: "z3" };

/// The one change to the Verilog: a second read port, by which a proof sees into a queue's memory.
const RAM_WRITE: &str = "always @(posedge write_clock)";
const RAM_PROBE: &str = "wire [7:0] probe_address; wire [8:0] probe_data = words[probe_address];";

#[derive(Hash)]
struct Proof {
    file: &'static str,
    top: &'static str,
    /// yosys commands that weaken the design, before it is flattened.
    abstraction: &'static str,
    /// Clocks for the induction, and to reach the covers.
    depth: u32,
    cover_depth: u32,
    /// Text in the Verilog, and what breaks it.
    faults: &'static [(&'static str, &'static str)],
}

/// The text of each module that `user` instantiates, however deep.
fn modules(verilog: &str, user: &str) -> BTreeSet<String> {
    let all = verilog.split_inclusive("\nendmodule").filter_map(|text| Some(text.split_once("\nmodule ")?.1));
    let is_used = |text: &&str| user.contains(&format!("    {} ", text.split('(').next().unwrap()));
    all.filter(is_used)
        .flat_map(|text| modules(verilog, text).into_iter().chain([format!("module {text}\n")]))
        .collect()
}

/// A macro for each operation, which lists its opcodes.
fn opcodes() -> String {
    let name = |opcode| match Instruction::decode(Instruction::with_opcode(opcode)) {
        Instruction::Compute { op, .. } | Instruction::Control { op, .. } => format!("{op:?}"),
        Instruction::Bits { logic, .. } => format!("{logic:?}"),
        other => format!("{other:?}").chars().take_while(char::is_ascii_alphabetic).collect(),
    };
    let define = |opcode| {
        let same = (0..64).filter(|&other| name(other) == name(opcode)).map(|other| other.to_string());
        format!("`define {} {}\n", name(opcode), same.collect::<Vec<_>>().join(", "))
    };
    (0..64).map(define).collect()
}

impl Proof {
    fn prepare(&self, design: &str) -> TempDir {
        let Self { file, top, abstraction, .. } = self;
        let folder = tempfile::tempdir().unwrap();
        let design = design.replace(RAM_WRITE, &format!("{RAM_PROBE}\n{RAM_WRITE}"));
        fs::write(folder.path().join("design.v"), opcodes() + &design).unwrap();
        fs::write(folder.path().join(file), self.properties()).unwrap();
        // A register that a proof names would lose its initial value as the design is flattened.
        // `check` finds a name from inside the design that has nothing behind it.
        let script = format!(
            "read_verilog -noautowire design.v; read_verilog -formal -sv {file}; hierarchy -check -top {top}; \
             proc -norom; setattr -set init 0 {top}/w:dut.*$q; {abstraction}; flatten; opt -keepdc -fast; check -assert; select -assert-min 1 t:$cover; \
             memory -nomap -nordff; dffunmap; write_smt2 model.smt2"
        );
        YOSYS.run(folder.path(), &["-q", "-p", &script]).unwrap();
        folder
    }

    fn properties(&self) -> String {
        fs::read_to_string(format!("{}/formal/{}", env!("CARGO_MANIFEST_DIR"), self.file)).unwrap()
    }

    /// A proof that has passed is not made again until something that it rests on has changed.
    fn holds(&self) {
        let design = String::from_iter(modules(&extended_verilog(Cells::Portable, None), &self.properties()));
        let versions = [YOSYS.run(Path::new("."), &["-V"]).unwrap(), SOLVER.version(Path::new(".")).unwrap()];
        let inputs = (self, &design, self.properties(), opcodes(), include_str!("formal.rs"), versions);
        let prove = |_: &Path| {
            self.prove(&design);
            Ok(())
        };
        cached(inputs, prove).unwrap();
    }

    fn prove(&self, design: &str) {
        let (folder, depth) = (self.prepare(design), self.depth);
        for question in [format!("-t {depth}"), format!("-i -t {depth}"), format!("-c -t {}", self.cover_depth)] {
            ask(&folder, &question).unwrap_or_else(|error| panic!("{question}: {error}"));
        }
        for (right, wrong) in self.faults {
            assert!(design.contains(right), "the Verilog no longer has `{right}`");
            let error = ask(&self.prepare(&design.replace(right, wrong)), &format!("-i -t {depth}")).expect_err(wrong);
            assert!(error.to_string().contains("Status: FAILED"), "{error}");
        }
    }
}

fn ask(folder: &TempDir, question: &str) -> Result<String, Error> {
    // This z3 is much quicker with plain formulas, one question at a time.
    let arguments = format!("-s z3 --unroll --noincr --noprogress --timeout 600 {question} model.smt2");
    CHECKER.run(folder.path(), &arguments.split(' ').collect::<Vec<_>>())
}

const QUEUE: Proof = Proof {
    file: "queue.v",
    top: "queue",
    abstraction: "",
    depth: 1,
    cover_depth: 12,
    faults: &[
        ("entries$read_address = head$q + 1", "entries$read_address = head$q"),
        ("tail$d = sealed$q", "tail$d = head$q"),
    ],
};

#[test]
#[ignore = "needs yosys and z3"]
fn a_queue_neither_loses_nor_reorders() {
    QUEUE.holds();
}

#[test]
fn every_queue_is_the_one_that_is_proved() {
    let chip = extended_verilog(Cells::Portable, None);
    // Queues that differed would each have a module named for its place.
    let modules = chip.lines().filter_map(|line| line.strip_prefix("module ")?.split('(').next());
    assert_eq!(modules.filter(|name| name.ends_with("$queue")).collect::<Vec<_>>(), ["tckf$queue"]);
}

#[test]
#[ignore = "needs yosys and z3"]
fn no_bytes_on_the_line_make_the_frame_receiver_misuse_its_queue() {
    let abstraction = "chformal -assert2assume queue_rules";
    let faults = &[("queue$full | length$q", "length$q")];
    Proof { top: "inbox", abstraction, depth: 2, cover_depth: 16, faults, ..QUEUE }.holds();
}

#[test]
#[ignore = "needs yosys and z3"]
fn the_frame_receiver_returns_to_idle_from_any_state() {
    let (abstraction, faults) = ("setattr -unset init tckf* w:dut.*", &[("escaped$d = 1'b0", "escaped$d = escaped$q")]);
    Proof { file: "receiver.v", top: "receiver", abstraction, depth: 11, cover_depth: 30, faults }.holds();
}

const ADDER: Proof = Proof {
    file: "saturation.v",
    top: "adder",
    abstraction: "",
    depth: 2,
    cover_depth: 4,
    faults: &[("below_zero$q ^ sum$q", "below_zero$q & sum$q"), ("ones >> 1", "ones")],
};

#[test]
#[ignore = "needs yosys and z3"]
fn a_sum_saturates_and_never_wraps() {
    ADDER.holds();
}

#[test]
#[ignore = "needs yosys and z3"]
fn a_product_saturates_and_never_wraps() {
    let abstraction = "cutpoint tckf$wide_multiplier/lower tckf$wide_multiplier/upper";
    let faults = &[("= huge$q |", "= ")];
    Proof { top: "multiplier", abstraction, depth: 7, cover_depth: 8, faults, ..ADDER }.holds();
}

#[test]
#[ignore = "needs yosys and z3"]
fn the_scoreboard_knows_every_stage_that_holds_an_operand() {
    let faults = &[("brings_b = follows$q", "brings_b = 1'b0"), ("holding_a$d = with_a;", "")];
    Proof { file: "scoreboard.v", top: "scoreboard", abstraction: "", depth: 1, cover_depth: 9, faults }.holds();
}

#[test]
#[ignore = "needs yosys and z3"]
fn the_byte_path_loads_stores_and_combines_the_right_byte() {
    Proof { file: "bytes.v", top: "bytes", faults: &[("a ^ b", "a | b")], ..ADDER }.holds();
}

#[test]
#[ignore = "needs yosys and z3"]
fn the_boot_lets_the_flash_wake_and_interrupts_only_an_unfinished_load() {
    let faults = &[("timer$q[12]", "timer$q[11]"), ("armed$q & ~link$launched & timer$q", "armed$q & timer$q")];
    Proof { file: "boot.v", top: "boot", abstraction: "", depth: 2, cover_depth: 6, faults }.holds();
}
