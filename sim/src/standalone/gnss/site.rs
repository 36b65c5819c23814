//! The receiver's two wires, and the board's oscillator, second by second.

use std::collections::VecDeque;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use tckf_abi::gnss::{bit_cycles, ubx, ubx_frame};
use tckf_abi::ports::RECEIVE_CYCLES;
use tckf_model::Time;

use super::Gnss;
use super::messages::Epoch;
use crate::peripherals::{Sent, SerialPort};
use crate::{Scenario, Stamps, Step};

/// The skew of the receiver's own clock, which its pulse has while there is no fix.
const OWN_SKEW: f64 = 4e-7;
/// The further rising edges of a pulse that rings: just after its start, and after its end.
const RINGING: [f64; 2] = [0.9e-6, 0.1 + 0.9e-6];
/// A UART reads bytes whose bits are within this share of the length that it expects.
const BAUD_TOLERANCE: f64 = 0.03;

/// The oscillator and the pulse at a whole second of UTC.
#[derive(Clone, Copy)]
struct Moment {
    /// What the oscillator has gained since the whole second before power-up.
    gained: f64,
    pulse_error: f64,
    celsius: Option<f64>,
}

pub(crate) struct Site {
    gnss: Gnss,
    random: ChaCha8Rng,
    steps: Box<dyn Iterator<Item = Step> + Send>,
    moments: Vec<Moment>,
    /// The whole second before power-up, and the time from it until then.
    epoch: i64,
    phase: f64,
    /// The last second that has been given out, and by how much its pulse is off for want of a fix.
    second: u64,
    adrift: f64,
    /// Where the next second falls between two edges of the receiver's clock, and how that moves, in turns.
    sawtooth: f64,
    slide: f64,
    /// The bytes on their way to the board, with the local time at which each has come.
    line: VecDeque<(f64, u8)>,
    line_is_free: f64,
    heard: Vec<u8>,
    was_asked: bool,
}

impl Site {
    pub(crate) fn new(gnss: &Gnss, epoch: i64, phase: f64) -> Self {
        let mut random = ChaCha8Rng::seed_from_u64(gnss.seed);
        random.set_stream(2);
        // The sawtooth is made here, because the receiver has to know it.
        let mut scenario =
            Scenario { rows: usize::MAX, period: 1.0, stamps: Stamps::Offsets, ..gnss.oscillator.clone() };
        (scenario.offset, scenario.outage, scenario.tick, scenario.receiver.sawtooth) = (Time::ZERO, 0, 0.0, 0.0);
        let mut site = Self {
            gnss: gnss.clone(),
            steps: Box::new(scenario.steps(gnss.seed)),
            moments: Vec::new(),
            epoch,
            phase,
            second: 0,
            adrift: random.random_range(0.02..0.98),
            sawtooth: random.random(),
            slide: random.random(),
            line: VecDeque::new(),
            line_is_free: 0.0,
            heard: Vec::new(),
            was_asked: false,
            random,
        };
        site.run_oscillator_to(0.0);
        site
    }

    /// Makes it possible to ask about true times up to this one, and a few seconds more.
    pub(crate) fn run_oscillator_to(&mut self, time: f64) {
        let wanted = (time * 1.02) as usize + 8;
        let moment = |step: Step| {
            let measured = step.sample.measurement.offset(&Default::default()).unwrap_or(step.offset);
            let (gained, pulse_error) = (step.offset.seconds(), (measured - step.offset).seconds());
            Moment { gained, pulse_error, celsius: step.sample.temp_local }
        };
        let missing = wanted.saturating_sub(self.moments.len());
        self.moments.extend(self.steps.by_ref().take(missing).map(moment));
    }

    /// The local time at a true one, both since power-up.
    pub(crate) fn local(&self, time: f64) -> f64 {
        let gained = |time: f64| {
            let (second, fraction) = ((time + self.phase) as usize, (time + self.phase).fract());
            let [before, after] = [second, second + 1].map(|second| self.moments[second].gained);
            before + (after - before) * fraction
        };
        time + (gained(time) - gained(0.0))
    }

    pub(crate) fn celsius(&self, local: f64) -> Option<f64> {
        self.moments[(local + self.phase) as usize].celsius
    }

    /// By how many counts the fast clock's edge with this count is late. Odd counts are its falling edges.
    pub(crate) fn phase_error(&self, count: i64) -> f64 {
        (count % 2) as f64 * (2.0 * self.gnss.duty_cycle - 1.0)
    }

