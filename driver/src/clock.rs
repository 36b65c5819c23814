//! The state of a board that is a clock by itself.

use tckf_abi::basis::state;
use tckf_abi::capture::sensor;
use tckf_abi::formats::{Celsius, Integer, NO_TEMPERATURE, Remainder, Seconds};
use tckf_abi::gnss;
use tckf_abi::protocol::Fields;
use tckf_abi::registers::{self as r, verdict};
use tckf_model::{Measurement, Time};

use crate::settings::Shared;
use crate::{Basis, Device, Error, Feed, ReceiverStatus, Source, Stamp, codec};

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
    /// What that source was said to be wired to.
    pub feed: Option<Feed>,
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

impl ClockState {
    /// From the register `CLOCK_STATE`.
    pub(crate) fn of_code(code: Integer) -> Self {
        match code.to_bits() as u8 {
            state::LOCKED => Self::Locked,
            state::HOLDOVER => Self::Holdover,
            state::EXPIRED => Self::Expired,
            state::SETTLING => Self::Settling,
            state::FREE_RUNNING => Self::FreeRunning,
            _ => Self::Acquiring,
        }
    }

    /// For the basic engine's program and another version's, which may lack that register.
    fn of_lights(fields: &Fields) -> Self {
        let is_acquiring = fields.get(r::VERDICT).to_bits() as u8 & verdict::STATUS_MASK == verdict::ACQUIRING;
        let has_flag = |flag: u8| fields.get(r::CLOCK_FLAGS).to_bits() as u8 & flag != 0;
        match fields.get(r::LIGHTS).to_bits() {
            GREEN if is_acquiring => Self::FreeRunning,
            GREEN => Self::Locked,
            GREEN_AND_RED => Self::Holdover,
            _ if has_flag(gnss::clock::UNSETTLED) => Self::Settling,
            _ if has_flag(gnss::clock::EXPIRED) => Self::Expired,
            _ => Self::Acquiring,
        }
    }
}

/// From the register `TEMPERATURE`.
pub(crate) fn celsius(reading: Celsius) -> Option<f64> {
    (reading != NO_TEMPERATURE).then(|| reading.to_num())
}

/// From the register `ERROR_BOUND`.
pub(crate) fn error_bound(bound: Remainder) -> Option<f64> {
    (bound > 0).then(|| bound.to_num())
}

impl Device {
    /// Whether the board is a clock, and has had its first event.
    pub(crate) fn follows_source(&mut self) -> Result<bool, Error> {
        self.require_taken()?;
        Ok(Source::of_mode(self.read(r::EVENT_MODE)?.to_bits() as u8).is_some())
    }

    /// The state of the clock, or `None` if the board only serves the host.
    pub fn clock_status(&mut self) -> Result<Option<ClockStatus>, Error> {
        let registers = self.read_registers(r::FIRST_PRIVATE.into())?;
        let fields = Shared(&registers).fields();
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
        let state = match &extended {
            Some(extended) => ClockState::of_code(extended.get(r::CLOCK_STATE)),
            None => ClockState::of_lights(&fields),
        };
        Ok(Some(ClockStatus {
            source,
            feed: Feed::of(Shared(&registers)),
            time: disciplined + codec::to_time(fields.get(r::EPOCH), Remainder::ZERO),
            local,
            state,
            sensor,
            celsius: celsius(fields.get(r::TEMPERATURE)),
            overflows: fields.get(r::OVERFLOWS).to_bits() as u64,
            spurious: fields.get(r::SPURIOUS).to_bits() as u64,
            error_bound: error_bound(fields.get(r::ERROR_BOUND)),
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
