//! The transport to a real board.

use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::time::Duration;

use serialport::{ClearBuffer, SerialPort, SerialPortInfo, SerialPortType};
use tckf_abi::protocol::SLOW_BAUD;

use crate::Transport;

const WRITE_TIMEOUT: Duration = Duration::from_secs(3);
/// The timeout only covers the wait for some room. A write beyond that room would block for ever on a stalled port.
const LONGEST_WRITE: usize = 1024;

pub(crate) struct Serial {
    name: String,
    /// `None` during a break.
    port: Option<Box<dyn SerialPort>>,
    /// The pseudo-terminal that the name led to, if it was one.
    terminal: Option<PathBuf>,
}

impl Serial {
    pub(crate) fn open(path: &str) -> io::Result<Self> {
        Self::open_unexplained(path)
            .map_err(|cause| io::Error::new(cause.kind(), format!("{cause}. {}", listing(&existing_ports()))))
    }

    fn open_unexplained(path: &str) -> io::Result<Self> {
        let terminal = pseudo_terminal(path);
        // serialport sets no rate if it is zero.
        let baud = if has_rate(&terminal) { SLOW_BAUD } else { 0 };
        let port = serialport::new(path, baud).open()?;
        port.clear(ClearBuffer::Input)?;
        if terminal.is_some() {
            // A pseudo-terminal's exclusive mode outlives a host that is killed, and would shut out the
            // next. Closing a copy ends that mode, and leaves the file lock, which ends with the process.
            drop(port.try_clone()?);
        }
        Ok(Self { name: path.into(), port: Some(port), terminal })
    }

    fn port(&mut self, timeout: Duration) -> io::Result<&mut dyn SerialPort> {
        let port = self.port.as_deref_mut().ok_or(ErrorKind::NotConnected)?;
        port.set_timeout(timeout)?;
        Ok(port)
    }
}

/// macOS refuses any rate on a pseudo-terminal.
fn has_rate(terminal: &Option<PathBuf>) -> bool {
    terminal.is_none() || !cfg!(target_vendor = "apple")
}

fn pseudo_terminal(path: &str) -> Option<PathBuf> {
    Path::new(path).canonicalize().ok().filter(|path| is_pseudo_terminal(path))
}

/// Linux and FreeBSD have them in a folder. macOS calls them `/dev/ttys000` and so on.
fn is_pseudo_terminal(path: &Path) -> bool {
    let number = path.to_str().and_then(|path| path.strip_prefix("/dev/ttys"));
    path.starts_with("/dev/pts") || number.is_some_and(|number| number.len() >= 3 && number.parse::<u32>().is_ok())
}

fn existing_ports() -> Vec<SerialPortInfo> {
    // serialport panics where this folder is missing, as it is in some containers.
    if cfg!(target_os = "linux") && Path::new("/sys/class/tty").read_dir().is_err() {
        return Vec::new();
    }
    serialport::available_ports().unwrap_or_default()
}

/// Names the ports for someone who gave a wrong one. A board is on USB, so those come first.
fn listing(ports: &[SerialPortInfo]) -> String {
    if ports.is_empty() {
        return "This computer has no serial ports. Is the board plugged in? `tckf board` starts a virtual one".into();
    }
    let mut ports: Vec<&SerialPortInfo> = ports.iter().collect();
    ports.sort_by_key(|port| {
        (!matches!(port.port_type, SerialPortType::UsbPort(_)), port.port_name.len(), &port.port_name)
    });
    let describe = |port: &SerialPortInfo| match &port.port_type {
        SerialPortType::UsbPort(usb) => {
            format!("{} ({})", port.port_name, usb.product.as_deref().unwrap_or("USB").escape_debug())
        }
        _ => port.port_name.clone(),
    };
    format!("This computer's serial ports are: {}", ports.into_iter().map(describe).collect::<Vec<_>>().join(", "))
}

impl Transport for Serial {
    fn name(&self) -> &str {
        &self.name
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        let port = self.port(WRITE_TIMEOUT)?;
        bytes.chunks(LONGEST_WRITE).try_for_each(|piece| port.write_all(piece))
    }

    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()> {
        let mut buffer = [0; 4096];
        match self.port(wait)?.read(&mut buffer) {
            Ok(0) => return Err(ErrorKind::UnexpectedEof.into()),
            Ok(count) => bytes.extend_from_slice(&buffer[..count]),
            Err(error) if matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted) => {}
            Err(error) => return Err(error),
        }
        Ok(())
    }

    fn set_baud(&mut self, baud: u32) -> io::Result<bool> {
        if has_rate(&self.terminal) {
            self.port(WRITE_TIMEOUT)?.set_baud_rate(baud)?;
        }
        Ok(has_rate(&self.terminal))
    }

    /// A USB port gets its old name back only once it is closed. A pseudo-terminal is held until there
    /// is another, so that its name cannot pass to a terminal that is no board.
    fn reopen(&mut self) -> io::Result<()> {
        if self.terminal.is_none() {
            self.port = None;
        } else if self.terminal == pseudo_terminal(&self.name) {
            return Ok(());
        }
        *self = Self::open_unexplained(&self.name)?;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use serialport::UsbPortInfo;

    use super::*;

    #[test]
    fn pseudo_terminals_are_known_by_their_names_on_linux_and_macos() {
        let names = ["/dev/pts/3", "/dev/ttys004", "/dev/ttyS0", "/dev/ttyUSB1", "/dev/tty.usbserial-ib001"];
        assert_eq!(names.map(|name| is_pseudo_terminal(Path::new(name))), [true, true, false, false, false]);
    }

    #[test]
    fn usb_ports_are_listed_first_with_their_product() {
        let product = Some("iCEBreaker".into());
        let usb = UsbPortInfo { vid: 0x0403, pid: 0x6010, serial_number: None, manufacturer: None, product };
        let ports = [
            ("/dev/ttyS10", SerialPortType::Unknown),
            ("/dev/ttyS2", SerialPortType::Unknown),
            ("/dev/ttyUSB1", SerialPortType::UsbPort(usb)),
        ]
        .map(|(name, port_type)| SerialPortInfo { port_name: name.into(), port_type });
        assert!(listing(&ports).ends_with(": /dev/ttyUSB1 (iCEBreaker), /dev/ttyS2, /dev/ttyS10"));
        assert!(listing(&[]).contains("no serial ports"));
    }
}
