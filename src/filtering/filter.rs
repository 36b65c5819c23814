//! The engines that `track` can run, behind one interface.

use std::collections::VecDeque;
use std::fmt;

use anyhow::{Result, bail};
use clap::ValueEnum;
use tckf_driver::{BitTrue, Device, LinkCounts};
use tckf_model::particle::{Delay, ParticleFilter, Settings};
use tckf_model::{ClockModel, Estimate, Learned, Modelled, Path, Progress, Sample, SelfTuning};
use tckf_sim::{Backend, InProcess};

use crate::output::summary::Seconds;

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
    /// A particle filter on the host, which learns the distribution of the delays
    Gmkpf,
    /// The same, with variational EM to choose its number of components
    VbCpf,
    /// VB-CPF, with an AR model of the skew for lost samples
    Rts,
}

/// What the filter knows at the start.
pub enum Knowledge {
    Model(ClockModel),
    /// It tunes itself, from nothing or from what it learned before.
    Learned(Option<Box<Learned>>),
}

/// A filter that runs on the host.
pub trait Host {
    fn update(&mut self, sample: &Sample) -> Result<Estimate>;
    fn path_delay(&self) -> Option<f64>;
    fn learned(&self) -> Option<Learned> {
        None
    }
    fn progress(&self) -> Option<Progress> {
        None
    }
    /// A filter for `model`, with the same arithmetic, that is locked at `progress`.
    fn resumed(&self, model: &ClockModel, path: Path, progress: &Progress, celsius: [f64; 2]) -> Result<Box<dyn Host>> {
        Ok(Box::new(Modelled::resume(model, path, progress, celsius)?))
    }
    /// Lines of its own for the summary.
    fn remarks(&self) -> String {
        String::new()
    }
}

impl Host for BitTrue {
    fn update(&mut self, sample: &Sample) -> Result<Estimate> {
        Ok(self.update(sample)?)
    }
    fn path_delay(&self) -> Option<f64> {
        Some(self.path_delay().seconds())
    }
    fn learned(&self) -> Option<Learned> {
        self.learned()
    }
    fn progress(&self) -> Option<Progress> {
        self.progress()
    }
    fn resumed(&self, model: &ClockModel, path: Path, progress: &Progress, celsius: [f64; 2]) -> Result<Box<dyn Host>> {
        Ok(Box::new(Self::resume_model(model, path, progress, celsius)?))
    }
}

impl Host for Modelled {
    fn update(&mut self, sample: &Sample) -> Result<Estimate> {
        Ok(self.update(sample))
    }
    fn path_delay(&self) -> Option<f64> {
        self.path_delay()
    }
    fn progress(&self) -> Option<Progress> {
        self.progress()
    }
}

impl Host for SelfTuning {
    fn update(&mut self, sample: &Sample) -> Result<Estimate> {
        Ok(self.update(sample))
    }
    fn path_delay(&self) -> Option<f64> {
        self.path_delay()
    }
    fn learned(&self) -> Option<Learned> {
        self.learned()
    }
}

impl Host for ParticleFilter {
    fn update(&mut self, sample: &Sample) -> Result<Estimate> {
        Ok(self.update(sample))
    }
    fn path_delay(&self) -> Option<f64> {
        self.path_delay()
    }
    fn remarks(&self) -> String {
        Mixture(self.delays().unwrap_or_default()).to_string()
    }
}

/// The learned mixture of delays.
struct Mixture<'a>(&'a [Delay]);

impl fmt::Display for Mixture<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|Delay { weight, mean, variance }| {
            writeln!(f, "learned delays: {:.1}% at {} ± {}", 100.0 * weight, Seconds(*mean), Seconds(variance.sqrt()))
        })
    }
}

pub enum Filter {
    /// With the estimate that has yet to be taken.
    OnHost(Box<dyn Host>, VecDeque<Estimate>),
    Chip(Box<Device>),
}

