//! Finds the newest record in the flash, and restores, saves or clears it.
//!
//! Each order starts with a search. A save and a clear end with another, which shows whether they worked.

use tckf_abi::boot::command;
use tckf_abi::record::{ADDRESS, MARK, SECTOR_BYTES, SECTORS, VERSION, at, order, state};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Endian, Label, Value, Var, shared};

use super::flash::{BLOCK, Flash};
use super::record::Record;
use super::{integer, is_marked};
use crate::filter::Filter;
use crate::long::Long;
use crate::{INTEGER, SECONDS};

const ORDER: Var = shared(r::MEMORY_ORDER);

/// The seconds from the start to the first save if there is no record, and between two saves.
const FIRST_SAVE: f64 = 600.0;
const SAVE_PERIOD: f64 = 3600.0;

/// What the next step does.
mod step {
    pub const NONE: u8 = 0;
    /// Reads the start of each sector.
    pub const SEARCH: u8 = 1;
    /// Reads each block of the record that seems newest.
    pub const READ: u8 = 2;
    /// Programs each block.
    pub const WRITE: u8 = 3;
    /// Erases the sector of a save, or each sector.
    pub const ERASE: u8 = 4;
}

pub(super) struct Storage {
    /// One of [`state`].
    state: Bytes,
    /// The order that is being carried out. It is negated for the search that ends it.
    order: Var,
    step: Var,
    /// How many sectors or blocks the step has done.
    count: Var,
    /// The number of the newest record, or -1. A search takes only numbers below the ceiling.
    newest: Var,
    ceiling: Var,
    /// The number that was last written or erased.
    target: Var,
    /// The local second of the next save.
    due: Var,
}

impl Storage {
    pub(super) fn new(p: &mut Builder, state: Bytes) -> Self {
        Self {
            state,
            order: p.state(INTEGER),
            step: p.stored_integer(step::NONE.into(), 0..=step::ERASE.into()),
            count: p.stored_integer(0, 0..=(SECTOR_BYTES / BLOCK) as i64),
            newest: p.state(INTEGER),
            ceiling: p.stored_integer(0, 0..=u32::MAX.into()),
            target: p.state_at(-1.0, INTEGER),
            due: p.state_at(FIRST_SAVE, SECONDS),
        }
    }

    fn begin(&self, p: &mut Builder, step: u8) {
        p.set(self.step, step);
        p.set(self.count, 0.0);
    }

    /// Jumps to `busy` after a step, and goes on if there is none to do.
    pub(super) fn step(
        &self,
        p: &mut Builder,
        flash: &Flash,
        record: &Record,
        clock: (&dyn Filter, Long),
        busy: Label,
    ) {
        let [found, absent, ended, search, search_below, idle] = [(); 6].map(|()| p.label());
        let (filter, now) = clock;
        p.when(self.step.zero(), |p| {
            p.set(self.order, ORDER);
            p.jump_if(!self.order.zero(), search);
            let state = self.state.byte(p);
            for not_yet in [now.seconds.below(self.due), state.below(state::EMPTY), !filter.is_locked()] {
                p.jump_if(not_yet, idle);
            }
            p.jump_if(filter.is_coasting(), idle);
            p.set(self.order, order::SAVE);
            p.jump(search);
        });
        flash.wait(p, busy, absent);
        let (place, check) = self.use_flash(p, flash);
        p.set(self.count, self.count + 1.0);

        p.when(self.step.equals(step::SEARCH), |p| {
            self.consider(p, flash.buffer);
            p.jump_if(self.count.below(SECTORS as f64), busy);
            p.jump_if(self.newest.negative(), found);
            self.begin(p, step::READ);
            p.jump(busy);
        });
        p.when(self.step.equals(step::ERASE), |p| {
            p.when(self.order.equals(order::SAVE), |p| {
                self.begin(p, step::WRITE);
                p.jump(busy);
            });
            p.set(self.target, self.target + 1.0);
            p.jump_if(self.count.below(SECTORS as f64), busy);
            p.set(self.order, -self.order);
            p.jump(search);
        });
        p.jump_if(place.below(at::CHECK as f64), busy);
        p.when(self.step.equals(step::WRITE), |p| {
            p.set(self.order, -self.order);
            p.jump(search);
        });
        let stored = flash.buffer.at(at::CHECK).number(p, 8, Endian::Little);
        p.set(self.ceiling, self.newest);
        p.jump_if(!stored.equals(check), search_below);

        p.place(found);
        self.obey(p, record, flash.buffer, filter, busy);
        p.when(!self.newest.negative(), |p| p.set(self.due, now.seconds + SAVE_PERIOD));
        p.set_if(self.order.negative(), self.due, now.seconds + SAVE_PERIOD);
        p.jump(ended);
        p.place(absent);
        self.state.set_byte(p, state::NO_FLASH);
        p.place(ended);
        // An order that came meanwhile is still to do.
        p.when(self.order.abs().equals(ORDER), |p| p.set(ORDER, order::NONE));
        p.set(self.step, step::NONE);
        p.jump(busy);

        p.place(search);
        p.set(self.ceiling, f64::from(u32::MAX));
        p.place(search_below);
        p.set(self.newest, -1.0);
        self.begin(p, step::SEARCH);
        p.jump(busy);
        p.place(idle);
    }

