//! What the filter keeps in the flash. A change to these groups makes boards drop what they have learned.

use tckf_builder::Var;
use tckf_model::tuning::rules::RESUMED;
use tckf_model::tuning::{sensor, spectrum::BANDS};

use super::Tracker;
use super::track::Track;
use crate::filter::Remembered;

fn variables(track: &Track) -> Vec<Var> {
    let states = track.members[1..].iter().map(|&state| track.state(state));
    states.chain(track.pairs().map(|(i, j)| track.c(i, j))).collect()
}

impl Tracker {
    pub(super) fn record(&self) -> Remembered {
        let Self { kalman, noise, wander, holdover, thermometers, extras: Some((spectrum, _)), .. } = self else {
            return Remembered::default();
        };
        let sensors = &thermometers.sensors;
        let groups = vec![
            ("filter with the curve", variables(&kalman.full)),
            ("plain filter", variables(&kalman.plain)),
            ("horizon and trust", vec![kalman.per_horizon, kalman.sensor_trust]),
            ("noise", vec![noise.sd, noise.least, noise.inverse_count, noise.rate, self.route.fixed_share]),
            ("wander", vec![wander.variance, wander.used, wander.step_size]),
            ("holdover", holdover.means.into_iter().chain([holdover.slope]).collect()),
            ("levels", spectrum.levels.iter().map(|&(_, level)| level).collect()),
            ("bands", (0..BANDS).map(|band| spectrum.counts.at(band)).chain([spectrum.length]).collect()),
            ("sensors", sensors.iter().flat_map(|it| [it.readings, it.anchor, it.held, it.previous]).collect()),
            ("terms of the curve", thermometers.terms.clone()),
        ];
        let mut resets = vec![(self.started, 0.0), (self.broken, 0.0), (self.count, RESUMED.into())];
        resets.extend(sensors.iter().map(|it| (it.activity, sensor::RESUMED_ACTIVITY)));
        Remembered { groups, resets }
    }
}
