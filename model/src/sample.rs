//! What a filter is given.

use crate::Time;

/// One exchange with the reference.
///
/// The reference sends at `t1` and the local clock receives at `t2`. The local clock sends at `t3`
/// and the reference receives at `t4`. Either leg may come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "the fields are described above")]
pub enum Measurement {
    /// Nothing arrived at this reference time.
    Lost { time: Time },
    /// The offset at a reference time.
    Offset { time: Time, offset: Time },
    /// One leg, whose delay must be known.
    OneWay { t1: Time, t2: Time },
    /// Both legs.
    TwoWay { t1: Time, t2: Time, t3: Time, t4: Time },
}

/// What is known of the path between the two clocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Path {
    /// The delay that is taken off one-way samples.
    pub delay: Time,
    /// By how much the way from the reference is longer than the mean of both ways. It is taken
    /// off two-way samples. This is IEEE 1588's `delayAsymmetry`.
    pub asymmetry: Time,
}

impl Measurement {
    /// The reference time at which it holds.
    pub fn time(&self) -> Time {
        match *self {
            Self::Lost { time } | Self::Offset { time, .. } | Self::OneWay { t1: time, .. } => time,
            Self::TwoWay { t1, t4, .. } => (t1 + t4).half(),
        }
    }

    /// The offset that it shows.
    pub fn offset(&self, path: &Path) -> Option<Time> {
        match *self {
            Self::Lost { .. } => None,
            Self::Offset { offset, .. } => Some(offset),
            Self::OneWay { t1, t2 } => Some(t2 - t1 - path.delay),
            Self::TwoWay { t1, t2, t3, t4 } => Some(((t2 - t1) - (t4 - t3)).half() - path.asymmetry),
        }
    }

    /// The mean delay of the two legs, in seconds, if the local clock has this skew.
    pub fn path_delay(&self, skew: f64) -> Option<f64> {
        let Self::TwoWay { t1, t2, t3, t4 } = *self else { return None };
        Some(((t4 - t1).seconds() - (t3 - t2).seconds() / (1.0 + skew)) / 2.0)
    }
}

/// A measurement, with the temperatures at its time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample {
    /// The stamps.
    pub measurement: Measurement,
    /// The local crystal's temperature. `None` keeps the last one.
    pub temp_local: Option<f64>,
    /// The reference crystal's.
    pub temp_ref: Option<f64>,
}

impl From<Measurement> for Sample {
    fn from(measurement: Measurement) -> Self {
        Self { measurement, temp_local: None, temp_ref: None }
    }
}
