//! The bit-true engine with the capture side modelled event by event, so that it keeps up with real time.

mod gnss;
mod lan;
mod outside;
mod port;
mod signal;

use std::collections::VecDeque;
use std::time::Duration;

use fixed::traits::Fixed;
use tckf_abi::Target;
use tckf_abi::capture::{COUNT_HZ, FIRST_TICK_CYCLES, PHASES, bus, latency, mode, source};
use tckf_abi::formats::Integer;
use tckf_abi::protocol::{BAUD, line_time};
use tckf_abi::registers::{self as r, Register};
use tckf_model::Time;

use crate::emulator::Emulator;
use crate::{Chip, Thermometer};
pub use gnss::{Gnss, GnssRun, Leap, Protocol, Second};
pub use lan::{Claims, History, IdealMaster, Lan, packets};
use outside::Counter;
use signal::{Arrival, World};
pub use signal::{ClockError, Signal};

/// A time request's frame: its header, its number, the checksum and the flag.
const REQUEST_BYTES: usize = 7;

/// A board that runs by itself on a simulated source. Its time moves with [`Chip::pass`].
pub struct Standalone {
    emulator: Emulator,
    world: World,
    counter: Counter,
    /// The delay from the pulse output to edge input 1, if they are joined.
    jumper: Option<f64>,
    /// Its world runs this many times as fast as its host's.
    speed: u32,
    /// The true time since power-up.
    age: Duration,
    /// The counter, which here does not wrap.
    now: i64,
    last_tick: i64,
    pulse: Option<i64>,
    beat: VecDeque<Arrival>,
    answer: Option<Arrival>,
    /// The Ethernet frames on their way, in order.
    frames: VecDeque<Arrival>,
    number: u16,
    bus: (u8, u16),
    /// A time request has come, and then the bytes that have been sent since.
    timed_bytes: Option<usize>,
    /// What has left the output pins and has not been taken: the true times of pulses, and the time output's bytes.
    pulses: Vec<f64>,
    time_output: Vec<u8>,
}

impl Standalone {
    /// A board that has just been powered up.
    pub fn new(signal: Signal) -> Self {
        Self::with_error(signal, ClockError::default())
    }

    /// The same, with a known error put in.
    pub fn with_error(signal: Signal, error: ClockError) -> Self {
        Self {
            emulator: Emulator::new(Target::Extended),
            world: World::new(signal, error),
            counter: Counter::default(),
            jumper: None,
            speed: 1,
            age: Duration::ZERO,
            now: 0,
            last_tick: 0,
            pulse: None,
            beat: VecDeque::new(),
            answer: None,
            frames: VecDeque::new(),
            number: 0,
            bus: (bus::DONE, 0),
            timed_bytes: None,
            pulses: Vec::new(),
            time_output: Vec::new(),
        }
    }

    /// The value of a shared register.
    pub fn read<F: Fixed<Bits = i64>>(&self, register: Register<F>) -> F {
        F::from_bits(self.emulator.machine.read(register.address.into()))
    }

    /// Sets one, as a host would.
    pub fn write<F: Fixed<Bits = i64>>(&mut self, register: Register<F>, value: F) {
        self.emulator.machine.write(register.address.into(), value.to_bits());
    }

    /// The true times since power-up of the output's pulses since the last call, on a board with a GNSS receiver.
    pub fn take_pulses(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.pulses)
    }

    fn setting(&self, register: Register<Integer>) -> i64 {
        self.emulator.machine.read(register.address.into())
    }

    /// The count nearest to now that has these low 32 bits.
    fn unwrapped(&self, count: i64) -> i64 {
        self.now + i64::from(count.wrapping_sub(self.now) as i32)
    }

    fn happen(&mut self, count: i64, source: u8, frame: &[u8]) {
        let mode = Some(self.setting(r::MODE) as u8 & 7)
            .filter(|&mode| mode != mode::STRAPS)
            .unwrap_or(self.world.strapped_mode());
        self.number = self.number.wrapping_add(1);
        if mode != mode::OFF {
            let (count, word, number) =
                ((count as u32).to_le_bytes(), self.bus.1.to_le_bytes(), self.number.to_le_bytes());
            self.emulator.peripherals.clock = self.now / i64::from(PHASES);
            if let Some(site) = &mut self.world.site {
                let Emulator { machine, peripherals, .. } = &mut self.emulator;
                site.deliver(self.counter.local(self.now as f64), &mut peripherals.serial, machine.buffers());
            }
            self.emulator.event(&[&count[..], &[mode, self.bus.0], &word, &[source], &number, frame].concat());
            self.obey();
        } else {
            self.emulator.peripherals.mac.switch(false);
        }
    }

    fn next_tick(&self) -> i64 {
        let cycles = Some(self.setting(r::TICK_CYCLES) & 0x7f_ffff).filter(|&cycles| cycles > 0);
        self.last_tick + cycles.unwrap_or(FIRST_TICK_CYCLES.into()) * i64::from(PHASES)
    }

    /// Takes the world's next arrivals, if that is due at this local time.
    fn refill(&mut self, now: f64) {
        // A receiver's second may have no pulse, so its seconds begin when their time comes.
        if self.world.site.as_ref().map_or(self.beat.is_empty(), |site| site.next_second_is_near(now)) {
            self.beat.extend(self.world.next_beat());
        }
    }

    /// The count that an arrival gets.
    fn count_of(&self, arrival: &Arrival) -> i64 {
        let counts = self.counter.counts(arrival.local);
        self.world.site.as_ref().map_or(counts.round() as i64, |site| site.sampled(counts))
    }

    /// Carries out the orders of the last run.
    fn obey(&mut self) {
        for sent in self.emulator.peripherals.serial.sent.drain(..) {
            match &mut self.world.site {
                Some(site) if sent.to_receiver => site.hear(sent),
                _ => self.time_output.push(sent.byte),
            }
        }
        self.counter.steer(self.now, self.emulator.peripherals.dac.as_ref());
        let [arm, retime, send, sensor] = [r::PULSE_ARM, r::PULSE_MOVE, r::WIRE_SEND, r::SENSOR_ORDER]
            .map(|order| self.emulator.machine.take_order(order));
        if let Some(count) = arm.or(retime.filter(|_| self.pulse.is_some())) {
            self.pulse = Some(self.unwrapped(count).max(self.now + 1));
        }
        if let Some(clock) = send {
            let sent = self.unwrapped(clock * i64::from(PHASES)) as f64 + latency::WIRE;
            self.answer = self.world.answer(self.counter.local(sent), self.setting(r::WIRE_TAG));
        }
        if let Some(order) = sensor {
            let sensor = self
                .world
                .celsius(self.counter.local(self.now as f64))
                .map(|celsius| Thermometer::tmp117(0x48, celsius));
            let called = sensor.filter(|sensor| sensor.address() == 0x48 | (order >> 8) as u8 & 3);
            self.bus = called.map_or((bus::UNANSWERED, 0), |sensor| (bus::DONE, sensor.read(order as u8)));
        }
    }
}

