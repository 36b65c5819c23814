//! Takes what the program has learned out of its registers, and puts it back.

use tckf_abi::{Image, Target};
use tckf_builder::{Builder, Var};
use tckf_model::tuning::curve::TERMS;
use tckf_model::tuning::holdover::LEAST_TEMP_VARIANCE;
use tckf_model::tuning::rules::{ACQUISITION, RESUMED};
use tckf_model::tuning::{noise, sensor, wander};
use tckf_model::{Learned, Snapshot};

use super::Tracker;

/// The program's variables, and the number of registers that hold them.
fn layout(target: Target) -> (Tracker, usize) {
    let mut p = Builder::new(target);
    (Tracker::new(&mut p), p.registers_used())
}

/// How many registers, from address 0, [`learned`] needs of the build for this engine.
pub fn learned_registers(target: Target) -> usize {
    layout(target).1
}

/// The variables that hold a field of `learned` as it is.
fn plain_fields<'a>(tracker: &Tracker, learned: &'a mut Learned) -> Vec<(Var, &'a mut f64)> {
    let mut fields = vec![
        (tracker.noise.sd, &mut learned.noise_sd),
        (tracker.noise.least, &mut learned.least_noise_sd),
        (tracker.route.fixed_share, &mut learned.fixed_share),
    ];
    fields.extend(tracker.holdover.means.into_iter().zip(&mut learned.slow_means));
    if let Some((spectrum, _)) = &tracker.extras {
        fields.push((spectrum.length, &mut learned.band_length));
        fields.extend(spectrum.levels.iter().map(|&(_, level)| level).zip(&mut learned.levels));
        fields
            .extend(learned.band_counts.iter_mut().enumerate().map(|(band, count)| (spectrum.counts.at(band), count)));
    }
    fields
}

/// What the build for this engine has learned, from its registers. `None` unless it has locked.
pub fn learned(registers: &[i64], target: Target) -> Option<Learned> {
    let (tracker, needed) = layout(target);
    let load = |variable: Var| variable.load(registers);
    if registers.len() < needed || load(tracker.count) < f64::from(ACQUISITION) {
        return None;
    }
    let (kalman, sensors, mut learned) = (&tracker.kalman, tracker.thermometers.sensors.each_ref(), Learned::default());
    plain_fields(&tracker, &mut learned).into_iter().for_each(|(variable, field)| *field = load(variable));
    (learned.horizon, learned.sensor_doubt) = (1.0 / load(kalman.per_horizon), -load(kalman.sensor_trust));
    learned.anchors = sensors.map(|sensor| (load(sensor.readings) > 0.0).then(|| load(sensor.anchor)));
    learned.warmth = sensors.map(|sensor| load(sensor.held) - load(sensor.anchor));

    let mut snapshot = Snapshot { wander: load(tracker.wander.used), ..Snapshot::default() };
    for &i in &kalman.full.members {
        snapshot.states[i] = load(kalman.full.state(i));
        kalman.full.members.iter().for_each(|&j| snapshot.covariance[i][j] = load(kalman.full.c(i, j)));
    }
    Some(snapshot.complete(learned))
}

/// A new self-tuning `program`, changed to know all that was `learned` but not yet the offset.
pub fn resumed(learned: &Learned, mut program: Image) -> Image {
    let (tracker, _) = layout(program.target);
    let Tracker { kalman, thermometers, .. } = &tracker;
    let (snapshot, count) = (Snapshot::of(learned, tracker.build), f64::from(RESUMED));
    let mut values: Vec<(Var, f64)> =
        plain_fields(&tracker, &mut learned.clone()).into_iter().map(|(variable, field)| (variable, *field)).collect();
    let slope = learned.slow_means[0] / (learned.slow_means[1] + LEAST_TEMP_VARIANCE);
    values.extend([
        (tracker.count, count),
        (tracker.noise.least, learned.least_noise_sd.max(noise::LEAST)),
        (tracker.noise.inverse_count, 1.0 / count),
        (tracker.noise.rate, noise::PACE / count),
        (tracker.wander.variance, snapshot.wander),
        (tracker.wander.used, snapshot.wander),
        (tracker.wander.step_size, wander::RESUMED),
        (tracker.holdover.slope, if learned.sensor_doubt > 0.0 { 0.0 } else { slope }),
        (kalman.per_horizon, 1.0 / learned.horizon),
        (kalman.sensor_trust, -learned.sensor_doubt),
    ]);
    for track in [&kalman.full, &kalman.plain] {
        values.extend(track.members.iter().map(|&state| (track.state(state), snapshot.states[state])));
        values.extend(track.pairs().map(|(i, j)| (track.c(i, j), snapshot.covariance[i][j])));
    }

    let temp_delta = [0, 1].map(|sensor| learned.anchors[sensor].map_or(0.0, |_| learned.warmth[sensor]));
    for ((it, anchor), temp_delta) in thermometers.sensors.iter().zip(learned.anchors).zip(temp_delta) {
        if let Some(anchor) = anchor {
            values.extend([(it.readings, sensor::SETTLING.into()), (it.activity, sensor::RESUMED_ACTIVITY)]);
            values.extend([(it.anchor, anchor), (it.held, anchor + temp_delta), (it.previous, anchor + temp_delta)]);
        }
    }
    values.extend(thermometers.terms.iter().zip(TERMS).map(|(&it, term)| (it, term.at(temp_delta[term.sensor]))));

    values.into_iter().for_each(|(variable, value)| variable.store(&mut program.registers, value));
    program
}
