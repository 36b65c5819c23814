mod arguments;
#[cfg(unix)]
mod chrony;
mod log;
mod schedule;

use std::thread;

use anyhow::Result;
pub use arguments::Arguments;
use log::Log;
use schedule::Schedule;
use tckf_driver::{Device, HostReference, Withheld};

use crate::console::{files, interrupt};

pub fn run(arguments: &Arguments) -> Result<()> {
    files::protect(arguments.output.as_deref(), &[Some(arguments.port.as_ref()), arguments.chrony_sock.as_deref()])?;
    interrupt::catch()?;
    match &arguments.chrony_sock {
        None => follow_host(arguments),
        #[cfg(unix)]
        Some(path) => chrony::run(arguments, path),
        #[cfg(not(unix))]
        Some(_) => anyhow::bail!("--chrony-sock needs Unix sockets, which this system lacks"),
    }
}

fn follow_host(arguments: &Arguments) -> Result<()> {
    let mut device = arguments.board_port.open(&arguments.port)?;
    let mut log = Log::new(arguments)?;
    let mut host = HostReference::start(&mut device, arguments.period.into())?;
    let fed = feed(&mut device, &mut host, Schedule::new(arguments), &mut log);
    let finished = host.finish(&mut device);
    fed?;
    log.finish(&device)?;
    Ok(finished?)
}

fn feed(device: &mut Device, host: &mut HostReference, mut schedule: Schedule, log: &mut Log) -> Result<()> {
    while schedule.next_turn(|time| {
        thread::sleep(time);
        log.holder.answer(device);
        Ok(())
    })? {
        log.holder.answer(device);
        let (estimate, round_trip) = host.update(device)?;
        match round_trip {
            Some(time) => log.round_trip(time),
            None => log.notice(format!("warning: {}", Withheld::NoExchange))?,
        }
        log.estimate(&estimate, device)?;
        schedule.count_one();
    }
    Ok(())
}
