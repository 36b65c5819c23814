//! Rejects measurements, and tells a step from a run of wild ones.

use tckf_builder::{Builder, Condition, Expr, Label, Value, Var};
use tckf_model::tuning::rules::*;

use super::noise::Noise;
use crate::{REMAINDER, WORD};

/// The square of an innovation over its variance, as a fraction, so that the gate waits for no division.
#[derive(Clone, Copy)]
pub(super) struct Surprise {
    square: Var,
    /// From a half to 1.
    unit: Var,
}

impl Surprise {
    pub(super) fn of(p: &mut Builder, size: Var, variance: Var) -> Self {
        p.quietly(|p| Self {
            square: p.eval(size.normalized_by(variance) * size),
            unit: p.eval(variance.normalized_by(variance)),
        })
    }

    pub(super) fn above(self, limit: impl Into<Expr>) -> Condition {
        self.square.above(self.unit * limit)
    }
}

pub(super) struct Gate {
    rejections: Var,
    like_rejections: Var,
    last_rejected: Var,
}

impl Gate {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { rejections: p.state(WORD), like_rejections: p.state(WORD), last_rejected: p.state(REMAINDER) }
    }

    pub(super) fn reset(&self, p: &mut Builder) {
        p.set(self.rejections, 0.0);
        p.set(self.like_rejections, 0.0);
    }

    pub(super) fn is_rejecting(&self) -> Condition {
        self.rejections.above(0.0)
    }

    pub(super) fn shows_step(&self) -> Condition {
        !self.like_rejections.below(STEP_RUN)
    }

    pub(super) fn is_out_of_patience(&self) -> Condition {
        !self.rejections.below(PATIENCE)
    }

    /// Whether the measurement is beyond the gate, which is wider while the filter is unsure or young.
    pub(super) fn excludes(p: &mut Builder, surprise: Surprise, offset_variance: Var, noise: &Noise) -> Condition {
        p.quietly(|p| {
            let widening = p.min(offset_variance + 1.0, WIDEST);
            let limit = p.square(widening) * (GATE + noise.inverse_count * (STARTUP_WIDENING * GATE));
            p.decide(surprise.above(limit))
        })
    }

    /// Jumps to `passes` unless the measurement is `excluded`, or is nearer to the last rejected one than to the filter.
    pub(super) fn check(&self, p: &mut Builder, innovation: Var, excluded: Condition, passes: Label) {
        let fails = p.label();
        p.jump_if(excluded, fails);
        p.jump_if(!self.is_rejecting(), passes);
        let from_rejected = p.abs(innovation - self.last_rejected);
        p.jump_if(!from_rejected.below(innovation.abs()), passes);
        p.place(fails);
    }

    /// Counts a rejection, or a `share` of one. It is like the last if they agree to this part of their size.
    pub(super) fn reject(&self, p: &mut Builder, innovation: Var, share: Var, alike: f64) {
        let from_rejected = p.abs(innovation - self.last_rejected);
        p.set_if(!from_rejected.below(innovation.abs() * alike), self.like_rejections, 0.0);
        p.set(self.like_rejections, self.like_rejections + share);
        p.set(self.rejections, self.rejections + share);
        p.set(self.last_rejected, innovation);
    }
}
