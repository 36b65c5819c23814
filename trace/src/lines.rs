//! Turns bytes into numbered lines of text, however the file was saved.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;

use crate::Error;

/// The longest line, in bytes.
pub(crate) const MAX_LINE: usize = 65_536;

/// Follows a byte-order mark, and takes LF, CRLF and CR as line ends. Bytes that are not UTF-8
/// become U+FFFD, which is harmless: numbers are ASCII in every code page.
///
/// A line is given as soon as its end arrives, so a live stream is not held up.
pub(crate) struct Lines {
    source: BufReader<Box<dyn Read + Send>>,
    file: String,
    number: u64,
    after_return: bool,
    put_back: Option<String>,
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

    pub(crate) fn next_line(&mut self) -> Result<Option<String>, Error> {
        if let Some(line) = self.put_back.take() {
            return Ok(Some(line));
        }
        let mut line = Vec::new();
        loop {
            let bytes = match self.source.fill_buf() {
                Err(cause) if cause.kind() == io::ErrorKind::Interrupted => continue,
                Err(cause) => return Err(self.error(cause)),
                Ok([]) if line.is_empty() => return Ok(None),
                Ok(bytes) => bytes,
            };
            if std::mem::take(&mut self.after_return) && bytes.first() == Some(&b'\n') {
                self.source.consume(1);
                continue;
            }
            let end = bytes.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
            line.extend_from_slice(&bytes[..end.unwrap_or(bytes.len())]);
            self.after_return = end.is_some_and(|end| bytes[end] == b'\r');
            let (used, whole) = (end.map_or(bytes.len(), |end| end + 1), end.is_some() || bytes.is_empty());
            self.source.consume(used);
            if whole || line.len() > MAX_LINE {
                self.number += 1;
                break;
            }
        }
        if line.len() > MAX_LINE {
            return Err(self.error(format!("the line is longer than the limit of {MAX_LINE} bytes")));
        }
        if line.contains(&0) {
            return Err(self.error("this is binary data, or UTF-16 without a byte-order mark: save it as UTF-8"));
        }
        Ok(Some(String::from_utf8(line).unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())))
    }
}
