//! Where `monitor` sends a board's estimates: the CSV, the table, the metrics and the report.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use tckf_driver::{ClockStatus, Device, Report};
use tckf_model::{Estimate, Measurement, Sample, Status, Time};
use tckf_report::{Date, Recording, Truth};

use super::arguments::Arguments;
use super::table::Table;
use super::watch::Watch;
use crate::console::files;
use crate::console::pipe::messages;
use crate::output::basis;
use crate::output::clock::{self, Output};
use crate::output::document::Document;
use crate::output::outputs::Outputs;
use crate::output::summary::Lessons;

pub const HINT: &str = "The board has heard nothing that it can use. Check the wiring, --source and --period.";
/// These follow the columns of `track`.
const COLUMNS: [&str; 6] = ["time_of_day", "state", "output_error", "output_uncertainty", "temp_local", "error_bound"];

pub struct Estimates {
    outputs: Outputs,
    table: Option<Table>,
    report: Option<(Document, Recording)>,
    watch: Watch,
    /// The clock at the last row, in words.
    last: Option<String>,
    /// The `--second`, until the board has been told.
    second: Option<Time>,
    /// If there is a `--second`, how often the board had started anew at the beginning. A further start loses it.
    named_after: Option<u64>,
}

fn cells(estimate: &Estimate, clock: &ClockStatus, output: Option<Output>) -> [String; COLUMNS.len()] {
    let seconds = |value: f64| format!("{value:.12}");
    let cells = [
        Date::of(estimate.time).map(Date::rfc_3339),
        Some(clock::state_name(clock.state).into()),
        output.and_then(|output| output.error).map(seconds),
        output.map(|output| seconds(output.uncertainty)),
        clock.celsius.map(|celsius| format!("{celsius:.3}")),
        clock.error_bound.map(seconds),
    ];
    cells.map(Option::unwrap_or_default)
}

impl Estimates {
    pub fn create(arguments: &Arguments, page: Option<Document>, restarts: u64) -> Result<Self> {
        let (file, on_screen) = (arguments.output.as_deref(), io::stdout().is_terminal());
        let (rows, table) = if file.is_none() && on_screen {
            ((Box::new(io::sink()) as Box<dyn Write>, String::new()), Some(Table::on(io::stdout())))
        } else {
            let has_free_screen = io::stderr().is_terminal() && files::named(file).is_some();
            (files::create(file)?, has_free_screen.then(|| Table::on(io::stderr())))
        };
        Ok(Self {
            outputs: Outputs::with_columns(rows, &COLUMNS, arguments.metrics.serve()?)?,
            table,
            report: page.map(|page| (page, Recording::default())),
            watch: Watch::default(),
            last: None,
            second: arguments.second,
            named_after: arguments.second.map(|_| restarts),
        })
    }

    pub fn take(&mut self, device: &mut Device, report: Option<&Report>) -> Result<bool> {
        if self.named_after.take_if(|restarts| device.link_counts().restarts > *restarts).is_some() {
            writeln!(messages(), "warning: the board has started anew, and no longer knows the --second")?;
            self.second = None;
        }
        let estimate = if let Some(Report::Estimate(estimate)) = report { Some(estimate) } else { None };
        estimate.map_or(Ok(()), |estimate| self.add(device, estimate))?;
        self.outputs.watch_board(device)?;
        self.outputs.flush(device.link_counts())?;
        Ok(estimate.is_some())
    }

    fn add(&mut self, device: &mut Device, estimate: &Estimate) -> Result<()> {
        let (clock, output) = self.watch.read(device, estimate)?;
        let [before, now] =
            [self.outputs.clock.replace(clock), Some(clock)].map(|clock| clock.and_then(|clock| clock.basis));
        before
            .zip(now)
            .and_then(|(before, now)| basis::news(&before, &now, clock.feed))
            .map_or(Ok(()), |news| writeln!(messages(), "{news}"))?;
        self.outputs.output_error = output.and_then(|output| output.error);
        self.outputs.add_with(estimate, None, &cells(estimate, &clock, output))?;
        self.table.iter_mut().try_for_each(|table| table.show(estimate, &clock, output))?;
        self.last = Some(clock::describe(estimate.time, clock.state, output));
        // Until the second is named, times are of another epoch.
        if let Some((_, recording)) = self.report.as_mut().filter(|_| self.second.is_none()) {
            let measurement = Measurement::Lost { time: estimate.time };
            let sample = Sample { measurement, temp_local: clock.celsius, temp_ref: None };
            recording.note_output_error(self.outputs.output_error.filter(|_| estimate.status == Status::Locked));
            recording.add(&sample, estimate, Truth::default());
        }
        if let Some(second) = self.second.take_if(|_| estimate.status == Status::Locked) {
            device.name_second(estimate.time, second)?;
        }
        Ok(())
    }

    /// Writes the report, and the summary unless the run has failed.
    pub fn finish(mut self, device: &mut Device, port: &str, has_succeeded: bool) -> Result<()> {
        // The offset is from a counter that starts at zero, so the clock's own line takes its place.
        self.outputs.summary.last = None;
        let mut summary = self.outputs.summary.to_string();
        summary.extend(self.last.map(|line| line + "\n"));
        if has_succeeded {
            self.outputs.flush(device.link_counts())?;
            messages().write_all(summary.as_bytes())?;
        }
        let Some((page, recording)) = self.report else { return Ok(()) };
        // A board that has gone cannot say what it learned.
        let learned = device.learned().ok().flatten();
        summary.extend(learned.as_ref().map(|learned| Lessons(learned).to_string()));
        let slopes = learned.map(|learned| [learned.local(), learned.reference()]);
        page.write(&recording.page(port, &summary, slopes.unwrap_or_default()))
    }
}
