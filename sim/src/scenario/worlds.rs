//! Untidy worlds: one trouble by its name, or any mixture of them by a seed.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_chacha::ChaCha8Rng;
use tckf_model::Time;

use super::noise::Streams;
use super::route::Route;
use super::schedule::Schedule;
use super::settings::{Scenario, Stamps};
use super::stamping::Stamping;

/// A two-way path is this many times as long as the jitter, so that noise does not make a leg negative.
const PATH_IN_JITTERS: f64 = 40.0;

impl Scenario {
    /// The name of each world with one trouble, and what it is.
    pub const TROUBLES: &[(&str, &str)] = &[
        ("noise-spells", "a PPS whose jitter is 25 times as large in two spells"),
        ("busy-computer", "a PPS stamped in software, often microseconds late while the computer is busy"),
        ("frequency-jumps", "a crystal whose frequency jumps by about 0.3 ppm, a few times"),
        ("warm-up", "an OCXO that starts 5 ppm off, and settles"),
        ("coarse-stamps", "a PPS stamped at 32,768 Hz, by a clock that gains a tick in 5 minutes"),
        ("beat", "a PPS with an error of 100 ns that repeats in about 19 s"),
        ("changing-polls", "NTP whose interval moves between 64 and 1,024 s"),
        ("ntp-jumps", "NTP every 64 s, and a frequency that jumps by about 1 ppm"),
        ("jumps-behind-queues", "PTP through queues, and a frequency that jumps by about 50 ppb"),
        ("drifting-path", "PTP through queues, on a path that lengthens and shortens by 2 µs"),
        ("common-detours", "both legs take the same new detour of up to 10 ms, every 15 s"),
        ("satellite", "each leg takes its own new detour of up to 40 ms, every 15 s"),
        ("wifi-bursts", "bursts of 40 exchanges, 10 s apart, under changing traffic"),
    ];

    /// The name of the world that a seed draws, and what it is.
    pub const RANDOM: (&str, &str) = ("random", "a clock, a schedule, a network and their troubles, all from the seed");

    /// The [random](Self::random) world of this seed if the name is `random`, and otherwise the [named](Self::named) one.
    pub fn for_seed(name: &str, seed: u64) -> Option<Self> {
        if name == Self::RANDOM.0 { Some(Self::random(seed)) } else { Self::named(name) }
    }

    /// A good crystal and a PPS, with no trouble.
    fn tidy() -> Self {
        Self {
            stamps: Stamps::Offsets,
            noise: 0.0,
            jitter: 20e-9,
            turnaround: 0.0,
            centred: true,
            offset: Time::from_seconds(1e-3),
            skew: 12e-6,
            white: 1e-10,
            wander: 1e-11,
            ..Self::default()
        }
    }

    /// Makes the path so long that no trouble takes all of its delay away.
    fn with_long_enough_path(self) -> Self {
        let noise = PATH_IN_JITTERS * self.jitter * self.stamping.spells + self.tick;
        Self { delay: noise + self.route.drift + self.route.early, ..self }
    }

    pub(super) fn troubled(name: &str) -> Option<Self> {
        let (pps, stamping) = (Self::tidy(), Stamping::default());
        let switched = Route { queues: [5e-6; 2], idle: 0.4, ..Route::default() };
        let ptp = Self { stamps: Stamps::TwoWay, jitter: 10e-9, route: switched, ..Self::tidy() };
        let ntp = Self {
            rows: 3000,
            period: 64.0,
            jitter: 1e-6,
            wander: 3e-10,
            daily: 0.5e-6,
            route: Route { queues: [200e-6; 2], ..Route::default() },
            ..ptp.clone()
        };
        let world = match name {
            "noise-spells" => Self { stamping: Stamping { spells: 25.0, ..stamping }, ..pps },
            "busy-computer" => {
                Self { wander: 1e-9, jitter: 300e-9, stamping: Stamping { lateness: 5e-6, ..stamping }, ..pps }
            }
            "frequency-jumps" => Self { jump: 0.3e-6, ..pps },
            "warm-up" => Self { skew: 1e-8, white: 5e-12, wander: 1e-13, jitter: 10e-9, warm_up: 5e-6, ..pps },
            "coarse-stamps" => Self { skew: 0.1e-6, wander: 1e-10, jitter: 0.0, tick: 1.0 / 32_768.0, ..pps },
            "beat" => Self { jitter: 10e-9, stamping: Stamping { beat: 100e-9, ..stamping }, ..pps },
            "changing-polls" => Self { schedule: Schedule { doublings: 4, pause: 0.0 }, ..ntp },
            "ntp-jumps" => Self { rows: 6000, jump: 1e-6, ..ntp },
            "jumps-behind-queues" => Self { jump: 50e-9, ..ptp },
            "drifting-path" => Self { route: Route { drift: 2e-6, ..switched }, ..ptp },
            "common-detours" => {
                let route = Route { queues: [1e-3; 2], common_detour: 10e-3, dwell: 15, ..Route::default() };
                Self { wander: 1e-10, route, ..ptp }
            }
            "satellite" => {
                let route = Route { queues: [2e-3, 5e-3], own_detour: 40e-3, dwell: 30, ..Route::default() };
                Self { rows: 10_000, period: 0.5, route, ..ptp }
            }
            "wifi-bursts" => Self {
                period: 0.01,
                schedule: Schedule { doublings: 0, pause: 1000.0 },
                jitter: 15e-6,
                route: Route { queues: [200e-6; 2], idle: 0.7, traffic: Some(200.0), early: 200e-6, ..switched },
                ..ptp
            },
            _ => return None,
        };
        Some(world.with_long_enough_path())
    }

