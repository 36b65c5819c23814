//! A chart's data as the page's script reads it. `script/data.js` has the types.

use serde_json::{Value, json};
use tckf_model::median;

use super::axis::{Axis, Scale};
use super::figure::Chart;
use super::series::{Frame, Mark, Range, coloured};
use super::svg::Layout;
use crate::spread::Spread;

/// Times are kept to a millisecond.
const TIME_EXPONENT: i32 = -3;

/// A long column, as the second differences of whole multiples of a power of ten. Those are a few
/// digits long even where a steep trend carries a little noise.
fn packed(values: &[f64], exponent: i32) -> Value {
    let (mut last, mut slope) = (0.0, 0.0);
    let code = |value: &f64| {
        let whole = Some((value / 10_f64.powi(exponent)).round()).filter(|whole| whole.is_finite())?;
        let change = whole - std::mem::replace(&mut last, whole);
        Some((change - std::mem::replace(&mut slope, change)) as i64)
    };
    json!({"exponent": exponent, "codes": values.iter().map(code).collect::<Vec<_>>()})
}

/// The exponent that keeps two digits of a column's noise, and four of its range.
fn resolution(values: &[f64]) -> i32 {
    let spread: Spread = values.iter().copied().collect();
    let size = spread.max.max(-spread.min).max(1e-200);
    let changes = values.windows(3).map(|x| (x[2] - 2.0 * x[1] + x[0]).abs()).filter(|&change| change > 1e-13 * size);
    let noise = median(changes.chain([size]).collect());
    let step = (noise / 100.0).min((spread.max - spread.min) * 1e-4).max(size * 1e-10);
    step.log10().floor() as i32
}

fn plain(values: &[f64]) -> Value {
    values.iter().map(|value| format!("{value:.5e}").parse::<f64>().ok()).collect()
}

fn axis(axis: &Axis, scale: Scale, unit: f64) -> Value {
    json!({"label": axis.label, "logarithmic": scale.logarithmic, "low": scale.low * unit, "high": scale.high * unit})
}

impl Chart {
    /// The chart as SVG, and as JSON.
    pub(crate) fn svg_and_data(&self) -> (String, String) {
        let (svg, Layout { frame: Frame { left, right, top, bottom }, x, y }) = self.laid_out();
        let unit = self.time.map_or(1.0, |time| time.unit);
        // Series share a column that they have in common, as most do their times.
        let mut columns: Vec<Value> = Vec::new();
        let mut place = |values: Vec<f64>, exponent: Option<i32>| {
            let column = match self.time {
                Some(_) => packed(&values, exponent.unwrap_or_else(|| resolution(&values))),
                None => plain(&values),
            };
            columns.iter().position(|other| *other == column).unwrap_or_else(|| {
                columns.push(column);
                columns.len() - 1
            })
        };
        let mut all = Vec::new();
        for (series, colour) in coloured(&self.series) {
            let shown = |range: &Range, value| if self.shows(range) { value } else { f64::NAN };
            let x = place(series.ranges.iter().map(|range| range.0 * unit).collect(), Some(TIME_EXPONENT));
            let low = place(series.ranges.iter().map(|range| shown(range, range.1)).collect(), None);
            let high = match series.mark {
                Mark::Band | Mark::Bars => place(series.ranges.iter().map(|it| shown(it, it.2)).collect(), None),
                _ => low,
            };
            let colour = format!("#{:02X}{:02X}{:02X}", colour.0, colour.1, colour.2);
            let mark = format!("{:?}", series.mark).to_lowercase();
            all.push(json!({"name": series.name, "mark": mark, "colour": colour, "x": x, "low": low, "high": high}));
        }
        let data = json!({
            "frame": {"left": left, "right": right, "top": top, "bottom": bottom},
            "x": axis(&self.x, x, unit),
            "y": axis(&self.y, y, 1.0),
            "time": self.time.map(|time| json!({"start": time.start.map(|date| date.unix_seconds())})),
            "columns": columns,
            "series": all,
        });
        (svg, data.to_string())
    }
}
