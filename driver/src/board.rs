//! A board's outside oscillator, and the record in its flash.

use std::time::{Duration, Instant};

use tckf_abi::Target;
use tckf_abi::boot::FlashProgram;
use tckf_abi::formats::Integer;
use tckf_abi::oscillator::tuning;
use tckf_abi::protocol::Command;
use tckf_abi::record::{order, state};
use tckf_abi::registers as r;

use crate::{ClockSettings, Device, Error};

/// The pause between two looks at a board that is at work.
const PAUSE: Duration = Duration::from_millis(10);
/// Erasing every sector can take 6.4 s.
const FLASH_PATIENCE: Duration = Duration::from_secs(10);
/// A board gives up on a load after 0.7 s, and then reads its flash.
const REBOOT: Duration = Duration::from_millis(1200);

/// How the steering of the oscillator stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Tuning {
    /// No DAC is looked for.
    Off,
    /// No DAC answers.
    NoDac,
    /// The tuning range is being measured. The clock does not lock meanwhile.
    Measuring,
    /// The oscillator is steered.
    Steering,
    /// The DAC is at an end of its range, so the oscillator is off its frequency. The output pulse is still right.
    AtEnd,
    /// The DAC had no steady effect on the frequency, and was left in the middle of its range.
    NoEffect,
}

/// What a board last did with the record in its flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum RecordState {
    /// A host started this clock, so it neither reads nor writes the record.
    Unused,
    /// No flash answers.
    NoFlash,
    /// The record has a later version, and is left alone.
    TooNew,
    /// It erased the record, and saves no more.
    Cleared,
    /// It could not erase the record.
    NotCleared,
    /// There is no record yet.
    Empty,
    /// The settings came back. The record had nothing learned for this oscillator and this filter.
    SettingsRestored,
    /// The settings and what was learned came back.
    Restored,
    /// The record is one that was read back whole.
    Saved,
    /// The last save could not be read back.
    NotSaved,
}

/// The state of a board's oscillator and of its record.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BoardStatus {
    /// The frequency of the outside oscillator that the bitstream was built for, to the nearest kilohertz.
    pub oscillator_hz: Option<u32>,
    /// Its steering.
    pub tuning: Tuning,
    /// The address of the DAC that last answered, and its output from 0 to 1.
    pub dac: Option<(u8, f64)>,
    /// The share by which the frequency rises over the DAC's whole range.
    pub tuning_range: Option<f64>,
    /// The record.
    pub record: RecordState,
}

impl RecordState {
    /// Whether the board saves by itself.
    pub(crate) fn is_kept(self) -> bool {
        matches!(self, Self::Empty | Self::SettingsRestored | Self::Restored | Self::Saved | Self::NotSaved)
    }
}

/// What the register `BOARD_STATE` holds. [`BoardStatus`] explains each part.
pub(crate) struct BoardState {
    oscillator_hz: Option<u32>,
    tuning: Tuning,
    pub(crate) dac: Option<(u8, f64)>,
    pub(crate) record: RecordState,
}

impl BoardState {
    pub(crate) fn of(register: Integer) -> Self {
        let [steering, address, low, high, record, kilohertz @ ..] = register.to_le_bytes();
        let kilohertz = u32::from_le_bytes([kilohertz[0], kilohertz[1], kilohertz[2], 0]);
        Self {
            oscillator_hz: (kilohertz > 0).then(|| kilohertz.saturating_mul(1000)),
            tuning: match steering {
                tuning::NO_DAC => Tuning::NoDac,
                tuning::MEASURING => Tuning::Measuring,
                tuning::STEERING => Tuning::Steering,
                tuning::AT_END => Tuning::AtEnd,
                tuning::NO_EFFECT => Tuning::NoEffect,
                _ => Tuning::Off,
            },
            dac: (address > 0).then(|| (address, f64::from(u16::from_le_bytes([low, high])) / 65_536.0)),
            record: match record {
                state::NO_FLASH => RecordState::NoFlash,
                state::TOO_NEW => RecordState::TooNew,
                state::CLEARED => RecordState::Cleared,
                state::NOT_CLEARED => RecordState::NotCleared,
                state::EMPTY => RecordState::Empty,
                state::SETTINGS_RESTORED => RecordState::SettingsRestored,
                state::RESTORED => RecordState::Restored,
                state::SAVED => RecordState::Saved,
                state::NOT_SAVED => RecordState::NotSaved,
                _ => RecordState::Unused,
            },
        }
    }
}

impl Device {
    /// The state of the oscillator and the record. `None` unless the board is a clock with the extended engine.
    pub fn board_status(&mut self) -> Result<Option<BoardStatus>, Error> {
        if self.link.engine != Target::Extended || !self.follows_source()? {
            return Ok(None);
        }
        let BoardState { oscillator_hz, tuning, dac, record } = BoardState::of(self.read(r::BOARD_STATE)?);
        let tuning_range = Some(self.read(r::TUNING_RANGE)?.to_num()).filter(|&range: &f64| range != 0.0);
        Ok(Some(BoardStatus { oscillator_hz, tuning, dac, tuning_range, record }))
    }

