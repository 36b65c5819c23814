//! Reads a clock's settings back from its registers.

use std::time::Duration;

use fixed::traits::Fixed;
use tckf_abi::basis::option;
use tckf_abi::capture::{CLOCK_HZ, mode};
use tckf_abi::formats::{Remainder, Seconds, Word};
use tckf_abi::gnss::{BAUDS, bit_cycles};
use tckf_abi::oscillator::dac;
use tckf_abi::protocol::Fields;
use tckf_abi::record::order;
use tckf_abi::registers::{self as r, Register};
use tckf_model::{Law, Path, Steering, Time};

use super::{ClockSettings, DacChoice, Edge, Feed, Source};
use crate::board::BoardState;
use crate::setup::MARK;
use crate::{Device, Error, FlashProgram, NetworkSettings, RecordState, codec, self_tuning};

/// A clock reads its record within 0.1 s of its start.
const READING_OF_RECORD: Duration = Duration::from_secs(1);

/// A setting's time, without the digits that only the register's rounding has made.
pub(crate) fn rounded_time(setting: Remainder) -> Time {
    codec::to_time(Seconds::ZERO, setting).rounded(14)
}

/// The shared registers at their addresses. Those that the engine lacks read as zero.
#[derive(Clone, Copy)]
pub(crate) struct Shared<'a>(pub(crate) &'a [i64]);

impl Shared<'_> {
    pub(crate) fn get<F: Fixed<Bits = i64>>(self, register: Register<F>) -> F {
        F::from_bits(self.0.get(usize::from(register.address)).copied().unwrap_or_default())
    }

    /// Those that every program has.
    pub(crate) fn fields(self) -> Fields {
        Fields::from_words(0, &Vec::from_iter(self.0.iter().flat_map(|word| word.to_le_bytes())))
    }

    pub(crate) fn time(self, register: Register<Remainder>) -> Time {
        rounded_time(self.get(register))
    }

    pub(crate) fn record(self) -> RecordState {
        BoardState::of(self.get(r::BOARD_STATE)).record
    }

    /// Whether the clock keeps its record up to date, or will once it has read it.
    pub(crate) fn saves_by_itself(self) -> bool {
        self.record().is_kept() || self.is_reading_record()
    }

    fn is_reading_record(self) -> bool {
        [order::RESTORE, order::KEEP].iter().any(|&order| self.get(r::MEMORY_ORDER) == order)
    }

    /// See [`RunningClock::is_boards_own`].
    pub(crate) fn is_boards_own(self) -> bool {
        self.0.get(usize::from(MARK)).is_none_or(|mark| !mark.is_negative()) || self.saves_by_itself()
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
        let range = limit(r::TUNING_RANGE).map(|range| range.seconds());
        let is_range_given = options & option::RANGE_GIVEN != 0;
        Self {
            source,
            feed: Feed::of(shared),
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
            tuning_range: range.filter(|_| is_range_given),
            measured_range: range.filter(|_| !is_range_given),
            network: NetworkSettings::from_registers(shared),
        }
    }
}

/// A clock as it was read, which [`Device::change_clock`] starts from.
#[derive(Clone, Debug)]
pub struct RunningClock {
    /// Its settings, with the tuning range and the UTC offset as it now knows them.
    pub settings: ClockSettings,
    /// They stem from its record, or have been saved there. Those of [`Device::start_clock`] are the host's until then.
    pub is_boards_own: bool,
    /// What it last did with that record.
    pub record: RecordState,
    pub(super) registers: Vec<i64>,
}

impl Device {
    /// Reads the clock. `None` if the board only serves the host, or runs another version's program.
    pub fn running_clock(&mut self) -> Result<Option<RunningClock>, Error> {
        let mut registers = self.read_shared()?;
        let is_on = Shared(&registers).get(r::MODE).to_bits() as u8 != mode::OFF;
        if !(is_on && self_tuning::build_of(&registers).is_some() && self.identity()?.launched) {
            return Ok(None);
        }
        // Until then, a board that has just been powered up has the defaults.
        if Shared(&registers).is_reading_record() {
            self.wait_for_order(READING_OF_RECORD)?;
            registers = self.read_shared()?;
        }
        let shared = Shared(&registers);
        let settings = ClockSettings::from_registers(shared);
        Ok(Some(RunningClock { settings, is_boards_own: shared.is_boards_own(), record: shared.record(), registers }))
    }

    /// Whether the board runs the program from its flash, and that is another version's.
    pub fn has_booted_other_version(&mut self) -> Result<bool, Error> {
        let chip = self.identity()?;
        let has_booted = chip.launched && !chip.reprogrammed && chip.flash == FlashProgram::Sound;
        let own = self_tuning::self_tuning_program(chip.engine).checksum();
        Ok(has_booted && own != Some(self.read(r::PROGRAM)?.to_bits()))
    }
}
