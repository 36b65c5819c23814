//! Variables and expressions, so that a program reads like its equations.

use std::ops::{Add, Mul, Neg, Sub};

use tckf_abi::isa::Op;

use crate::code::Slot;

/// A variable, and the number of its bits that stand after the binary point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Var {
    pub(crate) slot: Slot,
    /// The bits after the binary point.
    pub format: i32,
}

/// A formula. The builder checks that the formats in it agree.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A variable.
    Var(Var),
    /// In a sum it takes the other term's format, and in a product it keeps the other factor's.
    Number(f64),
    /// A sum, a difference or some kind of product.
    Binary(Op, Box<Expr>, Box<Expr>),
    /// The same value in another format.
    Converted(Box<Expr>, i32),
}

impl Expr {
    /// `None` for a bare number, which fits in anywhere.
    pub(crate) fn format(&self) -> Option<i32> {
        match self {
            Self::Var(var) => Some(var.format),
            Self::Number(_) => None,
            Self::Converted(_, format) => Some(*format),
            Self::Binary(op, left, right) => {
                let (a, b) = (left.format(), right.format());
                match op {
                    Op::Mul => Some(a.unwrap_or(32) + b.unwrap_or(32) - 32),
                    Op::MulFine => Some(a.unwrap_or(48) + b.unwrap_or(48) - 48),
                    Op::Normalize => Some(a.unwrap_or(32) - b.unwrap_or(32) + 32),
                    Op::MulSign => a,
                    _ => a.or(b),
                }
            }
        }
    }

    pub(crate) fn mentions(&self, slot: Slot) -> bool {
        match self {
            Self::Var(var) => var.slot == slot,
            Self::Number(_) => false,
            Self::Converted(inner, _) => inner.mentions(slot),
            Self::Binary(_, left, right) => left.mentions(slot) || right.mentions(slot),
        }
    }
}

impl From<Var> for Expr {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<f64> for Expr {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<u8> for Expr {
    fn from(code: u8) -> Self {
        Self::Number(code.into())
    }
}

fn binary(op: Op, left: impl Into<Expr>, right: impl Into<Expr>) -> Expr {
    Expr::Binary(op, Box::new(left.into()), Box::new(right.into()))
}

macro_rules! operators {
    ($($name:ident $method:ident),+) => {$(
        impl<R: Into<Expr>> $name<R> for Expr {
            type Output = Expr;
            fn $method(self, right: R) -> Expr {
                binary(Op::$name, self, right)
            }
        }
        impl<R: Into<Expr>> $name<R> for Var {
            type Output = Expr;
            fn $method(self, right: R) -> Expr {
                binary(Op::$name, self, right)
            }
        }
        impl $name<Var> for f64 {
            type Output = Expr;
            fn $method(self, right: Var) -> Expr {
                binary(Op::$name, self, right)
            }
        }
        impl $name<Expr> for f64 {
            type Output = Expr;
            fn $method(self, right: Expr) -> Expr {
                binary(Op::$name, self, right)
            }
        }
    )+};
}
operators!(Add add, Sub sub, Mul mul);

impl Neg for Var {
    type Output = Expr;
    fn neg(self) -> Expr {
        0.0 - self
    }
}

/// A test of a value's sign, or of whether it is zero. It is a formula, which is worked out where it is used.
#[derive(Clone, Debug)]
pub struct Condition {
    pub(crate) jump: Op,
    pub(crate) value: Expr,
}

/// The jump that is taken where this test of a value is not.
pub(crate) fn opposite(jump: Op) -> Op {
    match jump {
        Op::JumpIfNegative => Op::JumpIfNotNegative,
        Op::JumpIfNotNegative => Op::JumpIfNegative,
        Op::JumpIfZero => Op::JumpIfNotZero,
        _ => Op::JumpIfZero,
    }
}

impl std::ops::Not for Condition {
    type Output = Self;
    fn not(self) -> Self {
        Self { jump: opposite(self.jump), ..self }
    }
}

/// What can be done with a variable or an expression besides `+`, `-` and `*`.
pub trait Value: Into<Expr> {
    /// A product that drops 48 fraction bits, where `*` drops 32.
    fn fine(self, other: impl Into<Expr>) -> Expr {
        binary(Op::MulFine, self, other)
    }

    /// Divides by the least power of two above `other`.
    fn normalized_by(self, other: impl Into<Expr>) -> Expr {
        binary(Op::Normalize, self, other)
    }

    /// Negates it if `other` is negative.
    fn times_sign_of(self, other: impl Into<Expr>) -> Expr {
        binary(Op::MulSign, self, other)
    }

    /// The same value with another number of fraction bits.
    fn in_format(self, format: i32) -> Expr {
        Expr::Converted(Box::new(self.into()), format)
    }

    /// Whether it is below zero.
    fn negative(self) -> Condition {
        Condition { jump: Op::JumpIfNegative, value: self.into() }
    }

    /// Whether it is zero.
    fn zero(self) -> Condition {
        Condition { jump: Op::JumpIfZero, value: self.into() }
    }

    /// Whether it is less than `other`.
    fn below(self, other: impl Into<Expr>) -> Condition {
        binary(Op::Sub, self, other).negative()
    }

    /// Whether it is more than `other`.
    fn above(self, other: impl Into<Expr>) -> Condition {
        binary(Op::Sub, other, self).negative()
    }

    /// Whether it is the same as `other`.
    fn equals(self, other: impl Into<Expr>) -> Condition {
        binary(Op::Sub, self, other).zero()
    }
}

impl Value for Var {}
impl Value for Expr {}

impl Var {
    /// A product in the other factor's format. This one has 32 or 48 fraction bits.
    pub fn times(self, other: Var) -> Expr {
        if self.format == 48 { self.fine(other) } else { self * other }
    }

    /// Its size.
    pub fn abs(self) -> Expr {
        self.times_sign_of(self)
    }
}
