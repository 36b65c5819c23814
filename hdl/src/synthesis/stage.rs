//! One slow stage of the flow, which is skipped if its results are in the cache.

use std::fs;
use std::path::Path;

use crate::cache::cached;
use crate::tool::{Error, Tool};

pub(super) struct Stage<'a> {
    pub(super) tool: Tool,
    pub(super) version: String,
    pub(super) folder: &'a Path,
}

impl Stage<'_> {
    /// Leaves the `outputs` and the `log` in the folder, as the tool makes them of the `inputs` there.
    pub(super) fn run(&self, arguments: &[&str], inputs: &[&str], outputs: &[&str], log: &str) -> Result<(), Error> {
        let read = |name: &&str| fs::read(self.folder.join(name)).map_err(Error::at(&self.folder.join(name)));
        let inputs: Vec<Vec<u8>> = inputs.iter().map(read).collect::<Result<_, _>>()?;
        let names = || outputs.iter().chain([&log]);
        let copy_all = |from: &Path, to: &Path| {
            names().try_for_each(|name| {
                fs::copy(from.join(name), to.join(name)).map(drop).map_err(Error::at(&self.folder.join(name)))
            })
        };
        let kept = cached((self.tool.program, &self.version, arguments, inputs), |kept| {
            // An earlier build's files must not pass for this one's.
            names().for_each(|name| _ = fs::remove_file(self.folder.join(name)));
            self.tool.run_logged(self.folder, arguments, log)?;
            copy_all(self.folder, kept)
        })?;
        copy_all(&kept, self.folder)
    }
}
