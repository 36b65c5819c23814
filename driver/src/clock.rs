//! The board as a clock by itself: its source, its output and its state.

use fixed::traits::Fixed;
use tckf_abi::Target;
use tckf_abi::basis::option;
use tckf_abi::capture::{CLOCK_HZ, mode, sensor};
use tckf_abi::formats::{Integer, NO_TEMPERATURE, Remainder, Seconds, Word};
use tckf_abi::gnss::{self, BAUDS, DEFAULT_BAUD, LOOSEST_LIMIT};
use tckf_abi::oscillator::dac;
use tckf_abi::registers::{self as r, Register, verdict};
use tckf_model::{Law, Learned, Measurement, Path, Steering, Time};

use crate::device::configured;
use crate::setup::Clock;
use crate::{Basis, Device, Error, NetworkSettings, ReceiverStatus, Stamp, codec};

/// Where a board gets its time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// What its strap pins say.
    #[default]
    Straps,
    /// The pulses on edge input 0.
    Pulse,
    /// Another board, over the wire link.
    Follower,
    /// It answers a follower, and locks to pulses if there are any.
    Reference,
    /// Samples that the host makes from its stamps, such as a radio's or the RMII tap's.
    Paired,
    /// The best PTP master on the Ethernet port.
    Ptp,
}

/// The settings of one edge input.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// Stamp the falling edge instead of the rising one.
    pub falling: bool,
    /// Ignore an edge after which the input is active for less than this, up to 10 µs.
    pub filter: Time,
    /// The delay of the cable and the receiver, which is taken off each stamp.
    pub delay: Time,
}

/// Which DAC steers the oscillator.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum DacChoice {
    /// The first that answers, if the bitstream was built for an outside oscillator.
    #[default]
    Search,
    /// The oscillator is not steered.
    None,
    /// The AD5693R at 0x4C or 0x4E, or the MCP4725 at an address from 0x60 to 0x67.
    At(u8),
}

impl DacChoice {
    fn code(self) -> Result<u8, Error> {
        match self {
            Self::Search => Ok(dac::SEARCH),
            Self::None => Ok(dac::NONE),
            Self::At(address) if dac::AD5693R.contains(&address) || dac::MCP4725.contains(&address) => Ok(address),
            Self::At(_) => Err(Error::Range { what: "the DAC's address", limit: "0x4c, 0x4e and 0x60 to 0x67" }),
        }
    }
}

/// How a board runs by itself. The default is what a bitstream starts with.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClockSettings {
    /// Where it gets its time.
    pub source: Source,
    /// Where it gets it when that fails: PTP for the pulses of a GNSS receiver, or the reverse.
    pub backup: Option<Source>,
    /// Take the receiver's date from its first fix on, even if no message confirms its count of leap seconds.
    pub trusts_leap_count: bool,
    /// The period of the source, from 1 ms to 10 s. The wire link needs at least 2 ms.
    pub period: Time,
    /// The two edge inputs. Input 0 has a glitch filter of 200 ns.
    pub edges: [Edge; 2],
    /// The path of paired one-way samples, and of the wire link.
    pub path: Path,
    /// The period of the output, from 1 ms to 10 s.
    pub output_period: Time,
    /// The delay after the output pin, by which pulses are sent early.
    pub output_delay: Time,
    /// Keep the output low until the first lock.
    pub mute_until_lock: bool,
    /// How the time of day follows the filter.
    pub steering: Steering,
    /// In holdover, the time is invalid once the bound on its error is past this. With none, that is 0.25 s.
    pub holdover_limit: Option<Time>,
    /// The baud of the NMEA time output, which runs once a GNSS receiver has been heard. `None` turns it off.
    pub nmea_baud: Option<u32>,
    /// The DAC that tunes an outside oscillator. The basic engine steers none.
    pub dac: DacChoice,
    /// The share by which the frequency rises over that DAC's whole range. With `None` it is measured.
    pub tuning_range: Option<f64>,
    /// How it uses its Ethernet port. With `None` the port only listens, unless the source is PTP.
    pub network: Option<NetworkSettings>,
}

