//! The program's side of the filter's [table of variables](tckf_model::for_each_variable).

use std::ops::{Deref, DerefMut};

use tckf_builder::{Builder, Flag, Var};
use tckf_model::tuning::Variable;

use super::Tracker;
use crate::long::Long;

/// Where the program holds a variable.
#[derive(Clone, Copy)]
pub(super) enum Cell {
    Number(Var),
    Time(Long),
    Flag(Flag),
}

macro_rules! cells {
    ($($variant:ident $type:ty),+) => {$(
        impl From<&mut $type> for Cell {
            fn from(cell: &mut $type) -> Self {
                Self::$variant(*cell)
            }
        }
    )+};
}
cells!(Number Var, Time Long, Flag Flag);

/// A part that only one of the builds has. The table names its fields only for that one.
#[derive(Clone)]
pub(super) struct OnlyIn<T>(Option<T>);

impl<T> OnlyIn<T> {
    pub(super) fn get(&self) -> Option<&T> {
        self.0.as_ref()
    }
}

impl<T> From<Option<T>> for OnlyIn<T> {
    fn from(part: Option<T>) -> Self {
        Self(part)
    }
}

impl<T> Deref for OnlyIn<T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0.as_ref().expect("the build has this part")
    }
}

impl<T> DerefMut for OnlyIn<T> {
    fn deref_mut(&mut self) -> &mut T {
        self.0.as_mut().expect("the build has this part")
    }
}

impl Tracker {
    pub(super) fn variables(&self) -> Vec<(Variable, Cell)> {
        let (mut filter, build, mut rows) = (self.clone(), self.build, Vec::new());
        let mut visit = |variable, cell| rows.push((variable, cell));
        tckf_model::for_each_variable!(filter, build, visit);
        rows
    }

    /// Sets each variable to zero whose path starts with one of these.
    pub(super) fn clear(&self, p: &mut Builder, paths: &[&str]) {
        self.clear_if(p, |path| paths.iter().any(|start| path.starts_with(start)));
    }

    pub(super) fn clear_if(&self, p: &mut Builder, is_chosen: impl Fn(&str) -> bool) {
        for (_, cell) in self.variables().into_iter().filter(|(variable, _)| is_chosen(&variable.to_string())) {
            match cell {
                Cell::Number(it) | Cell::Time(Long { remainder: it, .. }) => p.set(it, 0.0),
                Cell::Flag(it) => it.lower(p),
            }
        }
    }
}
