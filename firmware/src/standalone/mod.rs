//! The part of the default program that makes the board a clock by itself: it turns events into
//! samples for the filter, and the filter's estimates into a time of day and a pulse.
//!
//! Nothing here may disturb the filter, so all of its arithmetic clamps quietly.

mod background;
mod basis;
mod bound;
mod calendar;
mod counter;
mod discipline;
mod flags;
mod gnss;
mod network;
mod pulses;
mod sensor;
mod standby;
mod time_outputs;
mod wire;

use tckf_abi::Target;
use tckf_abi::basis::date;
use tckf_abi::capture::{CLOCK_HZ, COUNT_HZ, FIRST_TICK_CYCLES, latency, mode, source};
use tckf_abi::fields::Field;
use tckf_abi::registers::{self as r, kind};
use tckf_builder::{Builder, Condition, Expr, Flag, Label, Procedure, Stored, Value, Var, shared};
use tckf_model::tuning::Tuning;

use super::filter::Filter;
use super::long::Long;
use super::measurement::{T1, T2, T3, T4};
use super::offset::OFFSET;
use super::{INTEGER, REMAINDER, temperature};
use background::Background;
use basis::Basis;
use bound::Bound;
use counter::Counter;
use discipline::Discipline;
use gnss::Gnss;
use network::Network;
use pulses::Pulses;
use sensor::Sensor;
use standby::{Reading, Standby};
use time_outputs::TimeOutputs;
use wire::Wire;

const SOURCE: Var = shared(r::EVENT_SOURCE);
const MODE: Var = shared(r::EVENT_MODE);
const PERIOD: Var = shared(r::SOURCE_PERIOD);
/// The local time of the event, at its pin.
const STAMP: Long = Long { seconds: shared(r::STAMP_SECONDS), remainder: shared(r::STAMP_REMAINDER) };
const NO_TEMPERATURE: f64 = -512.0;
/// What a frame's wait of up to 20 ns for the PHY's clock adds to a two-way offset, as a deviation. The stamps allow for
/// the mean wait, so a filter that took it for a queue and chose the earliest frames would be 4 ns off.
const PHY_NOISE: f64 = 2.9e-9;
/// A source can have next to no jitter, and then the stamps' steps of one count hide the noise. This is
/// the filter's own floor for such stamps.
const COUNT_NOISE: f64 = Tuning::DEFAULT.stair_noise / COUNT_HZ as f64;

/// A number of counts, in seconds.
fn counts(counts: f64) -> f64 {
    counts / f64::from(COUNT_HZ)
}

/// A time, in periods of a clock at `hertz`.
fn cycles(p: &mut Builder, time: impl Into<Expr>, hertz: u32) -> Expr {
    time.into().fine(p.constant(hertz.into(), INTEGER))
}

/// Where the clock runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Home {
    Board,
    /// In someone's design, behind a CPU's bus.
    Bus,
}

/// What the basic engine has no room for.
struct Full {
    gnss: Gnss,
    bound: Bound,
    basis: Basis,
    /// Brings that up to date.
    judge: Procedure,
    standby: Standby,
    background: Background,
    network: Network,
    /// The sum of the delays that were set at the last tick.
    delays: Var,
    time_outputs: Option<TimeOutputs>,
}

pub(super) struct Standalone {
    counter: Counter,
    discipline: Discipline,
    sensor: Sensor,
    pulses: Pulses,
    wire: Wire,
    full: Option<Full>,
    /// The filter is at work on a sample of the board's own.
    own: Flag,
    /// The time until the next exchange, or until the host's next sample is overdue.
    countdown: Var,
    /// Where a run ends if it makes a sample, and if it does not.
    feed: Label,
    finish: Label,
    stored: Stored,
}

impl Standalone {
    pub(super) fn new(p: &mut Builder, filter: &dyn Filter, home: Home) -> Self {
        p.preset(PERIOD, 1.0);
        let (counter, discipline) = (Counter::new(p), Discipline::new(p));
        let full = (p.target() == Target::Extended).then(|| {
            p.reserve_from(r::FIRST_EXTENDED);
            let basis = Basis::new(p, home);
            Full {
                gnss: Gnss::new(p, basis),
                bound: Bound::new(p),
                basis,
                judge: p.quietly(|p| basis.judgement(p, filter, &discipline, counter.now)),
                standby: Standby::new(p),
                background: Background::new(p),
                network: Network::new(p, counter.now, &discipline, basis),
                delays: p.state(REMAINDER),
                time_outputs: (home == Home::Bus).then(|| TimeOutputs::new(p)),
            }
        });
        Self {
            full,
            counter,
            discipline,
            sensor: Sensor::new(p),
            pulses: Pulses::new(p),
            wire: Wire::new(p),
            own: p.flag(),
            countdown: p.state(REMAINDER),
            feed: p.label(),
            finish: p.label(),
            stored: p.finish_stored(),
        }
    }

