//! Random histories of a receiver, masters, leap seconds and power cuts, and whether the board ever calls a wrong time good.

use std::ops::Range;

use rand::prelude::*;
use rand_chacha::ChaCha8Rng;
use tckf_abi::basis::{date, option, state, time_flag};
use tckf_abi::capture::mode;
use tckf_abi::network::flag;
use tckf_abi::registers as r;
use tckf_ptp::{ANNOUNCE, FOLLOW_UP};

use super::super::gnss::is_right_sentence;
use super::{IdealMaster, Lan, PHASE, packets};
use crate::{Chip, Gnss, Leap, Protocol, Scenario};

/// The end of June 2027, and a day in the February before.
const MIDNIGHT: i64 = 1_814_400_000;
const ANY_DAY: i64 = 1_802_000_000;
const SECONDS: u64 = 150;
const UTC_OFFSET: f64 = 37.0;
const NTP_1970: f64 = 2_208_988_800.0;
/// What a frame's stamps and the rounding of a time add to the clock's own error.
const STAMPING: f64 = 30e-9;

/// What befalls one board that serves PTP and NTP.
///
/// No source that calls itself traceable lies, but one may be silent, be spoofed and say so, or not know the leap
/// seconds yet. A master that is not traceable may have any time.
#[derive(Clone, Debug)]
pub struct History {
    seed: u64,
    start: i64,
    /// The value of `MODE`.
    sources: u16,
    gnss: Gnss,
    masters: Vec<IdealMaster>,
    power_cuts: Vec<Range<u64>>,
}

/// What the board claimed in a history.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Claims {
    /// The number of times that an output called the time good.
    pub good: usize,
    /// Those of them in which it was not.
    pub wrong: Vec<String>,
}

impl Claims {
    fn add(&mut self, lan: &Lan, output: &str, error: f64, bound: f64) {
        self.good += 1;
        if error.abs() > bound {
            self.wrong.push(format!("{output} at {:.1} s is {error:e} s off, with a bound of {bound:e}", lan.now()));
        }
    }
}

fn spans(random: &mut ChaCha8Rng, most: usize) -> Vec<Range<u64>> {
    let span = |random: &mut ChaCha8Rng| {
        let start = random.random_range(0..SECONDS);
        start..start + (SECONDS as f64).powf(random.random()) as u64
    };
    (0..random.random_range(0..=most)).map(|_| span(random)).collect()
}

fn master(random: &mut ChaCha8Rng, number: u8, leap: Option<Leap>) -> IdealMaster {
    let mut master = IdealMaster { number, leap, log_sync: random.random_range(-3..=0), ..IdealMaster::default() };
    master.priority = *[100, 128, 200].choose(random).expect("there are some");
    master.silences = spans(random, 2).into_iter().map(|span| span.start as f64..span.end as f64).collect();
    master.silences.extend(random.random_bool(0.5).then(|| 0.0..random.random_range(0.0..SECONDS as f64)));
    (master.answers, master.stale_flag) = (random.random_bool(0.9), random.random_range(0.0..20.0));
    if random.random_bool(0.4) {
        (master.clock_class, master.leap) = (248, None);
        master.time_flags =
            *[0, time_flag::TAI, time_flag::TAI | time_flag::UTC_OFFSET_VALID].choose(random).expect("so too");
        master.error = 10_f64.powf(random.random_range(-7.0..4.0)) * if random.random() { 1.0 } else { -1.0 };
    }
    master
}

