//! The time outputs of the clock for a CPU's bus: in its Verilog for milliseconds, and in its program for minutes.

use std::process::Command;

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use tckf_abi::capture::{CLOCK_HZ, COUNT_HZ, FIRST_TICK_CYCLES, PHASES, latency, mode, source};
use tckf_abi::fields::{self, clock_flags};
use tckf_abi::formats::Remainder;
use tckf_abi::ports::{self, RING, RING_BITS, time as port};
use tckf_abi::{Entry, Machine, Ports, registers as r};
use tckf_driver::bus_program;

use crate::common::command::finish;

#[test]
#[ignore = "needs verilator"]
fn the_verilog_keeps_to_its_pulse_through_slews_steps_leap_seconds_and_holdover() {
    let desk = crate::bus::written();
    desk.write("time_outputs.v", include_str!("time_outputs.v"));
    let arguments = "--binary -Wno-lint --timescale 1ps/1ps --output-split 0 -Irtl --top-module time_outputs \
        time_outputs.v rtl/tckf_bench_node.v rtl/tckf_wishbone.v rtl/tckf_axi.v";
    finish(Command::new("verilator").args(arguments.split_whitespace()).current_dir(desk.path(""))).ok();
    let output = Command::new(desk.path("obj_dir/Vtime_outputs")).output().unwrap();
    let said = String::from_utf8_lossy(&output.stdout);
    println!("{said}");
    assert!(output.status.success() && said.contains("PASS"));
}

#[test]
fn no_event_of_the_bus_program_takes_two_milliseconds() {
    let cycles = bus_program().worst_event_cycles(2);
    assert!(cycles < CLOCK_HZ / 500, "{cycles}");
}

/// The bytes that the program has written for a plan, and the count at which it starts.
#[derive(Clone)]
struct Plan {
    start: i64,
    bytes: [u8; 64],
}

impl Plan {
    fn number(&self, address: u16) -> f64 {
        let bytes = &self.bytes[usize::from(address - port::BEGIN)..][..port::NUMBER_BYTES];
        bytes.iter().rev().fold(0.0, |number, &byte| number * 256.0 + f64::from(byte))
    }

    fn is_valid(&self) -> bool {
        self.number(port::FLAGS) as u8 & port::VALID != 0
    }

    /// What it gives at a count of the pins, in nanoseconds after the second `FIRST_SECOND`.
    fn nanoseconds_at(&self, count: f64) -> f64 {
        let clocks = (count - self.start as f64 - latency::TIME) / f64::from(PHASES);
        let slewing = clocks.min(self.number(port::SLEW_CLOCKS));
        let steps = slewing * self.number(port::SLEW_STEP) + (clocks - slewing) * self.number(port::STEP);
        let first = self.number(port::NANOSECONDS) / f64::from(port::NANOSECOND_BITS).exp2();
        (self.number(port::SECONDS) - FIRST_SECOND) * 1e9 + first + steps / 32_f64.exp2()
    }
}

/// The time port and the receiver's serial port.
struct Bus {
    draft: Plan,
    written: Option<Plan>,
    ring_head: u16,
}

impl Ports for Bus {
    fn read(&mut self, address: u16) -> u8 {
        match address {
            port::START..port::LAPSED => self.draft.start.to_le_bytes()[usize::from(address - port::START)],
            ports::RING_HEAD..ports::RECEIVE_CYCLES => {
                self.ring_head.to_le_bytes()[usize::from(address - ports::RING_HEAD)]
            }
            ports::FLASH => 0xff,
            _ => 0,
        }
    }

    fn write(&mut self, address: u16, byte: u8) {
        if (port::BEGIN..=port::FLAGS).contains(&address) {
            self.draft.bytes[usize::from(address - port::BEGIN)] = byte;
        }
        if address == port::FLAGS {
            self.written = Some(self.draft.clone());
        }
    }
}

/// 12:00:00 on 2 January 2027.
const FIRST_SECOND: f64 = 1_798_891_200.0;

fn rmc(second: i64) -> String {
    let body = format!("GPRMC,12{:02}{:02}.00,A,4807.038,N,01131.000,E,0.0,0.0,020127,,,A", second / 60, second % 60);
    format!("${body}*{:02X}\r\n", body.bytes().fold(0, |sum, byte| sum ^ byte))
}

