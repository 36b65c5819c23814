//! The output of ptp4l, phc2sys and ts2phc, behind any prefix.

use std::collections::HashMap;

use tckf_model::Time;

use super::parser::{MALFORMED, Miss, Parser, steered};
use super::servo::{Reading, Servo};
use super::syslog::WallClock;
use crate::record::{Record, Standing};
use crate::value::date::seconds;
use crate::value::number::{Scale, finite};
use crate::{BreakCause, Format, Notes, Options};

const PTP4L: &str = "ptp4l";
const TS2PHC: &str = "ts2phc";
const PROGRAMS: [&str; 3] = [PTP4L, "phc2sys", TS2PHC];
/// Words before `offset` that do not name a clock.
const COMMON_WORDS: [&str; 3] = ["master", "phc", "sys"];
/// An uptime that goes back by more than this is a new boot's. Less is lines out of order.
const DISORDER: Time = seconds(2);
/// The most bytes in a clock's name.
const MAX_NAME: usize = 200;
const SUMMARIES: &str = "with only a summary (set summary_interval to logSyncInterval, or leave out -u)";

/// The program that a word such as `ptp4l[12.345]:` names, and what its brackets hold.
fn program(word: &str) -> Option<(&'static str, &str)> {
    PROGRAMS.into_iter().find_map(|name| match word.strip_prefix(name)?.trim_end_matches(':') {
        "" => Some((name, "")),
        rest => Some((name, rest.strip_prefix('[')?.strip_suffix(']')?)),
    })
}

/// The place of the word `offset`, and the numbers after it.
fn reading(words: &[&str]) -> Option<(usize, Reading)> {
    let at = words.iter().rposition(|word| *word == "offset")?;
    let (state, ppb) = match words[at + 1..] {
        [_, state, "freq", ppb, ..] => (state.strip_prefix('s')?.parse().ok()?, finite(ppb)?),
        // ts2phc leaves out the servo when it runs free.
        [_] if words.iter().any(|word| word.starts_with(TS2PHC)) => (0, 0.0),
        _ => return None,
    };
    Some((at, Reading { offset: Scale::NANO.parse(words[at + 1]).ok()?, state, ppb }))
}

pub(super) fn recognise(words: &[&str]) -> Option<Format> {
    let is_theirs = |word: &&str| word.ends_with("]:") && program(word).is_some();
    (words.iter().any(is_theirs) || reading(words).is_some()).then_some(Format::Linuxptp)
}

/// All that stands before the word `offset`.
#[derive(Default)]
struct Head<'a> {
    /// What syslog or the journal wrote before the program's name.
    prefix: &'a [&'a str],
    program: Option<&'static str>,
    process: Option<u32>,
    uptime: Option<Time>,
    /// The tag and the device.
    labels: Vec<&'a str>,
}

impl<'a> Head<'a> {
    fn read(words: &'a [&'a str]) -> Self {
        let mut head = Self { prefix: words, ..Self::default() };
        for (place, word) in words.iter().enumerate() {
            let named = program(word);
            let bracketed = named.map(|named| named.1).or(word.strip_suffix(']').map(|it| it.trim_start_matches('[')));
            let uptime = bracketed.filter(|text| text.contains('.')).and_then(|text| text.parse().ok());
            if let (Some((name, inside)), None) = (named, head.program) {
                (head.program, head.process, head.prefix) = (Some(name), inside.parse().ok(), &words[..place]);
            }
            if named.is_some() || uptime.is_some() {
                head.uptime = uptime.or(head.uptime);
                head.labels.clear();
            } else if !COMMON_WORDS.contains(word) && (head.program.is_some() || head.uptime.is_some()) {
                // A tag such as [ptp4l.0.config:6] ends in the message's level.
                let tag = word.trim_matches(['[', ']']);
                head.labels.push(tag.rsplit_once(':').filter(|(_, level)| level.len() == 1).map_or(tag, |it| it.0));
            }
        }
        head
    }

    /// The journal can leave out the program's name, but each program has its own wording.
    fn program(&self, words: &[&str]) -> &'static str {
        let by_wording = if words.contains(&"path") { 0 } else { 2 - usize::from(words.contains(&"delay")) };
        self.program.unwrap_or(PROGRAMS[by_wording])
    }

    fn host(&self) -> Option<&'a str> {
        let is_name = |word: &&str| word.starts_with(char::is_alphabetic) && !word.contains([':', '[']);
        self.prefix.last().copied().filter(|_| self.program.is_some() && self.prefix.len() > 1).filter(is_name)
    }
}

#[derive(Default)]
struct Clock {
    servo: Servo,
    /// What earlier boots add to the uptime.
    earlier_boots: Time,
    last_wall: Option<Time>,
    /// The last process, and the one before it.
    processes: [Option<u32>; 2],
    /// Two processes log under this name at once.
    is_shared: bool,
    /// The next sample is a new boot's first.
    has_rebooted: bool,
}

