//! The two tests that may refuse a measurement.

use tckf_builder::{Builder, Condition, Label, Value, Var};

use super::Parameters;
use crate::{REMAINDER, WORD};

/// Each gate that the model has, with its parameters and its margin. A negative margin refuses.
pub(super) struct Gates {
    /// The largest innovation.
    lasso: Option<(Var, Var)>,
    /// The largest square of the innovation over its variance, and one over the offset's unit.
    deviations: Option<([Var; 2], Var)>,
}

impl Gates {
    pub(super) fn new(p: &mut Builder, model: &Parameters) -> Self {
        let lasso = model.lasso_limit.map(|limit| (p.parameter(limit), p.temporary(REMAINDER)));
        let parameters = model.gate_squared.map(|gate| [p.parameter(gate), p.parameter(model.per_offset_unit)]);
        Self { lasso, deviations: parameters.map(|parameters| (parameters, p.temporary(WORD))) }
    }

    /// Works out the margins.
    pub(super) fn judge(&self, p: &mut Builder, innovation: Var, variance: Var) {
        p.quietly(|p| {
            if let Some((limit, margin)) = self.lasso {
                p.set(margin, limit - innovation.abs());
            }
            if let Some(([gate, per_unit], margin)) = self.deviations {
                // Scaled by the variance first, so that neither side clamps after a long outage.
                let size = p.eval(innovation * per_unit);
                p.set(margin, variance.normalized_by(variance) * gate - size.normalized_by(variance) * size);
            }
        });
    }

    /// Jumps to `rejected` if a gate refuses. The gates are open until lock.
    pub(super) fn enforce(&self, p: &mut Builder, locked: Condition, rejected: Label) {
        let margins = [self.lasso.map(|(_, margin)| margin), self.deviations.map(|(_, margin)| margin)];
        if margins.iter().any(Option::is_some) {
            p.when(locked, |p| margins.into_iter().flatten().for_each(|margin| p.jump_if(margin.negative(), rejected)));
        }
    }
}
