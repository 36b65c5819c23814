//! Particle filters for delays of any distribution: GMKPF, VB-CPF and RTS.
//!
//! They are from Hu, Xiang, Wu, Liu, Sun and Sun, "Research on Time Synchronization Method Under
//! Arbitrary Network Delay in Wireless Sensor Networks", whose equations the comments cite.
//! `docs/design/host-engines.md` says where they depart from it.

mod cloud;
mod delays;
mod forecast;
mod gaussian;
mod history;
mod tracker;

use std::ops::RangeInclusive;

use crate::clock_model::{read_temperatures, thermal_skew};
use crate::modelled::PathDelay;
use crate::{ClockModel, Estimate, InvalidModel, Path, Sample, Slope, Status, Time};
pub use delays::Delay;
use history::Point;
use tracker::Tracker;

/// Which of the paper's filters runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The Gaussian mixture Kalman particle filter. EM fits three components to the particles.
    Gmkpf,
    /// Variational EM also chooses the number of components.
    VbCpf,
    /// VB-CPF, with an AR(4) model that carries the skew through losses.
    Rts,
}

/// How a [`ParticleFilter`] runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// The filter.
    pub method: Method,
    /// Particles for each sample. It is brought within [`Self::PARTICLES`].
    pub particles: usize,
    /// The same seed and samples give the same estimates.
    pub seed: u64,
    /// Gives the fitted mixture the exact mean and covariance of the sum that it was drawn from.
    /// Without this, as in the paper, the sampling error of each step adds up.
    pub match_moments: bool,
}

impl Settings {
    /// The least and the most particles.
    pub const PARTICLES: RangeInclusive<usize> = 10..=100_000;

    /// The paper's 500 particles, with seed 1 and matched moments.
    pub fn new(method: Method) -> Self {
        Self { method, particles: 500, seed: 1, match_moments: true }
    }
}

/// A filter of offset and skew that learns the distribution of the delays.
#[derive(Clone, Debug)]
pub struct ParticleFilter {
    /// It sees the clocks without the temperatures' part.
    tracker: Tracker,
    path: Path,
    path_delay: PathDelay,
    /// The curve and the last temperature of the local clock and of the reference.
    curves: [Option<Slope>; 2],
    temperatures: [f64; 2],
    /// The offset that the temperatures have gathered.
    gathered: Time,
    last: Option<Estimate>,
}

impl ParticleFilter {
    /// A filter that has seen nothing yet. With no `model`, it learns the wander too.
    pub fn new(mut settings: Settings, model: Option<&ClockModel>, path: Path) -> Result<Self, InvalidModel> {
        model.map_or(Ok(()), ClockModel::validate)?;
        settings.particles = settings.particles.clamp(*Settings::PARTICLES.start(), *Settings::PARTICLES.end());
        Ok(Self {
            tracker: Tracker::new(settings, model),
            path,
            path_delay: PathDelay::default(),
            curves: model.map(ClockModel::slopes).unwrap_or_default(),
            temperatures: [25.0; 2],
            gathered: Time::ZERO,
            last: None,
        })
    }

    /// The mean path delay of the accepted two-way samples, in seconds.
    pub fn path_delay(&self) -> Option<f64> {
        self.path_delay.mean()
    }

    /// The mixture of delays, once one has been learned. The weights leave out wild samples.
    pub fn delays(&self) -> Option<&[Delay]> {
        self.tracker.delays()
    }

    /// Takes the next sample.
    pub fn update(&mut self, sample: &Sample) -> Estimate {
        let measurement = sample.measurement;
        let (time, measured) = (measurement.time(), measurement.offset(&self.path));
        let mut estimate = Estimate::blank(time, measured, Status::Holdover);
        let elapsed = self.last.map(|last| (time - last.time).seconds());
        if let (Some(last), Some(elapsed @ ..=0.0)) = (self.last, elapsed) {
            let predicted =
                last.offset.zip(last.skew).map(|(offset, skew)| offset + Time::from_seconds(skew * elapsed));
            return Estimate { time, measured, predicted, status: Status::Rejected, bad_temperature: false, ..last };
        }

        let thermal_before = self.thermal();
        estimate.bad_temperature = read_temperatures(self.curves, sample, &mut self.temperatures);
        let thermal = self.thermal();
        match (elapsed, measured) {
            (None, None) => return estimate,
            (None, Some(_)) => {}
            (Some(elapsed), _) => {
                self.gathered += Time::from_seconds((thermal_before + thermal) / 2.0 * elapsed);
                self.tracker.predict(elapsed);
                estimate.predicted = Some(self.tracker.offset() + self.gathered);
            }
        }
        match measured {
            Some(measured) => {
                estimate.status =
                    self.tracker.correct(Point { measurement, offset: measured - self.gathered, thermal });
            }
            None => self.tracker.bridge(),
        }

        let state = self.tracker.state();
        if estimate.status == Status::Locked {
            self.path_delay.observe(&measurement, state.skew + thermal);
        }
        estimate.offset = Some(self.tracker.offset() + self.gathered);
        (estimate.skew, estimate.offset_sd) = (Some(state.skew + thermal), Some(state.variance.sqrt()));
        self.last = Some(estimate);
        estimate
    }

    /// The skew that the temperatures explain.
    fn thermal(&self) -> f64 {
        thermal_skew(self.curves, self.temperatures)
    }
}
