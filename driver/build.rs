//! Builds the self-tuning programs while the driver is compiled, so that no command has to.

use std::path::PathBuf;
use std::{env, fs};

use tckf_abi::{Image, Target};

/// A Rust expression that gives the program.
fn expression(Image { target, code, registers, data_words, flow }: Image) -> String {
    format!(
        "Image {{
            target: Target::{target:?},
            code: Vec::from(&{code:?}[..]),
            registers: Vec::from(&{registers:?}[..]),
            data_words: {data_words},
            flow: {flow:?}.into(),
        }}",
        flow = Vec::from_iter(flow),
    )
}

fn main() -> std::io::Result<()> {
    // Cargo also runs this again when the firmware has changed.
    println!("cargo::rerun-if-changed=build.rs");
    let folder = PathBuf::from(env::var_os("OUT_DIR").expect("cargo sets it"));
    fs::write(folder.join("basic.rs"), expression(tckf_firmware::self_tuning(Target::Basic)))?;
    fs::write(folder.join("extended.rs"), expression(tckf_firmware::self_tuning(Target::Extended)))?;
    fs::write(folder.join("bus.rs"), expression(tckf_firmware::for_bus()))
}
