//! The constants that give the filter its shape: its states, its noises and the sizes of its arrays.

use std::ops::Range;

use super::Tuning;

/// Which terms a filter has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Build {
    /// All of them.
    Full,
    /// The offset, the skew and the first terms of the curve. It has no spectrum, no windows and no line.
    Small,
}

impl Build {
    /// Whether it has a state.
    pub fn has(self, state: usize) -> bool {
        self == Self::Full || state < 2 || (CURVE.start..CURVE.start + SMALL_TERMS).contains(&state)
    }
}

/// The time constants of the reference's slow errors, in measurements.
pub const ERROR_ROWS: [f64; 3] = [4.0, 32.0, 256.0];
/// Those of the two errors in version 2 of the state file and version 1 of the flash record, in seconds.
pub const OLD_ERROR_TIMES: [f64; 2] = [16.0, 512.0];
/// Those of the skew's fading parts, in seconds.
pub const FADING_TIMES: [f64; 3] = [16.0, 128.0, 1024.0];
/// The unit of time of the ageing.
pub const AGEING_TIME: f64 = 4096.0;
/// The number of bands of the spectrum.
pub const BANDS: usize = 9;
/// The number of the alarms' running sums.
pub const ALARMS: usize = 3;
/// Each band, and each of those sums, has this many times the measurements of the one before.
pub const RATIO: f64 = 4.0;
/// Round `n` of the tournament has the least-delayed of each `2^n` packets.
pub const ROUNDS: usize = 9;
/// A measurement with more weight than this tells where the offset is.
pub const TELLING: f64 = 0.25;
/// The median of the square of a normal variable.
pub const MEDIAN_SQUARE: f64 = 0.4549;
/// The deviation that is reported until three measurements have shown the noise: the envelope's most.
pub const UNKNOWN_SD: f64 = 0.125;

/// A level below this would have too few bits to grow in the chip.
pub const FINEST_LEVEL: f64 = 1.0 / (1_u64 << 56) as f64;
/// No innovation counts as more than this many seconds, so that sums of them fit the chip's registers.
pub const LARGEST_INNOVATION: f64 = 8192.0;

/// The first state is the offset as the reference shows it, and the second the whole skew. These are the parts of
/// the first that are slow errors of the reference.
pub const ERRORS: Range<usize> = 2..2 + ERROR_ROWS.len();
/// The parts of the skew that will fade.
pub const FADING: Range<usize> = ERRORS.end..ERRORS.end + FADING_TIMES.len();
/// The skew's steady change in [`AGEING_TIME`].
pub const AGEING: usize = FADING.end;
/// The skew for each unit of each term of the temperature curve.
pub const CURVE: Range<usize> = AGEING + 1..AGEING + 1 + TERMS.len();
/// The first of those: the local temperature as it is, and with the two least smoothings.
pub const SLOPES: Range<usize> = CURVE.start..CURVE.start + 3;

/// Whether a state is a time. The others are skews.
pub fn is_offset(state: usize) -> bool {
    state == 0 || ERRORS.contains(&state)
}

/// A term of the temperature curve: a power of one sensor's temperature less its anchor, smoothed first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term {
    /// 0 is the local sensor, and 1 the reference's.
    pub sensor: usize,
    /// The time constant of the smoothing in seconds, or zero.
    pub lag: f64,
    /// From 1 to 3. Each power after the first is divided by [`SPAN`].
    pub power: i32,
}

const fn term(sensor: usize, lag: f64, power: i32) -> Term {
    Term { sensor, lag, power }
}

/// A ladder of lags can follow a crystal that trails its sensor by any time between its ends.
pub const TERMS: [Term; 12] = [
    term(0, 0.0, 1),
    term(0, 16.0, 1),
    term(0, 64.0, 1),
    term(0, 0.0, 2),
    term(0, 0.0, 3),
    term(1, 0.0, 1),
    term(1, 16.0, 1),
    term(0, 256.0, 1),
    term(0, 1024.0, 1),
    term(0, 64.0, 2),
    term(0, 256.0, 2),
    term(0, 1024.0, 2),
];
/// How many of them the small build has.
pub const SMALL_TERMS: usize = 7;
/// Degrees.
pub const SPAN: f64 = 32.0;

impl Term {
    /// The place of the local temperature with the least smoothing.
    pub fn smoothed() -> usize {
        TERMS.iter().position(|term| term.lag > 0.0).expect("the curve has a lag")
    }

    /// Its share of the slope's variance before it is learned.
    pub fn prior(self, tuning: &Tuning) -> f64 {
        tuning.term_prior.powi(if self.power > 1 { 2 } else { i32::from(self.lag > 0.0) })
    }

    /// The term of the same sensor with this lag and the first power.
    pub fn linear(self, lag: f64) -> usize {
        TERMS.iter().position(|&other| other == term(self.sensor, lag, 1)).expect("each lag has a linear term")
    }

    /// Its value this many degrees from the anchor.
    pub fn at(self, temp_delta: f64) -> f64 {
        temp_delta * (temp_delta / SPAN).powi(self.power - 1)
    }
}

/// A kind of process noise. The number is that of its time constant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    /// A random walk of the skew.
    Walk,
    /// White frequency noise.
    White,
    /// Steps of the skew that fade. Several together are flicker noise.
    Flicker(usize),
    /// Changes of the skew that build up over one time constant, and fade over the next if there is one.
    Drift(usize),
    /// Steps of the reference's error that fade.
    Error(usize),
    /// What the curve's own uncertainty does to the skew. It is no noise, but it stands for a walk in the spectrum,
    /// which would otherwise put the smoothness of a young filter's innovations down to the clock.
    Curve,
}
use Source::*;

/// Each has a level: per square root of a second, or of a measurement for an error.
pub const SOURCES: [Source; 12] = [
    Walk,
    White,
    Flicker(0),
    Flicker(1),
    Flicker(2),
    Drift(0),
    Drift(1),
    Drift(2),
    Error(0),
    Error(1),
    Error(2),
    Curve,
];
/// The number of those that are noises.
pub const NOISES: usize = SOURCES.len() - 1;

impl Source {
    /// The time constant of a part of the skew that fades.
    pub fn fading_time(self) -> Option<f64> {
        match self {
            Flicker(part) | Drift(part) => Some(FADING_TIMES[part]),
            _ => None,
        }
    }

    /// Whether it moves the offset and not the skew.
    pub fn is_offset(self) -> bool {
        matches!(self, White | Error(_))
    }

    /// The highest level that a crystal has. The reference's errors have none.
    pub fn plausible(self, tuning: &Tuning) -> Option<f64> {
        match self {
            Error(_) | Curve => None,
            White => Some(tuning.plausible_white),
            _ => Some(tuning.plausible_skew),
        }
    }

    /// The evidence that it is granted.
    pub fn prior(self, tuning: &Tuning) -> f64 {
        match self {
            Walk => tuning.walk_prior,
            Curve => tuning.least_level,
            _ => tuning.level_prior,
        }
    }

    /// By what its expected share of the power is multiplied.
    pub fn discount(self, tuning: &Tuning) -> f64 {
        if let Error(_) = self { 1.0 + tuning.error_discount } else { 1.0 }
    }

    /// Whether it is left out while the curve leads. A slow drift would take over the curve's work while there are
    /// measurements, and leave it wrong in holdover.
    pub fn yields_to_curve(self) -> bool {
        matches!(self, Drift(1..))
    }
}
