//! A recording that breaks have cut into parts.

use super::confidence::{self, Point};
use super::drift::Drift;
use super::phases::{Phases, Statistic};

/// A stretch of a recording with no break in it.
#[derive(Clone, Debug, PartialEq)]
pub struct Part {
    /// Its offsets.
    pub phases: Phases,
    /// What gives the time error when it is added to each offset, if that is known.
    pub origin: Option<f64>,
}

/// The parts of a recording, which all have one period. No term of a statistic spans two of them.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Record {
    /// In the order of their times.
    pub parts: Vec<Part>,
}

/// The first of the longest.
pub(super) fn longest<'a>(parts: &[&'a Phases]) -> Option<&'a Phases> {
    parts.iter().copied().rev().max_by_key(|part| part.offsets.len())
}

/// A statistic over the terms of all the parts, and their number.
pub(super) fn pooled(parts: &[&Phases], statistic: Statistic, factor: usize) -> Option<(f64, usize)> {
    longest(parts).filter(|longest| factor < longest.offsets.len())?;
    if statistic == Statistic::Mtie {
        // A part that is shorter than the window still shows how much the phase can change within one.
        let widest = |part: &&Phases| part.with_terms(statistic, factor.min(part.offsets.len().saturating_sub(1)));
        return parts.iter().filter_map(widest).reduce(|all, part| (all.0.max(part.0), all.1 + part.1));
    }
    let squares = |(value, terms): (f64, usize)| value * value * terms as f64;
    parts.iter().filter_map(|part| part.with_terms(statistic, factor)).reduce(|all, part| {
        let terms = all.1 + part.1;
        (((squares(all) + squares(part)) / terms as f64).sqrt(), terms)
    })
}

impl Record {
    pub(super) fn phases(&self) -> Vec<&Phases> {
        self.parts.iter().map(|part| &part.phases).collect()
    }

    /// The longest part's phases, unless there is no part.
    pub fn longest(&self) -> Option<&Phases> {
        longest(&self.phases())
    }

    /// As [`Phases::point`]. The noise type is that of the longest part.
    pub fn point(&self, statistic: Statistic, factor: usize) -> Option<Point> {
        confidence::point(&self.phases(), statistic, factor)
    }

    /// Subtracts each part's own parabola, and gives that of the longest. The time error is then no longer known.
    pub fn remove_drift(&mut self) -> Option<Drift> {
        let remove = |part: &mut Part| {
            let drift = part.phases.remove_drift()?;
            part.origin = None;
            Some((part.phases.offsets.len(), drift))
        };
        self.parts.iter_mut().rev().filter_map(remove).max_by_key(|&(length, _)| length).map(|(_, drift)| drift)
    }

    /// The parts end to end, for a plot, with one missing offset for each break. With `origins`, they are added.
    pub fn joined(&self, origins: bool) -> Phases {
        let mut offsets = Vec::new();
        for Part { phases, origin } in &self.parts {
            let origin = origin.filter(|_| origins).unwrap_or(0.0);
            offsets.extend((!offsets.is_empty()).then_some(f64::NAN));
            offsets.extend(phases.offsets.iter().map(|offset| origin + offset));
        }
        Phases { period: self.longest().map_or(1.0, |longest| longest.period), offsets }
    }
}
