//! Two simulated clocks and the link between them.

mod catalogue;
mod generator;
mod oracle;
mod score;

use tckf_model::{ClockModel, Time};

pub use generator::Step;
pub use score::Score;

/// Which stamps an exchange leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stamps {
    /// A time and an offset.
    Offsets,
    /// t1 and t2.
    OneWay,
    /// t1 to t4.
    TwoWay,
}

/// The temperature at one crystal, what it does to the crystal, and the sensor that reports it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Climate {
    /// The largest departure from 25 °C.
    pub swing: f64,
    /// The period of the main swing, in seconds. A smaller and faster one is laid over it.
    pub cycle: f64,
    /// The crystal's skew per degree, per degree squared and per degree cubed.
    pub curve: [f64; 3],
    /// The sensor's resolution.
    pub sensor_step: f64,
    /// The sensor's noise.
    pub sensor_noise: f64,
    /// The seconds by which the crystal trails the sensor.
    pub lag: f64,
}

/// What to simulate. Start from [`Scenario::named`] or the default, and change what you need.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Scenario {
    /// The number of exchanges.
    pub rows: usize,
    /// The mean time between them, in seconds.
    pub period: f64,
    /// The share of a period by which an exchange may be late.
    pub unevenness: f64,
    /// Which stamps they leave.
    pub stamps: Stamps,
    /// The Gaussian noise of a measured offset, in seconds.
    pub noise: f64,
    /// The fixed delay of each leg of a two-way exchange.
    pub delay: f64,
    /// The mean of an exponential delay that each leg adds to that.
    pub queueing: f64,
    /// The share of legs that are held up by 1 to 100 ms.
    pub spikes: f64,
    /// The share of exchanges whose t2 is off by about a second.
    pub wild: f64,
    /// The share of exchanges that are lost, in bursts of about five.
    pub loss: f64,
    /// The length of an outage in rows. One starts at row 4,000, and at every 1,700th after it.
    pub outage: usize,
    /// The offset at the start.
    pub offset: Time,
    /// The skew at the start, at 25 °C.
    pub skew: f64,
    /// The random walk of the skew, per square root of a second.
    pub wander: f64,
    /// The local crystal's surroundings, if it has a sensor.
    pub local: Option<Climate>,
    /// The reference's.
    pub reference: Option<Climate>,
}

impl Scenario {
    /// The model that a user who knew this scenario would write.
    pub fn model(&self) -> ClockModel {
        let noise = (self.noise.powi(2) + self.queueing.powi(2) / 2.0).sqrt();
        let mut model = ClockModel::new(self.period, &[1.0], noise, self.wander * self.period.sqrt());
        model.kappa_local = self.local.map_or(0.0, |climate| climate.curve[0]);
        model.kappa_ref = self.reference.map_or(0.0, |climate| climate.curve[0]);
        model.gate_sd = (self.wild + self.spikes > 0.0).then_some(6.0);
        model
    }
}
