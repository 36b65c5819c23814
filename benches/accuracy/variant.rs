//! The golden model with other constants, or with a part switched off. None of it needs a rebuild.

use anyhow::{Context, Result};
use tckf_model::tuning::{Build, Tuning};
use tckf_model::{Estimate, Path, Sample, SelfTuning};

pub struct Variant {
    pub name: String,
    tuning: Tuning,
    build: Build,
}

impl Variant {
    fn changed<'a>(name: String, changes: impl IntoIterator<Item = Result<(&'a str, f64)>>) -> Result<Self> {
        let mut tuning = Tuning::DEFAULT;
        for change in changes {
            let (field, value) = change?;
            let unknown = || format!("there is no constant {field}. There are {}", Tuning::NAMES.join(", "));
            *tuning.field(field).with_context(unknown)? = value;
        }
        Ok(Self { name, tuning, build: Build::Full })
    }

    /// One for each of the `settings`, and with `parts` one for each part. If there is any, the unchanged model is first.
    pub fn all(settings: &[String], parts: bool) -> Result<Vec<Self>> {
        fn parse(change: &str) -> Result<(&str, f64)> {
            let (field, value) = change.split_once('=').with_context(|| format!("write {change} as NAME=VALUE"))?;
            Ok((field, value.parse().with_context(|| format!("{value} is not a number"))?))
        }
        let mut all = Vec::new();
        for setting in settings {
            all.push(Self::changed(setting.clone(), setting.split(',').map(parse))?);
        }
        if parts {
            for &(part, field, value) in Tuning::PARTS {
                all.push(Self::changed(format!("no {part}"), [Ok((field, value))])?);
            }
            all.push(Self { name: "the small build".into(), tuning: Tuning::DEFAULT, build: Build::Small });
        }
        if !all.is_empty() {
            all.insert(0, Self::changed("golden".into(), [])?);
        }
        Ok(all)
    }

    pub fn estimates(&self, samples: &[Sample]) -> Vec<Estimate> {
        let mut filter = SelfTuning::tuned(self.tuning, self.build, Path::default());
        samples.iter().map(|sample| filter.update(sample)).collect()
    }
}
