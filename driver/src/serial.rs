//! The transport to a real board.

use std::io::{self, ErrorKind, Read, Write};
use std::time::Duration;

use serialport::{ClearBuffer, SerialPort};
use tckf_spec::wire::BAUD;

use crate::Transport;

const WRITE_TIMEOUT: Duration = Duration::from_secs(3);

pub(crate) struct Serial {
    name: String,
    port: Box<dyn SerialPort>,
}

impl Serial {
    pub(crate) fn open(path: &str) -> io::Result<Self> {
        let port = serialport::new(path, BAUD).open()?;
        port.clear(ClearBuffer::Input)?;
        Ok(Self { name: path.into(), port })
    }
}

impl Transport for Serial {
    fn name(&self) -> &str {
        &self.name
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.port.set_timeout(WRITE_TIMEOUT)?;
        self.port.write_all(bytes)
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        self.port.set_timeout(wait)?;
        let mut buffer = [0; 4096];
        match self.port.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => bytes.extend_from_slice(&buffer[..count]),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }
}
