//! Eight truths in one register.

use tckf_builder::{Builder, Condition, Value, Var};

#[derive(Clone, Copy)]
pub(super) struct Flags(pub(super) Var);

impl Flags {
    /// Whether any of these bits is set.
    pub(super) fn any(self, p: &mut Builder, bits: u8) -> Condition {
        p.and(self.0, bits).above(0.0)
    }

    pub(super) fn raise(self, p: &mut Builder, bits: u8) {
        let raised = p.or(self.0, bits);
        p.set(self.0, raised);
    }

    pub(super) fn clear(self, p: &mut Builder, bits: u8) {
        let cleared = p.and(self.0, !bits);
        p.set(self.0, cleared);
    }

    /// Sets the bits if a sign test holds, and clears them otherwise.
    pub(super) fn assign(self, p: &mut Builder, bits: u8, condition: Condition) {
        let raised = p.or(self.0, bits);
        self.clear(p, bits);
        p.set_if(condition, self.0, raised);
    }
}
