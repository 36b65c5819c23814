//! A test bench for the generated Verilog: boards with oscillators of their own, and signals on
//! their pins in true time.

mod ethernet;
pub mod experiments;
mod latency;
mod thermometer;

use std::collections::VecDeque;
use std::io;
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tckf_abi::Target;
use tckf_abi::capture::COUNT_HZ;
use tckf_driver::{Device, Transport};
use tckf_hdl::{Cells, Inputs, Outputs};

use crate::Dac;
use crate::circuit::Circuit;
use crate::flash::{Flash, FlashPins, default_contents};
use crate::uart::HostLine;
use crate::verilator::Verilated;
pub use ethernet::{ethernet_frame, ptp_message};
pub use latency::{correction_delay, reply_delays};
pub use thermometer::Thermometer;

/// The iCEBreaker's chip with its program in its memories, so that time zero is the start of the program.
pub(crate) fn verilog() -> &'static str {
    static VERILOG: LazyLock<String> = LazyLock::new(|| {
        tckf_hdl::extended_verilog(Cells::Portable, Some(tckf_driver::self_tuning_program(Target::Extended)))
    });
    &VERILOG
}

/// A crystal whose skew changes steadily.
#[derive(Clone, Copy, Debug)]
pub struct Oscillator {
    /// The skew at time zero.
    pub skew: f64,
    /// Its change in a second.
    pub drift: f64,
}

impl Oscillator {
    /// The true time at which it has counted that far. A running sum of periods would not do: after
    /// a few seconds its rounding is a skew of 100 ppb.
    fn time_of(self, count: u64) -> f64 {
        let (local, rate) = (count as f64 / f64::from(COUNT_HZ), 1.0 + self.skew);
        2.0 * local / (rate + (rate * rate + 2.0 * self.drift * local).sqrt())
    }
}

/// The level of a pin, as the true times at which it changes.
#[derive(Default)]
struct Waveform {
    changes: VecDeque<(f64, bool)>,
}

impl Waveform {
    fn play(&mut self, now: f64, level: &mut bool) {
        while let Some((_, next)) = self.changes.pop_front_if(|(time, _)| *time <= now) {
            *level = next;
        }
    }
}

struct Board {
    circuit: Verilated,
    oscillator: Oscillator,
    /// The number and the true time of the fast clock's next edge.
    count: u64,
    next_edge: f64,
    inputs: Inputs,
    outputs: Outputs,
    line: HostLine,
    sent: Vec<u8>,
    /// The two edge inputs, the wire link's and the GNSS receiver's.
    waveforms: [Waveform; 4],
    thermometer: Option<Thermometer>,
    flash: Option<FlashPins>,
    dac: Option<Dac>,
    /// The times at which the I2C clock has changed, while there is a DAC.
    scl_edges: Vec<f64>,
    phy: Option<ethernet::Phy>,
    /// The frames that the PHY has taken, each after its time, and the number that the switch has passed on.
    frames: Vec<(f64, Vec<u8>)>,
    forwarded: usize,
    pulses: Vec<f64>,
    /// When the engine began or ended a run.
    run_edges: Vec<f64>,
    /// When the NMEA time output changed.
    time_output: Vec<f64>,
    /// When the wire link's output last changed, and whether the frame on it is being lost.
    wire_active: f64,
    losing: bool,
    /// When the host's line last began a burst, in each direction, and when it last changed.
    bursts: [(f64, f64); 2],
}

struct Bench {
    boards: Vec<Board>,
    now: f64,
    /// The wire link's delay each way, and whether to lose the next frame.
    wire_delay: f64,
    lose_frame: Box<dyn FnMut() -> bool + Send>,
    /// The time that a frame takes through the switch between the boards, from start to start.
    switch_delay: f64,
}

impl Board {
    fn apply(&mut self) -> Outputs {
        let outputs = self.circuit.apply(&self.inputs);
        std::mem::replace(&mut self.outputs, outputs)
    }

