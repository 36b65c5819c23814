//! Gets requests to the chip and replies back, in order and exactly once, over a line that loses
//! and damages bytes.

use std::collections::VecDeque;
use std::io;
use std::time::{Duration, Instant, SystemTime};

use tckf_abi::Target;
use tckf_abi::protocol::{
    BAUD, Command, Deframer, FLAG, Identity, REPORT_HEADER, Received, VERSION, WINDOW_BITS, frame, line_time, outcome,
};

use crate::{Error, baud};

/// A two-way stream of bytes to a chip.
pub trait Transport: Send {
    /// What to call it in an error message.
    fn name(&self) -> &str;

    /// Sends all of `bytes`.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Appends the bytes that have arrived. Appending none means that none came within `wait`.
    fn receive(&mut self, bytes: &mut Vec<u8>, wait: Duration) -> io::Result<()>;

    /// Sets the line's rate, and says whether it has one to set. A line that has none is taken to run at 3 Mbaud.
    fn set_baud(&mut self, _baud: u32) -> io::Result<bool> {
        Ok(false)
    }

    /// Opens the line again after a break. It is called until it succeeds, or time is up.
    fn reopen(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// After this long a silence, a request is sent again. A USB bridge holds a short reply
/// for 16 ms, and the longest run of a program takes about 40 ms.
pub(crate) const RETRY_AFTER: Duration = Duration::from_millis(250);
/// The board is given up on after this many silences in a row.
pub(crate) const RETRIES: u32 = 12;
/// Or when bytes arrive but no reply does, for this long. A simulated board can be this slow.
const STALL: Duration = Duration::from_secs(120);
/// The same, before the board has answered at all.
const GREETING: Duration = Duration::from_secs(3);
/// The most reports that wait to be taken.
const BACKLOG: usize = 4096;
/// What a frame adds to a reply's body: three bytes before it, the checksum and the flag.
const REPLY_OVERHEAD: usize = 8;

/// How the line has behaved, as the host saw it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LinkCounts {
    /// Requests that were sent again.
    pub retries: u64,
    /// Frames that arrived damaged.
    pub bad_frames: u64,
    /// Reports that never arrived, or that were not taken before thousands more had.
    pub lost_reports: u64,
    /// Times that the board reset, fell silent or lost its port, with [`Recovery`](crate::Recovery) on.
    pub breaks: u64,
    /// Those after which a clock had to start anew, with a new counter.
    pub restarts: u64,
}

pub(crate) struct Reply {
    pub(crate) outcome: u8,
    pub(crate) body: Vec<u8>,
}

/// When a request's first start bit left at the earliest, and its reply's came at the latest.
pub(crate) struct Timing {
    pub(crate) sent: SystemTime,
    pub(crate) answered_after: Duration,
}

struct Request {
    command: Command,
    frame: Vec<u8>,
    reply: Option<Reply>,
}

pub(crate) struct Link {
    transport: Box<dyn Transport>,
    deframer: Deframer,
    /// Requests whose replies have not been taken, oldest first.
    requests: VecDeque<Request>,
    /// The sequence number of the oldest.
    oldest: u8,
    /// The numbers of the frames that are on their way, in the order in which they were sent. The
    /// chip answers in that order, so an answer tells that all before it were lost.
    underway: VecDeque<u8>,
    unsent: Vec<u8>,
    window: usize,
    pub(crate) baud: u32,
    /// The chip's, at the last greeting.
    pub(crate) engine: Target,
    /// Reports that have not been taken, and the number that the next should have.
    reports: VecDeque<Vec<u8>>,
    next_report: Option<u8>,
    greeted: bool,
    /// The bytes that have come since the last flag.
    frame_bytes: usize,
    /// When the last reply was read, and the bytes from its first to the last that were read with it.
    last_reply: (Instant, usize),
    pub(crate) counts: LinkCounts,
}

impl Link {
    /// Greets the chip.
    pub(crate) fn connect(transport: Box<dyn Transport>) -> Result<Self, Error> {
        let mut link = Self {
            transport,
            deframer: Deframer::default(),
            requests: VecDeque::new(),
            oldest: 0,
            underway: VecDeque::new(),
            unsent: Vec::new(),
            window: 1,
            baud: BAUD,
            engine: Target::Basic,
            reports: VecDeque::new(),
            next_report: None,
            greeted: false,
            frame_bytes: 0,
            last_reply: (Instant::now(), 0),
            counts: LinkCounts::default(),
        };
        link.window = 1 << usize::from(link.greet()?.window_bits).min(WINDOW_BITS);
        link.reports.clear();
        link.counts = LinkCounts::default();
        Ok(link)
    }

