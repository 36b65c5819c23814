//! What a receiver sends in one second.

use tckf_abi::gnss::{ubx, ubx_frame};

use super::{Gnss, Leap, Protocol};

const DAY: i64 = 86_400;
const WEEK: i64 = 7 * DAY;
/// The start of GPS time in seconds since 1970, and by how much it is ahead of UTC.
const GPS_EPOCH: i64 = 315_964_800;
const LEAP_SECONDS: i64 = 18;
const POSITION: &str = "4717.11437,N,00833.91522,E";

/// A second of UTC.
#[derive(Clone, Copy)]
pub(super) struct Utc {
    year: i64,
    /// The month, the day, the hour, the minute and the second.
    parts: [u8; 5],
}

impl Utc {
    /// `count` is the seconds since 1970 as if `leap` never came.
    pub(super) fn new(count: i64, leap: Option<Leap>) -> Self {
        let change = leap.map_or(0, |leap| i64::from(leap.made_by(count)));
        let is_inserted = change > 0 && leap.is_some_and(|leap| count == leap.midnight);
        let seconds = count - change;
        let (mut days, of_day, mut year, mut month) = (seconds.div_euclid(DAY), seconds.rem_euclid(DAY), 1970, 0);
        let is_long = |year: i64| i64::from(year % 4 == 0 && (year % 100 != 0 || year % 400 == 0));
        while days >= 365 + is_long(year) {
            (days, year) = (days - 365 - is_long(year), year + 1);
        }
        let lengths = [31, 28 + is_long(year), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        while days >= lengths[month] {
            (days, month) = (days - lengths[month], month + 1);
        }
        let parts = [month as i64 + 1, days + 1, of_day / 3600, of_day / 60 % 60, of_day % 60 + i64::from(is_inserted)];
        Self { year, parts: parts.map(|part| part as u8) }
    }

    /// As RMC has it.
    pub(super) fn time(self) -> String {
        let [_, _, hour, minute, second] = self.parts;
        format!("{hour:02}{minute:02}{second:02}.00")
    }

    pub(super) fn date(self) -> String {
        format!("{:02}{:02}{:02}", self.parts[1], self.parts[0], self.year % 100)
    }
}

pub(super) fn sentence(text: &str) -> Vec<u8> {
    format!("${text}*{:02X}\r\n", text.bytes().fold(0, |sum, byte| sum ^ byte)).into_bytes()
}

fn frame(message: ubx::Message, fields: &[(usize, &[u8])]) -> Vec<u8> {
    let mut payload = vec![0; message.length.into()];
    fields.iter().for_each(|&(at, bytes)| payload[at..at + bytes.len()].copy_from_slice(bytes));
    ubx_frame(message.class_and_id, &payload)
}

/// The second that a burst is about.
pub(super) struct Epoch {
    /// Since power-up, and since 1970 with no leap second.
    pub(super) second: u64,
    pub(super) count: i64,
    /// By how much the next pulse will be early, in seconds.
    pub(super) sawtooth: f64,
    pub(super) was_asked: bool,
}

impl Gnss {
    pub(super) fn burst(&self, &Epoch { second, count, sawtooth, was_asked }: &Epoch) -> Vec<u8> {
        let (has_fix, has_time) = (self.has_fix(second), second >= self.first_fix);
        let knows_leaps = has_time && second >= self.leaps_known;
        let behind = if self.rolls_over.is_some_and(|from| second >= from) { 1024 * WEEK } else { 0 };
        let leap = self.leap.map(|leap| Leap { midnight: leap.midnight - behind, ..leap });
        let shown = count - behind + if knows_leaps { 0 } else { 2 };
        let (utc, printed) = (Utc::new(shown, leap), Utc::new(shown - i64::from(self.prints_short), leap));
        let time = printed.time().replace(".00", if self.prints_short { ".99" } else { ".00" });
        let (time, date) = if has_time { (time, printed.date()) } else { Default::default() };
        let sends_ubx = self.protocol == Protocol::Ubx || (!self.protocol.is_plain() && was_asked);
        let (status, mode, quality, position) = if has_fix { ('A', 'A', 1, POSITION) } else { ('V', 'N', 0, ",,,") };

        let mut messages = Vec::new();
        if !matches!(self.protocol, Protocol::NmeaWithoutRmc | Protocol::Ubx) {
            messages.push(sentence(&format!("GNRMC,{time},{status},{position},0.004,,{date},,,{mode}")));
        }
        if sends_ubx {
            let (accuracy, valid) =
                (if has_fix { 12 } else { 50_000_u32 }, 3 * u8::from(has_time) + 4 * u8::from(knows_leaps));
            let fields: [(usize, &[u8]); 5] = [
                (4, &accuracy.to_le_bytes()),
                (8, &(-230_000_i32).to_le_bytes()),
                (12, &(utc.year as u16).to_le_bytes()),
                (14, &utc.parts),
                (19, &[valid]),
            ];
            messages.push(frame(ubx::NAV_TIMEUTC, &fields));
        }
        if self.protocol != Protocol::Ubx {
            messages.push(sentence(&format!("GNGGA,{time},{position},{quality},08,1.01,499.6,M,48.0,M,,")));
            messages
                .push(sentence("GPGSV,1,1,03,07,79,048,42,02,51,062,43,26,36,256,42").repeat(self.satellite_sentences));
        }
        if self.protocol == Protocol::NmeaWithoutRmc {
            messages.push(sentence(&format!(
                "GNZDA,{time},{:02},{:02},{},00,00",
                printed.parts[1], printed.parts[0], printed.year
            )));
        }
        if sends_ubx {
            let (change, wait) = self.leap.map_or((0, -200_000_000), |leap| (leap.change, leap.midnight - count));
            let (source, counted) = if knows_leaps { (2, LEAP_SECONDS) } else { (0, LEAP_SECONDS - 2) };
            let counted = counted + if wait < 0 { i64::from(change) } else { 0 };
            let fields: [(usize, &[u8]); 3] = [
                (8, &[source, counted as u8, source, change as u8]),
                (12, &(wait as i32).to_le_bytes()),
                (23, &[if knows_leaps { 3 } else { 1 }]),
            ];
            messages.extend((self.protocol != Protocol::NmeaAndOldUbx).then(|| frame(ubx::NAV_TIMELS, &fields)));
            let is_taken_over =
                self.spoofed.as_ref().is_some_and(|spoofed| (spoofed.start..spoofed.start + 5).contains(&second));
            messages.push(frame(ubx::NAV_STATUS, &[(7, &[(1 + u8::from(is_taken_over)) << 3])]));
            let [antenna, jamming] =
                if self.jammed.as_ref().is_some_and(|it| it.contains(&second)) { [4, 3] } else { [2, 1] };
            messages.extend(second.is_multiple_of(8).then(|| frame(ubx::MON_HW, &[(20, &[antenna, 1, jamming << 2])])));
            let sawtooth = if self.inverts_sawtooth { -sawtooth } else { sawtooth };
            let week_time = (count + 1 - GPS_EPOCH + LEAP_SECONDS).rem_euclid(WEEK) as u32 * 1000;
            let fields: [(usize, &[u8]); 3] = [
                (0, &week_time.to_le_bytes()),
                (8, &((sawtooth * 1e12).round() as i32).to_le_bytes()),
                (14, &[if has_fix { 0x02 } else { 0x30 }]),
            ];
            messages.push(frame(ubx::TIM_TP, &fields));
        }
        messages.concat()
    }
}
