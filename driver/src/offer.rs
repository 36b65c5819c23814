//! A board's disciplined time as the host's reference.

use tckf_abi::formats::Remainder;
use tckf_abi::registers as r;
use tckf_model::{Estimate, Status, Time};

use crate::{Basis, ClockState, Dating, Device, Error, Exchange, Report, Source, SyncPairing, codec};

/// A time of day before this, in 2001, was counted from power-up or from a first pulse.
const EARLIEST_DATE: f64 = 1e9;

/// The board's time, measured against the host's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Offer {
    /// The host's date at which it holds.
    pub time: Time,
    /// The board's time less the host's.
    pub offset: Time,
    /// The board knows only where each second begins, so `offset` is within half a second of zero.
    pub fraction_only: bool,
    /// The round trip of the exchange.
    pub round_trip: Time,
    /// The leap second that is due at the coming midnight: 1, -1, or 0 for none.
    pub leap: i8,
}

/// Why there is no [`Offer`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Withheld {
    /// The filter is acquiring, or has no source.
    #[error("the board has not locked to its source")]
    NotLocked,
    /// It is locked, but has yet to say how well.
    #[error("the board's next estimate has yet to come")]
    NoEstimate,
    /// The board's time counts from an arbitrary moment.
    #[error("the board is locked, but its source gives neither the date nor the start of each second")]
    NoTimeOfDay,
    /// The filter's deviation, with what the clock has yet to slew, is beyond the limit.
    #[error("the board's time may be off by more than the limit, after a long holdover or a jump of its source")]
    Uncertain,
    /// Each exchange had to be sent again or lost a stamp.
    #[error("no exchange with the board was prompt and whole")]
    NoExchange,
    /// The board's time is good enough, but not once half the round trip is added to its error.
    #[error(
        "half the round trip to the board takes the error past the limit. An FTDI bridge holds replies for 16 ms: \
         set its latency timer to 1 ms, or raise the limit"
    )]
    SlowExchange,
}

/// Reads a board's time, and leaves its source and its filter as they are.
pub struct BoardReference {
    source: Source,
    /// Its time counts from a pulse, and each of its pulses marks the start of a second.
    marks_seconds: bool,
    most_error: Time,
    pairing: SyncPairing,
    latest: Option<Estimate>,
}

impl BoardReference {
    /// Subscribes to the board. `None` if its sources are off. Its time will be withheld while
    /// it may be wrong by more than `most_error`, counting half the round trip of the exchange.
    pub fn start(device: &mut Device, most_error: Time) -> Result<Option<Self>, Error> {
        let Some(clock) = device.clock_status()? else { return Ok(None) };
        let marks_seconds =
            matches!(clock.source, Source::Pulse | Source::Reference) && device.read(r::SOURCE_PERIOD)?.frac() == 0;
        device.subscribe(true)?;
        Ok(Some(Self {
            source: clock.source,
            marks_seconds,
            most_error,
            pairing: SyncPairing::default(),
            latest: None,
        }))
    }

    /// Takes each of the board's reports, and returns those that are estimates. It pairs PTP
    /// Syncs for a board that needs a host for that.
    pub fn take(&mut self, device: &mut Device, report: &Report) -> Result<Option<Estimate>, Error> {
        if let Some(measurement) = self.pairing.take(report).filter(|_| self.source == Source::Paired) {
            device.update(&measurement.into())?;
        }
        let &Report::Estimate(estimate) = report else { return Ok(None) };
        self.latest = Some(estimate);
        Ok(self.latest)
    }

    /// Measures the board's time. Reports that come meanwhile are appended to `others`, for [`take`](Self::take).
    pub fn offer(&self, device: &mut Device, others: &mut Vec<Report>) -> Result<Result<Offer, Withheld>, Error> {
        let restarts = device.link_counts().restarts;
        let is_good = |state| matches!(state, ClockState::Locked | ClockState::Holdover);
        let Some(clock) = device.clock_status()?.filter(|clock| is_good(clock.state)) else {
            return Ok(Err(Withheld::NotLocked));
        };
        let Some(estimate) = self.latest.filter(|estimate| estimate.status != Status::Acquiring) else {
            return Ok(Err(Withheld::NoEstimate));
        };
        let epoch = codec::to_time(device.read(r::EPOCH)?, Remainder::ZERO);
        let exchange = device.exchange_time(others)?.ok_or(Withheld::NoExchange);
        // A leap second or a new label may have come between the two.
        let has_moved = codec::to_time(device.read(r::EPOCH)?, Remainder::ZERO) != epoch;
        if has_moved || device.link_counts().restarts != restarts {
            return Ok(Err(Withheld::NotLocked));
        }
        Ok(exchange.and_then(|exchange| self.judge(&exchange, &estimate, epoch, clock.basis)))
    }

    fn judge(
        &self,
        exchange: &Exchange,
        estimate: &Estimate,
        epoch: Time,
        basis: Option<Basis>,
    ) -> Result<Offer, Withheld> {
        let Exchange { request, reply, .. } = exchange;
        let shown = (request.disciplined + reply.disciplined).half() + epoch;
        let date = basis.map_or(Dating::Untraceable, |basis| basis.date);
        let fraction_only = shown.seconds() < EARLIEST_DATE || matches!(date, Dating::None | Dating::Tai);
        if fraction_only && !self.marks_seconds && date != Dating::Tai {
            return Err(Withheld::NoTimeOfDay);
        }
        let error = likely_error(estimate, (request.local + reply.local).half(), shown).ok_or(Withheld::NotLocked)?;
        if error > self.most_error.seconds() {
            return Err(Withheld::Uncertain);
        }
        // All of the delay may lie on one way, as it does behind a USB bridge.
        if error + exchange.round_trip().half().seconds() > self.most_error.seconds() {
            return Err(Withheld::SlowExchange);
        }
        let time = exchange.measurement().time();
        let offset = shown - time;
        let offset = if fraction_only { offset - offset.rounded(0) } else { offset };
        Ok(Offer {
            time,
            offset,
            fraction_only,
            round_trip: exchange.round_trip(),
            leap: basis.map_or(0, |basis| basis.leap_today),
        })
    }
}

/// The filter's deviation, plus the distance from its estimate of a clock that shows `shown` at `local`.
fn likely_error(estimate: &Estimate, local: Time, shown: Time) -> Option<f64> {
    let drift = estimate.skew? * (shown - estimate.time).seconds();
    Some(estimate.offset_sd? + ((local - shown - estimate.offset?).seconds() - drift).abs())
}
