//! The chip's pins, whichever simulator is behind them.

use tckf_abi::Target;
use tckf_abi::capture::CLOCK_HZ;
use tckf_hdl::{Inputs, Outputs, Simulation};

use crate::flash::{Flash, FlashPins};

/// A simulator of the chip's pins.
pub(crate) trait Circuit: Send {
    fn engine(&self) -> Target;
    fn apply(&mut self, inputs: &Inputs) -> Outputs;

    /// See [`Chip::set_baud`](crate::Chip::set_baud).
    fn set_baud(&mut self, _baud: u32) -> bool {
        false
    }
}

impl Circuit for Simulation {
    fn engine(&self) -> Target {
        Simulation::engine(self)
    }

    fn apply(&mut self, inputs: &Inputs) -> Outputs {
        Simulation::apply(self, inputs)
    }
}

/// A circuit whose `clock` runs at the engine's rate, with a flash on its pins.
pub(crate) struct WithFlash<C> {
    circuit: C,
    flash: FlashPins,
    miso: bool,
    clocks: u64,
}

impl<C> WithFlash<C> {
    pub(crate) fn new(circuit: C, contents: Vec<u8>) -> Self {
        Self { circuit, flash: FlashPins::new(Flash::new(contents)), miso: true, clocks: 0 }
    }
}

impl<C: Circuit> Circuit for WithFlash<C> {
    fn engine(&self) -> Target {
        self.circuit.engine()
    }

    fn apply(&mut self, inputs: &Inputs) -> Outputs {
        let mut inputs = *inputs;
        inputs.flash_miso = self.miso;
        let outputs = self.circuit.apply(&inputs);
        if inputs.clock {
            self.clocks += 1;
            self.miso = self.flash.step(|| self.clocks as f64 / f64::from(CLOCK_HZ), &outputs);
        }
        outputs
    }
}