    /// The code before the filter, from the program's two entries on.
    pub(super) fn before_filter(&self, p: &mut Builder, filter: &dyn Filter) {
        let from_host = p.label();
        p.jump(from_host);
        p.quietly(|p| self.event(p, filter));

        p.block(|p, has_sample| {
            p.place(self.feed);
            self.own.raise(p);
            p.set(shared(r::TEMP_LOCAL), NO_TEMPERATURE);
            p.leave(has_sample);

            p.place(from_host);
            self.stored.prepare(p);
        });
        p.set_if(!temperature::is_present(shared(r::TEMP_LOCAL)), shared(r::TEMP_LOCAL), shared(r::TEMPERATURE));
    }

    fn event(&self, p: &mut Builder, filter: &dyn Filter) {
        let elapsed = self.counter.advance(p);
        self.discipline.advance(p, elapsed);
        self.sensor.wait(p, elapsed);
        if let Some(Full { gnss, bound, standby, network, .. }) = &self.full {
            bound.wait(p, filter, elapsed);
            gnss.wait(p, elapsed);
            standby.wait(p, elapsed);
            network.wait(p, elapsed);
        }
        p.set(self.countdown, self.countdown - elapsed);
        STAMP.set(p, self.counter.now);
        p.set(shared(r::TEMP_REF), NO_TEMPERATURE);
        self.stored.prepare(p);
        p.when(SOURCE.zero(), |p| {
            self.discipline.pulse_was_sent(p);
            p.jump(self.finish);
        });
        p.when(SOURCE.equals(source::TICK), |p| self.tick(p, filter));
        // The source that is not followed leaves its measurement here.
        let standby = self.full.as_ref().map(|full| (full, Reading::temporary(p), p.label()));
        if let Some((Full { network, .. }, reading, compare)) = standby {
            p.when(!SOURCE.below(source::FRAME), |p| {
                p.block(|p, hearing| network.hear(p, filter, reading.patience, hearing.end(), self.finish));
                filter.assume_noise(p, PHY_NOISE);
                let claim = network.claim(p);
                // With a second source, a traceable time is not given up for one that is not.
                let (has_other, own) = (standby::exists(p), p.min(basis::DATE, date::TAI));
                let is_worse = [MODE.equals(mode::PTP), has_other, basis::is_good(), claim.date.below(own)];
                p.when_all(is_worse, |p| p.jump(self.finish));
                p.set(self.countdown, reading.patience);
                p.when(MODE.equals(mode::PTP), |p| {
                    // Nothing ties a traceable time to one that is not. Their difference must not pass for drift.
                    p.when_all([claim.date.above(own), claim.date.equals(date::TAI)], |p| filter.restart(p));
                    p.jump(self.feed);
                });
                reading.take_exchange(p, &self.discipline, self.counter.now);
                p.set(reading.error, claim.error);
                p.set(reading.date, claim.date);
                p.jump(compare);
            });
            p.when(!SOURCE.above(source::WIRE), |p| filter.assume_noise(p, COUNT_NOISE));
        }

        let delays: [(u8, Expr); 5] = [
            (source::EDGE_0, shared(r::EDGE_0_DELAY).into()),
            (source::EDGE_1, shared(r::EDGE_1_DELAY).into()),
            (source::REQUEST, counts(latency::REQUEST).into()),
            (source::REPLY, counts(latency::REPLY).into()),
            (source::PTP_EVENT, counts(latency::RMII).into()),
        ];
        for (source, delay) in delays {
            p.when(SOURCE.equals(source), |p| p.set(STAMP.remainder, STAMP.remainder - delay));
        }
        p.when(SOURCE.equals(source::WIRE), |p| {
            p.when(MODE.equals(mode::REFERENCE), |p| self.wire.answer(p, &self.discipline));
            p.when(MODE.equals(mode::FOLLOWER), |p| {
                self.wire.hear(p, self.feed);
            });
            p.jump(self.finish);
        });
        p.when(SOURCE.equals(source::EDGE_0), |p| {
            p.when(takes_pulses(), |p| {
                self.pulses.hear(p, filter, self.full.as_ref().map(|full| &full.gnss), self.feed);
                p.jump(self.finish);
            });
            if let Some((Full { gnss, .. }, reading, compare)) = standby {
                let has_other = standby::exists(p);
                p.when(has_other, |p| {
                    let time = self.discipline.time_at(p, self.counter.now, STAMP);
                    let (pulse, early_by) = self.pulses.watch(p, time, self.finish);
                    gnss.measure(p, (pulse, early_by), reading, self.finish);
                    p.jump(compare);
                });
            }
        });
        report(p, r::EVENT_SOURCE.address);
        p.jump(self.finish);

        if let Some((full @ Full { standby, basis, gnss, .. }, reading, compare)) = standby {
            p.place(compare);
            standby.hear(p, (filter, basis), reading, |p| {
                self.discipline.allow_step(p);
                gnss.forget_label(p);
            });
            full.judge(p);
            p.jump(self.finish);
        }
    }

