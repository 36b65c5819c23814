//! Runs the real statime servo on a trace, steering a virtual clock that is laid over the local one.

use std::convert::Infallible;

use statime::config::TimePropertiesDS;
use statime::filters::{Filter, KalmanConfiguration, KalmanFilter};
use statime::port::Measurement as Leg;
use statime::time::{Duration, Time as Instant};
use tckf_model::{Measurement, Time};
use tckf_sim::Step;

/// The help that a careful user could give statime.
#[derive(Clone, Copy)]
pub struct Setting {
    /// Steps only beyond 10 ms, or 1 s for exchanges that are minutes apart, instead of 1 ms,
    /// and has half a period to slew where that is more than its 2 s.
    patient: bool,
    /// Never sees an exchange whose round trip is negative or above 2 ms.
    screened: bool,
}

impl Setting {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..4).map(|bits| Self { patient: bits & 1 != 0, screened: bits & 2 != 0 })
    }
}

/// Reads the local clock plus a correction, which grows at `ppm` from the time `since`.
#[derive(Default)]
struct Steered {
    now: Time,
    since: Time,
    correction: Time,
    ppm: f64,
}

impl Steered {
    fn correction_at(&self, local: Time) -> Time {
        self.correction + Time::from_seconds((local - self.since).seconds() * self.ppm * 1e-6)
    }

    fn reading(&self, local: Time) -> Time {
        local + self.correction_at(local)
    }
}

fn instant(time: Time) -> Instant {
    let (nanoseconds, rest) = (time.attoseconds() / 1_000_000_000, time.attoseconds() % 1_000_000_000);
    Instant::from_nanos_subnanos(nanoseconds as u64, ((rest << 32) / 1_000_000_000) as u32)
}

impl statime::Clock for Steered {
    type Error = Infallible;

    fn now(&self) -> Instant {
        instant(self.reading(self.now))
    }

    fn step_clock(&mut self, offset: Duration) -> Result<Instant, Infallible> {
        self.correction += Time::from_seconds(offset.seconds());
        Ok(self.now())
    }

    fn set_frequency(&mut self, ppm: f64) -> Result<Instant, Infallible> {
        (self.correction, self.since, self.ppm) = (self.correction_at(self.now), self.now, ppm);
        Ok(self.now())
    }

    fn set_properties(&mut self, _: &TimePropertiesDS) -> Result<(), Infallible> {
        Ok(())
    }
}

/// The offset that statime's steering implies just before each exchange.
pub fn predictions(steps: &[Step], period: f64, setting: Setting) -> Vec<Option<Time>> {
    let mut configuration = KalmanConfiguration::default();
    if setting.patient {
        configuration.step_threshold = Duration::from_seconds(if period > 60.0 { 1.0 } else { 0.01 });
        configuration.steer_time = Duration::from_seconds((period / 2.0).max(2.0));
    }
    let (mut filter, mut clock, mut due) = (KalmanFilter::new(configuration), Steered::default(), None);
    let mut predictions = Vec::new();
    for step in steps {
        let local = step.sample.measurement.time() + step.offset;
        if let Some(time) = due.take_if(|time| *time <= local) {
            clock.now = time;
            filter.update(&mut clock);
        }
        predictions.push(Some(-clock.correction_at(local)));

        let Measurement::TwoWay { t1, t2, t3, t4 } = step.sample.measurement else { continue };
        if setting.screened && !(-1e-3..=2e-3).contains(&((t4 - t1) - (t3 - t2)).seconds()) {
            continue;
        }
        // A wild t2 is a wrong stamp, and not the time at which the message was handled.
        for (stamp, reference, is_sync) in [(t2, t1, true), (t3, t4, false)] {
            clock.now = if (t3 - stamp).seconds().abs() < 2e-3 { stamp } else { t3 };
            let offset = Some(Duration::from_seconds((clock.reading(stamp) - reference).seconds()));
            let (raw_sync_offset, raw_delay_offset) = if is_sync { (offset, None) } else { (None, offset) };
            let leg = Leg {
                event_time: instant(clock.reading(clock.now)),
                raw_sync_offset,
                raw_delay_offset,
                ..Leg::default()
            };
            let wait = filter.measurement(leg, &mut clock).next_update;
            due = wait.map(|wait| clock.now + Time::from_seconds(wait.as_secs_f64()));
        }
    }
    predictions
}
