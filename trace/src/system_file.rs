//! What `tckf plan` reads: a model file, or four matrices.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Deserialize;
use serde::de::IgnoredAny;
use tckf_model::ClockModel;
use tckf_model::plan::{PlanError, System};

use crate::Error;
use crate::document::Document;
use crate::model_file::parse_model;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Matrices {
    a: Vec<Vec<f64>>,
    c: Vec<Vec<f64>>,
    q: Vec<Vec<f64>>,
    r: Vec<Vec<f64>>,
}

/// Reads a system, and gives the clock model too if the file is one.
pub fn read_system(path: &Path) -> Result<(System, Option<ClockModel>), Error> {
    let file = path.display().to_string();
    let document = Document::open(path, &file)?;
    let keys: BTreeMap<String, IgnoredAny> = document.parse()?;
    let system = if ["a", "c", "q", "r"].iter().any(|key| keys.contains_key(*key)) {
        let Matrices { a, c, q, r } = document.parse()?;
        System::new(&a, &c, &q, &r).map(|system| (system, None))
    } else {
        let model = parse_model(&document)?;
        System::of_clock(&model).map(|system| (system, Some(model)))
    };
    system.map_err(|error| match &error {
        PlanError::Invalid(invalid) => document.error_in(invalid.key, &error),
        _ => Error::new(&file, None, error),
    })
}
