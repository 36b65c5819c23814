//! Tells a step from a run of wild measurements, and steps that recur from those that happen once.

use crate::tuning::{TELLING, Tuning};

fn are_alike(k: &Tuning, a: f64, b: f64) -> bool {
    a.abs() < k.alike * b.abs() && b.abs() < k.alike * a.abs()
}

/// Rejected innovations in a row, each like the one before and all on a line. Those of a noise that has grown are not.
#[derive(Clone, Debug, Default)]
pub(super) struct Run {
    pub(super) length: f64,
    pub(super) first: f64,
    pub(super) last: f64,
    /// The seconds from the first to the last.
    pub(super) time: f64,
}

impl Run {
    /// Takes a measurement that was used. One that had next to no `weight` says little against the run.
    pub(super) fn interrupt(&mut self, weight: f64) {
        self.length = if weight > TELLING { 0.0 } else { (self.length - TELLING).max(0.0) };
    }

    /// Takes a rejection, `span` after the last, which counts as `weight` of them. Says whether they are a step.
    pub(super) fn extend(&mut self, k: &Tuning, innovation: f64, span: f64, weight: f64) -> bool {
        let rise = if self.time > 0.0 { (self.last - self.first) * span / self.time } else { innovation - self.last };
        let is_on_line = k.alike * (innovation - self.last - rise).abs() < innovation.abs();
        self.time += span;
        if self.length == 0.0 || innovation * self.last < 0.0 || !are_alike(k, innovation, self.last) || !is_on_line {
            *self = Self { first: innovation, ..Self::default() };
        }
        self.last = innovation;
        self.length += weight;
        self.length >= k.step_run
    }
}

/// Steps that keep coming. A clock has none, so they are the reference's: coarse stamps, or a path that hops.
#[derive(Clone, Debug, Default)]
pub(super) struct Stairs {
    /// Their size, or zero.
    pub(super) size: f64,
    /// The measurements since the last, and after how many they have ended.
    pub(super) since: f64,
    pub(super) life: f64,
    /// The last step's size, and the number of like steps in a row.
    pub(super) last_step: f64,
    pub(super) count: f64,
    pub(super) last_innovation: f64,
}

impl Stairs {
    /// Expects steps of this size until they fail to come.
    pub(super) fn resume(&mut self, k: &Tuning, size: f64) {
        *self = Self { size, life: k.most_count, last_step: size, ..Self::default() };
    }

    /// The filter has taken a step.
    pub(super) fn note_step(&mut self, k: &Tuning, step: f64) {
        let recurs = self.since < k.expiry && are_alike(k, step, self.last_step);
        self.count = if recurs { self.count + 1.0 } else { 1.0 };
        if self.count >= k.recurrence {
            self.size = step.abs().min(self.last_step);
        }
        self.last_step = step.abs();
        self.renew(k);
    }

    fn renew(&mut self, k: &Tuning) {
        self.life = (k.stair_life * self.since).max(self.life).min(k.expiry);
        self.since = 0.0;
    }

    /// Once they count as noise the gate lets them in, so they are looked for in each innovation. It stands for `rows`.
    pub(super) fn watch(&mut self, k: &Tuning, innovation: f64, rows: f64) {
        self.since += rows;
        let change = innovation - std::mem::replace(&mut self.last_innovation, innovation);
        if self.size > 0.0 && change.abs() > self.size / 2.0 {
            // A noise with a long tail has changes of every size, and stairs have none that is far larger.
            if change.abs() > k.alike * self.size { self.life /= 2.0 } else { self.renew(k) }
        }
        if self.since > self.life {
            self.size = 0.0;
            self.life = 0.0;
        }
    }
}
