//! Copies and compares runs of at least eight bytes, anywhere on the byte bus.

use tckf_builder::{Builder, Bytes, Endian, Expr, Procedure, Value, Var};

use crate::INTEGER;

/// The longest frame, and the longest of anything else. Each has its own loop, which keeps the bound on cycles tight.
const LONG: usize = 128;
const SHORT: usize = 32;

#[derive(Clone, Copy)]
pub(super) struct Blocks {
    copy_long: Procedure,
    copy_short: Procedure,
    compare: Procedure,
    /// Two addresses and a length.
    arguments: [Var; 3],
    difference: Var,
}

/// Visits both runs in pieces. The last piece overlaps the one before it, so nothing past the end is touched.
fn in_pieces(
    p: &mut Builder,
    [first, second, length]: [Var; 3],
    (most, piece): (usize, usize),
    body: impl FnOnce(&mut Builder, Bytes, Bytes),
) {
    let offset = p.starting_at(0.0, INTEGER);
    let last = p.copy(length - piece as f64);
    p.block(|p, done| {
        p.repeat(most.div_ceil(piece), |p, _| {
            let [first, second] = [first, second].map(|address| Bytes::fixed(0).indexed(p.eval(address + offset)));
            let is_last = p.decide(!offset.below(last));
            let next = p.min(offset + piece as f64, last);
            p.set(offset, next);
            body(p, first, second);
            p.leave_if(is_last, done);
        });
    });
}

impl Blocks {
    pub(super) fn new(p: &mut Builder) -> Self {
        let (arguments, difference) = ([(); 3].map(|()| p.temporary(INTEGER)), p.temporary(INTEGER));
        let [copy_long, copy_short] = [LONG, SHORT].map(|most| {
            p.procedure(|p| {
                in_pieces(p, arguments, (most, 8), |p, to, from| {
                    let piece = from.number(p, 8, Endian::Big);
                    to.set_number(p, piece, 8, Endian::Big);
                });
            })
        });
        let compare = p.procedure(|p| {
            p.block(|p, differs| {
                in_pieces(p, arguments, (SHORT, 7), |p, first, second| {
                    let [first, second] = [first, second].map(|piece| piece.number(p, 7, Endian::Big));
                    p.set(difference, first - second);
                    p.leave_if(!difference.zero(), differs);
                });
            });
        });
        Self { copy_long, copy_short, compare, arguments, difference }
    }

    fn call(&self, p: &mut Builder, procedure: Procedure, [first, second]: [Bytes; 2], length: Expr) {
        let values = [first.address(), second.address(), length];
        self.arguments.into_iter().zip(values).for_each(|(argument, value)| p.set(argument, value));
        p.call(procedure);
    }

    pub(super) fn copy_frame(&self, p: &mut Builder, to: Bytes, from: Bytes, length: Var) {
        self.call(p, self.copy_long, [to, from], length.into());
    }

    pub(super) fn copy(&self, p: &mut Builder, to: Bytes, from: Bytes, length: usize) {
        assert!((8..=SHORT).contains(&length), "no loop copies {length} bytes");
        self.call(p, self.copy_short, [to, from], (length as f64).into());
    }

    /// Negative if the first run comes first in a dictionary, and zero if they are equal.
    pub(super) fn compare(&self, p: &mut Builder, first: Bytes, second: Bytes, length: usize) -> Var {
        assert!((8..=SHORT).contains(&length), "no loop compares {length} bytes");
        self.call(p, self.compare, [first, second], (length as f64).into());
        self.difference
    }
}
