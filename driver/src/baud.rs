//! Finds the rate of a board's line.

use std::io;
use std::time::Instant;

use tckf_abi::protocol::{BAUD, Command, Deframer, FLAG, Received, SLOW_BAUD, frame};

use crate::Transport;
use crate::link::{RETRIES, RETRY_AFTER};

/// Greets the board at each rate in turn, `likely` first, and leaves the line at the one that it heard.
///
/// Each rate has a sequence number of its own, from `first_number` on. So an answer that comes late still tells which it was.
pub(crate) fn find(line: &mut dyn Transport, likely: u32, first_number: u8) -> io::Result<Option<u32>> {
    let rates = if likely == BAUD { [BAUD, SLOW_BAUD] } else { [SLOW_BAUD, BAUD] };
    let (mut deframer, mut was_refused) = (Deframer::default(), false);
    for (index, baud) in (0..).zip(rates).cycle().take(RETRIES as usize) {
        match line.set_baud(baud) {
            Ok(true) => was_refused = false,
            Ok(false) => return Ok(Some(BAUD)),
            // An adapter may refuse one rate, and still serve a board that has the other.
            Err(refusal) if was_refused => return Err(refusal),
            Err(_) => {
                was_refused = true;
                continue;
            }
        }
        let mut greeting = vec![FLAG];
        frame(&[Command::Hello.header(), first_number.wrapping_add(index)], &mut greeting);
        line.send(&greeting)?;
        let (begun, mut bytes) = (Instant::now(), Vec::new());
        // At a wrong rate, a board's reports are noise that never ends.
        while begun.elapsed() < RETRY_AFTER {
            bytes.clear();
            line.receive(&mut bytes, RETRY_AFTER)?;
            let mut answered = bytes.iter().filter_map(|&byte| greeting_answered(deframer.push(byte)?));
            if let Some(&heard) = answered.find_map(|number| rates.get(usize::from(number.wrapping_sub(first_number))))
            {
                return line.set_baud(heard).map(|_| Some(heard));
            }
            if bytes.is_empty() {
                break;
            }
        }
    }
    Ok(None)
}

/// The greeting's number, if this is an answer to one in any version of the protocol. An echo has no outcome.
fn greeting_answered(received: Received) -> Option<u8> {
    let Received::Message(message) = received else { return None };
    let &[header, number, _outcome, ..] = &message[..] else { return None };
    (header & 15 == Command::Hello.header() & 15).then_some(number)
}
