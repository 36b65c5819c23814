//! A GNSS receiver on the second UART: its fix gates the pulses, and its messages say which second each is.
//!
//! The work is done in ticks, a little in each. While there is more to do they come sooner, and
//! only four in a second go on to the rest of the clock.

mod framer;
mod health;
mod messages;
mod output;
mod utc;

use tckf_abi::basis::date;
use tckf_abi::capture::CLOCK_HZ;
use tckf_abi::gnss::{BAUDS, DEFAULT_BAUD, bit_cycles, clock, receiver};
use tckf_abi::ports::{RECEIVE_CYCLES, RING_BITS};
use tckf_abi::registers as r;
use tckf_builder::{Builder, Bytes, Condition, Endian, Label, Value, Var, shared};

use super::basis::{self, Basis};
use super::bound::CLOCK;
use super::calendar::Date;
use super::discipline::Discipline;
use super::flags::Flags;
use super::standby::{self, Reading};
use super::{PERIOD, cycles, takes_pulses};
use crate::filter::Filter;
use crate::measurement::{T1, T2};
use crate::{INTEGER, REMAINDER, SECONDS};
use framer::{Found, Framer};
use health::Health;
use messages::{News, Pairs};
use output::Output;
use utc::{Stated, Utc};

pub(super) const RECEIVER: Flags = Flags(shared(r::RECEIVER_FLAGS));
const BIT_CYCLES: Var = shared(r::RECEIVER_BIT_CYCLES);
const TICK_CYCLES: Var = shared(r::TICK_CYCLES);

/// The time between the ticks that go on to the rest of the clock.
const QUARTER: f64 = 0.25;
/// The quarters for which a baud is tried, which hold a whole message, and those for which a found one is kept.
const TRIAL: f64 = 5.0;
const PATIENCE: f64 = 40.0;
/// The shortest tick, in clocks. It is longer than the run that it starts, so ticks never fill the queue.
const HURRY: f64 = 12_000.0;
/// A second is announced this long after its pulse.
const AFTER_PULSE: f64 = 1e-3;
/// The pulses of a receiver that has a fix are no noisier than this.
const USUAL_NOISE: f64 = 100e-9;
/// The number of times that a receiver is asked for its timing messages.
const REQUESTS: f64 = 4.0;
/// The pulses over which the correction for the sawtooth must have done good.
const SAWTOOTH_MEMORY: f64 = 32.0;
/// A receiver that is not followed has fallen silent after this many seconds.
const OVERDUE: f64 = 2.5;

/// What has been heard from the receiver.
mod seen {
    pub(super) const RMC: u8 = 1;
    pub(super) const GGA: u8 = 2;
    pub(super) const TIM_TP: u8 = 4;
    pub(super) const FIX: u8 = 8;
    pub(super) const NAV_TIMELS: u8 = 16;
    pub(super) const HEALTH: u8 = 32;
    pub(super) const REQUESTED: u8 = TIM_TP | NAV_TIMELS | HEALTH;
}

pub(super) struct Gnss {
    framer: Framer,
    pairs: Pairs,
    utc: Utc,
    output: Output,
    seen: Flags,
    health: Health,
    basis: Basis,
    until_quarter: Var,
    /// The quarters until the next baud is tried.
    patience: Var,
    requests_left: Var,
    /// The last whole second of the clock, before `EPOCH`.
    second: Var,
    /// By how much the receiver says that a pulse comes early, and the filter's time of that pulse.
    sawtooth: Var,
    sawtooth_pulse: Var,
    /// The mean of what that takes off the size of an innovation.
    sawtooth_gain: Var,
    /// The last TIM-TP's time of week less the filter's time, in milliseconds.
    week_lead: Var,
}

/// Jumps to `otherwise` unless a pulse each second is one of the board's sources.
fn require_pulse_per_second(p: &mut Builder, otherwise: Label) {
    p.jump_if(!PERIOD.equals(1.0), otherwise);
    let has_both = standby::exists(p);
    p.when(!has_both, |p| p.jump_if(!takes_pulses(), otherwise));
}

