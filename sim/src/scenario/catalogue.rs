//! The built-in scenarios.

use tckf_model::Time;

use super::{Climate, Scenario, Stamps};

impl Default for Climate {
    /// An AT-cut crystal beside a good sensor, in a room whose heating cycles.
    fn default() -> Self {
        Self {
            swing: 5.0,
            cycle: 1200.0,
            curve: [-0.3e-6, 0.0, 1e-10],
            sensor_step: 1.0 / 128.0,
            sensor_noise: 0.0,
            lag: 0.0,
        }
    }
}

impl Default for Scenario {
    /// PTP with hardware stamps, once a second, at a constant temperature.
    fn default() -> Self {
        Self {
            rows: 20_000,
            period: 1.0,
            unevenness: 0.0,
            stamps: Stamps::TwoWay,
            noise: 20e-9,
            delay: 5e-6,
            queueing: 0.0,
            spikes: 0.0,
            wild: 0.0,
            loss: 0.0,
            outage: 0,
            offset: Time::from_seconds(0.25),
            skew: 10e-6,
            wander: 1e-10,
            local: None,
            reference: None,
        }
    }
}

impl Scenario {
    /// The name of each built-in scenario, and what it is.
    pub const CATALOGUE: &[(&str, &str)] = &[
        ("steady", "PTP with hardware stamps, once a second, at a constant temperature"),
        ("fast", "16 exchanges a second with 4 ns of noise"),
        ("thermal", "steady, with the local crystal swinging by 5 °C"),
        ("holdover", "thermal, with outages of 300 s"),
        ("cheap-sensor", "holdover, with a coarse and noisy sensor that the crystal trails by 15 s"),
        ("wifi", "software stamps behind queues, with delay spikes"),
        ("lossy", "half of the exchanges lost, and 5% wild"),
        ("mote", "a sensor node that hears a beacon every 15 minutes"),
        ("watch-crystal", "a 32 kHz tuning fork outdoors, with its parabolic curve"),
        ("both-ends", "two nodes, each with its own temperature"),
    ];

    /// A built-in scenario.
    pub fn named(name: &str) -> Option<Self> {
        let (base, room) = (Self::default(), Climate::default());
        let beacon = Self { stamps: Stamps::OneWay, rows: 8000, ..Self::default() };
        Some(match name {
            "steady" => base,
            "fast" => Self { period: 1.0 / 16.0, noise: 4e-9, wander: 1e-9, ..base },
            "thermal" => Self { local: Some(room), ..base },
            "holdover" => Self { local: Some(room), outage: 300, ..base },
            "cheap-sensor" => {
                let cheap = Climate { sensor_step: 1.0 / 16.0, sensor_noise: 0.05, lag: 15.0, ..room };
                Self { local: Some(cheap), outage: 300, ..base }
            }
            "wifi" => Self { delay: 100e-6, queueing: 200e-6, spikes: 0.01, wander: 1e-9, ..base },
            "lossy" => Self { loss: 0.5, wild: 0.05, wander: 1e-9, ..base },
            "mote" => Self { rows: 4000, period: 900.0, noise: 3e-4, skew: 40e-6, wander: 2e-9, ..beacon },
            "watch-crystal" => {
                let outdoors = Climate { swing: 20.0, cycle: 21_600.0, curve: [0.0, -0.034e-6, 0.0], ..room };
                Self { period: 30.0, noise: 8.5e-6, skew: 20e-6, wander: 5e-10, local: Some(outdoors), ..beacon }
            }
            "both-ends" => Self {
                period: 10.0,
                noise: 28e-6,
                skew: -15e-6,
                wander: 1e-9,
                local: Some(Climate { swing: 4.5, cycle: 3600.0, curve: [-5.411e-6, 0.0, 0.0], ..room }),
                reference: Some(Climate { swing: 2.0, cycle: 6100.0, curve: [-3.676e-6, 0.0, 0.0], ..room }),
                ..beacon
            },
            _ => return None,
        })
    }
}