impl Default for ClockSettings {
    fn default() -> Self {
        let second = Time::from_seconds(1.0);
        Self {
            source: Source::Straps,
            backup: None,
            trusts_leap_count: false,
            period: second,
            edges: [Edge { filter: Time::from_seconds(200e-9), ..Edge::default() }, Edge::default()],
            path: Path::default(),
            output_period: second,
            output_delay: Time::ZERO,
            mute_until_lock: false,
            steering: Steering::default(),
            holdover_limit: None,
            nmea_baud: Some(DEFAULT_BAUD),
            dac: DacChoice::default(),
            tuning_range: None,
            network: None,
        }
    }
}

/// What a board knows of its temperature sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sensor {
    /// None answers.
    Absent,
    /// A TMP117 does.
    Tmp117,
    /// An ADT7420 does.
    Adt7420,
    /// Something holds the I2C bus low.
    BusStuck,
    /// The reading has not changed for five minutes.
    Frozen,
}

/// How far a board's time of day can be trusted. Its lights show the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ClockState {
    /// It has no source, or has yet to lock.
    Acquiring,
    /// It follows its source.
    Locked,
    /// It has locked, but the last sample was missing or rejected.
    Holdover,
    /// It is a reference with no pulses to follow.
    FreeRunning,
    /// It is in holdover, and the bound on its error has passed the limit.
    Expired,
    /// Its source has moved, or it has a large error to slew in.
    Settling,
}

/// The state of a board that runs by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ClockStatus {
    /// The source that it follows, with the straps worked in.
    pub source: Source,
    /// Its time of day at its last event, which is at most a quarter of a second ago.
    pub time: Time,
    /// Its counter's time at that event.
    pub local: Time,
    /// Whether it is locked.
    pub state: ClockState,
    /// Its sensor.
    pub sensor: Sensor,
    /// The last reading.
    pub celsius: Option<f64>,
    /// Events that were dropped for want of room.
    pub overflows: u64,
    /// Pulses that came when none was due.
    pub spurious: u64,
    /// A bound on the error of its time of day at the last sample, in seconds. The basic engine gives none.
    pub error_bound: Option<f64>,
    /// Its GNSS receiver, if one has been heard.
    pub receiver: Option<ReceiverStatus>,
    /// What its time rests on. Only this version's program for the extended engine tells that.
    pub basis: Option<Basis>,
}

/// Values of `LIGHTS`.
const GREEN: i64 = 1;
const GREEN_AND_RED: i64 = 3;

const MODES: [(Source, u8); 6] = [
    (Source::Straps, mode::STRAPS),
    (Source::Pulse, mode::PULSE),
    (Source::Follower, mode::FOLLOWER),
    (Source::Reference, mode::REFERENCE),
    (Source::Paired, mode::PAIRED),
    (Source::Ptp, mode::PTP),
];

impl Source {
    /// `None` if the mode names no source.
    pub(crate) fn of_mode(code: u8) -> Option<Self> {
        MODES[1..].iter().find(|(_, mode)| code == *mode).map(|&(source, _)| source)
    }
}

pub(crate) fn setting<F: Fixed<Bits = i64>>(register: Register<F>, value: F) -> (u16, i64) {
    (register.address, value.to_bits())
}

/// The time, if it is from `least` to `most` seconds.
pub(crate) fn within(
    time: Time,
    (least, most): (f64, f64),
    what: &'static str,
    limit: &'static str,
) -> Result<Remainder, Error> {
    codec::to_remainder(time).filter(|_| (least..=most).contains(&time.seconds())).ok_or(Error::Range { what, limit })
}

impl ClockSettings {
    fn mode(&self) -> Result<Integer, Error> {
        let mode = MODES.iter().find(|(source, _)| *source == self.source).map_or(mode::STRAPS, |&(_, mode)| mode);
        match (self.source, self.backup) {
            (Source::Pulse, Some(Source::Ptp)) | (Source::Ptp, Some(Source::Pulse)) if self.period.seconds() != 1.0 => {
                return Err(Error::Settings("with two sources, the period must be 1 s"));
            }
            (Source::Pulse, Some(Source::Ptp)) | (Source::Ptp, Some(Source::Pulse)) | (_, None) => {}
            _ => return Err(Error::Settings("the two sources must be a GNSS receiver and PTP")),
        }
        let backup = u8::from(self.backup.is_some()) * option::BACKUP;
        Ok(u16::from_le_bytes([mode, backup | (u8::from(self.trusts_leap_count) * option::TRUST_LEAP_COUNT)]).into())
    }

