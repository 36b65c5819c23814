//! The slow work of the extended build: steering an outside oscillator, and keeping a record in the flash.
//!
//! It is done in small steps at the end of a tick's run, when the next pulse has been ordered.

mod dac;
mod flash;
mod range;
mod record;
mod steering;
mod storage;
mod trial;

use tckf_abi::boot::command;
use tckf_abi::capture::{CLOCK_HZ, mode};
use tckf_abi::fields::board_state::{DAC_ADDRESS, DAC_LEVEL, KILOHERTZ, RECORD, TUNING};
use tckf_abi::oscillator::{DESCRIPTION_ADDRESS, DESCRIPTION_MARK};
use tckf_abi::record::state;
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Endian, Flag, Label, Value, Var, shared};

use super::MODE;
use super::discipline::Discipline;
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, REMAINDER};
use flash::Flash;
use record::Record;
use steering::Steering;
use storage::Storage;
use trial::Trial;

/// The clocks between ticks while there is work to do.
const HURRIED_TICK: f64 = (CLOCK_HZ / 1000) as f64;

/// The bytes of `BOARD_STATE`.
#[derive(Clone, Copy)]
struct BoardState {
    tuning: Bytes,
    dac_address: Bytes,
    dac_level: Bytes,
    record: Bytes,
    kilohertz: Bytes,
}

pub(super) struct Background {
    state: BoardState,
    flash: Flash,
    storage: Storage,
    steering: Steering,
    /// Raised in a tick's run, and once the flash has said what the oscillator is.
    is_tick: Flag,
    is_described: Flag,
    /// The outside oscillator's frequency, or zero.
    hertz: Var,
    serial_number: Var,
    trial: Trial,
}

/// What tells this board from others.
pub(super) struct Identity {
    /// The flash has been asked.
    pub(super) is_known: Condition,
    /// Its unique ID, folded into five bytes. It is zero without a flash.
    pub(super) number: Var,
}

fn integer(p: &mut Builder, value: impl Into<f64>) -> Var {
    p.constant(value.into(), INTEGER)
}

/// Whether these four bytes stand at a place.
fn is_marked(p: &mut Builder, place: Bytes, mark: [u8; 4]) -> Condition {
    place.number(p, 4, Endian::Little).equals(f64::from(u32::from_le_bytes(mark)))
}

impl Background {
    pub(super) fn new(p: &mut Builder) -> Self {
        let bytes = p.buffer(size_of::<i64>());
        let [tuning, dac_address, dac_level, record, kilohertz] =
            [TUNING, DAC_ADDRESS, DAC_LEVEL, RECORD, KILOHERTZ].map(|field| bytes.at(field.first_byte().into()));
        let state = BoardState { tuning, dac_address, dac_level, record, kilohertz };
        let [is_tick, is_described] = [(); 2].map(|()| p.stored_flag());
        let hertz = p.stored_integer(0, 0..=u32::MAX.into());
        let serial_number = p.stored_integer(0, 0..=1 << 41);
        let (flash, steering) = (p.quietly(Flash::new), Steering::new(p, state));
        Self {
            state,
            flash,
            storage: Storage::new(p, record),
            steering,
            is_tick,
            is_described,
            hertz,
            serial_number,
            trial: Trial::new(p),
        }
    }

    pub(super) fn identity(&self) -> Identity {
        Identity { is_known: self.is_described.is_raised(), number: self.serial_number }
    }

    /// At the start of every tick. The DAC takes the I2C bus if it needs it, and that `is_free`.
    pub(super) fn tick(&self, p: &mut Builder, now: Long, is_free: Condition) {
        self.is_tick.raise(p);
        self.steering.claim_bus(p, now, is_free);
    }

    pub(super) fn has_bus(&self) -> Condition {
        self.steering.has_bus.is_raised()
    }

    /// It takes no step in this run.
    pub(super) fn yield_run(&self, p: &mut Builder) {
        self.is_tick.lower(p);
        self.steering.has_bus.lower(p);
    }

    /// After the filter has had a sample. That is work enough for one run.
    pub(super) fn sample(&self, p: &mut Builder, filter: &dyn Filter, is_own: Condition) {
        self.yield_run(p);
        self.trial.judge(p, filter);
        p.when(self.is_described.is_raised(), |p| {
            // What a host teaches the filter in passing is not about this board's oscillator.
            p.when(!is_own, |p| p.when(!MODE.equals(mode::PAIRED), |p| self.state.record.set_byte(p, state::UNUSED)));
            self.steering.sample(p, filter);
        });
    }

    /// At the end of every run.
    pub(super) fn finish(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline, now: Long) {
        let [hurry, show, done] = [(); 3].map(|()| p.label());
        let record = Record::new(p, self.flash.buffer, filter, [self.steering.level, self.hertz], &self.trial.resets());
        p.jump_if(!self.is_tick.is_raised(), done);
        self.is_tick.lower(p);
        p.when(!self.is_described.is_raised(), |p| {
            self.state.tuning.set_number(p, 0.0, 8, Endian::Little);
            self.describe(p, show);
            record.list(p);
            p.jump(show);
        });
        self.storage.step(p, &self.flash, &record, (filter, now), hurry);
        self.steering.step(p, filter, (clock, now), hurry);
        p.jump(show);

        p.place(hurry);
        p.at_most(shared(r::TICK_CYCLES), HURRIED_TICK);
        p.place(show);
        self.steering.has_bus.lower(p);
        self.state.tuning.read_into(p, shared(r::BOARD_STATE), 8, Endian::Little);
        p.when(!shared(r::MEMORY_ORDER).zero(), |p| p.at_most(shared(r::TICK_CYCLES), HURRIED_TICK));
        p.place(done);
    }

    /// Reads the flash's ID, and which oscillator the bitstream is for. A host can load the program while the flash is `busy`.
    fn describe(&self, p: &mut Builder, busy: Label) {
        let found = self.flash.buffer;
        p.block(|p, known| {
            self.flash.wait(p, busy, known.end());
            let (address, start) = (integer(p, DESCRIPTION_ADDRESS as u32), integer(p, 0));
            // The ID follows four bytes that mean nothing, of which the address is three.
            let code = integer(p, command::UNIQUE_ID);
            self.flash.command(p, code, address, start);
            let [high, low] = [(1, 3), (4, 5)].map(|(offset, length)| found.at(offset).number(p, length, Endian::Big));
            p.set(self.serial_number, high + low);
            self.flash.read(p, address, start);
            let is_outside = is_marked(p, found, DESCRIPTION_MARK);
            p.when(is_outside, |p| {
                found.at(4).read_into(p, self.hertz, 4, Endian::Little);
                self.state.kilohertz.set_number(p, self.hertz * 1e-3, 3, Endian::Little);
                let trim = found.at(8).number(p, 8, Endian::Little).reread(REMAINDER);
                self.steering.use_outside_oscillator(p, trim);
            });
        });
        self.is_described.raise(p);
    }
}