    /// Saves the clock's settings and what it has learned in its flash, from which they come back at power-up.
    /// It then saves each hour by itself. Until it has locked, the record keeps what had been learned before.
    pub fn save_record(&mut self) -> Result<(), Error> {
        self.order_record(order::SAVE, &[RecordState::Saved], order::KEEP)
    }

    /// Erases the record. The clock runs on, and saves nothing until its next power-up.
    pub fn clear_record(&mut self) -> Result<(), Error> {
        self.order_record(order::CLEAR, &[RecordState::Cleared], order::NONE)
    }

    /// Gives a clock that has just started all that is in its record, as a power-up does.
    pub(crate) fn restore_record(&mut self) -> Result<(), Error> {
        self.order_record(order::RESTORE, &[RecordState::Restored, RecordState::SettingsRestored], order::KEEP)
    }

    /// The same if there is a record that it can read, but the clock does not go on to save by itself.
    pub(crate) fn borrow_record(&mut self) -> Result<(), Error> {
        if self.give_order(order::RESTORE, order::NONE)?.is_kept() { self.leave_record() } else { Ok(()) }
    }

    /// Stops a clock that saves by itself from doing so.
    pub(crate) fn leave_record(&mut self) -> Result<(), Error> {
        self.order_record(order::LEAVE, &[RecordState::Unused], order::NONE)
    }

    fn order_record(&mut self, order: u8, wanted: &[RecordState], to_resume: u8) -> Result<(), Error> {
        match self.give_order(order, to_resume)? {
            state if wanted.contains(&state) => Ok(()),
            RecordState::NoFlash => Err(Error::Protocol("has no flash that answers")),
            _ => Err(Error::Protocol("could not change its flash")),
        }
    }

    /// Tells how the order ended. If the clock is started anew after a break, it gets the order `to_resume`.
    fn give_order(&mut self, order: u8, to_resume: u8) -> Result<RecordState, Error> {
        if self.link.engine != Target::Extended {
            return Err(Error::Protocol("has the basic engine, which keeps no record"));
        }
        let address = r::MEMORY_ORDER.address;
        // A clock that was just started has had no event yet.
        if !self.wait_and_keep(Duration::from_secs(1), Self::follows_source)? {
            return Err(Error::Protocol("is not running as a clock"));
        }
        self.surviving(|link| link.write(address, &[order.into()]))?;
        if !self.wait_for_order(FLASH_PATIENCE)? {
            self.surviving(|link| link.write(address, &[order::NONE.into()]))?;
            return Err(Error::Protocol("did not finish with its flash: an older host may have loaded its program"));
        }
        self.keeper.setup.iter_mut().for_each(|setup| setup.write(address, to_resume.into()));
        Ok(BoardState::of(self.read(r::BOARD_STATE)?).record)
    }

    /// Whether the clock has finished with its record within `patience`.
    pub(crate) fn wait_for_order(&mut self, patience: Duration) -> Result<bool, Error> {
        self.wait_and_keep(patience, |device| Ok(device.read(r::MEMORY_ORDER)? == order::NONE))
    }

    /// Lets up to `patience` pass, and drops the reports that come. A simulated board's time passes only while it is waited for.
    pub fn wait_until(
        &mut self,
        patience: Duration,
        is_done: impl FnMut(&mut Self) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        self.wait(patience, is_done, drop)
    }

    /// The same, but the reports stay for the caller.
    pub(crate) fn wait_and_keep(
        &mut self,
        patience: Duration,
        is_done: impl FnMut(&mut Self) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let mut reports = Vec::new();
        let outcome = self.wait(patience, is_done, |report| reports.push(report));
        self.link.put_back(reports);
        outcome
    }

    fn wait(
        &mut self,
        patience: Duration,
        mut is_done: impl FnMut(&mut Self) -> Result<bool, Error>,
        mut take: impl FnMut(Vec<u8>),
    ) -> Result<bool, Error> {
        let (start, mut silence) = (Instant::now(), Duration::ZERO);
        while silence < patience && start.elapsed() < 4 * patience {
            if is_done(self)? {
                return Ok(true);
            }
            self.surviving(|link| link.report(PAUSE))?.map_or_else(|| silence += PAUSE, &mut take);
        }
        Ok(false)
    }

    /// Starts the board as at power-up: from its flash and its record, or else as a clock with the default settings.
    pub fn reboot(&mut self) -> Result<(), Error> {
        if self.identity()?.flash != FlashProgram::Sound {
            return self.start_clock(&ClockSettings::default(), None);
        }
        // A load of nothing, which is never launched.
        self.link.call(Command::LoadExtended, &[])?;
        (self.keeper.setup, self.parameters) = (None, None);
        self.wait_until(REBOOT, |_| Ok(false))?;
        self.link.reconnect()?;
        self.path = self.read_path()?;
        Ok(())
    }
}
