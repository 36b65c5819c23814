//! Hands each PTP message to the master that it concerns.

use std::collections::{BTreeMap, VecDeque};

use tckf_model::Time;
use tckf_ptp::{
    DELAY_REQ, DELAY_RESP, FOLLOW_UP, Message, PDELAY_REQ, PDELAY_RESP, PDELAY_RESP_FOLLOW_UP, Port, SYNC, Unusable,
};

use super::master::{Master, Probe};
use super::message::{OTHER, Use};
use crate::Notes;
use crate::record::Record;

const MAX_MASTERS: usize = 64;
/// The most delay requests that wait for a response.
const MAX_WAITING: usize = 256;
const NO_REQUEST: &str = "of delay responses with no request";

fn reason(unusable: Unusable) -> &'static str {
    match unusable {
        Unusable::TooShort => "too short",
        Unusable::OtherVersion => OTHER,
        Unusable::CorrectionOverflowed => "with a correction that overflowed",
    }
}

struct Request {
    /// The kind, the sender, the domain and the sequence number.
    key: (u8, Port, u8, u16),
    sent: Time,
    /// When a two-step peer's response arrived, and what its stamp and correction add to the turnaround.
    response: Option<(Time, Time)>,
}

pub(super) struct Ptp {
    masters: BTreeMap<(Port, u8), Master>,
    waiting: VecDeque<Request>,
    asymmetry: Time,
    notes: Notes,
}

impl Ptp {
    pub(super) fn new(asymmetry: Time, notes: &Notes) -> Self {
        Self { masters: BTreeMap::new(), waiting: VecDeque::new(), asymmetry, notes: notes.clone() }
    }

    fn master(&mut self, message: &Message) -> Result<&mut Master, &'static str> {
        let key = message.master();
        if self.masters.len() == MAX_MASTERS && !self.masters.contains_key(&key) {
            return Err("from masters past the limit of 64");
        }
        let new = || Master::new(format!("PTP {} domain {}", key.0, key.1), self.asymmetry, &self.notes);
        Ok(self.masters.entry(key).or_insert_with(new))
    }

    pub(super) fn add(&mut self, time: Time, bytes: &[u8], ready: &mut VecDeque<Record>) -> Use {
        let message = Message::read(bytes).map_err(reason)?;
        let Message { kind, sender, domain, sequence, stamp, correction, .. } = message;
        if stamp > Time::LIMIT && matches!(kind, SYNC | FOLLOW_UP | DELAY_RESP) {
            return Err("with a stamp beyond the limit");
        }
        match kind {
            SYNC => self.master(&message)?.sync(&message, time, ready),
            FOLLOW_UP => self.master(&message)?.follow_up(sequence, stamp + correction, ready),
            DELAY_REQ | PDELAY_REQ => {
                self.waiting.push_front(Request { key: (kind, sender, domain, sequence), sent: time, response: None });
                self.waiting.truncate(MAX_WAITING);
                Ok(())
            }
            DELAY_RESP | PDELAY_RESP | PDELAY_RESP_FOLLOW_UP => {
                self.respond(time, &message, message.requester.ok_or(reason(Unusable::TooShort))?)
            }
            _ => Err("of PTP with no stamp, such as Announce"),
        }
    }

    fn respond(&mut self, time: Time, message: &Message, requester: Port) -> Use {
        let &Message { kind, domain, sequence, stamp, correction, .. } = message;
        let key = (if kind == DELAY_RESP { DELAY_REQ } else { PDELAY_REQ }, requester, domain, sequence);
        let place = self.waiting.iter().position(|request| request.key == key).ok_or(NO_REQUEST)?;
        let Request { sent, response, .. } = &mut self.waiting[place];
        let probe = match kind {
            DELAY_RESP => Probe::EndToEnd { t3: *sent, t4: stamp - correction },
            PDELAY_RESP if message.is_two_step => {
                *response = Some((time, correction - stamp));
                return Ok(());
            }
            PDELAY_RESP => Probe::Peer { round_trip: time - *sent, turnaround: correction },
            _ => {
                let (arrived, part) = response.ok_or(NO_REQUEST)?;
                Probe::Peer { round_trip: arrived - *sent, turnaround: part + stamp + correction }
            }
        };
        self.waiting.remove(place);
        if kind == DELAY_RESP {
            return self.master(message)?.probe(requester, probe);
        }
        // A peer may be a transparent clock, so its link serves every master but the one that asked.
        self.master(message)?;
        let mut others = self.masters.iter_mut().filter(|((port, _), _)| *port != requester);
        others.try_for_each(|(_, master)| master.probe(requester, probe)).or(Ok(()))
    }

    pub(super) fn finish(&mut self, ready: &mut VecDeque<Record>) {
        self.masters.values_mut().for_each(|master| master.finish(ready));
    }
}
