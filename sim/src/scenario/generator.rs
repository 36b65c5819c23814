//! Draws the exchanges of a scenario.

use std::f64::consts::{SQRT_2, TAU};

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::{Exp1, StandardNormal};
use tckf_model::{Measurement, Sample, Time};

use super::oracle::Oracle;
use super::{Climate, Scenario, Stamps};

/// The reference time of the first row.
const EPOCH: f64 = 1.7e9;
/// The time from t2 to t3.
const TURNAROUND: f64 = 1e-3;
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
    /// The prediction of a Kalman filter that is told all that can be known. No filter does better.
    pub oracle: Time,
}

/// A climate with the phases of its two swings.
#[derive(Clone, Copy)]
struct Weather(Climate, [f64; 2]);

impl Weather {
    /// Degrees from 25 °C at the sensor.
    fn warmth(&self, time: f64) -> f64 {
        let Self(climate, [main, ripple]) = self;
        let turns = time / climate.cycle;
        climate.swing * (0.86 * (TAU * (turns + main)).sin() + 0.14 * (TAU * (2.6 * turns + ripple)).sin())
    }

    fn skew(&self, time: f64) -> f64 {
        let warmth = self.warmth(time - self.0.lag);
        self.0.curve.iter().rev().fold(0.0, |sum, coefficient| (sum + coefficient) * warmth)
    }
}

struct Generator {
    scenario: Scenario,
    random: ChaCha8Rng,
    /// The local and the reference crystal's.
    weather: [Option<Weather>; 2],
    /// Since the first row.
    time: Time,
    offset: Time,
    /// The skew without the temperatures' part.
    walk: f64,
    in_burst: bool,
    oracle: Oracle,
}

impl Scenario {
    /// The exchanges. The same seed gives the same ones on every machine.
    pub fn steps(&self, seed: u64) -> impl Iterator<Item = Step> + use<> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let weather = [self.local, self.reference].map(|climate| Some(Weather(climate?, random.random())));
        let (scenario, offset, walk) = (self.clone(), self.offset, self.skew);
        let oracle = Oracle::new(self.noise.powi(2) + self.queueing.powi(2), self.period);
        let mut generator =
            Generator { scenario, random, weather, time: Time::ZERO, offset, walk, in_burst: false, oracle };
        (0..self.rows).map(move |row| {
            let step = generator.exchange(row);
            generator.advance(row + 1);
            step
        })
    }
}

impl Generator {
    fn normal(&mut self, deviation: f64) -> f64 {
        deviation * self.random.sample::<f64, _>(StandardNormal)
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.random.random::<f64>() < chance
    }

    fn thermal(&self, time: f64) -> f64 {
        let [local, reference] = self.weather.map(|weather| weather.map_or(0.0, |weather| weather.skew(time)));
        local - reference
    }

    /// Runs the clocks to the start of `row`.
    fn advance(&mut self, row: usize) {
        let late = self.scenario.unevenness * self.random.random::<f64>();
        let next = Time::from_seconds((row as f64 + late) * self.scenario.period).rounded(12);
        let (start, span) = (self.time.seconds(), (next - self.time).seconds());
        // Gauss and Legendre's two-point rule.
        let node = |side: f64| self.thermal(start + span * (0.5 + side / 12_f64.sqrt()));
        let thermal = (node(-1.0) + node(1.0)) / 2.0;
        // A random walk's mean over a span is half its change, and a part that the ends do not tell.
        let spread = self.scenario.wander * span.sqrt();
        let (change, hidden) = (self.normal(spread), self.normal(spread / 12_f64.sqrt()));
        self.offset += Time::from_seconds((self.walk + change / 2.0 + hidden + thermal) * span);
        self.oracle.predict(span, self.scenario.wander, [(change / 2.0 + hidden) * span, change]);
        (self.time, self.walk) = (next, self.walk + change);
    }

    fn is_lost(&mut self, row: usize) -> bool {
        let loss = self.scenario.loss;
        self.in_burst = self.happens(if self.in_burst { 0.8 } else { 0.2 * loss / (1.0 - loss) });
        let in_outage = row.checked_sub(4000).is_some_and(|since| since % 1700 < self.scenario.outage);
        row >= CLEAN_ROWS && (self.in_burst || in_outage)
    }

