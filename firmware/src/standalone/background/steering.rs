//! Steers an outside oscillator, once a second, so that it keeps in phase with the time of day.
//!
//! The steering is a known input: `COUNT_TRIM` takes it out of the local time again. So the filter sees the oscillator
//! as if it ran free, and all that it predicts in holdover reaches the DAC.

use tckf_abi::capture::{COUNT_HZ, latency};
use tckf_abi::oscillator::{dac as setting, tuning};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Condition, Endian, Expr, Flag, Label, Value, Var, shared};

use super::range::{RANGE, Range, share_of};
use super::{BoardState, dac};
use crate::filter::Filter;
use crate::long::Long;
use crate::measurement::Measurement;
use crate::standalone::counter::{TRIM, WRAP};
use crate::standalone::discipline::Discipline;
use crate::{INTEGER, REMAINDER, SECONDS, WORD};

const DAC: Var = shared(r::DAC);

/// The seconds in which a phase error is steered out. The level is smoothed over a quarter of that, which is critical damping.
const TIME_CONSTANT: f64 = 32.0;
/// A phase error of more counts than this, which is 1.3 µs, is dropped.
const SLIP: f64 = 256.0;
/// The DAC moves when the level is this many steps from it, so that noise does not toggle it.
const HYSTERESIS: f64 = 0.75;
/// The oscillator has settled after this many writes of a new level, a second apart.
const SETTLING: f64 = 3.0;

pub(super) struct Steering {
    state: BoardState,
    range: Range,
    /// The share of the DAC's range that is wanted, and the one that it was last given.
    pub(super) level: Var,
    given: Var,
    /// `COUNT_TRIM` with the DAC in its middle, and the counts in a second when the oscillator is right.
    trim: Var,
    count_hz: Var,
    /// The DAC's address, or zero if none is looked for. And how many more to try at once, until it has answered.
    address: Var,
    tries: Var,
    /// The bus is this run's.
    pub(super) has_bus: Flag,
    /// The local second in which the DAC was last written, and the writes until the oscillator has settled.
    written: Var,
    unsettled: Var,
    /// The counts by which the oscillator is ahead, at this count and this time of day.
    lead: Var,
    count: Var,
    time: Long,
}

/// One product cannot shift that far.
fn in_word(integer: impl Value) -> Expr {
    integer.in_format(16).in_format(WORD)
}

fn rounded(word: impl Value) -> Expr {
    in_word(word.in_format(INTEGER))
}

impl Steering {
    pub(super) fn new(p: &mut Builder, state: BoardState) -> Self {
        let [level, given] = [(); 2].map(|()| p.state_at(0.5, WORD));
        Self {
            state,
            range: Range::new(p),
            level,
            given,
            trim: p.state(REMAINDER),
            count_hz: p.state_at(COUNT_HZ.into(), WORD),
            address: p.state(INTEGER),
            tries: p.stored_integer(dac::ADDRESSES as i64, -1..=dac::ADDRESSES as i64),
            has_bus: p.stored_flag(),
            written: p.state_at(-1.0, SECONDS),
            unsettled: p.state_at(SETTLING, INTEGER),
            lead: p.state_at(2.0 * SLIP, WORD),
            count: p.stored_integer(0, 0..=u32::MAX.into()),
            time: Long::state(p),
        }
    }

    pub(super) fn use_outside_oscillator(&self, p: &mut Builder, trim: Var) {
        p.set(self.trim, trim);
        p.set(TRIM, trim);
        let usual = p.copy(self.count_hz);
        p.repeat(8, |p, _| p.set(self.count_hz, usual - self.count_hz.fine(trim)));
        // The PLL's dividers make that a whole number of sixteenths.
        p.set(self.count_hz, self.count_hz.in_format(4).in_format(WORD));
        dac::next_address(p, self.address);
    }

    pub(super) fn claim_bus(&self, p: &mut Builder, now: Long, is_free: Condition) {
        p.set_if(DAC.above(setting::NONE), self.address, DAC);
        let is_due = [!self.address.zero(), !DAC.equals(setting::NONE), is_free, now.seconds.above(self.written)];
        p.when_all(is_due, |p| self.has_bus.raise(p));
    }

    /// While the range is measured the frequency jumps by unknown amounts, so the filter starts again at each sample.
    pub(super) fn sample(&self, p: &mut Builder, filter: &dyn Filter) {
        let state = self.state.tuning.byte(p);
        p.block(|p, done| {
            p.leave_if(!state.equals(tuning::MEASURING), done);
            filter.restart(p);
            for is_of_no_use in [Measurement::lost(), self.unsettled.above(0.0), !RANGE.zero()] {
                p.leave_if(is_of_no_use, done);
            }
            self.range.sample(p, self.level, done.end());
            p.set(self.unsettled, SETTLING);
        });
    }

