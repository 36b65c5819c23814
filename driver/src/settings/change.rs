//! Starts a clock, and changes the settings of one that runs.

use std::time::Duration;

use tckf_abi::Target;
use tckf_abi::formats::Integer;
use tckf_abi::network::flag;
use tckf_abi::record::SETTINGS;
use tckf_abi::registers as r;
use tckf_model::Learned;

use super::{ClockSettings, RunningClock, Shared, Source};
use crate::setup::Clock;
use crate::{Device, Error, PortState};

/// The program finds out within a few ticks whether it has a transmitter.
const START_OF_PORT: Duration = Duration::from_secs(1);

/// What new settings have done to a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It runs on, and keeps its lock.
    RunsOn,
    /// It acquires again, from what it had learned or was given.
    Restarted,
}

impl ClockSettings {
    /// Whether a clock with these settings, which now `follows` a source, cannot take the `new` ones while it runs.
    fn must_restart(&self, new: &Self, follows: Option<Source>) -> bool {
        let fixed =
            |it: &Self| (it.period, it.output_period, it.edges.map(|edge| edge.falling), it.dac, it.known_range());
        let keeps_source = self.source == new.source || (self.source == Source::Straps && follows == Some(new.source));
        !keeps_source || (self.backup.is_some() && new.backup.is_none()) || fixed(self) != fixed(new)
    }
}

impl Device {
    /// Makes the board a new clock with these settings. They last until it is powered off, unless they are
    /// [saved](Self::save_record).
    pub fn start_clock(&mut self, settings: &ClockSettings, learned: Option<&Learned>) -> Result<(), Error> {
        let registers = settings.program(self.link.engine)?.registers;
        self.install_clock(Clock::new(&registers, learned.cloned()).for_host())?;
        self.path = settings.path;
        Ok(())
    }

    /// Makes the board a new clock with all that is in its record, whichever program its flash has. It runs this
    /// version's, and does not save by itself. With no record that it can read, it has the default settings.
    pub fn start_from_record(&mut self) -> Result<(), Error> {
        self.install_clock(Clock::new(&ClockSettings::default().program(self.link.engine)?.registers, None))?;
        if self.link.engine == Target::Extended {
            self.borrow_record()?;
            (self.keeper.setup, self.keeper.has_looked) = (None, false);
        }
        self.path = self.read_path()?;
        Ok(())
    }

    /// Whether the clock is known to have no Ethernet transmitter. A port that is off is turned on for a moment to find out.
    pub fn lacks_transmitter(&mut self, clock: &RunningClock) -> Result<bool, Error> {
        if self.link.engine == Target::Basic {
            return Ok(true);
        }
        self.adopt_as(&clock.registers)?;
        let network = Shared(&clock.registers).get(r::NETWORK);
        self.write(r::NETWORK, network | Integer::from(flag::ON))?;
        let mut state = None;
        self.wait_and_keep(START_OF_PORT, |device| {
            state = PortState::of_code(device.read(r::PORT_STATE)?.to_bits() as u8);
            Ok(state.is_some())
        })?;
        self.write(r::NETWORK, network)?;
        Ok(state == Some(PortState::Absent))
    }

    /// Gives the `old` clock the `new` settings, and disturbs it only if one of them needs that. With something
    /// `learned`, it acquires again from that. Unless it `saves` the settings, a change ends the board's own saving,
    /// so that its record stays as it is.
    pub fn change_clock(
        &mut self,
        old: &RunningClock,
        new: &ClockSettings,
        learned: Option<&Learned>,
        saves: bool,
    ) -> Result<Change, Error> {
        let (shared, after) = (Shared(&old.registers), new.program(self.link.engine)?.registers);
        // Settings that were written as registers may be beyond this driver's limits.
        let mut before = old.settings.program(self.link.engine).map_or(old.registers.clone(), |it| it.registers);
        // A feed that was only inferred from the delays gets its bits before those can change.
        before[usize::from(r::MODE.address)] = shared.get(r::MODE).to_bits();
        let differs = |&at: &usize| at < old.registers.len() && before.get(at) != after.get(at);
        let changed: Vec<usize> = SETTINGS.iter().map(|&address| address.into()).filter(differs).collect();
        self.adopt_as(&old.registers)?;
        if !saves && (!changed.is_empty() || learned.is_some()) && shared.saves_by_itself() {
            self.leave_record()?;
        }

        let follows = Source::of_mode(shared.get(r::EVENT_MODE).to_bits() as u8);
        let change = if learned.is_none() && !old.settings.must_restart(new, follows) {
            changed.into_iter().try_for_each(|at| self.write_bits(at as u16, after[at]))?;
            saves.then(|| self.save_record()).transpose()?;
            Change::RunsOn
        } else {
            let mut registers = old.registers.clone();
            changed.into_iter().for_each(|at| registers[at] = after[at]);
            self.restart_clock(registers, learned, saves)?;
            Change::Restarted
        };
        self.path = new.path;
        Ok(change)
    }

    /// Starts the clock anew with the settings among these `registers`, from what is `given` or else from what it has learned.
    fn restart_clock(&mut self, mut registers: Vec<i64>, given: Option<&Learned>, saves: bool) -> Result<(), Error> {
        let learned = match given {
            Some(given) => Some(given.clone()),
            None => self.learned()?.filter(Learned::is_sound),
        };
        // The record keeps what was learned while the clock acquires, and it alone has the DAC's level.
        let goes_through_record = saves && given.is_none();
        if goes_through_record && learned.is_some() {
            self.save_record()?;
        }
        // Whether the new clock saves by itself follows from these, which an order may have changed.
        for register in [r::BOARD_STATE, r::MEMORY_ORDER] {
            registers[usize::from(register.address)] = self.read(register)?.to_bits();
        }
        self.install_clock(Clock::new(&registers, learned))?;
        self.link.forget_reports();
        self.link.counts.restarts += 1;
        saves.then(|| self.save_record()).transpose()?;
        goes_through_record.then(|| self.restore_record()).transpose()?;
        Ok(())
    }
}
