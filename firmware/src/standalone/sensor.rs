//! Finds a TMP117 or an ADT7420 on the I2C bus, and reads it.

use tckf_abi::capture::{bus, sensor};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Value, Var, shared};

use super::NO_TEMPERATURE;
use crate::long::Long;
use crate::{CELSIUS, INTEGER, REMAINDER, SECONDS};

/// A transfer takes half a millisecond. An event that is this much newer has seen its end.
const REST: f64 = 2e-3;
const FROZEN_AFTER: f64 = 300.0;
/// A TMP117 reads −256 °C from power-up until its first conversion has ended.
const UNCONVERTED: f64 = -255.0;

/// The orders: a register of the sensor, and for the ADT7420's configuration the write that
/// selects 16 bits.
const TEMPERATURE: f64 = 0.0;
const TMP117_ID: f64 = 0x0f as f64;
const ADT7420_ID: f64 = 0x0b as f64;
const ADT7420_CONFIGURE: f64 = 0x403 as f64;
/// What is added to an order for the next of the four addresses.
const NEXT_ADDRESS: f64 = 0x100 as f64;

pub(super) struct Sensor {
    /// The last order, without its address.
    asked: Var,
    address: Var,
    /// Which sensor was found.
    kind: Var,
    rested: Var,
    /// The second in which the reading last changed.
    changed: Var,
}

impl Sensor {
    pub(super) fn new(p: &mut Builder) -> Self {
        p.preset(shared(r::TEMPERATURE), NO_TEMPERATURE);
        Self {
            // As if the last question of a search had just been put.
            asked: p.stored_integer(ADT7420_ID as i64, 0..=ADT7420_CONFIGURE as i64),
            address: p.stored_integer(3 * NEXT_ADDRESS as i64, 0..=3 * NEXT_ADDRESS as i64),
            kind: p.stored_integer(0, 0..=sensor::ADT7420.into()),
            rested: p.state(REMAINDER),
            changed: p.state(SECONDS),
        }
    }

    pub(super) fn wait(&self, p: &mut Builder, elapsed: Var) {
        p.set(self.rested, self.rested + elapsed);
    }

    /// Whether its last transfer has ended.
    pub(super) fn has_rested(&self) -> Condition {
        !self.rested.below(REST)
    }

    /// Takes the result of the last transfer, and orders the next.
    pub(super) fn poll(&self, p: &mut Builder, now: Long) {
        p.when_all([self.has_rested(), !shared(r::EVENT_BUS).equals(bus::BUSY)], |p| {
            self.take_answer(p, now);
            p.set(shared(r::SENSOR_ORDER), self.address + self.asked);
            p.set(self.rested, 0.0);
        });
    }

    /// Decides what to ask next.
    fn take_answer(&self, p: &mut Builder, now: Long) {
        let (state, status, reading) = (shared(r::EVENT_BUS), shared(r::SENSOR), shared(r::TEMPERATURE));
        let word = shared(r::EVENT_WORD).reread(48);
        let [unanswered, no_tmp117, search, read, order] = [(); 5].map(|()| p.label());
        p.jump_if(!state.equals(bus::DONE), unanswered);

        p.when(self.asked.equals(TEMPERATURE), |p| {
            // Both sensors count in 128ths of a degree.
            let celsius = p.eval(word.reread(48 + 7).in_format(CELSIUS));
            p.set_if((celsius - reading).times_sign_of(celsius - reading).above(0.0), self.changed, now.seconds);
            p.set(reading, celsius);
            p.set_if(celsius.below(UNCONVERTED), reading, NO_TEMPERATURE);
            p.set(status, self.kind);
            p.set_if((now.seconds - self.changed).above(FROZEN_AFTER), status, sensor::FROZEN);
            p.jump(order);
        });
        p.jump_if(self.asked.equals(ADT7420_CONFIGURE), read);
        p.when(self.asked.equals(TMP117_ID), |p| {
            // The top four bits are the revision.
            let id = p.eval((word - f64::from(0x117)).in_format(INTEGER));
            p.set(self.kind, sensor::TMP117);
            p.jump_if((id - id.in_format(-12).in_format(INTEGER)).zero(), read);
            p.place(no_tmp117);
            p.set(self.asked, ADT7420_ID);
            p.jump(order);
        });
        // The ADT7420's is 0xCB in the high byte.
        let distance = p.abs(word - (f64::from(0xcb80_u16 as i16) - 0.5));
        p.jump_if(distance.above(128.0), search);
        p.set(self.kind, sensor::ADT7420);
        p.set(self.asked, ADT7420_CONFIGURE);
        p.jump(order);

        // An ADT7420 has no register where a TMP117 has its identity, and may refuse to be asked for it.
        p.place(unanswered);
        p.jump_if(self.asked.equals(TMP117_ID), no_tmp117);
        p.place(search);
        p.set(reading, NO_TEMPERATURE);
        p.set(status, sensor::ABSENT);
        p.set_if(!state.below(bus::STUCK), status, sensor::BUS_STUCK);
        p.set(self.address, self.address + NEXT_ADDRESS);
        p.set_if(self.address.above(3.0 * NEXT_ADDRESS), self.address, 0.0);
        p.set(self.asked, TMP117_ID);
        p.jump(order);

        p.place(read);
        p.set(self.asked, TEMPERATURE);
        p.place(order);
    }
}