    fn queueing(&mut self) -> f64 {
        let spike = if self.happens(self.scenario.spikes) { self.random.random_range(1e-3..0.1) } else { 0.0 };
        spike + self.scenario.queueing * self.random.sample::<f64, _>(Exp1)
    }

    fn sensor(&mut self, node: usize) -> Option<f64> {
        let weather = self.weather[node]?;
        let reading = 25.0 + weather.warmth(self.time.seconds()) + self.normal(weather.0.sensor_noise);
        Some((reading / weather.0.sensor_step).round() * weather.0.sensor_step)
    }

    fn exchange(&mut self, row: usize) -> Step {
        let Scenario { stamps, noise, delay, wild, .. } = self.scenario;
        let (start, offset) = (Time::from_seconds(EPOCH) + self.time, self.offset);
        let skew = self.walk + self.thermal(self.time.seconds());
        let reference = |after: f64| (start + Time::from_seconds(after)).rounded(12);
        let local =
            |after: f64, error: f64| (start + offset + Time::from_seconds(after * (1.0 + skew) + error)).rounded(12);

        let error = if self.happens(wild) && row >= CLEAN_ROWS { self.normal(1.0) } else { 0.0 };
        let measurement = match stamps {
            _ if self.is_lost(row) => Measurement::Lost { time: start },
            Stamps::Offsets => {
                Measurement::Offset { time: start, offset: local(0.0, self.normal(noise) + error) - start }
            }
            Stamps::OneWay => Measurement::OneWay {
                t1: reference(self.normal(noise / SQRT_2)),
                t2: local(self.queueing(), self.normal(noise / SQRT_2) + error),
            },
            Stamps::TwoWay => {
                let arrival = delay + self.queueing();
                Measurement::TwoWay {
                    t1: reference(self.normal(noise)),
                    t2: local(arrival, self.normal(noise) + error),
                    t3: local(arrival + TURNAROUND, self.normal(noise)),
                    t4: reference(arrival + TURNAROUND + delay + self.queueing() + self.normal(noise)),
                }
            }
        };
        let sample = Sample { measurement, temp_local: self.sensor(0), temp_ref: self.sensor(1) };
        let offset = offset + Time::from_seconds(skew * (measurement.time() - start).seconds());
        let oracle = offset + Time::from_seconds(self.oracle.offset_error());
        if let Some(measured) = measurement.offset(&Default::default()).filter(|_| error == 0.0) {
            // Given the sum of two exponential delays, their difference is uniform.
            let queued = measurement.path_delay(skew).map(|path| (path - delay).powi(2) / 3.0);
            let queued = queued.filter(|_| self.scenario.queueing > 0.0).unwrap_or(self.scenario.queueing.powi(2));
            self.oracle.update((measured - offset).seconds(), noise * noise + queued);
        }
        Step { sample, offset, skew, oracle }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_stamps_has_the_stated_noise_and_loss() {
        for stamps in [Stamps::Offsets, Stamps::OneWay, Stamps::TwoWay] {
            let scenario = Scenario { stamps, loss: 0.3, ..Scenario::default() };
            let error =
                |step: Step| Some((step.sample.measurement.offset(&Default::default())? - step.offset).seconds());
            let errors: Vec<f64> = scenario.steps(1).filter_map(error).collect();
            let deviation = (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt();
            assert!((deviation / scenario.noise - 1.0).abs() < 0.03, "{stamps:?}: {deviation:e}");
            assert!((13_300..14_700).contains(&errors.len()), "{stamps:?}: {}", errors.len());
        }
    }

    #[test]
    fn every_scenario_in_the_catalogue_exists_and_follows_its_seed() {
        for (name, _) in Scenario::CATALOGUE {
            let first = |seed| Scenario::named(name).unwrap().steps(seed).take(3).collect::<Vec<_>>();
            assert_eq!(first(1), first(1));
            assert_ne!(first(1), first(2));
        }
    }
}