    fn note_burst(&mut self, direction: usize, now: f64) {
        let has_answered = direction == 1 && self.bursts[1].0 > self.bursts[0].0;
        let (began, changed) = &mut self.bursts[direction];
        if now - std::mem::replace(changed, now) > 5e-6 && !has_answered {
            *began = now;
        }
    }

    /// Takes the fast clock's next edge, and gives the outputs as they were before it. The slow
    /// clock follows its source half a fast period later, as it would through a clock buffer.
    fn step(&mut self) -> Outputs {
        let now = self.next_edge;
        while self.phy.as_mut().is_some_and(|phy| phy.step(now, &mut self.inputs)) {
            let before = self.apply();
            self.frames.extend(self.phy.as_mut().and_then(|phy| phy.listen(&self.inputs, &before)));
        }
        for (waveform, level) in self.waveforms.iter_mut().zip([
            &mut self.inputs.edge_0,
            &mut self.inputs.edge_1,
            &mut self.inputs.wire_rx,
            &mut self.inputs.gnss_rx,
        ]) {
            waveform.play(now, level);
        }
        let slow_rises = self.outputs.divided_clock && !self.inputs.clock;
        (self.inputs.clock, self.inputs.fast_clock) = (self.outputs.divided_clock, !self.inputs.fast_clock);
        let before = self.apply();
        if self.outputs.pulse && !before.pulse {
            self.pulses.push(now);
        }
        if self.outputs.running != before.running {
            self.run_edges.push(now);
        }
        if self.outputs.time_tx != before.time_tx {
            self.time_output.push(now);
        }
        if slow_rises {
            let rx = self.line.clock(&self.outputs, &mut self.sent);
            for (direction, changed) in [rx != self.inputs.rx, self.outputs.tx != before.tx].into_iter().enumerate() {
                if changed {
                    self.note_burst(direction, now);
                }
            }
            let (scl, sda) = (!self.outputs.scl_low, !self.outputs.sda_low);
            let mut pulled = self.thermometer.as_mut().is_some_and(|thermometer| thermometer.pulls_data(scl, sda));
            if let Some(flash) = &mut self.flash {
                self.inputs.flash_miso = flash.step(|| now, &self.outputs);
            }
            if let Some(dac) = &mut self.dac {
                dac.hear(scl, sda);
                pulled |= dac.pulls_data();
                self.scl_edges.extend((scl != self.inputs.scl).then_some(now));
            }
            (self.inputs.rx, self.inputs.scl, self.inputs.sda) = (rx, scl, sda && !pulled);
        }
        self.count += 1;
        self.next_edge = self.oscillator.time_of(self.count);
        before
    }
}

impl Bench {
    fn run_until(&mut self, end: f64) {
        loop {
            let index =
                usize::from(self.boards.get(1).is_some_and(|second| second.next_edge < self.boards[0].next_edge));
            let board = &mut self.boards[index];
            let now = board.next_edge;
            if now >= end {
                self.now = self.now.max(end);
                return;
            }
            if board.step().wire_tx != board.outputs.wire_tx {
                if now - std::mem::replace(&mut board.wire_active, now) > 1e-5 {
                    board.losing = (self.lose_frame)();
                }
                let change = (!board.losing).then_some((now + self.wire_delay, board.outputs.wire_tx));
                self.boards.get_mut(1 - index).into_iter().for_each(|other| other.waveforms[2].changes.extend(change));
            }
            let board = &mut self.boards[index];
            if let Some((time, frame)) = board.frames.get(board.forwarded).cloned() {
                board.forwarded += 1;
                let other = self.boards.get_mut(1 - index).and_then(|other| other.phy.as_mut());
                other.into_iter().for_each(|phy| phy.queue(time + self.switch_delay, &frame));
            }
        }
    }
}

/// One board, or two joined by the wire link.
#[derive(Clone)]
pub struct Rig(Arc<Mutex<Bench>>);

impl Rig {
    /// Powers up a board for each of one or two oscillators, with its straps at that level.
    pub fn new(boards: &[(Oscillator, u8)]) -> Result<Self, tckf_hdl::Error> {
        Self::from_verilog(verilog(), boards)
    }

