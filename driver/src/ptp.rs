//! Makes one-way samples of the PTP Syncs that the RMII tap has stamped.

use std::collections::VecDeque;

use tckf_model::{Measurement, Time};
use tckf_ptp::{Message, Port, SYNC, StepDetector};

use crate::{Input, Report};

/// A master that has been silent for this many Syncs of others is given up on.
const PATIENCE: u32 = 32;
/// The most senders, and the most halves, that are remembered.
const REMEMBERED: usize = 16;

/// Pairs each two-step Sync with its Follow_Up. It follows the first master that it hears, and
/// another only when that one has fallen silent. A master that sends Follow_Ups is two-step, whatever its flag says.
#[derive(Clone, Debug, Default)]
pub struct SyncPairing {
    master: Option<(Port, u8)>,
    others: u32,
    /// The latest sender comes first.
    senders: VecDeque<((Port, u8), StepDetector)>,
    /// Messages that wait for their other half, each Sync with its stamp. Either may come first.
    halves: VecDeque<(Message, Option<Time>)>,
}

impl SyncPairing {
    /// The sample that this report completes, if any.
    pub fn take(&mut self, report: &Report) -> Option<Measurement> {
        let (message, stamp) = match *report {
            Report::Stamp(stamp) => match stamp.input {
                Input::Ptp(bytes) => (Message::read(&bytes).ok().filter(|it| it.kind == SYNC)?, Some(stamp.local)),
                _ => return None,
            },
            Report::FollowUp(bytes) => (Message::read(&bytes).ok()?, None),
            Report::Estimate(_) => return None,
        };
        let steps = self.steps(message.master());
        if stamp.is_none() {
            steps.saw_follow_up();
        }
        let (t1, t2) = match stamp.filter(|_| !steps.is_two_step(&message)) {
            Some(t2) => (message.stamp + message.correction, t2),
            None => self.join(message, stamp)?,
        };
        if self.master.is_some_and(|master| master != message.master()) && self.others < PATIENCE {
            self.others += 1;
            return None;
        }
        (self.master, self.others) = (Some(message.master()), 0);
        (t1.abs() <= Time::LIMIT).then_some(Measurement::OneWay { t1, t2 })
    }

    fn steps(&mut self, master: (Port, u8)) -> &mut StepDetector {
        let known = self.senders.iter().position(|sender| sender.0 == master).and_then(|at| self.senders.remove(at));
        self.senders.push_front(known.unwrap_or((master, StepDetector::default())));
        self.senders.truncate(REMEMBERED);
        &mut self.senders[0].1
    }

    fn join(&mut self, message: Message, stamp: Option<Time>) -> Option<(Time, Time)> {
        let belongs = |other: &Message| (other.master(), other.sequence) == (message.master(), message.sequence);
        let found =
            self.halves.iter().position(|(other, its_stamp)| belongs(other) && its_stamp.is_some() != stamp.is_some());
        let Some((other, its_stamp)) = found.and_then(|index| self.halves.remove(index)) else {
            self.halves.push_front((message, stamp));
            self.halves.truncate(REMEMBERED);
            return None;
        };
        let follow_up = if stamp.is_some() { other } else { message };
        Some((follow_up.stamp + message.correction + other.correction, stamp.or(its_stamp)?))
    }
}

#[cfg(test)]
mod tests {
    use tckf_ptp::FOLLOW_UP;

    use super::*;
    use crate::Stamp;

    fn message(kind: u8, sequence: u8, second: u8) -> [u8; 44] {
        let mut bytes = [0; 44];
        (bytes[0], bytes[1], bytes[31], bytes[39]) = (kind, 2, sequence, second);
        bytes
    }

    /// The t1 of each sample, when a Sync with a clear flag has one stamp and its Follow_Up another.
    fn departures(stamps: impl IntoIterator<Item = (u8, Option<u8>)>) -> Vec<f64> {
        let mut pairing = SyncPairing::default();
        let reports = (0..).zip(stamps).flat_map(|(sequence, (own, precise))| {
            let input = Input::Ptp(message(SYNC, sequence, own));
            let sync = Report::Stamp(Stamp { input, number: 0, local: Time::ZERO, disciplined: Time::ZERO });
            [Some(sync), precise.map(|second| Report::FollowUp(message(FOLLOW_UP, sequence, second)))]
        });
        reports.flatten().filter_map(|report| pairing.take(&report)).map(|it| it.time().seconds()).collect()
    }

    #[test]
    fn a_master_that_sends_follow_ups_is_two_step_whatever_its_flag_says() {
        assert_eq!(departures([(0, Some(1)), (0, Some(2))]), [1.0, 2.0]);
        assert_eq!(departures([(9, Some(1)), (9, Some(2)), (9, None), (9, Some(4))]), [9.0, 2.0, 4.0]);
    }

    #[test]
    fn a_master_that_stops_sending_follow_ups_is_one_step_again() {
        let stamps = [(0, Some(1))].into_iter().chain((2..30).map(|second| (second, None)));
        assert_eq!(departures(stamps).last(), Some(&29.0));
    }
}
