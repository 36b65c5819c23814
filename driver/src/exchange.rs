//! Two-way exchanges between the host's clock and the board's, over the serial line.

use std::time::{Duration, Instant};

use tckf_abi::protocol::Command;
use tckf_model::{Measurement, Time};

use crate::{Device, Error, Input, Report, Stamp};

/// The host's scheduler and the USB bridge only ever add delay, so the promptest of this many is used.
const TRIES: usize = 8;
/// The stamps follow the reply at once. One that takes this long was lost.
const STAMP_WAIT: Duration = Duration::from_millis(250);

/// A time request and its reply, with the time of each one's first start bit on both clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Exchange {
    /// The host's date when it sent the request.
    pub sent: Time,
    /// The board's stamp of the request.
    pub request: Stamp,
    /// The board's stamp of the reply.
    pub reply: Stamp,
    /// The host's date when it read the reply, less the time that the bytes it read took on the line.
    pub received: Time,
}

impl Exchange {
    /// The board's counter, measured against the host's clock.
    pub fn measurement(&self) -> Measurement {
        Measurement::TwoWay { t1: self.sent, t2: self.request.local, t3: self.reply.local, t4: self.received }
    }

    /// The delay of both ways together. The measured offset is wrong by at most half of it.
    pub fn round_trip(&self) -> Time {
        (self.received - self.sent) - (self.reply.local - self.request.local)
    }
}

impl Device {
    /// The promptest of several exchanges, or `None` if each had to be sent again or lost a stamp.
    ///
    /// The board must run as a clock, and be [subscribed](Self::subscribe) to. Its other reports
    /// are appended to `others`. Its filter is not touched.
    pub fn exchange_time(&mut self, others: &mut Vec<Report>) -> Result<Option<Exchange>, Error> {
        let (mut exchanges, restarts) = (Vec::new(), self.link.counts.restarts);
        for _ in 0..TRIES {
            // Stamps that are here already belong to an earlier request.
            while self.host_stamp(Duration::ZERO, others)?.is_some() {}
            match self.exchange_once(others)? {
                Some(exchange) => exchanges.push(exchange),
                // The chip answers in order, so whatever is left of this exchange comes before that reply.
                None => _ = self.identity()?,
            }
        }
        // Stamps from before a restart are on another counter.
        Ok(exchanges.into_iter().min_by_key(Exchange::round_trip).filter(|_| self.link.counts.restarts == restarts))
    }

    fn exchange_once(&mut self, others: &mut Vec<Report>) -> Result<Option<Exchange>, Error> {
        let breaks = self.link.counts.breaks;
        let timing = self.surviving(|link| link.timed_call(Command::Time))?;
        let Some(timing) = timing.filter(|_| self.link.counts.breaks == breaks) else { return Ok(None) };
        let mut stamp =
            |input| self.host_stamp(STAMP_WAIT, others).map(|stamp| stamp.filter(|stamp: &Stamp| stamp.input == input));
        let Some(request) = stamp(Input::Request)? else { return Ok(None) };
        let Some(reply) = stamp(Input::Reply)? else { return Ok(None) };
        let sent = Time::from(timing.sent);
        Ok(Some(Exchange { sent, request, reply, received: sent + timing.answered_after.into() }))
    }

    /// The next stamp of a time request or of its reply.
    fn host_stamp(&mut self, wait: Duration, others: &mut Vec<Report>) -> Result<Option<Stamp>, Error> {
        let begun = Instant::now();
        loop {
            match self.next_report(wait.saturating_sub(begun.elapsed()))? {
                Some(Report::Stamp(stamp @ Stamp { input: Input::Request | Input::Reply, .. })) => {
                    return Ok(Some(stamp));
                }
                Some(report) => others.push(report),
                None if begun.elapsed() >= wait => return Ok(None),
                None => {}
            }
            // A flood of other reports must not keep the host here.
            if begun.elapsed() > STAMP_WAIT {
                return Ok(None);
            }
        }
    }
}
