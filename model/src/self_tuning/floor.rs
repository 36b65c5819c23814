//! Weighs a two-way exchange by how far its delay is beyond the path's floor.
//!
//! The clock cancels in the delay, so the floor is found without the filter, and its error cannot pass for a queue.

use super::variance::follow_median;
use crate::tuning::{Build, TELLING, Tuning};

#[derive(Clone, Debug, Default)]
pub(super) struct Floor {
    /// The mean of the two legs' delays when neither meets a queue.
    pub(super) delay: f64,
    /// The weight of the delays that it is a mean of.
    pub(super) weight: f64,
    pub(super) last: f64,
    /// The median change from one delay to the next. It is zero at a start.
    pub(super) gap: f64,
    /// The evidence of a new floor: from delays that agree with each other, and from delays that are too short.
    pub(super) agreement: f64,
    pub(super) shortfall: f64,
    pub(super) challenger: Challenger,
    /// The exchanges in a row of which neither leg has met it.
    pub(super) absence: f64,
    /// By how much the offset seemed to change when the route last did. It fades.
    pub(super) moved: f64,
}

/// The least delay since both legs last met the floor. A floor that is too low is met by one leg alone, as if the other
/// were congested. But congestion has no least delay that comes again and again.
#[derive(Clone, Debug, Default)]
pub(super) struct Challenger {
    pub(super) delay: f64,
    /// The number of delays that have been like it. It fades, because this one can be too low as well.
    pub(super) support: f64,
}

impl Challenger {
    fn wins(&mut self, k: &Tuning, delay: f64, floor: f64, gap: f64) -> bool {
        self.support -= k.challenger_fading;
        if self.support <= 0.0 || delay < self.delay - gap {
            *self = Self { delay, support: 0.0 };
        }
        self.support += f64::from(delay < self.delay + gap);
        let has_won = self.support >= k.short_memory;
        if has_won || delay - floor < k.spread * gap {
            self.support = 0.0;
        }
        has_won
    }
}

/// A measurement's innovation in seconds, and its weight from 0 to 1.
#[derive(Clone, Copy)]
pub(super) struct Weighed {
    pub(super) innovation: f64,
    pub(super) weight: f64,
}

/// From 1 at zero, through a half at 1, quickly to zero.
fn nearness(distance: f64) -> f64 {
    1.0 / (1.0 + distance.powi(6))
}

impl Floor {
    pub(super) fn start(&mut self, delay: f64, noise: f64) {
        *self = Self { delay, last: delay, gap: noise, ..Self::default() };
    }

    /// Congestion scatters the delays, and a new route does not.
    fn follow(&mut self, k: &Tuning, delay: f64, gap: f64, innovation: f64) {
        let excess = (delay - self.delay) / gap;
        let weight = if excess > 0.0 { nearness(excess) } else { 1.0 / (1.0 + (excess / k.far).powi(2)) };
        self.shortfall = (self.shortfall + if excess < -k.spread { 1.0 } else { -weight }).max(0.0);
        self.moved -= self.moved / k.expiry;
        let is_agreed = self.agreement >= k.recurrence && excess.abs() > k.spread;
        if is_agreed || self.shortfall > k.recurrence || self.absence > k.most_count {
            if self.weight > k.recurrence {
                self.moved = self.moved.max((delay - self.delay).abs().min(innovation.abs()) - gap);
            }
            self.delay = delay;
            self.absence = 0.0;
            self.weight = 1.0;
            self.shortfall = 0.0;
        } else {
            self.weight = (self.weight + weight).min(k.short_memory);
            self.delay += (delay - self.delay) * weight / (self.weight + 1.0);
        }
    }

    /// `noise` is that of a packet which met no queue, and `least` its bound. Only the full build can weigh the legs apart.
    pub(super) fn weigh(
        &mut self,
        k: &Tuning,
        build: Build,
        innovation: f64,
        delay: f64,
        [noise, least]: [f64; 2],
    ) -> Weighed {
        let change = (delay - std::mem::replace(&mut self.last, delay)).abs();
        self.gap = follow_median(self.gap, change, 1.0 / k.short_memory).max(least);
        let gap = self.gap.min(noise).max(least);
        // Legs that are equally late leave the offset as it is, so little is lost if they are taken for a new route.
        // Delays that are scattered agree now and then by chance.
        let agreement = match () {
            () if change >= gap => 0.0,
            () if innovation.abs() < gap => 2.0,
            () if build == Build::Full && self.gap > k.far * gap => 1.0 - TELLING,
            () => 1.0,
        };
        self.agreement = if agreement > 0.0 { self.agreement + agreement } else { 0.0 };
        if build == Build::Full && self.challenger.wins(k, delay, self.delay, gap) {
            self.agreement = k.recurrence;
        }
        self.follow(k, delay, gap, innovation);

        // The two legs have waited for twice the excess between them. The prediction says which, if that is clear.
        let excess = (delay - self.delay).max(0.0);
        let clarity = if build == Build::Full { 1.0 - nearness(excess / (k.far * gap)) } else { 0.0 };
        let (tilt, least) = (clarity * innovation.clamp(-excess, excess), 0.5 / k.ceiling);
        // A leg can wait for a million gaps, so its weight must reach zero.
        let [out, back] = [tilt, -tilt].map(|tilt| (nearness((excess + tilt) / (k.spread * gap)) - least).max(0.0));
        let weight = ((out + back) / 2.0).max(least);
        self.absence = if weight > TELLING { 0.0 } else { self.absence + 1.0 };
        Weighed { innovation: innovation + excess * (out - back) / (2.0 * weight), weight }
    }
}
