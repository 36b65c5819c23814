//! Ctrl-C, for the commands that run until they are stopped.

use std::process;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::Result;

/// What a shell reports for a command that Ctrl-C has killed.
const KILLED: i32 = 130;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on, Ctrl-C or a request to terminate is only noted. A second one ends the process.
pub fn catch() -> Result<()> {
    Ok(ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            exit();
        }
    })?)
}

/// Makes a run finish as it does after Ctrl-C.
pub fn request() {
    REQUESTED.store(true, Ordering::Relaxed);
}

/// Whether it is time to finish.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// Ends the process so that a script can tell that its work is not complete.
pub fn exit() -> ! {
    process::exit(KILLED)
}
