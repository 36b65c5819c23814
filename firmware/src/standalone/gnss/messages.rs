//! What the receiver's messages say: NMEA's RMC, GGA and ZDA, and UBX's NAV-TIMEUTC, NAV-TIMELS and TIM-TP.

use tckf_abi::gnss::{receiver, ubx};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Endian, Label, Procedure, Value, Var, shared};

use super::super::calendar::Date;
use super::framer::{Framer, UBX_HEADER};
use super::utc::Utc;
use super::{Gnss, seen};
use crate::{INTEGER, REMAINDER};

/// A time whose accuracy is worse than this many nanoseconds is no fix.
const WORST_ACCURACY: f64 = 1000.0;
/// No receiver's clock is so slow that its sawtooth is larger.
const LARGEST_SAWTOOTH: f64 = 100e-9;
/// A message is about a whole second if its time is within this many units of 2^24 ns, which is 50 ms.
const NEAR_SECOND: f64 = 3.0;

/// What a message says of the time. It leaves by `dated` if it has a date, and else by `undated` or `done`.
#[derive(Clone, Copy)]
pub(super) struct News {
    /// Positive for a fix, negative for none, and zero if it does not say.
    pub(super) fix: Var,
    pub(super) date: Date,
    /// 1 if its time is a hundredth short of the next second.
    pub(super) short_by: Var,
    pub(super) dated: Label,
    pub(super) undated: Label,
    pub(super) done: Label,
}

impl Framer {
    fn start_of(&self, p: &mut Builder, field: usize) -> Var {
        self.starts.at(field - 1).byte(p)
    }

    fn field(&self, p: &mut Builder, field: usize) -> Bytes {
        self.message.indexed(self.start_of(p, field))
    }

    /// Builds `body` for a sentence of this type from any talker, with at least this many fields.
    fn when_type(&self, p: &mut Builder, name: &[u8; 3], fields: u8, body: impl FnOnce(&mut Builder)) {
        p.block(|p, other| {
            for (at, &letter) in (2..).zip(name) {
                let found = self.message.at(at).byte(p);
                p.leave_if(!found.equals(letter), other);
            }
            let talker = self.message.byte(p);
            // Makers' own sentences start with P, and Garmin has a PGRMC.
            p.leave_if(talker.equals(b'P'), other);
            p.leave_if(self.fields.below(fields), other);
            body(p);
        });
    }
}

/// Reads numbers of two digits.
pub(super) struct Pairs {
    read: Procedure,
    /// The two bytes, and then their number.
    pair: Var,
}

impl Pairs {
    pub(super) fn new(p: &mut Builder) -> Self {
        let pair = p.temporary(INTEGER);
        let read = p.procedure(|p| {
            let [tens, units] = [0, 1].map(|lane| {
                let byte = p.lane(pair, lane);
                p.xor(byte, b'0')
            });
            p.set(pair, units + tens * 10.0);
            let larger = p.max(tens, units);
            p.set_if(larger.above(9.0), pair, -100.0);
        });
        Self { read, pair }
    }

    /// Sets `target` to the number that two digits make, or to a negative one if they are not digits.
    fn read(&self, p: &mut Builder, target: Var, text: Bytes) {
        text.read_into(p, self.pair, 2, Endian::Little);
        p.call(self.read);
        p.set(target, self.pair);
    }
}

fn signed(p: &mut Builder, place: Bytes, length: usize) -> Var {
    let (number, range) = (place.number(p, length, Endian::Little), 256_f64.powi(length as i32));
    let top = p.lane(number, length as u8 - 1);
    p.set_if(top.above(127.0), number, number - range);
    number
}

impl Gnss {
    pub(super) fn read_sentence(&self, p: &mut Builder, news: News) {
        let (framer, date, timed) = (&self.framer, news.date, p.label());
        framer.when_type(p, b"RMC", 10, |p| {
            self.seen.raise(p, seen::RMC);
            p.set(news.fix, -1.0);
            let status = framer.field(p, 2).byte(p);
            p.jump_if(!status.equals(b'A'), news.undated);
            // Dead reckoning, a simulator, or no data.
            p.when(!framer.fields.below(12.0), |p| {
                let mode = framer.field(p, 12).byte(p);
                b"ESN".iter().for_each(|&void| p.jump_if(mode.equals(void), news.undated));
            });
            p.set(news.fix, 1.0);
            self.keep_position(p, 3);
            let text = framer.field(p, 9);
            for (at, part) in [(0, date.day), (2, date.month), (4, date.year)] {
                self.pairs.read(p, part, text.at(at));
            }
            p.set_if(date.year.below(80.0), date.year, date.year + 100.0);
            p.set(date.year, date.year + 1900.0);
            p.jump(timed);
        });
        framer.when_type(p, b"GGA", 7, |p| {
            let (text, satellites) = (framer.field(p, 7), shared(r::SATELLITES));
            self.pairs.read(p, satellites, text);
            p.at_least(satellites, -1.0);
            let has_rmc = self.seen.any(p, seen::RMC);
            p.jump_if(has_rmc, news.done);
            self.seen.raise(p, seen::GGA);
            p.set(news.fix, -1.0);
            let quality = framer.field(p, 6).byte(p);
            p.jump_if(quality.below(b'1'), news.undated);
            b"68".iter().for_each(|&void| p.jump_if(quality.equals(void), news.undated));
            p.set(news.fix, 1.0);
            self.keep_position(p, 2);
            p.jump(news.undated);
        });
        framer.when_type(p, b"ZDA", 4, |p| {
            for (field, part) in [(2, date.day), (3, date.month)] {
                let text = framer.field(p, field);
                self.pairs.read(p, part, text);
            }
            let (text, century) = (framer.field(p, 4), p.temporary(INTEGER));
            self.pairs.read(p, century, text);
            self.pairs.read(p, date.year, text.at(2));
            p.set_if(date.year.negative(), century, 0.0);
            p.set(date.year, date.year + century * 10.0 * 10.0);
            p.jump(timed);
        });
        p.jump(news.done);

        p.place(timed);
        let text = framer.field(p, 1);
        for (at, part) in [(0, date.hour), (2, date.minute), (4, date.second)] {
            self.pairs.read(p, part, text.at(at));
        }
        let (point, tenths) = (text.at(6).byte(p), text.at(7).byte(p));
        p.jump_if(point.equals(b','), news.dated);
        p.jump_if(tenths.equals(b'0'), news.dated);
        let hundredths = text.at(7).number(p, 2, Endian::Big);
        p.set(news.short_by, 1.0);
        p.jump_if(hundredths.equals(f64::from(u16::from_be_bytes(*b"99"))), news.dated);
        p.jump(news.undated);
    }

