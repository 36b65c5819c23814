//! Behind queues, makes one exchange of the least-delayed packets that each leg has in a window.
//!
//! A knock-out tournament gives the least-delayed packet of every 1, 2, 4, … on each leg. A round's *gap* is the median
//! change from one of its winners to the next. The round whose gap is least for its length sets the window, which
//! with plain jitter is one packet. Packets are only compared with each other, so an error of the offset changes nothing.

use smart_default::SmartDefault;

use super::variance::{follow_median, side};
use crate::tuning::{RATIO, ROUNDS, Tuning};

/// A value for the leg from the reference, and one for the leg back. One way, the second is the first's mirror image.
type Legs<T> = [T; 2];

/// An exchange against the prediction, in seconds.
#[derive(Clone, Copy)]
pub(super) struct Exchange {
    pub(super) innovation: f64,
    /// The mean of the two legs' delays, if there are two.
    pub(super) delay: Option<f64>,
    /// The time since the one before.
    pub(super) span: f64,
}

impl Exchange {
    /// Whether no delay could give this innovation. One way, only an early packet shows that.
    pub(super) fn is_beyond_path(&self, innovation: f64) -> bool {
        self.delay.map_or(innovation < 0.0, |delay| innovation.abs() > delay)
    }
}

#[derive(Clone, Debug, SmartDefault)]
pub(super) struct Window {
    /// The round that sets it, and its number of packets.
    pub(super) round: f64,
    #[default = 1.0]
    pub(super) packets: f64,
    /// Each is against the prediction as it is now.
    pub(super) winners: Legs<[f64; ROUNDS]>,
    pub(super) gaps: Legs<[f64; ROUNDS]>,
    pub(super) played: [f64; ROUNDS],
    /// From -1 if the recent changes in its own round were all far below their gaps, to 1 if they were far above.
    pub(super) lean: f64,
    /// The correction of the offset since the last packet, and the filter's skew less its own smoothed one.
    pub(super) corrected: f64,
    pub(super) lead: f64,
    /// The mean square of the filter's gain.
    pub(super) gain: f64,
    /// The mean and the number of the earliest packets of this window so far, and the time that it has taken.
    pub(super) earliest: Legs<f64>,
    pub(super) counts: Legs<f64>,
    pub(super) span: f64,
}

impl Window {
    /// The gap of the quieter leg.
    pub(super) fn least_gap(&self, is_two_way: bool) -> f64 {
        let [out, back] = self.gaps.map(|gaps| gaps[self.round as usize]);
        if is_two_way { out.min(back) } else { out }
    }

    /// The gap that a round is judged by.
    fn gap(&self, k: &Tuning, round: usize, is_two_way: bool) -> f64 {
        let [out, back] = self.gaps.map(|gaps| gaps[round]);
        if is_two_way { out.max(back).min(k.unequal_legs * out.min(back)) } else { out }
    }

    /// Takes in a correction of the filter's offset and skew.
    pub(super) fn note_correction(&mut self, offset: f64, skew: f64) {
        self.corrected += offset;
        self.lead += skew;
    }

    pub(super) fn note_gain(&mut self, k: &Tuning, gain: f64) {
        self.gain += (gain * gain - self.gain) / k.short_memory;
    }

    /// Drops the packets of this window so far.
    pub(super) fn clear(&mut self) {
        self.counts = [0.0; 2];
    }

    /// The earliest of many packets is earlier than the earliest of a few. Their mean does not depend on the load.
    fn gather(&mut self, legs: Legs<f64>, tolerance: f64) {
        for ((value, earliest), count) in legs.into_iter().zip(&mut self.earliest).zip(&mut self.counts) {
            if value < *earliest - tolerance {
                *count = 0.0;
            }
            if value <= *earliest + tolerance || *count == 0.0 {
                *count += 1.0;
                *earliest += (value - *earliest) / *count;
            }
        }
    }

