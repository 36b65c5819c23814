//! The temperature coefficients, from whitened offsets against whitened integrals of temperature.

use nalgebra::{Matrix4, Vector4};

use super::likelihood::{Process, Whitened};
use super::series::{Point, TERMS};
use super::{Coefficient, Error, MIN_MEASUREMENTS};
use crate::median::median;

/// Tukey's cut-off in deviations, which keeps 95% of the efficiency on Gaussian noise.
const CUT_OFF: f64 = 4.685;
const DEVIATIONS_PER_MEDIAN: f64 = 1.4826;
/// Temperatures whose correlation is above this move together.
const TOGETHER: f64 = 0.999;
/// Keeps the equations solvable when they do.
const RIDGE: f64 = 1e-12;
/// Two estimates agree within this many standard errors.
const AGREEMENT: f64 = 3.0;

const COLUMNS: usize = 1 + TERMS;

/// Each term's coefficient, unless it is left out or its temperature never moves.
pub(super) type Slopes = [Option<Coefficient>; TERMS];

/// A sensor's noise and lag shrink the slopes over short spans, and wander blurs them over long
/// ones. From the shortest span whose slopes agree with every longer one's, this takes the most precise.
pub(super) fn slopes(points: &[Point], has_square: [bool; 2]) -> Result<Slopes, Error> {
    let over = |span: usize| {
        let points = merged(points, span, [true, true, true, has_square[0], has_square[1]]);
        let walk = Process::best_walk(&points, |whitened| Regression::of(whitened).deviance());
        Regression::of(&walk.whiten(&points)).slopes()
    };
    let mut ladder = vec![over(1)?];
    ladder.extend((1..).map_while(|power| over(1 << power).ok()));
    let agree = |short: &Slopes, long: &Slopes| {
        short.iter().zip(long).all(|pair| match pair {
            (Some(short), Some(Coefficient::Fitted { tukey, error, .. })) => {
                (short.value() - tukey).abs() <= AGREEMENT * error
            }
            _ => true,
        })
    };
    let settled = (0..ladder.len()).find(|&rung| ladder[rung + 1..].iter().all(|long| agree(&ladder[rung], long)));
    let doubt = |slopes: &Slopes| -> f64 {
        slopes
            .iter()
            .map(|slope| if let Some(Coefficient::Fitted { error, .. }) = slope { *error } else { 1.0 })
            .product()
    };
    let precise = ladder.drain(settled.unwrap_or_default()..).min_by(|a, b| doubt(a).total_cmp(&doubt(b)));
    Ok(precise.unwrap_or_default())
}

/// Joins each run of `span` points into one. A column that is not kept becomes zero.
fn merged(points: &[Point], span: usize, is_kept: [bool; COLUMNS]) -> Vec<Point> {
    let join = |run: &[Point]| Point {
        elapsed: run.iter().map(|point| point.elapsed).sum::<f64>() / span as f64,
        changes: std::array::from_fn(|column| {
            run.iter().filter(|_| is_kept[column]).map(|point| point.changes[column]).sum()
        }),
        restarts: run.iter().any(|point| point.restarts),
    };
    points.chunks_exact(span).map(join).collect()
}

struct Regression<'a> {
    whitened: &'a Whitened<COLUMNS>,
    moments: Matrix4<f64>,
    slopes: Vector4<f64>,
}

fn inverse(moments: Matrix4<f64>) -> Matrix4<f64> {
    let ridge = moments.diagonal().map(|square| if square > 0.0 { square * RIDGE } else { 1.0 });
    (moments + Matrix4::from_diagonal(&ridge)).cholesky().map(|factor| factor.inverse()).unwrap_or_default()
}

impl<'a> Regression<'a> {
    /// By least squares.
    fn of(whitened: &'a Whitened<COLUMNS>) -> Self {
        Self::weighted(whitened, std::iter::repeat(1.0))
    }

    fn weighted(whitened: &'a Whitened<COLUMNS>, weights: impl Iterator<Item = f64>) -> Self {
        let (mut moments, mut products) = (Matrix4::zeros(), Vector4::zeros());
        for (&[offset, ref terms @ ..], weight) in whitened.rows.iter().zip(weights) {
            let terms = Vector4::from(*terms);
            moments += terms * terms.transpose() * weight;
            products += terms * offset * weight;
        }
        Self { whitened, moments, slopes: inverse(moments) * products }
    }

    fn residuals(&self) -> impl Iterator<Item = f64> {
        self.whitened.rows.iter().map(|[offset, terms @ ..]| offset - self.slopes.dot(&Vector4::from(*terms)))
    }

    fn variance(&self) -> f64 {
        self.residuals().map(|residual| residual * residual).sum::<f64>() / self.whitened.rows.len() as f64
    }

    fn deviance(&self) -> f64 {
        self.whitened.deviance(self.variance())
    }

    /// One round of Tukey's biweight.
    fn reweighted(&self) -> Self {
        let limit = CUT_OFF * DEVIATIONS_PER_MEDIAN * median(self.residuals().map(f64::abs).collect());
        Self::weighted(self.whitened, self.residuals().map(|error| (1.0 - (error / limit).powi(2)).max(0.0).powi(2)))
    }

    fn slopes(&self) -> Result<Slopes, Error> {
        let moments = self.moments;
        if self.whitened.rows.len() < MIN_MEASUREMENTS / 2 {
            return Err(Error::TooFew(self.whitened.rows.len()));
        }
        if moments.m12.abs() > TOGETHER * (moments.m11 * moments.m22).sqrt() {
            return Err(Error::TemperaturesTogether);
        }
        let robust = (0..20).fold(self.reweighted(), |last, _| last.reweighted());
        let errors = (inverse(moments) * self.variance()).diagonal().map(f64::sqrt);
        Ok(std::array::from_fn(|term| {
            let (least_squares, tukey, error) = (self.slopes[term], robust.slopes[term], errors[term]);
            (moments[(term, term)] > 0.0).then_some(Coefficient::Fitted { least_squares, tukey, error })
        }))
    }
}
