use tckf_abi::protocol::Field;

use crate::prelude::*;

/// The bytes of one register that a sample, an estimate or an event carries.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub(crate) struct Lanes {
    pub carried: Bit,
    pub last: Bits<3>,
    /// The first byte of the register after it.
    pub next: Bits<3>,
}

impl Lanes {
    /// A row for each register from `first` on.
    pub(crate) fn table<const A: usize>(first: u16, layouts: &[&[Field]]) -> Rom<Self, A> {
        let field = |address| layouts.iter().copied().flatten().find(|field| field.address == address);
        let row = |address| Self {
            carried: field(address).is_some(),
            last: bits(field(address).map_or(0, |field| field.last.into())),
            next: bits(field(address + 1).map_or(0, |field| field.first.into())),
        };
        (first..first + (1 << A)).map(row).collect()
    }
}
