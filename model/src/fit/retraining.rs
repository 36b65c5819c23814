//! Fits a model again and again while a filter runs, after section 4.3 of Kim's thesis.

use std::collections::VecDeque;

use super::{Coefficient, Criterion, Error, Fit};
use crate::modelled::possible;
use crate::{ClockModel, Path, Sample, Time};

/// A fit reaches back past the last period until it has this many rows.
const LEAST_ROWS: usize = 1000;
/// It takes no more than this many, which bounds its time and its memory.
const MOST_ROWS: usize = 20_000;

/// Keeps the latest samples, and says when a new model is due.
#[derive(Clone, Debug)]
pub struct Retraining {
    period: Time,
    path: Path,
    window: VecDeque<Sample>,
    /// The time of the last fit, or of the first sample.
    since: Option<Time>,
    temperatures: [f64; 2],
}

impl Retraining {
    /// A fit is due after each `period` of the reference's time.
    pub fn new(period: Time, path: Path) -> Self {
        Self { period, path, window: VecDeque::new(), since: None, temperatures: [25.0; 2] }
    }

    /// Takes the sample that the filter has just been given.
    pub fn add(&mut self, sample: &Sample) {
        let time = sample.measurement.time();
        self.since.get_or_insert(time);
        for (held, reading) in self.temperatures.iter_mut().zip([sample.temp_local, sample.temp_ref]) {
            *held = reading.and_then(possible).unwrap_or(*held);
        }
        self.window.push_back(*sample);
        let is_old = |oldest: &Sample| (time - oldest.measurement.time()).abs() > self.period;
        while self.window.len() > MOST_ROWS || self.window.len() > LEAST_ROWS && is_old(&self.window[0]) {
            self.window.pop_front();
        }
    }

    fn now(&self) -> Option<Time> {
        self.window.back().map(|sample| sample.measurement.time())
    }

    /// Whether a period has passed since the last fit.
    pub fn is_due(&self) -> bool {
        self.now().zip(self.since).is_some_and(|(now, since)| (now - since).abs() >= self.period)
    }

    /// The last possible readings of the local and the reference temperature, or else 25 °C.
    pub fn temperatures(&self) -> [f64; 2] {
        self.temperatures
    }

    /// Fits the model that follows `current`, and starts the next period even if that fails.
    ///
    /// The gates and `gain_every` are the user's choices, and stay. So does the coefficient of a
    /// temperature that has not moved, and a square term that the rows can neither show nor rule out.
    pub fn fit(&mut self, current: Option<&ClockModel>) -> Result<ClockModel, Error> {
        self.since = self.now();
        let fit = Fit::of(self.window.make_contiguous(), self.path)?;
        let mut model = fit.model(fit.best(Criterion::Mdl))?;
        if let Some(current) = current {
            (model.gate_sd, model.lasso_lambda) = (current.gate_sd, current.lasso_lambda);
            model.gain_every = current.gain_every;
            let fitted = model.thermal_skew(self.temperatures);
            let terms =
                [(&mut model.kappa_local, &mut model.square_local), (&mut model.kappa_ref, &mut model.square_ref)];
            for (node, (kappa, square)) in terms.into_iter().enumerate() {
                let Some(before) = current.slopes()[node] else { continue };
                if !matches!(fit.coefficients[node], Coefficient::Fitted { .. }) {
                    *kappa = before.linear;
                    *square = before.square;
                } else if fit.squares[node].is_none()
                    && !fit.trial_squares[node].is_some_and(|it| it.differs_from(before.square))
                {
                    // The slope that was fitted holds near the present temperature.
                    *kappa -= 2.0 * before.square * (self.temperatures[node] - 25.0);
                    *square = before.square;
                }
            }
            model.mean_skew -= model.thermal_skew(self.temperatures) - fitted;
            model.validate()?;
        }
        Ok(model)
    }
}
