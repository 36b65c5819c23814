//! A board's top level in simulation, among models of the board's other parts.

use std::fs;

use tckf_abi::Target;
use tckf_abi::protocol::BAUD;
use tckf_hdl::{Board, Error, Inputs, Outputs, TOP, Tool};

use crate::Chip;
use crate::circuit::Circuit;
use crate::flash::{Flash, FlashPins};
use crate::uart::Uart;
use crate::verilator::Verilated;

const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };

/// Optimising a netlist's C++ any harder takes longer than running it.
const NETLIST: &str = "--no-timing -MAKEFLAGS OPT_FAST=-O1";

/// What the PLL makes.
const FAST_HZ: f64 = 96e6;
/// It takes 50 µs to lock once its oscillator runs, which an outside one does later. It may seem locked before.
const LOCKED_FROM: f64 = 500e-6;
const SEEMS_LOCKED: [std::ops::Range<f64>; 2] = [100e-6..115e-6, 200e-6..215e-6];
/// A board has no pin that says that it is idle, so this long a silence stands for one. It is longer than an
/// event's run and an update together, on any board.
const SILENCE: f64 = 2.75e-3;
/// The FPGA may keep the flash's pins for this long after it has raised the select.
const RELEASE: f64 = 100e-9;

/// What the makers' schematics and data sheets say of the parts around the FPGA.
#[derive(Clone, Copy)]
struct Parts {
    /// The USB bridge runs at this rate if it is asked for more.
    top_baud: u32,
    /// Its UART's outputs are wired to the flash's clock and select, and rest high.
    bridge_drives_flash: bool,
    /// The green LED's pin is also the select of a PSRAM on the flash's bus.
    green_selects_psram: bool,
    leds_have_resistors: bool,
    leds_light_when_low: bool,
}

impl Parts {
    fn of(board: &Board) -> Self {
        let plain = Self {
            top_baud: 12_000_000,
            bridge_drives_flash: false,
            green_selects_psram: false,
            leds_have_resistors: true,
            leds_light_when_low: true,
        };
        match board.name {
            "icebreaker" => Self { green_selects_psram: true, ..plain },
            "icesugar" => Self { top_baud: 2_250_000, ..plain },
            "upduino" => Self { bridge_drives_flash: true, leds_have_resistors: false, ..plain },
            "hx8k" => Self { leds_light_when_low: false, ..plain },
            other => panic!("the parts of the {other} have no model"),
        }
    }
}

/// A chip from a board's top level: the module `tckf`, as RTL, a netlist or a decoded bitstream. `flash` is what its
/// flash holds, which starts asleep.
///
/// Inputs that the board does not wire are held high, and the iCE40's cells are yosys's models. yosys has no model of
/// the PLL, so that is a wire with a lock that comes late, and `oscillator` runs at the rate of the PLL's output.
///
/// # Panics
/// While it runs, if the FPGA does what would harm or confuse one of the board's parts.
pub fn board_level(source: &str, board: &Board, flash: Vec<u8>) -> Result<Box<dyn Chip>, Error> {
    let options = format!("{NETLIST} {}", if board.engine == Target::Extended { "-DEXTENDED" } else { "" });
    Ok(Box::new(Uart::new(Populated {
        circuit: Verilated::build_socket(&with_models(source)?, &options, board.engine)?,
        parts: Parts::of(board),
        flash: FlashPins::new(Flash::new(flash)),
        miso: true,
        baud: BAUD,
        edges: 0,
        host_time: 0.0,
        outputs: Outputs::default(),
        last_selected: 0.0,
        last_busy: 0.0,
    })))
}

