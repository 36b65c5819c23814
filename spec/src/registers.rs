//! The registers that mean the same in every program. The rest are each program's own.

use std::marker::PhantomData;

use fixed::traits::Fixed;

use crate::formats::{Celsius, Integer, Remainder, Seconds, Skew, Word};

/// The address of a register that holds numbers of the format `F`.
#[derive(Clone, Copy, Debug)]
pub struct Register<F> {
    /// Its place in the register file.
    pub address: u16,
    format: PhantomData<F>,
}

/// A line of the register table in the manual.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// The name of the constant.
    pub name: &'static str,
    /// Its place in the register file.
    pub address: u16,
    /// Bits after the binary point.
    pub fraction_bits: u32,
    /// What it holds.
    pub meaning: &'static str,
}

macro_rules! registers {
    ($($(#[doc = $doc:literal])+ $name:ident: $format:ty = $address:literal;)+) => {
        $($(#[doc = $doc])+
        pub const $name: Register<$format> = Register { address: $address, format: PhantomData };)+

        /// Every register above, in the order of their addresses.
        pub const TABLE: &[Entry] = &[$(Entry {
            name: stringify!($name),
            address: $address,
            fraction_bits: <$format as Fixed>::FRAC_NBITS,
            meaning: concat!($($doc),+),
        }),+];
    };
}

registers! {
    /// The kind of sample: 0 lost, 1 offset, 2 one-way, 3 two-way.
    KIND: Integer = 0;
    /// The local temperature, or -512 if the sample has none.
    TEMP_LOCAL: Celsius = 1;
    /// The reference's temperature, or -512.
    TEMP_REF: Celsius = 2;
    /// Whole seconds of t1, or of the sample's time.
    T1_SECONDS: Seconds = 3;
    /// The rest of it.
    T1_REMAINDER: Remainder = 4;
    /// Whole seconds of t2, or of the measured offset.
    T2_SECONDS: Seconds = 5;
    /// The rest of it.
    T2_REMAINDER: Remainder = 6;
    /// Whole seconds of t3.
    T3_SECONDS: Seconds = 7;
    /// The rest of it.
    T3_REMAINDER: Remainder = 8;
    /// Whole seconds of t4.
    T4_SECONDS: Seconds = 9;
    /// The rest of it.
    T4_REMAINDER: Remainder = 10;
    /// The status in bits 0 to 2, and above it the flags of the estimate.
    VERDICT: Integer = 16;
    /// Whole seconds of the offset before the measurement was used.
    PREDICTED_SECONDS: Seconds = 17;
    /// The rest of it.
    PREDICTED_REMAINDER: Remainder = 18;
    /// Whole seconds of the offset after it.
    OFFSET_SECONDS: Seconds = 19;
    /// The rest of it.
    OFFSET_REMAINDER: Remainder = 20;
    /// The skew, with the temperature's part.
    SKEW: Skew = 21;
    /// The variance of the offset, in units of `VARIANCE_UNIT` squared.
    VARIANCE: Word = 22;
    /// That unit, in seconds.
    VARIANCE_UNIT: Remainder = 23;
    /// Setting: the path delay that is taken off one-way samples.
    DELAY: Remainder = 32;
    /// Setting: by how much the path from the reference is longer than the mean of both ways.
    ASYMMETRY: Remainder = 33;
    /// The mean path delay of the accepted two-way samples.
    PATH_DELAY: Remainder = 34;
    /// The CRC-32 of the program's instructions, which tells a host what the other registers mean.
    PROGRAM: Integer = 35;
    /// The number of rows in which the self-tuning program ignored a temperature.
    BAD_TEMPERATURES: Integer = 36;
}

/// The first address that a program may use as it likes.
pub const FIRST_PRIVATE: u16 = 96;

/// The values of [`KIND`].
pub mod kind {
    /// A time and no measurement.
    pub const LOST: u8 = 0;
    /// A time and an offset.
    pub const OFFSET: u8 = 1;
    /// The stamps t1 and t2.
    pub const ONE_WAY: u8 = 2;
    /// The stamps t1 to t4.
    pub const TWO_WAY: u8 = 3;
}

/// The values of [`VERDICT`]: one status, plus any of the flags.
pub mod verdict {
    /// Status: the filter has too few measurements to be trusted.
    pub const ACQUIRING: u8 = 0;
    /// Status: the measurement was used.
    pub const LOCKED: u8 = 1;
    /// Status: the measurement was not used.
    pub const REJECTED: u8 = 2;
    /// Status: the offset was set to the measurement.
    pub const STEPPED: u8 = 3;
    /// Status: there was no measurement.
    pub const HOLDOVER: u8 = 4;
    /// The bits that hold the status.
    pub const STATUS_MASK: u8 = 7;
    /// Flag: there was nothing to predict from.
    pub const NO_PREDICTION: u8 = 8;
    /// Flag: there is no estimate yet.
    pub const NO_ESTIMATE: u8 = 16;
    /// Flag: a temperature was impossible, and was ignored.
    pub const BAD_TEMPERATURE: u8 = 32;
}
