//! From the circuit to a bitstream on a board: yosys, nextpnr, icepack and a programmer.

mod crossings;
mod netlist;
mod pin_timing;
mod pinout;
mod placement;
mod programmer;
mod sdf;
mod stage;
mod timing;

use std::fs;
use std::io;
use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;
use tckf_abi::boot::flash_image;
use tckf_abi::{Image, Target};

use crate::board::Board;
use crate::design::Profile;
use crate::tool::{Error, Tool};
use crate::top::Top;
use crate::verilog::{TOP, generate};
pub(crate) use pinout::Pinout;
pub use programmer::flash;
use sdf::Sdf;
use stage::Stage;
use timing::Routed;

const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };
const NEXTPNR: Tool = Tool { program: "nextpnr-ice40", package: "nextpnr-ice40" };
const ICEPACK: Tool = Tool { program: "icepack", package: "fpga-icestorm" };

/// How many placements are tried before a build is given up.
const SEEDS: u32 = 8;

/// The choices for one build.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Build<'a> {
    /// Which blocks it has. The board must [have](Board::has) this profile.
    pub profile: Profile,
    /// A constraints file to use in place of the board's own.
    pub pcf: Option<&'a Path>,
    /// nextpnr's first seed for placement. If timing fails, the next seven are tried in turn.
    pub seed: u32,
}

/// The size and speed of a routed design, from nextpnr.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Logic cells in use.
    pub logic_cells: u32,
    /// DSPs in use.
    pub dsps: u32,
    /// Block RAMs in use.
    pub brams: u32,
    /// Single-port RAMs in use.
    pub sprams: u32,
    /// The instructions of the program, and how many the chip has room for.
    pub program_words: usize,
    /// See `program_words`.
    pub program_capacity: usize,
    /// The registers of 64 bits that the program uses, and how many the chip has.
    pub data_words: usize,
    /// See `data_words`.
    pub data_capacity: usize,
    /// The engine's clock.
    pub clock_mhz: f64,
    /// The fastest that it could be.
    pub fmax_mhz: f64,
    /// The same for the fast clock, which runs at four times that rate, at the worst duty cycle of the PLL.
    pub fast_fmax_mhz: f64,
    /// The nanoseconds to spare at the pins to and from an Ethernet PHY, before and after its clock's edge.
    pub rmii_setup_margin_ns: f64,
    /// See `rmii_setup_margin_ns`.
    pub rmii_hold_margin_ns: f64,
    /// The rate of the line to the host.
    pub baud: u32,
    /// The seed of the placement that met timing.
    pub seed: u32,
}

/// The top level that [`synthesize`] gives yosys for a board with its own pins. It has the iCE40's cells.
pub fn board_verilog(board: &Board, program: &Image, profile: Profile) -> String {
    let pinout =
        Pinout::new(&board.constraints(profile), board, profile).expect("a board has the pins of its profiles");
    generate(Top::new(board, program, profile, &pinout))
}

