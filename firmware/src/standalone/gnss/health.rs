//! What a u-blox receiver says of spoofing, jamming and its antenna.

use tckf_abi::gnss::{alarm, ubx};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Label, Value, Var, shared};

use crate::REMAINDER;

const ALARM: Var = shared(r::RECEIVER_ALARM);
/// A receiver notices a spoofer only as that takes over, so the alarm stands for this many seconds.
const SPOOFING_TIME: f64 = 3600.0;
/// Jamming is reported for as long as it lasts. This is over two of its reports.
const JAMMING_TIME: f64 = 20.0;

pub(super) struct Health {
    until_clear: Var,
}

impl Health {
    pub(super) fn new(p: &mut Builder) -> Self {
        Self { until_clear: p.state(REMAINDER) }
    }

    pub(super) fn wait(&self, p: &mut Builder, elapsed: Var) {
        p.set(self.until_clear, self.until_clear - elapsed);
        p.set_if(self.until_clear.negative(), ALARM, alarm::NONE);
    }

    pub(super) fn has_alarm() -> Condition {
        ALARM.above(alarm::NONE)
    }

    /// Reads a frame if it is one of those reports, and then jumps to `read`.
    pub(super) fn read(&self, p: &mut Builder, [kind, length]: [Var; 2], payload: Bytes, read: Label) {
        let when = |p: &mut Builder, message: ubx::Message, body: &dyn Fn(&mut Builder)| {
            let is_it = kind.equals(f64::from(u16::from_be_bytes(message.class_and_id)));
            p.when_all([is_it, !length.below(message.length)], |p| {
                body(p);
                p.jump(read);
            });
        };
        // Each state is a field of some bits, from this one on. Jamming is critical at 3, and spoofing is seen from 2.
        let sound = |p: &mut Builder, at: usize, [mask, least]: [u8; 2], (kind, time): (u8, f64)| {
            let byte = payload.at(at).byte(p);
            let state = p.and(byte, mask);
            p.when(!state.below(least), |p| {
                p.at_least(ALARM, kind);
                p.at_least(self.until_clear, time);
            });
        };
        let jamming = |p: &mut Builder, at, bit: u8| sound(p, at, [3 << bit; 2], (alarm::JAMMING, JAMMING_TIME));
        let spoofing = |p: &mut Builder, at, bits| sound(p, at, bits, (alarm::SPOOFING, SPOOFING_TIME));
        let antenna = |p: &mut Builder, at: usize| {
            let state = payload.at(at).byte(p);
            p.set(shared(r::ANTENNA), state);
        };
        when(p, ubx::NAV_STATUS, &|p| spoofing(p, 7, [3 << 3, 2 << 3]));
        when(p, ubx::MON_HW, &|p| {
            antenna(p, 20);
            jamming(p, 22, 2);
        });
        when(p, ubx::MON_RF, &|p| {
            antenna(p, 6);
            jamming(p, 5, 0);
        });
        when(p, ubx::SEC_SIG, &|p| {
            let version = payload.byte(p);
            p.when(version.above(1.0), |p| {
                jamming(p, 1, 1);
                spoofing(p, 1, [7 << 4, 2 << 4]);
            });
        });
    }
}