/// The counter turns every 22 s. The oscillator is an outside one, whose counts are 0.26% short.
#[test]
fn with_a_receiver_each_plan_meets_the_pulse_and_the_next_plan_and_is_valid_only_as_utc() {
    const TRIM: f64 = -2.6e-3;
    const COUNTS_A_SECOND: f64 = COUNT_HZ as f64 * (1.0 + 37e-6) / (1.0 + TRIM);
    // A pulse is rounded to a count, and its order allows for the latency as if the counts had their usual length.
    const PULSE_LIMIT_NS: f64 = (0.5 - TRIM * latency::PULSE) * 1e9 / COUNT_HZ as f64;
    // For half a minute the pulses come late, by as much as the clock slews in 0.4 s.
    let late_by = |second| match second {
        40..70 => 200e-6,
        _ => 0.0,
    };
    let (mut machine, mut random) = (Machine::new(bus_program()), ChaCha8Rng::seed_from_u64(1));
    machine.write(r::MODE.address.into(), fields::mode::TRUST_LEAP_COUNT.with(1));
    machine.write(r::COUNT_TRIM.address.into(), Remainder::from_num(TRIM).to_bits());
    let mut bus = Bus { draft: Plan { start: 0, bytes: [0; 64] }, written: None, ring_head: 0 };
    let (mut plan, mut second, mut last_tick, mut pulse) = (bus.draft.clone(), 1, 0, i64::MAX);
    let (mut edge, mut valid_pulses, mut slewing_plans) = (COUNTS_A_SECOND as i64, 0, 0);

    for number in 0.. {
        let cycles = Some(machine.read(r::TICK_CYCLES.address.into())).filter(|&cycles| cycles > 0);
        let tick = last_tick + cycles.unwrap_or(FIRST_TICK_CYCLES.into()) * i64::from(PHASES);
        let events = [(tick, source::TICK), (edge, source::EDGE_0), (pulse, source::PULSE_SENT)];
        let (count, source) = events.into_iter().min().unwrap();
        let event = [(r::EVENT_COUNT, count & 0xffff_ffff), (r::EVENT_NUMBER, number & 0xffff)];
        let event = event.into_iter().chain([(r::EVENT_SOURCE, source.into()), (r::EVENT_MODE, mode::PULSE.into())]);
        event.for_each(|(register, bits)| machine.write(register.address.into(), bits));
        bus.draft.start = (count + 10_000) & !7;
        machine.run_with(Entry::Event, &mut bus);

        match source {
            source::TICK => last_tick = count,
            source::EDGE_0 if second == 100 => break,
            source::EDGE_0 => {
                for byte in rmc(second).bytes() {
                    machine.buffers()[usize::from(RING + bus.ring_head)] = byte;
                    bus.ring_head = (bus.ring_head + 1) % (1 << RING_BITS);
                }
                second += 1;
                let time = second as f64 + late_by(second) + random.random_range(-10e-9..10e-9);
                edge = (time * COUNTS_A_SECOND).round() as i64;
            }
            _ => {
                let at_pin = count as f64 + latency::PULSE;
                let (shown, truth) = (plan.nanoseconds_at(at_pin), (at_pin / COUNTS_A_SECOND).round() * 1e9);
                assert!(!plan.is_valid() || (shown - truth).abs() < PULSE_LIMIT_NS, "at {truth} ns it shows {shown}");
                (pulse, valid_pulses) = (i64::MAX, valid_pulses + u32::from(plan.is_valid()));
            }
        }
        let [arm, retime] = [r::PULSE_ARM, r::PULSE_MOVE].map(|order| machine.take_order(order));
        if let Some(at) = arm.or(retime.filter(|_| pulse < i64::MAX)) {
            pulse = count + i64::from((at - count) as i32).max(1);
        }

        let Some(next) = bus.written.take() else { continue };
        let is_utc = clock_flags::UTC_VALID.get(machine.read(r::CLOCK_FLAGS.address.into())) == 1;
        assert!(is_utc || !next.is_valid());
        if plan.is_valid() && next.is_valid() && source == source::TICK {
            let jump = next.nanoseconds_at(next.start as f64 + latency::TIME)
                - plan.nanoseconds_at(next.start as f64 + latency::TIME);
            assert!(jump.abs() < 0.1, "it jumps by {jump} ns in second {second}");
            slewing_plans += u32::from(next.number(port::SLEW_CLOCKS) > 1e6);
        }
        plan = next;
    }
    assert!(valid_pulses > 80 && slewing_plans >= 2, "{valid_pulses} pulses, {slewing_plans} plans");
}
