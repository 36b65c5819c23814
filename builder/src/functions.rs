//! Functions that the instruction set lacks, made from those that it has.

use tckf_abi::Target;
use tckf_abi::formats::Skew;
use tckf_abi::isa::Op;

use crate::{Builder, Condition, Expr, Value, Var, format_of};

/// A positive number, prepared so that each division by it is two instructions.
#[derive(Clone, Copy)]
pub struct Divisor {
    value: Var,
    inverse_mantissa: Var,
}

impl Divisor {
    /// One that is yet to be [prepared](Self::prepare).
    pub fn of(p: &mut Builder, value: Var) -> Self {
        Self { value, inverse_mantissa: p.temporary(32) }
    }

    /// Works out the reciprocal of the value as it is now, to about 1 part in 2^30.
    ///
    /// The best straight line is within 1/17 of the reciprocal, and each round squares that error.
    /// This is Goldschmidt's form, in which the two products of a round do not wait for each other.
    pub fn prepare(self, p: &mut Builder) {
        self.prepare_in(p, 3);
    }

    fn prepare_in(self, p: &mut Builder, rounds: usize) {
        let (mantissa, inverse) = (p.eval(self.value.normalized_by(self.value)), self.inverse_mantissa);
        p.set(inverse, 48.0 / 17.0 - mantissa * (32.0 / 17.0));
        let mut error = p.eval(1.0 - mantissa * inverse);
        for _ in 1..rounds {
            p.set(inverse, inverse + inverse * error);
            error = p.eval(error * error);
        }
        p.set(inverse, inverse + inverse * error);
    }

    /// `dividend` over this number. The quotient of equal formats has 32 fraction bits.
    pub fn divide(self, dividend: impl Into<Expr>) -> Expr {
        dividend.into().normalized_by(self.value) * self.inverse_mantissa
    }

    /// An offset over this interval, as a skew. An offset can gather 1e10 noise deviations in one
    /// period, so the quotient is refined once.
    pub fn slope(self, p: &mut Builder, rise: Var) -> Var {
        let skew = format_of::<Skew>();
        let slope = p.eval(self.divide(rise).in_format(skew));
        p.set(slope, slope + self.divide((rise - slope.fine(self.value)).in_format(skew + 4)));
        slope
    }
}

impl Builder {
    /// Prepares to divide by `value`.
    pub fn divisor(&mut self, value: impl Into<Expr>) -> Divisor {
        let value = self.eval(value);
        let divisor = Divisor::of(self, value);
        divisor.prepare(self);
        divisor
    }

    /// The same where a quotient may be 0.35% too small. The basic engine then saves 4 of its scarce instructions.
    pub fn rough_divisor(&mut self, value: impl Into<Expr>) -> Divisor {
        let value = self.eval(value);
        let divisor = Divisor::of(self, value);
        divisor.prepare_in(self, if self.target == Target::Basic { 1 } else { 3 });
        divisor
    }

    /// `target = value` if that is at most `limit`.
    pub fn set_if_at_most(&mut self, target: Var, value: impl Into<Expr>, limit: Var) {
        self.move_by_comparison(Op::MoveIfAtMost, target, value.into(), limit);
    }

    /// Lowers `target` to `limit` if it is above it.
    pub fn at_most(&mut self, target: Var, limit: impl Into<Expr>) {
        self.set_if_at_most(target, limit, target);
    }

    /// Raises `target` to `limit` if it is below it.
    pub fn at_least(&mut self, target: Var, limit: impl Into<Expr>) {
        self.move_by_comparison(Op::MoveIfAbove, target, limit.into(), target);
    }

    fn move_by_comparison(&mut self, op: Op, target: Var, value: Expr, other: Var) {
        let value = self.operand(value, target.format);
        assert!(value.format == target.format && other.format == target.format, "formats differ in a comparison");
        self.emit(op, target, value, other);
    }

    /// The lesser of the two.
    pub fn min(&mut self, value: impl Into<Expr>, limit: impl Into<Expr>) -> Var {
        let value = self.copy(value);
        self.at_most(value, limit);
        value
    }

    /// The greater of the two.
    pub fn max(&mut self, value: impl Into<Expr>, limit: impl Into<Expr>) -> Var {
        let value = self.copy(value);
        self.at_least(value, limit);
        value
    }

    /// Keeps `target` from `least` to `most`.
    pub fn clamp(&mut self, target: Var, least: f64, most: f64) {
        self.at_least(target, least);
        self.at_most(target, most);
    }

    /// `yes` if the condition holds, and `no` otherwise.
    pub fn choose(&mut self, condition: Condition, yes: impl Into<Expr>, no: impl Into<Expr>) -> Var {
        let value = self.copy(no);
        self.set_if(condition, value, yes);
        value
    }

    /// The size of a value.
    pub fn abs(&mut self, value: impl Into<Expr>) -> Var {
        let value = self.eval(value);
        self.eval(value.abs())
    }

    /// A value times itself.
    pub fn square(&mut self, value: impl Into<Expr>) -> Var {
        let value = self.eval(value);
        self.eval(value * value)
    }

    /// `mean += (value - mean) * rate`
    pub fn follow(&mut self, mean: Var, value: impl Into<Expr>, rate: impl Into<Expr>) {
        self.set(mean, mean + (value.into() - mean) * rate);
    }
}