    /// Keeps the four fields of the position, from this one on.
    fn keep_position(&self, p: &mut Builder, field: usize) {
        let (start, end) = (self.framer.start_of(p, field), self.framer.start_of(p, field + 4));
        self.output.keep_position(p, self.framer.message, start, end);
    }

    pub(super) fn read_frame(&self, p: &mut Builder, news: News) {
        let (message, date) = (self.framer.message, news.date);
        let (kind, length) = (message.number(p, 2, Endian::Big), message.at(2).number(p, 2, Endian::Little));
        let payload = message.at(UBX_HEADER);
        let when = |p: &mut Builder, wanted: ubx::Message, body: &dyn Fn(&mut Builder)| {
            p.when(kind.equals(f64::from(u16::from_be_bytes(wanted.class_and_id))), |p| {
                p.jump_if(!length.equals(wanted.length), news.done);
                body(p);
                p.jump(news.done);
            });
        };
        when(p, ubx::NAV_TIMEUTC, &|p| {
            let (valid, accuracy) = (payload.at(19).byte(p), payload.at(4).number(p, 4, Endian::Little));
            let knows_utc = p.has_bit(valid, 2);
            Utc::confirm(p, receiver::UTC_UNKNOWN, knows_utc);
            let (has_nmea, knows_week) = (self.seen.any(p, seen::RMC | seen::GGA), p.and(valid, 3));
            p.when(!has_nmea, |p| {
                p.set(news.fix, 1.0);
                p.set_if(knows_week.below(3.0), news.fix, -1.0);
                p.set_if(accuracy.above(WORST_ACCURACY), news.fix, -1.0);
            });
            let fraction = signed(p, payload.at(11), 1);
            p.jump_if(!fraction.abs().below(NEAR_SECOND), news.undated);
            payload.at(12).read_into(p, date.year, 2, Endian::Little);
            for (at, part) in (14..).zip([date.month, date.day, date.hour, date.minute, date.second]) {
                payload.at(at).read_into(p, part, 1, Endian::Little);
            }
            p.jump(news.dated);
        });
        when(p, ubx::NAV_TIMELS, &|p| {
            let (source, valid) = (payload.at(8).byte(p), payload.at(23).byte(p));
            // Source 0 is the firmware's default, and 255 is unknown.
            let (certainty, counts) = (p.min(255.0 - source, source), p.and(valid, 1));
            p.at_most(certainty, counts);
            self.seen.raise(p, seen::NAV_TIMELS);
            Utc::confirm(p, receiver::LEAPS_UNKNOWN, certainty.above(0.0));
            let (change, wait) = (signed(p, payload.at(11), 1), signed(p, payload.at(12), 4));
            let (count, knows_event) = (payload.at(9).byte(p), p.has_bit(valid, 1));
            Utc::hear_of_leap(p, &self.basis, [count, change, wait], knows_event);
        });
        when(p, ubx::TIM_TP, &|p| {
            self.seen.raise(p, seen::TIM_TP);
            let flags = payload.at(14).byte(p);
            let (is_invalid, week_time) = (p.has_bit(flags, 4), payload.number(p, 4, Endian::Little));
            p.jump_if(is_invalid, news.done);
            // A message that comes after its pulse is a second out of step with those before it.
            let lead = p.eval(week_time - self.framer.pulse * 10.0 * 10.0 * 10.0);
            let slip = p.eval(lead - self.week_lead);
            p.set(self.week_lead, lead);
            p.jump_if(!slip.zero(), news.done);
            let (picoseconds, picosecond) = (signed(p, payload.at(8), 4), p.constant(1e-12, REMAINDER + 32));
            p.set(self.sawtooth, picoseconds * picosecond);
            p.set(self.sawtooth_pulse, self.framer.pulse + 1.0);
            p.set_if(self.sawtooth.abs().above(LARGEST_SAWTOOTH), self.sawtooth_pulse, -1.0);
        });
        p.block(|p, read| {
            self.health.read(p, [kind, length], payload, read.end());
            p.jump(news.done);
        });
        self.seen.raise(p, seen::HEALTH);
        p.jump(news.undated);
    }
}
