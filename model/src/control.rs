//! Steers a clock to a filter's estimates, by the control laws of Wang Ting and others, *Clock
//! Synchronization in Wireless Sensor Networks: A New Model and Analysis Approach Based on Networked
//! Control Perspective*. The state is the clock's error, and a control changes it directly.

use crate::{Estimate, Status, Time};

/// How much of the clock's error is corrected after each sample.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Law {
    /// All of it.
    #[default]
    Direct,
    /// As much as the bound allows, which is the best single step (their equations 20 and 21).
    Bounded(Time),
    /// The share that minimises the squared errors plus this weight times the squared controls
    /// (their equations 27 and 28). Their weights make it 2, and the share a half.
    Lqg(f64),
}

/// How a clock is steered.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Steering {
    /// The control law.
    pub law: Law,
    /// The fastest that a correction is made, in seconds per second.
    pub slew_limit: f64,
    /// After lock, an error beyond this is stepped. With `None` the clock never steps again.
    pub step_beyond: Option<Time>,
}

impl Default for Steering {
    fn default() -> Self {
        Self { law: Law::Direct, slew_limit: 500e-6, step_beyond: None }
    }
}

/// A time of day that is laid over a local clock, which is itself never steered.
#[derive(Clone, Debug)]
pub struct DisciplinedClock {
    steering: Steering,
    /// The local time of the last steering, and the local time less the time of day then.
    since: Time,
    shown: Time,
    /// How fast that changes, per local second.
    rate: f64,
    /// The correction that was still to be made then.
    pending: f64,
    has_locked: bool,
    acquiring: bool,
    cost_to_go: f64,
}

impl DisciplinedClock {
    /// A clock that shows the local time.
    pub fn new(steering: Steering) -> Self {
        let (since, shown) = (Time::ZERO, Time::ZERO);
        Self { steering, since, shown, rate: 0.0, pending: 0.0, has_locked: false, acquiring: true, cost_to_go: 2.0 }
    }

    fn slewed(&self, local: Time) -> f64 {
        let limit = self.steering.slew_limit * (local - self.since).seconds().max(0.0);
        self.pending.clamp(-limit, limit)
    }

    /// The time of day at a local time.
    pub fn time_at(&self, local: Time) -> Time {
        local - self.shown - Time::from_seconds(self.rate * (local - self.since).seconds() + self.slewed(local))
    }

    /// Takes an estimate at the local time `now`. Until the first lock the clock steps to it. While
    /// the filter acquires again after that, the clock runs on as it was.
    pub fn steer(&mut self, now: Time, estimate: &Estimate) {
        (self.shown, self.pending, self.since) = (now - self.time_at(now), self.pending - self.slewed(now), now);
        match estimate.status {
            Status::Acquiring => self.acquiring = true,
            Status::Locked => self.acquiring = false,
            _ => {}
        }
        let Some((offset, skew)) = estimate.offset.zip(estimate.skew).filter(|_| !(self.has_locked && self.acquiring))
        else {
            return;
        };
        let skew = skew.clamp(-0.02, 0.02);
        self.rate = skew / (1.0 + skew);
        let wanted = offset + Time::from_seconds(self.rate * (now - offset - estimate.time).seconds());
        let error = wanted - self.shown;
        if !self.has_locked || self.steering.step_beyond.is_some_and(|limit| error.abs() > limit) {
            (self.shown, self.pending, self.has_locked) = (wanted, 0.0, !self.acquiring);
            return;
        }
        self.pending = match self.steering.law {
            Law::Direct => error.seconds(),
            Law::Bounded(bound) => error.min(bound).max(-bound).seconds(),
            Law::Lqg(effort) => {
                let (cost, gain) = (self.cost_to_go, self.cost_to_go / (self.cost_to_go + effort));
                self.cost_to_go = cost - cost * gain + 1.0;
                gain * error.seconds()
            }
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How far the clock has moved at the end of each second, once the estimate has jumped by 1 µs.
    fn response(change: impl FnOnce(&mut Steering)) -> Vec<f64> {
        let mut steering = Steering::default();
        change(&mut steering);
        let mut clock = DisciplinedClock::new(steering);
        let moved = (0..4).map(|second| {
            let [now, next] = [0, 1].map(|later| Time::from_seconds(f64::from(second + later)));
            let mut estimate = Estimate::blank(now, None, Status::Locked);
            (estimate.offset, estimate.skew) =
                (Some(Time::from_seconds(if second == 0 { 0.0 } else { 1e-6 })), Some(0.0));
            clock.steer(now, &estimate);
            ((next - clock.time_at(next)).seconds() * 1e9).round()
        });
        moved.collect()
    }

    #[test]
    fn each_law_corrects_its_share() {
        assert_eq!(response(|_| ()), [0.0, 1000.0, 1000.0, 1000.0]);
        assert_eq!(
            response(|steering| steering.law = Law::Bounded(Time::from_seconds(4e-7))),
            [0.0, 400.0, 800.0, 1000.0]
        );
        assert_eq!(response(|steering| steering.law = Law::Lqg(2.0)), [0.0, 500.0, 750.0, 875.0]);
    }

    #[test]
    fn the_slew_limit_holds_unless_a_step_is_allowed() {
        assert_eq!(response(|steering| steering.slew_limit = 1e-7), [0.0, 100.0, 200.0, 300.0]);
        let stepping = |steering: &mut Steering| {
            (steering.slew_limit, steering.step_beyond) = (1e-7, Some(Time::from_seconds(5e-7)))
        };
        assert_eq!(response(stepping), [0.0, 1000.0, 1000.0, 1000.0]);
    }
}
