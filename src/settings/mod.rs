//! A board's settings as flags, which `config` and `monitor` share.

pub mod board;
mod clock;
mod network;
pub mod source;

use std::fmt::Display;

use anyhow::{Result, ensure};
use serde_json::{Value, json};
use tckf_driver::{ClockSettings, Feed, NetworkSettings};
use tckf_model::Time;

#[derive(clap::Args, Default, PartialEq)]
#[group(id = "settings")]
pub struct Options {
    #[command(flatten)]
    clock: clock::Options,
    #[command(flatten)]
    network: network::Options,
}

impl Options {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// The settings, with only what the flags name changed.
    pub fn applied_to(&self, mut settings: ClockSettings) -> Result<ClockSettings> {
        self.clock.apply(&mut settings)?;
        if self.network != network::Options::default() {
            self.network.apply(settings.network.get_or_insert_default());
        }
        if settings.feed == Some(Feed::Tap) {
            let is_unused = settings.network.take().is_none_or(|network| network == NetworkSettings::default());
            ensure!(
                is_unused,
                "with --source rmii the port only listens, so it takes no network settings: use --source ptp, or run `tckf config reset` first"
            );
        }
        Ok(settings)
    }
}

/// The value of a flag that also takes the word `none`.
#[derive(Clone, Copy, PartialEq)]
struct OrNone<T>(Option<T>);

fn or_none<T, E: Display>(text: &str, parse: impl Fn(&str) -> Result<T, E>) -> Result<OrNone<T>, String> {
    (text != "none").then(|| parse(text)).transpose().map(OrNone).map_err(|cause| cause.to_string())
}

fn update<T>(setting: &mut T, flag: Option<T>) {
    if let Some(value) = flag {
        *setting = value;
    }
}

/// One setting as it stands.
pub struct Setting {
    pub flag: &'static str,
    /// As that flag takes it.
    pub text: String,
    pub json: Value,
}

impl Setting {
    fn new(flag: &'static str, json: Value) -> Self {
        let text = match &json {
            Value::Null => "none".into(),
            Value::String(text) => text.clone(),
            other => other.as_f64().map_or(other.to_string(), |number| number.to_string()),
        };
        Self { flag, text, json }
    }

    fn duration(flag: &'static str, time: impl Into<Option<Time>>) -> Self {
        let Some(seconds) = time.into().map(|time| time.seconds()) else { return Self::new(flag, Value::Null) };
        let units = [(1.0, "s"), (1e3, "ms"), (1e6, "us")];
        let (scale, unit) = units.into_iter().find(|(scale, _)| seconds.abs() * scale >= 1.0).unwrap_or((1e9, "ns"));
        Self { flag, text: format!("{}{unit}", (seconds * scale * 1e9).round() / 1e9), json: json!(seconds) }
    }
}

/// Every setting.
pub fn list(settings: &ClockSettings) -> Vec<Setting> {
    clock::list(settings).into_iter().chain(network::list(&settings.network.unwrap_or_default())).collect()
}
