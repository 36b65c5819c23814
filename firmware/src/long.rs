//! Times and offsets in two registers.

use tckf_builder::{Builder, Expr, Value, Var};

use crate::{INTEGER, INTERVAL, REMAINDER, SECONDS};

/// A time or an offset of any size: the sum of its two parts.
#[derive(Clone, Copy)]
pub(super) struct Long {
    pub(super) seconds: Var,
    pub(super) remainder: Var,
}

impl Long {
    pub(super) fn state(p: &mut Builder) -> Self {
        Self { seconds: p.state(SECONDS), remainder: p.state(REMAINDER) }
    }

    pub(super) fn stored(p: &mut Builder) -> Self {
        Self { seconds: p.stored(0.0, SECONDS), remainder: p.stored(0.0, REMAINDER) }
    }

    pub(super) fn set(self, p: &mut Builder, value: Long) {
        p.set(self.seconds, value.seconds);
        p.set(self.remainder, value.remainder);
    }

    /// Moves the whole seconds out of the remainder.
    pub(super) fn carry(self, p: &mut Builder) {
        let whole = p.eval(self.remainder.in_format(INTEGER).in_format(SECONDS));
        p.set(self.seconds, self.seconds + whole);
        p.set(self.remainder, self.remainder - whole.in_format(REMAINDER));
    }

    /// Moves on by a period. One that divides a second does so only to within its rounding, so a
    /// time that is within a nanosecond of a whole second is put on it.
    pub(super) fn add_period(self, p: &mut Builder, period: Var) {
        p.set(self.remainder, self.remainder + period);
        self.carry(p);
        p.set_if(self.remainder.abs().below(1e-9), self.remainder, 0.0);
    }

    /// The difference as a remainder, which saturates at 9 hours.
    pub(super) fn minus(self, other: Long) -> Expr {
        self.remainder - other.remainder + (self.seconds - other.seconds).in_format(REMAINDER)
    }

    /// The difference as an interval, which saturates at 4 years.
    pub(super) fn since(self, other: Long) -> Expr {
        (self.remainder - other.remainder).in_format(INTERVAL) + (self.seconds - other.seconds).in_format(INTERVAL)
    }
}
