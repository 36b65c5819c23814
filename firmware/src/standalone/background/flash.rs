//! Reads, programs and erases the flash, a block at a time.

use tckf_abi::boot::command;
use tckf_abi::ports::{CONTROL, FLASH, pins};
use tckf_abi::record::at;
use tckf_builder::{Builder, Bytes, Endian, Label, Procedure, Value, Var};

use crate::INTEGER;

/// The bytes that are read or programmed in one run.
pub(super) const BLOCK: usize = 64;
/// A byte takes 16 clocks.
const BYTE_CLOCKS: usize = 18;

pub(super) struct Flash {
    /// Room for a record.
    pub(super) buffer: Bytes,
    /// The running sums of the bytes that have been read or programmed.
    sums: [Var; 3],
    /// Exchanges `byte`.
    exchange: Procedure,
    byte: Var,
    /// Gives a command with an address, and moves a block unless it is an erase.
    transfer: Procedure,
    arguments: [Var; 3],
}

fn select(p: &mut Builder, is_selected: bool) {
    Bytes::fixed(CONTROL).set_byte(p, u8::from(is_selected) * pins::FLASH_SELECT);
}

impl Flash {
    pub(super) fn new(p: &mut Builder) -> Self {
        let (buffer, sums) = (p.buffer(at::CHECK + BLOCK), [(); 3].map(|()| p.state(INTEGER)));
        let [byte, code, address, place] = [(); 4].map(|()| p.temporary(INTEGER));
        let exchange = p.procedure(|p| {
            Bytes::fixed(FLASH).set_byte(p, byte);
            p.pause(BYTE_CLOCKS);
            Bytes::fixed(FLASH).read_into(p, byte, 1, Endian::Little);
        });
        let send = |p: &mut Builder, value: Var| {
            p.set(byte, value);
            p.call(exchange);
        };
        let transfer = p.procedure(|p| {
            let only_reads = p.has_bit(code, 0);
            p.when(!only_reads, |p| {
                select(p, true);
                p.set(byte, command::WRITE_ENABLE);
                p.call(exchange);
                select(p, false);
                p.pause(BYTE_CLOCKS);
            });
            select(p, true);
            send(p, code);
            for lane in [2, 1, 0] {
                let part = p.lane(address, lane);
                send(p, part);
            }
            p.when(!code.equals(command::ERASE), |p| {
                p.repeat(BLOCK, |p, offset| {
                    let here = buffer.indexed(p.eval(place + offset));
                    let kept = here.byte(p);
                    send(p, kept);
                    p.set_if(code.above(command::PROGRAM), kept, byte);
                    here.set_byte(p, kept);
                    sums.iter().fold(kept, |term, &sum| {
                        p.set(sum, sum + term);
                        sum
                    });
                });
            });
            select(p, false);
        });
        Self { buffer, sums, exchange, byte, transfer, arguments: [code, address, place] }
    }

    /// Goes on only if the flash is ready for a command.
    pub(super) fn wait(&self, p: &mut Builder, busy: Label, absent: Label) {
        select(p, true);
        for _ in 0..2 {
            p.set(self.byte, command::STATUS);
            p.call(self.exchange);
        }
        select(p, false);
        p.jump_if(self.byte.equals(u8::MAX), absent);
        let is_busy = p.has_bit(self.byte, 0);
        p.jump_if(is_busy, busy);
    }

    /// Gives one of four commands. Reading and programming move the block at `place` in the buffer.
    pub(super) fn command(&self, p: &mut Builder, code: Var, address: Var, place: Var) {
        const _: () = assert!(
            command::READ > command::PROGRAM
                && command::READ & command::UNIQUE_ID & !command::PROGRAM & !command::ERASE & 1 == 1,
            "a transfer tells them apart by their order and their last bit"
        );
        self.arguments.into_iter().zip([code, address, place]).for_each(|(argument, value)| p.set(argument, value));
        p.call(self.transfer);
    }

    pub(super) fn read(&self, p: &mut Builder, address: Var, place: Var) {
        let code = p.constant(command::READ.into(), INTEGER);
        self.command(p, code, address, place);
    }

    pub(super) fn start_check(&self, p: &mut Builder) {
        self.sums.into_iter().for_each(|sum| p.set(sum, 0.0));
    }

    /// The [check](tckf_abi::record::check) of the bytes that have been moved since it was started.
    pub(super) fn check(&self, p: &mut Builder) -> Var {
        p.eval(-1.0 - self.sums[2])
    }
}
