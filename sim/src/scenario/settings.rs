//! What can be said of a scenario.

use tckf_model::{ClockModel, Time};

use super::network::Network;
use super::receiver::Receiver;
use super::room::Room;
use super::route::Route;
use super::schedule::Schedule;
use super::stamping::Stamping;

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
    /// The local oscillator's white frequency noise, as an Allan deviation at 1 s.
    pub white: f64,
    /// Its flicker floor, as an Allan deviation.
    pub flicker: f64,
    /// The change of its skew in a day, at the start. After 10 days the rate has halved.
    pub ageing: f64,
    /// Its surroundings, in place of `local`.
    pub room: Option<Room>,
    /// Gaussian noise on the local stamps alone, in seconds.
    pub jitter: f64,
    /// The resolution of the local stamps, in seconds. Zero leaves them exact.
    pub tick: f64,
    /// The errors of the reference.
    pub receiver: Receiver,
    /// The switches between the two clocks.
    pub network: Network,
    /// The outages start at a third of the run instead, with three times their length between them.
    pub spread_outages: bool,
    /// Changes of the interval, and pauses.
    pub schedule: Schedule,
    /// The share of exchanges that are lost, each by itself.
    pub scattered_loss: f64,
    /// The seconds from t2 to t3.
    pub turnaround: f64,
    /// A two-way exchange has its middle at the row's time instead of its start, so that a long path cannot put rows
    /// out of order. `queueing` and `spikes` still make it late.
    pub centred: bool,
    /// The amplitude of a swing of the skew over a day, which no sensor reports.
    pub daily: f64,
    /// The rms of a sudden change of the skew. A run has four on average.
    pub jump: f64,
    /// What a cold oscillator adds to the first skew. It fades with a time constant of 90 s, and a further
    /// thousandth with one of 3,000 s.
    pub warm_up: f64,
    /// The troubles of the local stamps.
    pub stamping: Stamping,
    /// The troubles of the path.
    pub route: Route,
}

impl Scenario {
    /// The variance of a measured offset that was not queued, while the jitter is `loudness` times its usual size.
    pub(super) fn noise_variance(&self, loudness: f64) -> f64 {
        let stamp = (self.jitter * loudness).powi(2) + self.tick.powi(2) / 12.0;
        let legs = match self.stamps {
            Stamps::Offsets => stamp,
            Stamps::OneWay => stamp + self.network.jitter_variance(),
            Stamps::TwoWay => (stamp + self.network.jitter_variance()) / 2.0,
        };
        self.noise.powi(2) + legs + self.receiver.sawtooth.powi(2) / 12.0
    }

    pub(super) fn is_in_outage(&self, row: usize) -> bool {
        if !self.spread_outages {
            return row.checked_sub(4000).is_some_and(|since| since % 1700 < self.outage);
        }
        let into = row.checked_sub(self.rows / 3).and_then(|since| since.checked_rem(4 * self.outage));
        // An outage that would outlast the run is left out, since nothing could judge it.
        into.is_some_and(|into| into < self.outage && row - into + self.outage < self.rows)
    }

    /// The model that a user who knew this scenario would write. A model has no terms for flicker,
    /// ageing, a lag, the queues of switches or any trouble.
    pub fn model(&self) -> ClockModel {
        let noise = (self.noise_variance(1.0) + self.queueing.powi(2) / 2.0).sqrt();
        let mut model = ClockModel::new(self.period, &[1.0], noise, self.wander * self.period.sqrt());
        model.offset_noise_sd = self.white * self.period.sqrt();
        let slope = self.local.map(|climate| climate.curve[0]).or(self.room.map(|room| room.curve[0]));
        model.kappa_local = slope.unwrap_or(0.0);
        model.kappa_ref = self.reference.map_or(0.0, |climate| climate.curve[0]);
        model.gate_sd = (self.wild + self.spikes > 0.0).then_some(6.0);
        model
    }
}
