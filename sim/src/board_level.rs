//! A board's top level in simulation: a netlist or a decoded bitstream, with yosys's cell models.

use std::fs;

use tckf_abi::Target;
use tckf_abi::protocol::BAUD;
use tckf_hdl::{Error, Inputs, Outputs, TOP, Tool};

use crate::Chip;
use crate::circuit::Circuit;
use crate::flash::{Flash, FlashPins, default_contents};
use crate::uart::Uart;
use crate::verilator::Verilated;

const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };

/// Optimising a netlist's C++ any harder takes longer than running it.
const NETLIST: &str = "--no-timing -MAKEFLAGS OPT_FAST=-O1";

/// A board has no pin that says that it is idle, so this long a silence stands for one. At 3 Mbaud
/// it is 65,536 clocks of 24 MHz, which is longer than an event's run and an update together, on either board.
const SILENT_HALF_BITS: u32 = 16_384;

/// A chip from a board's top level: the module `tckf`, with the ports `oscillator`, `rx` and `tx`.
///
/// Its other inputs are held high, and its iCE40 cells are yosys's models. yosys has no model of
/// the PLL, so that is a wire, and `oscillator` runs at the rate of the PLL's output.
/// `periods_per_bit` is that rate over the baud rate, and must be even.
pub fn board_level(source: &str, periods_per_bit: u32) -> Result<Box<dyn Chip>, Error> {
    board_level_with_flash(source, periods_per_bit, default_contents())
}

/// The same with these bytes in the flash, from which a board with SPRAM reads its program. The flash starts asleep.
pub fn board_level_with_flash(source: &str, periods_per_bit: u32, flash: Vec<u8>) -> Result<Box<dyn Chip>, Error> {
    let engine = if source.contains("SB_SPRAM256KA") && source.contains("flash_cs_n") {
        Target::Extended
    } else {
        Target::Basic
    };
    let options = format!("{NETLIST} {}", if engine == Target::Extended { "-DEXTENDED" } else { "" });
    let circuit = Verilated::build_socket(&with_models(source)?, &options, engine)?;
    let (flash, outputs) = (FlashPins::new(Flash::new(flash)), Outputs::default());
    Ok(Box::new(Uart::new(Board { circuit, flash, miso: true, periods_per_bit, periods: 0, outputs, silence: 0 })))
}

/// The board in a module with the chip's ports, and the models of its cells.
fn with_models(source: &str) -> Result<String, Error> {
    let scratch = tempfile::tempdir().map_err(Error::at(&std::env::temp_dir()))?;
    let folder = scratch.path();
    fs::write(folder.join("top.v"), source).map_err(Error::at(folder))?;
    let script = format!(
        "write_file cells.v +/ice40/cells_sim.v; read_verilog -lib cells.v; read_verilog top.v; rename {TOP} board; \
         cd board; delete -port x:* w:oscillator w:rx w:tx w:flash_* %u %u %u %d; proc; setundef -undriven -one; splitnets; \
         opt_clean -purge; chtype -map SB_PLL40_PAD pll_at_pad; chtype -map SB_PLL40_CORE pll_in_core; \
         write_verilog -noattr board.v"
    );
    YOSYS.run(folder, &["-q", "-p", &script])?;
    let read = |name| fs::read_to_string(folder.join(name)).map_err(Error::at(folder));
    // Verilator can neither give a port a default nor ask whether it floats. No cell of ours needs that.
    let cells = read("cells.v")?.replace(" || CLOCK_ENABLE === 1'bz", "");
    Ok(["`define NO_ICE40_DEFAULT_ASSIGNMENTS\n", &cells, &read("board.v")?, include_str!("board_socket.v")].concat())
}

struct Board {
    circuit: Verilated,
    flash: FlashPins,
    miso: bool,
    periods_per_bit: u32,
    /// Those of the oscillator since power-up.
    periods: u64,
    outputs: Outputs,
    silence: u32,
}

impl Circuit for Board {
    fn engine(&self) -> Target {
        self.circuit.engine()
    }

    /// Each clock of the host's UART is a fixed part of a bit, whatever the board's divisor is.
    fn apply(&mut self, inputs: &Inputs) -> Outputs {
        if inputs.clock {
            let mut pins = *inputs;
            for _ in 0..2 * self.periods_per_bit / u32::from(inputs.bit_cycles) {
                (pins.clock, pins.flash_miso) = (!pins.clock, self.miso);
                self.outputs = self.circuit.apply(&pins);
                self.periods += u64::from(pins.clock);
                let now = || self.periods as f64 / f64::from(self.periods_per_bit) / f64::from(BAUD);
                self.miso = self.flash.step(now, &self.outputs);
            }
            self.silence = if inputs.rx && self.outputs.tx && !self.outputs.flash_select {
                self.silence.saturating_add(1)
            } else {
                0
            };
            self.outputs.idle = self.silence > SILENT_HALF_BITS;
        }
        self.outputs
    }
}
