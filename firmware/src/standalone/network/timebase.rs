//! The local time and the time of day at which a frame crossed the cable's end.

use tckf_abi::capture::{latency, mode};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Value, Var, shared};

use super::super::counter::trimmed;
use super::super::discipline::Discipline;
use super::super::{MODE, STAMP, counts};
use super::link::Link;
use crate::long::Long;
use crate::{INTEGER, REMAINDER, SECONDS};

pub(super) const EPOCH: Var = shared(r::EPOCH);

#[derive(Clone, Copy)]
pub(super) struct Timebase {
    now: Long,
    shown: Long,
    rate: Var,
}

/// The local time of some counts.
pub(super) fn duration(p: &mut Builder, count: Var) -> Var {
    let one_count = p.constant(counts(1.0), REMAINDER + 32);
    let time = p.eval(count * one_count);
    trimmed(p, time)
}

/// TAI less UTC, in whole seconds. A follower's filter runs on TAI, so its epoch is the negative of this.
pub(super) fn utc_offset(p: &mut Builder) -> Var {
    let offset = p.copy(shared(r::UTC_OFFSET));
    p.when(MODE.equals(mode::PTP), |p| p.set(offset, (-EPOCH).in_format(INTEGER)));
    offset
}

impl Timebase {
    pub(super) fn new(now: Long, clock: &Discipline) -> Self {
        Self { now, shown: clock.shown, rate: clock.rate }
    }

    /// Makes the event's stamp that of its frame.
    pub(super) fn stamp_arrival(p: &mut Builder) {
        p.set(STAMP.remainder, STAMP.remainder - counts(latency::RMII) - shared(r::RECEIVE_LATENCY));
    }

    /// The local time at which a frame left whose stamp is the event's own count.
    pub(super) fn earliest_departure(&self, p: &mut Builder) -> Long {
        let remainder = p.eval(self.now.remainder - counts(latency::RMII_SEND) + shared(r::SEND_LATENCY));
        Long { remainder, ..self.now }
    }

    /// The local time at which the last frame left.
    pub(super) fn departure(&self, p: &mut Builder, link: &Link) -> Long {
        let (earliest, count) = (self.earliest_departure(p), link.counts_until_sent(p));
        let wait = duration(p, count);
        Long { remainder: p.eval(earliest.remainder + wait), ..earliest }
    }

    /// An interval of local time, in seconds of the time of day.
    pub(super) fn corrected(&self, p: &mut Builder, interval: Var) -> Var {
        p.eval(interval - interval.fine(self.rate))
    }

    /// UTC at a local time near the event's, whose whole seconds are the event's too.
    pub(super) fn utc(&self, p: &mut Builder, local_remainder: Var) -> Long {
        let since = p.eval(local_remainder - self.now.remainder);
        let since = self.corrected(p, since);
        Long {
            seconds: p.eval(self.now.seconds - self.shown.seconds + EPOCH),
            remainder: p.eval(self.now.remainder - self.shown.remainder + since),
        }
    }

    pub(super) fn tai(&self, p: &mut Builder, local_remainder: Var) -> Long {
        let (utc, offset) = (self.utc(p, local_remainder), utc_offset(p));
        Long { seconds: p.eval(utc.seconds + offset.in_format(SECONDS)), ..utc }
    }

    /// The whole second of UTC that is nearest to the event.
    pub(super) fn second(&self, p: &mut Builder) -> Var {
        let utc = self.utc(p, self.now.remainder);
        p.eval(utc.seconds.in_format(INTEGER) + utc.remainder.in_format(INTEGER))
    }
}
