//! Linear algebra on variables.

use std::ops::Index;

use tckf_builder::{Builder, Divisor, Expr, Value, Var};

use super::WORD;

/// A symmetric matrix, of which one triangle is stored.
#[derive(Clone)]
pub(super) struct Symmetric {
    rows: Vec<Vec<Var>>,
}

impl Symmetric {
    pub(super) fn new(p: &mut Builder, size: usize) -> Self {
        Self { rows: (0..size).map(|row| (0..=row).map(|_| p.state(WORD)).collect()).collect() }
    }

    /// The same in registers that are kept for arrays.
    pub(super) fn bulky(p: &mut Builder, size: usize) -> Self {
        Self { rows: (0..size).map(|row| (0..=row).map(|_| p.array(1, WORD).at(0)).collect()).collect() }
    }

    pub(super) fn size(&self) -> usize {
        self.rows.len()
    }

    /// The positions `(i, j)` with `first <= j <= i`.
    pub(super) fn triangle_from(&self, first: usize) -> Vec<(usize, usize)> {
        (first..self.size()).flat_map(|i| (first..=i).map(move |j| (i, j))).collect()
    }

    /// Takes this as a covariance whose state 0 is measured with the variance `noise`. Sets `gains`,
    /// and leaves the covariance after the measurement. `per_total` is the innovation's variance.
    ///
    /// The first row is the gains times the noise. That equals the textbook's difference, and
    /// loses no digits to it after a long outage.
    pub(super) fn update(&self, p: &mut Builder, gains: &[Var], per_total: Divisor, noise: Var) {
        self.update_rest(p, gains, per_total);
        for (i, &gain) in gains.iter().enumerate() {
            p.set(self[(0, i)], gain.times(noise));
        }
    }

    /// The same for a `noise` that may be so large that the gains have few digits.
    pub(super) fn update_faintly(&self, p: &mut Builder, gains: &[Var], per_total: Divisor, noise: Var) {
        let (is_faint, kept) = (p.decide(self[(0, 0)].below(noise)), p.eval(per_total.divide(noise)));
        self.update_rest(p, gains, per_total);
        p.when(is_faint.clone(), |p| (0..self.size()).for_each(|i| p.set(self[(0, i)], self[(0, i)] * kept)));
        p.when(!is_faint, |p| (0..self.size()).for_each(|i| p.set(self[(0, i)], gains[i].times(noise))));
    }

    /// Sets the gains, and updates all but the first row.
    fn update_rest(&self, p: &mut Builder, gains: &[Var], per_total: Divisor) {
        for (i, &gain) in gains.iter().enumerate() {
            p.set(gain, per_total.divide(self[(0, i)]));
        }
        for (i, j) in self.triangle_from(1) {
            p.set(self[(i, j)], self[(i, j)] - gains[i].times(self[(0, j)]));
        }
    }
}

impl Index<(usize, usize)> for Symmetric {
    type Output = Var;

    fn index(&self, (i, j): (usize, usize)) -> &Var {
        &self.rows[i.max(j)][i.min(j)]
    }
}

/// The sum of the products of two lists, neither of which is empty.
pub(super) fn dot(coefficients: &[Var], values: impl IntoIterator<Item = Var>) -> Expr {
    let products = coefficients.iter().zip(values).map(|(&coefficient, value)| value * coefficient);
    products.reduce(|sum, product| sum + product).expect("the lists are not empty")
}
