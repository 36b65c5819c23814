//! Tests a restored frequency against the first measurements.
//!
//! It is better than minutes of pulses could measure, unless the oscillator has come back with another.

use tckf_abi::registers::{self as r, verdict};
use tckf_builder::{Builder, Value, Var, shared};

use crate::REMAINDER;
use crate::filter::Filter;
use crate::offset::{MEASURED, OFFSET, PREDICTED};

/// The frequency is trusted once this many samples have not contradicted it.
const SAMPLES: f64 = 1024.0;
/// They do if one is rejected, or is this many deviations of the noise from where the saved frequency alone leads.
const DEVIATIONS: f64 = 8.0;

pub(super) struct Trial {
    samples_left: Var,
    /// The sum of the filter's corrections so far.
    corrections: Var,
    /// The least noise so far. The filter takes a drift that it does not expect for more noise.
    noise_sd: Var,
}

impl Trial {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self {
            samples_left: p.stored_integer(0, 0..=SAMPLES as i64),
            corrections: p.state(REMAINDER),
            noise_sd: p.state(REMAINDER),
        }
    }

    /// What is set to begin it.
    pub(super) fn resets(&self) -> [(Var, f64); 3] {
        [(self.samples_left, SAMPLES), (self.corrections, 0.0), (self.noise_sd, 1.0)]
    }

    /// After each sample. If the frequency fails, the filter is made to doubt it.
    pub(super) fn judge(&self, p: &mut Builder, filter: &dyn Filter) {
        p.block(|p, done| {
            p.leave_if(self.samples_left.zero(), done);
            p.set(self.samples_left, self.samples_left - 1.0);
            p.at_most(self.noise_sd, filter.noise_sd());
            let status = p.and(shared(r::VERDICT), verdict::STATUS_MASK | verdict::NO_PREDICTION);
            p.when(!status.equals(verdict::REJECTED), |p| {
                p.leave_if(!status.equals(verdict::LOCKED), done);
                p.set(self.corrections, self.corrections + OFFSET.minus(PREDICTED));
                let deviation = p.abs(self.corrections + MEASURED.minus(OFFSET));
                p.leave_if(deviation.below(self.noise_sd * DEVIATIONS), done);
            });
            filter.doubt_frequency(p, self.noise_sd);
            p.set(self.samples_left, 0.0);
        });
    }
}
