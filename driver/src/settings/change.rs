//! Starts a clock, and changes the settings of one that runs.

use tckf_abi::record::SETTINGS;
use tckf_model::Learned;

use super::{ClockSettings, Source};
use crate::setup::Clock;
use crate::{Device, Error};

/// What new settings have done to a clock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It runs on, and keeps its lock.
    RunsOn,
    /// It acquires again, from what it had learned.
    Restarted,
}

impl ClockSettings {
    /// Whether a clock with these settings, which now `follows` a source, cannot take the `new` ones while it runs.
    fn must_restart(&self, new: &Self, follows: Option<Source>) -> bool {
        let fixed =
            |it: &Self| (it.period, it.output_period, it.edges.map(|edge| edge.falling), it.dac, it.tuning_range);
        let keeps_source = self.source == new.source || (self.source == Source::Straps && follows == Some(new.source));
        !keeps_source || (self.backup.is_some() && new.backup.is_none()) || fixed(self) != fixed(new)
    }
}

impl Device {
    /// Makes the board a new clock with these settings. They last until it is powered off, unless they are
    /// [saved](Self::save_record).
    pub fn start_clock(&mut self, settings: &ClockSettings, learned: Option<&Learned>) -> Result<(), Error> {
        self.install_clock(Clock::new(&settings.program(self.link.engine)?.registers, learned.cloned()))?;
        self.path = settings.path;
        Ok(())
    }

    /// Gives the running clock these settings, and disturbs it only if one of them needs that. Unless it `saves` them,
    /// a change ends the board's own saving, so that its record stays as it is.
    pub fn change_clock(&mut self, new: &ClockSettings, saves: bool) -> Result<Change, Error> {
        let old = self.clock_settings()?.ok_or(Error::Protocol("is not running this version's clock"))?;
        let [before, after] = [old, *new].map(|settings| settings.program(self.link.engine));
        let (after, mut shared) = (after?.registers, self.read_shared()?);
        // Settings that were written as registers may be beyond this driver's limits.
        let before = before.map_or(shared.clone(), |program| program.registers);
        let differs = |&at: &usize| at < shared.len() && before.get(at) != after.get(at);
        let changed: Vec<usize> = SETTINGS.iter().map(|&address| address.into()).filter(differs).collect();
        if !saves && !changed.is_empty() {
            self.leave_record()?;
            shared = self.read_shared()?;
        }

        if !old.must_restart(new, self.clock_status()?.map(|clock| clock.source)) {
            changed.into_iter().try_for_each(|at| self.write_bits(at as u16, after[at]))?;
            self.path = new.path;
            return saves.then(|| self.save_record()).transpose().map(|_| Change::RunsOn);
        }
        let learned = self.learned()?.filter(Learned::is_sound);
        // The record keeps what was learned while the clock acquires, and it alone has the DAC's level.
        if saves && learned.is_some() {
            self.save_record()?;
        }
        changed.into_iter().for_each(|at| shared[at] = after[at]);
        self.install_clock(Clock::new(&shared, learned))?;
        self.link.forget_reports();
        (self.path, self.link.counts.restarts) = (new.path, self.link.counts.restarts + 1);
        if saves {
            self.save_record()?;
            self.restore_record()?;
        }
        Ok(Change::Restarted)
    }
}
