//! chrony's SOCK reference clock. The datagram is `struct sock_sample` of chrony's `refclock_sock.c`.

use std::io;
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};

use crate::Offer;

/// "SOCK".
const MAGIC: i32 = 0x534f_434b;
const ATTOSECONDS_PER_MICROSECOND: i128 = 1_000_000_000_000;
const MICROSECONDS: i64 = 1_000_000;
/// Whether `struct timeval` has two fields of 32 bits by default. Where chronyd was built with a wider
/// `time_t` on such a system, it converts them from version 4.4 on.
const HAS_SHORT_TIMEVAL: bool = cfg!(all(
    target_os = "linux",
    target_env = "gnu",
    target_pointer_width = "32",
    not(any(target_arch = "riscv32", target_arch = "x86_64"))
));

/// The socket that chronyd makes for a line `refclock SOCK PATH`.
pub struct ChronySocket {
    socket: UnixDatagram,
    path: PathBuf,
}

impl ChronySocket {
    /// Fails unless something listens at `path` now.
    pub fn open(path: &Path) -> io::Result<Self> {
        UnixDatagram::unbound()?.connect(path)?;
        // Each datagram is addressed anew, so that it finds a chronyd that has restarted.
        let socket = UnixDatagram::unbound()?;
        socket.set_nonblocking(true)?;
        Ok(Self { socket, path: path.into() })
    }

    /// Sends one sample, and never waits. After a failure, a later one may succeed.
    pub fn send(&self, offer: &Offer) -> io::Result<()> {
        self.socket.send_to(&datagram(offer, HAS_SHORT_TIMEVAL), &self.path).map(drop)
    }
}

/// chronyd drops a datagram of the wrong length, and says nothing.
fn datagram(offer: &Offer, is_short: bool) -> Vec<u8> {
    // Rounded down, because chrony drops a sample from the future.
    let time = offer.time.attoseconds().div_euclid(ATTOSECONDS_PER_MICROSECOND) as i64;
    // chrony takes a sample's offset as true less system time, but a pulse's as the system time at the pulse.
    let offset = if offer.fraction_only { -offer.offset } else { offer.offset };
    // chrony has 1 for a second that is inserted, and 2 for one that is left out.
    let (pulse, leap, padding) = (i32::from(offer.fraction_only), i32::from(offer.leap).rem_euclid(3), 0);
    let (whole, micro) = (time.div_euclid(MICROSECONDS), time.rem_euclid(MICROSECONDS));
    let timeval = match i32::try_from(whole) {
        Ok(whole) if is_short => [whole, micro as i32].map(i32::to_ne_bytes).concat(),
        _ => [whole, micro].map(i64::to_ne_bytes).concat(),
    };
    [&timeval[..], &offset.seconds().to_ne_bytes(), [pulse, leap, padding, MAGIC].map(i32::to_ne_bytes).as_flattened()]
        .concat()
}

#[cfg(test)]
mod tests {
    use tckf_model::Time;

    use super::*;

    #[test]
    fn the_time_has_the_width_of_the_systems_timeval_while_it_fits() {
        let offer = |time: &str| Offer {
            time: time.parse().unwrap(),
            offset: Time::ZERO,
            fraction_only: false,
            round_trip: Time::ZERO,
            leap: 0,
        };
        let [short, long] = [true, false].map(|is_short| datagram(&offer("1767225600.0000079"), is_short));
        assert_eq!(short[..8], [1_767_225_600_i32, 7].map(i32::to_ne_bytes).concat());
        assert_eq!(long[..16], [1_767_225_600_i64, 7].map(i64::to_ne_bytes).concat());
        assert_eq!(short[8..], long[16..]);
        assert_eq!(datagram(&offer("2200000000"), true).len(), long.len());
    }

    #[test]
    fn a_leap_second_has_chronys_code() {
        let code = |leap| {
            let offer =
                Offer { time: Time::ZERO, offset: Time::ZERO, fraction_only: false, round_trip: Time::ZERO, leap };
            datagram(&offer, false)[28..32].to_vec()
        };
        assert_eq!([0, 1, -1].map(code), [0_i32, 1, 2].map(|code| code.to_ne_bytes().to_vec()));
    }
}
