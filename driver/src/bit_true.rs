//! The chip's filter with no chip.

use tckf_abi::capture::mode;
use tckf_abi::formats::{Remainder, Seconds};
use tckf_abi::protocol::{ESTIMATE, Fields, outcome};
use tckf_abi::registers as r;
use tckf_abi::{Machine, Program, Target};
use tckf_firmware::{self as firmware, Parameters};
use tckf_model::{ClockModel, Estimate, Learned, Path, Progress, Sample, Status, Time};

use crate::device::configured;
use crate::{Error, codec, modelled, scaling, self_tuning};

/// The chip's program, run in this process by the bit-true model of its engine.
///
/// Its estimates are a board's, to the last bit. It needs no port and no simulated link.
///
/// ```
/// use tckf_driver::{BitTrue, Measurement, Path, Status, Time};
///
/// let mut filter = BitTrue::self_tuning(None, Path::default())?;
/// for second in (0..60).map(f64::from) {
///     // A clock that is 20 ppm fast.
///     let (time, offset) = (Time::from_seconds(second), Time::from_seconds(20e-6 * second));
///     let estimate = filter.update(&Measurement::Offset { time, offset }.into())?;
///     if second >= 50.0 {
///         assert_eq!(estimate.status, Status::Locked);
///         assert!((estimate.skew.unwrap() - 20e-6).abs() < 1e-9);
///     }
/// }
/// # Ok::<(), tckf_driver::Error>(())
/// ```
#[derive(Clone)]
pub struct BitTrue {
    machine: Machine,
    path: Path,
    /// The model that it runs, if it does not tune itself.
    parameters: Option<Parameters>,
}

impl BitTrue {
    /// A self-tuning filter, which starts from what was `learned` if that is given.
    pub fn self_tuning(learned: Option<&Learned>, path: Path) -> Result<Self, Error> {
        Self::for_program(&self_tuning::program(learned, Target::Extended)?, path)
    }

    /// A filter for `model`.
    pub fn for_model(model: &ClockModel, path: Path) -> Result<Self, Error> {
        model.validate()?;
        let parameters = scaling::parameters(model);
        let program = firmware::modelled(&parameters, Target::Basic);
        Ok(Self { parameters: Some(parameters), ..Self::for_program(&program, path)? })
    }

    /// A filter for `model` that is locked at `progress`. The temperatures are the local and the
    /// reference's last readings.
    pub fn resume_model(
        model: &ClockModel,
        path: Path,
        progress: &Progress,
        temperatures: [f64; 2],
    ) -> Result<Self, Error> {
        let (parameters, program) = modelled::resumed(model, progress, temperatures, Target::Basic)?;
        Ok(Self { parameters: Some(parameters), ..Self::for_program(&program, path)? })
    }

    /// Any program that [`Device::load_program`](crate::Device::load_program) takes.
    pub fn for_program(program: &Program, path: Path) -> Result<Self, Error> {
        let program = configured(program, path, &[(r::MODE.address, mode::OFF.into())])?;
        Ok(Self { machine: Machine::new(&program), path, parameters: None })
    }

    /// The estimate for one sample.
    pub fn update(&mut self, sample: &Sample) -> Result<Estimate, Error> {
        let (fields, layout) = codec::fields(sample)?;
        fields.send_to(&mut self.machine, layout);
        let run = self.machine.run();
        let outcome = u8::from(run.saturated) * outcome::SATURATED + u8::from(run.overran) * outcome::OVERRAN;
        let measurement = &sample.measurement;
        let known = Estimate::blank(measurement.time(), measurement.offset(&self.path), Status::Holdover);
        codec::check(outcome)?;
        codec::estimate(&Fields::sent_by(&self.machine, ESTIMATE), outcome, known)
    }

    /// The estimates of all of `samples`.
    pub fn update_all<'a>(&mut self, samples: impl IntoIterator<Item = &'a Sample>) -> Result<Vec<Estimate>, Error> {
        samples.into_iter().map(|sample| self.update(sample)).collect()
    }

    /// What it has learned. `None` unless it tunes itself and has locked.
    pub fn learned(&self) -> Option<Learned> {
        self_tuning::learned(&self.registers(firmware::learned_registers(self.machine.engine())))
    }

    /// Where it stands. `None` unless it runs a model and has locked.
    pub fn progress(&self) -> Option<Progress> {
        let parameters = self.parameters.as_ref()?;
        modelled::progress(parameters, &self.registers(parameters.registers()))
    }

    /// Each kind of variable in the filter, with how many of a register's 63 bits it fills now.
    /// Empty unless it runs a model.
    pub fn bits_in_use(&self) -> Vec<(&'static str, u32)> {
        let bits = |parameters: &Parameters| parameters.bits_in_use(&self.registers(parameters.registers()));
        self.parameters.as_ref().map(bits).unwrap_or_default()
    }

    /// The mean path delay of the accepted two-way samples. It is zero until there has been one.
    pub fn path_delay(&self) -> Time {
        codec::to_time(Seconds::ZERO, Remainder::from_bits(self.machine.read(r::PATH_DELAY.address.into())))
    }

    /// Its first registers, for a simulator that takes over from it.
    #[doc(hidden)]
    pub fn registers(&self, count: usize) -> Vec<i64> {
        (0..count).map(|address| self.machine.read(address)).collect()
    }
}
