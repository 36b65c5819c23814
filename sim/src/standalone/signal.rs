//! What a virtual board finds on its pins.

use std::f64::consts::TAU;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_abi::capture::{mode, source};
use tckf_abi::formats::{Celsius, Remainder, Seconds};
use tckf_abi::protocol::REPORT_HEADER;
use tckf_model::Time;

use super::gnss::{Gnss, Site};
use crate::ptp_message;

/// A source of time for a [`Standalone`](super::Standalone) board.
///
/// With all but a recording and a GNSS receiver, the board's crystal has the skew of its [`ClockError`], and follows a
/// temperature that swings by 2 °C in ten minutes.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Signal {
    /// A pulse each second on edge input 0, with 10 ns of jitter.
    Pulse,
    /// A reference on the wire link.
    Wire,
    /// A two-step PTP master, with a Sync each second.
    Rmii,
    /// A radio's start-of-frame pin on edge input 1, for a beacon at each whole second.
    Radio,
    /// Pulses on edge input 0 at these local times, in seconds.
    Recorded(Vec<f64>),
    /// Nothing is plugged in.
    Silence,
    /// A GNSS receiver, with its pulse on edge input 0 and its messages on the second UART.
    Gnss(Box<Gnss>),
}

/// How a virtual board's time differs from its host's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ClockError {
    /// By how much its source is ahead of the host.
    pub offset: Time,
    /// By how much its crystal is fast at 25 °C, within ±1%. The default is 12 ppm.
    pub skew: f64,
}

impl Default for ClockError {
    fn default() -> Self {
        Self { offset: Time::ZERO, skew: 12e-6 }
    }
}

/// An event at a local time.
pub(super) struct Arrival {
    pub(super) local: f64,
    pub(super) source: u8,
    pub(super) frame: Vec<u8>,
}

/// The host's date at power-up, unless it is set.
const DATE: f64 = 1.7e9;
const SKEW_PER_DEGREE: f64 = -0.3e-6;
const SWING: f64 = 2.0;
const CYCLE: f64 = 600.0;
const WIRE_DELAY: f64 = 50e-9;

pub(super) struct World {
    signal: Signal,
    pub(super) random: ChaCha8Rng,
    /// The number of beats that have been given out.
    beats: usize,
    error: ClockError,
    /// The reference's time at power-up, as whole seconds and the rest.
    epoch: i64,
    phase: f64,
    pub(super) site: Option<Site>,
}

impl World {
    pub(super) fn new(signal: Signal, error: ClockError) -> Self {
        let mut world =
            Self { signal, random: ChaCha8Rng::seed_from_u64(1), beats: 0, error, epoch: 0, phase: 0.0, site: None };
        world.set_date(Time::from_seconds(DATE));
        world
    }

    pub(super) fn set_date(&mut self, date: Time) {
        let start = date + self.error.offset;
        self.epoch = start.seconds().floor() as i64;
        self.phase = (start - Time::from_seconds(self.epoch as f64)).seconds();
        if let Signal::Gnss(gnss) = &self.signal {
            self.site = Some(Site::new(gnss, self.epoch, self.phase));
        }
    }

    /// The local time at a true one, both since power-up.
    pub(super) fn local(&self, time: f64) -> f64 {
        if let Some(site) = &self.site {
            return site.local(time);
        }
        if matches!(self.signal, Signal::Recorded(_)) {
            return time;
        }
        let warmed = SKEW_PER_DEGREE * SWING * CYCLE / TAU * (1.0 - (TAU * time / CYCLE).cos());
        time + self.error.skew * time + warmed
    }

    /// The inverse of that. Each round gains two digits or more.
    pub(super) fn true_time(&self, local: f64) -> f64 {
        (0..8).fold(local, |time, _| time + (local - self.local(time)))
    }

    /// The mode that the straps choose.
    pub(super) fn strapped_mode(&self) -> u8 {
        if self.signal == Signal::Wire { mode::FOLLOWER } else { mode::PULSE }
    }

    /// The board's temperature, if it has a sensor.
    pub(super) fn celsius(&self, local: f64) -> Option<f64> {
        if let Some(site) = &self.site {
            return site.celsius(local);
        }
        (!matches!(self.signal, Signal::Recorded(_))).then(|| 25.0 + SWING * (TAU * local / CYCLE).sin())
    }

    /// The events of the next second, or the next recorded pulse.
    pub(super) fn next_beat(&mut self) -> Vec<Arrival> {
        if matches!(self.signal, Signal::Wire | Signal::Silence) {
            return Vec::new();
        }
        self.beats += 1;
        let (second, jitter) = (self.beats as f64, 10e-9 * self.random.sample::<f64, _>(StandardNormal));
        let local = self.local(second - self.phase) + jitter;
        let edge = |local, source| Arrival { local, source, frame: Vec::new() };
        let message = |kind, timestamp| ptp_message(kind, kind == 0, self.beats as u16, timestamp, Time::ZERO).into();
        match &self.signal {
            Signal::Gnss(_) => {
                let edges = self.site.iter_mut().flat_map(Site::next_second);
                edges.map(|local| edge(local, source::EDGE_0)).collect()
            }
            Signal::Pulse => vec![edge(local, source::EDGE_0)],
            Signal::Radio => vec![edge(local, source::EDGE_1)],
            Signal::Recorded(times) => {
                times.get(self.beats - 1).map(|&local| edge(local, source::EDGE_0)).into_iter().collect()
            }
            Signal::Rmii => vec![
                Arrival { local, source: source::PTP_EVENT, frame: message(0, Time::ZERO) },
                Arrival {
                    local: local + 1e-4,
                    source: source::PTP_FOLLOW_UP,
                    frame: message(8, Time::from_seconds(self.epoch as f64 + second)),
                },
            ],
            Signal::Wire | Signal::Silence => Vec::new(),
        }
    }

    /// The reference's answer to a request with this tag, whose start bit left at `local`.
    pub(super) fn answer(&self, local: f64, tag: i64) -> Option<Arrival> {
        const TURNAROUND: f64 = 250e-6;
        let arrived = self.true_time(local) + WIRE_DELAY;
        let shown = arrived + self.phase;
        let words = [
            tag.checked_neg()?,
            Seconds::from_num(self.epoch + shown as i64).to_bits(),
            Remainder::from_num(shown.fract()).to_bits(),
            Remainder::from_num(TURNAROUND).to_bits(),
            Celsius::from_num(22).to_bits(),
        ];
        let (back, frame) = (arrived + TURNAROUND + WIRE_DELAY, words.into_iter().flat_map(i64::to_le_bytes));
        let frame = [REPORT_HEADER, 0, 0].into_iter().chain(frame).collect();
        (self.signal == Signal::Wire).then(|| Arrival { local: self.local(back), source: source::WIRE, frame })
    }
}
