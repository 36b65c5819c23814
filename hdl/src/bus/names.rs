//! The names of the registers, of their fields and of their values, for C and for Verilog.

use tckf_abi::basis::{date, state as clock_state};
use tckf_abi::capture::{mode, source};
use tckf_abi::fields;
use tckf_abi::network::{flag, ignored, profile, state};
use tckf_abi::oscillator::tuning;
use tckf_abi::protocol::outcome;
use tckf_abi::registers::{EXTENDED_TABLE, TABLE, kind, verdict};

use super::map::{self, NUMBER_BITS, bank, command};

/// Some constants, under a comment.
struct Group {
    comment: String,
    /// Their width in Verilog.
    bits: usize,
    constants: Vec<(String, u64)>,
}

/// A group with the constants of a Rust module, under their own names.
macro_rules! group {
    ($comment:expr, $bits:expr, $prefix:literal, $module:ident: $($name:ident),+) => {
        Group {
            comment: $comment.into(),
            bits: $bits,
            constants: vec![$((concat!($prefix, stringify!($name)).into(), $module::$name.into())),+],
        }
    };
}

fn groups() -> impl Iterator<Item = Group> {
    let shared = TABLE.iter().chain(EXTENDED_TABLE).map(|entry| Group {
        comment: entry.meaning.trim().into(),
        bits: NUMBER_BITS,
        constants: vec![
            (entry.name.into(), (entry.address % bank::SNAPSHOT).into()),
            (format!("{}_FRACTION_BITS", entry.name), entry.fraction_bits.into()),
        ],
    });
    let packed = fields::table().into_iter().map(|fields::Entry { register, name, field, meaning }| Group {
        comment: format!("In `{register}`:{meaning}"),
        bits: 64,
        constants: vec![
            (format!("{register}_{name}_SHIFT"), field.shift.into()),
            (format!("{register}_{name}_MASK"), field.mask()),
        ],
    });
    let bits = NUMBER_BITS;
    let named = [
        group!("Add one of these to a register above, for its copy.", bits, "BANK_", bank: SNAPSHOT, SAMPLE, REPORT),
        group!("Takes a command. The write ends when it has been carried out.", bits, "", map: COMMAND),
        group!("The flags of the last sample that was given by command.", bits, "", map: OUTCOME),
        group!("The first register of the oldest report, or 0 if none is waiting.", bits, "", map: OLDEST_REPORT),
        group!("The number of reports that were dropped for want of room.", bits, "", map: DROPPED_REPORTS),
        group!("The number of runs in which a result saturated.", bits, "", map: SATURATIONS),
        group!("The four time outputs, as they all stood in one clock of the read.", bits, "", map: NOW),
        group!("The values of `COMMAND`.", 64, "COMMAND_", command: SNAPSHOT, SAMPLE, NEXT_REPORT),
        group!("The bits of `OUTCOME`.", 64, "OUTCOME_", outcome: SATURATED, OVERRAN),
        group!("The values of `KIND`.", 64, "KIND_", kind: LOST, OFFSET, ONE_WAY, TWO_WAY),
        group!("The statuses in `VERDICT`.", 64, "STATUS_", verdict: ACQUIRING, LOCKED, REJECTED, STEPPED, HOLDOVER),
        group!("The bits of `VERDICT`.", 64, "VERDICT_", verdict: NO_PREDICTION, NO_ESTIMATE, BAD_TEMPERATURE),
        group!("The values of `MODE`.", 64, "MODE_", mode: STRAPS, OFF, PULSE, FOLLOWER, REFERENCE, PAIRED, PTP),
        group!("The values of `CLOCK_STATE`.", 64, "CLOCK_STATE_", clock_state: ACQUIRING, FREE_RUNNING, SETTLING, EXPIRED, HOLDOVER, LOCKED),
        group!("The values of `DATE`.", 64, "DATE_", date: NONE, UNTRACEABLE, TAI, UTC),
        group!("The bits of the first byte of `NETWORK`.", 64, "NETWORK_", flag: ON, SERVE_PTP, SERVE_NTP, UDP, GPTP, PEER_DELAY),
        group!("The first byte of `PORT_STATE`.", 64, "PORT_STATE_", state: OFF, LISTENING, MASTER, PASSIVE, FOLLOWER),
        group!("The last byte of `NETWORK`.", 64, "PROFILE_", profile: DEFAULT, GPTP, AES67, SMPTE, AUTOMOTIVE, TELECOM),
        group!("The first byte of `IGNORED`.", 64, "IGNORED_FOR_", ignored: DOMAIN, VLAN, TRANSPORT, STANDARD),
        group!("The first byte of `BOARD_STATE`.", 64, "TUNING_", tuning: OFF, NO_DAC, MEASURING, STEERING, AT_END, NO_EFFECT),
        group!("`EVENT_SOURCE` in a report.", 64, "EVENT_SOURCE_", source: EDGE_0, EDGE_1, PTP_EVENT, PTP_FOLLOW_UP),
    ];
    shared.chain(named).chain(packed)
}

/// Every group, with a `line` for each constant's name, width and value.
fn text(line: impl Fn(&str, usize, u64) -> String) -> String {
    let paragraph = |Group { comment, bits, constants }| {
        let lines: String = constants.iter().map(|(name, value)| line(name, bits, *value)).collect();
        format!("\n// {comment}\n{lines}")
    };
    groups().map(paragraph).collect()
}

pub(super) fn for_c() -> String {
    // A mask has 64 bits, so that its complement clears no other field.
    text(|name, _, value| match name.ends_with("_MASK") {
        true => format!("#define TCKF_{name} UINT64_C({value:#x})\n"),
        false => format!("#define TCKF_{name} {value}\n"),
    })
}

pub(super) fn for_verilog() -> String {
    text(|name, bits, value| match name.ends_with("_MASK") {
        true => format!("localparam [{}:0] TCKF_{name} = {bits}'h{value:x};\n", bits - 1),
        false => format!("localparam [{}:0] TCKF_{name} = {bits}'d{value};\n", bits - 1),
    })
}
