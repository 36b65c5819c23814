//! Draws the exchanges of a scenario.

use std::f64::consts::SQRT_2;

use rand::Rng;
use rand_distr::Exp1;
use tckf_model::{Measurement, Sample, Time};

use super::network::Transit;
use super::noise::{Streams, normal};
use super::oracle::Oracle;
use super::oscillator::Oscillator;
use super::receiver::PulseError;
use super::route::Journey;
use super::schedule::Timetable;
use super::settings::{Scenario, Stamps};

/// The reference time of the first row.
const EPOCH: f64 = 1.7e9;
/// The first rows are neither lost nor wild.
const CLEAN_ROWS: usize = 12;

/// One exchange, and the truth at its time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Step {
    /// What a filter may see.
    pub sample: Sample,
    /// The true offset.
    pub offset: Time,
    /// The true skew.
    pub skew: f64,
    /// The prediction of a Kalman filter that is told every noise level, and what the temperatures did.
    pub oracle: Time,
}

impl Step {
    /// A row of a recording, so that it can be [scored](super::Score). Its oracle is the truth itself.
    pub fn recorded(sample: Sample, offset: Time, skew: f64) -> Self {
        Self { sample, offset, skew, oracle: offset }
    }
}

struct Generator {
    scenario: Scenario,
    random: Streams,
    oscillator: Oscillator,
    pulse_error: PulseError,
    timetable: Timetable,
    journey: Journey,
    is_busy: bool,
    in_burst: bool,
    in_bufferbloat: bool,
    oracle: Oracle,
}

impl Scenario {
    /// The exchanges. The same seed gives the same ones on every machine.
    pub fn steps(&self, seed: u64) -> impl Iterator<Item = Step> + use<> {
        let mut random = Streams::new(seed);
        let oscillator = Oscillator::new(self, &mut random);
        let variance = self.noise_variance(1.0) + self.queueing.powi(2);
        let mut generator = Generator {
            scenario: self.clone(),
            pulse_error: PulseError::new(self.receiver, &mut random.field),
            oracle: Oracle::new(variance, self.period, oscillator.flicker_terms()),
            timetable: Timetable::default(),
            journey: Journey::new(self.route, &mut random.troubles),
            random,
            oscillator,
            is_busy: false,
            in_burst: false,
            in_bufferbloat: false,
        };
        (0..self.rows).map(move |row| {
            let step = generator.exchange(row);
            generator.advance(row + 1);
            step
        })
    }
}

impl Generator {
    fn normal(&mut self, deviation: f64) -> f64 {
        normal(&mut self.random.textbook, deviation)
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.random.textbook.random::<f64>() < chance
    }

    /// Runs the clocks to the start of `row`.
    fn advance(&mut self, row: usize) {
        let late = self.scenario.unevenness * self.random.textbook.random::<f64>();
        let periods = self.timetable.advance(self.scenario.schedule, &mut self.random.troubles, row);
        let next = Time::from_seconds((periods + late) * self.scenario.period).rounded(12);
        let span = (next - self.oscillator.time).seconds();
        self.oracle.follow_slow_error(self.pulse_error.advance(&mut self.random.field, span));
        self.oscillator.run_to(next, &mut self.random, &mut self.oracle);
    }

    fn is_lost(&mut self, row: usize) -> bool {
        let loss = self.scenario.loss;
        self.in_burst = self.happens(if self.in_burst { 0.8 } else { 0.2 * loss / (1.0 - loss) });
        let is_dropped = self.random.troubles.random::<f64>() < self.scenario.scattered_loss;
        row >= CLEAN_ROWS && (self.in_burst || is_dropped || self.scenario.is_in_outage(row))
    }

    fn queueing(&mut self) -> f64 {
        let spike = if self.happens(self.scenario.spikes) { self.random.textbook.random_range(1e-3..0.1) } else { 0.0 };
        spike + self.scenario.queueing * self.random.textbook.sample::<f64, _>(Exp1)
    }

    /// Both legs of the exchange in `row`, which is at this share of the run.
    fn legs(&mut self, row: usize, progress: f64) -> [Transit; 2] {
        let mut legs = self.scenario.network.cross(&mut self.random.field, row, &mut self.in_bufferbloat);
        let delays = self.journey.cross(&mut self.random.troubles, row, progress);
        legs.iter_mut().zip(delays).for_each(|(leg, delay)| leg.queued += delay);
        legs
    }