    /// A world whose every setting is drawn from the seed. Give the same seed to [`steps`](Self::steps) for
    /// the rows of `tckf simulate random`.
    pub fn random(seed: u64) -> Self {
        let mut dice = Dice(Streams::for_settings(seed));
        let stamps = [Stamps::Offsets, Stamps::Offsets, Stamps::OneWay, Stamps::TwoWay, Stamps::TwoWay, Stamps::TwoWay];
        let stamps = dice.one_of(&stamps);
        let period = 2_f64.powi(dice.0.random_range(-4..=6));
        let wander = dice.size(1e-13, 1e-9);
        let jitter = dice.size(2e-9, 100e-6);
        let world = Self {
            rows: dice.one_of(&[2000, 8000, 16_000]),
            period,
            schedule: Schedule {
                doublings: if dice.happens(0.2) { 4 } else { 0 },
                pause: if period <= 1.0 { dice.trouble(0.1, 40.0, 400.0) } else { 0.0 },
            },
            scattered_loss: if dice.happens(0.3) { dice.0.random_range(0.0..0.3) } else { 0.0 },
            skew: dice.0.random_range(-50e-6..50e-6),
            wander,
            white: wander * dice.size(1.0, 30.0),
            daily: wander * dice.trouble(0.5, 100.0, 3000.0),
            jump: wander * dice.trouble(0.2, 100.0, 3000.0),
            warm_up: dice.trouble(0.1, 1e-8, 1e-6),
            stamps,
            jitter,
            tick: jitter * dice.trouble(0.25, 0.5, 4.0),
            stamping: Stamping {
                heavy_tails: dice.happens(0.25),
                spells: 1.0 + dice.trouble(0.25, 3.0, 30.0),
                lateness: if stamps == Stamps::Offsets { jitter * dice.trouble(0.2, 3.0, 30.0) } else { 0.0 },
                beat: 0.0,
            },
            route: dice.route(stamps, jitter, period),
            ..Self::tidy()
        };
        world.with_long_enough_path()
    }
}

struct Dice(ChaCha8Rng);

impl Dice {
    fn happens(&mut self, chance: f64) -> bool {
        self.0.random_bool(chance)
    }

    fn one_of<T: Copy>(&mut self, choices: &[T]) -> T {
        *choices.choose(&mut self.0).expect("there is a choice")
    }

    /// Each decade between the two limits is as likely as the next.
    fn size(&mut self, least: f64, most: f64) -> f64 {
        least * (most / least).powf(self.0.random())
    }

    /// With this chance a size, and otherwise zero.
    fn trouble(&mut self, chance: f64, least: f64, most: f64) -> f64 {
        if self.happens(chance) { self.size(least, most) } else { 0.0 }
    }

    fn route(&mut self, stamps: Stamps, jitter: f64, period: f64) -> Route {
        // Every delay is in proportion to this, which is far shorter than the period.
        let scale = (jitter * self.size(1.0, 300.0)).min(period / 100.0);
        let wait = if self.happens(0.8) { scale } else { 0.0 };
        let one_way = Route {
            queues: [wait, 0.0],
            idle: self.trouble(0.6, 0.03, 0.7),
            traffic: self.happens(0.4).then(|| self.size(10.0, 1000.0)),
            ..Route::default()
        };
        match stamps {
            Stamps::Offsets => Route::default(),
            Stamps::OneWay => one_way,
            Stamps::TwoWay => Route {
                queues: [wait, wait * self.size(0.2, 5.0)],
                own_detour: scale * self.trouble(0.15, 1.0, 10.0),
                common_detour: scale * self.trouble(0.15, 1.0, 10.0),
                dwell: self.size(10.0, 1000.0).round() as usize,
                drift: scale * self.trouble(0.2, 0.1, 1.0),
                early: if self.happens(0.1) { scale } else { 0.0 },
                ..one_way
            },
        }
    }
}