impl History {
    /// The same seed gives the same one.
    pub fn draw(seed: u64) -> Self {
        let random = &mut ChaCha8Rng::seed_from_u64(seed);
        let change = *[1, 1, -1, 0].choose(random).expect("there are some");
        let start = if random.random_bool(0.6) { MIDNIGHT - random.random_range(5..SECONDS as i64) } else { ANY_DAY };
        let leap = (change != 0).then_some(Leap { midnight: MIDNIGHT, change });
        let oscillator = ["gnss-tcxo", "gnss-ocxo", "ptp-sensor"].choose(random).and_then(|name| Scenario::named(name));

        let mut gnss = Gnss { seed, leap, oscillator: oscillator.expect("it is in the catalogue"), ..Gnss::default() };
        gnss.protocol = *Protocol::ALL.choose(random).expect("there are some");
        (gnss.first_fix, gnss.outages) = (60_f64.powf(random.random()) as u64, spans(random, 2));
        gnss.leaps_known = if random.random() { 0 } else { random.random_range(0..SECONDS) };
        gnss.trusts_leap_count = gnss.leaps_known == 0 && random.random();
        // A receiver that is spoofed before its first fix lies from the start.
        gnss.spoofed =
            spans(random, 1).pop().filter(|span| gnss.protocol == Protocol::Ubx && span.start > gnss.first_fix.max(2));
        gnss.prints_short = random.random_bool(0.1);
        let gnss = if random.random_bool(0.2) { gnss.on_noisy_line() } else { gnss };

        let options = option::BACKUP * u8::from(random.random::<bool>())
            + option::TRUST_LEAP_COUNT * u8::from(gnss.trusts_leap_count);
        let sources = u16::from_le_bytes([if random.random() { mode::PULSE } else { mode::PTP }, options]);
        let masters = (1..=random.random_range(0..=3)).map(|number| master(random, number, leap)).collect();
        // A board that starts on a spoofer has missed its only warning.
        let power_cuts = spans(random, gnss.spoofed.is_none().into())
            .into_iter()
            .map(|span| span.start..span.end.min(span.start + 20))
            .collect();
        Self { seed, start, sources, gnss, masters, power_cuts }
    }

    /// Runs it on the bit-true chip, and looks at every output once a second.
    pub fn run(&self) -> Claims {
        let (mut lan, mut claims) = (Lan::new(self.start, self.seed), Claims::default());
        self.masters.iter().for_each(|master| lan.add_master(master.clone()));
        lan.add_grandmaster(self.gnss.clone(), flag::SERVE_PTP | flag::SERVE_NTP, 0)
            .write(r::MODE, self.sources.into());
        let mut random = ChaCha8Rng::seed_from_u64(!self.seed);
        for second in 1..=SECONDS {
            if let Some(cut) = self.power_cuts.iter().find(|cut| cut.start == second) {
                lan.cut_power(0, (cut.end - cut.start) as f64);
            }
            let board = &lan.boards[0];
            let address = board.read(r::PORT_STATE).to_be_bytes()[..6].try_into().expect("it has six bytes");
            lan.send(0, random.random(), packets::ntp_request(address, second));
            lan.capture = Some(Vec::new());
            // The pulse comes in the middle, and the claim for it is the one that stands just before.
            lan.run(second as f64 - PHASE - 1e-3 - lan.now());
            let claim = Self::claim_for_pulse(&lan);
            lan.run(second as f64 - lan.now());
            let error = lan.take_errors(0).into_iter().min_by(|one, other| one.abs().total_cmp(&other.abs()));
            if let Some(bound) = claim.filter(|_| Self::claim_for_pulse(&lan).is_some()) {
                claims.add(&lan, "the pulse", error.unwrap_or(1.0), bound);
            }
            let sentences = lan.boards[0].take_time_output().unwrap_or_default();
            if let Some(is_right) = is_right_sentence(&sentences, self.start + second as i64, self.gnss.leap) {
                claims.add(&lan, "NMEA", f64::from(!is_right), 0.0);
            }
            self.judge_frames(&mut lan, &mut claims);
        }
        claims
    }

    /// The bound, if the board calls its time good and does not rest on a master or on bare pulses that may have any.
    fn claim_for_pulse(lan: &Lan) -> Option<f64> {
        let board = &lan.boards[0];
        let has_fix = board.read(r::TIME_SOURCE) == mode::PULSE && board.read(r::RECEIVER_MESSAGES) > 0;
        let is_traceable = board.read(r::DATE) >= date::TAI || has_fix;
        (board.read(r::CLOCK_STATE) >= state::HOLDOVER && is_traceable).then(|| board.read(r::ERROR_BOUND).to_num())
    }

