//! Learns the measurement noise from the size of the innovations.

use crate::Learned;

/// No noise is taken to be less than 15 ps.
pub(super) const LEAST: f64 = 1.0 / (1_u64 << 36) as f64;
/// Three measurements this close to a line show stamps that hide the noise.
const EXACT: f64 = 8.0 * LEAST;
/// The slowest that the noise is learned, per measurement.
const SLOWEST: f64 = 1.0 / 512.0;

#[derive(Clone, Debug)]
pub(super) struct Noise {
    pub(super) sd: f64,
    /// The floor that coarse stamps put under it.
    pub(super) least: f64,
    /// About one over the number of measurements since the start.
    pub(super) youth: f64,
    /// A short mean of how far the squared innovations are from their variance.
    bias: f64,
    /// Measurements in a row that lay on a line: to well within the noise, and exactly.
    quiet: u32,
    exact: u32,
    /// The size of the last break in an exact line, and how many like it have come in a row.
    tick: f64,
    ticks: u32,
    /// An exact line has once been taken as a sign of little noise. Coarse stamps draw many.
    fooled: bool,
}

impl Default for Noise {
    fn default() -> Self {
        Self { sd: LEAST, least: LEAST, youth: 0.0, bias: 0.0, quiet: 0, exact: 0, tick: 0.0, ticks: 0, fooled: false }
    }
}

impl Noise {
    pub(super) fn start(&mut self) {
        (self.sd, self.youth, self.bias, self.quiet) = (self.least, 1.0 / 3.0, 0.0, 0);
    }

    pub(super) fn resume(&mut self, learned: &Learned, count: u32) {
        (self.sd, self.least, self.youth) =
            (learned.noise_sd, learned.least_noise_sd.max(LEAST), 1.0 / f64::from(count));
    }

    /// Takes in how far a measurement is from the line through the two before it. Says whether the
    /// noise is far less than it was taken to be, as it is after a wild sample at the start.
    pub(super) fn is_overstated(&mut self, bend: f64) -> bool {
        if bend < EXACT {
            self.exact += 1;
        } else {
            self.least = (self.least * (1.0 - 1.0 / 4096.0)).max(LEAST);
            if std::mem::take(&mut self.exact) >= 3 {
                self.note_tick(bend);
            }
        }
        self.quiet = if bend < self.sd / 10.0 { self.quiet + 1 } else { 0 };
        let overstated = self.quiet >= 3 && self.sd > 8.0 * self.least && !(self.fooled && self.exact >= 3);
        self.fooled |= overstated && self.exact >= 3;
        overstated
    }

    /// One break in an exact line is a step or a wild sample. Three alike are the stamps' resolution.
    fn note_tick(&mut self, size: f64) {
        let alike = (size - self.tick).abs() < 0.4 * (size + self.tick);
        (self.tick, self.ticks) = (size, if alike { self.ticks + 1 } else { 1 });
        if self.ticks >= 3 {
            self.least = size / 3.0;
            self.sd = self.sd.max(self.least);
        }
    }

    /// While acquiring, every innovation counts as noise. The first has six times its variance.
    pub(super) fn make_room_for(&mut self, innovation: f64, first: bool) {
        self.sd = self.sd.max(innovation.abs() * if first { 0.4 } else { 0.2 });
    }

    fn rate(&self) -> f64 {
        (3.0 * self.youth).clamp(SLOWEST, 0.25)
    }

    /// A measurement was rejected, but only just.
    pub(super) fn doubt(&mut self) {
        self.sd *= 1.0 + 4.0 * self.rate();
    }

    /// `excess` is the squared innovation over its variance, less 1.
    pub(super) fn learn(&mut self, excess: f64) {
        self.bias += (excess.min(3.0) - self.bias) / 32.0;
        let hurry = self.bias.min(1.0).powi(8) / 8.0;
        self.sd = (self.sd * (1.0 + excess / 2.0 * self.rate().max(hurry))).max(self.least);
        self.youth -= self.youth * self.youth * (1.0 - self.youth);
    }
}
