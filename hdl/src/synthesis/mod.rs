//! From the circuit to a bitstream on a board: yosys, nextpnr, icepack and a programmer.

mod crossings;
mod pin_timing;
mod pinout;
mod placement;
mod programmer;
mod stage;

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::Path;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tckf_abi::boot::flash_image;
use tckf_abi::{Image, Target};

use crate::board::{Board, Top};
use crate::design::Profile;
use crate::tool::{Error, Tool};
use crate::verilog::{TOP, generate};
use pinout::Pinout;
pub use programmer::flash;
use stage::Stage;

const YOSYS: Tool = Tool { program: "yosys", package: "yosys" };
const NEXTPNR: Tool = Tool { program: "nextpnr-ice40", package: "nextpnr-ice40" };
const ICEPACK: Tool = Tool { program: "icepack", package: "fpga-icestorm" };

/// The pin of the sg48 package that belongs to the PLL.
const PLL_PIN: &str = "35";

/// The choices for one build.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Build<'a> {
    /// Which blocks it has. The board must [have](Board::has) this profile.
    pub profile: Profile,
    /// A constraints file to use in place of the board's own.
    pub pcf: Option<&'a Path>,
    /// nextpnr's seed for placement.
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
    /// The nanoseconds to spare at the pins that take data from an Ethernet PHY, before and after its clock's edge.
    pub rmii_setup_margin_ns: f64,
    /// See `rmii_setup_margin_ns`.
    pub rmii_hold_margin_ns: f64,
}

#[derive(Deserialize)]
struct Routed {
    fmax: BTreeMap<String, Speed>,
    utilization: BTreeMap<String, Use>,
    #[serde(default)]
    critical_paths: Vec<crossings::Path>,
}

impl Routed {
    /// The clock of about this rate. nextpnr also lists a dummy one.
    fn clock(&self, mhz: f64) -> Option<(&String, &Speed)> {
        self.fmax.iter().find(|(name, speed)| name.contains("clock") && (speed.constraint / mhz - 1.0).abs() < 0.005)
    }
}

#[derive(Deserialize)]
struct Speed {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct Use {
    used: u32,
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
    write("tckf.v", generate(Top::new(board, program, profile, pinout.pin("oscillator") == Some(PLL_PIN))).as_bytes())?;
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
    if board.device == "up5k" {
        let path = folder.join("tckf.json");
        let mut netlist: serde_json::Value = read_json(&path)?;
        placement::pin(&mut netlist, &pinout).map_err(io::Error::other).map_err(Error::at(&path))?;
        write("tckf.json", netlist.to_string().as_bytes())?;
    }
    let options = format!(
        "--{} --package {} --freq {} --seed {seed} --json tckf.json --pcf tckf.pcf --asc tckf.asc \
         --sdf tckf.sdf --report nextpnr.json --log nextpnr.log --timing-allow-fail --quiet",
        board.device,
        board.package,
        board.clock_mhz()
    );
    let options: Vec<&str> = options.split_whitespace().collect();
    nextpnr.run(&options, &["tckf.json", "tckf.pcf"], &["nextpnr.json", "tckf.asc", "tckf.sdf"], "nextpnr.log")?;

    let routed = read_json(&folder.join("nextpnr.json"))?;
    let mut report = check_timing(board, program, &routed)?;
    let path = folder.join("tckf.sdf");
    let sdf = fs::read_to_string(&path).map_err(Error::at(&path))?;
    check_crossings(board, &routed, &sdf)?;
    [report.rmii_setup_margin_ns, report.rmii_hold_margin_ns] = check_pins(board, &sdf)?;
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

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, Error> {
    fs::read(path).and_then(|text| Ok(serde_json::from_slice(&text)?)).map_err(Error::at(path))
}

fn check_timing(board: &Board, program: &Image, routed: &Routed) -> Result<Report, Error> {
    if let Some((clock, speed)) = routed.fmax.iter().find(|(_, speed)| speed.achieved < speed.constraint) {
        return Err(Error::Timing { clock: clock.clone(), achieved_mhz: speed.achieved, needed_mhz: speed.constraint });
    }
    let clock_mhz = board.clock_mhz();
    let engine = routed.clock(clock_mhz).ok_or_else(|| {
        Error::at(Path::new("nextpnr.json"))(io::Error::other("the engine's clock is not in the timing report"))
    })?;
    let used = |cell: &str| routed.utilization.get(cell).map_or(0, |cell| cell.used);
    Ok(Report {
        logic_cells: used("ICESTORM_LC"),
        dsps: used("ICESTORM_DSP"),
        brams: used("ICESTORM_RAM"),
        sprams: used("ICESTORM_SPRAM"),
        program_words: program.code.len(),
        program_capacity: board.engine.program_words(),
        data_words: program.data_words,
        data_capacity: board.engine.registers(),
        clock_mhz,
        fmax_mhz: floored(engine.1.achieved),
        rmii_setup_margin_ns: 0.0,
        rmii_hold_margin_ns: 0.0,
    })
}

fn floored(figure: f64) -> f64 {
    (figure * 100.0).floor() / 100.0
}

fn no_delays(place: &str) -> Error {
    Error::at(Path::new("tckf.sdf"))(io::Error::other(format!("nextpnr gave no delays {place}")))
}

fn check_pins(board: &Board, sdf: &str) -> Result<[f64; 2], Error> {
    let margins =
        pin_timing::margins(sdf, &placement::RMII_INPUTS, board.device).ok_or(no_delays("from the RMII's pins"))?;
    match ["setup", "hold"].into_iter().zip(margins).find(|&(_, margin)| margin < 0.0) {
        Some((limit, margin)) => Err(Error::PinTiming { limit, short_ns: -margin }),
        None => Ok(margins.map(floored)),
    }
}

fn check_crossings(board: &Board, routed: &Routed, sdf: &str) -> Result<(), Error> {
    let (slow_mhz, needed_mhz) = (board.clock_mhz(), 4.0 * board.clock_mhz());
    let lag = crossings::lag(sdf);
    let achieved = || {
        let clocks = [routed.clock(needed_mhz)?.0.as_str(), routed.clock(slow_mhz)?.0];
        crossings::fastest(&routed.critical_paths, clocks, lag?)
    };
    match achieved() {
        None => Err(no_delays("between the two clocks")),
        Some(achieved_mhz) if achieved_mhz < needed_mhz => {
            Err(Error::Timing { clock: "the crossing to the engine's clock".into(), achieved_mhz, needed_mhz })
        }
        Some(_) => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_slow_clock_fails_the_build() {
        let text = r#"{"fmax": {"clock": {"achieved": 23.9, "constraint": 24}}, "utilization": {}}"#;
        let error =
            check_timing(&Board::ICEBREAKER, &Image::default(), &serde_json::from_str(text).unwrap()).unwrap_err();
        assert_eq!(error.to_string(), "timing fails: clock reaches 23.90 MHz, and needs 24.00");
    }
}
