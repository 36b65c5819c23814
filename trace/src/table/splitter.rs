//! Splits rows into cells.

use csv_core::{ReadFieldResult, ReaderBuilder};

use super::header::is_value;

/// A space stands for any run of white space.
pub(super) const DELIMITERS: [u8; 5] = *b",;\t| ";

/// Splits lines at one delimiter, minding quotes.
#[derive(Clone)]
pub(super) struct Splitter {
    delimiter: u8,
    /// The header's number of cells. A row with more words than that may have a space in a date.
    width: Option<usize>,
    /// It is slow to build, and only quotes need it.
    parser: Option<csv_core::Reader>,
}

fn is_date_and_time(cell: &str, word: &str) -> bool {
    let is_date = cell.starts_with(char::is_numeric) && cell.matches(['-', '/', '.']).count() == 2;
    is_date && !cell.contains(':') && word.contains(':')
}

/// Whether a cell between tabs is two values with spaces between them, and no date or number in groups of digits.
fn is_two_values(cell: &str) -> bool {
    let Some((first, rest)) = cell.trim().split_once(' ') else { return false };
    let is_group = first.len() <= 4 && rest.bytes().take_while(u8::is_ascii_digit).count() == 3;
    is_value(first) && is_value(rest.trim_start()) && !is_date_and_time(first, rest) && !is_group && !rest.contains(':')
}

fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [b'-' | b'0'..=b'9', .., b'0'..=b'9'] => cell,
        _ => cell.trim().trim_matches(['"', '“', '”', '\'', '\u{200b}']).trim(),
    }
}

fn overwritten<'a>(mut cells: Vec<String>, texts: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut count = 0;
    for text in texts.map(trimmed) {
        match cells.get_mut(count) {
            Some(cell) => text.clone_into(cell),
            None => cells.push(text.into()),
        }
        count += 1;
    }
    cells.truncate(count);
    cells
}

/// Joins each word that `continues` a cell to that cell.
fn joined(words: Vec<String>, continues: fn(&str, &str) -> bool) -> Vec<String> {
    let mut cells: Vec<String> = Vec::new();
    for word in words {
        match cells.last_mut() {
            Some(last) if continues(last, &word) => *last += &format!(" {word}"),
            _ => cells.push(word),
        }
    }
    cells
}

impl Splitter {
    pub(super) fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub(super) fn new(delimiter: u8) -> Self {
        Self { delimiter, width: None, parser: None }
    }

    /// The splitters that may suit a row, the likeliest first. A comma may be a decimal mark, so it comes after the
    /// delimiters that leave no doubt.
    pub(super) fn for_row(row: &str) -> impl Iterator<Item = Self> {
        let values = row.split(" #").next().unwrap_or(row);
        let is_mixed = values.split('\t').any(is_two_values);
        let suits = move |delimiter: &u8| match delimiter {
            b' ' => true,
            b'\t' if is_mixed => false,
            _ => values.as_bytes().contains(delimiter),
        };
        b";\t|, ".iter().copied().filter(suits).map(Self::new)
    }

    /// The cells of a header, in which a unit in brackets belongs to the title before it.
    pub(super) fn split_header(&mut self, line: &str) -> Vec<String> {
        let cells = self.split(line).unwrap_or_default();
        let cells = if self.delimiter == b' ' { joined(cells, |_, word| word.starts_with(['(', '['])) } else { cells };
        self.width = Some(cells.len());
        cells
    }

    /// The trimmed cells of `line`, or `None` if it ends inside quotes.
    pub(super) fn split(&mut self, line: &str) -> Option<Vec<String>> {
        self.split_over(line, Vec::new())
    }

    /// The same, in the memory of an earlier row's `cells`.
    pub(super) fn split_over(&mut self, line: &str, cells: Vec<String>) -> Option<Vec<String>> {
        // Some rows of a table with tabs may have spaces in their place.
        let is_mixed = || line.contains(' ') && line.split('\t').any(is_two_values);
        let lacks_tabs = || self.width.is_none_or(|width| line.split('\t').count() < width);
        if self.delimiter == b' ' || self.delimiter == b'\t' && is_mixed() && lacks_tabs() {
            let cells = overwritten(cells, line.split_whitespace());
            let is_too_wide = self.width.is_some_and(|width| cells.len() > width);
            return Some(if is_too_wide { joined(cells, is_date_and_time) } else { cells });
        }
        if !line.contains('"') {
            return Some(overwritten(cells, line.split(char::from(self.delimiter))));
        }
        let parser = self.parser.get_or_insert_with(|| ReaderBuilder::new().delimiter(self.delimiter).build());
        let terminated = format!("{line}\n");
        let (mut rest, mut cell, mut cells) = (terminated.as_bytes(), vec![0; terminated.len()], Vec::new());
        parser.reset();
        while !rest.is_empty() {
            let (result, read, written) = parser.read_field(rest, &mut cell);
            let ReadFieldResult::Field { .. } = result else { return None };
            cells.push(trimmed(&String::from_utf8_lossy(&cell[..written])).to_owned());
            rest = &rest[read..];
        }
        Some(cells)
    }
}
