//! Which bytes of which registers travel in a sample and in an estimate.
//!
//! Bytes that can only be zero stay at home. That keeps both frames under 60 bytes, which is what
//! 5,000 samples a second leave at 3 Mbaud.

use std::ops::RangeInclusive;

use fixed::traits::Fixed;

use crate::Machine;
use crate::registers::*;

/// Some bytes of one register, sent least significant first.
#[derive(Clone, Copy, Debug)]
pub struct Field {
    /// The register. The fields of a message have consecutive addresses.
    pub address: u16,
    /// The first byte that is sent.
    pub first: u8,
    /// The last byte that is sent.
    pub last: u8,
}

impl Field {
    /// The positions of the bytes that are sent.
    pub fn lanes(&self) -> RangeInclusive<usize> {
        self.first.into()..=self.last.into()
    }

    /// The bits of the register that are sent.
    fn mask(&self) -> i64 {
        (u64::MAX >> (56 - 8 * self.last) & u64::MAX << (8 * self.first)) as i64
    }
}

const fn field<F: Copy>(register: Register<F>, first: u8, last: u8) -> Field {
    Field { address: register.address, first, last }
}

/// The payload of a sample. It ends after the last stamp that its kind needs.
pub const SAMPLE: &[Field] = &[
    field(KIND, 0, 0),
    field(TEMP_LOCAL, 5, 7),
    field(TEMP_REF, 5, 7),
    field(T1_SECONDS, 3, 7),
    field(T1_REMAINDER, 0, 5),
    field(T2_SECONDS, 3, 7),
    field(T2_REMAINDER, 0, 5),
    field(T3_SECONDS, 3, 7),
    field(T3_REMAINDER, 0, 5),
    field(T4_SECONDS, 3, 7),
    field(T4_REMAINDER, 0, 5),
];

/// The body of the reply to a sample.
pub const ESTIMATE: &[Field] = &[
    field(VERDICT, 0, 0),
    field(PREDICTED_SECONDS, 3, 7),
    field(PREDICTED_REMAINDER, 0, 7),
    field(OFFSET_SECONDS, 3, 7),
    field(OFFSET_REMAINDER, 0, 7),
    field(SKEW, 1, 7),
    field(VARIANCE, 0, 7),
    field(VARIANCE_UNIT, 1, 7),
];

/// An event, as the capture side hands it to the program. It ends after the number, or after the
/// frame that came with it.
pub const EVENT: &[Field] = &[
    field(EVENT_COUNT, 0, 3),
    field(EVENT_MODE, 0, 0),
    field(EVENT_BUS, 0, 0),
    field(EVENT_WORD, 6, 7),
    field(EVENT_SOURCE, 0, 0),
    field(EVENT_NUMBER, 0, 1),
    field(EVENT_HEAD, 0, 2),
    frame_word(0),
    frame_word(1),
    frame_word(2),
    frame_word(3),
    frame_word(4),
    frame_word(5),
];

const fn frame_word(index: u16) -> Field {
    Field { address: EVENT_HEAD.address + 1 + index, first: 0, last: 7 }
}

/// The number of bytes that `layout` sends.
pub const fn bytes_of(layout: &[Field]) -> usize {
    match layout {
        [] => 0,
        [field, rest @ ..] => (field.last - field.first + 1) as usize + bytes_of(rest),
    }
}

/// Shared registers, on their way to or from the wire.
#[derive(Clone, Debug)]
pub struct Fields([i64; FIRST_PRIVATE as usize]);

impl Default for Fields {
    fn default() -> Self {
        Self([0; FIRST_PRIVATE as usize])
    }
}

impl Fields {
    /// The whole registers in `bytes`, of which the first has `address`.
    pub fn from_words(address: u16, bytes: &[u8]) -> Self {
        let mut fields = Self::default();
        for (field, word) in fields.0.iter_mut().skip(address.into()).zip(bytes.as_chunks().0) {
            *field = i64::from_le_bytes(*word);
        }
        fields
    }

    /// The value of a register.
    pub fn get<F: Fixed<Bits = i64>>(&self, register: Register<F>) -> F {
        F::from_bits(self.0[usize::from(register.address)])
    }

    /// Sets a register.
    pub fn set<F: Fixed<Bits = i64>>(&mut self, register: Register<F>, value: F) {
        self.0[usize::from(register.address)] = value.to_bits();
    }

    /// Does to a machine what sending the bytes of `layout` does to a chip.
    #[inline]
    pub fn send_to(&self, machine: &mut Machine, layout: &[Field]) {
        for field in layout {
            let address = usize::from(field.address);
            machine.write(address, machine.read(address) & !field.mask() | self.0[address] & field.mask());
        }
    }

    /// What a chip would send of a machine's registers.
    #[inline]
    pub fn sent_by(machine: &Machine, layout: &[Field]) -> Self {
        let mut fields = Self::default();
        for field in layout {
            fields.0[usize::from(field.address)] = machine.read(field.address.into()) & field.mask();
        }
        fields
    }

    /// The bytes that `layout` sends.
    pub fn pack(&self, layout: &[Field]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(72);
        for field in layout {
            // A whole word is quicker to copy than a part of one.
            let end = bytes.len() + field.lanes().count();
            bytes.extend((self.0[usize::from(field.address)] >> (8 * field.first)).to_le_bytes());
            bytes.truncate(end);
        }
        bytes
    }

    /// The registers in `bytes`, or `None` if there are too few.
    pub fn unpack(layout: &[Field], mut bytes: &[u8]) -> Option<Self> {
        let mut fields = Self::default();
        for field in layout {
            let lanes = bytes.split_off(..field.lanes().count())?;
            let word = lanes.iter().rfold(0, |word, &byte| word << 8 | i64::from(byte));
            fields.0[usize::from(field.address)] = word << (8 * field.first);
        }
        Some(fields)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fields_of_a_message_have_consecutive_addresses() {
        for layout in [SAMPLE, ESTIMATE, EVENT] {
            assert!(layout.windows(2).all(|pair| pair[1].address == pair[0].address + 1));
        }
    }
}
