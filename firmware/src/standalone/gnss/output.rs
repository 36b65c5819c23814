//! What the serial port sends: the board's own NMEA time, and the requests that turn on a u-blox receiver's messages.
//!
//! The port holds one byte, so a message waits in a buffer and each hurried tick sends one.

use tckf_abi::gnss::{ubx, ubx_frame};
use tckf_abi::ports::{CONTROL, SEND_CYCLES, SERIAL_SEND, pins, status};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Endian, Flag, Procedure, Value, Var, shared};

use super::super::calendar::{Date, divide};
use crate::INTEGER;

/// Four fields with their commas, to seven decimals of a minute.
const LONGEST_POSITION: usize = 32;
const LONGEST_MESSAGE: usize = 200;

pub(super) struct Output {
    text: Bytes,
    /// The last message was for the receiver.
    has_asked: Flag,
    length: Var,
    sent: Var,
    sum: Var,
    /// The receiver's position as it wrote it, and its length. That is zero if there is none.
    position: Bytes,
    position_length: Var,
    /// Turns `pair`, from 0 to 99, into its two digits.
    spell: Procedure,
    pair: Var,
}

/// Copies digits that were written before.
fn copy(p: &mut Builder, from: Bytes, to: Bytes, length: usize) {
    let text = from.number(p, length, Endian::Little);
    to.set_number(p, text, length, Endian::Little);
}

/// Copies all the bytes that a position can have, from `start` on.
fn copy_position(p: &mut Builder, from: Bytes, start: Var, to: Bytes) {
    p.repeat(LONGEST_POSITION / 4, |p, piece| {
        let offset = p.eval(piece * 4.0);
        let from = from.indexed(p.eval(start + offset));
        copy(p, from, to.indexed(offset), 4);
    });
}

