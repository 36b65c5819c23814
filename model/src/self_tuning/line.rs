use crate::Time;

/// The line through the last two measurements. It shows the noise whatever state the filter is in.
#[derive(Clone, Debug, Default)]
pub(super) struct Line {
    time: Time,
    offset: Time,
    slope: f64,
}

impl Line {
    pub(super) fn restart(&mut self, time: Time, offset: Time) {
        (self.time, self.offset) = (time, offset);
    }

    /// The time to a measurement, and how far it is from the line, which then goes through it.
    pub(super) fn bend(&mut self, time: Time, offset: Time) -> (f64, f64) {
        let (span, rise) = ((time - self.time).seconds(), (offset - self.offset).seconds());
        let bend = rise - self.slope * span;
        *self = Self { time, offset, slope: rise / span };
        (span, bend.abs())
    }
}