    /// The random error of a local stamp.
    fn stamp_error(&mut self, loudness: f64) -> f64 {
        let jitter = self.scenario.jitter * loudness * self.scenario.stamping.tail(&mut self.random.troubles);
        self.pulse_error.total() + normal(&mut self.random.field, jitter)
    }

    fn exchange(&mut self, row: usize) -> Step {
        let Scenario { rows, stamps, noise, delay, turnaround, centred, wild, tick, stamping, .. } = self.scenario;
        let start = Time::from_seconds(EPOCH) + self.oscillator.time;
        let (offset, skew) = (self.oscillator.offset, self.oscillator.skew());
        let progress = row as f64 / rows as f64;
        let [out, back] = self.legs(row, progress);
        let loudness = stamping.loudness(progress);
        let biases = stamping.biases(&mut self.random.troubles, row, &mut self.is_busy);
        let [at_t2, at_t3] = biases.map(|bias| bias + self.stamp_error(loudness));
        let reference = |after: f64| (start + Time::from_seconds(after)).rounded(12);
        let local = |after: f64, error: f64| {
            let reading = start + offset + Time::from_seconds(after * (1.0 + skew) + error);
            on_tick(reading, tick).rounded(12)
        };

        let error = if self.happens(wild) && row >= CLEAN_ROWS { self.normal(1.0) } else { 0.0 };
        // The second value is what the oracle is told of the measured offset's error.
        let (measurement, told) = match stamps {
            _ if self.is_lost(row) => (Measurement::Lost { time: start }, 0.0),
            Stamps::Offsets => {
                let offset = local(0.0, self.normal(noise) + error + at_t2) - start;
                (Measurement::Offset { time: start, offset }, biases[0])
            }
            Stamps::OneWay => {
                let t1 = reference(self.normal(noise / SQRT_2));
                let t2 = local(self.queueing() + out.total(), self.normal(noise / SQRT_2) + error + at_t2);
                (Measurement::OneWay { t1, t2 }, out.queued * (1.0 + skew) + biases[0])
            }
            Stamps::TwoWay => {
                let lead = if centred { delay + (out.total() + turnaround + back.total()) / 2.0 } else { 0.0 };
                let arrival = delay + self.queueing() + out.total() - lead;
                let t1 = reference(self.normal(noise) - lead);
                let t2 = local(arrival, self.normal(noise) + error + at_t2);
                let t3 = local(arrival + turnaround, self.normal(noise) + at_t3);
                let t4 = reference(arrival + turnaround + delay + self.queueing() + self.normal(noise) + back.total());
                let told = ((out.queued - back.queued) * (1.0 + skew) + biases[0] + biases[1]) / 2.0;
                (Measurement::TwoWay { t1, t2, t3, t4 }, told)
            }
        };
        let [temp_local, temp_ref] = self.oscillator.temperatures(&mut self.random);
        let offset = offset + Time::from_seconds(skew * (measurement.time() - start).seconds());
        let oracle = offset + Time::from_seconds(self.oracle.offset_error());
        if let Some(measured) = measurement.offset(&Default::default()).filter(|_| error == 0.0) {
            let noise = (measured - offset).seconds() - told - self.pulse_error.slow();
            let variance = self.scenario.noise_variance(loudness) + self.queueing_variance(&measurement, skew);
            self.oracle.update(noise, variance);
        }
        Step { sample: Sample { measurement, temp_local, temp_ref }, offset, skew, oracle }
    }

    /// Of the exponential delays' part in a measured offset. Given the sum of two, their difference is uniform.
    fn queueing_variance(&self, measurement: &Measurement, skew: f64) -> f64 {
        let Scenario { delay, queueing, .. } = self.scenario;
        let path = measurement.path_delay(skew).filter(|_| queueing > 0.0);
        path.map_or(queueing.powi(2), |path| (path - delay).powi(2) / 3.0)
    }
}

/// The nearest reading of a counter with this resolution.
fn on_tick(time: Time, tick: f64) -> Time {
    // To a femtosecond, so that a tick such as 8 ns is exact.
    let tick = Time::from_seconds(tick).rounded(15).attoseconds();
    let ticks = (time.attoseconds() + tick / 2).checked_div_euclid(tick);
    ticks.map_or(time, |ticks| Time::from_attoseconds(ticks * tick))
}
