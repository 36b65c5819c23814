//! `tckf sync --chrony-sock`.

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use tckf_driver::{BoardReference, ChronySocket, Device, Offer, Report};

use super::arguments::Arguments;
use super::log::Log;
use super::schedule::Schedule;
use crate::input::board_port;
use crate::output::summary::Seconds;

const SOURCES_ARE_OFF: &str =
    "the board's own sources are off, as `tckf track` leaves them: choose one with `tckf config set --source`";

struct Relay<'a> {
    arguments: &'a Arguments,
    device: Device,
    board: BoardReference,
    socket: ChronySocket,
    path: &'a Path,
    log: Log,
    last: Option<Offer>,
}

pub fn run(arguments: &Arguments, path: &Path) -> Result<()> {
    let socket = ChronySocket::open(path).map_err(|cause| {
        let hint = match cause.kind() {
            ErrorKind::PermissionDenied => "Only chronyd's own user and root may write to its socket".into(),
            _ => format!("Is chronyd running, with `refclock SOCK {}` in its configuration?", path.display()),
        };
        anyhow!("{}: {cause}. {hint}", path.display())
    })?;
    let mut device = arguments.board_port.open(&arguments.port)?;
    board_port::mend_load(&mut device)?;
    let board = BoardReference::start(&mut device, arguments.max_error)?.context(SOURCES_ARE_OFF)?;
    let mut relay = Relay { arguments, device, board, socket, path, log: Log::new(arguments)?, last: None };
    let relayed = relay.run(Schedule::new(arguments));
    let unsubscribed = relay.device.subscribe(false);
    relayed?;
    let last = relay.last.map(|offer| format!(", the last with the board {} ahead", Seconds(offer.offset.seconds())));
    writeln!(io::stderr(), "{} offers to chrony{}", relay.log.round_trips.0, last.unwrap_or_default())?;
    relay.log.finish(&relay.device)?;
    Ok(unsubscribed?)
}

impl Relay<'_> {
    fn run(&mut self, mut schedule: Schedule) -> Result<()> {
        while schedule.next_turn(|time| self.wait(time))? {
            let mut reports = Vec::new();
            match self.board.offer(&mut self.device, &mut reports)? {
                Ok(offer) => self.send(offer, &mut schedule)?,
                Err(reason) => self.log.notice(format!("waiting: {reason}"))?,
            }
            reports.iter().try_for_each(|report| self.take(report))?;
            // A period that is too short to wait in must not starve the reports.
            self.wait(Duration::ZERO)?;
        }
        Ok(())
    }

    fn wait(&mut self, time: Duration) -> Result<()> {
        let restarts = self.device.link_counts().restarts;
        // `config` may have given the board another source.
        if self.log.holder.answer(&mut self.device) && self.device.link_counts().restarts > restarts {
            self.board = BoardReference::start(&mut self.device, self.arguments.max_error)?.context(SOURCES_ARE_OFF)?;
        }
        self.device.next_report(time)?.map_or(Ok(()), |report| self.take(&report))
    }

    fn take(&mut self, report: &Report) -> Result<()> {
        self.board.take(&mut self.device, report)?.map_or(Ok(()), |estimate| self.log.estimate(&estimate, &self.device))
    }

    fn send(&mut self, offer: Offer, schedule: &mut Schedule) -> io::Result<()> {
        if let Err(cause) = self.socket.send(&offer) {
            return self.log.notice(format!("waiting: chronyd takes nothing at {}: {cause}", self.path.display()));
        }
        schedule.count_one();
        self.last = Some(offer);
        self.log.round_trip(offer.round_trip);
        self.log.notice(String::from(if offer.fraction_only {
            "offering the start of each second: the board has no date, so chrony needs another source for that"
        } else {
            "offering the board's time"
        }))
    }
}