impl Gnss {
    pub(super) fn new(p: &mut Builder, basis: Basis) -> Self {
        p.preset(shared(r::SATELLITES), -1.0);
        for setting in [BIT_CYCLES, shared(r::NMEA_BIT_CYCLES)] {
            p.preset(setting, bit_cycles(DEFAULT_BAUD).into());
        }
        Self {
            framer: Framer::new(p),
            pairs: Pairs::new(p),
            utc: Utc::new(p),
            output: Output::new(p),
            seen: Flags(p.stored_integer(0, 0..=u8::MAX.into())),
            health: Health::new(p),
            basis,
            until_quarter: p.state(REMAINDER),
            patience: p.stored_integer(TRIAL as i64 + 1, 0..=PATIENCE as i64),
            requests_left: p.stored_integer(0, 0..=REQUESTS as i64),
            second: p.state(INTEGER),
            sawtooth: p.state(REMAINDER),
            sawtooth_gain: p.state(REMAINDER),
            sawtooth_pulse: p.state_at(-1.0, INTEGER),
            week_lead: p.state(INTEGER),
        }
    }

    pub(super) fn wait(&self, p: &mut Builder, elapsed: Var) {
        p.set(self.until_quarter, self.until_quarter - elapsed);
        self.health.wait(p, elapsed);
        Utc::wait(p, elapsed);
    }

    /// Whether the board has its date from a receiver's messages, or else from nowhere.
    pub(super) fn gives_the_date(p: &mut Builder) -> Condition {
        let messages = p.copy(shared(r::RECEIVER_MESSAGES));
        p.when(!takes_pulses(), |p| p.set(messages, 0.0));
        messages.above(0.0)
    }

    /// Whether the serial port needs the control byte.
    pub(super) fn is_asking(&self, p: &mut Builder) -> Condition {
        self.output.is_asking(p)
    }

    /// The filter's count of seconds starts anew.
    pub(super) fn forget_label(&self, p: &mut Builder) {
        self.utc.forget(p);
    }

    /// Takes a pulse that came `early_by` before this second of a clock which follows another source. Unless the
    /// receiver can say which second it was, it jumps to `ignored`.
    pub(super) fn measure(&self, p: &mut Builder, (pulse, early_by): (Var, Var), reading: Reading, ignored: Label) {
        let (has_no_fix, epoch) = (Self::has_no_fix(p), basis::epoch(p));
        p.jump_if(has_no_fix, ignored);
        self.framer.mark(p, pulse);
        let is_talking = RECEIVER.any(p, receiver::TALKING);
        p.jump_if(!is_talking, ignored);
        p.jump_if(!self.utc.is_steady(), ignored);
        p.set(reading.difference, early_by + (self.utc.candidate - epoch).in_format(SECONDS).in_format(REMAINDER));
        p.set(reading.error, 0.0);
        p.set(reading.date, date::TAI);
        p.set(reading.patience, OVERDUE);
    }

    /// Whether the receiver's last word was that it has no fix. Its pulses then run on its own clock.
    pub(super) fn has_no_fix(p: &mut Builder) -> Condition {
        RECEIVER.any(p, receiver::NO_FIX)
    }

