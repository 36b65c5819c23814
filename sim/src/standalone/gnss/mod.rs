//! A GNSS receiver that is hard to follow, and the oscillator of the board that follows it.

mod messages;
mod run;
mod site;
#[cfg(test)]
mod tests;

use std::ops::Range;

pub(super) use run::is_right_sentence;
pub use run::{GnssRun, Second};
pub(super) use site::Site;

use crate::Scenario;

/// What a receiver sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Protocol {
    /// RMC, GGA and GSV.
    Nmea,
    /// GGA, ZDA and GSV.
    NmeaWithoutRmc,
    /// NMEA, and what it has been asked for of UBX, as a u-blox module of the eighth generation does.
    NmeaAndUbx,
    /// The same of the sixth, which has no NAV-TIMELS.
    NmeaAndOldUbx,
    /// All that the board would ask for of UBX, and no NMEA.
    Ubx,
}

impl Protocol {
    /// All of them.
    pub const ALL: [Self; 5] = [Self::Nmea, Self::NmeaWithoutRmc, Self::NmeaAndUbx, Self::NmeaAndOldUbx, Self::Ubx];

    /// Whether it has only NMEA, which does not say if the count of leap seconds is known.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Nmea | Self::NmeaWithoutRmc)
    }
}

/// A leap second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leap {
    /// The midnight that follows it, in seconds since 1970.
    pub midnight: i64,
    /// 1 inserts a second, and -1 leaves one out.
    pub change: i8,
}

impl Leap {
    /// Its change, once that has been made in this second. The `count` since 1970 is as if it never came.
    pub(crate) fn made_by(self, count: i64) -> i8 {
        self.change * i8::from(count >= self.midnight + i64::from(self.change.min(0)))
    }
}

/// A receiver, its wires and the board's oscillator. Times count the whole seconds of UTC since power-up.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gnss {
    /// The oscillator, its room and its sensor, and the pulse's errors. The default is `gnss-tcxo`.
    pub oscillator: Scenario,
    /// The same seed gives the same run.
    pub seed: u64,
    /// The receiver's messages.
    pub protocol: Protocol,
    /// Their baud.
    pub baud: u32,
    /// The GSV sentences in a second, which come before ZDA and UBX.
    pub satellite_sentences: usize,
    /// Until then its pulse runs on its own clock, at a random phase.
    pub first_fix: u64,
    /// Until then its count of leap seconds is a default that is 2 too low. Only UBX says so.
    pub leaps_known: u64,
    /// The board is set to take its date at once.
    pub trusts_leap_count: bool,
    /// Its sentences give each time a hundredth of a second short.
    pub prints_short: bool,
    /// Its `qErr` has the wrong sign.
    pub inverts_sawtooth: bool,
    /// When a spoofer draws its pulse away. It reports that only in the first few seconds.
    pub spoofed: Option<Range<u64>>,
    /// When it reports critical jamming, and an open antenna.
    pub jammed: Option<Range<u64>>,
    /// When it has no fix. Its pulse goes on, and drifts.
    pub outages: Vec<Range<u64>>,
    /// From then on its date is 1,024 weeks behind.
    pub rolls_over: Option<u64>,
    /// A leap second to come.
    pub leap: Option<Leap>,
    /// Both edges of the pulse ring for longer than the glitch filter lasts.
    pub rings: bool,
    /// The share of its bytes that are garbled or lost.
    pub byte_errors: f64,
    /// The share of seconds whose messages are lost, and the share whose messages are up to 2.5 s late.
    pub lost: f64,
    /// See `lost`.
    pub late: f64,
    /// The duty cycle of the board's PLL.
    pub duty_cycle: f64,
}

impl Default for Gnss {
    /// A u-blox module with a clean line, which finds its fix after 5 s.
    fn default() -> Self {
        Self {
            oscillator: Scenario::named("gnss-tcxo").expect("it is in the catalogue"),
            seed: 1,
            protocol: Protocol::NmeaAndUbx,
            baud: 9600,
            satellite_sentences: 1,
            first_fix: 5,
            leaps_known: 0,
            trusts_leap_count: false,
            prints_short: false,
            inverts_sawtooth: false,
            spoofed: None,
            jammed: None,
            outages: Vec::new(),
            rolls_over: None,
            leap: None,
            rings: true,
            byte_errors: 0.0,
            lost: 0.0,
            late: 0.0,
            duty_cycle: 0.4,
        }
    }
}

impl Gnss {
    /// The same on a noisy line, where about one message in ten is damaged, and some are lost or late.
    pub fn on_noisy_line(self) -> Self {
        Self { byte_errors: 1.5e-3, lost: 0.03, late: 0.02, ..self }
    }

    fn has_fix(&self, second: u64) -> bool {
        second >= self.first_fix && !self.outages.iter().any(|outage| outage.contains(&second))
    }
}
