//! A path whose load and length change.

use rand::Rng;
use rand_distr::Exp1;

use super::noise::Markov;

/// The radians through which the drift turns in a run.
const DRIFT_ANGLE: f64 = 12.0;
/// The share of packets that come back early.
const EARLY_SHARE: f64 = 0.01;

/// What a path adds to its fixed [delay](super::Scenario::delay), in seconds. The default adds nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Route {
    /// The mean of an exponential wait in a queue: on the way from the reference, and on the way back.
    pub queues: [f64; 2],
    /// The share of packets that find the queue empty.
    pub idle: f64,
    /// The rows in which each leg's mean wait changes by a factor of about e, if it changes.
    pub traffic: Option<f64>,
    /// The longest detour that each leg takes by itself.
    pub own_detour: f64,
    /// The longest detour that both legs take together.
    pub common_detour: f64,
    /// The rows for which a detour lasts. With zero there are no detours.
    pub dwell: usize,
    /// The amplitude of a sine on both legs, which turns about twice in a run.
    pub drift: f64,
    /// One packet in 100 comes back sooner, by up to this.
    pub early: f64,
}

/// The state of a route.
pub(super) struct Journey {
    route: Route,
    /// The logarithm of the factor on each leg's mean wait.
    loads: [Option<Markov>; 2],
    detours: [f64; 2],
}

impl Journey {
    pub fn new(route: Route, random: &mut impl Rng) -> Self {
        let loads = [(); 2].map(|()| route.traffic.map(|rows| Markov::new(random, 1.0, rows)));
        Self { route, loads, detours: [0.0; 2] }
    }

    /// The delays of both legs in `row`, which is at this share of the run.
    pub fn cross(&mut self, random: &mut impl Rng, row: usize, progress: f64) -> [f64; 2] {
        let Route { queues, idle, own_detour, common_detour, dwell, drift, early, .. } = self.route;
        if row.checked_rem(dwell) == Some(0) {
            let common = common_detour * random.random::<f64>();
            self.detours = [(); 2].map(|()| common + own_detour * random.random::<f64>());
        }
        let drifted = drift * (DRIFT_ANGLE * progress).sin();
        let [out, back] = [0, 1].map(|leg| {
            let load = self.loads[leg].as_mut().map_or(1.0, |load| {
                load.advance(random, 1.0);
                load.value.exp()
            });
            let wait = if random.random::<f64>() < idle { 0.0 } else { random.sample::<f64, _>(Exp1) };
            drifted + self.detours[leg] + queues[leg] * load * wait
        });
        let gained = if random.random_bool(EARLY_SHARE) { early * random.random::<f64>() } else { 0.0 };
        [out, back - gained]
    }
}
