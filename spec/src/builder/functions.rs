//! Functions that the instruction set lacks, made from those that it has.

use super::{Builder, Expr, Value, Var};

/// A positive number, prepared so that each division by it is two instructions.
#[derive(Clone, Copy)]
pub(crate) struct Divisor {
    value: Var,
    inverse_mantissa: Var,
}

impl Divisor {
    /// `dividend` over this number. The quotient of equal formats has 32 fraction bits.
    pub(crate) fn divide(self, dividend: impl Into<Expr>) -> Expr {
        dividend.into().normalized_by(self.value) * self.inverse_mantissa
    }
}

impl Builder {
    /// Prepares to divide by `value`, to about 1 part in 2^30.
    ///
    /// The best straight line is within 1/17 of the reciprocal, and each round squares that error.
    /// This is Goldschmidt's form, in which the two products of a round do not wait for each other.
    pub(crate) fn divisor(&mut self, value: impl Into<Expr>) -> Divisor {
        let value = self.eval(value);
        let mantissa = self.eval(value.normalized_by(value));
        let inverse = self.eval(48.0 / 17.0 - mantissa * (32.0 / 17.0));
        let mut error = self.eval(1.0 - mantissa * inverse);
        for _ in 0..2 {
            self.set(inverse, inverse + inverse * error);
            error = self.eval(error * error);
        }
        self.set(inverse, inverse + inverse * error);
        Divisor { value, inverse_mantissa: inverse }
    }

    /// Lowers `target` to `limit` if it is above it.
    pub(crate) fn at_most(&mut self, target: Var, limit: impl Into<Expr> + Copy) {
        self.set_if(target.above(limit), target, limit);
    }
}
