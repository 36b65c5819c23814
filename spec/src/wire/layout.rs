//! Which bytes of which registers travel in a sample and in an estimate.
//!
//! Bytes that can only be zero stay at home. That keeps both frames under 60 bytes, which is what
//! 5,000 samples a second leave at 3 Mbaud.

use std::ops::RangeInclusive;

use fixed::traits::Fixed;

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

/// The number of bytes that `layout` sends.
pub const fn bytes_of(layout: &[Field]) -> usize {
    match layout {
        [] => 0,
        [field, rest @ ..] => (field.last - field.first + 1) as usize + bytes_of(rest),
    }
}

/// The registers of samples and estimates, on their way to or from the wire.
#[derive(Clone, Debug, Default)]
pub struct Fields([i64; 32]);

impl Fields {
    /// The value of a register of [`SAMPLE`] or [`ESTIMATE`].
    pub fn get<F: Fixed<Bits = i64>>(&self, register: Register<F>) -> F {
        F::from_bits(self.0[usize::from(register.address)])
    }

    /// Sets a register of [`SAMPLE`] or [`ESTIMATE`].
    pub fn set<F: Fixed<Bits = i64>>(&mut self, register: Register<F>, value: F) {
        self.0[usize::from(register.address)] = value.to_bits();
    }

    /// The bytes that `layout` sends.
    pub fn pack(&self, layout: &[Field]) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(64);
        for field in layout {
            bytes.extend_from_slice(&self.0[usize::from(field.address)].to_le_bytes()[field.lanes()]);
        }
        bytes
    }

    /// The registers in `bytes`, or `None` if there are too few.
    pub fn unpack(layout: &[Field], mut bytes: &[u8]) -> Option<Self> {
        let mut fields = Self::default();
        for field in layout {
            let mut word = [0; 8];
            let lanes = &mut word[field.lanes()];
            lanes.copy_from_slice(bytes.split_off(..lanes.len())?);
            fields.0[usize::from(field.address)] = i64::from_le_bytes(word);
        }
        Some(fields)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fields_of_a_message_have_consecutive_addresses() {
        for layout in [SAMPLE, ESTIMATE] {
            assert!(layout.windows(2).all(|pair| pair[1].address == pair[0].address + 1));
        }
    }
}
