//! Rows with more or fewer cells than the header. They are read as long as no cell can be taken for another.

use super::header::{Header, is_value};
use crate::Notes;
use crate::input::lines::{Lines, is_spreadsheet_error};
use crate::value::naming::Role;

/// How many rows are looked through for one that is as wide as the header.
const PREVIEWED: usize = 256;

/// What the rows under a header have shown.
#[derive(Default)]
pub(super) struct Widths {
    /// A row has had a cell for each column.
    has_full_row: bool,
    /// In such rows, the most cells up to the last number. Only words follow.
    numbers: usize,
    /// The most cells and the fewest that rows are known to have.
    widest: usize,
    narrowest: Option<usize>,
}

fn filled(cells: &[String]) -> usize {
    cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
}

/// Cuts off a remark that starts with `#`. In a column of text before the last one that is read, a `#` is text.
pub(super) fn cut_remark(header: &Header, cells: &mut Vec<String>) -> bool {
    let may_start =
        |place: usize| place >= header.read_width() || header.places.iter().flatten().any(|it| it.0 == place);
    let start = |(place, cell): (usize, &String)| {
        let at = cell.find('#').filter(|&at| may_start(place) && !is_spreadsheet_error(&cell[at + 1..]))?;
        Some((place, cell[..at].trim_end().len()))
    };
    let Some((place, length)) = cells.iter().enumerate().find_map(start) else { return false };
    cells[place].truncate(length);
    cells.truncate(place + usize::from(length > 0 || header.splitter.delimiter() != b' '));
    true
}

/// A row and what surrounds it.
pub(super) struct Context<'a> {
    pub(super) header: &'a Header,
    pub(super) lines: &'a mut Lines,
    pub(super) notes: &'a Notes,
    /// A comma can only be a delimiter.
    pub(super) has_decimal_points: bool,
}

impl Context<'_> {
    /// The widths of the next rows.
    fn widths_below(&mut self, count: usize, may_wait: bool) -> Vec<usize> {
        let (rows, mut splitter) = (self.lines.peek(count, may_wait), self.header.splitter.clone());
        rows.iter().filter_map(|row| splitter.split(row)).map(|cells| filled(&cells)).collect()
    }
}

impl Widths {
    /// Gives `false` for a row that is in doubt, and is skipped.
    pub(super) fn check(&mut self, cells: &[String], mut context: Context) -> Result<bool, String> {
        let width = context.header.width;
        let is_sound = if cells.len() < width {
            self.allows_short(cells, &mut context).then_some(true)
        } else if filled(cells) > width {
            self.allows_long(cells, &mut context)
        } else {
            self.has_full_row = true;
            self.numbers = self.numbers.max(cells.iter().rposition(|cell| is_value(cell)).map_or(0, |last| last + 1));
            Some(true)
        };
        is_sound.ok_or_else(|| format!("the row has {} values, but the header has {width} columns", cells.len()))
    }

    fn allows_short(&mut self, cells: &[String], context: &mut Context) -> bool {
        let header = context.header;
        let is_there = |role: &Role| header.places[*role as usize].is_none_or(|(place, _)| place < cells.len());
        if context.lines.is_cut() || cells.len() < 2 || !header.kind.roles().iter().all(is_there) {
            return false;
        }
        // Where spaces part the cells, any of them may be the missing one.
        if header.splitter.delimiter() == b' ' && cells.len() < self.numbers && self.narrowest != Some(cells.len()) {
            // With no header, the first row may have been the odd one.
            if !header.line.is_empty() || context.widths_below(1, true) != [cells.len()] {
                return false;
            }
            self.narrowest = Some(cells.len());
        }
        context.notes.remark("short rows", "the last cells, which some rows leave out, are taken as empty");
        true
    }

    /// `None` if the cells may have shifted, as they may in other rows too.
    fn allows_long(&mut self, cells: &[String], context: &mut Context) -> Option<bool> {
        let (header, length) = (context.header, filled(cells));
        if length <= self.widest {
            return Some(true);
        }
        let (width, delimiter) = (header.width, header.splitter.delimiter());
        // R and pandas write a label before each row, and no name for it.
        if !self.has_full_row && length == width + 1 && !context.widths_below(PREVIEWED, false).contains(&width) {
            return None;
        }
        let is_remark = cells[width..].iter().find(|cell| !cell.is_empty()).is_some_and(|cell| !is_value(cell));
        let has_points = context.has_decimal_points || cells.iter().any(|cell| is_value(cell) && cell.contains('.'));
        if delimiter == b',' && !has_points && !(is_remark && self.has_full_row) {
            return None;
        }
        // Two lines that have run together spoil only their last cell, and a text with a space shifts all after it.
        let has_no_text =
            delimiter != b' ' || cells[..header.read_width().min(width)].iter().all(|cell| is_value(cell));
        let is_safe = has_no_text && (is_remark || header.read_width() < width);
        if !is_safe && context.widths_below(1, true).first().is_none_or(|&next| next <= width) {
            return (delimiter != b',').then_some(false);
        }
        if is_remark {
            context.notes.remark("remarks", REMARKS);
        } else if std::mem::replace(&mut self.widest, length) == 0 {
            let (line, remedy) =
                (context.lines.number(), "Name it in the header, as temp_local if it is a temperature");
            let text = format!("from line {line} on there is a column with no name, which is ignored. {remedy}");
            context.notes.warn("columns", text);
        }
        Some(true)
    }
}

/// What is said of them.
pub(crate) const REMARKS: &str = "those after the values of a row are ignored";