/// The board in a module with the chip's ports, and the models of its cells.
fn with_models(source: &str) -> Result<String, Error> {
    let scratch = tempfile::tempdir().map_err(Error::at(&std::env::temp_dir()))?;
    let folder = scratch.path();
    fs::write(folder.join("top.v"), source).map_err(Error::at(folder))?;
    let script = format!(
        "write_file cells.v +/ice40/cells_sim.v; read_verilog -lib cells.v; read_verilog top.v; rename {TOP} board; \
         proc -norom; flatten; hierarchy -top board; \
         cd board; delete -port x:* w:oscillator w:rx w:tx w:flash_* w:*_led %u %u %u %u %d; setundef -undriven -one; \
         splitnets; opt_clean -purge; chtype -map SB_PLL40_PAD pll_at_pad; chtype -map SB_PLL40_CORE pll_in_core; \
         chtype -map SB_RGBA_DRV current_sinks; write_verilog -noattr board.v"
    );
    YOSYS.run(folder, &["-q", "-p", &script])?;
    let read = |name| fs::read_to_string(folder.join(name)).map_err(Error::at(folder));
    // Verilator can neither give a port a default nor ask whether it floats. No cell of ours needs that.
    let cells = read("cells.v")?.replace(" || CLOCK_ENABLE === 1'bz", "");
    Ok(["`define NO_ICE40_DEFAULT_ASSIGNMENTS\n", &cells, &read("board.v")?, include_str!("board_socket.v")].concat())
}

struct Populated {
    circuit: Verilated,
    parts: Parts,
    flash: FlashPins,
    miso: bool,
    /// The rate at which the bridge runs.
    baud: u32,
    /// Those of the oscillator since power-up.
    edges: u64,
    /// The seconds that the host's UART has run for, which the oscillator keeps up with.
    host_time: f64,
    outputs: Outputs,
    /// When the flash was last selected, and when that or the host's line last did anything.
    last_selected: f64,
    last_busy: f64,
}

impl Populated {
    fn now(&self) -> f64 {
        self.edges as f64 / (2.0 * FAST_HZ)
    }

    /// Works out one edge of the oscillator. `board_socket.v` says which of the chip's ports stand for what.
    fn step(&mut self, mut pins: Inputs) {
        self.edges += 1;
        let (now, parts) = (self.now(), self.parts);
        (pins.clock, pins.flash_miso) = (self.edges % 2 == 1, self.miso);
        pins.edge_0 = now >= LOCKED_FROM || SEEMS_LOCKED.iter().any(|time| time.contains(&now));
        self.outputs = self.circuit.apply(&pins);
        let Outputs { loading: drives_flash, running: limits_current, flash_select, lights: levels, .. } = self.outputs;
        self.miso = self.flash.step(|| now, &self.outputs);
        self.outputs.lights = if parts.leds_light_when_low { !levels & 3 } else { levels };
        (self.outputs.loading, self.outputs.running) = (false, false);
        if flash_select {
            self.last_selected = now;
        }
        if flash_select || !pins.rx || !self.outputs.tx {
            self.last_busy = now;
        }
        self.outputs.idle = now > self.last_busy + SILENCE;

        assert!(!flash_select || now >= LOCKED_FROM, "the flash is read before the PLL has locked");
        let fights = parts.bridge_drives_flash && drives_flash && now > self.last_selected + RELEASE;
        assert!(!fights, "the FPGA and the USB bridge both drive the pins of a flash that is not in use");
        let is_shared = parts.green_selects_psram && flash_select && levels & 1 == 0;
        assert!(!is_shared, "the flash and the PSRAM are both selected");
        let burns = !parts.leds_have_resistors && !limits_current && self.outputs.lights != 0;
        assert!(!burns, "an LED with no resistor is on a plain output");
    }
}

impl Circuit for Populated {
    fn engine(&self) -> Target {
        self.circuit.engine()
    }

    fn set_baud(&mut self, baud: u32) -> bool {
        self.baud = baud.min(self.parts.top_baud);
        true
    }

    /// Each clock of the host's UART is a fixed part of its bit, whatever the board's divisor is.
    fn apply(&mut self, inputs: &Inputs) -> Outputs {
        if inputs.clock {
            self.host_time += 1.0 / (f64::from(self.baud) * f64::from(inputs.bit_cycles));
            while self.now() < self.host_time {
                self.step(*inputs);
            }
        }
        self.outputs
    }
}
