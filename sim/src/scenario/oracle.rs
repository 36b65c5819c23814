//! The yardstick: a Kalman filter that is told every noise level, the ageing, what the temperatures
//! did, how long each packet was queued in a switch, which samples are wild, and what each trouble did.

use super::noise::Move;

const OFFSET: usize = 0;
/// The reference's slow error.
const SLOW: usize = 1;
/// The skew's random walk. Every later state is a part of the skew too.
const WALK: usize = 2;

/// It follows only its own error, so it needs no offset and no skew.
pub(super) struct Oracle {
    /// The estimate less the truth, of each state. The flicker's terms come last.
    error: Vec<f64>,
    covariance: Vec<Vec<f64>>,
}

impl Oracle {
    /// It starts on the truth, but with the doubt of one sample with this variance.
    pub fn new(variance: f64, period: f64, flicker_terms: usize) -> Self {
        let states = WALK + 1 + flicker_terms;
        let mut covariance = vec![vec![0.0; states]; states];
        (covariance[OFFSET][OFFSET], covariance[WALK][WALK]) = (variance, variance / (period * period));
        Self { error: vec![0.0; states], covariance }
    }

    pub fn offset_error(&self) -> f64 {
        self.error[OFFSET]
    }

    fn fade(&mut self, state: usize, Move { kept, drive, variance }: Move) {
        self.error[state] = kept * self.error[state] - drive;
        self.covariance[state].iter_mut().for_each(|entry| *entry *= kept);
        self.covariance.iter_mut().for_each(|row| row[state] *= kept);
        self.covariance[state][state] += variance;
    }

    pub fn follow_flicker(&mut self, term: usize, moved: Move) {
        self.fade(WALK + 1 + term, moved);
    }

    pub fn follow_slow_error(&mut self, moved: Move) {
        self.fade(SLOW, moved);
    }

    /// Crosses `span`, in which white and random-walk frequency noise of these levels moved the
    /// offset and the skew by `moved`.
    pub fn predict(&mut self, span: f64, white: f64, wander: f64, moved: [f64; 2]) {
        let integrate = |states: &mut Vec<f64>| states[OFFSET] += span * states[WALK..].iter().sum::<f64>();
        integrate(&mut self.error);
        self.error[OFFSET] -= moved[0];
        self.error[WALK] -= moved[1];

        let (covariance, added) = (&mut self.covariance, wander * wander * span);
        covariance.iter_mut().for_each(integrate);
        let crossed: f64 = covariance[WALK..].iter().map(|row| row[OFFSET]).sum();
        covariance[OFFSET][OFFSET] += span * (crossed + added * span / 3.0 + white * white);
        covariance[WALK][OFFSET] += added * span / 2.0;
        covariance[WALK][WALK] += added;
        (1..covariance.len()).for_each(|state| covariance[OFFSET][state] = covariance[state][OFFSET]);
    }

    /// Uses a measurement that is off by the slow error and by `noise`, which has this variance.
    pub fn update(&mut self, noise: f64, variance: f64) {
        let seen = |states: &Vec<f64>| states[OFFSET] + states[SLOW];
        let cross: Vec<f64> = self.covariance.iter().map(seen).collect();
        let (innovation, weight) = (noise - seen(&self.error), 1.0 / (seen(&cross) + variance));
        for ((error, row), own) in self.error.iter_mut().zip(&mut self.covariance).zip(&cross) {
            *error += own * weight * innovation;
            row.iter_mut().zip(&cross).for_each(|(entry, other)| *entry -= own * other * weight);
        }
    }
}
