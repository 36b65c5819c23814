//! The built-in scenarios.

use tckf_model::Time;

use super::network::Network;
use super::receiver::Receiver;
use super::room::Room;
use super::route::Route;
use super::schedule::Schedule;
use super::settings::{Climate, Scenario, Stamps};
use super::stamping::Stamping;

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
            white: 0.0,
            flicker: 0.0,
            ageing: 0.0,
            room: None,
            jitter: 0.0,
            tick: 0.0,
            receiver: Receiver::default(),
            network: Network::default(),
            spread_outages: false,
            schedule: Schedule::default(),
            scattered_loss: 0.0,
            turnaround: 1e-3,
            centred: false,
            daily: 0.0,
            jump: 0.0,
            warm_up: 0.0,
            stamping: Stamping::default(),
            route: Route::default(),
        }
    }
}

impl Scenario {
    /// The name of each textbook scenario, and what it is. Their skew is a random walk, and a function of temperature.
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

    /// The same of each field scenario. These add the physics of real oscillators, rooms, receivers and
    /// switches, at levels that are typical of each class of part.
    pub const FIELD: &[(&str, &str)] = &[
        ("ptp-no-sensor", "a plain crystal in an office, with 8 ns stamps and outages of 120 s"),
        ("ptp-sensor", "the same with a sensor, which the crystal trails, and outages of 300 s"),
        ("gnss-mems", "a guess at a MEMS oscillator like the iCEBreaker's, and a PPS, with outages of 300 s"),
        ("gnss-tcxo", "a TCXO and a GNSS receiver's PPS, with outages of 30 minutes"),
        ("gnss-ocxo", "an OCXO and a PPS, with outages of 4 hours"),
        ("gnss-rubidium", "a rubidium standard and a PPS, with outages of 4 hours and no sensor"),
        ("outdoor-mote", "a tuning fork outdoors that hears a beacon each minute, with outages of 4 hours"),
        ("loaded-lan", "PTP at 16 Hz through four plain switches, loaded 60% one way and 20% the other"),
        ("changing-load", "loaded-lan, with the loads changing places every 10 minutes"),
        ("one-way-lan", "Syncs alone through the same switches, loaded 40%"),
        ("home-ntp", "NTP every 16 s over eight hops, with spells of bufferbloat"),
    ];

    /// A built-in scenario of either list, or one of the [troubles](Self::TROUBLES).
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
            _ => return Self::in_the_field(name).or_else(|| Self::troubled(name)),
        })
    }

    fn in_the_field(name: &str) -> Option<Self> {
        // The wander whose Allan deviation at 1 s is given.
        let walk = |allan: f64| allan * 3_f64.sqrt();
        let office = Room::default();
        let with_sensor = |step: f64, room: Room| Some(Room { sensor_step: Some(step), ..room });
        let crystal = Self {
            rows: 40_000,
            noise: 0.0,
            offset: Time::from_seconds(0.3),
            white: 3e-10,
            flicker: 2e-10,
            wander: walk(1e-11),
            ageing: 1e-8,
            room: Some(office),
            jitter: 8e-9,
            spread_outages: true,
            ..Self::default()
        };
        let receiver = Receiver { slow_error: 4e-9, sawtooth: 8e-9, ..Receiver::default() };
        let gnss =
            Self { stamps: Stamps::Offsets, rows: 260_000, outage: 14_400, jitter: 2e-9, receiver, ..crystal.clone() };
        let switches = Network { hops: 4, frame: 12e-6, hop_jitter: 50e-9, loads: [0.6, 0.2], ..Network::default() };
        let lan = Self {
            rows: 60_000,
            period: 1.0 / 16.0,
            white: 1e-10,
            flicker: 1e-10,
            room: Some(Room { curve: [-20e-9, 0.0], ..office }),
            network: switches,
            ..crystal.clone()
        };
        Some(match name {
            "ptp-no-sensor" => Self { tick: 8e-9, outage: 120, ..crystal },
            "ptp-sensor" => Self {
                tick: 8e-9,
                outage: 300,
                room: with_sensor(1.0 / 128.0, Room { lag: 45.0, ..office }),
                ..crystal
            },
            "gnss-mems" => Self {
                rows: 40_000,
                outage: 300,
                white: 5e-9,
                flicker: 2e-9,
                room: with_sensor(1.0 / 128.0, Room { curve: [0.1e-6, 0.0], ripple: 0.2e-6, ..office }),
                ..gnss
            },
            "gnss-tcxo" => Self {
                rows: 80_000,
                outage: 1800,
                white: 1e-10,
                flicker: 1e-10,
                wander: walk(2e-12),
                ageing: 3e-9,
                room: with_sensor(1.0 / 128.0, Room { curve: [8e-9, 0.0], ..office }),
                ..gnss
            },
            "gnss-ocxo" => Self {
                skew: 2e-7,
                white: 4e-12,
                flicker: 4e-12,
                wander: walk(3e-14),
                ageing: 1e-9,
                room: with_sensor(1.0 / 16.0, Room { curve: [1e-10, 0.0], lag: 300.0, ..office }),
                ..gnss
            },
            "gnss-rubidium" => Self {
                skew: 3e-10,
                white: 2e-11,
                flicker: 3e-13,
                wander: 0.0,
                ageing: 2e-12,
                room: Some(Room { curve: [2e-12, 0.0], lag: 300.0, draught: 0.0, ..office }),
                ..gnss
            },
            "outdoor-mote" => {
                let outdoors =
                    Room { daily: 15.0, thermostat: 0.0, draught: 0.5, curve: [0.0, -0.034e-6], lag: 120.0, ..office };
                Self {
                    stamps: Stamps::OneWay,
                    rows: 12_000,
                    period: 60.0,
                    outage: 240,
                    skew: 20e-6,
                    white: 1e-9,
                    flicker: 2e-9,
                    wander: walk(5e-11),
                    ageing: 0.0,
                    room: with_sensor(1.0 / 16.0, outdoors),
                    jitter: 1e-6,
                    tick: 1.0 / 32_768.0,
                    ..crystal
                }
            }
            "loaded-lan" => lan,
            "changing-load" => Self { network: Network { load_change: Some(9600), ..switches }, ..lan },
            "one-way-lan" => Self { stamps: Stamps::OneWay, network: Network { loads: [0.4, 0.0], ..switches }, ..lan },
            "home-ntp" => {
                let network = Network { hops: 8, frame: 300e-6, loads: [0.3; 2], bufferbloat: 20e-3, ..switches };
                Self { rows: 16_000, period: 16.0, jitter: 50e-6, network, ..crystal }
            }
            _ => return None,
        })
    }
}
