//! The best master clock algorithm, for one port.
//!
//! It keeps two foreign masters: the best, and the best of the rest, which is ready to take over.

use tckf_abi::network::{class, setting};
use tckf_builder::{Builder, Bytes, Condition, Value, Var};
use tckf_ptp::field::*;

use super::super::super::basis::utc_offset;
use super::super::cell::{Cell, Cells};
use super::super::quality::Quality;
use super::super::{Exits, in_reviews, setting};
use super::message::{Messages, PORT_BYTES};
use crate::INTEGER;

/// Where an Announce has priority1, the class, the accuracy, the variance, priority2, the grandmaster and the steps.
/// Of two masters, that with the lower bytes here, and then in its own identity, is the better.
pub(super) const CLAIM: Field = PRIORITY_1.through(STEPS_REMOVED);
const RANKED_BYTES: usize = CLAIM.length + PORT_BYTES;
const RECORD_BYTES: usize = 32;
/// A master is lost after this many of its intervals.
pub(super) const TIMEOUT: f64 = 3.0;
const MOST_STEPS: f64 = 254.0;
/// The flag of a port that announces although it is not the best master.
const ALTERNATE_MASTER: u8 = 1;
/// Values of timeSource.
const GNSS: u8 = 0x20;
const OWN_OSCILLATOR: u8 = 0xa0;

/// What a master's last Announce said.
#[derive(Clone, Copy)]
pub(super) struct Record(pub(super) Bytes);

impl Record {
    const fn cell(self, offset: usize, length: usize) -> Cell {
        Cell::at(self.0.at(offset), length)
    }

    /// Its copy of a field in the [`CLAIM`].
    const fn claimed(self, field: Field) -> Cell {
        self.cell(field.offset - CLAIM.offset, field.length)
    }

    pub(super) const fn accuracy(self) -> Cell {
        self.claimed(CLOCK_ACCURACY)
    }

    pub(super) const fn steps(self) -> Cell {
        self.claimed(STEPS_REMOVED)
    }

    pub(super) const fn grandmaster(self) -> Cell {
        self.claimed(GRANDMASTER)
    }

    pub(super) const fn port(self) -> Bytes {
        self.0.at(CLAIM.length)
    }

    pub(super) const fn time_flags(self) -> Cell {
        self.cell(RANKED_BYTES, 1)
    }

    pub(super) const fn utc_offset(self) -> Cell {
        self.cell(RANKED_BYTES + 1, 1)
    }

    pub(super) const fn time_source(self) -> Cell {
        self.cell(RANKED_BYTES + 5, 1)
    }

    /// 1 once a second Announce has come in time.
    const fn is_qualified(self) -> Cell {
        self.cell(RANKED_BYTES + 2, 1)
    }

    /// The reviews until it is lost. An empty record has none.
    const fn life(self) -> Cell {
        self.cell(RANKED_BYTES + 3, 2)
    }
}

pub(super) struct Election {
    pub(super) best: Record,
    rival: Record,
    pub(super) own: Record,
    heard: Record,
}

impl Election {
    pub(super) fn new(cells: &mut Cells) -> Self {
        let [best, rival, own, heard] = [(); 4].map(|()| Record(cells.buffer(RECORD_BYTES)));
        Self { best, rival, own, heard }
    }

    fn is_better(p: &mut Builder, messages: &Messages, first: Record, second: Record) -> Condition {
        messages.link.blocks.compare(p, first.0, second.0, RANKED_BYTES).negative()
    }

