//! Streams whose reader may leave early, as `head` does.

use std::io::{self, Stderr, Write};

/// Whether an error only says that the reader has seen enough.
pub fn is_closed(error: &anyhow::Error) -> bool {
    error.downcast_ref().is_some_and(|error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe)
}

/// Drops what its reader no longer wants, so that a command can finish its other outputs.
pub struct UntilClosed<W> {
    stream: W,
    on_close: fn(),
}

impl<W: Write> UntilClosed<W> {
    pub fn new(stream: W) -> Self {
        Self::calling(stream, || ())
    }

    /// It calls `on_close` for each write that it drops.
    pub fn calling(stream: W, on_close: fn()) -> Self {
        Self { stream, on_close }
    }

    fn forgive<T>(&self, result: io::Result<T>, instead: T) -> io::Result<T> {
        match result {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                (self.on_close)();
                Ok(instead)
            }
            result => result,
        }
    }
}

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.stream.write(bytes);
        self.forgive(written, bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        let flushed = self.stream.flush();
        self.forgive(flushed, ())
    }
}

/// Standard error. A message that nobody reads is no reason to stop the work.
pub fn messages() -> UntilClosed<Stderr> {
    UntilClosed::new(io::stderr())
}
