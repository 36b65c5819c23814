//! Compiles Verilog with Verilator into a shared library, and runs it in this process.
#![allow(unsafe_code, reason = "Verilator's model is C++")]

use std::ffi::{CString, c_char, c_void};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use libloading::Library;
use tckf_abi::Target;
use tckf_hdl::{Error, Inputs, Outputs, TOP, Tool, cached};

use crate::circuit::Circuit;

const VERILATOR: Tool = Tool { program: "verilator", package: "verilator" };
const MAKE: Tool = Tool { program: "make", package: "make" };
const COMPILER: Tool = Tool { program: "g++", package: "g++" };

const SHIM: &str = include_str!("verilator_shim.cpp");

/// A warning does not stop a simulation: the Verilog may be another tool's, and the lint is a test of its own.
const OPTIONS: &str = "--cc --exe --build -j 2 -O3 --prefix Vchip -Wno-fatal \
    -CFLAGS -fPIC -LDFLAGS -shared -o chip.so --top-module socket chip.v shim.cpp";

/// One file of C++, whose functions may be inlined although it is a shared library.
const FAST: &str = "--output-split 0 -MAKEFLAGS OPT_FAST=-O3 -CFLAGS -fno-semantic-interposition";

pub(crate) struct Verilated {
    model: *mut c_void,
    apply: unsafe extern "C" fn(*mut c_void, &Inputs, &mut Outputs),
    destroy: unsafe extern "C" fn(*mut c_void, *const c_char),
    /// Where a model that was built with coverage leaves its counts, when it is dropped.
    pub(crate) coverage_file: CString,
    engine: Target,
}

// SAFETY: each model has its own Verilator context, and `&mut self` keeps it to one thread at a time.
unsafe impl Send for Verilated {}

impl Verilated {
    pub(crate) fn build(source: &str) -> Result<Self, Error> {
        Self::build_with(source, FAST)
    }

    /// For a [`Uart`](crate::uart::Uart), which drives no other pins.
    pub(crate) fn build_for_uart(source: &str) -> Result<Self, Error> {
        Self::build_with(source, &format!("{FAST} -DUART_ONLY"))
    }

    /// `options` are more of Verilator's.
    pub(crate) fn build_with(source: &str, options: &str) -> Result<Self, Error> {
        let engine = if top_ports(source).contains("flash_miso") { Target::Extended } else { Target::Basic };
        let ports = if engine == Target::Extended { "-DEXTENDED" } else { "" };
        Self::build_socket(&[source, include_str!("socket.v")].concat(), &format!("{options} {ports}"), engine)
    }

    /// For a source that has a module `socket` of its own.
    pub(crate) fn build_socket(source: &str, options: &str, engine: Target) -> Result<Self, Error> {
        let path = compile(source, &format!("{OPTIONS} {options}"))?;
        // SAFETY: the library was built from our shim, which has these functions with these types.
        // It is never unloaded, because Verilator's runtime leaves thread-local destructors behind.
        let load = || unsafe {
            let library: &Library = Box::leak(Box::new(Library::new(&path)?));
            let create = library.get::<unsafe extern "C" fn() -> *mut c_void>(b"chip_create")?;
            let (apply, destroy) = (*library.get(b"chip_apply")?, *library.get(b"chip_destroy")?);
            Ok(Self { apply, destroy, model: create(), coverage_file: CString::default(), engine })
        };
        load().map_err(|cause: libloading::Error| Error::at(&path)(io::Error::other(cause)))
    }
}

/// The list of ports of the chip's top module.
fn top_ports(source: &str) -> &str {
    let after_name = source.split_once(&format!("module {TOP}(")).or(source.split_once(&format!("module {TOP} (")));
    after_name.and_then(|(_, rest)| rest.split(");\n").next()).unwrap_or_default()
}

/// The shared library, which is built only if the cache does not have it.
fn compile(source: &str, options: &str) -> Result<PathBuf, Error> {
    let build = |kept: &Path| {
        let scratch = tempfile::tempdir().map_err(Error::at(&std::env::temp_dir()))?;
        let folder = scratch.path();
        MAKE.version(folder)?;
        for (name, text) in [("chip.v", source), ("shim.cpp", SHIM)] {
            fs::write(folder.join(name), text).map_err(Error::at(folder))?;
        }
        VERILATOR.run(folder, &options.split_whitespace().collect::<Vec<_>>())?;
        fs::copy(folder.join("obj_dir/chip.so"), kept.join("chip.so")).map(drop).map_err(Error::at(kept))
    };
    let versions = [VERILATOR.version(Path::new("."))?, COMPILER.version(Path::new("."))?];
    Ok(cached((source, SHIM, options, versions), build)?.join("chip.so"))
}

impl Circuit for Verilated {
    fn engine(&self) -> Target {
        self.engine
    }

    fn apply(&mut self, inputs: &Inputs) -> Outputs {
        let mut outputs = Outputs::default();
        // SAFETY: `model` came from `chip_create`, and lives until `drop`. A one-bit port is 0 or 1.
        unsafe { (self.apply)(self.model, inputs, &mut outputs) };
        outputs
    }
}

impl Drop for Verilated {
    fn drop(&mut self) {
        // SAFETY: as in `apply`, and this is the last use.
        unsafe { (self.destroy)(self.model, self.coverage_file.as_ptr()) }
    }
}
