//! Makes one sample of each Sync from a PTP master, less the path delay.

use std::collections::VecDeque;

use tckf_model::{Measurement, Time, median_by};
use tckf_ptp::{Message, Port, StepDetector};

use super::message::Use;
use crate::Notes;
use crate::record::{Record, STILL_STEERED};
use crate::value::date::seconds;

/// The path delay is the median of this many measurements.
const DELAYS: usize = 15;
/// The first Syncs wait for the first delay, but no longer than this, and no more than so many.
const LONGEST_WAIT: Time = seconds(16);
const MAX_HELD: usize = 2048;

/// A measurement of the path.
#[derive(Clone, Copy)]
pub(super) enum Probe {
    EndToEnd {
        t3: Time,
        t4: Time,
    },
    /// The round trip is on the local clock, and the turnaround on the peer's.
    Peer {
        round_trip: Time,
        turnaround: Time,
    },
}

/// When a Sync left and arrived, with the corrections made.
#[derive(Clone, Copy)]
struct Leg {
    t1: Time,
    t2: Time,
}

impl Probe {
    /// The mean delay. The two Syncs around the probe give the skew, which would otherwise enter it.
    fn delay(self, before: Leg, after: Leg) -> Option<Time> {
        let gain = (after.t2 - after.t1) - (before.t2 - before.t1);
        let skew = Some(gain.seconds() / (after.t2 - before.t2).seconds()).filter(|skew| skew.abs() < 1.0)?;
        let drift = |local: Time| Time::from_seconds(skew * local.seconds());
        let both_ways = match self {
            Self::EndToEnd { t3, t4 } => (before.t2 - before.t1) + drift(t3 - before.t2) + (t4 - t3),
            Self::Peer { round_trip, turnaround } => round_trip - drift(round_trip) - turnaround,
        };
        Some(both_ways.half().rounded(12))
    }
}

pub(super) struct Master {
    name: String,
    asymmetry: Time,
    notes: Notes,
    /// The halves of a two-step Sync, which may come in either order, by sequence number.
    arrived: Option<(u16, Time)>,
    left: Option<(u16, Time)>,
    last: Option<(u16, Leg)>,
    steps: StepDetector,
    /// The port whose delay is used.
    follower: Option<Port>,
    probes: VecDeque<Probe>,
    delays: VecDeque<Time>,
    held: Vec<Measurement>,
    has_waited: bool,
}

impl Master {
    pub(super) fn new(name: String, asymmetry: Time, notes: &Notes) -> Self {
        let (arrived, left, last, steps, follower, probes, delays, held) = Default::default();
        let notes = notes.clone();
        Self { name, asymmetry, notes, arrived, left, last, steps, follower, probes, delays, held, has_waited: false }
    }

    pub(super) fn sync(&mut self, sync: &Message, time: Time, ready: &mut VecDeque<Record>) -> Use {
        let (sequence, t2) = (sync.sequence, time - sync.correction);
        // A capture on all interfaces has a packet once for each that it passed.
        let latest = self.arrived.or(self.last.map(|(sequence, leg)| (sequence, leg.t2)));
        if latest.is_some_and(|(own, then)| own == sequence && (t2 - then).abs() < Time::from_seconds(1e-3)) {
            return Err("repeated");
        }
        self.give_up_on_follow_up();
        self.arrived = Some((sequence, t2));
        let own = (!self.steps.is_two_step(sync)).then_some((sequence, sync.stamp));
        self.left = own.or(self.left.filter(|left| left.0 == sequence));
        self.pair();
        self.release(ready);
        Ok(())
    }

    pub(super) fn follow_up(&mut self, sequence: u16, t1: Time, ready: &mut VecDeque<Record>) -> Use {
        self.steps.saw_follow_up();
        // Its Sync may have passed for a one-step one. If that is still held, it gets the right time after all.
        if let (Some((own, leg)), Some(Measurement::OneWay { t1: held, .. })) = (&mut self.last, self.held.last_mut())
            && *own == sequence
            && self.arrived.is_none()
        {
            (leg.t1, *held) = (t1, t1);
        }
        self.left = Some((sequence, t1));
        self.pair();
        self.release(ready);
        Ok(())
    }

    pub(super) fn probe(&mut self, requester: Port, probe: Probe) -> Use {
        let follower = *self.follower.get_or_insert(requester);
        if follower != requester {
            self.notes.remark("followers", format!("several ask for the delay, and {follower} is taken as local"));
            return Err("of other followers' delays");
        }
        self.probes.push_front(probe);
        self.probes.truncate(DELAYS);
        Ok(())
    }

    pub(super) fn finish(&mut self, ready: &mut VecDeque<Record>) {
        self.give_up_on_follow_up();
        self.has_waited = true;
        self.release(ready);
    }

    /// A Sync with no Follow_Up is a lost exchange, once there is an offset to place it by.
    fn give_up_on_follow_up(&mut self) {
        match (self.arrived.take(), self.last) {
            (Some((_, t2)), Some((_, last))) => self.held.push(Measurement::Lost { time: t2 - (last.t2 - last.t1) }),
            (Some(_), None) => self.notes.skip("of Syncs with no Follow_Up", None),
            (None, _) => {}
        }
    }

    fn pair(&mut self) {
        let Some(((sequence, t2), (_, t1))) = self.arrived.zip(self.left).filter(|(one, other)| one.0 == other.0)
        else {
            return;
        };
        let leg = Leg { t1, t2 };
        if let Some((_, before)) = self.last.replace((sequence, leg)) {
            for delay in self.probes.drain(..).rev().filter_map(|probe| probe.delay(before, leg)) {
                self.delays.push_front(delay);
            }
            self.delays.truncate(DELAYS);
        }
        (self.arrived, self.left) = (None, None);
        self.held.push(Measurement::OneWay { t1, t2 });
    }

    fn release(&mut self, ready: &mut VecDeque<Record>) {
        let (Some(first), Some(last)) = (self.held.first(), self.held.last()) else { return };
        self.has_waited |= last.time() - first.time() > LONGEST_WAIT || self.held.len() >= MAX_HELD;
        let (delay, remark) = match median_by(self.delays.iter().copied(), Time::cmp) {
            Some(delay) => {
                self.notes.applied("--asymmetry");
                (delay + self.asymmetry, "taken off, as the delay exchanges measure it")
            }
            None if self.has_waited => (Time::ZERO, "not measured in this capture, so give it with --delay"),
            None => return,
        };
        self.notes.remark("PTP path delay", remark);
        ready.extend(self.held.drain(..).map(|measurement| {
            let measurement = match measurement {
                Measurement::OneWay { t1, t2 } => Measurement::OneWay { t1, t2: t2 - delay },
                lost => lost,
            };
            Record::new(&self.name, measurement, STILL_STEERED)
        }));
    }
}