    /// A leading flag ends any frame that an earlier host left unfinished.
    fn greet(&mut self) -> Result<Identity, Error> {
        // Numbers from half a turn away cannot be taken for those of the requests that follow.
        let found = baud::find(&mut *self.transport, self.baud, self.oldest.wrapping_add(128));
        self.baud =
            found.map_err(|cause| self.port_error(cause))?.ok_or_else(|| Error::NoAnswer(self.name().into()))?;
        (self.unsent, self.greeted) = (vec![FLAG], false);
        let identity = self.identity(Command::Hello)?;
        (self.greeted, self.engine) = (true, identity.engine);
        Ok(identity)
    }

    /// Gives up all requests, opens the line again, and greets whatever chip is on it now.
    pub(crate) fn reconnect(&mut self) -> Result<Identity, Error> {
        self.oldest = self.oldest.wrapping_add(self.requests.len() as u8);
        self.requests.clear();
        self.underway.clear();
        self.deframer = Deframer::default();
        self.transport.reopen().map_err(|cause| self.port_error(cause))?;
        // A new chip counts its reports anew, and one that ran on has sent some into the void.
        self.next_report = None;
        self.greet()
    }

    /// Drops the reports of a clock that is no more.
    pub(crate) fn forget_reports(&mut self) {
        self.counts.lost_reports += self.reports.drain(..).count() as u64;
    }

    pub(crate) fn name(&self) -> &str {
        self.transport.name()
    }

    pub(crate) fn require_idle(&self) -> Result<(), Error> {
        if self.requests.is_empty() { Ok(()) } else { Err(Error::Pending) }
    }

    pub(crate) fn identity(&mut self, command: Command) -> Result<Identity, Error> {
        Identity::decode(&self.call(command, &[])?.body).ok_or(Error::Protocol("is not a tckf chip"))
    }

    pub(crate) fn has_room(&self) -> bool {
        self.requests.len() < self.window
    }

    /// Makes one request and waits for its reply. No other may be outstanding.
    pub(crate) fn call(&mut self, command: Command, payload: &[u8]) -> Result<Reply, Error> {
        self.require_idle()?;
        self.request(command, payload);
        self.reply()
    }

    /// Makes one request and times it. `None` if it was sent again, because either copy may have been answered.
    pub(crate) fn timed_call(&mut self, command: Command) -> Result<Option<Timing>, Error> {
        self.require_idle()?;
        let retries = self.counts.retries;
        self.request(command, &[]);
        // The span is taken on the steady clock, so that a step of the date cannot fall within it.
        let (begun, sent) = (Instant::now(), SystemTime::now());
        self.reply()?;
        let (read, bytes) = self.last_reply;
        let answered_after = (read - begun).saturating_sub(line_time(bytes, self.baud));
        Ok((self.counts.retries == retries).then_some(Timing { sent, answered_after }))
    }

    /// Queues a request. There must be room for it.
    pub(crate) fn request(&mut self, command: Command, payload: &[u8]) {
        self.paced_request(command, payload, Duration::ZERO);
    }

    /// The same for a request that keeps the chip `busy` for so long.
    pub(crate) fn paced_request(&mut self, command: Command, payload: &[u8], busy: Duration) {
        debug_assert!(self.has_room());
        let number = self.oldest.wrapping_add(self.requests.len() as u8);
        let mut line = Vec::with_capacity(72);
        frame(&[&[command.header(), number], payload].concat(), &mut line);
        // A request takes as long on the line as its reply will, with a byte to spare for an
        // escape, and as its work will. So the chip's small queue never has to hold the whole window.
        let work = busy.div_duration_f64(line_time(1, self.baud)) as usize;
        line.resize(line.len().max(command.body_bytes() + REPLY_OVERHEAD + 1).max(work), FLAG);
        self.unsent.extend_from_slice(&line);
        self.underway.push_back(number);
        self.requests.push_back(Request { command, frame: line, reply: None });
    }

    /// Puts the queued requests on the line.
    pub(crate) fn flush(&mut self) -> Result<(), Error> {
        if !self.unsent.is_empty() {
            self.transport.send(&self.unsent).map_err(|cause| self.port_error(cause))?;
            self.unsent.clear();
        }
        Ok(())
    }

    /// Waits for the reply to the oldest request. There must be one.
    pub(crate) fn reply(&mut self) -> Result<Reply, Error> {
        let (mut since, mut silences, mut bytes) = (None, 0, Vec::new());
        let (mut asked, mut reports_before) = (Duration::ZERO, self.reports.len().min(BACKLOG - 1));
        loop {
            if let Some(reply) = self.requests[0].reply.take() {
                self.requests.pop_front();
                self.oldest = self.oldest.wrapping_add(1);
                return Ok(reply);
            }
            let waited = since.get_or_insert_with(Instant::now).elapsed();
            if silences == RETRIES || waited > if self.greeted { STALL } else { GREETING } {
                let port = self.transport.name().into();
                return Err(if self.greeted { Error::Silent(port) } else { Error::NoAnswer(port) });
            }

            self.flush()?;
            bytes.clear();
            self.transport.receive(&mut bytes, RETRY_AFTER).map_err(|cause| self.port_error(cause))?;
            silences = if bytes.is_empty() { silences + 1 } else { 0 };
            // A stream of reports must not hide that a request was lost.
            let overtaken = self.reports.len() > reports_before && waited > asked + RETRY_AFTER;
            if bytes.is_empty() || overtaken {
                (asked, reports_before) = (waited, self.reports.len().min(BACKLOG - 1));
                self.probe();
            }
            self.absorb(&bytes)?;
        }
    }

