//! Takes in a sample's temperatures.

use tckf_abi::formats::{COLDEST, HOTTEST};
use tckf_abi::registers::verdict;
use tckf_builder::{Builder, Condition, Value, Var};

/// The temperature at which the coefficients of a crystal are stated.
pub(super) const ROOM: f64 = 25.0;

/// Whether a sample has a reading at all.
pub(super) fn is_present(reading: Var) -> Condition {
    reading.above(-511.5)
}

/// Negative if the reading is within the envelope.
pub(super) fn excess(p: &mut Builder, reading: Var) -> Var {
    p.quietly(|p| {
        let from_middle = p.abs(reading - (HOTTEST + COLDEST) / 2.0);
        p.eval(from_middle - ((HOTTEST - COLDEST) / 2.0 + 1e-6))
    })
}

/// Copies `reading`, less [`ROOM`], to `temp_delta` if it is within the envelope. If there is a
/// reading and it is not, sets `flag` to the verdict's flag for that.
pub(super) fn accept(p: &mut Builder, reading: Var, temp_delta: Var, flag: Var) {
    let excess = excess(p, reading);
    p.quietly(|p| p.set_if(excess.negative(), temp_delta, reading - ROOM));
    p.set_if(!is_present(reading), excess, -1.0);
    p.set_if(!excess.negative(), flag, verdict::BAD_TEMPERATURE);
}
