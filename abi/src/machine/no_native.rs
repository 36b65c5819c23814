//! On any processor but an x86-64, every instruction is interpreted.

use super::slots::{Cursor, Slots, Written};

pub(super) enum Native {}

impl Native {
    pub(super) fn translate(_: &[u64]) -> Option<Self> {
        None
    }

    pub(super) fn advance(&self, _: &mut Cursor, _: &mut Slots, _: &mut Written) {
        match *self {}
    }
}
