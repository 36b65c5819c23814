//! What a board tells its host unasked.

use std::time::{Duration, Instant};

use tckf_abi::capture::{PTP_BYTES, source};
use tckf_abi::formats::{Integer, Remainder};
use tckf_abi::protocol::{Command, EVENT, Fields, REPORT_WORDS, outcome};
use tckf_abi::registers as r;
use tckf_model::{Estimate, Status, Time};

use crate::{Device, Error, codec};

/// What was stamped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Input {
    /// Edge input 0 or 1.
    Edge(u8),
    /// The start bit of the host's time request.
    Request,
    /// The start bit of the reply.
    Reply,
    /// A PTP event message, of which these are the first bytes.
    Ptp([u8; PTP_BYTES]),
}

/// Something that a board stamped and did not use by itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stamp {
    /// What it was.
    pub input: Input,
    /// Its number among all events, ticks included.
    pub number: u16,
    /// Its local time, which steering leaves alone.
    pub local: Time,
    /// Its time on the disciplined clock, without the seconds that [`Device::name_second`] added.
    pub disciplined: Time,
}

/// One message from a board that has been [subscribed](Device::subscribe) to.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Report {
    /// The filter has taken a sample.
    Estimate(Estimate),
    /// Something was stamped.
    Stamp(Stamp),
    /// A PTP Follow_Up was seen.
    FollowUp([u8; PTP_BYTES]),
}

/// An event's local time and its disciplined time.
pub(crate) fn times(fields: &Fields) -> (Time, Time) {
    let local = codec::to_time(fields.get(r::STAMP_SECONDS), fields.get(r::STAMP_REMAINDER));
    (local, local - codec::to_time(fields.get(r::SHOWN_SECONDS), fields.get(r::SHOWN_REMAINDER)))
}

/// An estimate as the board keeps it, with the time that it gave the sample.
fn own_estimate(fields: &Fields, outcome: u8) -> Result<Estimate, Error> {
    let epoch = codec::to_time(fields.get(r::EPOCH), Remainder::ZERO);
    let time = codec::to_time(fields.get(r::TIME_SECONDS), fields.get(r::TIME_REMAINDER)).rounded(12) + epoch;
    let measured = codec::to_time(fields.get(r::MEASURED_SECONDS), fields.get(r::MEASURED_REMAINDER)).rounded(12);
    let mut estimate = codec::estimate(fields, outcome, Estimate::blank(time, None, Status::Holdover))?;
    estimate.measured = (estimate.status != Status::Holdover).then_some(measured);
    for offset in [&mut estimate.measured, &mut estimate.predicted, &mut estimate.offset].into_iter().flatten() {
        *offset += -epoch;
    }
    Ok(estimate)
}

/// `None` for a kind of report that this driver does not know.
fn decode(message: &[u8]) -> Result<Option<Report>, Error> {
    let Some(([_, _, code], body)) = message.split_first_chunk().filter(|(_, body)| body.len() >= 8 * REPORT_WORDS)
    else {
        return Err(Error::Protocol("sent a report that is too short"));
    };
    let address = u16::from(code >> 1);
    let fields = Fields::from_words(address, body);
    if address == r::VERDICT.address {
        return Ok(Some(Report::Estimate(own_estimate(&fields, code & outcome::SATURATED)?)));
    }

    let frame = fields.pack(&EVENT[usize::from(r::EVENT_HEAD.address - EVENT[0].address)..]);
    let message = std::array::from_fn(|index| frame[index]);
    let input = match fields.get(r::EVENT_SOURCE).to_bits() as u8 {
        source::EDGE_0 => Input::Edge(0),
        source::EDGE_1 => Input::Edge(1),
        source::REQUEST => Input::Request,
        source::REPLY => Input::Reply,
        source::PTP_EVENT => Input::Ptp(message),
        source::PTP_FOLLOW_UP => return Ok(Some(Report::FollowUp(message))),
        _ => return Ok(None),
    };
    let (local, disciplined) = times(&fields);
    Ok(Some(Report::Stamp(Stamp { input, number: fields.get(r::EVENT_NUMBER).to_bits() as u16, local, disciplined })))
}

impl Device {
    /// Starts or stops the board's reports. A report is sent once, and
    /// [`link_counts`](Self::link_counts) tells how many were lost.
    pub fn subscribe(&mut self, wanted: bool) -> Result<(), Error> {
        self.write(r::SUBSCRIBED, Integer::from(wanted))
    }

    /// The next report, or `None` if none comes within about `wait`.
    pub fn next_report(&mut self, wait: Duration) -> Result<Option<Report>, Error> {
        let begun = Instant::now();
        while let Some(message) = self.surviving(|link| link.report(wait.saturating_sub(begun.elapsed())))? {
            if let Some(mut report) = decode(&message)? {
                if let Report::Estimate(estimate) = &mut report {
                    estimate.recovered = std::mem::take(&mut self.keeper.mark_report);
                    self.checkpoint_clock(estimate)?;
                }
                return Ok(Some(report));
            }
        }
        Ok(None)
    }

    /// The last estimate of a clock that has locked, with no need to subscribe. `None` if new ones
    /// come faster than they can be read.
    pub fn last_estimate(&mut self) -> Result<Option<Estimate>, Error> {
        // It takes several replies, and a sample may fall between them. Two equal readings show that none did.
        let mut before = None;
        for _ in 0..4 {
            let estimate = Some(own_estimate(&self.read_fields()?, 0)?);
            if std::mem::replace(&mut before, estimate) == estimate {
                return Ok(estimate);
            }
        }
        Ok(None)
    }

    /// Sends a time request, and waits for the reply. The board then reports the stamps of both
    /// start bits, as [`Input::Request`] and [`Input::Reply`].
    pub fn request_time(&mut self) -> Result<(), Error> {
        self.surviving(|link| link.call(Command::Time, &[])).map(drop)
    }
}
