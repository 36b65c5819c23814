//! Reads any trace, log or capture, a row at a time.

use std::io::Read;

use tckf_model::{Measurement, Path, Time};

use crate::row::{Entry, Layout, Row, Rows};
use crate::stages::plausibility::Plausibility;
use crate::stages::selection::{Selection, Side};
use crate::temperature::Temperatures;
use crate::{Error, Exchange, Notes, Options, recognise};

/// The rows of a trace, a log or a capture. It streams, in constant memory, unless a whole file has its
/// newest row first.
///
/// ```
/// use tckf_trace::{Options, Reader};
///
/// let log = "ptp4l[52.100]: master offset -85 s2 freq +4 path delay 1585\n";
/// let mut reader = Reader::open(log.as_bytes(), "ptp4l.log", &Options::default())?;
/// assert_eq!(reader.next().unwrap()?.sample.measurement.time().seconds(), 52.1);
/// assert!(reader.notes().to_string().contains("linuxptp"));
/// # Ok::<(), tckf_trace::Error>(())
/// ```
pub struct Reader {
    rows: Box<dyn Rows>,
    pub(crate) layout: Layout,
    pub(crate) options: Options,
    selection: Selection,
    pub(crate) temperatures: Option<Temperatures>,
    plausibility: Plausibility,
    pub(crate) file: String,
    notes: Notes,
    line: u64,
    has_given: bool,
    has_measured: bool,
    has_ended: bool,
}

impl Reader {
    /// As [`Reader::open`], with no option but the names of the stamps.
    pub fn new(source: impl Read + Send + 'static, file: &str, exchange: Exchange) -> Result<Self, Error> {
        Self::open(source, file, &Options { exchange, ..Options::default() })
    }

    /// Reads until the format is known. `file` is the name that errors give.
    pub fn open(source: impl Read + Send + 'static, file: &str, options: &Options) -> Result<Self, Error> {
        let (notes, options) = (Notes::default(), options.with_roles_settled());
        options.warn_until_applied(&notes);
        let (rows, layout) = recognise::open(source, file, &options, &notes)?;
        Ok(Self {
            rows,
            layout,
            selection: Selection::new(&options, &notes),
            options,
            temperatures: None,
            plausibility: Plausibility::new(layout, &notes),
            file: file.into(),
            notes,
            line: 0,
            has_given: false,
            has_measured: false,
            has_ended: false,
        })
    }

    /// Gives each row the temperatures that another file has for its time.
    pub fn join_temperatures(
        &mut self,
        source: impl Read + Send + 'static,
        file: &str,
        options: &Options,
    ) -> Result<(), Error> {
        self.temperatures = Some(Temperatures::open(source, file, options, &self.notes)?);
        Ok(())
    }

    /// The line of the row that was read last.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// A handle on what the reader has to say, which follows the reading.
    pub fn notes(&self) -> Notes {
        self.notes.clone()
    }

    fn next_selected(&mut self) -> Result<Option<Entry>, Error> {
        while let Some(entry) = self.rows.next_entry()? {
            match self.selection.side(entry.time(), entry.line) {
                Side::Within => return Ok(Some(entry)),
                Side::Outside => {}
                Side::Beyond => break,
            }
        }
        Ok(None)
    }

    pub(crate) fn next_entry(&mut self) -> Result<Option<Entry>, Error> {
        if self.has_ended {
            return Ok(None);
        }
        let Some(mut entry) = self.next_selected()? else {
            self.has_ended = true;
            return self.finish().map(|()| None);
        };
        self.line = entry.line;
        let measurement = entry.row.sample.measurement;
        let offset = measurement.offset(&Path::default());
        if measurement.time().abs() > Time::LIMIT || offset.unwrap_or_default().abs().half() > Time::LIMIT {
            let line = Some(self.line).filter(|&line| line > 0);
            return Err(Error::new(&self.file, line, "the time or the offset is beyond the limit of 1e11 seconds"));
        }
        if let Some(temperatures) = &mut self.temperatures {
            temperatures.add_to(&mut entry.row.sample)?;
        }
        match measurement {
            Measurement::OneWay { .. } => self.notes.applied("--delay"),
            Measurement::TwoWay { .. } => self.notes.applied("--asymmetry"),
            _ => {}
        }
        self.plausibility.add(&entry.row.sample, offset);
        (self.has_given, self.has_measured) = (true, self.has_measured || offset.is_some());
        Ok(Some(entry))
    }

    fn finish(&self) -> Result<(), Error> {
        if let Some(cause) = self.selection.emptiness() {
            return Err(Error::new(&self.file, None, cause));
        }
        if !self.has_measured {
            let cause = if self.has_given { "no row in it has a measurement" } else { "there are no samples in it" };
            let skips = self.notes.skips().map(|skips| format!("; {skips}")).unwrap_or_default();
            return Err(Error::new(&self.file, None, format!("{cause}{skips}")));
        }
        self.temperatures.as_ref().map_or(Ok(()), Temperatures::check_overlap)
    }
}

impl Iterator for Reader {
    type Item = Result<Row, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.next_entry().map(|entry| entry.map(|entry| entry.row)).transpose()
    }
}
