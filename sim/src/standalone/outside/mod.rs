//! What can be fitted to a virtual board, and done to it: an outside oscillator, a DAC, a jumper and a loss of power.

use std::time::Duration;

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tckf_abi::capture::{COUNT_HZ, PHASES};
use tckf_abi::oscillator::Oscillator;

use super::Standalone;
use crate::Dac;
use crate::emulator::Emulator;

/// The counter, against the local time of the oscillator if it were not steered.
pub(super) struct Counter {
    hertz: f64,
    /// The local time of count zero.
    origin: f64,
    /// The seconds that steering had gained by the local time `since`, and what it gains in each second after that.
    gained: f64,
    since: f64,
    pull: f64,
}

impl Default for Counter {
    fn default() -> Self {
        Self { hertz: COUNT_HZ.into(), origin: 0.0, gained: 0.0, since: 0.0, pull: 0.0 }
    }
}

impl Counter {
    fn gained_by(&self, local: f64) -> f64 {
        self.gained + (local - self.since) * self.pull
    }

    pub(super) fn counts(&self, local: f64) -> f64 {
        (local - self.origin + self.gained_by(local)) * self.hertz
    }

    pub(super) fn local(&self, count: f64) -> f64 {
        let steered = count / self.hertz + self.origin;
        steered - self.gained_by(steered - self.gained_by(steered - self.gained))
    }

    /// Follows the DAC from this count on.
    pub(super) fn steer(&mut self, count: i64, dac: Option<&Dac>) {
        let (pull, local) = (dac.map_or(0.0, Dac::pull), self.local(count as f64));
        if pull != self.pull {
            (self.gained, self.since, self.pull) = (self.gained_by(local), local, pull);
        }
    }
}

impl Standalone {
    /// The same new board, as `tckf synth --clock` builds it for an outside oscillator, and with a DAC to tune that.
    pub fn with_oscillator(mut self, oscillator: Oscillator, dac: Option<Dac>) -> Self {
        oscillator.describe(self.flash());
        self.counter.hertz = oscillator.clock_hz() * f64::from(PHASES);
        self.emulator.peripherals.dac = dac;
        self.counter.steer(self.now, self.emulator.peripherals.dac.as_ref());
        self
    }

    /// The same board with a wire of this delay, in seconds, from its pulse output to edge input 1.
    pub fn with_jumper(self, delay: f64) -> Self {
        Self { jumper: Some(delay), ..self }
    }

    /// The same new board with these bytes in its flash, from the first record on.
    pub fn with_records(mut self, records: &[u8]) -> Self {
        self.flash().resize(tckf_abi::record::ADDRESS, 0xff);
        self.flash().extend(records);
        self
    }

    /// The same board in a world that runs this many times as fast as its host's.
    pub fn with_speed(self, speed: u32) -> Self {
        Self { speed, ..self }
    }

    /// Its DAC.
    pub fn dac(&mut self) -> Option<&mut Dac> {
        self.emulator.peripherals.dac.as_mut()
    }

    /// The seconds by which steering has advanced the oscillator so far.
    pub fn steered_phase(&self) -> f64 {
        self.counter.gained_by(self.counter.local(self.now as f64))
    }

    /// The bytes of its flash, from address 0. Those past the end are erased.
    fn flash(&mut self) -> &mut Vec<u8> {
        self.emulator.peripherals.flash.contents_mut()
    }

    /// Erases the records in its flash, as a programmer would.
    pub fn erase_records(&mut self) {
        self.flash().truncate(tckf_abi::record::ADDRESS);
    }

    /// Cuts its power now, for this long. The oscillator runs on. `seed` chooses what is left of a write to the flash.
    pub fn power_cycle(&mut self, off: Duration, seed: u64) {
        let (contents, dac) = self.emulator.peripherals.cut_power(&mut ChaCha8Rng::seed_from_u64(seed));
        self.counter.steer(self.now, dac.as_ref());
        self.emulator = Emulator::with_flash(contents);
        self.emulator.peripherals.dac = dac;
        self.age += off;
        self.world.site.iter_mut().for_each(|site| site.run_oscillator_to(self.age.as_secs_f64()));
        let local = self.world.local(self.age.as_secs_f64());
        for _ in 0..off.as_secs() + 2 {
            self.refill(local);
            self.beat.retain(|arrival| arrival.local > local);
        }
        self.frames.clear();
        self.counter.origin = local + self.counter.gained_by(local);
        (self.now, self.last_tick, self.number, self.pulse, self.answer) = (0, 0, 0, None, None);
    }
}

#[cfg(test)]
mod record_tests;
#[cfg(test)]
mod steering_tests;
