//! Takes in a sample's temperatures.

use crate::builder::{Builder, Value, Var};
use crate::formats::{COLDEST, HOTTEST};
use crate::registers::verdict;

/// The temperature at which the coefficients of a crystal are stated.
pub(super) const ROOM: f64 = 25.0;

/// Copies `reading`, less [`ROOM`], to `warmth` if it is within the envelope. If there is a
/// reading and it is not, sets `flag` to the verdict's flag for that.
pub(super) fn accept(p: &mut Builder, reading: Var, warmth: Var, flag: Var) {
    p.quietly(|p| {
        let from_middle = p.eval(reading - (HOTTEST + COLDEST) / 2.0);
        let excess = p.eval(from_middle.abs() - ((HOTTEST - COLDEST) / 2.0 + 1e-6));
        p.set_if(excess.negative(), warmth, reading - ROOM);
        p.set_if(reading.below(-511.5), excess, -1.0);
        p.set_if(!excess.negative(), flag, verdict::BAD_TEMPERATURE);
    });
}