    /// Takes note of the pulse in the sample, which is `late_by` so much, and corrects it for the receiver's sawtooth.
    pub(super) fn take_pulse(&self, p: &mut Builder, filter: &dyn Filter, late_by: Var, is_of_new_train: Condition) {
        let (pulse, corrected) = (p.eval(T1.seconds.in_format(INTEGER)), shared(r::CORRECTED_PULSES));
        self.framer.mark(p, pulse);
        p.when(is_of_new_train, |p| {
            self.utc.forget(p);
            self.basis.forget_date(p);
            // A filter that is still acquiring has no gate, and would fit one line to both trains.
            p.when(!filter.has_acquired(), |p| filter.forget(p));
        });
        p.when(pulse.equals(self.sawtooth_pulse), |p| {
            // Some receivers give it with the other sign, or for another pulse.
            p.when(filter.is_locked(), |p| {
                let [before, after] = [late_by.into(), late_by + self.sawtooth].map(|it| p.abs(it));
                p.follow(self.sawtooth_gain, before - after, 1.0 / SAWTOOTH_MEMORY);
            });
            p.when(!self.sawtooth_gain.negative(), |p| {
                p.set(T2.remainder, T2.remainder + self.sawtooth);
                p.set(corrected, corrected + 1.0);
            });
        });
        // A good receiver's stamps often lie on a line, and a young filter would take that for a false start.
        p.when_all([filter.is_on_probation(), self.framer.has_heard_bytes()], |p| {
            filter.allow_straight_line(p, USUAL_NOISE)
        });
    }

    /// The start of every tick. It sets the next, and jumps to `finish` unless a quarter has passed.
    pub(super) fn tick(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline, finish: Label) {
        let [idle, quarter] = [(); 2].map(|()| p.label());
        require_pulse_per_second(p, idle);
        self.listen(p, filter, clock);
        let is_extra = p.decide(self.until_quarter.above(AFTER_PULSE));
        p.when(!is_extra.clone(), |p| {
            p.set(self.until_quarter, QUARTER);
            self.find_baud(p);
        });
        Bytes::fixed(RECEIVE_CYCLES).set_number(p, BIT_CYCLES, 2, Endian::Little);
        let wait = p.copy(self.until_quarter);
        p.when(shared(r::RECEIVER_MESSAGES).above(0.0), |p| {
            let until_second = self.count_seconds(p);
            p.at_most(wait, until_second + AFTER_PULSE);
            self.output.send(p);
        });
        self.pace(p, wait);
        p.jump_if(!is_extra, quarter);
        p.jump(finish);

        p.place(idle);
        p.set(self.until_quarter, 0.0);
        super::set_tick(p);
        p.place(quarter);
    }

    /// Sets the next tick, which comes after `wait` at the latest.
    fn pace(&self, p: &mut Builder, wait: Var) {
        let tick = cycles(p, wait, CLOCK_HZ);
        let (tick, byte_cycles) = (p.copy(tick), p.eval(BIT_CYCLES * 10.0));
        let is_talking = RECEIVER.any(p, receiver::TALKING);
        p.when(is_talking, |p| p.at_most(tick, byte_cycles * f64::from(1 << (RING_BITS - 1))));
        let unread = self.framer.unread(p);
        p.set_if(unread.above(0.0), tick, HURRY);
        p.set_if(self.framer.is_crowded(), tick, HURRY);
        p.when(self.output.is_sending(), |p| p.at_most(tick, shared(r::NMEA_BIT_CYCLES) * 10.0 + 500.0));
        p.at_least(tick, HURRY);
        p.set(TICK_CYCLES, tick);
    }

    fn find_baud(&self, p: &mut Builder) {
        p.set(self.patience, self.patience - 1.0);
        p.when(self.patience.below(1.0), |p| {
            let tried = p.copy(BIT_CYCLES);
            p.block(|p, chosen| {
                for pair in BAUDS.windows(2) {
                    p.set(BIT_CYCLES, f64::from(bit_cycles(pair[1])));
                    p.leave_if(tried.equals(f64::from(bit_cycles(pair[0]))), chosen);
                }
                p.set(BIT_CYCLES, f64::from(bit_cycles(BAUDS[0])));
            });
            p.set(self.patience, TRIAL);
            RECEIVER.clear(p, receiver::TALKING);
            self.framer.discard(p);
        });
    }

