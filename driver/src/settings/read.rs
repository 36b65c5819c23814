//! Reads a clock's settings back from its registers.

use fixed::traits::Fixed;
use tckf_abi::basis::option;
use tckf_abi::capture::{CLOCK_HZ, mode};
use tckf_abi::formats::{Remainder, Seconds, Word};
use tckf_abi::gnss::{BAUDS, bit_cycles};
use tckf_abi::oscillator::dac;
use tckf_abi::registers::{self as r, Register};
use tckf_model::{Law, Path, Steering, Time};

use super::{ClockSettings, DacChoice, Edge, Feed, Source};
use crate::{Device, Error, NetworkSettings, codec, self_tuning};

/// The shared registers at their addresses. Those that the engine lacks read as zero.
#[derive(Clone, Copy)]
pub(crate) struct Shared<'a>(pub(crate) &'a [i64]);

impl Shared<'_> {
    pub(crate) fn get<F: Fixed<Bits = i64>>(self, register: Register<F>) -> F {
        F::from_bits(self.0.get(usize::from(register.address)).copied().unwrap_or_default())
    }

    /// Without the digits that only the register's rounding has made.
    pub(crate) fn time(self, register: Register<Remainder>) -> Time {
        codec::to_time(Seconds::ZERO, self.get(register)).rounded(14)
    }

    fn share(self, register: Register<Word>) -> f64 {
        (self.get(register).to_num::<f64>() * 1e9).round() / 1e9
    }
}

impl ClockSettings {
    fn from_registers(shared: Shared) -> Self {
        let [mode, options, ..] = shared.get(r::MODE).to_le_bytes();
        let source = Source::of_mode(mode).unwrap_or_default();
        let limit = |register| Some(shared.time(register)).filter(|&limit| limit != Time::ZERO);
        let edge = |(filter, delay): (Register<_>, _)| {
            let [cycles, falling, ..] = Fixed::to_le_bytes(shared.get::<tckf_abi::formats::Integer>(filter));
            let nanoseconds = (f64::from(cycles) * 1e9 / f64::from(CLOCK_HZ)).floor();
            Edge { falling: falling != 0, filter: Time::from_seconds(nanoseconds / 1e9), delay: shared.time(delay) }
        };
        let mut steering = Steering::default();
        (steering.slew_limit, steering.step_beyond) = (shared.share(r::SLEW_LIMIT), limit(r::STEP_BEYOND));
        steering.law = match shared.get(r::LAW).to_bits() {
            1 => Law::Bounded(shared.time(r::BOUND)),
            2 => Law::Lqg(shared.share(r::EFFORT)),
            _ => Law::Direct,
        };
        Self {
            source,
            feed: Feed::of_mode(shared.get(r::MODE).to_bits()),
            backup: (options & option::BACKUP != 0).then_some(if source == Source::Ptp {
                Source::Pulse
            } else {
                Source::Ptp
            }),
            trusts_leap_count: options & option::TRUST_LEAP_COUNT != 0,
            period: shared.time(r::SOURCE_PERIOD),
            edges: [(r::EDGE_0_FILTER, r::EDGE_0_DELAY), (r::EDGE_1_FILTER, r::EDGE_1_DELAY)].map(edge),
            path: Path { delay: shared.time(r::DELAY), asymmetry: shared.time(r::ASYMMETRY) },
            output_period: shared.time(r::OUTPUT_PERIOD),
            output_delay: shared.time(r::OUTPUT_DELAY),
            mute_until_lock: shared.get(r::MUTE) != 0,
            steering,
            holdover_limit: limit(r::HOLDOVER_LIMIT),
            nmea_baud: BAUDS.into_iter().find(|&baud| shared.get(r::NMEA_BIT_CYCLES) == bit_cycles(baud)),
            dac: match shared.get(r::DAC).to_bits() as u8 {
                dac::SEARCH => DacChoice::Search,
                dac::NONE => DacChoice::None,
                address => DacChoice::At(address),
            },
            tuning_range: limit(r::TUNING_RANGE).map(|range| range.seconds()),
            network: NetworkSettings::from_registers(shared),
        }
    }
}

impl Device {
    /// The settings with which the clock runs, with the tuning range and the UTC offset as it now knows them.
    /// `None` if the board only serves the host, or runs another version's program.
    pub fn clock_settings(&mut self) -> Result<Option<ClockSettings>, Error> {
        let registers = self.read_shared()?;
        let shared = Shared(&registers);
        let is_on = shared.get(r::MODE).to_bits() as u8 != mode::OFF && self.identity()?.launched;
        Ok((is_on && self_tuning::build_of(&registers).is_some()).then(|| ClockSettings::from_registers(shared)))
    }
}
