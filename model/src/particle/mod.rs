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

use crate::modelled::{PathDelay, possible};
use crate::{ClockModel, Estimate, InvalidModel, Path, Sample, Status, Time};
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
    /// Skew per degree and the last temperature, for the local clock and for the reference.
    sensors: [(f64, f64); 2],
    /// The offset that the temperatures have gathered.
    gathered: Time,
    last: Option<Estimate>,
}

impl ParticleFilter {
    /// A filter that has seen nothing yet. With no `model`, it learns the wander too.
    pub fn new(mut settings: Settings, model: Option<&ClockModel>, path: Path) -> Result<Self, InvalidModel> {
        model.map_or(Ok(()), ClockModel::validate)?;
        settings.particles = settings.particles.clamp(*Settings::PARTICLES.start(), *Settings::PARTICLES.end());
        let kappas = model.map_or([0.0; 2], |model| [model.kappa_local, -model.kappa_ref]);
        Ok(Self {
            tracker: Tracker::new(settings, model),
            path,
            path_delay: PathDelay::default(),
            sensors: kappas.map(|kappa| (kappa, 25.0)),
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
        estimate.bad_temperature = self.read_temperatures(sample);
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

    /// Keeps the possible readings of the sensors that the model uses, and says if there were others.
    fn read_temperatures(&mut self, sample: &Sample) -> bool {
        let mut impossible = false;
        for (reading, (kappa, held)) in [sample.temp_local, sample.temp_ref].into_iter().zip(&mut self.sensors) {
            if let Some(reading) = reading.filter(|_| *kappa != 0.0) {
                *held = possible(reading).unwrap_or(*held);
                impossible |= possible(reading).is_none();
            }
        }
        impossible
    }

    /// The skew that the temperatures explain.
    fn thermal(&self) -> f64 {
        self.sensors.iter().map(|(kappa, celsius)| kappa * (celsius - 25.0)).sum()
    }
}
