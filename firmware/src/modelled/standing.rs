//! Takes the filter's state out of its registers, and puts it into those of another model.

use fixed::traits::Fixed;
use tckf_abi::formats::{Remainder, Seconds};
use tckf_abi::{Image, Target, registers as r};
use tckf_builder::{Builder, Var, shared};

use super::kalman::SETTLED;
use super::{Parameters, Tracker, modelled};
use crate::long::Long;
use crate::measurement::DELAY_MEMORY;
use crate::offset::OFFSET;
use crate::temperature::ROOM;

/// A deviation is cut to this many units, which leaves its variance room to grow.
const LARGEST_DEVIATION: f64 = 4096.0;

/// Where a locked filter stands. The fields are those of the model crate's `Progress`.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "the fields are described there")]
pub struct Standing {
    pub time: (Seconds, Remainder),
    pub offset: (Seconds, Remainder),
    pub skews: Vec<f64>,
    pub covariance: Vec<Vec<f64>>,
    pub path_delay: Option<f64>,
}

impl Long {
    fn load(self, registers: &[i64]) -> (Seconds, Remainder) {
        (Fixed::from_bits(registers[self.seconds.address()]), Fixed::from_bits(registers[self.remainder.address()]))
    }

    fn store(self, registers: &mut [i64], (seconds, remainder): (Seconds, Remainder)) {
        registers[self.seconds.address()] = seconds.to_bits();
        registers[self.remainder.address()] = remainder.to_bits();
    }
}

impl Parameters {
    fn variables(&self) -> Tracker<'_> {
        Tracker::new(&mut Builder::new(Target::Basic), self)
    }

    /// How many registers, from address 0, hold the filter's state.
    pub fn registers(&self) -> usize {
        let mut p = Builder::new(Target::Basic);
        Tracker::new(&mut p, self);
        p.registers_used()
    }

    /// The unit of each state's deviation, as the registers have it.
    fn units(&self, registers: &[i64]) -> Vec<f64> {
        let (offset_unit, scale) = (self.offset_unit.to_num(), self.variables().kalman.skew_scale.load(registers));
        (0..=self.ar.len()).map(|state| if state == 0 { offset_unit } else { offset_unit * scale }).collect()
    }

    /// The state in the registers of this model's program. `None` unless it has locked.
    pub fn standing(&self, registers: &[i64]) -> Option<Standing> {
        let (tracker, units) = (self.variables(), self.units(registers));
        let load = |variable: Var| variable.load(registers);
        let entry = |i: usize, j: usize| load(tracker.kalman.covariance[(i, j)]) * units[i] * units[j];
        (load(tracker.started.variable()) < 0.0 && load(tracker.wanted) == 0.0).then(|| Standing {
            time: tracker.time.load(registers),
            offset: OFFSET.load(registers),
            skews: tracker.kalman.skews.iter().map(|&skew| load(tracker.base_skew) + load(skew)).collect(),
            covariance: (0..units.len()).map(|i| (0..units.len()).map(|j| entry(i, j)).collect()).collect(),
            path_delay: (load(tracker.delay_count) > 0.0).then(|| load(shared(r::PATH_DELAY))),
        })
    }

    /// This model's program, locked at `standing`, which must have one skew for each coefficient.
    /// The temperatures are the local and the reference's last readings.
    pub fn resume(&self, standing: &Standing, temperatures: [f64; 2], target: Target) -> Image {
        let (mut program, tracker) = (modelled(self, target), self.variables());
        let registers = &mut program.registers[..];
        let temp_delta = temperatures.map(|celsius| celsius - ROOM);
        let curves = self.curves().map(|(kappa, square)| [kappa.to_num::<f64>(), square.to_num()]);
        let thermal: f64 =
            curves.iter().zip(temp_delta).map(|([kappa, square], degrees)| (kappa + square * degrees) * degrees).sum();
        let base_skew = self.mean_skew.to_num::<f64>() + if self.increment { 0.0 } else { thermal };
        let values = [
            (tracker.started.variable(), -1.0),
            (tracker.temp_delta[0], temp_delta[0]),
            (tracker.temp_delta[1], temp_delta[1]),
            (tracker.thermal, thermal),
            (tracker.base_skew, base_skew),
            (tracker.delay_count, standing.path_delay.map_or(0.0, |_| DELAY_MEMORY)),
            (shared(r::PATH_DELAY), standing.path_delay.unwrap_or_default()),
            (shared(r::SKEW), standing.skews[0]),
            (shared(r::VARIANCE), 1.0),
            (shared(r::VARIANCE_UNIT), standing.covariance[0][0].max(0.0).sqrt()),
        ];
        let skews = tracker.kalman.skews.iter().zip(&standing.skews).map(|(&state, skew)| (state, skew - base_skew));
        values.into_iter().chain(skews).for_each(|(variable, value)| variable.store(registers, value));
        tracker.time.store(registers, standing.time);
        OFFSET.store(registers, standing.offset);
        self.store_covariance(registers, &standing.covariance);
        program
    }

    fn store_covariance(&self, registers: &mut [i64], covariance: &[Vec<f64>]) {
        let kalman = self.variables().kalman;
        if let Some(finer) = self.finer {
            let variance: f64 = (1..covariance.len()).map(|state| covariance[state][state]).sum();
            let has_settled = variance < SETTLED * self.units(registers)[1].powi(2);
            kalman.settled.store(registers, if has_settled { -1.0 } else { SETTLED });
            if has_settled {
                kalman.skew_scale.store(registers, self.skew_scale.to_num::<f64>() / finer.factor.to_num::<f64>());
                kalman.skew_noise.store(registers, finer.skew_variance.to_num());
            }
        }
        let mut units = self.units(registers);
        for (state, unit) in units.iter_mut().enumerate() {
            *unit = unit.max(covariance[state][state].sqrt() / LARGEST_DEVIATION);
        }
        for (i, j) in kalman.covariance.triangle_from(0) {
            kalman.covariance[(i, j)].store(registers, covariance[i][j] / (units[i] * units[j]));
        }
    }

    /// Each kind of variable in this model's program, with the most bits that one of them fills in
    /// `registers`, beside its sign. The offset is left out: it carries into its whole seconds.
    pub fn bits_in_use(&self, registers: &[i64]) -> Vec<(&'static str, u32)> {
        let Tracker { kalman, base_skew, .. } = self.variables();
        let entries = |first: usize| kalman.covariance.triangle_from(first).into_iter();
        let kinds: [(&str, Vec<Var>); 5] = [
            ("skews", kalman.skews.iter().copied().chain([base_skew]).collect()),
            ("offset's variance", vec![kalman.covariance[(0, 0)], kalman.innovation_variance]),
            (
                "cross covariances",
                entries(0).filter(|&(i, j)| j == 0 && i > 0).map(|at| kalman.covariance[at]).collect(),
            ),
            ("skews' covariance", entries(1).map(|at| kalman.covariance[at]).collect()),
            ("gains", kalman.gains.clone()),
        ];
        let bits = |variable: &Var| u64::BITS - registers[variable.address()].unsigned_abs().leading_zeros();
        kinds.into_iter().map(|(name, variables)| (name, variables.iter().map(bits).max().unwrap_or(0))).collect()
    }
}