    fn tick(&self, p: &mut Builder, filter: &dyn Filter) {
        match &self.full {
            Some(full @ Full { gnss, background, network, .. }) => {
                if full.time_outputs.is_some() {
                    TimeOutputs::check_for_lapse(p, full, filter, &self.discipline);
                }
                full.follow_delays(p, filter);
                full.judge(p);
                network.tick(p, filter, &self.discipline, &background.identity());
                background.tick(p, self.counter.now, self.sensor.has_rested());
                gnss.tick(p, filter, &self.discipline, self.finish);
            }
            // A reference with no pulses to follow is as good as it will get.
            None => {
                set_tick(p);
                p.when(!filter.has_started(), |p| {
                    p.set(shared(r::LIGHTS), discipline::RED);
                    p.when(MODE.equals(mode::REFERENCE), |p| p.set(shared(r::LIGHTS), discipline::GREEN));
                });
            }
        }
        self.discipline.set_width(p);
        let bus_is_free = self.full.iter().map(|full| !full.background.has_bus());
        p.when_all(bus_is_free, |p| self.sensor.poll(p, self.counter.now));

        let lost = p.label();
        p.when(takes_pulses(), |p| {
            self.pulses.check(p, filter, lost);
            p.jump(self.finish);
        });
        p.jump_if(!self.countdown.negative(), self.finish);
        p.set(self.countdown, self.countdown + PERIOD);
        p.at_least(self.countdown, 0.0);
        p.when(MODE.equals(mode::FOLLOWER), |p| {
            let answered = self.wire.ask(p);
            p.jump_if(answered, self.finish);
        });
        p.jump_if(!filter.has_started(), self.finish);
        // The exchange of a period ago has failed.
        p.set(T1.seconds, STAMP.seconds - OFFSET.seconds);
        p.set(T1.remainder, STAMP.remainder - OFFSET.remainder - PERIOD);
        p.place(lost);
        p.set(shared(r::KIND), kind::LOST);
        p.jump(self.feed);
    }

    /// The code after the filter, which ends every run.
    pub(super) fn after_filter(&self, p: &mut Builder, filter: &dyn Filter) {
        p.when(MODE.zero(), |p| p.halt());
        p.quietly(|p| {
            p.set_if(!self.own.is_raised(), self.countdown, PERIOD * 2.0);
            self.full.iter().for_each(|full| full.background.sample(p, filter, self.own.is_raised()));
            self.own.lower(p);
            // A sample from the host sets only the low bytes of these.
            [T1, T2, T3, T4].into_iter().for_each(|stamp| p.set(stamp.remainder, 0.0));
            self.pulses.when_train_is_accepted(p, filter, |p| self.discipline.allow_step(p));
            let steer = |p: &mut Builder| self.discipline.steer(p, filter, self.counter.now);
            let uncorrected = match &self.full {
                Some(Full { time_outputs: Some(outputs), .. }) => outputs.watch_for_step(p, &self.discipline, steer),
                _ => steer(p),
            };
            match self.full.as_ref().zip(uncorrected).zip(self.pulses.has_moved()) {
                Some(((full, uncorrected), in_doubt)) => full.take_sample(p, filter, uncorrected, in_doubt),
                None => show_lights(p, filter),
            }
            report(p, r::VERDICT.address);

            self.finish_run(p, filter);
            self.full.iter().for_each(|full| full.network.finish(p));
            if let Some(full @ Full { time_outputs: Some(outputs), .. }) = &self.full {
                outputs.finish(p, full, &self.discipline, &self.counter);
            }
        });
        p.halt();
    }

