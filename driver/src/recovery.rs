//! Goes on after a break: a reset of the board, a silence, or a port that vanishes and returns.

use std::thread;
use std::time::{Duration, Instant};

use tckf_abi::capture::mode;
use tckf_abi::protocol::Command;
use tckf_abi::registers as r;
use tckf_abi::{Image, Target};
use tckf_model::{Estimate, Measurement};

use crate::keeper::{Keeper, Recovery};
use crate::link::Link;
use crate::setup::{Clock, Filter, Setup};
use crate::{ClockSettings, Device, Error, codec, self_tuning};

/// The pause between two attempts.
const PAUSE: Duration = Duration::from_millis(50);

impl Error {
    fn is_break(&self) -> bool {
        matches!(self, Self::Port { .. } | Self::NoAnswer(_) | Self::Silent(_) | Self::Reset)
    }
}

impl Device {
    /// Chooses what happens after a break. With `None`, a break is an error at once.
    ///
    /// [`open`](Self::open) starts with the default, and [`connect`](Self::connect) with `None`.
    /// Call this before loading a model, because a chip cannot tell which program it holds.
    pub fn set_recovery(&mut self, recovery: Option<Recovery>) {
        match recovery {
            Some(_) => self.keeper.recovery = recovery,
            None => self.keeper = Keeper { has_given_up: self.keeper.has_given_up, ..Keeper::default() },
        }
    }

    /// If an earlier host left a program half loaded, starts the board anew as a clock, and returns
    /// `true`. It keeps the settings that it finds, if they are a clock's. Any other board is left alone.
    pub fn mend_load(&mut self) -> Result<bool, Error> {
        if self.identity()?.launched {
            return Ok(false);
        }
        let shared = self.read_shared()?;
        if self_tuning::build_of(&shared).is_some() {
            self.path = self.read_path()?;
            self.install_clock(Clock::new(&shared, None))?;
        } else {
            self.start_clock(&ClockSettings::default(), None)?;
        }
        // Its first tick tells its mode.
        thread::sleep(PAUSE);
        Ok(true)
    }

    /// The shared registers at their addresses. The extended engine's are among them if the program has them.
    pub(crate) fn read_shared(&mut self) -> Result<Vec<i64>, Error> {
        let mut shared = self.read_registers(r::FIRST_PRIVATE.into())?;
        if self_tuning::build_of(&shared).is_some_and(|build| build.target == Target::Extended) {
            shared.resize(r::FIRST_EXTENDED.into(), 0);
            shared.extend(self.read_extended()?.0);
        }
        Ok(shared)
    }

    pub(crate) fn install_clock(&mut self, clock: Clock) -> Result<(), Error> {
        self.install(&clock.program(self.link.engine)?, Setup::Clock(Box::new(clock)))
    }

    /// Learns the setup of a chip that this driver has not loaded, if it runs the self-tuning program.
    pub(crate) fn adopt(&mut self) -> Result<(), Error> {
        if !self.must_adopt() {
            return Ok(());
        }
        let shared = self.read_shared()?;
        self.adopt_as(&shared)
    }

    fn must_adopt(&self) -> bool {
        matches!(self.keeper, Keeper { recovery: Some(_), setup: None, has_looked: false, .. }) && self.pending() == 0
    }

    /// The same, for a chip whose shared registers have been read.
    pub(crate) fn adopt_as(&mut self, shared: &[i64]) -> Result<(), Error> {
        if !self.must_adopt() {
            return Ok(());
        }
        self.keeper.has_looked = true;
        let Some(build) = self_tuning::build_of(shared) else { return Ok(()) };
        // Only an event tells what the straps say.
        let is_chosen = ![mode::STRAPS, mode::OFF].contains(&(shared[usize::from(r::MODE.address)] as u8));
        if is_chosen || self.follows_source()? {
            let clock = Clock::new(shared, self.learned()?.filter(|learned| learned.is_sound()));
            let (address, mark) = clock.mark();
            self.link.write(address, &[mark])?;
            self.keeper.keep(Setup::Clock(Box::new(clock)));
        } else {
            let program = Image { registers: self.read_registers(build.target.registers())?, ..build.clone() };
            self.keeper.keep(Setup::Filter(Filter::new(program)));
        }
        Ok(())
    }

