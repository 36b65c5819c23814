use std::collections::VecDeque;
use std::time::Duration;

use fixed::traits::Fixed;
use tckf_abi::capture::mode;
use tckf_abi::formats::Seconds;
use tckf_abi::protocol::{Command, Fields, Identity};
use tckf_abi::registers::{self as r, Register};
use tckf_abi::{Image, Program, Target};
use tckf_firmware as firmware;
use tckf_firmware::Parameters;
use tckf_model::{ClockModel, Estimate, Learned, Path, Sample, Status, Time};

use crate::keeper::Keeper;
use crate::link::Link;
use crate::serial::Serial;
use crate::settings::rounded_time;
use crate::setup::{Filter, Setup};
use crate::{Error, LinkCounts, Recovery, Transport, codec, scaling, self_tuning};

/// The most that the self-tuning filter takes for a sample, as a mean over a few. It is slower than the line.
const SELF_TUNING_PACE: Duration = Duration::from_micros(410);

/// A tckf chip at the end of a serial line.
///
/// For one sample at a time, call [`update`](Self::update). That waits out the USB bridge's
/// latency for each, so for a stream call [`submit`](Self::submit) while there is
/// [room](Self::has_room), and [`next_estimate`](Self::next_estimate) otherwise. The other calls
/// need all estimates to have been taken.
pub struct Device {
    pub(crate) link: Link,
    pub(crate) path: Path,
    /// The model that the chip runs, if this driver loaded one.
    pub(crate) parameters: Option<Parameters>,
    pub(crate) keeper: Keeper,
    /// What is known of the estimates that are on their way, and their samples' payloads.
    pub(crate) awaited: VecDeque<(Estimate, Vec<u8>)>,
    /// Estimates that were collected to make room.
    collected: VecDeque<Estimate>,
}

impl Device {
    /// Opens a serial port, and greets the board on it. If the port cannot be opened, the error
    /// lists those that exist. A later break is [recovered](Recovery) from.
    pub fn open(port: &str) -> Result<Self, Error> {
        let mut device = Self::connect(Serial::open(port).map_err(|cause| Error::Port { port: port.into(), cause })?)?;
        device.set_recovery(Some(Recovery::default()));
        Ok(device)
    }

    /// Greets the chip behind any transport. Its filter is left as it is.
    pub fn connect(transport: impl Transport + 'static) -> Result<Self, Error> {
        let link = Link::connect(Box::new(transport))?;
        let mut device = Self {
            link,
            path: Path::default(),
            parameters: None,
            keeper: Keeper::default(),
            awaited: VecDeque::new(),
            collected: VecDeque::new(),
        };
        device.path = device.read_path()?;
        Ok(device)
    }

    pub(crate) fn read_path(&mut self) -> Result<Path, Error> {
        let mut time = |register| self.read(register).map(rounded_time);
        Ok(Path { delay: time(r::DELAY)?, asymmetry: time(r::ASYMMETRY)? })
    }

    /// Makes the chip a new filter for `model`.
    pub fn load_model(&mut self, model: &ClockModel, path: Path) -> Result<(), Error> {
        model.validate()?;
        let parameters = scaling::parameters(model);
        self.load_program(&firmware::modelled(&parameters, self.link.engine), path)?;
        self.parameters = Some(parameters);
        Ok(())
    }

    /// Makes the chip a new self-tuning filter, which starts from what was `learned` if that is given.
    pub fn load_self_tuning(&mut self, learned: Option<&Learned>, path: Path) -> Result<(), Error> {
        self.load_program(&self_tuning::program(learned, self.link.engine)?, path)
    }

    /// What the chip has learned. `None` unless it runs this version's self-tuning program and has locked.
    pub fn learned(&mut self) -> Result<Option<Learned>, Error> {
        let registers = self.read_registers(
            firmware::learned_registers(Target::Basic).max(firmware::learned_registers(self.link.engine)),
        )?;
        Ok(self_tuning::learned(&registers))
    }

    /// Replaces the chip's program and its state, and turns its own sources and its output off.
    pub fn load_program(&mut self, program: &Program, path: Path) -> Result<(), Error> {
        let program = configured(program, path, &[(r::MODE.address, mode::OFF.into())])?;
        self.install(&program, Setup::Filter(Filter::new(program.clone())))?;
        self.path = path;
        Ok(())
    }

    /// Loads a program, and keeps `setup` to put it back from.
    pub(crate) fn install(&mut self, program: &Image, setup: Setup) -> Result<(), Error> {
        self.require_taken()?;
        self.keeper.keep(setup);
        self.parameters = None;
        self.surviving(|link| link.load(program))
    }

    /// The time to allow the chip for each sample of a stream.
    pub(crate) fn sample_pace(&self) -> Duration {
        if self.parameters.is_none() && self.link.engine == Target::Extended {
            SELF_TUNING_PACE
        } else {
            Duration::ZERO
        }
    }

    pub(crate) fn require_taken(&self) -> Result<(), Error> {
        if self.pending() == 0 { Ok(()) } else { Err(Error::Pending) }
    }

    /// At least `count` registers, from address 0.
    pub(crate) fn read_registers(&mut self, count: usize) -> Result<Vec<i64>, Error> {
        self.require_taken()?;
        self.surviving(|link| link.read(0..count as u16))
    }

    /// All the shared registers.
    pub(crate) fn read_fields(&mut self) -> Result<Fields, Error> {
        self.require_taken()?;
        Ok(Fields::from_words(0, &self.surviving(|link| link.read_bytes(0..r::FIRST_PRIVATE))?))
    }

