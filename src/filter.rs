//! The engines that `track` can run, behind one interface.

use std::collections::VecDeque;

use anyhow::Result;
use clap::ValueEnum;
use tckf_driver::Device;
use tckf_model::{ClockModel, Estimate, Golden, Path, Sample};
use tckf_sim::{Backend, InProcess};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Engine {
    /// The floating-point model
    Golden,
    /// The chip's arithmetic, on the host
    BitTrue,
    /// The circuit, in rust-hdl's simulator
    Rtl,
    /// The generated Verilog, under Verilator
    Verilator,
}

pub enum Filter {
    Golden(Box<Golden>, VecDeque<Estimate>),
    Chip(Box<Device>),
}

impl Filter {
    /// A filter on the board at `port`, or else on `engine`.
    pub fn start(port: Option<&str>, engine: Engine, model: &ClockModel, path: Path) -> Result<Self> {
        let simulated = |backend: Backend| anyhow::Ok(Device::connect(InProcess(backend.start()?))?);
        let mut device = match (port, engine) {
            (Some(port), _) => Device::open(port)?,
            (None, Engine::Golden) => return Ok(Self::Golden(Box::new(Golden::new(model, path)?), VecDeque::new())),
            (None, Engine::BitTrue) => simulated(Backend::BitTrue)?,
            (None, Engine::Rtl) => simulated(Backend::Rtl)?,
            (None, Engine::Verilator) => simulated(Backend::Verilator)?,
        };
        device.load_model(model, path)?;
        Ok(Self::Chip(Box::new(device)))
    }

    pub fn has_room(&self) -> bool {
        match self {
            Self::Golden(_, ready) => ready.is_empty(),
            Self::Chip(device) => device.has_room(),
        }
    }

    pub fn submit(&mut self, sample: &Sample) -> Result<()> {
        match self {
            Self::Golden(filter, ready) => ready.push_back(filter.update(sample)),
            Self::Chip(device) => device.submit(sample)?,
        }
        Ok(())
    }

    pub fn next_estimate(&mut self) -> Result<Option<Estimate>> {
        match self {
            Self::Golden(_, ready) => Ok(ready.pop_front()),
            Self::Chip(device) => Ok(device.next_estimate()?),
        }
    }

    /// The mean path delay in seconds, or zero.
    pub fn path_delay(&mut self) -> Result<f64> {
        match self {
            Self::Golden(filter, _) => Ok(filter.path_delay().unwrap_or_default()),
            Self::Chip(device) => Ok(device.path_delay()?.seconds()),
        }
    }
}
