//! Turns bytes into numbered lines of text, however the file was saved.

use std::collections::VecDeque;
use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use super::bytes::{RECEIVER_LOG, has_ubx};
use super::terminal::plain;
use crate::Error;

/// The longest line, in bytes.
pub(crate) const MAX_LINE: usize = 65_536;
/// What a character of a legacy code page is read as. Where it stands shows whether it is a degree sign or a micro sign.
pub(crate) const UNKNOWN: char = char::REPLACEMENT_CHARACTER;
/// The most lines that are read ahead.
const MAX_AHEAD: usize = 256;

/// Follows a byte-order mark, and takes LF, CRLF and CR as line ends. Bytes that are not UTF-8
/// become [`UNKNOWN`]. Numbers are ASCII in every code page.
///
/// A line is given as soon as its end arrives, so a live stream is not held up.
pub(crate) struct Lines {
    source: BufReader<Box<dyn Read + Send>>,
    file: String,
    number: u64,
    after_return: bool,
    put_back: Option<String>,
    ahead: VecDeque<Result<String, String>>,
    /// The file ends in the middle of a line.
    has_open_end: bool,
    failed: bool,
    /// A crash leaves zero bytes in a system log, so there they are no sign of a binary file.
    pub(crate) allows_zeros: bool,
    /// Takes each line out of what a logger has put around it.
    pub(crate) unwrap: Box<dyn Fn(String) -> String + Send>,
}

impl Lines {
    pub(crate) fn new(source: impl Read + Send + 'static, file: &str) -> Self {
        let decoded = DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(source);
        Self {
            source: BufReader::new(Box::new(decoded)),
            file: file.into(),
            number: 0,
            after_return: false,
            put_back: None,
            ahead: VecDeque::new(),
            has_open_end: false,
            failed: false,
            allows_zeros: false,
            unwrap: Box::new(|line| line),
        }
    }

    /// An error on the line that was read last.
    pub(crate) fn error(&self, cause: impl ToString) -> Error {
        Error::new(&self.file, (self.number > 0).then_some(self.number), cause)
    }

    pub(crate) fn number(&self) -> u64 {
        self.number
    }

    pub(crate) fn file(&self) -> &str {
        &self.file
    }

    /// Makes the line that was read last the next one again.
    pub(crate) fn put_back(&mut self, line: String) {
        self.put_back = Some(line);
    }

    /// Whether the line that was read last has no end, so that it may have been cut short.
    pub(crate) fn is_cut(&self) -> bool {
        self.has_open_end && self.ahead.is_empty()
    }

    /// The next `count` lines that are not filler, which stay to be read. There may be fewer, and unless
    /// it `may_wait` they are only those that have arrived.
    pub(crate) fn peek(&mut self, count: usize, may_wait: bool) -> Vec<String> {
        let mut found: Vec<String> = self.put_back.iter().cloned().collect();
        for place in 0..MAX_AHEAD {
            let has_arrived = self.source.buffer().iter().skip(1).any(|byte| matches!(byte, b'\n' | b'\r'));
            if found.len() < count && place == self.ahead.len() && (may_wait || has_arrived) {
                let line = self.read_line().transpose();
                self.ahead.extend(line);
            }
            match self.ahead.get(place) {
                Some(Ok(line)) if found.len() < count => found.extend((!is_filler(line)).then(|| line.clone())),
                _ => break,
            }
        }
        found
    }

    pub(crate) fn next_line(&mut self) -> Result<Option<String>, Error> {
        if let Some(line) = self.put_back.take() {
            return Ok(Some(line));
        }
        let Some(line) = self.ahead.pop_front().or_else(|| self.read_line().transpose()) else { return Ok(None) };
        self.number += 1;
        let line = line.map_err(|cause| self.error(cause))?;
        if !self.allows_zeros && line.contains('\0') {
            let binary = "this is binary data, or UTF-16 without a byte-order mark: save it as UTF-8";
            return Err(self.error(if has_ubx(self.source.buffer()) { RECEIVER_LOG } else { binary }));
        }
        Ok(Some(line))
    }

    fn read_line(&mut self) -> Result<Option<String>, String> {
        if self.failed {
            return Ok(None);
        }
        let mut line = Vec::new();
        loop {
            let bytes = match self.source.fill_buf() {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => {
                    self.failed = true;
                    return Err(cause.to_string());
                }
                Ok([]) if line.is_empty() => return Ok(None),
                Ok(bytes) => bytes,
            };
            if std::mem::take(&mut self.after_return) && bytes.first() == Some(&b'\n') {
                self.source.consume(1);
                continue;
            }
            let end = memchr::memchr2(b'\n', b'\r', bytes);
            line.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
            (self.after_return, self.has_open_end) = (end.is_some_and(|end| bytes[end] == b'\r'), bytes.is_empty());
            let used = end.map_or(bytes.len(), |end| end + 1);
            self.source.consume(used);
            if line.len() > MAX_LINE {
                return Err(format!("the line is longer than the limit of {MAX_LINE} bytes"));
            }
            if end.is_some() || self.has_open_end {
                break;
            }
        }
        Ok(Some(plain((self.unwrap)(String::from_utf8_lossy(&line).into_owned()))))
    }
}

/// Why a line that [`is_filler`] is skipped.
pub(crate) const FILLER: &str = "empty or comment";

/// Whether a line is empty, a comment, a rule or a Markdown fence. One that starts with a spreadsheet's error, such as
/// `#N/A` or `#DIV/0!`, is a row with a bad value.
pub(crate) fn is_filler(line: &str) -> bool {
    comment(line).is_some()
        || line.starts_with("```")
        || is_rule(line)
        || line.chars().all(|c| c.is_whitespace() || ",;\"".contains(c))
}

/// The text of a comment. A title may start with MATLAB's mark, as `%CPU` does, so that one needs a space.
pub(crate) fn comment(line: &str) -> Option<&str> {
    let line = line.trim_start();
    match line.as_bytes() {
        [b'#', ..] => Some(&line[1..]).filter(|rest| !is_spreadsheet_error(rest)),
        [b'%'] | [b'%', b' ' | b'\t' | b'%', ..] | [b'/', b'/', ..] => Some(line.trim_start_matches(['%', '/'])),
        _ => None,
    }
}

/// Whether what follows a `#` makes it a spreadsheet's error.
pub(crate) fn is_spreadsheet_error(rest: &str) -> bool {
    let cell = rest.split([',', ';', '\t']).next().unwrap_or_default().trim_end();
    let is_code = cell.chars().all(|c| c.is_uppercase() || c.is_ascii_digit() || c == UNKNOWN || "¡¿/!?".contains(c));
    is_code && (cell.ends_with(['!', '?']) || ["N/A", "N/D", "N/B", "NV"].contains(&cell))
}

/// Whether a line is one that is drawn above or below a table's header.
pub(crate) fn is_rule(line: &str) -> bool {
    let is_stroke = |c: &char| matches!(c, '-' | '=' | '_' | '\u{2500}'..='\u{257f}');
    line.chars().all(|c| is_stroke(&c) || " \t+|:,;".contains(c)) && line.chars().filter(is_stroke).count() >= 3
}
