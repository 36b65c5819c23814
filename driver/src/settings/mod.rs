//! How a board runs by itself: its source, its output and their limits, and the registers that hold those.

mod change;
mod read;

use fixed::traits::Fixed;
use tckf_abi::basis::option;
use tckf_abi::capture::{CLOCK_HZ, mode};
use tckf_abi::formats::{Integer, Remainder, Word};
use tckf_abi::gnss::{self, BAUDS, DEFAULT_BAUD, LOOSEST_LIMIT};
use tckf_abi::oscillator::dac;
use tckf_abi::registers::{self as r, Register};
use tckf_abi::{Image, Target};
use tckf_model::{Law, Path, Steering, Time};

use crate::device::configured;
use crate::{Error, NetworkSettings, PtpProfile, codec};
pub use change::Change;
pub use read::RunningClock;
pub(crate) use read::{Shared, rounded_time};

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

/// What a source is wired to. The board only keeps this, so that every host calls the source by one name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feed {
    /// The pulses are a GNSS receiver's.
    Receiver = 1,
    /// The paired stamps are the RMII tap's.
    Tap,
    /// They are a radio's.
    Radio,
    /// They are the tap's or a radio's, but the record that they came from does not tell which.
    Unnamed = 0,
}

impl Feed {
    const SHIFT: u32 = 8 + option::FEED.trailing_zeros();

    /// From the bits of `MODE`. A record of version 1 has none, so paired stamps are told by their delays: the tap's was
    /// set for the path too, and a radio's only for the edges.
    pub(crate) fn of(shared: Shared) -> Option<Self> {
        let mode = shared.get(r::MODE).to_bits();
        let code = (mode & i64::from(option::FEED) << 8) >> Self::SHIFT;
        let named = [Self::Receiver, Self::Tap, Self::Radio].into_iter().find(|&feed| feed as i64 == code);
        let inferred = match [r::EDGE_0_DELAY, r::DELAY].map(|delay| shared.get(delay).to_bits()) {
            [0, _] => Self::Unnamed,
            [_, 0] => Self::Radio,
            [edge, path] if edge == path => Self::Tap,
            _ => Self::Unnamed,
        };
        named.or((mode as u8 == mode::PAIRED && shared.is_boards_own()).then_some(inferred))
    }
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
    /// What that source, or its backup, is wired to.
    pub feed: Option<Feed>,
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
    /// That share as the board has measured it. It is measured anew if both are `None`.
    pub measured_range: Option<f64>,
    /// How it uses its Ethernet port. With `None` the port only listens, unless the source is PTP.
    pub network: Option<NetworkSettings>,
}

impl Default for ClockSettings {
    fn default() -> Self {
        let second = Time::from_seconds(1.0);
        Self {
            source: Source::Straps,
            feed: None,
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
            measured_range: None,
            network: None,
        }
    }
}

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
    /// Whether PTP is its source or its backup.
    pub fn follows_ptp(&self) -> bool {
        self.source == Source::Ptp || self.backup == Some(Source::Ptp)
    }

    /// The tuning range by which it steers: the one that was given, or else the one that was measured.
    pub fn known_range(&self) -> Option<f64> {
        self.tuning_range.or(self.measured_range)
    }

    fn mode(&self) -> Result<Integer, Error> {
        let mode = MODES.iter().find(|(source, _)| *source == self.source).map_or(mode::STRAPS, |&(_, mode)| mode);
        match (self.source, self.backup) {
            (Source::Pulse, Some(Source::Ptp)) | (Source::Ptp, Some(Source::Pulse)) if self.period.seconds() != 1.0 => {
                return Err(Error::Settings("with two sources, the period must be 1 s"));
            }
            (Source::Pulse, Some(Source::Ptp)) | (Source::Ptp, Some(Source::Pulse)) | (_, None) => {}
            _ => return Err(Error::Settings("the two sources must be a GNSS receiver and PTP")),
        }
        let options = (u8::from(self.backup.is_some()) * option::BACKUP)
            | (u8::from(self.trusts_leap_count) * option::TRUST_LEAP_COUNT)
            | (u8::from(self.tuning_range.is_some()) * option::RANGE_GIVEN);
        let feed = self.feed.map_or(0, |feed| (feed as u16) << Feed::SHIFT);
        Ok((u16::from_le_bytes([mode, options]) | feed).into())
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
        let follows_ptp = self.follows_ptp();
        if let Some(network) = self.network.or(follows_ptp.then(NetworkSettings::default)) {
            if engine == Target::Basic {
                return Err(Error::Settings("PTP and NTP need a board with the extended engine"));
            }
            if network.profile == PtpProfile::Automotive && follows_ptp && (network.serves_ptp || self.backup.is_some())
            {
                return Err(Error::Settings(
                    "the automotive profile has no election, so PTP is either served or the only source",
                ));
            }
            registers.extend(network.registers()?);
        }
        if self.nmea_baud.is_some_and(|baud| !BAUDS.contains(&baud)) {
            return Err(Error::Range { what: "the NMEA baud", limit: "the standard bauds from 4800 to 460800" });
        }
        registers.push(setting(r::NMEA_BIT_CYCLES, Integer::from(self.nmea_baud.map_or(0, gnss::bit_cycles))));
        registers.push(setting(r::DAC, Integer::from(self.dac.code()?)));
        if let Some(range) = self.known_range() {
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

    /// The self-tuning program with these settings.
    pub(crate) fn program(&self, engine: Target) -> Result<Image, Error> {
        configured(crate::self_tuning_program(engine), self.path, &self.registers(engine)?)
    }
}