/// Builds `tckf.bin` and `report.json` in `folder`, beside the Verilog, the netlist and the logs.
///
/// `tckf.bin` is all that the flash must hold: the bitstream, and on a board with SPRAM the program after it.
/// A design that fails timing leaves no bitstream. A tool is not run again on inputs that it has [had](crate::cached).
///
/// # Panics
/// If the board does not have the profile, or the program is not for its engine.
pub fn synthesize(board: &Board, program: &Image, build: Build, folder: &Path) -> Result<Report, Error> {
    let Build { profile, pcf, seed } = build;
    assert_eq!(program.target, board.engine, "the {} has another engine", board.name);
    assert!(board.has(profile), "the {} has no profile {}", board.name, profile.name());
    let pcf_path = pcf.unwrap_or(Path::new(board.name));
    let constraints = pcf.map_or(Ok(board.constraints(profile)), fs::read_to_string).map_err(Error::at(pcf_path))?;
    let pinout = Pinout::new(&constraints, board, profile).map_err(io::Error::other).map_err(Error::at(pcf_path))?;
    fs::create_dir_all(folder).map_err(Error::at(folder))?;
    let yosys = Stage { tool: YOSYS, version: YOSYS.run(folder, &["-V"])?, folder };
    let nextpnr = Stage { tool: NEXTPNR, version: NEXTPNR.version(folder)?, folder };
    let write = |name: &str, text: &[u8]| {
        let path = folder.join(name);
        fs::write(&path, text).map_err(Error::at(&path))
    };
    for stale in ["tckf.bin", "report.json"].map(|name| folder.join(name)).iter().filter(|path| path.exists()) {
        fs::remove_file(stale).map_err(Error::at(stale))?;
    }
    write("tckf.v", generate(Top::new(board, program, profile, &pinout)).as_bytes())?;
    write("tckf.pcf", pinout.pcf().as_bytes())?;

    // Without -dsp, which clears the registers of DSPs that were placed by hand. An undeclared name
    // and a doubly driven net are only warnings to yosys, and both give a wrong circuit. Small
    // tables stay logic, because every block RAM is needed. A clock enable takes a whole tile of
    // eight cells, so one that serves few flip-flops becomes logic, which makes placement far easier.
    let unused: String = pinout.unused_ports().iter().map(|port| format!("delete -port {TOP}/{port}; ")).collect();
    // A recent yosys lets every path grow as slow as the longest carry chain, by its estimate of the delays.
    // On the UltraPlus a wire between two cells takes several times what it assumes.
    let mapping = match board.device {
        "up5k" => "scratchpad -set synth_ice40.abc9.W 3500; synth_ice40 -device u",
        _ => "synth_ice40",
    };
    let script = format!(
        "read_verilog -noautowire tckf.v; {unused} proc -norom; {mapping} -spram -dffe_min_ce_use 4 -top {TOP}; write_json tckf.json"
    );
    yosys.run(
        &["-q", "-e", "Driver-driver", "-l", "yosys.log", "-p", &script],
        &["tckf.v"],
        &["tckf.json"],
        "yosys.log",
    )?;
    let path = folder.join("tckf.json");
    let mut netlist: Value = read_json(&path)?;
    if board.device == "up5k" {
        placement::pin(&mut netlist, &pinout).map_err(io::Error::other).map_err(Error::at(&path))?;
        write("tckf.json", netlist.to_string().as_bytes())?;
    }
    let mut tried = 0;
    let report = loop {
        match place(&nextpnr, board, program, &netlist, seed.wrapping_add(tried)) {
            Err(Error::Timing { .. } | Error::PinTiming { .. }) if tried + 1 < SEEDS => tried += 1,
            outcome => break outcome?,
        }
    };
    ICEPACK.run(folder, &["tckf.asc", "bitstream.bin"])?;
    let path = folder.join("bitstream.bin");
    let mut contents = fs::read(&path).map_err(Error::at(&path))?;
    // It is of no use without the program, so it must not be there to be flashed by mistake.
    fs::remove_file(&path).map_err(Error::at(&path))?;
    if board.engine == Target::Extended {
        contents = flash_image(&contents, program);
        board.outside.inspect(|oscillator| oscillator.describe(&mut contents));
    }
    write("tckf.bin", &contents)?;
    write("report.json", (serde_json::to_string_pretty(&report).expect("numbers serialize") + "\n").as_bytes())?;
    Ok(report)
}

/// Places and routes the netlist, and checks its timing.
fn place(nextpnr: &Stage, board: &Board, program: &Image, netlist: &Value, seed: u32) -> Result<Report, Error> {
    let options = format!(
        "--{} --package {} --freq {} --seed {seed} --json tckf.json --pcf tckf.pcf --asc tckf.asc \
         --sdf tckf.sdf --report nextpnr.json --log nextpnr.log --timing-allow-fail --quiet",
        board.device,
        board.package,
        board.clock_mhz()
    );
    let options: Vec<&str> = options.split_whitespace().collect();
    nextpnr.run(&options, &["tckf.json", "tckf.pcf"], &["nextpnr.json", "tckf.asc", "tckf.sdf"], "nextpnr.log")?;
    let routed: Routed = read_json(&nextpnr.folder.join("nextpnr.json"))?;
    let path = nextpnr.folder.join("tckf.sdf");
    let sdf = Sdf::read(&fs::read_to_string(&path).map_err(Error::at(&path))?);
    let [fmax_mhz, fast_fmax_mhz] = timing::check_clocks(board, &routed, &sdf)?;
    timing::check_crossings(board, &routed, &sdf)?;
    let [rmii_setup_margin_ns, rmii_hold_margin_ns] = timing::check_pins(board, netlist, &sdf)?;
    Ok(Report {
        logic_cells: routed.used("ICESTORM_LC"),
        dsps: routed.used("ICESTORM_DSP"),
        brams: routed.used("ICESTORM_RAM"),
        sprams: routed.used("ICESTORM_SPRAM"),
        program_words: program.code.len(),
        program_capacity: board.engine.program_words(),
        data_words: program.data_words,
        data_capacity: board.engine.registers(),
        clock_mhz: board.clock_mhz(),
        fmax_mhz,
        fast_fmax_mhz,
        rmii_setup_margin_ns,
        rmii_hold_margin_ns,
        baud: board.baud,
        seed,
    })
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    fs::read(path).and_then(|text| Ok(serde_json::from_slice(&text)?)).map_err(Error::at(path))
}