    /// The four shared registers from `address` on, as they were at one moment.
    pub(crate) fn read_block(&mut self, address: u16) -> Result<Fields, Error> {
        Ok(Fields::from_words(address, &self.surviving(|link| link.read_bytes(address..address + 1))?))
    }

    /// The value of a register.
    pub fn read<F: Fixed<Bits = i64>>(&mut self, register: Register<F>) -> Result<F, Error> {
        let body = self.surviving(|link| link.call(Command::Read, &register.address.to_le_bytes()))?.body;
        let word = body.first_chunk().ok_or(Error::Protocol("sent a reply that is too short"))?;
        Ok(F::from_bits(i64::from_le_bytes(*word)))
    }

    /// Sets a register.
    pub fn write<F: Fixed<Bits = i64>>(&mut self, register: Register<F>, value: F) -> Result<(), Error> {
        self.write_bits(register.address, value.to_bits())
    }

    pub(crate) fn write_bits(&mut self, address: u16, bits: i64) -> Result<(), Error> {
        self.require_taken()?;
        self.adopt()?;
        self.surviving(|link| link.write(address, &[bits]))?;
        self.keeper.setup.iter_mut().for_each(|setup| setup.write(address, bits));
        Ok(())
    }

    /// What the chip says of itself, with its error counts.
    pub fn identity(&mut self) -> Result<Identity, Error> {
        self.surviving(|link| link.identity(Command::Status))
    }

    /// The host's own error counts.
    pub fn link_counts(&self) -> LinkCounts {
        self.link.counts
    }

    /// The rate at which the board answered.
    pub fn baud(&self) -> u32 {
        self.link.baud
    }

    /// The mean path delay of the accepted two-way samples. It is zero until there has been one.
    pub fn path_delay(&mut self) -> Result<Time, Error> {
        Ok(codec::to_time(Seconds::ZERO, self.read(r::PATH_DELAY)?))
    }

    /// Whether [`submit`](Self::submit) would return without waiting.
    pub fn has_room(&self) -> bool {
        self.link.has_room()
    }

    /// The number of samples whose estimates have not been taken.
    pub fn pending(&self) -> usize {
        self.awaited.len() + self.collected.len()
    }

    /// Queues a sample. It leaves, with the others in the queue, when an estimate is waited for.
    pub fn submit(&mut self, sample: &Sample) -> Result<(), Error> {
        let payload = codec::encode(sample)?;
        self.adopt()?;
        self.checkpoint_filter()?;
        if !self.has_room() {
            self.collect_ahead()?;
        }
        self.link.paced_request(Command::Sample, &payload, self.sample_pace());
        let measurement = &sample.measurement;
        let known = Estimate::blank(measurement.time(), measurement.offset(&self.path), Status::Holdover);
        self.awaited.push_back((known, payload));
        Ok(())
    }

    /// Waits for the estimate of the oldest submitted sample. `None` if there is no such sample.
    pub fn next_estimate(&mut self) -> Result<Option<Estimate>, Error> {
        self.collected.pop_front().map_or_else(|| self.collect(), |estimate| Ok(Some(estimate)))
    }

    /// Waits for one estimate, and keeps it for the caller. `false` if none is on its way.
    pub(crate) fn collect_ahead(&mut self) -> Result<bool, Error> {
        let estimate = self.collect()?;
        self.collected.extend(estimate);
        Ok(estimate.is_some())
    }

    fn collect(&mut self) -> Result<Option<Estimate>, Error> {
        if self.awaited.is_empty() {
            return Ok(None);
        }
        let reply = self.surviving(Link::reply)?;
        let Some((mut known, payload)) = self.awaited.pop_front() else { return Ok(None) };
        if let Some(Setup::Filter(filter)) = &mut self.keeper.setup {
            filter.note(&payload);
        }
        known.recovered = std::mem::take(&mut self.keeper.mark_reply);
        codec::decode(&reply, known).map(Some)
    }

    /// Sends one sample and waits for its estimate.
    pub fn update(&mut self, sample: &Sample) -> Result<Estimate, Error> {
        self.require_taken()?;
        self.submit(sample)?;
        self.collect()?.ok_or(Error::Pending)
    }

    /// The estimates of all of `samples`, streamed with the window full.
    pub fn update_all<'a>(&mut self, samples: impl IntoIterator<Item = &'a Sample>) -> Result<Vec<Estimate>, Error> {
        samples.into_iter().try_for_each(|sample| self.submit(sample))?;
        std::iter::from_fn(|| self.next_estimate().transpose()).collect()
    }
}

/// The program with its path, and some more of the shared registers, set.
pub(crate) fn configured(program: &Image, path: Path, settings: &[(u16, i64)]) -> Result<Image, Error> {
    let mut program = program.clone();
    let registers = &mut program.registers;
    registers.resize(registers.len().max(r::FIRST_PRIVATE.into()), 0);
    settings.iter().for_each(|&(address, bits)| registers[usize::from(address)] = bits);
    for (register, value, what) in
        [(r::DELAY, path.delay, "the delay"), (r::ASYMMETRY, path.asymmetry, "the asymmetry")]
    {
        let value = codec::to_remainder(value).filter(|value| value.unsigned_abs() <= 1000);
        registers[usize::from(register.address)] = value.ok_or(Error::Range { what, limit: "1000 seconds" })?.to_bits();
    }
    Ok(program)
}
