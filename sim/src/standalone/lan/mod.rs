//! Boards and masters on one Ethernet, watched at their output pins against true time.

mod history;
mod master;
pub mod packets;
#[cfg(test)]
mod port_tests;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod trust_tests;

use std::time::Duration;

use fixed::types::I64F0;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use tckf_abi::capture::mode;
use tckf_abi::network::{DEFAULT_SETTINGS, flag, setting, state};
use tckf_abi::record::SETTINGS;
use tckf_abi::registers as r;
use tckf_model::Time;

use super::gnss::Site;
use crate::{Chip, Gnss, Network, Scenario, Signal, Standalone};
pub use history::{Claims, History};
pub use master::IdealMaster;

/// The time from the whole second before power-up until then.
const PHASE: f64 = 0.5;
/// Ten metres of cable, and a switch's time to store and forward a short frame.
const CABLE: f64 = 50e-9;
const HOP: f64 = 8e-6;
/// More than the PHY's step and the rounding of a time, so that the work that is due is done.
const MARGIN: f64 = 30e-9;

/// Every frame reaches every other station. Times are true ones, in seconds since all were powered up.
pub struct Lan {
    /// The boards, whose registers can be read and set.
    pub boards: Vec<Standalone>,
    /// The switches between any two stations. A master's frames meet the first of its loads, and all others the second.
    pub switches: Network,
    /// If this is set, it collects the frames that the boards send, each after its time.
    pub capture: Option<Vec<(f64, Vec<u8>)>>,
    /// Each with the number of its next Sync.
    masters: Vec<(IdealMaster, u64)>,
    date: Time,
    seed: u64,
    random: ChaCha8Rng,
    now: f64,
}

impl Lan {
    /// A cable with nothing on it yet. Power comes half a second after `start`, in seconds since 1970.
    pub fn new(start: i64, seed: u64) -> Self {
        let (date, random) = (Time::from_seconds(start as f64 + PHASE), ChaCha8Rng::seed_from_u64(seed));
        let (boards, masters) = (Vec::new(), Vec::new());
        Self { boards, switches: Network::default(), capture: None, masters, date, seed, random, now: 0.0 }
    }

    /// Adds a master.
    pub fn add_master(&mut self, master: IdealMaster) {
        self.masters.push((master, 1));
    }

    fn add(&mut self, mut board: Standalone, flags: u8, log_interval: i8) -> &mut Standalone {
        let (number, mut settings) = (self.boards.len() as u64, DEFAULT_SETTINGS);
        settings[usize::from(setting::FLAGS)] = flag::ON | flags;
        settings[usize::from(setting::LOG_ANNOUNCE)] = 0;
        [setting::LOG_SYNC, setting::LOG_DELAY]
            .map(usize::from)
            .into_iter()
            .for_each(|at| settings[at] = log_interval as u8);
        board.write(r::NETWORK, I64F0::from_le_bytes(settings));
        board.write(r::IP_ADDRESS, I64F0::from_num(u32::from_be_bytes([10, 0, 0, number as u8 + 1])));
        board.emulator.peripherals.flash.unique_id += number;
        board.world.random = ChaCha8Rng::seed_from_u64(self.seed << 8 | number);
        self.boards.push(board);
        self.boards.last_mut().expect("one was just added")
    }

    /// Adds a board that follows PTP, with this oscillator and these [`flag`]s. The first board is at 10.0.0.1.
    pub fn add_follower(&mut self, oscillator: Scenario, flags: u8) -> &mut Standalone {
        let mut board = Standalone::new(Signal::Silence);
        let site = Gnss { oscillator, seed: self.seed + 1000 * self.boards.len() as u64, ..Gnss::default() };
        board.world.site = Some(Site::new(&site, 0, PHASE));
        board.write(r::MODE, mode::PTP.into());
        self.add(board, flags, 0)
    }

    /// Adds a board that follows a GNSS receiver. If it serves PTP, its Syncs have this interval's logarithm.
    pub fn add_grandmaster(&mut self, gnss: Gnss, flags: u8, log_interval: i8) -> &mut Standalone {
        let mut board = gnss.board();
        board.set_date(self.date);
        self.add(board, flags, log_interval)
    }

    /// The true time.
    pub fn now(&self) -> f64 {
        self.now
    }

    /// Has a frame come to a board after so many seconds, unless that has no power then.
    pub fn send(&mut self, board: usize, after: f64, frame: Vec<u8>) {
        let (board, time) = (&mut self.boards[board], self.now + after);
        if time.max(self.now) + MARGIN >= board.age.as_secs_f64() {
            board.deliver_frame(time, frame);
        }
    }

    /// Cuts a board's power for so many seconds. It comes back with its settings.
    pub fn cut_power(&mut self, board: usize, seconds: f64) {
        let board = &mut self.boards[board];
        let settings = SETTINGS.iter().map(|&at| (usize::from(at), board.emulator.machine.read(at.into())));
        let settings: Vec<(usize, i64)> = settings.collect();
        board.power_cycle(Duration::from_secs_f64(seconds), self.seed);
        settings.into_iter().for_each(|(address, value)| board.emulator.machine.write(address, value));
    }

    fn delay(&mut self, is_from_master: bool) -> f64 {
        let legs = self.switches.cross(&mut self.random, 0, &mut false);
        CABLE + HOP * self.switches.hops as f64 + legs[usize::from(!is_from_master)].total()
    }

    /// Sends a frame to all but the board that it is from.
    fn spread(&mut self, (time, frame): (f64, Vec<u8>), from: Option<usize>, is_from_master: bool) {
        for board in (0..self.boards.len()).filter(|&board| Some(board) != from) {
            let arrival = time + self.delay(is_from_master);
            self.send(board, arrival - self.now, frame.clone());
        }
        for master in (0..self.masters.len()).filter(|_| from.is_some()) {
            let arrival = time + self.delay(false);
            if let Some(answer) = self.masters[master].0.answer(self.date, arrival, &frame) {
                self.spread(answer, None, true);
            }
        }
    }

    /// Lets this many seconds pass.
    pub fn run(&mut self, seconds: f64) {
        let end = self.now + seconds;
        while self.now < end {
            let until = self.boards.iter().map(|board| board.next_work() + MARGIN).fold(end, f64::min);
            // A Follow_Up may be sent before its Sync.
            let due = self.masters.iter().position(|(master, beat)| master.time_of(*beat) < until + 1e-3);
            if let Some((master, beat)) = due.map(|master| &mut self.masters[master]) {
                let frames = master.beat(self.date, *beat);
                *beat += 1;
                frames.into_iter().for_each(|frame| self.spread(frame, None, true));
                continue;
            }
            self.now = until.max(self.now + MARGIN).min(end);
            self.boards
                .iter_mut()
                .for_each(|board| board.pass(Duration::from_secs_f64(self.now).saturating_sub(board.age)));
            for board in 0..self.boards.len() {
                let is_master = self.boards[board].read(r::PORT_STATE).to_bits() as u8 == state::MASTER;
                for sent in self.boards[board].take_timed_frames() {
                    self.capture.iter_mut().for_each(|capture| capture.push(sent.clone()));
                    self.spread(sent, Some(board), is_master);
                }
            }
        }
    }

    /// By how much each of a board's pulses since the last call came after the nearest whole second.
    pub fn take_errors(&mut self, board: usize) -> Vec<f64> {
        let error = |time: f64| (time + PHASE) - (time + PHASE).round();
        self.boards[board].take_pulses().into_iter().map(error).collect()
    }
}
