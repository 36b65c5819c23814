//! Writes to an AD5693R or an MCP4725, by moving the I2C lines one edge at a time.

use tckf_abi::oscillator::dac::{AD5693R, MCP4725};
use tckf_abi::ports::{CONTROL, pins, status};
use tckf_builder::{Builder, Bytes, Condition, Endian, Expr, Label, Value, Var};

use crate::{INTEGER, WORD};

/// The clocks after each edge. In fast mode the clock is low for at least 1.3 µs, which is two of these, and high for 0.6 µs.
const EDGE_CLOCKS: usize = 18;
/// The AD5693R's command that sets its output.
const WRITE_AND_UPDATE: u8 = 0x30;

pub(super) const ADDRESSES: usize = AD5693R.len() + (*MCP4725.end() - *MCP4725.start() + 1) as usize;

fn is_mcp4725(address: Var) -> Condition {
    !address.below(*MCP4725.start())
}

/// Moves on to the next address that a DAC can have.
pub(super) fn next_address(p: &mut Builder, address: Var) {
    let next = p.copy(address + 1.0);
    p.set_if(!is_mcp4725(address), next, *MCP4725.start());
    p.set_if(address.below(AD5693R[1]), next, AD5693R[1]);
    p.set_if(address.below(AD5693R[0]), next, AD5693R[0]);
    p.set_if(next.above(*MCP4725.end()), next, AD5693R[0]);
    p.set(address, next);
}

/// The share of its range that is one step of the DAC at `address`, and the number of its steps.
pub(super) fn resolution(p: &mut Builder, address: Var) -> (Var, Var) {
    let coarseness = p.choose(is_mcp4725(address), 16.0, 1.0);
    (p.eval(coarseness * (1.0 / 65_536.0)), p.choose(is_mcp4725(address), 4096.0, 65_536.0))
}

fn drive(p: &mut Builder, pins: impl Into<Expr>, clocks: usize) {
    Bytes::fixed(CONTROL).set_byte(p, pins);
    p.pause(clocks);
}

/// Sets the output to `level`, a whole number of steps from 0 to below 1. Jumps to `failed` unless the DAC took it.
pub(super) fn write(p: &mut Builder, address: Var, level: Var, failed: Label) {
    assert_eq!(level.format, WORD);
    let (message, length) = (p.buffer(4), p.temporary(INTEGER));
    message.set_byte(p, address + address);
    message.at(1).set_byte(p, WRITE_AND_UPDATE);
    message.at(2).set_number(p, level.in_format(16), 2, Endian::Big);
    p.set(length, 4.0);
    p.when(is_mcp4725(address), |p| {
        message.at(1).set_number(p, level.in_format(12), 2, Endian::Big);
        p.set(length, 3.0);
    });

    // A data line that is held low would pass for an acknowledgement.
    let lines = Bytes::fixed(CONTROL).byte(p);
    let free = p.and(lines, status::SCL | status::SDA);
    p.jump_if(free.below(status::SCL | status::SDA), failed);
    let (data, unanswered) = (p.temporary(INTEGER), p.temporary(INTEGER));
    p.set(unanswered, 0.0);
    p.set(data, pins::SDA_LOW);
    drive(p, data, EDGE_CLOCKS);
    p.block(|p, stop| {
        p.repeat_up_to(4, length, |p, index| {
            // The ninth bit leaves the line to the DAC.
            let byte = message.indexed(index).byte(p);
            let bits = p.copy(byte + byte + 1.0);
            p.repeat(9, |p, _| {
                drive(p, data + pins::SCL_LOW, EDGE_CLOCKS);
                let is_high = p.has_bit(bits, 8);
                p.set(data, pins::SDA_LOW);
                p.set_if(is_high, data, 0.0);
                p.set(bits, bits + bits);
                drive(p, data + pins::SCL_LOW, EDGE_CLOCKS);
                drive(p, data, 2 * EDGE_CLOCKS);
            });
            let lines = Bytes::fixed(CONTROL).byte(p);
            let line = p.and(lines, status::SDA);
            p.set(unanswered, line);
            p.leave_if(!unanswered.zero(), stop);
        });
    });
    for pins in [pins::SCL_LOW, pins::SCL_LOW | pins::SDA_LOW, pins::SDA_LOW, 0] {
        drive(p, pins, EDGE_CLOCKS);
    }
    p.jump_if(!unanswered.zero(), failed);
}
