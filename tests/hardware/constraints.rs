//! `tckf.sdc` and `tckf.xdc` under OpenSTA, on a netlist of the Wishbone clock whose gates take no time.
//!
//! So each slack is the room that the constraints give, and the test can hold that against what the gearbox allows.

use std::process::Command;

use tckf_abi::capture::COUNT_HZ;

use crate::common::command::{Desk, finish};

const FAST_NS: f64 = 2e9 / COUNT_HZ as f64;
/// The delay of the user's clock buffer.
const LAG_NS: f64 = 3.0;

/// Memories and multipliers become ports. The rest becomes the cells of the library below.
const SYNTHESIS: &str = "read_verilog rtl/tckf_wishbone.v; hierarchy -top tckf_wishbone; proc; flatten; memory_collect
    rename -enumerate -pattern cut% t:$mem_v2 t:$mul; expose -evert t:$mem_v2 t:$mul
    opt -fast -nosdff -nodffe; wreduce; techmap; opt_expr -mux_bool; opt_clean -purge
    chtype -map $_AND_ AND; chtype -map $_OR_ OR; chtype -map $_XOR_ XOR; chtype -map $_MUX_ MUX; chtype -map $_NOT_ NOT
    chtype -map $_DFF_P_ RISE; chtype -map $_DFF_N_ FALL
    splitnets; rename -hide w:* x:* %d; rename -enumerate; write_verilog -noattr -noexpr -simple-lhs gates.v";

const USERS_DESIGN: &str = "module user (pll, phy, pin);
    input pll, phy, pin;
    wire divided, slow;
    BUFFER buffer (.A(divided), .Y(slow));
    tckf_wishbone timekeeper (.fast_clock(pll), .rmii_clock(phy), .divided_clock(divided), .clock(slow),
        .edge_0(pin), .edge_1(pin), .wire_rx(pin), .gnss_rx(pin), .scl(pin), .sda(pin), .straps({pin, pin}));
endmodule";

/// Prints the least setup and hold slack between each two clocks, and the number of paths from the input `pin`.
const REPORT: &str = "foreach from [list $tckf_fast $tckf_slow $tckf_rmii] {
    foreach to [list $tckf_fast $tckf_slow $tckf_rmii] {
        foreach delay {max min} {
            set ends [find_timing_paths -from $from -to $to -path_delay $delay]
            if {$from != $to} {puts \"slack [expr {[llength $ends] ? [get_property [lindex $ends 0] slack] : {none}}]\"}
        }
    }
}
set_input_delay 0 -clock $tckf_fast [get_ports $pin]
puts \"paths from the pin: [llength [find_timing_paths -from [get_ports $pin]]]\"";

