//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// As many symbolic links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// A file that is yet to be written. What is at its path stays as it is until the new text is on the disk.
///
/// Through a link, the file that it names is replaced. A device or a pipe is only written to.
#[derive(Debug)]
pub struct WholeFile {
    path: PathBuf,
}

impl WholeFile {
    /// Checks that the file can be made, so that a wrong path does not cost the work. It leaves nothing on the disk.
    pub fn prepare(path: &Path) -> io::Result<Self> {
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            return Err(io::ErrorKind::IsADirectory.into());
        }
        if is_device(path) {
            return Ok(Self { path: path.into() });
        }
        if path.try_exists()? {
            // A rename would get round the file's own protection.
            File::options().append(true).open(path)?;
        }
        let file = Self { path: Self::destination(path) };
        file.stage()?;
        Ok(file)
    }

    /// Where a path leads, even if no file is there yet.
    pub fn destination(path: &Path) -> PathBuf {
        let follow = |path: &PathBuf| Some(path.parent()?.join(path.read_link().ok()?));
        let links = std::iter::successors(std::path::absolute(path).ok(), follow);
        let last = links.take(MOST_LINKS).last().unwrap_or(path.into());
        let folder = last.parent().and_then(|folder| folder.canonicalize().ok());
        folder.zip(last.file_name()).map_or(last.clone(), |(folder, name)| folder.join(name))
    }

    /// Puts the text in the old file's place, with the old file's permissions.
    pub fn write(self, text: &str) -> io::Result<()> {
        if is_device(&self.path) {
            return File::create(&self.path)?.write_all(text.as_bytes());
        }
        let mut staged = self.stage()?;
        if let Ok(old) = fs::metadata(&self.path) {
            staged.as_file().set_permissions(old.permissions())?;
        }
        staged.as_file_mut().write_all(text.as_bytes())?;
        staged.as_file().sync_all()?;
        staged.persist(&self.path).map(drop).map_err(|failed| failed.error)
    }

    fn stage(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().unwrap_or(Path::new("."));
        tempfile::Builder::new().make_in(folder, |name| File::create_new(name))
    }
}

fn is_device(path: &Path) -> bool {
    path.exists() && !path.is_file()
}
