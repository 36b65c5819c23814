//! The golden model: Kim's temperature-compensated Kalman filter, on plain matrices in f64.
//!
//! It shares no arithmetic with the chip's programs, so that a comparison of the two proves
//! something. `docs/design/filter.md` states the rules that both follow.

mod kalman;
mod path_delay;
mod storage;

use crate::clock_model::read_temperatures;
use crate::{ClockModel, Estimate, InvalidModel, Path, Progress, Sample, Status, TemperatureForm, Time};
use kalman::Kalman;
pub(crate) use path_delay::PathDelay;
pub(crate) use storage::Storage;
pub use storage::Variable;

/// An AR step is due when this share of a period has passed.
const STEP_DUE: f64 = 0.501;
/// The most AR steps that one sample takes.
const MAX_STEPS: u32 = 1024;
/// After this many rejections in a row, the filter starts again.
const PATIENCE: u32 = 16;

/// The reading, if a crystal could be at that temperature.
pub(crate) fn possible(celsius: f64) -> Option<f64> {
    (-55.0..=150.0).contains(&celsius).then_some(celsius)
}

/// The filter for a given [`ClockModel`].
#[derive(Clone, Debug)]
pub struct Modelled {
    model: ClockModel,
    path: Path,
    kalman: Kalman,
    path_delay: PathDelay,
    /// The local and the reference temperature.
    temperatures: [f64; 2],
    /// The answer to the last sample that was not turned away, once there has been a measurement.
    last: Option<Estimate>,
    first_time: Time,
    /// The time that the AR model has yet to step through.
    phase: f64,
    /// Measurements still to be used before lock.
    wanted: usize,
    rejections: u32,
    /// Samples that may still use the old gain.
    reuses: u32,
    /// The skew's deviation at a start that no measurement has borne out yet.
    fallback: Option<f64>,
}

impl Modelled {
    /// A filter that has seen nothing yet.
    pub fn new(model: &ClockModel, path: Path) -> Result<Self, InvalidModel> {
        model.validate()?;
        Ok(Self {
            model: model.clone(),
            path,
            kalman: Kalman::new(model),
            path_delay: PathDelay::default(),
            temperatures: [25.0; 2],
            last: None,
            first_time: Time::ZERO,
            phase: 0.0,
            wanted: 0,
            rejections: 0,
            reuses: 0,
            fallback: None,
        })
    }

    /// A filter that is locked at `progress`. The temperatures are the local and the reference's last readings.
    pub fn resume(
        model: &ClockModel,
        path: Path,
        progress: &Progress,
        temperatures: [f64; 2],
    ) -> Result<Self, InvalidModel> {
        let Progress { time, offset, skews, covariance, path_delay } = progress.with_order(model.ar.len());
        let mut filter = Self { temperatures, path_delay: PathDelay::settled(path_delay), ..Self::new(model, path)? };
        let base_skew = filter.base_skew(filter.thermal());
        filter.kalman.offset = offset;
        filter.kalman.skews.iter_mut().zip(&skews).for_each(|(state, skew)| *state = skew - base_skew);
        filter.kalman.covariance.copy_from_slice(&covariance.concat());
        let (offset, skew, offset_sd) = (Some(offset), Some(skews[0]), Some(covariance[0][0].max(0.0).sqrt()));
        filter.last = Some(Estimate { offset, skew, offset_sd, ..Estimate::blank(time, None, Status::Locked) });
        Ok(filter)
    }

    /// Where the filter stands. `None` until it has locked.
    pub fn progress(&self) -> Option<Progress> {
        let base_skew = self.base_skew(self.thermal());
        Some(Progress {
            time: self.last.filter(|_| self.wanted == 0)?.time,
            offset: self.kalman.offset,
            skews: self.kalman.skews.iter().map(|skew| base_skew + skew).collect(),
            covariance: self.kalman.covariance.row_iter().map(|row| row.iter().copied().collect()).collect(),
            path_delay: self.path_delay(),
        })
    }

    /// The mean path delay of the accepted two-way samples, in seconds.
    pub fn path_delay(&self) -> Option<f64> {
        self.path_delay.mean()
    }

    /// The gains in use: the offset's, and then each skew's.
    pub fn gains(&self) -> &[f64] {
        self.kalman.gains.as_slice()
    }

    /// The filter's own standard deviation of the skew.
    pub fn skew_sd(&self) -> f64 {
        self.kalman.covariance[(1, 1)].sqrt()
    }

    /// Takes the next sample.
    pub fn update(&mut self, sample: &Sample) -> Estimate {
        self.update_in(sample, &mut storage::Exact)
    }

