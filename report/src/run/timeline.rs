//! A run of any length in a bounded number of bins, each with its extremes.

use crate::spread::{MOST_BINS, Spread};

/// What a bin holds of its rows. Times and offsets are seconds from the first.
#[derive(Clone, Copy)]
pub(crate) enum Quantity {
    Time,
    Offset,
    /// The time of a measurement that was used.
    MeasuredAt,
    Measured,
    /// That measurement less the estimate.
    Residual,
    /// The true offset less the estimate.
    Error,
    Deviation,
    /// A board's time of day less its source.
    OutputError,
    /// The errors of the filter's prediction and of a PI servo's.
    OwnError,
    ServoError,
    Skew,
    TrueSkew,
    LocalTemperature,
    ReferenceTemperature,
    RejectedAt,
    SteppedAt,
}

pub(crate) type Bin = [Spread; Quantity::SteppedAt as usize + 1];

fn joined(first: &Bin, second: &Bin) -> Bin {
    std::array::from_fn(|quantity| first[quantity].join(second[quantity]))
}

#[derive(Default)]
pub(crate) struct Timeline {
    bins: Vec<Bin>,
    rows: u64,
    /// How often the bins have been merged in pairs.
    merges: u32,
}

impl Timeline {
    pub(crate) fn add(&mut self, values: &[(Quantity, Option<f64>)]) {
        let mut row = Bin::default();
        values.iter().for_each(|&(quantity, value)| row[quantity as usize] = Spread::of(value));
        if self.rows == MOST_BINS as u64 * self.rows_in_a_bin() {
            self.bins = self.bins.chunks(2).map(|pair| joined(&pair[0], &pair[1])).collect();
            self.merges += 1;
        }
        match self.bins.get_mut((self.rows >> self.merges) as usize) {
            Some(bin) => *bin = joined(bin, &row),
            None => self.bins.push(row),
        }
        self.rows += 1;
    }

    pub(crate) fn rows_in_a_bin(&self) -> u64 {
        1 << self.merges
    }

    /// One quantity, bin by bin.
    pub(crate) fn of(&self, quantity: Quantity) -> impl Iterator<Item = Spread> + Clone {
        self.bins.iter().map(move |bin| bin[quantity as usize])
    }

    /// One quantity, over the whole run.
    pub(crate) fn overall(&self, quantity: Quantity) -> Spread {
        self.of(quantity).fold(Spread::default(), Spread::join)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_odd_row_in_a_long_run_keeps_its_size_and_its_place() {
        let mut timeline = Timeline::default();
        for row in (0..100_000).map(f64::from) {
            timeline.add(&[(Quantity::Time, Some(row)), (Quantity::Skew, Some(f64::from(row == 77_777.0)))]);
        }
        assert_eq!((timeline.bins.len(), timeline.rows_in_a_bin()), (6250, 16));
        let (time, _) =
            timeline.of(Quantity::Time).zip(timeline.of(Quantity::Skew)).find(|it| it.1.max == 1.0).unwrap();
        assert_eq!((time.min, time.max), (77_776.0, 77_791.0));
    }
}
