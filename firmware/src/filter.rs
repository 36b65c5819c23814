//! What the clock may ask of a filter. It writes none of the filter's variables itself, but for putting a record back.
//!
//! The sample goes in, and the estimate comes out, through the shared registers.

use tckf_builder::{Builder, Condition, Expr, Var};

use crate::long::Long;

pub(crate) trait Filter {
    /// It has had a measurement.
    fn has_started(&self) -> Condition;
    /// It has a skew.
    fn has_skew(&self) -> Condition;
    /// Its next measurement will be checked against it.
    fn has_acquired(&self) -> Condition;
    fn is_locked(&self) -> Condition;
    /// It is so young that it may yet take its start for a false one.
    fn is_on_probation(&self) -> Condition;
    /// The last row's measurement was not used.
    fn is_coasting(&self) -> Condition;
    /// The interval since one was.
    fn coasted(&self) -> Expr;
    /// The noise of a measurement, as a remainder.
    fn noise_sd(&self) -> Expr;
    /// The time from its estimate until `time`, as a remainder.
    fn age_at(&self, time: Long) -> Expr;

    /// Drops its estimate and its count of time at once.
    fn forget(&self, p: &mut Builder);
    /// Makes it start again at the next measurement. Until then its estimate stands.
    fn restart(&self, p: &mut Builder);
    /// The same, but its estimate and its count of time are dropped at once. It keeps what it knows of the oscillator.
    fn start_over(&self, p: &mut Builder);
    /// Its samples now come from another source, with this `noise`, whose time is about `difference` from its own.
    fn change_source(&self, p: &mut Builder, noise: Var, difference: Var);
    /// The stamps hide a noise of this many seconds, so it is to assume no less.
    fn assume_noise(&self, p: &mut Builder, least: f64);
    /// While its noise is below this many seconds, measurements on a straight line are no sign of a false start.
    fn allow_straight_line(&self, p: &mut Builder, usual_noise: f64);
    /// The frequency from the record was wrong, and the noise is this remainder.
    fn doubt_frequency(&self, p: &mut Builder, noise_sd: Var);

    /// The variables that it keeps in the flash, with their names.
    fn kept(&self) -> Vec<(String, Var)>;
    /// They have come back.
    fn resume(&self, p: &mut Builder);
    /// The variable that each word of a record of version 1 goes to.
    fn kept_by_version_1(&self) -> Vec<Var>;
    /// Those have come back, and it is yet to resume.
    fn migrate_version_1(&self, p: &mut Builder);
}
