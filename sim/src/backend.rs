//! The three simulators of the chip.

use std::sync::LazyLock;

use tckf_abi::{Target, boot};
use tckf_driver::self_tuning_program;
use tckf_hdl::{Cells, Error, Simulation, extended_verilog};

use crate::chip::Chip;
use crate::circuit::WithFlash;
use crate::emulator::Emulator;
use crate::flash::default_contents;
use crate::uart::Uart;
use crate::verilator::Verilated;

/// What stands in for the silicon.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// The bit-true model. It is the fastest.
    BitTrue,
    /// The circuit in rust-hdl's simulator.
    Rtl,
    /// The generated Verilog, compiled by Verilator.
    Verilator,
}

impl Backend {
    /// The iCEBreaker's chip, which has just been powered up and has read its program from its flash.
    pub fn start(self) -> Result<Box<dyn Chip>, Error> {
        if self == Self::Rtl {
            let circuit = Simulation::holding(&boot::as_stored(self_tuning_program(Target::Extended)));
            return Ok(Box::new(Uart::new(WithFlash::new(circuit, default_contents()))));
        }
        self.start_with_flash(default_contents())
    }

    /// The same, with these bytes in its flash from address 0.
    pub fn start_with_flash(self, contents: Vec<u8>) -> Result<Box<dyn Chip>, Error> {
        Ok(match self {
            Self::BitTrue => Box::new(Emulator::with_flash(contents)),
            Self::Rtl => Box::new(Uart::new(WithFlash::new(Simulation::blank(), contents))),
            Self::Verilator => Box::new(Uart::new(WithFlash::new(extended_circuit()?, contents))),
        })
    }

    /// The chip with the basic engine, as `tckf verilog` writes it, and the small build of the program.
    pub fn start_basic(self) -> Result<Box<dyn Chip>, Error> {
        Ok(match self {
            Self::BitTrue => Box::new(Emulator::new(Target::Basic)),
            Self::Rtl => Box::new(Uart::new(Simulation::holding(self_tuning_program(Target::Basic)))),
            Self::Verilator => {
                Self::from_verilog(&tckf_hdl::verilog(self_tuning_program(Target::Basic), Cells::Portable))?
            }
        })
    }

    /// The generated Verilog on a board's line: 8 clocks a bit, and no flow control. The host's baud
    /// rate is `host_speed` times the chip's.
    pub fn on_board_line(host_speed: f64) -> Result<Box<dyn Chip>, Error> {
        Ok(Box::new(Uart::on_board_line(WithFlash::new(extended_circuit()?, default_contents()), host_speed)))
    }

    /// A chip from any Verilog with the ports of [`tckf_hdl::verilog`] or of [`extended_verilog`], such as a netlist.
    pub fn from_verilog(source: &str) -> Result<Box<dyn Chip>, Error> {
        Ok(Box::new(Uart::new(WithFlash::new(Verilated::build_for_uart(source)?, default_contents()))))
    }
}

fn extended_circuit() -> Result<Verilated, Error> {
    static VERILOG: LazyLock<String> = LazyLock::new(|| extended_verilog(Cells::Portable, None));
    Verilated::build_for_uart(&VERILOG)
}
