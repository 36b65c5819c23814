//! The local oscillator against the reference: its noise, its ageing and what the temperatures do to it.

use std::f64::consts::TAU;

use rand::Rng;
use tckf_model::Time;

use super::noise::{Markov, Streams, normal};
use super::oracle::Oracle;
use super::room::Heat;
use super::settings::{Climate, Scenario};

/// Flicker and a room are run in steps of at most this many seconds.
const LONGEST_STEP: f64 = 4.0;
/// Flicker noise is a sum of this many Markov terms of equal power, each 4 times slower than the last.
const FLICKER_TERMS: i32 = 9;
/// Ageing is logarithmic, and has half its first rate after this many days.
const AGEING_DAYS: f64 = 10.0;
const DAY: f64 = 86_400.0;
/// The parts of a warm-up: the size of each, and its time constant.
const WARM_UP: [(f64, f64); 2] = [(1.0, 90.0), (1e-3, 3000.0)];
/// The mean number of jumps in a run.
const JUMPS: f64 = 4.0;

/// A climate with the phases of its two swings.
#[derive(Clone, Copy)]
struct Weather(Climate, [f64; 2]);

impl Weather {
    /// Degrees from 25 °C at the sensor.
    fn temp_delta(&self, time: f64) -> f64 {
        let Self(climate, [main, ripple]) = self;
        let turns = time / climate.cycle;
        climate.swing * (0.86 * (TAU * (turns + main)).sin() + 0.14 * (TAU * (2.6 * turns + ripple)).sin())
    }

    fn skew(&self, time: f64) -> f64 {
        let temp_delta = self.temp_delta(time - self.0.lag);
        self.0.curve.iter().rev().fold(0.0, |sum, coefficient| (sum + coefficient) * temp_delta)
    }
}

pub(super) struct Oscillator {
    scenario: Scenario,
    /// The local and the reference crystal's.
    weather: [Option<Weather>; 2],
    heat: Option<Heat>,
    flicker: Vec<Markov>,
    /// The steps in which a period is crossed.
    steps: u32,
    /// The phase of the daily swing, in turns.
    day: f64,
    /// The skew's random walk, with its jumps.
    walk: f64,
    /// Since the first row.
    pub time: Time,
    pub offset: Time,
}

impl Oscillator {
    pub fn new(scenario: &Scenario, random: &mut Streams) -> Self {
        let weather =
            [scenario.local, scenario.reference].map(|climate| Some(Weather(climate?, random.textbook.random())));
        let heat = scenario.room.map(|room| Heat::new(room, &mut random.field));
        let terms = if scenario.flicker > 0.0 { FLICKER_TERMS } else { 0 };
        let steps = if heat.is_some() || terms > 0 { (scenario.period / LONGEST_STEP).ceil() } else { 1.0 };
        let fastest = 2.0 * scenario.period / steps;
        let flicker = (0..terms)
            .map(|term| Markov::new(&mut random.field, scenario.flicker, fastest * 4_f64.powi(term)))
            .collect();
        let (walk, offset) = (scenario.skew, scenario.offset);
        let day = random.troubles.random();
        Self {
            scenario: scenario.clone(),
            weather,
            heat,
            flicker,
            steps: steps as u32,
            day,
            walk,
            time: Time::ZERO,
            offset,
        }
    }

    pub fn flicker_terms(&self) -> usize {
        self.flicker.len()
    }

    /// The part of the skew that is a function of time.
    fn foreseen(&self, time: f64) -> f64 {
        let [local, reference] = self.weather.map(|weather| weather.map_or(0.0, |weather| weather.skew(time)));
        let aged = self.scenario.ageing * AGEING_DAYS * (time / (AGEING_DAYS * DAY)).ln_1p();
        local - reference + aged + self.troubles(time)
    }

    /// What the daily swing and the warm-up add to the skew.
    fn troubles(&self, time: f64) -> f64 {
        let Scenario { daily, warm_up, .. } = self.scenario;
        if daily == 0.0 && warm_up == 0.0 {
            return 0.0;
        }
        let cold: f64 = WARM_UP.iter().map(|(size, time_constant)| size * (-time / time_constant).exp()).sum();
        daily * (TAU * (time / DAY + self.day)).sin() + warm_up * cold
    }

    /// The skew may have jumped at any moment of the last `span`.
    fn jump(&mut self, random: &mut impl Rng, span: f64) {
        if random.random::<f64>() * (self.scenario.rows as f64) < JUMPS {
            let jump = normal(random, self.scenario.jump);
            self.offset += Time::from_seconds(jump * span * random.random::<f64>());
            self.walk += jump;
        }
    }

    /// The part that is held through a step.
    fn held(&self) -> f64 {
        self.flicker.iter().map(|term| term.value).sum::<f64>() + self.heat.as_ref().map_or(0.0, Heat::skew)
    }

    pub fn skew(&self) -> f64 {
        self.walk + self.foreseen(self.time.seconds()) + self.held()
    }

    /// Runs on to `time`, and tells the oracle what it could not foresee.
    pub fn run_to(&mut self, time: Time, random: &mut Streams, oracle: &mut Oracle) {
        let (&Scenario { white, wander, .. }, Streams { textbook, field, troubles }) = (&self.scenario, random);
        let span = (time - self.time).seconds() / f64::from(self.steps);
        for step in 0..self.steps {
            self.heat.iter_mut().for_each(|heat| heat.advance(field, span));
            for (index, term) in self.flicker.iter_mut().enumerate() {
                oracle.follow_flicker(index, term.advance(field, span));
            }
            // Gauss and Legendre's two-point rule.
            let start = self.time.seconds() + f64::from(step) * span;
            let node = |side: f64| self.foreseen(start + span * (0.5 + side / 12_f64.sqrt()));
            let foreseen = (node(-1.0) + node(1.0)) / 2.0;
            // A random walk's mean over a span is half its change, and a part that the ends do not tell.
            let spread = wander * span.sqrt();
            let (change, hidden) = (normal(textbook, spread), normal(textbook, spread / 12_f64.sqrt()));
            let slip = normal(field, white * span.sqrt());
            self.offset +=
                Time::from_seconds((self.walk + change / 2.0 + hidden + foreseen + self.held()) * span + slip);
            oracle.predict(span, white, wander, [(change / 2.0 + hidden) * span + slip, change]);
            self.walk += change;
        }
        self.jump(troubles, (time - self.time).seconds());
        self.time = time;
    }

    /// The readings of the local and the reference's sensors.
    pub fn temperatures(&self, random: &mut Streams) -> [Option<f64>; 2] {
        let [local, reference] = self.weather.map(|weather| {
            let weather @ Weather(Climate { sensor_noise, sensor_step, .. }, _) = weather?;
            let reading = 25.0 + weather.temp_delta(self.time.seconds()) + normal(&mut random.textbook, sensor_noise);
            Some((reading / sensor_step).round() * sensor_step)
        });
        [local.or_else(|| self.heat.as_ref()?.reading(&mut random.field)), reference]
    }
}
