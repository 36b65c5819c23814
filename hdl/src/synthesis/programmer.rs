//! Writes a bitstream to a board's flash.

use std::fs;
use std::io::{self, Read};
use std::path::Path;

use crate::tool::{Error, Tool};

/// The programs that can, in the order in which they are tried, each with what it needs before the file's name.
///
/// iceprog finds either of FTDI's bridges. openFPGALoader must be told of the UPduino's FT232H.
const PROGRAMMERS: [(Tool, &[&str]); 3] = [
    (Tool { program: "iceprog", package: "fpga-icestorm" }, &[]),
    (LOADER, &["--board", "ice40_generic", "--write-flash"]),
    (LOADER, &["--board", "ice40_generic", "--cable", "ft232", "--write-flash"]),
];
const LOADER: Tool = Tool { program: "openFPGALoader", package: "openfpgaloader" };
/// What that says if no such bridge is plugged in.
const NO_BRIDGE: &str = "device not found";

/// Writes what [`synthesize`](super::synthesize) made to the flash of the attached board, with iceprog or else openFPGALoader.
pub fn flash(bitstream: &Path) -> Result<(), Error> {
    let path = fs::canonicalize(bitstream).map_err(Error::at(bitstream))?;
    // Lattice's preamble stands after an optional comment, near the start of every bitstream.
    let mut start = Vec::new();
    fs::File::open(&path).and_then(|file| file.take(4096).read_to_end(&mut start)).map_err(Error::at(bitstream))?;
    if !start.windows(4).any(|word| word == [0x7e, 0xaa, 0x99, 0x7e]) {
        return Err(Error::at(bitstream)(io::Error::other("not an iCE40 bitstream: `tckf synth` writes tckf.bin")));
    }
    let mut failure = Error::Missing(PROGRAMMERS[0].0);
    for (tool, options) in PROGRAMMERS {
        match tool.run(Path::new("."), &[options, &[&path.to_string_lossy()]].concat()) {
            Err(Error::Missing(_)) => {}
            Err(error) if error.to_string().contains(NO_BRIDGE) => failure = error,
            outcome => return outcome.map(drop),
        }
    }
    Err(failure)
}