    fn registers(&self, engine: Target) -> Result<Vec<(u16, i64)>, Error> {
        let Steering { law, slew_limit, step_beyond, .. } = self.steering;
        let period = |time, what| within(time, (1e-3, 10.0), what, "1 ms to 10 s");
        let delay = |time| within(time, (-1.0, 1.0), "a delay", "1 s");
        let share = |value: f64, most, what, limit| match (1e-9..=most).contains(&value) {
            true => Ok(Word::from_num(value)),
            false => Err(Error::Range { what, limit }),
        };
        if self.source == Source::Follower {
            within(self.period, (2e-3, 10.0), "the wire link's period", "2 ms to 10 s")?;
        }
        within(
            self.output_delay,
            (-1.0, self.output_period.seconds() / 4.0),
            "the output's delay",
            "a quarter of its period",
        )?;
        let mut registers = vec![
            setting(r::MODE, self.mode()?),
            setting(r::SOURCE_PERIOD, period(self.period, "the source's period")?),
            setting(r::OUTPUT_PERIOD, period(self.output_period, "the output's period")?),
            setting(r::OUTPUT_DELAY, delay(self.output_delay)?),
            setting(r::MUTE, Integer::from(self.mute_until_lock)),
            setting(r::SLEW_LIMIT, share(slew_limit, 0.1, "the slew limit", "1e-9 to 0.1")?),
        ];
        for (edge, (filter, lag)) in
            self.edges.iter().zip([(r::EDGE_0_FILTER, r::EDGE_0_DELAY), (r::EDGE_1_FILTER, r::EDGE_1_DELAY)])
        {
            within(edge.filter, (0.0, 1e-5), "the glitch filter", "10 µs")?;
            let cycles = (edge.filter.seconds() * f64::from(CLOCK_HZ)).ceil() as i64;
            registers.extend([
                setting(filter, Integer::from(cycles + 256 * i64::from(edge.falling))),
                setting(lag, delay(edge.delay)?),
            ]);
        }
        if let Some(limit) = self.holdover_limit {
            if engine == Target::Basic {
                return Err(Error::Range { what: "a holdover limit", limit: "the boards with the extended engine" });
            }
            let limit = within(limit, (50e-9, LOOSEST_LIMIT), "the holdover limit", "50 ns to 0.25 s")?;
            registers.push(setting(r::HOLDOVER_LIMIT, limit));
        }
        let follows_ptp = [Some(self.source), self.backup].contains(&Some(Source::Ptp));
        if let Some(network) = self.network.or(follows_ptp.then(NetworkSettings::default)) {
            if engine == Target::Basic {
                return Err(Error::Settings("PTP and NTP need a board with the extended engine"));
            }
            registers.extend(network.registers()?);
        }
        if self.nmea_baud.is_some_and(|baud| !BAUDS.contains(&baud)) {
            return Err(Error::Range { what: "the NMEA baud", limit: "the standard bauds from 4800 to 460800" });
        }
        registers.push(setting(r::NMEA_BIT_CYCLES, Integer::from(self.nmea_baud.map_or(0, gnss::bit_cycles))));
        registers.push(setting(r::DAC, Integer::from(self.dac.code()?)));
        if let Some(range) = self.tuning_range {
            if !(1e-10..=1e-3).contains(&range.abs()) {
                return Err(Error::Range { what: "the tuning range", limit: "0.0001 to 1000 ppm, of either sign" });
            }
            registers.push(setting(r::TUNING_RANGE, Remainder::from_num(range)));
        }
        if let Some(limit) = step_beyond {
            registers
                .push(setting(r::STEP_BEYOND, within(limit, (1e-9, 1000.0), "the step threshold", "1 ns to 1000 s")?));
        }
        match law {
            Law::Bounded(bound) => registers.extend([
                setting(r::LAW, Integer::ONE),
                setting(r::BOUND, within(bound, (1e-12, 1000.0), "the bound", "1 ps to 1000 s")?),
            ]),
            Law::Lqg(effort) => registers.extend([
                setting(r::LAW, Integer::from(2)),
                setting(r::EFFORT, share(effort, 1e6, "the weight on the control", "1e-9 to 1e6")?),
            ]),
            _ => {}
        }
        Ok(registers)
    }
}

