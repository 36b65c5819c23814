//! The core's ports in rust-hdl's simulator, with a record of every clock for the Verilog to repeat.
#![allow(missing_docs, reason = "the fields are the ports that `docs/how-to/core.md` describes")]

use tckf_abi::Image;

use super::{Core, Stamp};
use crate::design::{Cells, Design};
use crate::prelude::*;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sample {
    pub kind: u8,
    pub stamps: [i128; 4],
    pub temperatures: [i32; 2],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Estimate {
    /// The verdict, and above it the flags for a saturation and an overrun.
    pub flags: u8,
    pub times: [u128; 2],
    pub words: [u64; 3],
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Access {
    pub address: u16,
    pub write: Option<u64>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Inputs {
    pub reset: bool,
    pub sample: Option<Sample>,
    pub estimate_ready: bool,
    pub access: Option<Access>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Outputs {
    pub sample_ready: bool,
    pub estimate: Option<Estimate>,
    /// The access is done, and has read this. It is zero for a write.
    pub answer: Option<u64>,
}

/// The bits of a time on a port.
pub fn port_bits(time: i128) -> u128 {
    time as u128 & ((1 << 88) - 1)
}

fn to_stamp(time: i128) -> Stamp {
    let whole = port_bits(time);
    (bits::<88>((whole >> 64) as u64) << 64) | bits::<88>(whole as u64)
}

fn from_stamp(stamp: Stamp) -> u128 {
    u128::from(stamp.get_bits::<40>(48).to_u64()) << 48 | u128::from(stamp.get_bits::<48>(0).to_u64())
}

pub struct Bench {
    core: Box<Core>,
    record: Vec<(Inputs, Outputs)>,
}

impl Bench {
    pub fn new(program: &Image) -> Self {
        let mut core = Box::new(Core::new(Design::holding(program, Cells::Portable)));
        core.power_up();
        Self { core, record: Vec::new() }
    }

    /// One clock. The outputs are those just before its rising edge.
    pub fn clock(&mut self, inputs: Inputs) -> Outputs {
        self.set(inputs);
        self.settle(false);
        let outputs = self.outputs(inputs);
        self.settle(true);
        self.record.push((inputs, outputs));
        outputs
    }

    fn settle(&mut self, clock: bool) {
        self.core.clock.next = clock.into();
        assert!(simulate(&mut *self.core, 100), "the circuit has a combinational loop");
    }

    fn set(&mut self, inputs: Inputs) {
        let (core, sample, access) =
            (&mut *self.core, inputs.sample.unwrap_or_default(), inputs.access.unwrap_or_default());
        core.reset.next = inputs.reset;
        core.sample_valid.next = inputs.sample.is_some();
        core.sample_kind.next = bits(sample.kind.into());
        [core.sample_t1.next, core.sample_t2.next, core.sample_t3.next, core.sample_t4.next] =
            sample.stamps.map(to_stamp);
        [core.sample_temp_local.next, core.sample_temp_ref.next] =
            sample.temperatures.map(|reading| bits(reading as u64 & 0xff_ffff));
        core.estimate_ready.next = inputs.estimate_ready;
        core.register_valid.next = inputs.access.is_some();
        core.register_write.next = access.write.is_some();
        core.register_address.next = bits(access.address.into());
        core.register_write_data.next = bits(access.write.unwrap_or(0));
    }

    fn outputs(&self, inputs: Inputs) -> Outputs {
        let core = &*self.core;
        let flags = [
            &core.estimate_overran,
            &core.estimate_saturated,
            &core.estimate_bad_temperature,
            &core.estimate_no_offset,
            &core.estimate_no_prediction,
        ];
        let estimate = core.estimate_valid.val().then(|| Estimate {
            flags: flags.iter().fold(0, |all, flag| all << 1 | u8::from(flag.val())) << 3
                | core.estimate_status.val().to_u8(),
            times: [core.estimate_predicted.val(), core.estimate_offset.val()].map(from_stamp),
            words: [&core.estimate_skew, &core.estimate_variance, &core.estimate_variance_unit]
                .map(|word| word.val().to_u64()),
        });
        let reads = inputs.access.is_some_and(|access| access.write.is_none());
        let answer = core.register_ready.val().then(|| if reads { core.register_read_data.val().to_u64() } else { 0 });
        Outputs { sample_ready: core.sample_ready.val(), estimate, answer }
    }

    /// The record as `tests/hardware/replay.v` reads it, and the number of clocks in it.
    pub fn record(&self) -> (String, usize) {
        let runs = self.record.chunk_by(|one, next| one == next);
        (runs.map(|run| line(run.len(), run[0].0, run[0].1)).collect(), self.record.len())
    }
}

fn line(clocks: usize, inputs: Inputs, outputs: Outputs) -> String {
    let Sample { kind, stamps, temperatures } = inputs.sample.unwrap_or_default();
    let Access { address, write } = inputs.access.unwrap_or_default();
    let Estimate { flags, times, words } = outputs.estimate.unwrap_or_default();
    let levels = [
        inputs.reset,
        inputs.sample.is_some(),
        inputs.estimate_ready,
        inputs.access.is_some(),
        write.is_some(),
        outputs.sample_ready,
        outputs.estimate.is_some(),
        outputs.answer.is_some(),
    ];
    let levels = levels.iter().fold(0, |all, &level| all << 1 | u8::from(level));
    let stamps = stamps.map(|stamp| format!("{:022x}", port_bits(stamp))).concat();
    let temperatures = temperatures.map(|reading| format!("{:06x}", reading & 0xff_ffff)).concat();
    let times = times.map(|time| format!("{time:022x}")).concat();
    let words = words.map(|word| format!("{word:016x}")).concat();
    let (write, read) = (write.unwrap_or(0), outputs.answer.unwrap_or(0));
    format!(
        "{clocks} {levels:x} {kind:x}{stamps}{temperatures} {address:x}{write:016x} {flags:x}{times}{words} {read:x}\n"
    )
}