    /// Reads a filter's registers if that is due. The estimates that are on their way are kept for the caller.
    pub(crate) fn checkpoint_filter(&mut self) -> Result<(), Error> {
        let count = match &self.keeper.setup {
            Some(Setup::Filter(filter)) if filter.checkpoint_is_due() => filter.registers() as u16,
            _ => return Ok(()),
        };
        while self.collect_ahead()? {}
        let registers = self.surviving(|link| link.read(0..count))?;
        if let Some(Setup::Filter(filter)) = &mut self.keeper.setup {
            filter.set_checkpoint(registers);
        }
        Ok(())
    }

    /// Reads what a clock has learned if that is due. Just after an estimate, the next is furthest off.
    pub(crate) fn checkpoint_clock(&mut self, estimate: &Estimate) -> Result<(), Error> {
        let is_due = matches!(&self.keeper.setup, Some(Setup::Clock(clock)) if clock.checkpoint_is_due(estimate));
        if is_due && self.pending() == 0 {
            let learned = self.learned()?;
            if let Some(Setup::Clock(clock)) = &mut self.keeper.setup {
                clock.set_checkpoint(estimate.time, learned);
            }
        }
        Ok(())
    }

    /// Does `action`, and does it again after each break.
    pub(crate) fn surviving<T>(&mut self, mut action: impl FnMut(&mut Link) -> Result<T, Error>) -> Result<T, Error> {
        if self.keeper.has_given_up {
            return Err(Error::Silent(self.link.name().into()));
        }
        let mut noticed = None;
        loop {
            let cause = match action(&mut self.link) {
                Err(cause) if cause.is_break() && self.keeper.setup.is_some() => cause,
                result => return result,
            };
            // One time limit covers them all, or a board that this very action resets would be tried for ever.
            let recovered = self.recover(cause, &mut noticed);
            self.keeper.has_given_up = recovered.is_err();
            recovered?;
        }
    }

    fn recover(&mut self, mut cause: Error, noticed: &mut Option<Instant>) -> Result<(), Error> {
        let Some(Recovery { patience, on_break, is_cancelled }) = self.keeper.recovery else { return Err(cause) };
        if noticed.is_none() {
            on_break(&cause);
            self.link.counts.breaks += 1;
        }
        let (mut is_first, mut has_restarted) = (noticed.is_none(), false);
        let noticed = *noticed.get_or_insert_with(Instant::now);
        loop {
            if !std::mem::take(&mut is_first) {
                if noticed.elapsed() >= patience || is_cancelled() {
                    let port = self.link.name().into();
                    return Err(Error::Lost { port, waited: noticed.elapsed(), last: Box::new(cause) });
                }
                thread::sleep(PAUSE);
            }
            match self.restore(&mut has_restarted) {
                Err(error) if error.is_break() => cause = error,
                result => break result?,
            }
        }
        self.resubmit(has_restarted)
    }

    /// One attempt to reach the chip, and to put back what it has lost.
    fn restore(&mut self, has_restarted: &mut bool) -> Result<(), Error> {
        let Some(setup) = &mut self.keeper.setup else { return Ok(()) };
        let identity = self.link.reconnect()?;
        if !setup.is_running_on(&mut self.link, identity.launched)? {
            *has_restarted |= matches!(setup, Setup::Clock(_));
            self.link.forget_reports();
            setup.restore(&mut self.link)?;
        }
        Ok(())
    }

    /// Sends the unanswered samples again. A filter is back where it was before them. A clock that
    /// kept running turns away one that it has had. To a clock that started anew, their stamps mean nothing.
    fn resubmit(&mut self, has_restarted: bool) -> Result<(), Error> {
        self.link.counts.restarts += u64::from(has_restarted);
        (self.keeper.mark_reply, self.keeper.mark_report) = (true, true);
        let pace = self.sample_pace();
        for (known, payload) in &mut self.awaited {
            if has_restarted {
                (known.measured, *payload) = (None, codec::encode(&Measurement::Lost { time: known.time }.into())?);
            }
            self.link.paced_request(Command::Sample, payload, pace);
        }
        Ok(())
    }
}
