//! The core's Verilog, and its register table for Verilog and for people.

use tckf_abi::Image;
use tckf_abi::registers::{self as r, Entry, TABLE, kind, verdict};

use super::Core;
use crate::design::{Cells, Design};
use crate::verilog::{CORE_TOP, banner, for_users};

const KINDS: [(&str, u8); 4] =
    [("LOST", kind::LOST), ("OFFSET", kind::OFFSET), ("ONE_WAY", kind::ONE_WAY), ("TWO_WAY", kind::TWO_WAY)];

const STATUSES: [(&str, u8); 5] = [
    ("ACQUIRING", verdict::ACQUIRING),
    ("LOCKED", verdict::LOCKED),
    ("REJECTED", verdict::REJECTED),
    ("STEPPED", verdict::STEPPED),
    ("HOLDOVER", verdict::HOLDOVER),
];

/// The filter core with a basic `program` in its memories: the name and the text of each file.
pub fn core_files(program: &Image, cells: Cells) -> Vec<(&'static str, String)> {
    vec![
        ("tckf_core.v", for_users(Core::new(Design::holding(program, cells)), CORE_TOP)),
        ("tckf_core_registers.vh", header()),
        ("tckf_core_registers.md", table()),
    ]
}

/// The registers of the filter. The other shared ones belong to the capture side, which the core lacks.
fn entries() -> impl Iterator<Item = &'static Entry> {
    TABLE.iter().filter(|entry| {
        entry.address <= r::VARIANCE_UNIT.address
            || (r::DELAY.address..=r::BAD_TEMPERATURES.address).contains(&entry.address)
    })
}

fn header() -> String {
    let registers: String = entries()
        .map(|Entry { name, address, fraction_bits, meaning }| {
            format!("localparam [8:0] TCKF_{name} = 9'd{address}; // {fraction_bits} fraction bits.{meaning}\n")
        })
        .collect();
    let codes = |prefix: &str, width: usize, codes: &[(&str, u8)]| -> String {
        let line = |(name, code): &(&str, u8)| {
            format!("localparam [{}:0] TCKF_{prefix}_{name} = {width}'d{code};\n", width - 1)
        };
        codes.iter().map(line).collect()
    };
    format!(
        "{}// Include this inside each module that needs it.
// verilator lint_save
// A module needs only some of these names.
// verilator lint_off UNUSED

// register_address. Each register is a signed number of 64 bits.
{registers}
// sample_kind
{}
// estimate_status
{}
// sample_temp_local and sample_temp_ref, when there is no reading
localparam [23:0] TCKF_NO_TEMPERATURE = 24'h800000;

// verilator lint_restore
",
        banner(),
        codes("KIND", 2, &KINDS),
        codes("STATUS", 3, &STATUSES),
    )
}

fn table() -> String {
    let rows: String = entries()
        .map(|Entry { name, address, fraction_bits, meaning }| {
            format!("| {address} | `TCKF_{name}` | {fraction_bits} |{meaning} |\n")
        })
        .collect();
    format!(
        "# Registers of {CORE_TOP}

Each is a signed number of 64 bits. Times are seconds. Write only the settings. The addresses that are not listed
are the program's own.

| Address | Name | Fraction bits | Meaning |
|--:|---|--:|---|
{rows}"
    )
}