    /// The oldest report, waiting for one until the line has been silent for `wait`.
    pub(crate) fn report(&mut self, wait: Duration) -> Result<Option<Vec<u8>>, Error> {
        let (begun, mut bytes) = (Instant::now(), Vec::new());
        while self.reports.is_empty() {
            bytes.clear();
            self.transport.receive(&mut bytes, wait).map_err(|cause| self.port_error(cause))?;
            self.absorb(&bytes)?;
            if bytes.is_empty() || begun.elapsed() > wait {
                break;
            }
        }
        Ok(self.reports.pop_front())
    }

    /// Makes reports that were taken the oldest again.
    pub(crate) fn put_back(&mut self, reports: Vec<Vec<u8>>) {
        reports.into_iter().rev().for_each(|report| self.reports.push_front(report));
    }

    fn absorb(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let read = Instant::now();
        for (index, &byte) in bytes.iter().enumerate() {
            match self.deframer.push(byte) {
                Some(Received::Message(message)) if message[0] == REPORT_HEADER => self.keep_report(message),
                Some(Received::Message(message)) => {
                    self.last_reply = (read, self.frame_bytes + bytes.len() - index);
                    self.accept(message)?;
                }
                Some(Received::Damaged) => self.counts.bad_frames += 1,
                None => {}
            }
            self.frame_bytes = if byte == FLAG { 0 } else { self.frame_bytes + 1 };
        }
        Ok(())
    }

    fn keep_report(&mut self, message: Vec<u8>) {
        let expected = self.next_report.replace(message[1].wrapping_add(1));
        self.counts.lost_reports += expected.map_or(0, |expected| message[1].wrapping_sub(expected).into());
        if self.reports.len() >= BACKLOG {
            self.reports.pop_front();
            self.counts.lost_reports += 1;
        }
        self.reports.push_back(message);
    }

    fn port_error(&self, cause: io::Error) -> Error {
        Error::Port { port: self.transport.name().into(), cause }
    }

    fn unanswered(&mut self, number: u8) -> Option<&mut Request> {
        let index = number.wrapping_sub(self.oldest);
        self.requests.get_mut(index.into()).filter(|request| request.reply.is_none())
    }

    /// Sends the newest unanswered request again. Its answer tells which of the others were lost, so
    /// a board that is only slow is not buried under whole windows.
    fn probe(&mut self) {
        self.unsent.push(FLAG);
        let newest = self.requests.iter().rposition(|request| request.reply.is_none());
        newest.into_iter().for_each(|index| self.send_again(self.oldest.wrapping_add(index as u8)));
    }

    fn send_again(&mut self, number: u8) {
        if let Some(frame) = self.unanswered(number).map(|request| request.frame.clone()) {
            self.unsent.extend(frame);
            self.underway.push_back(number);
            self.counts.retries += 1;
        }
    }

    /// Takes in a message. One that answers nothing of ours, such as an echo or a reply to an
    /// earlier host, is passed over.
    fn accept(&mut self, mut message: Vec<u8>) -> Result<(), Error> {
        let &[header, number, code, ..] = message.as_slice() else { return Ok(()) };
        let command = self.unanswered(number).map(|request| request.command);
        let Some(command) = command.filter(|command| command.header() & 15 == header & 15) else { return Ok(()) };
        if header >> 4 != VERSION {
            return Err(Error::Version(header >> 4));
        }
        // The chip has our version, so the host that it refused was another.
        if code == outcome::WRONG_VERSION {
            return Ok(());
        }

        let sent_before = self.underway.iter().position(|&sent| sent == number);
        let mut lost: Vec<u8> = sent_before.map_or(Vec::new(), |count| self.underway.drain(..=count).collect());
        match code & outcome::REFUSAL_MASK {
            0 if message.len() >= 3 + command.body_bytes() => {
                lost.pop();
                message.drain(..3);
                if let Some(request) = self.unanswered(number) {
                    request.reply = Some(Reply { outcome: code, body: message });
                }
            }
            outcome::OUT_OF_ORDER => {}
            outcome::NOT_GREETED => return Err(Error::Reset),
            0 => return Err(Error::Protocol("sent a reply that is too short")),
            _ => return Err(Error::Protocol("refused a command: flash it again")),
        }
        lost.into_iter().for_each(|number| self.send_again(number));
        Ok(())
    }
}
