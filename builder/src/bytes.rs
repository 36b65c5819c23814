//! Buffers and ports on the byte bus, and the bits of a byte.

use tckf_abi::encoding::{Address, Logic};
use tckf_abi::ports::RING;

use crate::code::{Action, Step};
use crate::{Builder, Condition, Expr, Value, Var};

/// The order of a number's bytes in a buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Endian {
    /// The least significant byte comes first.
    Little,
    /// The most significant one does.
    Big,
}

/// A place on the byte bus.
#[derive(Clone, Copy, Debug)]
pub struct Bytes {
    address: u16,
    /// An integer that is added to the address while the program runs.
    index: Option<Var>,
}

impl Bytes {
    /// A port, or memory that a peripheral uses.
    pub const fn fixed(address: u16) -> Self {
        Self { address, index: None }
    }

    /// The place this many bytes on.
    pub const fn at(self, offset: usize) -> Self {
        Self { address: self.address + offset as u16, ..self }
    }

    /// The place `index` bytes on, which the program must keep within the buffer.
    pub fn indexed(self, index: Var) -> Self {
        assert!(self.index.is_none(), "an address has one index");
        Self { index: Some(index), ..self }
    }

    /// Its address, as an integer.
    pub fn address(self) -> Expr {
        let base = f64::from(self.address);
        self.index.map_or(base.into(), |index| index + base)
    }

    /// The byte here, as an integer from 0 to 255.
    pub fn byte(self, p: &mut Builder) -> Var {
        self.number(p, 1, Endian::Little)
    }

    /// The unsigned integer of `length` bytes here. With eight, it is the signed one.
    pub fn number(self, p: &mut Builder, length: usize, endian: Endian) -> Var {
        let number = p.temporary(0);
        self.read_into(p, number, length, endian);
        number
    }

    /// The same, as the bits of `target`.
    pub fn read_into(self, p: &mut Builder, target: Var, length: usize, endian: Endian) {
        assert!(self.index.is_none_or(|index| index.slot != target.slot), "the index must outlast the read");
        for (lane, from) in self.lanes(p, length, endian) {
            p.push(Step { action: Action::Load { lane, from }, d: Some(target.slot), a: None, b: None });
        }
    }

    /// Writes the low byte of an integer here.
    pub fn set_byte(self, p: &mut Builder, value: impl Into<Expr>) {
        self.set_number(p, value, 1, Endian::Little);
    }

    /// Writes the low `length` bytes of a value's bits here.
    pub fn set_number(self, p: &mut Builder, value: impl Into<Expr>, length: usize, endian: Endian) {
        let value = p.operand(value.into(), 0);
        for (lane, to) in self.lanes(p, length, endian) {
            p.push(Step { action: Action::Store { lane, to }, d: None, a: Some(value.slot), b: None });
        }
    }

    /// Writes bytes that are known now.
    pub fn set_all(self, p: &mut Builder, bytes: &[u8]) {
        bytes.iter().enumerate().for_each(|(offset, &byte)| self.at(offset).set_byte(p, byte));
    }

    /// Each lane of a number with its address, from lane 0 on.
    fn lanes(self, p: &mut Builder, length: usize, endian: Endian) -> impl Iterator<Item = (u8, Address)> + use<> {
        assert!((1..=8).contains(&length), "a register has 8 bytes");
        self.index.into_iter().for_each(|index| p.use_index(index));
        (0..length).map(move |lane| {
            let place = self.at(if endian == Endian::Big { length - 1 - lane } else { lane });
            (lane as u8, Address { base: place.address, indexed: self.index.is_some() })
        })
    }
}

impl Builder {
    /// Memory for `length` bytes. It lasts from one run to the next, and is undefined until it is written.
    pub fn buffer(&mut self, length: usize) -> Bytes {
        self.buffer_bytes += length;
        assert!(self.buffer_bytes + self.store.bytes <= usize::from(RING), "out of buffers");
        Bytes::fixed((self.buffer_bytes - length) as u16)
    }

    fn bits(&mut self, logic: Logic, a: Var, lane: u8, b: Expr) -> Var {
        let (b, result) = (self.operand(b, 0), self.temporary(0));
        self.push(Step {
            action: Action::Bits { logic, lane },
            d: Some(result.slot),
            a: Some(a.slot),
            b: Some(b.slot),
        });
        result
    }

    /// The bits that the low bytes of both have.
    pub fn and(&mut self, a: Var, b: impl Into<Expr>) -> Var {
        self.bits(Logic::And, a, 0, b.into())
    }

    /// The bits that either low byte has.
    pub fn or(&mut self, a: Var, b: impl Into<Expr>) -> Var {
        self.bits(Logic::Or, a, 0, b.into())
    }

    /// The bits in which the low bytes differ.
    pub fn xor(&mut self, a: Var, b: impl Into<Expr>) -> Var {
        self.bits(Logic::Xor, a, 0, b.into())
    }

    /// One byte of a value's bits, counted from the least significant.
    pub fn lane(&mut self, value: Var, lane: u8) -> Var {
        self.bits(Logic::And, value, lane, u8::MAX.into())
    }

    /// Whether this one of a value's 64 bits is set.
    pub fn has_bit(&mut self, value: Var, bit: u8) -> Condition {
        self.bits(Logic::And, value, bit / 8, (1_u8 << (bit % 8)).into()).above(0.0)
    }
}