    /// Gives the step's command. Returns the block's place in the record, and the check of all before it.
    fn use_flash(&self, p: &mut Builder, flash: &Flash) -> (Var, Var) {
        let [code, number, place] = [(); 3].map(|()| p.temporary(INTEGER));
        p.when(self.count.zero(), |p| flash.start_check(p));
        let check = flash.check(p);
        flash.buffer.at(at::CHECK).set_number(p, check, 8, Endian::Little);
        let block = p.eval(self.count * BLOCK as f64);
        let start = integer(p, 0);
        for (step, its_code, its_number, its_place) in [
            (step::SEARCH, command::READ, self.count, start),
            (step::READ, command::READ, self.newest, block),
            (step::WRITE, command::PROGRAM, self.target, block),
            (step::ERASE, command::ERASE, self.target, start),
        ] {
            p.when(self.step.equals(step), |p| {
                p.set(code, its_code);
                p.set(number, its_number);
                p.set(place, its_place);
            });
        }
        let sector = p.and(number, SECTORS as u8 - 1);
        let address = p.eval(place + sector * SECTOR_BYTES as f64 + ADDRESS as f64);
        flash.command(p, code, address, place);
        (place, check)
    }

    /// Takes the sector whose start has been read for the newest, if it seems so.
    fn consider(&self, p: &mut Builder, start: Bytes) {
        let number = start.at(at::NUMBER).number(p, 4, Endian::Little);
        let sector = p.and(number, SECTORS as u8 - 1);
        let seems_sound = [is_marked(p, start, MARK), (sector + 1.0).equals(self.count), number.below(self.ceiling)];
        p.when_all(seems_sound, |p| p.at_least(self.newest, number));
    }

    /// After a search, which has left the newest record in `bytes`. Jumps to `busy` if the order has more steps.
    fn obey(&self, p: &mut Builder, record: &Record, bytes: Bytes, filter: &dyn Filter, busy: Label) {
        p.block(|p, done| {
            let end = |p: &mut Builder, state: u8| {
                self.state.set_byte(p, state);
                p.leave(done);
            };
            p.when(self.order.equals(-f64::from(order::SAVE)), |p| {
                p.when(self.newest.equals(self.target), |p| end(p, state::SAVED));
                end(p, state::NOT_SAVED);
            });
            p.when(self.order.negative(), |p| {
                p.when(self.newest.negative(), |p| end(p, state::CLEARED));
                end(p, state::NOT_CLEARED);
            });
            p.when(self.order.equals(order::LEAVE), |p| end(p, state::UNUSED));
            p.when(self.order.equals(order::CLEAR), |p| {
                // The oldest goes first, so that a clear which is cut short brings none back.
                p.set(self.target, self.newest + 1.0);
                self.begin(p, step::ERASE);
                p.jump(busy);
            });
            p.when(self.order.equals(order::SAVE), |p| {
                // After a save that failed the next sector is tried, but never that of the newest record.
                p.at_least(self.target, self.newest);
                p.set_if(!(self.target - self.newest).below(SECTORS as f64 - 1.0), self.target, self.newest);
                p.set(self.target, self.target + 1.0);
                record.fill(p, self.target, filter.is_locked(), self.newest.negative());
                self.begin(p, step::ERASE);
                p.jump(busy);
            });
            p.when(self.newest.negative(), |p| end(p, state::EMPTY));
            let version = bytes.at(at::VERSION).byte(p);
            p.when(version.above(VERSION), |p| end(p, state::TOO_NEW));
            p.when(!self.order.equals(order::RESTORE), |p| end(p, state::SAVED));
            record.restore(p, filter, self.state);
        });
    }
}
