//! What the filter keeps in the flash: the kept rows of its table.

use tckf_builder::{Builder, Value, Var};
use tckf_model::tuning::{ERROR_ROWS, ERRORS, OLD_ERROR_TIMES, RATIO, SOURCES, SPAN, Source};

use super::variables::Cell;
use super::{K, Tracker};
use crate::{REMAINDER, SKEW};

impl Tracker {
    pub(super) fn kept_variables(&self) -> Vec<(String, Var)> {
        let kept = self.variables().into_iter().filter(|(variable, _)| variable.is_kept);
        kept.map(|(variable, cell)| match cell {
            Cell::Number(it) => (variable.to_string(), it),
            _ => unreachable!("no time or flag outlasts a power cycle"),
        })
        .collect()
    }

    /// Makes the rest of the state from the kept variables.
    pub(super) fn complete_record(&self, p: &mut Builder) {
        self.kalman.plain.copy_from(p, &self.kalman.full);
        self.has_started.lower(p);
        self.is_lost.lower(p);
        p.set(self.count, K.most_count);
        p.set(self.learners.noise.evidence.count, K.most_count);
        self.thermometers.sensors.iter().for_each(|sensor| p.set(sensor.activity, SPAN));
    }

    /// The variable that each word of a record of version 1 goes to. Those that mean nothing today go to the count,
    /// which is set afterwards.
    pub(super) fn words_of_version_1(&self) -> Vec<Var> {
        let (Self { kalman, thermometers, .. }, spectrum) = (self, &self.learners.spectrum);
        let (mut words, unused) = (Vec::new(), |count| vec![self.count; count]);
        for track in kalman.both() {
            // It had one error fewer.
            let states: Vec<usize> = track.members.iter().copied().filter(|&state| state != ERRORS.start).collect();
            words.extend(states[1..].iter().map(|&state| track.states[state]));
            for (row, &i) in states.iter().enumerate() {
                words.extend(states[..=row].iter().map(|&j| track.covariance[i][j]));
            }
        }
        words.extend([kalman.per_horizon, kalman.sensor_doubt, self.learners.noise.sd]);
        words.extend([unused(7), self.holdover.means.to_vec(), unused(3)].concat());
        words.extend(
            SOURCES
                .into_iter()
                .zip(spectrum.levels)
                .filter(|it| !matches!(it.0, Source::Error(0) | Source::Curve))
                .map(|it| it.1),
        );
        words.extend(spectrum.bands.map(|band| band.evidence.count));
        words.push(spectrum.bands[0].span);
        words.extend(thermometers.sensors.iter().flat_map(|it| [it.readings, it.anchor, it.held, it.previous]));
        words.extend(&thermometers.terms);
        words
    }

    /// Gives those words today's meanings and formats.
    pub(super) fn convert_version_1(&self, p: &mut Builder) {
        let (kalman, spectrum) = (&self.kalman, &self.learners.spectrum);
        p.set(kalman.unit, self.learners.noise.sd);
        p.set(kalman.sensor_doubt, -kalman.sensor_doubt);
        for (source, level) in SOURCES.into_iter().zip(spectrum.levels).filter(|(source, _)| source.is_offset()) {
            let factor = match source {
                Source::Error(part @ 1..) => (OLD_ERROR_TIMES[part - 1] / ERROR_ROWS[part]).sqrt(),
                _ => 1.0,
            };
            p.set(level, level.reread(REMAINDER).in_format(SKEW) * factor);
        }
        let ([least, most], warmth) = (self.thermometers.range, self.thermometers.terms[0]);
        p.at_most(least, warmth);
        p.at_least(most, warmth);
        let span = p.copy(spectrum.bands[0].span * (1.0 / RATIO));
        for band in spectrum.bands {
            p.set(band.span, 0.0);
            p.set_if(band.evidence.count.above(0.0), band.span, span);
            p.set(span, span * RATIO);
        }
    }
}