    /// Gives the highest round that was played.
    fn play(&mut self, k: &Tuning, mut legs: Legs<f64>, noise: f64, least: f64) -> usize {
        let mut below = [noise; 2];
        for round in 0..ROUNDS {
            let played = self.played[round];
            let rate = (2.0 / (played + 3.0)).max(1.0 / k.gap_memory);
            let mut sides = [0.0; 2];
            for leg in 0..2 {
                let previous = std::mem::replace(&mut self.winners[leg][round], legs[leg]);
                let gap = &mut self.gaps[leg][round];
                let change = (legs[leg] - previous).abs().max(least);
                sides[leg] = side(change, *gap);
                *gap = if played == 0.0 { below[leg] } else { follow_median(*gap, change, rate) };
                *gap = gap.max(least);
                below[leg] = *gap;
                legs[leg] = legs[leg].min(previous);
            }
            // Noise changes both legs alike, and a load does not.
            if played > 0.0 && round as f64 == self.round {
                let agreed = 0_f64.clamp(sides[0].min(sides[1]), sides[0].max(sides[1]));
                self.lean += (agreed - self.lean) / k.short_memory;
            }
            self.played[round] += 1.0;
            if played % 2.0 == 0.0 {
                return round;
            }
        }
        ROUNDS - 1
    }

    /// The noise has changed. The higher rounds would go on showing the old one, and might win by that.
    fn distrust_gaps(&mut self, k: &Tuning) {
        let round = self.round as usize;
        self.played[round] = self.played[round].min(k.short_memory + self.played[round] % 2.0);
        self.played[round + 1..].fill(0.0);
        self.lean = 0.0;
    }

    fn best_round(&self, k: &Tuning, is_two_way: bool) -> usize {
        let is_queued = self.round > 0.0;
        let step = k.window_cost * if is_queued { 1.0 + k.latency_cost * self.gain } else { 1.0 };
        let lopsided = if is_queued { 1.0 } else { k.lopsided };
        let cost = |round: usize| {
            let hysteresis = if round as f64 == self.round { k.hysteresis } else { 1.0 };
            self.gap(k, round, is_two_way) * step.powi(round as i32) * hysteresis
        };
        let is_eligible = |&round: &usize| {
            self.played[round] >= k.short_memory && (is_two_way || self.gaps[0][round] < lopsided * self.gaps[1][round])
        };
        (1..ROUNDS).filter(is_eligible).fold(0, |best, round| if cost(round) < cost(best) { round } else { best })
    }

    /// Takes an exchange. If it ends a window, gives that window's, and the highest round that it ends.
    pub(super) fn enter(&mut self, k: &Tuning, it: Exchange, noise: f64, least: f64) -> Option<(Exchange, usize)> {
        let legs = [it.innovation, -it.innovation].map(|offset| it.delay.unwrap_or_default() + offset);
        self.lead -= self.lead / (RATIO * self.packets);
        // The packets are compared against a clock that runs freely, so that the filter's noise is not in the gaps.
        let moved = std::mem::take(&mut self.corrected) + self.lead * it.span;
        self.winners[0].iter_mut().for_each(|winner| *winner -= moved);
        self.winners[1].iter_mut().for_each(|winner| *winner += moved);
        self.span += it.span;
        self.gather(legs, k.spread * self.least_gap(it.delay.is_some()));
        let highest = self.play(k, legs, noise, least);
        if (highest as f64) < self.round {
            return None;
        }
        if self.lean.abs() > k.gap_threshold {
            self.distrust_gaps(k);
        }
        self.clear();
        let [out, back] = self.earliest;
        let delay = it.delay.map(|_| (out + back) / 2.0);
        Some((
            Exchange { innovation: out - delay.unwrap_or_default(), delay, span: std::mem::take(&mut self.span) },
            highest,
        ))
    }

    /// Chooses the window anew, now and then, when the rounds up to `highest` have ended. Gives its gap if it has changed.
    pub(super) fn review(&mut self, k: &Tuning, highest: usize, is_two_way: bool) -> Option<f64> {
        if (highest as f64) < k.recurrence {
            return None;
        }
        let best = self.best_round(k, is_two_way);
        (best as f64 != self.round && best <= highest).then(|| {
            self.round = best as f64;
            self.packets = self.round.exp2();
            self.gap(k, best, is_two_way)
        })
    }
}
