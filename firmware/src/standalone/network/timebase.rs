//! The local time and the time of day at which a frame crossed the cable's end.

use tckf_abi::basis::time_flag;
use tckf_abi::capture::latency;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Value, Var, shared};

use super::super::basis::{EPOCH, TIME_FLAGS, utc_offset};
use super::super::counter::trimmed;
use super::super::discipline::Discipline;
use super::super::{STAMP, counts};
use super::link::Link;
use crate::long::Long;
use crate::{REMAINDER, SECONDS};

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

    /// The same on PTP's time scale, which is TAI unless the last master kept another.
    pub(super) fn ptp_time(&self, p: &mut Builder, local_remainder: Var) -> Long {
        let (utc, offset, is_tai) = (self.utc(p, local_remainder), utc_offset(p), TIME_FLAGS.any(p, time_flag::TAI));
        p.set_if(is_tai, utc.seconds, utc.seconds + offset.in_format(SECONDS));
        utc
    }
}
