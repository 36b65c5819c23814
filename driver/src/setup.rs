//! What the host keeps of a chip's contents, so that it can put them back.

use std::time::{SystemTime, UNIX_EPOCH};

use tckf_abi::record::{self, order};
use tckf_abi::registers as r;
use tckf_abi::{Image, Machine, Target};
use tckf_model::{Estimate, Learned, Status, Time};

use crate::link::Link;
use crate::settings::Shared;
use crate::{Error, RecordState, codec, self_tuning};

/// A filter's registers are read after this many samples. The read takes as long as up to 180 samples do.
const SAMPLES_PER_CHECKPOINT: usize = 1 << 15;
/// What a clock has learned is read after this many seconds of its time.
const SECONDS_PER_CHECKPOINT: f64 = 10.0;
/// A shared register that no program uses. A reset and a load both clear it, so a clock that still
/// holds the host's mark in it has been running all along. The mark is negative if the settings are the
/// host's, and do not stem from the board's record.
pub(crate) const MARK: u16 = r::FIRST_PRIVATE - 1;

/// The registers that say how a clock runs. `EPOCH` is not one: it belongs to one count of pulses.
fn settings() -> impl Iterator<Item = usize> {
    record::SETTINGS.iter().copied().chain([r::SUBSCRIBED.address, r::MEMORY_ORDER.address, MARK]).map(usize::from)
}

/// The order that a new start of the clock with these shared registers needs, to go on saving if it did. The same order
/// finds again that a record is too new.
fn order_to_resume(shared: Shared) -> i64 {
    if shared.saves_by_itself() || shared.record() == RecordState::TooNew { order::KEEP } else { order::NONE }.into()
}

pub(crate) enum Setup {
    Filter(Filter),
    Clock(Box<Clock>),
}

/// A chip that only serves the host. Its state follows from the samples alone, so it can be put
/// back to the last bit.
pub(crate) struct Filter {
    checkpoint: Image,
    /// The payloads of the samples that were answered since, each after its length.
    journal: Vec<u8>,
    samples: usize,
}

impl Filter {
    pub(crate) fn new(checkpoint: Image) -> Self {
        Self { checkpoint, journal: Vec::new(), samples: 0 }
    }

    pub(crate) fn note(&mut self, payload: &[u8]) {
        self.journal.push(payload.len() as u8);
        self.journal.extend_from_slice(payload);
        self.samples += 1;
    }

    pub(crate) fn checkpoint_is_due(&self) -> bool {
        self.samples >= SAMPLES_PER_CHECKPOINT
    }

    /// The number of registers that its program can reach.
    pub(crate) fn registers(&self) -> usize {
        self.checkpoint.target.registers()
    }

    /// Takes all the registers, as they were after the last sample that was noted.
    pub(crate) fn set_checkpoint(&mut self, registers: Vec<i64>) {
        self.journal.clear();
        (self.checkpoint.registers, self.samples) = (registers, 0);
    }

    /// Brings the checkpoint up to date on the bit-true engine, which is far quicker than the line.
    fn catch_up(&mut self) -> &mut Image {
        let (mut machine, mut rest) = (Machine::new(&self.checkpoint), &self.journal[..]);
        while let Some((&length, tail)) = rest.split_first() {
            let payload;
            (payload, rest) = tail.split_at(length.into());
            codec::store_sample(&mut machine, payload);
            machine.run();
        }
        self.set_checkpoint((0..self.registers()).map(|address| machine.read(address)).collect());
        &mut self.checkpoint
    }
}

/// A chip that runs by itself. A reset takes its counter, so only what it has learned can be put back.
pub(crate) struct Clock {
    /// The registers from address 0, of which the settings count.
    shared: Vec<i64>,
    learned: Option<Learned>,
    /// The time of the estimate after which that was last read.
    read_at: Option<Time>,
}

impl Clock {
    /// Takes the settings from the registers, and gives them a mark if they have none.
    pub(crate) fn new(registers: &[i64], learned: Option<Learned>) -> Self {
        let mut shared = registers.to_vec();
        shared[usize::from(r::MEMORY_ORDER.address)] = order_to_resume(Shared(registers));
        if shared[usize::from(MARK)] == 0 {
            let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
            shared[usize::from(MARK)] = now.as_nanos() as i64 & i64::MAX | 1;
        }
        Self { shared, learned, read_at: None }
    }

    /// The same, marked as having the host's settings.
    pub(crate) fn for_host(mut self) -> Self {
        self.shared[usize::from(MARK)] = -self.shared[usize::from(MARK)].abs();
        self
    }

    /// The address and the value of its mark.
    pub(crate) fn mark(&self) -> (u16, i64) {
        (MARK, self.shared[usize::from(MARK)])
    }

    /// The program that starts it anew, with its settings and what it has learned.
    pub(crate) fn program(&self, target: Target) -> Result<Image, Error> {
        let mut program = self_tuning::program(self.learned.as_ref(), target)?;
        // The basic engine has no registers for the network.
        let count = program.registers.len().min(self.shared.len());
        settings()
            .filter(|&address| address < count)
            .for_each(|address| program.registers[address] = self.shared[address]);
        Ok(program)
    }

    /// Whether to read what it has learned, now that it has made this estimate.
    pub(crate) fn checkpoint_is_due(&self, estimate: &Estimate) -> bool {
        let is_old = |time: Time| (estimate.time - time).abs().seconds() >= SECONDS_PER_CHECKPOINT;
        estimate.status == Status::Locked && self.read_at.is_none_or(is_old)
    }

    pub(crate) fn set_checkpoint(&mut self, time: Time, learned: Option<Learned>) {
        self.read_at = Some(time);
        self.learned = learned.filter(Learned::is_sound).or(self.learned.take());
    }
}

impl Setup {
    /// Follows a write of the host's.
    pub(crate) fn write(&mut self, address: u16, bits: i64) {
        let registers = match self {
            Self::Filter(filter) => &mut filter.catch_up().registers,
            Self::Clock(clock) => &mut clock.shared,
        };
        registers.get_mut(usize::from(address)).into_iter().for_each(|register| *register = bits);
    }

    /// Whether the chip is a clock that has kept running, and so must be left alone.
    pub(crate) fn is_running_on(&self, link: &mut Link, launched: bool) -> Result<bool, Error> {
        let Self::Clock(clock) = self else { return Ok(false) };
        let (address, mark) = clock.mark();
        Ok(launched && link.read(address..address + 1)?[0] == mark)
    }

    pub(crate) fn restore(&mut self, link: &mut Link) -> Result<(), Error> {
        match self {
            Self::Filter(filter) => link.load(filter.catch_up()),
            Self::Clock(clock) => link.load(&clock.program(link.engine)?),
        }
    }
}
