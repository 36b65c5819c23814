//! The host's end of the serial line, for a circuit that is simulated clock by clock.

use std::collections::VecDeque;
use std::time::Duration;

use tckf_abi::Target;
use tckf_abi::capture::CLOCK_HZ;
use tckf_hdl::{Inputs, Outputs};

use crate::Chip;
use crate::circuit::Circuit;

/// The shortest bit that the chip's UART can take. A board's is 8 clocks, which would only add
/// clocks to simulate.
const BIT_CYCLES: u32 = 2;
/// A board's bit, and the steps in a bit of a host that has a clock of its own.
const BOARD_BIT_CYCLES: u32 = 8;
const HOST_BIT_STEPS: u32 = 16;
/// Clocks in one moment of work.
pub(crate) const BATCH: usize = 512;
/// Clocks for the end of a frame to pass the receiver and be seen as work.
const SETTLE: u32 = 16;

/// The host's UART. It sends when the chip is clear to receive.
pub(crate) struct HostLine {
    bit_cycles: u32,
    pub(crate) unsent: VecDeque<u8>,
    /// The byte on each line with its start and stop bits, and the clocks since it began.
    sending: Option<(u32, u32)>,
    receiving: Option<(u32, u32)>,
}

impl Default for HostLine {
    fn default() -> Self {
        Self { bit_cycles: BIT_CYCLES, unsent: VecDeque::new(), sending: None, receiving: None }
    }
}

impl HostLine {
    /// Inputs with every line idle, and no mode.
    pub(crate) fn idle_inputs() -> Inputs {
        let mut inputs = Inputs::default();
        inputs.bit_cycles = BIT_CYCLES as u8;
        (inputs.rx, inputs.wire_rx, inputs.scl, inputs.sda) = (true, true, true, true);
        inputs.gnss_rx = true;
        inputs
    }

    /// Takes the chip's outputs after a clock, and gives the level of `rx` for the next.
    pub(crate) fn clock(&mut self, outputs: &Outputs, sent: &mut Vec<u8>) -> bool {
        self.listen(outputs.tx, sent);
        if self.sending.is_none() && outputs.clear_to_send {
            self.sending = self.unsent.pop_front().map(|byte| (1 << 9 | u32::from(byte) << 1, 0));
        }
        let Some((bits, age)) = self.sending else { return true };
        self.sending = (age + 1 < 10 * self.bit_cycles).then_some((bits, age + 1));
        bits >> (age / self.bit_cycles) & 1 != 0
    }

    fn listen(&mut self, level: bool, sent: &mut Vec<u8>) {
        let Some((mut bits, age)) = self.receiving.or((!level).then_some((0, 0))) else { return };
        if age % self.bit_cycles == self.bit_cycles / 2 {
            bits |= u32::from(level) << (age / self.bit_cycles);
        }
        self.receiving = (age < 9 * self.bit_cycles + self.bit_cycles / 2).then_some((bits, age + 1));
        if self.receiving.is_none() && bits >> 9 == 1 {
            sent.push((bits >> 1) as u8);
        }
    }

    fn is_idle(&self) -> bool {
        self.unsent.is_empty() && self.sending.or(self.receiving).is_none()
    }
}

/// A circuit with only its UART connected. Its clock stops when nothing is left to do.
pub(crate) struct Uart<C> {
    circuit: C,
    inputs: Inputs,
    line: HostLine,
    /// For a host with a clock of its own: its steps in one clock of the chip, and those that are due.
    host_steps: Option<(f64, f64)>,
    quiet_cycles: u32,
    running_cycles: u32,
    runs: VecDeque<u32>,
    outputs: Outputs,
    /// The clocks that it runs on for although it is idle, so that a stalled load is given up.
    owed_cycles: u64,
}

impl<C: Circuit> Uart<C> {
    /// Powers the circuit up, and lets it read its flash.
    pub(crate) fn new(circuit: C) -> Self {
        let mut uart = Self {
            circuit,
            inputs: HostLine::idle_inputs(),
            line: HostLine::default(),
            host_steps: None,
            quiet_cycles: 0,
            running_cycles: 0,
            runs: VecDeque::new(),
            outputs: Outputs::default(),
            owed_cycles: 0,
        };
        while uart.work(&mut Vec::new()) {}
        uart
    }

    /// The line of a board, with no flow control. The host's baud rate is `host_speed` times the chip's.
    pub(crate) fn on_board_line(circuit: C, host_speed: f64) -> Self {
        let mut uart = Self::new(circuit);
        (uart.inputs.bit_cycles, uart.line.bit_cycles) = (BOARD_BIT_CYCLES as u8, HOST_BIT_STEPS);
        uart.host_steps = Some((host_speed * f64::from(HOST_BIT_STEPS / BOARD_BIT_CYCLES), 0.0));
        uart
    }

    fn clock_host(&mut self, mut outputs: Outputs, sent: &mut Vec<u8>) {
        let mut steps = 1;
        if let Some((per_clock, due)) = &mut self.host_steps {
            (steps, *due) = ((*due + *per_clock) as u32, (*due + *per_clock).fract());
            outputs.clear_to_send = true;
        }
        (0..steps).for_each(|_| self.inputs.rx = self.line.clock(&outputs, sent));
    }

    fn count_cycles(&mut self, running: bool) {
        if running {
            self.running_cycles += 1;
        } else if self.running_cycles > 0 {
            // Bounded, because a virtual board runs for ever and nobody asks it.
            if self.runs.len() == 1 << 20 {
                self.runs.pop_front();
            }
            self.runs.push_back(std::mem::take(&mut self.running_cycles));
        }
    }
}

impl<C: Circuit> Chip for Uart<C> {
    fn feed(&mut self, bytes: &[u8]) {
        self.line.unsent.extend(bytes);
        self.owed_cycles = 0;
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        for _ in 0..BATCH {
            self.inputs.clock = false;
            self.circuit.apply(&self.inputs);
            self.inputs.clock = true;
            let outputs = self.circuit.apply(&self.inputs);
            self.clock_host(outputs, sent);
            self.count_cycles(outputs.running);
            self.outputs = outputs;
            self.owed_cycles = if outputs.loading { self.owed_cycles.saturating_sub(1) } else { 0 };
            let quiet = outputs.idle && self.line.is_idle() && self.owed_cycles == 0;
            self.quiet_cycles = if quiet { self.quiet_cycles.saturating_add(1) } else { 0 };
            if self.quiet_cycles > SETTLE {
                return false;
            }
        }
        true
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        self.circuit.set_baud(baud)
    }

    fn pass(&mut self, time: Duration) {
        self.owed_cycles += (time.as_secs_f64() * f64::from(CLOCK_HZ)) as u64;
    }

    fn engine(&self) -> Target {
        self.circuit.engine()
    }

    fn lights(&self) -> (bool, bool) {
        (self.outputs.lights & 1 != 0, self.outputs.lights & 2 != 0)
    }

    fn take_run_cycles(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.runs).into()
    }
}
