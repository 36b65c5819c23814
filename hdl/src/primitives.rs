//! The flip-flop, the table and the slice. rust-hdl's own take long to build or to simulate.

use rust_hdl_core::prelude::*;
use tckf_derive::LogicBlock;

use crate::verilog::{Module, Part};

/// Gives each flip-flop the clock, and has it keep its value unless a later statement says otherwise.
/// `hdl_gen` knows this macro by its name.
macro_rules! dff_setup {
    ($block:ident, $clock:ident, $($flip_flop:ident),+) => {$(
        ($block.$flip_flop.clock.next, $block.$flip_flop.d.next) = ($block.$clock.val(), $block.$flip_flop.q.val());
    )+};
}
pub(crate) use dff_setup;

/// Stands in for rust-hdl's method of the same name, which shifts through a big integer. Taking `self` by value
/// makes Rust find this one first.
pub(crate) trait Slice {
    /// The `M` bits from `first` up. Those past the end are zero.
    fn get_bits<const M: usize>(self, first: usize) -> Bits<M>;
}

impl<const N: usize> Slice for Bits<N> {
    #[inline]
    fn get_bits<const M: usize>(self, first: usize) -> Bits<M> {
        match self {
            Bits::Short(_) => ((self.index() as u64 >> first) & (u64::MAX >> (64 - M.min(64)))).into(),
            Bits::Long(bits) => bit_cast(Bits::Long(bits >> first as u64)),
        }
    }
}

/// Works every block out once. After that, the simulator visits a block only when something in it moves.
pub(crate) trait PowerUp {
    fn power_up(&mut self);
}

impl<B: PowerUp, const N: usize> PowerUp for [B; N] {
    fn power_up(&mut self) {
        self.iter_mut().for_each(B::power_up);
    }
}

/// Takes `d` on each rising edge. It starts at zero, as every flip-flop of an iCE40 does.
/// In Verilog it is a register of the block that holds it.
#[derive(LogicBlock, Default)]
pub(crate) struct Dff<T: Synth> {
    pub clock: Signal<In, Clock>,
    pub d: Signal<In, T>,
    pub q: Signal<Out, T>,
}

impl<T: Synth> Logic for Dff<T> {
    fn update(&mut self) {
        self.q.next = if self.clock.pos_edge() { self.d.val() } else { self.q.next };
    }

    fn connect(&mut self) {
        self.q.connect();
    }
}

/// A table with `2^A` rows, and no clock. The rows past those that are given are zero.
#[derive(LogicBlock)]
pub(crate) struct Rom<T: Synth, const A: usize> {
    pub address: Signal<In, Bits<A>>,
    pub data: Signal<Out, T>,
    _rows: Vec<T>,
}

impl<T: Synth, const A: usize> FromIterator<T> for Rom<T, A> {
    fn from_iter<I: IntoIterator<Item = T>>(rows: I) -> Self {
        Self { address: Signal::default(), data: Signal::default(), _rows: rows.into_iter().collect() }
    }
}

impl<T: Synth, const A: usize> Logic for Rom<T, A> {
    fn update(&mut self) {
        self.data.next = self._rows.get(self.address.val().index()).copied().unwrap_or_default();
    }

    fn connect(&mut self) {
        self.data.connect();
    }

    fn hdl(&self) -> Verilog {
        let rows = self._rows.iter().enumerate().filter(|(_, row)| **row != T::default());
        let rows: String =
            rows.map(|(address, row)| format!("    {A}'d{address}: data = {};\n", row.verilog())).collect();
        Verilog::Custom(format!("always @* case (address)\n{rows}    default: data = 0;\nendcase"))
    }
}
