//! Arrays of variables, whose elements can be chosen while the program runs.

use tckf_abi::Target;

use crate::code::{Action, Slot, Step};
use crate::file::Purpose;
use crate::{Builder, Expr, Var};

/// Variables of one format in consecutive registers. They last from one run to the next, and start at zero.
#[derive(Clone, Copy, Debug)]
pub struct Array {
    first: u16,
    length: u16,
    format: i32,
}

impl Array {
    /// Every register of the extended engine, as an integer.
    pub const ALL: Self = Self { first: 0, length: Target::Extended.registers() as u16, format: 0 };

    /// An element that is known now. It costs no more than any variable.
    pub fn at(self, index: usize) -> Var {
        assert!(index < usize::from(self.length), "an array of {} has no element {index}", self.length);
        Var { slot: Slot::Register(self.first + index as u16), format: self.format }
    }

    /// A copy of the element at an integer `index`, which the program must keep in range.
    pub fn get(self, p: &mut Builder, index: impl Into<Expr>) -> Var {
        let (index, copy) = (p.operand(index.into(), 0), p.temporary(self.format));
        p.use_index(index);
        p.push(Step { action: Action::Fetch(self.length), d: Some(copy.slot), a: Some(self.at(0).slot), b: None });
        copy
    }

    /// Sets that element.
    pub fn set(self, p: &mut Builder, index: impl Into<Expr>, value: impl Into<Expr>) {
        let (index, value) = (p.operand(index.into(), 0), p.operand(value.into(), self.format));
        assert_eq!(value.format, self.format, "formats differ in an array");
        p.use_index(index);
        p.push(Step { action: Action::Put(self.length), d: Some(self.at(0).slot), a: Some(value.slot), b: None });
        p.index.take_if(|slot| matches!(slot, Slot::Register(_)));
    }
}

impl Builder {
    /// An array of this length.
    pub fn array(&mut self, length: usize, format: i32) -> Array {
        Array { first: self.file.take(Purpose::Bulk, &vec![0; length]), length: length as u16, format }
    }

    /// Puts an integer into the index register, unless it is there.
    pub(crate) fn use_index(&mut self, index: Var) {
        assert_eq!(index.format, 0, "an index is an integer");
        self.gather_clears();
        if self.index.replace(index.slot) != Some(index.slot) {
            self.push(Step { action: Action::Index, d: None, a: None, b: Some(index.slot) });
        }
    }
}
