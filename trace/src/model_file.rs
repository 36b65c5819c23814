//! Model files: a [`ClockModel`] in TOML.

use std::path::Path;

use serde::Deserialize;
use tckf_model::{ClockModel, TemperatureForm};

use crate::Error;
use crate::document::Document;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct ModelFile {
    period: f64,
    ar: Vec<f64>,
    measurement_sd: f64,
    skew_noise_sd: f64,
    offset_noise_sd: Option<f64>,
    initial_skew_sd: Option<f64>,
    mean_skew: Option<f64>,
    kappa_local: Option<f64>,
    kappa_ref: Option<f64>,
    square_local: Option<f64>,
    square_ref: Option<f64>,
    temperature: Option<Form>,
    gate_sd: Option<f64>,
    lasso_lambda: Option<f64>,
    gain_every: Option<u32>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Form {
    Level,
    Increment,
}

/// Reads a model file, and checks it against the envelope.
pub fn read_model(path: &Path) -> Result<ClockModel, Error> {
    parse_model(&Document::open(path, &path.display().to_string())?)
}

/// The text of a model file that reads back as exactly this model.
pub fn model_text(model: &ClockModel) -> String {
    let mut text = format!("period = {:?}\nar = {:?}\n", model.period, model.ar);
    let unless_zero = |value: f64| (value != 0.0).then_some(value);
    for (key, value) in [
        ("measurement_sd", Some(model.measurement_sd)),
        ("skew_noise_sd", Some(model.skew_noise_sd)),
        ("offset_noise_sd", unless_zero(model.offset_noise_sd)),
        ("initial_skew_sd", Some(model.initial_skew_sd)),
        ("mean_skew", unless_zero(model.mean_skew)),
        ("kappa_local", unless_zero(model.kappa_local)),
        ("kappa_ref", unless_zero(model.kappa_ref)),
        ("square_local", unless_zero(model.square_local)),
        ("square_ref", unless_zero(model.square_ref)),
        ("gate_sd", model.gate_sd),
        ("lasso_lambda", model.lasso_lambda),
    ] {
        text.extend(value.map(|value| format!("{key} = {value:?}\n")));
    }
    text.extend((model.temperature == TemperatureForm::Increment).then_some("temperature = \"increment\"\n"));
    text.extend((model.gain_every > 1).then(|| format!("gain_every = {}\n", model.gain_every)));
    text
}

pub(crate) fn parse_model(document: &Document) -> Result<ClockModel, Error> {
    let keys: ModelFile = document.parse()?;
    let mut model = ClockModel::new(keys.period, &keys.ar, keys.measurement_sd, keys.skew_noise_sd);
    model.offset_noise_sd = keys.offset_noise_sd.unwrap_or(model.offset_noise_sd);
    model.initial_skew_sd = keys.initial_skew_sd.unwrap_or(model.initial_skew_sd);
    model.mean_skew = keys.mean_skew.unwrap_or(model.mean_skew);
    model.kappa_local = keys.kappa_local.unwrap_or(model.kappa_local);
    model.kappa_ref = keys.kappa_ref.unwrap_or(model.kappa_ref);
    model.square_local = keys.square_local.unwrap_or(model.square_local);
    model.square_ref = keys.square_ref.unwrap_or(model.square_ref);
    model.temperature = match keys.temperature {
        Some(Form::Increment) => TemperatureForm::Increment,
        Some(Form::Level) | None => TemperatureForm::Level,
    };
    (model.gate_sd, model.lasso_lambda) = (keys.gate_sd, keys.lasso_lambda);
    model.gain_every = keys.gain_every.unwrap_or(model.gain_every);
    model.validate().map_err(|invalid| document.error_in(invalid.key, &invalid))?;
    Ok(model)
}

#[cfg(test)]
mod tests {
    use std::io::Cursor;

    use super::*;

    const REQUIRED: &str = "period = 10\nar = [0.5, 0.25]\nmeasurement_sd = 1e-3\nskew_noise_sd = 1e-6\n";

    fn parse(text: String) -> Result<ClockModel, String> {
        Document::read(Cursor::new(text), "m.toml")
            .and_then(|document| parse_model(&document))
            .map_err(|error| error.to_string())
    }

    #[test]
    fn every_key_reaches_the_model() {
        let optional = "offset_noise_sd = 1e-9\ninitial_skew_sd = 2e-4\nmean_skew = 3e-6\nkappa_local = 4e-6\n\
            kappa_ref = 5e-6\nsquare_local = -3e-8\nsquare_ref = 2e-8\ntemperature = 'increment'\ngate_sd = 6\nlasso_lambda = 0.07\ngain_every = 8";
        let model = parse(format!("\u{feff}{REQUIRED}{optional}").replace('\n', "\r\n")).unwrap();
        let mut expected = ClockModel::new(10.0, &[0.5, 0.25], 1e-3, 1e-6);
        (expected.offset_noise_sd, expected.initial_skew_sd, expected.mean_skew) = (1e-9, 2e-4, 3e-6);
        (expected.kappa_local, expected.kappa_ref, expected.temperature) = (4e-6, 5e-6, TemperatureForm::Increment);
        (expected.gate_sd, expected.lasso_lambda, expected.gain_every) = (Some(6.0), Some(0.07), 8);
        (expected.square_local, expected.square_ref) = (-3e-8, 2e-8);
        assert_eq!(model, expected);
        assert_eq!(parse(model_text(&model)), Ok(expected));
    }

    #[test]
    fn an_error_names_the_file_the_line_and_the_cause() {
        for (text, message) in [
            (format!("{REQUIRED}\nkapa_local = 1"), "m.toml, line 6: unknown field `kapa_local`"),
            (format!("{REQUIRED}gate_sd = nan"), "m.toml, line 5: gate_sd is NaN, but must be from 0.1 to 10000.0"),
            (format!("{REQUIRED}temperature = 'warm'"), "m.toml, line 5: unknown variant `warm`"),
            (REQUIRED.replace("0.5, 0.25", ""), "m.toml, line 2: ar has 0 coefficients"),
            (REQUIRED.replace("1e-3", "'1ms'"), "m.toml, line 3: invalid type"),
            (REQUIRED.replace("period = 10", ""), "m.toml: missing field `period`"),
        ] {
            let error = parse(text).unwrap_err();
            assert!(error.starts_with(message), "{error}");
        }
    }
}
