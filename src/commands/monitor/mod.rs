mod arguments;
mod estimates;
mod network;
mod stamps;
mod table;
mod watch;

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
pub use arguments::Arguments;
use arguments::SourceName;
use estimates::Estimates;
use stamps::Stamps;
use tckf_driver::{Device, PortState, Report, Source, SyncPairing};
use tckf_trace::read_state;

use crate::console::pipe::{self, messages};
use crate::console::{files, interrupt};
use crate::input::board_port;
use crate::output::document::Document;
use crate::output::{self, status_socket::StatusSocket};

/// Ctrl-C and `tckf status` are noticed within this time.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// After a silence this long, the board is asked whether it is still there.
const LONGEST_SILENCE: Duration = Duration::from_secs(1);
/// After this long with no row, the user is told what the board is waiting for.
const HINT_AFTER: Duration = Duration::from_secs(12);

pub fn run(arguments: &Arguments) -> Result<()> {
    let (output, report) = (arguments.output.as_deref(), arguments.report.as_deref());
    let load_state = arguments.settings.load_state.as_deref();
    files::protect_rows_and_report(output, report, &[Some(arguments.port.as_ref()), load_state])?;
    let page = report.map(Document::prepare).transpose()?;
    let mut device = arguments.board_port.open(&arguments.port)?;
    if let [name, backups @ ..] = &arguments.source[..] {
        ensure!(backups.len() < 2, "a board takes at most two sources");
        let (name, backup) = (*name, backups.first().copied());
        let learned = load_state.map(read_state).transpose()?;
        let mut settings = arguments.settings.for_sources(name, backup);
        settings.network = arguments.network.settings();
        if name == SourceName::Rmii && settings.network.is_some() {
            bail!("with --source rmii the port only listens, so it takes no network settings: use --source ptp");
        }
        device.start_clock(&settings, learned.as_ref())?;
        if settings.network.is_some() || arguments.source.contains(&SourceName::Ptp) {
            require_transmitter(&mut device)?;
        }
        if arguments.settings.save {
            device.save_record()?;
        }
    } else {
        board_port::mend_load(&mut device)?;
        if device.clock_status()?.is_none() {
            bail!("the board's own sources are off, as `tckf track` leaves them: choose one with --source");
        }
    }
    interrupt::catch()?;
    if arguments.stamps {
        let mut stamps = Stamps::create(output)?;
        return follow(&mut device, arguments, stamps::HINT, |device, report| stamps.take(device, report));
    }
    let mut estimates = Estimates::create(arguments, page)?;
    let followed = follow(&mut device, arguments, estimates::HINT, |device, report| estimates.take(device, report));
    // A run that ends badly still leaves its report.
    let finished = estimates.finish(&mut device, &arguments.port, followed.is_ok());
    match followed {
        Err(error) if !pipe::is_closed(&error) => Err(error),
        _ => finished,
    }
}

/// The program finds out within its first few ticks.
fn require_transmitter(device: &mut Device) -> Result<()> {
    let asked = Instant::now();
    while asked.elapsed() < LONGEST_SILENCE {
        match device.network_status()? {
            Some(port) if port.state == PortState::Absent => bail!(output::network::describe(&port).0),
            Some(_) => break,
            None => std::thread::sleep(LONGEST_WAIT / 10),
        }
    }
    Ok(())
}

/// Gives `take` each report, or `None` after a silence. It says whether it wrote a row.
fn follow(
    device: &mut Device,
    arguments: &Arguments,
    hint: &str,
    take: impl FnMut(&mut Device, Option<&Report>) -> Result<bool>,
) -> Result<()> {
    device.subscribe(true)?;
    let followed = relay(device, arguments, hint, take);
    let unsubscribed = device.subscribe(false);
    followed?;
    if let lost @ 1.. = device.link_counts().lost_reports {
        writeln!(messages(), "warning: {lost} reports were lost on the serial line")?;
    }
    Ok(unsubscribed?)
}

fn relay(
    device: &mut Device,
    arguments: &Arguments,
    hint: &str,
    mut take: impl FnMut(&mut Device, Option<&Report>) -> Result<bool>,
) -> Result<()> {
    let (mut status, mut pairing) = (StatusSocket::open(&arguments.port), SyncPairing::default());
    let (mut rows, mut waiting_since, mut heard) = (0, Some(Instant::now()), Instant::now());
    let pairs = device.clock_status()?.is_some_and(|clock| clock.source == Source::Paired);
    while !interrupt::requested() && arguments.count.is_none_or(|count| rows < count) {
        status.answer(device)?;
        if rows == 0 && waiting_since.take_if(|since| since.elapsed() > HINT_AFTER).is_some() {
            writeln!(messages(), "{hint}")?;
        }
        let report = device.next_report(LONGEST_WAIT)?;
        if report.is_some() {
            heard = Instant::now();
        } else if heard.elapsed() > LONGEST_SILENCE {
            // A board that was unplugged or reset is noticed here, and is not an endless silence.
            device.identity()?;
            heard = Instant::now();
        }
        if let Some(measurement) = report.as_ref().and_then(|report| pairing.take(report)).filter(|_| pairs) {
            device.update(&measurement.into())?;
        }
        rows += u64::from(take(device, report.as_ref())?);
    }
    Ok(())
}