    /// The same, for any Verilog with the ports of [`tckf_hdl::verilog`].
    pub fn from_verilog(verilog: &str, boards: &[(Oscillator, u8)]) -> Result<Self, tckf_hdl::Error> {
        Self::of(boards, || Verilated::build(verilog))
    }

    pub(crate) fn of(
        boards: &[(Oscillator, u8)],
        circuit: impl Fn() -> Result<Verilated, tckf_hdl::Error>,
    ) -> Result<Self, tckf_hdl::Error> {
        let board = |&(oscillator, straps): &(Oscillator, u8)| {
            let (mut circuit, mut inputs) = (circuit()?, HostLine::idle_inputs());
            inputs.straps = straps;
            Ok(Board {
                outputs: circuit.apply(&inputs),
                circuit,
                oscillator,
                count: 0,
                next_edge: 0.0,
                inputs,
                line: HostLine::default(),
                sent: Vec::new(),
                waveforms: Default::default(),
                thermometer: None,
                flash: None,
                dac: None,
                scl_edges: Vec::new(),
                phy: None,
                frames: Vec::new(),
                forwarded: 0,
                pulses: Vec::new(),
                run_edges: Vec::new(),
                time_output: Vec::new(),
                wire_active: -1.0,
                losing: false,
                bursts: [(0.0, -1.0); 2],
            })
        };
        let boards = boards.iter().take(2).map(board).collect::<Result<_, _>>()?;
        let bench = Bench { boards, now: 0.0, wire_delay: 0.0, lose_frame: Box::new(|| false), switch_delay: 0.0 };
        Ok(Self(Arc::new(Mutex::new(bench))))
    }

    fn bench(&self) -> MutexGuard<'_, Bench> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// A driver on a board's UART. Time passes while it waits.
    pub fn connect(&self, board: usize) -> Result<Device, tckf_driver::Error> {
        Device::connect(self.port(board))
    }

    /// A board's UART itself, for bytes that no driver would send.
    pub fn port(&self, board: usize) -> impl Transport + use<> {
        Port(self.clone(), board)
    }

    /// The true time, in seconds since power-up.
    pub fn now(&self) -> f64 {
        self.bench().now
    }

    /// Runs to that true time.
    pub fn run_until(&self, end: f64) {
        self.bench().run_until(end);
    }

    /// Sets the first board's edge input 0 or 1, with 2 its wire input, or with 3 its GNSS input, at these times in order.
    pub fn drive(&self, input: usize, changes: impl IntoIterator<Item = (f64, bool)>) {
        self.bench().boards[0].waveforms[input].changes.extend(changes);
    }

    /// Gives the wire link a delay, and loses each frame for which `lose_frame` says so.
    pub fn set_wire(&self, delay: f64, lose_frame: impl FnMut() -> bool + Send + 'static) {
        let mut bench = self.bench();
        (bench.wire_delay, bench.lose_frame) = (delay, Box::new(lose_frame));
    }

    /// Puts a sensor on a board's I2C bus, or takes it off.
    pub fn set_thermometer(&self, board: usize, thermometer: Option<Thermometer>) {
        self.bench().boards[board].thermometer = thermometer;
    }

    /// Gives the first board a flash that says that it has this oscillator. Its clocks stay as they are.
    pub fn set_flash(&self, described: tckf_hdl::Oscillator) {
        let mut contents = default_contents();
        described.describe(&mut contents);
        self.bench().boards[0].flash = Some(FlashPins::new(Flash::new(contents).awake()));
    }

    /// Puts a DAC on the first board's I2C bus. It does not tune the oscillator.
    pub fn set_dac(&self, dac: Dac) {
        self.bench().boards[0].dac = Some(dac);
    }

    /// That DAC, and the true times of the edges of its clock.
    pub fn dac(&self) -> Option<(Dac, Vec<f64>)> {
        let board = &self.bench().boards[0];
        board.dac.clone().map(|dac| (dac, board.scl_edges.clone()))
    }

