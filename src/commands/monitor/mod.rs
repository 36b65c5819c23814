mod arguments;
mod estimates;
mod stamps;
mod table;
mod watch;

use std::io::Write;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
pub use arguments::Arguments;
use estimates::Estimates;
use stamps::Stamps;
use tckf_driver::{Device, Report, Source, SyncPairing};
use tckf_trace::read_state;

use super::holder::Holder;
use crate::console::pipe::{self, messages};
use crate::console::{files, interrupt};
use crate::input::board_port;
use crate::output::document::Document;
use crate::output::network;
use crate::settings::board::{self, Purpose};

/// Ctrl-C and other commands are noticed within this time.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// After a silence this long, the board is asked whether it is still there.
const LONGEST_SILENCE: Duration = Duration::from_secs(1);
/// After this long with no row, the user is told what the board is waiting for.
const HINT_AFTER: Duration = Duration::from_secs(12);

pub fn run(arguments: &Arguments) -> Result<()> {
    let (output, report) = (arguments.output.as_deref(), arguments.report.as_deref());
    let load_state = arguments.load_state.as_deref();
    files::protect_rows_and_report(output, report, &[Some(arguments.port.as_ref()), load_state])?;
    let page = report.map(Document::prepare).transpose()?;
    let mut device = arguments.board_port.open(&arguments.port)?;
    let mut changes = String::new();
    if !arguments.settings.is_empty() || arguments.save || load_state.is_some() {
        changes = set_up(&mut device, arguments)?;
    } else {
        board_port::mend_load(&mut device)?;
        if device.clock_status()?.is_none() {
            bail!("the board's own sources are off, as `tckf track` leaves them: choose one with --source");
        }
    }
    interrupt::catch()?;
    if arguments.stamps {
        let mut stamps = Stamps::create(output)?;
        messages().write_all(changes.as_bytes())?;
        return follow(&mut device, arguments, stamps::HINT, |device, report| stamps.take(device, report));
    }
    let mut estimates = Estimates::create(arguments, page, device.link_counts().restarts)?;
    // A script finds the address of the metrics in the first line, so this comes after it.
    messages().write_all(changes.as_bytes())?;
    let followed = follow(&mut device, arguments, estimates::HINT, |device, report| estimates.take(device, report));
    // A run that ends badly still leaves its report.
    let finished = estimates.finish(&mut device, &arguments.port, followed.is_ok());
    match followed {
        Err(error) if !pipe::is_closed(&error) => Err(error),
        _ => finished,
    }
}

/// Gives the board the settings that the flags name, and tells what has changed.
fn set_up(device: &mut Device, arguments: &Arguments) -> Result<String> {
    let (learned, mut notes) = (arguments.load_state.as_deref().map(read_state).transpose()?, String::new());
    let purpose = if arguments.save { Purpose::Save } else { Purpose::Try };
    let clock = board::own(device, purpose, false, &mut notes)?;
    let new = arguments.settings.applied_to(clock.settings)?;
    Ok(notes + &board::change(device, &clock, &new, learned.as_ref(), purpose)?)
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
    let (mut holder, mut pairing) = (Holder::open(&arguments.port), SyncPairing::default());
    let (mut rows, mut waiting_since, mut heard) = (0, Some(Instant::now()), Instant::now());
    let is_paired =
        |device: &mut Device| anyhow::Ok(device.clock_status()?.is_some_and(|it| it.source == Source::Paired));
    let mut pairs = is_paired(device)?;
    while !interrupt::requested() && arguments.count.is_none_or(|count| rows < count) {
        if holder.answer(device) {
            pairs = is_paired(device)?;
        }
        if rows == 0 && waiting_since.take_if(|since| since.elapsed() > HINT_AFTER).is_some() {
            let follows_ptp = device.clock_status()?.is_some_and(|clock| clock.source == Source::Ptp);
            let of_port = device.network_status()?.filter(|_| follows_ptp).as_ref().and_then(network::hint);
            writeln!(messages(), "{}", of_port.as_deref().unwrap_or(hint))?;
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
