//! TOML files, however they were saved.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use serde::de::{DeserializeOwned, IgnoredAny};
use toml::Spanned;

use crate::Error;
use crate::input::lines::{Lines, UNKNOWN};

/// The largest TOML file, in bytes.
const MAX_BYTES: usize = 1 << 20;

/// Undoes what a word processor does to quotes, spaces and minus signs. Every key and word that
/// tckf knows is in lower case, so the case goes too.
fn plain(character: char) -> char {
    match character {
        '“' | '”' | '„' | '«' | '»' | UNKNOWN => '"',
        '‘' | '’' | '‚' => '\'',
        '−' | '–' => '-',
        _ if character.is_whitespace() => ' ',
        _ => character.to_ascii_lowercase(),
    }
}

/// Whether a line sets a key to a number such as `0,5`.
fn has_decimal_comma(line: &str) -> bool {
    let value = line.split('#').next().and_then(|setting| setting.split_once('=')).map_or("", |(_, value)| value);
    value.contains(',') && value.trim().replacen(',', ".", 1).parse::<f64>().is_ok()
}

/// A TOML file's text, for errors that name a line.
pub(crate) struct Document<'a> {
    text: String,
    file: &'a str,
}

impl<'a> Document<'a> {
    pub(crate) fn read(source: impl Read + Send + 'static, file: &'a str) -> Result<Self, Error> {
        let (mut lines, mut text) = (Lines::new(source, file), String::new());
        while let Some(line) = lines.next_line()? {
            if has_decimal_comma(&line) {
                return Err(lines.error("the number has a comma: write a decimal point, and no thousands separator"));
            }
            text.extend(line.chars().map(plain).chain(['\n']));
            if text.len() > MAX_BYTES {
                return Err(Error::new(file, None, format!("the file is larger than the limit of {MAX_BYTES} bytes")));
            }
        }
        Ok(Self { text, file })
    }

    pub(crate) fn open(path: &Path, file: &'a str) -> Result<Self, Error> {
        Self::read(File::open(path).map_err(|cause| Error::new(file, None, cause))?, file)
    }

    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    fn error_at(&self, offset: Option<usize>, cause: impl ToString) -> Error {
        let line = offset.map(|offset| self.text.bytes().take(offset).filter(|&byte| byte == b'\n').count() as u64 + 1);
        Error::new(self.file, line, cause)
    }

    /// An error on the line that sets `key`.
    pub(crate) fn error_in(&self, key: &str, cause: impl ToString) -> Error {
        let keys: BTreeMap<Spanned<String>, IgnoredAny> = toml::from_str(&self.text).unwrap_or_default();
        self.error_at(keys.keys().find(|name| name.get_ref() == key).map(|name| name.span().start), cause)
    }

    pub(crate) fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| {
            let on_a_line = !error.message().starts_with("missing field");
            self.error_at(error.span().filter(|_| on_a_line).map(|span| span.start), error.message())
        })
    }
}