impl Output {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [length, sent, sum] = [(); 3].map(|()| p.stored_integer(0, 0..=u8::MAX.into()));
        let pair = p.temporary(INTEGER);
        let spell = p.procedure(|p| {
            let (tens, units) = divide(p, pair, 10.0);
            p.set(pair, units + f64::from(u16::from_be_bytes(*b"00")) + tens * 256.0);
        });
        Self {
            has_asked: p.flag(),
            spell,
            pair,
            text: p.buffer(LONGEST_MESSAGE),
            length,
            sent,
            sum,
            position: p.buffer(LONGEST_POSITION),
            // In a damaged sentence, the position may end before it starts.
            position_length: p.stored_integer(0, -i64::from(u8::MAX)..=LONGEST_POSITION as i64),
        }
    }

    fn write_pair(&self, p: &mut Builder, place: Bytes, value: Var) {
        p.set(self.pair, value);
        p.call(self.spell);
        place.set_number(p, self.pair, 2, Endian::Big);
    }

    pub(super) fn keep_position(&self, p: &mut Builder, sentence: Bytes, start: Var, end: Var) {
        p.set(self.position_length, end - start);
        p.set_if(self.position_length.above(LONGEST_POSITION as f64), self.position_length, 0.0);
        copy_position(p, sentence, start, self.position);
    }

    pub(super) fn is_sending(&self) -> Condition {
        self.sent.below(self.length)
    }

    /// Whether a new message can start, on either line.
    pub(super) fn is_free(&self, p: &mut Builder) -> Condition {
        let state = Bytes::fixed(CONTROL).byte(p);
        let is_ready = p.and(state, status::SERIAL_READY);
        p.set_if(self.is_sending(), is_ready, 0.0);
        is_ready.above(0.0)
    }

    /// Whether a request is on its way. Until it has left, nothing else may write to `CONTROL`.
    pub(super) fn is_asking(&self, p: &mut Builder) -> Condition {
        p.when(self.has_asked.is_raised(), |p| {
            let is_free = self.is_free(p);
            self.has_asked.lower_if(p, is_free);
        });
        self.has_asked.is_raised()
    }

    fn start(&self, p: &mut Builder, line: u8, bit_cycles: Var) {
        Bytes::fixed(CONTROL).set_byte(p, line);
        Bytes::fixed(SEND_CYCLES).set_number(p, bit_cycles, 2, Endian::Little);
        p.set(self.sent, 0.0);
    }

    /// Older receivers know only CFG-MSG, and newer ones only CFG-VALSET. Both last until power-off. One key that a
    /// receiver does not know makes it refuse the whole frame, so each has its own.
    pub(super) fn request_messages(&self, p: &mut Builder) {
        let frames = ubx::REQUESTED.map(|(message, rate)| {
            let old = ubx_frame(ubx::CFG_MSG, &[&message.class_and_id[..], &[rate]].concat());
            [old, ubx_frame(ubx::CFG_VALSET, &[&[0, 1, 0, 0], &message.key.to_le_bytes()[..], &[rate]].concat())]
                .concat()
        });
        let requests = frames.concat();
        assert!(requests.len() <= LONGEST_MESSAGE);
        assert!(!requests.contains(&b'*'), "`send` would take that for the end of a sentence");
        self.text.set_all(p, &requests);
        p.set(self.length, requests.len() as f64);
        self.has_asked.raise(p);
        self.start(p, pins::TO_RECEIVER, shared(r::RECEIVER_BIT_CYCLES));
    }

    /// An RMC, and a ZDA if the time is valid. An invalid time is not sent at all, since some readers would use it.
    pub(super) fn announce(&self, p: &mut Builder, date: Date, is_valid: Condition) {
        const VOID: &[u8] = b"$GPRMC,,V,,,,,,,,,,N*00\r\n";
        const HEAD: &[u8] = b"$GPRMC,hhmmss.00,A,,,,,";
        const TAIL: &[u8] = b",,ddmmyy,,,A*00\r\n$GPZDA,hhmmss.00,dd,mm,20yy,00,00*00\r\n";
        const POSITION: usize = HEAD.len() - 4;
        let place =
            |text: &[u8], name: &[u8]| text.windows(name.len()).position(|part| part == name).expect("it is there");

        let void = |p: &mut Builder| {
            self.text.set_all(p, VOID);
            p.set(self.length, VOID.len() as f64);
        };
        let valid = |p: &mut Builder| {
            self.text.set_all(p, HEAD);
            let clock = self.text.at(place(HEAD, b"hh"));
            for (at, part) in [(0, date.hour), (2, date.minute), (4, date.second)] {
                self.write_pair(p, clock.at(at), part);
            }
            p.when(self.position_length.above(0.0), |p| {
                copy_position(p, self.position, p.constant(0.0, INTEGER), self.text.at(POSITION))
            });
            let position_length = p.max(self.position_length, 4.0);
            let tail = self.text.at(POSITION).indexed(position_length);
            tail.set_all(p, TAIL);
            let (day, year) = (tail.at(place(TAIL, b"ddmm")), p.eval(date.year - 2000.0));
            for (at, part, name) in [(0, date.day, &b"dd,"[..]), (2, date.month, b"mm,"), (4, year, b"yy,0")] {
                self.write_pair(p, day.at(at), part);
                copy(p, day.at(at), tail.at(place(TAIL, name)), 2);
            }
            copy(p, clock, tail.at(place(TAIL, b"hh")), 6);
            p.set(self.length, position_length + (POSITION + TAIL.len()) as f64);
        };
        p.if_else(is_valid, valid, void);
        self.start(p, 0, shared(r::NMEA_BIT_CYCLES));
    }

    /// Sends the next byte if the port can take it. A sentence gets its checksum as its `*` goes out.
    pub(super) fn send(&self, p: &mut Builder) {
        p.when(self.is_sending(), |p| {
            let state = Bytes::fixed(CONTROL).byte(p);
            let is_ready = p.and(state, status::SERIAL_READY).above(0.0);
            p.when(is_ready, |p| {
                let place = self.text.indexed(self.sent);
                let byte = place.byte(p);
                Bytes::fixed(SERIAL_SEND).set_byte(p, byte);
                p.when(byte.equals(b'*'), |p| {
                    let low = p.and(self.sum, 15);
                    let high = p.copy((self.sum - low) * (1.0 / 16.0));
                    for (at, digit) in [(1, high), (2, low)] {
                        p.set_if(digit.above(9.0), digit, digit + (b'A' - b'9' - 1));
                        place.at(at).set_byte(p, digit + b'0');
                    }
                });
                let sum = p.xor(self.sum, byte);
                p.set(self.sum, sum);
                p.when(byte.equals(b'$'), |p| p.set(self.sum, 0.0));
                p.set(self.sent, self.sent + 1.0);
            });
        });
    }
}
