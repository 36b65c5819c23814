//! Requests that no driver would send.

use tckf_abi::encoding::Instruction;
use tckf_abi::isa::Op;
use tckf_abi::protocol::{Command, FLAG, MAX_MESSAGE, frame};
use tckf_sim::{Backend, Chip};

use super::matches_on;

pub fn answers_a_careless_host(circuit: Box<dyn Chip>, endless: bool) {
    let mut line = Vec::new();
    let header = Command::header;
    let jump = |target| (Instruction::jump(Op::Jump, 0, target).encode() as u32).to_le_bytes();
    let stray = [&[header(Command::Load), 12, 0, 0][..], &jump(if endless { 0 } else { 2047 })].concat();
    let last = [&[header(Command::Load), 13, 0xff, 7][..], &(8_u32 << 27).to_le_bytes()].concat();
    for message in [
        &[header(Command::Status), 0][..], // not greeted
        &[header(Command::Status), 1],     // nor is the number after the first one
        &[0x20, 7],                        // another version
        &[header(Command::Hello), 7],
        &[0x1e, 8],                     // no such command
        &[header(Command::Status), 9],  // too early
        &[header(Command::Read), 8],    // no address
        &[header(Command::Read), 8, 9], // a repeat
        &[&[header(Command::Sample), 9][..], &[1; MAX_MESSAGE - 2]].concat(),
        &[&[header(Command::Sample), 10][..], &[1; MAX_MESSAGE - 1]].concat(), // too long
        &[header(Command::Status)],                                            // too short
        &[header(Command::Write), 10, 0xff, 0xff, FLAG, 0x7d, 3],
        &[header(Command::Read), 11, 0xff, 1],
        &[header(Command::LoadExtended), 12, 0, 0, 0, 0, 0, 0, 0], // cut short, or unknown to a basic engine
        &[header(Command::Hello), 11],
        &stray,
        &last,
        &[header(Command::Sample), 14], // half loaded
        &[header(Command::Launch), 15],
        &[header(Command::Sample), 16],
        &[header(Command::Status), 17],
    ] {
        line.extend([FLAG, 0x55, 0x7d, FLAG]);
        frame(message, &mut line);
        // A damaged frame is counted as it arrives, so no request may still wait behind a sample.
        if message[..] == [&[header(Command::Sample), 9][..], &[1; MAX_MESSAGE - 2]].concat() {
            line.extend([FLAG; 128]);
        }
    }
    matches_on(circuit, &line, 55);
}

#[test]
fn the_circuit_answers_a_careless_host_as_the_model_does() {
    answers_a_careless_host(Backend::Rtl.start().unwrap(), false);
    answers_a_careless_host(Backend::Rtl.start_basic().unwrap(), false);
}

#[test]
#[ignore = "needs verilator"]
fn the_verilog_answers_a_careless_host_and_stops_an_endless_program() {
    [false, true].into_iter().for_each(|endless| answers_a_careless_host(Backend::Verilator.start().unwrap(), endless));
}
