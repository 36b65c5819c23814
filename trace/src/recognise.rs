//! Finds the format of a file from its first line that has one.

use std::io::Read;

use crate::capture::Capture;
use crate::choice::Chosen;
use crate::error::quoted;
use crate::input::bytes::{self, Content};
use crate::input::lines::{FILLER, Lines, comment, is_filler};
use crate::logs::{self, Log};
use crate::row::{Layout, Quantity, Rows};
use crate::series::{Series, Start, Statement, advice_on_places, fits};
use crate::stages::integration::Integrated;
use crate::stages::order::Ordered;
use crate::table::{Header, Pick, Purpose, Table, take_units};
use crate::value::naming::Role;
use crate::{Column, Error, Format, Notes, Options};

/// A header or a number must be among this many first lines, not counting comments and empty ones.
const TITLE_LINES: usize = 20;
/// A log's first line may come later, after other programs' lines, but within this many bytes.
const SEARCHED_BYTES: usize = 16 << 20;
/// A header that is written as a comment is among this many last ones.
const HEADER_COMMENTS: usize = 3;

pub(crate) enum Found {
    Table(Box<Header>),
    /// Numbers with no header of a trace above them.
    Numbers(Box<Start>),
    Log(Format),
}

/// The rows of a file, in the order of time and with frequencies summed, and what its numbers are.
pub(crate) fn open(
    source: impl Read + Send + 'static,
    file: &str,
    options: &Options,
    notes: &Notes,
) -> Result<(Box<dyn Rows>, Layout), Error> {
    let (rows, layout, may_reverse) = open_format(source, file, options, notes)?;
    let rows = Box::new(Ordered::new(rows, may_reverse && options.is_whole, file, notes));
    Ok((if layout.quantity == Quantity::Frequencies { Box::new(Integrated::new(rows, notes)) } else { rows }, layout))
}

/// The rows, what their numbers are, and whether each is read without regard to the one before.
fn open_format(
    source: impl Read + Send + 'static,
    file: &str,
    options: &Options,
    notes: &Notes,
) -> Result<(Box<dyn Rows>, Layout, bool), Error> {
    let (content, bytes) = bytes::open(source, file)?;
    let refuse = |cause: &str| Err(Error::new(file, None, cause));
    match (content, options.format) {
        (Content::Text, Some(Format::Pcap)) => return refuse("this is not a pcap or pcapng capture"),
        (Content::Text, _) => {}
        (_, None | Some(Format::Pcap | Format::Series(_))) => {
            refuse_table_options(file, options)?;
            let capture = Capture::open(bytes, content, file, options, notes)?;
            return Ok((Box::new(Chosen::new(capture, file, options, notes)), Quantity::Other.into(), false));
        }
        _ => return refuse("this is a packet capture: leave out --format"),
    }

    let mut lines = Lines::new(bytes, file);
    let for_json = notes.clone();
    lines.unwrap = Box::new(move |line| logs::unwrapped(line, &for_json));
    let found = match options.format {
        None | Some(Format::Csv | Format::Series(_)) => search(&mut lines, Purpose::Trace, options, notes)?,
        Some(format) => Found::Log(format),
    };
    match found {
        Found::Log(format) => {
            refuse_table_options(file, options)?;
            let log = Log::new(lines, format, options, notes);
            Ok((Box::new(Chosen::new(log, file, options, notes)), Quantity::Other.into(), false))
        }
        Found::Table(header) => {
            let quantity = header.quantity().into();
            Ok((Box::new(Table::new(lines, *header, options, notes)?), quantity, options.wrap_bits.is_none()))
        }
        Found::Numbers(_) if options.source.is_some() => {
            refuse("--source picks a clock from a log, a capture or a table with times, and this is none of those")
        }
        Found::Numbers(start) => {
            let series = Series::new(lines, *start, options, notes)?;
            let layout = series.layout();
            Ok((Box::new(series), layout, layout.quantity == Quantity::Phases))
        }
    }
}

/// An option that would do nothing is refused, so that nobody takes it to have worked.
fn refuse_table_options(file: &str, options: &Options) -> Result<(), Error> {
    let names_columns = !options.columns.is_empty() && !options.has_temperature_file;
    if names_columns || options.tick_rate.is_some() {
        return Err(Error::new(file, None, "--column and --tick-hz are for tables, and this is a log or a capture"));
    }
    Ok(())
}

fn is_numbers(line: &str) -> bool {
    fits(line) || line.chars().all(|c| c.is_ascii_digit() || " \t,;.+-eE".contains(c))
}

/// NumPy and gnuplot users write the header as a comment, and perhaps the units as another. It gives only names: the
/// row below decides the separator and the number of columns.
fn commented_header(comments: &[String], row: &str, purpose: Purpose, options: &Options) -> Option<Header> {
    comments.iter().enumerate().rev().find_map(|(place, comment)| {
        // The last comment may name only the first columns. Prose has more words than the row has cells.
        let cells = row.split([' ', '\t', ',', ';', '|']).filter(|cell| !cell.is_empty());
        let cut_row = cells.take(comment.split_whitespace().count()).collect::<Vec<_>>().join(" ");
        let is_last = place + 1 == comments.len();
        let below = || vec![row.into(), if is_last { cut_row.clone() } else { String::new() }];
        let header = Header::parse(comment, purpose, options, &mut { below }).ok().flatten()?;
        let may_differ = is_last && Header::by_place(row, purpose, options).is_none();
        let mut header = header.over(row, may_differ)?;
        comments[place + 1..].iter().try_for_each(|units| take_units(&mut header, units, options).map(drop)).ok()?;
        Some(header)
    })
}

