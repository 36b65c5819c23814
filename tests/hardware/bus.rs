//! The clock behind a CPU's bus, as `tckf verilog` writes it, through FuseSoC and a C compiler.

use std::process::Command;

use tckf_abi::fields::{self, Entry};

use crate::common::command::{Desk, finish};

pub fn written() -> Desk {
    let desk = Desk::new();
    desk.run("verilog --out rtl").ok();
    desk
}

/// Runs a target of the core file, and gives what the tools said.
fn fusesoc(desk: &Desk, target: &str) -> String {
    fusesoc_with(desk, &["--target", target, "tckf"])
}

fn fusesoc_with(desk: &Desk, arguments: &[&str]) -> String {
    let mut command = Command::new("fusesoc");
    command.args(["--cores-root", "rtl", "run"]).args(arguments).current_dir(desk.path(""));
    finish(command.env("XDG_CACHE_HOME", desk.path("cache")).env("XDG_CONFIG_HOME", desk.path("config"))).ok()
}

#[test]
#[ignore = "needs fusesoc and verilator"]
fn the_lint_of_both_ports_and_of_the_filter_core_is_clean() {
    let desk = written();
    for target in ["lint", "lint_axi", "lint_filter"] {
        let said = fusesoc(&desk, target);
        assert!(said.contains("verilator") && !said.contains("%Warning"), "{said}");
    }
}

#[test]
#[ignore = "needs fusesoc and verilator"]
fn a_clock_on_each_bus_locks_while_its_cpu_keeps_it_busy() {
    let said = fusesoc(&written(), "sim");
    assert!(said.contains("PASS, after"), "{said}");
}

#[test]
#[ignore = "needs fusesoc and verilator"]
fn a_core_that_depends_on_it_gets_the_header_the_filter_and_the_constraints_that_it_asks_for() {
    let desk = written();
    desk.write(
        "rtl/user.core",
        "CAPI=2:
name: ::user:1
filesets: {clock: {depend: [tckf]}}
targets:
  default: {filesets: [clock], toplevel: tckf_core, flow: lint, flow_options: {tool: verilator}}",
    );
    fusesoc_with(&desk, &["--setup", "--flag", "tckf_xdc", "--work-root", "work", "user"]);
    let list = desk.read("work/user_1.eda.yml");
    for name in ["tckf_axi.v", "tckf_core.v", "tckf_core_registers.vh", "tckf_bus_registers.vh", "tckf.h", "tckf.xdc"] {
        assert!(list.contains(name), "{name} is not in {list}");
    }
    assert!(!list.contains("tckf.sdc"), "{list}");
}

#[test]
fn the_headers_have_a_shift_and_a_mask_for_every_field_of_a_register_that_they_name() {
    let desk = written();
    let (c, verilog) = (desk.read("rtl/tckf.h"), desk.read("rtl/tckf_bus_registers.vh"));
    for Entry { register, name, field, .. } in fields::table() {
        let (prefix, shift, mask) = (format!("TCKF_{register}_{name}"), field.shift, field.mask());
        assert!(c.contains(&format!("#define TCKF_{register} ")), "{register}");
        assert!(
            c.contains(&format!("{prefix}_SHIFT {shift}\n#define {prefix}_MASK UINT64_C({mask:#x})\n")),
            "{prefix}"
        );
        assert!(verilog.contains(&format!("{prefix}_SHIFT = 64'd{shift};")), "{prefix}");
        assert!(verilog.contains(&format!("{prefix}_MASK = 64'h{mask:x};")), "{prefix}");
    }
}

#[test]
#[ignore = "needs a C and a C++ compiler"]
fn the_c_header_reads_and_writes_whole_registers_their_fields_and_the_time() {
    let desk = written();
    desk.write(
        "user.c",
        r#"#include <assert.h>
        #include "rtl/tckf.h"
        int main(void) {
            uint32_t port[1024] = {0};
            struct tckf_time now;
            tckf_write(port, TCKF_OUTPUT_DELAY, -(INT64_C(3) << TCKF_OUTPUT_DELAY_FRACTION_BITS) + 5);
            assert(port[82] == 5 && port[83] == 0xfffd0000 && tckf_read(port, 41) == -INT64_C(0x3000000000000) + 5);

            tckf_write(port, TCKF_NETWORK, (int64_t)(~TCKF_NETWORK_DOMAIN_MASK | 24 << TCKF_NETWORK_DOMAIN_SHIFT));
            assert(port[236] == 0xffff18ff && port[237] == 0xffffffff);

            port[1018] = 0x80000000 + 999999999;
            port[1019] = 4000000000u;
            now = tckf_now(port);
            assert(now.seconds == 4000000000u && now.nanoseconds == 999999999 && now.valid == 1 && now.leap == 0);
            port[1018] = 0x40000000;
            now = tckf_now(port);
            assert(now.nanoseconds == 0 && now.valid == 0 && now.leap == 1);
            return 0;
        }"#,
    );
    for (compiler, language) in [("cc", "-std=c99"), ("c++", "-xc++")] {
        let arguments = [language, "-Wall", "-Wextra", "-Wpedantic", "-Werror", "user.c", "-o", "user"];
        finish(Command::new(compiler).args(arguments).current_dir(desk.path(""))).ok();
        assert!(Command::new(desk.path("user")).status().unwrap().success());
    }
}