    pub(super) fn hear_announce(&self, p: &mut Builder, messages: &Messages, exits: Exits) {
        let (blocks, heard) = (messages.link.blocks, self.heard);
        let [class, steps] = [CLOCK_CLASS, STEPS_REMOVED].map(|place| messages.field(place).get(p));
        p.jump_if(class.equals(class::FOLLOWER_ONLY), exits.done);
        p.jump_if(steps.above(MOST_STEPS), exits.done);
        let [flags, grandmaster, own] =
            [messages.field(FLAGS), messages.field(GRANDMASTER), Cell::at(messages.identity, 8)].map(|it| it.get(p));
        let is_alternate = p.and(flags, ALTERNATE_MASTER).above(0.0);
        p.jump_if(is_alternate, exits.done);
        // The board's own time has come back to it.
        p.jump_if(grandmaster.equals(own), exits.done);
        blocks.copy(p, heard.0, messages.field(CLAIM).bytes, CLAIM.length);
        blocks.copy(p, heard.port(), messages.field(SENDER).bytes, PORT_BYTES);
        heard.time_flags().take_from(p, messages.field(TIME_FLAGS));
        heard.utc_offset().take_from(p, messages.field(UTC_OFFSET));
        heard.time_source().take_from(p, messages.field(TIME_SOURCE));
        let logarithm = messages.field(LOG_INTERVAL).get(p);
        let interval = messages.interval(p, logarithm);
        let reviews = in_reviews(p, interval);
        heard.life().set(p, reviews * TIMEOUT + 1.0);

        let place = p.starting_at(0.0, INTEGER);
        p.block(|p, keep| {
            heard.is_qualified().set(p, 1);
            for record in [self.best, self.rival] {
                let life = record.life().get(p);
                p.set(place, record.0.address());
                p.when(life.above(0.0), |p| {
                    let is_same = messages.names(p, SENDER, record.port());
                    p.leave_if(is_same, keep);
                });
            }
            heard.is_qualified().set(p, 0);
            let life = self.rival.life().get(p);
            p.leave_if(life.zero(), keep);
            let is_better = Self::is_better(p, messages, heard, self.rival);
            p.jump_if(!is_better, exits.done);
        });
        blocks.copy(p, Bytes::fixed(0).indexed(place), heard.0, RECORD_BYTES);
        p.jump(exits.done);
    }

    /// Ages the records, and runs `on_change` if the rival takes over. It gives the reviews that the best has left.
    pub(super) fn review(&self, p: &mut Builder, messages: &Messages, on_change: impl FnOnce(&mut Builder)) -> Var {
        let [life, rivals_life] = [self.best, self.rival].map(|record| record.life().count_down(p));
        let is_qualified = self.rival.is_qualified().get(p);
        p.block(|p, stays| {
            p.leave_if(is_qualified.zero(), stays);
            p.leave_if(rivals_life.zero(), stays);
            p.when(life.above(0.0), |p| {
                let is_better = Self::is_better(p, messages, self.rival, self.best);
                p.leave_if(!is_better, stays);
            });
            messages.link.blocks.copy(p, self.best.0, self.rival.0, RECORD_BYTES);
            self.rival.life().set(p, 0.0);
            p.set(life, rivals_life);
            on_change(p);
        });
        life
    }

    /// Writes what the board would announce, and tells whether the best foreign master is better.
    pub(super) fn is_beaten(&self, p: &mut Builder, messages: &Messages, quality: &Quality) -> Var {
        let [first, second] = [setting::PRIORITY_1, setting::PRIORITY_2].map(|byte| setting(p, byte));
        for (field, value) in [
            (PRIORITY_1, first),
            (CLOCK_CLASS, quality.class),
            (CLOCK_ACCURACY, quality.accuracy),
            (VARIANCE, quality.variance),
            (PRIORITY_2, second),
        ] {
            self.own.claimed(field).set(p, value);
        }
        for place in [self.own.grandmaster().bytes, self.own.port()] {
            messages.link.blocks.copy(p, place, messages.identity, 8);
        }
        let (offset, source) = (utc_offset(p), p.starting_at(OWN_OSCILLATOR.into(), INTEGER));
        p.set_if(quality.class.below(class::HOLDOVER), source, GNSS);
        let own = self.own;
        for (cell, value) in
            [(own.utc_offset(), offset), (own.time_flags(), quality.flags), (own.time_source(), source)]
        {
            cell.set(p, value);
        }
        let order = messages.link.blocks.compare(p, self.best.0, self.own.0, RANKED_BYTES);
        p.copy(order)
    }
}
