//! The self-tuning filter's constants. The golden model and the chip's program both take them from here.
//!
//! `docs/design/self-tuning.md` explains the method, and `docs/results.md` says what each part earns.

mod shape;
mod variables;

pub use shape::*;
pub use variables::{Place, Variable};

/// Declares the struct, its defaults and its names from one list.
macro_rules! tuning {
    ($($(#[doc = $doc:literal])+ $name:ident: $value:expr,)+) => {
        /// The numbers that can be tried with other values, in floating point, without a rebuild.
        ///
        /// The filter has two units of its own. The *unit* of offsets follows the size of the innovations, and the
        /// *horizon* is a time that follows the filter's memory. A variance without a unit is in those.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub struct Tuning {
            $($(#[doc = $doc])+ pub $name: f64,)+
        }

        impl Tuning {
            /// What the chip is built with.
            pub const DEFAULT: Self = Self { $($name: $value,)+ };
            /// The name of each field.
            pub const NAMES: &[&str] = &[$(stringify!($name),)+];

            /// The field of this name.
            pub fn field(&mut self, name: &str) -> Option<&mut f64> {
                match name {
                    $(stringify!($name) => Some(&mut self.$name),)+
                    _ => None,
                }
            }
        }
    };
}

tuning! {
    /// This many measurements are used unchecked, and the next one can lock. Fewer would leave the noise unknown.
    acquisition: 8.0,
    /// Until this many, a start that has gone wrong is given up at the first sign.
    probation: 20.0,
    /// A measurement that lies within this share of the filter's own doubt from the line through the last two is quiet.
    quiet: 1.0 / 16.0,
    /// After the probation, this many quiet ones in a row show that what was learned is of no use.
    patience: 32.0,
    /// For this many measurements a temperature curve leads even if it predicts worse. Otherwise the process noise
    /// would take in what the curve is about to explain.
    youth: 256.0,
    /// This many like events in a row are no accident.
    recurrence: 3.0,
    /// The memory of each running mean that must be quick. With less it is too noisy to act on.
    short_memory: 16.0,
    /// No mean is over more observations than this, and evidence that is not renewed in as many has expired.
    expiry: 1024.0,
    /// No observation counts for more than this many times what was expected.
    clip: 16.0,

    /// A variance has changed if its recent observations lean this far to one side. The lean is from -1 to 1, and its
    /// deviation is 0.12 by chance.
    change_threshold: 0.55,
    /// The measurement noise is a mean over the last one in this many of its observations.
    noise_pace: 3.0,
    /// No noise is taken to be less than 15 ps.
    least_noise: 1.0 / (1_u64 << 36) as f64,
    /// Nor less than this share of the unit. So a clock that drowns the noise is followed with a gain of nearly 1.
    drowned_noise: 1.0 / 128.0,

    /// The square of the deviations at which something is significant. An innovation of that size has half its weight.
    significance: 24.0,
    /// An innovation whose square is this many times that is rejected.
    rejection: 3.0,
    /// This many horizons without a measurement are an outage.
    outage: 8.0,
    /// This many like rejections in a row are a step. Fewer would follow a short burst of wild values.
    step_run: 5.0,
    /// A row that only repeats a rejected value, or an earlier part of the trace, counts this much towards a step.
    /// So does one that lies exactly on a line towards a new start.
    repeat_weight: 1.0 / 64.0,
    /// Two sizes are alike if neither is more than this many times the other.
    alike: 3.0,
    /// Steps that recur are the reference's. Its noise is then at least this share of their size, as for coarse stamps.
    stair_noise: 1.0 / 3.0,
    /// This share of their size counts as an error that the filter cannot see.
    stair_error: 2.0 / 3.0,
    /// They have ended when there has been none for this many times their spacing.
    stair_life: 4.0,

    /// An alarm rings when the square of a sum of innovations is this many times its variance.
    alarm_significance: 27.0,
    /// An innovation counts for at most this many deviations in an alarm, and in the line.
    huber: 2.0,
    /// An alarm takes each term of the curve to be wrong by this share of itself.
    curve_reopening: 0.25,

    /// A band's power is a mean over the last one in this many of its observations.
    band_pace: 6.0,
    /// A band counts for at most this many observations in the fit, so that the short bands do not drown the long.
    most_count: 64.0,
    /// Its power is discounted as if it had this many more, all zero. Otherwise chance would raise the levels.
    margin: 3.0,
    /// The evidence that the random walk is granted. So one that cannot be seen yet stands just below where it could be,
    /// which keeps `offset_sd` honest in holdover.
    walk_prior: 0.7,
    /// The same for each other noise. It only keeps them high enough to rise soon when they are needed.
    level_prior: 0.01,
    /// The random walk starts at this level, in the filter's units. From less it could not rise before the gate shuts.
    first_walk: 1.0 / 256.0,
    /// The reference's errors get this much less credit than the clock's noises, where the two cannot be told apart.
    error_discount: 0.04,
    /// They are taken off the offset in full once the measurements have removed this share of their variance.
    known_error: 0.5,
    /// No crystal's skew has a higher level of noise than this.
    plausible_skew: 1.5e-7,
    /// Nor has its white frequency noise.
    plausible_white: 1.5e-8,
    /// The evidence against a higher level. So the reference gets the blame for a wander that either could explain.
    implausibility: 10.0,
    /// A noise that fades is left out until a band of this many of its time constants has been observed.
    fading_bands: 4.0,
    /// The share of a level's last change that it makes again. Without that the fit creeps along a ridge.
    momentum: 0.7,
    /// The least level, in the filter's units.
    least_level: 1.0 / 65_536.0,
    /// In the small build, the random walk's logarithm moves by this over the number of memories so far.
    walk_pace: 32.0,

    /// A window of twice the packets must make their gap smaller by this factor. An average would gain 1.41.
    window_cost: 1.45,
    /// That cost grows by this times the square of the filter's gain, because a window also delays.
    latency_cost: 0.5,
    /// The cost of the window in use is multiplied by this, so that the choice does not flap.
    hysteresis: 0.65,
    /// A gap is a median over up to this many winners.
    gap_memory: 128.0,
    /// The gaps are out of date if both legs' changes lean this far to the same side.
    gap_threshold: 0.4,
    /// One way, the earliest packets' gap must be less than this share of the latest's. Otherwise the noise is symmetric,
    /// and a window would bias it. Once one is in use, any share below 1 keeps it.
    lopsided: 0.25,
    /// A leg's gap counts for at most this many times the other's, so that one congested leg does not set the window.
    unequal_legs: 2.0,
    /// A packet that is this many gaps late has half its weight. Those that are less apart are averaged in a window.
    spread: 2.35,
    /// From this many gaps beyond the floor, it is clear which leg was late. That far before it, a delay is suspect.
    far: 5.5,
    /// A higher floor replaces the one in use if more than this share of the windows meet it, and none meets the old.
    challenger_fading: 1.0 / 256.0,
    /// A row is not locked if its offset is this many path delays from what the exchange shows. Only noise can make it over 1.
    round_trip_bound: 1.9,
    /// This share of a window's noise, and of a change of route, counts as an asymmetry that the filter cannot see.
    unseen_asymmetry: 0.3,

    /// The line has half the say when its mean square distance from the Kalman filter is this many of that one's variances.
    line_tolerance: 2.5,

    /// Each row adds at least this to the skew's variance, which limits the memory to about 16,000 rows.
    least_wander: 1.0 / (1 << 28) as f64,
    /// The deviation of the ageing before it is learned, per second. It is 9 ppb a day, as of a plain crystal.
    ageing_prior: 1e-13,
    /// A filter that locks with a longer horizon than this learns no ageing, because fixed point could not hold it.
    ageing_horizon: 400.0,
    /// The unit or the horizon is doubled or halved when the variances that it balances differ by this factor.
    imbalance: 4.0,
    /// No variance is set or scaled beyond this, which leaves room for a prediction.
    ceiling: (1 << 20) as f64,

    /// The deviation of the skew per degree before it is learned. With more, a slope is fitted to a drift by chance.
    slope_prior: 1e-6,
    /// Each degree beyond a range of temperatures adds this share of the slope's square to its variance, over the
    /// square of 1 plus the range's width.
    slope_doubt: 1.0 / 32.0,
    /// A smoothed term has this share of that variance, and a bend its square.
    term_prior: 1.0 / 8.0,
    /// The log-likelihood of the filter with the curve over the one without, or the reverse, counts up to this.
    most_doubt: 16.0,
    /// No one sample, such as the first after an outage, counts more than this against the curve.
    most_evidence: 2.0,
    /// A change of temperature is sudden beyond this many degrees, plus `sudden` times the mean change.
    leeway: 0.25,
    /// A reading that is sudden is ignored until the next one bears it out.
    sudden: 6.0,
    /// When a filter resumes, a crystal may be this many degrees from its sensor.
    unsettled: 2.0,
    /// The slope that helps only in holdover is learned from changes that fade over this many horizons.
    slow_fading: 128.0,
    /// It fades to zero below this mean square of the temperature's change.
    least_warming: 1.0 / 1024.0,
}

impl Tuning {
    /// The parts that can be switched off: each one's name, and the field and the value that do it.
    pub const PARTS: &[(&str, &str, f64)] = &[
        ("windows", "window_cost", 1e9),
        ("round-trip weights", "spread", 1e9),
        ("alarms", "alarm_significance", 1e9),
        ("stairs", "stair_life", 0.0),
        ("changes of variance", "change_threshold", 2.0),
        ("plausible crystals", "implausibility", 0.0),
        ("reference's errors", "error_discount", 1e9),
        ("restart when outdated", "patience", 1e9),
        ("renewal of the gaps", "gap_threshold", 2.0),
        ("line", "line_tolerance", 1e-9),
    ];
}
