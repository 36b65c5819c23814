//! What a run came to, in words.

use std::fmt;

use tckf_model::{Estimate, Learned, Measurement, Status, Time};
pub use tckf_report::Seconds;

use crate::output::rejections::Rejections;

/// A root mean square, gathered one difference at a time.
#[derive(Clone, Default)]
pub struct Rms {
    squares: f64,
    count: u64,
}

impl Rms {
    /// Counts the difference if both sides are there.
    pub fn add(&mut self, value: Option<Time>, truth: Option<Time>) {
        if let Some((value, truth)) = value.zip(truth) {
            self.squares += (value - truth).seconds().powi(2);
            self.count += 1;
        }
    }

    pub fn value(&self) -> Option<Seconds> {
        (self.count > 0).then(|| Seconds((self.squares / self.count as f64).sqrt()))
    }
}

#[derive(Clone, Default)]
pub struct Summary {
    statuses: [u64; Status::ALL.len()],
    pub saturated: u64,
    pub bad_temperatures: u64,
    pub skews_out_of_range: u64,
    recovered: u64,
    pub rejections: Rejections,
    pub last: Option<Estimate>,
    measured: Rms,
    filtered: Rms,
    /// Half the shortest round trip of the exchanges that were used, in seconds.
    pub least_path_delay: Option<f64>,
}

impl Summary {
    pub fn rows(&self) -> u64 {
        self.statuses.iter().sum()
    }

    pub fn count(&self, status: Status) -> u64 {
        self.statuses[status as usize]
    }

    pub fn add(&mut self, estimate: &Estimate, true_offset: Option<Time>) {
        self.statuses[estimate.status as usize] += 1;
        self.saturated += u64::from(estimate.saturated);
        self.bad_temperatures += u64::from(estimate.bad_temperature);
        self.recovered += u64::from(estimate.recovered);
        self.rejections.add(estimate);
        // A line through the first few noisy measurements may have any slope.
        self.skews_out_of_range += u64::from(estimate.skew_out_of_range() && estimate.status != Status::Acquiring);
        if estimate.status == Status::Locked {
            self.measured.add(estimate.measured, true_offset);
            self.filtered.add(estimate.offset, true_offset);
        }
        self.last = Some(*estimate);
    }

    /// Takes the measurement that gave an estimate. Until the lock, the skew is too rough to give its path delay.
    pub fn add_exchange(&mut self, measurement: &Measurement, estimate: &Estimate) {
        let skew = estimate.skew.filter(|_| estimate.status == Status::Locked);
        let delay = skew.and_then(|skew| measurement.path_delay(skew));
        self.least_path_delay = self.least_path_delay.into_iter().chain(delay).reduce(f64::min);
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} rows", self.rows())?;
        for (status, count) in Status::ALL.iter().zip(self.statuses).filter(|(_, count)| *count > 0) {
            write!(f, ", {count} {}", status.name())?;
        }
        writeln!(f)?;
        if let Some(Estimate { offset: Some(offset), skew: Some(skew), offset_sd: Some(sd), .. }) = self.last {
            writeln!(f, "last offset: {} s ± {}, skew {:.6} ppm", offset.rounded(12), Seconds(sd), skew * 1e6)?;
        }
        if let Some((measured, filtered)) = self.measured.value().zip(self.filtered.value()) {
            writeln!(f, "error against true_offset while locked: {measured} rms measured, {filtered} filtered")?;
        }
        self.rejections.fmt(f)?;
        if let count @ 1.. = self.skews_out_of_range {
            writeln!(
                f,
                "warning: the skew is beyond ±1% in {count} rows: see the flags column. Is a counter's rate or a \
                 column's unit wrong, or does the reference keep stepping?"
            )?;
        }
        if self.bad_temperatures > 0 {
            writeln!(f, "warning: impossible temperatures were ignored in {} rows", self.bad_temperatures)?;
        }
        if let count @ 1.. = self.recovered {
            let breaks = if count == 1 { "break" } else { "breaks" };
            writeln!(f, "warning: recovered from {count} {breaks} in the link to the board: see the flags column")?;
        }
        if self.saturated > 0 {
            writeln!(
                f,
                "warning: the fixed-point arithmetic saturated in {} rows: see the flags column",
                self.saturated
            )?;
        }
        Ok(())
    }
}

/// What the self-tuning filter has learned.
pub struct Lessons<'a>(pub &'a Learned);

impl fmt::Display for Lessons<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self(learned) = self;
        writeln!(f, "learned noise: {} rms", Seconds(learned.noise_sd))?;
        writeln!(
            f,
            "learned wander: {:.3e} ppm per √s, about a skew of {:.6} ppm",
            learned.wander * 1e6,
            learned.skew * 1e6
        )?;
        if let Some(curve) = learned.local() {
            let (linear, square) = (curve.linear * 1e6, curve.square * 1e6);
            writeln!(
                f,
                "learned local temperature curve: {linear:.4} ppm/°C and {square:.5} ppm/°C² at {:.1} °C",
                curve.celsius
            )?;
        }
        if let Some(curve) = learned.reference() {
            writeln!(f, "learned reference temperature curve: {:.4} ppm/°C", curve.linear * 1e6)?;
        }
        if learned.anchors != [None; 2] && learned.local().or(learned.reference()).is_none() {
            writeln!(f, "learned temperature curve: none, because the temperatures have not explained the skew")?;
        }
        let [minute, hour] = [60.0, 3600.0].map(|seconds| Seconds(learned.holdover_sd(seconds)));
        writeln!(f, "predicted holdover error: {minute} after 1 min, {hour} after 1 h")
    }
}
