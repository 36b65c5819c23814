//! A PTP master over Ethernet whose clock and stamps are exact.

use std::ops::Range;

use tckf_abi::basis::time_flag;
use tckf_model::Time;
use tckf_ptp::{ANNOUNCE, DELAY_REQ, DELAY_RESP, FOLLOW_UP, PDELAY_REQ, PDELAY_RESP, SYNC};

use super::super::port::SHORTEST_FRAME;
use crate::Leap;

const HEADER: usize = 14;
/// The time from one message until the next that it causes.
const TURNAROUND: f64 = 50e-6;
const UTC_OFFSET: u8 = 37;

/// What it is, and how it sends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IdealMaster {
    /// The last byte of its address and of its identity.
    pub number: u8,
    /// Its priority1.
    pub priority: u8,
    /// The logarithm of the interval between its Syncs, and of that which it allows between Delay_Reqs.
    pub log_sync: i8,
    /// A Sync carries its own time.
    pub is_one_step: bool,
    /// A Follow_Up comes before its Sync.
    pub is_out_of_order: bool,
    /// The seconds that its messages have in their correction, and not in their timestamp.
    pub correction: f64,
    /// By how much its time is ahead.
    pub error: f64,
    /// It is silent from this time on.
    pub vanishes: f64,
    /// And at these times.
    pub silences: Vec<Range<f64>>,
    /// It answers requests.
    pub answers: bool,
    /// Its messages give the interval between its Syncs.
    pub states_interval: bool,
    /// Its clockClass. Only class 6 states an accuracy.
    pub clock_class: u8,
    /// What it claims for its time. Without the flag for TAI it sends UTC.
    pub time_flags: u8,
    /// A leap second that it announces.
    pub leap: Option<Leap>,
    /// For so many seconds after that, it goes on with the flag and the old offset.
    pub stale_flag: f64,
}

impl Default for IdealMaster {
    fn default() -> Self {
        Self {
            number: 1,
            priority: 128,
            log_sync: -4,
            is_one_step: false,
            is_out_of_order: false,
            correction: 0.0,
            error: 0.0,
            vanishes: f64::INFINITY,
            silences: Vec::new(),
            answers: true,
            states_interval: true,
            clock_class: 6,
            time_flags: 0x3c,
            leap: None,
            stale_flag: 0.0,
        }
    }
}

impl IdealMaster {
    fn identity(&self) -> [u8; 8] {
        [2, 0, 0, 0xff, 0xfe, 0, 0, self.number]
    }

    /// The most error that a clockAccuracy allows.
    pub(super) fn accuracy_in_seconds(code: u8) -> f64 {
        let steps = i32::from(code) - 0x20;
        25e-9 * 10_f64.powi(steps / 2) * if steps % 2 == 1 { 4.0 } else { 1.0 }
    }

    fn is_on(&self, time: f64) -> bool {
        time < self.vanishes && !self.silences.iter().any(|silence| silence.contains(&time))
    }

    /// Its flags and its offset of UTC.
    fn time_scale(&self, (date, time): (Time, f64)) -> (u8, u8) {
        let Some(leap) = self.leap else { return (self.time_flags, UTC_OFFSET) };
        let now = date.seconds() + time;
        match leap.made_by((now - self.stale_flag).floor() as i64) {
            0 if (leap.midnight as f64 - now) > 86_400.0 => (self.time_flags, UTC_OFFSET),
            0 => (self.time_flags | if leap.change > 0 { time_flag::LEAP_61 } else { time_flag::LEAP_59 }, UTC_OFFSET),
            change => (self.time_flags, UTC_OFFSET.saturating_add_signed(change)),
        }
    }

    /// `date` is UTC at time zero.
    fn frame(&self, kind: u8, sequence: u16, (date, time): (Time, f64), correction: f64, rest: &[u8]) -> Vec<u8> {
        let nanoseconds =
            ((time + self.error) * 1e9).round() as i64 + (date.seconds() * 1e3).round() as i64 * 1_000_000;
        let lead = if self.time_flags & time_flag::TAI == 0 { 0 } else { UTC_OFFSET.into() };
        let (seconds, nanoseconds) = (nanoseconds / 1_000_000_000 + lead, nanoseconds % 1_000_000_000);
        let log_sync = if self.states_interval { self.log_sync } else { 0x7f };
        let (is_two_step, log_interval) =
            (kind == SYNC && !self.is_one_step, if kind == ANNOUNCE { 0 } else { log_sync });
        let mut frame = [
            &[0x01, 0x1b, 0x19, 0, 0, 0, 2, 0, 0, 0, 0, self.number, 0x88, 0xf7][..],
            &[kind, 2, 0, 44 + rest.len() as u8, 0, 0, u8::from(is_two_step) * 2, self.time_scale((date, time)).0],
            &((correction * 65_536e9).round() as i64).to_be_bytes(),
            &[0; 4],
            &self.identity(),
            &[0, 1],
            &sequence.to_be_bytes(),
            &[5, log_interval as u8],
            &seconds.to_be_bytes()[2..],
            &(nanoseconds as u32).to_be_bytes(),
            rest,
        ]
        .concat();
        frame.resize(frame.len().max(SHORTEST_FRAME), 0);
        frame
    }

    /// The time of the Sync with this number.
    pub(super) fn time_of(&self, beat: u64) -> f64 {
        (beat as f64 + 0.01 * f64::from(self.number)) * f64::from(self.log_sync).exp2()
    }

    /// That Sync and what goes with it, each after its time. There is an Announce each second.
    pub(super) fn beat(&self, date: Time, beat: u64) -> Vec<(f64, Vec<u8>)> {
        let (time, sequence, half) = (self.time_of(beat), beat as u16, self.correction / 2.0);
        let origin = (date, time - self.correction);
        let mut frames = if self.is_one_step {
            vec![(time, self.frame(SYNC, sequence, origin, self.correction, &[]))]
        } else {
            let later = if self.is_out_of_order { -TURNAROUND } else { TURNAROUND };
            let follow_up = self.frame(FOLLOW_UP, sequence, origin, half, &[]);
            vec![(time, self.frame(SYNC, sequence, (date, 0.0), half, &[])), (time + later, follow_up)]
        };
        if beat.is_multiple_of(1 << (-self.log_sync).max(0)) {
            let accuracy = if self.clock_class == 6 { 0x20 } else { 0xfe };
            let claim = [0, self.time_scale(origin).1, 0, self.priority, self.clock_class, accuracy, 0xff, 0xff, 128];
            let rest = [&claim[..], &self.identity(), &[0, 0, 0x20]].concat();
            frames.push((time + 2.0 * TURNAROUND, self.frame(ANNOUNCE, sequence, origin, 0.0, &rest)));
        }
        frames.retain(|_| self.is_on(time));
        frames
    }

    /// Its answer to a frame that comes at this time. It answers a Pdelay_Req in one step.
    pub(super) fn answer(&self, date: Time, time: f64, frame: &[u8]) -> Option<(f64, Vec<u8>)> {
        let message = frame.get(HEADER..HEADER + 44).filter(|_| frame[12..HEADER] == [0x88, 0xf7])?;
        let (requester, sequence) = (&message[20..30], u16::from_be_bytes([message[30], message[31]]));
        let answer = match message[0] {
            DELAY_REQ => self.frame(DELAY_RESP, sequence, (date, time + self.correction), self.correction, requester),
            PDELAY_REQ => self.frame(PDELAY_RESP, sequence, (date, 0.0), TURNAROUND, requester),
            _ => return None,
        };
        (self.answers && self.is_on(time)).then_some((time + TURNAROUND, answer))
    }
}