impl Filter {
    /// A filter on `engine`.
    pub fn start(engine: Engine, knowledge: &Knowledge, path: Path) -> Result<Self> {
        let backend = match engine {
            Engine::Golden => return Self::golden(knowledge, path),
            Engine::BitTrue => return Self::bit_true(knowledge, path),
            Engine::Rtl => Backend::Rtl,
            Engine::Verilator => Backend::Verilator,
            Engine::Gmkpf | Engine::VbCpf | Engine::Rts => bail!("only track runs the particle engines"),
        };
        let device = Device::connect(InProcess(backend.start()?))?;
        match knowledge {
            // A simulated chip has just started with this very program.
            Knowledge::Learned(None) if path == Path::default() => Ok(Self::Chip(Box::new(device))),
            _ => Self::on_chip(device, knowledge, path),
        }
    }

    /// A filter on the chip behind `device`.
    pub fn on_chip(mut device: Device, knowledge: &Knowledge, path: Path) -> Result<Self> {
        match knowledge {
            Knowledge::Model(model) => device.load_model(model, path)?,
            Knowledge::Learned(learned) => device.load_self_tuning(learned.as_deref(), path)?,
        }
        Ok(Self::Chip(Box::new(device)))
    }

    fn bit_true(knowledge: &Knowledge, path: Path) -> Result<Self> {
        let filter = match knowledge {
            Knowledge::Model(model) => BitTrue::for_model(model, path)?,
            Knowledge::Learned(learned) => BitTrue::self_tuning(learned.as_deref(), path)?,
        };
        Ok(Self::OnHost(Box::new(filter), VecDeque::new()))
    }

    fn golden(knowledge: &Knowledge, path: Path) -> Result<Self> {
        let filter: Box<dyn Host> = match knowledge {
            Knowledge::Model(model) => Box::new(Modelled::new(model, path)?),
            Knowledge::Learned(None) => Box::new(SelfTuning::new(path)),
            Knowledge::Learned(Some(learned)) => Box::new(SelfTuning::resume(learned, path)),
        };
        Ok(Self::OnHost(filter, VecDeque::new()))
    }

    /// A particle filter, which uses a model if there is one.
    pub fn particle(settings: Settings, knowledge: &Knowledge, path: Path) -> Result<Self> {
        let model = if let Knowledge::Model(model) = knowledge { Some(model) } else { None };
        Ok(Self::OnHost(Box::new(ParticleFilter::new(settings, model, path)?), VecDeque::new()))
    }

    pub fn remarks(&self) -> String {
        if let Self::OnHost(filter, _) = self { filter.remarks() } else { String::new() }
    }

    pub fn learned(&mut self) -> Result<Option<Learned>> {
        match self {
            Self::OnHost(filter, _) => Ok(filter.learned()),
            Self::Chip(device) => Ok(device.learned()?),
        }
    }

    pub fn link_counts(&self) -> LinkCounts {
        match self {
            Self::OnHost(..) => LinkCounts::default(),
            Self::Chip(device) => device.link_counts(),
        }
    }

    pub fn has_room(&self) -> bool {
        match self {
            Self::OnHost(_, ready) => ready.is_empty(),
            Self::Chip(device) => device.has_room(),
        }
    }

    pub fn submit(&mut self, sample: &Sample) -> Result<()> {
        match self {
            Self::OnHost(filter, ready) => ready.push_back(filter.update(sample)?),
            Self::Chip(device) => device.submit(sample)?,
        }
        Ok(())
    }

    pub fn next_estimate(&mut self) -> Result<Option<Estimate>> {
        match self {
            Self::OnHost(_, ready) => Ok(ready.pop_front()),
            Self::Chip(device) => Ok(device.next_estimate()?),
        }
    }

    /// The mean path delay in seconds, or zero.
    pub fn path_delay(&mut self) -> Result<f64> {
        match self {
            Self::OnHost(filter, _) => Ok(filter.path_delay().unwrap_or_default()),
            Self::Chip(device) => Ok(device.path_delay()?.seconds()),
        }
    }
}
