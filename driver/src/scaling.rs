//! Chooses the units in which the chip keeps a model's covariance. That is all the arithmetic that
//! the host does for the filter: the units change the rounding, and nothing else.
//!
//! The smallest numbers that matter are what one period adds to each variance. The units put those
//! near [`FLOOR`], which leaves the rest of the word for an outage.

use tckf_abi::formats::{Interval, Remainder, Skew, Word};
use tckf_firmware::{FinerUnit, Parameters};
use tckf_model::{ClockModel, TemperatureForm};

/// 14 bits above a word's last.
const FLOOR: f64 = 1.0 / (1 << 18) as f64;

fn two_to(exponent: i32) -> f64 {
    2_f64.powi(exponent)
}

/// A power of two, so that the chip's scaling by it is exact.
fn power_of_two(value: f64) -> f64 {
    two_to(value.log2().ceil() as i32)
}

/// The offset's unit in seconds, the skews' unit over it at the start, and how many times finer
/// that becomes once the filter has settled.
fn units(model: &ClockModel) -> (f64, f64, f64) {
    let noise = model.measurement_sd.powi(2);
    let wander = (model.skew_noise_sd * model.period).powi(2);
    let process = wander + model.offset_noise_sd.powi(2);

    // A random walk's steady gain is about the fourth root of its noise ratio, and a period adds
    // the square of the gain to the offset's variance. The noise and the wander must fit too.
    let gain_squared = (wander / noise).sqrt().clamp(two_to(-34), 1.0);
    let offset_unit = power_of_two((noise * gain_squared / FLOOR).max(process / two_to(4)).sqrt());

    // `transition` is how much of the offset's unit the skews' unit gathers in a period.
    let initial =
        if model.starts_from_two() { 8.0 * noise } else { 4.0 * (model.initial_skew_sd * model.period).powi(2) };
    let least_transition = (initial / two_to(29)).sqrt() / offset_unit;
    let transition = ((wander / FLOOR).sqrt() / offset_unit).clamp(two_to(-16), 1.0);
    let (at_start, settled) =
        (power_of_two(transition.max(least_transition) / model.period), power_of_two(transition / model.period));
    (offset_unit, at_start, (at_start / settled).min(two_to(12)))
}

/// Rounds the coefficients so that their sum is rounded only once. A sum that is off by one step
/// would leak 2e-10 of the skew in each period, which at 1% is more than the noise.
fn coefficients(ar: &[f64]) -> Vec<Word> {
    let mut words: Vec<Word> = ar.iter().map(|&coefficient| Word::from_num(coefficient)).collect();
    words[0] = Word::from_num(ar.iter().sum::<f64>()) - words[1..].iter().sum::<Word>();
    words
}

/// The model, which must be valid, in the chip's units.
pub(crate) fn parameters(model: &ClockModel) -> Parameters {
    let (offset_unit, skew_scale, factor) = units(model);
    let variance = |sd: f64, unit: f64| Word::saturating_from_num((sd / unit).powi(2));
    let skew_unit = offset_unit * skew_scale;
    // Each period adds at least what rounding can take from the skews' covariance.
    let least = Word::from_bits(model.ar.len().pow(2) as i64);
    let skew_variance = |unit: f64| variance(model.skew_noise_sd, unit).max(least);
    Parameters {
        period: Interval::from_num(model.period),
        rate: fixed_from(1.0 / model.period),
        ar: coefficients(&model.ar),
        offset_unit: Remainder::from_num(offset_unit),
        per_offset_unit: fixed_from(1.0 / offset_unit),
        skew_scale: fixed_from(skew_scale),
        measurement_sd: Remainder::from_num(model.measurement_sd),
        // Where the wander drowns the noise, the gain is 1 with any small noise that is not zero.
        measurement_variance: variance(model.measurement_sd, offset_unit).max(Word::ONE >> 26),
        offset_variance: variance(model.offset_noise_sd, offset_unit),
        skew_variance: if factor > 4.0 { variance(model.skew_noise_sd, skew_unit) } else { skew_variance(skew_unit) },
        finer: (factor > 4.0)
            .then(|| FinerUnit { factor: Word::from_num(factor), skew_variance: skew_variance(skew_unit / factor) }),
        initial_variance: (!model.starts_from_two()).then(|| variance(model.initial_skew_sd, skew_unit)),
        initial_skew_sd: Skew::from_num(model.initial_skew_sd),
        mean_skew: Skew::from_num(model.mean_skew),
        kappa_local: fixed_from(model.kappa_local),
        kappa_ref: fixed_from(model.kappa_ref),
        square_local: Skew::from_num(model.square_local),
        square_ref: Skew::from_num(model.square_ref),
        increment: model.temperature == TemperatureForm::Increment,
        gate_squared: model.gate_sd.map(|gate| Word::from_num(gate * gate)),
        lasso_limit: model.lasso_lambda.map(|lambda| Remainder::from_num(lambda / 2.0)),
        gain_every: model.gain_every,
    }
}

fn fixed_from<F: fixed::traits::Fixed>(value: f64) -> F {
    F::saturating_from_num(value)
}