    /// The leap seconds that have been inserted by this time, less those that were left out.
    fn leaps(&self, time: f64) -> f64 {
        self.gnss.leap.map_or(0, |leap| leap.made_by(self.start + (time + PHASE).floor() as i64)).into()
    }

    /// With a receiver that does not tell TAI less UTC, that is only the user's setting. So UTC is judged in its place.
    fn judge_frames(&self, lan: &mut Lan, claims: &mut Claims) {
        let (frames, mut accuracy, mut offset) = (lan.capture.take().unwrap_or_default(), None, UTC_OFFSET);
        for (time, frame) in &frames {
            let number =
                |range: Range<usize>| frame[range].iter().fold(0.0, |sum, &byte| sum * 256.0 + f64::from(byte));
            let since_start = |seconds: f64, fraction: f64| seconds - self.start as f64 - PHASE + fraction - time;
            match (frame[12], frame[14] & 15) {
                (0x88, ANNOUNCE) => {
                    let has = |flag| frame[21] & flag != 0;
                    accuracy = has(time_flag::TIME_TRACEABLE).then(|| IdealMaster::accuracy_in_seconds(frame[63]));
                    // A follower makes the leap itself, so the offset may change a second early or late.
                    let is_valid = has(time_flag::UTC_OFFSET_VALID) && self.leaps(time - 1.0) == self.leaps(time + 1.0);
                    let error = number(58..60) - UTC_OFFSET - self.leaps(*time);
                    if self.gnss.protocol.is_plain() || self.gnss.protocol == Protocol::NmeaAndOldUbx {
                        (accuracy, offset) = (accuracy.filter(|_| is_valid), UTC_OFFSET + error);
                    } else if accuracy.is_some() && is_valid {
                        claims.add(lan, "the UTC offset", error, 0.0);
                    }
                }
                (0x88, FOLLOW_UP) => {
                    // It tells when its Sync left, which was the frame before.
                    let sync = frames.iter().rfind(|(sent, frame)| sent <= time && frame[12] == 0x88 && frame[14] == 0);
                    if let Some((bound, (sent, _))) = accuracy.zip(sync) {
                        let error = since_start(number(48..54) - offset, number(54..58) * 1e-9) + time - sent;
                        claims.add(lan, "PTP", error, bound + STAMPING);
                    }
                }
                (0x08, _) if frame[42] >> 6 != 3 => {
                    let seconds = number(82..86) - NTP_1970 + self.leaps(*time);
                    let bound = (number(46..50) / 2.0 + number(50..54)) / 65_536.0;
                    claims.add(lan, "NTP", since_start(seconds, number(86..90) / 2_f64.powi(32)), bound);
                }
                _ => {}
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Few random histories have two masters whose difference could pass for the drift in the outage between them.
    #[test]
    fn a_traceable_master_after_another_that_was_nearly_right_gives_no_wrong_frequency() {
        for seed in 0..60 {
            let random = &mut ChaCha8Rng::seed_from_u64(seed);
            let (lost, found) = (random.random_range(20.0..40.0), random.random_range(60.0..130.0));
            let error = 10_f64.powf(random.random_range(-6.5..-3.5));
            let [first, second] = [(1, lost..f64::INFINITY), (2, 0.0..found)].map(|(number, silence)| IdealMaster {
                number,
                log_sync: random.random_range(-3..=0),
                silences: vec![silence],
                ..IdealMaster::default()
            });
            let first = IdealMaster { clock_class: 248, time_flags: time_flag::TAI, error, ..first };
            let mut history = History::draw(seed);
            (history.sources, history.masters, history.power_cuts) = (mode::PTP.into(), vec![first, second], vec![]);
            (history.start, history.gnss.leap) = (ANY_DAY, None);
            let claims = history.run();
            assert!(claims.good > 10 && claims.wrong.is_empty(), "seed {seed}: {claims:?}");
        }
    }
}
