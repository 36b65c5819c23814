//! The state of a filter that runs a given model.

use tckf_abi::{Image, Program, Target};
use tckf_firmware::{self as firmware, Parameters, Standing};
use tckf_model::{ClockModel, Progress};

use crate::{Device, Error, codec, scaling};

/// The program that [`Device::load_model`] loads for `model`.
pub fn model_program(model: &ClockModel) -> Result<Program, Error> {
    model.validate()?;
    Ok(firmware::modelled(&scaling::parameters(model), Target::Basic))
}

/// Where a filter with these registers stands, if it has locked.
pub(crate) fn progress(parameters: &Parameters, registers: &[i64]) -> Option<Progress> {
    let Standing { time, offset, skews, covariance, path_delay } = parameters.standing(registers)?;
    let (time, offset) = (codec::to_time(time.0, time.1).rounded(14), codec::to_time(offset.0, offset.1));
    Some(Progress { time, offset, skews, covariance, path_delay })
}

/// The program for `model` that is locked at `progress`.
pub(crate) fn resumed(
    model: &ClockModel,
    progress: &Progress,
    temperatures: [f64; 2],
    target: Target,
) -> Result<(Parameters, Image), Error> {
    model.validate()?;
    let Progress { time, offset, skews, covariance, path_delay } = progress.with_order(model.ar.len());
    let standing = Standing { time: codec::split(time)?, offset: codec::split(offset)?, skews, covariance, path_delay };
    let parameters = scaling::parameters(model);
    let program = parameters.resume(&standing, temperatures, target);
    Ok((parameters, program))
}

impl Device {
    /// The model that this driver loaded last, with the chip's registers.
    fn modelled_state(&mut self) -> Result<Option<(Parameters, Vec<i64>)>, Error> {
        let Some(parameters) = self.parameters.clone() else { return Ok(None) };
        let registers = self.read_registers(parameters.registers())?;
        Ok(Some((parameters, registers)))
    }

    /// Where the filter stands. `None` unless it runs a model that this driver loaded, and has locked.
    pub fn progress(&mut self) -> Result<Option<Progress>, Error> {
        Ok(self.modelled_state()?.and_then(|(parameters, registers)| progress(&parameters, &registers)))
    }

    /// Makes the chip a filter for `model` that is locked at `progress`. The temperatures are the
    /// local and the reference's last readings.
    pub fn resume_model(
        &mut self,
        model: &ClockModel,
        progress: &Progress,
        temperatures: [f64; 2],
    ) -> Result<(), Error> {
        let (parameters, program) = resumed(model, progress, temperatures, self.link.engine)?;
        self.load_program(&program, self.path)?;
        self.parameters = Some(parameters);
        Ok(())
    }

    /// Each kind of variable in the filter, with how many of a register's 63 bits it fills now.
    /// Empty unless the chip runs a model that this driver loaded.
    pub fn bits_in_use(&mut self) -> Result<Vec<(&'static str, u32)>, Error> {
        let state = self.modelled_state()?;
        Ok(state.map(|(parameters, registers)| parameters.bits_in_use(&registers)).unwrap_or_default())
    }
}
