//! The engine's arithmetic, bit for bit.
//!
//! A product is exact until its one rounding: `a |b|` goes to the nearest step, a tie goes up, and
//! the sign of `b` is applied afterwards. An addend joins before the one saturation.

use std::hint::select_unpredictable;

use fixed::types::{I64F64, I96F32};

use crate::formats::Word;
use crate::isa::Op;

/// A result before it is saturated.
type Wide = I96F32;

/// What an instruction does to `d`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    /// What it holds afterwards.
    pub(crate) value: Word,
    pub(crate) is_written: bool,
    pub(crate) saturated: bool,
}

/// The bits that an operation makes of those of `a` and `b`, in a register that held zero.
pub fn result_of(op: Op, a: i64, b: i64) -> i64 {
    evaluate(op, Word::ZERO, Word::from_bits(a), Word::from_bits(b)).value.to_bits()
}

#[inline(always)]
pub(crate) fn evaluate(op: Op, d: Word, a: Word, b: Word) -> Effect {
    match shortcut(op, d, a, b) {
        Some(value) => Effect { value, is_written: true, saturated: false },
        None => define(op, d, a, b),
    }
}

/// The result of a common instruction, if no step of it leaves 64 bits. It only saves the host time.
#[inline(always)]
fn shortcut(op: Op, d: Word, a: Word, b: Word) -> Option<Word> {
    let result = match op {
        Op::Add => b.checked_add(a),
        Op::Sub => b.checked_sub(a),
        Op::MulAdd => narrow_product(a, b).and_then(|product| d.checked_add(product)),
        Op::MulSub => narrow_product(a, b).and_then(|product| d.checked_sub(product)),
        Op::Mul => narrow_product(a, b),
        _ => return None,
    };
    if result.is_none() {
        std::hint::cold_path();
    }
    result
}

/// Both halves are signed, which keeps the compiler from a shift of two words that some processors are slow at.
#[inline(always)]
fn narrow_product(a: Word, b: Word) -> Option<Word> {
    let rounded = a.wide_mul(b).to_bits() + i128::from((1 << 31) + (b.to_bits() >> 63));
    let low = rounded as i64;
    let high = (rounded >> 64) as i64 - (low >> 63);
    high.checked_mul(1 << 32)?.checked_add(low >> 32).map(Word::from_bits)
}

#[inline(always)]
fn define(op: Op, d: Word, a: Word, b: Word) -> Effect {
    let wide = Wide::from;
    let moved = |is_written| Effect { value: select_unpredictable(is_written, a, d), is_written, saturated: false };
    match op {
        Op::Add => saturate(wide(b) + wide(a)),
        Op::Sub => saturate(wide(b) - wide(a)),
        Op::MulAdd => saturate(wide(d) + product(a, b, 0)),
        Op::MulSub => saturate(wide(d) - product(a, b, 0)),
        Op::Mul => saturate(product(a, b, 0)),
        Op::MulFine => saturate(product(a, b, 16)),
        Op::Normalize => saturate(normalize(a, b)),
        Op::MulSign => saturate(select_unpredictable(b.is_negative(), -wide(a), wide(a))),
        Op::MoveIfNegative => moved(b.is_negative()),
        Op::MoveIfNotNegative => moved(!b.is_negative()),
        Op::MoveIfAtMost => moved(a <= b),
        Op::MoveIfAbove => moved(a > b),
        _ => moved(op == Op::Copy),
    }
}

/// Rounding before the sign of `b` is applied is the same as sending a tie down if `b` is negative.
#[inline(always)]
fn product(a: Word, b: Word, extra_shift: u32) -> Wide {
    round(a.wide_mul(b) - I64F64::from_bits(b.is_negative().into()), extra_shift)
}

/// Multiplies by the leading one of `b`, mirrored about the binary point.
#[inline(always)]
fn normalize(a: Word, b: Word) -> Wide {
    match b.to_bits().leading_zeros() {
        64 => Wide::ZERO,
        zeros => round(I64F64::from_bits(i128::from(a.to_bits()) << zeros), 0),
    }
}

#[inline(always)]
fn round(exact: I64F64, extra_shift: u32) -> Wide {
    let shift = Word::FRAC_NBITS + extra_shift;
    Wide::from_bits((exact.to_bits() + (1 << (shift - 1))) >> shift)
}

#[inline(always)]
fn saturate(value: Wide) -> Effect {
    match i64::try_from(value.to_bits()) {
        Ok(bits) => Effect { value: Word::from_bits(bits), is_written: true, saturated: false },
        Err(_) => {
            std::hint::cold_path();
            Effect { value: if value.is_negative() { Word::MIN } else { Word::MAX }, is_written: true, saturated: true }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn written(value: Word, saturated: bool) -> Effect {
        Effect { value, is_written: true, saturated }
    }

    fn value(op: Op, a: Word, b: f64) -> Word {
        evaluate(op, Word::ZERO, a, Word::from_num(b)).value
    }

    #[test]
    fn a_tie_goes_up_before_the_sign_of_b_is_applied() {
        assert_eq!(value(Op::Mul, Word::DELTA, 0.5), Word::DELTA);
        assert_eq!(value(Op::Mul, Word::DELTA, -0.5), -Word::DELTA);
        assert_eq!(value(Op::Mul, -Word::DELTA, 0.5), Word::ZERO);
        assert_eq!(value(Op::Mul, Word::DELTA, 0.49), Word::ZERO);
    }

    #[test]
    fn the_shortcut_changes_no_result() {
        let sizes = [0, 1, 3, 1 << 31, 3 << 30, 1 << 32, 0xb504_f333_f9de, 1 << 47, 1 << 48, 1 << 62, i64::MAX];
        let words = sizes.map(|size| [size, size - 1, -size, -size - 1].map(Word::from_bits));
        let words = words.as_flattened();
        for op in [Op::Add, Op::Sub, Op::MulAdd, Op::MulSub, Op::Mul] {
            for (&d, &a) in words.iter().flat_map(|d| words.iter().map(move |a| (d, a))) {
                words
                    .iter()
                    .for_each(|&b| assert_eq!(evaluate(op, d, a, b), define(op, d, a, b), "{op:?} {d} {a} {b}"));
            }
        }
    }

    #[test]
    fn results_saturate_and_say_so() {
        assert_eq!(evaluate(Op::Add, Word::ZERO, Word::DELTA, Word::MAX), written(Word::MAX, true));
        assert_eq!(evaluate(Op::Mul, Word::ZERO, Word::MAX, Word::MIN), written(Word::MIN, true));
        assert_eq!(evaluate(Op::MulSign, Word::ZERO, Word::MIN, Word::MIN), written(Word::MAX, true));
    }

    #[test]
    fn an_addend_can_bring_a_product_back_into_range() {
        let result = evaluate(Op::MulSub, Word::MAX, Word::MAX, Word::from_num(2));
        assert_eq!(result, written(-Word::MAX, false));
    }

    #[test]
    fn normalizing_a_number_by_itself_lands_between_a_half_and_one() {
        for b in [1e-9, 0.3, 0.5, 1.0, 77.0, 2e9] {
            let mantissa = value(Op::Normalize, Word::from_num(b), b);
            assert!((0.5..1.0).contains(&mantissa.to_num::<f64>()), "{b} gave {mantissa}");
        }
    }
}
