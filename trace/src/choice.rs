//! Picks one clock from a log or a capture that has several.

use std::collections::{BTreeMap, VecDeque};
use std::sync::mpsc::{self, Receiver};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use tckf_model::Measurement;

use crate::record::{Record, Records, Standing};
use crate::row::{Entry, Rows};
use crate::{Error, Notes, Options};

/// The most samples that are looked through before a clock is picked.
pub(crate) const SURVEYED: usize = 50_000;
/// How long a live stream has to show a better clock, or the rest of its clocks for a message.
const PATIENCE: Duration = Duration::from_millis(250);
/// For how many samples a live stream is held up for a clock that has announced itself.
const AWAITED: usize = 64;
pub(crate) const MAX_CLOCKS: usize = 10_000;
/// The most clocks that a message names.
const LISTED: usize = 20;
const KEPT: &str = "kept, so the offsets are those of the steered clock, as logged";

/// The rows of one clock. The records come from a thread, so that a look ahead can give up waiting.
pub(crate) struct Chosen {
    records: Receiver<Result<Record, Error>>,
    thread: Option<JoinHandle<()>>,
    held: VecDeque<Result<Record, Error>>,
    /// Each clock's rank, which is zero if `--source` rules it out.
    ranks: BTreeMap<String, u8>,
    chosen: Option<String>,
    wanted: Option<String>,
    is_whole: bool,
    file: String,
    notes: Notes,
    steering: &'static str,
    keeps_steering: bool,
    has_failed: bool,
}

pub(crate) fn list<'a>(names: impl Iterator<Item = &'a String>) -> String {
    let names: Vec<String> = names.take(LISTED + 1).map(|name| format!("\"{name}\"")).collect();
    if names.len() > LISTED { names[..LISTED].join(", ") + " and more" } else { names.join(", ") }
}

impl Chosen {
    pub(crate) fn new(mut source: impl Records, file: &str, options: &Options, notes: &Notes) -> Self {
        let (sender, records) = mpsc::sync_channel(1024);
        let thread =
            thread::spawn(
                move || {
                    while source.next_record().transpose().is_some_and(|record| sender.send(record).is_ok()) {}
                },
            );
        Self {
            records,
            thread: Some(thread),
            held: VecDeque::new(),
            ranks: BTreeMap::new(),
            chosen: None,
            wanted: options.source.clone(),
            is_whole: options.is_whole,
            file: file.into(),
            notes: notes.clone(),
            steering: "",
            keeps_steering: options.keep_steering,
            has_failed: false,
        }
    }

    fn rank(&self, record: &Record) -> u8 {
        let has = |word: &str| record.clock.split(' ').any(|own| own.eq_ignore_ascii_case(word));
        match &self.wanted {
            Some(wanted) if *wanted == record.clock => 3,
            Some(wanted) if !wanted.split_whitespace().all(has) => 0,
            _ => 1 + u8::from(record.standing == Standing::First),
        }
    }

    /// Takes in one more record. It gives `false` at the end, after an error, and at the deadline.
    fn receive(&mut self, deadline: Option<Instant>) -> bool {
        let received = match deadline.filter(|_| !self.is_whole) {
            _ if self.held.back().is_some_and(Result::is_err) => return false,
            Some(deadline) => self.records.recv_timeout(deadline.saturating_duration_since(Instant::now())).ok(),
            None => self.records.recv().ok().or_else(|| {
                let panic = self.thread.take()?.join().err()?;
                std::panic::resume_unwind(panic)
            }),
        };
        let Some(mut received) = received else { return false };
        if let Some(record) = received.as_ref().ok().filter(|record| !self.ranks.contains_key(&record.clock)) {
            self.ranks.insert(record.clock.clone(), self.rank(record));
            self.describe();
            if self.ranks.len() > MAX_CLOCKS {
                received = Err(self.error(format!("there are more clocks in it than the limit of {MAX_CLOCKS}")));
            }
        }
        self.held.push_back(received);
        true
    }

    fn survey(&mut self) {
        let deadline = Some(Instant::now() + PATIENCE);
        while self.held.len() < SURVEYED && self.receive(deadline) {}
    }

    fn top_rank(&self) -> u8 {
        self.ranks.values().copied().max().unwrap_or_default()
    }

    fn error(&self, cause: String) -> Error {
        Error::new(&self.file, None, cause)
    }

    fn describe(&self) {
        let Some(chosen) = &self.chosen else { return };
        self.notes.remark("clock", chosen);
        if self.ranks.len() > 1 {
            self.notes.remark("other clocks, for --source", list(self.ranks.keys().filter(|name| *name != chosen)));
        }
    }

    fn ambiguity(&self) -> Error {
        self.error(format!("there are several clocks in it, so pick one with --source: {}", list(self.ranks.keys())))
    }

    /// Picks among the clocks so far, of which one at least has a rank.
    fn choose(&mut self) -> Result<(), Error> {
        let is_waiting = |held: &VecDeque<Result<Record, Error>>| {
            held.len() < AWAITED && matches!(held.back(), Some(Ok(record)) if record.standing == Standing::Waiting)
        };
        while self.wanted.is_none() && self.top_rank() == 1 && is_waiting(&self.held) && self.receive(None) {}
        if self.is_whole || self.top_rank() == 1 {
            self.survey();
        }
        let top = self.top_rank();
        let best: Vec<&String> = self.ranks.iter().filter(|(_, rank)| **rank == top).map(|(name, _)| name).collect();
        let [name] = best[..] else { return Err(self.ambiguity()) };
        self.chosen = Some(name.clone());
        self.describe();
        Ok(())
    }

    fn next_of_chosen(&mut self) -> Result<Option<Record>, Error> {
        while !self.held.is_empty() || self.receive(None) {
            let front = self.held.front().and_then(|front| front.as_ref().ok());
            if self.chosen.is_none() && front.is_some_and(|record| self.ranks[&record.clock] > 0) {
                self.choose()?;
            }
            let Some(record) = self.held.pop_front().transpose()? else { break };
            match &self.chosen {
                Some(chosen) if *chosen == record.clock => return Ok(Some(record)),
                Some(chosen) if self.ranks[&record.clock] >= self.ranks[chosen] => {
                    self.survey();
                    return Err(self.ambiguity());
                }
                _ => self.notes.skip("of other clocks", None),
            }
        }
        match (&self.chosen, &self.wanted) {
            (None, Some(wanted)) if !self.ranks.is_empty() => {
                Err(self.error(format!("no clock matches --source {wanted:?}. There are: {}", list(self.ranks.keys()))))
            }
            _ => Ok(None),
        }
    }
}

impl Rows for Chosen {
    fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        if self.has_failed {
            return Ok(None);
        }
        let Some(record) = self.next_of_chosen().inspect_err(|_| self.has_failed = true)? else { return Ok(None) };
        let steering = if self.keeps_steering && record.correction.is_some() { KEPT } else { record.steering };
        if std::mem::replace(&mut self.steering, steering) != steering {
            self.notes.remark("steering", steering);
        }
        if let Some((topic, text)) = record.remark {
            self.notes.remark(topic, text);
        }
        let entry = match (record.measurement, record.correction.filter(|_| !self.keeps_steering)) {
            (Measurement::Offset { time, offset }, Some(correction)) => Entry {
                frequency: Some(correction.slowing),
                ..Entry::new(Measurement::Offset { time, offset: offset + correction.taken }, record.line)
            },
            (measurement, _) => Entry::new(measurement, record.line),
        };
        Ok(Some(Entry { break_before: record.break_before, is_unlocked: record.is_unlocked, ..entry }))
    }
}