    /// The count that an edge gets which comes after so many counts.
    pub(crate) fn sampled(&self, counts: f64) -> i64 {
        let is_after_edge = |&count: &i64| count as f64 + 0.5 + self.phase_error(count) > counts;
        (counts as i64 - 1..).find(is_after_edge).expect("a later sample comes")
    }

    pub(crate) fn next_second_is_near(&self, local: f64) -> bool {
        self.local((self.second + 1) as f64 - self.phase) < local + 0.6
    }

    /// An outage that has no end lasts from when the antenna is pulled until it is put back.
    pub(crate) fn pull_antenna(&mut self, is_pulled: bool) {
        let next = self.second + 1;
        match self.gnss.outages.last_mut().filter(|outage| outage.end == u64::MAX) {
            None if is_pulled => self.gnss.outages.push(next..u64::MAX),
            Some(outage) if !is_pulled => outage.end = next,
            _ => {}
        }
    }

    fn early_by(&self) -> f64 {
        (self.sawtooth - 0.5) * self.gnss.oscillator.receiver.sawtooth
    }

    /// Sends the next second's messages, and gives the local times of its pulse's rising edges.
    pub(crate) fn next_second(&mut self) -> Vec<f64> {
        self.second += 1;
        let (second, has_fix) = (self.second, self.gnss.has_fix(self.second));
        let is_spoofed = self.gnss.spoofed.as_ref().is_some_and(|spoofed| spoofed.contains(&(second - 1)));
        self.adrift = if has_fix && !is_spoofed { 0.0 } else { self.adrift + OWN_SKEW };
        let start = second as f64 - self.phase;
        let pulse = self.local(start + self.adrift) + self.moments[second as usize].pulse_error - self.early_by();
        self.slide += 0.01 * self.random.sample::<f64, _>(StandardNormal);
        self.sawtooth = (self.sawtooth + self.slide).rem_euclid(1.0);

        let count = self.epoch + second as i64;
        let burst = self.gnss.burst(&Epoch { second, count, sawtooth: self.early_by(), was_asked: self.was_asked });
        let excess_delay = if self.random.random_bool(self.gnss.late) { 0.5..2.5 } else { 0.03..0.15 };
        self.line_is_free = self.line_is_free.max(pulse + self.random.random_range(excess_delay));
        // A receiver drops what it has no room to queue.
        if !self.random.random_bool(self.gnss.lost) && self.line_is_free < pulse + 3.0 {
            burst.into_iter().for_each(|byte| self.send(byte));
        }
        let ringing = RINGING.iter().filter(|_| self.gnss.rings);
        [0.0].iter().chain(ringing).map(|after| pulse + after).collect()
    }

    fn send(&mut self, byte: u8) {
        self.line_is_free += 10.0 / f64::from(self.gnss.baud);
        let is_hit = self.gnss.byte_errors > 0.0 && self.random.random_bool(self.gnss.byte_errors);
        let byte = if is_hit {
            self.random.random_bool(0.75).then(|| byte ^ 1 << self.random.random_range(0..8))
        } else {
            Some(byte)
        };
        self.line.extend(byte.map(|byte| (self.line_is_free, byte)));
    }

    fn has_baud_of(&self, cycles: u16) -> bool {
        (f64::from(cycles) / f64::from(bit_cycles(self.gnss.baud)) - 1.0).abs() < BAUD_TOLERANCE
    }

    /// Gives the port the bytes that have come by this local time. At another baud it gets noise, or nothing.
    pub(crate) fn deliver(&mut self, local: f64, port: &mut SerialPort, buffers: &mut [u8]) {
        while let Some((_, byte)) = self.line.pop_front_if(|(time, _)| *time <= local) {
            match port.bit_cycles(RECEIVE_CYCLES) {
                cycles if self.has_baud_of(cycles) => port.receive(buffers, byte),
                1.. if self.random.random() => port.receive(buffers, self.random.random()),
                _ => {}
            }
        }
    }

    /// The receiver is of the eighth generation or older, so it knows CFG-MSG.
    pub(crate) fn hear(&mut self, sent: Sent) {
        self.heard.push(if self.has_baud_of(sent.bit_cycles) { sent.byte } else { 0 });
        let is_wanted = |(message, rate): &(ubx::Message, u8)| {
            let request = ubx_frame(ubx::CFG_MSG, &[&message.class_and_id[..], &[*rate]].concat());
            self.heard.windows(request.len()).any(|part| part == request)
        };
        self.was_asked = self.was_asked || ubx::REQUESTED.iter().rev().all(is_wanted);
    }
}
