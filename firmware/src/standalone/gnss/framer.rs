//! Finds NMEA sentences and UBX frames in the serial port's ring, and checks their sums.

use tckf_abi::gnss::{UBX_SYNC, receiver};
use tckf_abi::ports::{RING, RING_BITS, RING_HEAD};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Endian, Label, Procedure, Value, Var, shared};

use super::RECEIVER;
use crate::INTEGER;

const RING_BYTES: f64 = (1 << RING_BITS) as f64;
/// One run takes at most this many bytes, so that it never holds up a pulse for long.
const BYTES_PER_RUN: usize = 48;
/// The standard allows 82 bytes, and receivers of high precision send more.
const LONGEST_SENTENCE: usize = 120;
/// A longer frame is not followed, so that one wrong length costs little.
const LONGEST_PAYLOAD: f64 = 1024.0;
pub(super) const FIELDS: usize = 14;
/// The class, the id and the length.
pub(super) const UBX_HEADER: usize = 4;
/// After this many hurried ticks with no byte, a burst has ended.
const GAP_TICKS: f64 = 16.0;

/// What the next byte is.
mod next {
    pub(super) const UBX_BODY: f64 = -2.0;
    pub(super) const UBX_SYNC: f64 = -1.0;
    pub(super) const ANYTHING: f64 = 0.0;
    pub(super) const TEXT: f64 = 1.0;
    pub(super) const HIGH_DIGIT: f64 = 2.0;
    pub(super) const LOW_DIGIT: f64 = 3.0;
}

/// Where `read` goes when it has a whole message with a right checksum.
#[derive(Clone, Copy)]
pub(super) struct Found {
    pub(super) sentence: Label,
    pub(super) frame: Label,
}

pub(super) struct Framer {
    /// The message, after its `$` or its two bytes of sync.
    pub(super) message: Bytes,
    /// Where each of a sentence's fields starts, from field 1 on.
    pub(super) starts: Bytes,
    /// The number of commas in a sentence. In a frame it is the second sum.
    pub(super) fields: Var,
    /// The filter's time of the last pulse that came before the message's end.
    pub(super) pulse: Var,
    /// The last pulse of all, and how many unread bytes came before it.
    latest_pulse: Var,
    before_it: Var,
    /// Positive while the burst that was under way at that pulse goes on.
    gap_ticks: Var,
    tail: Var,
    next: Var,
    length: Var,
    sum: Var,
    /// Sets `head` to where the next byte will go in the ring.
    find_head: Procedure,
    head: Var,
}

/// The low byte is read before and after the high one, since a byte may come between the reads.
fn ring_head(p: &mut Builder) -> Var {
    let port = Bytes::fixed(RING_HEAD);
    let (first, second) = (port.number(p, 2, Endian::Little), port.number(p, 2, Endian::Little));
    let (first_low, second_low) = (p.lane(first, 0), p.lane(second, 0));
    let third = port.number(p, 2, Endian::Little);
    p.choose(second_low.below(first_low), third, first)
}

impl Framer {
    pub(super) fn new(p: &mut Builder) -> Self {
        let [tail, next, length, sum, before_it, fields, pulse, latest_pulse, gap_ticks] =
            [(); 9].map(|()| p.state(INTEGER));
        let head = p.temporary(INTEGER);
        let find_head = p.procedure(|p| {
            let found = ring_head(p);
            p.set(head, found);
        });
        Self {
            find_head,
            head,
            message: p.buffer(2 * LONGEST_SENTENCE),
            starts: p.buffer(FIELDS + 1),
            fields,
            pulse,
            latest_pulse,
            before_it,
            gap_ticks,
            tail,
            next,
            length,
            sum,
        }
    }

    fn head(&self, p: &mut Builder) -> Var {
        p.call(self.find_head);
        self.head
    }

    pub(super) fn unread(&self, p: &mut Builder) -> Var {
        let head = self.head(p);
        let unread = p.copy(head - self.tail);
        p.set_if(unread.negative(), unread, unread + RING_BYTES);
        unread
    }

    pub(super) fn discard(&self, p: &mut Builder) {
        let head = self.head(p);
        p.set(self.tail, head);
        p.set(self.next, next::ANYTHING);
        p.at_most(self.before_it, 0.0);
    }

    /// Notes the place of a pulse among the bytes.
    pub(super) fn mark(&self, p: &mut Builder, pulse: Var) {
        let unread = self.unread(p);
        p.set(self.latest_pulse, pulse);
        p.set(self.before_it, unread);
    }

    /// Whether anything has come on the line, at any baud. Once in each turn of the ring it errs.
    pub(super) fn has_heard_bytes(&self) -> Condition {
        self.tail.above(0.0)
    }

    /// Whether the line has been busy ever since the last pulse, so that a message may be about the one before.
    pub(super) fn is_crowded(&self) -> Condition {
        self.gap_ticks.above(0.0)
    }

