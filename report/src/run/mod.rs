//! The report of a filter's run.

mod curves;
mod delays;
mod errors;
mod histogram;
mod in_time;
mod outages;
mod recording;
mod statistics;
mod timeline;
mod wander;

pub use recording::{Recording, Truth};
use tckf_model::Slope;
use timeline::Quantity;

use crate::page::{Figure, Page};
use crate::units::Span;

impl Recording {
    /// The page, with `title` and `summary` as plain text. The slopes are the filter's temperature
    /// curves, of the local and the reference crystal.
    pub fn page(mut self, title: &str, summary: &str, slopes: [Option<Slope>; 2]) -> String {
        self.outages.close(None);
        let (introduction, figures) = (self.introduction(), self.figures(slopes));
        Page { title, summary, introduction, figures, table: Vec::new() }.html()
    }

    fn figures(&self, slopes: [Option<Slope>; 2]) -> Vec<Figure> {
        let Some((_, first_offset)) = self.origin else { return Vec::new() };
        let offsets = match self.output_error() {
            Some(output) => vec![Some(output)],
            None => vec![self.contest(), Some(self.offset(first_offset)), self.detrended_offset()],
        };
        let crystals = [self.skew(), self.temperature(), self.curve(0, slopes), self.curve(1, slopes)];
        let figures = offsets.into_iter().chain(self.errors()).chain(crystals).chain(self.histograms());
        figures.chain([self.delays.figure()]).chain(self.statistics()).flatten().collect()
    }

    fn introduction(&self) -> String {
        if self.origin.is_none() {
            return "There was no measurement, so there is nothing to plot.".into();
        }
        let length = Span(self.timeline.overall(Quantity::Time).max);
        let mut text = match self.origin.and_then(|(start, _)| crate::date::Date::of(start)) {
            Some(date) => format!("The run starts at {date} by the reference's clock, and lasts {length}."),
            None => format!("The run lasts {length}. Time counts from its first estimate."),
        };
        if let count @ 1.. = self.restarts.0 {
            let often = if count == 1 { "once".into() } else { format!("{count} times") };
            text += &format!(" Its time goes back {often}, and there the charts join its parts end to end.");
        }
        if let rows @ 2.. = self.timeline.rows_in_a_bin() {
            text += &format!(" Each point is the mean of {rows} rows, and a pale band shows their range.");
        }
        text
    }
}