impl Device {
    /// Makes the board a new clock with these settings. They last until it is powered off, unless they are
    /// [saved](Self::save_record).
    pub fn start_clock(&mut self, settings: &ClockSettings, learned: Option<&Learned>) -> Result<(), Error> {
        let program = configured(
            crate::self_tuning_program(self.link.engine),
            settings.path,
            &settings.registers(self.link.engine)?,
        )?;
        self.install_clock(Clock::new(&program.registers, learned.cloned()))?;
        self.path = settings.path;
        Ok(())
    }

    /// The state of the clock, or `None` if the board only serves the host.
    pub fn clock_status(&mut self) -> Result<Option<ClockStatus>, Error> {
        let fields = self.read_fields()?;
        let Some(source) = Source::of_mode(fields.get(r::EVENT_MODE).to_bits() as u8) else { return Ok(None) };
        let extended = self.read_extended_if_known(&fields)?;
        let sensor = match fields.get(r::SENSOR).to_bits() as u8 {
            sensor::TMP117 => Sensor::Tmp117,
            sensor::ADT7420 => Sensor::Adt7420,
            sensor::BUS_STUCK => Sensor::BusStuck,
            sensor::FROZEN => Sensor::Frozen,
            _ => Sensor::Absent,
        };
        // The two parts of one time come in one reply, so that no event falls between them.
        let (local, disciplined) = crate::report::times(&self.read_block(r::STAMP_SECONDS.address)?);
        let is_acquiring = fields.get(r::VERDICT).to_bits() as u8 & verdict::STATUS_MASK == verdict::ACQUIRING;
        let has_flag = |flag: u8| fields.get(r::CLOCK_FLAGS).to_bits() as u8 & flag != 0;
        let state = match fields.get(r::LIGHTS).to_bits() {
            GREEN if is_acquiring => ClockState::FreeRunning,
            GREEN => ClockState::Locked,
            GREEN_AND_RED => ClockState::Holdover,
            _ if has_flag(gnss::clock::UNSETTLED) => ClockState::Settling,
            _ if has_flag(gnss::clock::EXPIRED) => ClockState::Expired,
            _ => ClockState::Acquiring,
        };
        Ok(Some(ClockStatus {
            source,
            time: disciplined + codec::to_time(fields.get(r::EPOCH), Remainder::ZERO),
            local,
            state,
            sensor,
            celsius: Some(fields.get(r::TEMPERATURE))
                .filter(|&reading| reading != NO_TEMPERATURE)
                .map(|reading| reading.to_num()),
            overflows: fields.get(r::OVERFLOWS).to_bits() as u64,
            spurious: fields.get(r::SPURIOUS).to_bits() as u64,
            error_bound: Some(fields.get(r::ERROR_BOUND).to_num()).filter(|&bound: &f64| bound > 0.0),
            receiver: ReceiverStatus::from_registers(&fields, extended.as_ref()),
            basis: extended.map(|extended| Basis::from_registers(&fields, &extended)),
        }))
    }

    /// Tells the board that the pulse which it reported at the time `reported` was the second
    /// `actual`. Only whole seconds change, so the filter and the output are not disturbed.
    pub fn name_second(&mut self, reported: Time, actual: Time) -> Result<(), Error> {
        let change = Seconds::checked_from_num((actual - reported).rounded(0).seconds());
        let epoch = self.read(r::EPOCH)?;
        let epoch = change.and_then(|change| epoch.checked_add(change));
        self.write(r::EPOCH, epoch.ok_or(Error::Range { what: "the second", limit: "1e11 seconds" })?)
    }

    /// Gives a board in [`Source::Paired`] the time at which the sender sent what it stamped.
    pub fn pair(&mut self, stamp: &Stamp, sent: Time) -> Result<tckf_model::Estimate, Error> {
        self.update(&Measurement::OneWay { t1: sent, t2: stamp.local }.into())
    }
}
