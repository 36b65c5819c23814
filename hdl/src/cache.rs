//! Keeps what slow tools have made in the user's cache, by a hash of all that went into it.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::tool::Error;

/// What has not been used for this long is removed.
const LIFE: Duration = Duration::from_secs(30 * 24 * 3600);
/// The file in each entry that is locked while it is made, and dated when it is used.
const LOCK: &str = "lock";

/// A folder that `make` has filled, now or for the same `inputs` before. They must include each tool's version.
///
/// A failure is not kept. Of two callers with the same inputs, the second waits for the first.
pub fn cached(inputs: impl Hash, make: impl FnOnce(&Path) -> Result<(), Error>) -> Result<PathBuf, Error> {
    let usual = dirs::cache_dir().map(|cache| cache.join("tckf/made"));
    let is_writable = |cache: &PathBuf| fs::create_dir_all(cache).and_then(|()| tempfile::tempfile_in(cache)).is_ok();
    let cache = match usual.filter(is_writable) {
        Some(cache) => cache,
        None => tempfile::tempdir().map_err(Error::at(&std::env::temp_dir()))?.keep(),
    };
    cached_in(&cache, inputs, make)
}

fn cached_in(cache: &Path, inputs: impl Hash, make: impl FnOnce(&Path) -> Result<(), Error>) -> Result<PathBuf, Error> {
    let mut hasher = DefaultHasher::new();
    inputs.hash(&mut hasher);
    let entry = cache.join(format!("{:016x}", hasher.finish()));
    let lock = fs::create_dir_all(&entry).and_then(|()| File::create(entry.join(LOCK))).map_err(Error::at(&entry))?;
    lock.lock().and_then(|()| lock.set_modified(SystemTime::now())).map_err(Error::at(&entry))?;
    let files = entry.join("files");
    if !files.exists() {
        remove_unused(cache);
        let staged = tempfile::tempdir_in(&entry).map_err(Error::at(&entry))?;
        make(staged.path())?;
        fs::rename(staged.path(), &files).map_err(Error::at(&files))?;
    }
    Ok(files)
}

/// What cannot be removed only takes room.
fn remove_unused(cache: &Path) {
    for entry in fs::read_dir(cache).into_iter().flatten().flatten().map(|entry| entry.path()) {
        let used = fs::metadata(entry.join(LOCK)).and_then(|lock| lock.modified());
        if used.is_ok_and(|used| used.elapsed().is_ok_and(|age| age > LIFE)) {
            _ = fs::remove_dir_all(entry);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    use super::*;

    #[test]
    fn it_makes_once_for_each_input_and_keeps_neither_a_failure_nor_what_is_old() {
        let (cache, made) = (tempfile::tempdir().unwrap(), AtomicUsize::new(0));
        let get = |input: &str| {
            let make = |folder: &Path| {
                made.fetch_add(1, Relaxed);
                fs::write(folder.join("result"), input).map_err(Error::at(folder))
            };
            let files = cached_in(cache.path(), input, make).unwrap();
            assert_eq!(fs::read_to_string(files.join("result")).unwrap(), input);
            files
        };
        assert!(cached_in(cache.path(), "one", |_| Err(Error::Failed { program: "", output: String::new() })).is_err());
        std::thread::scope(|scope| (0..4).for_each(|_| drop(scope.spawn(|| get("one")))));
        assert_eq!(made.load(Relaxed), 1);

        let (old, recent) = (get("one"), get("two"));
        File::create(old.with_file_name(LOCK)).unwrap().set_modified(SystemTime::now() - 2 * LIFE).unwrap();
        get("three");
        assert_eq!((made.load(Relaxed), old.exists(), recent.exists()), (3, false, true));
    }
}