impl Clock {
    /// Time goes on across a new boot: by the wall clock, or else as if the boot had followed at once.
    fn time(&mut self, uptime: Option<Time>, wall: Option<Time>, notes: &Notes) -> Option<Time> {
        let last_wall = std::mem::replace(&mut self.last_wall, wall);
        let Some(uptime) = uptime else { return wall };
        if let Some((last, _)) = self.servo.last.filter(|&(last, _)| uptime + self.earlier_boots + DISORDER < last) {
            let pause = wall.zip(last_wall).map(|(now, then)| now - then).filter(|&pause| pause > Time::ZERO);
            (self.earlier_boots, self.servo) = (last + pause.unwrap_or(uptime) - uptime, Servo::default());
            self.has_rebooted = true;
            notes.remark("restarts", "the uptime starts again in this log, and the time was carried on");
        }
        Some(uptime + self.earlier_boots)
    }

    /// A process that comes back after another has logged was never restarted.
    fn is_shared_with(&mut self, process: u32) -> bool {
        if self.processes[0] != Some(process) {
            self.is_shared |= self.processes[1] == Some(process);
            self.processes = [Some(process), self.processes[0]];
        }
        self.is_shared
    }
}

pub(super) struct Linuxptp {
    clocks: HashMap<String, Clock>,
    wall: WallClock,
    wanted_process: Option<u32>,
    has_seen_ptp4l: bool,
    keeps_steering: bool,
    notes: Notes,
}

impl Linuxptp {
    pub(super) fn new(options: &Options, notes: &Notes) -> Self {
        let wanted_process = options.source.iter().flat_map(|name| name.split(' ')).find_map(|word| word.parse().ok());
        let (clocks, wall) = Default::default();
        Self {
            clocks,
            wall,
            wanted_process,
            has_seen_ptp4l: false,
            keeps_steering: options.keep_steering,
            notes: notes.clone(),
        }
    }

    fn miss(&mut self, words: &[&str]) -> Miss {
        self.has_seen_ptp4l |= words.iter().filter_map(|word| program(word)).any(|(name, _)| name == PTP4L);
        if words.contains(&"rms") && words.contains(&"max") {
            Miss::Idle(SUMMARIES)
        } else if words.windows(2).any(|pair| COMMON_WORDS.contains(&pair[0]) && pair[1] == "offset") {
            MALFORMED
        } else {
            Miss::Idle("with no offset")
        }
    }

    fn name(&mut self, head: &Head, program: &str) -> Result<String, Miss> {
        let words: Vec<&str> = [program].into_iter().chain(head.labels.iter().copied()).chain(head.host()).collect();
        let name = Some(words.join(" ")).filter(|name| name.len() <= MAX_NAME).ok_or(MALFORMED)?;
        let is_apart = |&process: &u32| {
            self.wanted_process == Some(process)
                || self.clocks.get_mut(&name).is_some_and(|it| it.is_shared_with(process))
        };
        Ok(head.process.filter(is_apart).map_or(name.clone(), |process| format!("{name} {process}")))
    }
}

impl Parser for Linuxptp {
    fn parse(&mut self, words: &[&str]) -> Result<Record, Miss> {
        let (at, reading) = reading(words).ok_or_else(|| self.miss(words))?;
        let head = Head::read(&words[..at]);
        let (program, wall) = (head.program(words), self.wall.read(head.prefix));
        let unstamped = Miss::Odd("with no time stamp");
        if head.uptime.or(wall).is_none() {
            return Err(unstamped);
        }
        let name = self.name(&head, program)?;
        let first = || Clock { processes: [head.process, None], ..Clock::default() };
        let clock = self.clocks.entry(name.clone()).or_insert_with(first);
        let time = clock.time(head.uptime, wall, &self.notes).ok_or(unstamped)?;
        // With -m, the journal has each line from standard output and from syslog.
        if clock.servo.last == Some((time, reading)) {
            return Err(Miss::Idle("repeated"));
        }
        let mut correction = clock.servo.undo(time, reading);
        if (program == TS2PHC || head.labels.contains(&"pps")) && !self.keeps_steering {
            correction = clock.servo.undo_slips(reading.offset, correction);
        }
        let standing = match (program, self.has_seen_ptp4l) {
            (PTP4L, _) => Standing::First,
            (_, true) => Standing::Waiting,
            (_, false) => Standing::Second,
        };
        let remark = clock.servo.remark.take();
        let break_before = std::mem::take(&mut clock.has_rebooted).then_some(BreakCause::Reboot);
        let is_unlocked = reading.is_unlocked();
        Ok(Record {
            standing,
            remark,
            break_before,
            is_unlocked,
            ..steered(&name, time, reading.offset, correction, clock.servo.verdict())
        })
    }
}
