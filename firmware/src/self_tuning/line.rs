//! The line through the last two measurements.

use tckf_builder::{Builder, Condition, Value, Var};
use tckf_model::tuning::noise::EXACT;
use tckf_model::tuning::rules::END_OF_BURST;

use crate::long::Long;
use crate::measurement::Measurement;
use crate::{INTERVAL, REMAINDER};

pub(super) struct Line {
    time: Long,
    offset: Long,
    span: Var,
    rise: Var,
}

/// A measurement against the line.
pub(super) struct Bend {
    pub(super) span: Var,
    pub(super) size: Var,
    pub(super) is_repeat: Condition,
    /// Negative if its row came after a far longer wait than the last measurement.
    pub(super) ends_burst: Var,
}

impl Line {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { time: Long::state(p), offset: Long::state(p), span: p.state(INTERVAL), rise: p.state(REMAINDER) }
    }

    pub(super) fn restart(&self, p: &mut Builder, sample: &Measurement) {
        self.time.set(p, sample.time);
        self.offset.set(p, sample.offset);
    }

    /// Judges a measurement that came `elapsed` after the last row, and then goes through it.
    /// Only the difference of the two spans is divided, so even spacing gives an exact result.
    pub(super) fn bend(&self, p: &mut Builder, sample: &Measurement, elapsed: Var) -> Bend {
        let (span, rise) = (p.eval(sample.time.since(self.time)), p.eval(sample.offset.minus(self.offset)));
        let per_span = p.divisor(self.span);
        let size = p.abs(rise - self.rise - self.rise * per_span.divide(span - self.span));
        let ends_burst = p.eval(self.span * END_OF_BURST - elapsed);
        self.restart(p, sample);
        p.set(self.span, span);
        p.set(self.rise, rise);
        Bend { span, size, is_repeat: self.rise.abs().below(EXACT), ends_burst }
    }
}
