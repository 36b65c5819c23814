//! Notices that the filter is wrong, from running sums of its innovations over a few lengths.

use super::Innovation;
use crate::tuning::{ALARMS, RATIO, Tuning};

#[derive(Clone, Debug, Default)]
pub(super) struct Alarms {
    /// The sums of the scores, and the variances that they have by chance.
    pub(super) sums: [f64; ALARMS],
    pub(super) variances: [f64; ALARMS],
}

impl Alarms {
    /// If the filter is wrong, gives by about how many units, and over how many measurements that has built up.
    ///
    /// `roughness` is the square of the innovation's change, over its variance. Noise that has grown is rough, and an
    /// error of the filter is not.
    pub(super) fn check(&mut self, k: &Tuning, it: &Innovation, roughness: f64) -> Option<(f64, f64)> {
        // This is near the information's square root, since the unit keeps the information near 1.
        let limit = k.huber * (1.0 + it.information) / 2.0;
        let score = it.score.clamp(-limit, limit);
        let variance = it.information * roughness.clamp(1.0, k.clip);
        let (mut length, mut alarm) = (1.0, None);
        for (sum, expected) in self.sums.iter_mut().zip(&mut self.variances) {
            length *= RATIO;
            let kept = 1.0 - it.weight / length;
            *sum = *sum * kept + score;
            *expected = *expected * kept * kept + variance;
            if *sum * *sum > k.alarm_significance * *expected {
                alarm = Some((*sum / *expected, length));
            }
        }
        alarm
    }
}
