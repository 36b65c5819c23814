//! The charts of the offset, the skew and the temperatures over time.

use tckf_model::Time;

use super::recording::Recording;
use super::timeline::Quantity;
use crate::chart::{Axis, Chart};
use crate::page::Figure;
use crate::spread::Spread;
use crate::units::{PPM, Span, offset_unit};

impl Recording {
    /// A chart over the whole run, with its outages shaded.
    pub(super) fn in_time(&self, title: &str, y: Axis) -> Chart {
        let run = self.timeline.overall(Quantity::Time);
        let outages = self.outages.longest.iter().map(|outage| (outage.start, outage.end));
        Chart::in_time(title, self.start_date(), [run.min, run.max], y).spans("outage", outages)
    }

    /// Each bin that has the quantity, with the mean of `time`.
    pub(super) fn bins(&self, time: Quantity, quantity: Quantity) -> impl Iterator<Item = (f64, Spread)> {
        let bins = self.timeline.of(time).zip(self.timeline.of(quantity));
        bins.filter(|(time, it)| !time.is_empty() && !it.is_empty()).map(|(time, it)| (time.mean(), it))
    }

    fn means(&self, quantity: Quantity, factor: f64) -> impl Iterator<Item = (f64, f64)> {
        self.bins(Quantity::Time, quantity).map(move |(time, it)| (time, it.mean() * factor))
    }

    fn ranges(&self, quantity: Quantity, factor: f64) -> impl Iterator<Item = (f64, f64, f64)> {
        self.bins(Quantity::Time, quantity).map(move |(time, it)| (time, it.min * factor, it.max * factor))
    }

    /// The measured and the estimated offset less `rate` times the time, and the largest of those.
    fn offsets(&self, title: &str, base: f64, rate: f64) -> (Chart, f64) {
        let series = |time, quantity| -> Vec<(f64, f64)> {
            self.bins(time, quantity).map(|(time, it)| (time, base + it.mean() - rate * time)).collect()
        };
        let both = [series(Quantity::MeasuredAt, Quantity::Measured), series(Quantity::Time, Quantity::Offset)];
        let size = both.iter().flatten().map(|point| point.1.abs()).collect::<Spread>().max;
        let (unit, name) = offset_unit(size);
        let [measured, estimated] = both.map(|series| series.into_iter().map(|(time, offset)| (time, offset / unit)));
        let chart = self.in_time(title, Axis::linear(format!("Offset ({name})")));
        (chart.dots("measured", measured).line("estimated", estimated), size)
    }

    pub(super) fn offset(&self, first_offset: Time) -> Figure {
        let run = self.timeline.overall(Quantity::Offset);
        if first_offset.seconds().abs() <= 1000.0 * (run.max - run.min) {
            let caption = "The local clock less the reference.".into();
            return Figure { chart: self.offsets("Offset", first_offset.seconds(), 0.0).0, caption };
        }
        let caption = match first_offset.seconds() {
            apart if apart.abs() > 86_400.0 => format!(
                "The local clock less the reference, counted from its first value. The clocks' epochs are {} apart.",
                Span(apart.abs())
            ),
            _ => format!("The local clock less the reference, counted from {} s.", first_offset.rounded(12)),
        };
        Figure { chart: self.offsets("Offset", 0.0, 0.0).0, caption }
    }

    /// The offset without its mean rate, if that hides everything else.
    pub(super) fn detrended_offset(&self) -> Option<Figure> {
        let ((start, first), (end, last)) =
            self.means(Quantity::Offset, 1.0).next().zip(self.means(Quantity::Offset, 1.0).last())?;
        let rate = (last - first) / (end - start);
        let (chart, size) = self.offsets("Offset without its mean skew", rate * start - first, rate);
        let caption = format!("The same, less a straight line that rises by {:.6} ppm.", rate * PPM);
        (size * 5.0 < (last - first).abs()).then_some(Figure { chart, caption })
    }

    /// A chart of some errors, if the first has been noted.
    fn noted_errors(&self, title: &str, errors: &[(&str, Quantity)], caption: &str) -> Option<Figure> {
        self.means(errors[0].1, 1.0).next()?;
        let ends = errors.iter().map(|&(_, quantity)| self.timeline.overall(quantity)).flat_map(|it| [it.max, -it.min]);
        let (unit, name) = offset_unit(ends.collect::<Spread>().max);
        let add = |chart: Chart, &(name, quantity): &(&str, Quantity)| {
            chart.line_in_band(name, self.means(quantity, 1.0 / unit), self.ranges(quantity, 1.0 / unit))
        };
        let chart = errors.iter().fold(self.in_time(title, Axis::linear(format!("Error ({name})"))), add);
        Some(Figure { chart, caption: caption.into() })
    }

    pub(super) fn output_error(&self) -> Option<Figure> {
        let caption = "The board's time of day less its source, in lock. It includes the source's noise.";
        self.noted_errors("Output error", &[("measured", Quantity::OutputError)], caption)
    }

    pub(super) fn contest(&self) -> Option<Figure> {
        let errors = [("PI servo", Quantity::ServoError), ("tckf", Quantity::OwnError)];
        let caption = "How far each is from the true time. In an outage the servo keeps its last frequency, and tckf follows the temperature.";
        self.noted_errors("tckf against a PI servo", &errors, caption)
    }

    pub(super) fn skew(&self) -> Option<Figure> {
        self.means(Quantity::Skew, PPM).next()?;
        let chart = self
            .in_time("Skew", Axis::linear("Skew (ppm)"))
            .line_in_band("estimated", self.means(Quantity::Skew, PPM), self.ranges(Quantity::Skew, PPM))
            .line("true", self.means(Quantity::TrueSkew, PPM));
        Some(Figure { chart, caption: "The offset's rate. It is positive when the local clock is fast.".into() })
    }

    pub(super) fn temperature(&self) -> Option<Figure> {
        let nodes = [("local", Quantity::LocalTemperature), ("reference", Quantity::ReferenceTemperature)];
        nodes.iter().find(|(_, node)| !self.timeline.overall(*node).is_empty())?;
        let add = |chart: Chart, (name, node)| chart.line_in_band(name, self.means(node, 1.0), self.ranges(node, 1.0));
        let chart = nodes.into_iter().fold(self.in_time("Temperature", Axis::linear("Temperature (°C)")), add);
        Some(Figure { chart, caption: "The sensors' readings, on the same time axis as the skew.".into() })
    }
}