    /// Orders the next pulse. A run that has made no sample comes in here, and has time for a step of the background.
    fn finish_run(&self, p: &mut Builder, filter: &dyn Filter) {
        let now = self.counter.now;
        let Some(Full { background, gnss, .. }) = &self.full else {
            p.place(self.finish);
            return self.discipline.schedule(p, now);
        };
        let schedule = p.procedure(|p| self.discipline.schedule(p, now));
        p.block(|p, done| {
            p.call(schedule);
            p.leave(done);
            p.place(self.finish);
            p.call(schedule);
            let is_asking = gnss.is_asking(p);
            p.when(is_asking, |p| background.yield_run(p));
            background.finish(p, filter, &self.discipline, now);
        });
    }
}

impl Full {
    /// Brings the record of what the time rests on up to date. The time outputs follow at the end of the run.
    fn judge(&self, p: &mut Builder) {
        p.call(self.judge);
        self.time_outputs.iter().for_each(|outputs| outputs.is_due.raise(p));
    }

    /// A delay that a host changes moves the measurements. The filter is told, so that it does not reject them.
    fn follow_delays(&self, p: &mut Builder, filter: &dyn Filter) {
        let delays = [r::DELAY, r::ASYMMETRY, r::RECEIVE_LATENCY, r::SEND_LATENCY].map(shared);
        let sum = p.eval(delays.into_iter().fold(Expr::from(shared(r::EDGE_0_DELAY)), |sum, delay| sum + delay));
        let change = p.eval(sum - self.delays);
        p.set(self.delays, sum);
        p.when_all([!change.zero(), filter.has_started(), filter.is_locked()], |p| {
            let noise = p.copy(filter.noise_sd());
            filter.change_source(p, noise, change);
        });
    }

    /// The clock has been steered, and has yet to slew in `uncorrected`. `in_doubt` says that the pulses have moved.
    fn take_sample(&self, p: &mut Builder, filter: &dyn Filter, uncorrected: Var, in_doubt: Condition) {
        let Self { basis, standby, .. } = self;
        // A row from the filter's past is turned away and lets no time pass, so the filter may not be coasting after it.
        let status = p.and(shared(r::VERDICT), r::verdict::STATUS_MASK);
        let [is_rejected, is_missing] = [r::verdict::REJECTED, r::verdict::HOLDOVER].map(|it| status.equals(it));
        p.when_all([filter.has_started(), !filter.is_coasting(), !is_rejected, !is_missing], |p| {
            let of_master = |p: &mut Builder| {
                let claim = self.network.claim(p);
                basis.take_claim(p, claim);
            };
            p.if_else(MODE.equals(mode::PTP), of_master, |p| {
                let has_receiver = Gnss::gives_the_date(p);
                basis.take_sample(p, has_receiver);
            });
        });
        let stated = p.eval(basis.source_error + standby.backups_error);
        self.bound.update(p, filter, [uncorrected, stated], in_doubt);
        self.judge(p);
        standby.note_sample(p, filter);
    }
}

/// The basic engine has no bound, so its lights show only the filter's state.
fn show_lights(p: &mut Builder, filter: &dyn Filter) {
    let lights = p.constant(discipline::GREEN.into(), INTEGER);
    let lights = p.choose(filter.is_coasting(), discipline::GREEN + discipline::RED, lights);
    p.set_if(!filter.is_locked(), lights, discipline::RED);
    p.set(shared(r::LIGHTS), lights);
}

/// Whether this bit of `MODE` is set.
fn has_option(p: &mut Builder, option: Field) -> Condition {
    p.has_bit(shared(r::MODE), option.shift as u8)
}

/// Four ticks in a period, or in a second if that is shorter.
fn set_tick(p: &mut Builder) {
    let quarter = p.min(PERIOD * 0.25, 0.25);
    let tick = cycles(p, quarter, CLOCK_HZ);
    let tick = p.max(tick, f64::from(FIRST_TICK_CYCLES));
    p.set(shared(r::TICK_CYCLES), tick);
}

/// The two modes that do are on either side of the follower's.
fn takes_pulses() -> Condition {
    const _: () = assert!(mode::PULSE + 1 == mode::FOLLOWER && mode::FOLLOWER + 1 == mode::REFERENCE);
    (MODE - mode::FOLLOWER).times_sign_of(MODE - mode::FOLLOWER).equals(1.0)
}

fn report(p: &mut Builder, address: u16) {
    p.when(!shared(r::SUBSCRIBED).zero(), |p| p.set(shared(r::REPORT), f64::from(address)));
}