fn library() -> String {
    let table = |name: &str, value: f64| format!("{name} (scalar) {{ values (\"{value}\"); }}");
    let arc = |from: &str, kind: &str, delay| {
        let tables = [("cell_rise", delay), ("cell_fall", delay), ("rise_transition", 0.0), ("fall_transition", 0.0)];
        format!("timing () {{ related_pin : \"{from}\"; {kind}; {} }}", tables.map(|(it, at)| table(it, at)).join(" "))
    };
    let gate = |name: &str, inputs: &[&str], function: &str, sense: &str, delay| {
        let pins: String = inputs.iter().map(|pin| format!("pin ({pin}) {{ direction : input; }}\n")).collect();
        let arcs: String = inputs.iter().map(|pin| arc(pin, &format!("timing_sense : {sense}_unate"), delay)).collect();
        format!("cell ({name}) {{ {pins} pin (Y) {{ direction : output; function : \"{function}\"; {arcs} }} }}\n")
    };
    let flip_flop = |name: &str, clock: &str, edge: &str| {
        let limits = [table("rise_constraint", 0.0), table("fall_constraint", 0.0)].join(" ");
        let check = |kind| format!("timing () {{ related_pin : \"C\"; timing_type : {kind}_{edge}; {limits} }}");
        format!(
            "cell ({name}) {{ ff (IQ, IQN) {{ clocked_on : \"{clock}\"; next_state : \"D\"; }}
            pin (C) {{ direction : input; clock : true; }}
            pin (D) {{ direction : input; {} {} }}
            pin (Q) {{ direction : output; function : \"IQ\"; {} }} }}\n",
            check("setup"),
            check("hold"),
            arc("C", &format!("timing_type : {edge}_edge"), 0.0),
        )
    };
    let thresholds = [("input", 50), ("output", 50), ("slew_lower", 10), ("slew_upper", 90)]
        .map(|(it, at)| format!("{it}_threshold_pct_rise : {at}; {it}_threshold_pct_fall : {at};\n"));
    let cells = [
        gate("AND", &["A", "B"], "A&B", "positive", 0.0),
        gate("OR", &["A", "B"], "A|B", "positive", 0.0),
        gate("XOR", &["A", "B"], "A^B", "non", 0.0),
        gate("MUX", &["A", "B", "S"], "(A&!S)|(B&S)", "non", 0.0),
        gate("NOT", &["A"], "!A", "negative", 0.0),
        gate("BUFFER", &["A"], "A", "positive", LAG_NS),
        flip_flop("RISE", "C", "rising"),
        flip_flop("FALL", "!C", "falling"),
    ];
    format!(
        "library (gates) {{ delay_model : table_lookup; time_unit : \"1ns\";\n{}{}}}",
        thresholds.concat(),
        cells.concat()
    )
}

/// Runs `commands` on a top, and checks the room between the clocks for this lag of the slow one.
fn check(desk: &Desk, top: &str, commands: &str, lag: f64) {
    let read = "read_liberty gates.lib\nread_verilog gates.v\nread_verilog user.v";
    desk.write("check.tcl", format!("{read}\nlink_design {top}\n{commands}\n{REPORT}\n"));
    let ran = finish(Command::new("sta").args(["-no_splash", "-exit", "check.tcl"]).current_dir(desk.path("")));
    let said = ran.stderr.clone() + &ran.ok();
    let slacks: Vec<Option<f64>> =
        said.lines().filter_map(|line| Some(line.strip_prefix("slack ")?.parse().ok())).collect();
    let expected = [
        [Some(2.0 * FAST_NS + lag), Some(2.0 * FAST_NS - lag)],
        [None, None],
        [Some(3.0 * FAST_NS - lag), Some(FAST_NS + lag)],
        [Some(20.0 - lag), None],
        [Some(FAST_NS / 2.0), None],
        [Some(20.0 + lag), None],
    ];
    let is_near = |(slack, expected): (&Option<f64>, &Option<f64>)| match slack.zip(*expected) {
        Some((slack, expected)) => (slack - expected).abs() < 0.02,
        None => slack == expected,
    };
    assert!(slacks.len() == 12 && slacks.iter().zip(expected.as_flattened()).all(is_near), "{said}");
    assert!(said.contains("paths from the pin: 0") && !said.contains("Error") && !said.contains("Warning"), "{said}");
}

#[test]
#[ignore = "needs yosys and OpenSTA"]
fn each_crossing_gets_the_room_that_the_circuit_leaves_it() {
    let desk = crate::bus::written();
    desk.write("gates.lib", library());
    desk.write("user.v", USERS_DESIGN);
    finish(Command::new("yosys").args(["-q", "-p", SYNTHESIS]).current_dir(desk.path(""))).ok();

    check(&desk, "tckf_wishbone", "source rtl/tckf.sdc\nset pin edge_0", 0.0);
    let in_a_design = format!(
        "create_clock -name pll_96 -period {FAST_NS} pll
        create_clock -name phy_50 -period 20 phy
        set tckf_prefix timekeeper/
        set tckf_fast_clock pll_96
        set tckf_rmii_clock phy_50
        source rtl/tckf.sdc
        set_propagated_clock [all_clocks]
        set pin pin"
    );
    check(&desk, "user", &in_a_design, LAG_NS);

    // OpenSTA lacks two of Vivado's options, so these stand in for them.
    let as_vivado = "rename get_clocks sdc_get_clocks
        proc get_clocks {first {port {}}} {
            if {$first ne {-of_objects}} {return [sdc_get_clocks $first]}
            sdc_get_clocks [dict get {fast_clock tckf_fast rmii_clock tckf_rmii} [get_name $port]]
        }
        rename set_max_delay sdc_set_max_delay
        proc set_max_delay {option delay args} {
            if {$option ne {-datapath_only}} {error $option}
            sdc_set_max_delay -ignore_clock_latency $delay {*}$args
            set_false_path -hold {*}$args
        }
        source rtl/tckf.xdc
        set pin edge_0";
    check(&desk, "tckf_wishbone", as_vivado, 0.0);
}