    pub(crate) fn update_in(&mut self, sample: &Sample, storage: &mut impl Storage) -> Estimate {
        let (time, measured) = (sample.measurement.time(), sample.measurement.offset(&self.path));
        let mut estimate = Estimate::blank(time, measured, Status::Holdover);
        let elapsed = self.last.map(|last| (time - last.time).seconds());
        if let (Some(last), Some(elapsed @ ..=0.0)) = (self.last, elapsed) {
            let predicted = Some(self.kalman.offset + Time::from_seconds(self.skew() * elapsed));
            let status = Status::Rejected;
            return Estimate { time, measured, predicted, status, bad_temperature: false, ..last };
        }

        let thermal_before = self.thermal();
        estimate.bad_temperature = read_temperatures(self.model.slopes(), sample, &mut self.temperatures);
        match (elapsed, measured) {
            (None, None) => return estimate,
            (None, Some(measured)) => {
                if self.model.temperature == TemperatureForm::Increment {
                    let thermal = self.thermal();
                    self.kalman.skews.fill(thermal);
                }
                self.fallback = Some(self.kalman.skews[0]);
                self.start(time, measured);
                estimate.status = Status::Acquiring;
            }
            (Some(elapsed), _) => {
                self.predict(elapsed, thermal_before, measured.is_none());
                self.kalman.store_prediction(storage);
                estimate.predicted = Some(self.kalman.offset);
                if let Some(measured) = measured {
                    estimate.status = self.correct(sample, storage.store_time(Variable::Measured, measured), storage);
                    self.kalman.store_state(storage);
                }
            }
        }

        estimate.offset = Some(self.kalman.offset);
        estimate.skew = Some(self.skew());
        estimate.offset_sd = Some(if self.awaits_second() {
            self.model.measurement_sd + self.model.initial_skew_sd * (time - self.first_time).seconds()
        } else {
            self.kalman.covariance[(0, 0)].max(0.0).sqrt()
        });
        self.last = Some(estimate);
        estimate
    }

    /// The skew that the temperatures explain.
    fn thermal(&self) -> f64 {
        self.model.thermal_skew(self.temperatures)
    }

    /// The skew outside the AR model.
    fn base_skew(&self, thermal: f64) -> f64 {
        match self.model.temperature {
            TemperatureForm::Level => self.model.mean_skew + thermal,
            TemperatureForm::Increment => self.model.mean_skew,
        }
    }

    fn skew(&self) -> f64 {
        self.base_skew(self.thermal()) + self.kalman.skews[0]
    }

    fn awaits_second(&self) -> bool {
        self.model.starts_from_two() && self.wanted == self.model.ar.len()
    }

    fn start(&mut self, time: Time, measured: Time) {
        self.kalman.start(measured, if self.model.starts_from_two() { 0.0 } else { self.model.initial_skew_sd });
        (self.first_time, self.phase) = (time, 0.0);
        (self.wanted, self.rejections, self.reuses) = (self.model.ar.len(), 0, 0);
    }

    fn predict(&mut self, elapsed: f64, thermal_before: f64, lost: bool) {
        let (period, change) = (self.model.period, self.thermal() - thermal_before);
        let mean_rate = self.base_skew(thermal_before) + change / 2.0;
        self.kalman.offset += Time::from_seconds(mean_rate * elapsed);

        self.phase += elapsed;
        let due = (self.phase / period + 1.0 - STEP_DUE).floor();
        if lost || due > 1.0 {
            self.reuses = 0;
        }
        let with_covariance = self.reuses == 0;
        if due > f64::from(MAX_STEPS) {
            (0..MAX_STEPS).for_each(|_| self.kalman.step(period, with_covariance));
            self.kalman.coast(elapsed - f64::from(MAX_STEPS) * period);
            self.phase = 0.0;
        } else if due >= 1.0 {
            (1..due as u32).for_each(|_| self.kalman.step(period, with_covariance));
            self.kalman.step(elapsed - (due - 1.0) * period, with_covariance);
            self.phase -= due * period;
        } else {
            self.kalman.advance(elapsed, with_covariance);
        }
        if with_covariance {
            self.kalman.expect_measurement();
        }
        if self.model.temperature == TemperatureForm::Increment {
            self.kalman.skews[0] += change;
        }
    }

    fn correct(&mut self, sample: &Sample, measured: Time, storage: &mut impl Storage) -> Status {
        let (time, innovation) = (sample.measurement.time(), (measured - self.kalman.offset).seconds());
        if self.awaits_second() {
            let span = (time - self.first_time).seconds();
            if span >= (1.0 - STEP_DUE) * self.model.period {
                self.kalman.start_from_two(measured, span);
                self.wanted -= 1;
            }
            return Status::Acquiring;
        }
        if self.wanted == 0 && self.fails_a_gate(innovation) {
            (self.rejections, self.reuses) = (self.rejections + 1, 0);
            if self.rejections < PATIENCE {
                return Status::Rejected;
            }
            // A wild sample may have spoiled the start. If the next one fails too, the first guess was at fault.
            match self.fallback.take() {
                Some(skew) => self.kalman.skews.fill(skew),
                None => self.fallback = Some(self.kalman.skews[0]),
            }
            self.start(time, measured);
            return Status::Stepped;
        }

        if self.reuses == 0 {
            self.kalman.update_covariance(storage);
        }
        self.kalman.update_state(storage.store(Variable::Innovation, innovation));
        self.path_delay.observe(&sample.measurement, self.skew());
        self.rejections = 0;
        if self.wanted > 0 {
            self.wanted -= 1;
            return Status::Acquiring;
        }
        self.fallback = None;
        self.reuses = self.reuses.checked_sub(1).unwrap_or(self.model.gain_every - 1);
        Status::Locked
    }

    fn fails_a_gate(&self, innovation: f64) -> bool {
        let soft_threshold = |lambda: f64| (innovation.abs() - lambda / 2.0).max(0.0);
        self.model.gate_sd.is_some_and(|gate| innovation.abs() > gate * self.kalman.innovation_variance.sqrt())
            || self.model.lasso_lambda.is_some_and(|lambda| soft_threshold(lambda) != 0.0)
    }
}

#[cfg(test)]
mod tests;