impl Chip for Standalone {
    fn feed(&mut self, bytes: &[u8]) {
        self.emulator.feed(bytes);
        self.obey();
        if std::mem::take(&mut self.emulator.time_requested) {
            self.happen(self.now + latency::REQUEST as i64, source::REQUEST, &[]);
            let heard = self.now + (line_time(REQUEST_BYTES, BAUD).as_secs_f64() * f64::from(COUNT_HZ)).round() as i64;
            self.happen(heard + latency::REPLY as i64, source::REPLY, &[]);
            self.timed_bytes = Some(REQUEST_BYTES);
        }
    }

    fn work(&mut self, sent: &mut Vec<u8>) -> bool {
        let before = sent.len();
        let busy = self.emulator.work(sent);
        self.timed_bytes = self.timed_bytes.map(|bytes| bytes + sent.len() - before);
        busy
    }

    fn set_date(&mut self, date: Time) {
        self.world.set_date(date);
    }

    fn take_time_output(&mut self) -> Option<Vec<u8>> {
        self.world.site.is_some().then(|| std::mem::take(&mut self.time_output))
    }

    fn receive_frame(&mut self, frame: &[u8]) {
        let mut padded = frame.to_vec();
        padded.resize(frame.len().max(port::SHORTEST_FRAME), 0);
        self.deliver_frame(0.0, padded);
    }

    fn take_frames(&mut self) -> Vec<Vec<u8>> {
        self.take_timed_frames().into_iter().map(|(_, frame)| frame).collect()
    }

    fn records(&self) -> &[u8] {
        self.emulator.peripherals.flash.contents().get(tckf_abi::record::ADDRESS..).unwrap_or_default()
    }

    fn pull_antenna(&mut self, is_pulled: bool) {
        self.world.site.iter_mut().for_each(|site| site.pull_antenna(is_pulled));
    }

    fn take_line_time(&mut self) -> Duration {
        line_time(self.timed_bytes.take().unwrap_or(0), BAUD)
    }

    fn pass(&mut self, time: Duration) {
        self.emulator.pass(time);
        self.age += time * self.speed;
        self.world.site.iter_mut().for_each(|site| site.run_oscillator_to(self.age.as_secs_f64()));
        let local_end = self.world.local(self.age.as_secs_f64());
        loop {
            let end = self.counter.counts(local_end).round() as i64;
            self.refill(self.counter.local(self.now as f64));
            let [beat, answer, frame] = [self.beat.front(), self.answer.as_ref(), self.frames.front()]
                .map(|arrival| arrival.map(|arrival| self.count_of(arrival)));
            let next = [self.pulse, beat, answer, frame].into_iter().flatten().fold(self.next_tick(), i64::min);
            self.now = self.now.max(next.min(end));
            if next > end {
                return;
            }
            let arrival =
                if beat == Some(next) { self.beat.pop_front() } else { self.answer.take_if(|_| answer == Some(next)) };
            if let Some(Arrival { source, frame, .. }) = arrival {
                self.happen(next + if source == source::PTP_EVENT { latency::RMII as i64 } else { 0 }, source, &frame);
            } else if let Some(Arrival { frame, .. }) = self.frames.pop_front_if(|_| frame == Some(next)) {
                self.take_in(next, &frame);
            } else if self.pulse.take_if(|count| *count == next).is_some() {
                if let Some(site) = self.world.site.as_ref().filter(|_| self.setting(r::PULSE_CYCLES) > 0) {
                    let at_pin = self.counter.local(next as f64 + latency::PULSE + site.phase_error(next));
                    self.pulses.push(self.world.true_time(at_pin));
                }
                if let Some(delay) = self.jumper {
                    let local = self.counter.local(next as f64 + latency::PULSE) + delay;
                    self.answer = Some(Arrival { local, source: source::EDGE_1, frame: Vec::new() });
                }
                self.happen(self.now, source::PULSE_SENT, &[]);
            } else {
                self.last_tick = self.now;
                self.happen(self.now, source::TICK, &[]);
            }
        }
    }
}
