//! The host's end of the serial line, for a circuit that is simulated clock by clock.

use std::collections::VecDeque;

use tckf_hdl::{Inputs, Outputs, Simulation};

use crate::Chip;

/// The shortest bit that the chip's UART can take. A board's is 8 clocks, which would only add
/// clocks to simulate.
const BIT_CYCLES: u32 = 2;
/// Clocks in one moment of work.
const BATCH: usize = 512;
/// Clocks for the end of a frame to pass the receiver and be seen as work.
const SETTLE: u32 = 16;

/// A simulator of the chip's pins.
pub(crate) trait Circuit: Send {
    fn cycle(&mut self, inputs: Inputs) -> Outputs;
}

impl Circuit for Simulation {
    fn cycle(&mut self, inputs: Inputs) -> Outputs {
        Simulation::cycle(self, inputs)
    }
}

/// Sends when the chip is clear to receive, and stops the clock when nothing is left to do.
pub(crate) struct Uart<C> {
    circuit: C,
    outputs: Outputs,
    unsent: VecDeque<u8>,
    /// The byte on each line with its start and stop bits, and the clocks since it began.
    sending: Option<(u32, u32)>,
    receiving: Option<(u32, u32)>,
    quiet_cycles: u32,
    running_cycles: u32,
    runs: VecDeque<u32>,
}

impl<C: Circuit> Uart<C> {
    pub(crate) fn new(circuit: C) -> Self {
        Self {
            circuit,
            outputs: Outputs::default(),
            unsent: VecDeque::new(),
            sending: None,
            receiving: None,
            quiet_cycles: 0,
            running_cycles: 0,
            runs: VecDeque::new(),
        }
    }

    fn next_level(&mut self) -> bool {
        if self.sending.is_none() && self.outputs.clear_to_send {
            self.sending = self.unsent.pop_front().map(|byte| (1 << 9 | u32::from(byte) << 1, 0));
        }
        let Some((bits, age)) = self.sending else { return true };
        self.sending = (age + 1 < 10 * BIT_CYCLES).then_some((bits, age + 1));
        bits >> (age / BIT_CYCLES) & 1 != 0
    }

    fn listen(&mut self, sent: &mut Vec<u8>) {
        let Some((mut bits, age)) = self.receiving.or((!self.outputs.tx).then_some((0, 0))) else { return };
        if age % BIT_CYCLES == BIT_CYCLES / 2 {
            bits |= u32::from(self.outputs.tx) << (age / BIT_CYCLES);
        }
        self.receiving = (age < 9 * BIT_CYCLES + BIT_CYCLES / 2).then_some((bits, age + 1));
        if self.receiving.is_none() && bits >> 9 == 1 {
            sent.push((bits >> 1) as u8);
        }
    }

    fn count_cycles(&mut self) {
        if self.outputs.running {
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
        self.unsent.extend(bytes);
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        for _ in 0..BATCH {
            let rx = self.next_level();
            self.outputs = self.circuit.cycle(Inputs { bit_cycles: BIT_CYCLES as u8, rx });
            self.listen(sent);
            self.count_cycles();
            let quiet = self.outputs.idle && self.unsent.is_empty() && self.sending.or(self.receiving).is_none();
            self.quiet_cycles = if quiet { self.quiet_cycles.saturating_add(1) } else { 0 };
            if self.quiet_cycles > SETTLE {
                return false;
            }
        }
        true
    }

    fn take_run_cycles(&mut self) -> Vec<u32> {
        std::mem::take(&mut self.runs).into()
    }
}