    /// Jumps to `searching` if there are more addresses to try at once.
    pub(super) fn step(
        &self,
        p: &mut Builder,
        filter: &dyn Filter,
        (clock, now): (&Discipline, Long),
        searching: Label,
    ) {
        let [write, absent, done] = [(); 3].map(|()| p.label());
        p.when(!self.has_bus.is_raised(), |p| {
            p.jump_if(self.address.zero(), done);
            p.jump_if(DAC.equals(setting::NONE), done);
            p.jump_if(self.tries.above(0.0), searching);
            p.jump(done);
        });
        let (state, before) = (p.temporary(INTEGER), self.state.tuning.byte(p));
        p.set(state, tuning::MEASURING);
        p.when(RANGE.zero(), |p| {
            self.range.aim(p, self.level);
            p.set_if(self.range.has_given_up(), state, tuning::NO_EFFECT);
            p.jump(write);
        });
        p.when(before.equals(tuning::MEASURING), |p| p.jump_if(self.unsettled.above(0.0), write));
        p.set(state, tuning::STEERING);
        self.follow_phase(p, clock, now);
        p.jump_if(!filter.has_started(), write);
        p.jump_if(!filter.has_skew(), write);
        let gain = p.constant(1.0 / (f64::from(COUNT_HZ) * TIME_CONSTANT), REMAINDER);
        let excess = share_of(p, RANGE, clock.skew + self.lead * gain);
        let pace = p.choose(filter.is_locked(), 4.0 / TIME_CONSTANT, 1.0);
        p.follow(self.level, 0.5 - excess, pace);
        p.set_if((self.level - 0.5).times_sign_of(self.level - 0.5).above(0.5), state, tuning::AT_END);

        p.place(write);
        let level = self.next_level(p);
        dac::write(p, self.address, level, absent);
        p.set(self.given, level);
        let pull = p.eval(RANGE * (0.5 - level));
        p.set(TRIM, self.trim + pull + self.trim.fine(pull));
        p.set(self.unsettled, self.unsettled - 1.0);
        p.set(self.tries, -1.0);
        p.set(self.written, now.seconds);
        self.state.tuning.set_byte(p, state);
        self.state.dac_address.set_byte(p, self.address);
        self.state.dac_level.set_number(p, level.in_format(16), 2, Endian::Little);
        p.jump(done);

        // A DAC that has answered is taken to hold its level, and is tried again at the same address.
        p.place(absent);
        self.state.tuning.set_byte(p, tuning::NO_DAC);
        p.set(self.unsettled, SETTLING);
        p.when(!self.tries.negative(), |p| {
            dac::next_address(p, self.address);
            p.set_if(self.tries.above(0.0), self.tries, self.tries - 1.0);
            p.jump_if(self.tries.above(0.0), searching);
        });
        p.set(self.written, now.seconds);
        p.place(done);
    }

    /// The whole number of steps to give the DAC.
    fn next_level(&self, p: &mut Builder) -> Var {
        let (step, steps) = dac::resolution(p, self.address);
        p.clamp(self.level, 0.0, 1.0);
        let whole = p.eval(rounded(self.level * steps));
        let (nearest, distance) = (p.min(whole * step, 1.0 - step), p.abs(self.level - self.given));
        p.choose(distance.above(step * HYSTERESIS), nearest, self.given)
    }

    /// Brings `lead` up to date. It is zero where the output pulse falls on a count, so that the pulse is not rounded.
    fn follow_phase(&self, p: &mut Builder, clock: &Discipline, now: Long) {
        let count = shared(r::EVENT_COUNT);
        let time = Long {
            seconds: p.eval(now.seconds - clock.shown.seconds),
            remainder: p.eval(now.remainder - clock.shown.remainder),
        };
        let counted = p.eval(count - self.count);
        p.set_if(counted.negative(), counted, counted + WRAP);
        p.set(self.lead, self.lead + (in_word(counted) - self.count_hz.fine(time.minus(self.time))));
        p.set(self.count, count);
        self.time.set(p, time);
        p.when(self.lead.abs().above(SLIP), |p| {
            let behind = p.eval(self.count_hz.fine(time.remainder + shared(r::OUTPUT_DELAY)) + latency::PULSE);
            p.set(self.lead, rounded(behind) - behind);
        });
    }
}