/// Where the options give every place, any line of words has the columns. It is a header only if the rows bear it out.
fn is_title(header: &Header, lines: &mut Lines, purpose: Purpose, options: &Options) -> bool {
    let has_place = |roles: &[Role]| options.columns.iter().any(|it| roles.contains(&it.role) && it.place().is_some());
    if purpose != Purpose::Trace
        || !has_place(&[Role::Time, Role::T1])
        || !has_place(&[Role::Offset, Role::Frequency, Role::T2])
    {
        return false;
    }
    // A row of units may come first.
    let row = (1..=2).find_map(|count| {
        lines.peek(count, true).pop().filter(|row| Header::by_place(row, purpose, options).is_some())
    });
    !row.is_some_and(|row| header.fits(&row) || header.has_own_names(options))
}

/// Another column may hold the times, so no period is assumed for phases or frequencies that are picked from a table.
fn check_period(pick: &Pick, row: &str, lines: &mut Lines, options: &Options) -> Result<(), Error> {
    let role = match options.column() {
        _ if options.period.is_some() => return Ok(()),
        Some(Column::Pulses) => return Ok(()),
        Some(Column::Frequency) => Role::Frequency,
        _ => Role::Offset,
    };
    let advice = advice_on_places(row, lines, &format!("{}={}", role.name(), pick.number()));
    Err(lines.error(format!("no column is known to hold the times. Give --period, or their place, as in {advice}")))
}

/// The table that `line` is the header or the first row of. A row is put back.
fn table(
    line: &str,
    comments: &[String],
    lines: &mut Lines,
    purpose: Purpose,
    options: &Options,
) -> Result<Option<Header>, Error> {
    let header = Header::parse(line, purpose, options, &mut || lines.peek(2, true));
    if let Some(header) = header.map_err(|cause| lines.error(cause))? {
        return Ok(Some(header).filter(|header| !is_title(header, lines, purpose, options)));
    }
    let header =
        commented_header(comments, line, purpose, options).or_else(|| Header::by_place(line, purpose, options));
    Ok(header.inspect(|_| lines.put_back(line.into())))
}

/// Reads up to the line that shows the format. A line that holds data is put back or handed on.
pub(crate) fn search(lines: &mut Lines, purpose: Purpose, options: &Options, notes: &Notes) -> Result<Found, Error> {
    let mut advice = None;
    search_advised(lines, purpose, options, notes, &mut advice)
        .map_err(|error| advice.map_or(error, |advice| Error::new(lines.file(), None, advice)))
}

/// `advice` is set if the file is a log that is known, but not read.
fn search_advised(
    lines: &mut Lines,
    purpose: Purpose,
    options: &Options,
    notes: &Notes,
    advice: &mut Option<&'static str>,
) -> Result<Found, Error> {
    let may_be_log = purpose == Purpose::Trace && options.format != Some(Format::Csv);
    let (mut titles, mut searched, mut first_title, mut comments) = (0, 0, None, Vec::new());
    let (mut statement, mut above) = (Statement::default(), None);
    let mut first_row = None;
    let may_pick = purpose == Purpose::Trace && Pick::wanted(options).is_some();
    // Pulses have no times beside them, whatever else their table has.
    let may_be_table = !(may_pick && options.column() == Some(Column::Pulses));
    while let Some(line) = lines.next_line()? {
        searched += line.len() + 1;
        if searched > SEARCHED_BYTES {
            let cause = format!("no known format starts within the limit of {SEARCHED_BYTES} bytes: give --format");
            return Err(Error::new(lines.file(), None, cause));
        }
        if is_filler(&line) {
            notes.skip(FILLER, None);
            if let Some(comment) = comment(&line).filter(|text| !is_filler(text)) {
                statement.read(comment);
                comments.push(comment.to_owned());
                above = Some(comment.to_owned());
            }
            comments.drain(..comments.len().saturating_sub(HEADER_COMMENTS));
            continue;
        }
        if let Some(format) = logs::recognise(&line).filter(|_| may_be_log) {
            lines.put_back(line);
            return Ok(Found::Log(format));
        }
        *advice = advice.or_else(|| logs::advice(&line).filter(|_| may_be_log));
        if titles < TITLE_LINES || statement.is_stable32 {
            if may_be_table && let Some(header) = table(&line, &comments, lines, purpose, options)? {
                return Ok(Found::Table(header.into()));
            }
            if may_pick && line.contains(|c: char| c.is_ascii_digit()) {
                let below = lines.peek(1, true).pop();
                if let Some(pick) = Pick::of(&line, above.as_deref(), below.as_deref(), options) {
                    check_period(&pick, &line, lines, options)?;
                    return Ok(Found::Numbers(Start { line, statement, pick: Some(pick) }.into()));
                }
            }
            // A row of numbers would be lost if it were taken as a title.
            if is_numbers(&line) {
                let is_series = fits(&line) || options.column().is_some();
                if first_title.is_none() || is_series && purpose == Purpose::Trace {
                    return Ok(Found::Numbers(Start { line, statement, pick: None }.into()));
                }
                first_row = Some(line);
                break;
            }
        }
        titles += 1;
        statement.read(&line);
        above = Some(line.clone());
        notes.skip("before the data", Some(lines.number()));
        first_title.get_or_insert((lines.number(), line));
    }
    let Some((number, line)) = first_title else { return Err(Error::new(lines.file(), None, "the file is empty")) };
    let cause = format!(
        "{}, but found {}. Give columns that have other names as in --column time=NAME,offset=NAME, or by their \
         places, as in {}",
        purpose.expectation(),
        quoted(&line),
        advice_on_places(first_row.as_ref().unwrap_or(&line), lines, "offset=2")
    );
    Err(Error::new(lines.file(), Some(number), cause))
}
