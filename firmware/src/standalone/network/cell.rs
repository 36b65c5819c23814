//! Small integers that live in a buffer, because the registers are nearly all taken.

use tckf_builder::{Builder, Bytes, Endian, Expr, Var};

const BYTES: usize = 280;

/// An unsigned integer that wraps around.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    pub(super) bytes: Bytes,
    length: usize,
}

impl Cell {
    /// A field of a frame or a record, in the network's byte order.
    pub(super) const fn at(bytes: Bytes, length: usize) -> Self {
        Self { bytes, length }
    }

    pub(super) fn get(self, p: &mut Builder) -> Var {
        self.bytes.number(p, self.length, Endian::Big)
    }

    pub(super) fn set(self, p: &mut Builder, value: impl Into<Expr>) {
        self.bytes.set_number(p, value, self.length, Endian::Big);
    }

    pub(super) fn take_from(self, p: &mut Builder, other: Cell) {
        let value = other.get(p);
        self.set(p, value);
    }

    /// Adds one, and gives the value before that.
    pub(super) fn advance(self, p: &mut Builder) -> Var {
        let value = self.get(p);
        self.set(p, value + 1.0);
        value
    }

    /// Takes one off unless it is zero, and gives the result.
    pub(super) fn count_down(self, p: &mut Builder) -> Var {
        let value = self.get(p);
        let less = p.max(value - 1.0, 0.0);
        self.set(p, less);
        less
    }
}

/// Gives out cells from one buffer, so that one loop clears them all.
pub(super) struct Cells {
    bytes: Bytes,
    used: usize,
}

impl Cells {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { bytes: p.buffer(BYTES), used: 0 }
    }

    pub(super) fn buffer(&mut self, length: usize) -> Bytes {
        self.used += length;
        assert!(self.used <= BYTES, "out of cells");
        self.bytes.at(self.used - length)
    }

    pub(super) fn cell(&mut self, length: usize) -> Cell {
        Cell::at(self.buffer(length), length)
    }

    pub(super) fn clear(&self, p: &mut Builder) {
        p.repeat(BYTES / 4, |p, word| Cell::at(self.bytes.indexed(p.eval(word * 4.0)), 4).set(p, 0.0));
    }
}
