//! A symmetric matrix of variables, of which one triangle is stored.

use std::ops::Index;

use super::WORD;
use crate::builder::{Builder, Var};

pub(super) struct Symmetric {
    rows: Vec<Vec<Var>>,
}

impl Symmetric {
    pub(super) fn new(p: &mut Builder, size: usize) -> Self {
        Self { rows: (0..size).map(|row| (0..=row).map(|_| p.state(WORD)).collect()).collect() }
    }

    pub(super) fn size(&self) -> usize {
        self.rows.len()
    }

    /// The positions `(i, j)` with `first <= j <= i`.
    pub(super) fn triangle_from(&self, first: usize) -> Vec<(usize, usize)> {
        (first..self.size()).flat_map(|i| (first..=i).map(move |j| (i, j))).collect()
    }
}

impl Index<(usize, usize)> for Symmetric {
    type Output = Var;

    fn index(&self, (i, j): (usize, usize)) -> &Var {
        &self.rows[i.max(j)][i.min(j)]
    }
}