    /// Reads on to the end of one message, or else goes on after its own code.
    pub(super) fn read(&self, p: &mut Builder, found: Found) {
        let unread = self.unread(p);
        p.when(self.is_crowded(), |p| {
            p.set(self.gap_ticks, self.gap_ticks - 1.0);
            p.set_if(unread.above(0.0), self.gap_ticks, GAP_TICKS);
        });
        p.repeat_up_to(BYTES_PER_RUN, unread, |p, _| {
            let byte = Bytes::fixed(RING).indexed(self.tail).byte(p);
            p.set(self.tail, self.tail + 1.0);
            p.set_if(!self.tail.below(RING_BYTES), self.tail, 0.0);
            p.when(self.before_it.zero(), |p| {
                p.set(self.pulse, self.latest_pulse);
                p.set_if(self.next.abs().above(0.0), self.gap_ticks, GAP_TICKS);
            });
            p.set(self.before_it, self.before_it - 1.0);
            self.take(p, byte, found);
        });
    }

    fn take(&self, p: &mut Builder, byte: Var, found: Found) {
        let [binary, start, damaged, done] = [(); 4].map(|()| p.label());
        p.jump_if(self.next.negative(), binary);
        p.jump_if(byte.equals(b'$'), start);
        p.jump_if(byte.equals(UBX_SYNC[0]), start);
        p.jump_if(self.next.zero(), done);
        // A sentence is printable ASCII. This catches much of the damage that its 8-bit checksum lets through.
        p.jump_if(byte.below(b' '), damaged);
        p.jump_if(byte.above(b'~'), damaged);
        p.when(self.next.above(next::TEXT), |p| {
            let digit = p.and(byte, 15);
            p.set_if(byte.above(b'9'), digit, digit + 9.0);
            p.set_if(self.next.below(next::LOW_DIGIT), digit, digit * 16.0);
            let rest = p.xor(self.sum, digit);
            p.set(self.sum, rest);
            p.set(self.next, self.next + 1.0);
            p.jump_if(self.next.equals(next::LOW_DIGIT), done);
            p.jump_if(!self.sum.zero(), damaged);
            p.set(self.next, next::ANYTHING);
            p.jump(found.sentence);
        });
        self.message.indexed(self.length).set_byte(p, byte);
        p.set(self.length, self.length + 1.0);
        p.jump_if(self.length.above(LONGEST_SENTENCE as f64), damaged);
        p.when(byte.equals(b'*'), |p| {
            p.set(self.next, next::HIGH_DIGIT);
            p.jump(done);
        });
        let sum = p.xor(self.sum, byte);
        p.set(self.sum, sum);
        p.jump_if(!byte.equals(b','), done);
        self.starts.indexed(self.fields).set_byte(p, self.length);
        p.set(self.fields, self.fields + 1.0);
        p.at_most(self.fields, FIELDS as f64);
        p.jump(done);

        p.place(binary);
        self.take_binary(p, byte, found.frame, [damaged, done]);

        p.place(start);
        [self.length, self.sum, self.fields].into_iter().for_each(|count| p.set(count, 0.0));
        let was_in_sentence = p.copy(self.next);
        p.set(self.next, next::TEXT);
        p.set_if(byte.above(b'$'), self.next, next::UBX_SYNC);
        let counted = p.label();
        p.jump_if(was_in_sentence.zero(), done);
        p.jump(counted);

        p.place(damaged);
        p.set(self.next, next::ANYTHING);
        p.place(counted);
        let (errors, is_talking) = (shared(r::RECEIVER_ERRORS), RECEIVER.any(p, receiver::TALKING));
        p.set_if(is_talking, errors, errors + 1.0);
        p.place(done);
    }

    /// Only the start of a long frame is kept.
    fn take_binary(&self, p: &mut Builder, byte: Var, whole: Label, [damaged, done]: [Label; 2]) {
        let second_sum = self.fields;
        p.when(self.next.equals(next::UBX_SYNC), |p| {
            p.jump_if(!byte.equals(UBX_SYNC[1]), damaged);
            p.set(self.next, next::UBX_BODY);
            p.jump(done);
        });
        let place = p.min(self.length, LONGEST_SENTENCE as f64);
        self.message.indexed(place).set_byte(p, byte);
        p.set(self.length, self.length + 1.0);
        p.when(self.length.above(UBX_HEADER as f64), |p| {
            let payload = self.message.at(2).number(p, 2, Endian::Little);
            p.jump_if(payload.above(LONGEST_PAYLOAD), damaged);
            let past = p.eval(self.length - payload - UBX_HEADER as f64);
            p.when(past.above(0.0), |p| {
                let expected = p.choose(past.above(1.0), second_sum, self.sum);
                let difference = p.xor(expected, byte);
                p.jump_if(!difference.zero(), damaged);
                p.jump_if(past.equals(1.0), done);
                p.set(self.next, next::ANYTHING);
                p.jump(whole);
            });
        });
        p.set(self.sum, self.sum + byte);
        p.set(second_sum, second_sum + self.sum);
        p.jump(done);
    }
}
