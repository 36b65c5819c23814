//! A simulated chip behind a pseudo-terminal, which a host opens like any serial port.

use std::io::{self, ErrorKind, Read, Write};
use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use serialport::{ClearBuffer, SerialPort, TTYPort};
use tckf_abi::protocol::FLAG;

use crate::Chip;
use crate::tap::Tap;

/// A simulator can take seconds over what the silicon does in milliseconds. It sends padding this
/// often meanwhile, so that the host does not take it for dead.
const KEEP_ALIVE: Duration = Duration::from_millis(50);

/// A chip with a source of its own is brought up to the real time this often.
const TIME_STEP: Duration = Duration::from_millis(5);

/// With a tap device it is this often, because a frame is stamped when the board looks.
const NETWORK_STEP: Duration = Duration::from_micros(100);

/// More unread bytes than this on the time output are from an earlier second.
const STALE_BYTES: u32 = 100;

/// A pseudo-terminal with a chip on its other side.
pub struct VirtualBoard {
    chip: Box<dyn Chip>,
    master: TTYPort,
    /// Held open, so that the terminal outlives each host that opens and closes it.
    slave: TTYPort,
    /// Both ends of a second terminal, for the time output of a chip that has one.
    time_output: Option<(TTYPort, TTYPort)>,
    tap: Option<Tap>,
    hook: Hook,
}

type Hook = Box<dyn FnMut(&mut dyn Chip) -> io::Result<()> + Send>;

impl VirtualBoard {
    /// Makes the terminal. Nothing is answered until [`serve`](Self::serve).
    pub fn new(mut chip: Box<dyn Chip>) -> io::Result<Self> {
        let (mut master, slave) = TTYPort::pair()?;
        master.set_timeout(Duration::from_secs(1))?;
        let mut time_output = chip.take_time_output().map(|_| TTYPort::pair()).transpose()?;
        if let Some((master, slave)) = &mut time_output {
            master.set_timeout(Duration::ZERO)?;
            slave.set_exclusive(false)?;
        }
        Ok(Self { chip, master, slave, time_output, tap: None, hook: Box::new(|_| Ok(())) })
    }

    /// Joins the chip's Ethernet port to the tap device of this name, which is made if there is none. It needs Linux.
    pub fn join_tap(&mut self, name: &str) -> io::Result<()> {
        self.tap = Some(Tap::open(name)?);
        Ok(())
    }

    /// Has `hook` see the chip before anything is sent to a host, and at least twenty times a second.
    pub fn watch(&mut self, hook: impl FnMut(&mut dyn Chip) -> io::Result<()> + Send + 'static) {
        self.hook = Box::new(hook);
    }

    /// The port's path.
    pub fn path(&self) -> String {
        self.slave.name().unwrap_or_default()
    }

    /// The path of the port that carries the board's NMEA time, if it has a GNSS receiver.
    pub fn time_output_path(&self) -> Option<String> {
        self.time_output.as_ref()?.1.name()
    }

    /// A terminal keeps what nobody reads, and a line does not. Old times must not greet the next reader.
    fn send_time(&mut self) -> io::Result<()> {
        let (Some((master, slave)), Some(bytes)) = (&mut self.time_output, self.chip.take_time_output()) else {
            return Ok(());
        };
        if bytes.contains(&b'$') && slave.bytes_to_read().is_ok_and(|unread| unread > STALE_BYTES) {
            slave.clear(ClearBuffer::Input)?;
        }
        master.write_all(&bytes).or_else(|error| timed_out(&error).then_some(()).ok_or(error))
    }

    fn exchange_frames(&mut self) {
        if let Some(tap) = &self.tap {
            tap.frames().for_each(|frame| self.chip.receive_frame(&frame));
            self.chip.pass(Duration::ZERO);
        }
        let sent = self.chip.take_frames();
        self.tap.iter().for_each(|tap| sent.iter().for_each(|frame| tap.send(frame)));
    }

    /// Answers one host after another. It returns only if the terminal fails.
    pub fn serve(mut self) -> io::Error {
        let Err(error) = self.run();
        error
    }

    fn run(&mut self) -> io::Result<std::convert::Infallible> {
        let arrivals = listen(self.master.try_clone_native()?);
        let (mut busy, mut last_sent, mut passed) = (false, Instant::now(), Instant::now());
        self.chip.set_date(SystemTime::now().into());
        let (mut in_frame, mut watched) = (false, Instant::now());
        loop {
            let mut arrived = None;
            if !busy {
                match arrivals.recv_timeout(if self.tap.is_some() { NETWORK_STEP } else { TIME_STEP }) {
                    Err(mpsc::RecvTimeoutError::Timeout) => {}
                    bytes => arrived = Some(bytes.map_err(io::Error::other)?),
                }
                last_sent = Instant::now();
            }
            // Whatever is fed has come by `now`, so nothing is stamped before it was sent.
            let arrived: Vec<_> = arrived.into_iter().chain(arrivals.try_iter()).collect();
            let now = Instant::now();
            self.chip.pass(now - std::mem::replace(&mut passed, now));
            self.exchange_frames();
            self.send_time()?;
            for bytes in arrived {
                self.chip.feed(&bytes?);
            }
            let mut sent = Vec::new();
            busy = self.chip.work(&mut sent);
            // A sleep would overshoot by more than these few hundred microseconds.
            let delivered = now + self.chip.take_line_time();
            while Instant::now() < delivered {
                std::hint::spin_loop();
            }
            // Padding would cut a frame short, and a starved simulator can pause that long within one.
            in_frame = sent.last().map_or(in_frame, |&byte| byte != FLAG);
            if sent.is_empty() && !in_frame && last_sent.elapsed() > KEEP_ALIVE {
                sent.push(FLAG);
            }
            if !sent.is_empty() || watched.elapsed() > KEEP_ALIVE {
                (self.hook)(&mut *self.chip)?;
                watched = Instant::now();
            }
            if !sent.is_empty() {
                // As on a real line, what no host reads is lost.
                self.master.write_all(&sent).or_else(|error| timed_out(&error).then_some(()).ok_or(error))?;
                last_sent = Instant::now();
            }
        }
    }
}

fn timed_out(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::TimedOut | ErrorKind::Interrupted)
}

/// Reads on a thread of its own, so that a host's writes never wait for the simulator.
fn listen(mut master: TTYPort) -> mpsc::Receiver<io::Result<Vec<u8>>> {
    let (sender, receiver) = mpsc::sync_channel(1024);
    thread::spawn(move || {
        let mut buffer = [0; 4096];
        loop {
            match master.read(&mut buffer).map(|count| buffer[..count].to_vec()) {
                Err(error) if timed_out(&error) => {}
                result => {
                    if sender.send(result).is_err() {
                        return;
                    }
                }
            }
        }
    });
    receiver
}
