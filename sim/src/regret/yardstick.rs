//! A Kalman filter of offset and skew, run at every setting of a grid. The best one is the yardstick.
//!
//! Variances are in units of the best measurement's, so no setting needs a noise level.

/// The filter's memories, in rows: from the shortest up, in steps of √2, to 32,768.
const SHORTEST_MEMORY: f64 = 0.5;
const MEMORIES: u32 = 33;
/// The white frequency noise beside the random walk, over one memory.
const WHITE_RATIOS: [f64; 2] = [0.0, 16.0];
/// How many times the noise a packet is taken to be off, if it was queued for the mean time.
const QUEUE_PENALTIES: [f64; 4] = [0.0, 2.0, 8.0, 32.0];
/// The limits on an innovation, in units of the recent ones' mean size.
const CLIPS: [Option<f64>; 3] = [None, Some(1.5), Some(5.0)];
/// The measurements in that mean.
const RECENT: usize = 50;
/// This many first measurements are not clipped, and nor is one after a gap of so many rows.
const UNCLIPPED: usize = 20;
const LONG_GAP: usize = 100;
/// The variance of the first skew, times the period squared.
const UNKNOWN_SKEW: f64 = 1e6;

/// One row of a trace, in seconds from any origin.
pub(super) struct Row {
    pub time: f64,
    pub measured: Option<f64>,
    /// Half of the round trip. It is zero unless the row is two-way.
    pub delay: f64,
    pub truth: f64,
    pub is_scored: bool,
}

#[derive(Default)]
struct Candidate {
    white: f64,
    wander: f64,
    queue_penalty: f64,
    clip: Option<f64>,
    offset: f64,
    skew: f64,
    offset_variance: f64,
    covariance: f64,
    skew_variance: f64,
    /// The mean size of the recent innovations, each over its deviation.
    usual_size: f64,
    error_sum: f64,
    error_squares: f64,
}

impl Candidate {
    fn grid(period: f64, is_queued: bool) -> Vec<Self> {
        let penalties = if is_queued { &QUEUE_PENALTIES[..] } else { &QUEUE_PENALTIES[..1] };
        let mut grid = Vec::new();
        for clip in CLIPS {
            for memory in (0..MEMORIES).map(|step| SHORTEST_MEMORY * (f64::from(step) / 2.0).exp2()) {
                for ratio in WHITE_RATIOS {
                    grid.extend(penalties.iter().map(|&queue_penalty| Self {
                        white: ratio / (memory.powi(2) * period),
                        wander: 1.0 / (memory.powi(4) * period.powi(3)),
                        queue_penalty,
                        clip,
                        skew_variance: UNKNOWN_SKEW / period.powi(2),
                        ..Self::default()
                    }));
                }
            }
        }
        grid
    }

    fn predict(&mut self, interval: f64) {
        let (slipped, wandered) = (self.white * interval.abs(), self.wander * interval.abs());
        self.offset += self.skew * interval;
        self.offset_variance +=
            slipped + interval * (2.0 * self.covariance + interval * (self.skew_variance + wandered * (1.0 / 3.0)));
        self.covariance += interval * (self.skew_variance + wandered / 2.0);
        self.skew_variance += wandered;
    }

    fn score(&mut self, truth: f64) {
        let error = self.offset - truth;
        self.error_sum += error;
        self.error_squares += error * error;
    }

    fn start(&mut self, measured: f64) {
        self.offset = measured;
        self.offset_variance = 1.0;
    }

    /// `queued` is the packet's wait over the mean wait, and `share` its weight in the usual size.
    fn update(&mut self, measured: f64, queued: f64, may_clip: bool, share: f64) {
        let noise = 1.0 + (self.queue_penalty * queued).powi(2);
        let weight = (self.offset_variance + noise).recip();
        let per_deviation = weight.sqrt();
        let mut innovation = (measured - self.offset) * per_deviation;
        if let Some(clip) = self.clip.filter(|_| may_clip) {
            innovation = innovation.abs().min(clip * self.usual_size).copysign(innovation);
        }
        self.usual_size += (innovation.abs() - self.usual_size) * share;
        self.offset += self.offset_variance * per_deviation * innovation;
        self.skew += self.covariance * per_deviation * innovation;
        self.skew_variance -= self.covariance.powi(2) * weight;
        self.covariance *= noise * weight;
        self.offset_variance *= noise * weight;
    }
}

/// By how much each measurement's delay exceeds the least one so far.
fn waits(rows: &[Row]) -> Vec<f64> {
    let mut least = f64::INFINITY;
    let wait = |row: &Row| {
        row.measured.map_or(0.0, |_| {
            least = least.min(row.delay);
            row.delay - least
        })
    };
    rows.iter().map(wait).collect()
}

/// The least rms error that any setting predicts the scored rows with: about its mean error, if `is_centred`.
pub(super) fn least_error(rows: &[Row], is_centred: bool) -> f64 {
    let waits = waits(rows);
    let mean_wait = waits.iter().sum::<f64>() / rows.len() as f64;
    let period = (rows[rows.len() - 1].time - rows[0].time) / rows.len() as f64;
    let mut grid = Candidate::grid(period, mean_wait > 0.0);

    let (mut measurements, mut last_measured) = (0, 0);
    for (index, (row, wait)) in rows.iter().zip(waits).enumerate() {
        if measurements > 0 {
            let interval = row.time - rows[index - 1].time;
            grid.iter_mut().for_each(|candidate| candidate.predict(interval));
        }
        if row.is_scored {
            grid.iter_mut().for_each(|candidate| candidate.score(row.truth));
        }
        let Some(measured) = row.measured else { continue };
        if measurements == 0 {
            grid.iter_mut().for_each(|candidate| candidate.start(measured));
        } else {
            let queued = if mean_wait > 0.0 { wait / mean_wait } else { 0.0 };
            let may_clip = measurements >= UNCLIPPED && index - last_measured < LONG_GAP;
            let share = 1.0 / measurements.min(RECENT) as f64;
            grid.iter_mut().for_each(|candidate| candidate.update(measured, queued, may_clip, share));
        }
        measurements += 1;
        last_measured = index;
    }

    let scored = rows.iter().filter(|row| row.is_scored).count() as f64;
    let error = |candidate: &Candidate| {
        let mean = if is_centred { candidate.error_sum / scored } else { 0.0 };
        (candidate.error_squares / scored - mean * mean).sqrt()
    };
    grid.iter().map(error).fold(f64::INFINITY, f64::min)
}
