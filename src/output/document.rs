//! An output that is written at the end of a run, such as a report or a model.

use std::io::{self, Write};
use std::path::Path;

use anyhow::{Context, Result};
use tckf_trace::WholeFile;

use crate::console::files;
use crate::console::pipe::UntilClosed;

/// It is prepared before the run, so that a wrong path does not cost the run. A run that fails leaves the old file.
pub struct Document {
    /// The file and its name, or `None` for standard output.
    file: Option<(WholeFile, String)>,
}

impl Document {
    pub fn prepare(path: &Path) -> Result<Self> {
        let prepare = |path: &Path| {
            let name = path.display().to_string();
            WholeFile::prepare(path).context(name.clone()).map(|file| (file, name))
        };
        Ok(Self { file: files::named(Some(path)).map(prepare).transpose()? })
    }

    pub fn write(self, text: &str) -> Result<()> {
        match self.file {
            // As text, so that a named pipe which closes early does not pass for a success.
            Some((file, name)) => file.write(text).map_err(|cause| anyhow::anyhow!("{name}: {cause}")),
            None => UntilClosed::new(io::stdout()).write_all(text.as_bytes()).context("standard output"),
        }
    }
}