    /// Acts on the next message, if one is whole.
    fn listen(&self, p: &mut Builder, filter: &dyn Filter, clock: &Discipline) {
        let [sentence, frame, dated, undated, done] = [(); 5].map(|()| p.label());
        let [fix, short_by] = [(); 2].map(|()| p.starting_at(0.0, INTEGER));
        let news = News { fix, date: Date::temporary(p), short_by, dated, undated, done };
        self.framer.read(p, Found { sentence, frame });
        p.jump(done);
        p.place(sentence);
        self.count_message(p);
        self.read_sentence(p, news);
        p.place(frame);
        self.count_message(p);
        self.read_frame(p, news);

        p.place(undated);
        p.set(news.date.month, 0.0);
        p.place(dated);
        p.set_if(Health::has_alarm(), news.fix, -1.0);
        p.when(news.fix.above(0.0), |p| {
            RECEIVER.clear(p, receiver::NO_FIX);
            RECEIVER.raise(p, receiver::FIX);
            self.seen.raise(p, seen::FIX);
        });
        p.when(news.fix.negative(), |p| {
            RECEIVER.clear(p, receiver::FIX);
            RECEIVER.raise(p, receiver::NO_FIX);
            // Pulses that were taken while the baud was being found came from the receiver's own clock.
            let had_fix = self.seen.any(p, seen::FIX);
            p.jump_if(had_fix, done);
            p.when_all([filter.has_started(), takes_pulses()], |p| {
                filter.forget(p);
                clock.allow_step(p);
            });
        });
        p.when(takes_pulses(), |p| p.jump_if(!filter.has_started(), done));
        let stated = Stated { date: news.date, short_by };
        self.utc.hear(p, &self.basis, stated, (self.framer.pulse, self.framer.is_crowded()), done);
        p.place(done);
    }

    fn count_message(&self, p: &mut Builder) {
        let (messages, was_talking) = (shared(r::RECEIVER_MESSAGES), RECEIVER.any(p, receiver::TALKING));
        // It may have been restarted or replaced, and so have other messages.
        p.when(!was_talking, |p| {
            self.seen.clear(p, seen::RMC | seen::GGA | seen::REQUESTED);
            p.set(shared(r::SATELLITES), -1.0);
            p.set(shared(r::ANTENNA), 0.0);
            RECEIVER.clear(p, receiver::UTC_UNKNOWN | receiver::LEAPS_UNKNOWN);
            RECEIVER.raise(p, receiver::TALKING);
            p.set(self.requests_left, REQUESTS);
        });
        p.set(messages, messages + 1.0);
        p.set(self.patience, PATIENCE);
    }

    /// Announces each new second of the clock, and gives the time until the next.
    fn count_seconds(&self, p: &mut Builder) -> Var {
        let Basis { second, fraction, leap, calendar, .. } = self.basis;
        p.block(|p, done| {
            p.when(!second.equals(self.second), |p| {
                p.set(self.second, second);
                let is_free = self.output.is_free(p);
                p.leave_if(!is_free, done);
                p.leave_if(shared(r::NMEA_BIT_CYCLES).zero(), done);
                // After a step, the second's pulse may be long past.
                p.leave_if(fraction.above(QUARTER), done);
                let (utc, is_valid) = (self.basis.utc(p), CLOCK.any(p, clock::UTC_VALID));
                let date = calendar.date_of(p, utc);
                p.when(second.equals(leap.inserted), |p| p.set(date.second, 60.0));
                self.output.announce(p, date, is_valid);
                p.leave(done);
            });
            // A request goes out in the third quarter of a second, when the time has been sent.
            let (has_all, is_free) =
                (p.and(self.seen.0, seen::REQUESTED).equals(seen::REQUESTED), self.output.is_free(p));
            let is_third_quarter = p.min(fraction - 0.5, 0.75 - fraction).above(0.0);
            let is_quarter_tick = self.until_quarter.equals(QUARTER);
            for reason in [self.requests_left.zero(), has_all, !is_free, !is_third_quarter, !is_quarter_tick] {
                p.leave_if(reason, done);
            }
            p.set(self.requests_left, self.requests_left - 1.0);
            self.output.request_messages(p);
        });
        p.eval(1.0 - fraction)
    }
}
