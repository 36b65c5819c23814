//! Turns formulas into instructions.

use tckf_abi::isa::Op;

use crate::{Builder, Condition, Expr, Var};

impl Builder {
    /// The value of `expr`. A bare variable is returned as it is, not copied.
    pub fn eval(&mut self, expr: impl Into<Expr>) -> Var {
        self.operand(expr.into(), 32)
    }

    /// A new temporary that starts with the value of `expr`.
    pub fn copy(&mut self, expr: impl Into<Expr>) -> Var {
        let expr = expr.into();
        let copy = self.temporary(expr.format().unwrap_or(32));
        self.set(copy, expr);
        copy
    }

    /// A new temporary that starts with this number.
    pub fn starting_at(&mut self, value: f64, format: i32) -> Var {
        let constant = self.constant(value, format);
        self.copy(constant)
    }

    /// `target = expr`
    pub fn set(&mut self, target: Var, expr: impl Into<Expr>) {
        let expr = expr.into();
        assert_eq!(expr.format().unwrap_or(target.format), target.format, "formats differ in {expr:?}");
        match expr {
            Expr::Var(source) if source == target => {}
            Expr::Var(_) | Expr::Number(_) => self.convert(target, expr),
            Expr::Converted(inner, _) => self.convert(target, *inner),
            Expr::Binary(op @ (Op::Add | Op::Sub), left, right) => self.sum(op, target, *left, *right),
            Expr::Binary(op, left, right) => {
                let number_format = match op {
                    Op::MulFine => 48,
                    Op::MulSign => target.format,
                    _ => 32,
                };
                let (a, b) = (self.operand(*left, number_format), self.operand(*right, number_format));
                self.emit(op, target, a, b);
            }
        }
    }

    /// `target = expr` if the condition holds. A test of a sign takes no jump, so the scheduler can work across it.
    pub fn set_if(&mut self, condition: Condition, target: Var, expr: impl Into<Expr>) {
        let op = match condition.jump {
            Op::JumpIfNegative => Op::MoveIfNegative,
            Op::JumpIfNotNegative => Op::MoveIfNotNegative,
            _ => return self.when(condition, |p| p.set(target, expr)),
        };
        let tested = self.quietly(|p| p.eval(condition.value));
        let source = self.operand(expr.into(), target.format);
        assert_eq!(source.format, target.format, "formats differ in a move");
        self.emit(op, target, source, tested);
    }

    pub(crate) fn operand(&mut self, expr: Expr, number_format: i32) -> Var {
        match expr {
            Expr::Var(var) => var,
            Expr::Number(number) => self.constant(number, number_format),
            _ => self.copy(expr),
        }
    }

    fn convert(&mut self, target: Var, expr: Expr) {
        let source = self.operand(expr, target.format);
        let shift = target.format - source.format;
        if shift == 0 {
            return self.emit(Op::Copy, target, source, source);
        }
        let (op, factor_format) = if shift < -32 { (Op::MulFine, 48) } else { (Op::Mul, 32) };
        let factor = self.constant(2_f64.powi(shift), factor_format);
        self.emit(op, target, source, factor);
    }

    /// A product on the right is fused with the sum, unless it needs the target's old value after
    /// the left side has replaced it.
    fn sum(&mut self, op: Op, target: Var, left: Expr, right: Expr) {
        assert_eq!(right.format().unwrap_or(target.format), target.format, "formats differ in {right:?}");
        let in_place = matches!(left, Expr::Var(var) if var == target);
        let fusible = in_place || !right.mentions(target.slot);
        let (a, b) = match right {
            Expr::Binary(Op::Mul, a, b) if fusible => (self.operand(*a, 32), self.operand(*b, 32)),
            Expr::Converted(inner, format) if fusible && inner.format().is_none_or(|from| from - format <= 32) => {
                let a = self.eval(*inner);
                (a, self.constant(2_f64.powi(format - a.format), 32))
            }
            right => {
                let (b, a) = (self.operand(left, target.format), self.operand(right, target.format));
                return self.emit(op, target, a, b);
            }
        };
        self.set(target, left);
        self.emit(if op == Op::Add { Op::MulAdd } else { Op::MulSub }, target, a, b);
    }
}