    /// Has the first board's PHY receive these bytes after a preamble. The first of them comes on
    /// the PHY's first clock after `time`.
    pub fn receive_frame(&self, time: f64, frame: &[u8]) {
        let mut bench = self.bench();
        let now = bench.now;
        bench.boards[0].phy.get_or_insert_with(|| ethernet::Phy::new(now)).queue(time, frame);
    }

    /// Gives each board a PHY, and joins them through a switch that stores and forwards. A frame's start takes
    /// `delay` through it, which must be longer than any frame.
    pub fn set_switch(&self, delay: f64) {
        let mut bench = self.bench();
        bench.switch_delay = delay;
        let now = bench.now;
        for (board, phase) in bench.boards.iter_mut().zip([0.0, 7.7e-9]) {
            board.phy = Some(ethernet::Phy::new(now + phase));
        }
    }

    /// The frames that a board has sent so far, with their checksums, each after the true time of its first byte.
    pub fn frames(&self, board: usize) -> Vec<(f64, Vec<u8>)> {
        self.bench().boards[board].frames.clone()
    }

    /// The true times of a board's output pulses so far.
    pub fn pulses(&self, board: usize) -> Vec<f64> {
        self.bench().boards[board].pulses.clone()
    }

    /// Sends bytes to the first board's GNSS input from this true time on.
    pub fn send_as_receiver(&self, start: f64, baud: u32, bytes: &[u8]) {
        let bits =
            bytes.iter().flat_map(|&byte| (0..10).map(move |bit| (0x200 | u16::from(byte) << 1) >> bit & 1 != 0));
        self.drive(3, (0..).map(|bit| start + f64::from(bit) / f64::from(baud)).zip(bits));
    }

    /// The bytes that the first board has sent on its NMEA time output, as a UART at this baud reads them.
    pub fn time_output(&self, baud: u32) -> Vec<u8> {
        let (changes, bit_time) = (self.bench().boards[0].time_output.clone(), 1.0 / f64::from(baud));
        let is_high = |time: f64| changes.partition_point(|&change| change <= time) % 2 == 0;
        let (mut bytes, mut idle_from) = (Vec::new(), 0.0);
        while let Some(&start) = changes.iter().step_by(2).find(|&&fall| fall > idle_from) {
            bytes.push((0..8).map(|bit| u8::from(is_high(start + (f64::from(bit) + 1.5) * bit_time)) << bit).sum());
            idle_from = start + 9.5 * bit_time;
        }
        bytes
    }

    /// The green and the red LED of a board.
    pub fn lights(&self, board: usize) -> (bool, bool) {
        let lights = self.bench().boards[board].outputs.lights;
        (lights & 1 != 0, lights & 2 != 0)
    }

    /// The true times at which the host last began to send after a pause, and at which the first board began to answer.
    pub fn last_start_bits(&self) -> [f64; 2] {
        self.bench().boards[0].bursts.map(|(began, _)| began)
    }
}

struct Port(Rig, usize);

impl Transport for Port {
    fn name(&self) -> &str {
        "the simulated board"
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.bench().boards[self.1].line.unsent.extend(bytes);
        Ok(())
    }

    /// A millisecond is as long as anything takes on a board, and much quicker to simulate.
    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        let mut bench = self.0.bench();
        let end = bench.now + wait.as_secs_f64().min(1e-3);
        while bench.boards[self.1].sent.is_empty() && bench.now < end {
            let next = bench.now + 2e-5;
            bench.run_until(next);
        }
        bytes.append(&mut bench.boards[self.1].sent);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_oscillator_keeps_its_phase_to_a_picosecond_for_minutes() {
        let oscillator = Oscillator { skew: 23.7e-6, drift: 1e-10 };
        for seconds in [1, 9, 300] {
            let time = oscillator.time_of(seconds * u64::from(COUNT_HZ));
            let local = time + time * (oscillator.skew + oscillator.drift * time / 2.0);
            assert!((local - seconds as f64).abs() < 1e-12, "{local}");
        }
    }
}
