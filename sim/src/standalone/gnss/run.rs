//! Watches a board's output pins against true time.

use std::time::Duration;

use tckf_abi::basis::option;
use tckf_abi::capture::mode;
use tckf_abi::registers as r;
use tckf_model::Time;

use super::messages::{Utc, sentence};
use super::{Gnss, Leap};
use crate::{Chip, Signal, Standalone};

/// The time from the whole second before power-up until then.
const PHASE: f64 = 0.5;

/// What a board did at one whole second of UTC.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Second {
    /// The seconds since power-up, as [`Gnss`] counts them.
    pub number: u64,
    /// By how much the pulse that was nearest to it came late, if one came within half a second.
    pub error: Option<f64>,
    /// What the time output sent from half a second before it until half a second after.
    pub sentences: String,
    /// If they call the time valid: whether they name this second, with a right checksum.
    pub is_right: Option<bool>,
    /// The bound on the error that the board gave before it, if it gave one.
    pub bound: Option<f64>,
    /// Whether the green light was on at that time.
    pub is_green: bool,
}

/// A board with a GNSS receiver, which gives one [`Second`] after another.
pub struct GnssRun {
    /// The board, whose registers can be read and set between two seconds.
    pub board: Standalone,
    leap: Option<Leap>,
    start: i64,
    number: u64,
}

/// `None` unless the sentences call the time valid. Then it tells whether they name this second, with a right checksum.
pub(crate) fn is_right_sentence(sentences: &[u8], count: i64, leap: Option<Leap>) -> Option<bool> {
    String::from_utf8_lossy(sentences).split_inclusive('\n').find(|line| line.contains(",A,")).map(|line| {
        let (utc, text) = (Utc::new(count, leap), line.split(['$', '*']).nth(1));
        let fields: Vec<&str> = line.split(',').collect();
        let names_it = fields.get(1) == Some(&&*utc.time()) && fields.get(9) == Some(&&*utc.date());
        names_it && text.is_some_and(|text| sentence(text) == line.as_bytes())
    })
}

impl Gnss {
    pub(crate) fn board(&self) -> Standalone {
        let mut board = Standalone::new(Signal::Gnss(Box::new(self.clone())));
        if self.trusts_leap_count {
            board.write(r::MODE, u16::from_le_bytes([mode::STRAPS, option::TRUST_LEAP_COUNT]).into());
        }
        board
    }

    /// Powers up a board half a second after `start`, in seconds since 1970.
    pub fn run(&self, start: i64) -> GnssRun {
        let mut board = self.board();
        board.set_date(Time::from_seconds(start as f64 + PHASE));
        GnssRun { board, leap: self.leap, start, number: 0 }
    }
}

impl GnssRun {
    /// Cuts the board's power for this many seconds, which are left out.
    pub fn power_cycle(&mut self, seconds: u64) {
        self.number += seconds;
        self.board.power_cycle(Duration::from_secs(seconds), self.number);
    }
}

impl Iterator for GnssRun {
    type Item = Second;

    fn next(&mut self) -> Option<Second> {
        self.number += 1;
        let bound = Some(self.board.read(r::ERROR_BOUND).to_num()).filter(|&bound: &f64| bound > 0.0);
        let is_green = self.board.read(r::LIGHTS).to_bits() & 1 != 0;
        self.board.pass(Duration::from_secs(1));
        let errors = self.board.take_pulses().into_iter().map(|time| time + PHASE - self.number as f64);
        let error = errors.min_by(|one, other| one.abs().total_cmp(&other.abs()));
        let sentences = String::from_utf8_lossy(&self.board.take_time_output()?).into_owned();
        let is_right = is_right_sentence(sentences.as_bytes(), self.start + self.number as i64, self.leap);
        Some(Second { number: self.number, error, sentences, is_right, bound, is_green })
    }
}

impl Second {
    /// Whether it was marked valid, with a wrong label or with no pulse within a millisecond.
    pub fn is_wrong(&self) -> bool {
        self.is_right.is_some_and(|is_right| !is_right || self.error.is_none_or(|error| error.abs() > 1e-3))
    }
}
