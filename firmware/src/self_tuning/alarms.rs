//! Notices that the filter is wrong, from running sums of its innovations over a few lengths.

use tckf_builder::{Builder, Flag, Value, Var};
use tckf_model::tuning::{ALARMS, RATIO};

use super::{Innovation, K};
use crate::WORD;

#[derive(Clone, Copy)]
pub(super) struct Alarms {
    pub(super) sums: [Var; ALARMS],
    pub(super) variances: [Var; ALARMS],
}

/// If it has rung, the filter is wrong by about `error` units, which have built up over `length` measurements.
#[derive(Clone, Copy)]
pub(super) struct Alarm {
    pub(super) has_rung: Flag,
    pub(super) error: Var,
    pub(super) length: Var,
}

impl Alarm {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { has_rung: p.temporary_flag(), error: p.temporary(WORD), length: p.temporary(WORD) }
    }
}

impl Alarms {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [sums, variances] = [(); 2].map(|()| [(); ALARMS].map(|()| p.state(WORD)));
        Self { sums, variances }
    }

    /// The caller clears the sums once the alarm has rung.
    pub(super) fn check(
        &self,
        p: &mut Builder,
        it: Innovation,
        roughness: Var,
        Alarm { has_rung, error, length }: Alarm,
    ) {
        let size = p.min(it.score.abs(), (1.0 + it.information) * (K.huber / 2.0));
        let (score, roughness) = (p.eval(size.times_sign_of(it.score)), p.copy(roughness));
        p.clamp(roughness, 1.0, K.clip);
        let (variance, information) = (p.eval(it.information * roughness), p.copy(1.0));
        for (number, (sum, expected)) in (1..).zip(self.sums.into_iter().zip(self.variances)) {
            let kept = p.eval(1.0 - it.weight * RATIO.powi(-number));
            p.set(sum, score + sum * kept);
            p.set(expected, variance + expected * kept * kept);
            let rings = p.decide((sum * sum).above(expected * K.alarm_significance));
            has_rung.raise_if(p, rings.clone());
            p.set_if(rings.clone(), length, RATIO.powi(number));
            p.set_if(rings.clone(), error, sum);
            p.set_if(rings, information, expected);
        }
        let per_information = p.rough_divisor(information);
        p.set(error, per_information.divide(error));
    }
}
